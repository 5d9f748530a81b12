"""Generated code, loaded and bound to a model's constants: the two sides of the kernel protocol."""

import _ctypes
import ctypes
import json
import linecache
import math
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import starmap
from operator import attrgetter, call
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symsweep.codegen.cache import Files, cache_folder
from symsweep.errors import CompileError, ModelError
from symsweep.kernels import Array, Kernels, Labels
from symsweep.kernels.layout import Layout, Posing
from symsweep.kernels.measures import Measure, Requirement
from symsweep.model.curve import Table
from symsweep.model.equations import Equations
from symsweep.model.features import features
from symsweep.model.functionals.line import LineMeasure
from symsweep.model.functionals.reading import places_read
from symsweep.model.parameters import check_values
from symsweep.model.rates import ModelRates
from symsweep.model.undefined import table_ranges, undefined
from symsweep.model.unfolding import Unfolded

SOURCE_FILES = {"numpy": "kernels.py", "c": "kernels.c"}
MANIFEST = "manifest.json"
LIBRARY = "kernels.so"
_POINTER = ctypes.c_void_p
# Several times quicker than array.ctypes, but only for a writable, contiguous array.
_BUFFER: Any = (ctypes.c_char * 0).from_buffer
_FLOAT = np.dtype(float)
_SHAPE = attrgetter("shape")
Shape = tuple[int, ...]


class NumpyProgram:
    def __init__(self, key: str, files: Files) -> None:
        self.facts = json.loads(files[MANIFEST])["facts"]
        source, filename = files[SOURCE_FILES["numpy"]].decode(), f"symsweep-generated-{key[:8]}.py"
        # Registered without a time stamp, so that tracebacks show its lines though it has no file.
        linecache.cache[filename] = lines = (len(source), None, source.splitlines(keepends=True), filename)
        weakref.finalize(self, _forget_lines, filename, lines)
        self.functions: dict[str, Any] = {"__name__": "symsweep_generated"}
        exec(compile(source, filename, "exec"), self.functions)

    def bind(self, labels: Labels, values: Sequence[float], tables: Sequence[Table]) -> "NumpyKernels":
        constants = (*map(np.float64, values), *((*table.grid, table.coefficients) for table in tables))
        return NumpyKernels(self, labels, constants, tables)


def _forget_lines(filename: str, lines: object) -> None:
    if linecache.cache.get(filename) is lines:
        del linecache.cache[filename]


