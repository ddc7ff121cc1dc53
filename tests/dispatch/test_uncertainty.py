import numpy as np
import pytest
from scipy import stats

from mglib.studies.dispatch import uncertainty

FLAT = {"load.forecast_kw": [100] * 24, "wind.forecast_m_s": [0] * 24, "pv.forecast_kw": [0] * 24}


def test_wind_has_its_two_masses_by_hand(params):
    # Rayleigh with scale 15: above v with chance exp(-(v/15)^2). Half a step is 1.25 kW, or 0.25 m/s.
    wind = uncertainty.wind_sequence(params.wind, 15 * np.sqrt(np.pi) / 2, 2.5)
    above = np.exp(-((np.array([3.25, 14.75, 25]) / 15) ** 2))
    assert wind.values[[0, -1]].tolist() == [0, 60]
    assert wind.probabilities[[0, -1]] == pytest.approx([1 - above[0] + above[2], above[1] - above[2]])


def test_pv_and_load_follow_scipys_distributions(params):
    pv, load = uncertainty.pv_sequence(params.pv, 30, 2.5), uncertainty.load_sequence(0.1, 100, 2.5)
    for sequence, law in ((pv, stats.beta(5, 15, scale=120)), (load, stats.norm(100, 10))):
        expected = law.cdf(sequence.values + 1.25) - law.cdf(sequence.values - 1.25)
        assert sequence.probabilities == pytest.approx(expected, abs=1e-8)
        assert sequence.mean == pytest.approx(law.mean(), abs=1e-3)


def test_reserve_for_load_alone_by_hand(params):
    # The 90% point is 112.8 kW, in the step around 112.5. That covers 1.25 deviations.
    params = params.changed(FLAT)
    day = uncertainty.build_day(params)
    assert day.reserve_kw == pytest.approx(12.5)
    assert uncertainty.sampled_confidence(params, np.full(24, 112.5)) == pytest.approx(stats.norm.cdf(1.25), abs=0.003)


def test_sequences_agree_with_monte_carlo_as_the_step_shrinks(params):
    params = params.changed({"reserve.step_kw": 0.1})
    day = uncertainty.build_day(params)
    # Four standard errors, and the chance held by a step.
    assert uncertainty.sampled_confidence(params, day.net_kw + day.reserve_kw) == pytest.approx(0.9, abs=0.004)


def test_eq_27s_fold_changes_the_mean_and_not_the_reserve(params):
    day = uncertainty.build_day(params)
    assert [load.mean for load in day.equivalent_load] == pytest.approx(day.net_kw)
    assert all(load.folded().quantile(0.9) == load.quantile(0.9) for load in day.equivalent_load)
    assert day.equivalent_load[3].folded().mean > day.net_kw[3] + 0.5


def test_a_draw_is_seeded_and_redraws_every_stand_in(params):
    shipped, first, again, second = (uncertainty.forecasts(params.changed({"draw": draw})) for draw in (0, 1, 1, 2))
    assert shipped[0][[2, 12]].tolist() == [params.stand_in.night_load_kw, params.stand_in.peak_load_kw]
    assert np.array_equal(first, again)
    for series in range(3):
        assert not np.allclose(first[series], shipped[series]) and not np.allclose(first[series], second[series])


def test_a_users_forecasts_are_used_as_given(params):
    own = {"load.forecast_kw": list(range(70, 94)), "wind.forecast_m_s": [5] * 24, "pv.forecast_kw": [0] * 24}
    used = uncertainty.forecasts(params.changed(own | {"draw": 3, "stand_in.night_load_kw": 99}))
    assert np.array_equal(used, list(own.values()))
