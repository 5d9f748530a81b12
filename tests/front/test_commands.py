import json
import os
import re
from pathlib import Path

import pandas as pd
import pytest
from PIL import Image

import symsweep
from tests.front.models import DRAG, TABLE, TABLED, WAVY_SHOCKS


def test_the_summary_gives_the_nozzles_shock(run, backend):
    done = run(f"solve nozzle --backend {backend}")
    assert (done.status, done.err) == (0, "")
    assert "shock at x = 2.1048851313, in field 1" in done.out
    assert "sonic point at x = 1.5, in field 1" in done.out
    assert "2.07957" in done.out


def test_json_holds_the_solution_at_the_values_set(run):
    content = json.loads(run("solve drag.py --set a=1.5 --set b=-1.25 --json").out)
    (solution,) = content["solutions"]
    assert content["parameters"] == {"a": 1.5, "b": -1.25}
    assert solution["shocks"][0]["x"] == pytest.approx(0.625, abs=1e-9)
    assert solution["shocks"][0]["left"]["u"] == pytest.approx(0.875, abs=1e-9)
    assert (solution["sonic_points"], solution["stability"], solution["isolated"]) == ([], "stable", True)


def test_json_stands_alone_though_the_model_file_prints(run):
    noise = "\nimport os, sys\nprint('one')\nos.system('echo two')\nos.write(1, b'three')\n"
    Path("noisy.py").write_text(DRAG + noise)
    done = run("solve noisy.py --json --out state.csv")
    assert len(json.loads(done.out)["solutions"]) == 1
    assert all(word in done.err for word in ("one", "two", "three"))


def test_json_reports_an_error_too(run):
    done = run("solve drag.py --set c=1 --json")
    assert done.status == 2
    assert json.loads(done.out)["error"]["type"] == "ModelError"


def test_several_states_all_reach_the_file_and_the_plot(run):
    assert run("solve wavy_duct --max-shocks 1 --out all.csv --plot all.svg").status == 0
    states = pd.read_csv("all.csv").groupby("solution")
    jumps = [state.x.iloc[state.rho.diff().argmax()] for _, state in states]
    assert jumps == pytest.approx(WAVY_SHOCKS, abs=1e-8)
    assert all(f"{shock:.8f}"[:8] in Path("all.svg").read_text() for shock in WAVY_SHOCKS)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1.5,1,1.25", [1.5, 1, 1.25]),
        ("1e-3:10:5:log", [0.001, 0.01, 0.1, 1, 10]),
        ("-8:-1:4:log", [-8, -4, -2, -1]),
    ],
)
def test_vary_takes_lists_and_logarithmic_ranges(run, text, values):
    run(f"study drag.py --vary b={text} --jobs 1 --out rows.json")
    assert json.loads(Path("rows.json").read_text())["vary"] == {"b": values}


def test_the_summary_shows_the_equations_when_asked(run):
    for line in ("solve drag.py", "study drag.py --vary a=1"):
        assert run(f"{line} -v").out.startswith("d/dt [u] + d/dx [u**2/2] = -u\n")
        assert "d/dt" not in run(line).out


def test_a_tables_warning_is_one_plain_line(run):
    Path("data/drag.csv").write_text(TABLE + "0.25,1\n")
    for line in ("solve tabled.py", "new data/../copy.py --from tabled.py"):
        (warning,) = run(line).err.splitlines()
        assert warning.startswith("warning: ")
        assert "drag.csv, lines 4 and 5" in warning


def test_a_2d_model_takes_its_grid(run):
    done = run("solve riemann.py --grid 24x16 --plot field.png --out field.csv")
    assert "24 x 16 cells" in done.out
    assert "to (0.625, 1)" in done.out
    assert len(pd.read_csv("field.csv")) == 24 * 16
    assert Image.open("field.png").width > 400


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve nozle", "Did you mean 'nozzle'"),
        ("solve missing.py", "does not exist"),
        ("solve drag.py --set a", "NAME=VALUE"),
        ("solve drag.py --set a 1", "Write --set a=1"),
        ("solve --set b = -1 drag.py", "Write --set b=-1"),
        ("study drag.py --vary a 1:2:3", "Write --vary a=1:2:3"),
        ("study drag.py --vary a=0:2:3:log", "neither of them zero"),
        ("study drag.py --vary a=1:2:3:lin", "COUNT:log"),
        ("study drag.py --vary a=1,,2", "not a finite number"),
        ("solve data/drag.csv", "is a table"),
        ("solve drag.py --set a=0,7", "not a finite number"),
        ("solve drag.py --set a=nan", "not a finite number"),
        ("solve drag.py --set a=1 --set a=2", "twice"),
        ("solve drag.py --set a=-1", "assumption"),
        ("solve drag.py --grid many", "N or NXxNY"),
        ("solve drag.py --grid 10x10", "1D"),
        ("solve drag.py --order two", "--order"),
        ("solve drag.py --max-shocks 10001", "from 0 to 10,000"),
        ("solve drag.py --backend fortran", "numpy"),
        ("solve drag.py --out state.xlsx", ".csv"),
        ("solve drag.py --out state.vtk", "2D"),
        ("solve drag.py --out nowhere/state.csv", "no folder"),
        ("solve drag.py --out data", "is a folder"),
        (f"solve drag.py --out {'long' * 99}.csv", "Cannot write"),
        ("solve drag.py --plot state.doc", ".png"),
        ("solve tabled.py --out data/drag.csv", "is read from it"),
        ("code drag.py --out drag.py", "is read from it"),
        ("solve", "MODEL"),
        ("melt", "melt"),
        ("study drag.py", "--vary"),
        ("study drag.py --vary a=1:2", "START:STOP:COUNT"),
        ("study drag.py --vary a=1:2:0", "COUNT"),
        ("study drag.py --vary a=1:2:0.1", "COUNT"),
        ("study drag.py --vary a=1:2:1e30", "at most"),
        ("study drag.py --vary c=1:2:3", "no parameter"),
        ("study drag.py --vary a=1:2:3 --set a=1", "both varied and set"),
        ("study drag.py --vary a=1:2:3 --jobs 0", "--jobs"),
        ("study drag.py --vary a=1:2:3 --jobs 2 --scheduler x", "only one"),
        ("study drag.py --vary a=1:2:3 --out rows.vtk", ".csv"),
        ("study drag.py --vary a=1:2:3 --grid 50 --order 3 --out rows.csv", "order"),
        ("study nozzle --vary R=1:2:2 gamma=1.2:1.4:2 p_exit=0.6:0.7:2 --plot a.png", "one or two"),
        ("new drag.py", "exists already"),
        ("new notes.txt", ".py"),
        ("new mine.py --from nozle", "Did you mean"),
    ],
)
def test_wrong_input_is_named_and_changes_nothing(run, folder, line, message):
    def files():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = files()
    done = run(line)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert files() == before


