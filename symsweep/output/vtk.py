"""VTK files of 2D solutions: the cells as quadrilaterals, so that curved walls keep their shape."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symsweep.kernels import Array, Indices
from symsweep.output.names import identifiers
from symsweep.output.record import FORMAT_VERSION, Record
from symsweep.results import ShockCurve

_QUADRILATERAL = 9
_XML_TYPES = {"f": ("Float64", "<f8"), "i": ("Int64", "<i8"), "u": ("UInt8", "u1")}


class _Mesh(NamedTuple):
    points: Array
    cells: Indices
    cell_data: dict[str, Array]
    field_data: dict[str, NDArray[Any]]


def _mesh(records: Sequence[Record]) -> _Mesh:
    x, y = records[0].steady.corners()
    corner = np.arange(x.size).reshape(x.shape)
    cells = np.stack([corner[:-1, :-1], corner[1:, :-1], corner[1:, 1:], corner[:-1, 1:]], axis=-1)
    cell_data: dict[str, Array] = {}
    field_data: dict[str, NDArray[Any]] = {"format_version": np.array([[float(FORMAT_VERSION)]])}
    field_data |= {f"parameter_{name}": np.array([[value]]) for name, value in records[0].parameters.items()}
    for number, record in enumerate(records, start=1):
        prefix = f"solution_{number}_" if len(records) > 1 else ""
        cell_data |= {prefix + name: record.grid[name].reshape(-1, 1) for name in record.quantities}
        for kind, message in record.steady.notes.items():
            # As bytes, since meshio refuses a file that has an array of strings.
            field_data[f"{prefix}note_{kind}"] = np.frombuffer(message.encode(), np.uint8).reshape(-1, 1)
        for name, value in record.steady.quantities.items():
            field_data[f"{prefix}quantity_{name}"] = np.array([[value]])
        for k, curve in enumerate(record.steady.shocks, start=1):
            assert isinstance(curve, ShockCurve)
            field_data[f"{prefix}shock_{k}"] = np.column_stack([curve.x, curve.y])
    points = np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)])
    return _Mesh(points, cells.reshape(-1, 4), _renamed(cell_data), _renamed(field_data))


def _renamed(arrays: Mapping[str, Array]) -> dict[str, Array]:
    return dict(zip(identifiers(arrays), arrays.values(), strict=True))


def write_vtk(records: Sequence[Record], path: Path) -> None:
    """The legacy format, whose numbers are big-endian."""
    mesh = _mesh(records)
    count = len(mesh.cells)
    with path.open("wb") as file:

        def block(title: str, values: NDArray[Any], kind: str = ">f8") -> None:
            file.writelines([f"{title}\n".encode(), values.astype(kind).tobytes(), b"\n"])

        def field(arrays: Mapping[str, Array]) -> None:
            file.write(f"FIELD FieldData {len(arrays)}\n".encode())
            for name, values in arrays.items():
                kind, code = ("unsigned_char", "u1") if values.dtype.kind == "u" else ("double", ">f8")
                block(f"{name} {values.shape[1]} {len(values)} {kind}", values, code)

        title = f"symsweep solutions, format version {FORMAT_VERSION}"
        file.write(f"# vtk DataFile Version 4.2\n{title}\nBINARY\nDATASET UNSTRUCTURED_GRID\n".encode())
        field(mesh.field_data)
        block(f"POINTS {len(mesh.points)} double", mesh.points)
        block(f"CELLS {count} {5 * count}", np.insert(mesh.cells, 0, 4, axis=1), ">i4")
        block(f"CELL_TYPES {count}", np.full(count, _QUADRILATERAL), ">i4")
        file.write(f"CELL_DATA {count}\n".encode())
        field(mesh.cell_data)


def write_vtu(records: Sequence[Record], path: Path) -> None:
    """The XML format. Each array is in base 64, after its length in bytes."""
    mesh = _mesh(records)
    count = len(mesh.cells)
    with path.open("w", encoding="ascii") as file:

        def section(tag: str, arrays: Mapping[str, NDArray[Any]]) -> None:
            file.write(f"<{tag}>\n")
            for name, values in arrays.items():
                kind, code = _XML_TYPES[values.dtype.kind]
                content = values.astype(code).tobytes()
                width = values.size // len(values)
                components = f' NumberOfComponents="{width}"' if width > 1 else ""
                file.write(f'<DataArray type="{kind}" Name="{name}"{components}')
                file.write(f' NumberOfTuples="{len(values)}" format="binary">')
                file.write(b64encode(len(content).to_bytes(8, "little") + content).decode())
                file.write("</DataArray>\n")
            file.write(f"</{tag}>\n")

        file.write('<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0"')
        file.write(' byte_order="LittleEndian" header_type="UInt64">\n<UnstructuredGrid>\n')
        section("FieldData", mesh.field_data)
        file.write(f'<Piece NumberOfPoints="{len(mesh.points)}" NumberOfCells="{count}">\n')
        section("Points", {"Points": mesh.points})
        offsets, types = 4 * np.arange(1, count + 1), np.full(count, _QUADRILATERAL)
        section("Cells", {"connectivity": mesh.cells.ravel(), "offsets": offsets, "types": types})
        section("CellData", mesh.cell_data)
        file.write("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
