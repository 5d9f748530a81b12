"""Warnings of what a model's author can hardly have meant, and silence on sound models."""

import warnings
from pathlib import Path

import pytest
import sympy as sp

from symsweep import Model, SymsweepWarning, load
from symsweep.model.loading import bundled_models

x, y, q, a = sp.symbols("x y q a", real=True)
h = sp.Symbol("h", positive=True)
STEP = sp.Piecewise((0, x < 4), (0.3, True))
SLOPED = sp.Piecewise((-x / 100, x < 4), (0.3 - x / 50, True))
KINKED = sp.Piecewise((0, x < 4), ((x - 4) / 10, True))
ZONE = sp.Piecewise((0, x < 4), (1, True))
SHOCKED = sp.Piecewise((0.2 + x / 100, x < 4), (1 + x / 10, True))


def channel(bed=sp.S.Zero, **changes):
    given = {
        "state": [h, q],
        "flux": {x: [q, q**2 / h + 5 * h**2]},
        "source": [0, -10 * h * bed.diff(x)],
        "domain": {x: (0, 10)},
        "boundary": {"left": {q: 0.5}, "right": {h: 2}},
    }
    return Model(**given | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {a: 1}}, "parameter a is used nowhere"),
        ({"parameters": {a: 1}, "assume": [a > 0]}, "parameter a is used only in assume"),
        ({"bed": STEP, "outputs": {"level": h + STEP}}, r"outputs\['level'\] has a step at x = 4 "),
        ({"bed": ZONE, "outputs": {"head": q**2 / h**2 + 20 * (h + ZONE)}}, "step at x = 4 "),
        (
            {"bed": STEP - x / 100, "outputs": {"bed": STEP - x / 100}},
            "step at x = 4 .* write it with sp.Heaviside",
        ),
        ({"bed": SLOPED, "outputs": {"bed": SLOPED, "level": h + SLOPED}}, "step at x = 4 "),
        ({"bed": STEP, "boundary": {"right": {h + STEP: 2}}}, r"boundary\['right'\] has a step"),
        ({"bed": STEP, "conserved": [h + STEP, q]}, r"conserved\[0\] has a step"),
        ({"bed": STEP, "entropy": (q**2 / h + 20 * h * STEP, {x: q})}, "entropy has a step"),
        ({"source": [-q * SLOPED.diff(x) / (1 + SLOPED), 0]}, r"source\[0\] has a step"),
    ],
)
def test_a_doubt_is_raised_once_at_the_callers_line(changes, message):
    with pytest.warns(SymsweepWarning, match=message) as caught:
        channel(**changes)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    "changes",
    [
        {"parameters": {a: 9}, "assume": [h < a]},
        {"parameters": {a: 1}, "outputs": {"scaled": a * h}},
        {"parameters": {a: 1}, "entropy": (a * h**2, {x: q})},
        {"source": [STEP, -SLOPED * q], "outputs": {"rain": STEP, "drag": SLOPED * q}},
        {"bed": KINKED, "outputs": {"level": h + KINKED}},
        {"bed": (x - 4) * ZONE, "outputs": {"level": h + (x - 4) * ZONE}},
        {"bed": STEP, "outputs": {"level": h + STEP}, "domain": {x: (5, 10)}},
        {"conserved": [(1 + STEP) * h, q]},
        {"outputs": {"zone": ZONE, "stored": ZONE * h, "gauge": h - SLOPED}},
        {
            "source": [0, (10 * SHOCKED - 0.25 / SHOCKED**2) * SHOCKED.diff(x)],
            "outputs": {"error": h - SHOCKED},
        },
        {
            "flux": {x: [q, h], y: [h, q]},
            "domain": {x: (0, 10), y: (0, 1)},
            "boundary": {"bottom": {h: 1 + STEP}},
            "outputs": {"excess": h - STEP},
        },
        {
            "flux": {x: [q, h], y: [h, q]},
            "source": [STEP, 0],
            "domain": {x: (0, 10), y: (0, 1)},
            "boundary": {"bottom": {q: sp.Piecewise((0, x < 4), (0.3 * y, True))}},
        },
    ],
)
def test_sound_models_raise_none(changes):
    with warnings.catch_warnings(action="error"):
        channel(**changes)


@pytest.mark.parametrize("name", bundled_models())
def test_bundled_models_raise_none(name):
    with warnings.catch_warnings(action="error"):
        load(name)


FILE = """import sympy as sp
from symsweep import Model
x, u = sp.symbols("x u")
bed = sp.Piecewise((0, x < 4), (1, True))
def slope(curve):
    return {slope}
model = Model(state=u, flux={{x: u}}, source={source}, domain={{x: (0, 10)}}, outputs={outputs})
"""


def loaded(folder, slope="0", source="0", outputs="{}"):
    path = Path(folder, "sill.py")
    path.write_text(FILE.format(slope=slope, source=source, outputs=outputs))
    with warnings.catch_warnings(record=True, action="always") as caught:
        load(path)
    return [(Path(each.filename).name, each.lineno, str(each.message).split(" that ")[0]) for each in caught]


def test_a_step_that_only_the_file_shows(tmp_path):
    in_file = [("sill.py", 4, "bed has a step at x = 4")]
    assert loaded(tmp_path, source="-u * bed.diff(x)") == in_file
    assert loaded(tmp_path, source="sp.diff(bed, x)") == in_file
    assert loaded(tmp_path, slope="curve.diff(x)", source="slope(bed)") == in_file
    in_model = [("sill.py", 7, "outputs['level'] has a step at x = 4")]
    assert loaded(tmp_path, source="bed.diff(x)", outputs="{'level': u + bed}") == in_model
    assert loaded(tmp_path) == []
    assert loaded(tmp_path, slope="curve.diff(x)", source="bed + slope(x**2)") == []
