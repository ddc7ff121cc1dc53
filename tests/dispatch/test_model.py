"""The MILP against hand calculations and brute force."""

import itertools
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

import mglib
from mglib.errors import InfeasibleError
from mglib.model import solver
from mglib.model.checker.commitment import COST, EMISSIONS, UNMET, check
from mglib.model.commitment import binary_form, commitment
from mglib.schema import Solver
from mglib.studies.dispatch import exact
from mglib.studies.dispatch.params import Front
from mglib.studies.dispatch.toy import toy_day
from mglib.studies.dispatch.uncertainty import build_day

TIGHT = Solver(gap=0)


def brute_force(day, objective):
    """Every commitment and battery direction of a two-unit day, each as an LP written out for scipy."""
    hours, store, best = len(day.load_kw), day.battery, np.inf
    p, q, r, s, charge, discharge, held, shed, spill = np.eye(9 * hours).reshape(9, hours, -1)
    gain = np.cumsum(store.charge_efficiency * charge - discharge / store.discharge_efficiency, axis=0)
    before, start = np.vstack([0 * gain[:1], gain[:-1]]), store.start_soc * store.size_kwh
    room, usable = store.size_kwh - start, start - store.soc_min * store.size_kwh
    power = store.kw_per_kwh * store.size_kwh
    equal = np.vstack([p + q + discharge - charge + shed - spill, r + s + held, gain[-1:]])
    # 19 of the 21 equally likely values make 90%, and the 19th lies 8 kW above the mean.
    needs = np.concatenate([day.load_kw - day.wind_kw, np.full(hours, 8), [0]])
    for bits in itertools.product((0, 1), repeat=3 * hours):
        *states, charging = np.reshape(bits, (3, hours))
        limits = [(gain, room), (-gain, usable), (charge, power * charging), (discharge, power * (1 - charging))]
        limits += [(held + discharge, power), (held / store.discharge_efficiency - before, usable)]
        limits += [(store.charge_efficiency * charge / store.charge_rate_per_h + before, room)]
        limits += [(shed, day.controllable_share * day.load_kw), (spill, day.wind_kw)]
        cost = day.purchase_per_kwh @ discharge - day.sale_per_kwh @ charge + store.reserve_per_kw * held.sum(axis=0)
        emissions, fixed = 0, 0
        for unit, on, output, reserve in zip(day.units, states, (p, q), (r, s), strict=True):
            limits += [(-output, -unit.min_kw * on), (output + reserve, unit.max_kw * on)]
            cost = cost + (unit.fuel_per_kwh * output + unit.reserve_per_kw * reserve).sum(axis=0)
            emissions = emissions + sum(unit.emissions_g_per_kwh.values()) / 1000 * output.sum(axis=0)
            starts = sum(now > was for was, now in itertools.pairwise([unit.on_before, *on]))
            fixed += unit.no_load_per_h * on.sum() + unit.start_cost * starts
        rows, most = np.vstack([a for a, _ in limits]), np.concatenate([b * np.ones(hours) for _, b in limits])
        found = linprog((cost, emissions)[objective], rows, most, equal, needs)
        if found.success:
            best = min(best, found.fun + (fixed if objective == COST else 0))
    return best


@pytest.mark.parametrize("objective", [COST, EMISSIONS])
@pytest.mark.parametrize("seed", range(12))
def test_optimum_matches_brute_force(random_day, seed, objective):
    day = random_day(seed, hours=2)
    assert exact.optimum(day, objective, {}, TIGHT).proof.objective == pytest.approx(
        brute_force(day, objective), abs=1e-5
    )


@pytest.mark.parametrize("seed", range(4))
def test_even_the_dearest_schedule_passes_the_checker(random_day, seed):
    """Maximising cost leans on the limits that no good schedule touches."""
    day = random_day(seed, hours=5)
    model = commitment(day)
    solver.solve(cp.Problem(cp.Minimize(-model.objectives[COST]), model.constraints))
    check(day, model.schedule())


def test_toy_extremes_by_hand():
    # 40 kW less 5 shed, or all 40; 0.2 or 0.4 a kWh; 0.6 or 0.2 kg; 10 kW of reserve at 0.05.
    found = [stages[-1].schedule.objectives for stages in exact.extremes(toy_day(), TIGHT)]
    assert np.array(found) == pytest.approx(np.array([[7.5, 21, 10], [13.5, 9, 10], [8.5, 24, 0]]), abs=1e-4)


def test_ties_are_broken_by_hand():
    # At one fuel price the cheapest hour fills the clean unit: 30 kW at 0.2 kg and 5 kW at 0.6.
    day = toy_day()
    for units in (day.units, day.units[::-1]):
        alike = replace(day, units=[unit.changed({"fuel_per_kwh": 0.2}) for unit in units])
        assert exact.extremes(alike, TIGHT)[0][-1].schedule.objectives == pytest.approx([7.5, 9, 10], abs=1e-4)


def test_toy_front_lies_on_its_plane_by_hand():
    # With E kWh served and M kg emitted, the cheap unit gives (M - 0.2 E) / 0.4, so the cost is 0.5 (E - M) + 0.5.
    day, grid = toy_day(), Front(satisfaction_levels=3, emission_levels=4, gap=0)
    front = exact.epsilon_front(day, exact.extremes(day, TIGHT), grid, TIGHT)
    cost, kg, unmet_pct = np.array([point.schedule.objectives for point in front]).T
    assert len(front) == 12
    assert cost == pytest.approx(0.5 * (40 - 0.5 * unmet_pct - kg) + 0.5, abs=1e-4)


@pytest.mark.parametrize("confidence", [0.3, 0.8, 0.9, 0.99])
def test_the_papers_binaries_give_the_quantile(params, confidence):
    day = replace(build_day(params), confidence=confidence)
    for hour in range(0, 24, 3):
        reserve_kw = cp.Variable(nonneg=True)
        covering = binary_form(day.equivalent_load[hour], day.net_kw[hour], confidence, reserve_kw)
        least = solver.solve(cp.Problem(cp.Minimize(reserve_kw), covering), **solver.LEAN)
        assert least.objective == pytest.approx(day.reserve_kw[hour], abs=1e-6)


def test_an_infeasible_day_names_the_hours_and_kw_by_hand(params):
    # 90% of 250 kW, less 125 kW of turbines and 40 kW of battery, is 60 kW; of 200 kW, it is 15 kW.
    load_kw = [50] * 18 + [250, 50, 50, 200, 50, 50]
    calm = {"load.forecast_kw": load_kw, "load.fluctuation": 0, "wind.rated_kw": 0, "pv.rated_kw": 0}
    with pytest.raises(InfeasibleError, match=r"18:00 is 60.0 kW short \(60.0 kW of supply.*21:00 \(15.0 kW\);"):
        mglib.solve(params.changed(calm))


def test_missing_reserve_is_named_by_hand():
    # 45 kW of turbine carries 35 kW and 10 of the 20 kW of reserve that 90% needs.
    day = toy_day(0.9)
    with pytest.raises(InfeasibleError, match=r"00:00 is 10.0 kW short \(0.0 kW of supply, 10.0 kW of reserve\)"):
        exact.extremes(replace(day, units=day.units[:1]), TIGHT)


def test_a_bound_speaks_only_for_points_within_its_caps():
    proven = exact.optimum(toy_day(), COST, {UNMET: 0}, TIGHT)  # 8.5, by hand
    assert proven.beaten_by(np.array([[8.4, 24, 0], [8.5, 24, 0], [7.5, 21, 10]])).tolist() == [True, False, False]
