"""The wavefront: a ring of pieces, shock fronts and gaps, which shocks consume as they advance."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.scalar import LEFT, LEFT_AGE, LEFT_CHARACTERISTIC, NEITHER, NEVER, RIGHT
from symsweep.runtime.plane.scalar.branch import ScalarBranch
from symsweep.runtime.plane.scalar.elements import Element, Piece, ShockFront
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.path import ShockPath, traced

Neighbours = list[tuple[Element, float | None]]
"""Elements outwards from a shock front, with the far edge of each piece."""

STILLBORN = -1e-9
"""The age at which a characteristic ends if it never enters."""


class Wavefront:
    """The elements that bound the solved region, anticlockwise, and the shocks finished so far."""

    def __init__(self, law: ScalarLaw, ring: list[Element]) -> None:
        self.law, self.ring = law, ring
        self.curves: list[Array] = []
        """The finished shocks, as rows of X, Y, and the states on the left and the right."""
        self.branches: dict[ScalarBranch, None] = {}
        """Those that have an accepted part, in order."""
        self._paths: dict[ShockFront, tuple[ShockPath, dict[int, Neighbours]]] = {}

    def shock_fronts(self) -> list[ShockFront]:
        return [each for each in self.ring if isinstance(each, ShockFront)]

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

    def paths(self) -> dict[ShockFront, ShockPath]:
        """Every shock front's path. It is traced again only if the pieces that it ran through changed."""
        # Emitted characteristics must be in the ring before a neighbour looks for them.
        for shock_front in sorted(
            self.shock_fronts(), key=lambda shock_front: shock_front.emitting == NEITHER
        ):
            if shock_front in self._paths and self._holds(shock_front):
                continue
            if shock_front.emitted in self.ring:
                self.ring.remove(shock_front.emitted)
            path = traced(
                self.law, shock_front, (self.beside(shock_front, LEFT), self.beside(shock_front, RIGHT))
            )
            if shock_front.emitted is not None:
                self.ring.insert(self.ring.index(shock_front) + shock_front.emitting, shock_front.emitted)
            self._paths[shock_front] = path, self._neighbours(shock_front, path)
        return {shock_front: self._paths[shock_front][0] for shock_front in self.shock_fronts()}

    def _neighbours(self, shock_front: ShockFront, path: ShockPath) -> dict[int, Neighbours]:
        """On each absorbing side, as many elements as the path has met."""
        neighbours = {}
        for side in {LEFT, RIGHT} - {shock_front.emitting}:
            count = max(1, len({leg.pieces[side] for leg in path.legs}) + (path.outcome == side))
            met = islice(self.beside(shock_front, side), count)
            neighbours[side] = [(each, each.edge(side) if isinstance(each, Piece) else None) for each in met]
        return neighbours

    def _holds(self, shock_front: ShockFront) -> bool:
        """Whether a shock front's path still stands. It does if a neighbour has only advanced to meet it."""
        path, neighbours = self._paths[shock_front]
        for side, now in self._neighbours(shock_front, path).items():
            same = next((i for i, pair in enumerate(now) if pair != neighbours[side][i]), None)
            if same is not None:
                first, second = islice(self.beside(shock_front, side), same, same + 2)
                if (
                    first is not neighbours[side][same][0]
                    or not isinstance(second, ShockFront)
                    or second.emitted
                ):
                    return False
                if path.outcome == side and same == len(now) - 2 and second.focus is not None:
                    return False
        return True

    def accept(self, shock_front: ShockFront, place: float) -> Array:
        """Accept a path up to a place, and absorb the characteristics along it. Gives the row there."""
        legs = self._paths.pop(shock_front)[0].up_to(place)
        if shock_front.focus is not None:
            self.absorb(shock_front.focus, shock_front.start)
        for side in (LEFT, RIGHT):
            for leg in legs:
                piece = leg.pieces[side]
                characteristics, ages = leg.rows[:, LEFT_CHARACTERISTIC + side], leg.rows[:, LEFT_AGE + side]
                self.branches[piece.branch] = None
                # A contact runs beside one characteristic, and absorbs none.
                if side != shock_front.emitting and np.ptp(characteristics) > 1e-9:
                    self._cut(piece.branch, characteristics, ages)
                if piece is not legs[-1].pieces[side] and piece in self.ring:
                    self.ring.remove(piece)
            if side == shock_front.emitting:
                self._cut(piece.branch, np.array([characteristics[-1], piece.edge(1 - side)]), STILLBORN)
            piece.trim(1 - side, float(characteristics[-1]))
        shock_front.behind += [leg.rows[:, :4] for leg in legs]
        return legs[-1].rows[-1]

    def absorb(self, piece: Piece, point: Array) -> None:
        """End all of a piece's characteristics at a point."""
        if piece.high > piece.low:
            self._cut(
                piece.branch, piece.characteristics(), piece.branch.ages_at(piece.characteristics(), point)
            )

    def discard(self, elements: Sequence[Element]) -> None:
        """Those elements' characteristics never enter."""
        for element in elements:
            piece = element.focus if isinstance(element, ShockFront) else element
            if isinstance(piece, Piece) and piece.branch in self.branches and piece.high > piece.low:
                piece.branch.cut(np.array([piece.low, piece.high]), STILLBORN)

    def close(self, shock_front: ShockFront) -> None:
        """Its curve is complete."""
        self.curves.append(np.concatenate(shock_front.behind))

    def retire(self, elements: Sequence[Element]) -> None:
        """Accept the whole paths of those elements' shocks, and let the other characteristics leave."""
        shock_fronts = [each for each in elements if isinstance(each, ShockFront)]
        spent = self.spent(shock_fronts)
        for shock_front in shock_fronts:
            self.accept(shock_front, self._paths[shock_front][0].end)
            self.close(shock_front)
        for piece in elements:
            if isinstance(piece, Piece) and piece in self.ring and piece.high > piece.low:
                self._cut(
                    piece.branch, np.array([piece.low, piece.high]), STILLBORN if piece in spent else NEVER
                )

    def spent(self, shock_fronts: Sequence[ShockFront]) -> set[Piece]:
        """The fans that stood ready at the points where those shock fronts' paths leave the domain."""
        found = set()
        for shock_front in shock_fronts:
            path = self._paths[shock_front][0]
            start, end = (
                (shock_front.behind[0] if shock_front.behind else path.rows)[0, :2],
                path.rows[-1, :2],
            )
            for side in (LEFT, RIGHT) if np.hypot(*(end - start)) >= self.law.stride else ():
                met = {leg.pieces[side] for leg in path.legs}
                for piece in self.beside(shock_front, side):
                    if not isinstance(piece, Piece):
                        break
                    starts = piece.branch.at(np.array([piece.low, piece.high]), 0.0)[:2]
                    if np.hypot(*(starts - end[:, None])).max() <= 0.01 * self.law.stride:
                        found.add(piece)
                    elif piece not in met:
                        break
        return found

    def _cut(self, branch: ScalarBranch, characteristics: Array, ages: Array | float) -> None:
        self.branches[branch] = None
        branch.cut(characteristics, ages)
