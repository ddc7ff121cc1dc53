"""Warnings about values that can be read but are unlikely to be true."""

import numpy as np

from mglib.arrays import Floats, when
from mglib.inputs.files.reading import Reading, option

HIGH_MEAN_WIND_M_S = 11  # at 10 m, few inhabited places have more


def check_load(load_kw: Floats, reading: Reading) -> None:
    neighbours_kw = np.maximum(np.roll(load_kw, 1), np.roll(load_kw, -1))
    usual_peak_kw = np.quantile(load_kw, 0.999)
    for hour in np.flatnonzero((load_kw > 2.5 * usual_peak_kw) & (load_kw > 2 * neighbours_kw))[:3]:
        reading.warn(
            f"a lone spike of {load_kw[hour]:,.6g} kW on {when(hour)}, where other hours rarely pass "
            f"{usual_peak_kw:,.6g} kW, will set the size of the plant; correct it if it is a meter fault"
        )
    if len(idle := np.flatnonzero(~load_kw.reshape(-1, 24).any(axis=1))):
        first = when(24 * idle[0], "%d %b")
        reading.warn(
            f"the load is zero for {len(idle)} whole day(s), from {first}; if data are missing, empty the cells"
        )


def check_wind(wind_m_s: Floats, height_m: float | None, key: str, reading: Reading) -> None:
    if wind_m_s.mean() > HIGH_MEAN_WIND_M_S * (max(height_m or 10, 10) / 10) ** 0.05:
        mean = f"a mean wind of {wind_m_s.mean():.1f} m/s is unusually high"
        reading.warn(f"{mean} and suggests km/h; if so, {option(key, 'km/h')}")


def check_daylight(sun: Floats, longitude: float | None, utc_offset_h: float | None, reading: Reading) -> None:
    """The mean day should be centred on solar noon."""
    day = sun.reshape(-1, 24).sum(axis=0)
    centre_h = np.angle(day @ np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)) * 12 / np.pi % 24
    noon_h, tolerance_h = 12.25, 2.0  # zones and their borders put noon this far from 12:00
    if longitude is not None and utc_offset_h is not None:
        noon_h, tolerance_h = (12 + utc_offset_h - longitude / 15) % 24, 1.0
    if day.any() and abs((centre_h - noon_h + 12) % 24 - 12) > tolerance_h:
        reading.warn(
            f"sunshine is centred on {round(centre_h) % 24:02}:00, not on noon, which puts some of it at "
            f"night; the time zone is probably wrong, so {option('timezone')} to that of the stamps"
        )
    elif day[(np.arange(-2, 2) + round(noon_h) + 12) % 24].sum() > 0.02 * day.sum():
        reading.warn(f"there is sunshine at night; unless the site is polar, check the column, or {option('timezone')}")
