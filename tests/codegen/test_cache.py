"""Races, kills, damage and broken tools all end in the right answer or a clear error."""

import gc
import os
import shutil
import subprocess
import sys
import time
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from symsweep import CompileError, ModelError, generate, load, solve
from symsweep.codegen import cache, driver, render, toolchain
from symsweep.model.declaration import equations_of

COMPILER = shutil.which("cc")
needs_compiler = pytest.mark.skipif(COMPILER is None, reason="no C compiler")
SCRIPT = "import symsweep; print(symsweep.solve(symsweep.load('burgers'), backend='c')[0].shocks[0].x)"
FILES = {"one": b"1", "two": b"2"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMSWEEP_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CC", raising=False)
    driver._warn_once.cache_clear()
    return tmp_path / "cache"


def assert_solved(backend):
    """As a new process would, with nothing loaded."""
    driver._program.cache_clear()
    assert solve(load("burgers"), backend=backend)[0].shocks[0].x == pytest.approx(0.5, abs=1e-9)


def use_compiler(monkeypatch, folder, script):
    path = folder.parent / "compiler"
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o700)
    monkeypatch.setenv("CC", str(path))


def unused():
    raise AssertionError("The entry was made again.")


def test_a_hit_derives_and_builds_nothing(backend, folder, monkeypatch):
    assert_solved(backend)
    monkeypatch.setattr(render, "rendered", unused)
    monkeypatch.setattr(toolchain, "build", unused)
    assert_solved(backend)
    (stored,) = folder.glob(f"{backend}-*/kernels.*")
    assert generate(load("burgers"), backend=backend) == stored.read_text()
    assert folder.stat().st_mode & 0o077 == 0


@needs_compiler
def test_a_march_builds_its_loops_when_it_needs_them_and_shares_them(folder):
    def entries(prefix):
        return len(list(folder.glob(f"{prefix}-*/checksums.json")))

    solve(load("wedge"), grid=(8, 8), backend="c")
    assert (entries("library"), entries("loops")) == (1, 0)
    for name in ("wedge", "cone"):
        assert solve(load(name), grid=(8, 8), fronts="capture", backend="c")[0].residual < 1e-10
    assert (entries("library"), entries("loops")) == (4, 1)


def test_racing_threads_make_an_entry_once():
    made = []

    def make():
        made.append(time.sleep(0.1))
        return FILES

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(cache.cached, ["entry"] * 4, [make] * 4)) == [FILES] * 4
    assert len(made) == 1


@needs_compiler
def test_racing_processes_build_once(folder, monkeypatch):
    log = folder.parent / "builds"
    use_compiler(monkeypatch, folder, f'echo "$3" >> "{log}"; sleep 0.5; exec {COMPILER} "$@"')
    runs = [subprocess.Popen([sys.executable, "-c", SCRIPT], stdout=subprocess.PIPE) for _ in range(3)]
    assert [float(run.communicate(timeout=120)[0]) for run in runs] == pytest.approx([0.5] * 3)
    assert log.read_text().split() == ["-c", "-shared"]


@needs_compiler
def test_models_of_one_size_share_the_build_of_their_loops(folder):
    assert_solved("c")
    assert solve(load("embid"), backend="c")[0].shocks[0].x == pytest.approx((1 - 0.4**0.5) / 2)
    assert [len(list(folder.glob(each))) for each in ("loops-*/loops.o", "library-*/kernels.so")] == [1, 2]


@needs_compiler
def test_a_killed_build_blocks_nobody(folder, monkeypatch):
    mark = folder.parent / "killed"
    kill_once = f'if mkdir "{mark}"; then kill -9 $PPID; exit 1; fi'
    use_compiler(monkeypatch, folder, f'{kill_once}; exec {COMPILER} "$@"')
    killed = subprocess.run([sys.executable, "-c", SCRIPT], env=os.environ | {"TMPDIR": str(folder.parent)})
    assert killed.returncode == -9
    assert_solved("c")
    assert len(list(folder.glob("library-*/kernels.so"))) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda entry: (entry / "one").write_bytes(b"7"),
        lambda entry: (entry / "one").unlink(),
        lambda entry: (entry / "checksums.json").unlink(),
        *(
            lambda entry, text=text: (entry / "checksums.json").write_bytes(text)
            for text in (b"", b"{}", b"3", b"\xff")
        ),
        lambda entry: (shutil.rmtree(entry), entry.write_text("a file")),
        lambda entry: entry.rename(entry.with_suffix(".draft")),
    ],
)
def test_a_damaged_entry_is_made_again(folder, damage):
    cache.cached("entry", lambda: FILES)
    damage(folder / "entry")
    assert cache.cached("entry", lambda: FILES) == FILES
    assert cache.cached("entry", unused) == FILES


def test_a_solve_survives_damage_to_every_file(backend, folder):
    assert_solved(backend)
    for path in (*folder.glob("*/kernels.*"), *folder.glob("*/loops.o")):
        path.write_bytes(path.read_bytes()[:1000])
    assert_solved(backend)


def test_a_folder_that_cannot_be_written(backend, folder):
    # A file in its way stops even an administrator, as permissions would not.
    folder.write_text("not a folder")
    assert_solved(backend)
    assert folder.read_text() == "not a folder"


def test_a_full_disk_leaves_no_half_entry(folder, monkeypatch):
    def refuse(path, content):
        raise OSError("No space left on device")

    monkeypatch.setattr(type(folder), "write_bytes", refuse)
    assert cache.cached("entry", lambda: FILES) == FILES
    assert not [path for path in folder.iterdir() if path.suffix != ".lock"]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (None, "No C compiler was found"),
        ("echo out of order >&2; exit 1", "could not build.*out of order"),
        ("exit 0", "could not build"),
        ('while [ "$1" != -o ]; do shift; done; echo nonsense > "$2"', "could not be loaded"),
    ],
)
def test_without_a_working_compiler_numpy_takes_over_with_one_warning(script, message, folder, monkeypatch):
    if script is None:
        monkeypatch.setenv("PATH", str(folder))
    else:
        use_compiler(monkeypatch, folder, script)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert_solved("auto")
        assert_solved("auto")
        assert_solved("numpy")
    assert ["runs on numpy" in str(warning.message) for warning in caught] == [True]
    with pytest.raises(CompileError, match=message):
        assert_solved("c")


def test_a_missing_compiler_is_named(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler -O2")
    with pytest.raises(CompileError, match="'no-such-compiler -O2', was not found"):
        assert_solved("c")


@needs_compiler
def test_a_compiler_that_refuses_the_tuning_flags_is_still_used(folder, monkeypatch):
    use_compiler(monkeypatch, folder, f'case "$*" in *-march=native*) exit 1;; esac; exec {COMPILER} "$@"')
    assert_solved("c")


def test_an_unknown_back_end():
    with pytest.raises(ModelError, match="Did you mean 'numpy'"):
        generate(load("burgers"), backend="numpi")


def test_old_programs_are_let_go_but_their_solutions_live_on(backend, folder, monkeypatch):
    model = load("burgers")
    solution = solve(model, backend=backend)[0]
    equations = equations_of(model)
    programs = []
    for index in range(driver.LOADED_PROGRAMS + 5):
        # Each spelling of the folder counts as another request, but needs no new build.
        monkeypatch.setenv("SYMSWEEP_CACHE", str(folder) + "/" * (index + 1))
        programs.append(weakref.ref(driver.kernels_for(equations, equations.defaults, backend)._program))
    gc.collect()
    assert sum(program() is not None for program in programs) == driver.LOADED_PROGRAMS
    assert next(iter(solution(0.25).values())) == pytest.approx(1.125)
