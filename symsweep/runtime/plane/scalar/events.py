"""Things that change the front."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.scalar import LEFT_AGE
from symsweep.runtime.plane.scalar.elements import Tip
from symsweep.runtime.plane.scalar.path import Path


@dataclass(frozen=True)
class Event:
    point: Array
    age: float
    """How far the rays that cause it have come."""
    places: dict[Tip, float]
    """Where it lies on the path of each tip that it stops."""
    settle: Callable[[], None]
    last_resort: bool = False
    """Whether any other event may yet show that it does not happen."""


def event_on(paths: dict[Tip, Path], places: dict[Tip, float], settle: Callable[[], None]) -> Event:
    """An event at those places on paths. The first gives its point."""
    tip, place = next(iter(places.items()))
    row = paths[tip].row_at(place)
    steps = [piece.branch.step for piece in paths[tip].up_to(place)[-1].pieces]
    return Event(row, float(np.max(row[LEFT_AGE : LEFT_AGE + 2] * steps)), places, settle)
