"""How far each nonlinear function in a formula moves when its argument does.

Sums and products of slowly changing functions change slowly. So a narrow feature can arise only where the
argument of a function runs quickly through the range in which that function bends. A gauge maps an argument
to a *phase*, which grows by about two across one width of the function's feature, and stands still where the
function has levelled off. It takes no account of amplitude, so no feature hides behind a larger term.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symsweep.kernels import Array, Mask
from symsweep.model.expressions import own_switches
from symsweep.model.features.enclosure import Bounds, Enclosure, magnitude
from symsweep.model.lambert import branch_of
from symsweep.model.numeric import Evaluation

# A tail that has fallen by this many factors of e, to 1e-14, is below any tolerance.
_DEPTH = 32.0
# The logarithms of the least and the greatest double.
_UNDERFLOW, _OVERFLOW = -745.0, 709.0
# A power up to this one is as tame as its base.
_HIGH_POWER = 8
# It gives a wave two or three positions in each period.
_PHASE_PER_RADIAN = 2.5
_ROUNDING = 2 * np.finfo(float).eps
RESOLVED = 2.0
"""The most that a phase may change across a cell of the partition from which positions are chosen."""


def _tail(depth: Any) -> Any:
    """The phase at `depth` factors of e from a feature's centre. It is linear in x for a Gaussian."""
    return 2 * np.sign(depth) * (np.sqrt(1 + np.minimum(np.abs(depth), _DEPTH)) - 1)


@dataclass(unsafe_hash=True)
class Gauge:
    """Watches one argument, through a phase that rises with it."""

    argument: sp.Expr
    shape: Callable[[Any], Any] = _tail
    guard: sp.Basic = sp.true
    """Where the function is used. Elsewhere the argument counts as undefined."""

    def bounds(self, enclosure: Enclosure) -> Bounds:
        return enclosure.where(self.guard, self.argument)

    def samples(self, values: Evaluation) -> Array:
        samples = values(self.argument)
        if self.argument.is_Add:
            # What is left of terms that cancel is noise, and must not pass for sign changes or dips.
            noise = _ROUNDING * sum(np.abs(values(term)) for term in self.argument.args)
            samples = np.where(np.abs(samples) < noise, 0.0, samples)
        return samples if self.guard is sp.true else np.where(values(self.guard) == 1, samples, np.nan)

    def phase(self, value: Any) -> Any:
        return self.shape(value)

    def spread(self, bounds: Bounds) -> Array:
        """How far the phase may change on cells with these bounds."""
        return np.abs(self.phase(bounds[1]) - self.phase(bounds[0]))

    def suspects(self, samples: Array) -> Mask:
        """The cells between the samples on which these alone show a feature, or a turn that may hide one."""
        ends = np.minimum(samples[:-1], samples[1:]), np.maximum(samples[:-1], samples[1:])
        return (self.spread(ends) > RESOLVED) | _beside_turns(samples)

    def changes(self, samples: Array, singular: Mask) -> Array:
        """The phase's change across each cell. `singular` marks those that no splitting could resolve."""
        return np.abs(np.diff(self.phase(samples)))


class Peak(Gauge):
    """An exponent, measured from its greatest value, since any factor may stand before the exponential."""

    _top = _UNDERFLOW + _DEPTH

    def note(self, samples: Array) -> None:
        """Take note of values that the exponent is known to take."""
        self._top = float(np.fmax.reduce(samples, initial=self._top))

    def phase(self, exponent: Any) -> Any:
        if self._top > _OVERFLOW:
            return np.zeros_like(exponent)
        return _tail(np.minimum(exponent, _OVERFLOW) - self._top) + np.maximum(exponent - self._top, 0)


class Switch(Gauge):
    """A function at whose zeros a formula changes. It has no phase, but no pair of zeros may be missed."""

    def spread(self, bounds: Bounds) -> Array:
        return np.where((bounds[0] < 0) & (bounds[1] > 0), np.inf, 0.0)

    def suspects(self, samples: Array) -> Mask:
        return _beside_turns(samples) & (samples[:-1] * samples[1:] > 0)

    def changes(self, samples: Array, singular: Mask) -> Array:
        return np.zeros(len(singular))