def test_a_bad_target_is_reported_before_solving(run, monkeypatch):
    monkeypatch.setattr(symsweep, "solve", lambda *_, **__: pytest.fail("it solved"))
    assert run("solve drag.py --out nowhere/state.csv").status == 2
    assert run("solve drag.py --plot nowhere/state.png").status == 2


def test_no_steady_state_has_status_one(run):
    done = run("solve duct --set rho_exit=20 --out state.csv")
    assert (done.status, done.out) == (1, "")
    assert done.err.startswith("error: ")
    assert not os.path.exists("state.csv")


def test_a_warning_is_one_plain_line(run, monkeypatch):
    monkeypatch.setenv("CC", "a-compiler-that-is-missing")
    done = run("solve drag.py")
    assert done.status == 0
    (line,) = done.err.splitlines()
    assert line.startswith("warning: The C compiler")


@pytest.mark.parametrize(("language", "ending"), [("numpy", "py"), ("c", "c")])
def test_code_in_a_pipe_or_a_file_is_the_generated_text(run, drag, language, ending):
    source = symsweep.generate(drag, backend=language)
    assert run(f"code drag.py --backend {language}").out == source
    run(f"code drag.py --out kernels.{ending}")
    assert Path(f"kernels.{ending}").read_text(encoding="utf-8") == source


@pytest.mark.parametrize("name", ["drag.py", "riemann.py"])
@pytest.mark.parametrize("language", ["numpy", "c"])
def test_formulas_are_the_code_without_its_loops(run, name, language):
    formulas, whole = (run(f"code {name} --backend {language} {flag}").out for flag in ("--formulas", ""))
    assert whole.startswith(formulas)
    assert "flux" in formulas
    assert not re.search(r"^\s*(for|while) ", formulas, re.MULTILINE)


def test_derive_prints_text_or_latex(run, drag):
    derivation = symsweep.derive(drag)
    assert run("derive drag.py").out.strip() == str(derivation).strip()
    assert run("derive drag.py --latex").out.strip() == derivation.latex().strip()


def test_verify_fails_only_on_a_refuted_claim(run):
    assert run("verify drag.py").status == 0
    Path("cubic.py").write_text(DRAG.replace("flux={x: u**2 / 2}", "flux={x: u - u**3}"))
    done = run("verify cubic.py --json")
    claim = json.loads(done.out)["claims"]["genuinely_nonlinear"]
    assert (done.status, claim["verdict"], claim["witness"]["u"]) == (1, "refuted", 0)


def test_models_lists_each_with_a_title(run):
    titles = dict(line.split(maxsplit=1) for line in run("models").out.splitlines())
    assert "nozzle" in titles["nozzle"]
    assert titles.keys() == {path.stem for path in (Path(__file__).parents[2] / "models").glob("*.py")}


def test_version(run):
    assert run("--version") == (0, f"symsweep {symsweep.__version__}\n", "")


def test_a_new_model_solves(run):
    assert run("new mine.py").status == 0
    assert "1 shock, 1 sonic point" in run("solve mine.py").out


def test_a_copy_brings_its_tables(run):
    os.mkdir("elsewhere")
    assert run("new elsewhere/mine.py --from tabled.py").status == 0
    os.remove("data/drag.csv")
    assert Path("elsewhere/data/drag.csv").read_text() == TABLE
    assert "shock at x = 0.375," in run("solve elsewhere/mine.py").out


def test_a_copy_finds_a_table_outside_the_models_folder(run):
    Path("data/up.py").write_text(TABLED.replace("data/", "../data/"))
    Path("far").mkdir()
    Path("far/up.py").write_text(TABLED.replace("data/", "../data/"))
    for number, origin in enumerate(["data/up.py", "far/up.py"]):
        Path(f"a/{number}").mkdir(parents=True)
        assert run(f"new a/{number}/mine.py --from {origin}").err == ""
        assert "shock at x = 0.375," in run(f"solve a/{number}/mine.py").out


def test_a_copy_never_replaces_another_table(run):
    os.makedirs("elsewhere/data")
    Path("elsewhere/data/drag.csv").write_text("mine")
    assert run("new elsewhere/mine.py --from tabled.py").status == 2
    assert Path("elsewhere/data/drag.csv").read_text() == "mine"
    assert not os.path.exists("elsewhere/mine.py")
