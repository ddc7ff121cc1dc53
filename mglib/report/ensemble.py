"""Each published value against the spread of our results over redrawn stand-ins."""

import pandas as pd
from matplotlib.figure import Figure

from mglib.report.figures import COLOURS, legend_below, panels
from mglib.report.ledger import KEY, half_digit


def bands(ledger: pd.DataFrame, draws: pd.DataFrame) -> pd.DataFrame:
    """The ledger, with each number's 5-95% band, whether the print lies `inside`, and how often a claim `holds`.

    `draws` is the ledgers of all draws, stacked.
    """
    draws = draws.assign(value=pd.to_numeric(draws["computed"], errors="coerce"), held=draws["computed"] == "holds")
    rows = draws.groupby(KEY, sort=False)
    spread = pd.DataFrame(
        {
            "low": rows["value"].quantile(0.05),
            "high": rows["value"].quantile(0.95),
            "holds": rows["held"].sum(),
            "draws": rows.size(),
        }
    )
    table = ledger.join(spread, on=KEY)
    numbers = table[table["low"].notna()]
    printed, rounding = numbers["published"].astype(float), numbers["published"].map(half_digit)
    inside = (numbers["low"] <= printed + rounding) & (numbers["high"] >= printed - rounding)
    return table.assign(holds=table["holds"].where(table["basis"] == "claim"), inside=inside)


def solved(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that depend on the stand-ins. A run time does not."""
    return table[table["basis"].isin(["fitted", "predicted"]) & table["low"].notna() & (table["unit"] != "s")]


def summary(table: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for study, part in table.groupby("study", sort=False):
        numbers, claims = solved(part[part["basis"] == "predicted"]), part[part["basis"] == "claim"]
        fitted, differs = solved(part[part["basis"] == "fitted"]), numbers[numbers["verdict"] == "differs"]
        rows[study] = {
            "draws": int(part["draws"].max()),
            **{
                name: f"{int(chosen['inside'].sum())} of {len(chosen)}"
                for name, chosen in (
                    ("fitted inside", fitted),
                    ("predicted inside", numbers),
                    ("predicted that differ, inside", differs),
                )
            },
            "claims always held": int((claims["holds"] == claims["draws"]).sum()),
            "sometimes": int(((claims["holds"] > 0) & (claims["holds"] < claims["draws"])).sum()),
            "never": int((claims["holds"] == 0).sum()),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("study")


def figure(part: pd.DataFrame) -> Figure:
    """One study's bands, as multiples of the published values."""
    part = solved(part)
    part = part[part["published"].astype(float) != 0].sort_values("quantity", kind="stable").reset_index()
    ratio = part[["low", "high"]].div(part["published"].astype(float), axis=0).clip(-0.5, 3)
    made, ax = panels(height=3.6)
    for inside, colour, label in ((True, COLOURS["computed"], "published value inside"), (False, "#882255", "outside")):
        own = ratio[part["inside"] == inside]
        ax.errorbar(
            own.index,
            own.mean(axis=1),
            (own["high"] - own["low"]).abs() / 2,
            fmt="o" if inside else "x",
            markersize=3,
            color=colour,
            label=label,
        )
    ax.axhline(1, color=COLOURS["published"], linewidth=0.8)
    firsts = part.drop_duplicates("quantity")
    wide = firsts[(firsts["quantity"].map(part["quantity"].value_counts()) >= len(part) / 50)]
    ax.set_xticks(wide.index, wide["quantity"], rotation=40, ha="right")
    ax.set(ylabel="Computed over published (ratio)", xlabel="Ledger rows, by quantity")
    legend_below(made)
    return made
