"""For one equation: where the flux is convex, and which stationary jumps Oleinik's condition admits."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.proof.boxes import bounding_box, middle_of
from symsweep.proof.law import NormalLaw, is_interval, rises
from symsweep.proof.nonlinearity import has_continuous_speeds
from symsweep.proof.prover import Prover
from symsweep.proof.smoothness import continuous
from symsweep.symbolic.calculus import derivative
from symsweep.symbolic.limits import within
from symsweep.symbolic.masking import LARGEST_POWER, factored
from symsweep.symbolic.typesetting import text

Span = tuple[sp.Expr, sp.Expr]


def scalar_notes(law: NormalLaw) -> dict[str, str]:
    """In 2D, for the normal along each coordinate."""
    directions = [
        (f" for {text(law.normal)} = {unit}", dict(zip(law.normal, map(sp.Integer, unit), strict=True)))
        for unit in ((1, 0), (0, 1))
        if law.normal
    ]
    notes = {}
    for label, normal in directions or [("", {})]:
        flux = _Flux(law, law.flux[0].xreplace(normal), sp.And(*law.region.given).xreplace(normal))
        notes[f"Convexity of the flux{label}"] = flux.convexity()
        notes[f"Jumps that Oleinik's condition admits{label}"] = flux.admitted()
    return notes


class _Flux:
    def __init__(self, law: NormalLaw, flux: sp.Expr, region: Boolean) -> None:
        self._law, self._flux = law, flux
        (self._u,), (self._density,) = law.state, law.conserved
        self._inertia = derivative(self._density, self._u)
        self._speed = factored(derivative(flux, self._u) / self._inertia)
        self._curvature = factored(derivative(self._speed, self._u) / self._inertia)
        self._whole = is_interval(law) and has_continuous_speeds(law)
        self._sign = law.prover.sign(self._curvature) if self._whole else 0
        self._span = bounding_box(region, [self._u])[self._u]
        # The ranges below are worked out only where the states are exactly that span.
        inside = sp.And(self._u > self._span[0], self._u < self._span[1])
        others = [part for part in sp.And.make_args(region) if not part.has(self._u)]
        self._charted = self._whole and bool(Prover(law.prover.solver, [inside, *others]).always(region))

    def convexity(self) -> str:
        opening = f"f = {text(self._flux)} has d2f/dU2 = {text(self._curvature)}."
        if self._curvature == 0 and self._whole:
            return f"{opening}\nIt is linear."
        if self._sign:
            return f"{opening}\nIt is strictly {'convex' if self._sign > 0 else 'concave'} at all states."
        if self._law.kinks:
            return f"{opening[:-1]} off its kinks.{self._shape_with_kinks()}"
        cuts = self._zeros(self._curvature)
        if cuts is None:
            return f"{opening}\nIt is convex where that is positive, and concave where it is negative."
        shapes = {
            shape: self._spans(cuts, partial(self._bends, sign))
            for shape, sign in (("convex", 1), ("concave", -1))
        }
        lines = [f"It is {shape} for {_listed(spans, self._u)}." for shape, spans in shapes.items() if spans]
        return "\n".join([opening, *lines])

    def _shape_with_kinks(self) -> str:
        law = self._law
        if is_interval(law) and continuous([self._flux], law.state, law.region):
            for shape, sign in (("convex", 1), ("concave", -1)):
                if rises(law, sign * self._speed):
                    return f"\nIts slope is monotone across them too, so it is {shape} at all states."
        return ""

    def admitted(self) -> str:
        (a,), (b,) = self._law.sides
        before, after = (text(self._law.at(self._density, [side])) for side in (a, b))
        rule = (
            f"A jump from {a} to {b} of equal flux is admitted if f - f({a}) is, between them, never "
            f"negative where {before} < {after}, and never positive where {before} > {after}."
        )
        if self._curvature == 0 and self._whole:
            return f"{rule}\nA linear flux has such jumps only where it is constant, and all are admitted."
        if self._sign:
            order = ">" if self._sign > 0 else "<"
            return f"{rule}\nHere these are exactly the jumps of equal flux with {before} {order} {after}."
        lines = [
            rule,
            f"So the speed at {a} is not negative, and {b} is the nearest state of equal flux above or below "
            f"{a}, or one beyond it if the graph of f only touches that level on the way.",
        ]
        cuts = self._level_cuts()
        for word, direction in (("up", 1), ("down", -1)) if cuts is not None else ():
            spans = self._spans(cuts or [], partial(self._jumps, direction))
            if spans:
                lines.append(f"A jump {word} in {self._u} is admitted from {_listed(spans, a)}.")
            else:
                lines.append(f"No range of states admits a jump {word} in {self._u}.")
        return "\n".join(lines)

    def _at(self, expression: sp.Expr, value: sp.Expr) -> sp.Expr:
        return expression.xreplace({self._u: value})

    def _zeros(self, expression: sp.Expr) -> list[sp.Expr] | None:
        """All the zeros inside the span, in order, or None if they cannot be listed."""
        if not self._charted or expression.free_symbols - {self._u} or self._law.kinks or expression == 0:
            return None
        u = sp.Dummy(real=True)
        top = sp.numer(sp.together(self._at(expression, u)))
        if top.is_polynomial(u) and sp.Poly(top, u).domain in (sp.ZZ, sp.QQ):
            roots = sp.Poly(top, u).real_roots()
        elif any(each.exp.is_Rational and abs(each.exp) > LARGEST_POWER for each in top.atoms(sp.exp)):
            # To sympy that is a polynomial in e, whose long integers no time limit can interrupt.
            return None
        else:
            roots = within(1.0, lambda: sp.solveset(top, u, sp.Interval.open(*self._span)))
            if not isinstance(roots, sp.FiniteSet) and roots != sp.S.EmptySet:
                return None
        return _ordered(root for root in roots if self._span[0] < root.n(30) < self._span[1])

    def _level_cuts(self) -> list[sp.Expr] | None:
        """The states at which the flux takes a critical value or a value at an end, for a rational flux."""
        u, level = self._u, sp.Dummy()
        if self._flux.free_symbols != {u} or not self._flux.is_rational_function(u) or self._flux.has(sp.pi):
            return None
        top, bottom = sp.fraction(sp.cancel(self._flux))
        critical = sp.resultant(sp.numer(sp.cancel(self._flux.diff(u))), top - level * bottom, u)
        ends = [sp.limit(self._flux, u, end, side) for end, side in zip(self._span, "+-", strict=True)]
        levels = critical * sp.Mul(*(level - end for end in ends if end.is_finite))
        return self._zeros(sp.cancel(levels.xreplace({level: self._flux})))

    def _bends(self, sign: int, state: sp.Expr) -> bool:
        return bool(sign * self._at(self._curvature, state) > 0)

    def _jumps(self, direction: int, start: sp.Expr) -> bool:
        partners = self._zeros(self._flux - self._at(self._flux, start)) or []
        forward = self._at(self._speed, start) > 0
        return bool(forward) and any(direction * (each.n(30) - start) > 1e-20 for each in partners)

    def _spans(self, cuts: list[sp.Expr], holds: Callable[[sp.Expr], bool]) -> list[Span]:
        """The ranges between cuts on which a property holds, given that it changes only at cuts."""
        spans: list[Span] = []
        for low, high in pairwise([self._span[0], *cuts, self._span[1]]):
            if holds(sp.Rational(str(middle_of(low.n(30), high.n(30)).n(25)))):
                spans.append((spans.pop()[0] if spans and spans[-1][1] == low else low, high))
        return spans


def _ordered(roots: Iterable[sp.Expr]) -> list[sp.Expr]:
    return sorted(set(roots), key=float)


def _listed(spans: list[Span], symbol: sp.Symbol) -> str:
    def shown(end: sp.Expr) -> str:
        return f"{float(end):.10g}" if end.has(sp.CRootOf) or len(str(end)) > 16 else str(end)

    def bounded(low: sp.Expr, high: sp.Expr) -> str:
        if low.is_finite:
            return (
                f"{shown(low)} < {symbol} < {shown(high)}" if high.is_finite else f"{symbol} > {shown(low)}"
            )
        return f"{symbol} < {shown(high)}" if high.is_finite else f"all {symbol}"

    return " and ".join(bounded(*span) for span in spans)
