"""A relaxation of the whole year that is small enough to solve: hard hours in full, the stretches between as cuts.

Events that touch a hard hour are decided one by one. The rest may be spent in any stretch, in any fraction, at the
best value that a start there could have. No plan is shut out, so the optimum bounds the year's from below.
"""

import math
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from mglib.arrays import Bools, Floats, Ints
from mglib.model import battery, solver
from mglib.model.contracts import Offer, apart_h, change_kw, offers, product
from mglib.model.planning.cuts import Cut
from mglib.model.planning.plain import sizes
from mglib.model.planning.problem import BATTERY, DIESEL, PV, WIND, Event, Problem
from mglib.model.planning.regions import Box, Need
from mglib.model.planning.terms import margins, supply_costs
from mglib.model.specs import Shiftable

# Spare events would all claim the one best start. The rows that stop them pay only when there are enough events:
FEW_EVENTS = 5  # above this for a contract, its spare events are spaced
MANY_EVENTS = 30  # above this in all, stretches are cut into days as well


@dataclass(frozen=True)
class Proposal:
    bound: float
    size: Floats
    events: tuple[Event, ...]
    offers: list[Offer]
    """Solved; their `spare_kw` says what was spent outside the hard hours."""


def start_values(problem: Problem, offer: Offer, price: Floats) -> Floats:
    """What one kW of an event is worth, at hourly prices, from each of the offer's other starts."""
    contract = problem.contracts[offer.index]
    if isinstance(contract, Shiftable):
        return price[offer.others] - price[np.add.outer(offer.others, np.array(contract.delays_h))].min(axis=1)
    total = np.concatenate([[0], np.cumsum(price)])
    return total[offer.others + offer.duration_h] - total[offer.others]


def propose(
    problem: Problem,
    box: Box,
    needs: list[Need],
    hard: Bools,
    cuts: list[Cut],
    ceiling: float,
    tolerance: float,
    time_limit_s: float,
) -> Proposal:
    """Solve the relaxation within a box, to `tolerance` in money. It counts as infeasible above `ceiling`."""
    # A step is one hard hour, or a stretch of other hours.
    opens = hard | np.roll(hard, 1)
    opens[0] = True
    if sum(contract.events_per_year for contract in problem.contracts) > MANY_EVENTS:
        opens[12::24] = True
    firsts = np.flatnonzero(opens)
    hours, single = np.flatnonzero(hard), np.flatnonzero(hard[firsts])
    size, constraints = sizes(problem)
    decided = hard.copy()
    for spell, _ in needs:
        decided[spell] = True
    made, terms = offers(problem, decided)
    constraints += [size >= box.low[:4], size <= box.high[:4], *_needs(needs, made)]
    for offer in made:
        least_kw, most_kw = box.low[4 + offer.index], box.high[4 + offer.index]
        if least_kw < most_kw:
            constraints += product(offer.amounts_kw, offer.capacity_kw, offer.signed, offer.taken, least_kw, most_kw)
    level_kwh, power_kw = cp.Variable(len(firsts) + 1), cp.Variable(bounds=[0, problem.converter_kw])
    diesel_kwh = cp.Variable(len(firsts), nonneg=True)
    unserved_kwh = cp.Variable(len(firsts), bounds=[0, np.inf if problem.limits.lpsp else 0])
    charge_kw, discharge_kw, flows = battery.flows(
        problem.storage, size[BATTERY], level_kwh[single], level_kwh[single + 1]
    )
    renewable_kw = size[WIND] * problem.wind_per_kw[hours] + size[PV] * problem.pv_per_kw[hours]
    supply_kw = renewable_kw + discharge_kw - charge_kw + diesel_kwh[single] + unserved_kwh[single]
    constraints += [
        supply_kw >= problem.load_kw[hours] + change_kw(made, hours),
        diesel_kwh[single] <= size[DIESEL],
        power_kw <= problem.storage.kw_per_kwh * size[BATTERY],
        level_kwh[0] == level_kwh[-1],
        *battery.window(problem.storage, size[BATTERY], level_kwh),
        *flows,
        *terms,
    ]
    if math.isfinite(problem.converter_kw):
        constraints += [charge_kw <= power_kw, discharge_kw <= power_kw]
    if not hard.all():
        state = cp.hstack([size, power_kw]), level_kwh, diesel_kwh, unserved_kwh
        constraints += _stretches(problem, firsts, np.flatnonzero(~hard[firsts]), cuts, made, *state)

    demand_kwh = problem.load_kw.sum() + sum(_energy_change(problem, offer) for offer in made)
    totals = cp.sum(diesel_kwh), cp.sum(unserved_kwh)
    constraints += [room >= 0 for room in margins(problem, size, *totals, demand_kwh)]
    cost = sum(supply_costs(problem, size, totals[0], demand_kwh - totals[1]).values()) + sum(o.cost for o in made)
    relaxation = cp.Problem(cp.Minimize(cost), constraints)
    proof = solver.solve(relaxation, 0, time_limit_s, ceiling, mip_abs_gap=tolerance, **solver.LEAN)
    return Proposal(proof.bound, size.value, tuple(event for offer in made for event in offer.events()), made)


