"""What is to be planned, and what a solver hands back."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from mglib.arrays import HOURS, Floats
from mglib.model.specs import Interruptible, Limits, Shiftable, Storage

ASSETS = {"wind": "wind_kw", "pv": "pv_kw", "battery": "battery_kwh", "diesel": "diesel_kw"}
WIND, PV, BATTERY, DIESEL = range(4)


@dataclass(frozen=True)
class Asset:
    """A component on offer. The default is one that cannot be built."""

    costs: dict[str, float] = field(default_factory=dict)
    """Present value per kW or kWh, by kind of cost."""
    most: float = 0.0
    least: float = 0.0
    unit: float | None = None
    """If set, the size is a whole number of these."""


@dataclass(frozen=True)
class Prices:
    """Present values over the project of one kWh, or one payment, in every year."""

    fuel_per_kwh: float = 0.0
    carbon_per_kwh: float = 0.0
    """On diesel output."""
    credit_per_kwh: float = 0.0
    """The free carbon allowance, on energy served."""
    payments: float = 1.0
    """Multiplies a year's contract compensation."""


@dataclass(frozen=True)
class Event:
    """One use of a contract."""

    contract: int
    """Position in `Problem.contracts`."""
    start: int
    power_kw: float
    duration_h: int = 1
    received_kw: tuple[float, ...] = ()
    """For a shift: what each hour of the receiving window takes back."""


@dataclass(frozen=True)
class Problem:
    load_kw: Floats
    wind_per_kw: Floats
    pv_per_kw: Floats
    wind: Asset = Asset()
    pv: Asset = Asset()
    battery: Asset = Asset()
    diesel: Asset = Asset()
    storage: Storage = Storage()
    converter_kw: float = math.inf
    """A limit on battery power that does not grow with its size."""
    prices: Prices = Prices()
    limits: Limits = Limits()
    contracts: tuple[Interruptible | Shiftable, ...] = ()

    @property
    def hours(self) -> int:
        return len(self.load_kw)

    @property
    def years(self) -> int:
        """How many years the series cover. A short teaching horizon counts as one."""
        return math.ceil(self.hours / HOURS)

    @property
    def assets(self) -> list[Asset]:
        return [self.wind, self.pv, self.battery, self.diesel]

    @property
    def unit_costs(self) -> Floats:
        return np.array([sum(asset.costs.values(), 0.0) for asset in self.assets])

    def renewable_kw(self, size: Any) -> Any:
        return size[WIND] * self.wind_per_kw + size[PV] * self.pv_per_kw

    def load_after(self, events: tuple[Event, ...]) -> Floats:
        """Eq. 1: the load once the events have cut and moved it."""
        load_kw = self.load_kw.astype(float)
        for event in events:
            load_kw[event.start : event.start + event.duration_h] -= event.power_kw
            contract = self.contracts[event.contract]
            if isinstance(contract, Shiftable):
                load_kw[event.start + np.array(contract.delays_h)] += event.received_kw
        return load_kw

    def scaled(self, factor: float) -> Self:
        """The same problem with every power and energy, and so every cost, multiplied."""
        assets: dict[str, Any] = {
            name: Asset(a.costs, a.most * factor, a.least * factor, a.unit and a.unit * factor)
            for name, a in zip(ASSETS, self.assets, strict=True)
        }
        contracts = tuple(c.model_copy(update={"capacity_kw": c.capacity_kw * factor}) for c in self.contracts)
        load_kw, converter_kw = self.load_kw * factor, self.converter_kw * factor
        return replace(self, load_kw=load_kw, converter_kw=converter_kw, contracts=contracts, **assets)


@dataclass(frozen=True)
class Solution:
    """The decisions, from which the rest of a plan follows."""

    size: Floats
    """Wind, PV, battery and diesel."""
    events: tuple[Event, ...]
    level_kwh: Floats
    unserved_kwh: float
    objective: float
    bound: float

    def scaled(self, k: float) -> "Solution":
        events = tuple(
            replace(e, power_kw=e.power_kw * k, received_kw=tuple(kw * k for kw in e.received_kw)) for e in self.events
        )
        return Solution(
            self.size * k, events, self.level_kwh * k, self.unserved_kwh * k, self.objective * k, self.bound * k
        )
