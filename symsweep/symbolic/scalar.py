"""What a scalar law in two dimensions needs: its characteristics, its jumps and its boundary data."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symsweep.kernels import scalar as protocol
from symsweep.model.equations import SIDES, Equations
from symsweep.model.expressions import switches
from symsweep.symbolic.calculus import derivative
from symsweep.symbolic.plane import has_askew_features
from symsweep.symbolic.routine import Blueprint, Routine, outputs_routine, pointwise

# Below this relative jump, rounding spoils a difference quotient more than the mean slope does.
_WEAK_JUMP = sp.Rational(1, 100_000)
# An infinite speed, as of sqrt(u) at zero, still has a direction.
_FASTEST = sp.Float(1e150)


def blueprint(equations: Equations) -> Blueprint:
    law = _FramedLaw(equations)
    given = [side for side in SIDES if equations.boundary[side]]
    margins = [constraint.margin for constraint in equations.state_constraints]
    routines = [
        Routine("frame", "The frame's origin, and the lengths of its units.", {}, [*law.origin, *law.units]),
        law.walls(),
        law.routine("balance", "The fluxes and the source.", [*law.fluxes, equations.source[0]], law.u),
        law.flux_slopes(),
        law.characteristic(),
        law.chord(),
        *(law.condition(side) for side in given),
        *(law.switches(side) for side in SIDES),
        pointwise(equations, "margins", "How far the state is inside each constraint.", margins),
        outputs_routine(equations),
    ]
    facts = {
        "straight": law.has_straight_characteristics(),
        "rectangular": not any(height.has(law.x) for height in law.heights),
        "has_bounds": bool(margins) or any(_may_be_undefined(flux, law.u) for flux in law.fluxes),
        "askew": has_askew_features(equations),
        "damped": law.is_damped(),
        "has_source": bool(equations.source[0] != 0),
        "linear_conditions": {side: not derivative(law.defect(side), law.u).has(law.u) for side in given},
        "constraints": [str(constraint) for constraint in equations.state_constraints],
    }
    return Blueprint(routines, facts, {"protocol": protocol, "loop_constants": protocol.LOOP_CONSTANTS})


class _FramedLaw:
    """The law in frame coordinates."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.x, self.y = equations.coordinates
        (self.u,) = equations.state
        self.frame = sp.Dummy("X", real=True), sp.Dummy("Y", real=True)
        (start, end), self.heights = equations.domain
        low, high = (height.xreplace({self.x: (start + end) / 2}) for height in self.heights)
        self.origin, self.units = (start, low), (end - start, high - low)
        self.place = [
            (coordinate, _clamped(origin + unit * framed, *bounds))
            for coordinate, origin, unit, framed, bounds in zip(
                equations.coordinates, self.origin, self.units, self.frame, equations.domain, strict=True
            )
        ]
        self.fluxes = [flux / unit for (flux,), unit in zip(equations.flux, self.units, strict=True)]
        # Where the conserved quantity falls with the state, waves run against the flux's derivative.
        capacity = derivative(equations.conserved[0], self.u)
        self.sense = sp.S.One if capacity.is_nonnegative else sp.Piecewise((-1, capacity < 0), (1, True))
        self.velocity = [self.sense * _finite(derivative(flux, self.u)) for flux in self.fluxes]
        spreading = (derivative(f, x) for (f,), x in zip(equations.flux, equations.coordinates, strict=True))
        self.rate = self.sense * (equations.source[0] - sum(spreading))

    def routine(
        self,
        name: str,
        summary: str,
        results: Sequence[sp.Expr],
        *states: sp.Symbol,
        steps: Sequence[tuple[sp.Symbol, sp.Expr]] = (),
    ) -> Routine:
        arguments = {f"argument{i}": symbol for i, symbol in enumerate((*self.frame, *states))}
        return Routine(name, summary, arguments, results, steps=[*self.place, *steps])

    def has_straight_characteristics(self) -> bool:
        varying = any(part.has(self.x, self.y) for part in (*self.velocity, *self.heights))
        return bool(self.rate == 0) and not varying

    def is_damped(self) -> bool:
        """Whether the source is known never to grow with the conserved quantity."""
        source = self.equations.source[0]
        # A step in the state has no derivative to tell its direction by.
        if any(each.has(self.u) for each in source.atoms(sp.sign, sp.Heaviside, sp.Piecewise)):
            return False
        capacity = derivative(self.equations.conserved[0], self.u)
        return bool((capacity * derivative(source, self.u)).is_nonpositive)

    def walls(self) -> Routine:
        width, height = self.units
        results = [(wall - self.origin[1]) / height for wall in self.heights]
        results += [derivative(wall, self.x) * width / height for wall in self.heights]
        summary = "The bottom and the top, and their slopes."
        return Routine("walls", summary, {"X": self.frame[0]}, results, steps=self.place[:1])

    def flux_slopes(self) -> Routine:
        results = [*self.fluxes, *(derivative(flux, self.u) for flux in self.fluxes)]
        routine = self.routine(
            "flux_slopes", "The fluxes, then their derivatives in the state.", results, self.u
        )
        return replace(routine, shape=(2, 2))

    def characteristic(self) -> Routine:
        along, up, pace = (sp.Dummy(name, real=True) for name in ("along", "up", "pace"))
        steps = [*zip((along, up), self.velocity, strict=True), (pace, 1 / sp.sqrt(along**2 + up**2))]
        results = [along * pace, up * pace, self.rate * pace]
        return self.routine(
            "characteristic", "The slopes along a characteristic.", results, self.u, steps=steps
        )

    def chord(self) -> Routine:
        u, other = self.u, sp.Dummy("other", real=True)
        weak = sp.Abs(u - other) <= _WEAK_JUMP * (sp.Abs(u) + sp.Abs(other))
        results = [
            sp.Piecewise(
                ((speed + speed.xreplace({u: other})) / 2, weak),
                (self.sense * (flux - flux.xreplace({u: other})) / (u - other), True),
            )
            for flux, speed in zip(self.fluxes, self.velocity, strict=True)
        ]
        return self.routine("chord", "The Rankine-Hugoniot direction of a jump.", results, u, other)

    def defect(self, side: str) -> sp.Expr:
        ((expression, value),) = self.equations.boundary[side]
        return expression - value

    def condition(self, side: str) -> Routine:
        results = [self.defect(side), derivative(self.defect(side), self.u)]
        return self.routine(f"{side}_condition", "The condition's defect, and its slope.", results, self.u)

    def switches(self, side: str) -> Routine:
        parts = [self.defect(side)] if self.equations.boundary[side] else []
        parts += {"bottom": self.heights[:1], "top": self.heights[1:]}.get(side, ())
        found = [each for part in parts for each in switches(part) if not each.has(self.u)]
        return self.routine(f"{side}_switches", "These change sign where the side has a break.", found)


def _may_be_undefined(flux: sp.Expr, u: sp.Symbol) -> bool:
    """Whether it holds a root or a logarithm of the state."""
    roots = [power.base for power in flux.atoms(sp.Pow) if not power.exp.is_integer]
    return any(each.has(u) for each in (*roots, *flux.atoms(sp.log)))


def _finite(speed: sp.Expr) -> sp.Expr:
    """A speed, capped if it may have a pole. Where it is undefined, it stays so."""
    if not (speed.has(sp.log) or any(not power.exp.is_nonnegative for power in speed.atoms(sp.Pow))):
        return speed
    return sp.Piecewise(
        (_FASTEST, speed > _FASTEST), (-_FASTEST, speed < -_FASTEST), (speed, True), evaluate=False
    )


def _clamped(value: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    return sp.Min(sp.Max(value, low, evaluate=False), high, evaluate=False)
