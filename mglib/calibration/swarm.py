"""Fit two scalars to Table II of the PSO paper: the load's noise, which sets its mean below the peak, and the wind."""

import numpy as np

from mglib import api
from mglib.arrays import Floats
from mglib.calibration.search import least_squares, show
from mglib.errors import InfeasibleError
from mglib.inputs.year import assemble
from mglib.model.planning import fast
from mglib.report.ledger import Ledger
from mglib.studies.swarm import park
from mglib.studies.swarm.params import Params
from mglib.studies.swarm.study import SIZES

RANGES = {"stand_in.load.daily_noise": (0.02, 0.35), "stand_in.weather.wind_m_s": (3.0, 7.0)}


def errors(params: Params) -> Floats:
    """In dollars: the spending on each kind of equipment, at the exact optimum so that no seed is fitted."""
    problem = park.problem(params, assemble(params))
    printed = np.array([Ledger("swarm").value("Table II", "mean", name) for name in SIZES]) * park.KW_PER_MW
    try:
        return problem.unit_costs[:3] * (fast.solve(problem).size[:3] - printed)
    except InfeasibleError:
        return np.array([1e12])


def fit() -> dict[str, float]:
    return least_squares(api.load("swarm"), RANGES, errors)


if __name__ == "__main__":
    show(fit())
