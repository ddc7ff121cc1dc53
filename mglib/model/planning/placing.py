"""Real start hours for the events that the relaxation spent between the hard hours."""

import math

import numpy as np

from mglib.arrays import HOURS, Bools, Floats
from mglib.model.contracts import Offer, apart_h, span_h
from mglib.model.planning.cuts import cuts_at, plant
from mglib.model.planning.dispatch import levels
from mglib.model.planning.master import Proposal, start_values
from mglib.model.planning.problem import DIESEL, Event, Problem
from mglib.model.planning.sizing import output_kw
from mglib.model.specs import Shiftable

MOST_TRIALS = 12


def complete(problem: Problem, proposal: Proposal) -> tuple[tuple[Event, ...], Bools]:
    """The proposal's events and the placed ones, and the hours that promised more than they gave."""
    events, tried = proposal.events, np.zeros(problem.hours, bool)
    for offer in proposal.offers:
        for year in np.flatnonzero(offer.spare_kw.value > 1e-6):
            for _ in range(math.ceil(offer.spare_kw.value[year] / offer.capacity_kw.value - 1e-4)):
                events += _place(problem, proposal.size, offer, events, int(year), tried)
    return events, tried


def _drawn_kw(problem: Problem, size: Floats, load_kw: Floats) -> Floats:
    """What is asked of diesel in each hour."""
    net_kw = load_kw - problem.renewable_kw(size)
    return np.maximum(net_kw - output_kw(problem, levels(net_kw, plant(problem, size), 2)), 0)


def _place(
    problem: Problem, size: Floats, offer: Offer, events: tuple[Event, ...], year: int, tried: Bools
) -> tuple[Event, ...]:
    """One more event, if its terms allow any. Prices rank the starts; the dispatch says what each really gains."""
    contract, power_kw, starts = problem.contracts[offer.index], float(offer.capacity_kw.value), offer.others
    load_kw, span = problem.load_after(events), span_h(contract, offer.duration_h)
    fuel, shortfall, *_ = cuts_at(problem, size, load_kw - 1e-6)
    drawn_kw = _drawn_kw(problem, size, load_kw)
    # Among equal prices, the harder diesel works, the likelier the price holds for the whole event.
    price = fuel.bus + shortfall.bus + 1e-6 * (drawn_kw + 1e-3 * load_kw)
    values = start_values(problem, offer, price)
    best = starts[np.argmax(values)]  # the bound counts on it, allowed or not
    tried[best : best + span] = True
    allowed = (starts // HOURS == year) & (
        load_kw[np.add.outer(starts, np.arange(offer.duration_h))].min(axis=1) >= power_kw
    )
    for event in events:
        if event.contract == offer.index:
            allowed &= np.abs(starts - event.start) >= apart_h(contract, offer.duration_h)

    def burden(kw: Floats) -> float:
        return float(kw.sum() + fuel.unserved * np.maximum(kw - size[DIESEL], 0).sum())

    gains: dict[Event, float] = {}
    while allowed.any() and len(gains) < MOST_TRIALS:
        k = np.flatnonzero(allowed)[np.argmax(values[allowed])]
        if gains and max(gains.values()) >= power_kw * values[k] * (1 - 1e-3):  # no start gains more than its price
            break
        received_kw: tuple[float, ...] = ()
        if isinstance(contract, Shiftable):
            window = price[starts[k] + np.array(contract.delays_h)]
            received_kw = tuple(power_kw * (np.arange(len(window)) == window.argmin()))
        event = Event(offer.index, int(starts[k]), power_kw, offer.duration_h, received_kw)
        gains[event] = burden(drawn_kw) - burden(_drawn_kw(problem, size, problem.load_after((*events, event))))
        allowed &= np.abs(starts - starts[k]) > 12
    if not gains:
        return ()
    chosen = max(gains, key=gains.__getitem__)
    if gains[chosen] < power_kw * values[np.searchsorted(starts, chosen.start)] * (1 - 1e-3):
        tried[chosen.start : chosen.start + span] = True
    return (chosen,)
