"""The steady states in a JSON or NetCDF file, as records again."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from symsweep.kernels import Array, Labels
from symsweep.output.axes import rejoined
from symsweep.output.names import distinct
from symsweep.output.netcdf import Contents, texts
from symsweep.output.record import Record
from symsweep.output.stored import StoredState
from symsweep.results import Shock, ShockCurve, SonicPoint

_HANDS = ("left", "right")


def json_records(content: Mapping[str, Any]) -> list[Record]:
    labels = Labels(tuple(content["coordinates"]), tuple(content["state"]), tuple(content["outputs"]), {})
    records = []
    for facts in content["solutions"]:
        features = {
            "shocks": [_shock(each) for each in facts["shocks"]],
            "sonic_points": [
                SonicPoint(float(each["x"]), int(each["field"]), _numbers(each["state"]))
                for each in facts["sonic_points"]
            ],
        }
        state = StoredState(labels, _arrays(facts["grid"]), facts | features)
        parameters = _numbers({**content["parameters"], **facts.get("unknowns", {})})
        records.append(Record(state, str(content["model"]), parameters))
    return records


def _shock(given: Mapping[str, Any]) -> Shock | ShockCurve:
    if "y" in given:
        x, y = (np.array(given[key], dtype=float) for key in "xy")
        return ShockCurve(
            x, y, str(given.get("kind", "shock")), *(_arrays(given.get(key, {})) for key in _HANDS)
        )
    return Shock(float(given["x"]), int(given["field"]), _numbers(given["left"]), _numbers(given["right"]))


def _arrays(given: Mapping[str, Any]) -> dict[str, Array]:
    """JSON's null comes back as NaN."""
    return {name: np.asarray(values, dtype=float) for name, values in given.items()}


def _numbers(given: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in _arrays(given).items()}


def netcdf_document(file: Contents) -> dict[str, Any]:
    """What the JSON file of the same steady states holds."""
    variables = file.variables
    placed = {key: each for key, each in variables.items() if "coordinates" in each.attributes}
    field = next(iter(placed.values()))
    axes = [key for key in field.attributes["coordinates"].split() if variables[key].along == field.along]
    names = {key: variables[key].attributes["long_name"] for key in (*axes, *placed)}

    def own(name: str) -> Any:
        """The values of one of symsweep's variables, of which the empty ones are left out."""
        key = distinct([name], names)[0]
        return variables[key].values if key in variables else np.empty(0)

    def state(prefix: str, index: int) -> dict[str, Any]:
        return {names[key]: own(f"{prefix}_{key}")[index] for key in placed}

    def shock(index: int) -> dict[str, Any]:
        x = own("shock_x")[index]
        if len(axes) == 2:
            kept = ~np.isnan(x)
            curve = {"x": x[kept], "y": own("shock_y")[index][kept]}
            if own("shock_kind").size:
                curve["kind"] = texts(own("shock_kind"))[index]
                for side in (side for side in _HANDS if own(f"shock_{side}_{next(iter(placed))}").size):
                    curve[side] = {name: each[kept] for name, each in state(f"shock_{side}", index).items()}
            return curve
        sides = {side: state(f"shock_{side}", index) for side in _HANDS}
        return {"x": x, "field": own("shock_field")[index], **sides}

    solutions = []
    for k, number in enumerate(own("solution")):
        several = len(field.along) > len(axes)
        grid = {name: variables[key].values[k if several else ...] for key, name in names.items()}
        if len(axes) == 1:
            x = names[axes[0]]
            grid = {name: values[~np.isnan(grid[x])] for name, values in grid.items()}
            grid[x] = rejoined(grid[x])
        facts = {name: own(name)[k] for name in ("isolated", "captured", "residual")} | {
            "grid": grid,
            "stability": texts(own("stability"))[k],
            "ignored": texts(own("ignored"))[k].split(),
            "notes": json.loads(texts(own("notes"))[k]) if own("notes").size else {},
            "quantities": json.loads(texts(own("quantities"))[k]) if own("quantities").size else {},
            "unknowns": json.loads(texts(own("unknowns"))[k]) if own("unknowns").size else {},
            "steps": json.loads(texts(own("steps"))[k]) if own("steps").size else [],
            "shocks": [shock(int(index)) for index in np.flatnonzero(own("shock_solution") == number)],
            "sonic_points": [
                {
                    "x": own("sonic_x")[i],
                    "field": own("sonic_field")[i],
                    "state": state("sonic_state", int(i)),
                }
                for i in np.flatnonzero(own("sonic_solution") == number)
            ],
        }
        solutions.append(facts)
    # A file without `names` does not tell the outputs from the state.
    roles = {
        "coordinates": [names[key] for key in axes],
        "state": [names[key] for key in placed],
        "outputs": [],
    }
    return {
        **file.attributes,
        **roles,
        **json.loads(file.attributes.get("names", "{}")),
        "parameters": json.loads(file.attributes["parameters"]),
        "solutions": solutions,
    }
