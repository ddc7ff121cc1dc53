"""Proven optima by MILP: single points, lexicographic extremes and the epsilon-constraint front."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from mglib import progress
from mglib.arrays import Bools, Floats
from mglib.errors import InfeasibleError, TimeLimitError
from mglib.methods.theta_dea import non_dominated
from mglib.model import solver
from mglib.model.checker.commitment import COST, EMISSIONS, UNMET, Day, Schedule, check
from mglib.model.commitment import commitment
from mglib.schema import Solver
from mglib.studies.dispatch.params import Front

# The objectives of Extreme solutions 1, 2 and 3, in the order in which ties are broken.
ORDERS = ((COST, EMISSIONS, UNMET), (EMISSIONS, COST, UNMET), (UNMET, COST, EMISSIONS))
OPTIONS = solver.LEAN | {"mip_heuristic_run_rens": True}  # under a cap, finding a good schedule is the slow part
ROOM = 1e-7  # added to each cap, so that rounding cannot shut out the schedule that set it


@dataclass(frozen=True)
class Optimum:
    """A checked schedule, and the proof that no schedule within `caps` is better on `objective` than the bound."""

    schedule: Schedule
    objective: int
    caps: Mapping[int, float]
    proof: solver.Proof

    def covers(self, objectives: Floats) -> Bools:
        """The rows that the proof speaks for."""
        return np.asarray((objectives <= [self.caps.get(k, np.inf) for k in range(3)]).all(axis=1))

    def beaten_by(self, objectives: Floats) -> Bools:
        """The rows that would disprove the bound."""
        least = self.proof.bound - 1e-6 * max(abs(self.proof.bound), 1)
        return self.covers(objectives) & (objectives[:, self.objective] < least)


def optimum(day: Day, objective: int, caps: Mapping[int, float], settings: Solver) -> Optimum:
    """Minimise one objective with others capped: one epsilon-constraint problem."""
    model = commitment(day)
    limits = [model.objectives[k] <= cap + ROOM * abs(cap) for k, cap in caps.items()]
    problem = cp.Problem(cp.Minimize(model.objectives[objective]), model.constraints + limits)
    proof = solver.solve(problem, settings.gap, settings.time_limit_s, **OPTIONS)
    return Optimum(check(day, model.schedule()), objective, dict(caps), proof)


def rival(day: Day, plan: Schedule, objective: int, settings: Solver) -> Optimum:
    """The best day on one objective among those that are no worse than `plan` on the other two."""
    return optimum(day, objective, {k: cap for k, cap in enumerate(plan.objectives) if k != objective}, settings)


def lexicographic(day: Day, order: Iterable[int], settings: Solver) -> list[Optimum]:
    """Minimise each objective in turn, holding the earlier ones. The last stage has the final schedule."""
    stages: list[Optimum] = []
    for objective in order:
        try:
            stages.append(optimum(day, objective, {s.objective: s.proof.objective for s in stages}, settings))
        except (InfeasibleError, TimeLimitError):
            if not stages:
                raise
            break  # the ties stay unbroken, and the earlier proof stands
    return stages


def extremes(day: Day, settings: Solver) -> list[list[Optimum]]:
    """The cheapest, the cleanest and the most satisfying day."""
    try:
        return progress.each(lambda order: lexicographic(day, order, settings), ORDERS, "Extremes")
    except InfeasibleError:
        raise InfeasibleError(shortfall(day, settings)) from None


def shortfall(day: Day, settings: Solver) -> str:
    """Say which hours of an infeasible day lack how much, in the schedule that lacks least."""
    supply_kw, reserve_kw = (cp.Variable(len(day.load_kw), nonneg=True) for _ in range(2))
    model = commitment(day, missing_kw=(supply_kw, reserve_kw))
    # Supply weighs more, so that a kW which could go to either is reported as missing reserve.
    problem = cp.Problem(cp.Minimize(cp.sum(1.001 * supply_kw + reserve_kw)), model.constraints)
    solver.solve(problem, 1e-6, settings.time_limit_s)
    missing_kw = supply_kw.value + reserve_kw.value
    worst, *rest = np.argsort(-missing_kw.round(4), kind="stable")
    others = ", ".join(f"{hour:02}:00 ({missing_kw[hour]:,.1f} kW)" for hour in sorted(rest) if missing_kw[hour] > 0.05)
    return (
        f"no schedule serves this day: the hour from {worst:02}:00 is {missing_kw[worst]:,.1f} kW short "
        f"({abs(supply_kw.value[worst]):,.1f} kW of supply, {abs(reserve_kw.value[worst]):,.1f} kW of reserve)"
        f"{f', and so are the hours from {others}' if others else ''}; "
        "add a unit or storage, raise load.controllable_share, or lower reserve.confidence"
    )


def epsilon_front(day: Day, corners: list[list[Optimum]], grid: Front, settings: Solver) -> list[Optimum]:
    """The cheapest day in each cell of a grid of caps on unmet load and emissions.

    Each level of satisfaction has its own range of emissions, from its cleanest day to its cheapest, so that no cell
    is infeasible or slack.
    """
    unmet_pct = [stages[-1].schedule.objectives[UNMET] for stages in corners]
    levels = np.unique(np.linspace(min(unmet_pct), max(unmet_pct), grid.satisfaction_levels))

    def row(level: float) -> list[Optimum]:
        cheapest, cleanest = (optimum(day, k, {UNMET: level}, settings) for k in (COST, EMISSIONS))
        least_kg, most_kg = cleanest.proof.objective, cheapest.schedule.objectives[EMISSIONS]
        caps_kg = np.unique(np.linspace(least_kg, max(least_kg, most_kg), grid.emission_levels)[:-1])
        return [*(optimum(day, COST, {EMISSIONS: cap, UNMET: level}, settings) for cap in caps_kg), cheapest]

    points = [stages[-1] for stages in corners]
    points += [point for found in progress.each(row, list(levels), "Exact front") for point in found]
    return [points[i] for i in non_dominated(np.array([point.schedule.objectives.round(4) for point in points]))]
