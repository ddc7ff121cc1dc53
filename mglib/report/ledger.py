"""The ledger: each published number or finding beside ours, with a verdict that code applies."""

import csv
import math
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from mglib import shipped
from mglib.studies import Result

COLUMNS = ["study", "source", "case", "quantity", "unit", "published", "computed", "basis", "verdict", "note"]
KEY = ["study", "source", "case", "quantity"]
BASES = ["printed", "fitted", "predicted", "claim"]
VERDICTS = ["match", "near", "differs", "erratum"]
NEAR = 0.05
Basis = Literal["printed", "fitted", "predicted"]


def half_digit(printed: str) -> float:
    """Half a unit in the last printed digit."""
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def verdict(printed: str, computed: float) -> str:
    """`match` rounds to the printed digits; `near` is within 5%; all else `differs`."""
    distance = abs(computed - float(printed))
    if distance <= half_digit(printed) * (1 + 1e-9):
        return "match"
    return "near" if distance <= NEAR * abs(float(printed)) else "differs"


class Ledger:
    """One paper's printed values, from params/published, and the rows entered against them."""

    def __init__(self, study: str) -> None:
        self.study = study
        with (shipped.PARAMS / "published" / f"{study}.csv").open(encoding="utf-8", newline="") as file:
            self.printed = {(row["source"], row["case"], row["quantity"]): row for row in csv.DictReader(file)}
        self._rows: dict[tuple[str, str, str], dict[str, Any]] = {}

    def value(self, source: str, case: str, quantity: str) -> float:
        return float(self.printed[source, case, quantity]["published"])

    def number(
        self, source: str, case: str, quantity: str, computed: float, basis: Basis, cause: str, erratum: str = ""
    ) -> None:
        """Enter a number. `cause` is kept unless it matches. `erratum` is the arithmetic that contradicts the print."""
        judged = "erratum" if erratum else verdict(self.printed[source, case, quantity]["published"], computed)
        note = erratum or ("" if judged == "match" else cause)
        self._enter((source, case, quantity), "" if math.isnan(computed) else float(computed), basis, judged, note)

    def claim(self, source: str, case: str, quantity: str, holds: object, evidence: str, erratum: str = "") -> None:
        """Enter a stated finding, with what our results show and, if it fails, the likely cause."""
        judged = "erratum" if erratum else "match" if holds else "differs"
        note = f"{erratum} Here: {evidence}" if erratum else evidence
        self._enter((source, case, quantity), "holds" if holds else "fails", "claim", judged, note)

    def _enter(self, key: tuple[str, str, str], computed: float | str, basis: str, judged: str, note: str) -> None:
        if judged == "differs" and not note:
            raise ValueError(f"{key} differs, so it needs a cause")
        entry = {"study": self.study, "computed": computed, "basis": basis, "verdict": judged, "note": note}
        self._rows[key] = self.printed[key] | entry

    def frame(self) -> pd.DataFrame:
        """The entered rows, in the paper's order. A case that the parameters leave out has none."""
        return pd.DataFrame([self._rows[key] for key in self.printed if key in self._rows], columns=COLUMNS)


def of(result: Result) -> pd.DataFrame:
    """The ledger of a paper's study."""
    return import_module(f"mglib.report.{result.params.study}.ledger").ledger(result)


def counts(ledger: pd.DataFrame) -> pd.DataFrame:
    """Rows by basis and verdict. The bases are never added together: they prove different things."""
    table = pd.crosstab(ledger["basis"], ledger["verdict"])
    return table.reindex(index=BASES, columns=VERDICTS, fill_value=0).rename_axis(columns=None)


def read(path: Path) -> pd.DataFrame:
    """A ledger.csv. Published values stay text, since their last digit matters."""
    return pd.read_csv(path, dtype=str, keep_default_na=False)
