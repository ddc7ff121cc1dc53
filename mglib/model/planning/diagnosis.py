"""Why a problem has no plan: which limit fails, when, and by how much."""

from dataclasses import replace

import numpy as np

from mglib.arrays import when
from mglib.errors import InfeasibleError, TimeLimitError
from mglib.model.planning import fast
from mglib.model.planning.cuts import plant
from mglib.model.planning.dispatch import levels
from mglib.model.planning.problem import DIESEL, Problem, Solution
from mglib.model.planning.sizing import output_kw
from mglib.model.specs import Limits


def _within(problem: Problem, limits: Limits) -> Solution | None:
    """Any plan will do, so the gap is wide."""
    try:
        return fast.solve(replace(problem, limits=limits), gap=0.5, time_limit_s=20)
    except (InfeasibleError, TimeLimitError):
        return None


def _nearest(problem: Problem, limits: Limits, key: str, loosest: float) -> tuple[float, Solution]:
    """By bisection, the value of one limit that is closest to the one asked for and can be met."""
    fails, holds = getattr(limits, key), loosest
    found = _within(problem, limits.model_copy(update={key: holds}))
    assert found is not None
    for _ in range(12):
        middle = (fails + holds) / 2
        trial = _within(problem, limits.model_copy(update={key: middle}))
        fails, holds, found = (fails, middle, trial) if trial else (middle, holds, found)
    return holds, found


def explain(problem: Problem) -> str:
    """Limits are added one at a time, and the first that cannot be met is described."""
    asked, aside = problem.limits, " That is before the contracts, which are not enough." if problem.contracts else ""
    rate = problem.storage.charge_rate_per_h
    problem = replace(problem, storage=problem.storage.changed({"charge_rate_per_h": 1}))
    limits = Limits(lpsp=asked.lpsp)
    if not _within(problem, limits):
        size = np.array(
            [x // a.unit * a.unit if a.unit else x for x, a in zip(fast.largest(problem), problem.assets, strict=True)]
        )
        net_kw = problem.load_kw - problem.renewable_kw(size)
        short_kw = np.maximum(net_kw - output_kw(problem, levels(net_kw, plant(problem, size), 2)) - size[DIESEL], 0)
        hours = np.flatnonzero(short_kw >= 1e-7 * short_kw.max())
        return (
            f"no feasible plan: limits.lpsp allows {asked.lpsp:.3%} of the energy to go unserved, but with everything "
            f"at its largest size {short_kw.sum() / problem.load_kw.sum():.3%} does "
            f"({short_kw.sum() / problem.years:,.1f} kWh a year). Supply falls short in {len(hours):,} hours, first on "
            f"{when(hours[0])} and worst on {when(int(short_kw.argmax()))}, by {short_kw.max():,.2f} kW.{aside} "
            "Allow larger sizes, add a component, or raise limits.lpsp."
        )
    for key, loosest, what, sign in (("renewable_share", 0.0, "Diesel", 1), ("curtailment", 1.0, "Surplus", -1)):
        limits = limits.model_copy(update={key: getattr(asked, key)})
        if not _within(problem, limits):
            reachable, found = _nearest(problem, limits, key, loosest)
            rest_kw = problem.load_kw - problem.renewable_kw(found.size) - output_kw(problem, found.level_kwh)
            weekly_kwh = np.convolve(np.maximum(sign * rest_kw, 0), np.ones(min(168, problem.hours)), "valid")
            return (
                f"no feasible plan: limits.{key} is {getattr(asked, key):.1%}, but the best that the sizes and the "
                f"other limits allow is {reachable:.1%}. {what} is greatest in the week from "
                f"{when(int(weekly_kwh.argmax()), '%d %b')}, at {weekly_kwh.max():,.0f} kWh. "
                f"Ease limits.{key}, or widen the range of sizes."
            )
    return f"no feasible plan: the battery cannot refill in time at battery.charge_rate_per_h = {rate}; raise it."
