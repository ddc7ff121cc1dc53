"""Hybrid coding (Section 4.3.2) and the repair that turns any genes into a schedule.

The integer genes are each unit's state in each hour. The real genes, from 0 to 1, have a row for each unit's output,
one for the shed load and one for the battery. The rows for units and shed load have a further gene that shifts the
whole day: without it, 24 independent genes average out and the search stays in the middle of the front. A unit whose
shifted gene falls below 0 is off, unless the repair needs it.

Starts and reserves need no genes, since their cheapest values follow from the rest. The repair looks at limits alone.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from mglib.arrays import Floats
from mglib.methods.theta_dea import Space
from mglib.model.checker.commitment import Day, Schedule, check

SHIFT = 1.2  # above 1, so that a whole day can rest at either limit
TINY_KW = 1e-9


class _Limits(NamedTuple):
    """The day as the compiled loops need it."""

    min_kw: Floats
    max_kw: Floats
    load_kw: Floats
    net_kw: Floats
    reserve_kw: Floats
    controllable_kw: Floats
    power_kw: float
    least_kwh: float
    most_kwh: float
    start_kwh: float
    charge_efficiency: float
    discharge_efficiency: float
    charge_rate_per_h: float


def space(day: Day) -> Space:
    units, hours = len(day.units), len(day.load_kw)
    count = units * hours + (units + 1) * (hours + 1) + hours
    return Space(np.zeros(count), np.ones(count), np.arange(count) < units * hours)


@njit(cache=True)
def _drain_kwh(day: _Limits, output_kw: float) -> float:
    """The fall in level for an hour's output, which is negative when charging (Eq. 18)."""
    return max(output_kw / day.discharge_efficiency, output_kw * day.charge_efficiency)


@njit(cache=True)
def _output_kw(day: _Limits, drain_kwh: float) -> float:
    return min(drain_kwh * day.discharge_efficiency, drain_kwh / day.charge_efficiency)


@njit(cache=True)
def _corridor(day: _Limits, fleet_kw: float, shed_kw: Floats, floor_kwh: Floats, ceiling_kwh: Floats) -> bool:
    """Work back from midnight to the levels from which the rest of the day can be served. False if there are none."""
    floor_kwh[-1] = ceiling_kwh[-1] = day.start_kwh
    eta, rate, possible = day.discharge_efficiency, day.charge_rate_per_h, True
    for t in range(len(shed_kw) - 1, -1, -1):
        gap_kw = day.net_kw[t] - shed_kw[t] - fleet_kw
        short_kw, after_kwh = gap_kw + day.reserve_kw[t], floor_kwh[t + 1]
        least_kwh = after_kwh + _drain_kwh(day, max(gap_kw, short_kw - day.power_kw, -day.power_kw))
        for slope in (1 / eta, day.charge_efficiency):  # output and the reserve of Eq. 22 must cover short_kw
            least_kwh = max(least_kwh, (after_kwh + slope * (short_kw + eta * day.least_kwh)) / (1 + slope * eta))
        if rate < 1:
            least_kwh = max(least_kwh, (after_kwh - rate * day.most_kwh) / (1 - rate))
        possible = possible and least_kwh <= day.most_kwh + TINY_KW
        floor_kwh[t] = min(max(least_kwh, day.least_kwh), day.most_kwh)
        ceiling_kwh[t] = min(ceiling_kwh[t + 1] + min(day.power_kw, day.load_kw[t] - shed_kw[t]) / eta, day.most_kwh)
    return possible and floor_kwh[0] <= day.start_kwh + TINY_KW


