import numpy as np
import pytest

from mglib.methods import pso

PAPER = pso.Settings(particles=40, iterations=100, inertia=0.9, c1=2, c2=2, velocity_limit=0.1)


@pytest.mark.parametrize(("limit", "high", "x", "v"), [(1, 100, 17.9, 7.9), (0.05, 100, 15, 5), (1, 16, 13, 3)])
def test_one_step_by_hand(limit, high, x, v):
    # 0.9 * 1 + 2 * 0.5 * (12 - 10) + 2 * 0.25 * (20 - 10) = 7.9; halfway from 10 to a bound at 16 is 13
    assert pso.step(10, 1, 12, 20, (0.5, 0.25), PAPER.changed({"velocity_limit": limit}), 0, high) == pytest.approx(
        (x, v)
    )


def test_constriction_finds_the_minimum_of_a_bowl():
    def bowl(x):
        return ((x - [1, -2, 3]) ** 2).sum(axis=1)

    run = pso.minimise(
        bowl, np.full(3, -5.0), np.full(3, 5.0), PAPER.changed(pso.CONSTRICTION), np.random.default_rng(0)
    )
    assert run.best == pytest.approx([1, -2, 3], abs=1e-3)
    assert len(run.history) == 101 and (np.diff(run.history) <= 0).all()


def test_a_minimum_in_a_corner_is_reached_from_inside():
    low, high = np.array([0.0, 0.0, 2.0]), np.array([1.0, 1.0, 2.0])

    def slope(x):
        assert (low <= x).all() and (x <= high).all()
        return x[:, 0] - x[:, 1]

    assert pso.minimise(slope, low, high, PAPER, np.random.default_rng(0)).best == pytest.approx([0, 1, 2], abs=1e-9)