def _needs(needs: list[Need], made: list[Offer]) -> list[cp.Constraint]:
    if not needs:
        return []
    first, last = np.array([spell[[0, -1]] for spell, _ in needs]).T[:, :, None]
    acting = cp.Constant(np.zeros(len(needs)))
    for offer in made:
        listed = np.array([[offer.index in contracts] for _, contracts in needs])
        acting += (
            sparse.csr_array(1.0 * (listed & (offer.starts <= last) & (offer.starts + offer.duration_h > first)))
            @ offer.taken
        )
    return [acting >= 1]


def _energy_change(problem: Problem, offer: Offer) -> cp.Expression:
    if isinstance(problem.contracts[offer.index], Shiftable):
        return 0.0
    return -offer.duration_h * (cp.sum(offer.amounts_kw) + cp.sum(offer.spare_kw))


def _stretches(
    problem: Problem,
    firsts: Ints,
    steps: Ints,
    cuts: list[Cut],
    made: list[Offer],
    size: cp.Expression,
    level_kwh: cp.Variable,
    diesel_kwh: cp.Variable,
    unserved_kwh: cp.Variable,
) -> list[cp.Constraint]:
    """Each cut, on each stretch, from the level it opens with to the level it closes with."""
    lasts = np.append(firsts[1:], problem.hours) - 1
    stretch_of = np.full(len(firsts), -1)
    stretch_of[steps] = np.arange(len(steps))
    stretch_of = np.repeat(stretch_of, lasts - firsts + 1)  # by hour; -1 for a hard one
    inside = np.flatnonzero(stretch_of >= 0)
    member = sparse.csr_array((np.ones(len(inside)), (stretch_of[inside], inside)), (len(steps), problem.hours))

    blocks, effects = [], []
    for cut in cuts:
        priced = member.multiply(cut.bus).tocsr()
        best = np.zeros((len(steps), len(made)))
        for k, offer in enumerate(made):
            np.maximum.at(best[:, k], stretch_of[offer.others], start_values(problem, offer, cut.bus))
        ends = cut.opening(problem)[firsts[steps]], cut.stored[lasts[steps]]
        weights = np.tile([cut.diesel, cut.unserved], (len(steps), 1))
        relief = cut.relief(problem, firsts)[steps]
        blocks.append(np.column_stack([np.arange(len(steps)), priced @ problem.load_kw, *ends, weights, relief, best]))
        effects.append([priced @ offer.effect for offer in made])
    table = np.vstack(blocks)
    # Most cuts agree on most stretches, and one that prices nothing says nothing.
    _, keep = np.unique(table.round(9), axis=0, return_index=True)
    keep = keep[table[keep, 1:4].any(axis=1)]
    if not len(keep):
        return []
    stretch, floor, opening, closing, diesel, unserved = table[keep, :6].T
    stretch = stretch.astype(int)
    step = steps[stretch]
    need = floor - table[keep, 6:11] @ size
    need += cp.multiply(closing, level_kwh[step + 1]) - cp.multiply(opening, level_kwh[step])
    constraints = []
    for k, offer in enumerate(made):
        spent_kw = cp.Variable(len(steps), nonneg=True)
        constraints.append(cp.sum(spent_kw) == cp.sum(offer.spare_kw))
        if problem.contracts[offer.index].events_per_year > FEW_EVENTS:
            constraints += _spaced(problem, offer, stretch_of, spent_kw)
        need += sparse.vstack([effect[k] for effect in effects]).tocsr()[keep] @ offer.amounts_kw
        need -= cp.multiply(table[keep, 11 + k], spent_kw[stretch])
    return [*constraints, cp.multiply(diesel, diesel_kwh[step]) + cp.multiply(unserved, unserved_kwh[step]) >= need]


def _spaced(problem: Problem, offer: Offer, stretch_of: Ints, spent_kw: cp.Variable) -> list[cp.Constraint]:
    """Eq. 19 for events without a start: no more in a stretch than fit, and one at most within the least gap."""
    gap_h = apart_h(problem.contracts[offer.index], offer.duration_h)
    earliest, latest = np.full(spent_kw.size, problem.hours), np.full(spent_kw.size, -1)
    np.minimum.at(earliest, stretch_of[offer.others], offer.others)
    np.maximum.at(latest, stretch_of[offer.others], offer.others)
    constraints = [spent_kw <= np.maximum((latest - earliest) // gap_h + 1, 0) * offer.capacity_kw]
    short = np.flatnonzero((earliest <= latest) & (latest - earliest < gap_h))
    if len(short):
        opens = np.concatenate([earliest[short], latest[short] - gap_h + 1])[:, None]
        stretches = sparse.csr_array((earliest[short] >= opens) & (latest[short] < opens + gap_h), dtype=float)
        decided = sparse.csr_array((offer.starts >= opens) & (offer.starts < opens + gap_h), dtype=float)
        constraints.append(
            stretches @ spent_kw[short] + decided @ offer.amounts_kw[: len(offer.starts)] <= offer.capacity_kw
        )
    return constraints
