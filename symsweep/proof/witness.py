"""The search for a point where a formula holds. Floats suggest; only a rigorous check accepts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symsweep.kernels import Array
from symsweep.model.surface import table_steps
from symsweep.proof.boxes import bounding_box
from symsweep.proof.facts import sign_facts
from symsweep.proof.intervals import Box, IntervalEvaluation, Range, Undefined
from symsweep.proof.pieces import in_pieces
from symsweep.proof.prover import Prover
from symsweep.proof.sampling import roots_on_lines, rounded, simple_points, vectorised
from symsweep.symbolic.masking import factors

_LINES = 120
_CHECKS = 12
# Relative half-widths of a root's bracket. The wider ones allow for rounded constants and tables.
_BRACKETS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-7)


class Witness(NamedTuple):
    values: dict[sp.Symbol, sp.Expr]
    bracket: tuple[sp.Symbol, float] | None = None
    """Where one value only approximates a root: its symbol, and a bound on its error."""

    def how_checked(self) -> str:
        if self.bracket is None:
            return "Checked in exact and interval arithmetic."
        symbol, radius = self.bracket
        return f"Checked in interval arithmetic: the exact {symbol} lies within {radius:.0e} of this value."


@dataclass(frozen=True)
class WitnessSearch:
    """For a point where `condition` holds and `equation`, if there is one, vanishes."""

    symbols: list[sp.Symbol]
    condition: Boolean
    rounded: Mapping[sp.Symbol, Range]
    """Constants that are known only to lie in a range. A witness holds for all their values."""
    equation: sp.Expr | None = None
    smooth: Boolean = sp.true
    """Must hold too at an exact zero. A change of sign across a kink needs only `condition`."""
    across: tuple[sp.Symbol, ...] = ()
    """The symbols along which a change of sign at a kink counts as a zero."""

    def run(self, prover: Prover) -> Witness | None:
        if self.condition == sp.false:
            return None
        samples = simple_points(bounding_box(self._nominal(self.condition), self.symbols))
        if found := self._among(samples, samples):
            return found
        offered = Prover(prover.solver).candidate(self._nominal(self._at_zero()), self.symbols)
        if offered is None:
            return None
        point = np.array([float(offered[symbol]) for symbol in self.symbols])
        short = np.array([rounded(point, bits) for bits in (2, 4, 8, 16, 32, 53)])
        shifts = [sign * 10.0**-digits for digits in range(1, 10) for sign in (-1, 1)]
        near = np.array([point + shift * np.where(point, abs(point), 1) for shift in shifts])
        return self._among(short, np.vstack([samples, near])) or self._exactly(offered)

    @cached_property
    def _middles(self) -> dict[sp.Symbol, sp.Expr]:
        return {symbol: (low + high) / 2 for symbol, (low, high) in self.rounded.items()}

    def _nominal(self, node: Any) -> Any:
        return in_pieces(node, self._middles) if self.rounded else node

    def _at_zero(self) -> Boolean:
        return sp.And(self.condition, self.smooth, True if self.equation is None else sp.Eq(self.equation, 0))

    def _vectorised(self, node: sp.Basic) -> Callable[[Array], Array]:
        return vectorised(node, self.symbols, {symbol: float(each) for symbol, each in self._middles.items()})

    def _enclosure(self, box: Box) -> IntervalEvaluation:
        return IntervalEvaluation({**box, **self.rounded})

    def _among(self, samples: Array, stations: Array) -> Witness | None:
        holds = self._vectorised(self.condition)
        likely = holds(samples) > 0
        if self.equation is not None:
            likely &= abs(self._vectorised(self.equation)(samples)) < 1e-9
        for sample in samples[likely][:_CHECKS]:
            if found := self._exactly(self._point(sample)):
                return found
        for equation in self._simple_equations():
            for axis, symbol in enumerate(self.symbols):
                if equation.has(symbol):
                    roots = roots_on_lines(self._vectorised(equation), samples[:_LINES], stations, axis)
                    for root in roots[holds(roots) > 0][:_CHECKS]:
                        if found := self._bracketed(equation, self._point(root), symbol):
                            return found
        return None

    def _simple_equations(self) -> list[sp.Expr]:
        """The factors, since a double root shows no change of sign."""
        if self.equation is None:
            return []
        if self.equation.has(sp.Piecewise):
            return [self.equation]
        return [factor for factor, power in factors(self.equation) if power > 0 and not factor.is_nonzero]

    def _point(self, sample: Array) -> dict[sp.Symbol, sp.Expr]:
        return dict(zip(self.symbols, (sp.Rational(float(value)) for value in sample), strict=True))

    def _holds(self, formula: Boolean, box: Box) -> bool:
        enclosure, unsigned = self._enclosure(box), sp.Dummy(real=True)
        signs = (
            IntervalEvaluation({unsigned: box[s]}).truth(fact)
            for s in box
            for fact in sign_facts(unsigned, s)
        )
        return all(signs) and bool(enclosure.truth(formula))

    def _exactly(self, point: dict[sp.Symbol, sp.Expr]) -> Witness | None:
        return Witness(point | self._middles) if self._holds(self._at_zero(), point) else None

    def _bracketed(
        self, equation: sp.Expr, point: dict[sp.Symbol, sp.Expr], symbol: sp.Symbol
    ) -> Witness | None:
        """A root by the intermediate value theorem, with the condition true on the whole bracket."""
        short = sp.Rational(round(point[symbol] * 2**16), 2**16)
        if abs(short - point[symbol]) < 1e-13:
            point = {**point, symbol: short}
            if found := self._exactly(point):
                return found
        for width in _BRACKETS:
            radius = width * (abs(float(point[symbol])) or 1.0)
            ends = (point[symbol] - sp.Rational(radius), point[symbol] + sp.Rational(radius))
            bracket = {**point, symbol: ends}
            try:
                self._enclosure(bracket)(self.equation)
                signs = [self._enclosure({**point, symbol: end}).signs(equation) for end in ends]
            except Undefined:
                return None
            if signs in ([{1}, {-1}], [{-1}, {1}]):
                counts = symbol in self.across or self._is_continuous(equation, bracket, symbol)
                holds = counts and self._holds(self.condition, bracket)
                return Witness(point | self._middles, (symbol, 2 * radius)) if holds else None
        return None

    def _is_continuous(self, equation: sp.Expr, bracket: Box, symbol: sp.Symbol) -> bool:
        """Whether no step lies in the bracket, at which the sign could change without a root."""
        enclosure = self._enclosure(bracket)
        for _, knots, argument in table_steps(equation):
            if argument.has(symbol):
                reach = enclosure(argument)
                if any(float(knot) in reach for knot in knots):
                    return False
        return all(
            enclosure.truth(each) is not None for each in equation.atoms(Relational) if each.has(symbol)
        )
