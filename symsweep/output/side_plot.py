"""Plots of quantities along one side of a 2D steady state."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symsweep.output.figures import label_axes
from symsweep.output.names import math_label, plot_label
from symsweep.output.record import Record


def draw(figure: Figure, record: Record, side: str, names: Sequence[str], style: Mapping[str, Any]) -> None:
    figure.set_size_inches(7, 1 + 1.8 * len(names))
    column = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    overlay(dict(zip(names, column, strict=True)), record, side, style)
    for axes in column:
        axes.label_outer()
    figure.suptitle(plot_label(f"{record.model_name}, along the {side}"))


def overlay(panels: Mapping[str, Axes], record: Record, side: str, style: Mapping[str, Any]) -> None:
    values, coordinate = record.along(side), record.labels.coordinates[side in ("left", "right")]
    is_shared = len(set(map(id, panels.values()))) < len(panels)
    for name, axes in panels.items():
        axes.plot(
            values[coordinate], values[name], **{"label": math_label(name) if is_shared else side, **style}
        )
        label_axes(axes, math_label(coordinate), "" if is_shared else math_label(name))
