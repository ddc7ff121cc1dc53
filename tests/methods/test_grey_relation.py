import numpy as np
import pytest

from mglib.methods.grey_relation import relative_projection

COSTS = np.array([[10.0, 8], [15, 5], [20, 4]])


def test_a_hand_worked_example():
    # Standardised: (0, 1), (1/2, 1/4), (1, 0). A coefficient is 0.5 / (distance + 0.5).
    # To the best:  (1, 1/3), (1/2, 2/3), (1/3, 1).  To the worst: (1/3, 1), (1/2, 2/5), (1, 1/3).
    # Equal weights, middle row: 7/6 against 9/10, so 35/62.
    assert relative_projection(COSTS, np.ones(2)) == pytest.approx([1 / 2, 35 / 62, 1 / 2])
    # Weights 2 and 1 enter squared: 13/3 against 7/3; 8/3 against 12/5; 7/3 against 13/3.
    assert relative_projection(COSTS, np.array([2, 1])) == pytest.approx([13 / 20, 10 / 19, 7 / 20])


@pytest.mark.parametrize(("resolution", "ceiling"), [(0.5, 3 / 4), (1, 2 / 3)])
def test_a_row_that_is_best_in_everything_by_hand(resolution, ceiling):
    scores = relative_projection(np.array([[1.0, 1], [2, 3]]), np.ones(2), resolution)
    assert scores == pytest.approx([ceiling, 1 - ceiling])


def test_units_do_not_matter():
    assert relative_projection(COSTS * [1000, 0.1] + 7, np.ones(2)) == pytest.approx([1 / 2, 35 / 62, 1 / 2])


def test_a_lone_row_is_as_like_the_best_as_the_worst():
    assert relative_projection(COSTS[:1], np.ones(2)) == pytest.approx([0.5])
