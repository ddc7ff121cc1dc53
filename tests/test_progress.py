import threading

import pytest

from mglib.progress import each


def test_results_and_errors_keep_the_order_of_the_items():
    second_ended = threading.Event()

    def work(item):
        if item == "first":
            assert second_ended.wait(30)
        second_ended.set()
        raise ValueError(item)

    assert each(abs, [-3, 2, -1], "Items", workers=2) == [3, 2, 1]
    with pytest.raises(ValueError, match="first"):
        each(work, ["first", "second", "third"], "Items", workers=2)
