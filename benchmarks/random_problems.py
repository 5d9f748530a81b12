"""Seeded random nozzles and channels, solved at default settings and judged against independent answers."""

import argparse
from collections import Counter, defaultdict
from functools import cache
from random import Random

import numpy as np
import sympy as sp

from benchmarks import random_answers
from benchmarks.exact import GRAVITY
from benchmarks.measure import QUICK, print_table
from benchmarks.random_answers import Problem
from symsweep import Model, NoSteadyState, Solution, SolveError, solve

FAMILIES = ("nozzle", "bump", "nozzle", "sluice", "river")
TOLERANCE = 1e-7
SOLVED, REFUSED, UNSOLVED, WRONG = VERDICTS = ("solved", "rightly refused", "unsolved", "wrong")

x, u, q = sp.symbols("x u q", real=True)
rho, p, h, L = sp.symbols("rho p h L", positive=True)


@cache
def model_of(family: str, mirrored: bool) -> Model:
    """One model serves a whole family. In a mirrored one the flow runs from right to left."""
    defaults = getattr(random_answers, family)(Random(0)).parameters
    symbols = {
        name: sp.Symbol(name, **{"real" if name == "corner" else "positive": True}) for name in defaults
    }
    distance = L - x if mirrored else x
    if family == "nozzle":
        parts, upstream, downstream = _nozzle(symbols, distance)
    else:
        parts, upstream, downstream = _channel(symbols, distance)
    sides = ("right", "left") if mirrored else ("left", "right")
    return Model(
        domain={x: (0, L)},
        boundary=dict(zip(sides, (upstream, downstream), strict=True)),
        parameters={symbols[name]: value for name, value in defaults.items()},
        **parts,
    )


def _nozzle(given: dict[str, sp.Symbol], distance: sp.Expr) -> tuple[dict, dict, dict]:
    gamma, throat = given["gamma"], given["throat"]
    s = distance / L - throat
    sides = (given["inlet"] * (s / throat) ** 2, s < 0), (given["outlet"] * (s / (1 - throat)) ** 2, True)
    area = given["size"] * (1 + given["corner"] * abs(s) + sp.Piecewise(*sides))
    energy = p / (gamma - 1) + rho * u**2 / 2
    heating = 1 + (gamma - 1) * rho * u**2 / (2 * gamma * p)
    parts = {
        "state": [rho, u, p],
        "conserved": [rho * area, rho * u * area, energy * area],
        "flux": {x: [rho * u * area, (rho * u**2 + p) * area, u * (energy + p) * area]},
        "source": [0, p * area.diff(x), 0],
        "assume": [gamma > 1],
    }
    reservoir = {p * heating ** (gamma / (gamma - 1)): given["p_total"], p / rho * heating: given["RT_total"]}
    return parts, reservoir, {p: given["p_exit"]}


def _channel(given: dict[str, sp.Symbol], distance: sp.Expr) -> tuple[dict, dict, dict]:
    if "height" in given:
        bed, friction = given["height"] * sp.Max(0, 1 - ((distance - given["crest"]) / given["half"]) ** 2), 0
    else:
        bed, friction = -given["slope"] * distance, given["n"] ** 2 * q * abs(q) / h ** sp.Rational(10, 3)
    parts = {
        "state": [h, q],
        "flux": {x: [q, q**2 / h + GRAVITY * h**2 / 2]},
        "source": [0, -GRAVITY * h * (bed.diff(x) + friction)],
    }
    inflow = {q: given["q_in"] * distance.diff(x)} | ({h: given["h_in"]} if "h_in" in given else {})
    return parts, inflow, {h: given["h_out"]}


def error_of(solution: Solution, problem: Problem, mirrored: bool) -> float:
    """The largest relative error in the shock's position, and in the pressure or depth at 10 points."""
    length = problem.parameters["L"]
    shocks = [length - shock.x if mirrored else shock.x for shock in solution.shocks]
    if problem.profile is None or len(shocks) != (problem.shock is not None):
        return np.inf
    distances = np.linspace(0, 0.97 * length, 10)
    values = solution(length - distances if mirrored else distances)
    ratios = values["p" if "p" in values else "h"] / [problem.profile(each) for each in distances]
    return float(np.max([*np.abs(ratios - 1), *(abs(shock - problem.shock) / length for shock in shocks)]))


def judged(seed: int, backend: str) -> tuple[str, str, float]:
    """The kind of problem, the verdict and the error. Each problem has one steady state, or none."""
    family, chance = FAMILIES[seed % len(FAMILIES)], Random(seed)
    problem, mirrored = getattr(random_answers, family)(chance), chance.random() < 0.3
    kind = f"{family}, {problem.regime}"
    try:
        solutions = solve(model_of(family, mirrored), parameters=problem.parameters, backend=backend)
    except (NoSteadyState, SolveError):
        return kind, REFUSED if problem.profile is None else UNSOLVED, 0.0
    error = error_of(solutions[0], problem, mirrored) if len(solutions) == 1 else np.inf
    return kind, SOLVED if error <= TOLERANCE else WRONG, error


def main(count: int, backend: str) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    errors: dict[str, float] = defaultdict(float)
    failures = defaultdict(list)
    for seed in range(count):
        kind, verdict, error = judged(seed, backend)
        for group in (kind, "total"):
            counts[group][verdict] += 1
            errors[group] = max(errors[group], error)
        if verdict in (UNSOLVED, WRONG):
            failures[verdict].append(seed)
    rows = [
        [kind, *(counts[kind][each] for each in VERDICTS), f"{errors[kind]:.0e}"] for kind in sorted(counts)
    ]
    print_table(f"{count:,} random problems", ["problem", *VERDICTS, "largest error"], rows)
    for verdict, seeds in failures.items():
        print(f"\nSeeds that are {verdict}: {seeds}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50 if QUICK else 1000)
    parser.add_argument("--backend", default="auto")
    main(**vars(parser.parse_args()))
