"""Fit the stand-in's night load to Extreme solution 3 of Li's Table 4: `python -m mglib.calibration.dispatch`.

One scalar is set against two numbers, so a residual remains. A second would be barely determined: load, wind and PV
all move cost and emissions in nearly the same ratio.
The model is the MILP's cheapest day with nothing shed, which no seed affects.
"""

from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from mglib import api
from mglib.model.checker.commitment import COST, UNMET
from mglib.report.ledger import Ledger
from mglib.studies.dispatch.exact import optimum
from mglib.studies.dispatch.uncertainty import build_day

KEY = "stand_in.night_load_kw"
RANGE_KW = (20, 100)  # from a tenth to half of the peak


def fit() -> dict[str, float]:
    """The night load, in whole kW, with the least squared relative error in cost and emissions."""
    params, printed = api.load("dispatch", {"solver.gap": 1e-6}), Ledger("dispatch")
    target = [printed.value("Table 4", "Extreme solution 3", name) for name in ("total_cost", "emissions_kg")]

    @cache
    def error(night_kw: int) -> float:
        best = optimum(build_day(params.changed({KEY: night_kw})), COST, {UNMET: 0}, params.solver)
        return float(np.sum((best.schedule.objectives[:UNMET] / target - 1) ** 2))

    near_kw = round(minimize_scalar(lambda kw: error(round(kw)), bounds=RANGE_KW, options={"xatol": 1}).x)
    return {KEY: min(range(near_kw - 1, near_kw + 2), key=error)}


if __name__ == "__main__":
    for name, value in fit().items():
        print(f"{name}: {value:g}")
