"""Present values, by HOMER's convention: running costs fall at year ends and replacements at fractional years."""

import math
from dataclasses import dataclass


def annuity(rate: float, years: float) -> float:
    """Present value of 1 a year. Its inverse is the capital recovery factor."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def replacement_years(life_years: float, years: float) -> list[float]:
    """When a component is bought again. One that expires just as the project ends is not."""
    return [k * life_years for k in range(1, math.ceil(years / life_years - 1e-9))]


def life_left(life_years: float, years: float) -> float:
    """Share of the last purchase's life that remains at the project's end."""
    return len(replacement_years(life_years, years)) + 1 - years / life_years


@dataclass(frozen=True)
class UnitCost:
    """What one kW or kWh of a component costs."""

    capital: float = 0.0
    replacement: float = 0.0
    om_per_year: float = 0.0
    life_years: float = 25.0

    def salvage(self, years: float) -> float:
        """Replacement cost times the share of life left. A first purchase is never worth more than was paid for it."""
        price = self.replacement if replacement_years(self.life_years, years) else min(self.replacement, self.capital)
        return price * life_left(self.life_years, years)

    def present(self, rate: float, years: float) -> dict[str, float]:
        """Present value of each kind of cost."""
        return {
            "capital": self.capital,
            "replacement": sum(self.replacement * (1 + rate) ** -t for t in replacement_years(self.life_years, years)),
            "om": self.om_per_year * annuity(rate, years),
            "salvage": -self.salvage(years) * (1 + rate) ** -years,
        }
