"""A study's files: what they hold, and going on from them."""

import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import symsweep
from symsweep.studies import work
from symsweep.studies.files import read_rows
from symsweep.studies.journal import Journal
from tests.front.models import DRAG, TABLE, drag_shock

ENDINGS = ["csv", "json", "nc"]
STUDY = "study drag.py --vary a=-0.5:3:8 --jobs 1"


@pytest.fixture
def solved(monkeypatch):
    """The points that get solved. Ctrl-C comes at the one that `solved.stop` names."""

    class Log(list):
        stop = None

    log, rows = Log(), work.Job.rows

    def logged(job, point):
        if point[0] == log.stop:
            raise KeyboardInterrupt
        log.append(point[0])
        return rows(job, point)

    monkeypatch.setattr(work.Job, "rows", logged)
    return log


def test_users_readers_open_each_format(drag):
    result = symsweep.study(drag, {"a": [-1, 1, 1.5]})
    for ending in ENDINGS:
        result.save(f"rows.{ending}")
    content = json.loads(Path("rows.json").read_text())
    assert (content["format_version"], content["rows"]) == (1, result.rows)

    table, data = pd.read_csv("rows.csv"), xr.load_dataset("rows.nc")
    for found, shocks in ((table, table.shock_1), (data, data.shocks[:, 0])):
        assert found.a.values.tolist() == [-1, 1, 1.5]
        assert found.status.values.tolist() == [row["status"] for row in result.rows]
        assert shocks.values[1:].tolist() == pytest.approx([drag_shock(1), drag_shock(1.5)])
    assert (set(table.format_version), data.format_version) == ({1}, 1)


@pytest.mark.parametrize(
    ("name", "vary", "options"),
    [
        ("awkward.py", {"status": [1, 3]}, {}),
        ("wavy_duct", {"rho_exit": [2, 20]}, {}),
        ("drag.py", {"a": [-1]}, {}),
        ("riemann.py", {"a": [1]}, {"grid": 8}),
    ],
)
def test_each_format_gives_back_the_very_rows(name, vary, options):
    result = symsweep.study(symsweep.load(name), vary, **options)
    for ending in ENDINGS:
        result.save(f"rows.{ending}")
        assert read_rows(result._plan, Path(f"rows.{ending}")) == result.rows


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_interrupted_study_goes_on(run, solved, ending):
    solved.stop = 5
    stopped = run(f"{STUDY} --out rows.{ending}")
    assert stopped.status == 130
    assert "holds 5 of 8 points" in stopped.err
    solved.stop = None
    for _ in range(2):
        assert run(f"{STUDY} --out rows.{ending}").status == 0
        assert solved == list(range(8))
    run(f"{STUDY} --out whole.{ending}")
    assert Path(f"rows.{ending}").read_bytes() == Path(f"whole.{ending}").read_bytes()


def test_a_file_cut_anywhere_is_completed(run):
    line = "study wavy_duct --vary rho_exit=2:2.01:2 --max-shocks 1 --out rows.csv"
    run(line)
    whole = Path("rows.csv").read_bytes()
    ends = [k + 1 for k, byte in enumerate(whole) if byte == ord("\n")]
    assert len(ends) == 9
    for length in (0, ends[0], ends[2], ends[4], ends[4] + 30, ends[6], len(whole) - 1):
        Path("rows.csv").write_bytes(whole[:length])
        assert run(line).status == 0
        assert Path("rows.csv").read_bytes() == whole


@pytest.mark.parametrize("ending", ENDINGS)
def test_another_studys_file_is_refused(run, ending):
    Path("other.py").write_text(DRAG.replace("source=-u", "source=-2 * u"))
    run(f"{STUDY} --out rows.{ending}")
    kept = Path(f"rows.{ending}").read_bytes()
    for line in (
        STUDY.replace(":8", ":9"),
        STUDY.replace("drag", "other"),
        f"{STUDY} --set b=-1",
        f"{STUDY} --tolerance 1e-6",
        f"{STUDY} --max-shocks 2",
        "study nozzle --vary p_exit=0.6:0.7:2",
    ):
        done = run(f"{line} --out rows.{ending}")
        assert done.status == 2
        assert "different study" in done.err
    assert Path(f"rows.{ending}").read_bytes() == kept


def test_a_changed_table_makes_another_study(run):
    line = "study tabled.py --vary a=1:2:2 --out rows.csv"
    run(line)
    Path("data/drag.csv").write_text(TABLE.replace("0.5,1", "0.5,2"))
    assert "different study" in run(line).err


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("content", [b"my notes", b"x,y\n1,2\n", b"[1, 2]\n", b"CDF\x02\xff\xfe\n"])
def test_any_other_file_is_refused(run, ending, content):
    Path(f"rows.{ending}").write_bytes(content)
    assert run(f"{STUDY} --out rows.{ending}").status == 2
    assert Path(f"rows.{ending}").read_bytes() == content


def test_a_study_without_any_state_has_status_one(run):
    done = run("study drag.py --vary a=-2:-1:2 --out rows.csv --plot rows.png")
    assert done.status == 1
    assert len(pd.read_csv("rows.csv")) == 2


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_solution_never_replaces_a_study(run, drag, ending):
    run(f"{STUDY} --out rows.{ending}")
    kept = Path(f"rows.{ending}").read_bytes()
    done = run(f"solve drag.py --out rows.{ending}")
    assert (done.status, "holds a study" in done.err) == (2, True)
    with pytest.raises(symsweep.ModelError, match="holds a study"):
        symsweep.solve(drag)[0].save(f"rows.{ending}")
    assert Path(f"rows.{ending}").read_bytes() == kept
    assert [run(f"solve drag.py --out state.{ending}").status for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(("bound", "columns"), [(None, 2), (3, 3), (10_000, 8)])
def test_a_csv_file_has_a_column_for_each_shock_found(drag, bound, columns):
    result = symsweep.study(drag, {"a": [1, 1.25, 1.5]}, max_shocks=bound)
    plan, rows, path = result._plan, result.rows, Path("rows.csv")
    rows[1]["shocks"] = [k / 10_007 for k in range(10_000)]
    with Journal(plan, path) as journal:
        for row in rows:
            journal.add([row])
        assert read_rows(plan, path) == rows
        assert pd.read_csv(path).filter(like="shock_").shape == (3, columns)
    assert read_rows(plan, path) == rows
    assert pd.read_csv(path).shock_10000[1] == pytest.approx(9_999 / 10_007)
