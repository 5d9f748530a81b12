import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

import symsweep
from symsweep.codegen import toolchain
from symsweep.progress import display
from symsweep.studies import scheduling, work
from symsweep.studies.journal import Journal
from symsweep.studies.plan import planned
from symsweep.studies.result import complete
from tests.front.models import WAVY_SHOCKS, drag_shock

VARY = {"a": [-1, *np.linspace(1, 1.5, 6)], "b": [-1.5, -1.25]}


def on_workers(plan, monkeypatch):
    """However little there is to do."""
    monkeypatch.setattr(scheduling, "_in_this_process", lambda *_: iter(()))
    return complete(plan, Journal(plan), jobs=2)


def test_rows_follow_the_product_of_the_values(drag, backend):
    rows = symsweep.study(drag, {"b": (-1.5, -1.25), "a": np.array([1, 1.5])}, backend=backend).rows
    assert [(row["b"], row["a"]) for row in rows] == [(-1.5, 1), (-1.5, 1.5), (-1.25, 1), (-1.25, 1.5)]
    for row in rows:
        assert (row["status"], row["stability"], row["sonic_points"]) == ("ok", "stable", [])
        assert row["shocks"] == pytest.approx([drag_shock(row["a"], row["b"])], abs=1e-9)
        assert (row["left_u"], row["right_energy"]) == pytest.approx((row["a"], row["b"] ** 2 / 2))


def test_symbols_name_parameters_and_the_rest_can_be_set(drag):
    a, b = drag.parameters
    (row,) = symsweep.study(drag, {a: iter([1])}, parameters={b: -1}).rows
    assert (row["a"], row["b"], row["shocks"]) == (1, -1, pytest.approx([0.5]))


def test_every_state_is_a_row_and_so_is_a_failure():
    *states, failed = symsweep.study(symsweep.load("wavy_duct"), {"rho_exit": [2, 20]}, max_shocks=1).rows
    assert [row["shocks"][0] for row in states] == pytest.approx(WAVY_SHOCKS, abs=1e-8)
    assert [(row["solution"], row["solutions"]) for row in states] == [(1, 4), (2, 4), (3, 4), (4, 4)]
    assert (failed["error"], failed["shocks"], failed["rho_exit"]) == ("NoSteadyState", [], 20)
    assert len(failed["status"]) > 20
    assert list(failed) == list(states[0])


def test_even_a_fault_in_the_solver_is_only_a_row(drag, monkeypatch):
    monkeypatch.setattr(work, "solve", lambda *_, **__: 1 / 0)
    assert [row["error"] for row in symsweep.study(drag, {"a": [1, 2]}).rows] == ["ZeroDivisionError"] * 2


def test_a_2d_study_keeps_curves_and_side_means():
    with ThreadPoolExecutor(2) as threads:
        result = symsweep.study(symsweep.load("riemann.py"), {"a": [1, 1.5]}, grid=(40, 8), executor=threads)
    for row in result.rows:
        x, y = np.transpose(row["shocks"][0])
        np.testing.assert_allclose(x, y * (row["a"] + 0.25) / 2, atol=1e-9)
        assert (row["left_u"], row["right_u"]) == pytest.approx((row["a"], 0.25))
    assert "shock curve" in result.plot().axes[0].get_ylabel()


def test_the_rows_do_not_depend_on_who_did_the_work(drag, monkeypatch):
    plan = planned(drag, VARY, {})
    alone = complete(plan, Journal(plan), jobs=1)
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            assert symsweep.study(drag, VARY, executor=pool).rows == alone
    assert on_workers(plan, monkeypatch) == alone


