"""The functions that tie the stages together."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

from symsweep.codegen.driver import kernels_for, source_for
from symsweep.errors import ModelError, NoSteadyState, SolveError
from symsweep.model.declaration import Model, equations_of, functionals_of
from symsweep.model.equations import Equations
from symsweep.model.functionals.evaluation import quantities_of
from symsweep.model.parameters import parameter_values
from symsweep.model.vanishing import unmet_limit, vanishing
from symsweep.reporting import in_study, stage, warn
from symsweep.results import SteadyState
from symsweep.runtime.options import Options, checked_options
from symsweep.solution import Solution, Solutions

if TYPE_CHECKING:
    from symsweep.proof.report import Report
    from symsweep.symbolic.derivation.result import Derivation

# Imported on first use, so that a command pays only for the method that it runs.
_METHODS = {
    "line": "symsweep.runtime.line.solver",
    "scalar": "symsweep.runtime.plane.scalar.solver",
    "march": "symsweep.runtime.plane.march.solver",
}


def solve(
    model: Model,
    *,
    parameters: Mapping[Any, float] | None = None,
    grid: int | tuple[int, int] | None = None,
    order: int | None = None,
    numerical_flux: str | None = None,
    tolerance: float = 1e-10,
    max_shocks: int | None = None,
    fronts: str = "auto",
    backend: str = "auto",
) -> list[Solution]:
    """Every steady state found: fewest shocks first, then by shock position. Never empty.

    Each of the solutions' notes is also issued once, as a `SymsweepWarning`.

    Args:
        model: The problem.
        parameters: Values, by name or symbol, in place of the model's own.
        grid: In 1D, a number of fixed steps in place of adaptive ones. In 2D, the cells `(nx, ny)`.
        order: The order of accuracy on that grid.
        numerical_flux: In 2D, the flux between cells.
        tolerance: In 1D, the accuracy to aim for.
        max_shocks: In 1D, the most shocks in one state. `None` gives every state with up to two, or
            where there is none, those with as many as the flow needs.
        fronts: In 2D, "fit" for shocks and slip lines as curves, "capture" to spread them over cells, or
            "auto" to fit them where that can be done.
        backend: "c", "numpy", or "auto" for C where it can be built.

    Raises:
        ModelError: A parameter or an option is wrong.
        NoSteadyState: The search found none.
        SolveError: There may be one, but the method cannot reach it. See its `partial`.
    """
    equations = equations_of(model)
    options = checked_options(equations.dimension, grid, order, numerical_flux, tolerance, max_shocks, fronts)
    with stage("checking the parameters"):
        values = parameter_values(equations, parameters)
    try:
        states = _with_limits(equations, values, options, backend)
    except SolveError as failure:
        failure.partial = failure.partial and _solution(model, values, failure.partial)
        raise
    solutions = Solutions(solution_of(model, values, state) for state in states)
    if not in_study.get():
        for message in dict.fromkeys(message for state in states for message in state.notes.values()):
            warn(message)
    return solutions


def solution_of(model: Model, values: Sequence[float], state: SteadyState) -> Solution:
    """A steady state at those parameter values as users get it, with the model's quantities."""
    if functionals := functionals_of(model):
        state.quantities = quantities_of(functionals, equations_of(model), values, state)
    return _solution(model, values, state)


def _solution(model: Model, values: Sequence[float], state: SteadyState) -> Solution:
    equations = equations_of(model)
    state.unknowns = [symbol.name for symbol in equations.unknowns]
    found = state.kernels.values if state.unknowns else values
    names = (symbol.name for symbol in equations.parameters)
    return Solution(state, model.name, dict(zip(names, found, strict=False)))


def _with_limits(
    equations: Equations, values: Sequence[float], options: Options, backend: str
) -> Sequence[SteadyState]:
    """What is to vanish at infinity is imposed only if no flow makes it vanish by itself."""
    if (waived := vanishing(equations)) is None:
        return _steady_states(equations, values, options, backend)
    try:
        states = _steady_states(waived.equations, values, options, backend)
        faults = [unmet_limit(waived, values, state) for state in states]
        if all(faults):
            raise NoSteadyState(f"No steady state was found. For the nearest, {faults[0]}.")
        return [state for state, fault in zip(states, faults, strict=True) if not fault]
    except (ModelError, NoSteadyState, SolveError):
        if not waived.can_be_imposed:
            raise
    return _steady_states(equations, values, options, backend)


def _steady_states(
    equations: Equations, values: Sequence[float], options: Options, backend: str
) -> Sequence[SteadyState]:
    if equations.unknowns or (equations.conditions and not equations.periodic):
        from symsweep.inverse import states_with_unknowns

        with stage("searching for the unknowns"):
            return states_with_unknowns(equations, values, options, backend)
    with stage("preparing the code"):
        kernels = kernels_for(equations, values, backend)
    with stage(f"searching for steady states, on {kernels.backend}"):
        return import_module(_METHODS[equations.kind]).steady_states(kernels, options)


def derive(model: Model) -> "Derivation":
    """The Jacobians, characteristic fields, sonic conditions and jump equations, as sympy objects."""
    from symsweep.symbolic.derivation.result import Derivation

    with stage("deriving"):
        return Derivation(equations_of(model), model.name)


def verify(model: Model) -> "Report":
    """Proves or refutes hyperbolicity, genuine nonlinearity and the entropy conditions, where it can."""
    from symsweep.proof.verifier import report_on

    with stage("proving"):
        return report_on(equations_of(model), model.name)


def generate(model: Model, *, backend: str = "numpy") -> str:
    """The generated source: the very text that `solve` runs on that back end."""
    return source_for(equations_of(model), backend)
