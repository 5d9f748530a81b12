"""A study's picture: a bifurcation diagram over one parameter, or a map of regimes over two."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle, groupby
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.output.figures import COLOURS, chosen_names, given_axes, label_axes, spans_decades
from symsweep.output.names import math_label, plot_label
from symsweep.studies.columns import OK, StudyRow, structure
from symsweep.studies.curves import ends_by_variation, followed_curves, nearest_curves
from symsweep.studies.grid import StudyGrid
from symsweep.studies.summary import FAILURES, OTHER_FAILURE, by_point, regime
from symsweep.studies.transitions import transitions_of

_STYLES = {"stable": "-", "unstable": "--", "unknown": ":"}
_TRANSITIONS = {"fold": ("fold", "-."), "structure": ("change of structure", ":")}
"""For each kind, its entry in the legend and its dashes."""
_GREYS = dict(zip([*FAILURES.values(), OTHER_FAILURE], ("0.86", "0.7", "0.55"), strict=True))
_MOST_MARKED = 40
"""With more points than this, their markers would hide the lines' dashes."""

_REGIMES = "regimes"

Heights = Callable[[StudyRow], Sequence[float]]


def plotted_parameters(grid: StudyGrid) -> list[str]:
    """The one or two parameters that take more than one value."""
    names = [name for name, values in grid.varied.items() if len(set(values)) > 1]
    if len(names) > 2:
        raise ModelError(
            f"A study's plot shows one or two parameters, and this study varies {len(names)}: "
            f"{', '.join(names)}. Fix the others, or plot the rows with your own tools."
        )
    return names or [next(iter(grid.varied))]


