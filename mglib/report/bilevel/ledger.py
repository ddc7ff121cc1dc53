"""Tables 4-7 of Ma et al., and the findings in its text, beside our results."""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd

from mglib.report.bilevel import printed
from mglib.report.bilevel.printed import TABLE_4, TABLE_UNIT
from mglib.report.ledger import Ledger
from mglib.studies.bilevel.study import Result

# The paper's labels for the same few cases.
CASES = {
    "NLDM": "N=12",
    "LDM": "N=12 LDM",
    "20% No": "N=12",
    "20% Yes": "N=12 LDM",
    "15% No": "15%",
    "15% Yes": "15% LDM",
}
CASES |= {
    "1 w/o LDM": "N=12",
    "1 w/ LDM": "N=12 LDM",
    "2 w/o LDM": "N=24",
    "2 w/ LDM": "N=24 LDM",
    "1": "N=12 LDM",
    "2": "N=24 LDM",
}
ONE_DAY = "The paper does not say which scenario this is; ours is the one in which the generators work hardest."
CAUSES = {
    "wind_units": "The curtailment limit caps the turbines, and it binds in the windiest of the unpublished scenarios.",
    "pv_units": "At Table 1's prices wind is cheaper than PV in the stand-in year, in every season.",
    "generator_units": "The loss-of-energy limit sets this, and the paper's envelopes and horizon are not printed.",
    "battery_units": "The battery's price cannot be recovered, and its use follows the unpublished errors.",
    "operation_cost": "It follows the unpublished fuel curve and scenarios.",
    "total_cost": "It follows the unpublished fuel curve and scenarios.",
    "interruptible_share": "Tables 2 and 3 against the fitted peak load; the paper does not say what its share is of.",
}
CAUSES["shiftable_share"] = CAUSES["interruptible_share"]


def _values(result: Result, name: str) -> dict[str, float]:
    """All that the tables print of one case, in their units."""
    case = result.cases[name]
    found = case.summary() | case.day(result.shown)
    if plain := result.cases.get(name.removesuffix(" LDM")):
        before, peak_kw = plain.day(result.shown), result.year.load_kw.max()
        found["saving"] = plain.total_cost - case.total_cost
        found["transfer_reduction_kwh"] = before["battery_transfer_kwh"] - found["battery_transfer_kwh"]
        found["load_factor_rise"] = found["minimum_load_factor"] - before["minimum_load_factor"]
        for kind in ("interruptible", "shiftable"):
            found[f"{kind}_share"] = 100 * sum(a.count * a.power_kw for a in getattr(result.params, kind)) / peak_kw
    return found


def ledger(result: Result) -> pd.DataFrame:
    book, contradiction = Ledger("bilevel"), printed.battery_contradiction()
    worth = printed.flexibility()["worth"]
    causes = CAUSES | {
        "saving": f"Tables 2 and 3 are worth about {worth:,.0f} a day even if every kWh spares fuel and "
        "every kW a generator; only a binding curtailment limit adds to that."
    }
    for (source, case, quantity), row in book.printed.items():
        scale = TABLE_UNIT if row["unit"].startswith("10^4") else 1
        if quantity.endswith("investment"):
            spent = printed.investments(source, case)
            renewable = quantity.startswith("renewable")
            cost = spent["wind"] + spent["pv"] if renewable else spent["generator"] + spent["battery"]
            book.number(
                source,
                case,
                quantity,
                cost / scale,
                "printed",
                "The printed units do not cost the printed sum.",
                "" if renewable else contradiction,
            )
        elif row["unit"] and (name := CASES.get(case, case)) in result.cases:
            with suppress(KeyError):  # a saving whose other case the parameters leave out
                value = _values(result, name)[quantity] / scale
                book.number(
                    source,
                    case,
                    quantity,
                    value,
                    "fitted" if name == "r=0" else "predicted",
                    causes.get(quantity, ONE_DAY),
                )
    tests, contradicted = _findings(result), printed.contradicted_findings()
    for source, case, quantity in book.printed:
        with suppress(KeyError):  # not a finding, or one that needs a case left out
            test, cause = tests[quantity]
            holds, evidence = test()
            book.claim(
                source,
                case,
                quantity,
                holds,
                evidence if holds else f"{evidence} {cause}",
                contradicted.get(quantity, ""),
            )
    return book.frame()


