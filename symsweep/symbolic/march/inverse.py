"""The state from its marching flux: in closed form by elimination, and by Newton's method."""

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp

from symsweep.model.equations import Vector
from symsweep.symbolic.limits import within_steps
from symsweep.symbolic.march.algebra import Local
from symsweep.symbolic.march.frame import REMEMBERED_FLUXES, Frame
from symsweep.symbolic.masking import Masking
from symsweep.symbolic.routine import Routine
from symsweep.symbolic.steps import Intermediates, unknowns

_MOST_STEPS = 5_000_000
"""Of sympy. The Euler equations take 150,000."""


def newton_routine(frame: Frame) -> Routine:
    """`newton_AXIS`: a damped step of Newton's method, from a state towards a given marching flux."""
    steps = Intermediates()
    local, flux = Local(frame, steps, frame.state), unknowns("flux", frame.size)
    defect = steps.each("defect", (given - own for given, own in zip(flux, frame.marching_flux, strict=True)))
    change = local.state_change(defect)
    # No unknown of one sign may lose more than half its value in one step.
    losses = [-2 * d / w for d, w in zip(change, frame.state, strict=True) if w.is_positive or w.is_negative]
    damping = steps.most(1, *losses)
    return steps.routine(
        f"newton_{frame.name}",
        "Newton's change to a state, towards the given marching flux.",
        {**frame.place, "state": frame.state, "flux": flux},
        steps.each("change", (each / damping for each in change)),
    )


def inverse_routine(frame: Frame) -> Routine | None:
    """None unless elimination quickly leaves linear equations and at most one quadratic."""
    if frame.closed_form is None:
        return None
    flux, root, formulas = _eliminated(
        frame.marching_flux, frame.closed_form.determinant, frame.equations.coordinates, frame.state
    )
    if formulas is None:
        return None
    steps = Intermediates()
    found: dict[sp.Symbol, sp.Expr] = {}
    for unknown, formula in formulas:
        found[unknown] = steps.let(unknown.name, formula.xreplace(found))
    return steps.routine(
        f"inverse_{frame.name}",
        "The state with the given marching flux. The root is 1 or -1.",
        {**frame.place, "root": root, "flux": flux},
        [found[unknown] for unknown in frame.state],
        exported=True,
    )


@lru_cache(maxsize=REMEMBERED_FLUXES)
def _eliminated(
    marching_flux: Vector, determinant: sp.Expr, coordinates: Vector, state: Vector
) -> tuple[Vector, sp.Symbol, list[tuple[sp.Symbol, sp.Expr]] | None]:
    """Symbols for the flux and for the sign of the root, and each unknown's formula in them."""
    flux, root = unknowns("flux", len(state)), sp.Dummy("root", real=True)
    meaning = dict(zip(flux, marching_flux, strict=True))

    def formulas() -> list[tuple[sp.Symbol, sp.Expr]] | None:
        return _Elimination(meaning, determinant, coordinates, state).formulas(root)

    return flux, root, within_steps(_MOST_STEPS, formulas)


class _Elimination:
    """Divides only by what cannot vanish while the march can go on."""

    def __init__(
        self, flux: Mapping[sp.Symbol, sp.Expr], determinant: sp.Expr, coordinates: Vector, state: Vector
    ) -> None:
        self._state, self._varying = state, (*state, *coordinates)
        self._mask = Masking(flux.values(), coordinates, state)
        self._meaning = {name: self._mask.hide(value) for name, value in flux.items()}
        self._critical = set(_factors(self._mask.hide(determinant)))

    def formulas(self, root: sp.Symbol) -> list[tuple[sp.Symbol, sp.Expr]] | None:
        """Each unknown, from the flux and the unknowns before it."""
        symbols = set().union(*(value.free_symbols for value in self._meaning.values()))
        if any(self._mask.reveal(each).has(*self._state) for each in symbols - set(self._state)):
            return None
        pending = [self._cleared(value - name) for name, value in self._meaning.items()]
        left = list(self._state)
        linear: list[tuple[sp.Symbol, sp.Expr]] = []
        quadratic: list[tuple[sp.Symbol, sp.Expr]] = []
        while pending:
            if choice := self._linear(pending, left):
                linear.insert(0, choice[1:])
            elif not quadratic and (choice := self._quadratic(pending, left, root)):
                quadratic.append(choice[1:])
            else:
                return None
            equation, unknown, formula = choice
            pending.remove(equation)
            left.remove(unknown)
            if not formula.has(root):
                pending = [self._cleared(each.xreplace({unknown: formula})) for each in pending]
        return [(unknown, self._mask.reveal(formula)) for unknown, formula in (*quadratic, *linear)]

    def _linear(
        self, pending: list[sp.Expr], left: list[sp.Symbol]
    ) -> tuple[sp.Expr, sp.Symbol, sp.Expr] | None:
        for equation in sorted(pending, key=sp.count_ops):
            for unknown in left:
                terms = sp.Poly(equation, unknown).all_coeffs()
                if len(terms) == 2 and self._is_safe(terms[0]):
                    return equation, unknown, sp.factor(-terms[1] / terms[0])
        return None

    def _quadratic(
        self, pending: list[sp.Expr], left: list[sp.Symbol], root: sp.Symbol
    ) -> tuple[sp.Expr, sp.Symbol, sp.Expr] | None:
        for equation in pending:
            held = [unknown for unknown in left if equation.has(unknown)]
            if len(held) == 1 and sp.degree(equation, held[0]) == 2:
                a, b, c = map(sp.factor, sp.Poly(equation, held[0]).all_coeffs())
                top = root * sp.sqrt(b**2 - 4 * a * c, evaluate=False) - b
                if self._is_safe(a):
                    return equation, held[0], top / (2 * a)
                if self._is_safe(c):
                    return equation, held[0], 2 * c / top
        return None

    def _cleared(self, equation: sp.Expr) -> sp.Expr:
        return sp.fraction(sp.cancel(equation))[0]

    def _is_safe(self, divisor: sp.Expr) -> bool:
        meant = sp.cancel(divisor.xreplace(self._meaning))
        return meant != 0 and all(map(self._keeps_its_sign, _factors(meant)))

    def _keeps_its_sign(self, factor: sp.Expr) -> bool:
        shown = self._mask.reveal(factor)
        return bool(factor in self._critical or not shown.has(*self._varying) or shown.is_nonzero)


def _factors(expression: sp.Expr) -> list[sp.Expr]:
    """The numerator's irreducible factors."""
    return [factor for factor, _ in sp.factor_list(sp.fraction(sp.together(expression))[0])[1]]
