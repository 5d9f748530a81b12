"""The routines and loops for systems in two dimensions.

A march runs *along* one coordinate, from one *end* of the domain to the other, between two *lateral
boundaries*. Routines that the runtime calls, with n unknowns:

    extent()                      (2,)        the first coordinate's bounds
    walls(x)                      (2,)        the second coordinate's bounds
    fluxes(x, y, state)           (3, n)      both fluxes, then the source
    jacobians(x, y, state)        (3, n, n)   of both fluxes, then of the conserved quantities
    bounds(x, y, state)           (b,)        the margins of `facts["bounds"]`
    conditions_SIDE(x, y, state)  (m, n + 2)  each condition's expression, value and gradient

For each AXIS in `facts["frames"]`:

    lateral_geometry_AXIS(along)             (4,)  where the boundaries are, then their slopes
    inverse_AXIS(along, across, root, flux)  (n,)  the state, if the frame has "closed_inverse"

    march_AXIS(cells, count, stops, slots, columns, order, sense, orientation, root, sharp, symmetric,
               scale, totals, state, exterior, budget, report, last_state, out)

The loop marches through `count` more `stops`, and returns a `MarchOutcome`. With a count of 0 it only
measures the first step, and fails if that would open a vacuum on a boundary. At a stop whose slot is not
negative, it stores the centres' and both boundaries' states in that column of `out`, (n, columns, cells + 2).

`sense` is the sign of the steps, and `orientation` that of the marching Jacobian's determinant. `root` is
the closed inverse's, or 0 for Newton's method. `sharp` and `symmetric` are 0 or 1, and choose the numerical
flux. `scale` is each unknown's typical size. These carry a march from one call to the next:

    totals    (n, cells)  each cell's mean marching flux, times the distance between the boundaries
    state     (n, cells)  the state of that mean flux
    exterior  (2, n)      the state beyond each boundary that fixes all of it
    budget    (2, n)      what sides and source have added to the mean of `totals`, and the sum of its sizes
    report                indexed by `MarchReport`

After a failure, `last_state` is the last sound state at the place that the report gives.
"""

from enum import IntEnum

AXES = ("x", "y")
ENDS = (("left", "right"), ("bottom", "top"))
LATERALS = ENDS[::-1]


class MarchOutcome(IntEnum):
    """Why a march's loop returned."""

    DONE = 0
    CELL_FAILED = 1
    LOW_LATERAL_FAILED = 2
    HIGH_LATERAL_FAILED = 3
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


class MarchReport(IntEnum):
    """The entries of the array `report`, through which the loop and the runtime exchange numbers."""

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
    return MarchReport.PAUSE_MEMORY + 5 + 2 * unknowns


LOOP_CONSTANTS = {
    # Steps
    "COURANT": (0.9, "The share of a cell that the fastest wave crosses in a step."),
    "SOURCE_STEPS": (2.0, "So many steps at least lie within the length over which the source acts."),
    "LATERAL_SHORTENING": (
        10.0,
        "A nearly sonic state on a side shortens the step by no more than this factor.",
    ),
    "ATTEMPTS": (7, "A step that fails is halved, and tried so many times in all."),
    "INSET": (1e-9, "Formulas are taken this share of a step inside it, to stay off a kink."),
    "PAUSE_SECONDS": (0.1, "After so long the C loop returns, so that an interruption is noticed."),
    # The state and its slopes
    "NEWTON_TRIES": (30, "Enough for a damped start, far from the state."),
    "NEWTON_TOLERANCE": (1e-7, "A relative Newton change whose square, the error left, is near rounding."),
    "IMAGINARY": (1e-6, "The share of a matrix's size that rounding can give to a double eigenvalue."),
    "LEAST_SPREAD": (0.01, "This share of a slope is added to the slopes' spread, which may vanish."),
    "TINY": (1e-150, "Keeps a divisor from zero. Its square does not underflow."),
    # Lateral boundaries
    "LATERAL_TRIES": (1000, "Steps along a wave curve, each of which changes the slopes little."),
    "GENTLE": (0.05, "The share of the slopes' spread by which one such step may move them."),
    "SAFETY": (0.9, "The share of the step along a wave curve that would just be allowed."),
    "LEAST_STRIDE": (0.2, "So such a step grows by less than a factor of five."),
    "LEAST_SHARE": (1e-9, "Of Newton's change along a wave curve. Below it the conditions cannot be met."),
    "COLLAPSED": (0.01, "The share of the slopes' spread that is left of a wave that ends in a vacuum."),
    "SWOLLEN": (6.0, "A wave along which that spread grows so many times is taken to end subsonic."),
    "GRAZING": (1e-3, "A difference in slope, over the slopes' spread, that counts as none."),
    "PARALLEL": (1e-9, "As GRAZING, where only rounding is to be allowed for."),
    "FORCING_TRIES": (5, "Newton steps that impose conditions which no entering wave can meet."),
    "CROWDED": (0.05, "The change in a slope over three cells, over the slopes' spread, that marks a shock."),
    "WEAK": (0.05, "The largest wave, over the unknowns' size, that counts as linear."),
    # Fitted fronts
    "LEAST_DAMPING": (1e-14, "Of the least squares at a front, whose matrix is singular at a contact."),
    "THIN": (1.3, "The least width that a lone cell acts with, over the way that its waves go in a step."),
    "SHARPNESS": (2.0, "A new shock stands out by this factor from nearby faces, and from other fields."),
    "WATCH_INTERVAL": (4, "Steps between looks for new shocks."),
}
"""What the loops of both back ends share, in both marches: for each name, its value and its reason."""
