"""Every steady state of a one-dimensional problem: the order in which the searches are tried."""

from collections.abc import Iterator
from functools import cmp_to_key
from itertools import combinations, pairwise

import numpy as np

from symsweep.errors import ModelError, SolveError, offer
from symsweep.kernels import Indices, Kernels
from symsweep.runtime.line import explain
from symsweep.runtime.line.checks import Rejected
from symsweep.runtime.line.course import DENSE, QUICK, THOROUGH, Course, Effort, Kept
from symsweep.runtime.line.exits import ignored_sides
from symsweep.runtime.line.findings import Findings
from symsweep.runtime.line.finish import finished, on_grid
from symsweep.runtime.line.law import SIDES, Law
from symsweep.runtime.line.nodes import Chain, Role
from symsweep.runtime.line.search import Candidate, Search, Terrain
from symsweep.runtime.line.springs import has_spring
from symsweep.runtime.line.state import LineState
from symsweep.runtime.line.tableaus import FIXED
from symsweep.runtime.options import Options

_MOST_SUBSETS = 12


def steady_states(kernels: Kernels, options: Options) -> list[LineState]:
    _check_options(options)
    with np.errstate(all="ignore"):
        states = _Solver(Law(kernels), options).states()
        if options.grid is not None:
            states = _on_grid(states, options.grid[0], options)
    return sorted(states, key=cmp_to_key(_order))


def _on_grid(states: list[LineState], steps: int, options: Options) -> list[LineState]:
    found = []
    for state in states:
        try:
            found.append(on_grid(state, steps, options.order or 2, options.tolerance))
        except SolveError:
            # Fixed steps need not keep the balance that makes a continuum.
            if state.isolated or not any(each.isolated for each in states):
                raise
    return found


def _order(a: LineState, b: LineState) -> int:
    """By number of shocks, then by the first position in which they differ by more than rounding."""
    if len(a.shocks) != len(b.shocks):
        return len(a.shocks) - len(b.shocks)
    gaps = (one.x - other.x for one, other in zip(a.shocks, b.shocks, strict=True))
    return next((int(np.sign(gap)) for gap in gaps if abs(gap) > 1e-7 * a.profile.course.law.length), 0)


def _check_options(options: Options) -> None:
    if options.numerical_flux is not None:
        raise ModelError("numerical_flux is for 2D models. In 1D shocks are fitted, so leave it out.")
    if options.order is not None and options.order not in FIXED:
        raise ModelError(f"In 1D there is no order {options.order}. {offer(options.order, map(str, FIXED))}")
    if options.order is not None and options.grid is None:
        raise ModelError(
            "In 1D, order is that of fixed steps. Give grid too, or leave both out for adaptive steps."
        )


