"""The keys of a `swarm` parameter file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mglib.inputs.year import YearParams
from mglib.methods.pso import Settings
from mglib.model.specs import Storage
from mglib.schema import Count, NonNegative, Positive, Section, Share


class Equipment(Section):
    """Sizes are in MW, and the battery's in MWh."""

    capital: NonNegative
    """Price of one MW or MWh."""
    om_per_day: NonNegative
    """Operation and maintenance of one MW or MWh."""
    depreciation_per_month: Share
    """Share of its remaining value that it loses in a month."""
    least: NonNegative = 0
    """Smallest size (Eq. 5-7)."""
    most: NonNegative
    """Largest size. The swarm searches this whole range, so keep it near the scale of the load."""

    @model_validator(mode="after")
    def _range(self) -> Self:
        if self.least > self.most:
            raise ValueError("least is above most; widen the range")
        return self


class Protocol(Section):
    groups: Annotated[int, Field(ge=1, le=100)]
    """The result is the mean of this many designs."""
    runs: Annotated[int, Field(ge=1, le=200)]
    """Each is the best of this many runs."""
    seed: Count
    """Every run's random numbers follow from this and its own number."""
    workers: Annotated[int, Field(ge=1, le=256)] | None = None
    """Threads. The numbers do not depend on it."""


class Params(YearParams):
    wind: Equipment
    pv: Equipment
    battery: Equipment
    storage: Storage
    converter_mw: Positive
    """Rating of the two-way converter through which the battery works (Eq. 10)."""
    depreciation: bool
    """Charge only the value lost in twelve months, in place of the whole price."""
    lpsp: Share
    """Greatest unserved share of the year's energy: Eq. 13, as much as possible."""
    curtailment: Share
    """Greatest share of wind and PV output that does not reach the load: Eq. 12, as much as possible."""
    swarm: Settings
    protocol: Protocol

    @model_validator(mode="after")
    def _greedy_is_best(self) -> Self:
        if self.storage.charge_rate_per_h < 1:
            raise ValueError("storage.charge_rate_per_h: this paper's battery has no such limit; leave it at 1")
        return self
