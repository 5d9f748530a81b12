"""A common slip in a model file gets one line, with its place and its cure."""

import pytest
import sympy as sp

from symsweep import Model, ModelError, load

START = """import math, numpy as np, sympy as sp
from numpy import tanh
from symsweep import Model
x, q, gamma = sp.symbols("x q gamma", real=True)
"""
END = "\nmodel = Model(state=q, flux={x: q}, source=z, domain={x: (0, 9)})\n"


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("z = q^2", "Write ** instead"),
        ("z = q^2 / x + 1", "Write ** instead"),
        ("z = 1 + 2.2 * (x - 1.5)^2", "Write ** instead"),
        ("z = 10^x", "Write ** instead"),
        ("z = x^0.5", "Write ** instead"),
        ("z = Model(state=q, flux={x: q^x}, domain={x: (0, 1)})", "Write ** instead"),
        ("z = np.exp(-x)", "np.exp takes numbers, not symbols. Write sp.exp"),
        ("z = sp.sin(np.arctan(x))", "Write sp.atan"),
        ("z = tanh(x)", "Write sp.tanh"),
        ("z = 2 * math.sqrt(x)", "math.sqrt takes numbers, not symbols. Write sp.sqrt"),
        ("z = np.where(x < 2, 1, 0)", "Write sp.Piecewise"),
        ("z = np.interp(x, [0, 9], [1, 2])", "Write tabulated"),
        ("z = np.heaviside(x, 1)", "Write sp.Heaviside"),
        ("z = max(0, x - 2)", "Write sp.Max"),
        ("z = np.minimum(x, 2)", "Write sp.Min"),
        ("z = 1 if x < 2 else 0", "`if` cannot decide"),
        ("if x < 2: z = 1", "`if` cannot decide"),
        ("z = (lambda s: 1 if s < 2 else 0)(x)", "`if` cannot decide"),
        ("z = sp.Piecewise((1, 2 < x <= 6), (0, True))", "Write (2 < x) & (x <= 6)"),
        ("z = sp.Piecewise((1, x > 2 and x < 6), (0, True))", "(x > 2) & (x < 6)"),
        ("from sympy import *; z = q / (gamma - 1)", 'write gamma = Symbol("gamma"'),
        ("from sympy import *; z = sqrt(gamma * q)", 'write gamma = Symbol("gamma"'),
        ("from sympy import *; z = q**gamma", 'write gamma = Symbol("gamma"'),
        ("from sympy import *; z = Q / x", 'write Q = Symbol("Q"'),
        ("from sympy import *; z = N * x", 'write N = Symbol("N"'),
        (
            "from sympy import *; z = Model(state=q, flux={x: q}, domain={x: (0, 1)}, parameters={beta: 1})",
            "beta",
        ),
        ("z = (6 ^ 3) + None", "TypeError: unsupported operand"),
        ("z = math.sqrt(-1)", "ValueError"),
    ],
)
def test_a_slip_gets_its_cure(tmp_path, line, cure):
    (tmp_path / "pipe.py").write_text(START + line + END)
    with pytest.raises(ModelError, match=r"^[^\n]*pipe\.py, line 5: [^\n]*$") as error:
        load(tmp_path / "pipe.py")
    assert cure in str(error.value)


@pytest.mark.parametrize(
    ("name", "content", "cure"),
    [
        ("bed.csv", b"x,z\n0,1\n1,2\n", r"is a table.*tabulated\('bed.csv', x\)"),
        ("bed.dat", b"# bed\n0 1\n1 2\n", "is a table"),
        ("bed.xlsx", b"PK\x03\x04\0", "is a table"),
        ("state.json", b'{"format": "symsweep solutions"}', r"is a result.*read\('state.json'\)"),
        ("state.nc", b"CDF\x02\0\0", "is a result"),
        ("work.ipynb", b'{"cells": [{"source": ["import symsweep"]}]}', "is a notebook"),
    ],
)
def test_another_kind_of_file_is_named(tmp_path, name, content, cure):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ModelError, match=cure):
        load(tmp_path / name)


@pytest.mark.parametrize(("heading", "encoding"), [("", "cp1252"), ("# coding: cp850\n", "cp850")])
def test_a_file_in_a_code_page_is_read(tmp_path, heading, encoding):
    text = f"{heading}# 20 \xb0C\n{START}z = 1{END}".replace("state=q", "name='D\xfcse', state=q")
    (tmp_path / "pipe.txt").write_bytes(text.encode(encoding))
    assert load(tmp_path / "pipe.txt").name == "D\xfcse"


def test_a_slip_that_reaches_the_model_gets_its_cure_outside_a_file_too():
    x, q = sp.symbols("x q")
    with pytest.raises(ModelError, match=r"Write \*\* instead"):
        Model(state=q, flux={x: q ^ x}, domain={x: (0, 1)})
    with pytest.raises(ModelError, match="write gamma = Symbol"):
        Model(state=q, flux={x: q}, domain={x: (0, 1)}, parameters={sp.gamma: 1.4})
