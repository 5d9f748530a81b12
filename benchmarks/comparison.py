"""symsweep beside PyClaw and pygasflow: times, errors and memory, and the plot of error against time.

Each run has a process of its own. This one stays small, as a child's peak memory starts from its parent's.
"""

import json
import os
import sys
import tempfile
from typing import Any

from benchmarks.measure import ERROR_PLOT, QUICK, ROOT, command, duration, megabytes, print_table, times

Record = dict[str, Any]
BACKENDS = {"c": "C", "numpy": "numpy"}
SIZES = {"bump": (200, 800, 3200), "shock_reflection": (30, 60, 120), "nozzle": (100,)}
if QUICK:
    SIZES = {name: sizes[:2] for name, sizes in SIZES.items()}
PEERS = {"bump": "PyClaw", "shock_reflection": "PyClaw", "nozzle": "pygasflow"}
ERRORS = {
    "bump": "mean error in h",
    "shock_reflection": "mean error in rho",
    "nozzle": "error in the shock's x",
}


def _record(python: str, module: str, *arguments: object) -> Record:
    with tempfile.TemporaryDirectory() as cache:
        done = command(
            [python, "-m", f"benchmarks.{module}", *map(str, arguments)], {"SYMSWEEP_CACHE": cache}
        )
    return json.loads(done.output.splitlines()[-1]) | {"memory": done.peak_bytes}


def _peer(name: str, size: int) -> Record:
    label = {"bump": f"{size} cells", "shock_reflection": f"{4 * size} x {size}"}.get(name, f"{size} points")
    return _record(os.environ.get("PEERS_PYTHON", sys.executable), "peers", name, size) | {"grid": label}


def _own(name: str) -> dict[str, list[Record]]:
    """For each back end: in 2D a run on each of the peer's grids, and in 1D one at default settings."""
    grids = [(4 * rows, rows) for rows in SIZES[name]] if name == "shock_reflection" else [()]
    return {each: [_record(sys.executable, "own", name, each, *grid) for grid in grids] for each in BACKENDS}


def _by_turns(name: str) -> tuple[list[Record], dict[str, list[Record]]]:
    """Where both are quick, the best of a few turns, so that a slow spell cannot fall on one alone."""
    turns = [{"peer": [_peer(name, *SIZES[name])], **_own(name)} for _ in range(1 if QUICK else 3)]
    best = {
        solver: min((turn[solver] for turn in turns), key=lambda runs: runs[0]["seconds"])
        for solver in turns[0]
    }
    return best.pop("peer"), best


def _reflections(rows: int, peer: Record) -> dict[str, Record]:
    """On the quickest grid with the peer's error: at the peer's centres, or with `rows` = 0 at its own."""
    search = [sys.executable, "-m", "benchmarks.reflection_grid", str(rows), str(peer["error"])]
    grid = command(search).output.split()
    label = " x ".join(grid) + ", captured, error at " + ("the peer's centres" if rows else "its own centres")
    return {
        backend: _record(sys.executable, "own", "shock_reflection", backend, *grid, rows, "capture")
        | {"grid": label}
        for backend in BACKENDS
    }


def _row(solver: str, record: Record, gain: str = "") -> list[str]:
    first = duration(record["first"]) if "first" in record else ""
    error = f"{record['error']:.1e}" + (
        f" (jump: {record['jump error']:.0e})" if "jump error" in record else ""
    )
    return [
        solver,
        record["grid"],
        error,
        first,
        duration(record["seconds"]),
        megabytes(record["memory"]),
        gain,
    ]


def _print(name: str, peers: list[Record], own: dict[str, list[Record]]) -> None:
    rows = [_row(PEERS[name], record) for record in peers]
    if name == "shock_reflection":
        grid = {"grid": f"{peers[-1]['grid']}, fitted"}
        finest = [(backend, runs[-1] | grid) for backend, runs in own.items()]
        finest += [run for at in (SIZES[name][-1], 0) for run in _reflections(at, peers[-1]).items()]
    else:
        finest = [(backend, record | {"grid": "adaptive"}) for backend, (record,) in own.items()]
    for backend, record in finest:
        gain = times(peers[-1]["seconds"] / record["seconds"])
        rows.append(_row(f"symsweep, {BACKENDS[backend]}", record, gain))
    header = ["solver", "grid", ERRORS[name], "first solve", "warm solve", "peak memory", "gain"]
    print_table(f"`{name}`", header, rows)
    print(f"\nC is {times(own['numpy'][-1]['seconds'] / own['c'][-1]['seconds'])} as fast as numpy.")
    if afresh := peers[-1].get("afresh"):
        gain = times(afresh / own["c"][-1]["seconds"])
        print(f"Building a new {PEERS[name]} solver takes {duration(afresh)}. Against that, C gains {gain}.")


def _plot(curves: dict[str, dict[str, list[Record]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, (name, solvers) in zip(figure.subplots(1, len(curves)), curves.items(), strict=True):
        for (label, records), marker in zip(solvers.items(), "sov", strict=True):
            errors = [max(record["error"], 1e-16) for record in records]
            axes.loglog([record["seconds"] for record in records], errors, marker=marker, label=label)
        axes.set(title=name, xlabel="processor time (s)", ylabel=ERRORS[name])
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    ERROR_PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(ERROR_PLOT, dpi=100)
    print(f"The plot of error against time is in {ERROR_PLOT.relative_to(ROOT)}.", file=sys.stderr)


def main() -> None:
    curves = {}
    for name, sizes in SIZES.items():
        peers, own = (
            _by_turns(name) if len(sizes) == 1 else ([_peer(name, size) for size in sizes], _own(name))
        )
        _print(name, peers, own)
        if len(sizes) > 1:
            curves[name] = {PEERS[name]: peers} | {f"symsweep, {BACKENDS[each]}": own[each] for each in own}
    _plot(curves)


if __name__ == "__main__":
    main()
