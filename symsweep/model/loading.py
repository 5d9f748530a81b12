"""Running a model file, bundled or the user's."""

import importlib
import itertools
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from symsweep.errors import ModelError, SymsweepError, SymsweepWarning, offer
from symsweep.model.declaration import Model, equations_of
from symsweep.model.doubts import doubts_in_file
from symsweep.model.slips import cure, other_kind_of_file
from symsweep.reporting import stage
from symsweep.resources import MODELS

model_folder: ContextVar[Path | None] = ContextVar("model_folder", default=None)
"""The folder of the model file that is running, where its tables' relative paths start."""
_loading = threading.RLock()
_serial = itertools.count()


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(MODELS.glob("*.py"))}


def model_path(name_or_path: str | os.PathLike[str]) -> Path:
    """The file behind a bundled name or a path."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise ModelError(f"Expected a bundled model's name or a path, not {name_or_path!r}.")
    bundled = bundled_models()
    if isinstance(name_or_path, str) and name_or_path in bundled:
        return bundled[name_or_path]
    path = Path(os.path.expanduser(name_or_path))
    if os.path.isfile(path):
        return path
    if os.path.isdir(path):
        raise ModelError(f"{path} is a folder. Give the path of a model file.")
    if path.suffix or len(path.parts) > 1:
        raise ModelError(f"The model file {path} does not exist. Check the path.")
    raise ModelError(f"There is no file or bundled model named {str(path)!r}. {offer(path, bundled)}")


def load(name_or_path: str | os.PathLike[str]) -> Model:
    """A bundled model, or the `model` that a file defines. The file is Python, and is run as such."""
    path = model_path(name_or_path)
    with stage(f"loading {name_or_path}"):
        source, namespace = _run(path)
    if "model" not in namespace:
        raise ModelError(
            f"{path} does not define `model`. Add a line: model = Model(state=..., flux=..., ...)"
        )
    model = namespace["model"]
    if not isinstance(model, Model):
        raise ModelError(f"In {path}, `model` is a {type(model).__name__}. It must be a symsweep.Model.")
    model._name = model._name or path.stem
    for doubt, line in doubts_in_file(equations_of(model), source, namespace):
        warnings.warn_explicit(doubt, SymsweepWarning, str(path), line)
    return model


def _run(path: Path) -> tuple[str, dict[str, Any]]:
    """The file's text, and the names that it defines."""
    try:
        content = path.read_bytes()
        source = _decoded(content)
        other = other_kind_of_file(path, content)
        code = None if other else compile(source, str(path), "exec", dont_inherit=True)
    except SyntaxError as error:
        raise ModelError(f"{path}, line {error.lineno or 1}: SyntaxError: {error.msg}") from error
    except (OSError, ValueError) as error:
        raise ModelError(f"{path} cannot be read as a Python file: {error}") from error
    if code is None:
        raise ModelError(other)
    try:
        with _loading, _as_script(path.resolve()) as module:
            exec(code, vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next(frame.lineno for frame in reversed(frames) if frame.filename == str(path))
        cause = str(error) if isinstance(error, SymsweepError) else f"{type(error).__name__}: {error}"
        raise ModelError(f"{path}, line {line}: {cure(error, str(path), source) or cause}") from error
    return source, vars(module)


def _decoded(content: bytes) -> str:
    """As Python reads a source file, and also as Windows writes one: in UTF-16 or Windows-1252."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16")
    try:
        return decode_source(content)
    except (SyntaxError, UnicodeDecodeError):
        return content.decode("cp1252", errors="replace")


@contextmanager
def _as_script(path: Path) -> Iterator[ModuleType]:
    """A module to run the file in. It can import from its own folder, and leaves nothing behind."""
    known = set(sys.modules)
    module = ModuleType(f"symsweep_model_{next(_serial)}")
    module.__file__ = str(path)
    # Dataclasses look their module up by name.
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(path.parent))
    importlib.invalidate_caches()
    # Stored bytecode would hide an edit made within the same second.
    bytecode_setting, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    token = model_folder.set(path.parent)
    try:
        yield module
    finally:
        model_folder.reset(token)
        sys.dont_write_bytecode = bytecode_setting
        # Another model may have other modules of the same names beside it.
        added = set(sys.modules) - known
        own = {name for name in added if "." not in name and _lies_in(path.parent, sys.modules[name])}
        for name in added:
            if name.partition(".")[0] in own:
                del sys.modules[name]
        with suppress(ValueError):
            sys.path.remove(str(path.parent))


def _lies_in(folder: Path, module: ModuleType) -> bool:
    places = list(getattr(module, "__path__", None) or [getattr(module, "__file__", None) or ""])
    return any(Path(place).parent == folder for place in places)
