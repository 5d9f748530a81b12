"""The routines and loops of a scalar law in two dimensions.

All but `outputs` and `margins` work in *frame* coordinates X and Y, in which a rectangular domain is the unit
square. Formulas are evaluated at the nearest point of the domain, so they may be undefined beyond it.
"Left" and "right" are as seen looking downstream.

Routines:

- `frame()`: x and y at the frame's origin, then the lengths of its two units.
- `walls(X)`: Y on the bottom and on the top, then their slopes.
- `balance(X, Y, u)`: the two fluxes and the source.
- `flux_slopes(X, Y, u)`: the two fluxes, then their derivatives in the state, as (2, 2).
- `characteristic(X, Y, u)`: the slopes of X, Y and u along a characteristic, per unit length.
- `chord(X, Y, u, w)`: the jump in the fluxes over that in the state. A shock from u to w runs along it.
- `SIDE_condition(X, Y, u)`: the defect in that side's condition, and its derivative.
- `SIDE_switches(X, Y)`: functions that change sign where the side's data may jump or kink.
- `margins(x, y, state)`: one for each constraint on the state, negative where it is broken.

A *branch* is a family of characteristics, ordered from left to right. Loops get it as `nodes, count, length,
step`: X, Y and u in an array (length, count, 3), for `count` characteristics with nodes `step` apart. A place
on a branch is a fractional characteristic number and a fractional node number, its *age*. A *strip* lies
between two neighbouring characteristics.

Loops:

- `sweep(nodes, count, first, last, step, order, scale, marks)` carries the characteristics from node
  `first` to node `last`, and returns how many have yet to leave the domain. For `marks`, see `EXIT`.
- `survey(nodes, count, length, ends, widths, contrasts, crossings)` gives each strip's greatest width and
  difference in state, and the age at which its characteristics cross, up to the age in `ends`.
- `sample(nodes, count, length, size, places, found)` gives rows of X, Y and u, at those places on the branch.
- `trace(LEFT, left_limit, RIGHT, right_limit, emitting, stride, order, slack, path, room)` grows a shock
  between two branches from `path[0]`, until something happens. It returns `rows * OUTCOMES + outcome`.
- `paint(BRANCH, CUTS, first, last, columns, rows, layout, contrast, values)` writes a branch's state into
  columns `first` to `last` of the grid. It returns how many cells held a state that differs by `contrast`.
  `layout` is (4, columns): each column's X, its bottom, its cells' height, and the inverse of that.
- `probe(BRANCH, CUTS, bins, starts, points, margin, found)` does so for scattered points, sorted into
  bins x bins squares. `found` has a row for each: its distance outside the branch, the state, and its place.
- `integrate(columns, rows, layout, values, totals)` gives the source's integral up each column of the grid,
  then its greatest size there.

CUTS is `ends, cut_characteristics, cut_ages, cut_count`: the age at which each strip ends, and a table of the
ages at which shocks absorb the characteristics.
"""

from enum import IntEnum

NEVER = 2**40
"""The age of what does not happen."""
ON_LINE = 1e-11
"""Nearer than this, a point lies on a line."""

EXIT, STALL, RETURN = range(3)
"""The rows of `marks`, (3, count): the first node outside, the last before a stall, the first back inside."""

LEFT_STATE, RIGHT_STATE, LEFT_CHARACTERISTIC, RIGHT_CHARACTERISTIC, LEFT_AGE, RIGHT_AGE = range(2, 8)
"""The columns of a shock's path, after X and Y."""
PATH_WIDTH = 8

LEFT, RIGHT = 0, 1
"""The sides of a shock. Add one to a LEFT_ column to get its own."""
NEITHER = -1


class TraceOutcome(IntEnum):
    """Why `trace` stopped."""

    PASSED_LEFT = 0
    """The shock has absorbed the last characteristic of its left branch."""
    PASSED_RIGHT = 1
    SONIC_LEFT = 2
    """The characteristics on its left have begun to leave it."""
    SONIC_RIGHT = 3
    ABSORBING = 4
    """It has turned back into the characteristics that it was emitting."""
    ENDED = 5
    """It has left the domain, or has no direction."""


OUTCOMES = 8

LOOP_CONSTANTS = {
    "ON_LINE": (ON_LINE, "Nearer than this, a point lies on a line."),
    # Characteristics
    "ROUGHNESS": (2.5, "The greatest product of a substep and the change in the slopes, in squared steps."),
    "BEND_WEIGHT": (16.0, "No substep turns a characteristic by more than a quarter of a radian."),
    "SAFETY": (0.8, "The share of the substep that the error would just allow."),
    "LEAST_GROWTH": (0.01, "A rejected substep shrinks by no more than this, since its error may be wild."),
    "SHORTEST_SUBSTEP": (2.0**-8, "Of a step. One so short is taken whatever its error, to get past a kink."),
    "PLAIN_TRIES": (32.0, "After about so many substeps, the tolerance on the state is widened."),
    "MOST_SUBSTEPS": (400, "A characteristic that needs more between two nodes has stalled."),
    "STALLED_SUBSTEPS": (3, "A characteristic that has stalled before gets only so many more."),
    "FAR_OUTSIDE": (
        8.0,
        "In steps. Further out, a characteristic runs straight on, with no formula evaluated.",
    ),
    "OVERLAP": (
        0.1,
        "Successive patches share this much, so that a bend in the characteristics opens no gap.",
    ),
    "HANDICAP": (1e-13, "Added to a miss in that overlap, so that rounding does not choose the patch."),
    # Shocks
    "SECANT_OFFSET": (1e-4, "Of the jump: the secant method's second start, towards a sonic state."),
    "SECANT_TRIES": (20, "The secant method needs about five."),
    "SECANT_TOLERANCE": (1e-10, "Of the jump: a change in the sonic state that counts as none."),
    "MOST_TURN": (0.05, "In radians. A shock's step is halved until it turns by no more."),
    "MOST_SHORTENING": (200.0, "Of a shock's step. A shock that still turns has a corner."),
    "LEAST_ENTRY": (
        1e-9,
        "The sine of an angle at which characteristics run into a shock, and not along it.",
    ),
}
"""What the loops of both back ends share: for each name, its value and its reason."""
