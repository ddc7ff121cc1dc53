"""The checker accepts a schedule worked by hand, and names each way of corrupting it."""

from dataclasses import replace

import numpy as np
import pytest

from mglib.errors import CheckError
from mglib.model.checker.commitment import ReserveBattery, Schedule, check, cost_lines
from mglib.studies.dispatch.toy import toy_day

HOUR = toy_day()
DAY = replace(
    HOUR,
    units=[HOUR.units[0].changed({"min_kw": 10, "no_load_per_h": 1, "start_cost": 3}), HOUR.units[1]],
    battery=ReserveBattery(
        size_kwh=40, start_soc=0.5, charge_efficiency=0.8, discharge_efficiency=0.5, reserve_per_kw=0.02
    ),
    purchase_per_kwh=np.array([0.8, 0.5]),
    sale_per_kwh=np.array([0.6, 0.1]),
    equivalent_load=HOUR.equivalent_load * 2,
    **{name: np.tile(getattr(HOUR, name), 2) for name in ("load_kw", "wind_kw", "pv_kw")},
)
LINES = {"battery energy": 0.5 * 4 - 0.6 * 10, "turbine reserve": 0.05 * 10, "battery reserve": 0.02 * 10}
LINES["fuel and starts"] = 3 + 2 * 1 + 0.2 * 66 + 0.4 * 15
PLAN = Schedule(
    on=np.array([[1.0, 1], [1, 0]]),
    output_kw=np.array([[30.0, 36], [15, 0]]),
    reserve_kw=np.array([[5.0, 5], [0, 0]]),
    charge_kw=np.array([10.0, 0]),
    discharge_kw=np.array([0.0, 4]),
    level_kwh=np.array([20.0, 28, 20]),
    battery_reserve_kw=np.array([5.0, 5]),
    shed_kw=np.array([5.0, 0]),
    spill_kw=np.zeros(2),
    objectives=np.array([sum(LINES.values()), 0.6 * 66 + 0.2 * 15, 5]),
)


def test_the_hand_worked_schedule_passes():
    assert check(DAY, PLAN) is PLAN
    assert cost_lines(DAY, PLAN) == pytest.approx(LINES)


@pytest.mark.parametrize(
    ("field", "index", "value", "fault"),
    [
        ("on", (1, 0), 0.7, "neither on nor off"),
        ("on", (1, 0), 0, "unit output"),
        ("output_kw", (0, 0), 9, "unit output"),
        ("output_kw", (0, 0), 46, "unit output"),
        ("output_kw", (0, 0), 31, "balance"),
        ("output_kw", (0, 0), np.nan, "balance"),
        ("reserve_kw", (0, 1), 10, "unit reserve"),
        ("reserve_kw", (1, 1), 1, "unit reserve"),
        ("reserve_kw", (0, 1), 4.9, "confidence is only 0.6250 in hour 1"),
        ("battery_reserve_kw", 0, 6.1, "energy behind"),
        ("battery_reserve_kw", 1, 16.1, "power behind"),
        ("level_kwh", 1, 29, "state of charge"),
        ("level_kwh", 0, 21, "opening level"),
        ("level_kwh", 2, 19, "closing level"),
        ("charge_kw", 1, 1, "charging while discharging"),
        ("shed_kw", 0, 5.1, "shed load"),
        ("shed_kw", 1, -1, "shed load"),
        ("spill_kw", 0, 10.1, "spill"),
        ("objectives", 0, 20.8, "cost lines"),
        ("objectives", 1, 42.5, "emissions"),
        ("objectives", 2, 4.99, "satisfaction"),
    ],
)
def test_a_corrupted_schedule_is_rejected(field, index, value, fault):
    values = getattr(PLAN, field).copy()
    values[index] = value
    with pytest.raises(CheckError, match=fault):
        check(DAY, replace(PLAN, **{field: values}))
