"""Write the generated parts of the manual from the schemas and a full reproduction: `make docs`.

If the reproduction was run with --ensemble, docs/ensemble.md is written too.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import pandas as pd

from mglib import api
from mglib.report import ensemble, figures, front, ledger
from mglib.report.irp.ledger import prediction_errors
from mglib.schema import Section
from mglib.studies import PAPERS

DOCS = Path(__file__).parent
NOTE = "<!-- Written by docs/generate.py. -->"


def markdown(frame: pd.DataFrame) -> str:
    frame = frame.reset_index() if any(frame.index.names) else frame
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in row) + " |" for row in rows)


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _within(inner)


def parameters() -> str:
    """Each block once, under the first key that leads to it."""
    titles: dict[type[Section], str] = {}
    parts = []
    for study in ("site", *PAPERS):
        queue = [(study, api.schema(study))]
        for title, block in queue:
            rows = []
            for key, field in block.model_fields.items():
                kinds, meaning = list(_within(field.annotation)), " ".join((field.description or "").split())
                inner = next(
                    (k for k in kinds if get_origin(k) is None and isinstance(k, type) and issubclass(k, Section)), None
                )
                if inner:
                    if inner not in titles:
                        titles[inner] = f"{title} {key}"
                        queue.append((titles[inner], inner))
                    listed = "A list of blocks" if any(get_origin(k) is list for k in kinds) else "A block"
                    meaning += f" {listed}: [{titles[inner]}](#{titles[inner].replace(' ', '-')})."
                choices = [f"`{value}`" for k in kinds if get_origin(k) is Literal for value in get_args(k)]
                meaning += f" One of {', '.join(choices)}." if len(choices) > 1 else ""
                bounds = {
                    word: getattr(rule, name)
                    for rule in field.metadata
                    for name, word in BOUNDS.items()
                    if hasattr(rule, name)
                }
                meaning += "".join(f" {word} {value:,}." for word, value in bounds.items() if value and value < 1e9)
                unset = field.default is None or field.default == [] or inner
                default = (
                    ""
                    if unset
                    else f"`{str(field.default).lower() if isinstance(field.default, bool) else field.default}`"
                )
                rows.append((f"`{key}`", "required" if field.is_required() else default, meaning.strip()))
            table = markdown(pd.DataFrame(rows, columns=["Key", "Default", "Meaning"]))
            parts.append(f"{'##' if title == study else '###'} {title}\n\n{table}")
    return "\n\n".join([NOTE, PARAMETERS, *parts]) + "\n"


BOUNDS = {"ge": "At least", "le": "At most", "max_length": "Longest:"}
PARAMETERS = """# Parameters

A parameter file is YAML 1.2 and names its `study`. `mglib init STUDY` writes a commented one. Shares are fractions:
0.06, not 6. Paths are relative to the file.

For a paper's study, every key left out keeps its value in `params/<study>.yaml`, so "required" matters only inside a
list, which replaces the shipped list whole. For `site`, a component left out is not built.

`--set battery.soc_min=0.3` changes one key, `--set interruptible.0.capacity_kw=50` one in a list, and `--set wind=null`
removes a block. A path given by `--set` is relative to the working folder.

A file may have 100 kB, 20 levels of nesting, and 50,000 values with its aliases expanded."""


def from_ledger(reports: Path) -> dict[Path, str]:
    rows = ledger.read(reports / "ledger.csv")
    counts = pd.concat(
        {PAPERS[s]: ledger.counts(part) for s, part in rows.groupby("study", sort=False)}, names=["paper"]
    )
    failed = rows[(rows["basis"] == "claim") & (rows["verdict"] == "differs")]
    failed = failed.assign(paper=failed["study"].map(PAPERS), finding=failed["published"])
    errors, harder = (prediction_errors(rows[rows["study"] == "irp"], new) for new in (False, True))
    totals = rows.query("study == 'bilevel' and quantity == 'total_cost' and basis == 'predicted'")
    worst = (totals["computed"].astype(float) / totals["published"].astype(float) - 1).abs().max()
    results = f"""{NOTE}

# Results

From `make reproduce`. Every row, with the likely cause of each difference, is in `reports/ledger.csv`;
[the ledger](ledger.md) defines the bases and verdicts.

{markdown(counts[counts.sum(axis=1) > 0])}

## How good the predictions are

- Zhu et al., over the 16 cases not fitted: the median error is {errors["diesel_kw"]:.1f} kW on the diesel rating and
  {errors["saving"]:.0%} on the saving against Case 1. Without the cases that simply return Case 2's sizes, it is
  {harder["diesel_kw"]:.1f} kW and {harder["saving"]:.0%}.
- Ma et al.: every total that was not fitted lies within {worst:.0%} of the paper's.

## Errata

Each follows from the paper's printed numbers alone.

{markdown(front.errata(rows))}

## Findings that do not hold on our inputs

{markdown(failed[["paper", "source", "case", "finding"]])}
"""
    cells = counts.astype(str).agg(" / ".join, axis=1).replace("0 / 0 / 0 / 0", "none").unstack(sort=False)
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    readme = re.sub(r"(?s)(<!-- counts -->\n).*(\n<!-- /counts -->)", lambda m: m[1] + markdown(cells) + m[2], readme)
    return {DOCS / "results.md": results, DOCS.parent / "README.md": readme}


def from_ensemble(path: Path) -> str:
    table = pd.read_csv(path, dtype={"published": str, "case": str})
    numbers, claims = ensemble.solved(table), table[table["basis"] == "claim"]
    inside = numbers.assign(inside=numbers["inside"].astype(int)).groupby(["study", "quantity"], sort=False)["inside"]
    inside = inside.agg(inside="sum", rows="size")
    shaky = claims[claims["holds"] < claims["draws"]].astype({"holds": int}).rename(columns={"published": "finding"})
    return f"""{NOTE}

# Ensemble

From `mglib reproduce --ensemble {table["draws"].max()}`, then `python docs/generate.py reports`.
Each draw has new load noise, weather rebuilt from five-day runs of the same typical year, and new scenarios; for
`dispatch`, a new day. Nothing is refitted.

"Inside" means that the published value, allowing for its rounding, lies in the 5-95% band of our results.

A value inside its band could come from another year like ours. A value outside needs another cause: an assumption, a
fitted scalar, or the paper. Only the year varies, so the bands understate all that is unknown.
A wide band is weak evidence: that of an `irp` contract often runs from unsigned to signed in full.

{markdown(ensemble.summary(table))}

## Published values inside their bands

Quantities with four rows or more.

{markdown(inside[inside["rows"] >= 4])}

## Findings that did not hold in every draw

{markdown(shaky[["study", "case", "finding", "holds", "draws"]])}
"""


if __name__ == "__main__":
    reports = Path(sys.argv[1])
    pages = from_ledger(reports) | {DOCS / "parameters.md": parameters()}
    if "low" in ledger.read(reports / "ledger.csv"):
        pages[DOCS / "ensemble.md"] = from_ensemble(reports / "ensemble.csv")
    for path, text in pages.items():
        path.write_text(text, encoding="utf-8")
    (DOCS / "agreement.png").write_bytes(figures.png(front.agreement(ledger.read(reports / "ledger.csv"))))
