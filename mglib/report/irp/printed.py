"""Arithmetic on the paper's printed numbers alone: what adds up, and what cannot."""

import pandas as pd

from mglib import api, shipped
from mglib.arrays import when
from mglib.economics import annuity
from mglib.model.planning.terms import contract_costs
from mglib.model.specs import Interruptible
from mglib.report.ledger import Ledger


class Printed:
    def __init__(self) -> None:
        self.params = api.load("irp")
        rows = Ledger("irp").printed.items()
        self.values = {(case, quantity): float(row["published"]) for (_, case, quantity), row in rows if row["unit"]}

    def total(self, case: str) -> float:
        return self.values[case, "total_cost"]

    def contract_costs(self, case: str, kind: str) -> dict[str, float]:
        """What the printed events of the `il` or `sl` groups cost, by the cost code that the optimiser uses."""
        costs = {"capital": 0.0, "compensation": 0.0}
        offered = self.params.contracts(self.params.case(case))
        for group, contract in enumerate((c for c in offered if isinstance(c, Interruptible) == (kind == "il")), 1):
            events = self.values[case, f"{kind}{group}_events"]
            kwh = events * contract.capacity_kw * getattr(contract, "duration_h", 1)
            for key, cost in contract_costs(
                contract, contract.capacity_kw * (events > 0), kwh, self.params.finance.years
            ).items():
                costs[key] += cost
        return costs

    def per_multiple(self, case: str, kind: str) -> float:
        """What a case's printed plan costs more for each further multiple of the base bids."""
        row = self.params.case(case)
        return self.contract_costs(case, kind)["compensation"] / (
            row.interruptible_bids if kind == "il" else row.shiftable_bids
        )

    def contradictions(self) -> dict[str, str]:
        """Each contradiction that the arithmetic confirms, by a short name."""
        t, step7, step8 = self.total, self.per_multiple("7", "il"), self.per_multiple("8", "il")
        at9, at18 = t("8") + 10 * step8, t("17") + 10 * self.per_multiple("17", "sl")
        crossing = ((t("8") - 20 * step8) - (t("7") - 10 * step7)) / (step7 - step8)
        first = self.params.interruptible[0]
        longer = contract_costs(
            first, 0, first.events_per_year * first.capacity_kw * (4 - first.duration_h), self.params.finance.years
        )["compensation"]
        stated, limit = self.values["2", "break_even_last_group"], self.params.interruptible[1].events_per_year
        events = {case: self.values[case, "il2_events"] for case in ("2", "7", "14")}
        tests = {
            "9": (
                at9 < t("9"),
                f"Case 8's plan at Case 9's bids costs {t('8'):,.0f} + 10 × "
                f"{step8:,.0f} = {at9:,.0f}, less than Case 9's "
                f"{t('9'):,.0f}. That plan keeps paying up to {20 + (t('1') - t('8')) / step8:.1f} times the bids.",
            ),
            "group 2": (
                crossing > stated + 1,
                f"Case 7's plan, which signs group 2, costs {t('7'):,.0f} + 10 × "
                f"{step7:,.1f} = {t('7') + 10 * step7:,.0f} at "
                f"Case 8's bids, against Case 8's {t('8'):,.0f}. So group 2 pays up "
                f"to {crossing:.1f} times, not {stated:.0f}.",
            ),
            "7": (
                events["7"] != events["2"],
                f"Group 2 has {events['2']:.0f} events in Case 2, and "
                f"{events['7']:.0f} in Case 7 at ten times the bids.",
            ),
            "13": (
                t("13") > t("2") + longer,
                f"Case 2's plan with group 1's events stretched to 4 h costs at most {t('2'):,.0f} + {longer:,.0f} = "
                f"{t('2') + longer:,.0f}, less than Case 13's {t('13'):,.0f}.",
            ),
            "14": (
                events["14"] > limit,
                f"Case 14 lists {events['14']:.0f} events for group 2, whose limit is {limit}.",
            ),
            "shifts": (
                self.values["18", "sl1_events"] == 0 < self.values["2", "sl1_events"],
                f"Case 2 has {self.values['2', 'sl1_events']:.0f} shifts, and Case 18, at 30 times the bids, has none.",
            ),
            "18": (
                at18 < t("18"),
                f"Case 17's plan at Case 18's bids costs {t('17'):,.0f} + "
                f"{at18 - t('17'):,.0f} = {at18:,.0f}, less than "
                f"Case 18's {t('18'):,.0f}.",
            ),
            "19": (
                t("19") > t("18"),
                "Case 18's plan shifts nothing, so it is open to Case 19; it "
                f"costs {t('18'):,.0f}, less than Case 19's "
                f"{t('19'):,.0f}.",
            ),
        }
        return {name: text for name, (confirmed, text) in tests.items() if confirmed}

    def battery_account(self) -> str:
        """Why the printed battery is hard to justify, at our assumed discount rate."""
        p = self.params
        cost = sum(p.battery.asset(p.finance).costs.values()) * self.values["1", "battery_kwh"]
        spared_kw = p.stand_in.load.peak_kw - self.values["1", "diesel_kw"]
        worth = sum(p.diesel.asset(p.finance).costs.values()) * spared_kw
        short = (cost - worth) / annuity(p.finance.discount_rate, p.finance.years)
        return (
            f"At Table 3's prices the printed battery costs {cost:,.0f}, and "
            f"Case 1's rating is only {spared_kw:.0f} kW "
            f"below the peak, which is worth {worth:,.0f}. Stored surplus would "
            f"have to save {short:,.0f} a year to make "
            "up the rest; the stand-in year has too little."
        )


def event_hours() -> pd.DataFrame:
    """The printed start hours, and receiving hours of shifts, as lists."""
    rows = pd.read_csv(shipped.PARAMS / "published" / "irp-hours.csv", dtype=str, keep_default_na=False)
    return rows.assign(**{c: [[int(h) for h in text.split()] for text in rows[c]] for c in rows.columns[2:]})


def shifts_back_in_time() -> list[str]:
    """Printed shifts whose load returns before it left."""
    return [
        f"Case {row.case} moves load from T{start} ({when(start)}) back to T{end}, {start - end} hours earlier."
        for row in event_hours().itertuples()
        for start, end in zip(row.start_hours, row.receiving_hours, strict=False)
        if end < start
    ]
