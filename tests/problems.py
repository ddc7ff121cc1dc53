"""Seeded random planning problems, short enough for the plain MILP."""

import math

import numpy as np

from mglib.model.planning.problem import Asset, Prices, Problem
from mglib.model.specs import Interruptible, Limits, Shiftable, Storage


def random_problem(seed, hours=48, contracts=True):
    rng = np.random.default_rng(seed)
    clock = np.arange(hours) % 24
    scale = float(rng.choice([0.01, 1, 1, 1000]))

    def pick(*options):
        return options[rng.integers(len(options))]

    def asset(price, most):
        return Asset({"capital": price * rng.uniform(0.5, 1.5)}, most * scale, unit=pick(None, None, None, 7 * scale))

    def terms(name):
        return {
            "name": name,
            "capacity_kw": scale * rng.uniform(5, 40),
            "events_per_year": int(rng.integers(1, 4)),
            "compensation_per_kwh": rng.uniform(0.1, 1.6),
            "capital_per_kw": rng.uniform(0, 2),
        }

    offered = (
        Interruptible(**terms("a"), duration_h=pick(1, 2, 3), min_start_gap_h=pick(0, 6, 20), whole=pick(True, False)),
        Interruptible(**terms("b"), duration_h=pick(2, 4), min_start_gap_h=pick(5, 24)),
        Shiftable(**terms("c"), curtail_hour=19, receive_from_hour=pick(22, 1), receive_to_hour=pick(3, 12)),
    )
    return Problem(
        load_kw=scale * (60 + 40 * np.exp(-(((clock - 19) / 3) ** 2))) * rng.uniform(0.6, 1.4, hours),
        wind_per_kw=np.clip(0.3 + np.cumsum(rng.normal(0, 0.15, hours)) % 0.8 - 0.3, 0, 1),
        pv_per_kw=np.maximum(np.sin((clock - 6) * np.pi / 12), 0) * rng.uniform(0.5, 1, hours),
        wind=asset(hours * 0.3, pick(0, 40, math.inf)),
        pv=asset(hours * 0.15, pick(50, math.inf, math.inf)),
        battery=asset(hours * 0.025, pick(0, 60, math.inf, math.inf)),
        diesel=asset(pick(0.5, 10, 10), pick(math.inf, math.inf, math.inf, 90)),
        storage=Storage(
            soc_min=pick(0, 0.3),
            soc_max=pick(0.9, 1),
            kw_per_kwh=pick(0.2, 1),
            charge_efficiency=pick(0.8, 0.95, 1),
            discharge_efficiency=pick(0.85, 1),
            charge_rate_per_h=pick(1, 1, 1, 0.3),
        ),
        converter_kw=scale * pick(math.inf, math.inf, 20),
        prices=Prices(1.0, pick(0, 0.1), pick(0, 0.07), 1.0),
        limits=Limits(lpsp=pick(0, 0, 0.002, 0.05), curtailment=pick(1, 1, 0.05), renewable_share=pick(0, 0, 0.6)),
        contracts=offered if contracts else (),
    )
