"""The pictures of the `swarm` notebook."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mglib.arrays import MONTH_OF_DAY
from mglib.model.planning.plan import Plan
from mglib.report.figures import MARKERS, SERIES, legend_below, panels, stack, thousands
from mglib.studies.swarm.study import Result, Swarms


def convergence(result: Result, swarms: dict[str, Swarms]) -> Figure:
    """Figure 4, measured from the proven bound, and where each run ends."""
    figure, (path, ends) = panels(1, 2, height=3.4, sharey=True)
    for (name, found), colour, marker in zip(swarms.items(), SERIES, MARKERS, strict=False):
        above = np.maximum(100 * (found.histories / result.exact.proof.bound - 1), 1e-5)
        low, middle, high = pd.DataFrame(above).quantile([0.05, 0.5, 0.95]).to_numpy()
        path.fill_between(range(len(middle)), low, high, color=colour, alpha=0.2, linewidth=0)
        path.plot(middle, color=colour)
        ends.plot(np.arange(len(above)) + 1, np.sort(above[:, -1]), marker, color=colour, markersize=3, label=name)
    path.set(yscale="log", title="Median run and 5-95% band", xlabel="Iteration", ylabel="Cost above the bound (%)")
    ends.set(title="Where each run ends", xlabel="Run, best first")
    thousands(path.yaxis)
    legend_below(figure)
    return figure


def june(plan: Plan) -> Figure:
    """Figure 5."""
    d = plan.hourly.groupby(np.arange(len(plan.hourly)) // 24).sum()[MONTH_OF_DAY == 6] / 1000
    flows = {
        "wind": d.wind_kw,
        "PV": d.pv_kw,
        "battery": d.discharge_kw - d.charge_kw,
        "unserved": d.unserved_kw,
        "curtailed": -d.spilled_kw,
    }
    figure, ax = panels(height=3.4)
    stack(ax, {name: values.to_numpy() for name, values in flows.items()}, d.load_kw.to_numpy())
    ax.set(xlabel="Day of June", ylabel="Energy (MWh a day)")
    ax.set_xticks(np.arange(0, 30, 2) + 0.5, [str(day) for day in range(1, 31, 2)])
    thousands(ax.yaxis)
    legend_below(figure)
    return figure


def limit_costs(costs: pd.DataFrame) -> Figure:
    figure, ax = panels()
    for limit, colour, marker in zip(costs, SERIES, MARKERS, strict=False):
        label = f"curtail at most {limit:.0%}" if limit < 1 else "no curtailment limit"
        ax.plot(100 * costs.index, costs[limit], marker=marker, color=colour, label=label)
    ax.set(xlabel="LPSP limit (%)", ylabel="Least cost ($)", ylim=(0, None))
    thousands(ax.yaxis)
    legend_below(figure)
    return figure


def one_run(history: np.ndarray, bound: float) -> Figure:
    figure, ax = panels(height=2.6)
    ax.semilogy(np.maximum(100 * (history / bound - 1), 1e-5), color=SERIES[0])
    ax.set(xlabel="Iteration", ylabel="Cost above the bound (%)", ylim=(1e-5, 300))
    thousands(ax.yaxis)
    return figure
