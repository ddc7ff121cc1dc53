import numpy as np
import pytest

import mglib
from mglib.methods.sequences import Sequence
from mglib.model.checker.commitment import Day, ReserveBattery, Unit


@pytest.fixture(scope="session")
def params():
    return mglib.load("dispatch")


@pytest.fixture(scope="session")
def result(params):
    return mglib.solve(params)


@pytest.fixture(scope="session")
def random_day():
    return _random_day


def _random_day(seed, hours=3, units=2):
    """A seeded day in which every limit can bind. Sale prices may top purchase prices; every third has twin units."""
    rng = np.random.default_rng(seed)
    fleet = [
        Unit(
            name=f"unit {n}",
            min_kw=rng.uniform(4, 18),
            max_kw=rng.uniform(25, 40),
            no_load_per_h=rng.uniform(0.5, 3),
            fuel_per_kwh=rng.uniform(0.2, 0.5),
            start_cost=rng.uniform(1, 4),
            reserve_per_kw=rng.uniform(0.02, 0.2),
            emissions_g_per_kwh={"CO2": rng.uniform(150, 700), "CO": rng.uniform(0, 50)},
            on_before=bool(rng.integers(2)),
        )
        for n in range(units)
    ]
    if seed % 3 == 0:
        fleet[-1] = fleet[0].changed({"name": "twin", "emissions_g_per_kwh.CO2": 400})
    load_kw, wind_kw = rng.integers(8, 22 * units, hours).astype(float), rng.integers(0, 14, hours).astype(float)
    battery = ReserveBattery(
        size_kwh=30,
        kw_per_kwh=rng.uniform(0.2, 0.6),
        start_soc=rng.uniform(0.25, 0.9),
        charge_efficiency=0.9,
        discharge_efficiency=0.8,
        charge_rate_per_h=rng.choice([0.6, 1]),
        reserve_per_kw=0.05,
    )
    spread = [Sequence(np.full(21, 1 / 21), 1, int(net_kw) - 10) for net_kw in load_kw - wind_kw]
    prices = rng.uniform(0.05, 0.9, (2, hours))
    return Day(fleet, battery, *prices, load_kw, wind_kw, np.zeros(hours), spread, 0.9, 0.15)
