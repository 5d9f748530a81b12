"""Finding the system's C compiler, and building a shared library with it."""

import os
import platform
import shlex
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

from symsweep.codegen.cache import Files, cached
from symsweep.codegen.keys import digest
from symsweep.errors import CompileError

_BUILD_SECONDS = 300
SHARED_MARK = "/* From here on only the size of the system matters, so models share one build of it. */"
_PORTABLE = ("-std=c11", "-fPIC")
_NATIVE = ("-march=native", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast")
TUNING = {
    "line": ("-O2", *_NATIVE),
    "scalar": ("-O3", *_NATIVE, "-fopenmp-simd"),
    "march": ("-O2", *_NATIVE, "-fopenmp-simd", "-ftree-vectorize", "--param=vect-epilogues-nomask=0"),
}
# Clang refuses these, and does without.
_GCC_TUNING = {
    # Only the passes of -O2 that these loops gain from, which saves a fifth of the build.
    "line": (
        "-O1",
        "-ftree-loop-vectorize",
        "-fvect-cost-model=very-cheap",
        "-fexpensive-optimizations",
        "-fstrict-aliasing",
    ),
    # They interleave the independent chains of a long loop.
    "march": ("-fschedule-insns", "-fsched-pressure"),
}
Command = tuple[str, ...]


def find_compiler() -> Command | None:
    """The command in `CC`, else the first usual compiler on the path."""
    return _find(os.environ.get("CC", "").strip(), os.environ.get("PATH"))


@lru_cache(maxsize=8)
def _find(named: str, search_path: str | None) -> Command | None:
    try:
        commands = [[named], shlex.split(named)] if named else [["cc"], ["gcc"], ["clang"]]
    except ValueError:
        return None
    for program, *arguments in commands:
        if found := shutil.which(program, path=search_path):
            return (found, *arguments)
    return None


def missing_compiler() -> str:
    named = os.environ.get("CC", "").strip()
    return f"The C compiler that CC names, {named!r}, was not found" if named else "No C compiler was found"


def tunings(kind: str) -> list[Command]:
    """The sets of flags to try, best first."""
    best = [TUNING[kind] + _GCC_TUNING[kind]] if kind in _GCC_TUNING else []
    return [*best, TUNING[kind], ("-O2",)]


def toolchain_key(compiler: Command, kind: str) -> str:
    """Covers the compiler, its flags and the processor."""
    program = Path(compiler[0]).resolve().stat()
    return digest(compiler, program.st_size, program.st_mtime_ns, _PORTABLE, tunings(kind), _processor())


@cache
def _processor() -> list[str]:
    try:
        with open("/proc/cpuinfo") as description:
            first = description.read(16384).partition("\n\n")[0].splitlines()
    except OSError:
        return [platform.machine(), platform.processor(), platform.node()]
    return [
        platform.machine(),
        *(line for line in first if line.startswith(("model", "flags", "Feat", "CPU"))),
    ]


def build(compiler: Command, source: bytes, kind: str) -> bytes:
    """The shared library. What follows `SHARED_MARK` is compiled by itself, and cached for other models."""
    own, _, shared = source.partition(SHARED_MARK.encode())
    inputs = {"kernels.c": own}
    if shared:
        inputs |= cached(
            f"loops-{digest(shared, toolchain_key(compiler, kind))}",
            lambda: {"loops.o": _compiled(compiler, kind, "-c", {"loops.c": shared})},
        )
    return _compiled(compiler, kind, "-shared", inputs, "-lm")


def _compiled(compiler: Command, kind: str, mode: str, inputs: Files, *libraries: str) -> bytes:
    """The compiler's output. One that refuses the tuning flags gets another try with fewer."""
    try:
        with tempfile.TemporaryDirectory(prefix="symsweep-") as folder:
            paths, output = [str(Path(folder, name)) for name in inputs], Path(folder, "output")
            for name, content in inputs.items():
                Path(folder, name).write_bytes(content)
            for tuning in tunings(kind):
                command = [*compiler, *_PORTABLE, mode, *tuning, *paths, "-o", str(output), *libraries]
                status, complaint = _run(command, folder)
                if status == 0:
                    return output.read_bytes()
            cause = complaint.decode(errors="replace").strip()[-2000:] or f"exit status {status}"
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = str(error)
    raise CompileError(
        f"The C compiler {shlex.join(compiler)} could not build the generated code. "
        f"Set CC to a working compiler, or choose the numpy back end. It said: {cause}"
    )


def _run(command: list[str], folder: str) -> tuple[int, bytes]:
    """The compiler's exit status and messages. If the wait is cut short, nothing of the compiler remains.

    It runs its passes as further processes, so it gets a process group that can be ended as one, and keeps
    its temporary files in `folder`.
    """
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=os.environ | {"TMPDIR": folder},
        start_new_session=True,
    ) as process:
        try:
            complaint = process.communicate(timeout=_BUILD_SECONDS)[1]
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
            raise
    return process.returncode, complaint
