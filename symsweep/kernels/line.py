"""The routines and loops of a one-dimensional problem.

With J = d flux / d state and b = source - d flux / dx, a smooth branch solves J w' = b.

Routines, of (x, state) unless stated:

| name | result |
|---|---|
| `flux`, `source`, `conserved`, `outputs` | as in the model |
| `steady_system` | (n, n + 1): J beside b |
| `drive` | b alone |
| `determinants` | adj(J) b, then det J; only if `facts["closed_slope"]` |
| `conserved_jacobian` | (n, n) |
| `speeds` | the wave speeds, unsorted; only if `facts["closed_speeds"]` |
| `margins` | what the model's inequalities keep at or above zero |
| `left_conditions`, `right_conditions` | (2, m): the two sides of each condition |
| `domain()` | the two ends |
| `break_points()` | where a formula changes, as far as that is known in closed form |
| `switches(x)` | the other functions whose zeros are break points |
| `table_arguments(x)` | what each of `facts["tables"]` is evaluated at |

Loops, each over a batch of independent *lanes*:

- `sweep` follows branches by an explicit Runge-Kutta method, landing on every stop.
- `settle` moves states onto the solutions of a few pointwise equations, by the shortest Newton steps.
- `jump` follows the Hugoniot loci of each state to the first jump of a given speed.
"""

from enum import IntEnum

MOST_STAGES = 12
"""Of a Runge-Kutta method that `sweep` takes."""


class End(IntEnum):
    """How a lane of `sweep` ends."""

    ARRIVED = 0
    CHOKED = 1
    """A wave speed reached zero."""
    LOST = 2
    """The state was, or became, inadmissible or unbounded."""
    SPENT = 3
    """It used up its steps."""


class Goal(IntEnum):
    """What `settle` solves, beside any sonic conditions. Each lane has 2n + 1 numbers of `data`."""

    LEFT = 0
    RIGHT = 1
    NOTHING = 2
    BALANCE = 3
    """One trapezoidal step, of half length data[n], from the state data[:n] at x = data[n + 1]."""
    SLIDE = 4
    """flux = data[:n] plus any multiple of data[n + 1:], whose entry number data[n] is 1."""


class Sonic(IntEnum):
    """Which sonic conditions `settle` adds."""

    NO = 0
    SPEED = 1
    """det J = 0."""
    SADDLE = 2
    """Also compatibility, with x free. data[:n] is not orthogonal to J's null vector; data[n] scales x."""
