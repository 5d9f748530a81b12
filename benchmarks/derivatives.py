"""The cost of a derivative and of an unknown constant, beside that of the solve.

`python -m benchmarks.derivatives [PART ...]` runs only derivatives or unknowns.
"""

import sys
from collections.abc import Iterator
from functools import partial

import sympy as sp

from benchmarks.measure import QUICK, duration, print_table, timed_by_turns, times
from symsweep import Model, at, left, load, right, solve

CASES = {
    "nozzle": "p_exit",
    "cdv_nozzle": "gamma",
    "bump": "q_in",
    "riffles": "n",
    "sluice_gate": "jet",
    "dissociating_nozzle": "T_in",
}
STRUCTURES = (3,) if QUICK else (25, 50, 100)
ROUNDS = 1 if QUICK else 5


def _derivative_rows() -> Iterator[list[str]]:
    for name, parameter in list(CASES.items())[: 1 if QUICK else None]:
        own = partial(solve, load(name), backend="c")
        solving, deriving = timed_by_turns([own, partial(own()[0].derivative, parameter)], ROUNDS)
        yield [
            f"`{name}`",
            f"`{parameter}`",
            duration(solving),
            duration(deriving),
            f"{deriving / solving:.2f}",
        ]


def derivatives() -> None:
    print_table("Derivatives, on C", ["model", "in", "warm solve", "derivative", "share"], _derivative_rows())


def river(count: int) -> Model:
    """A canal with a drop, a tributary and a bridge in turn, 300 m apart."""
    x, Q = sp.symbols("x Q", real=True)
    h, n = sp.symbols("h n", positive=True)
    places, area = range(100, 300 * count, 300), 5 * h
    bed = -x / 1000 - sum(0.15 * sp.Heaviside(x - each) for each in places[::3])
    friction = n**2 * Q * abs(Q) / (area**2 * (area / (5 + 2 * h)) ** sp.Rational(4, 3))
    head = Q**2 / (2 * 9.81 * area**2)
    return Model(
        state=[h, Q],
        conserved=[area, Q],
        flux={x: [Q, Q**2 / area + 9.81 * area * h / 2]},
        source=[
            sum(0.2 * sp.DiracDelta(x - each) for each in places[1::3]),
            -9.81 * area * (bed.diff(x) + friction),
        ],
        domain={x: (0, 300 * count)},
        boundary={"left": {Q: 10}, "right": {h: 1.5}},
        interfaces={
            each: [sp.Eq(left(Q), right(Q)), sp.Eq(left(h + head), right(h + 1.8 * head))]
            for each in places[2::3]
        },
        parameters={n: 0.03},
        quantities={"gauge": at(h, 0)},
    )


def _unknown_rows() -> Iterator[list[str]]:
    before = None
    for count in STRUCTURES:
        model = river(count)
        reading = sp.Eq(model.quantities["gauge"], solve(model)[0].quantities["gauge"])
        unknown = model.replace(parameters={}, unknowns=list(model.parameters), conditions=[reading])
        works = [partial(solve, each, backend="c") for each in (model, unknown)]
        error = abs(works[1]()[0].parameters["n"] / 0.03 - 1)
        known, sought = timed_by_turns(works, min(ROUNDS, 2))
        yield [
            str(count),
            duration(known),
            duration(sought),
            times(sought / before) if before else "",
            f"{error:.0e}",
        ]
        before = sought


def unknowns() -> None:
    header = ["structures", "roughness given", "roughness unknown", "growth", "its relative error"]
    print_table("A river's roughness from one gauge, with no starting value, on C", header, _unknown_rows())
    print("\nIn linear time the growth is 2.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (derivatives, unknowns)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
