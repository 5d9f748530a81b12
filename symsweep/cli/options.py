"""The options that several commands share, and the reading of their text."""

import math
import os
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from symsweep.cli.streams import command
from symsweep.errors import ModelError
from symsweep.model.declaration import Model, equations_of
from symsweep.model.loading import model_path
from symsweep.studies.plan import check_size

ModelName = Annotated[str, Argument(metavar="MODEL", help="A bundled model's name, or a model file's path.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Give a parameter a value. Repeat for more.")
]
Grid = Annotated[
    str | None,
    Option("--grid", metavar="N|NXxNY", help="1D: sweep N fixed steps instead of adapting. 2D: the cells."),
]
Order = Annotated[int | None, Option("--order", metavar="K", help="The order of accuracy on that grid.")]
NumericalFlux = Annotated[str | None, Option("--numerical-flux", metavar="NAME", help="2D: the flux to use.")]
Fronts = Annotated[
    str | None,
    Option("--fronts", metavar="HOW", help="2D: fit shocks and slip lines, capture them, or auto."),
]
Tolerance = Annotated[float | None, Option("--tolerance", metavar="T", help="1D: the accuracy to aim for.")]
MaxShocks = Annotated[
    int | None,
    Option("--max-shocks", metavar="N", help="1D: the most shocks in a state. Without it: as needed."),
]
Backend = Annotated[str | None, Option("--backend", metavar="B", help="auto, numpy or c.")]
Plot = Annotated[
    str | None, Option("--plot", metavar="FILE", help="Draw a picture: .png, .pdf, .svg or .jpg.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON value, and nothing else.")]
Verbose = Annotated[
    int, Option("--verbose", "-v", count=True, help="Show each stage and its time. -vv: the search too.")
]
_VARY = "NAME=START:STOP:COUNT, NAME=START:STOP:COUNT:log or NAME=A,B,C, as in --vary a=0.5:0.9:41"


class WithAssignments(TyperCommand):
    """Gives the cure for `--set a 1`, where the parser would only find a stray argument."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for place, option in enumerate(args):
            if option in ("--set", "--vary"):
                words = "\n".join(args[place + 1 : place + 4])
                if spaced := re.match(r"([^\s=-][^\s=]*)(?:\n=\n|\n=|=\n|\n)(-?[\d.]\S*)", words):
                    meant = f"{option} {spaced[1]}={spaced[2]}"
                    with command(as_json="--json" in args):
                        raise ModelError(f"{option} takes NAME=VALUE, with no spaces. Write {meant}")
        return super().parse_args(ctx, args)


def solve_options(settings: Iterable[str] | None, grid: str | None, **others: Any) -> dict[str, Any]:
    """The keywords for `solve`. Those that were not given keep its defaults."""
    parameters = {
        name: float(_number(value, f"--set {name}={value}"))
        for name, value in _assignments("--set", settings or (), "NAME=VALUE, as in --set a=0.7")
    }
    given = {"parameters": parameters, "grid": None if grid is None else _grid(grid), **others}
    return {name: value for name, value in given.items() if value is not None}


def varied_values(texts: Iterable[str]) -> dict[str, list[float]]:
    values = {
        name: _values(text, f"--vary {name}={text}") for name, text in _assignments("--vary", texts, _VARY)
    }
    check_size(math.prod(map(len, values.values())))
    return values


def _values(text: str, where: str) -> list[float]:
    parts = text.split(":")
    if len(parts) == 1:
        return [float(_number(part, where)) for part in text.split(",")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise ModelError(f"{where} is not of the form {_VARY}.")
    start, stop, count = (_number(part, where) for part in parts[:3])
    if count < 1 or count != count.to_integral_value():
        raise ModelError(f"In {where}, COUNT is the number of values: a whole number, 1 or more.")
    check_size(int(count))
    steps, last = range(int(count)), max(int(count) - 1, 1)
    # Decimal steps land on the numbers that one would type: 0.7, not 0.7000000000000001.
    if not parts[3:]:
        return [float(start + (stop - start) * k / last) for k in steps]
    if start * stop <= 0:
        raise ModelError(f"In {where}, log needs START and STOP of one sign, and neither of them zero.")
    ratio = (stop / start) ** (Decimal(1) / last)
    return [float(start * ratio**k) for k in steps]


def table_files(model: Model) -> list[Path]:
    origins = dict.fromkeys(table.origin for table in equations_of(model).tables)
    return [Path(origin) for origin in origins if os.path.isfile(origin)]


def check_no_input(target: Path | None, name: str, model: Model) -> None:
    """Refuse to write over the model's own files."""
    if (
        target is not None
        and target.exists()
        and any(map(target.samefile, [model_path(name), *table_files(model)]))
    ):
        raise ModelError(f"Cannot write {target}: the model is read from it. Choose another name.")


def _assignments(option: str, texts: Iterable[str], form: str) -> Iterator[tuple[str, str]]:
    seen = set()
    for text in texts:
        name, sign, value = (part.strip() for part in text.rpartition("="))
        if not (name and sign):
            raise ModelError(f"{option} {text} is not of the form {form}.")
        if name in seen:
            raise ModelError(f"{option} names {name} twice. Give it once.")
        seen.add(name)
        yield name, value


def _number(text: str, where: str) -> Decimal:
    try:
        number = float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ModelError(f"In {where}, {text!r} is not a finite number. Write it as in 0.75 or 1e5.")
    return Decimal(repr(number))


def _grid(text: str) -> int | tuple[int, ...]:
    try:
        counts = tuple(map(int, text.lower().replace("\N{MULTIPLICATION SIGN}", "x").split("x")))
    except ValueError:
        raise ModelError(f"--grid takes N or NXxNY, as in 200 or 200x100, not {text!r}.") from None
    return counts[0] if len(counts) == 1 else counts
