from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from problems import random_problem

import mglib
from mglib.calibration.swarm import fit
from mglib.model.planning import plain
from mglib.model.planning.plan import replay
from mglib.report.swarm import ledger
from mglib.schema import leaves
from mglib.studies.swarm import park, study


@pytest.fixture(scope="module")
def result():
    return mglib.solve(mglib.load("swarm", {"protocol.runs": 4}))


def test_table_iii_follows_from_tables_i_and_ii(result):
    costs = ledger.table_iii(ledger.published_design(result))
    assert list(costs.values()) == pytest.approx([372.87, 0.1784, 373.04], rel=1e-3)


def test_depreciation_by_hand(result):
    assert park.asset(result.params.wind, True).costs["capital"] == pytest.approx(12 * (1 - 0.98**12))


def test_the_simulator_gives_the_lps_lpsp_on_the_lps_design(result):
    design = np.array([list(result.exact.capacity.values())[:3]])
    lpsp, curtailed = park.simulate(result.exact.problem, design)
    assert (lpsp[0], curtailed[0]) == pytest.approx((0.05, result.exact.shares["curtailment"]), abs=1e-8)


def test_the_bound_is_the_plain_lps_on_a_month(result):
    whole = result.exact.problem
    month = replace(
        whole, **{name: getattr(whole, name)[2000:2720] for name in ("load_kw", "wind_per_kw", "pv_per_kw")}
    )
    assert study.optimise(month).total_cost == pytest.approx(plain.solve(month).objective, rel=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_the_simulator_agrees_with_the_checked_dispatch(seed):
    problem = random_problem(seed, hours=600, contracts=False)
    problem = replace(problem, storage=problem.storage.changed({"charge_rate_per_h": 1}))
    designs = np.random.default_rng(seed).uniform(0, 1, (5, 3)) * [3, 3, 10 ** (seed % 4)] * problem.load_kw.max()
    expected = [replay(problem, np.append(design, 0)).shares["lpsp"] for design in designs]
    assert park.simulate(problem, designs)[0] == pytest.approx(expected, abs=1e-9)


def test_the_starting_charge_is_not_free(result):
    assert park.simulate(result.exact.problem, np.array([[0, 0, 1e12]]))[0] == pytest.approx([1])


def test_no_run_beats_the_bound_and_the_best_is_close(result):
    assert result.swarms.runs["feasible"].all()
    assert 0 <= result.gaps().min() <= 0.005 and result.keeps_limits(result.mean)


def test_a_binding_curtailment_limit_is_kept(result):
    tight = mglib.solve(result.params.changed({"curtailment": 0.18, "protocol": {"groups": 1, "runs": 3}}))
    assert tight.exact.total_cost > result.exact.total_cost and tight.gaps().min() >= 0
    assert 0.17 < tight.mean.shares["curtailment"] <= 0.18 + 1e-9


def test_the_numbers_do_not_depend_on_the_workers(result):
    spec = result.params.protocol.changed({"groups": 2, "runs": 2})
    one, three = (
        study.protocol(result.exact.problem, result.params.swarm, spec.changed({"workers": n})) for n in (1, 3)
    )
    pd.testing.assert_frame_equal(one.runs, three.runs, check_exact=True)
    assert one.runs["total_cost"].nunique() == 4


def test_the_shipped_scalars_are_what_the_fit_finds(result):
    shipped = dict(leaves(result.params.model_dump()))
    assert all(shipped[key] == value for key, value in fit().items())


def test_a_seasonal_battery_finds_no_free_energy(result):
    design = np.array([136.7e3, 36.3e3, 175e6])
    expected = replay(result.exact.problem, np.append(design, 0)).shares["lpsp"]
    assert park.simulate(result.exact.problem, design[None])[0] == pytest.approx([expected]) and expected > 0.01