class _Solver:
    def __init__(self, law: Law, options: Options) -> None:
        self._law, self._tolerance = law, options.tolerance
        self._terrain = Terrain(law, options.max_shocks)
        self._given = {side: len(law.kernels.labels.conditions[side]) for side in SIDES}
        self._all: Kept = {side: np.ones(count, dtype=np.int64) for side, count in self._given.items()}
        self._findings: list[Findings] = []
        """Of the searches that kept every condition."""

    def states(self) -> list[LineState]:
        underdetermined = sum(self._given.values()) < self._law.size
        for states in self._attempts():
            if underdetermined:
                states = [state for state in states if self._is_determined(state)]
            if states:
                # At the end of a shock's range, one that has faded away repeats a state without it.
                limit = 10 * min(self._tolerance, 1e-10)
                clear = [
                    each
                    for each in states
                    if not _has_faint_shock(each.profile.course, each.profile.chain, limit)
                ]
                return _distinct(clear or states)
        if underdetermined:
            raise explain.too_few_conditions(self._law)
        raise explain.failure(self._terrain, self._findings)

    def _attempts(self) -> Iterator[list[LineState]]:
        """Each is made only if those before it found nothing."""
        at_one_end = sorted(self._given.values()) == [0, self._law.size]
        yield self._found(self._all) + (self._found(self._all, matched=False) if at_one_end else [])
        scans_apply = any(each.fans for each in self._findings)
        if not scans_apply:
            yield self._found(self._all, DENSE, scattered=True)
        whole, partial = self._reductions()
        for group in whole:
            yield [state for kept in group for state in self._found(kept)]
        explain.check_conditions(self._terrain, self._all)
        for kept in partial:
            yield self._found(kept)
        yield self._found(self._all, matched=False)
        if not any(each.unfollowed for each in self._findings):
            yield self._found(self._all, THOROUGH)
            if scans_apply:
                yield self._found(self._all, scattered=True)

    def _reductions(self) -> tuple[list[list[Kept]], list[Kept]]:
        """The ways to set conditions aside: those of one side, then of both; and some of one side's."""
        none = {side: 0 * kept for side, kept in self._all.items()}
        sides = [side for side in SIDES if self._given[side] and not self._terrain.flows_in(side, self._all)]
        whole = [[{**self._all, side: none[side]} for side in sides], [none] if len(sides) == 2 else []]
        partial: list[Kept] = [
            {**self._all, side: kept} for side in SIDES[::-1] for kept in _subsets(self._given[side])
        ]
        return [[kept for kept in group if self._is_promising(kept)] for group in whole], partial

    def _is_promising(self, kept: Kept) -> bool:
        """False where sonic points would have to supply most of the state."""
        return self._law.size - sum(int(each.sum()) for each in kept.values()) <= (
            1 if self._law.size > 2 else 2
        )

    def _found(
        self, kept: Kept, effort: Effort = QUICK, matched: bool = True, scattered: bool = False
    ) -> list[LineState]:
        search = Search(self._terrain, kept, effort, matched)
        if kept is self._all:
            self._findings.append(search.findings)
        candidates = search.scattered_candidates() if scattered else search.candidates()
        states = self._checked(candidates, search.findings)
        if effort is not QUICK or scattered:
            return states
        if not states and (states := self._checked(search.segmented_candidates(), search.findings)):
            return states
        in_doubt = search.findings.unresolved or (search.findings.rejections and not states)
        if in_doubt and (search.findings.fans or kept is self._all):
            states += self._found(kept, THOROUGH, matched)
        return states

    def _checked(self, candidates: list[Candidate], findings: Findings) -> list[LineState]:
        states = []
        for course, chain in candidates:
            try:
                state = finished(course, chain, self._tolerance)
            except Rejected as reason:
                findings.rejections.append(str(reason))
                # Rough sweeps cannot tell a faint shock from none.
                findings.unresolved |= not _has_faint_shock(course, chain, 30 * course.effort.tolerance)
                continue
            ignored = ignored_sides(state.profile)
            if ignored is not None:
                state.ignored = ignored
                states.append(state)
        return states

    def _is_determined(self, state: LineState) -> bool:
        """Whether sonic points, and not mere chance, stand in for the missing conditions."""
        law = self._law
        inside = any(law.start < point.x < law.end for point in state.sonic_points)
        return (
            (state.isolated or has_spring(state.profile))
            and len(state.profile.chain) > 1
            and (inside or any(self._given.values()))
        )


def _has_faint_shock(course: Course, chain: Chain, error: float) -> bool:
    """What a weak shock changes downstream goes with the cube of its strength."""
    shocks = [(a, b) for a, b in pairwise(chain) if a.role is Role.BEFORE_SHOCK]
    return any(course.distance(a.w, b.w)[0] ** 3 < error for a, b in shocks)


def _subsets(count: int) -> list[Indices]:
    """Proper subsets of a side's conditions, the largest first."""
    chosen = (kept for size in range(count - 1, 0, -1) for kept in combinations(range(count), size))
    return [
        np.isin(np.arange(count), kept).astype(np.int64)
        for kept, _ in zip(chosen, range(_MOST_SUBSETS), strict=False)
    ]


def _distinct(states: list[LineState]) -> list[LineState]:
    """Searches overlap, so a state may be found twice. A continuum keeps one member."""
    kept: list[LineState] = []
    for state in sorted(states, key=lambda state: state.isolated):
        if not any(_same(state, other) for other in kept):
            kept.append(state)
    return kept


def _same(a: LineState, b: LineState) -> bool:
    if [shock.field for shock in a.shocks] != [shock.field for shock in b.shocks]:
        return False
    if not b.isolated and (not a.isolated or _could_end_a_continuum(a)):
        return True
    course, law = a.profile.course, a.profile.course.law
    if any(abs(one.x - other.x) > 1e-6 * law.length for one, other in zip(a.shocks, b.shocks, strict=True)):
        return False
    x = law.start + law.length * np.array([0.0, 0.137, 0.389, 0.613, 0.871, 1.0])
    return bool(course.distance(a.state_at(x), b.state_at(x)).max() < 1e-5)


def _could_end_a_continuum(state: LineState) -> bool:
    """Whether it has a sonic point that it only touches, or that is on the boundary."""
    chain = state.profile.chain
    return bool(chain[0].passage or chain[-1].passage or any(n.passage and n.passage.touches for n in chain))
