"""The paper's baselines: first-order explicit time marching, in vectorised C, until the flow has settled."""

import ctypes
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks import exact
from benchmarks.exact import Array
from benchmarks.measure import Timed
from symsweep.codegen import toolchain

_MOST_ROUNDS = 2000


@cache
def _library() -> ctypes.CDLL:
    compiler = toolchain.find_compiler()
    if compiler is None:
        raise SystemExit("The baselines need a C compiler.")
    source = Path(__file__).with_suffix(".c").read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "marching.so")
        path.write_bytes(
            toolchain.build((*compiler, "-ffinite-math-only", "-fno-signed-zeros"), source, "march")
        )
        return ctypes.CDLL(str(path))


def _settled(advance: Callable[[], object], field: Array, cells: int) -> float:
    """The time until a round changes the field by much less than the scheme's own first-order error."""
    seconds = 0.0
    for _ in range(_MOST_ROUNDS):
        before = field.copy()
        start = time.process_time()
        advance()
        seconds += time.process_time() - start
        if np.abs(field - before).mean() < 0.01 / cells * np.abs(field).mean():
            return seconds
    raise RuntimeError("The time marching did not settle.")


def nozzle(cells: int) -> Timed[float]:
    """From gas at rest. The result is the shock's position: the face with the largest rise in density."""
    area = exact.nozzle_area(np.arange(-1, 2 * cells + 2) * 1.5 / cells)
    q = np.outer([1 / (8.3144 * 300), 0, 2.5], np.ones(cells + 2))
    counts = ctypes.c_int64(cells), ctypes.c_int64(2 * cells)
    arrays = q.ctypes, area.ctypes, np.empty(8 * (cells + 2)).ctypes
    march = _library().march_nozzle
    seconds = _settled(lambda: march(*counts, *arrays), q[1], cells)
    return Timed(seconds, 3 * int(np.argmax(np.diff(q[0]))) / cells)


def three_states(cells: int, wave: float) -> Timed[Array]:
    """From zero, with 0.75 + wave sin(pi y) on the left. The result is u at the cell centres."""
    along = np.pad(exact.centres(1, cells), 1, constant_values=(0, 1))
    u = np.zeros((cells + 2, cells + 2))
    u[0] = 0.75 + wave * np.sin(np.pi * along)
    u[-1], u[:, -1] = -u[0], 0.75 * np.sign(0.5 - along)
    largest = 0.75 + wave
    ratio = 0.95 / max(35 / 36 * largest + 3 * largest**2 - 1, 1.08)
    arguments = ctypes.c_int64(cells), ctypes.c_int64(cells // 4), ctypes.c_double(ratio)
    arrays = u.ctypes, np.empty(2 * (cells + 2)).ctypes
    march = _library().march_three_states
    return Timed(_settled(lambda: march(*arguments, *arrays), u, cells), u[1:-1, 1:-1])
