"""The park as a planning problem, and the compiled simulator that the swarm searches with."""

import numpy as np
from numba import njit

from mglib.arrays import DAYS, Floats
from mglib.inputs.year import Year
from mglib.model.planning.problem import Asset, Problem
from mglib.model.specs import Limits
from mglib.studies.swarm.params import Equipment, Params

KW_PER_MW = 1000.0


def asset(spec: Equipment, depreciation: bool) -> Asset:
    """Eq. 1-3, as we read them: the price, and a year of daily upkeep."""
    charged = 1 - (1 - spec.depreciation_per_month) ** 12 if depreciation else 1.0
    costs = {"capital": spec.capital * charged / KW_PER_MW, "om": spec.om_per_day * DAYS / KW_PER_MW}
    return Asset(costs, spec.most * KW_PER_MW, spec.least * KW_PER_MW)


def problem(params: Params, year: Year) -> Problem:
    wind, pv, battery = (asset(spec, params.depreciation) for spec in (params.wind, params.pv, params.battery))
    limits = Limits(lpsp=params.lpsp, curtailment=params.curtailment)
    series = year.load_kw, year.wind_per_kw, year.pv_per_kw
    return Problem(*series, wind, pv, battery, Asset(), params.storage, params.converter_mw * KW_PER_MW, limits=limits)


@njit(cache=True, nogil=True, fastmath={"nnan", "nsz"})
def lap(load: Floats, wind: Floats, pv: Floats, sizes: Floats, level: Floats, into: float, out_of: float) -> Floats:
    """Take `level` through the year, and return unserved energy. Designs are the inner loop, which vectorises."""
    wind_kw, pv_kw, room_kwh, power_kw = sizes[0], sizes[1], sizes[2], sizes[3]
    unserved, drain = np.zeros(len(level)), 1 / out_of
    for t in range(len(load)):
        load_now, wind_now, pv_now = load[t], wind[t], pv[t]
        for k in range(len(level)):
            spare = wind_kw[k] * wind_now + pv_kw[k] * pv_now - load_now
            flow = min(max(spare, -power_kw[k]), power_kw[k])
            wanted = level[k] + min(flow * into, flow * drain)
            unserved[k] += max(flow - spare, 0.0) + max(-wanted, 0.0) * out_of
            level[k] = min(max(wanted, 0.0), room_kwh[k])
    return unserved


def simulate(park: Problem, designs: Floats) -> tuple[Floats, Floats]:
    """LPSP and curtailed share of each design: a row of wind kW, PV kW and battery kWh (Eq. 4, 8-13).

    The battery stores all the surplus and covers all the deficit it can, and starts the year as it ends it.
    """
    spec = park.storage
    room_kwh = (spec.soc_max - spec.soc_min) * designs[:, 2]
    sizes = np.array([*designs.T[:2], room_kwh, np.minimum(spec.kw_per_kwh * designs[:, 2], park.converter_kw)])
    series, physics = (
        (park.load_kw, park.wind_per_kw, park.pv_per_kw),
        (spec.charge_efficiency, spec.discharge_efficiency),
    )
    # The year's last weeks nearly always fill or empty the battery, which settles the level it starts from.
    level = np.zeros(len(designs))
    lap(*(values[-500:] for values in series), sizes, level, *physics)
    start = level.copy()
    unserved_kwh = lap(*series, sizes, level, *physics)
    if len(again := np.flatnonzero(level != start)):
        rest, start = np.ascontiguousarray(sizes[:, again]), level[again]
        level = start.copy()
        lap(*series, rest, level, *physics)
        # If it still drifts, a lap from the end that it drifts towards lands on the level that repeats.
        level = np.select([level > start, level < start], [room_kwh[again], 0.0], level)
        lap(*series, rest, level, *physics)
        unserved_kwh[again] = lap(*series, rest, level, *physics)
    load_kwh = park.load_kw.sum()
    available_kwh = designs[:, 0] * park.wind_per_kw.sum() + designs[:, 1] * park.pv_per_kw.sum()
    # What does not reach the load is curtailed, so burning energy in the battery hides none of it.
    return unserved_kwh / load_kwh, (available_kwh - load_kwh + unserved_kwh) / np.maximum(
        available_kwh, 1e-6 * load_kwh
    )


def fitness(park: Problem, designs: Floats) -> Floats:
    """Cost. A design that breaks a limit ranks behind every one that does not, by how far it breaks it."""
    lpsp, curtailed = simulate(park, designs)
    broken = np.maximum(lpsp - park.limits.lpsp, 0) + np.maximum(curtailed - park.limits.curtailment, 0)
    dearest = park.unit_costs @ [asset.most for asset in park.assets]
    return np.where(broken > 1e-12, (dearest + 1) * (1 + broken), designs @ park.unit_costs[:3])
