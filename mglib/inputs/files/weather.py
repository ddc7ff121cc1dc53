"""Read irradiance, temperature and wind from one file."""

import re

import numpy as np

from mglib.arrays import HOURS, Floats
from mglib.errors import InputError
from mglib.inputs.files import checks, columns, units
from mglib.inputs.files.clock import place
from mglib.inputs.files.layouts import one_row_per_interval
from mglib.inputs.files.providers import open_table
from mglib.inputs.files.reading import Reading, Table, listed, option
from mglib.inputs.files.series import LARGEST_WIND_M_S, rates
from mglib.inputs.files.tokens import numbers
from mglib.inputs.files.years import choose_years, hourly
from mglib.inputs.series import Weather
from mglib.inputs.sources import WeatherFile

# What can occur on Earth, in W/m2, °C and m/s. Pyranometers read a little below zero at night.
POSSIBLE = dict.fromkeys(("ghi", "dni", "dhi"), (-50, 2000)) | {"temp": (-90, 65), "wind": (0, LARGEST_WIND_M_S)}
ESSENTIAL = ("ghi", "wind")  # PV can be modelled without the others


def read_weather(spec: WeatherFile, utc_offset_h: float | None = None) -> Weather:
    """Hourly weather in the site's standard time, which is `utc_offset_h` ahead of UTC if the caller knows it."""
    reading = Reading(spec)
    table, stamps = one_row_per_interval(open_table(reading), None, reading)
    facts = table.facts
    facts.latitude = facts.latitude if spec.latitude is None else spec.latitude
    facts.longitude = facts.longitude if spec.longitude is None else spec.longitude
    found = {key: column for key in POSSIBLE if (column := _column(table, key, spec, reading)) is not None}
    raw = {key: numbers(table, column, reading) for key, column in found.items()}
    if "ghi" not in raw and not spec.ghi_column:
        _add_plane_irradiance(table, found, raw, reading)
    for key in [key for key in raw if np.isnan(raw[key]).all()]:
        reading.warn(f"column {listed([table.names[found.pop(key)]])} has no values, and was left out")
        del raw[key]
    if not any(key in raw for key in ESSENTIAL):
        if facts.capacity_kw:
            raise reading.error("holds generation rather than weather; give it as the `output` of `pv` or `wind`")
        raise reading.error(
            f"no column has irradiance or wind speed under a usual name; {option('ghi_column')} or "
            f"{columns.choices(table, 'wind_column')}"
        )
    valued = np.asarray(np.isfinite(list(raw.values())).any(axis=0))
    intervals = place(stamps, valued, facts, utc_offset_h, reading)
    years = choose_years(intervals, reading)
    result, used_units = {}, {}
    for key, column in found.items():
        name = table.names[column]
        try:
            unit, factor, zero = _unit(table, column, key, raw[key], spec, reading)
            values = rates(raw[key] - zero, unit, factor, intervals)
            impossible = (values < POSSIBLE[key][0]) | (values > POSSIBLE[key][1])
            if impossible.any():
                where = f"{impossible.sum():,} value(s) are impossible in {unit}"
                where += f": {table.cite(intervals.rows[impossible][0], column)}"
                if impossible.mean() > 0.02 and np.ptp(values[impossible]) > 0:  # all equal is a code for "missing"
                    raise reading.error(f"{where}; correct them, or {option(_unit_key(key))}")
                reading.warn(f"{where}; they count as missing")
            values = np.where(impossible, np.nan, values if key == "temp" else np.maximum(values, 0))
            if np.isnan(values).all():
                raise reading.error(f"column {listed([name])} has no possible value; {option(f'{key}_column', 'none')}")
            result[key], used_units[key] = (
                hourly(values, table.lines[intervals.rows], name, intervals, years, reading),
                unit,
            )
        except InputError as error:
            if key in ESSENTIAL or getattr(spec, f"{key}_column"):
                raise
            reading.warn(f"{listed([name])} was left out: {str(error).removeprefix(spec.file.name + ': ')}")

    height_m, site_h = None, intervals.utc_offset_h
    if "wind" in result:
        height_m = spec.wind_height_m or _height_m(table.names[found["wind"]]) or facts.wind_height_m
        reading.understood["wind height"] = f"{height_m:g} m" if height_m else "not stated"
        checks.check_wind(result["wind"], height_m, "wind_unit", reading)
    if "ghi" in result:
        checks.check_daylight(result["ghi"], facts.longitude, site_h, reading)
        if not 400 < (annual := result["ghi"].mean() * HOURS / 1000) < 3000:
            reading.warn(f"{annual:,.4g} kWh/m2 a year is unlikely; check the column, or {option('irradiance_unit')}")
    if site_h is None and facts.longitude is not None:
        site_h = float(round(facts.longitude / 15))
        reading.warn(f"the stamps were taken to be in UTC{site_h:+g}, from the longitude; if not, {option('timezone')}")
    reading.understood["columns"] = "; ".join(f"{key}: {table.names[found[key]]}" for key in result)
    reading.understood["unit"] = "; ".join(f"{key}: {unit}" for key, unit in used_units.items())
    reading.understood.setdefault("gaps", "none")
    return Weather(
        origin=spec.file.name + (f" ({facts.provider})" if facts.provider else ""),
        ghi_w_m2=result.get("ghi"),
        dni_w_m2=result.get("dni"),
        dhi_w_m2=result.get("dhi"),
        temp_air_c=result.get("temp"),
        wind_m_s=result.get("wind"),
        wind_height_m=height_m,
        latitude=facts.latitude,
        longitude=facts.longitude,
        utc_offset_h=site_h,
        warnings=tuple(reading.warnings),
        understood=reading.understood,
    )


