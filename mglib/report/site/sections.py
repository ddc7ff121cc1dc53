"""The words and tables of a planner's report."""

import hashlib
import platform
from importlib.metadata import version

import pandas as pd
from matplotlib.figure import Figure

from mglib import __version__, yamlio
from mglib.model.planning.problem import ASSETS
from mglib.report.figures import SERIES, legend_below, panels, thousands
from mglib.report.plans import ITEMS, KINDS
from mglib.report.text import plain
from mglib.schema import assign
from mglib.studies.site.study import Result


def amount(value: float) -> str:
    """A size or a sum, to a precision that suits it."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 3) + 0.0:.3g}"


def _unit(key: str) -> str:
    return "kWh" if key.endswith("kwh") else "kW"


def headline(result: Result) -> str:
    s, money = result.summary(), plain(result.params.currency)
    built = [
        f"**{amount(s['capacity'][key])} {_unit(key)} of {ITEMS[name]}**"
        for name, key in ASSETS.items()
        if s["capacity"][key] > 1e-6
    ]
    listed = " and ".join(filter(None, [", ".join(built[:-1]), *built[-1:]])) or "nothing built"
    which = "least-cost plan" if s["gap"] <= result.params.solver.gap + 1e-9 else "best plan found in the time allowed"
    text = (
        f"The {which} has {listed}. Over {result.params.finance.years} years it costs "
        f"**{amount(s['total_cost'])} {money}** in today's money"
    )
    if s["saving"] is not None and abs(s["saving"]) > 1e-9 * abs(s["total_cost"]):
        text += (
            f", which is {amount(abs(s['saving']))} {money} {'less' if s['saving'] > 0 else 'more'} than diesel alone"
        )
    count = len(s["warnings"])
    return text + "." + (f" **Read the data warning{'s' * (count > 1)} below before you rely on it.**" if count else "")


def answer(result: Result) -> pd.DataFrame:
    s, p, money = result.summary(), result.params, result.params.currency
    rows = []
    for name, key in ASSETS.items():
        part, size = getattr(p, name), s["capacity"][key]
        unit = getattr(part, f"unit_{_unit(key).lower()}", None)
        label = ITEMS[name][0].upper() + ITEMS[name][1:]
        rows.append(
            (
                label,
                f"{amount(size)} {_unit(key)}" + (f" ({size / unit:.0f} × {unit:g})" if unit else "")
                if part
                else "not offered",
            )
        )
    alone = "not known without diesel prices"
    if s["saving"] is not None:
        alone = f"{amount(s['saving'])} {money} (diesel alone: {amount(s['diesel_alone_cost'])})"
    rows += [
        ("Net present cost", f"{amount(s['total_cost'])} {money}"),
        (
            "Cost per kWh served",
            f"{s['cost_per_kwh']:,.3f} {money}" if s["cost_per_kwh"] is not None else "nothing is served",
        ),
        ("Saving against diesel alone", alone),
        ("Energy served", f"{amount(s['served_kwh_per_year'])} kWh a year"),
        ("Renewable share", f"{s['renewable_share']:.1%}"),
        ("Unserved energy", f"{s['lpsp']:.2%}"),
        ("Wind and PV output not used", f"{s['curtailment']:.1%}"),
        ("Fuel", f"{amount(s['fuel_l_per_year'])} L a year"),
        ("Emissions", f"{amount(s['co2_t_per_year'])} t CO₂ a year"),
    ]
    proven = s["gap"] <= p.solver.gap + 1e-9
    doubt = "" if proven else f", and up to {amount(s['total_cost'] - s['lower_bound'])} more, since time ran out"
    unsigned = "not signed; it would not pay" if proven else "not signed in the best plan found in the time allowed"
    for index, (name, worth) in enumerate(result.contract_worth.items()):
        said = (
            "signed; no plan was found without it"
            if worth is None
            else f"signed; worth {amount(worth)} {money} after its payments{doubt}"
        )
        rows.append((f"Contract: {name}", said if result.plan.events_of(index) else unsigned))
    return pd.DataFrame(rows, columns=["Item", "Plan"])


def cash_flow(result: Result) -> Figure:
    flow = result.cash_flow().rename(columns=KINDS)
    figure, ax = panels()
    ax.use_sticky_edges = False  # or the tallest stack touches the frame, and looks cut off
    colours = [SERIES[0], "#9AD0F0", SERIES[2], "#777777", SERIES[3], "#CC79A7", SERIES[1]]
    used = flow.abs().sum() > 1e-9
    if used.any():
        flow.loc[:, used].plot.bar(
            ax=ax,
            stacked=True,
            width=0.85,
            linewidth=0,
            rot=0,
            legend=False,
            color=[c for c, u in zip(colours, used, strict=True) if u],
        )
        legend_below(figure)
    ticks = range(0, len(flow), 1 + len(flow) // 32)
    ax.set_xticks(ticks, [str(year) for year in ticks])
    ax.set(xlabel="Year of the project", ylabel=f"Spending, undiscounted ({result.params.currency[:20]})")
    thousands(ax.yaxis)
    return figure


def at_limits(result: Result) -> str:
    plan, notes = result.plan, []
    for (name, key), asset in zip(ASSETS.items(), plan.problem.assets, strict=True):
        size, unit = plan.capacity[key], _unit(key)
        if getattr(result.params, name) is None:
            continue
        if asset.least == asset.most:
            owned = getattr(getattr(result.params, name), f"existing_{unit.lower()}") is not None
            how = " It stands already, so its purchase is not charged; it is taken as new." * owned
            notes.append(f"The {ITEMS[name]} size is fixed at {amount(size)} {unit}.{how}")
        elif size + (asset.unit or 0) > asset.most * (1 + 1e-9) or size >= asset.most * (1 - 1e-9):
            notes.append(
                f"The {ITEMS[name]} size is at its upper limit of {amount(asset.most)} {unit}; more might pay."
            )
        elif size <= asset.least * (1 + 1e-9) + 1e-9:
            notes.append(
                f"The {ITEMS[name]} size is at its lower limit of {amount(size)} {unit}; less might pay."
                if asset.least
                else f"No {ITEMS[name]} is built: it does not pay at these prices."
            )
    for key, limit in result.params.limits.model_dump().items():
        if 0 < limit < 1 and abs(plan.shares[key] - limit) < 1e-6:
            notes.append(f"The plan sits at the `{key}` limit of {limit:.2%}; easing it would lower the cost.")
    return "\n".join(f"- {note}" for note in notes) or "No size sits at a limit."


def proof(result: Result) -> str:
    found, wanted = result.plan.proof, result.params.solver.gap
    text = (
        f"No plan can cost less than {amount(found.bound)} {plain(result.params.currency)}, a gap of {found.gap:.4%}."
    )
    if found.gap > wanted + 1e-9:
        text += (
            f" **Time ran out before the gap of {wanted:.4%} was reached**; raise `solver.time_limit_s` to narrow it."
        )
    return text + (
        " An independent check replayed every hour of the schedule. The plan knows the whole year in advance and "
        "repeats it, with no reserve margin, no load growth and no part-load penalty on diesel, so allow for those."
    )


def sources(result: Result) -> pd.DataFrame:
    rows = [
        (
            key,
            source.origin,
            "; ".join(
                f"{name}: {value}"
                for name, value in source.understood.items()
                if not source.origin.startswith("a stand-in")
            ),
        )
        for key, source in result.inputs.sources.items()
    ]
    return pd.DataFrame(rows, columns=["Series", "Source", "Read as"])


def fingerprints(result: Result) -> pd.DataFrame:
    files = dict.fromkeys(result.params.files().values())
    rows = [(path.name, "SHA-256 " + hashlib.sha256(path.read_bytes()).hexdigest()) for path in files]
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("highspy", "cvxpy", "numba", "numpy", "pandas", "pvlib")
    )
    rows.append(("Software", f"microgrid-companion {__version__}, Python {platform.python_version()}, {libraries}"))
    return pd.DataFrame(rows, columns=["Input", "Version"])


def parameters(result: Result) -> str:
    """As YAML. Files go by name alone, so that the report says nothing of the planner's folders."""
    data = result.params.model_dump(mode="json", exclude_none=True)
    for key, path in result.params.files().items():
        assign(data, key, path.name)
    data["stand_in"] = {key: spec for key, spec in data["stand_in"].items() if key not in data}  # only those in use
    return yamlio.dump(data)
