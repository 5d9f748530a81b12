"""Cache keys. They are known before any symbolic work, and leave out parameter values and table data."""

import hashlib
from functools import cache
from typing import Any

import sympy as sp
from sympy.printing.repr import ReprPrinter

from symsweep.model.equations import Equations
from symsweep.resources import PACKAGE, TEMPLATES
from symsweep.version import VERSION


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def model_key(equations: Equations) -> str:
    """Covers the model's mathematics, and everything in symsweep that shapes the generated text."""
    printer = _KeyPrinter(equations)
    symbols = (equations.coordinates, equations.state, equations.parameters)
    declared = [[(symbol.name, sorted(symbol.assumptions0.items())) for symbol in group] for group in symbols]
    parts = [(name, printer.doprint(part)) for name, part in equations.parts() if name != "entropy"]
    strict = [constraint.strict for constraint in equations.assumptions]
    return digest(_compiler_key(), declared, parts, strict)


class _KeyPrinter(ReprPrinter):
    def __init__(self, equations: Equations) -> None:
        super().__init__({"order": "none"})
        self._tables = equations.tables

    def _print_Table(self, table: Any) -> str:
        return f"Table({self._tables.index(table)}, {table.smoothness})"

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return repr(symbol.name)


@cache
def _compiler_key() -> str:
    folders = ("codegen", "kernels", "model", "symbolic")
    stages = [path for folder in folders for path in (PACKAGE / folder).rglob("*.py")]
    content = hashlib.sha256()
    for path in (*sorted(stages), *sorted(TEMPLATES.rglob("*.j2"))):
        content.update(path.read_bytes())
    return digest(VERSION, sp.__version__, content.hexdigest())
