"""NetCDF files, in the classic format that scipy writes and every NetCDF reader opens."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symsweep.kernels import Array
from symsweep.output.axes import plane_axes, separated
from symsweep.output.names import distinct, identifiers
from symsweep.output.record import Record, heading, plain, roles
from symsweep.results import Shock, ShockCurve
from symsweep.version import VERSION


class Dataset:
    """A file being written. Dimensions take their lengths from the first variable that has them."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def describe(self, attributes: Mapping[str, Any]) -> None:
        for name, value in attributes.items():
            setattr(self._file, name, _attribute(value))

    def add(self, name: str, dimensions: Sequence[str], values: ArrayLike, **attributes: Any) -> None:
        """Numbers, truth values or text. The format has no empty variables, so those are left out."""
        array = np.asarray(values)
        if not array.size:
            return
        if array.dtype.kind == "U":
            encoded = np.char.encode(array, "utf-8", "backslashreplace")
            array = encoded.view("S1").reshape(*array.shape, -1)
            dimensions = (*dimensions, f"string{array.shape[-1]}")
            attributes["_Encoding"] = "utf-8"
        elif array.dtype.kind == "b":
            attributes["dtype"] = "bool"
        elif np.isnan(array).any():
            attributes["_FillValue"] = np.nan
        for dimension, length in zip(dimensions, array.shape, strict=True):
            if dimension not in self._file.dimensions:
                self._file.createDimension(dimension, length)
        code = {"S": "c", "b": "b", "i": "i", "f": "d"}[array.dtype.kind]
        variable = self._file.createVariable(name, code, dimensions)
        variable[:] = array
        for key, value in attributes.items():
            setattr(variable, key, _attribute(value))


def _attribute(value: Any) -> Any:
    # Left alone, scipy would store a float in single precision, and refuse text that is not ASCII.
    if isinstance(value, str):
        return value.encode(errors="backslashreplace")
    return np.float64(value) if isinstance(value, float) else value


@contextmanager
def dataset(path: Path) -> Iterator[Dataset]:
    from scipy.io import netcdf_file

    with netcdf_file(path, "w", version=2) as file:
        written = Dataset(file)
        written.describe({"Conventions": "CF-1.8", "source": f"symsweep {VERSION}"})
        yield written


class Variable(NamedTuple):
    along: tuple[str, ...]
    values: Any
    attributes: dict[str, Any]


class Contents(NamedTuple):
    attributes: dict[str, Any]
    variables: dict[str, Variable]


def contents(stream: IO[bytes]) -> Contents:
    """All that a file holds, with its attributes as text and numbers."""
    from scipy.io import netcdf_file

    def attributes(owner: Any) -> dict[str, Any]:
        return {
            key: each.decode() if isinstance(each, bytes) else each for key, each in owner._attributes.items()
        }

    with netcdf_file(stream, mmap=False) as file:
        variables = {
            name: Variable(
                each.dimensions, each.data.astype(each.data.dtype.newbyteorder("=")), attributes(each)
            )
            for name, each in file.variables.items()
        }
        return Contents(attributes(file), variables)


def texts(characters: Any) -> list[str]:
    """The lines of a variable of text."""
    return [line.tobytes().rstrip(b"\0").decode() for line in characters]


def padded(arrays: Sequence[ArrayLike]) -> Array:
    """Arrays of different lengths, stacked, with NaN after the end of each."""
    given = [np.asarray(array, dtype=float) for array in arrays]
    longest = max(given, key=len, default=np.empty(0))
    stack = np.full((len(given), *longest.shape), np.nan)
    for row, array in zip(stack, given, strict=True):
        if len(array):
            row[: len(array)] = array
    return stack


