"""Expressions as numpy and as C. One handler for each kind of node, and a refusal for the rest."""

from collections.abc import Sequence
from typing import ClassVar

import sympy as sp

from symsweep.codegen.names import Names
from symsweep.errors import CompileError
from symsweep.model.curve import Table, Tabulated
from symsweep.model.expressions import ELEMENTARY
from symsweep.model.lambert import branch_of
from symsweep.model.surface import TabulatedSurface
from symsweep.symbolic import choices

# How tightly printed text binds.
_LOOSE, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
Printed = tuple[str, int]
_RELATIONS = {choices.Less: ("<", ">"), choices.AtMost: ("<=", ">="), choices.Equal: ("==", "==")}


class Printer:
    """What the two languages share: arithmetic, comparisons and calls."""

    functions: ClassVar[dict[type, str]]
    negation: ClassVar[str]
    literals: ClassVar[dict[sp.Basic, str]]

    def __init__(self, names: Names, tables: Sequence[Table], parameter_count: int) -> None:
        self.names = names
        self._slots = {table: parameter_count + i for i, table in enumerate(tables)}

    def __call__(self, expression: sp.Basic) -> str:
        return self._node(sp.sympify(expression))[0]

    def _bound(self, expression: sp.Basic, binding: int) -> str:
        text, own = self._node(expression)
        return text if own >= binding else f"({text})"

    def _node(self, node: sp.Basic) -> Printed:
        if node in self.literals:
            return self.literals[node], _ATOM
        if node.is_Symbol:
            return self.names.of(node), _ATOM
        if node.is_Number or node.is_NumberSymbol:
            return self._number(node)
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul or (node.is_Pow and node.exp.is_Number and node.exp < 0):
            return self._product(node)
        if node.is_Pow and not node.exp.is_number:
            return f"raised({self(node.base)}, {self(node.exp)})", _ATOM
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if isinstance(node, choices.Truth):
            return self._condition(node)
        if isinstance(node, sp.Abs):
            # A root that was held unevaluated gives one off whenever sympy rebuilds it.
            return self._call(choices.Magnitude(*node.args))
        return self._call(node)

    def _number(self, number: sp.Expr) -> Printed:
        if number in (sp.oo, -sp.oo):
            return f"-{self.literals[sp.oo]}", _SUM
        text = repr(float(number))
        if text.endswith("inf"):
            raise CompileError(f"The number {sp.Float(number, 3)} is too large for double precision.")
        if number.is_Rational and len(text) > 12 and max(abs(number.p), number.q) < 10_000:
            return f"{number.p}.0/{number.q}.0", _SUM
        return text, _SUM if number < 0 else _ATOM

    def _sum(self, node: sp.Add) -> Printed:
        terms = sorted(
            node.as_ordered_terms(order="lex"), key=lambda term: term.as_coeff_Mul()[0].is_negative
        )
        text = self._bound(terms[0], _SUM)
        for term in terms[1:]:
            printed = self._bound(term, _PRODUCT if term.is_Add else _SUM)
            text += f" - {printed[1:]}" if printed.startswith("-") else f" + {printed}"
        return text, _SUM

    def _product(self, node: sp.Expr) -> Printed:
        coefficient, rest = node.as_coeff_Mul()
        above = [] if abs(coefficient) == 1 else [self._bound(abs(coefficient), _ATOM)]
        below = []
        for factor in rest.as_ordered_factors():
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                inverse = (
                    self._node(factor.base) if factor.exp == -1 else self._power(factor.base, -factor.exp)
                )
                below.append(inverse[0] if inverse[1] >= _POWER else f"({inverse[0]})")
            else:
                above.append(self._bound(factor, _PRODUCT))
        text = "*".join(above) or "1.0"
        if below:
            text += f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        return (f"-{text}", _SUM) if coefficient < 0 else (text, _PRODUCT)

    def _condition(self, node: choices.Truth) -> Printed:
        if isinstance(node, choices.Opposite):
            return f"{self.negation}({self(node.args[0])})", _ATOM
        if node.func in _RELATIONS:
            (left, right), (relation, mirrored) = node.args, _RELATIONS[node.func]
            if left.is_Number:
                left, right, relation = right, left, mirrored
            return f"{self._bound(left, _SUM)} {relation} {self._bound(right, _SUM)}", _LOOSE
        joint = " & " if isinstance(node, choices.Both) else " | "
        return joint.join(self._bound(argument, _ATOM) for argument in node.args), _LOOSE

    def _call(self, node: sp.Basic) -> Printed:
        if isinstance(node, choices.Select):
            return self._select(*map(self, node.args)), _LOOSE
        if isinstance(node, Tabulated):
            table, order, x = node.args
            return f"table(constants, {self._slots[table]}, {order}, {self(x)})", _ATOM
        if isinstance(node, TabulatedSurface):
            surface, i, j, a, b = node.args
            return f"surface(constants, {self._slots[surface]}, {i}, {j}, {self(a)}, {self(b)})", _ATOM
        if isinstance(node, sp.LambertW):
            return f"lambert({self(node.args[0])}, {branch_of(node)})", _ATOM
        if node.func not in self.functions:
            raise CompileError(f"{node.func.__name__}, in {node}, cannot be turned into code.")
        return f"{self.functions[node.func]}({', '.join(map(self, node.args))})", _ATOM

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Printed:
        raise NotImplementedError

    def _select(self, condition: str, chosen: str, otherwise: str) -> str:
        raise NotImplementedError


