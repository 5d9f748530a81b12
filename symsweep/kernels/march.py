"""The routines and loops for systems in two dimensions.

A march runs *along* one coordinate, from one *end* of the domain to the other, between two *flanks*.
Routines that the runtime calls, with n unknowns:

    extent()                      (2,)        the first coordinate's bounds
    walls(x)                      (2,)        the second coordinate's bounds
    fluxes(x, y, state)           (3, n)      both fluxes, then the source
    jacobians(x, y, state)        (3, n, n)   of both fluxes, then of the conserved quantities
    bounds(x, y, state)           (b,)        the margins of `facts["bounds"]`
    conditions_SIDE(x, y, state)  (m, n + 2)  each condition's expression, value and gradient

For each AXIS in `facts["frames"]`:

    rails_AXIS(along)                        (4,)  where the flanks are, then their slopes
    inverse_AXIS(along, across, root, flux)  (n,)  the state, if the frame has "closed_inverse"

    march_AXIS(cells, count, stops, slots, columns, order, sense, orientation, root, sharp, symmetric,
               scale, totals, state, exterior, ledger, report, witness, out)

The loop marches through `count` more `stops`, and returns an `Outcome`. With a count of 0 it only measures
the first step, and fails if that would open a vacuum on a flank. At a stop whose slot is not negative, it
stores the centres' and both flanks' states in that column of `out`, (n, columns, cells + 2).

`sense` is the sign of the steps, and `orientation` that of the marching Jacobian's determinant. `root` is
the closed inverse's, or 0 for Newton's method. `sharp` and `symmetric` are 0 or 1, and choose the numerical
flux. `scale` is each unknown's typical size. These carry a march from one call to the next:

    totals    (n, cells)  each cell's mean marching flux, times the distance between the flanks
    state     (n, cells)  the state of that mean flux
    exterior  (2, n)      the state beyond each flank that fixes all of it
    ledger    (2, n)      what flanks and source have added to the mean of `totals`, and the sum of its sizes
    report                indexed by `Report`

After a failure, `witness` is the last sound state at the place that the report gives.
"""

from enum import IntEnum

AXES = ("x", "y")
ENDS = (("left", "right"), ("bottom", "top"))
FLANKS = ENDS[::-1]


class Outcome(IntEnum):
    DONE = 0
    CELL_FAILED = 1
    LOW_FLANK_FAILED = 2
    HIGH_FLANK_FAILED = 3
    STALLED = 4
    NO_MEMORY = 5
    PAUSED = 6
    """The loop has run for a while. Called again with the same arguments, it goes on where it was."""
    CLOSED = 7
    """This and the rest come from the fitted march. The two bounds of a zone have met."""
    RESIZED = 8
    """A zone needs another number of cells."""
    FADED = 9
    """A front has become too weak to fit."""
    STEEPENED = 10
    """A compression has become a shock."""


class Report(IntEnum):
    ALONG = 0
    """How far the march has come."""
    ACROSS = 1
    """Where it failed."""
    REACH = 2
    """The longest stable step, when last measured."""
    LEAST_REACH = 3
    """Below this the march has stalled."""
    STEPS_LEFT = 4
    """And when these run out."""
    RESUME = 5
    """After a pause, one more than the number of stops passed. Else 0."""
    PAUSE_MEMORY = 6
    """From here on the report has `report_size(n)` entries in all, for the loop's own use."""


def report_size(unknowns: int) -> int:
    return Report.PAUSE_MEMORY + 5 + 2 * unknowns
