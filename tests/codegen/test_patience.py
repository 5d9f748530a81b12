"""The bound on symbolic work."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from symsweep.symbolic.patience import within


def endless():
    while True:
        with suppress(Exception):
            sum(range(100))


def test_results_and_errors_pass_through():
    assert within(5, lambda: 3) == 3
    with pytest.raises(ZeroDivisionError):
        within(5, lambda: 1 / 0)


def test_endless_work_is_stopped_in_any_thread():
    assert within(0.01, endless) is None
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(within, [0.01] * 2, [endless] * 2)) == [None] * 2


def test_nested_limits_stay_apart():
    assert within(30, lambda: (within(0.01, endless), "outer")) == (None, "outer")
    assert within(0.01, lambda: (within(30, endless), "outer")) is None


def test_waiting_is_not_counted():
    assert within(0.1, lambda: time.sleep(0.25) or "done") == "done"
