"""One hour, small enough to work out by hand."""

import numpy as np

from mglib.methods.sequences import Sequence
from mglib.model.checker.commitment import Day, ReserveBattery, Unit

LOAD = Sequence(np.array([0.25, 0.5, 0.25]), step=10, first=4)  # 40, 50 or 60 kW
WIND = Sequence(np.array([0.5, 0, 0.5]), step=10)  # nothing or 20 kW


def toy_day(confidence: float = 0.8) -> Day:
    """A cheap, dirty unit and a dear, clean one, with no battery. A tenth of the load may be shed."""
    alike = {"min_kw": 0, "no_load_per_h": 0, "start_cost": 0, "reserve_per_kw": 0.05}
    cheap = {"name": "cheap", "max_kw": 45, "fuel_per_kwh": 0.2, "emissions_g_per_kwh": {"CO2": 600}}
    clean = {"name": "clean", "max_kw": 30, "fuel_per_kwh": 0.4, "emissions_g_per_kwh": {"CO2": 200}}
    return Day(
        units=[Unit.model_validate(alike | unit) for unit in (cheap, clean)],
        battery=ReserveBattery(size_kwh=0, start_soc=1, reserve_per_kw=0),
        purchase_per_kwh=np.zeros(1),
        sale_per_kwh=np.zeros(1),
        load_kw=np.array([LOAD.mean]),
        wind_kw=np.array([WIND.mean]),
        pv_kw=np.zeros(1),
        equivalent_load=[LOAD - WIND],
        confidence=confidence,
        controllable_share=0.1,
    )
