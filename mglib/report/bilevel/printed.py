"""Arithmetic on the printed numbers of Ma et al. alone."""

import numpy as np
import pandas as pd

from mglib import api
from mglib.model.specs import InterruptibleAppliance
from mglib.report.ledger import Ledger, half_digit
from mglib.studies.bilevel.model import UNITS, appliances, daily_prices

TABLE_UNIT = 1e4
TABLE_4 = ("r=0", "N=6", "N=12", "N=24")


def investments(source: str, case: str) -> dict[str, float]:
    """A printed design at Table 1's prices, in yuan a day."""
    params, book = api.load("bilevel"), Ledger("bilevel")
    units = np.array([book.value(source, case, f"{name}_units") for name in UNITS])
    return dict(zip(UNITS, daily_prices(params, params.cases[0]) * units, strict=True))


def battery_prices() -> pd.DataFrame:
    """For each row of Table 4, the battery prices at which its 'controllable' cell rounds as printed."""
    book, price = Ledger("bilevel"), api.load("bilevel").battery.price
    rows = {}
    for case in TABLE_4:
        cell, spent = (
            book.printed["Table 4", case, "controllable_investment"]["published"],
            investments("Table 4", case),
        )
        ends = (float(cell) + np.array([-1, 1]) * half_digit(cell)) * TABLE_UNIT
        rows[case] = price * (ends - spent["generator"]) / spent["battery"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["least", "most"]).rename_axis("case")


def battery_contradiction() -> str:
    prices = battery_prices()
    if prices["least"].max() <= prices["most"].min():
        return ""
    return (
        f"No one battery price fits this column: row {prices['most'].idxmin()} "
        f"needs at most {prices['most'].min():,.0f} "
        f"a unit, and row {prices['least'].idxmax()} at least {prices['least'].max():,.0f}."
    )


def flexibility() -> dict[str, float]:
    """All that Tables 2 and 3 offer, and its worth if every kWh spared fuel and every kW a generator."""
    params = api.load("bilevel")
    case = params.cases[0].changed({"managed": True})
    kw = kwh = worth = 0.0
    for a in appliances(params, case):
        hours = a.events_per_day * a.longest_h if isinstance(a, InterruptibleAppliance) else a.duration_h
        kw, kwh = kw + a.count * a.power_kw, kwh + a.count * a.power_kw * hours
        worth += a.count * a.power_kw * hours * (params.generator.fuel.b_per_kwh - a.compensation_per_kwh)
    worth += kw * daily_prices(params, case)[2] / params.generator.unit_kw
    return {"kw": kw, "kwh": kwh, "worth": worth}


def saving() -> float:
    """What Table 5 says demand management saves, in yuan a day."""
    return Ledger("bilevel").value("Table 5", "LDM", "saving") * TABLE_UNIT


def contradicted_findings() -> dict[str, str]:
    """Findings about demand management that the paper's own tables go against."""
    book, found = Ledger("bilevel"), {}
    for limit in ("20%", "15%"):
        on, off = (
            sum(book.value("Table 7", f"{limit} {used}", f"{n}_units") for n in UNITS[:2]) for used in ("Yes", "No")
        )
        text = (
            f"At the {limit} limit, Table 7 has {on:,.0f} kW of wind and PV with "
            f"demand management and {off:,.0f} without."
        )
        found["ldm_more_renewables" if on < off else "ldm_fewer_renewables"] = text
    on, off = (book.value("Table 6", f"1 {used} LDM", "curtailment_rate") for used in ("w/", "w/o"))
    if on > off:
        found["ldm_less_curtailment"] = (
            f"In Table 6's case 1, demand management raises curtailment from {off}% to {on}%."
        )
    return found
