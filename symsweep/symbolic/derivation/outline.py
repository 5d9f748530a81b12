"""A derivation as sections of labelled formulas, ready to be printed as text or as LaTeX."""

from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

import sympy as sp

from symsweep.model.surface import Surface
from symsweep.symbolic.derivation.crossings import crossing_sections
from symsweep.symbolic.derivation.lines import Line, Section, equal
from symsweep.symbolic.derivation.structure import Structure
from symsweep.symbolic.derivation.waves import Eigensystem
from symsweep.symbolic.naming import FreshNames

_WORTH_A_NAME = 8
"""The operations that naming a sum must save."""


class Outline(NamedTuple):
    sections: list[Section]
    roots: list[sp.Symbol]


def outline_of(structure: Structure) -> Outline:
    sections = [
        Section("Jacobians", list(_jacobians(structure))),
        Section("Characteristic fields", list(_fields(structure))),
        Section("Sonic conditions", list(_sonic_conditions(structure))),
        Section("Rankine-Hugoniot equations", list(_jumps(structure))),
        *crossing_sections(structure),
    ]
    every = [waves for waves in (structure.waves, structure.transverse) if waves]
    roots = [root for waves in every for root in (*waves.definitions, waves.unknown) if root is not None]
    if structure.transverse:
        sections.insert(2, Section("Transverse speeds", list(_transverse(structure, structure.transverse))))
    sections, definitions = _abbreviated(sections, roots, deepcopy(structure.names))
    opening = [Line("state", sp.Tuple(*structure.equations.state))]
    opening += [Line("unit normal", sp.Tuple(*structure.normal))] if structure.normal else []
    if any(isinstance(table, Surface) for table in structure.equations.tables):
        opening += [Line("A surface's derivatives are marked with the numbers of their arguments, 1 or 2.")]
    opening += [Line("let", equal(name, value)) for name, value in definitions]
    closing = Section("Closed forms and numerics", list(_fallbacks(structure)))
    return Outline([Section("Notation", opening), *sections, closing], roots)


def _jacobians(structure: Structure) -> Iterator[Line]:
    for coordinate, matrix in zip(structure.equations.coordinates, structure.jacobians, strict=True):
        yield Line(f"d flux[{coordinate}] / d state", matrix.as_immutable())
    if structure.conserved_jacobian != sp.eye(len(structure.equations.state)):
        yield Line("d conserved / d state", structure.conserved_jacobian.as_immutable())


def _speeds(waves: Eigensystem) -> Iterator[Line]:
    yield Line("speeds", sp.Tuple(*waves.speeds))
    if waves.closed:
        yield from (Line("where", equal(symbol, value)) for symbol, value in waves.definitions.items())
    elif waves.polynomial is not None:
        yield Line("the roots of", equal(waves.polynomial, sp.S.Zero))


def _fields(structure: Structure) -> Iterator[Line]:
    waves = structure.waves
    instant = [str(i + 1) for i, entry in enumerate(structure.equations.conserved) if entry == 0]
    if instant:
        yield Line(f"No time derivative, and so no field of finite speed: equation {', '.join(instant)}.")
    if not waves.speeds:
        return
    yield from _speeds(waves)
    flux = "the normal flux's Jacobian" if structure.normal else "d flux / d state"
    yield Line(f"With J = {flux} and B = d conserved / d state:")
    yield Line("(J - speed B) right = 0 and left (J - speed B) = 0.")
    for k, speed in enumerate(waves.speeds if waves.has_vectors else ()):
        yield Line(f"field {k + 1}, speed", speed)
        yield Line("  right", sp.Tuple(*waves.right[k]))
        yield Line("  left", sp.Tuple(*waves.left[k]))


def _transverse(structure: Structure, waves: Eigensystem) -> Iterator[Line]:
    x, y = structure.equations.coordinates
    yield Line(f"The slopes d{y}/d{x} of the characteristics, for a march in {x}.")
    yield from _speeds(waves)


