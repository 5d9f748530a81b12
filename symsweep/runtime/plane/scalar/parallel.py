"""Matching where the two fluxes are parallel, so that rays follow the same lines whatever their state.

The jump condition then holds for a curve along those lines, which is a contact, and for any curve on which
the jump in the flux itself vanishes. So each line with inflow at both ends is a problem in one dimension.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.kernels.scalar import EXIT, NEVER, STALL
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.branch import Branch
from symsweep.runtime.plane.scalar.law import Law, cross, dot

Inflow = tuple[Stretch, Branch]
_SIDES = ("left", "right", "bottom", "top")
_STATIONS = 33


def has_parallel_fluxes(law: Law, branches: Sequence[Branch]) -> bool:
    """Whether the rays' lines are independent of the state, over the states that the branches take."""
    samples = [
        nodes[:: 1 + len(nodes) // 8, :: 1 + nodes.shape[1] // 8] for nodes in (b.nodes for b in branches)
    ]
    x, y, states = np.concatenate([nodes.reshape(-1, 3) for nodes in samples]).T
    if np.ptp(states) == 0:
        states = np.r_[states, states[0] + law.scale]
    every = 1 + len(x) // 64
    rays = law.ray(x[::every], y[::every], np.linspace(np.nanmin(states), np.nanmax(states), 17)[:, None])
    return not (np.abs(cross(rays[:, 1:], rays[:, :-1])) > 1e-10).any()


@dataclass
class Lines:
    """The result of matching line by line."""

    law: Law
    inflows: Sequence[Inflow]
    curves: list[Array] = field(default_factory=list)
    """Rows of X, Y, and the states on the left and the right."""
    isolated: bool = True
    stable: bool = True

    def match(self) -> None:
        lengths = [self._cut(branch) for _, branch in self.inflows]
        self.curves = _joined(self.curves, self.law.stride)
        for i, (_, branch) in enumerate(self.inflows):
            self.curves += self._contact(
                self.inflows[i - 1][1], branch, min(lengths[i - 1][-1], lengths[i][0])
            )

    def _cut(self, branch: Branch) -> Array:
        """End each ray where it meets the opposing one. It returns the ages at which they end or leave."""
        law, rays = self.law, np.arange(branch.last + 1.0)
        outside = branch.marks[EXIT].clip(max=len(branch.nodes) - 1)
        share, sides = law.landing(branch.at(rays, outside - 1.0), branch.at(rays, outside))
        exits = outside - 1 + share
        ends = branch.at(rays, exits)
        cuts, others = np.full(len(rays), float(NEVER)), np.full(len(rays), np.nan)
        for stretch, opposing in self.inflows:
            shares = (stretch.side.position_of(*ends[:2]) - stretch.start) / (stretch.end - stretch.start)
            facing = (
                (sides == _SIDES.index(stretch.side.name))
                & (share < 1)
                & (np.abs(shares - 0.5) <= 0.5 + 1e-9)
            )
            partners = np.interp(shares, opposing.shares, np.arange(opposing.last + 1.0))
            heading = branch.at(rays, outside) - branch.at(rays, outside - 1.0)
            facing &= dot(heading, opposing.at(partners, 1.0) - opposing.at(partners, 0.0)) < 0
            if facing.any():
                line = branch, rays[facing], opposing, partners[facing], exits[facing]
                cuts[facing], others[facing] = self._balance(*line)
        if np.isfinite(others).any():
            branch.cut(rays, np.where(np.isnan(others), exits + 2 * law.stride / branch.step, cuts))
            self.curves += self._shocks(branch, cuts, exits, others)
        return np.minimum(cuts, exits)

    def _balance(
        self, own: Branch, rays: Array, opposing: Branch, partners: Array, exits: Array
    ) -> tuple[Array, Array]:
        """The age at which each ray's flux equals its partner's, and the partner's state there."""
        law, each = self.law, np.arange(len(rays))
        stalls = own.marks[STALL, rays.astype(int)], opposing.marks[STALL, np.rint(partners).astype(int)]

        def push(age: Array) -> Array:
            """The speed at which a shock would move along the ray, were it at that age."""
            x, y, state = own.at(rays, age)
            speed = dot(law.chord(x, y, state, opposing.at(partners, exits - age)[2]), law.ray(x, y, state))
            return np.where(age > stalls[0], -size, np.where(exits - age > stalls[1], size, speed))

        starts = own.at(rays, 0.0)
        size = float(np.hypot(*law.chord(*starts, starts[2])).max())
        beyond = 2 * law.stride / own.step
        ages = np.linspace(-beyond, exits + beyond, _STATIONS)
        pushes = np.array([push(age) for age in ages])
        # A shock is stable where it is pushed back from both sides. Of several, take the most central.
        falling, rising = (pushes[:-1] > 0) & (pushes[1:] <= 0), (pushes[:-1] <= 0) & (pushes[1:] > 0)
        along = np.hypot(*law.chord(*(line := own.at(rays, ages[2:-2:4])), line[2]))
        level = np.median(np.abs(pushes), axis=0) <= 1e-10 * size + law.blur * np.ptp(along, axis=0).max()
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
            for _ in range(10):
                middle = (low + high) / 2
                now = push(middle)
                same = (now > 0) == (before > 0)
                low, before = np.where(same, middle, low), np.where(same, now, before)
                high, after = np.where(same, high, middle), np.where(same, after, now)
            roots = low + (high - low) * before / (before - after)
        cuts = np.where(
            has_root, roots, np.where(level, exits / 2, np.where(pushes[0] > 0, ages[-1], ages[0]))
        )
        self.isolated &= bool(level.sum() < 2)
        self.stable &= not (
            has_root & rising[at, each] & (np.abs(cuts - exits / 2) < exits / 2 - beyond)
        ).any()
        return cuts, opposing.at(partners, exits - cuts)[2]

    def _shocks(self, branch: Branch, cuts: Array, exits: Array, others: Array) -> Iterator[Array]:
        """The curves along which a branch ends. Of the two branches at a shock, the higher one reports it."""
        x, y, states = branch.at(np.arange(len(cuts)), np.where(np.isnan(others), 0, cuts))
        rows = np.column_stack((x, y, others, states))
        depth = np.where(np.isnan(others), np.nan, np.minimum(cuts, exits - cuts))
        edges = np.flatnonzero(np.diff((depth >= 0) & (states > others), prepend=False, append=False))
        for first, last in edges.reshape(-1, 2):
            run = [rows[first:last]]
            # Carry each end on to the side of the domain.
            for inner, outer, at in ((first, first - 1, 0), (last - 1, last, 2)):
                if 0 <= outer < len(cuts) and depth[outer] < 0:
                    share = depth[inner] / (depth[inner] - depth[outer])
                    run.insert(at, rows[[inner]] + share * (rows[outer] - rows[inner]))
            yield np.concatenate(run)

    def _contact(self, left: Branch, right: Branch, age: float) -> list[Array]:
        """The jump between two branches that start side by side, if there is one."""
        edge, other = left.nodes[:2, -1], right.nodes[:2, 0]
        if np.abs(edge[:, :2] - other[:, :2]).max() > 1e-3 * left.step * self.law.stride or age <= 0:
            return []
        spacing = self.law.stride / left.step if self.law.kernels.facts["straight"] else 1.0
        ages = np.r_[np.arange(0, age, spacing), age]
        return [np.column_stack((*left.at(float(left.last), ages), right.at(0.0, ages)[2]))]


def _joined(curves: list[Array], gap: float) -> list[Array]:
    """Curves, with those that continue each other made one."""
    for a, b in ((a, b) for a in curves for b in curves if a is not b):
        if np.hypot(*(a[-1, :2] - b[0, :2])) < gap:
            rest = [curve for curve in curves if curve is not a and curve is not b]
            return _joined([np.concatenate((a, b[1:])), *rest], gap)
    return curves
