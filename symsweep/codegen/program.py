"""Generated code, loaded and bound to a model's constants: the two sides of the kernel protocol."""

import ctypes
import json
import linecache
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symsweep.codegen.cache import Files, cache_folder
from symsweep.errors import CompileError
from symsweep.kernels import Array, Labels
from symsweep.model.curve import Table

SOURCE_FILES = {"numpy": "kernels.py", "c": "kernels.c"}
MANIFEST = "manifest.json"
LIBRARY = "kernels.so"


class NumpyProgram:
    def __init__(self, key: str, files: Files) -> None:
        self.facts = json.loads(files[MANIFEST])["facts"]
        source, filename = files[SOURCE_FILES["numpy"]].decode(), f"symsweep-generated-{key[:8]}.py"
        # Registered without a time stamp, so that tracebacks show its lines though it has no file.
        linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
        self.functions: dict[str, Any] = {"__name__": "symsweep_generated"}
        exec(compile(source, filename, "exec"), self.functions)

    def bind(self, labels: Labels, values: Sequence[float], tables: Sequence[Table]) -> "NumpyKernels":
        constants = (*map(np.float64, values), *((table.knots, table.coefficients) for table in tables))
        return NumpyKernels(self, labels, constants)


class NumpyKernels:
    backend = "numpy"

    def __init__(self, program: NumpyProgram, labels: Labels, constants: tuple[Any, ...]) -> None:
        self.labels = labels
        self.facts: Mapping[str, Any] = program.facts
        self._functions, self._constants = program.functions, constants

    def evaluate(self, routine: str, *arguments: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            return self._functions[routine](*arguments, self._constants)

    def run(self, loop: str, *arguments: NDArray[Any] | float | int) -> int:
        with np.errstate(all="ignore"):
            return int(self._functions[loop](*arguments, self._constants) or 0)


class CProgram:
    def __init__(self, files: Files) -> None:
        manifest = json.loads(files[MANIFEST])
        self.facts = manifest["facts"]
        self.library = _opened(files[LIBRARY])
        self.routines = {
            name: (getattr(self.library, f"{name}_at_points"), entry["inputs"], tuple(entry["shape"]))
            for name, entry in manifest["routines"].items()
        }

    def bind(self, labels: Labels, values: Sequence[float], tables: Sequence[Table]) -> "CKernels":
        # After the parameters comes each table's offset, and there its length, knots and coefficients.
        blocks = [
            np.concatenate(([len(each.knots)], each.knots, each.coefficients.ravel())) for each in tables
        ]
        offsets = np.cumsum([len(values) + len(tables), *map(len, blocks)])[:-1] if tables else ()
        return CKernels(self, labels, np.concatenate((values, offsets, *blocks, [0.0])))


class CKernels:
    backend = "c"

    def __init__(self, program: CProgram, labels: Labels, constants: Array) -> None:
        self.labels = labels
        self.facts: Mapping[str, Any] = program.facts
        self._program, self._constants = program, _pointer(constants)

    def evaluate(self, routine: str, *arguments: ArrayLike) -> Array:
        function, sizes, shape = self._program.routines[routine]
        arrays = [np.asarray(argument, dtype=float) for argument in arguments]
        shapes = {each.shape[0 if size is None else 1 :] for each, size in zip(arrays, sizes, strict=True)}
        points = next(iter(shapes)) if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        result = np.empty(shape + points)
        if result.size:
            inputs = [_pointer(_spread(each, size, points)) for each, size in zip(arrays, sizes, strict=True)]
            function(
                ctypes.c_int64(result[(0,) * len(shape)].size), *inputs, self._constants, _pointer(result)
            )
        return result

    def run(self, loop: str, *arguments: NDArray[Any] | float | int) -> int:
        function = getattr(self._program.library, loop)
        return int(function(*map(_passed, arguments), self._constants))


def _spread(array: Array, size: int | None, points: tuple[int, ...]) -> Array:
    """The argument at every point, contiguous."""
    shape = points if size is None else (size, *points)
    if array.shape == shape and array.flags.c_contiguous:
        return array
    spread = np.empty(shape)
    padding = (1,) * (len(shape) - array.ndim)
    spread[...] = array if size is None else array.reshape((size, *padding, *array.shape[1:]))
    return spread


def _pointer(array: NDArray[Any]) -> Any:
    # Several times quicker than array.ctypes, but only for a writable buffer that is not empty.
    if array.size and array.flags.writeable:
        return ctypes.byref(ctypes.c_char.from_buffer(array))
    return array.ctypes.data_as(ctypes.c_void_p)


def _passed(argument: NDArray[Any] | float | int) -> Any:
    if isinstance(argument, np.ndarray):
        if argument.itemsize != 8 or not argument.flags.c_contiguous:
            raise TypeError("A loop takes contiguous arrays of float64 or int64.")
        return _pointer(argument)
    return ctypes.c_double(argument) if isinstance(argument, float) else ctypes.c_int64(int(argument))


def _opened(library: bytes) -> ctypes.CDLL:
    """Load from a private copy, so that nothing done to the cache can reach a running process."""
    # The second place is for systems that forbid running code from the temporary folder.
    for parent in (None, cache_folder()):
        try:
            with tempfile.TemporaryDirectory(
                prefix="symsweep-", dir=parent, ignore_cleanup_errors=True
            ) as folder:
                path = Path(folder, LIBRARY)
                path.write_bytes(library)
                return ctypes.CDLL(str(path))
        except OSError as error:
            cause = error
    raise CompileError(f"The built code could not be loaded: {cause}. Choose the numpy back end.")
