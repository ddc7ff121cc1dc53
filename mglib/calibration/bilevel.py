"""Fit four scalars to the first row of Ma et al.'s Table 4: yearly energy, the weather's place and its two means."""

from typing import Any

import numpy as np

from mglib import api
from mglib.arrays import Floats
from mglib.calibration.search import least_squares, show
from mglib.inputs.year import assemble
from mglib.progress import each
from mglib.report.ledger import Ledger
from mglib.studies.bilevel.model import UNITS, daily_prices
from mglib.studies.bilevel.params import Params
from mglib.studies.bilevel.study import size

RANGES = {
    "stand_in.load.annual_kwh": (6e6, 20e6),
    "stand_in.weather.wind_m_s": (3.5, 8.0),
    "stand_in.weather.ghi_kwh_m2_day": (3.5, 5.5),
}
PLACES = ("greensboro", "miami")  # Sand Point is subarctic, and the authors' coast is subtropical


def errors(params: Params) -> Floats:
    """In yuan a day: the spending on each kind of unit, and on operation."""
    book, case = Ledger("bilevel"), params.cases[0]
    sized = size(params, assemble(params), case)
    units = np.array([book.value("Table 4", case.name, f"{name}_units") for name in UNITS])
    operation = sized.summary()["operation_cost"] - 1e4 * book.value("Table 4", case.name, "operation_cost")
    return np.append(daily_prices(params, case) * (sized.design - units), operation)


def fit() -> dict[str, Any]:
    params = api.load("bilevel")
    places = [{"stand_in.weather.place": place} for place in PLACES]
    fits = each(lambda place: place | least_squares(params.changed(place), RANGES, errors), places, "Places")
    return min(fits, key=lambda values: np.square(errors(params.changed(values))).sum())


if __name__ == "__main__":
    show(fit())
