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
from symsweep.runtime.line.unknowns.solver import leaves_unknowns_free, steady_states
from symsweep.runtime.options import Options
from symsweep.symbolic.line.starts import starts


def states_with_unknowns(
    equations: Equations, values: Sequence[float], options: Options, backend: str
) -> list[LineState]:
    """Among the `values`, NaN stands for an unknown that has no starting value."""
    check_backend(backend)

    def prepared(each: Equations) -> Formulation:
        given = [*values, *[math.nan] * (len(each.parameters) - len(values))]
        found = starts(each, given)
        for symbol, start in zip(each.unknowns, found, strict=True):
            given[each.parameters.index(symbol)] = start.value
        return Formulation(kernels_for(each, given, backend), found, each is equations)

    surplus, ways = len(equations.conditions) - len(equations.unknowns), formulations(equations)
    if not ways or (
        surplus < 0 and is_sound(equations) and leaves_unknowns_free(prepared(equations), options)
    ):
        raise miscount(equations)
    try:
        return steady_states(map(prepared, ways), options)
    except NoSteadyState as error:
        # Only a shock could have made room for so many conditions.
        if surplus > 0 and sum(map(len, equations.boundary.values())) + surplus > len(equations.state):
            raise miscount(equations) from error
        raise