def _height_m(name: str) -> float | None:
    found = re.search(r"(?i)(\d+(?:\.\d+)?) ?m(?![a-z/])", name)
    return float(found[1]) if found else None


def _column(table: Table, key: str, spec: WeatherFile, reading: Reading) -> int | None:
    if wanted := getattr(spec, f"{key}_column"):
        return None if wanted.lower() == "none" else columns.named_column(table, wanted, f"{key}_column", reading)
    words, never = columns.WEATHER_WORDS[key]
    named = [column for column, name in enumerate(table.names) if words.search(name) and not never.search(name)]
    found = [column for column in named if table.kinds[column] == "number"]
    for column in [column for column in named if table.kinds[column] in ("text", "empty") and not found]:
        reading.warn(f"{table.cite(0, column)}; the column has no numbers, and was left out")
    if len(found) < 2:
        return found[0] if found else None
    names = listed(table.names[column] for column in found)
    heights = {_height_m(table.names[column]) or 0: column for column in found}
    if key == "wind" and len(heights) == len(found):
        column = heights.get(spec.wind_height_m or -1, heights[max(heights)])  # the highest is the nearest to a hub
    elif key in ESSENTIAL:
        raise reading.error(f"several columns could be the {key}; {option(f'{key}_column')} to one of {names}")
    else:
        column = found[0]
    reading.warn(f"of {names}, {listed([table.names[column]])} was read; for another, {option(f'{key}_column')}")
    return column


def _add_plane_irradiance(table: Table, found: dict[str, int], raw: dict[str, Floats], reading: Reading) -> None:
    """A PVGIS hourly series gives the irradiance on the modules, which is GHI only if they lie flat."""
    names = [name.lower() for name in table.names]
    parts = [names.index(name) for name in ("g(i)",) if name in names]
    parts = parts or [names.index(name) for name in ("gb(i)", "gd(i)", "gr(i)") if name in names]
    if parts and table.facts.slope_deg == 0:
        found["ghi"], raw["ghi"] = parts[0], np.sum([numbers(table, part, reading) for part in parts], axis=0)
        table.names[parts[0]] = " + ".join(table.names[part] for part in parts)
    elif parts:
        reading.warn(
            "its irradiance is on a tilted plane, and was left out; download it with slope 0, "
            "or give its column P as the PV output"
        )


def _unit_key(key: str) -> str:
    return {"wind": "wind_unit", "temp": "temp_column"}.get(key, "irradiance_unit")


def _unit(
    table: Table, column: int, key: str, raw: Floats, spec: WeatherFile, reading: Reading
) -> tuple[str, float, float]:
    """The unit, its factor, and the reading that is zero in the library's unit."""
    name = table.names[column]
    if key == "temp":
        if re.search(r"(?i)(?<![a-z])(deg)?f(ahrenheit)?(?![a-z])", name):
            return "°F", 5 / 9, 32
        return ("K", 1, 273.15) if 200 < np.nanmedian(raw) < 330 else ("°C", 1, 0)
    known, usual = (units.WIND, "m/s") if key == "wind" else (units.IRRADIANCE, "W/m2")
    unit = columns.find_unit(table, column, getattr(spec, _unit_key(key)), _unit_key(key), known, reading)
    if unit is None and key in ESSENTIAL and table.facts.provider in (None, "NASA POWER"):
        reading.warn(f"{listed([name])} has no unit, and was read in {usual}; if not, {option(_unit_key(key))}")
    return unit or usual, known[unit or usual], 0
