"""Draws the manual's pictures, but for the plot of error against time, which the benchmarks draw."""

import contextlib
import math
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from PIL import Image

from symsweep import Model, Solution, load, solve

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
FROM_EXAMPLES = {
    "duct_states": ("duct_states.png", "duct_states.png"),
    "reference_solution": ("reference_solution.png", "reference_solution.png"),
    "surveyed_bed": ("surveyed_bed.png", "surveyed_bed.png"),
    "wind_tunnel": ("wind_tunnel.png", "wind_tunnel.png"),
    "paper/duct": ("duct_branches.png", "duct_branches.png"),
    "paper/focusing": ("focusing.png", "focusing.png"),
    "paper/nozzle": ("nozzle.png", "paper-nozzle.png"),
}
FROM_COMMANDS = {
    "nozzle.png": "solve nozzle",
    "weir.png": "solve weir.py",
    "weir-study.png": "study weir.py --vary tailwater=0.3:0.6:31",
    "weir-regimes.png": "study weir.py --vary inflow=0.05:0.6:45 --vary tailwater=0.1:0.8:45",
}


def keep(drawn: str, name: str) -> None:
    """With a palette, at a third of the size."""
    picture = Image.open(drawn).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        HERE / name, optimize=True
    )


def line_panel(axes: Axes, model: Model, solutions: list[Solution]) -> None:
    (x,), name = map(str, model.domain), str(model.state[0])
    name = next((each for each in ("surface", "mach", "u", "v") if each in solutions[0].grid), name)
    for solution in solutions:
        axes.plot(solution.grid[x], solution.grid[name], "--" if solution.stability == "unstable" else "-")
        for shock in solution.shocks:
            axes.plot([shock.x] * 2, [shock.left[name], shock.right[name]], "k.")
        for point in solution.sonic_points:
            axes.plot(point.x, point.state[name], "kD", mfc="white", ms=4, zorder=3)
    start, end = solutions[0].grid[x][[0, -1]]
    axes.set(xlabel=x, ylabel=name, xscale="log" if 0 < 100 * start < end else "linear")


def plane_panel(axes: Axes, model: Model, solutions: list[Solution]) -> None:
    (x, y), grid = map(str, model.domain), solutions[0].grid
    axes.pcolormesh(grid[x], grid[y], grid[str(model.state[0])], shading="gouraud")
    for curve in solutions[0].shocks:
        axes.plot(curve.x, curve.y, "k", lw=1, path_effects=[withStroke(linewidth=2.5, foreground="white")])
    axes.set(xlabel=x, ylabel=y, xmargin=0, ymargin=0)


def sheet(dimension: int, panel: Callable[[Axes, Model, list[Solution]], None]) -> None:
    bundled = (load(path.stem) for path in sorted((ROOT / "models").glob("*.py")))
    models = [model for model in bundled if len(model.domain) == dimension]
    rows = math.ceil(len(models) / 4)
    figure = Figure(figsize=(11, 2.4 * rows), layout="constrained")
    for place, model in enumerate(models, start=1):
        panel(figure.add_subplot(rows, 4, place, title=model.name), model, solve(model))
    figure.savefig("sheet.png", dpi=90)
    keep("sheet.png", f"models-{dimension}d.png")


def main() -> None:
    sheet(1, line_panel)
    sheet(2, plane_panel)
    for script, (drawn, name) in FROM_EXAMPLES.items():
        runpy.run_path(str(ROOT / "examples" / f"{script}.py"), run_name="__main__")
        keep(drawn, name)
    command = [sys.executable, "-m", "symsweep"]
    subprocess.run([*command, "new", "weir.py"], check=True)
    for name, arguments in FROM_COMMANDS.items():
        subprocess.run([*command, *arguments.split(), "--plot", name], check=True)
        keep(name, name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()
