"""One root for several unknowns, by damped Newton steps between states of the plain problem.

Each step is solved afresh, so shocks and sonic points may come and go on the way.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.measures import Start
from symsweep.runtime.line.unknowns.trials import Trial, Trials

_STARTS, _DESCENTS, _STEPS, _HALVINGS = 40, 6, 25, 5
# The last start strays by up to this many octaves.
_WIDEST = 8.0
# No step changes an unknown that has a sign by more than this many e-folds.
_LONGEST = 1.5


def descend(trials: Trials, starts: Sequence[Start]) -> None:
    """The root, if one is found, is left in `trials`."""
    descents = 0
    known = dict.fromkeys(tuple(each.values.tolist()) for each in trials.all)
    for values in dict.fromkeys([*known, *map(tuple, _scattered(starts))]):
        for trial in (each for each in trials.at(*values) if each.is_defined):
            descents += 1
            _descend_from(trials, trial, starts)
        if trials.roots or descents >= _DESCENTS:
            return


def _scattered(starts: Sequence[Start]) -> Iterator[list[float]]:
    yield [each.value for each in starts]
    random = np.random.default_rng(0)
    for count in range(1, _STARTS):
        octaves = (1.0 + _WIDEST * count / _STARTS) * random.uniform(-1.0, 1.0, len(starts))
        yield [
            float(random.choice(each.marks))
            if each.marks
            else float(
                (each.value or each.size)
                * 2.0**power
                * (random.choice(each.signs) * each.signs[0] if count % 3 == 0 else 1)
            )
            for each, power in zip(starts, octaves, strict=True)
        ]


def _descend_from(trials: Trials, trial: Trial, starts: Sequence[Start]) -> None:
    is_signed, sizes = (
        np.array([len(each.signs) == 1 for each in starts]),
        np.array([each.size for each in starts]),
    )
    for _ in range(_STEPS):
        if trials.solve_from(trial) or not np.isfinite(trial.slopes).all():
            return
        in_logarithm = is_signed & (trial.values != 0.0)
        units = np.where(in_logarithm, trial.values, np.abs(trial.values) + sizes)
        # Nothing moves a shock that stands in a step, so its position has no scale.
        scales = np.where(trial.scales > 0.0, trial.scales, np.abs(trial.misses) + 1e-300)
        matrix = trial.slopes * units / scales[:, None]
        if not np.isfinite(matrix).all():
            return
        step = -np.linalg.lstsq(matrix, trial.misses / scales, rcond=1e-10)[0]
        step /= max(1.0, np.abs(step).max() / _LONGEST)
        for share in 0.5 ** np.arange(_HALVINGS):
            values = np.where(in_logarithm, units * np.exp(share * step), trial.values + share * step * units)
            nearer = [
                each
                for each in trials.at(*values.tolist())
                if _miss(each, scales) < (1 - 0.01 * share) * _miss(trial, scales)
            ]
            if nearer:
                break
        else:
            return
        trial = min(nearer, key=lambda each: _miss(each, scales))


def _miss(trial: Trial, scales: Array) -> float:
    return float(np.linalg.norm(trial.misses / scales))
