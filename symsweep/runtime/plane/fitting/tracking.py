"""The exact part of a march: from event to event, while every zone is uniform or a centred fan."""

from collections.abc import Sequence
from itertools import groupby

from symsweep.kernels.fitting import BoundKind
from symsweep.runtime.plane.fitting.breaks import SideData
from symsweep.runtime.plane.fitting.history import History
from symsweep.runtime.plane.fitting.interactions import Interactions
from symsweep.runtime.plane.fitting.refusals import Site
from symsweep.runtime.plane.fitting.section import Cells, CentredFan, CrossSection

_MOST_FRONTS, _MOST_EVENTS = 100, 1000
"""Beyond these, ever weaker waves are multiplying, and cells serve better."""
_TOUCHING = 1e-11
"""Bounds that converge, and are nearer than this share of the height, have met."""


def track_exactly(interactions: Interactions, laterals: Sequence[SideData], history: History) -> None:
    """Move the section on to the outlet, or to where a fan is disturbed or a side starts to vary."""
    system, section = interactions.system, interactions.section
    if not system.kernels.facts["homogeneous"] or any(isinstance(zone, Cells) for zone in section.zones):
        return
    changes = [lateral.constant_until(section.s) for lateral in laterals]
    for _ in range(_MOST_EVENTS):
        closings = [
            section.s + section.width(zone) / -section.opening(zone)
            for zone in range(len(section.zones))
            if section.opening(zone) < 0
        ]
        reached = max(section.s, min(*changes, *closings))
        reached = system.end if reached > system.end - system.clearance else reached
        history.add_exact(section, reached)
        for bound in section.bounds:
            bound.position += bound.slope * (reached - section.s)
        section.s = reached
        if reached == system.end or not _resolve_closings(interactions):
            return
        for side, lateral in enumerate(laterals):
            if changes[side] <= reached + system.clearance:
                if not lateral.has_break_at(changes[side]) or isinstance(section.zones[-side], CentredFan):
                    return
                interactions.at_lateral(side, Site.CORNER, from_corner=True)
                changes[side] = lateral.constant_until(changes[side])
        if len(section.bounds) > _MOST_FRONTS or min(changes) <= reached + system.clearance:
            return


def _resolve_closings(interactions: Interactions) -> bool:
    """Solve the Riemann problem wherever zones have closed. False if a fan has met something."""
    system, section = interactions.system, interactions.section
    tolerance = _TOUCHING * system.height + system.clearance * system.steepness
    closed = [section.width(z) <= tolerance and section.opening(z) < 0 for z in range(len(section.zones))]
    groups = [
        list(zones) for is_closed, zones in groupby(range(len(closed)), closed.__getitem__) if is_closed
    ]
    for first, last in ((zones[0], zones[-1]) for zones in reversed(groups)):
        if _touches_fan(section, first, last) and not _leaves_freely(interactions, first, last):
            return False
        interactions.collapse(first, last)
    return True


def _touches_fan(section: CrossSection, first: int, last: int) -> bool:
    return any(isinstance(zone, CentredFan) for zone in section.zones[max(first - 1, 0) : last + 2])


def _leaves_freely(interactions: Interactions, first: int, last: int) -> bool:
    """Whether the zones have closed on a boundary that has no conditions, and so sends nothing back."""
    direction, bounds = interactions.system.direction, interactions.section.bounds
    ends = zip(direction.laterals, (bounds[first], bounds[last + 1]), strict=True)
    return any(
        bound.kind == BoundKind.LATERAL and not direction.kernels.labels.conditions[side]
        for side, bound in ends
    )
