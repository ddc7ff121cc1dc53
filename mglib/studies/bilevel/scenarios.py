"""The short timescale: days whose forecasts err within a box, under a budget (Eq. 6)."""

from dataclasses import dataclass

import numpy as np

from mglib.arrays import DAYS, MONTH_OF_DAY, Floats, Ints
from mglib.inputs.year import Year
from mglib.studies.bilevel.params import Scenarios

SEASONS = ("December-February", "March-May", "June-August", "September-November")
SEASON_OF_DAY = MONTH_OF_DAY % 12 // 3


@dataclass(frozen=True)
class Days:
    """Equally likely days. Each array is days by hours."""

    load_kw: Floats
    wind_per_kw: Floats
    pv_per_kw: Floats

    def __len__(self) -> int:
        return len(self.load_kw)

    def __getitem__(self, rows: Ints | slice) -> "Days":
        return Days(self.load_kw[rows], self.wind_per_kw[rows], self.pv_per_kw[rows])


def real_days(year: Year) -> Days:
    return Days(*(values.reshape(DAYS, 24) for values in (year.load_kw, year.wind_per_kw, year.pv_per_kw)))


def draw(year: Year, spec: Scenarios, budget_h: int, draw: int = 0) -> Days:
    """Scenario s is in season s mod 4. A larger budget keeps the errors of a smaller one, and adds to them."""
    days = np.stack(list(vars(real_days(year)).values()))
    box = np.array([[spec.load_error], [spec.source_error], [spec.source_error]])
    made = []
    for s in range(spec.count):
        rng = np.random.default_rng([spec.seed, draw, s])
        season = days[:, s % 4 == SEASON_OF_DAY]
        errors, turns = box * rng.uniform(-1, 1, (3, 24)), rng.random((3, 24)).argsort()
        forecast = season.mean(axis=1) if spec.around == "seasonal_means" else season[:, rng.integers(season.shape[1])]
        made.append(forecast * (1 + errors * (turns < budget_h)))
    load_kw, wind_per_kw, pv_per_kw = np.stack(made, axis=1)
    return Days(load_kw, np.minimum(wind_per_kw, 1), np.minimum(pv_per_kw, 1))
