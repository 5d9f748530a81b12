"""Matching where the fluxes are parallel, so that characteristics follow the same lines at any state.

The jump condition then holds for a curve along those lines, which is a contact, and for any curve on which
the jump in the flux itself vanishes. So each line with inflow at both ends is a problem in one dimension.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array, Indices
from symsweep.kernels.scalar import EXIT, STALL
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.branch import ScalarBranch
from symsweep.runtime.plane.scalar.contacts import contacts
from symsweep.runtime.plane.scalar.curves import joined
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.sweeping import sweep_characteristics, swept_in
from symsweep.runtime.plane.scalar.vectors import cross, dot, zeroed
from symsweep.runtime.runs import runs

_SIDES = ("left", "right", "bottom", "top")
_STATIONS = 33


def has_parallel_fluxes(law: ScalarLaw, branches: Sequence[ScalarBranch]) -> bool:
    """Whether the characteristics follow the same lines at all the states that the branches take."""
    samples = [each.nodes[:: 1 + len(each.nodes) // 8, :: 1 + (each.last + 1) // 8] for each in branches]
    x, y, states = np.concatenate([nodes.reshape(-1, 3) for nodes in samples]).T
    if np.ptp(states) == 0:
        states = np.r_[states, states[0] + law.scale]
    every = 1 + len(x) // 64
    characteristics = law.characteristic(
        x[::every], y[::every], np.linspace(np.nanmin(states), np.nanmax(states), 17)[:, None]
    )
    turns = np.abs(cross(characteristics[:, 1:], characteristics[:, :-1]))
    return bool(np.isfinite(turns).any() and not (turns > 1e-10).any())


class Lines:
    """The result of matching line by line."""

    def __init__(self, law: ScalarLaw, branches: Sequence[ScalarBranch]) -> None:
        self.law, self.isolated, self.stable = law, True, True
        self._known_exits: dict[ScalarBranch, tuple[Array, Array, Indices]] = {}
        self.branches = [part for branch in branches for part in self._parts(branch, branches)]
        self.curves: list[Array] = []
        """Rows of X, Y, and the states on the two sides."""
        lengths = [self._cut(branch) for branch in self.branches]
        self.curves = joined(self.curves, law.stride) + contacts(law, self.branches, lengths)

    def _exits(self, branch: ScalarBranch) -> tuple[Array, Array, Indices]:
        """The age and point at which each characteristic leaves, and its side in `_SIDES`, or -1."""
        if branch not in self._known_exits:
            characteristics, outside = (
                np.arange(branch.last + 1),
                branch.marks[EXIT].clip(max=len(branch.nodes) - 1),
            )
            before, after = (
                branch.nodes[outside - 1, characteristics, :2].T,
                branch.nodes[outside, characteristics, :2].T,
            )
            share, sides = self.law.landing(before, after)
            points = before + share * (after - before)
            self._known_exits[branch] = outside - 1 + share, points, np.where(share < 1, sides, -1)
        return self._known_exits[branch]

    def _landings(self, branch: ScalarBranch, characteristics: list[int], stretch: Stretch) -> Array:
        """The positions at which those characteristics leave through a stretch's side, or NaN."""
        _, points, sides = self._exits(branch)
        through = sides[characteristics] == _SIDES.index(stretch.side.name)
        if not through.any():
            return np.full(len(characteristics), np.nan)
        return np.where(through, stretch.side.position_of(*points[:, characteristics]), np.nan)

    def _parts(self, branch: ScalarBranch, branches: Sequence[ScalarBranch]) -> list[ScalarBranch]:
        """A branch, split wherever another's edge lands, so that each part faces one other at most."""
        stretch = _stretch(branch)
        edges = [self._landings(each, [0, each.last], stretch) for each in branches]
        bounds, least = [stretch.start], 1e-7 + self.law.blur / 10
        for position in np.sort(np.concatenate(edges)):
            if bounds[-1] + least < position < stretch.end - least:
                bounds.append(position)
        parts = [replace(stretch, start=start, end=end) for start, end in pairwise([*bounds, stretch.end])]
        found = [branch] if len(parts) == 1 else [swept_in(self.law, part) for part in parts]
        return [self._dense(each) if each.last == 1 else each for each in found]

    def _dense(self, branch: ScalarBranch) -> ScalarBranch:
        """A uniform branch with a characteristic to each cell, since its lines may end differently."""
        shares = np.linspace(0, 1, round(1 / self.law.stride) + 1)
        dense = sweep_characteristics(self.law, branch.label, _stretch(branch).starts(shares))[0]
        return replace(dense, shares=shares, stretch=branch.stretch)

    def _opposing(self, branch: ScalarBranch) -> ScalarBranch | None:
        """The branch that enters where this one would leave."""
        for other in self.branches:
            stretch = _stretch(other)
            if stretch.start < self._landings(branch, [branch.last // 2], stretch)[0] < stretch.end:
                return other
        return None

    def _cut(self, branch: ScalarBranch) -> Array:
        """End each characteristic where it meets the opposing one. Gives the ages of ending or leaving."""
        characteristics, opposing = np.arange(branch.last + 1.0), self._opposing(branch)
        exits, points, _ = self._exits(branch)
        if opposing is None:
            return np.minimum(exits, branch.marks[STALL])
        stretch = _stretch(opposing)
        positions = stretch.side.position_of(*points)
        shares = (positions - stretch.start) / (stretch.end - stretch.start)
        partners = np.interp(shares, opposing.shares, np.arange(opposing.last + 1.0))
        cuts, others = self._balance(branch, characteristics, opposing, partners, exits)
        branch.cut(characteristics, cuts)
        self.curves += self._shocks(branch, cuts, exits, others)
        return np.minimum(cuts, exits)

    def _balance(
        self, own: ScalarBranch, characteristics: Array, opposing: ScalarBranch, partners: Array, exits: Array
    ) -> tuple[Array, Array]:
        """The age at which each characteristic's flux equals its partner's, and the partner's state there."""
        law, each = self.law, np.arange(len(characteristics))
        stalls = (
            own.marks[STALL, characteristics.astype(int)],
            opposing.marks[STALL, np.rint(partners).astype(int)],
        )

        def push(age: Array) -> Array:
            """The speed at which a shock would move along the characteristic, were it at that age."""
            x, y, state = own.at(characteristics, age)
            # A chord between equal states runs along the characteristic, and does not evaluate the source.
            direction = law.chord(x, y, state, state)
            with np.errstate(all="ignore"):
                direction /= np.sqrt(dot(direction, direction))
            speed = dot(law.chord(x, y, state, opposing.at(partners, exits - age)[2]), direction)
            return np.where(age > stalls[0], -size, np.where(exits - age > stalls[1], size, speed))

        starts = own.at(characteristics, 0.0)
        size = float(np.hypot(*law.chord(*starts, starts[2])).max())
        beyond = 2 * law.stride / own.step
        ages = np.linspace(-beyond, exits + beyond, _STATIONS)
        pushes = push(ages)
        # A shock is stable where it is pushed back from both sides. Of several, take the most central.
        falling, rising = (pushes[:-1] > 0) & (pushes[1:] <= 0), (pushes[:-1] <= 0) & (pushes[1:] > 0)
        along = np.hypot(*law.chord(*(line := own.at(characteristics, ages[2:-2:4])), line[2]))
        level = np.median(np.abs(pushes), axis=0) <= 1e-10 * size + law.blur * np.ptp(along, axis=0).max()
        # A characteristic that stalls where it starts says nothing of its line, so the nearest speaks for it.
        if (moving := np.minimum(*stalls) > 0).any():
            level = np.interp(each, each[moving], level[moving]) > 0.5
        several = (falling[1:-1].sum(axis=0) > 1) & ~level
        if several.any():
            raise SolveError(
                f"On the characteristic through {law.place(*starts[:2, several.argmax()])}, a stable "
                "shock can stand in more than one place, so the steady state is not unique. Solve along it "
                "as a 1D model."
            )
        off_centre = np.abs(np.arange(_STATIONS - 1) - (_STATIONS - 2) / 2)[:, None]
        rank = np.where(falling, 0, np.where(rising, _STATIONS, np.inf)) + off_centre
        rank[[0, -1]] += (
            2 * _STATIONS * (ages[[1, -1]] * [[-1], [1]] + [[0], [-1]] * (exits + ages[1] - ages[0]) > 0)
        )
        at, has_root = rank.argmin(axis=0), np.isfinite(rank.min(axis=0)) & ~level
        low, high, before, after = ages[at, each], ages[at + 1, each], pushes[at, each], pushes[at + 1, each]
        with np.errstate(all="ignore"):
            for bisecting in [True] * 4 + [False] * 2:
                share = 0.5 if bisecting else zeroed(before / (before - after)).clip(0, 1)
                middle = low + share * (high - low)
                now = push(middle)
                same = (now > 0) == (before > 0)
                low, before = np.where(same, middle, low), np.where(same, now, before)
                high, after = np.where(same, high, middle), np.where(same, after, now)
            roots = low + (high - low) * np.nan_to_num(before / (before - after))
        cuts = np.where(
            has_root, roots, np.where(level, exits / 2, np.where(pushes[0] > 0, ages[-1], ages[0]))
        )
        self.isolated &= bool(level.sum() < 2)
        self.stable &= not (
            has_root & rising[at, each] & (np.abs(cuts - exits / 2) < exits / 2 - beyond)
        ).any()
        return cuts, opposing.at(partners, exits - cuts)[2]

    def _shocks(self, branch: ScalarBranch, cuts: Array, exits: Array, others: Array) -> Iterator[Array]:
        """The curves along which a branch ends. Of the two branches at a shock, the higher one reports it."""
        x, y, states = branch.at(np.arange(len(cuts)), cuts)
        rows, depth = np.column_stack((x, y, others, states)), np.minimum(cuts, exits - cuts)
        for first, last in runs((depth >= 0) & (states > others)):
            run = [rows[first : last + 1]]
            # Carry each end on to the side of the domain.
            for inner, outer, at in ((first, first - 1, 0), (last, last + 1, 2)):
                if 0 <= outer < len(cuts) and depth[outer] < 0:
                    share = depth[inner] / (depth[inner] - depth[outer])
                    run.insert(at, rows[[inner]] + share * (rows[outer] - rows[inner]))
            yield np.concatenate(run)


def _stretch(branch: ScalarBranch) -> Stretch:
    assert branch.stretch is not None
    return branch.stretch
