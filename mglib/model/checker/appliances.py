"""Hold a day's change in an appliance's load to its terms."""

import numpy as np

from mglib.arrays import Floats
from mglib.model.checker.core import Checker
from mglib.model.specs import InterruptibleAppliance, ShiftableAppliance


def check_appliance(
    check: Checker, spec: InterruptibleAppliance | ShiftableAppliance, enrolled: int, change_kw: Floats
) -> None:
    """`change_kw` is days by hours."""
    check.within(f"number of {spec.name} enrolled", enrolled, 0, spec.count)
    block_kw = enrolled * spec.power_kw
    for day in change_kw[np.abs(change_kw).max(axis=1) > check.slack]:
        if isinstance(spec, InterruptibleAppliance):
            on = day < -block_kw / 2
            check.equal(f"{spec.name} interruption", day, -block_kw * on)
        else:
            usual_kw = np.zeros(24)
            usual_kw[spec.usual[0] : spec.usual[1]] = block_kw * spec.duration_h / (spec.usual[1] - spec.usual[0])
            on = day + usual_kw > block_kw / 2
            check.equal(f"{spec.name} run", day + usual_kw, block_kw * on)
        starts, ends = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2).T
        if isinstance(spec, InterruptibleAppliance):
            check.require(len(starts) <= spec.events_per_day, f"{spec.name} is interrupted too often")
            check.require((ends - starts <= spec.longest_h).all(), f"{spec.name} is interrupted for too long")
            check.require((starts[1:] - ends[:-1] >= spec.rest_h).all(), f"{spec.name} rests too briefly")
        else:
            check.require(list(ends - starts) == [spec.duration_h], f"{spec.name} does not make one whole run")
            inside = (starts >= spec.window[0]).all() and (ends <= spec.window[1]).all()
            check.require(inside, f"{spec.name} runs outside its window")