def _sonic_conditions(structure: Structure) -> Iterator[Line]:
    if structure.normal:
        yield Line("Where a speed is zero, left . (source - the flux's other derivatives) must vanish.")
        yield Line("derivatives along the tangent", sp.Tuple(*structure.slopes))
    else:
        (x,) = structure.equations.coordinates
        yield Line(f"Where a speed is zero, a smooth flow needs left . (source - d flux / d{x}) = 0.")
        if structure.steps or structure.equations.interfaces:
            yield Line("That holds away from the steps and interfaces.")
    for k, condition in enumerate(structure.sonic_conditions if structure.waves.has_vectors else ()):
        if condition == 0:
            yield Line(f"field {k + 1}: holds wherever the speed is zero")
        elif condition == 1:
            yield Line(f"field {k + 1}: no smooth passage through zero speed")
        else:
            yield Line(f"field {k + 1}", equal(condition, sp.S.Zero))


def _jumps(structure: Structure) -> Iterator[Line]:
    yield Line("left state", sp.Tuple(*structure.sides[0]))
    yield Line("right state", sp.Tuple(*structure.sides[1]))
    yield from (Line("", equal(*pair)) for pair in structure.jumps)


def _fallbacks(structure: Structure) -> Iterator[Line]:
    numeric = "no closed form was found, so this falls back to numerics"
    waves = structure.waves
    yield Line("Jacobians: closed form.")
    yield Line(f"Wave speeds: {'closed form' if waves.closed else numeric}.")
    if structure.transverse:
        yield Line(f"Transverse speeds: {'closed form' if structure.transverse.closed else numeric}.")
    if waves.has_vectors:
        how = "closed form" if waves.closed else "cofactors, in terms of the numeric speeds"
        yield Line(f"Eigenvectors and sonic conditions: {how}.")
    else:
        yield Line(f"Eigenvectors and sonic conditions: {numeric}.")
    yield Line("The solver finds the roots of the sonic and jump equations numerically.")


def _abbreviated(
    sections: list[Section], roots: list[sp.Symbol], names: FreshNames
) -> tuple[list[Section], list[tuple[sp.Symbol, sp.Expr]]]:
    """Names the sums that recur, innermost first."""
    formulas = [line.formula for section in sections for line in section.lines if line.formula is not None]
    counts = Counter(
        node
        for formula in formulas
        for node in sp.preorder_traversal(formula)
        if isinstance(node, sp.Add | sp.Piecewise | sp.Max | sp.Min)
    )
    sizes = {node: sp.count_ops(node) for node, count in counts.items() if count > 1 and not node.has(*roots)}
    chosen: list[sp.Expr] = []
    for node in sorted(sizes, key=lambda node: -sizes[node]):
        if sizes[node] > 2 and (counts[node] - 1) * sizes[node] >= _WORTH_A_NAME:
            chosen.insert(0, node)
            for inner in list(sp.preorder_traversal(node))[1:]:
                counts[inner] -= counts[node] - 1
    symbols = {node: names.fresh(f"k{k + 1}") for k, node in enumerate(chosen)}

    def shortened(node: sp.Basic) -> sp.Basic:
        if node.is_Relational:
            return node.func(*map(shortened, node.args), evaluate=False)
        if isinstance(node, sp.Derivative):
            return node
        if isinstance(node, sp.Tuple):
            return sp.Tuple(*map(shortened, node))
        if node.is_Add and node.has(*roots):
            # sympy merges a named sum into the one that adds the root to it.
            plain, rooted = node.as_independent(*roots, as_Add=True)
            return plain.xreplace(symbols) + rooted.xreplace(symbols)
        if node.is_Pow and node.exp == sp.S.Half:
            return sp.sqrt(node.base.xreplace(symbols), evaluate=False)
        return node.xreplace(symbols)

    rewritten = [
        Section(
            title, [Line(words, None if formula is None else shortened(formula)) for words, formula in lines]
        )
        for title, lines in sections
    ]
    return rewritten, [
        (symbol, node.xreplace({other: name for other, name in symbols.items() if other != node}))
        for node, symbol in symbols.items()
    ]
