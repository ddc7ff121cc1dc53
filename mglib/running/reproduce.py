"""Run the papers' notebooks, gather their ledgers, and write the front page."""

import sys
from pathlib import Path
from typing import Any

from mglib import api, shipped, yamlio
from mglib.errors import InputError, MglibError
from mglib.running import batch, reports
from mglib.running.folders import staged
from mglib.running.reports import Job, shipped_notebook
from mglib.schema import StudyParams, did_you_mean
from mglib.studies import PAPERS


def reproduce(
    studies: list[str],
    out: Path,
    quick: bool = False,
    ensemble: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Path:
    """Returns the front page's path. With no studies named, the first and last notebooks run as well."""
    for study in studies:
        if study not in PAPERS:
            raise InputError(f"'{study}' is not one of the papers; {did_you_mean(study, list(PAPERS))}")
    chosen = {
        study: api.load(study, yamlio.read(shipped.PARAMS / "quick" / f"{study}.yaml") if quick else None)
        for study in PAPERS
        if study in studies or not studies
    }
    extras = {} if studies else {"comparison": api.load(shipped.PARAMS / "comparison.yaml"), "start_here": None}
    with staged(out) as stage:
        reports.build([Job(shipped_notebook(name), params, stage / name) for name, params in (chosen | extras).items()])

        import pandas as pd

        from mglib.report import front
        from mglib.report.ensemble import bands
        from mglib.report.ledger import COLUMNS, read
        from mglib.report.text import write_csv

        ledger = pd.concat([read(stage / study / "ledger.csv") for study in chosen], ignore_index=True)
        spread, failures = None, list[str]()
        if ensemble:
            draws, failures = _draws(list(chosen.values()), ensemble, out / "ensemble", jobs, scheduler)
            spread = bands(ledger, pd.concat(map(pd.DataFrame, draws), ignore_index=True))
            write_csv(spread.drop(columns="note"), stage / "ensemble.csv")
        write_csv(ledger if spread is None else spread[[*COLUMNS, "low", "high"]], stage / "ledger.csv")
        (stage / "index.html").write_text(front.index(ledger, bool(extras), quick, spread, failures), encoding="utf-8")
    return out / "index.html"


def _draws(
    studies: list[StudyParams], count: int, store: Path, jobs: int | None, scheduler: str | None
) -> tuple[list[Any], list[str]]:
    """The ledger of each redrawn study, and what went wrong with any that failed."""
    numbered = [(params, draw) for params in studies for draw in range(1, count + 1)]
    outcomes = batch.solve_all(
        [params.changed({"draw": draw}) for params, draw in numbered], "ledger", store, jobs, scheduler
    )
    failures = [
        f"{params.study}, draw {draw}: {o['error']}"
        for (params, draw), o in zip(numbered, outcomes, strict=True)
        if "error" in o
    ]
    for params in studies:
        if sum(text.startswith(f"{params.study},") for text in failures) == count:
            raise MglibError(f"every draw of {params.study} failed: {failures[-1]}")
    if failures:
        print(f"{len(failures)} draws failed; the front page lists them.", file=sys.stderr)
    return [outcome["ledger"] for outcome in outcomes if "ledger" in outcome], failures
