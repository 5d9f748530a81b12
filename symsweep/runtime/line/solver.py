"""Every steady state of a one-dimensional problem.

The searches propose sketches, as the paths of one graph. One boundary-value solver decides each, and checks
that share nothing with either have the last word.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

import numpy as np

from symsweep.errors import ModelError, NoSteadyState, SolveError, offer
from symsweep.kernels import Array, Kernels
from symsweep.reporting import logger
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import OtherAlternative, Rejected, TooFewConditions, Vanished
from symsweep.runtime.line.bvp.refinement import refined_solution
from symsweep.runtime.line.events.exits import Fit, exit_at, fit_of
from symsweep.runtime.line.nodes import ROLE, STATE, Role, has, table
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.integrals import given_levels
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.problem.posings import brief_posing, other_posings, with_signal_speed
from symsweep.runtime.line.problem.totals import check_period
from symsweep.runtime.line.result.acceptance import accepted, on_grid
from symsweep.runtime.line.result.checks import NotHyperbolic
from symsweep.runtime.line.result.far_field import NotALimit, tends_to_powers
from symsweep.runtime.line.result.selection import distinct, in_order
from symsweep.runtime.line.result.state import LineState
from symsweep.runtime.line.search import explain, guesses
from symsweep.runtime.line.search.findings import Findings
from symsweep.runtime.line.search.graph import LEFT, RIGHT, Edge, Graph, Path, Paths
from symsweep.runtime.line.search.periodic import uniform_starts
from symsweep.runtime.line.search.phase_plane import PhasePlane
from symsweep.runtime.line.search.shooting import Shooting
from symsweep.runtime.line.segments.tableaus import FIXED
from symsweep.runtime.options import Options

# By default every state with up to this many shocks is sought, and others only if there is none.
_USUAL_SHOCKS = 2
# How many states are returned: of those with few shocks or within a given bound, and of the others.
_MOST_STATES, _MOST_DEEP_STATES = 1000, 100
# How often a candidate goes on to other alternatives of its structures.
_MOST_SWITCHES = 3


def steady_states(kernels: Kernels, options: Options, is_hasty: bool = False) -> list[LineState]:
    """A search that `is_hasty` is one of many. It asks for no second opinion, and has no last resort."""
    check_options(options)
    with np.errstate(all="ignore"):
        tolerance = min(options.tolerance, tolerances.LOOSEST)
        states = _searched(with_signal_speed(kernels), tolerance, options.max_shocks, is_hasty)
        if options.grid is not None:
            states = states_on_grid(states, options.grid[0], options.order or 2, tolerance)
    return in_order(states)


def _searched(kernels: Kernels, tolerance: float, most_shocks: int | None, is_hasty: bool) -> list[LineState]:
    """An endless or periodic problem that fails is posed in other ways. The first error is the one shown."""
    if (brief := brief_posing(kernels)) is not None:
        with suppress(ModelError, NoSteadyState, SolveError):
            states, sides = (
                _Solver(Law(brief), tolerance, most_shocks).states(is_hasty),
                np.flatnonzero(kernels.layout.chart.endless).tolist(),
            )
            if all(tends_to_powers(state.profile, side) for state in states for side in sides):
                return states
    solver = _Solver(Law(kernels), tolerance, most_shocks)
    try:
        found: list[LineState] | SolveError | NoSteadyState = solver.states(is_hasty)
    except (NoSteadyState, SolveError) as error:
        found = error
    is_final = bool(solver.cut_short) and all(reason.is_final for reason in solver.cut_short)
    for other in () if is_final else other_posings(kernels, bool(solver.cut_short)):
        if isinstance(found, list) and not (kernels.layout.periodic and "more_states" in found[0].notes):
            break
        with suppress(NoSteadyState, SolveError):
            states = _Solver(Law(other), tolerance, most_shocks).states(is_hasty)
            found = found if isinstance(found, list) and len(found) >= len(states) else states
    if not isinstance(found, list):
        raise found
    return found


def states_on_grid(states: list[LineState], steps: int, order: int, tolerance: float) -> list[LineState]:
    found = []
    for state in states:
        try:
            found.append(on_grid(state, steps, order, tolerance))
        except SolveError:
            # Fixed steps need not keep the balance that makes a continuum.
            if state.isolated or not any(each.isolated for each in states):
                raise
    return found


def check_options(options: Options) -> None:
    if options.numerical_flux is not None:
        raise ModelError("numerical_flux is for 2D models. In 1D shocks are fitted, so leave it out.")
    if options.order is not None and options.order not in FIXED:
        raise ModelError(f"In 1D there is no order {options.order}. {offer(options.order, map(str, FIXED))}")
    if options.order is not None and options.grid is None:
        raise ModelError(
            "In 1D, order is that of fixed steps. Give grid too, or leave both out for adaptive steps."
        )


class _Solver:
    def __init__(self, law: Law, tolerance: float, most_shocks: int | None) -> None:
        self._law, self.tolerance, self._most_shocks = law, tolerance, most_shocks
        self._ends = [End(law, side) for side in (0, 1)]
        self._graph, self._findings = Graph(law.size), Findings()
        self._shootings: list[Shooting] = []
        self._found: list[LineState] = []
        self._fits: dict[tuple[int, bytes, float], Fit] = {}
        self._is_unsure = False
        """Whether an exit was judged without finding its standing jump."""

    @property
    def cut_short(self) -> list[NotALimit]:
        return [reason for reason in self._findings.dropped if isinstance(reason, NotALimit)]

    def states(self, is_hasty: bool) -> list[LineState]:
        """Those that meet every condition; failing that, those that set an exit's aside; and last, those that
        do not match the waves, which never stand in for a flow that was found and lost."""
        law, ends, findings = self._law, self._ends, self._findings
        if law.periodic:
            return self._periodic_states()
        is_covered = self._search()
        self._follow(Fit.MET)
        if not is_covered:
            self._try_each(guesses.smooth_sketches(law, ends))
        is_lost = findings.dropped or findings.unexplored
        if not (self._best(Fit.MET) or is_lost) and sorted(end.given for end in ends) == [0, law.size]:
            # With all conditions at one end, the flow through them is what was asked for.
            self._follow(Fit.SHORT)
            if found := self._best(Fit.SHORT):
                return self._noted(found)
        if not self._best(Fit.MET):
            self._follow(Fit.SET_ASIDE)
        has_doubt = not is_covered or self._has_doubt()
        is_settled = is_covered and (self._best(Fit.MET) or findings.beyond_bound)
        is_settled = is_settled or (is_covered and (bool(self.cut_short) or (is_hasty and not has_doubt)))
        if not is_settled and (has_doubt or not self._best(Fit.SET_ASIDE)):
            self._relax(is_brief=not has_doubt or (is_hasty and is_covered))
        for sketch in () if is_covered or self._found or is_hasty else guesses.continued_sketches(law, ends):
            if self._try(sketch, tentative=True) is not None:
                break
        if found := self._best(Fit.MET) or self._best(Fit.SET_ASIDE):
            return self._noted(found)
        if not (is_hasty or findings.dropped or findings.unexplored or findings.beyond_bound):
            for shooting in self._shootings:
                shooting.start_unmatched()
            self._follow(Fit.SHORT)
            if found := self._best(Fit.SHORT):
                return self._noted(found)
        raise explain.failure(law, ends, findings, self._most_shocks)

    def _periodic_states(self) -> list[LineState]:
        """The smooth states near each uniform start, and the one to which that start relaxes."""
        law, ends = self._law, self._ends
        check_period(law)
        for state in uniform_starts(law, ends):
            x = guesses.first_nodes(law)
            self._try_each(guesses.with_interfaces(law, table(x, state.repeat(len(x), axis=1))))
            if not (self._relaxes(state, state, is_brief=False) or law.interfaces):
                self._findings.unexplored.append(
                    "a uniform flow relaxes in pseudo-time to none that could be solved for"
                )
        if not self._found:
            self._findings.unexplored.clear()
            raise explain.failure(law, ends, self._findings, self._most_shocks)
        return self._noted(self._found)

    def _has_doubt(self) -> bool:
        """Whether a state that sets an exit aside needs a second opinion. Two conditions there may hold two
        shocks."""
        findings, exits = (
            self._findings,
            {side for state in self._best(Fit.SET_ASIDE) for side in state.ignored},
        )
        has_several = any(end.name in exits and end.given > 1 for end in self._ends)
        has_several |= min(end.given for end in self._ends) > 1
        return bool(findings.dropped or findings.unexplored or self._is_unsure or has_several)

    def _search(self) -> bool:
        """Fill the graph, and say whether a search applies that covers the whole range of what is unknown."""
        law, ends, graph, findings = self._law, self._ends, self._graph, self._findings
        levels = [
            level for level in given_levels(law, ends) if PhasePlane(level, ends, graph, findings).search()
        ]
        inlets = [
            end for end in ends if end.given >= law.size - 1 and end.states.size and not len(end.standing)
        ]
        self._shootings = [Shooting(inlet, ends, graph, findings) for inlet in inlets if not levels]
        for shooting in self._shootings:
            shooting.start()
            shooting.grow(_USUAL_SHOCKS if self._most_shocks is None else self._most_shocks)
        return bool(levels or inlets)

    def _follow(self, fit: Fit) -> None:
        """Solve for the graph's paths that fit the conditions in that way."""
        findings, bound = self._findings, self._most_shocks

        def paths() -> Paths:
            return Paths(self._graph, lambda edge: self._fit_of(edge, fit) <= fit)

        found = paths()
        most = _USUAL_SHOCKS if bound is None else bound
        self._try_paths(found(most), fit, _MOST_STATES if most <= _USUAL_SHOCKS else _MOST_DEEP_STATES)
        if bound is None and not self._best(fit):
            if any(shooting.unscanned for shooting in self._shootings):
                for shooting in self._shootings:
                    shooting.grow(np.inf)
                found = paths()
            deep = (path for path in found(np.inf) if sum(edge.shocks for edge in path) > most)
            self._try_paths(deep if found.most_shocks > most else (), fit, _MOST_DEEP_STATES)
            if any(shooting.unscanned for shooting in self._shootings):
                findings.unexplored.append("there are too many ways to place the shocks to follow them all")
        elif found.most_shocks > most or any(shooting.unscanned for shooting in self._shootings):
            findings.beyond_bound = True

    def _try_paths(self, paths: Iterable[Path], fit: Fit, most: int) -> None:
        continua: set[tuple[int, ...]] = set()
        wanted = (
            path for path in paths if max(self._fit_of(edge, fit) for edge in (path[0], path[-1])) == fit
        )
        for path in islice(wanted, most):
            continuum, shape = any(edge.continuum for edge in path), tuple(edge.shocks for edge in path)
            if continuum and shape in continua:
                continue
            singular, tentative = any(edge.singular for edge in path), any(edge.tentative for edge in path)
            if (
                self._try(self._graph.sketch(path), tentative or continuum, singular or continuum, continuum)
                and continuum
            ):
                continua.add(shape)
        if next(wanted, None) is not None:
            self._findings.unexplored.append(
                f"there are more than {most} steady states, of which the most stable are given"
            )

    def _try(
        self,
        sketch: Array,
        tentative: bool,
        singular: bool = False,
        continuum: bool = False,
        switches: int = _MOST_SWITCHES,
    ) -> LineState | None:
        try:
            solved = refined_solution(self._law, self._ends, sketch, self.tolerance, singular)
            self._found.append(accepted(solved, self.tolerance, continuum))
            return self._found[-1]
        except np.linalg.LinAlgError:
            if not tentative:
                self._findings.dropped.append(Rejected("its equations are undefined"))
            return None
        except Rejected as reason:
            logger.debug("a candidate was dropped, since %s", reason)
            if isinstance(reason, OtherAlternative) and switches:
                return self._try(reason.sketch, True, singular, continuum, switches - 1)
            if isinstance(reason, TooFewConditions):
                self._findings.lacks_conditions |= not sketch[ROLE, 1:-1].any()
            elif isinstance(reason, NotHyperbolic | NotALimit) or not (
                tentative or isinstance(reason, Vanished)
            ):
                self._findings.dropped.append(reason)
            return None

    def _try_each(self, sketches: Iterable[Array]) -> None:
        for sketch in sketches:
            self._try(sketch, tentative=True)

    def _relax(self, is_brief: bool) -> None:
        """Relax until a state is found. A second opinion on a search that left no doubt `is_brief`."""
        starts = guesses.relaxation_starts(self._law, self._ends)
        for left, right in starts[:1] if is_brief else starts:
            if self._relaxes(left, right, is_brief) or self._best(Fit.MET):
                return

    def _relaxes(self, left: Array, right: Array, is_brief: bool) -> bool:
        """Whether relaxation from these states at the two ends leads to a steady state."""
        for sketch in guesses.relaxed_sketches(self._law, self._ends, left, right, is_brief):
            if (state := self._try(sketch, tentative=True)) is None:
                continue
            if self._most_shocks is not None and len(state.shocks) > self._most_shocks:
                self._findings.beyond_bound = True
            # A flow that relaxes has set its own conditions, so unmatched ones only happen to fix it.
            elif state.fit is not Fit.SHORT:
                return True
            self._found.pop()
        return False

    def _fit_of(self, edge: Edge, wanted: Fit) -> Fit:
        """How an edge fits the ends that it meets. Exits are examined only if they are `wanted`."""
        fit = Fit.MET
        for end, vertex in zip(self._ends, (edge.source, edge.target), strict=True):
            if vertex == (LEFT, RIGHT)[end.side]:
                node, slack = self._graph.end_node(edge, end.side), edge.slack[end.side]
                key = (end.side + 2 * (wanted > Fit.MET), node.tobytes(), slack)
                if key not in self._fits:
                    self._fits[key] = self._fit_at(end, node, slack, wanted)
                fit = max(fit, self._fits[key])
        return fit

    def _fit_at(self, end: End, node: Array, slack: float, wanted: Fit) -> Fit:
        state, is_sonic = node[STATE], bool(has(node, Role.SONIC)[0])
        held = end.met_by(state, slack) if slack < np.inf else np.ones(end.given, dtype=bool)
        fit, findings = fit_of(end, state, is_sonic, held), self._findings
        if fit is Fit.SHORT and is_sonic:
            # Nothing would be left to hold such a flow.
            return Fit.NONE
        if wanted is Fit.MET or held.all():
            return fit
        if end.entering(state, is_sonic) + is_sonic >= end.given:
            findings.reached[end.side].append(state)
        if fit is Fit.SET_ASIDE:
            found = exit_at(end, state, is_sonic, held)
            self._is_unsure |= found.is_unsure
            if found.standing is not None:
                findings.reached[end.side].append(found.standing)
                if not (found.leaves or is_sonic):
                    findings.pushed_in.add(end.side)
            return fit if found.leaves else Fit.NONE
        return fit

    def _best(self, fit: Fit) -> list[LineState]:
        return [state for state in self._found if state.fit is fit]

    def _noted(self, states: list[LineState]) -> list[LineState]:
        findings = self._findings
        clauses = [
            *findings.unexplored,
            *(f"a candidate was dropped, since {reason}" for reason in findings.dropped),
        ]
        if findings.beyond_bound:
            most = _USUAL_SHOCKS if self._most_shocks is None else self._most_shocks
            clauses.insert(
                0,
                f"the flow has room for more than {most} shock{'s' * (most != 1)}, which a larger "
                "max_shocks would seek",
            )
        states = distinct(states)
        for state in states if clauses else ():
            state.notes["more_states"] = (
                f"Other steady states may exist: {'; '.join(list(dict.fromkeys(clauses))[:3])}."
            )
        return states
