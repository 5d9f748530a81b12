"""`read`: a saved result, as objects again. Nothing in the file is run."""

import io
import json
import os
import struct
from pathlib import Path

from symsweep.errors import ModelError
from symsweep.output.netcdf import Contents, contents
from symsweep.output.paths import PathLike
from symsweep.output.record import FORMAT_VERSION
from symsweep.output.restore import json_records, netcdf_document
from symsweep.reporting import stage
from symsweep.solution import Solution, Solutions
from symsweep.studies.files import check_points
from symsweep.studies.formats import json_study, netcdf_study
from symsweep.studies.result import Study

_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, StopIteration, struct.error)
_OTHER_READERS = {
    ".csv": "Open it with pandas.read_csv",
    ".vtk": "Open it with ParaView or meshio",
    ".vtu": "Open it with ParaView or meshio",
    ".py": "For a model, use symsweep.load",
}


def read(path: PathLike) -> list[Solution] | Study:
    """What `save` or `--out` wrote as JSON or NetCDF, in any format version. It runs no code.

    Args:
        path: The file. Its content tells the format, whatever its ending.

    Returns:
        A list of solutions, which interpolate between their stored points, or a study.
    """
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"Expected the path of a .json or .nc file, not {path!r}.")
    source = Path(os.path.expanduser(path))
    try:
        with stage(f"reading {source}"):
            return _result(source, source.read_bytes())
    except OSError as error:
        raise ModelError(f"Cannot read {source}: {error.strerror or error}. Check the path.") from error
    except ModelError:
        raise
    except (*_DAMAGE, RecursionError, MemoryError) as error:
        raise ModelError(f"{source} is damaged or cut short ({type(error).__name__}: {error}).") from error


def _result(path: Path, data: bytes) -> list[Solution] | Study:
    file: Contents | None = None
    if data.startswith(b"CDF"):
        file = contents(io.BytesIO(data))
        content = file.attributes
    elif b"{" in data[:8]:
        content = json.loads(data)
    else:
        cure = _OTHER_READERS.get(path.suffix.lower(), "It may have been rewritten by another program")
        raise ModelError(
            f"read takes the .json and .nc files that symsweep saves, and {path} is neither. {cure}."
        )

    kind = content.get("format")
    if kind not in ("symsweep solutions", "symsweep study"):
        raise ModelError(f"{path} holds neither solutions nor a study that symsweep saved.")
    if content["format_version"] > FORMAT_VERSION:
        raise ModelError(
            f"{path} is from a later symsweep: this one reads up to format version {FORMAT_VERSION}."
        )
    if kind == "symsweep study":
        grid, rows = json_study(content) if file is None else netcdf_study(file)
        check_points(grid, rows)
        return Study(grid, rows)
    content = content if file is None else netcdf_document(file)
    if "grid" not in content["solutions"][0]:
        raise ModelError(f"{path} holds what --json prints, which has no grids. Save the result with --out.")
    return Solutions(
        Solution(each.steady, each.model_name, each.parameters) for each in json_records(content)
    )
