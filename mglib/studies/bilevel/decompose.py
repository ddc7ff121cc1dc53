"""Benders decomposition by scenario, the remedy that the paper leaves for later.

With the design fixed, days are independent. With appliances allowed to act in fractions each is an LP, whose prices
give a lower bound. Making the appliances whole, day by day, then gives a real schedule.
"""

import time
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import cvxpy as cp
import numpy as np

from mglib.arrays import Floats
from mglib.errors import InfeasibleError, TimeLimitError
from mglib.model import solver
from mglib.model.solver import Programme, Proof
from mglib.studies.bilevel.energy import Envelopes
from mglib.studies.bilevel.model import Solution, daily_prices, operation, outer_limits, solve_plain
from mglib.studies.bilevel.params import Case, Params
from mglib.studies.bilevel.scenarios import SEASONS, Days

GROUPS = 16  # days share a cut in this many groups, so the master does not grow with their number


class Operator:
    """One programme for each distinct day. Slack at a steep price keeps every design feasible."""

    def __init__(self, params: Params, case: Case, days: Days, steepness: float = 10) -> None:
        self.prices = daily_prices(params, case)
        data = SimpleNamespace(**{name: cp.Parameter((1, 24)) for name in vars(days)})
        design, short_kw, over_kwh = (
            cp.Variable(len(self.prices)),
            cp.Variable((1, 24), nonneg=True),
            cp.Variable(nonneg=True),
        )
        run = operation(params, case, design, data, False, short_kw, over_kwh)
        # A multiple of what it would cost to buy one of everything for one kWh of one day.
        running = params.generator.fuel.exact(np.array(params.generator.unit_kw)) / params.generator.unit_kw
        self.penalty = steepness * len(days) * (self.prices.sum() + running + 24 * params.generator.fuel.c_per_h + 1e-3)
        problem = cp.Problem(cp.Minimize(run.cost + self.penalty * (cp.sum(short_kw) + over_kwh)), run.constraints)
        stacked = np.hstack(list(vars(days).values()))
        _, first, self.of_day, repeats = np.unique(
            stacked, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        self.weights, self.programmes = repeats / len(days), []
        for day in first:
            for name, parameter in vars(data).items():
                parameter.value = getattr(days, name)[day : day + 1]
            self.programmes.append(Programme.of(problem, mip_rel_gap=1e-4, mip_max_nodes=50, presolve="off"))
        where = self.programmes[0].columns
        self._design, self._short, self._over, self._level = (
            where(design),
            where(short_kw)[0],
            where(over_kwh),
            where(run.level_kwh)[0],
        )
        self._pieces, self._chosen = np.array([where(p)[0] for p in run.pieces_kw]), [where(c)[0] for c in run.chosen]
        self._moves = np.concatenate([np.zeros(0, np.int32), *self._chosen])
        self.values = np.empty(0)

    def run(self, design: Floats) -> tuple[Floats, Floats]:
        """Each day's weighted cost, and its slope in the design."""
        costs, slopes, values = [], [], []
        for programme in self.programmes:
            programme.set_bounds(self._design, design, design)
            found, proof = programme.solve()
            costs.append(proof.objective)
            slopes.append(programme.reduced_costs(self._design))
            values.append(found)
        self.values = np.array(values)
        return self.weights * costs, self.weights[:, None] * slopes

    def settle(self, design: Floats) -> None:
        """Choose whole appliance moves for this design, and hold them fixed from now on."""
        for programme in self.programmes if len(self._moves) else ():
            programme.set_bounds(self._design, design, design)
            programme.set_bounds(self._moves, np.zeros(len(self._moves)), np.ones(len(self._moves)))
            moves = programme.solve()[0][self._moves]
            if np.abs(moves - moves.round()).max() > 1e-7:
                programme.set_integer(self._moves)
                moves = programme.solve()[0][self._moves]
                programme.set_integer(self._moves, False)
            programme.set_bounds(self._moves, moves.round(), moves.round())

    def slack(self) -> tuple[Floats, Floats]:
        """After `run`: unserved kW by day and hour, and kWh curtailed over the limit by day."""
        return self.values[self.of_day][:, self._short], self.values[self.of_day, self._over]

    def solution(self, design: Floats, bound: float) -> Solution:
        """The schedules of a design. Its objective leaves out the price of slack."""
        cost = self.prices @ design + self.run(design)[0].sum()
        values, (short_kw, over_kwh) = self.values[self.of_day], self.slack()
        cost -= self.penalty * (short_kw.sum(axis=1) + over_kwh).mean()
        chosen = [values[:, columns].round() for columns in self._chosen]
        return Solution(
            design,
            values[:, self._level],
            values[:, self._pieces].sum(axis=1),
            chosen,
            short_kw,
            Proof(cost, min(bound, cost)),
        )


def _benders(
    params: Params,
    case: Case,
    envelopes: Envelopes,
    operator: Operator,
    start: Floats,
    gap: float,
    deadline: float,
    keep_enrolled: bool = False,
) -> tuple[Floats, float]:
    """The best whole design for the operator's programmes as they stand, and a bound on any."""
    groups = np.arange(len(operator.programmes)) % GROUPS
    member = (groups == np.unique(groups)[:, None]).astype(float)
    design, running = cp.Variable(len(start)), cp.Variable(len(member), nonneg=True)
    limits = outer_limits(params, case, envelopes, design) + ([design[4:] == start[4:]] if keep_enrolled else [])
    master = Programme.of(
        cp.Problem(cp.Minimize(operator.prices @ design + cp.sum(running)), limits), mip_rel_gap=gap / 4
    )
    sizes, shares = master.columns(design), master.columns(running)

    def cut(at: Floats) -> float:
        costs, slopes = (member @ part for part in operator.run(at))
        rows = np.zeros((len(member), master.width))
        rows[:, sizes], rows[np.arange(len(member)), shares] = -slopes, 1
        master.add_rows(rows, costs - slopes @ at, np.full(len(member), np.inf))
        return float(operator.prices @ at + costs.sum())

    cut(start)
    for whole in (False, True):  # fractional designs first: their masters are LPs, and their cuts serve both
        master.set_integer(np.concatenate([sizes, master.binaries]), whole)
        best, best_cost = start, np.inf
        while True:
            values, proof = master.solve()
            if best_cost - proof.bound <= gap * abs(proof.bound) + 1e-9:
                break
            if time.monotonic() > deadline:
                if not whole or best_cost == np.inf:
                    raise TimeLimitError("time ran out before a design was found; raise solver.time_limit_s")
                break
            # Stepping only part of the way from the best design stops the early swings between extremes.
            damped = not whole and best_cost < np.inf
            at = values[sizes].round() if whole else values[sizes] + damped * 0.5 * (best - values[sizes])
            if whole and best_cost < np.inf and (at == best).all():
                break
            cost = cut(at)
            best, best_cost = (at, cost) if cost < best_cost else (best, best_cost)
    return best + 0.0, proof.bound


def solve(params: Params, case: Case, envelopes: Envelopes, days: Days) -> Solution:
    """A design and schedules within `solver.gap` of the optimum, or with their true gap if time runs out."""
    gap, deadline = max(params.solver.gap, 1e-7), time.monotonic() + params.solver.time_limit_s
    design, slack_kw = np.zeros(len(daily_prices(params, case))), 1e-7 * days.load_kw.max()
    design[2] = days.load_kw.max() / params.generator.unit_kw
    for steepness in (10, 1e5):  # a sliver of slack can be cheaper than a whole unit, until its price is raised
        operator = Operator(params, case, days, steepness)
        try:
            design, bound = _benders(params, case, envelopes, operator, design, gap / 50, deadline)
        except InfeasibleError:
            raise InfeasibleError(
                f"no design keeps the loss-of-energy bound within energy_balance.limit ({envelopes.spec.limit}); "
                "raise it, generator.max_units or investment_limit_per_day"
            ) from None
        operator.run(design)
        if max(part.max() for part in operator.slack()) <= slack_kw:
            break
    else:
        raise InfeasibleError(_shortfall(*operator.slack(), slack_kw))
    best = None
    for _ in range(3):  # whole moves for the design, then the best design for those moves
        operator.settle(design)
        if len(design) > 4:
            design, _ = _benders(params, case, envelopes, operator, design, gap / 50, np.inf, keep_enrolled=True)
        found = operator.solution(design, bound)
        if max(part.max() for part in operator.slack()) <= slack_kw:
            best = found if best is None or found.proof.objective < best.proof.objective else best
        if best and (best.proof.gap <= gap or time.monotonic() > deadline):
            return best
    # Appliances that are large beside the load leave a real gap, which only the one MILP can close.
    with suppress(*([TimeLimitError] if best else [])):
        found = solve_plain(params, case, envelopes, days, gap, deadline - time.monotonic())
        best, bound = (
            found if best is None or found.proof.objective < best.proof.objective else best,
            max(bound, found.proof.bound),
        )
    assert best is not None
    return replace(best, proof=solver.Proof(best.proof.objective, bound))


def _shortfall(short_kw: Floats, over_kwh: Floats, slack_kw: float) -> str:
    if short_kw.max() > slack_kw:
        day, hour = np.unravel_index(short_kw.argmax(), short_kw.shape)
        return (
            f"no feasible design: scenario {day} ({SEASONS[day % 4]}) is {short_kw.max():,.2f} kW short at "
            f"{hour:02}:00; raise max_units, investment_limit_per_day or the case's curtailment"
        )
    return (
        f"no feasible design: scenario {over_kwh.argmax()} curtails {over_kwh.max():,.2f} kWh more than the case's "
        "curtailment allows; raise it, or generator.max_units or battery.max_units"
    )