def test_it_compiles_once(drag, monkeypatch, folder):
    compiler = toolchain.find_compiler()
    if compiler is None:
        pytest.skip("no C compiler")
    Path("counting-cc").write_text(f'#!/bin/sh\necho "$@" >> "{folder}/builds"\nexec {compiler[0]} "$@"\n')
    os.chmod("counting-cc", 0o700)
    monkeypatch.setenv("CC", str(folder / "counting-cc"))
    assert len(on_workers(planned(drag, VARY, {"backend": "c"}), monkeypatch)) == 14
    builds = Path("builds").read_text()
    assert (builds.count("kernels.c"), builds.count("\n") - builds.count("loops.c")) == (1, 1)
    assert builds.count("loops.c") == 1


def test_a_point_that_kills_its_worker_is_a_row(drag, monkeypatch):
    class Deadly(work.Job):
        def rows(self, point):
            return os._exit(3) if point[0] == 2 else super().rows(point)

    monkeypatch.setattr(scheduling, "Job", Deadly)
    rows = on_workers(planned(drag, {"a": [1, 1.1, 1.2, 1.3, 1.4]}, {}), monkeypatch)
    assert [row["status"] == "ok" for row in rows] == [True, True, False, True, True]
    assert "worker died" in rows[2]["status"]


def test_progress_counts_every_point(drag):
    steps = []
    token = display.set(lambda task, total: steps.append(total) or nullcontext(steps.append))
    symsweep.study(drag, VARY)
    display.reset(token)
    assert steps[0] == sum(steps[1:]) == 14


def test_a_closed_executor_is_reported(drag):
    with ThreadPoolExecutor(1) as threads:
        pass
    with pytest.raises(symsweep.SolveError, match="executor"):
        symsweep.study(drag, VARY, executor=threads)


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({}, {}, "vary must"),
        ([1, 2], {}, "vary must"),
        ({"c": [1]}, {}, "no parameter 'c'"),
        ({"a": 1.0}, {}, "sequence"),
        ({"a": "12"}, {}, "sequence"),
        ({"a": np.ones((2, 2))}, {}, "sequence"),
        ({"a": []}, {}, "empty"),
        ({"a": [1, np.nan]}, {}, "finite"),
        ({"a": range(2000), "b": range(2000)}, {}, "at most"),
        ({"a": [1]}, {"parameters": {"a": 1}}, "both"),
        ({"a": [1]}, {"tolerence": 1e-8}, "Did you mean 'tolerance'"),
        ({"a": [1]}, {"tolerance": -1}, "tolerance"),
        ({"a": [1]}, {"backend": "rust"}, "backend"),
        ({"a": [1]}, {"grid": 50, "order": 3}, "order"),
        ({"a": [1]}, {"executor": 4}, "Executor"),
    ],
)
def test_a_wrong_study_is_refused(drag, vary, options, message):
    with pytest.raises(symsweep.ModelError, match=message):
        symsweep.study(drag, vary, **options)


def test_dask_goes_on_when_a_worker_is_killed(run, folder):
    from distributed import Client, LocalCluster

    model, vary = symsweep.load("tabled.py"), {"a": np.linspace(1, 2, 60)}
    plan = planned(model, vary, {})
    alone = complete(plan, Journal(plan), jobs=1)
    # The workers can have the model and its table only from the work itself.
    os.remove("tabled.py")
    os.remove("data/drag.csv")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        victims = [next(iter(client.run(os.getpid).values()))]

        class Killing(Journal):
            def add(self, rows):
                super().add(rows)
                if victims and len(self.rows()) > 5:
                    os.kill(victims.pop(), 9)
                    time.sleep(0.1)

        assert complete(plan, Killing(plan), client) == alone
        assert not victims
        assert symsweep.study(model, {"a": [1]}, executor=client).rows == alone[:1]
        followed = symsweep.study(model, {"a": np.linspace(2, 3, 40)}, follow=True, executor=client)
        assert [each["a"] for each in followed.transitions] == pytest.approx([2.5], abs=1e-9)
        done = run(f"study drag.py --vary a=1:1.5:3 --scheduler {cluster.scheduler_address}")
    assert done.status == 0
    assert "0.375" in done.out
