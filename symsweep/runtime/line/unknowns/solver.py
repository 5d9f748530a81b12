"""The steady states of a one-dimensional problem that has unknown constants."""

from collections.abc import Iterable, Iterator

import numpy as np

from symsweep.kernels.measures import Formulation
from symsweep.runtime.line import solver, tolerances
from symsweep.runtime.line.events.exits import Fit
from symsweep.runtime.line.result.selection import in_order
from symsweep.runtime.line.result.state import LineState
from symsweep.runtime.line.unknowns.descent import descend
from symsweep.runtime.line.unknowns.explain import failure
from symsweep.runtime.line.unknowns.scan import scan
from symsweep.runtime.line.unknowns.trials import Trials
from symsweep.runtime.options import Options

# The multiples of the starting values at which a formulation is first tried.
_PROBES = (1.0, 0.5, 2.0, 0.25)
# The same, while no state at all is known. The balance of terms can be out by such a factor.
_FAR_PROBES = (1 / 16, 16.0)
# The same, clear of values at which a user may know that all conditions hold.
_GENERIC = (0.9637, 0.47, 2.13)
# A target that is missed by less than this share may be met just where the plain problem's states end.
_ALMOST = 0.02


def steady_states(formulations: Iterable[Formulation], options: Options) -> list[LineState]:
    """From the first formulation that has any. Those whose plain problem is well posed are searched first."""
    solver.check_options(options)
    tolerance, searched = min(options.tolerance, tolerances.LOOSEST), []
    with np.errstate(all="ignore"):
        for trials, formulation in _by_promise(formulations, options):
            if not formulation.starts:
                trials.roots += [each.state for each in trials.at()]
            elif len(formulation.starts) == 1:
                scan(trials, formulation.starts[0])
            else:
                descend(trials, formulation.starts)
            if states := _results(trials, formulation, options.max_shocks):
                if options.grid is not None:
                    states = solver.states_on_grid(states, options.grid[0], options.order or 2, tolerance)
                return in_order(states)
            searched.append((trials, formulation))
            if formulation.is_as_written and trials.is_well_posed and not _almost_meets(trials):
                break
        raise failure(*searched[0])


def _by_promise(
    formulations: Iterable[Formulation], options: Options
) -> Iterator[tuple[Trials, Formulation]]:
    doubtful = []
    for formulation in formulations:
        trials = Trials(formulation, options)
        for factor in (*_PROBES, *_FAR_PROBES):
            if factor in _PROBES or not trials.all:
                trials.at(*(each.value * factor for each in formulation.starts))
            if trials.is_well_posed:
                yield trials, formulation
                break
        else:
            doubtful.append((trials, formulation))
    yield from sorted(doubtful, key=lambda each: not any(each[0].made.values()))


def _almost_meets(trials: Trials) -> bool:
    return any((np.abs(each.misses) < _ALMOST * each.scales).all() for each in trials.all)


def _results(trials: Trials, formulation: Formulation, most_shocks: int | None) -> list[LineState]:
    """Those that are nearest the starting values come first."""
    states = [each for each in trials.roots if most_shocks is None or len(each.shocks) <= most_shocks]
    states = [each for each in states if each.fit is not Fit.SHORT] or states
    for state in states if trials.doubts else ():
        state.notes.setdefault("more_states", f"Other steady states may exist: {trials.doubts[0]}.")
    values, sizes = np.reshape([(each.value, each.size) for each in formulation.starts], (-1, 2)).T
    return sorted(states, key=lambda each: float(np.abs((trials.values_of(each) - values) / sizes).sum()))


def needs_no_other_conditions(whole: Formulation, options: Options) -> bool:
    """Whether a flow takes up just the boundary conditions, at arbitrary values of the unknowns.

    A flow that chokes at an end for want of a condition does not, if there is one to spare.
    """
    trials = Trials(whole._replace(kernels=whole.kernels.rebound(conditions=())), options)
    has_spare = len(whole.kernels.conditions) > len(whole.starts)
    for factor in _GENERIC:
        for trial in trials.at(*((each.value or each.size) * factor for each in whole.starts)):
            arrangement = trial.state.profile.arrangement
            takes_all = [len(each) for each in arrangement.kept] == [end.given for end in arrangement.ends]
            if takes_all and not (has_spare and "choked_end" in trial.state.notes):
                return True
    return False