class _OfModel:
    """What both back ends answer from the model itself. The driver sets it."""

    equations: Equations
    values: Sequence[float]
    unfolded: Unfolded
    remake: tuple[Callable[..., Any], tuple[Any, ...]]
    """Loaded code cannot be copied or pickled, so the call that loads it stands in for it."""

    @property
    def layout(self) -> Layout:
        return self.unfolded.layout

    @property
    def posing(self) -> Posing:
        return self.unfolded.posing

    def posed(self, posing: Posing) -> Kernels:
        return self._remade(self.values, posing)

    def _remade(self, values: Sequence[float], posing: Posing) -> Any:
        make, (equations, _, backend, _) = self.remake
        other = make(equations, values, backend, posing)
        other.unknowns, other.conditions = self.unknowns, self.conditions
        return other

    @cached_property
    def unknowns(self) -> Sequence[int]:
        return tuple(map(self.equations.parameters.index, self.equations.unknowns))

    @cached_property
    def conditions(self) -> Sequence[Measure]:
        given = self.equations.conditions
        return tuple(
            Requirement(label, LineMeasure(left), LineMeasure(right)) for label, left, right in given
        )

    @property
    def quantities(self) -> Mapping[str, Measure]:
        return {name: LineMeasure(each) for name, each in self.equations.quantities.items()}

    @property
    def reads_infinity(self) -> bool:
        return any(each.is_infinite for each in places_read(self.equations))

    @cached_property
    def rates(self) -> ModelRates:
        return ModelRates(self.unfolded)

    def rebound(
        self,
        values: Sequence[float] | None = None,
        *,
        unknowns: Sequence[int] | None = None,
        conditions: Sequence[Measure] | None = None,
        nearby: bool = False,
    ) -> Kernels:
        if values is None:
            other = self._remade(self.values, self.posing)
        else:
            if not np.isfinite(values).all():
                raise ModelError("A parameter's value is not finite.")
            check_values(self.equations, values)
            knots = tuple(self.unfolded.chart.knots.tolist()) if nearby and self.unfolded.rewriter else ()
            other = self._remade(tuple(values), self.posing._replace(knots=knots))
            is_alike = other.unfolded.equations is self.unfolded.equations
            if nearby and not (is_alike and (not knots or knots == tuple(other.unfolded.chart.knots))):
                raise ModelError("A step comes or goes.")
        other.unknowns = self.unknowns if unknowns is None else tuple(unknowns)
        other.conditions = self.conditions if conditions is None else tuple(conditions)
        return other

    def features(self, axis: int = 0) -> Array:
        return features(self.equations, self.values, axis) if axis else self.unfolded.features()

    def undefined(self, points: Sequence[float], state: ArrayLike, side: str | None = None) -> str | None:
        if self.equations.dimension == 1:
            points = self.unfolded.chart.position(points).tolist()
        return undefined(self.equations, self.values, points, state, side)

    def table_ranges(self, side: str | None = None) -> list[str]:
        return table_ranges(self.unfolded.original, side)

    def __reduce__(self) -> tuple[Any, ...]:
        return *self.remake, {"unknowns": self.unknowns, "conditions": self.conditions}


