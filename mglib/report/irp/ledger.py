"""Tables 6-16 of Zhu et al. beside our results."""

import re

import pandas as pd

from mglib.model.planning.plan import Plan
from mglib.model.specs import Interruptible
from mglib.report.irp.claims import enter_claims
from mglib.report.irp.printed import Printed
from mglib.report.ledger import Basis, Ledger
from mglib.studies.irp.study import Result

FITTED = {("1", "diesel_kw"), ("1", "total_cost"), ("2", "diesel_kw"), ("2", "total_cost"), ("2", "saving")}
ERRATA = {(case, quantity): case for case in ("9", "13", "18", "19") for quantity in ("total_cost", "saving")}
ERRATA |= {("14", "il2_events"): "14", ("2", "break_even_last_group"): "group 2", ("2", "break_even_all_groups"): "9"}
PEAKS = "It depends on the height and spacing of the year's few highest peaks, which are not published."
CARBON = "Ten times our net carbon bill is large. The paper's is near zero, which points to its unprinted correction."
CAUSES = {
    "diesel_kw": "Battery size trades against the rating here, and both follow the unpublished peaks.",
    "total_cost": "The stand-in year's peaks are not the paper's.",
    "saving": "A saving is the worth of the few peaks that the events remove, and the paper's peaks are not published.",
    "wind_kw": "The stand-in wind and the assumed power curve.",
    "pv_kw": "The stand-in sunshine.",
}


def group(plan: Plan, kind: str, number: int) -> dict[str, float]:
    """Capacity, count and duration of the events of an `il` or `sl` group, counted from 1."""
    own = [k for k, c in enumerate(plan.problem.contracts) if isinstance(c, Interruptible) == (kind == "il")]
    events = plan.events_of(own[number - 1]) if number <= len(own) else []
    power_kw, duration_h = (events[0].power_kw, events[0].duration_h) if events else (0, 0)
    return {"kw": power_kw, "events": len(events), "duration_h": duration_h}


def ledger(result: Result) -> pd.DataFrame:
    book, printed = Ledger("irp"), Printed()
    contradictions, causes = printed.contradictions(), CAUSES | {"battery_kwh": printed.battery_account()}
    for (source, case, quantity), row in book.printed.items():
        if quantity.endswith("compensation_cost"):
            cost = sum(printed.contract_costs(case, quantity[:2]).values())
            book.number(source, case, quantity, cost, "printed", "The printed events do not cost the printed sum.")
        elif row["unit"] and case in result.plans:
            plan = result.plans[case]
            known = plan.capacity | {"total_cost": plan.total_cost, "saving": result.saving(case)}
            known |= {f"break_even_{name}": multiple for name, multiple in result.break_even.items()}
            if part := re.fullmatch(r"(il|sl)(\d)_(.*)", quantity):
                known[quantity] = group(plan, part[1], int(part[2]))[part[3]]
            if quantity in known:
                erratum = contradictions.get(ERRATA.get((case, quantity), ""), "")
                basis: Basis = "fitted" if (case, quantity) in FITTED else "predicted"
                carbon = case == "21" and quantity in ("total_cost", "saving")
                cause = CARBON if carbon else causes.get(quantity, PEAKS)
                book.number(source, case, quantity, known[quantity], basis, cause, erratum)
    enter_claims(book, result, contradictions)
    return book.frame()


def prediction_errors(rows: pd.DataFrame, new_sizes: bool = False) -> dict[str, float]:
    """Median errors over the cases that were not fitted: kW on the rating, a share on the saving.

    A case that returns the fitted Case 2's own rating is an easy prediction; `new_sizes` leaves those out.
    """
    ratings = rows[rows["quantity"] == "diesel_kw"].set_index("case")["computed"].astype(float)
    repeats = ratings.index[(ratings - ratings["2"]).abs() < 0.01] if new_sizes else []
    rows = rows[(rows["basis"] == "predicted") & ~rows["case"].isin(repeats)]
    ratings, savings = (
        rows[rows["quantity"] == name][["published", "computed"]].astype(float) for name in ("diesel_kw", "saving")
    )
    return {
        "diesel_kw": (ratings["computed"] - ratings["published"]).abs().median(),
        "saving": (savings["computed"] / savings["published"] - 1).abs().median(),
    }