@njit(cache=True)
def _commit(day: _Limits, on: Floats, output: Floats, order: Any, demand_kw: float, reserve_kw: float) -> tuple:
    """Mend one hour's states and turn its output genes into kW. Returns the total output and the spare capacity."""
    least_kw = most_kw = wished_kw = 0.0
    for n in order:
        least_kw, most_kw = least_kw + on[n] * day.min_kw[n], most_kw + on[n] * day.max_kw[n]
    for n in order:  # start units, the highest output gene first, until there is enough
        if not on[n] and most_kw < max(demand_kw, least_kw) + reserve_kw - TINY_KW:
            on[n], least_kw, most_kw = 1.0, least_kw + day.min_kw[n], most_kw + day.max_kw[n]
    for n in order[::-1]:  # stop those that would force a spill and can be done without
        spared = most_kw - day.max_kw[n] >= max(demand_kw, least_kw - day.min_kw[n]) + reserve_kw - TINY_KW
        if on[n] and least_kw > demand_kw and spared:
            on[n], least_kw, most_kw = 0.0, least_kw - day.min_kw[n], most_kw - day.max_kw[n]
    for n in order:
        output[n] = on[n] * (day.min_kw[n] + output[n] * (day.max_kw[n] - day.min_kw[n]))
        wished_kw += output[n]
    total_kw = min(max(demand_kw, least_kw), most_kw)
    limit_kw, room_kw = (
        (day.max_kw, most_kw - wished_kw) if total_kw > wished_kw else (day.min_kw, least_kw - wished_kw)
    )
    if abs(room_kw) > TINY_KW:
        for n in order:  # every unit goes the same share of the way to its limit
            output[n] += (on[n] * limit_kw[n] - output[n]) * (total_kw - wished_kw) / room_kw
    return total_kw, most_kw - total_kw


@njit(cache=True)
def _repair(
    day: _Limits, on: Floats, output: Floats, order: Any, shed_kw: Floats, flow_kw: Floats, level_kwh: Floats
) -> Floats:
    """Make each candidate feasible in place, hour by hour. Returns the kW by which that failed."""
    count, hours = shed_kw.shape
    violation_kw, floor_kwh, ceiling_kwh = np.zeros(count), np.zeros(hours + 1), np.zeros(hours + 1)
    fleet_kw = day.max_kw.sum()
    for i in range(count):
        for share in (0.0, 0.1, 0.2, 0.4, 1.0):  # shed more only as far as the day needs it
            for t in range(hours):
                forced_kw = day.net_kw[t] + day.reserve_kw[t] - fleet_kw - day.power_kw
                wished_kw = shed_kw[i, t] + share * (day.controllable_kw[t] - shed_kw[i, t])
                shed_kw[i, t] = min(max(wished_kw, forced_kw), day.controllable_kw[t])
            if _corridor(day, fleet_kw, shed_kw[i], floor_kwh, ceiling_kwh):
                break
        level_kwh[i, 0] = now_kwh = day.start_kwh
        for t in range(hours):
            net_kw, served_kw = day.net_kw[t] - shed_kw[i, t], day.load_kw[t] - shed_kw[i, t]
            usable_kw = min(day.discharge_efficiency * (now_kwh - day.least_kwh), day.power_kw)
            fastest_kw = min(day.power_kw, day.charge_rate_per_h * (day.most_kwh - now_kwh) / day.charge_efficiency)
            lowest_kw = max(_output_kw(day, now_kwh - ceiling_kwh[t + 1]), -fastest_kw)
            highest_kw = max(_output_kw(day, now_kwh - floor_kwh[t + 1]), -fastest_kw)
            needed_kw = net_kw - fleet_kw + max(day.reserve_kw[t] - usable_kw, 0.0)
            kw = min(max(min(flow_kw[i, t], served_kw), needed_kw, lowest_kw), highest_kw, usable_kw)

            reserve_kw = max(day.reserve_kw[t] - min(usable_kw, day.power_kw - max(kw, 0.0)), 0.0)
            total_kw, spare_kw = _commit(day, on[i, t], output[i, t], order[i, t], net_kw - kw, reserve_kw)
            flow_kw[i, t] = kw = min(kw, max(served_kw - total_kw, lowest_kw))  # make room for minimum outputs
            level_kwh[i, t + 1] = now_kwh = now_kwh - _drain_kwh(day, kw)
            violation_kw[i] += max(net_kw - kw - total_kw, total_kw + kw - served_kw, 0.0)
            violation_kw[i] += max(reserve_kw - spare_kw, 0.0)
        violation_kw[i] += abs(now_kwh - day.start_kwh)
    return violation_kw


