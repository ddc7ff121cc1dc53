"""A derivative-free fit of a few scalars."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

from mglib.arrays import Floats


def least_squares(
    params: Any, ranges: dict[str, tuple[float, float]], errors: Callable[[Any], Floats]
) -> dict[str, float]:
    """Values for the dotted keys, to three digits. The search starts mid-range, not from the shipped values."""
    low, high = np.array(list(ranges.values())).T

    def values(x: Floats) -> dict[str, float]:
        return {key: float(f"{value:.3g}") for key, value in zip(ranges, low + x * (high - low), strict=True)}

    def loss(x: Floats) -> float:
        return float(np.square(errors(params.changed(values(x)))).sum())

    start = np.full(len(ranges), 0.5)
    options = {"initial_simplex": [start, *(start - 0.25 * np.eye(len(ranges)))], "xatol": 4e-3, "fatol": np.inf}
    return values(minimize(loss, start, method="Nelder-Mead", bounds=[(0, 1)] * len(ranges), options=options).x)


def show(fitted: dict[str, Any]) -> None:
    for key, value in fitted.items():
        print(f"{key}: {value}")
