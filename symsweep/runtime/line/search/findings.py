"""What the searches learn beside their sketches, for the notes on a state or for the reason that there is
none."""

from dataclasses import dataclass, field

from symsweep.kernels import Array
from symsweep.kernels.line import Ending


@dataclass
class DeadEnd:
    """A branch from an end, or from a control that it leads to, that stops short."""

    side: int
    nodes: Array
    ending: Ending


@dataclass
class Findings:
    dead_ends: list[DeadEnd] = field(default_factory=list)
    barriers: set[float] = field(default_factory=set)
    """The interfaces whose relations give no state to a flow, though its neighbour gets to the outlet."""
    reached: tuple[list[Array], list[Array]] = field(default_factory=lambda: ([], []))
    """For each end, states (n, count) of flows that get there with as many entering waves as it has
    conditions."""
    pushed_in: set[int] = field(default_factory=set)
    """The exits whose conditions send a shock into a fast flow that reaches them."""
    kinks: list[float] = field(default_factory=list)
    """Where a wave speed changes sign at a kink of the flux, without passing through zero."""
    unexplored: list[str] = field(default_factory=list)
    """Clauses, each on something that a search left."""
    beyond_bound: bool = False
    """Whether that includes flows with more shocks than were looked for."""
    dropped: list[Exception] = field(default_factory=list)
    """Why candidates failed."""
    lacks_conditions: bool = False
    """Whether a flow was found that too few conditions do not fix."""
