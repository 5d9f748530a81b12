"""The cache on disk. An entry is a folder of files with their checksums, published by one rename."""

import hashlib
import json
import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import platformdirs

Files = dict[str, bytes]
_CHECKSUMS = "checksums.json"
_LOCK_SECONDS = 120


def cache_folder() -> Path:
    return Path(os.environ.get("SYMSWEEP_CACHE") or platformdirs.user_cache_dir("symsweep")).expanduser()


def cached(key: str, make: Callable[[], Files]) -> Files:
    """An entry's files, made and stored if it is missing or damaged. Works on where it cannot be stored."""
    entry = cache_folder() / key
    if (files := _read(entry)) is not None:
        return files
    import filelock

    with ExitStack() as held:
        try:
            entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The system releases this lock when its holder dies. filelock's Timeout is an OSError.
            held.enter_context(
                filelock.FileLock(entry.with_suffix(".lock"), timeout=_LOCK_SECONDS, mode=0o600)
            )
        except (OSError, NotImplementedError):
            return make()
        if (files := _read(entry)) is None:
            files = make()
            with suppress(OSError):
                _publish(entry, files)
        return files


def _checksums(files: Files) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def _read(entry: Path) -> Files | None:
    try:
        # An entry is code that gets run, so only the user's own will do.
        if hasattr(os, "getuid") and entry.stat().st_uid != os.getuid():
            return None
        expected = json.loads((entry / _CHECKSUMS).read_bytes())
        files = {name: (entry / name).read_bytes() for name in expected}
    except (OSError, ValueError, TypeError):
        return None
    return files if files and _checksums(files) == expected else None


def _publish(entry: Path, files: Files) -> None:
    draft = entry.with_suffix(".draft")
    _remove(draft)
    try:
        draft.mkdir(mode=0o700)
        for name, content in {**files, _CHECKSUMS: json.dumps(_checksums(files)).encode()}.items():
            (draft / name).write_bytes(content)
        _remove(entry)
        draft.rename(entry)
    finally:
        _remove(draft)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
