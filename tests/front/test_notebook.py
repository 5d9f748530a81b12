"""The example notebook runs in a real kernel, and its results display as they should."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]


def test_the_notebook_runs_and_displays(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "examples" / "notebook.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]

    def shown(kind):
        return [output["data"][kind] for output in outputs if kind in output.get("data", ())]

    assert (len(shown("image/png")), len(shown("text/latex"))) == (2, 1)
    assert "right of shock" in shown("text/html")[0]
    printed = "".join(output.get("text", "") for output in outputs)
    assert "Warning" not in printed
    assert "weir: 1 steady state" in printed
    critical_depth = (0.3**2 / 9.81) ** (1 / 3)
    assert float(re.search(r"crest is (\S+)", printed)[1]) == pytest.approx(critical_depth, rel=1e-8)
