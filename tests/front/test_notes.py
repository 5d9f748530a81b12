"""Notes reach the user wherever a result does, and the stages reach the log."""

import json
import logging
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import symsweep
from symsweep import SymsweepWarning, api
from symsweep.studies.files import read_rows

NOTES = {"choked_end": 'The flow is "sonic", at \u03be = 1 <here>.', "rough_data": "Smooth the table."}


@pytest.fixture
def noted(monkeypatch):
    """Every state of every method carries NOTES."""

    def with_notes(find):
        def find_noted(*arguments):
            states = find(*arguments)
            for state in states:
                object.__setattr__(state, "notes", NOTES)
            return states

        return find_noted

    for module in map(import_module, api._METHODS.values()):
        monkeypatch.setattr(module, "steady_states", with_notes(module.steady_states))


def solve_noted(name, **options):
    with pytest.warns(SymsweepWarning):
        return symsweep.solve(symsweep.load(name), **options)


def test_there_are_no_notes_as_a_rule(drag):
    with warnings.catch_warnings(action="error", category=SymsweepWarning):
        assert symsweep.solve(drag)[0].notes == {}
        assert symsweep.study(drag, {"a": [1]}).rows[0]["notes"] == {}


def test_each_note_warns_once_at_the_callers_line(noted):
    with pytest.warns(SymsweepWarning) as caught:
        solutions = symsweep.solve(symsweep.load("wavy_duct"), max_shocks=1)
    assert [each.notes for each in solutions] == [NOTES] * 4
    assert [(str(each.message), each.filename) for each in caught] == [(m, __file__) for m in NOTES.values()]
    assert "1 &lt;here&gt;" in solutions[0]._repr_html_()


def test_the_command_shows_each_note_in_one_line(noted, run):
    done = run("solve drag.py")
    assert done.err.splitlines() == [f"warning: {message}" for message in NOTES.values()]
    assert all(f"note ({kind}): {message}" in done.out for kind, message in NOTES.items())
    assert json.loads(run("solve drag.py --json").out)["solutions"][0]["notes"] == NOTES


def test_a_warning_made_an_error_ends_the_command_cleanly(noted, run):
    with warnings.catch_warnings(action="error", category=SymsweepWarning):
        assert run("solve drag.py") == (1, "", f"error: {NOTES['choked_end']}\n")


def test_every_format_keeps_the_notes(noted):
    (solution,) = solve_noted("riemann.py", grid=6)
    for ending in ("csv", "json", "nc", "vtu", "vtk"):
        solution.save(f"state.{ending}")
    assert json.loads(Path("state.json").read_text())["solutions"][0]["notes"] == NOTES
    assert json.loads(xr.load_dataset("state.nc").notes.item()) == NOTES
    assert meshio.read("state.vtu").field_data["note_choked_end"].tobytes().decode() == NOTES["choked_end"]
    assert NOTES["choked_end"].encode() in Path("state.vtk").read_bytes()
    assert meshio.read("state.vtk").cell_data["u"][0].size == 36
    assert list(pd.read_csv("state.csv"))[-1] == "note rough_data: Smooth the table."
    numbers = np.genfromtxt("state.csv", delimiter=",", names=True, encoding="utf-8")
    np.testing.assert_array_equal(numbers["u"], solution.grid["u"].ravel())


@pytest.mark.parametrize("threads", [False, True])
def test_a_study_keeps_the_notes_and_warns_once_for_each_kind(noted, drag, threads):
    with ThreadPoolExecutor(2) as pool, pytest.warns(SymsweepWarning) as caught:
        result = symsweep.study(drag, {"a": [-1, 1, 1.5]}, executor=pool if threads else None)
    assert [row["notes"] for row in result.rows] == [{}, NOTES, NOTES]
    expected = [f"At 2 of 3 points, first at a = 1: {message}" for message in NOTES.values()]
    assert [(str(each.message), each.filename) for each in caught] == [(each, __file__) for each in expected]
    assert all(each in str(result) for each in expected)
    for ending in ("csv", "json", "nc"):
        result.save(f"rows.{ending}")
        assert read_rows(result._plan, Path(f"rows.{ending}")) == result.rows


def test_the_stages_are_logged_with_their_times(caplog, monkeypatch, folder, backend):
    monkeypatch.setenv("SYMSWEEP_CACHE", str(folder / "cache"))
    with caplog.at_level(logging.INFO, "symsweep"):
        symsweep.solve(symsweep.load("tabled.py"), backend=backend)[0].save("state.csv")
    assert all(re.search(r": \d+\.\d+ s$", message) for message in caplog.messages)
    expected = {"loading", "reading", "deriving", "preparing", "searching", "writing"}
    assert expected <= {message.split()[0] for message in caplog.messages}
    assert any(message.startswith("compiling") for message in caplog.messages) == (backend == "c")


@pytest.mark.parametrize("command", ["solve", "derive", "verify", "code", "study --vary a=1:2:2"])
def test_commands_log_to_standard_error_when_asked(run, command):
    brief, full, silent = (run(f"{command} drag.py {flag}") for flag in ("-v", "-vv", ""))
    assert re.search(r"^info: loading drag.py: [\d.]+ s$", brief.err, re.MULTILINE)
    assert ("debug: " in brief.err, "debug: " in full.err, silent.err) == (False, True, "")
    assert "info: " not in full.out
