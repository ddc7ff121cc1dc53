"""Load, output and weather files as people save them. docs/input-files.md is the manual.

A file passes through `cells` or `workbooks` (rows of text), `table` and `providers` (names, data, what the header
states), `stamps` and `layouts` (a clock reading for each value), `clock` (intervals in standard time) and `years`
(8,760 hourly means).
"""

from pathlib import Path
from typing import Any, Literal

from mglib.arrays import HOURS
from mglib.errors import InputError
from mglib.inputs.files import units
from mglib.inputs.files.columns import WEATHER_WORDS
from mglib.inputs.files.series import read_load, read_output, read_wind_speed
from mglib.inputs.files.weather import read_weather
from mglib.inputs.sources import SeriesFile, WeatherFile

__all__ = ["inspect", "read_load", "read_output", "read_weather", "read_wind_speed"]


def inspect(path: Path, kind: Literal["load", "weather"], **options: Any) -> dict[str, Any]:
    """Annual figures (the mean year, if several are read), warnings, and what the reader understood."""
    keys = {"file": path} | {key: value for key, value in options.items() if value is not None}
    if kind == "load":
        load = read_load(SeriesFile.parse(keys, Path(path).name))
        figures = {"annual_kwh": float(load.values.mean() * HOURS), "peak_kw": float(load.values.max())}
        return figures | {"warnings": list(load.warnings), "understood": load.understood}
    weather = read_weather(WeatherFile.parse(_weather_keys(keys), Path(path).name))
    return {
        "annual_ghi_kwh_m2": None if weather.ghi_w_m2 is None else float(weather.ghi_w_m2.mean() * HOURS / 1000),
        "mean_wind_m_s": None if weather.wind_m_s is None else float(weather.wind_m_s.mean()),
        "warnings": list(weather.warnings),
        "understood": weather.understood,
    }


def _weather_keys(keys: dict[str, Any]) -> dict[str, Any]:
    """`column` and `unit` are the wind's or the irradiance's, as the unit or else the name shows."""
    column, unit = keys.pop("column", None), keys.pop("unit", None)
    if unit is not None:
        is_wind = bool(units.named_unit(str(unit), units.WIND))
        if not is_wind and not units.named_unit(str(unit), units.IRRADIANCE):
            known = ", ".join(units.WIND | units.IRRADIANCE)
            raise InputError(f"{unit!r} is not a unit of wind or irradiance; set `unit` (--unit) to one of {known}")
        keys["wind_unit" if is_wind else "irradiance_unit"] = unit
    if column is not None:
        named = [key for key in ("wind", "ghi") if WEATHER_WORDS[key][0].search(str(column))]
        if not named and unit is None:
            raise InputError(f"column {column!r} may be wind or irradiance; set `unit` (--unit), like m/s or W/m2")
        keys[f"{named[0] if named else 'wind' if is_wind else 'ghi'}_column"] = column
    return keys
