"""The planning model as one cvxpy problem. Notebooks teach from it, and tests hold the fast method to it."""

import math
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from mglib.arrays import Floats
from mglib.model import solver
from mglib.model.battery import Battery, battery
from mglib.model.contracts import change_kw, offers
from mglib.model.planning.problem import BATTERY, DIESEL, Event, Problem, Solution
from mglib.model.planning.terms import event_costs, margins, supply_costs


@dataclass(frozen=True)
class Model:
    size: cp.Variable
    store: Battery
    unserved_kwh: cp.Variable
    cost: cp.Expression
    constraints: list[cp.Constraint]
    """The power balance comes first, then the definitions of diesel and unserved energy."""


def sizes(problem: Problem) -> tuple[cp.Variable, list[cp.Constraint]]:
    """Eq. 6-9, and whole units where asked."""
    least, most = np.array([[asset.least, asset.most] for asset in problem.assets], dtype=float).T
    size = cp.Variable(4, bounds=[least, most])
    units = [size[k] == a.unit * cp.Variable(integer=True) for k, a in enumerate(problem.assets) if a.unit]
    return size, units


def supply(problem: Problem, demand_kw: cp.Expression) -> Model:
    """Size and run wind, PV, battery and diesel to meet a demand."""
    size, whole_units = sizes(problem)
    store = battery(problem.storage, size[BATTERY], (problem.hours,))
    diesel_kw = cp.Variable(problem.hours, nonneg=True)
    unserved_kw = cp.Variable(problem.hours, bounds=[0, np.inf if problem.limits.lpsp else 0])
    diesel_kwh, unserved_kwh, demand_kwh = cp.Variable(), cp.Variable(), cp.sum(demand_kw)
    constraints = [
        problem.renewable_kw(size) + store.output_kw + diesel_kw + unserved_kw >= demand_kw,  # Eq. 5, 10, 11
        cp.sum(diesel_kw) == diesel_kwh,
        cp.sum(unserved_kw) == unserved_kwh,
        diesel_kw <= size[DIESEL],  # Eq. 12
        *store.constraints,  # Eq. 13-15
        *whole_units,
        *(room >= 0 for room in margins(problem, size, diesel_kwh, unserved_kwh, demand_kwh)),
    ]
    if math.isfinite(problem.converter_kw):
        constraints += [store.charge_kw <= problem.converter_kw, store.discharge_kw <= problem.converter_kw]
    cost = sum(supply_costs(problem, size, diesel_kwh, demand_kwh - unserved_kwh).values())  # Eq. 3-4
    return Model(size, store, unserved_kwh, cost, constraints)


def size_for(problem: Problem, events: tuple[Event, ...], time_limit_s: float = math.inf) -> tuple[Solution, Model]:
    """The best supply once the events are fixed."""
    model = supply(problem, problem.load_after(events))
    cost = model.cost + sum(event_costs(problem, events).values())
    proof = solver.solve(cp.Problem(cp.Minimize(cost), model.constraints), 1e-9, time_limit_s)
    level_kwh: Floats = model.store.level_kwh.value
    unserved_kwh = float(model.unserved_kwh.value)
    return Solution(model.size.value, events, level_kwh, unserved_kwh, proof.objective, proof.bound), model


def solve(problem: Problem, gap: float = 1e-6, time_limit_s: float = math.inf) -> Solution:
    """One MILP with a decision for every start hour. Exact, and far too slow for a year with contracts."""
    made, terms = offers(problem)
    if not made:
        return size_for(problem, (), time_limit_s)[0]
    model = supply(problem, problem.load_kw + change_kw(made, np.arange(problem.hours)))
    cost = model.cost + sum(offer.cost for offer in made)
    proof = solver.solve(cp.Problem(cp.Minimize(cost), model.constraints + terms), gap, time_limit_s)
    # Stopped early, HiGHS may hold a wasteful dispatch for its events.
    polished, _ = size_for(problem, tuple(event for offer in made for event in offer.events()))
    return replace(polished, bound=proof.bound)
