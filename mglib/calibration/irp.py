"""Fit four scalars to Cases 1 and 2 of Zhu et al.: the load's two noise levels, its seed, and the fuel rate."""

import itertools

from mglib import api
from mglib.calibration.search import show
from mglib.inputs.year import assemble
from mglib.progress import each
from mglib.report.ledger import Ledger
from mglib.studies.irp.params import Params
from mglib.studies.irp.study import plan_case

GRID = {"daily_noise": (0.05, 0.1, 0.15), "hourly_noise": (0.02, 0.05, 0.1), "seed": range(40)}
RATING_KW, SAVING_SHARE = 3.0, 0.2  # the errors that count as equally bad


def fit_fuel(params: Params) -> tuple[Params, float]:
    """The fuel rate at which Case 1 costs what is printed, and Case 1's diesel rating."""
    year, target = assemble(params), Ledger("irp").value("Table 6", "1", "total_cost")
    for _ in range(3):
        plan = plan_case(params, year, params.case("1"))
        rate = params.diesel.fuel_l_per_kwh * (1 + (target - plan.total_cost) / plan.costs["diesel", "fuel"])
        params = params.changed({"diesel.fuel_l_per_kwh": round(rate, 5)})
    return params, plan.capacity["diesel_kw"]


def misfit(params: Params) -> tuple[float, Params]:
    """Squared error on the two ratings and the saving, with the fuel rate fitted."""
    book = Ledger("irp")
    params, rating_kw = fit_fuel(params)
    error = ((rating_kw - book.value("Table 6", "1", "diesel_kw")) / RATING_KW) ** 2
    if error > 1:  # too far off to be worth solving Case 2
        return float("inf"), params
    year = assemble(params)
    first, second = (plan_case(params, year, params.case(name)) for name in "12")
    error += ((second.capacity["diesel_kw"] - book.value("Table 6", "2", "diesel_kw")) / RATING_KW) ** 2
    saving = (first.total_cost - second.total_cost) / book.value("Table 6", "2", "saving")
    return error + ((saving - 1) / SAVING_SHARE) ** 2, params


def fit() -> dict[str, float]:
    params = api.load("irp")
    grid = [dict(zip(GRID, values, strict=True)) for values in itertools.product(*GRID.values())]
    scored = each(lambda load: misfit(params.changed({"stand_in.load": load})), grid, "Stand-in loads")
    _, best = min(scored, key=lambda pair: pair[0])
    load = {f"stand_in.load.{key}": getattr(best.stand_in.load, key) for key in GRID}
    return load | {"diesel.fuel_l_per_kwh": best.diesel.fuel_l_per_kwh}


if __name__ == "__main__":
    show(fit())