def write_netcdf(records: Sequence[Record], path: Path) -> None:
    first = records[0]
    names = dict(zip(first.grid, identifiers(first.grid), strict=True))

    def own(name: str) -> str:
        # The model's names come first: one of ours gives way where they meet.
        return distinct([name], names.values())[0]

    with dataset(path) as file:
        file.describe(heading("solutions", first.model_name))
        parameters = identifiers(f"parameter_{name}" for name in first.parameters)
        file.describe(dict(zip(parameters, first.parameters.values(), strict=True)))
        file.describe({"parameters": json.dumps(first.parameters), "names": json.dumps(roles(first.labels))})
        file.describe({"title": f"Steady states of {first.model_name}"})

        coordinates = [names[name] for name in first.labels.coordinates]
        dimensions = [own("i"), own("j")] if first.dimension == 2 else coordinates
        if len(records) > 1:
            dimensions = [own("solution"), *(dimensions if first.dimension == 2 else [own("point")])]
        grids = [dict(record.grid) for record in records]
        axes = []
        if first.dimension == 1:
            (x,) = first.labels.coordinates
            grids = [grid | {x: separated(grid[x])} for grid in grids]
        else:
            # Unlike the coordinates themselves, these can index i and j.
            found = plane_axes(*(first.grid[name] for name in first.labels.coordinates))
            for name, along, letter, values in zip(coordinates, dimensions[-2:], "XY", found, strict=True):
                if values is not None:
                    axes.append(own(f"{name}_axis"))
                    file.add(axes[-1], [along], values, long_name=f"{name} along {along}", axis=letter)
        for name, identifier in names.items():
            values = padded([grid[name] for grid in grids]) if records[1:] else grids[0][name]
            placed = {"coordinates": " ".join([*coordinates, *axes])}
            if identifier in coordinates:
                placed = {"axis": "X"} if dimensions == coordinates else {}
            file.add(identifier, dimensions, values, long_name=name, **placed)

        for name, axes_of, entries in _features(records, names):
            file.add(own(name), list(map(own, axes_of)), entries, long_name=name.replace("_", " "))


def _features(
    records: Sequence[Record], names: Mapping[str, str]
) -> Iterator[tuple[str, Sequence[str], ArrayLike]]:
    """The variables beside the fields, each with its dimensions."""
    states = [record.steady for record in records]
    yield "solution", ["solution"], np.arange(1, len(states) + 1)
    yield "stability", ["solution"], [record.stability for record in records]
    yield "ignored", ["solution"], [" ".join(state.ignored) for state in states]
    yield "isolated", ["solution"], [bool(state.isolated) for state in states]
    yield "captured", ["solution"], [bool(state.captured) for state in states]
    yield "residual", ["solution"], [float(state.residual) for state in states]
    yield "notes", ["solution"], [json.dumps(dict(state.notes)) for state in states]
    if any(state.quantities for state in states):
        yield "quantities", ["solution"], [json.dumps(plain(dict(state.quantities))) for state in states]
    if any(state.unknowns for state in states):
        yield "unknowns", ["solution"], [json.dumps(record.unknowns) for record in records]
    if any(state.given_steps() for state in states):
        yield (
            "steps",
            ["solution"],
            [json.dumps([vars(step) for step in state.given_steps()]) for state in states],
        )
    yield "shock_solution", ["shock"], [k for k, state in enumerate(states, 1) for _ in state.shocks]
    yield "sonic_solution", ["sonic"], [k for k, state in enumerate(states, 1) for _ in state.sonic_points]

    curves = [shock for state in states for shock in state.shocks if isinstance(shock, ShockCurve)]
    yield "shock_x", ["shock", "shock_point"], padded([curve.x for curve in curves])
    yield "shock_y", ["shock", "shock_point"], padded([curve.y for curve in curves])
    yield "shock_kind", ["shock"], [curve.kind for curve in curves]
    for name in records[0].quantities if all(curve.left for curve in curves) else ():
        yield (
            f"shock_left_{names[name]}",
            ["shock", "shock_point"],
            padded([each.left[name] for each in curves]),
        )
        yield (
            f"shock_right_{names[name]}",
            ["shock", "shock_point"],
            padded([each.right[name] for each in curves]),
        )

    shocks = [shock for state in states for shock in state.shocks if isinstance(shock, Shock)]
    sonic = [point for state in states for point in state.sonic_points]
    yield "shock_x", ["shock"], [float(shock.x) for shock in shocks]
    yield "shock_field", ["shock"], [shock.field for shock in shocks]
    yield "sonic_x", ["sonic"], [float(point.x) for point in sonic]
    yield "sonic_field", ["sonic"], [point.field for point in sonic]
    for name in records[0].quantities:
        yield f"shock_left_{names[name]}", ["shock"], [shock.left[name] for shock in shocks]
        yield f"shock_right_{names[name]}", ["shock"], [shock.right[name] for shock in shocks]
        yield f"sonic_state_{names[name]}", ["sonic"], [point.state[name] for point in sonic]
