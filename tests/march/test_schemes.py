"""The orders and numerical fluxes at jumps, and the generated loops themselves."""

import re
import shutil
import subprocess
import tracemalloc

import numpy as np
import pytest

from symsweep import SolveError, generate, load
from symsweep.codegen.toolchain import build, find_compiler, tunings

from .systems import GAMMA, JET, captured, rise


def test_the_default_flux_keeps_a_slip_line_sharpest(backend):
    def width(flux):
        grid = captured(
            load("steady_riemann"), grid=(50, 100), order=1, numerical_flux=flux, backend=backend
        ).grid
        enthalpy = (3.5 * grid["p"] / grid["rho"] + (grid["u"] ** 2 + grid["v"] ** 2) / 2)[-1]
        share = (enthalpy - enthalpy[0]) / (enthalpy[-1] - enthalpy[0])
        return np.minimum(share, 1 - share).clip(0).sum()

    assert width(None) == width("hllem") < 0.8 * width("hll") < 0.8 * width("rusanov")


@pytest.mark.parametrize("order", [1, 2, 5])
def test_a_shock_has_no_overshoot_between_the_stored_points(backend, order):
    solution = captured(load("wedge"), grid=(24, 64), order=order, backend=backend)
    pressure = GAMMA * solution(1, np.linspace(rise(15), 1.5, 500))["p"]
    assert (pressure.min(), pressure.max()) == pytest.approx((1, 2.46750012784), rel=0.015)


@pytest.mark.parametrize("grid", [(4, 4), (24, 16), (4, 200), (200, 4)])
def test_coarse_grids(grid):
    solution = captured(load("wedge"), grid=grid)
    assert solution.residual < 1e-13
    assert GAMMA * solution(1, rise(15))["p"] == pytest.approx(2.46750012784, rel=0.1)


@pytest.mark.skipif(find_compiler() is None, reason="no C compiler")
@pytest.mark.parametrize(
    ("name", "order"), [("shock_reflection", 2), ("cone", 1), ("cone", 2), ("steady_riemann", 5)]
)
def test_the_back_ends_agree(name, order):
    first, second = (
        captured(load(name), grid=(16, 64), order=order, backend=each).grid for each in ("c", "numpy")
    )
    for key, values in first.items():
        assert values == pytest.approx(second[key], abs=1e-8)


def test_little_is_held_beyond_the_output():
    model = load("wedge")
    captured(model, grid=(8, 8))
    tracemalloc.start()
    grid = captured(model, grid=(400, 400)).grid
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * sum(each.nbytes for each in grid.values())


@pytest.mark.skipif(find_compiler() is None, reason="no C compiler")
def test_the_search_for_a_vacuum_holds_no_second_field():
    """It marches again on twice the cells each way."""
    captured(JET, grid=(8, 8))
    tracemalloc.start()
    with pytest.raises(SolveError, match="thins without limit"):
        captured(JET, parameters={"speed": 10, "parting": 6}, grid=(200, 200))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 4 * 200**2 * 8


@pytest.mark.skipif(shutil.which("clang") is None, reason="no clang")
def test_clang_keeps_the_tuning_that_it_knows():
    assert build(("clang",), b"#ifndef __NO_MATH_ERRNO__\n#error untuned\n#endif\n", "march")


def test_the_loops_over_cells_and_faces_are_vectorised(tmp_path):
    compiler = find_compiler()
    if compiler is None or b"Free Software" not in subprocess.check_output([*compiler, "--version"]):
        pytest.skip("the report is gcc's")
    source = generate(load("cone"), backend="c")
    (tmp_path / "cone.c").write_text(source)
    command = [*compiler, "-std=c11", *tunings("march")[0], "-fopt-info-vec-optimized", "-S", "cone.c"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    vectorised = {int(line) for line in re.findall(r":(\d+):\d+: optimized: loop vectorized", report)}
    # A loop under `omp simd` is reported at the first lines of its body.
    loops = {
        line.strip(): bool(vectorised & set(range(number, number + (3 if "pragma" in line else 1))))
        for number, line in enumerate(source.splitlines(), 1)
        if re.match(r"\s+CELLS\(|#pragma omp simd", line)
    }
    assert len(loops) > 15
    assert [line for line, done in loops.items() if not done] == []
