"""Seeded random flows, solved at default settings and judged against independent answers."""

import argparse
import signal
import sys
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np
from scipy.integrate import ODEintWarning

from benchmarks.measure import QUICK, duration, print_table
from benchmarks.random_answers import Problem, State, bump, nozzle, river, sluice
from benchmarks.random_models import Units, model_of, values_of
from benchmarks.random_reaches import combustor, contour, duct, survey
from benchmarks.random_winds import accretion, bubble, wind
from benchmarks.standard_step import UndecidedError
from symsweep import Model, NoSteadyState, Solution, SolveError, SymsweepWarning, solve

FAMILIES = (
    *(nozzle, bump, sluice, river, survey, duct, combustor, contour, wind, accretion),
    *(nozzle, bump, sluice, river, survey, duct, duct, contour, wind, bubble),
)
"""Seeds take these in turn."""
FIRST_SEEDS = {family.__name__: FAMILIES.index(family) for family in FAMILIES}
TOLERANCE = 1e-7
ALL_UP_TO = 2
"""Every state with no more shocks than this must be returned."""
SOLVED, REFUSED, UNSOLVED, WRONG = VERDICTS = ("solved", "rightly refused", "unsolved", "wrong")


class OutOfTime(BaseException):
    """No handler within the solver can take it for a failure of its own."""


class Case(NamedTuple):
    family: str
    problem: Problem
    mirrored: bool
    units: Units


class Judgement(NamedTuple):
    verdict: str
    error: float = 0.0
    cause: str = ""


def drawn(seed: int) -> Case:
    """A problem that its own reference cannot decide is drawn again, before symsweep sees it."""
    family, chance = FAMILIES[seed % len(FAMILIES)], Random(seed)
    mirrored, units = chance.random() < 0.3, Units.drawn(chance) if chance.random() < 0.4 else Units()
    while True:
        with suppress(UndecidedError), warnings.catch_warnings(action="ignore", category=ODEintWarning):
            return Case(family.__name__, family(chance), mirrored, units)


@cache
def _shared(family: str, mirrored: bool) -> Model:
    """Its defaults are those of the family's first seed, so a seed fares alike in any run."""
    return model_of(drawn(FIRST_SEEDS[family]).problem, mirrored, Units())


def solutions_of(case: Case, backend: str = "auto") -> list[Solution]:
    problem, mirrored = case.problem, case.mirrored
    model = model_of(problem, mirrored, case.units) if problem.tables else _shared(case.family, mirrored)
    return solve(model, parameters=values_of(problem, case.units), backend=backend)


def _points(problem: Problem) -> np.ndarray:
    near, far = problem.parameters.get("near"), problem.parameters["L"]
    return np.geomspace(near, 0.97 * far, 10) if near else np.linspace(0, 0.97 * far, 10)


def _nearest(solution: Solution, case: Case) -> tuple[State | None, float]:
    """The true state with the nearest shocks, and the largest relative error in them and at ten points."""
    problem, stretch = case.problem, case.units.length * (-1 if case.mirrored else 1)
    shocks = np.sort([shock.x / stretch for shock in solution.shocks])
    scale = shocks if "near" in problem.parameters else problem.parameters["L"]
    alike = [state for state in problem.states if len(state.shocks) == len(shocks)]
    if not alike:
        return None, np.inf
    misses = [np.max(np.abs(shocks - state.shocks) / scale, initial=0) for state in alike]
    state, points = alike[np.argmin(misses)], _points(problem)
    values = solution(points * stretch)
    name = next(name for name in ("p", "h", "rho") if name in values)
    ratios = values[name] / case.units.of(name) / [state.profile(each) for each in points]
    return state, float(np.max([min(misses), *np.abs(ratios - 1)]))


def compared(solutions: Sequence[Solution], case: Case) -> Judgement:
    states, matches = case.problem.states, [_nearest(solution, case) for solution in solutions]
    found, worst = {id(state) for state, _ in matches}, float(np.max([error for _, error in matches]))
    counts = f"shocks in each state: {[len(each.shocks) for each in solutions][:9]}"
    counts += f" for {sorted(len(each.shocks) for each in states)[:9]}"
    if not worst <= TOLERANCE:
        return Judgement(WRONG, worst, f"off by {worst:.1e}; {counts}")
    if len(found) < len(solutions):
        return Judgement(WRONG, worst, f"a state comes twice; {counts}")
    if any(len(state.shocks) <= ALL_UP_TO and id(state) not in found for state in states):
        admitted = any("more_states" in each.notes for each in solutions)
        return Judgement(UNSOLVED if admitted else WRONG, worst, f"a state is missing; {counts}")
    return Judgement(SOLVED, worst)


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    def stop(*_: object) -> None:
        raise OutOfTime(f"no answer within {seconds:g} s")

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def judged(case: Case, backend: str = "auto", limit: float = 60) -> Judgement:
    try:
        with _time_limit(limit), warnings.catch_warnings(action="ignore", category=SymsweepWarning):
            solutions = solutions_of(case, backend)
    except (Exception, OutOfTime) as error:
        rightly = isinstance(error, NoSteadyState | SolveError) and not case.problem.states
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        return Judgement(REFUSED if rightly else UNSOLVED, cause=cause)
    return compared(solutions, case)


def _describe(case: Case) -> None:
    print(f"{case.family}, {case.problem.regime}; mirrored: {case.mirrored}; {case.units}")
    print(f"Parameters, before the change of units: {case.problem.parameters}")
    for state in case.problem.states[:9]:
        first = state.profile(_points(case.problem)[0])
        print(f"A state has shocks at {list(state.shocks)}, and starts at {first}")


def main(count: int, family: list[str] | None, seed: list[int] | None, backend: str, limit: float) -> None:
    chosen = [i for i in seed or range(count) if not family or FAMILIES[i % len(FAMILIES)].__name__ in family]
    results: dict[str, list[tuple[Judgement, float]]] = defaultdict(list)
    failures = []
    for each in chosen:
        case = drawn(each)
        if seed:
            _describe(case)
        start = time.process_time()
        judgement, kind = judged(case, backend, limit), f"{case.family}, {case.problem.regime}"
        for group in (kind, "~total"):
            results[group].append((judgement, time.process_time() - start))
        if judgement.verdict in (UNSOLVED, WRONG):
            manner = ", mirrored" * case.mirrored + ", other units" * (case.units != Units())
            failures.append(f"- Seed {each} ({kind}{manner}) is {judgement.verdict}: {judgement.cause}")
            print(failures[-1], file=sys.stderr, flush=True)

    def row(kind: str) -> list[object]:
        judgements, seconds = zip(*results[kind], strict=True)
        verdicts, error = Counter(each.verdict for each in judgements), max(each.error for each in judgements)
        return [
            kind.strip("~"),
            *(verdicts[each] for each in VERDICTS),
            f"{error:.0e}",
            duration(np.median(seconds)),
        ]

    header = ["problem", *VERDICTS, "largest error", "median time, with judging"]
    print_table(f"{len(chosen):,} random problems", header, map(row, sorted(results)))
    if failures:
        print("", *failures, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--count", type=int, default=60 if QUICK else 10_000, help="take the seeds below this"
    )
    parser.add_argument("--family", nargs="+", choices=FIRST_SEEDS, help="take only these families' seeds")
    parser.add_argument("--seed", nargs="+", type=int, help="take only these seeds, and describe them")
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--limit", type=float, default=60, help="seconds of processor time for one problem")
    main(**vars(parser.parse_args()))
