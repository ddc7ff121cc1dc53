"""Plan one site, and work out what the plan is worth."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from mglib.economics import annuity, replacement_years
from mglib.errors import InfeasibleError, TimeLimitError
from mglib.model.planning import fast
from mglib.model.planning.components import problem_of
from mglib.model.planning.plan import Plan, optimise
from mglib.model.planning.problem import ASSETS, Asset, Problem
from mglib.model.specs import Limits
from mglib.progress import each
from mglib.studies.site.params import Inputs, Params


@dataclass(frozen=True)
class Result:
    params: Params
    inputs: Inputs
    plan: Plan
    diesel_alone_cost: float | None
    """None without diesel prices."""
    contract_worth: dict[str, float | None]
    """What the best plan would cost more without each contract; None if none was found without it."""

    def summary(self) -> dict[str, Any]:
        p, plan = self.params, self.plan
        diesel_kwh, served_kwh = plan.yearly_kwh("diesel_kw"), plan.served_kwh
        present_kwh = served_kwh * annuity(p.finance.discount_rate, p.finance.years)
        return (
            plan.summary()
            | plan.shares
            | {
                "currency": p.currency,
                "cost_per_kwh": plan.total_cost / present_kwh if present_kwh > 0 else None,
                "served_kwh_per_year": served_kwh,
                "fuel_l_per_year": diesel_kwh * p.diesel.fuel_l_per_kwh if p.diesel else 0.0,
                "co2_t_per_year": diesel_kwh * p.carbon.intensity_kg_per_kwh(p.diesel) / 1000,
                "diesel_alone_cost": self.diesel_alone_cost,
                "saving": None if self.diesel_alone_cost is None else self.diesel_alone_cost - plan.total_cost,
                "contract_worth": self.contract_worth,
                "warnings": self.inputs.warnings,
            }
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"dispatch": self.plan.hourly, "events": self.plan.event_table(), "cash_flow": self.cash_flow()}

    def cash_flow(self) -> pd.DataFrame:
        """Undiscounted spending in each year. A replacement is listed in the year that it falls in."""
        p, plan, years = self.params, self.plan, self.params.finance.years
        kinds = ["capital", "replacement", "om", "fuel", "carbon", "compensation", "salvage"]
        flow = pd.DataFrame(0.0, index=pd.RangeIndex(years + 1, name="year"), columns=kinds)
        yearly = annuity(p.finance.discount_rate, years)
        for (_, kind), cost in plan.costs.items():
            if kind == "capital":
                flow.loc[0, kind] += cost
            elif kind not in ("replacement", "salvage"):
                flow.loc[1:, kind] += cost / (plan.problem.prices.payments if kind == "compensation" else yearly)
        for name, key in ASSETS.items():
            if part := getattr(p, name):
                unit, size = part.unit_cost(), plan.capacity[key]
                for year in replacement_years(part.life_years, years):
                    flow.loc[math.ceil(year - 1e-9), "replacement"] += unit.replacement * size
                flow.loc[years, "salvage"] -= unit.salvage(years) * size
        return flow


def problem(params: Params, inputs: Inputs) -> Problem:
    series = inputs.load_kw, inputs.wind_per_kw, inputs.pv_per_kw
    parts = params.wind, params.pv, params.battery, params.diesel
    contracts = tuple(params.interruptible + params.shiftable)
    return problem_of(series, parts, params.finance, params.carbon, params.limits, contracts)


def _diesel_alone(params: Params, posed: Problem) -> float | None:
    """Diesel of whatever size it takes, at the same reliability. What stands there already is not bought again."""
    if not params.diesel:
        return None
    owned_kw = params.diesel.existing_kw or 0.0
    costs = params.diesel.changed({"existing_kw": None}).asset(params.finance).costs
    diesel = Asset(costs, math.inf, posed.diesel.least, params.diesel.unit_kw)
    sunk = (sum(costs.values()) - sum(posed.diesel.costs.values())) * owned_kw
    alone = Problem(posed.load_kw, posed.wind_per_kw, posed.pv_per_kw, diesel=diesel, prices=posed.prices)
    return optimise(replace(alone, limits=Limits(lpsp=params.limits.lpsp))).total_cost - sunk


def solve(params: Params) -> Result:
    inputs = params.read_inputs()
    posed = problem(params, inputs)
    plan = optimise(posed, params.solver)

    def worth(index: int) -> float | None:
        if not plan.events_of(index):
            return 0.0
        without = replace(posed, contracts=posed.contracts[:index] + posed.contracts[index + 1 :])
        try:
            return fast.solve(without, params.solver.gap, params.solver.time_limit_s).objective - plan.total_cost
        except (InfeasibleError, TimeLimitError):
            return None

    worths = each(worth, range(len(posed.contracts)), "Contracts")
    named = {contract.name: value for contract, value in zip(posed.contracts, worths, strict=True)}
    return Result(params, inputs, plan, _diesel_alone(params, posed), named)