def _decode(day: Day, genes: Floats) -> tuple[dict[str, Floats], Floats]:
    """The fields of a Schedule, each with a first axis over the candidates, and their violations."""
    count, units, hours, store, each = len(genes), len(day.units), len(day.load_kw), day.battery, day.per_unit
    states, rows, flows = np.split(genes, [units * hours, -hours], axis=1)
    rows = rows.reshape(count, units + 1, hours + 1)
    shifted = rows[..., :-1] + SHIFT * (2 * rows[..., -1:] - 1)
    on, wishes = states.reshape(count, hours, units).copy(), shifted[:, :-1].swapaxes(1, 2).copy()
    on *= wishes > 0
    controllable_kw = day.controllable_share * day.load_kw
    output_kw, shed_kw = wishes.clip(0, 1), shifted[:, -1].clip(0, 1) * controllable_kw
    flow_kw, level_kwh = (2 * flows - 1) * store.power_kw, np.empty((count, hours + 1))
    limits = _Limits(
        *(each("min_kw"), each("max_kw"), day.load_kw.astype(float), day.net_kw, day.reserve_kw, controllable_kw),
        *(store.power_kw, store.least_kwh, store.soc_max * store.size_kwh, store.start_soc * store.size_kwh),
        *(store.charge_efficiency, store.discharge_efficiency, store.charge_rate_per_h),
    )
    violation_kw = _repair(limits, on, output_kw, np.argsort(-wishes, kind="stable"), shed_kw, flow_kw, level_kwh)
    charge_kw, discharge_kw = np.maximum(-flow_kw, 0), np.maximum(flow_kw, 0)

    # Reserve comes from the cheapest source first (Eq. 21-22); the battery is the last column.
    usable_kw = store.discharge_efficiency * (level_kwh[:, :-1] - store.least_kwh)
    room_kw = np.dstack([on * each("max_kw") - output_kw, np.minimum(usable_kw, store.power_kw - discharge_kw)])
    prices = np.append(each("reserve_per_kw"), store.reserve_per_kw)
    held_kw, wanted_kw = np.zeros_like(room_kw), day.reserve_kw
    for source in np.argsort(prices, kind="stable"):
        held_kw[..., source] = np.minimum(room_kw[..., source], wanted_kw).clip(0)
        wanted_kw = wanted_kw - held_kw[..., source]

    starts = np.diff(on, axis=1, prepend=np.tile(each("on_before"), (count, 1, 1))).clip(0)
    hourly = starts @ each("start_cost") + on @ each("no_load_per_h") + output_kw @ each("fuel_per_kwh")
    hourly += held_kw @ prices + day.purchase_per_kwh * discharge_kw - day.sale_per_kwh * charge_kw
    objectives = np.dstack([hourly, output_kw @ each("kg_per_kwh"), 100 * shed_kw / day.load_kw.sum()]).sum(axis=1)
    fields = {
        "on": on.swapaxes(1, 2),
        "output_kw": output_kw.swapaxes(1, 2),
        "reserve_kw": held_kw[..., :-1].swapaxes(1, 2),
        "charge_kw": charge_kw,
        "discharge_kw": discharge_kw,
        "level_kwh": level_kwh,
        "battery_reserve_kw": held_kw[..., -1],
        "shed_kw": shed_kw,
        "spill_kw": output_kw.sum(axis=2) + flow_kw + shed_kw - day.net_kw,
        "objectives": objectives,
    }
    return fields, np.where(violation_kw > 1e-7 * day.load_kw.max(), violation_kw, 0.0)


def evaluate(day: Day, genes: Floats) -> tuple[Floats, Floats]:
    """Each row's objectives after repair, and the kW that the repair could not mend."""
    fields, violation_kw = _decode(day, genes)
    return fields["objectives"], violation_kw


def schedules(day: Day, genes: Floats) -> list[Schedule]:
    """The schedules of feasible genes, each through the checker."""
    fields, _ = _decode(day, genes)
    return [check(day, Schedule(**{name: rows[i] for name, rows in fields.items()})) for i in range(len(genes))]
