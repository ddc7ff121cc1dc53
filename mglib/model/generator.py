"""A fleet of equal generators with a quadratic fuel cost, made piecewise linear (Ma Eq. 18, 27-28)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from mglib.arrays import Floats
from mglib.schema import NonNegative, Section


class Fuel(Section):
    """One generator costs a P² + b P + c an hour at output P."""

    a_per_kw2_h: NonNegative
    """The quadratic term."""
    b_per_kwh: NonNegative
    """The linear term."""
    c_per_h: NonNegative = 0
    """The constant, paid by every installed generator: the paper has no on-off decision."""
    segments: Annotated[int, Field(ge=1, le=50)] = 4
    """Equal pieces of the linear approximation."""

    def exact(self, output_kw: Floats) -> Floats:
        return self.a_per_kw2_h * output_kw**2 + self.b_per_kwh * output_kw + self.c_per_h

    def slopes(self, unit_kw: float) -> Floats:
        """Eq. 27. A chord's slope has the sum of its ends; the paper prints their difference."""
        ends_kw = np.linspace(0, unit_kw, self.segments + 1)
        return self.a_per_kw2_h * (ends_kw[1:] + ends_kw[:-1]) + self.b_per_kwh

    def error_bound(self, unit_kw: float) -> float:
        """Eq. 28: M h² / 8, for one generator and one hour."""
        return 2 * self.a_per_kw2_h * (unit_kw / self.segments) ** 2 / 8
