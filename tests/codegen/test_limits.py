"""The bound on symbolic work."""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import sympy as sp

from symsweep.symbolic.limits import within, within_steps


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


def test_the_callers_thread_and_the_hooks_are_left_alone():
    hooks, threads = (sys.unraisablehook, sys.gettrace()), threading.active_count()
    assert within(5, threading.get_ident) != threading.get_ident()
    assert within(0.01, endless) is within_steps(100, endless) is None
    assert (sys.unraisablehook, sys.gettrace()) == hooks
    assert threading.active_count() == threads


def test_a_finaliser_is_not_interrupted():
    finished = []

    class Slow:
        def __del__(self):
            end = time.thread_time() + 0.15
            while time.thread_time() < end:
                pass
            finished.append(True)

    assert within(0.01, lambda: bool(Slow()) and endless()) is None
    assert finished


@pytest.mark.parametrize("pause", [0, 0.002])
def test_a_limit_in_steps_does_not_depend_on_their_speed(pause):
    def step():
        end = time.thread_time() + pause
        while time.thread_time() < end:
            pass

    def work(count):
        for _ in range(count):
            step()
        return "done"

    assert within_steps(50, lambda: work(40)) == "done"
    assert within_steps(50, lambda: work(60)) is None


def test_long_integers_count_as_many_steps():
    assert within_steps(1000, lambda: sp.ZZ.gcd(3**40, 6**40)) == 3**40
    assert within_steps(1000, lambda: sp.ZZ.gcd(3**40_000, 7**40_000)) is None
