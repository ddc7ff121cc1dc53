"""Particle swarm optimisation with a global best and limits on position and velocity."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from mglib.arrays import Floats
from mglib.schema import NonNegative, Section


class Settings(Section):
    particles: Annotated[int, Field(ge=2, le=10_000)]
    """Size of the swarm."""
    iterations: Annotated[int, Field(ge=1, le=10_000)]
    """Moves of the swarm after its random start."""
    inertia: NonNegative
    """Share of its velocity that a particle keeps."""
    c1: NonNegative
    """Pull towards a particle's own best."""
    c2: NonNegative
    """Pull towards the swarm's best."""
    velocity_limit: Annotated[float, Field(gt=0, le=1)]
    """Longest step, as a share of each variable's range."""


# Clerc and Kennedy's constriction at phi = 4.1, written as an inertia and two pulls.
CONSTRICTION = {"inertia": 0.7298, "c1": 1.4962, "c2": 1.4962}


@dataclass(frozen=True)
class Run:
    best: Floats
    history: Floats
    """The best fitness at the start and after each iteration."""


def step(
    x: Floats, v: Floats, own: Floats, best: Floats, r: Floats, s: Settings, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Eq. 14 and 15, with their limits. `r` holds the two random numbers of each particle and variable."""
    v = s.inertia * v + s.c1 * r[0] * (own - x) + s.c2 * r[1] * (best - x)
    v = np.clip(v, -s.velocity_limit * (high - low), s.velocity_limit * (high - low))
    # A particle that would leave stops halfway to the bound. Stopped on it, a whole swarm can stay there.
    allowed = np.clip(v, low - x, high - x)
    v = np.where(allowed == v, v, allowed / 2)
    return x + v, v


def minimise(
    fitness: Callable[[Floats], Floats], low: Floats, high: Floats, settings: Settings, rng: np.random.Generator
) -> Run:
    """`fitness` takes a row for each particle and returns a value for each."""
    shape = (settings.particles, len(low))
    x, v = rng.uniform(low, high, shape), rng.uniform(-1, 1, shape) * settings.velocity_limit * (high - low)
    own, own_fitness = x.copy(), fitness(x)
    history = [own_fitness.min()]
    for _ in range(settings.iterations):
        x, v = step(x, v, own, own[own_fitness.argmin()], rng.random((2, *shape)), settings, low, high)
        now = fitness(x)
        better = now < own_fitness
        own[better], own_fitness[better] = x[better], now[better]
        history.append(own_fitness.min())
    return Run(own[own_fitness.argmin()], np.array(history))
