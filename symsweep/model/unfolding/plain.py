"""The plain problem's equations, which are derived once for a model and a set of steps."""

from dataclasses import replace

import sympy as sp

from symsweep.model.equations import Equations
from symsweep.model.functionals.forms import OneSided
from symsweep.model.interfaces import with_each_side
from symsweep.model.traversal import symbols_in
from symsweep.model.unfolding.extent import formula_lengths
from symsweep.model.unfolding.rewriting import Rewriter, unused_symbol
from symsweep.model.unfolding.signals import signal_directions, with_signals
from symsweep.model.unfolding.steps import point_sources, position_switches

_CHARTED = (
    "These are the model's equations in a coordinate {}, which has an interval for each step and interface, "
    "and is finite on an endless domain. The model's own coordinate and its steps are tables of it. The "
    "relations of interfaces, periodic ends and further conditions are applied outside this code."
)
_SIGNALLED = "Where the model has no time derivative, {} stands in for an infinite wave speed."


class Forms:
    """What is derived once for a model. It must not hold the model's equations, which are its key."""

    def __init__(self, equations: Equations) -> None:
        (x,), (bounds,) = equations.coordinates, equations.domain
        self.endless = (bounds[0] == -sp.oo, bounds[1] == sp.oo)
        self.signals = signal_directions(equations)
        self.extras = tuple(unused_symbol(equations, name) for name in ("start", "end")) + tuple(
            unused_symbol(equations, name, positive=True) for name in ("length_scale", "signal_speed")
        )
        """The further parameters of the plain problem."""
        has_sources = bool(point_sources(*equations.source, *equations.outputs.values()))
        self.needs_chart = bool(
            has_sources or equations.interfaces or equations.periodic or any(self.endless)
        )
        seams = position_switches(equations, *equations.flux[0])
        self.may_step = bool(seams or has_sources or equations.interfaces)
        read = set().union(*map(symbols_in, (*equations.flux[0], *bounds)))
        self.geometry = [index for index, symbol in enumerate(equations.parameters) if symbol in read]
        self.stepless: list[float] | None = None
        """The last values of those parameters for which the flux was found not to jump."""
        self.lengths = formula_lengths(equations) if any(self.endless) else []
        self.stretched: Equations | None = None
        """An endless model in t, in which its narrow features are sought."""
        if any(self.endless):
            plain = replace(equations, interfaces=(), domain=(self.extras[:2],))
            stretched = plain.mapped(lambda part: part.xreplace({x: self.extras[2] * sp.sinh(x)}))
            self.stretched = replace(stretched, parameters=equations.parameters + self.extras)
        self.rewritten: dict[frozenset[sp.Expr] | None, Rewritten] = {}


class Rewritten:
    """The plain problem for one set of steps or, with None, for a model that needs no chart."""

    def __init__(self, equations: Equations, forms: Forms, stepped: frozenset[sp.Expr] | None) -> None:
        start, end, scale, speed = forms.extras
        plain = replace(equations, conserved=with_signals(equations, forms.signals, speed), interfaces=())
        self.rewriter = Rewriter(equations, stepped or (), scale if any(forms.endless) else None)
        if stepped is not None:
            plain = replace(
                replace(plain, entropy=None).mapped(self.rewriter.value),
                source=tuple(map(self.rewriter.density, equations.source)),
                coordinates=(self.rewriter.coordinate,),
                domain=((start, end),),
            )
        # The compiler samples the equations at the defaults, for which any values of the right signs will do.
        self.equations = replace(
            plain,
            parameters=equations.parameters + forms.extras,
            remarks=(_CHARTED.format(plain.coordinates[0]),) * (stepped is not None)
            + (_SIGNALLED.format(speed),) * any(forms.signals),
            defaults=(*equations.defaults, 1.0, 2.0, 1.0, 7.0),
        )
        own = (*plain.coordinates, *plain.state)
        self.left_symbols = {symbol: sp.Dummy(symbol.name, real=True) for symbol in own}
        self.alternatives = [
            [each.mapped(self._sided) for each in given] for _, given in equations.interfaces
        ]

    def _sided(self, expression: sp.Expr) -> sp.Expr:
        """A relation in s and the state on the right, and in their copies on the left."""
        return with_each_side(expression, self.rewriter.value).replace(
            OneSided, lambda inner, side: inner.xreplace(self.left_symbols) if side.name == "left" else inner
        )
