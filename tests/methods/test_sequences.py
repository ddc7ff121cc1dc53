import itertools

import numpy as np
import pytest

from mglib.methods.sequences import Sequence, certain, discretise

DIE = Sequence(np.full(6, 1 / 6), 1, first=1)


def test_two_dice_by_hand():
    total = DIE + DIE
    assert total.values.tolist() == list(range(2, 13))
    assert 36 * total.probabilities == pytest.approx([1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1])
    assert total.mean == pytest.approx(7)


@pytest.mark.parametrize("seed", range(5))
def test_difference_and_its_fold_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    load, supply = (Sequence(rng.dirichlet(np.ones(rng.integers(2, 7))), 2.5, int(rng.integers(3))) for _ in range(2))
    pairs = itertools.product(*(zip(s.values, s.probabilities, strict=True) for s in (load, supply)))
    gaps, chances = np.array([(a - b, p * q) for (a, p), (b, q) in pairs]).T
    for found, outcomes in ((load - supply, gaps), ((load - supply).folded(), gaps.clip(0))):
        assert found.probabilities == pytest.approx([chances[outcomes == value].sum() for value in found.values])
        assert found.probabilities.sum() == pytest.approx(1)


@pytest.mark.parametrize(("level", "face"), [(0.01, 1), (0.5, 3), (0.51, 4), (5 / 6, 5), (1, 6)])
def test_quantile_of_a_die_by_hand(level, face):
    assert DIE.quantile(level) == face


def test_discretising_keeps_end_masses_by_hand():
    # 0.2 at zero, 0.4 spread evenly, and 0.4 at the top. The end steps are half as wide.
    sequence = discretise(lambda x: 0.2 + 0.4 * x / 10, most=10, step=5)
    assert sequence.probabilities == pytest.approx([0.3, 0.2, 0.5])


def test_a_certain_value_takes_the_nearest_step():
    assert certain(6.5, 2.5).values.tolist() == [7.5]


def test_steps_must_agree():
    with pytest.raises(ValueError, match="same step"):
        DIE + certain(1, 2)
