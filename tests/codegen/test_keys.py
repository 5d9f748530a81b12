"""What must and must not change a cache key."""

import os
import subprocess
import sys

import pytest
import sympy as sp

from symsweep import Model, tabulated
from symsweep.codegen import keys, toolchain
from symsweep.model.declaration import equations_of

x, u, v, a, b = sp.symbols("x u v a b", real=True)
BED = tabulated(([0, 1], [1, 2]), x)


def key(**changes):
    given = {
        "state": [u, v],
        "flux": {x: [1.4 * v, a * u]},
        "source": [BED, b],
        "domain": {x: (0, 1)},
        "boundary": {"left": {u: 1}},
        "parameters": {a: 1, b: 2},
        "assume": [a > 0],
        "outputs": {"sum": u + v},
    }
    return keys.model_key(equations_of(Model(**given | changes)))


@pytest.mark.parametrize(
    "changes",
    [
        {"parameters": {a: 5, b: -1}},
        {"name": "other"},
        {"source": [tabulated(([-1, 0.5, 2], [3, 1, 2]), x), b]},
        {"flux": {x: sp.Matrix([v * sp.Rational(7, 5), u * a])}},
        {"boundary": {"left": [sp.Eq(u, 1.0)], "right": {}}},
        {"conserved": [u, v]},
        {"entropy": (u**2, {x: u * v})},
    ],
)
def test_the_key_stays(changes):
    assert key(**changes) == key()


def test_every_change_to_the_mathematics_gives_a_new_key():
    positive = sp.Symbol("b", positive=True)
    changes = [
        {},
        {"state": [v, u]},
        {"conserved": [u, 2 * v]},
        {"flux": {x: [1.400000001 * v, a * u]}},
        {"source": [b, BED]},
        {"source": [BED.diff(x), b]},
        {"source": [BED, b * BED]},
        {"source": [BED, b * tabulated(([0, 1], [1, 3]), x)]},
        {"source": [tabulated(([0, 1], [1, 2]), x, kind="linear"), b]},
        {"source": [BED, positive], "parameters": {a: 1, positive: 2}},
        {"domain": {x: (0, 0.5)}},
        {"boundary": {"left": {u: 2}}},
        {"boundary": {"right": {u: 1}}},
        {"parameters": {b: 2, a: 1}},
        {"assume": [a >= 0]},
        {"outputs": {"total": u + v}},
        {"outputs": {"sum": u - v}},
    ]
    assert len({key(**each) for each in changes}) == len(changes)


def test_the_version_and_the_templates_are_in_the_key(tmp_path, monkeypatch):
    def compiler_key():
        return keys._compiler_key.__wrapped__()

    found = {compiler_key()}
    monkeypatch.setattr(keys, "VERSION", "next")
    found.add(compiler_key())
    monkeypatch.setattr(keys, "TEMPLATES", tmp_path)
    for content in ("one", "two"):
        (tmp_path / "base.c.j2").write_text(content)
        found.add(compiler_key())
    assert len(found) == 4


def test_the_compiler_its_flags_and_the_processor_are_in_a_librarys_key(tmp_path, monkeypatch):
    program = tmp_path / "cc"
    program.write_text("old")
    command = (str(program),)
    found = {toolchain.toolchain_key(command, kind) for kind in ("line", "march")}
    found.add(toolchain.toolchain_key((*command, "-g"), "line"))
    program.write_text("newer")
    found.add(toolchain.toolchain_key(command, "line"))
    monkeypatch.setattr(toolchain, "_processor", lambda: ["another"])
    found.add(toolchain.toolchain_key(command, "line"))
    assert len(found) == 5


def test_keys_and_code_are_the_same_in_every_process(tmp_path):
    script = (
        "import symsweep; print(symsweep.generate(symsweep.load('bump'), backend='c'));"
        "import os; print(sorted(os.listdir(os.environ['SYMSWEEP_CACHE'])))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script],
            env=os.environ | {"PYTHONHASHSEED": seed, "SYMSWEEP_CACHE": str(tmp_path / seed)},
        )
        for seed in "12"
    )
    assert first == second
