"""A model in LaTeX. Whatever a name holds, it is shown and never run as a command."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from symsweep.model.curve import Axis, Table, Tabulated
from symsweep.model.equations import Constraint, Equations
from symsweep.model.greek import spelled
from symsweep.model.surface import TabulatedSurface

_GREEK_WORDS = """
    alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi
    chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
"""
_GREEK = frozenset(_GREEK_WORDS.split())
# Only escapes that work in math mode, both in TeX and in a notebook.
_ESCAPES = {
    **{character: f"\\{character}" for character in "#$%&_{} "},
    **{"\\": r"\backslash{}", "^": r"\wedge{}", "~": r"\sim{}", "<": "{<}", ">": "{>}"},
    **{"'": r"\text{'}", "`": r"\text{'}", "-": r"\text{-}"},
}


def escaped(words: str) -> str:
    """Any text, for math mode."""
    return rf"\mathrm{{{''.join(map(_character, words))}}}"


def _character(character: str) -> str:
    if character.isascii() and character.isprintable():
        return _ESCAPES.get(character, character)
    if (name := spelled(character)) in _GREEK:
        return f"{{\\{name}}}"
    return f"[U{ord(character):04X}]"


def name_latex(name: str) -> str:
    """rho_in as a Greek letter with a subscript, x1 as x with one, and anything unusual as it is spelt."""
    parts = re.fullmatch(r"([^\W\d_]+)(\d*)((?:_[^\W_]+)*)", name)
    if parts is None:
        return escaped(name)
    head, *subscripts = (
        f"\\{word}" if word in _GREEK else _character(word) if len(word) == 1 else escaped(word)
        for word in (parts[1], parts[2], *parts[3].split("_"))
        if word
    )
    return f"{head}_{{{','.join(subscripts)}}}" if subscripts else head


def is_symbolic(name: str) -> bool:
    """Whether a name is one letter, or a Greek letter spelt out, with any subscripts: u, rho_in or T0."""
    parts = re.fullmatch(r"([A-Za-z]+)\d*(_[A-Za-z\d]+)*", "".join(map(spelled, name)))
    return parts is not None and (len(parts[1]) == 1 or parts[1] in _GREEK) and "[" not in name_latex(name)


class SafeLatexPrinter(LatexPrinter):
    """Prints tables, and escapes every name."""

    def _print(self, node: Any, **settings: Any) -> str:
        # sympy would let a table print itself, with its label unescaped.
        if isinstance(node, TabulatedSurface):
            return node.typeset(f"{{{name_latex(node.args[0].label)}}}", self, settings.get("exp"))
        return (self._table if isinstance(node, Tabulated) else super()._print)(node, **settings)

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return name_latex(symbol.name)

    _print_Dummy = _print_Symbol

    def _table(self, node: Tabulated, exp: str | None = None) -> str:
        table, order, x = node.args
        primes = "'" * int(order)
        call = rf"{{{name_latex(table.label)}}}{primes}\left({self._print(x)}\right)"
        return call if exp is None else f"{{{call}}}^{{{exp}}}"


def distinct_labels(equations: Equations) -> dict[Table, Table]:
    """For each table that shares its label with another, a copy with a number, to tell them apart."""
    tables = [table for table in equations.tables if not isinstance(table, Axis)]
    uses, copies = Counter(table.label for table in tables), {}
    for table in (each for each in tables if uses[each.label] > 1):
        label = next(name for k in count(1) if (name := f"{table.label}{k}") not in uses)
        copies[table], uses[label] = table.named(label), 1
    return copies


def aligned(lines: Iterable[str]) -> str:
    """Lines of math, flush left, as a notebook shows them."""
    return "$$\\begin{aligned}\n" + " \\\\\n".join(f"& {line}" for line in lines) + "\n\\end{aligned}$$"


def model_latex(name: str, equations: Equations, conditions: Iterable[Sequence[sp.Expr]] = ()) -> str:
    """The balance law, its domain, its parameters and its conditions. The further ones come as pairs."""
    show, labelled_tables = SafeLatexPrinter().doprint, distinct_labels(equations)
    equations = equations.mapped(lambda part: part.xreplace(labelled_tables))

    def column(entries: Any) -> str:
        return rf"\left({show(entries[0])}\right)" if len(entries) == 1 else show(sp.Matrix(entries))

    def labelled(label: str, parts: Iterable[str]) -> list[str]:
        listed = r",\quad ".join(parts)
        return [rf"\text{{{label}: }} {listed}"] if listed else []

    def inequality(constraint: Constraint) -> str:
        return show(constraint.margin) + (" > 0" if constraint.strict else r" \ge 0")

    fluxes = zip(equations.coordinates, equations.flux, strict=True)
    terms = [rf"\partial_t {column(equations.conserved)}"]
    terms += [rf"\partial_{{{show(coordinate)}}} {column(flux)}" for coordinate, flux in fluxes]
    source = column(equations.source) if any(each != 0 for each in equations.source) else "0"
    ranges = zip(equations.coordinates, equations.domain, strict=True)
    lines = [escaped(name), f"{' + '.join(terms)} = {source}"]
    lines += labelled("state", map(show, equations.state))
    lines += labelled(
        "domain", (f"{show(a)} {_up_to(a)} {show(x)} {_up_to(b)} {show(b)}" for x, (a, b) in ranges)
    )
    lines += [r"\text{ends: periodic}"] if equations.periodic else []
    for side, given in equations.boundary.items():
        lines += labelled(side, (f"{show(expression)} = {show(value)}" for expression, value in given))
    for position, alternatives in equations.interfaces:
        for number, (relations, limits) in enumerate(alternatives):
            claims = [f"{show(a)} = {show(b)}" for a, b in relations] + list(map(inequality, limits))
            lead = r"\quad\text{or}" if number else rf"\text{{interface at }} {show(position)}"
            lines.append(rf"{lead}\text{{: }} " + r",\quad ".join(claims))
    lines += labelled("to be found", map(show, equations.unknowns))
    lines += labelled("such that", (f"{show(a)} = {show(b)}" for a, b in conditions))
    pairs = zip(equations.parameters, equations.defaults, strict=True)
    defaults = (pair for pair in pairs if pair[0] not in equations.unknowns)
    lines += labelled(
        "parameters", (f"{show(symbol)} = {show(sp.Float(value))}" for symbol, value in defaults)
    )
    return aligned(lines + labelled("assuming", map(inequality, equations.assumptions)))


def _up_to(bound: sp.Expr) -> str:
    return "<" if bound in (sp.oo, -sp.oo) else r"\le"


def model_lines(equations: Equations) -> list[str]:
    """The balance law, its domain and its boundary conditions, in plain text."""
    lines = []
    for i, conserved in enumerate(equations.conserved):
        terms = [f"d/d{x} [{flux[i]}]" for x, flux in zip(equations.coordinates, equations.flux, strict=True)]
        lines.append(f"d/dt [{conserved}] + {' + '.join(terms)} = {equations.source[i]}")
    lines += ["", *equations.remarks, *[""] * bool(equations.remarks)]
    for coordinate, (start, end) in zip(equations.coordinates, equations.domain, strict=True):
        lines.append(f"{coordinate} from {start} to {end}")
    for side, conditions in equations.boundary.items():
        if conditions:
            lines.append(f"{side}: {', '.join(f'{left} = {right}' for left, right in conditions)}")
    return lines
