"""The checker passes a schedule written by hand, and rejects each way of spoiling it."""

from dataclasses import replace

import numpy as np
import pytest

from mglib.errors import CheckError
from mglib.model.checker import Checker
from mglib.model.checker.appliances import check_appliance
from mglib.model.checker.plan import check_plan
from mglib.model.planning.problem import Asset, Event, Prices, Problem
from mglib.model.specs import Interruptible, InterruptibleAppliance, Limits, Shiftable, ShiftableAppliance, Storage

TERMS = {"capacity_kw": 2, "events_per_year": 2, "compensation_per_kwh": 1}
CUT = Interruptible(name="cut", duration_h=1, min_start_gap_h=3, **TERMS)
MOVE = Shiftable(name="move", curtail_hour=4, receive_from_hour=5, receive_to_hour=5, **TERMS)
STORAGE = Storage(soc_min=0, kw_per_kwh=0.5, charge_efficiency=0.5, discharge_efficiency=1)
PARTS = {name: Asset({"capital": 1}, 20) for name in ("pv", "battery", "diesel")}
PROBLEM = Problem(
    np.full(6, 10.0), np.zeros(6), np.eye(6)[0], storage=STORAGE, prices=Prices(1), contracts=(CUT, MOVE), **PARTS
)
EVENTS = (Event(0, 0, 2), Event(0, 3, 2), Event(1, 4, 2, 1, (2,)))
HOURLY = {
    "demand_kw": [8, 10, 10, 8, 8, 12],
    "wind_kw": [0] * 6,
    "pv_kw": [13, 0, 0, 0, 0, 0],
    "diesel_kw": [0, 10, 10, 8, 8, 10],
    "charge_kw": [4, 0, 0, 0, 0, 0],
    "discharge_kw": [0, 0, 0, 0, 0, 2],
    "level_kwh": [2, 2, 2, 2, 2, 0],
    "spilled_kw": [1, 0, 0, 0, 0, 0],
    "unserved_kw": [0] * 6,
}
TOTAL = 13 + 8 + 10 + 46 + 6


def check(problem=PROBLEM, size=(0, 13, 8, 10), events=EVENTS, lines=TOTAL, objective=TOTAL, bound=0, **hourly):
    arrays = {name: np.array(values, float) for name, values in (HOURLY | hourly).items()}
    check_plan(problem, np.array(size, float), events, arrays, {"all": lines}, objective, bound)


def with_terms(**changes):
    return replace(PROBLEM, contracts=(CUT.changed(changes), MOVE))


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        ({"diesel_kw": [0, 9, 10, 8, 8, 10]}, "power balance"),
        ({"diesel_kw": [0, np.nan, 10, 8, 8, 10]}, "diesel output"),
        ({"size": (0, 13, 8, 9)}, "diesel output"),
        ({"size": (0, 12, 8, 10)}, "PV output"),
        ({"size": (0, 13, 7, 10)}, "charge is off"),
        ({"size": (0, 13, 21, 10)}, "battery size"),
        ({"level_kwh": [3, 3, 3, 3, 3, 0]}, "state of charge"),
        ({"level_kwh": [9, 9, 9, 9, 9, 7]}, "battery level"),
        ({"charge_kw": [4, 2, 0, 0, 0, 0], "discharge_kw": [0, 1, 0, 0, 0, 2]}, "charging while discharging"),
        ({"unserved_kw": [0, 1, 0, 0, 0, 0], "diesel_kw": [0, 9, 10, 8, 8, 10]}, "LPSP"),
        ({"problem": replace(PROBLEM, storage=STORAGE.changed({"charge_rate_per_h": 0.2}))}, "charge rate"),
        ({"problem": replace(PROBLEM, converter_kw=3)}, "converter"),
        ({"problem": replace(PROBLEM, pv=Asset({"capital": 1}, 20, unit=5))}, "not whole"),
        ({"problem": replace(PROBLEM, limits=Limits(curtailment=0.2))}, "curtailment"),
        ({"problem": replace(PROBLEM, limits=Limits(renewable_share=0.2))}, "renewable share"),
        ({"problem": with_terms(events_per_year=1)}, "2 events in a year"),
        ({"problem": with_terms(min_start_gap_h=4)}, "too close"),
        ({"problem": with_terms(duration_h=2)}, "wrong duration"),
        ({"problem": with_terms(capacity_kw=3)}, "capacity"),
        ({"problem": with_terms(compensation_per_kwh=2)}, "cost lines"),
        ({"events": (*EVENTS[:2], Event(1, 4, 2, 1, (1,)))}, "energy"),
        ({"events": (*EVENTS[:2], Event(1, 2, 2, 1, (2,)))}, "wrong hour"),
        ({"lines": TOTAL + 1}, "cost lines"),
        ({"bound": TOTAL + 1}, "lower bound"),
    ],
)
def test_a_spoilt_plan_is_rejected(spoil, fault):
    check()
    with pytest.raises(CheckError, match=fault):
        check(**spoil)


DEVICE = {"name": "x", "count": 2, "power_kw": 1, "compensation_per_kwh": 0}
HEATER = InterruptibleAppliance(events_per_day=2, longest_h=2, rest_h=2, **DEVICE)
CAR = ShiftableAppliance(duration_h=2, window=(1, 8), usual=(18, 20), **DEVICE)


@pytest.mark.parametrize(
    ("spec", "off", "on", "fault"),
    [
        (HEATER, [1, 2, 5], [], None),
        (HEATER, [1, 2, 3], [], "too long"),
        (HEATER, [1, 3], [], "too briefly"),
        (HEATER, [1, 5, 9], [], "too often"),
        (CAR, [18, 19], [6, 7], None),
        (CAR, [18, 19], [7, 8], "outside its window"),
        (CAR, [18, 19], [2, 4], "one whole run"),
        (CAR, [18, 19], [], "one whole run"),
    ],
)
def test_appliance_terms(spec, off, on, fault):
    change_kw, checker = np.zeros((1, 24)), Checker(10)
    change_kw[0, off], change_kw[0, on] = -2, 2
    check_appliance(checker, spec, 2, change_kw)
    assert fault in checker.faults[0] if fault else not checker.faults