class StudyPlot:
    """What is to be drawn, checked before any figure is made. Each panel shows one key of the rows."""

    def __init__(
        self,
        grid: StudyGrid,
        rows: Sequence[StudyRow],
        names: Any = None,
        style: Mapping[str, Any] | None = None,
    ) -> None:
        self._grid, self._style = grid, dict(style or {})
        self._varied = plotted_parameters(grid)
        self._keys = [grid.columns.parameters[name] for name in self._varied]
        points = {tuple(group[0][key] for key in self._keys): group for group in by_point(rows)}
        self._points = dict(sorted(points.items()))
        self._solved = [[row for row in group if row["status"] == OK] for group in self._points.values()]
        self._ends = ends_by_variation(self._solved, self._keys[0], grid.columns.ends)
        self._places = {key: place for place, key in grid.columns.ends.items()}
        self._is_map = len(self._varied) == 2
        self._transitions = transitions_of(grid, rows)

        # A state or an output stands for its key at the side where it changes most.
        known = {self._places[key][1]: key for key in reversed(self._ends)}
        unknowns = [grid.columns.parameters[name] for name in grid.unknowns]
        numbers = (*self._places, *grid.columns.quantities.values(), *unknowns)
        known |= {key: key for key in ("shocks", "sonic_points", "residual", *numbers)}
        self._named = [known[name] for name in chosen_names(names, list(known))]
        has_shocks = any(row["shocks"] for row in rows)
        self._usual = (
            [_REGIMES] if self._is_map else [*unknowns, *(["shocks"] if has_shocks else []), *self._ends][:2]
        )

    def fill(self, figure: Figure) -> Figure:
        keys = self._named or self._usual
        figure.set_size_inches(7.5, 1.2 + 4.6 * len(keys) if self._is_map else 2.2 + 2.4 * len(keys))
        stack = figure.subplots(len(keys), sharex=True, squeeze=False)[:, 0]
        for axes, key in zip(stack, keys, strict=True):
            handles = self._map(axes, key) if self._is_map else self._diagram(axes, key)
            axes.xaxis.label.set_visible(axes is stack[-1])
        figure.suptitle(plot_label(self._grid.model_name))
        if handles:
            figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
        return figure

    def overlay(self, ax: Any) -> list[Axes]:
        """On the user's axes, a study has one colour, and one entry for their legend."""
        keys = self._named or self._usual[: np.size(np.array(ax, dtype=object))]
        panels = given_axes(ax, keys, can_share=not self._is_map)
        for key, axes in panels.items():
            if not self._is_map:
                self._curves_in_one_colour(axes, key, list(panels.values()).count(axes) > 1)
            elif handles := self._map(axes, key):
                axes.legend(handles=handles)
        return list(panels.values())

    def _quantity(self, key: str) -> tuple[str, Heights]:
        """Its label, and its values in a row."""
        coordinates = [math_label(name) for name in self._grid.labels.coordinates]
        if key == "shocks" and len(coordinates) == 2:
            axis = int(np.argmax(_movement(self._solved)))
            label = f"middle of shock curve, {coordinates[axis]}"
            return label, lambda row: [curve[len(curve) // 2][axis] for curve in row["shocks"]]
        if key in ("shocks", "sonic_points"):
            return f"{'shock' if key == 'shocks' else 'sonic'} position {coordinates[0]}", lambda row: row[
                key
            ]
        label = key if key == "residual" else math_label(key)
        if key in self._places:
            side, name = self._places[key][0], math_label(self._places[key][1])
            label = f"{name} at the {side} end" if len(coordinates) == 1 else f"mean {name} along the {side}"
        return label, lambda row: [row[key]]

    def _prepare(self, axes: Axes, label: str) -> None:
        label_axes(axes, math_label(self._varied[0]), label)
        if not axes.has_data():
            for name, set_scale in zip(self._varied, (axes.set_xscale, axes.set_yscale), strict=False):
                if _is_geometric(np.unique(self._grid.varied[name])):
                    set_scale("log")

    def _curves(self) -> list[list[StudyRow]]:
        if self._grid.has_transitions:
            return followed_curves(self._grid, list(self._points.values()))
        return nearest_curves(self._solved, self._ends)

    def _mark_transitions(self, axes: Axes, colour: Any) -> list[Line2D]:
        """Draws a vertical line at each, and returns an entry for a legend for each kind."""
        entries = {}
        for value, kind, _ in map(dict.values, self._transitions):
            label, dashes = _TRANSITIONS[kind]
            style = {"color": colour, "linestyle": dashes, "linewidth": 0.8}
            axes.axvline(value, zorder=1, **style)
            entries[kind] = Line2D([], [], label=label, **style)
        return list(entries.values())

    def _draw_curve(
        self, axes: Axes, curve: Sequence[StudyRow], heights: Heights, **usual: Any
    ) -> list[Line2D]:
        x, y = [row[self._keys[0]] for row in curve], np.array([heights(row) for row in curve], dtype=float)
        solved = [row["point"] is not None for row in curve]
        marker = "o" if sum(solved) == 1 or len(self._points) <= _MOST_MARKED else ""
        usual |= {"marker": marker, "markersize": 3.5, "markevery": solved}
        if curve[0]["stability"] == "unstable":
            usual["markerfacecolor"] = "white"
        style = usual | normalize_kwargs(self._style, Line2D)
        lines: list[Line2D] = []
        for column in y.T:
            lines += axes.plot(x, column, **style)
            style["color"] = lines[0].get_color()
        return lines

    def _curves_in_one_colour(self, axes: Axes, key: str, shared: bool) -> None:
        label, heights = self._quantity(key)
        self._prepare(axes, "" if shared else label)
        lines: list[Line2D] = []
        for curve in self._curves():
            colour = {"color": lines[0].get_color()} if lines else {}
            dashes = "--" if curve[0]["stability"] == "unstable" else "-"
            lines += self._draw_curve(axes, curve, heights, linestyle=dashes, **colour)
        self._mark_transitions(axes, lines[0].get_color() if lines else "0.3")
        given = self._style.get("label")
        entry = (
            ", ".join(filter(None, (label, given))) if shared else given or plot_label(self._grid.model_name)
        )
        for line in lines:
            line.set_label(entry if line is lines[0] else f"_{entry}")

    def _diagram(self, axes: Axes, key: str) -> list[object]:
        """Draws the curves, each in the colour of its structure, and returns the entries of their legend."""
        label, heights = self._quantity(key)
        self._prepare(axes, label)
        curves = self._curves()
        structures = dict.fromkeys(structure(curve[0]) for curve in curves)
        colours = dict(zip(structures, cycle(COLOURS), strict=False))
        stabilities = [each for each in _STYLES if any(curve[0]["stability"] == each for curve in curves)]
        styles = {"unknown": "-"} if stabilities == ["unknown"] else _STYLES
        for curve in curves:
            dashes, colour = styles[curve[0]["stability"]], colours[structure(curve[0])]
            self._draw_curve(axes, curve, heights, linestyle=dashes, color=colour)
        values = np.array([value for (value,) in self._points])
        failures = _shade_failures(axes, values, [regime(rows) for rows in self._points.values()])
        axes.grid(alpha=0.25)
        words = {each: each.replace("unknown", "stability unknown") for each in stabilities}
        return [
            *(Line2D([], [], color=colour, lw=4, label=name) for name, colour in colours.items()),
            *(Patch(color=_GREYS[name], label=name) for name in failures),
            *(Line2D([], [], color="black", ls=styles[each], label=word) for each, word in words.items()),
            *self._mark_transitions(axes, "0.3"),
        ]

    def _map(self, axes: Axes, key: str) -> list[object]:
        """Colours each point by its regime, or by its first state's value, and returns a legend's entries."""
        self._prepare(axes, math_label(self._varied[1]))
        x, y = (np.unique(self._grid.varied[name]) for name in self._varied)
        first, second = np.transpose(list(self._points))
        places = np.searchsorted(y, second), np.searchsorted(x, first)
        if key != _REGIMES:
            label, heights = self._quantity(key)
            values = np.full((len(y), len(x)), np.nan)
            values[places] = [next(iter(heights(rows[0])), None) if rows else None for rows in self._solved]
            mesh = axes.pcolormesh(_edges(x), _edges(y), values, **{"rasterized": True, **self._style})
            axes.figure.colorbar(mesh, ax=axes, label=label)
            return []
        regimes = [regime(rows) for rows in self._points.values()]
        kinds = sorted(set(regimes), key=lambda name: (name in _GREYS, name))
        palette = cycle([*COLOURS, *(to_hex(colormaps["tab20b"](k)) for k in range(0, 20, 2))])
        colours = [_GREYS.get(name) or next(palette) for name in kinds]
        numbers = np.ma.masked_all((len(y), len(x)), dtype=int)
        numbers[places] = [kinds.index(name) for name in regimes]
        shades = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(kinds) - 0.5, "rasterized": True}
        axes.pcolormesh(_edges(x), _edges(y), numbers, **{**self._style, **shades})
        return [Patch(color=colour, label=name) for name, colour in zip(kinds, colours, strict=True)]


def _movement(solved: Sequence[Sequence[StudyRow]]) -> Array:
    """How far the middle of the first shock curve moves along each coordinate."""
    curves = np.array([row["shocks"][0] for rows in solved for row in rows if row["shocks"]])
    return np.ptp(curves[:, curves.shape[1] // 2], axis=0) if curves.size else np.zeros(2)


def _shade_failures(axes: Axes, values: Array, regimes: Sequence[str]) -> list[str]:
    edges = _edges(values)
    for name, run in groupby(range(len(values)), regimes.__getitem__):
        if name in _GREYS:
            inside = list(run)
            axes.axvspan(edges[inside[0]], edges[inside[-1] + 1], color=_GREYS[name], lw=0, zorder=0)
    axes.set_xlim(edges[0], edges[-1])
    return [name for name in _GREYS if name in regimes]


def _edges(values: Array) -> Array:
    """The bounds of cells around ascending values."""
    if len(values) == 1:
        return values + np.array([-0.5, 0.5]) * (abs(values[0]) or 1)
    if _is_geometric(values):
        return np.exp(_even_edges(np.log(values)))
    return _even_edges(values)


def _even_edges(values: Array) -> Array:
    middles = (values[1:] + values[:-1]) / 2
    return np.concatenate([[2 * values[0] - middles[0]], middles, [2 * values[-1] - middles[-1]]])


def _is_geometric(values: Array) -> bool:
    """Whether ascending values span decades, with their median nearer the geometric middle than the other."""
    return spans_decades(values) and bool(np.median(values) < (values[0] + values[-1]) / 4)