class Dip(Gauge):
    """A divisor, or what stands under a root or a logarithm, measured from each of its least magnitudes.

    A true zero has no width, and so is no feature.
    """

    def spread(self, bounds: Bounds) -> Array:
        least, most = map(_logarithm, magnitude(bounds))
        return 2 * (most - least)

    def changes(self, samples: Array, singular: Mask) -> Array:
        level = _logarithm(np.abs(samples))
        slope = np.sign(np.nan_to_num(np.diff(level)))
        moving = np.flatnonzero(slope)
        starts = np.append(0, moving[1:][np.diff(slope[moving]) < 0])
        lowest = np.where(singular, -np.inf, np.fmin(level[:-1], level[1:]))
        bottom = np.repeat(np.fmin.reduceat(lowest, starts), np.diff(starts, append=len(slope)))
        return np.abs(_tail(level[1:] - bottom) - _tail(level[:-1] - bottom))


def _logarithm(size: Any) -> Any:
    return np.clip(np.log(size), _UNDERFLOW, _OVERFLOW)


def _beside_turns(samples: Array) -> Mask:
    slope = np.sign(np.diff(samples))
    turns = slope[:-1] * slope[1:] < 0
    return np.append(turns, True) | np.append(True, turns)


def _wave(angle: Any) -> Any:
    return _PHASE_PER_RADIAN * angle


def _algebraic(z: Any) -> Any:
    return 2 * _tail(np.arcsinh(z))


_PHASES: dict[type, Callable[[Any], Any]] = {
    **dict.fromkeys((sp.sin, sp.cos, sp.tan), _wave),
    **dict.fromkeys((sp.atan, sp.asinh), _algebraic),
    **dict.fromkeys((sp.erf, sp.erfc), lambda z: _tail(z * (1 + np.abs(z)))),
    sp.tanh: lambda z: _tail(2 * z),
}


def gauges_of(node: sp.Basic, x: sp.Symbol, constant: Callable[[sp.Expr], float]) -> Iterator[Gauge]:
    """The gauges for the outermost function of an expression in x and the parameters."""
    yield from (Switch(switch) for switch in own_switches(node) if not _is_linear(switch, x))
    z = node.args[0]
    if node.func in _PHASES:
        yield Gauge(z, _PHASES[node.func])
    if isinstance(node, sp.exp | sp.sinh | sp.cosh):
        yield from exponential(z)
    if isinstance(node, sp.sinh | sp.cosh):
        yield Peak(-z)
    if node.is_Pow:
        power = np.inf if node.exp.has(x) else constant(node.exp)
        if abs(power) > _HIGH_POWER:
            yield from exponential(node.exp * sp.log(sp.Abs(z, evaluate=False), evaluate=False))
        if power >= 0 and power % 1 == 0:
            return
    for base in _singular_at_zero(node):
        # A power of x itself looks the same at every scale.
        if base.has(x) and base.as_independent(x, as_Add=False)[1].as_base_exp()[0] != x:
            yield Dip(base)
            if not _is_linear(base, x):
                yield Switch(base)


def exponential(exponent: sp.Expr) -> list[Gauge]:
    """An exponential bends a formula where it is greatest, and where it overtakes terms of order one."""
    return [Peak(exponent), Gauge(exponent)]


def _singular_at_zero(node: sp.Basic) -> list[sp.Expr]:
    z = node.args[0]
    if isinstance(node, sp.Pow | sp.log):
        return [z]
    if isinstance(node, sp.asin | sp.acos | sp.atanh):
        return [1 - z, 1 + z]
    if isinstance(node, sp.LambertW):
        return [z + sp.exp(-1), z] if branch_of(node) else [z + sp.exp(-1)]
    if isinstance(node, sp.atan2):
        return [z**2 + node.args[1] ** 2]
    return [z - 1] if isinstance(node, sp.acosh) else [sp.cos(z)] if isinstance(node, sp.tan) else []


def _is_linear(node: sp.Expr, x: sp.Symbol) -> bool:
    varying = [argument for argument in node.args if argument.has(x)]
    if node.is_Add or (node.is_Mul and len(varying) == 1):
        return all(_is_linear(argument, x) for argument in varying)
    return not varying
