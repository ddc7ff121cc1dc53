"""Tables II and III of the PSO paper beside our results."""

import numpy as np
import pandas as pd

from mglib import api
from mglib.model.planning.plan import Plan, replay
from mglib.report.ledger import Ledger
from mglib.studies.swarm import park
from mglib.studies.swarm.study import SIZES, Result, describe

TABLE_UNIT = 1e4
CLOSE = 0.005  # how near the proven bound counts as having reached the optimum


def published_design(result: Result) -> Plan:
    """Table II's design at Table I's prices, run on our year."""
    sizes = [Ledger("swarm").value("Table II", "mean", name) * park.KW_PER_MW for name in SIZES]
    shipped = api.load("swarm")
    prices = shipped.model_dump(include={"wind", "pv", "battery", "depreciation"})
    return replay(park.problem(result.params.changed(prices), result.year), np.array([*sizes, 0.0]))


def table_iii(plan: Plan) -> dict[str, float]:
    capital, upkeep = (sum(cost for (_, k), cost in plan.costs.items() if k == kind) for kind in ("capital", "om"))
    return {
        "investment_cost": capital / TABLE_UNIT,
        "operation_cost": upkeep / TABLE_UNIT,
        "total_cost": plan.total_cost / TABLE_UNIT,
    }


def ledger(result: Result) -> pd.DataFrame:
    book, mean, published = Ledger("swarm"), describe(result.mean), published_design(result)
    mix = "The mix follows the length of dull, calm spells in the unpublished year; two scalars cannot set three sizes."
    for name in SIZES:
        book.number("Table II", "mean", name, mean[name], "fitted", mix)
    for name, cost in table_iii(published).items():
        book.number(
            "Table III",
            "mean",
            name,
            cost,
            "printed",
            "Tables I and II give this; the paper does not show its working.",
        )
    for name, cost in table_iii(result.mean).items():
        book.number("Table III", "mean (solved)", name, cost, "fitted", mix)

    gaps, runs, bound = result.gaps(), len(result.swarms.runs), result.exact.proof.bound
    close = int((gaps <= CLOSE).sum())
    evidence = (
        f"{close} of {runs} runs end within {CLOSE:.1%} of the proven bound; the best is "
        f"{gaps.min():.2%} above it and the worst {gaps.max():.2%}."
    )
    book.claim(
        "Section III",
        "all runs",
        "converges",
        close == runs,
        evidence + (" At the paper's settings the swarm never settles." if close < runs else ""),
    )
    feasible = result.keeps_limits(result.mean)
    book.claim(
        "Section IV",
        "mean",
        "mean_is_feasible",
        feasible,
        f"Its LPSP is {mean['lpsp']:.3%} and it curtails {mean['curtailment']:.1%}.",
    )
    lpsp = published.shares["lpsp"]
    holds = lpsp <= api.load("swarm").lpsp
    note = (
        " The year was fitted to this design, so this is weak evidence." if holds else " Our year is not the paper's."
    )
    book.claim("Section IV", "mean", "published_lpsp", holds, f"On our year its LPSP is {lpsp:.2%}.{note}")
    above = result.mean.total_cost / bound - 1
    book.claim(
        "Section V",
        "mean",
        "mean_is_optimal",
        feasible and above <= CLOSE,
        f"It costs {above:.2%} more than the proven bound; up to {CLOSE:.1%} is counted as optimal.",
    )
    return book.frame()
