"""What a notebook calls to show prose, tables, figures, source code and its slider, and to save its results."""

import html
import inspect
import json
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import HTML, Code, Markdown, display
from matplotlib.figure import Figure

from mglib import __version__, api
from mglib.report import ledger as ledgers
from mglib.report.figures import figure_html
from mglib.report.text import plain, table_html, write_csv
from mglib.schema import FORMAT_VERSION, leaves
from mglib.studies import Result

__all__ = ["later", "plain", "save", "say", "show", "show_ledger", "slider", "source", "table", "verbatim", "warn"]


def _markdown(text: str) -> Markdown:
    # Computed prose holds prices, not mathematics: a dollar sign in it is money.
    return Markdown(textwrap.dedent(text).strip().replace("$", '<span class="mathjax_ignore">&#36;</span>'))


def say(text: str) -> None:
    """Prose with computed numbers, as Markdown. Pass anything a user typed through `plain`."""
    display(_markdown(text))


def later() -> Callable[[str], None]:
    """Keep a place for prose, such as the outcome at the top, and return the function that fills it."""
    handle = display(Markdown("*Run the notebook to fill this in.*"), display_id=True)
    return lambda text: handle.update(_markdown(text))


def warn(warnings: Sequence[str]) -> None:
    if warnings:
        say("\n".join(f"- **Warning:** {plain(warning)}" for warning in warnings))


def table(frame: pd.DataFrame, formats: Mapping[str, str] | None = None, folded: str = "") -> None:
    """Show a table; with `folded`, behind that title."""
    markup = table_html(frame, formats)
    display(HTML(f"<details><summary>{plain(folded)}</summary>{markup}</details>" if folded else markup))


def show(figure: Figure, alt: str) -> None:
    """Show a figure. `alt` says what it shows, for those who cannot see it, and is its caption."""
    display(HTML(figure_html(figure, alt)))


def verbatim(text: str) -> None:
    display(HTML(f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(text)}</pre>'))


def source(*functions: Any) -> None:
    """Show the library's own code, so that the notebook cannot drift from it."""
    display(Code("\n\n".join(textwrap.dedent(inspect.getsource(f)) for f in functions), language="python"))


def slider(draw: Callable[[Any], Figure], label: str, values: Sequence[Any], start: Any, alt: str) -> None:
    """Redraw a figure as a slider moves. A report gets the picture at `start`."""
    if os.environ.get("MGLIB_REPORT"):
        show(draw(start), f"{alt} Shown at {label} = {start}; in JupyterLab this is a slider.")
        return
    import ipywidgets

    control = ipywidgets.SelectionSlider(options=list(values), value=start, description=label, continuous_update=False)
    control.style.description_width = "initial"
    control.layout.width = "34em"
    picture = ipywidgets.HTML(figure_html(draw(start), alt))
    control.observe(lambda change: setattr(picture, "value", figure_html(draw(change["new"]), alt)), "value")
    display(ipywidgets.VBox([control, picture]))


def show_ledger(result: Result) -> pd.DataFrame:
    """Show the counts and, table by table, each published value beside ours. Returns the ledger."""
    rows = ledgers.of(result)
    shipped = dict(leaves(api.load(result.params.study).model_dump()))
    used = dict(leaves(result.params.model_dump()))
    changed = [key for key in shipped | used if shipped.get(key) != used.get(key) and key != "title"]
    if changed:
        listed = ", ".join(plain(key) for key in changed[:6]) + (" and more" if len(changed) > 6 else "")
        say(f"**This run departs from the shipped parameters** ({listed}), which the verdicts do not allow for.")
    table(ledgers.counts(rows))
    sources = rows.groupby("source", sort=False)
    for name, part in sorted(sources, key=lambda group: group[0] if group[0].startswith("Section") else ""):
        tally = ", ".join(f"{count} {verdict}" for verdict, count in part["verdict"].value_counts().items())
        table(part.drop(columns=["study", "source"]), folded=f"{name}: {tally}")
    return rows


def save(result: Result, out_dir: str | None, **more: pd.DataFrame) -> None:
    """Write result.json, and the result's tables and any `more` as CSV. With no folder, nothing is written."""
    if out_dir is None:
        return
    head = {"format_version": FORMAT_VERSION, "study": result.params.study, "mglib_version": __version__}
    text = json.dumps(head | result.summary(), indent=2, allow_nan=False, default=lambda value: value.item())
    Path(out_dir, "result.json").write_text(text + "\n", encoding="utf-8")
    for name, frame in (result.tables() | more).items():
        write_csv(frame, Path(out_dir, f"{name}.csv"))
