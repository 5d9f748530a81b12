"""Characteristics that peel off a sonic line, as where traffic chokes at a bottleneck.

A characteristic may stay on such a line for any time before it leaves. So no choice of starts fills the strip
that holds the line, and characteristics are added on the way instead. Each has a blend of its two neighbours'
nodes up to there.
"""

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.kernels.scalar import EXIT, NEVER, STALL
from symsweep.runtime.plane.scalar.branch import LONGEST_CHARACTERISTIC, ScalarBranch
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.threads import stop_if_abandoned
from symsweep.runtime.plane.scalar.vectors import cross, dot

SPLIT_STEP = 2.0
"""In strides, the spacing of nodes on characteristics that are split."""
_WIDEST = 3.0  # In strides.
_NEAR_AN_EDGE = 2.0 ** np.arange(-8, -1)
_BLENDS = np.r_[0, _NEAR_AN_EDGE, 0.5, 1 - _NEAR_AN_EDGE[::-1], 1]


def lingers(law: ScalarLaw, branch: ScalarBranch, strip: int) -> bool:
    """Whether a strip's characteristics draw apart side by side. At a stagnation point they turn away."""
    left, right = branch.nodes[:, strip : strip + 2, :2].transpose(1, 2, 0)
    age = int((np.hypot(*(right - left)) > law.stride).argmax())
    if not 0 < age < branch.marks[[EXIT, STALL], strip : strip + 2].min():
        return False
    return bool(dot(left[:, age] - left[:, age - 1], right[:, age] - right[:, age - 1]) > 0)


def with_splits(law: ScalarLaw, starts: Array, parting: Mask) -> tuple[Array, Indices, Array]:
    """Sweep from `starts`, splitting those strips as they open: the nodes, marks, and places among them."""
    here, step = starts.T, SPLIT_STEP * law.stride
    behind, marks, most = here, np.full((3, len(here)), NEVER), len(here) + 8 / law.stride + 512
    rows, origins, leaving = [here], [], False
    while True:
        stop_if_abandoned()
        behind, here = here, _advanced(law, behind, here, len(rows) - 1, marks)
        rows.append(here)
        # One node more, since a strip that holds a corner of the domain outlasts both its characteristics.
        if leaving:
            break
        leaving = (marks[EXIT] < NEVER).all() or len(rows) * step > LONGEST_CHARACTERISTIC
        widths = cross(np.diff(here.T), (here - behind)[1:].T + (here - behind)[:-1].T) / (2 * step)
        parting = parting & ~(widths < -law.stride)  # Characteristics that have crossed end on a shock.
        at, blends = _splits(law, behind, here, marks, widths * (parting & (len(here) < most)))
        origins.append(np.insert(np.arange(len(here), dtype=float), at + 1, at + blends))
        if at.size:
            behind, here = _between(behind, origins[-1]), _between(here, origins[-1])
            marks, parting = np.insert(marks, at + 1, NEVER, axis=1), np.insert(parting, at, True)
    nodes, places = np.empty((len(rows), len(here), 3)), np.arange(len(here), dtype=float)
    nodes[-1] = here
    for age in range(len(origins), 0, -1):
        stop_if_abandoned()
        places = np.interp(places, np.arange(len(origins[age - 1])), origins[age - 1])
        nodes[age] = _between(rows[age], places)
    nodes[0] = _between(rows[0], places)
    return nodes, marks, places


def _advanced(law: ScalarLaw, behind: Array, here: Array, age: int, marks: Indices) -> Array:
    """The row of nodes that follows two others, of which the second has that age."""
    nodes = np.empty((age + 2, len(here), 3))  # The loop touches no earlier row.
    nodes[age - 1], nodes[age] = behind, here
    law.kernels.run(
        "sweep", nodes, len(here), age, age + 1, SPLIT_STEP * law.stride, law.order, law.scale, marks
    )
    return nodes[-1].copy()


def _splits(
    law: ScalarLaw, behind: Array, here: Array, marks: Indices, widths: Array
) -> tuple[Indices, Array]:
    """The strips that have opened, and for each the blend of its two edges that will next lie halfway."""
    gaps, directions = np.abs(np.diff(here[:, 2])), (here - behind).T
    going = np.minimum(marks[EXIT], marks[STALL]) == NEVER
    # A characteristic that leaves the line changes its state before it has moved away.
    sudden = gaps > np.maximum(1.5 * np.abs(np.diff(behind[:, 2])), 2 * law.stride * law.scale)
    is_wide = widths > _WIDEST * law.stride
    abreast = dot(directions[:, 1:], directions[:, :-1]) > 0
    at = np.flatnonzero(going[1:] & going[:-1] & abreast & (is_wide | sudden & (widths > 0)))
    if not at.size:
        return at, np.empty(0)
    trials = (at + _BLENDS[:, None]).ravel()
    ahead = _advanced(
        law, _between(behind, trials), _between(here, trials), 1, np.full((3, trials.size), NEVER)
    )
    ahead = ahead.reshape(len(_BLENDS), -1, 3) / [1, 1, law.scale]
    left, right = (np.linalg.norm(ahead[1:-1] - ahead[end], axis=2) for end in (0, -1))
    opening = np.abs(ahead[-1, :, 2] - ahead[0, :, 2]) * law.scale > gaps[at]
    needed = is_wide[at] | opening
    return at[needed], _BLENDS[1:-1][np.maximum(left, right).argmin(axis=0)][needed]


def _between(row: Array, places: Array) -> Array:
    """A row of nodes, at fractional characteristic numbers."""
    return np.column_stack([np.interp(places, np.arange(len(row)), part) for part in row.T])
