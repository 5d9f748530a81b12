"""The routines and loops of a one-dimensional problem.

With J = d flux / d state and b = source - d flux / dx, a smooth branch solves J w' = b.

Routines, of (x, state) unless stated:

| name | result |
|---|---|
| `flux`, `source`, `conserved`, `outputs` | as in the model |
| `steady_system` | (n, n + 1): J beside b |
| `slope` | w', then det J; only if `facts["closed_slope"]` |
| `linearised` | (2, n, n + 2): the flux, then the source, each beside its derivatives in the state and x |
| `conserved_jacobian` | (n, n) |
| `speeds` | the wave speeds, unsorted; only if `facts["closed_speeds"]` |
| `margins` | what the model's inequalities keep at or above zero |
| `reach` | how far each component is from where the flux breaks down; only if `facts["bounded"]` |
| `left_conditions`, `right_conditions` | (2, m, n + 1): both sides of each condition, with gradients |
| `state_switches` | the functions of the state near whose zeros a formula changes, or changes fast |
| `state_arguments` | what each of `facts["state_tables"]` is evaluated at |
| `balances(x, knots)` | (k, n + 1): rows a, c such that a . log abs(state) + c = 0 sizes the state |
| `domain()` | the two ends |
| `break_points()` | where a formula changes along x, as far as that is known in closed form |
| `switches(x)` | the other functions whose zeros are break points |
| `table_arguments(x)` | what each of `facts["tables"]` is evaluated at |

Loops, each over a batch of independent *lanes*:

- `sweep` integrates branches, explicitly or linearly implicitly, and lands on every stop.
- `project` moves states onto the solutions of a few pointwise equations, by the shortest Newton steps.
- `trace` follows the curve on which n - 1 such equations hold.
- `jump` follows the Hugoniot loci of each state to the first jump of a given speed.
- `collocate` linearises the collocation equations of intervals, and eliminates their stage values.
"""

from enum import IntEnum


class Ending(IntEnum):
    """How a lane of `sweep` ends."""

    GOING = 0
    """It has not ended: the call used up its steps."""
    ARRIVED = 1
    CHOKED = 2
    """A wave speed reached zero."""
    LOST = 3
    """The state was, or became, undefined, inadmissible or unbounded."""


class Work(IntEnum):
    """The rows of the array in which `sweep` keeps its lanes between calls."""

    POSITION = 0
    ORIGIN = 1
    END = 2
    STEP = 3
    """The next step's length. Zero tries the whole way to the next stop."""
    STIFF_STEP = 4
    """Zero while steps are explicit. Otherwise the length to which stability last held them."""
    STATE = 5


LOOP_CONSTANTS = {
    # Sweeps
    "STAGES": (12, "Of the explicit method, DOP853."),
    "INSET": (4e-15, "Slopes are taken this far inside an interval, so that a kink is seen from one side."),
    "STIFF_PRODUCT": (0.7, "A rate of decay holds a step back if their product exceeds this."),
    "STIFF_COST": (2.5, "An implicit step pays if it is this many times as long as an explicit one."),
    "STIFF_STEPS": (
        12,
        "After this many such steps a lane turns implicit, and after as many poor ones back.",
    ),
    "COLUMNS": (6, "Of the implicit method's extrapolation table, and so its order."),
    "STIFF_TOLERANCE": (1e-9, "Implicit steps cost too much below this, and only serve the search."),
    "STIFF_SHARE": (0.01, "Of an error that relaxes, this much counts, so that layers are still seen."),
    "ONE_SIGNED_FLOOR": (
        1e-40,
        "What is left of the floor of a component that is not zero and cannot become so.",
    ),
    "SWITCH_STEP": (1e-10, "The share of an interval that a step may take across a switch of the state."),
    "MOST_CROSSINGS": (20, "A switch that is crossed more often than this hovers about zero."),
    # Newton's method at a point
    "DIFFERENCE_STEP": (2e-8, "For the gradient of det J: about the root of the rounding unit."),
    "SETTLED": (2e-9, "After a step this short, convergence that is quadratic has reached rounding."),
    "DEPENDENT": (1e-10, "A gradient with no more than this outside the earlier ones adds nothing to them."),
    "LOG_ITERATIONS": (
        12,
        "Steps in logarithms can cycle, where a side is a small difference of large terms.",
    ),
    # Collocation
    "MOST_STAGES": (
        6,
        "Of Gauss's method. An even number has no real pole, and no stage at an interval's middle.",
    ),
    # Continuation
    "FIRST_ARC": (0.12, "The first step along a curve, in e-folds. Later ones grow with the distance."),
    "LONGEST_ARC": (36.0, "A curve is followed for this many e-folds, the range of a double's digits."),
    "MOST_FAILURES": (30, "Enough shortened steps to come within rounding of where a curve ends."),
}
"""What the loops of both back ends share: for each name, its value and its reason."""
