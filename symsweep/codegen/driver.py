"""The compiler's stages in order: key, source, library, kernels."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from weakref import WeakKeyDictionary

from symsweep.codegen import toolchain
from symsweep.codegen.cache import Files, cached
from symsweep.codegen.keys import digest, model_key
from symsweep.codegen.program import LIBRARY, SOURCE_FILES, CProgram, NumpyProgram
from symsweep.errors import CompileError, ModelError, offer
from symsweep.kernels import Kernels
from symsweep.kernels.layout import Posing
from symsweep.model.equations import Equations
from symsweep.model.unfolding import unfolded
from symsweep.reporting import stage, warn

BACKENDS = ("auto", "numpy", "c")
LOADED_PROGRAMS = 64
_LOOPS_ON_DEMAND = ("march",)
"""The kinds of problem that can often be solved by their routines alone."""
_USUAL = Posing()
Program = NumpyProgram | CProgram

_keys: WeakKeyDictionary[Equations, str] = WeakKeyDictionary()


@dataclass(frozen=True)
class _Request:
    """Requests that compare equal share one loaded program."""

    key: str
    backend: str
    compiler: toolchain.Command | None
    cache_setting: str | None
    """Only compared, so that another cache folder gets entries of its own."""
    equations: Equations = field(compare=False)


def check_backend(backend: object) -> None:
    if backend not in BACKENDS:
        raise ModelError(f"There is no backend {backend!r}. {offer(backend, BACKENDS)}")


def source_for(equations: Equations, backend: str, *, loops: bool = True) -> str:
    check_backend(backend)
    if backend == "auto":
        backend = "numpy" if toolchain.find_compiler() is None else "c"
    if equations.unset:
        from symsweep.symbolic.line.starts import with_starts

        equations = with_starts(equations)
    plain = unfolded(equations, equations.defaults, _USUAL).equations
    return _source_files(plain, backend, loops)[SOURCE_FILES[backend]].decode()


def kernels_for(
    equations: Equations, values: Sequence[float], backend: str, posing: Posing = _USUAL
) -> Kernels:
    check_backend(backend)
    compiler = None if backend == "numpy" else toolchain.find_compiler()
    plain = unfolded(equations, values, posing)
    request = _Request(
        _key(plain.equations), backend, compiler, os.environ.get("SYMSWEEP_CACHE"), plain.equations
    )
    kernels = _program(request).bind(equations.labels, plain.values, plain.table_data)
    kernels.equations, kernels.values, kernels.unfolded = equations, values, plain
    kernels.remake = (kernels_for, (equations, values, backend, posing))
    return kernels


def _key(equations: Equations) -> str:
    if equations not in _keys:
        _keys[equations] = model_key(equations)
    return _keys[equations]


@lru_cache(maxsize=LOADED_PROGRAMS)
def _program(request: _Request) -> Program:
    equations, backend, compiler = request.equations, request.backend, request.compiler
    if backend != "numpy":
        try:
            return _c_program(equations, compiler)
        except CompileError as error:
            if backend == "c":
                raise
            reason = toolchain.missing_compiler() if compiler is None else str(error).partition(". ")[0]
            _warn_once(
                f"{reason}, so symsweep runs on numpy, which is slower. Choose that back end to hide this."
            )
    return NumpyProgram(request.key, _source_files(equations, "numpy"))


@lru_cache
def _warn_once(message: str) -> None:
    warn(message, RuntimeWarning)


def _c_program(equations: Equations, compiler: toolchain.Command | None) -> CProgram:
    if compiler is None:
        raise CompileError(
            f"{toolchain.missing_compiler()}. Install gcc or clang, set CC, or choose the numpy back end."
        )
    if equations.kind not in _LOOPS_ON_DEMAND:
        return CProgram(_built(equations, compiler, _source_files(equations, "c")))
    return CProgram(
        _built(equations, compiler, _part_files(equations, "routines")),
        lambda: _built(equations, compiler, _part_files(equations, "loops")),
    )


def _built(equations: Equations, compiler: toolchain.Command, files: Files) -> Files:
    """The files of a source entry, and the library that is built from them."""
    source = files[SOURCE_FILES["c"]]
    key = digest(source, toolchain.toolchain_key(compiler, equations.kind))

    def build() -> Files:
        with stage("compiling"):
            return {LIBRARY: toolchain.build(compiler, source, equations.kind)}

    return files | cached(f"library-{key}", build)


def _part_files(equations: Equations, part: str) -> Files:
    def make() -> Files:
        from symsweep.codegen.render import rendered_part

        with stage(f"deriving and printing the {part} in C"):
            return rendered_part(equations, part)

    return cached(f"c-{part}-{_key(equations)}", make)


def _source_files(equations: Equations, backend: str, loops: bool = True) -> Files:
    def make() -> Files:
        # Imported here, so that a cache hit loads neither jinja2 nor the symbolic stage.
        from symsweep.codegen.render import rendered

        with stage(f"deriving and printing the {backend} code"):
            return rendered(equations, backend, loops=loops)

    return cached(f"{backend}-{_key(equations)}", make) if loops else make()