def _numpy_name(function: type) -> str:
    name = function.__name__
    return name if name.startswith("erf") else f"np.{'arc' + name[1:] if name.startswith('a') else name}"


class NumpyPrinter(Printer):
    functions: ClassVar = {function: _numpy_name(function) for function in ELEMENTARY} | {
        choices.Magnitude: "np.abs",
        choices.Sign: "np.sign",
        choices.Larger: "np.maximum",
        choices.Smaller: "np.minimum",
        choices.QuickMax: "np.maximum",
        choices.QuickMin: "np.minimum",
        choices.UnitStep: "np.heaviside",
    }
    negation = "np.logical_not"
    literals: ClassVar = {
        sp.pi: "np.pi",
        sp.nan: "np.nan",
        sp.oo: "np.inf",
        sp.true: "True",
        sp.false: "False",
    }

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Printed:
        if exponent == sp.S.Half:
            return f"np.sqrt({self(base)})", _ATOM
        raised = str(exponent) if exponent.is_Integer else self._bound(exponent, _ATOM)
        return f"{self._bound(base, _ATOM)}**{raised}", _POWER

    def _select(self, condition: str, chosen: str, otherwise: str) -> str:
        return f"np.where({condition}, {chosen}, {otherwise})"

    def _call(self, node: sp.Basic) -> Printed:
        return super()._call(node)[0], _ATOM


class CPrinter(Printer):
    functions: ClassVar = {function: function.__name__ for function in ELEMENTARY} | {
        choices.Magnitude: "fabs",
        choices.Sign: "sign",
        choices.Larger: "larger",
        choices.Smaller: "smaller",
        choices.QuickMax: "maximum",
        choices.QuickMin: "minimum",
        choices.UnitStep: "heaviside",
    }
    negation = "!"
    literals: ClassVar = {sp.nan: "NAN", sp.oo: "INFINITY", sp.true: "1", sp.false: "0"}

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Printed:
        # Products and square roots vectorise; pow does not.
        if exponent == sp.S.Half:
            return f"sqrt({self(base)})", _ATOM
        if exponent.is_Integer and exponent <= 16:
            return f"power({self(base)}, {exponent})", _ATOM
        if exponent.is_Rational and exponent.q == 2 and exponent.p <= 15:
            return f"power(sqrt({self(base)}), {exponent.p})", _ATOM
        return f"pow({self(base)}, {self(exponent)})", _ATOM

    def _select(self, condition: str, chosen: str, otherwise: str) -> str:
        return f"({condition}) ? ({chosen}) : ({otherwise})"


PRINTERS: dict[str, type[Printer]] = {"numpy": NumpyPrinter, "c": CPrinter}
