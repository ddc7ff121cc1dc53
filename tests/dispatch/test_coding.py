"""The repair against the checker and the MILP, on seeded random days."""

import numpy as np
import pytest

from mglib.model.checker.commitment import COST
from mglib.schema import Solver
from mglib.studies.dispatch import beyond, coding, exact
from mglib.studies.dispatch.study import search
from mglib.studies.dispatch.toy import toy_day
from mglib.studies.dispatch.uncertainty import build_day


@pytest.mark.parametrize("seed", range(1, 16))
def test_what_the_repair_calls_feasible_passes_the_checker_and_respects_the_bound(random_day, seed):
    day = random_day(seed, hours=8, units=2 + seed % 4)
    genes = coding.space(day).sample(80, np.random.default_rng(seed))
    _, violation_kw = coding.evaluate(day, genes)
    plans = coding.schedules(day, genes[violation_kw == 0])
    assert beyond.respect_bounds(plans, [exact.optimum(day, COST, {}, Solver(gap=0.01))]) > 0


@pytest.mark.parametrize(
    "changes",
    [{}, {"stand_in.peak_load_kw": 235}, {"stand_in.peak_load_kw": 235, "battery.charge_rate_per_h": 0.3}],
    ids=["shipped", "needs the battery at noon", "charges slowly"],
)
def test_any_genes_are_mended(params, changes):
    day = build_day(params.changed(changes))
    space = coding.space(day)
    genes = np.vstack([space.sample(100, np.random.default_rng(0)), space.lower, space.upper])
    assert len(coding.schedules(day, genes)) == len(genes)


def test_a_day_that_cannot_be_served_is_never_called_feasible(params):
    day = build_day(params.changed({"stand_in.peak_load_kw": 280}))
    assert (coding.evaluate(day, coding.space(day).sample(50, np.random.default_rng(0)))[1] > 0).all()


def test_the_search_finds_the_toy_front_by_hand(params):
    found = beyond.objectives_of(search(toy_day(), params.search, seed=0))
    cost, kg, unmet_pct = found.T
    assert cost == pytest.approx(0.5 * (40 - 0.5 * unmet_pct - kg) + 0.5)
    assert found.min(axis=0) == pytest.approx([7.5, 9, 0], rel=0.05)