def _findings(result: Result) -> dict[str, tuple[Callable[[], tuple[bool, str]], str]]:
    """Each finding's test, and the likely cause if it fails. Findings about operation are tested on all scenarios."""

    def measure(name: str, key: str) -> float:
        case, f = result.cases[name], result.cases[name].flows
        extra = {
            "renewable_units": case.design[:2].sum(),
            "ramping_kw": np.abs(np.diff(f["generator_kw"])).sum(axis=1).mean(),
        }
        return (case.summary() | case.day() | extra)[key]

    def rising(keys: str, *chains: tuple[str, ...]) -> Callable[[], tuple[bool, str]]:
        def test() -> tuple[bool, str]:
            series = {(key, chain): [measure(name, key) for name in chain] for key in keys.split() for chain in chains}
            said = [
                f"{key}: " + ", ".join(f"{value:,.5g} ({name})" for value, name in zip(values, chain, strict=True))
                for (key, chain), values in series.items()
            ]
            return all(a < b for values in series.values() for a, b in pairwise(values)), "; ".join(said) + "."

        return test

    def follows() -> tuple[bool, str]:
        f = result.cases["N=12 LDM"].flows
        change, supply = (
            x - x.mean(axis=1, keepdims=True) for x in (f["demand_kw"] - f["load_kw"], f["wind_kw"] + f["pv_kw"])
        )
        r = (change * supply).sum() / max(np.sqrt((change**2).sum() * (supply**2).sum()), 1e-12)
        return r > 0, f"Within a day, the change in load and renewable output correlate at {r:.2f}."

    managed = ("N=12 LDM", "N=12"), ("N=24 LDM", "N=24")
    errors = "It turns on how the unpublished scenarios were drawn."
    small = "The appliances are small beside the load, so the optimum moves little and in either direction."
    return {
        "cost_rises": (rising("total_cost", TABLE_4), errors),
        "controllable_rises": (rising("controllable_investment", TABLE_4), errors),
        "renewables_fall": (rising("renewable_investment", TABLE_4[::-1]), errors),
        "operation_rises": (rising("operation_cost", TABLE_4), errors),
        "ldm_cheaper": (rising("total_cost", managed[0]), small),
        "ldm_more_wind": (rising("wind_units", managed[0][::-1]), small),
        "ldm_less_battery": (rising("battery_units", managed[0]), small),
        "ldm_less_transfer": (rising("battery_transfer_kwh", *managed), small),
        "ldm_less_ramping": (
            rising("ramping_kw", *managed),
            "Ramping has no cost in the model, so nothing lessens it.",
        ),
        "ldm_follows_renewables": (follows, small),
        "ldm_flatter": (
            rising("minimum_load_factor", managed[0][::-1]),
            "Load is moved to meet the wind, not to flatten it.",
        ),
        "uncertainty_more_control": (
            rising("controllable_ratio battery_transfer_kwh", ("N=12", "N=24"), ("N=12 LDM", "N=24 LDM")),
            errors,
        ),
        "tighter_dearer": (rising("total_cost", ("N=12", "15%"), ("N=12 LDM", "15% LDM")), "The limit does not bind."),
        "ldm_more_renewables": (rising("renewable_units", managed[0][::-1], ("15%", "15% LDM")), small),
        "ldm_fewer_renewables": (rising("renewable_units", managed[0], ("15% LDM", "15%")), small),
        "ldm_less_curtailment": (rising("curtailment_rate", *managed), small),
    }
