"""Plots of 2D steady states: each quantity in colour, with the shock curves on it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.output.figures import label_axes
from symsweep.output.names import math_label, plot_label
from symsweep.output.record import Record
from symsweep.results import ShockCurve

_MOST_CELLS = 800
"""Along one side of a panel. A picture has no pixels for more."""
_CONTOURS = 15
_TRUE_SHAPES = (0.12, 3.0)
"""A domain whose height over its width lies outside these is stretched to fit."""


class _Panel(NamedTuple):
    record: Record
    title: str
    name: str
    points: Sequence[Array]
    values: Array


def draw(
    figure: Figure, records: Sequence[Record], names: Sequence[str], branches: bool, style: Mapping[str, Any]
) -> None:
    panels = []
    for number, record in enumerate(records, start=1):
        corners = record.steady.corners()
        title = f"steady state {number}" if records[1:] else "steady state" if branches else ""
        panels += [_Panel(record, title, name, corners, record.grid[name]) for name in names]
        for branch in record.steady.branches() if branches else ():
            name = record.labels.state[0]
            panels.append(_Panel(record, f"branch: {branch.label}", name, branch.points, branch.state[0]))

    x, y = panels[0].points
    shape = float(np.ptp(y) / np.ptp(x))
    drawn_shape = float(np.clip(shape, *_TRUE_SHAPES))
    columns = min(len(panels), 1 if shape < 0.4 else 2 if len(panels) in (2, 4) else 3)
    rows = math.ceil(len(panels) / columns)
    width = 7.0 if shape < 0.4 else min(4.6 if len(panels) == 1 else 3.2, 5 / drawn_shape)
    figure.set_size_inches(columns * (width + 1.6), rows * (width * drawn_shape + 0.8) + 0.6)
    for k, panel in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, k, box_aspect=drawn_shape)
        _draw_panel(axes, panel, style, "")
        title = ", ".join(filter(None, (plot_label(panel.title), math_label(panel.name))))
        axes.set_title(title, fontsize="medium")
        axes.set_facecolor("0.88")
        axes.xaxis.label.set_visible(k + columns > len(panels))
        axes.yaxis.label.set_visible((k - 1) % columns == 0)

    first = records[0]
    figure.suptitle(plot_label(first.model_name + (" (captured shocks)" if first.steady.captured else "")))
    if kinds := {line.get_gid(): line for axes in figure.axes for line in axes.lines}:
        figure.legend(
            [*kinds.values()], [*map(str, kinds)], loc="outside lower center", ncols=2, frameon=False
        )


def overlay(panels: Mapping[str, Axes], record: Record, branches: bool, style: Mapping[str, Any]) -> None:
    if branches:
        raise ModelError("In 2D each branch takes a panel of its own. Leave out ax, or branches.")
    for name, axes in panels.items():
        panel = _Panel(record, "", name, record.steady.corners(), record.grid[name])
        _draw_panel(axes, panel, style, math_label(name))


def _draw_panel(axes: Axes, panel: _Panel, style: Mapping[str, Any], scale_label: str) -> None:
    record = panel.record
    # Branches share the colours of the steady state, so that the eye can match them.
    low, high = _limits(record.grid[panel.name])
    x, y, values = _thinned(panel.points, panel.values)
    usual = {"cmap": "viridis", "rasterized": True} | ({} if "norm" in style else {"vmin": low, "vmax": high})
    chosen = {**usual, **style}
    contours = chosen.pop("contours", None)
    mesh = axes.pcolormesh(x, y, values, **chosen)
    if contours is not None:
        _draw_contours(axes, panel, _CONTOURS if contours is True else contours)
    scale = axes.inset_axes((1.02, 0, 0.04 * min(1, axes.get_box_aspect() or 1) + 0.01, 1))
    axes.figure.colorbar(mesh, cax=scale, label=scale_label)
    for curve in record.steady.shocks:
        assert isinstance(curve, ShockCurve)
        outline = [withStroke(linewidth=3, foreground="white")]
        look: dict[str, Any] = {"color": "black", "lw": 1.2, "ls": "-" if curve.kind == "shock" else "--"}
        axes.plot(curve.x, curve.y, path_effects=outline, scalex=False, scaley=False, gid=curve.kind, **look)
    label_axes(axes, *map(math_label, record.labels.coordinates))


def _draw_contours(axes: Axes, panel: _Panel, levels: Any) -> None:
    """A field that is constant but for rounding has none."""
    centres = [panel.record.grid[name] for name in panel.record.labels.coordinates]
    x, y, values = _thinned(centres, panel.values)
    finite = values[np.isfinite(values)]
    if finite.size and np.ptp(finite) > 1e-9 * np.abs(finite).max():
        limits = axes.get_xlim(), axes.get_ylim()
        levels = np.unique(levels) if np.ndim(levels) else levels
        axes.contour(x, y, values, levels=levels, colors="white", linewidths=0.5, linestyles="solid")
        axes.set(xlim=limits[0], ylim=limits[1])


def _limits(values: Array) -> tuple[float, float]:
    """The range of the colours. A field that is constant but for rounding gets one colour."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    size = max(abs(low), abs(high)) or 1.0
    return (low, high) if high - low > 1e-9 * size else (low - 0.1 * size, high + 0.1 * size)


def _thinned(points: Sequence[Array], values: Array) -> tuple[Array, Array, Array]:
    """At most `_MOST_CELLS` each way. The points are the cells' corners, or else their centres."""
    kept = [np.arange(0, count, math.ceil(count / _MOST_CELLS)) for count in values.shape]
    closed = [np.append(indices, count) for indices, count in zip(kept, values.shape, strict=True)]
    x, y = (axis[np.ix_(*(kept if axis.shape == values.shape else closed))] for axis in points)
    return x, y, values[np.ix_(*kept)]
