"""Wind and PV output, in kW per kW installed."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mglib.arrays import HOURS, Floats
from mglib.errors import InputError
from mglib.inputs.series import Weather
from mglib.schema import NonNegative, Positive, Section, Share


class Curve(Section):
    """A turbine's power curve: a shape with three speeds, or a table."""

    shape: Literal["linear", "cubic", "table"] = "cubic"
    """How output rises from cut-in to rated speed."""
    cut_in_m_s: NonNegative = 3
    """Output starts here."""
    rated_m_s: Positive = 12
    """Output is full from here."""
    cut_out_m_s: Positive = 25
    """The turbine stops above this."""
    speeds_m_s: list[NonNegative] = []
    """For a table: rising speeds. Output is zero outside them."""
    output_kw: list[NonNegative] = []
    """For a table: one turbine's output at each speed. The largest counts as its rating."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.shape != "table":
            if self.speeds_m_s or self.output_kw:
                raise ValueError("speeds_m_s and output_kw belong to a table; set shape: table")
            if not self.cut_in_m_s < self.rated_m_s <= self.cut_out_m_s:
                raise ValueError("the speeds must rise: cut_in_m_s < rated_m_s <= cut_out_m_s")
        elif len(self.speeds_m_s) != len(self.output_kw) or len(self.output_kw) < 2 or not any(self.output_kw):
            raise ValueError("give speeds_m_s and output_kw the same length, at least 2, with some output above 0")
        elif (np.diff(self.speeds_m_s) <= 0).any():
            raise ValueError("speeds_m_s must rise; sort the table by speed")
        return self


class Panel(Section):
    """How the PV array is mounted."""

    tilt_deg: Annotated[float, Field(ge=0, le=90)] = 0
    """From the horizontal. Any tilt above 0 needs the site's latitude and longitude."""
    azimuth_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """Clockwise from north; 180 is south. Left out, the array faces the equator."""
    losses: Share = 0.14
    """All losses but heat. The default is PVWatts's system loss, which leaves out the inverter's 0.03 or so."""
    temp_coefficient_per_c: Annotated[float, Field(ge=0, le=0.02)] = 0.004
    """Share of output lost per degree of cell temperature above 25 °C."""


def wind_output(speed_m_s: Floats, curve: Curve) -> Floats:
    if curve.shape == "table":
        return np.interp(speed_m_s, curve.speeds_m_s, curve.output_kw, left=0, right=0) / max(curve.output_kw)
    power = 1 if curve.shape == "linear" else 3
    rise = (speed_m_s**power - curve.cut_in_m_s**power) / (curve.rated_m_s**power - curve.cut_in_m_s**power)
    return np.where(speed_m_s > curve.cut_out_m_s, 0.0, np.clip(rise, 0, 1))


def hub_speed(weather: Weather, hub_height_m: float | None = None, shear: float = 1 / 7) -> Floats:
    """Wind at the hub by the power law. With no hub height, the weather's wind is taken as at the hub."""
    if weather.wind_m_s is None:
        raise InputError(f"{weather.origin}: has no wind speed; give weather that has, or leave wind out")
    if hub_height_m is None:
        return weather.wind_m_s
    if weather.wind_height_m is None:
        raise InputError(f"{weather.origin}: does not say how high its wind was measured; set weather.wind_height_m")
    return weather.wind_m_s * (hub_height_m / weather.wind_height_m) ** shear


def pv_output(weather: Weather, panel: Panel) -> Floats:
    """PVWatts on the array's irradiance, with Faiman's cell temperature.

    The wind at the array is seldom known, so it is taken as a cautious 1 m/s. With no air temperature, cells are 25 °C.
    """
    import pvlib

    if weather.ghi_w_m2 is None:
        raise InputError(f"{weather.origin}: has no irradiance; give weather that has, or leave PV out")
    array_w_m2 = _on_the_array(weather, weather.ghi_w_m2, panel) if panel.tilt_deg else weather.ghi_w_m2
    cell_c = 25.0 if weather.temp_air_c is None else pvlib.temperature.faiman(array_w_m2, weather.temp_air_c)
    direct_current = pvlib.pvsystem.pvwatts_dc(array_w_m2, cell_c, 1.0, -panel.temp_coefficient_per_c)
    return np.clip(direct_current * (1 - panel.losses), 0, 1)  # Zhu Eq. 11: never above the rating


def _on_the_array(weather: Weather, ghi_w_m2: Floats, panel: Panel) -> Floats:
    """Hay-Davies transposition, with the sun at mid-hour. Erbs splits the irradiance where the file does not."""
    import pandas as pd
    import pvlib

    if weather.latitude is None or weather.longitude is None:
        raise InputError(
            f"{weather.origin}: does not say where it is, which a tilted array needs; "
            "set weather.latitude and weather.longitude, or pv.tilt_deg: 0"
        )
    offset_h = round(weather.longitude / 15) if weather.utc_offset_h is None else weather.utc_offset_h
    times = pd.date_range("2001-01-01 00:30", periods=HOURS, freq="h", tz="UTC") - pd.Timedelta(hours=offset_h)
    sun = pvlib.solarposition.get_solarposition(times, weather.latitude, weather.longitude)
    zenith, azimuth, day = (np.resize(v, len(ghi_w_m2)) for v in (sun.apparent_zenith, sun.azimuth, times.day_of_year))
    dni_w_m2, dhi_w_m2 = weather.dni_w_m2, weather.dhi_w_m2
    if dni_w_m2 is None or dhi_w_m2 is None:
        split = pvlib.irradiance.erbs(ghi_w_m2, zenith, day)
        dni_w_m2, dhi_w_m2 = split["dni"], split["dhi"]
    facing_deg = (180 if weather.latitude >= 0 else 0) if panel.azimuth_deg is None else panel.azimuth_deg
    extra_w_m2 = pvlib.irradiance.get_extra_radiation(day)
    total = pvlib.irradiance.get_total_irradiance(
        panel.tilt_deg, facing_deg, zenith, azimuth, dni_w_m2, ghi_w_m2, dhi_w_m2, extra_w_m2, model="haydavies"
    )
    return np.nan_to_num(total["poa_global"])
