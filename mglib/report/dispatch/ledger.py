"""Li's Tables 4-6 and stated findings, beside what theta-DEA and the decision analysis give on our inputs."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from mglib import api
from mglib.methods.grey_relation import standardised
from mglib.model.checker.commitment import COST
from mglib.report.ledger import Basis, Ledger
from mglib.studies.dispatch.decision import COMPROMISES, EXTREMES, PREFERENCES
from mglib.studies.dispatch.study import Result

OBJECTIVES = {"total_cost": "$", "emissions_kg": "kg", "satisfaction_pct": "%"}
OPTIMAL = 0.005  # a heuristic's point counts as optimal within this share of the MILP's
COMPLETE = 0.9  # an "almost complete" front spans this share of each objective's range
RANDOM_SPREAD = np.sqrt(4 / np.pi - 1)  # of nearest-neighbour distances, for points thrown at random on a surface
BUILT_IN = " This is weak evidence: the assumed prices and sizes were chosen to agree with the paper's text."
PAPER_UNITS = ["MT1", "MT2", "MT3"]


def ledger(result: Result) -> pd.DataFrame:
    book = Ledger("dispatch")
    for enter in (_tables, _front, _compromises, _units, _reserve, _times):
        enter(book, result)
    return book.frame()


def _tables(book: Ledger, result: Result) -> None:
    table, proven = result.found.table(), result.proven_extremes()
    dirtiest = "The paper's cleanest point sheds less than its cheapest, a sign that its search stopped short"
    causes = {
        EXTREMES[0]: "The unit costs and hourly expectations are assumed, and theta-DEA stops short of the optimum.",
        EXTREMES[1]: f"{dirtiest}; ours moves load to the dear, clean units, whose sizes and prices are assumed.",
        EXTREMES[2]: "One scalar is fitted to two numbers, on the MILP's cheapest day with all load served; "
        "theta-DEA lands elsewhere on the edge of full satisfaction.",
    }
    for case, cause in causes.items():
        for name, unit in OBJECTIVES.items():
            note = f"{cause} The MILP gives {proven.at[case, name]:,.1f} {unit}."
            # The limit on controllable load was read off the least satisfaction in this table.
            basis: Basis = "fitted" if case == EXTREMES[2] or (case, unit) == (EXTREMES[0], "%") else "predicted"
            book.number("Table 4", case, name, table.at[case, name], basis, note)

    printed_kg = [book.value("Table 4", case, "emissions_kg") for case in EXTREMES]
    wider = (
        f"A compromise moves with its front: ours spans {np.ptp(table['emissions_kg'][:3]):,.0f} kg between its "
        f"extremes, the paper's {np.ptp(printed_kg):,.0f} kg. The decision weights are assumed."
    )
    resolution = result.params.decision.resolution
    capped = (
        f"The paper gives no weights, scaling or distinguishing coefficient. At {resolution:g}, Eq. 33 reaches "
        f"{(1 + resolution) / (1 + 2 * resolution):.2f} only for a point that is best on every objective at once."
    )
    for case in COMPROMISES:
        for name in OBJECTIVES:
            book.number("Table 5", case, name, table.at[case, name], "predicted", wider)
        book.number("Table 5", case, "priority_membership", table.at[case, "priority_membership"], "predicted", capped)


def _front(book: Ledger, result: Result) -> None:
    source, found = "Section 5.2.1", result.found.objectives
    corners = np.array([stages[-1].schedule.objectives for stages in result.corners])
    overlap = np.minimum(found.max(axis=0), corners.max(axis=0)) - np.maximum(found.min(axis=0), corners.min(axis=0))
    spans = np.ptp(corners, axis=0)
    covered = np.where(spans > 1e-4, overlap.clip(0) / spans.clip(1e-4), 1)
    shares = ", ".join(f"{share:.0%} in {name}" for share, name in zip(covered, PREFERENCES, strict=True))
    evidence = (
        f"Of the range between the proven extremes, theta-DEA spans {shares}; the test asks {COMPLETE:.0%} of each."
    )
    short = " Its budget is small for so many genes." if covered.min() < COMPLETE else ""
    book.claim(source, "Fig. 4", "front_complete", not short, evidence + short)

    if len(found) > 2:
        scaled = standardised(found)
        nearest = KDTree(scaled).query(scaled, k=2)[0][:, 1]
        spread = nearest.std() / nearest.mean()
        evidence = f"Distances to the nearest point vary by {spread:.0%} of their mean, against {RANDOM_SPREAD:.0%} "
        evidence += "for points at random."
        crowded = " Likely cause: directions that miss this front leave their places to close pairs on the others."
        book.claim(
            source,
            "Fig. 4",
            "front_uniform",
            spread < RANDOM_SPREAD,
            evidence + crowded * bool(spread >= RANDOM_SPREAD),
        )

    table, proven = result.found.table(), result.proven_extremes()
    for case, (name, unit) in zip(EXTREMES, OBJECTIVES.items(), strict=True):
        ours, best = table.at[case, name], proven.at[case, name]
        reached = abs(ours - best) <= OPTIMAL * abs(best)
        evidence = f"theta-DEA reaches {ours:,.1f} {unit} and the MILP {best:,.1f} {unit} on the same inputs."
        book.claim(source, case, "optimal", reached, evidence + ("" if reached else " The search has not converged."))

    costs = table["total_cost"][:3].to_numpy()
    savings = np.maximum(costs - [rival.proof.objective for rival in result.rivals], 0) / np.abs(costs).clip(1e-9)
    listed = ", ".join(f"{saving:.1%}" for saving in savings)
    evidence = f"With no more emissions and no less satisfaction, the MILP lowers the three costs by {listed}."
    book.claim(source, "Table 4", "non_inferior", savings.max() <= OPTIMAL, evidence)


def _compromises(book: Ledger, result: Result) -> None:
    found, source = result.found, "Section 5.2.1"
    means = pd.DataFrame(found.objectives).groupby(found.group).mean()
    leaders = means.idxmin()
    listed = ", ".join(f"BCS {group + 1}'s in {name}" for group, name in zip(leaders, PREFERENCES, strict=True))
    own = list(leaders) == [0, 1, 2]
    shape = "" if own else " The clusters follow the front's shape, which need not split by objective."
    book.claim(source, "Fig. 5", "three_groups", own, f"The group with the best mean is {listed}.{shape}")

    table = found.table(COMPROMISES)
    values = np.array([plan.objectives for plan in found.compromises.values()])
    for k, (case, (name, unit)) in enumerate(zip(COMPROMISES, OBJECTIVES.items(), strict=True)):
        best = values[k, k] <= values[:, k].min() + 1e-9
        evidence = f"BCS 1 to 3 have {', '.join(f'{value:,.1f}' for value in table[name])} {unit}."
        equal = " Within a group all three objectives count, so its pick need not lead on its own."
        book.claim(source, case, "preference", best, evidence + ("" if best else equal))

    plans = found.compromises.values()
    supplied_kwh = [plan.output_kw.sum() + plan.discharge_kw.sum() - plan.charge_kw.sum() for plan in plans]
    evidence = f"BCS 1 to 3 supply {', '.join(f'{kwh:,.0f}' for kwh in supplied_kwh)} kWh."
    book.claim("Section 5.2.2", "BCS 3", "total_output", np.argmax(supplied_kwh) == 2, evidence)


def _units(book: Ledger, result: Result) -> None:
    """Findings that name the paper's three units, and so say nothing of another fleet."""
    if [unit.name for unit in result.day.units] != PAPER_UNITS:
        return
    source = "Section 5.2.2"
    for case, leaders in (("BCS 1", [2]), ("BCS 2", [0, 1])):
        kwh = result.found.compromises[case].output_kw.sum(axis=1)
        leads = kwh[leaders].sum() > np.delete(kwh, leaders).sum()
        evidence = f"MT1 to MT3 supply {', '.join(f'{value:,.0f}' for value in kwh)} kWh."
        inside = " A compromise lies inside its group, and the units' sizes and prices are assumed."
        book.claim(source, case, "main_unit", leads, evidence + (BUILT_IN if leads else inside))

    grams = 1000 * result.day.per_unit("kg_per_kwh")
    evidence = f"Summed over the gases, MT1 to MT3 emit {', '.join(f'{value:.1f}' for value in grams)} g/kWh."
    book.claim(source, "BCS 2", "emission_factors", grams[:2].max() < grams[2], evidence)

    first, second, third = (1000 * unit.kg_per_kwh for unit in api.load("dispatch").units)  # as in Table 2
    erratum = (
        f"By Table 2, a kWh moved from MT1 to MT2 adds {second - first:.1f} g, and to MT3 {third - first:.1f} g. "
        "The sentence must mean MT1 and MT2."
    )
    output_kwh = np.array([plan.output_kw[1:].sum() for plan in result.found.schedules])
    ends_kg = result.found.points()["emissions_kg"].to_numpy()[[output_kwh.argmin(), output_kwh.argmax()]]
    evidence = (
        f"the day with least from MT2 and MT3 emits {ends_kg[0]:,.0f} kg, the day with most {ends_kg[1]:,.0f} kg."
    )
    book.claim(
        source, "BCS 2", "emission_lever", ends_kg[1] < ends_kg[0], evidence, erratum * (first < min(second, third))
    )


