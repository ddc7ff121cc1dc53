import numpy as np
import pytest
from pymoo.indicators.igd import IGD
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

from mglib.methods.theta_dea import Space, nadir_point, non_dominated, reference_directions, theta_dea, theta_levels


def box(reals, integers=0, most=1):
    integer = np.arange(reals + integers) >= reals
    return Space(np.zeros(len(integer)), np.where(integer, most, 1.0), integer)


@pytest.mark.parametrize(
    ("name", "genes", "generations", "ideal", "scales"),
    [("dtlz1", 7, 400, 0.0206, 1), ("dtlz2", 12, 250, 0.0545, 1), ("dtlz2", 12, 250, 0.0545, [1, 10, 100])],
)
def test_igd_is_within_a_tenth_of_91_perfect_points(name, genes, generations, ideal, scales):
    """The problems and true fronts are pymoo's. Unequal scales test the normalisation."""
    problem = get_problem(name, n_var=genes, n_obj=3)
    igd = IGD(problem._calc_pareto_front(get_reference_directions("das-dennis", 3, n_partitions=140)))
    assert igd(problem._calc_pareto_front(reference_directions(3, 92))) == pytest.approx(ideal, abs=1e-4)
    _, front = theta_dea(lambda x: (problem.evaluate(x) * scales, np.zeros(len(x))), box(genes), 92, generations)
    assert igd(front / scales) <= 1.1 * ideal


def test_theta_levels_by_hand():
    directions = np.array([[1, 0], [0.5, 0.5], [0, 1]])
    # On the diagonal, in units of 1/sqrt(2): (0.6, 0.6) scores 1.2, and (0.4, 0.6) scores 1 + 0.2 theta.
    # On the axis, (1, 0) beats the nearer (0.5, 0.01) whatever theta is.
    points = np.array([[0.6, 0.6], [0.4, 0.6], [1, 0], [0.5, 0.01]])
    assert theta_levels(points, directions, 5).tolist() == [0, 1, 0, 1]
    assert theta_levels(points, directions, 0.5).tolist() == [1, 0, 0, 1]


def test_nadir_by_hand():
    # The line through (3, 1) and (1, 3) cuts both axes at 4.
    points = np.array([[3.0, 1], [1, 3], [9, 9]])
    assert nadir_point(points, np.zeros(2), np.ones(2)) == pytest.approx([4, 4])
    assert nadir_point(points[:2], np.zeros(2), np.ones(2)) == pytest.approx([3, 3])
    assert nadir_point(np.array([[1.0, 1], [2, 5]]), np.zeros(2), np.ones(2)) == pytest.approx([2, 5])


def test_non_dominated_by_hand():
    assert non_dominated(np.array([[2.0, 1], [1, 2], [2, 2], [1, 2]])).tolist() == [1, 0]


def test_integers_constraints_and_budget():
    """By hand: with x + k >= 3.5, x in [0, 1] and k whole, the front of (k, x) is (3, 0.5) and (4, 0)."""
    seen = []

    def evaluate(genes):
        seen.append(genes)
        return genes[:, ::-1], np.maximum(3.5 - genes.sum(axis=1), 0)

    _, front = theta_dea(evaluate, box(1, 1, most=6), 20, 150)
    assert front == pytest.approx(np.array([[3, 0.5], [4, 0]]), abs=0.005)
    assert np.vstack(seen).shape == (20 * 150, 2)
    assert set(np.vstack(seen)[:, 1]) == set(range(7))


def test_nothing_feasible_gives_an_empty_front():
    genes, front = theta_dea(lambda x: (x, np.ones(len(x))), box(2), 8, 3)
    assert genes.shape == front.shape == (0, 2)


def test_the_seed_decides_the_run():
    first, again, other = (theta_dea(lambda x: (x, 0 * x[:, 0]), box(2), 8, 5, seed=seed)[0] for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
