from typing import NamedTuple

import pytest

import symsweep
from symsweep.cli.commands import app
from tests.front import models


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, among a user's model files."""
    monkeypatch.chdir(tmp_path)
    for name in ("drag", "riemann", "awkward", "tabled"):
        (tmp_path / f"{name}.py").write_text(getattr(models, name.upper()))
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "drag.csv").write_text(models.TABLE)
    return tmp_path


@pytest.fixture(autouse=True)
def closed_figures():
    from matplotlib import pyplot

    yield
    pyplot.close("all")


@pytest.fixture
def drag():
    return symsweep.load("drag.py")


@pytest.fixture
def run(capfd):
    """Runs a command in this process, which saves the second that a new one takes to start."""

    def run_command(line):
        with pytest.raises(SystemExit) as ended:
            app(line.split() if isinstance(line, str) else line, prog_name="symsweep")
        return Outcome(ended.value.code or 0, *capfd.readouterr())

    return run_command
