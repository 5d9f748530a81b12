"""Things that change the wavefront."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.scalar import LEFT_AGE
from symsweep.runtime.plane.scalar.elements import ShockFront
from symsweep.runtime.plane.scalar.path import ShockPath


@dataclass(frozen=True)
class Event:
    point: Array
    age: float
    """How far the characteristics that cause it have come."""
    places: dict[ShockFront, float]
    """Where it lies on the path of each shock front that it stops."""
    accept: Callable[[], None]
    last_resort: bool = False
    """Whether any other event may yet show that it does not happen."""


def event_on(
    paths: dict[ShockFront, ShockPath], places: dict[ShockFront, float], accept: Callable[[], None]
) -> Event:
    """An event at those places on paths. The first gives its point."""
    shock_front, place = next(iter(places.items()))
    row = paths[shock_front].row_at(place)
    steps = [piece.branch.step for piece in paths[shock_front].up_to(place)[-1].pieces]
    return Event(row, float(np.max(row[LEFT_AGE : LEFT_AGE + 2] * steps)), places, accept)
