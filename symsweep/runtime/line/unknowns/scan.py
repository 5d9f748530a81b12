"""All the values of one unknown that a scan can find.

The plain problem is solved on a ladder of values. Each of its states gives the miss of the target and the
exact slope of that miss. Intervals are divided where the miss changes sign, where the tangents show that it
may, and where the flow changes its kind, until Newton's method has found the roots that they hold.
"""

from collections import defaultdict
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from symsweep.kernels.measures import Start
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.unknowns.trials import Trial, Trials

# The ladder's rungs, in octaves to either side of its centre. The far ones are used only while there is hope.
_NEAR, _FAR = (0.5, 1.0, 2.0, 3.5, 5.0), (7.0, 10.0, 14.0, 19.0, 25.0, 32.0, 40.0)
# On a state with more shocks, sonic points and steps than this each rung is dear, so there are few once a
# root is known.
_LONG, _FEW = 20, (1.0,)
# How often an interval is divided: for a change of sign, for a likely root, and for a change of kind when a
# root is known and when none is.
_CROSSING, _LIKELY, _EDGE, _LAST_EDGE = 60, 14, 2, 12
_MOST_TRIALS = 250
# Towards a fold the miss goes as a square root, whose tangent overshoots twofold.
_OVERSHOOT = 2.5
# In a narrow interval, a change of sign that is this many times steeper than both tangents is a jump.
_JUMP = 1e3
# A root within this share of an interval of its end is at that end.
_ON_ROOT = 1e-7
_Depths = dict[tuple[float, float], int]
"""For an interval, how many divisions made it. One across a pass counts as fully divided."""


class _Leads(NamedTuple):
    """What the states at the two ends of an interval say about the roots in it."""

    certain: int
    likely: int
    starts: list[Trial]


def scan(trials: Trials, start: Start) -> None:
    """The roots are left in `trials`."""
    centre, depths = start.value or start.size * start.signs[0], _Depths()
    for value in (start.value, *start.marks):
        trials.at(value)
    _look_beside(trials, depths, start)
    is_covered = bool(start.marks) and not any(trials.kernels.layout.chart.endless)
    found = max((len(each.state.shocks) + len(each.state.sonic_points) for each in trials.all), default=0)
    is_long = found + len(trials.kernels.layout.chart.steps) > _LONG
    for trial in trials.at(start.value)[:1] if is_long else ():
        trials.solve_from(trial)
    near = _FEW if is_long and trials.roots else _NEAR
    _close_in(trials, depths)
    for sign in sorted(start.signs, key=lambda sign: -sign * centre):
        is_other = sign * centre < 0.0
        if trials.roots and (is_covered or (is_other and start.is_given and start.value)):
            break
        if is_other:
            trials.at(0.0)
        _climb(trials, depths, sign * abs(centre), _NEAR[2::2] if is_other else near)
    if not trials.roots:
        _close_in(trials, depths, is_last=True)
    trials.merge_double_roots()


def _look_beside(trials: Trials, depths: _Depths, start: Start) -> None:
    """Try both sides of each pass. Where a tangent there has its root close by, try beyond that root too,
    since the miss may have come back by the next value."""
    for pair in start.passes:
        middle = sum(pair) / 2
        within = {each for each in (*pair, middle, 0.0, start.value) if pair[0] <= each <= pair[1]}
        depths |= dict.fromkeys(combinations(sorted(within), 2), _CROSSING)
        for value, way in zip(pair, (-1.0, 1.0), strict=True):
            distances = (way * (each - value) for each in start.marks)
            room = min((each for each in distances if each > 0.0), default=0.0)
            for trial in trials.at(value):
                if 0.0 < _reach(trial, middle) < _OVERSHOOT:
                    trials.at(middle)
                elif _ON_ROOT < (share := _OVERSHOOT * _reach(trial, value + way * room)) < 1.0:
                    trials.at(value + way * room * share)


def _climb(trials: Trials, depths: _Depths, centre: float, near: tuple[float, ...]) -> None:
    """Try the rungs about a centre. Once some value has a state, a way is given up after two with none."""
    rungs = {way: [trials.at(centre)] for way in (-1.0, 1.0)}
    for octaves in (*near, *_FAR):
        for way, seen in rungs.items():
            value = centre * 2.0 ** (way * octaves)
            is_past = len(seen) > 1 and not (seen[-1] or seen[-2]) and any(trials.made.values())
            if not is_past and (octaves in near or _has_hope(trials, seen[-1], value)):
                seen.append(trials.at(value))
        _close_in(trials, depths)


def _has_hope(trials: Trials, last: list[Trial], value: float) -> bool:
    """Whether to go on from the states on the last rung, to that value."""
    if any(0.0 < _reach(each, value) < _OVERSHOOT and not trials.solve_from(each) for each in last):
        return True
    if trials.roots:
        return False
    if not any(each.is_defined for each in trials.all):
        return True
    # The miss shrinks, or has not yet begun to answer as the unknown grows.
    return any(
        0.0 < _reach(each, value) < 1e3
        or (abs(value) > abs(each.values[0]) and abs(_reach(each, value)) > 1.0)
        for each in last
    )


def _reach(trial: Trial, other: float) -> float:
    """Where the tangent has its root, as a share of the way to another value."""
    return float(-trial.misses[0] / (trial.slopes[0, 0] * (other - trial.values[0])))