class NumpyKernels(_OfModel):
    backend = "numpy"

    def __init__(
        self, program: NumpyProgram, labels: Labels, constants: tuple[Any, ...], tables: Sequence[Table]
    ) -> None:
        self.labels = labels
        self.knots: Sequence[Array] = [table.knots for table in tables]
        self.facts: Mapping[str, Any] = program.facts
        self._program, self._constants = program, constants

    def evaluate(self, routine: str, *arguments: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            return self._program.functions[routine](*arguments, self._constants)

    def run(self, loop: str, *arguments: NDArray[Any] | float | int) -> int:
        with np.errstate(all="ignore"):
            return int(self._program.functions[loop](*arguments, self._constants) or 0)


class CProgram:
    def __init__(self, files: Files, build_loops: Callable[[], Files] | None = None) -> None:
        """`build_loops` gives the loops where `files` has none. It is called when the first is needed."""
        self.routines: dict[str, tuple[Any, tuple[int | None, ...], Shape]] = {}
        self._loops: dict[str, tuple[Any, list[Callable[[Any], Any]]]] = {}
        self._build_loops = build_loops
        self.facts = self._load(files)

    def loop(self, name: str) -> tuple[Any, list[Callable[[Any], Any]]]:
        """The function, and what converts each of its arguments."""
        if name not in self._loops and self._build_loops is not None:
            self._load(self._build_loops())
        return self._loops[name]

    def _load(self, files: Files) -> Any:
        """Declare a library's functions, and give its facts."""
        manifest, library = json.loads(files[MANIFEST]), _opened(files[LIBRARY])
        if unload := getattr(_ctypes, "dlclose", None):
            # At exit another thread may still be inside the library.
            weakref.finalize(self, unload, library._handle).atexit = False
        for name, entry in manifest["routines"].items():
            function, inputs = library[f"{name}_at_points"], tuple(entry["inputs"])
            function.argtypes, function.restype = [ctypes.c_int64, *[_POINTER] * (len(inputs) + 2)], None
            self.routines[name] = function, inputs, tuple(entry["shape"])
        for name, types in manifest["loops"].items():
            function = library[name]
            function.argtypes = [*(_C_TYPES[each][0] for each in types), _POINTER]
            self._loops[name] = function, [_C_TYPES[each][1] for each in types]
        return manifest["facts"]

    def bind(self, labels: Labels, values: Sequence[float], tables: Sequence[Table]) -> "CKernels":
        # After the parameters comes each table's offset, and there its counted knots and its coefficients.
        head, blocks = [*values], []
        offset = len(values) + len(tables)
        for table in tables:
            head.append(offset)
            blocks += [*(np.append(len(knots), knots) for knots in table.grid), table.coefficients.ravel()]
            offset += sum(1 + len(knots) for knots in table.grid) + table.coefficients.size
        return CKernels(self, labels, np.concatenate((head or [0.0], *blocks), dtype=float), tables)


class CKernels(_OfModel):
    backend = "c"

    def __init__(self, program: CProgram, labels: Labels, constants: Array, tables: Sequence[Table]) -> None:
        self.labels = labels
        self.knots: Sequence[Array] = [table.knots for table in tables]
        self.facts: Mapping[str, Any] = program.facts
        self._program, self._constants = program, _BUFFER(constants)

    def evaluate(self, routine: str, *arguments: ArrayLike) -> Array:
        function, sizes, shape = self._program.routines[routine]
        arrays = [np.asarray(argument, _FLOAT, "C") for argument in arguments]
        points, count, spreads = _layout(sizes, *map(_SHAPE, arrays))
        result = np.empty(shape + points)
        if result.size:
            for index, padded, full in spreads:
                given, arrays[index] = arrays[index], np.empty(full)
                arrays[index][...] = given.reshape(padded)
            try:
                function(count, *map(_BUFFER, arrays), self._constants, _BUFFER(result))
            except TypeError:
                function(count, *map(_doubles, arrays), self._constants, _BUFFER(result))
        return result

    def run(self, loop: str, *arguments: NDArray[Any] | float | int) -> int:
        function, converters = self._program.loop(loop)
        passed = starmap(call, zip(converters, arguments, strict=True))
        return int(function(*passed, self._constants))


@lru_cache(maxsize=1024)
def _layout(
    sizes: tuple[int | None, ...], *shapes: Shape
) -> tuple[Shape, int, list[tuple[int, Shape, Shape]]]:
    """The shape and number of the points, and how to spread each argument that lacks some of them.

    It is remembered, since a 1D solve makes many calls on a few points each.
    """
    heads = [() if size is None else (size,) for size in sizes]
    owns = [shape[len(head) :] for shape, head in zip(shapes, heads, strict=True)]
    points = np.broadcast_shapes(*owns)
    spreads = [
        (index, head + (1,) * (len(points) - len(own)) + own, head + points)
        for index, (head, own) in enumerate(zip(heads, owns, strict=True))
        if shapes[index] != head + points
    ]
    return points, math.prod(points), spreads


def _pointer_to(dtype: type) -> Callable[[NDArray[Any]], Any]:
    wanted = np.dtype(dtype)

    def pointer(array: NDArray[Any]) -> Any:
        if array.dtype is not wanted and array.dtype != wanted:
            raise TypeError(f"The generated code takes an array of {wanted} here, not of {array.dtype}.")
        try:
            return _BUFFER(array)
        except TypeError:
            if not array.flags.c_contiguous:
                raise TypeError("The generated code takes contiguous arrays.") from None
            return array.ctypes.data_as(_POINTER)

    return pointer


_doubles = _pointer_to(np.float64)
_C_TYPES: dict[str, tuple[Any, Callable[[Any], Any]]] = {
    "double": (ctypes.c_double, float),
    "int64_t": (ctypes.c_int64, int),
    "double*": (_POINTER, _doubles),
    "int64_t*": (_POINTER, _pointer_to(np.int64)),
}
"""How each type of argument is declared, and converted."""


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
    raise CompileError(f"The built code could not be loaded. Choose the numpy back end. The cause: {cause}")
