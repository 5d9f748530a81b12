"""Shooting at a structure that controls the flow before it, as a free weir or gate does.

One of its relations then is a condition on the flow that arrives, just as an outlet's is.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.layout import Interface
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.nodes import STATE, X, interface_role, table
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.interfaces import (
    far_pairs,
    holds,
    pair_weights,
    scaled,
    side_rows,
    solved_pairs,
)
from symsweep.runtime.line.search.families import Family, backward_waves
from symsweep.runtime.line.search.fates import Outcome
from symsweep.runtime.line.search.findings import Findings
from symsweep.runtime.line.search.scan import Bracket, Scan
from symsweep.runtime.line.segments.curves import interpolated
from symsweep.runtime.line.segments.passages import sweep_through
from symsweep.runtime.runs import runs

_OUTFLOWS = 81
_NEAR_ROOT = 0.1


class Obstacle(End):
    """The near side of a structure, as an outlet whose one condition is what is left of an alternative when
    its other equations are solved for the state beyond."""

    def __init__(self, outlet: End, interface: Interface, alternative: int) -> None:
        super().__init__(outlet.law, outlet.side)
        self.interface, self.alternative, self._relations = (
            interface,
            alternative,
            interface.alternatives[alternative],
        )
        self.x, self.given = interface.sides[1 - outlet.side], 1
        self._spare: int | None = None

    @property
    def makes_fast(self) -> bool:
        return self._relations.equations > self.law.size

    def others(self, pairs: Array, spare: int | None = None) -> Array:
        """The linearised equations, but for the spare one."""
        return np.delete(
            self._relations.linearised(pairs), self._spare or 0 if spare is None else spare, axis=0
        )

    def pairs(self, w: Array) -> Array:
        """For each of these states, a pair that meets all equations but the spare one, or NaN."""
        law, way, relations = self.law, -self.inward, self._relations
        counts = law.negative_speeds(self.x, w) - way * self.makes_fast
        for spare in reversed(range(relations.equations)) if self._spare is None else [self._spare]:
            found = far_pairs(law, self.interface, partial(self.others, spare=spare), way, w, counts)
            pairs = found[:, np.isfinite(found[0]).argmax(axis=0), np.arange(w.shape[1])]
            if self._is_condition(pairs, spare):
                self._spare = spare
                return pairs
        return pairs + np.nan

    def _is_condition(self, pairs: Array, spare: int) -> bool:
        """Whether the spare equation cannot be met by what the others leave free of the far state."""
        law, pairs = self.law, pairs[:, np.isfinite(pairs[0])]
        if self._spare is not None or not pairs.size:
            return bool(pairs.size)
        rows = scaled(self._relations.linearised(pairs), pair_weights(law, self.interface, pairs))[1]
        far = np.nan_to_num(rows[..., side_rows(law, self.side)])
        whole, rest = (
            np.linalg.matrix_rank(each, 1 / tolerances.SINGULAR)
            for each in (far, np.delete(far, spare, axis=1))
        )
        # At rest the ranks fall, so one lane in which they differ decides.
        return bool((whole == rest).all())

    def defects(self, w: Array) -> Array:
        pairs = self.pairs(w)
        left, right = self._relations.halves(*np.split(pairs, 2))[:, self._spare or 0]
        return np.asarray([(left - right) / (np.abs(left) + np.abs(right) + self._size(pairs))])

    def sonic_pair(self, pair: Array) -> Array:
        """The same with the value that is left free chosen to make the far state sonic, or NaN."""
        law, far, x = self.law, side_rows(self.law, self.side), self.interface.sides[self.side]

        def equations(pairs: Array) -> Array:
            steps = tolerances.DIFFERENCE * law.weights(x, pairs[far])
            shifted = pairs[far, None] + np.eye(law.size, law.size + 1, 1)[..., None] * steps[:, None]
            determinants, row = law.slope(x, shifted)[-1], np.zeros((1, 1 + 2 * law.size, pairs.shape[1]))
            row[0, 0], row[0, 1:][far] = determinants[0], (determinants[1:] - determinants[0]) / steps
            return np.concatenate((self.others(pairs), row))

        found = solved_pairs(law, self.interface, equations, pair, far)
        return np.where(holds(law, self.interface, self._relations, found), found, np.nan)

    def _size(self, pairs: Array) -> Array:
        gradient = self._relations.linearised(pairs)[self._spare or 0, 1:]
        return np.asarray(
            np.abs(gradient * pair_weights(self.law, self.interface, pairs)).sum(axis=0) + 1e-300
        )


class _ExactScan(Scan):
    """A root fixes a level set, or starts a branch, so Newton's method cannot finish it."""

    def is_close(self, bracket: Bracket) -> bool:
        return bracket.family.width(bracket.members) < tolerances.BRACKET


