"""Plots of 1D steady states: a panel for each quantity, with shocks, sonic points and steps marked."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from symsweep.kernels import Array
from symsweep.output.figures import COLOURS, label_axes, spans_decades
from symsweep.output.names import math_label, plot_label
from symsweep.output.record import Record
from symsweep.output.summary import caption
from symsweep.results import Shock

_SAMPLES = 600
# Towards infinity, a plot ends where the state is this close to its limit, as a share of its range.
_VISIBLE = 3e-3
# So many stored points go on past that, which keeps a last shock off the edge.
_MARGIN = 8
# A change by less than this share of a value is rounding.
_FLAT = 1e-7
_MARKS = {
    "shock": {"linestyle": "", "marker": "o", "markersize": 4.5},
    "sonic point": {"linestyle": "", "marker": "D", "markersize": 6, "mfc": "white"},
}
_STEP_LINES = {"step": ":", "interface": "-."}


def draw(
    figure: Figure, records: Sequence[Record], names: Sequence[str], branches: bool, style: Mapping[str, Any]
) -> None:
    first = records[0]
    columns = 1 if len(names) == 1 else 2 if len(names) <= 6 else math.ceil(math.sqrt(len(names)))
    rows = math.ceil(len(names) / columns)
    figure.set_size_inches(max(7.5, 4.4 * columns), max(4.4, 1.2 + 2.5 * rows))
    panels = {name: figure.add_subplot(rows, columns, k) for k, name in enumerate(names, start=1)}
    _prepare(panels, first)

    for (number, record), colour in zip(enumerate(records, start=1), cycle(COLOURS), strict=False):
        label = f"{number}: {caption(record)}" if records[1:] else "steady state"
        if record.stability != "unknown":
            label += f" ({record.stability})"
        x, values = _profile(record)
        for name, panel in panels.items():
            panel.plot(x, values[name], **_line_style(record, style, color=colour, label=label))
            _mark(panel, record, name, "black", listed=True)
    for place, panel in enumerate(panels.values()):
        panel.xaxis.label.set_visible(place + columns >= len(names))
        panel.margins(x=0)
        panel.grid(alpha=0.25)
        _flatten_rounding(panel)
    if branches:
        for record in records:
            _draw_branches(panels, record)

    figure.suptitle(plot_label(first.model_name) + ("" if records[1:] else f": {caption(first)}"))
    handles, labels = panels[names[0]].get_legend_handles_labels()
    entries = dict(
        sorted(zip(labels, handles, strict=True), key=lambda entry: entry[0] in _MARKS | _STEP_LINES)
    )
    across = 2 if records[1:] else 4 if columns == 1 else 5
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=across, frameon=False)


def overlay(panels: Mapping[str, Axes], record: Record, branches: bool, style: Mapping[str, Any]) -> None:
    """Each curve takes the axes' next colour, and is the only entry that it adds to their legend."""
    _prepare(panels, record)
    x, values = _profile(record)
    for name, panel in panels.items():
        chosen = _line_style(record, style, label=f"{plot_label(record.model_name)}: {caption(record)}")
        if list(panels.values()).count(panel) > 1:
            chosen["label"] = math_label(name) + (f", {style['label']}" if "label" in style else "")
        (line,) = panel.plot(x, values[name], **chosen)
        _mark(panel, record, name, line.get_color(), listed=False)
        _flatten_rounding(panel)
    if branches:
        _draw_branches(panels, record)


def _prepare(panels: Mapping[str, Axes], record: Record) -> None:
    """Labels the axes, and makes those that are still empty logarithmic where the data spans decades."""
    x = record.labels.coordinates[0]
    for panel in dict.fromkeys(panels.values()):
        names = [name for name, each in panels.items() if each is panel]
        label_axes(panel, math_label(x), ", ".join(map(math_label, names)))
        if _is_logarithmic(record) and not panel.has_data() and panel.get_xscale() == "linear":
            panel.set_xscale("log")
            if spans_decades(np.concatenate([_shown(record)[name] for name in names])):
                panel.set_yscale("log")


def _is_logarithmic(record: Record) -> bool:
    """One decade of the coordinate is enough where a quantity falls as steeply as a wind's density."""
    grid = _shown(record)
    steep = any(spans_decades(grid[name], 3) for name in record.labels.state)
    return spans_decades(grid[record.labels.coordinates[0]], 1 if steep else 2)


def _shown(record: Record) -> dict[str, Array]:
    """The stored points, without the stretches towards infinity on which no change could be seen."""
    states = np.array([record.grid[name] for name in record.labels.state])
    first, last, least = 0, states.shape[1], _VISIBLE * np.ptp(states, axis=1, keepdims=True)
    for side in np.flatnonzero(record.steady.endless):
        varies = np.abs(states - states[:, [-side]]) > np.maximum(least, _FLAT * np.abs(states))
        if (places := np.flatnonzero(varies.any(axis=0))).size:
            first, last = (first, places[-1] + _MARGIN) if side else (max(places[0] + 1 - _MARGIN, 0), last)
    return {name: values[first:last] for name, values in record.grid.items()}


def _line_style(record: Record, style: Mapping[str, Any], **usual: Any) -> dict[str, Any]:
    dashes = "--" if record.stability == "unstable" else "-"
    return {"linestyle": dashes, **usual, **normalize_kwargs(dict(style), Line2D)}


def _profile(record: Record) -> tuple[Array, dict[str, Array]]:
    steady, grid = record.steady, _shown(record)
    stored = grid[record.labels.coordinates[0]]
    # An adaptive sweep may store too few points for a smooth line.
    spaced = np.geomspace if _is_logarithmic(record) else np.linspace
    extra = np.setdiff1d(spaced(stored[0], stored[-1], _SAMPLES), stored)
    x, between = np.concatenate([stored, extra]), steady.named([extra], steady.state_at(extra))
    order = np.argsort(x, kind="stable")
    return x[order], {name: np.append(grid[name], values)[order] for name, values in between.items()}


def _mark(panel: Axes, record: Record, name: str, colour: Any, *, listed: bool) -> None:
    shocks = [shock for shock in record.steady.shocks if isinstance(shock, Shock)]
    places = {
        "shock": [(shock.x, side[name]) for shock in shocks for side in (shock.left, shock.right)],
        "sonic point": [(point.x, point.state[name]) for point in record.steady.sonic_points],
    }
    for kind, points in places.items():
        if points:
            label = kind if listed else f"_{kind}"
            (line,) = panel.plot(*np.transpose(points), label=label, color=colour, zorder=3)
            line.set(**_MARKS[kind])
    for step in record.steady.given_steps():
        label = step.kind if listed else f"_{step.kind}"
        panel.axvline(step.x, color="grey", lw=0.8, linestyle=_STEP_LINES[step.kind], label=label, zorder=1)


def _draw_branches(panels: Mapping[str, Axes], record: Record) -> None:
    for branch, colour in zip(record.steady.branches(), cycle(COLOURS[1:]), strict=False):
        values = record.steady.named(branch.points, branch.state)
        label = plot_label(branch.label)
        for name, panel in panels.items():
            panel.plot(*branch.points, values[name], color=colour, lw=5, alpha=0.35, label=label, zorder=1)


def _flatten_rounding(panel: Axes) -> None:
    """A quantity that is constant but for rounding is drawn as constant. Later curves can still widen it."""
    low, high = panel.dataLim.intervaly
    size = max(abs(low), abs(high))
    if 0 < size < math.inf and high - low < _FLAT * size:
        x = panel.dataLim.x0
        panel.update_datalim([(x, low - 0.1 * size), (x, high + 0.1 * size)])
        panel.autoscale_view()
