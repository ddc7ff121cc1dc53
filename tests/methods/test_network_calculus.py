import numpy as np
import pytest

from mglib.methods.network_calculus import Envelope, convolve, margins, window_sums


def test_window_sums_by_hand():
    assert window_sums(np.array([1.0, 2, 4]), 2).tolist() == [[0, 1, 5], [0, 2, 3], [0, 4, 6]]


def test_convolution_of_exponentials_by_hand():
    x = np.linspace(0, 6, 601)
    assert convolve(np.exp(-x), np.exp(-x))[::2] == pytest.approx(2 * np.exp(-x[::2] / 2))


@pytest.mark.parametrize(("quantile", "outlier"), [(0.8, 9), (0.2, -7)])
def test_an_envelope_by_hand(quantile, outlier):
    envelope = Envelope.of(np.array([1.0] * 9 + [outlier]), 1, quantile)
    assert envelope.curve.tolist() == [0, 1]
    assert envelope.bounding(np.array([0, 7.9, 8])) == pytest.approx([0.1, 0.1, 0])
    assert (envelope.margin(0.1), envelope.margin(0.09)) == (0, 8)


def test_each_row_of_margins_keeps_the_chance():
    rng = np.random.default_rng(0)
    envelopes = [Envelope.of(rng.gamma(2, size=2000), 6, 0.7) for _ in range(3)]
    rows = margins(envelopes, 0.1, 5)
    assert len(rows) == 21  # the ways to share five parts among three
    assert max(sum(e.bounding(x) for e, x in zip(envelopes, row, strict=True)) for row in rows) <= 0.1 + 1e-12