def controlled_lanes(
    outlet: End, samples: list[tuple[Family, Array]], field: int
) -> Iterator[tuple[Obstacle, Bracket]]:
    """The members of some families whose flow a structure on the way controls."""
    law, way = outlet.law, -outlet.inward
    if not (samples and law.interfaces):
        return
    starts = np.concatenate([family.starts(members) for family, members in samples], axis=1)
    swept = sweep_through(law, starts, outlet.x)
    for interface in law.interfaces:
        states = swept.nodes[STATE][
            :, (swept.nodes[X] == interface.sides[way < 0]) & np.isfinite(swept.nodes[-1])
        ]
        for alternative in range(len(interface.alternatives) if states.size else 0):
            obstacle = Obstacle(outlet, interface, alternative)
            if not np.isfinite(defects := obstacle.defects(states)).any():
                continue
            # The scan sweeps all the way again, which is not worth it where many lanes are far from a root.
            if (
                np.count_nonzero(defects > 0.0) * np.count_nonzero(defects < 0.0)
                or np.nanmin(np.abs(defects)) < _NEAR_ROOT
            ):
                for bracket in _ExactScan(obstacle, Findings(), field, is_matched=False).brackets(samples):
                    if bracket.outcome is Outcome.ROOT and abs(bracket.defects[0]) < tolerances.SKETCHED:
                        yield obstacle, bracket


class OutflowFamily(Family):
    """The slow states beyond a structure that controls the flow before it, and leaves one value free."""

    def __init__(self, obstacle: Obstacle, parent: Family, parts: list[Array], pair: Array) -> None:
        super().__init__(parent.law, parent.origin)
        self.shocks, self._parts, self._obstacle, self._pair = parent.shocks, parts, obstacle, pair

    def near(self, guesses: Array) -> Array:
        """The members that Newton's method finds from these states."""
        law, obstacle, far = self.law, self._obstacle, side_rows(self.law, self._obstacle.side)
        pairs, x = self._pair.repeat(guesses.shape[1], axis=1), obstacle.interface.sides[obstacle.side]
        pairs[far] = guesses
        pairs = solved_pairs(law, obstacle.interface, obstacle.others, pairs, far)
        fits = holds(law, obstacle.interface, obstacle.interface.alternatives[obstacle.alternative], pairs)
        fits &= backward_waves(law, self.origin.heading, x, pairs[far]) == 1
        return table(x, np.where(fits, pairs[far], np.nan))

    def between(self, pair: Array, shares: Array) -> Array:
        return self.near(interpolated(pair[STATE, :1], pair[STATE, 1:], shares))

    def parts(self, member: Array) -> list[Array]:
        return [*self._parts, table(member[X], member[STATE], interface_role(self._obstacle.alternative))]


def outflow_families(
    obstacle: Obstacle, parent: Family, parts: list[Array], pair: Array
) -> Iterator[tuple[Family, Array]]:
    """That family, with members along the direction in which the relations leave the far state free."""
    law, far = obstacle.law, side_rows(obstacle.law, obstacle.side)
    family, weights = (
        OutflowFamily(obstacle, parent, parts, pair),
        pair_weights(law, obstacle.interface, pair),
    )
    direction = (
        np.linalg.svd(scaled(obstacle.others(pair), weights)[1][0][:, far])[2][-1, :, None] * weights[far]
    )
    arcs, state = np.sinh(np.linspace(-2.5, 2.5, _OUTFLOWS)), pair[far]
    members = family.near(np.where(state == 0.0, arcs * direction, state * np.exp(arcs * direction / state)))
    for first, last in runs(np.isfinite(members[-1]), 2):
        yield family, members[:, first : last + 1]
