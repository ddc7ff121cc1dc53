"""The best sizes for a given load, by cutting planes around the compiled dispatch."""

import math
import time
from dataclasses import replace

import numpy as np

from mglib.arrays import Floats
from mglib.errors import MglibError, TimeLimitError
from mglib.model.planning.cuts import Cut, cuts_at, plant
from mglib.model.planning.dispatch import levels
from mglib.model.planning.problem import ASSETS, BATTERY, DIESEL, Asset, Event, Problem, Solution
from mglib.model.planning.terms import event_costs, margins, supply_costs
from mglib.model.solver import Programme

POWER, FUEL, UNSERVED = 4, 5, 6  # the columns after the four sizes: battery kW, diesel kWh, unserved kWh
MOST_CUTS = 5000


def size_for(problem: Problem, events: tuple[Event, ...], deadline: float = math.inf) -> tuple[Solution, list[Cut]]:
    """The optimum once the events are fixed, and the cuts that prove it."""
    if problem.storage.charge_rate_per_h < 1 and problem.battery.most:
        return _by_plain_lp(problem, events, deadline)
    load_kw = problem.load_after(events)
    programme, steps, constant = _programme(problem, load_kw)
    whole = [k for k, asset in enumerate(problem.assets) if asset.unit]
    # Unserved energy is held far tighter than fuel, because any of it at all breaks a limit of zero.
    tolerance_kwh = {0.0: 1e-8 * problem.load_kw.max(), 1.0: 1e-10 * problem.load_kw.sum()}
    rows: list[tuple[Floats, float, Floats, int]] = []
    last = None
    while len(rows) < MOST_CUTS:
        if time.monotonic() > deadline:
            raise TimeLimitError("time ran out before a plan was found; raise solver.time_limit_s")
        values, proof = programme.solve()
        point, before = np.maximum(values, 0) * steps, len(rows)
        stalled = last is not None and np.array_equal(point, last)  # the last cuts were within HiGHS's tolerance
        for family, cut in enumerate([] if stalled else cuts_at(problem, point, load_kw)):
            row, floor = np.append(cut.relief(problem), [cut.diesel, cut.unserved]), float((cut.bus * load_kw).sum())
            if floor - row @ point > tolerance_kwh[cut.diesel]:
                programme.add_row(row * steps, lower=floor)
                rows.append((row, floor, point, family))
        last = point
        if len(rows) > before:
            continue
        if whole:  # the relaxation has gathered most of the cuts, and cheaply
            programme.set_integer(whole)
            whole, last = [], None
            continue
        size = np.array(
            [round(x / a.unit) * a.unit if a.unit else x for x, a in zip(point, problem.assets, strict=False)]
        )
        constant += sum(event_costs(problem, events).values())
        level_kwh = _levels(problem, size, load_kw, point[UNSERVED])
        found = Solution(size, events, level_kwh, point[UNSERVED], proof.objective + constant, proof.bound + constant)
        if not problem.contracts:
            return found, []
        slack = np.array([(row @ point - floor) / tolerance_kwh[row[FUEL]] for row, floor, _, _ in rows])
        binding = [rows[k] for k in np.argsort(slack)[:8] if slack[k] < 100]
        return found, [cuts_at(problem, at, load_kw)[family] for _, _, at, family in binding]
    raise MglibError("the sizing did not converge; check for prices or sizes of very different scale")


def _programme(problem: Problem, load_kw: Floats) -> tuple[Programme, Floats, float]:
    """The LP over seven numbers, each counted in `steps`, and the constant part of its cost."""

    def terms(x: Floats) -> Floats:
        cost = sum(supply_costs(problem, x, x[FUEL], load_kw.sum() - x[UNSERVED]).values())
        power_room_kw = problem.storage.kw_per_kwh * x[BATTERY] - x[POWER]
        return np.array([cost, power_room_kw, *margins(problem, x, x[FUEL], x[UNSERVED], load_kw.sum())])

    steps = np.array([*(asset.unit or 1.0 for asset in problem.assets), 1.0, 1.0, 1.0])
    constants = terms(np.zeros(7))
    slopes = np.array([terms(1e6 * x) - constants for x in np.diag(steps)]).T / 1e6  # the terms are affine
    lower = np.array([*(asset.least for asset in problem.assets), 0, 0, 0]) / steps
    upper = np.array([*(asset.most for asset in problem.assets), problem.converter_kw, np.inf, np.inf]) / steps
    programme = Programme(slopes[0], lower, upper, presolve="off")
    for row, constant in zip(slopes[1:], constants[1:], strict=True):
        programme.add_row(row, lower=-constant)
    return programme, steps, float(constants[0])


def _levels(problem: Problem, size: Floats, load_kw: Floats, unserved_kwh: float) -> Floats:
    """Charge from diesel just enough to keep the unserved energy to what the optimum allows."""
    net_kw, at = load_kw - problem.renewable_kw(size), plant(problem, size)
    safe = levels(net_kw, at, 2)
    if not problem.limits.lpsp:
        return safe
    frugal = levels(net_kw, at, 1)
    most, least = (np.maximum(net_kw - output_kw(problem, path) - size[DIESEL], 0).sum() for path in (frugal, safe))
    weight = np.clip((most - unserved_kwh) / max(most - least, 1e-12), 0, 1)
    return frugal + weight * (safe - frugal)


def output_kw(problem: Problem, level_kwh: Floats) -> Floats:
    """What the battery gives the bus to follow these levels; negative when it charges."""
    fall_kwh = -np.diff(level_kwh)
    return fall_kwh * np.where(
        fall_kwh > 0, problem.storage.discharge_efficiency, 1 / problem.storage.charge_efficiency
    )


def _by_plain_lp(problem: Problem, events: tuple[Event, ...], deadline: float) -> tuple[Solution, list[Cut]]:
    """Where Eq. 15 binds, stored energy has more than three bands of value, so HiGHS finds the prices."""
    from mglib.model.planning import plain  # cvxpy is slow to import, and the compiled route does without it

    found, model = plain.size_for(problem, events, deadline - time.monotonic())
    if not problem.contracts:
        return found, []
    if any(asset.unit for asset in problem.assets):  # a MILP has no prices; with its sizes fixed it has
        fixed = {name: Asset(a.costs, x, x) for name, a, x in zip(ASSETS, problem.assets, found.size, strict=True)}
        _, model = plain.size_for(replace(problem, **fixed), events)  # type: ignore[arg-type]
    bus, diesel = np.maximum(model.constraints[0].dual_value, 0), max(float(model.constraints[1].dual_value), 0.0)
    stored, room = model.store.constraints[0].dual_value, np.maximum(model.store.constraints[3].dual_value, 0)
    unserved = max(float(model.constraints[2].dual_value) if problem.limits.lpsp else 0.0, bus.max())
    scale = diesel or unserved or 1.0
    return found, [Cut(diesel / scale, unserved / scale, bus / scale, stored / scale, room / scale)]
