"""The checks that are made once, when a model is declared."""

import numpy as np
import sympy as sp

from symsweep.errors import ModelError
from symsweep.model.calculus import derivative
from symsweep.model.equations import Equations, Vector
from symsweep.model.numeric import located, trial_states, value_of
from symsweep.model.surface import table_steps


def check_symbols(equations: Equations) -> None:
    """Every symbol is declared once, in one role, under a name of its own."""
    roles: dict[str, tuple[sp.Symbol, str]] = {}
    groups = {"domain": equations.coordinates, "state": equations.state, "parameters": equations.parameters}
    for role, symbols in groups.items():
        for symbol in symbols:
            if symbol.name in roles:
                raise ModelError(
                    f"The name {symbol.name} is declared twice: in {roles[symbol.name][1]} and in {role}. "
                    "Give each symbol one role and a name of its own."
                )
            roles[symbol.name] = (symbol, role)
    for part, expression in equations.parts():
        for symbol in sorted(expression.free_symbols, key=str):
            name = getattr(symbol, "name", str(symbol))
            if name not in roles:
                raise ModelError(
                    f"{part} uses the symbol {name}, which is not declared. "
                    f"Give it a value in parameters={{{name}: ...}}, or add it to state."
                )
            if roles[name][0] != symbol:
                raise ModelError(
                    f"There are two different symbols named {name}: one in {roles[name][1]}, and one with "
                    f"other assumptions in {part}. Create the symbol once, and use it everywhere."
                )
    for name in equations.outputs:
        if name in roles and roles[name][1] != "parameters":
            raise ModelError(f"outputs[{name!r}] has the name of a symbol in {roles[name][1]}. Rename it.")


def check_derivatives(equations: Equations) -> None:
    """sympy would take the slope of an unknown to be zero, and the term would drop out."""
    for part, expression in equations.parts():
        for node in expression.atoms(sp.Derivative):
            if node.expr.has(*equations.state) and set(node.variables) & set(equations.coordinates):
                raise ModelError(
                    f"{part} holds {node}, a slope of the state. A balance law has those only through its "
                    "flux: move the term there if it is the slope of one. Viscosity and diffusion cannot be "
                    "stated, and to leave them out changes the physics."
                )


def check_structure(equations: Equations) -> None:
    """Each part depends on what it must, and on nothing that it may not."""
    _check_domain(equations)
    _check_table_slopes(equations)
    _check_point_sources(equations)
    conserved = _determining(equations)
    for symbol in equations.state:
        if not any(entry.has(symbol) for flux in equations.flux for entry in flux):
            raise ModelError(
                f"The unknown {symbol} appears in no flux, so the equations do not determine its slope. "
                "Correct flux. If an algebraic relation gives it, put that in its place and make it an "
                "output. Making it a parameter changes the physics, by holding it constant."
            )
        if not any(entry.has(symbol) for entry in conserved):
            raise ModelError(
                f"conserved does not depend on the unknown {symbol}. It must determine the state."
            )


def _determining(equations: Equations) -> Vector:
    """The conserved quantities. In 1D, an equation that has none determines its flux at once."""
    pairs = zip(equations.conserved, equations.flux[0], strict=True)
    return tuple(flux if entry == 0 and equations.dimension == 1 else entry for entry, flux in pairs)


def _check_point_sources(equations: Equations) -> None:
    for index, entry in enumerate(equations.source):
        for node in entry.atoms(sp.DiracDelta):
            if node.has(*equations.state) or not node.has(*equations.coordinates):
                raise ModelError(
                    f"source[{index}] holds {node}. A point source stands at a place, so its argument must "
                    "hold the coordinate, and not the state."
                )


def _check_domain(equations: Equations) -> None:
    if equations.periodic and any(bound in (sp.oo, -sp.oo) for bound in equations.domain[0]):
        raise ModelError("A periodic domain cannot be endless. Give the bounds of one period.")
    for axis, (coordinate, bounds) in enumerate(zip(equations.coordinates, equations.domain, strict=True)):
        allowed = {*equations.parameters, *equations.coordinates[:axis]}
        stray = sorted(map(str, (bounds[0].free_symbols | bounds[1].free_symbols) - allowed))
        if stray:
            raise ModelError(
                f"domain[{coordinate}] depends on {stray[0]}. Bounds may hold parameters, "
                "and those of the second coordinate may hold the first."
            )


def _check_table_slopes(equations: Equations) -> None:
    for part, expression in equations.parts():
        for call, _, argument in table_steps(expression) if part.startswith(("flux", "domain")) else ():
            if argument.has(*equations.coordinates):
                raise ModelError(
                    f"{part} jumps at every point of a table, as {call} is discontinuous there. "
                    'Use a smoother kind of table, such as kind="cubic". That changes the curve between '
                    "the points."
                )


def check_conserved(equations: Equations) -> None:
    """The conserved quantities determine the state, at least somewhere, for the default parameters."""
    if set(equations.conserved) == set(equations.state):
        return
    count, size, conserved = 12, len(equations.state), _determining(equations)
    fractions = np.linspace([0.07] * equations.dimension, 0.96, count).T
    values = dict(zip(equations.parameters, equations.defaults, strict=True))
    point = located(equations, values | trial_states(equations, count), fractions)
    jacobians = np.empty((count, size, size))
    for i, j in np.ndindex(size, size):
        jacobians[:, i, j] = value_of(derivative(conserved[i], equations.state[j]), point)
    jacobians = jacobians[np.isfinite(jacobians).all(axis=(1, 2))]
    # Without this scaling, units would decide the rank.
    for axis in (1, 2) * 4:
        jacobians /= np.maximum(np.abs(jacobians).max(axis=axis, keepdims=True), 1e-300)
    if len(jacobians) and np.all(np.linalg.matrix_rank(jacobians, rtol=1e-14) < size):
        raise ModelError(
            "conserved is singular: its entries depend on one another, so they do not determine the state. "
            "Give one independent quantity for each equation."
            + " Where an entry is 0, that equation's flux must be such a quantity."
            * (conserved != equations.conserved)
        )