def _reserve(book: Ledger, result: Result) -> None:
    source, table = "Section 5.2.3", result.confidence_costs()
    for claim, column, unit in (("reserve_rises", "mean_reserve_kw", "kW"), ("cost_rises", "total_cost", "$")):
        values = table[column].dropna()
        listed = ", ".join(f"{value:,.1f} {unit} at {level:g}%" for level, value in values.items())
        rises = len(values) > 1 and (np.diff(values) > 0).all()
        book.claim(source, "Fig. 9", claim, rises, f"{listed}." if listed else "No compared level is feasible.")

    plans, store = result.found.compromises.values(), result.day.battery
    hours = [int((plan.battery_reserve_kw > plan.reserve_kw.sum(axis=0)).sum()) for plan in plans]
    leads = min(hours) > len(result.day.load_kw) / 2
    evidence = f"In BCS 1 to 3 the battery holds more in {', '.join(map(str, hours))} of the 24 hours."
    drained = " Trading on the tariff drains it, and its size is assumed."
    book.claim(source, "Fig. 10", "battery_leads", leads, evidence + (BUILT_IN if leads else drained))

    # The coding takes reserve from the cheapest source by design, so only the MILP can test this.
    plan = result.corners[COST][0].schedule
    usable_kw = store.discharge_efficiency * (plan.level_kwh[:-1] - store.least_kwh)
    spare_kw = np.minimum(usable_kw, store.power_kw - plan.discharge_kw) - plan.battery_reserve_kw
    held = plan.reserve_kw.sum(axis=0) > 1e-3
    early = int((held & (spare_kw > 1e-3)).sum())
    evidence = (
        f"On the MILP's cheapest day turbines hold reserve in {held.sum()} hours; the battery has room in {early}."
    )
    book.claim(source, "Fig. 10", "battery_first", early == 0, evidence + BUILT_IN * (early == 0))


def _times(book: Ledger, result: Result) -> None:
    total_s, cause = result.search_s + result.decision_s, "Compiled code on another machine; the paper used MATLAB."
    steps = {"Multi-objective optimization": result.search_s, "Decision analysis": result.decision_s}
    for case, seconds in (steps | {"Total time": total_s}).items():
        book.number("Table 6", case, "time_s", seconds, "predicted", cause)
    book.claim("Section 5.2.4", "Total time", "real_time", total_s < 300, "Table 6 has the measured times.")
