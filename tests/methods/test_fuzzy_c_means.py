import numpy as np
import pytest
from sklearn.datasets import load_iris

from mglib.methods.fuzzy_c_means import fuzzy_c_means


@pytest.mark.parametrize("seed", range(3))
def test_iris_reaches_the_objective_that_scikit_fuzzy_gives(seed):
    assert fuzzy_c_means(load_iris().data, 3, seed=seed).loss == pytest.approx(60.5057, abs=5e-5)


@pytest.mark.parametrize("fuzziness", [1.5, 3])
def test_the_result_meets_the_optimality_conditions_of_eq_31(fuzziness):
    points = np.random.default_rng(0).random((40, 2))
    found = fuzzy_c_means(points, 3, fuzziness, tolerance=1e-15)
    weights = found.membership**fuzziness
    squared = ((points[:, None] - found.centres) ** 2).sum(axis=2)
    slopes = found.membership ** (fuzziness - 1) * squared  # equal along a row, by Lagrange
    assert found.membership.sum(axis=1) == pytest.approx(1)
    assert slopes / slopes[:, :1] == pytest.approx(1)
    assert found.centres == pytest.approx(weights.T @ points / weights.sum(axis=0)[:, None], abs=1e-6)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_with_no_more_points_than_clusters_each_point_is_a_centre(count):
    assert fuzzy_c_means(np.eye(3)[:count], 3).loss == pytest.approx(0, abs=1e-12)
