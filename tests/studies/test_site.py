import pytest

import mglib
from mglib.economics import annuity
from mglib.report.site import sections


def test_ouessant_meets_pypsa(cases):
    found = mglib.solve(mglib.load(cases / "ouessant.yaml")).summary()
    assert found["total_cost"] == pytest.approx(15_381_388, rel=2e-5)
    assert list(found["capacity"].values()) == pytest.approx([1216.3, 616.1, 253.5, 1428.4], abs=0.1)


def test_ouessant_contracts_meet_the_outside_milp(cases):
    found = mglib.solve(mglib.load(cases / "ouessant-contracts.yaml")).summary()
    assert found["total_cost"] == pytest.approx(36_906_569, rel=2e-5) and found["lower_bound"] <= 36_906_570
    assert found["capacity"]["diesel_kw"] == pytest.approx(1626) and all(
        w > 0 for w in found["contract_worth"].values()
    )


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 224_000),
        ({"diesel.unit_kw": 4}, 225_000),
        ({"diesel.min_kw": 15}, 226_500),
        ({"diesel.existing_kw": 15}, 219_000),
        ({"diesel.existing_kw": 15, "diesel.life_years": 20}, 219_000),  # nothing was paid, so nothing is salvaged
        ({"diesel.life_years": 20, "diesel.replacement_per_kw": 2000}, 224_000 - 0.5 * 5000),
        ({"diesel.om_per_kw_year": 20}, 226_000),
        ({"diesel.life_years": 4, "diesel.replacement_per_kw": 400}, 224_000 + 2 * 4000 - 0.5 * 4000),
        ({"carbon.price_per_t": 100}, 224_000 + 219_000 * 2.68 * 0.1),
        ({"limits.lpsp": 0.1}, 0.9 * 224_000),
    ],
)
def test_a_flat_load_by_hand(flat_site, changes, cost):
    result = mglib.solve(mglib.load(flat_site, changes))
    assert result.plan.total_cost == pytest.approx(cost)
    assert (result.diesel_alone_cost, result.cash_flow().to_numpy().sum()) == pytest.approx((cost, cost))


def test_the_answer_by_hand(flat_site):
    # 5 kW of PV at half its rating all year spares a quarter of the fuel and of the diesel.
    (flat_site.parent / "pv.csv").write_text("PV (kW/kW)\n" + "0.5\n" * 8760)
    pv = {"output": {"file": flat_site.parent / "pv.csv"}, "capital_per_kw": 1000, "life_years": 10, "max_kw": 5}
    offer = {"name": "mill", "capacity_kw": 2, "duration_h": 5, "events_per_year": 3, "compensation_per_kwh": 0.05}
    result = mglib.solve(mglib.load(flat_site, {"pv": pv, "interruptible": [offer]}))
    found, worth = result.summary(), 10 * 30 * (0.25 - 0.05)
    assert found["contract_worth"] == {"mill": pytest.approx(worth)}
    assert found["saving"] == pytest.approx(0.25 * 224_000 - 5000 + worth)
    assert found["fuel_l_per_year"] == pytest.approx(0.25 * (65_700 - 30))
    assert found["renewable_share"] == pytest.approx(21_900 / 87_570)
    assert found["cost_per_kwh"] == pytest.approx(found["total_cost"] / 875_700)
    assert "PV size is at its upper limit of 5 kW" in sections.at_limits(result)


def test_the_cash_flow_discounts_to_the_total():
    result = mglib.solve(mglib.load("site", {"carbon.price_per_t": 50}))
    flow, years = result.cash_flow(), result.params.finance.years
    assert sum(flow.loc[year].sum() / 1.06**year for year in range(years + 1)) == pytest.approx(result.plan.total_cost)
    served_kwh = 500_000 * annuity(0.06, years)
    assert result.summary()["cost_per_kwh"] == pytest.approx(result.plan.total_cost / served_kwh)
    assert sum("stand-in" in warning for warning in result.inputs.warnings) == 2
