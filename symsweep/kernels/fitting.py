"""The routines and the loop with which a 2D system is marched between fitted fronts.

A *section* across the march is divided into *zones* by its *bounds*: the two lateral boundaries, and the
fronts between them. Each zone has equal cells of its own. In addition to the routines of
`symsweep.kernels.march`:

    linearised_AXIS(along, across, state)                   (2, n, 1 + n)  each flux beside its Jacobian
    forcing_AXIS(along, across, state)                      (n,)           the right-hand side for the state
    slopes_AXIS(along, across, state)                       (fields,)      if the frame has "closed_slopes"
    slope_matrix_AXIS(along, across, state)                 (n, n)         otherwise
    split_AXIS(along, across, state, slopes, change)        (fields, n)    what each field carries of a change
    stiffness_AXIS(along, across, orientation, state, slopes)              negative unless it can be marched
    free_slope_SIDE(x, y, state)                                           the slope of a free boundary

    fit_AXIS(zones, counts, kinds, fields, count, stops, most_steps, order, sense, orientation, root, sharp,
             symmetric, weakest, steepest, usual, scale, limits, bounds, means, state, debts, exterior,
             budget, report, last_state, event, sections, out)

The loop marches through `count` `stops`, or until something happens, and returns a `MarchOutcome`.

    counts            (zones,)          each zone's cells
    kinds, fields     (zones + 1,)      each bound's `BoundKind`, and the field that a front belongs to
    weakest, steepest                   the strengths at which a front is given up, and is born
    usual                               a usual cell's share of the height
    limits            (2, zones)        the least and the greatest share of the height that a zone may have
    bounds            (2, zones + 1)    each bound's position, and its slope
    means, state      (n, cells)        each cell's mean marching flux, and the state of that flux
    debts             (zones, n)        the flux that a zone has received, and that its cells do not hold
    event             indexed by `FitEvent`

It stores the section at its start, at each stop, and where it ends between two. A row of `sections` gets the
marching coordinate and the bounds' positions. `out`, (n, count + 1, cells + 2 zones), gets for each zone the
state at its low bound, in its cells, and at its high bound.
"""

from enum import IntEnum


class BoundKind(IntEnum):
    """What divides two zones, or closes the outermost."""

    LATERAL = 0
    SHOCK = 1
    CONTACT = 2
    EDGE = 3
    """The first or the last characteristic of a fan."""


class FitEvent(IntEnum):
    STORED = 0
    """How many sections the loop has stored."""
    INDEX = 1
    """The zone that has closed, the bound that has faded, or the cell above the face that has steepened."""
    FIELD = 2
    """That has steepened."""