def _close_in(trials: Trials, depths: _Depths, is_last: bool = False) -> None:
    """Divide the intervals between the values that were tried, a level at a time.

    As a last resort, every change in the kind of flow is closed in on, for a narrow range of another kind may
    lie there. That also tells how far the miss can go.
    """
    for each in (each for each in trials.all if not each.state.isolated):
        if not trials.roots:
            trials.solve_from(each)
    count = 0
    while count < (count := len(trials.made)):
        for low, high in pairwise(sorted(value for (value,) in trials.made)):
            before, after, depth = trials.at(low), trials.at(high), depths.get((low, high), 0)
            is_narrow = high - low < max(abs(low), abs(high)) / _JUMP
            jump = _OVERSHOOT if depth >= _CROSSING else _JUMP if is_narrow else np.inf
            leads = _leads(before, after, low, high, jump)
            for trial in leads.starts:
                if _roots_within(trials, low, high) < leads.certain + leads.likely:
                    trials.solve_from(trial)
            known, middle = _roots_within(trials, low, high), _middle(low, high, leads, depth)
            is_open = known < leads.certain or (known < leads.certain + leads.likely and depth < _LIKELY)
            is_thorough = is_last and not trials.roots
            kinds = [
                [each.shape for each in end if is_thorough or not each.is_defined] for end in (before, after)
            ]
            differ = kinds[0] != kinds[1] or (before and after and len(before) != len(after))
            if not (is_open or (differ and depth < (_LAST_EDGE if is_thorough else _EDGE))):
                continue
            if depth < _CROSSING and len(trials.made) < _MOST_TRIALS and low < middle < high:
                trials.at(middle)
                depths[low, middle] = depths[middle, high] = depth + 1
            elif is_open:
                trials.doubts.append(f"the condition may be met between {low:.6g} and {high:.6g}")


def _roots_within(trials: Trials, low: float, high: float) -> int:
    """A continuum stands for any number."""
    slack = 2 * _ON_ROOT * (high - low) + trials.noise[0]
    inside = sum(low - slack <= trials.values_of(root)[0] <= high + slack for root in trials.roots)
    return _MOST_TRIALS if any(not root.isolated for root in trials.roots) else inside


def _middle(low: float, high: float, leads: _Leads, depth: int) -> float:
    """Every other time, a change of sign is sought where a tangent puts it."""
    for trial in leads.starts[:1] if leads.certain and depth % 2 else ():
        if low < (value := float(trial.values[0] - trial.misses[0] / trial.slopes[0, 0])) < high:
            return value
    return float(np.sign(low) * np.sqrt(low * high)) if low * high > 0.0 else (low + high) / 2


def _leads(before: list[Trial], after: list[Trial], low: float, high: float, jump: float) -> _Leads:
    """A change of sign that is `jump` times steeper than the tangents at both ends holds no root."""
    certain, likely, starts = 0, 0, []
    for a, b in _paired(
        [each for each in before if each.is_defined], [each for each in after if each.is_defined]
    ):
        ends = [(each, _reach(each, other)) for each, other in ((a, high), (b, low)) if each is not None]
        reaches = np.array([reach for _, reach in ends])
        if (np.abs(reaches) < _ON_ROOT).any():
            # Beside a root at one end, the miss has the sign of its slope.
            signs = [
                each.slopes[0, 0] * (low + high - 2 * each.values[0])
                if abs(reach) < _ON_ROOT
                else each.misses[0]
                for each, reach in ends
            ]
            # Across a pass, a change of sign beside that root is the jump.
            is_crossed = len(signs) == 2 and signs[0] * signs[1] < 0.0 and jump > _OVERSHOOT
            certain += int((np.abs(reaches) < _ON_ROOT).sum() + is_crossed)
        elif a is not None and b is not None and a.misses[0] * b.misses[0] <= 0.0:
            if np.abs(reaches).min() > jump:
                continue
            certain += 1
        elif (reaches > 0.0).all() and reaches.sum() < _OVERSHOOT / len(ends) + 0.25:
            likely += len(ends)
        elif any(_is_flat_root(*end) for end in ends):
            likely += 1
        else:
            continue
        starts += ends
    return _Leads(
        certain,
        likely,
        [each for each, reach in sorted(starts, key=lambda end: np.nan_to_num(abs(end[1]), nan=np.inf))],
    )


def _is_flat_root(trial: Trial, reach: float) -> bool:
    """Whether the condition holds there, though the unknown has next to no effect on it."""
    miss = abs(trial.misses[0])
    return bool(
        miss < tolerances.NOISE * trial.scales[0]
        and not miss / abs(reach) > tolerances.HOLDS * trial.scales[0]
    )


def _paired(before: list[Trial], after: list[Trial]) -> list[tuple[Trial | None, Trial | None]]:
    """The states that seem to lie on one branch, and those that have no partner."""
    if len(before) == len(after):
        return list(zip(before, after, strict=True))
    groups: dict[object, tuple[list[Trial], list[Trial]]] = defaultdict(lambda: ([], []))
    for side, found in enumerate((before, after)):
        for each in found:
            groups[each.shape][side].append(each)
    pairs: list[tuple[Trial | None, Trial | None]] = []
    for left, right in groups.values():
        if len(left) == len(right):
            pairs += zip(left, right, strict=True)
        else:
            pairs += [*((each, None) for each in left), *((None, each) for each in right)]
    return pairs
