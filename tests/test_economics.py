import pytest

from mglib.economics import UnitCost, annuity, life_left, replacement_years


def test_net_present_cost_meets_the_homer_manual():
    lines = UnitCost(96_000, 48_000, 2_471, 3.52).present(0.06, 25)
    assert sum(lines.values()) + 34_969 * annuity(0.06, 25) == pytest.approx(725_240, rel=2e-5)


def test_capital_recovery_meets_the_homer_manual():
    assert round(1 / annuity(0.07, 5), 4) == 0.2439


def test_without_discounting_by_hand():
    # Bought again at 10 and 20; half of the last life is left at 25.
    assert UnitCost(100, 80, 3, 10).present(0, 25) == {"capital": 100, "replacement": 160, "om": 75, "salvage": -40}


def test_nothing_is_bought_on_the_last_day():
    assert replacement_years(12.5, 25) == [12.5]
    assert life_left(12.5, 25) == 0
