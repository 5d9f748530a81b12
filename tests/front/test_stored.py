"""Files of format version 1, kept in stored/. Never regenerate them: a new version adds its own."""

import json
import shutil
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from symsweep.studies import work

STORED = Path(__file__).parent / "stored"
COMMANDS = {"line": "solve drag.py --grid 8", "plane": "solve riemann.py --grid 4x4"}
FREE_TO_CHANGE = ("symsweep_version", "residual")


def leaves(value, name=""):
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        return {name: value}
    return {
        key: leaf for part, entry in value.items() for key, leaf in leaves(entry, f"{name}/{part}").items()
    }


def entries(path):
    """All that the users' reader finds in a file, by name."""
    if path.suffix == ".csv":
        return pd.read_csv(path).to_dict("list")
    if path.suffix == ".json":
        return leaves(json.loads(path.read_text()))
    if path.suffix == ".nc":
        data = xr.load_dataset(path)
        dimensions = {f"{name} along": " ".join(each.dims) for name, each in data.variables.items()}
        return data.attrs | dimensions | {name: each.values for name, each in data.variables.items()}
    mesh = meshio.read(path)
    curves = {name: values.T for name, values in mesh.field_data.items()}
    return {"points": mesh.points, **mesh.cells_dict, **mesh.cell_data, **curves}


@pytest.mark.parametrize(
    "old", sorted([*STORED.glob("line-*"), *STORED.glob("plane-*")]), ids=lambda p: p.name
)
def test_a_program_that_reads_an_old_result_reads_a_new_one(run, old):
    assert run(f"{COMMANDS[old.stem.partition('-')[0]]} --out {old.name}").status == 0
    before, now = entries(old), entries(Path(old.name))
    assert before.keys() <= now.keys()
    for name in (name for name in before if not name.endswith(FREE_TO_CHANGE)):
        expected, found = np.asarray(before[name]), np.asarray(now[name])
        if expected.dtype.kind != "f":
            np.testing.assert_array_equal(found, expected, name)
            continue
        if "shock" in name and expected.size > 1:
            # The points between a curve's ends are the solver's choice.
            expected, found = expected[..., [0, -1]], found[..., [0, -1]]
        np.testing.assert_allclose(found, expected, atol=1e-8, err_msg=name)


@pytest.mark.parametrize("old", sorted(STORED.glob("study-*")), ids=lambda path: path.name)
def test_an_old_study_is_resumed(run, monkeypatch, old):
    monkeypatch.setattr(work, "solve", lambda *_, **__: pytest.fail("it solved a point again"))
    shutil.copyfile(old, old.name)
    done = run(f"study drag.py --vary a=-0.5:1.5:3 --out {old.name}")
    assert done.status == 0
    assert "holds 3 of 3 points" in done.err
    assert entries(old).keys() <= entries(Path(old.name)).keys()


@pytest.mark.parametrize("old", sorted(STORED.glob("half-study-*")), ids=lambda path: path.name)
@pytest.mark.parametrize("bound", ["", "--max-shocks 2"])
def test_an_old_study_that_was_interrupted_goes_on(run, old, bound):
    shutil.copyfile(old, old.name)
    line = f"study drag.py --vary a=1:1.75:4 --out {old.name}"
    assert "different study" in run(f"{line} --max-shocks 3").err
    assert "holds 2 of 4 points" in run(f"{line} {bound}").err
    done = run(f"{line} {bound}")
    assert "holds 4 of 4 points" in done.err
    assert [float(row.split()[-1]) for row in done.out.splitlines()[-4:]] == [0.25, 0.375, 0.5, 0.625]


def test_a_later_format_is_refused(run):
    later = (STORED / "study-1.json").read_text().replace('"format_version": 1', '"format_version": 99')
    Path("rows.json").write_text(later)
    assert "later symsweep" in run("study drag.py --vary a=-0.5:1.5:3 --out rows.json").err
    assert Path("rows.json").read_text() == later
