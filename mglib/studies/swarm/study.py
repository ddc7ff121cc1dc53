"""The paper's protocol of swarm runs, and the exact optimum to hold them against."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mglib.arrays import Floats
from mglib.errors import InfeasibleError
from mglib.inputs.year import Year, assemble
from mglib.methods import pso
from mglib.model.planning import fast
from mglib.model.planning.plan import Plan, optimise, replay
from mglib.model.planning.problem import Problem
from mglib.model.specs import Limits
from mglib.progress import each
from mglib.studies.swarm import park
from mglib.studies.swarm.params import Params, Protocol

SIZES = ["wind_mw", "pv_mw", "battery_mwh"]


@dataclass(frozen=True)
class Swarms:
    runs: pd.DataFrame
    """One row a run: its group, design, cost, LPSP, curtailment, and whether it keeps the limits."""
    histories: Floats
    """Runs by iterations: the best cost so far; NaN before a feasible design is found."""

    @property
    def winners(self) -> pd.DataFrame:
        return self.runs.loc[self.runs.groupby("group")["fitness"].idxmin()]

    @property
    def mean_design(self) -> Floats:
        """In kW and kWh."""
        return self.winners[SIZES].mean().to_numpy() * park.KW_PER_MW


def protocol(problem: Problem, settings: pso.Settings, spec: Protocol) -> Swarms:
    low, high = np.array([[asset.least, asset.most] for asset in problem.assets[:3]]).T
    numbers = [(group, run) for group in range(spec.groups) for run in range(spec.runs)]

    def one(number: tuple[int, int]) -> pso.Run:
        rng = np.random.default_rng([spec.seed, *number])
        return pso.minimise(lambda designs: park.fitness(problem, designs), low, high, settings, rng)

    found = each(one, numbers, "Swarm runs", spec.workers)
    designs, histories = np.array([run.best for run in found]), np.array([run.history for run in found])
    runs = pd.DataFrame(numbers, columns=["group", "run"]) + 1
    runs[SIZES] = designs / park.KW_PER_MW
    runs["total_cost"], runs["fitness"] = designs @ problem.unit_costs[:3], histories[:, -1]
    runs["lpsp"], runs["curtailment"] = park.simulate(problem, designs)
    dearest = problem.unit_costs[:3] @ high
    runs["feasible"] = runs["fitness"] < dearest + 1
    return Swarms(runs, np.where(histories < dearest + 1, histories, np.nan))


@dataclass(frozen=True)
class Result:
    params: Params
    year: Year
    exact: Plan
    swarms: Swarms
    mean: Plan
    """The paper's answer, the mean of the groups' best designs, replayed."""

    def gaps(self, swarms: Swarms | None = None) -> pd.Series:
        """Each feasible run's cost above the proven bound, as a share of it."""
        runs = (swarms or self.swarms).runs
        return runs["total_cost"][runs["feasible"]] / self.exact.proof.bound - 1

    def keeps_limits(self, plan: Plan) -> bool:
        return (
            plan.shares["lpsp"] <= self.params.lpsp + 1e-9
            and plan.shares["curtailment"] <= self.params.curtailment + 1e-9
        )

    def summary(self) -> dict[str, Any]:
        gaps = self.gaps()
        return describe(self.mean) | {
            "feasible": self.keeps_limits(self.mean),
            "lower_bound": self.exact.proof.bound,
            "best_run_gap": gaps.min() if len(gaps) else None,
            "exact": describe(self.exact),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"runs": self.swarms.runs.drop(columns="fitness").assign(gap=self.gaps()), "dispatch": self.mean.hourly}


def describe(plan: Plan) -> dict[str, Any]:
    sizes = {name: size / park.KW_PER_MW for name, size in zip(SIZES, plan.capacity.values(), strict=False)}
    return sizes | {
        "total_cost": plan.total_cost,
        "lpsp": plan.shares["lpsp"],
        "curtailment": plan.shares["curtailment"],
    }


def solve(params: Params) -> Result:
    year = assemble(params)
    problem = park.problem(params, year)
    try:
        exact = optimise(problem)
    except InfeasibleError as error:  # this study's limits are top-level keys
        raise InfeasibleError(
            str(error).replace("limits.lpsp", "lpsp").replace("limits.curtailment", "curtailment")
        ) from None
    swarms = protocol(problem, params.swarm, params.protocol)
    for design in swarms.winners[SIZES].to_numpy():
        replay(problem, np.append(design * park.KW_PER_MW, 0))  # raises if the checker objects
    return Result(params, year, exact, swarms, replay(problem, np.append(swarms.mean_design, 0)))


def limit_costs(problem: Problem, lpsps: list[float], curtailments: list[float]) -> pd.DataFrame:
    """The exact cost under each pair of limits; NaN where no design meets both."""

    def cost(limits: tuple[float, float]) -> float:
        try:
            return fast.solve(replace(problem, limits=Limits(lpsp=limits[0], curtailment=limits[1]))).objective
        except InfeasibleError:
            return np.nan

    pairs = pd.MultiIndex.from_product([lpsps, curtailments], names=["lpsp", "curtailment"])
    return pd.Series(each(cost, list(pairs), "Limits"), pairs).unstack()
