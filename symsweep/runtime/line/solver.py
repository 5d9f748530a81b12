"""Every steady state of a one-dimensional problem: the order in which the searches are tried."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from symsweep.errors import ModelError, SolveError, offer
from symsweep.kernels import Indices, Kernels
from symsweep.runtime.line import explain
from symsweep.runtime.line.checks import Rejected
from symsweep.runtime.line.course import DENSE, QUICK, THOROUGH, Effort, Kept
from symsweep.runtime.line.exits import ignored_sides
from symsweep.runtime.line.findings import Findings
from symsweep.runtime.line.finish import finished, on_grid
from symsweep.runtime.line.law import SIDES, Law
from symsweep.runtime.line.search import Candidate, Search, Terrain
from symsweep.runtime.line.selection import distinct, has_faint_shock, in_order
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
    return in_order(states)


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
                return distinct(states, self._tolerance)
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
                findings.unresolved |= not has_faint_shock(course, chain, course.effort.noise)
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


def _subsets(count: int) -> list[Indices]:
    """Proper subsets of a side's conditions, the largest first."""
    chosen = (kept for size in range(count - 1, 0, -1) for kept in combinations(range(count), size))
    return [
        np.isin(np.arange(count), kept).astype(np.int64)
        for kept, _ in zip(chosen, range(_MOST_SUBSETS), strict=False)
    ]
