"""The sections of a derivation on steps and interfaces."""

from collections.abc import Iterator

import sympy as sp

from symsweep.model.equations import DeclaredInterface
from symsweep.model.functionals.forms import OneSided
from symsweep.model.unfolding.steps import position_switches
from symsweep.symbolic.derivation.lines import Line, Section, equal
from symsweep.symbolic.derivation.steps import StepLimit
from symsweep.symbolic.derivation.structure import MOST_SHOWN, Structure


def crossing_sections(structure: Structure) -> Iterator[Section]:
    if structure.steps:
        yield Section("Steps", list(_steps(structure)))
    if interfaces := structure.equations.interfaces:
        lines = [Line("These relations replace the continuity of the flux.")]
        lines += [line for each in interfaces[:MOST_SHOWN] for line in _interface(structure, each)]
        yield Section("Interfaces", [*lines, *_more(len(interfaces))])


def _more(count: int) -> list[Line]:
    return [Line(f"And {count - MOST_SHOWN} more, which are not shown.")] if count > MOST_SHOWN else []


def _on_side(structure: Structure, expression: sp.Expr, side: int) -> sp.Expr:
    states = dict(zip(structure.equations.state, structure.sides[side], strict=True))
    return expression.xreplace({**states, structure.ramp: sp.Integer(side)})


def _steps(structure: Structure) -> Iterator[Line]:
    yield Line(f"A step is the limit of a steep ramp, along which {structure.ramp} runs from 0 to 1.")
    yield Line("The flow may be sonic at its edges, and may hold a shock within it.")
    for step in structure.steps:
        yield Line("step at", equal(structure.equations.coordinates[0], step.position))
        yield from _step(structure, step)
    yield from _more(structure.step_count)


def _step(structure: Structure, step: StepLimit) -> Iterator[Line]:
    """An equation whose point source is constant gives a jump. Any other stays a differential equation."""
    ramp = structure.ramp
    for flux, source in zip(step.flux, step.source, strict=True):
        if source.has(*structure.equations.state) or not source.is_polynomial(ramp):
            yield Line("  within it", equal(sp.Derivative(flux, ramp, evaluate=False), source))
        else:
            before, after = (_on_side(structure, flux, side) for side in (0, 1))
            yield Line("  across it", equal(before + sp.integrate(source, (ramp, 0, 1)), after))
    for invariant in step.invariants:
        yield Line(
            "  so, with no shock in it", equal(*(_on_side(structure, invariant, side) for side in (0, 1)))
        )


def _interface(structure: Structure, interface: DeclaredInterface) -> Iterator[Line]:
    (x,), (position, alternatives) = structure.equations.coordinates, interface

    def sided(expression: sp.Expr) -> sp.Expr:
        def resolved(inner: sp.Expr, side: sp.Basic) -> sp.Expr:
            moved = _on_side(structure, inner, side.name == "right")
            may_jump = position_switches(structure.equations, inner)
            return OneSided(moved, side) if may_jump else moved.xreplace({x: position})

        return expression.replace(OneSided, resolved)

    yield Line("interface at", equal(x, position))
    for number, (relations, bounds) in enumerate(alternatives):
        if len(alternatives) > 1:
            yield Line("  or" if number else "  either")
        yield from (Line("  equation", equal(*map(sided, halves))) for halves in relations)
        for margin, strict in bounds:
            yield Line("  inequality", (sp.Gt if strict else sp.Ge)(sided(margin), 0, evaluate=False))
