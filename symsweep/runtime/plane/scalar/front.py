"""The front: a ring of pieces, tips and gaps, which shocks consume as their paths are settled."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.scalar import LEFT, LEFT_AGE, LEFT_RAY, NEITHER, NEVER, RIGHT
from symsweep.runtime.plane.scalar.branch import Branch
from symsweep.runtime.plane.scalar.elements import Element, Piece, Tip
from symsweep.runtime.plane.scalar.law import Law
from symsweep.runtime.plane.scalar.path import Path, traced

Chain = list[tuple[Element, float | None]]
"""Elements outwards from a tip, with the far edge of each piece."""

STILLBORN = -1e-9
"""The age at which a ray ends if it never enters."""


class Front:
    def __init__(self, law: Law, ring: list[Element]) -> None:
        self.law, self.ring = law, ring
        self.curves: list[Array] = []
        """The finished shocks, as rows of X, Y, and the states on the left and the right."""
        self.branches: dict[Branch, None] = {}
        """Those that have a settled part, in order."""
        self._paths: dict[Tip, tuple[Path, dict[int, Chain]]] = {}

    def tips(self) -> list[Tip]:
        return [each for each in self.ring if isinstance(each, Tip)]

    def beside(self, element: Element, side: int) -> Iterator[Element]:
        """The elements on one side, outwards round the ring."""
        at, count, way = self.ring.index(element), len(self.ring), 2 * side - 1
        return (self.ring[(at + way * i) % count] for i in range(1, 2 * count))

    def span(self, first: Element, last: Element, side: int = RIGHT) -> list[Element]:
        """An element, another on that side of it, and all between them, from left to right."""
        found = [first]
        for element in self.beside(first, side):
            if found[-1] is last:
                break
            found.append(element)
        return found[:: 2 * side - 1]

    def replace(self, old: Sequence[Element], new: Sequence[Element]) -> None:
        at = self.ring.index(old[0])
        self.ring = [*new, *(self.ring[at:] + self.ring[:at])[len(old) :]]

    def paths(self) -> dict[Tip, Path]:
        """Every tip's path. It is traced again only if the pieces that it ran through have changed."""
        # Emitted rays must be in the ring before a neighbour looks for them.
        for tip in sorted(self.tips(), key=lambda tip: tip.emitting == NEITHER):
            if tip in self._paths and self._holds(tip):
                continue
            if tip.emitted in self.ring:
                self.ring.remove(tip.emitted)
            path = traced(self.law, tip, (self.beside(tip, LEFT), self.beside(tip, RIGHT)))
            if tip.emitted is not None:
                self.ring.insert(self.ring.index(tip) + tip.emitting, tip.emitted)
            self._paths[tip] = path, self._chains(tip, path)
        return {tip: self._paths[tip][0] for tip in self.tips()}

    def _chains(self, tip: Tip, path: Path) -> dict[int, Chain]:
        """On each absorbing side, as many elements as the path has met."""
        chains = {}
        for side in {LEFT, RIGHT} - {tip.emitting}:
            count = max(1, len({leg.pieces[side] for leg in path.legs}) + (path.outcome == side))
            met = islice(self.beside(tip, side), count)
            chains[side] = [(each, each.edge(side) if isinstance(each, Piece) else None) for each in met]
        return chains

    def _holds(self, tip: Tip) -> bool:
        """Whether a tip's path still stands. It does if a neighbour has only advanced to meet it."""
        path, chains = self._paths[tip]
        for side, now in self._chains(tip, path).items():
            same = next((i for i, pair in enumerate(now) if pair != chains[side][i]), None)
            if same is not None:
                first, second = islice(self.beside(tip, side), same, same + 2)
                if first is not chains[side][same][0] or not isinstance(second, Tip) or second.emitted:
                    return False
                if path.outcome == side and same == len(now) - 2 and second.focus is not None:
                    return False
        return True

    def settle(self, tip: Tip, place: float) -> Array:
        """Accept a tip's path up to a place, and absorb the rays along it. It returns the row there."""
        legs = self._paths.pop(tip)[0].up_to(place)
        if tip.focus is not None:
            self.absorb(tip.focus, tip.start)
        for side in (LEFT, RIGHT):
            for leg in legs:
                piece = leg.pieces[side]
                rays, ages = leg.rows[:, LEFT_RAY + side], leg.rows[:, LEFT_AGE + side]
                self.branches[piece.branch] = None
                # A contact runs beside one ray, and absorbs none.
                if side != tip.emitting and np.ptp(rays) > 1e-9:
                    self._cut(piece.branch, rays, ages)
                if piece is not legs[-1].pieces[side] and piece in self.ring:
                    self.ring.remove(piece)
            if side == tip.emitting:
                self._cut(piece.branch, np.array([rays[-1], piece.edge(1 - side)]), STILLBORN)
            piece.trim(1 - side, float(rays[-1]))
        tip.behind += [leg.rows[:, :4] for leg in legs]
        return legs[-1].rows[-1]

    def absorb(self, piece: Piece, point: Array) -> None:
        """End all of a piece's rays at a point."""
        if piece.high > piece.low:
            self._cut(piece.branch, piece.rays(), piece.branch.ages_at(piece.rays(), point))

    def discard(self, elements: Sequence[Element]) -> None:
        """Those elements' rays never enter."""
        for element in elements:
            piece = element.focus if isinstance(element, Tip) else element
            if isinstance(piece, Piece) and piece.branch in self.branches and piece.high > piece.low:
                piece.branch.cut(np.array([piece.low, piece.high]), STILLBORN)

    def close(self, tip: Tip) -> None:
        """Its curve is complete."""
        self.curves.append(np.concatenate(tip.behind))

    def retire(self, elements: Sequence[Element]) -> None:
        """Accept the whole paths of those elements' tips, and let the other rays leave the domain."""
        tips = [each for each in elements if isinstance(each, Tip)]
        spent = self.spent(tips)
        for tip in tips:
            self.settle(tip, self._paths[tip][0].end)
            self.close(tip)
        for piece in elements:
            if isinstance(piece, Piece) and piece in self.ring and piece.high > piece.low:
                self._cut(
                    piece.branch, np.array([piece.low, piece.high]), STILLBORN if piece in spent else NEVER
                )

    def spent(self, tips: Sequence[Tip]) -> set[Piece]:
        """The fans that stood ready at the points where those tips' paths leave the domain."""
        found = set()
        for tip in tips:
            path = self._paths[tip][0]
            start, end = (tip.behind[0] if tip.behind else path.rows)[0, :2], path.rows[-1, :2]
            for side in (LEFT, RIGHT) if np.hypot(*(end - start)) >= self.law.stride else ():
                met = {leg.pieces[side] for leg in path.legs}
                for piece in self.beside(tip, side):
                    if not isinstance(piece, Piece):
                        break
                    starts = piece.branch.at(np.array([piece.low, piece.high]), 0.0)[:2]
                    if np.hypot(*(starts - end[:, None])).max() <= 0.01 * self.law.stride:
                        found.add(piece)
                    elif piece not in met:
                        break
        return found

    def _cut(self, branch: Branch, rays: Array, ages: Array | float) -> None:
        self.branches[branch] = None
        branch.cut(rays, ages)
