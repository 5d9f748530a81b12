"""Plots of 1D steady states: a panel for each quantity, with the shocks and sonic points marked."""

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symsweep.output.figures import COLOURS
from symsweep.output.names import plot_label
from symsweep.output.record import Record
from symsweep.output.summary import one_line
from symsweep.results import Shock

_SAMPLES = 600
_MARKS = {
    "shock": {"linestyle": "", "marker": "o", "markersize": 4.5, "color": "black"},
    "sonic point": {"linestyle": "", "marker": "D", "markersize": 6, "color": "black", "mfc": "white"},
}


def draw(figure: Figure, records: Sequence[Record], branches: bool) -> None:
    first = records[0]
    names = first.quantities
    columns = 1 if len(names) == 1 else 2 if len(names) <= 6 else math.ceil(math.sqrt(len(names)))
    rows = math.ceil(len(names) / columns)
    figure.set_size_inches(max(7.5, 4.4 * columns), max(4.4, 1.2 + 2.5 * rows))
    panels = {name: figure.add_subplot(rows, columns, k) for k, name in enumerate(names, start=1)}

    colours = cycle(COLOURS)
    for number, record in enumerate(records, start=1):
        label = f"{number}: {one_line(record)}" if records[1:] else "steady state"
        if record.stability != "unknown":
            label += f" ({record.stability})"
        _draw_state(panels, record, next(colours), plot_label(label))
    for name, panel in panels.items():
        panel.set(xlabel=plot_label(first.labels.coordinates[0]), ylabel=plot_label(name))
        panel.margins(x=0)
        panel.grid(alpha=0.25)
        _flatten_rounding(panel)
    if branches:
        for record in records:
            _draw_branches(panels, record)

    title = first.model_name if records[1:] else f"{first.model_name}: {one_line(first)}"
    figure.suptitle(plot_label(title))
    handles, labels = panels[names[0]].get_legend_handles_labels()
    entries = dict(sorted(zip(labels, handles, strict=True), key=lambda entry: entry[0] in _MARKS))
    across = 2 if records[1:] else 4 if columns == 1 else 5
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=across, frameon=False)


def _draw_state(panels: dict[str, Axes], record: Record, colour: str, label: str) -> None:
    steady = record.steady
    (stored,), state = steady.stored()
    # An adaptive sweep may store too few points for a smooth line.
    extra = np.setdiff1d(np.linspace(stored[0], stored[-1], _SAMPLES), stored)
    x = np.concatenate([stored, extra])
    order = np.argsort(x, kind="stable")
    values = steady.named([x[order]], np.hstack([state, steady.state_at(extra)])[:, order])
    style = "--" if record.stability == "unstable" else "-"
    for name, panel in panels.items():
        panel.plot(x[order], values[name], style, color=colour, label=label)
        for shock in steady.shocks:
            assert isinstance(shock, Shock)
            _mark(panel, "shock", [shock.x] * 2, [shock.left[name], shock.right[name]])
        for point in steady.sonic_points:
            _mark(panel, "sonic point", [point.x], [point.state[name]])


def _mark(panel: Axes, kind: str, x: list[float], y: list[float]) -> None:
    for line in panel.plot(x, y, label=kind, zorder=3, clip_on=False):
        line.set(**_MARKS[kind])


def _draw_branches(panels: dict[str, Axes], record: Record) -> None:
    for branch, colour in zip(record.steady.branches(), cycle(COLOURS[1:]), strict=False):
        values = record.steady.named(branch.points, branch.state)
        label = plot_label(branch.label)
        for name, panel in panels.items():
            panel.plot(*branch.points, values[name], color=colour, lw=5, alpha=0.35, label=label, zorder=1)


def _flatten_rounding(panel: Axes) -> None:
    """A quantity that is constant but for rounding is drawn as constant."""
    low, high = panel.dataLim.intervaly
    size = max(abs(low), abs(high))
    if 0 < size < math.inf and high - low < 1e-7 * size:
        panel.set_ylim(low - 0.1 * size, high + 0.1 * size)
