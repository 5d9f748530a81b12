"""Why a fitted march stops, in the user's terms."""

from enum import Enum, auto

from symsweep.errors import SolveError
from symsweep.runtime.plane.fitting.riemann import RiemannObstacle, Unsolvable
from symsweep.runtime.plane.fitting.system import System
from symsweep.runtime.plane.march.failures import OTHER_PROBLEM, vacuum_cause
from symsweep.runtime.plane.march.inflow import leaning_cause


class CannotFit(SolveError):
    """Fitting cannot follow the flow, though capturing may. The message is a clause that says why."""

    def __init__(self, reason: str, breakdown: SolveError | None = None) -> None:
        """`breakdown` says more, for a user who has asked for fitted fronts alone."""
        super().__init__(reason)
        self.breakdown = breakdown


class Site(Enum):
    """The kind of place at which a Riemann problem arises."""

    CORNER = auto()
    """A side turns, or its data jumps."""
    REFLECTION = auto()
    MEETING = auto()
    """Of two fronts, or of two streams on the inlet."""


_TOO_STRONG = {
    Site.CORNER: "no attached shock meets the side's conditions, so a detached shock stands ahead",
    Site.REFLECTION: "no regular reflection meets the side's conditions, so a Mach reflection forms",
    Site.MEETING: "no oblique shocks can align the two streams, so a Mach stem or a detached shock forms",
}
_SUBSONIC = "The flow behind that is subsonic, which no march can follow."
_SHOCK = {
    Site.CORNER: "an attached shock",
    Site.REFLECTION: "a regular reflection",
    Site.MEETING: "oblique shocks",
}


def stop(system: System, s: float, y: float, cause: str, side: str | None = None) -> SolveError:
    on_side = f", on the {side}" if side else ""
    return SolveError(
        f"The march from the {system.direction.inlet} stops at {system.place(s, y)}{on_side}: {cause}"
    )


def unsolved(
    system: System, failure: Unsolvable, site: Site, s: float, y: float, side: str | None
) -> SolveError:
    """A refusal if the Riemann problem shows that no march can go on, and else a `CannotFit`."""
    obstacle = failure.obstacle
    behind = "" if failure.state is None else f", where {system.direction.shown(failure.state)},"
    if obstacle == RiemannObstacle.TOO_STRONG:
        cause = f"{_TOO_STRONG[site]}. {_SUBSONIC} {OTHER_PROBLEM}"
    elif obstacle == RiemannObstacle.SUBSONIC:
        cause = (
            f"the jump conditions allow {_SHOCK[site]}, but the flow behind{behind} is subsonic. Waves then "
            f"run upstream, which no march can follow. {OTHER_PROBLEM}"
        )
    elif obstacle == RiemannObstacle.LEANING:
        wave = "a fan" if failure.state is None else _SHOCK[site]
        cause = f"behind {wave}{behind} {leaning_cause(system.direction)}"
    elif obstacle == RiemannObstacle.VACUUM:
        cause = vacuum_cause([bound["text"] for bound in system.kernels.facts["bounds"] if bound["strict"]])
    elif obstacle == RiemannObstacle.NOT_CONVEX:
        return CannotFit(f"the jump at {system.place(s, y)} breaks into a shock and a fan of one field")
    else:
        return CannotFit(f"no set of waves was found for the jump at {system.place(s, y)}")
    return stop(system, s, y, cause, side)


def converging(system: System, s: float, y: float, side: str, from_corner: bool) -> SolveError:
    """For a shock that runs into an axis. One that only some grids can find is left to be captured."""
    cause = "a shock converges on the axis. It strengthens without bound there, and so ends in a Mach disk"
    if not from_corner:
        return CannotFit(f"at {system.place(s, y)} {cause}, which may be smaller than the cells")
    advice = (
        f'{_SUBSONIC} fronts="capture" smears the disk away if '
        "it is smaller than the cells, and then does not converge near that point."
    )
    return stop(system, s, y, f"{cause}. {advice}", side)
