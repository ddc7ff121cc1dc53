"""Lower bounds on diesel and unserved energy, linear in the sizes and the load.

A cut is the Lagrangian of the dispatch at some hourly prices. By weak duality it holds whatever those prices are,
so a flaw in finding them could loosen a bound but never falsify it.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from mglib.arrays import Floats
from mglib.model.planning.dispatch import Plant, bus_prices, scarce
from mglib.model.planning.problem import BATTERY, DIESEL, Problem


@dataclass(frozen=True)
class Cut:
    """diesel * diesel_kwh + unserved * unserved_kwh >= bus @ load - relief @ (four sizes, battery power)."""

    diesel: float
    unserved: float
    bus: Floats
    """Price of a kWh at the bus in each hour."""
    stored: Floats
    """Value of a kWh in store at the end of each hour."""
    room: Floats
    """Price of Eq. 15 in each hour."""

    def opening(self, problem: Problem) -> Floats:
        """Value of a kWh in store at the start of each hour."""
        return self.stored - problem.storage.charge_rate_per_h * self.room

    def relief(self, problem: Problem, firsts: np.ndarray | None = None) -> Floats:
        """What a unit of each size takes off the bound: over the cyclic series, or a row for each stretch.

        Stretches begin at `firsts`. Their opening and closing levels are left for the caller to price.
        """
        spec = problem.storage
        physics = spec.soc_min, spec.soc_max, spec.charge_efficiency, spec.discharge_efficiency, spec.charge_rate_per_h
        edges = np.append([0] if firsts is None else firsts, problem.hours)
        prices = self.diesel, self.bus, self.stored, self.room
        rows = _relief(edges, firsts is None, problem.wind_per_kw, problem.pv_per_kw, *prices, *physics)
        return rows[0] if firsts is None else rows


@njit(cache=True, nogil=True)
def _relief(
    edges: np.ndarray,
    cyclic: bool,
    wind: Floats,
    pv: Floats,
    diesel: float,
    bus: Floats,
    stored: Floats,
    room: Floats,
    soc_min: float,
    soc_max: float,
    into: float,
    out_of: float,
    rate: float,
) -> Floats:
    rows = np.zeros((len(edges) - 1, 5))
    for k in range(len(rows)):
        by_wind = by_pv = by_energy = by_diesel = by_power = 0.0
        for t in range(edges[k], edges[k + 1]):
            by_wind += bus[t] * wind[t]
            by_pv += bus[t] * pv[t]
            by_diesel += max(bus[t] - diesel, 0.0)
            by_power += max(into * (stored[t] - room[t]) - bus[t], 0.0) + max(bus[t] - stored[t] / out_of, 0.0)
            by_energy += rate * room[t] * soc_max
            if cyclic or t + 1 < edges[k + 1]:
                then = t + 1 if t + 1 < len(bus) else 0
                rise = stored[then] - rate * room[then] - stored[t]
                by_energy += rise * (soc_max if rise > 0 else soc_min)
        rows[k] = by_wind, by_pv, by_energy, by_diesel, by_power
    return rows


def plant(problem: Problem, size: Floats) -> Plant:
    spec, kwh = problem.storage, float(size[BATTERY])
    power_kw = min(spec.kw_per_kwh * kwh, float(problem.converter_kw))
    efficiencies = float(spec.charge_efficiency), float(spec.discharge_efficiency)
    return Plant(float(size[DIESEL]), power_kw, spec.soc_min * kwh, spec.soc_max * kwh, *efficiencies)


def cuts_at(problem: Problem, size: Floats, load_kw: Floats) -> list[Cut]:
    """Cuts that are exact at these sizes: on fuel, on unserved energy, and, if load may be shed, on their sum."""
    net_kw, at = load_kw - problem.renewable_kw(size), plant(problem, size)
    into, out_of = at.charge_efficiency, at.discharge_efficiency
    low, middle, high = (scarce(net_kw, at, band) for band in range(3))
    families = [(1.0, 1 / (into * out_of), out_of * low + (1 / into - out_of) * middle), (0.0, 1.0, out_of * high)]
    if problem.limits.lpsp:
        families.append((1.0, 1.0, out_of * low))
    no_room = np.zeros(problem.hours)
    return [Cut(a, b, bus_prices(net_kw, at, stored, a, b), stored, no_room) for a, b, stored in families]


def fuel_floor(problem: Problem, size: Floats) -> tuple[Floats, Floats]:
    """Bus prices and relief per unit of the four sizes, for a cut on diesel plus unserved energy at any rating."""
    net_kw, at = problem.load_kw - problem.renewable_kw(size), plant(problem, size)
    stored = at.discharge_efficiency * scarce(net_kw, at, 0)
    cut = Cut(1.0, 1.0, bus_prices(net_kw, at, stored, 1.0, 1.0), stored, np.zeros(problem.hours))
    relief = cut.relief(problem)
    relief[BATTERY] += problem.storage.kw_per_kwh * relief[4]
    return cut.bus, relief[:4]
