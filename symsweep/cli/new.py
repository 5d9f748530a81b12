"""The `new` command: a model file to edit, with the tables that it reads."""

import os
import shlex
from pathlib import Path

from symsweep.cli.options import table_files
from symsweep.cli.streams import loaded, note, say
from symsweep.errors import ModelError
from symsweep.model.loading import model_path
from symsweep.output.paths import checked_target, reported
from symsweep.resources import TEMPLATES


def write_new_model(file: str, origin: str | None) -> None:
    if os.path.lexists(os.path.expanduser(file)):
        raise ModelError(f"{file} exists already, and was left as it is. Choose another name.")
    if Path(file).suffix != ".py":
        raise ModelError(f"A model file is Python, so its name ends in .py. {file!r} does not.")
    target = checked_target(file)
    source = TEMPLATES / "starter.py" if origin is None else model_path(origin)
    tables = [] if origin is None else table_files(loaded(origin))
    content, copies = _with_tables(source, tables)

    files = {target: content}
    for place, table in copies.items():
        copy, data = target.parent / place, table.read_bytes()
        if not os.path.lexists(copy):
            files[copy] = data
        elif not copy.is_file() or copy.read_bytes() != data:
            raise ModelError(
                f"The model's table would go to {copy}, which exists and differs. Nothing was written. "
                "Move that file, or choose another folder."
            )
    _create_all(files)
    say(f"Wrote {', '.join(map(str, files))}. Edit it, then run: symsweep solve {shlex.quote(str(target))}")
    try:
        loaded(str(target))
    except ModelError as error:
        note(f"warning: the copy needs something that stayed with the original. {error}")


def _with_tables(source: Path, tables: list[Path]) -> tuple[bytes, dict[Path, Path]]:
    """The new file's content, and for each table its place relative to that file."""
    content, folder = source.read_bytes(), source.resolve().parent
    copies: dict[Path, Path] = {}
    for table in tables:
        if not table.is_relative_to(folder):
            continue
        place = table.relative_to(folder)
        if ".." not in place.parts:
            copies[place] = table
        else:
            # It is reached through "..", which leads elsewhere from the new file. So it is named in full.
            old, new = place.as_posix(), ascii(str(table.resolve()))
            content = content.replace(f'"{old}"'.encode(), new.encode())
            content = content.replace(f"'{old}'".encode(), new.encode())
    return content, copies


def _create_all(files: dict[Path, bytes]) -> None:
    """All or none, and never over a file that has appeared meanwhile."""
    created = []
    try:
        for path, content in files.items():
            with reported(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    created.append(path)
                    file.write(content)
    except BaseException:
        for path in created:
            path.unlink()
        raise
