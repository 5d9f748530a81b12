"""Why no values of the unknowns were found, in the user's terms."""

from collections.abc import Iterator

import numpy as np

from symsweep.errors import ModelError, NoSteadyState, SolveError, SymsweepError
from symsweep.kernels.measures import Formulation
from symsweep.runtime.line.bvp.sampling import value_on
from symsweep.runtime.line.unknowns.trials import Trial, Trials


def failure(trials: Trials, formulation: Formulation) -> SymsweepError:
    names = [each.name for each in formulation.starts]
    made = trials.all
    if not made:
        values, error = next(iter(trials.failures.items()))
        if not names:
            return error
        kind = (
            type(error)
            if all(type(each) is type(error) for each in trials.failures.values())
            else NoSteadyState
        )
        given = ", ".join(f"{name} = {value:.6g}" for name, value in zip(names, values, strict=True))
        return kind(
            f"There is no steady state for any value that was tried of {_spans(names, list(trials.made))}. "
            f"A starting value in parameters may help. With {given}: {error}"
        )
    for target in (
        each for index, each in enumerate(trials.targets) if all(np.isnan(t.misses[index]) for t in made)
    ):
        try:
            value_on(made[0].state.profile, target)
        except ModelError as error:
            return ModelError(f"The condition on {target.label} has no value. {error}")
    reasons = list(_misses(trials, made))
    tried = _spans(names, [tuple(each.values) for each in made])
    reasons.append(f"States that meet the other conditions were found for {tried}.")
    reasons += [f"The search left something open: {clause}." for clause in trials.doubts[:1]]
    if len(names) > 1:
        reasons.append(
            "With several unknowns that is no proof that there is none: give starting values in parameters."
        )
    return (SolveError if trials.doubts else NoSteadyState)(
        " ".join(["No steady state was found.", *reasons])
    )


def _spans(names: list[str], values: list[tuple[float, ...]]) -> str:
    spans = zip(names, np.min(values, axis=0), np.max(values, axis=0), strict=True)
    return " and ".join(f"{name} from {low:.5g} to {high:.5g}" for name, low, high in spans)


def _misses(trials: Trials, made: list[Trial]) -> Iterator[str]:
    for index, target in enumerate(trials.targets):
        defined = [each for each in made if np.isfinite(each.misses[index])]
        if not defined:
            yield f"The condition on {target.label} has no value on any flow. Check its places."
            continue
        wanted = np.array([value_on(each.state.profile, target.right) for each in defined])
        reached, label = np.array([each.misses[index] for each in defined]), target.label
        if np.ptp(wanted) > 0.0:
            wanted, label = 0.0 * wanted, f"the difference between the two sides of the condition on {label}"
        low, high = np.array([reached.min(), reached.max()]) + wanted[0]
        found = (
            f"stays near {low:.5g}"
            if f"{low:.5g}" == f"{high:.5g}"
            else f"ranges from about {low:.5g} to {high:.5g}"
        )
        skips = ", and jumps past that value" if low < wanted[0] < high and len(trials.targets) == 1 else ""
        yield f"A condition needs {label} to be {wanted[0]:.6g}, but it {found}{skips}."
