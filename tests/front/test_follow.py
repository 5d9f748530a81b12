"""Followed studies: their rows, transitions, files and diagrams."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy as sp
import xarray as xr

import symsweep
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.continuation import branch
from symsweep.studies import following, scheduling, work
from symsweep.studies.journal import Journal
from symsweep.studies.plan import planned
from symsweep.studies.result import Study, complete
from tests.front.models import drag_shock
from tests.line import canals

ENDINGS = ["csv", "json", "nc"]
# DRAG's shock enters on the left at a = 1/2, and leaves on the right at a = 5/2.
STUDY = "study drag.py --vary a=0.3:2.8:40 --jobs 1"
FOLD = 2.342280531392


def studied(model, vary, follow=True, **options):
    """In this process, so that its searches can be counted."""
    plan = planned(model, vary, options, follow)
    return Study(plan, complete(plan, Journal(plan), jobs=1))


def assert_same_rows(followed, fresh):
    assert len(followed.rows) == len(fresh.rows)
    for row, expected in zip(followed.rows, fresh.rows, strict=True):
        assert list(row) == list(expected)
        for key, value in expected.items():
            is_numeric = isinstance(value, float) or key in ("shocks", "sonic_points")
            assert row[key] == (pytest.approx(value, rel=1e-8, abs=1e-9) if is_numeric else value), key


def located(result):
    return [tuple(each.values())[:2] for each in result.transitions]


def near(value, kind="structure"):
    return pytest.approx(value, abs=1e-9), kind


def fails(*_):
    raise Rejected("it is a test")


@pytest.fixture
def searches(monkeypatch):
    made, solve = [], work.solve
    monkeypatch.setattr(work, "solve", lambda *given, **named: made.append(named) or solve(*given, **named))
    return made


def test_both_transitions_of_a_nozzle_are_found_between_two_points(backend):
    result = studied(symsweep.load("cdv_nozzle"), {"p_exit": [0.95, 0.5]}, backend=backend)
    assert located(result) == [near(0.615727642515), near(0.880516830872)]
    assert list(result.transitions[0]) == ["p_exit", "kind", "description"]
    assert (
        "(1 shock at 5, 1 sonic point at 5) ends, and a state (no shock) begins"
        in result.transitions[1]["description"]
    )
    assert "2 transitions:\n  p_exit = 0.6157276425 (structure): A state" in str(result)


def test_the_diagram_meets_at_the_fold(backend):
    result = studied(symsweep.load("wavy_duct"), {"rho_exit": [2.3, 2.33, 2.36]}, backend=backend)
    assert located(result) == [near(FOLD, "fold")]
    assert "2 states (1 shock at 0.5)" in result.transitions[0]["description"]
    figure = result.plot("shocks")
    *curves, mark = figure.axes[0].lines
    assert [line.get_linestyle() for line in curves] == ["-", "--", "-", "--"]
    np.testing.assert_allclose([line.get_xdata() for line in curves], [[2.3, 2.33, FOLD]] * 4, atol=1e-9)
    np.testing.assert_allclose([line.get_ydata()[-1] for line in curves], [0, 0.5, 0.5, 1], atol=1e-4)
    assert mark.get_xdata()[0] == pytest.approx(FOLD)
    assert "fold" in [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize(
    ("name", "vary"),
    [
        ("cdv_nozzle", {"p_exit": np.linspace(0.55, 0.95, 50)}),
        ("wavy_duct", {"gamma": [1.3, 1.4], "rho_exit": np.linspace(2.4, 2.1, 20)}),
        ("drag.py", {"a": np.random.default_rng(0).choice(np.linspace(-0.2, 3, 60), 70)}),
    ],
)
def test_the_rows_are_those_of_a_fresh_study(name, vary):
    model = symsweep.load(name)
    assert_same_rows(studied(model, vary), studied(model, vary, follow=False))


def test_few_points_are_searched_and_all_are_exact(drag, searches, backend):
    values = np.linspace(1, 2, 200)
    result = studied(drag, {"a": values}, backend=backend)
    assert len(searches) == 13
    np.testing.assert_allclose([row["shocks"][0] for row in result.rows], drag_shock(values), atol=1e-10)
    assert (result.transitions, str(result).splitlines()[-1]) == ([], "No transitions were found.")


def test_a_parameter_may_move_an_end_and_a_break_point(drag, searches):
    (x,), (u,), c = drag.domain, drag.state, sp.Symbol("c", positive=True)
    model = drag.replace(
        source=-u * sp.Piecewise((2, x < c / 4), (1, True)),
        domain={x: (0, c)},
        parameters={**drag.parameters, c: 1},
        quantities={"place": symsweep.at(x, "shock")},
    )
    values = np.linspace(0.5, 1.2, 49)
    result = studied(model, {"c": values}, parameters={"a": 1.5})
    # u = a - c / 4 - x beyond the break, and b + c - x on the right.
    np.testing.assert_allclose([row["place"] for row in result.rows], 3 * values / 8, atol=1e-10)
    assert len(searches) == 11


def test_a_narrow_feature_that_moves_is_not_stepped_over(drag):
    (x,), (u,), c = drag.domain, drag.state, sp.Symbol("c", real=True)
    spike = 100 * sp.exp(-(((x - c) * 1000) ** 2)) / sp.sqrt(sp.pi)
    model = drag.replace(source=-u * (1 + spike), parameters={**drag.parameters, c: 0.1})
    values = np.concatenate((np.linspace(0.05, 0.25, 15), np.linspace(0.5, 0.9, 15)))
    # The spike takes 0.1 from the size of u on its side, which moves the shock by half of that.
    shocks = [row["shocks"] for row in studied(model, {"c": values}).rows]
    np.testing.assert_allclose(np.ravel(shocks), np.where(values < 0.4, 0.325, 0.425), atol=1e-9)


def test_an_unknown_is_followed_and_kept(drag, searches):
    (x,), (a, b), c = drag.domain, drag.parameters, sp.Symbol("c", real=True)
    placed = [sp.Eq(symsweep.at(x, "shock"), c)]
    model = drag.replace(parameters={a: 1.25, c: 0.5}, unknowns=[b], conditions=placed)
    values = np.linspace(0.2, 0.6, 36)
    result = studied(model, {"c": values}, parameters={"b": -1.5})
    assert len(searches) == 13
    np.testing.assert_allclose([row["b"] for row in result.rows], 2 * values - 2.25, atol=1e-9)
    assert result.plot().axes[0].get_ylabel() == "$b$"
    fresh = studied(model, {"c": [0.25]}, follow=False, parameters={"b": -1.5})
    assert str(fresh).split()[-4:] == ["0.25", "-1.75", "stable", "0.25"]
    for name in ("rows.json", "rows.nc"):
        result.save(name)
        assert symsweep.read(name).rows == result.rows
    with pytest.raises(symsweep.ModelError, match="unknowns"):
        symsweep.study(model, {"b": [-1.5]})


def test_a_jump_is_followed_onto_a_step_that_moves():
    drop, place = sp.symbols("drop place", real=True)
    model = canals.canal(200, -drop * sp.Heaviside(canals.x - place), parameters={drop: 1, place: 100})
    for vary in ({"place": np.linspace(50, 150, 25)}, {"drop": np.linspace(0.2, 1.4, 25)}):
        result = studied(model, vary)
        assert_same_rows(result, studied(model, vary, follow=False))
    # The flow chokes once the energy below the step, less the drop, is the critical one.
    critical = (4 / canals.G) ** (1 / 3)
    assert located(result) == [near(canals.energy(canals.backwater(1.5, 200, 100), 10) - 1.5 * critical)]


def test_a_weir_drowns_where_its_two_laws_meet():
    model = canals.canal(600, interfaces={300: canals.weir(2)})
    (found,) = studied(model, {"tailwater": [1.5, 3]}).transitions
    assert canals.backwater(found["tailwater"], 600, 300) == pytest.approx(2, abs=1e-9)
    assert "(no shock, alternative 2 at 300) begins" in found["description"]


def test_a_transition_that_searches_cannot_resolve_says_so(drag, monkeypatch):
    solve = work.solve

    def blind(model, parameters, **options):
        if abs(parameters["a"] - 2.5) < 1e-6:
            raise symsweep.NoSteadyState("None was found.")
        return solve(model, parameters=parameters, **options)

    monkeypatch.setattr(branch, "corrected", fails)
    monkeypatch.setattr(work, "solve", blind)
    (found,) = studied(drag, {"a": [2.1, 3]}).transitions
    assert found["a"] == pytest.approx(2.5, abs=1e-6)
    assert "known only to within" in found["description"]


def test_a_transition_on_a_point_is_listed_once(drag):
    assert located(studied(drag, {"a": [0.25, 0.5, 1, 2.5, 3]})) == [near(0.5), near(2.5)]


def test_searches_stand_in_where_continuation_fails(drag, monkeypatch):
    monkeypatch.setattr(branch, "corrected", fails)
    vary = {"a": np.linspace(2, 3, 20)}
    result = studied(drag, vary)
    assert result.rows == studied(drag, vary, follow=False).rows
    assert located(result) == [(pytest.approx(2.5, abs=1e-7), "structure")]


def test_even_a_fault_in_continuation_leaves_the_rows(drag, monkeypatch):
    monkeypatch.setattr(branch, "corrected", lambda *_: 1 / 0)
    result = studied(drag, {"a": [2, 3]})
    assert result.rows == studied(drag, {"a": [2, 3]}, follow=False).rows
    assert "Transitions were not located after 2 points." in str(result)


def test_a_grid_is_kept(drag):
    vary = {"a": [2, 2.2, 3]}
    result = studied(drag, vary, grid=20)
    assert result.rows == studied(drag, vary, follow=False, grid=20).rows
    assert located(result) == [near(2.5)]


def test_what_cannot_be_followed_says_so(drag):
    with pytest.raises(symsweep.ModelError, match="2D"):
        symsweep.study(symsweep.load("riemann.py"), {"a": [1]}, follow=True)
    with pytest.raises(symsweep.ModelError, match="True or False"):
        symsweep.study(drag, {"a": [1]}, follow="a")
    for result in (studied(drag, {"a": [1]}, follow=False), studied(drag, {"a": [1, 3], "b": [-1.5]})):
        with pytest.warns(symsweep.SymsweepWarning, match="follow=True"):
            assert result.transitions == []


def test_nothing_depends_on_who_did_the_work(drag, monkeypatch):
    vary = {"a": np.linspace(2, 3, 40)}
    alone = studied(drag, vary)
    with ThreadPoolExecutor(3) as threads:
        shared = symsweep.study(drag, vary, follow=True, executor=threads)
    assert (shared.rows, shared.transitions) == (alone.rows, alone.transitions)


def test_a_subrange_that_kills_its_worker_is_searched(drag, monkeypatch):
    class Deadly(work.Job):
        def exact_states(self, values, keep=False):
            return os._exit(3) if values["a"] == 1 else super().exact_states(values, keep)

    monkeypatch.setattr(scheduling, "Job", Deadly)
    monkeypatch.setattr(scheduling, "_in_this_process", lambda *_: iter(()))
    plan = planned(drag, {"a": [1, 2, 3]}, {}, follow=True)
    result = Study(plan, complete(plan, Journal(plan), jobs=1))
    assert [row["shocks"] for row in result.rows] == [pytest.approx([0.25]), pytest.approx([0.75]), []]
    assert located(result) == [near(2.5)]
    assert "not located" in str(result)


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_interrupted_study_goes_on_and_keeps_its_transitions(run, monkeypatch, searches, ending):
    rows = following.followed_rows

    def interrupted(job, subranges, points):
        if points[0][0] > 20:
            raise KeyboardInterrupt
        return rows(job, subranges, points)

    with monkeypatch.context() as patch:
        patch.setattr(following, "followed_rows", interrupted)
        assert "holds 24 of 40 points" in run(f"{STUDY} --follow --out rows.{ending}").err
    searches.clear()
    resumed = run(f"{STUDY} --follow --out rows.{ending}")
    assert min(each["parameters"]["a"] for each in searches) > 1.6
    assert "a = 0.5 (structure)" in resumed.out
    assert resumed.out == run(f"{STUDY} --follow --out whole.{ending}").out
    kept = Path(f"rows.{ending}").read_bytes()
    assert kept == Path(f"whole.{ending}").read_bytes()

    assert "Add --follow" in run(f"{STUDY} --out rows.{ending}").err
    assert Path(f"rows.{ending}").read_bytes() == kept


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_stored_study_gains_its_transitions(run, ending):
    Path(f"rows.{ending}").write_bytes((Path(__file__).parent / f"stored/study-1.{ending}").read_bytes())
    line = f"study drag.py --vary a=-0.5:1.5:3 --follow --out rows.{ending}"
    assert "a = 0.5 (structure)" in run(line).out
    assert "holds 3 of 3 points" in run(line).err


def test_readers_find_the_transitions(drag):
    result = studied(drag, {"a": [2, 3]})
    for ending in ENDINGS:
        result.save(f"rows.{ending}")
    content = json.loads(Path("rows.json").read_text())
    assert (content["rows"], content["transitions"]) == (result.rows, result.transitions)
    assert json.loads(xr.load_dataset("rows.nc").transitions) == result.transitions
    assert json.loads(pd.read_csv("rows.csv").continuation[0])["transitions"][0]["a"] == pytest.approx(2.5)
    for back in map(symsweep.read, ("rows.json", "rows.nc")):
        assert (back.rows, back.transitions) == (result.rows, result.transitions)
        assert back.plot().axes[0].lines[0].get_ydata() == pytest.approx([0.75, 1])


def test_a_branch_ends_just_where_it_turns_sonic():
    """Traffic on a ring road reaches the capacity of a slow stretch. The checks let it pass a little."""
    x, density, cars = sp.symbols("x density cars", real=True)
    speed = 30 - 15 * (sp.Heaviside(x - 4000) - sp.Heaviside(x - 5000))
    ring = symsweep.Model(
        state=density,
        flux={x: speed * density * (1 - density / 0.15)},
        domain={x: (0, 10_000)},
        boundary="periodic",
        conditions=[sp.Eq(sp.Integral(density, (x, 0, 10_000)), cars)],
        parameters={cars: 150},
    )
    (free,) = symsweep.solve(ring)
    followed = branch.Continuation(branch.ParameterFamily(0, 1e-10, 1.0, False), 150.0, free._steady)
    end = followed.without_slack(followed.end_before(350.0, 1e-8))
    assert end == pytest.approx(75 + 675 * (1 - 0.5**0.5), rel=1e-10)
