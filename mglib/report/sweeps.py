"""A sweep's table and its comparison report."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from mglib.report.figures import MARKERS, SERIES, figure_html, legend_below, panels, thousands
from mglib.report.html import page
from mglib.report.text import table_html, write_csv

# What to draw, most telling first: the ending of a result's name, and its unit.
SHOWN = {
    "total_cost": "money",
    "wind_kw": "kW",
    "pv_kw": "kW",
    "battery_kwh": "kWh",
    "diesel_kw": "kW",
    "renewable_share": "share",
}
SHOWN |= {"wind_mw": "MW", "pv_mw": "MW", "battery_mwh": "MWh"}


def _headline(table: pd.DataFrame, varied: list[str]) -> dict[str, str]:
    """Up to six result columns, and their units."""
    results = [c for c in table if c not in varied and pd.api.types.is_numeric_dtype(table[c])]
    found = {column: unit for ending, unit in SHOWN.items() for column in results if column.endswith(ending)}
    flat = {column: unit for column, unit in found.items() if column.startswith("capacity.") or "." not in column}
    money = table["currency"].dropna().iloc[0] if "currency" in table and table["currency"].nunique() == 1 else "money"
    return {column: money if unit == "money" else unit for column, unit in list((flat or found).items())[:6]}


def _figure(table: pd.DataFrame, varied: list[str], shown: dict[str, str]) -> Figure:
    """The first varied key runs along the axis, and each combination of the others is a line."""
    x = varied[0] if varied else "case"
    others = [key for key in ["file"] * bool(varied) + varied[1:] if table[key].nunique() > 1]
    lines = list(table.groupby(others, sort=False)) if others else [((), table)]
    figure, axes = panels(-(-len(shown) // 3), 3, height=0.6 + 2.3 * -(-len(shown) // 3), squeeze=False)
    numeric = bool(varied) and pd.api.types.is_numeric_dtype(table[x])
    for ax, (column, unit) in zip(axes.flat, shown.items(), strict=False):
        for k, (values, part) in enumerate(lines):
            part = part.sort_values(x) if numeric else part.assign(**{x: part[x].astype(str)})
            label = ", ".join(map(str, values))[-40:] if 1 < len(lines) <= 12 else None
            ax.plot(
                part[x],
                part[column],
                "-" if numeric else " ",
                marker=MARKERS[(k + k // 5) % 5],
                color=SERIES[k % 5],
                label=label,
            )
        ax.set(xlabel=x, ylabel=unit, title=column)
        thousands(ax.yaxis)
    for ax in axes.flat[len(shown) :]:
        ax.remove()
    if 1 < len(lines) <= 12:
        legend_below(figure)
        figure.legends[0].set_title(", ".join(others))
    return figure


def write(rows: list[dict[str, Any]], varied: list[str], reports: bool, folder: Path) -> None:
    table = pd.DataFrame(rows)
    table = table[[*(c for c in table if c not in ("warnings", "folder")), "warnings", "folder"]]
    write_csv(table, folder / "sweep.csv")
    done, labels = table[table["status"] == "done"], ["case", *["file"] * (table["file"].nunique() > 1), *varied]
    shown = _headline(done, varied)
    alt = f"The main results of each case, against {varied[0] if varied else 'its number'}."
    values = {
        "count": len(table),
        "figure": figure_html(_figure(done, varied, shown), alt) if shown else "",
        "table": table_html(done[[*labels, *shown, *["gap"] * ("gap" in done)]]),
        "failures": table_html(table[table["status"] != "done"][[*labels, "error"]]) if len(done) < len(table) else "",
        "warnings": list(dict.fromkeys(w for joined in done["warnings"] for w in joined.split(" | ") if w)),
        "links": list(zip(done["case"], done["folder"], strict=True)) if reports else [],
    }
    (folder / "report.html").write_text(page("sweep.html", title="Sweep", **values), encoding="utf-8")
