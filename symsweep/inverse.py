"""The stages of a solve with `unknowns` or `conditions`: formulations, starting values, code and search."""

import math
from collections.abc import Sequence

from symsweep.codegen.driver import check_backend, kernels_for
from symsweep.errors import NoSteadyState
from symsweep.kernels.measures import Formulation
from symsweep.model.equations import Equations
from symsweep.model.formulations import formulations, is_sound
from symsweep.model.unknowns import miscount
from symsweep.runtime.line.result.state import LineState
from symsweep.runtime.line.unknowns.solver import needs_no_other_conditions, steady_states
from symsweep.runtime.options import Options
from symsweep.symbolic.line.starts import starts


def states_with_unknowns(
    equations: Equations, values: Sequence[float], options: Options, backend: str
) -> list[LineState]:
    """Among the `values`, NaN stands for an unknown that has no starting value."""
    check_backend(backend)

    def prepared(each: Equations) -> Formulation:
        given, found = starts(each, [*values, *[math.nan] * (len(each.parameters) - len(values))])
        return Formulation(kernels_for(each, given, backend), found, each is equations)

    surplus, ways = len(equations.conditions) - len(equations.unknowns), formulations(equations)
    # Either a boundary condition must be spare, or one must be missing. Only the flow can tell.
    needs_room = all(len(each.unknowns) > len(equations.unknowns) for each in ways)
    is_doubtful = (surplus < 0 or needs_room) and is_sound(equations)
    if not ways or (is_doubtful and needs_no_other_conditions(prepared(equations), options)):
        raise miscount(equations)
    try:
        return steady_states(map(prepared, ways), options)
    except NoSteadyState as error:
        if needs_room and sum(map(len, equations.boundary.values())) + surplus > len(equations.state):
            raise miscount(equations) from error
        raise
