"""The linter cannot read a template, so it reads what one renders."""

import subprocess
import sys

import pytest

from symsweep import generate, load
from symsweep.resources import PACKAGE

# Formulas take one line each, shapes are printed as sums of tuples, and the loops import after the formulas.
STYLE = "E501,RUF005,E402"


@pytest.mark.parametrize("name", ["table_nozzle", "focusing", "cone", "jet"])
def test_a_generated_numpy_module_passes_the_linter(name):
    command = [sys.executable, "-m", "ruff", "check", "--no-cache", "--ignore", STYLE, "-"]
    source = generate(load(name), backend="numpy")
    done = subprocess.run(command, input=source, cwd=PACKAGE.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
