"""Running a model file, bundled or the user's."""

import os
import traceback
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from symsweep.errors import ModelError, SymsweepError, offer
from symsweep.model.declaration import Model
from symsweep.resources import MODELS

model_folder: ContextVar[Path | None] = ContextVar("model_folder", default=None)
"""The folder of the model file that is running, where its tables' relative paths start."""


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(MODELS.glob("*.py"))}


def model_path(name_or_path: str | os.PathLike[str]) -> Path:
    """The file behind a bundled name or a path."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise ModelError(f"Expected a bundled model's name or a path, not {name_or_path!r}.")
    bundled = bundled_models()
    if isinstance(name_or_path, str) and name_or_path in bundled:
        return bundled[name_or_path]
    path = Path(name_or_path).expanduser()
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
    namespace = _run(path)
    if "model" not in namespace:
        raise ModelError(
            f"{path} does not define `model`. Add a line: model = Model(state=..., flux=..., ...)"
        )
    model = namespace["model"]
    if not isinstance(model, Model):
        raise ModelError(f"In {path}, `model` is a {type(model).__name__}. It must be a symsweep.Model.")
    model._name = model._name or path.stem
    return model


def _run(path: Path) -> dict[str, Any]:
    try:
        code = compile(path.read_bytes(), str(path), "exec", dont_inherit=True)
    except SyntaxError as error:
        raise ModelError(f"{path}, line {error.lineno or 1}: SyntaxError: {error.msg}") from error
    except (OSError, ValueError) as error:
        raise ModelError(f"{path} cannot be read as a Python file: {error}") from error
    namespace: dict[str, Any] = {"__name__": "symsweep_model", "__file__": str(path.resolve())}
    token = model_folder.set(path.resolve().parent)
    try:
        exec(code, namespace)
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        cause = str(error) if isinstance(error, SymsweepError) else f"{type(error).__name__}: {error}"
        raise ModelError(f"{path}, line {lines[-1]}: {cause}") from error
    finally:
        model_folder.reset(token)
    return namespace
