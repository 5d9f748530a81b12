"""Checking where a file is to go, and putting it there whole or not at all."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from symsweep.errors import ModelError

PathLike = str | os.PathLike[str]


def checked_target(path: PathLike, endings: Collection[str] | None = None) -> Path:
    """The path, if it has one of the endings and a file can be written there."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"Expected the path of a file to write, not {path!r}.")
    target = Path(os.path.expanduser(path))
    if os.path.isdir(target):
        raise ModelError(f"{target} is a folder. Give the name of a file.")
    if endings is not None and target.suffix.lower() not in endings:
        raise ModelError(
            f"Cannot write {target}: the ending chooses the format. Use one of {', '.join(endings)}."
        )
    if not os.path.isdir(target.parent):
        raise ModelError(f"Cannot write {target}: there is no folder {target.parent}. Create it first.")
    if os.path.exists(target) and not (os.path.isfile(target) and os.access(target, os.W_OK)):
        raise ModelError(f"Cannot write {target}: it is read-only, or no ordinary file. Choose another name.")
    with reported(target):
        # Only a trial tells the truth about network drives, access lists and overlong names.
        with suppress(FileNotFoundError):
            target.stat()
        trial = _draft(target)
        trial.touch()
        trial.unlink()
    return target


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Gives a path to write, which takes the target's place by one rename if all goes well."""
    draft = _draft(target)
    try:
        with reported(target):
            yield draft
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(os.path.realpath(target))
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def reported(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ModelError(
            f"Cannot write {target}: {error.strerror or error}. Choose another place, or free this one."
        ) from error


def _draft(target: Path) -> Path:
    return Path(os.path.realpath(target)).with_name(f".symsweep-{os.urandom(6).hex()}.part")
