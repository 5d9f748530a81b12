"""A study's picture: a bifurcation diagram over one parameter, or a map of regimes over two."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, groupby

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.output.figures import COLOURS
from symsweep.output.names import plot_label
from symsweep.studies.columns import OK, Row
from symsweep.studies.curves import linked, telling_ends
from symsweep.studies.plan import Plan
from symsweep.studies.summary import FAILURES, OTHER_FAILURE, by_point, regime, structure

_STYLES = {"stable": "-", "unstable": "--", "unknown": ":"}
_GREYS = dict(zip([*FAILURES.values(), OTHER_FAILURE], ("0.86", "0.7", "0.55"), strict=True))
_MOST_MARKED = 40
"""With more points than this, their markers would hide the lines' dashes."""

Heights = Callable[[Row], Sequence[float]]


def plotted_parameters(plan: Plan) -> list[str]:
    """The one or two parameters that take more than one value."""
    names = [name for name, values in plan.varied.items() if len(set(values)) > 1]
    if len(names) > 2:
        raise ModelError(
            f"A study's plot shows one or two parameters, and this study varies {len(names)}: "
            f"{', '.join(names)}. Fix the others, or plot the rows with your own tools."
        )
    return names or [next(iter(plan.varied))]


def plot_study(figure: Figure, plan: Plan, rows: Sequence[Row]) -> Figure:
    names = plotted_parameters(plan)
    keys = [plan.columns.parameters[name] for name in names]
    points = {tuple(group[0][key] for key in keys): group for group in by_point(rows)}
    draw = _bifurcation_diagram if len(names) == 1 else _regime_map
    handles = draw(figure, plan, names, dict(sorted(points.items())))
    figure.suptitle(plot_label(plan.model.name))
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    return figure


Points = dict[tuple[float, ...], list[Row]]


def _bifurcation_diagram(figure: Figure, plan: Plan, names: Sequence[str], points: Points) -> list[object]:
    values = np.array([value for (value,) in points])
    solved = [[row for row in rows if row["status"] == OK] for rows in points.values()]
    key = plan.columns.parameters[names[0]]
    ends = telling_ends(solved, key, plan.columns.ends)
    curves = linked(solved, ends)
    colours = dict(zip(dict.fromkeys(structure(curve[0]) for curve in curves), cycle(COLOURS), strict=False))
    stabilities = [each for each in _STYLES if any(curve[0]["stability"] == each for curve in curves)]
    styles = {"unknown": "-"} if stabilities == ["unknown"] else _STYLES

    panels = list(_panels(plan, solved, ends))[:2]
    figure.set_size_inches(7.5, 2.2 + 2.4 * len(panels))
    stack = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (label, heights) in zip(stack, panels, strict=True):
        for curve in curves:
            stability, colour = curve[0]["stability"], colours[structure(curve[0])]
            marker = "o" if len(curve) == 1 or len(values) <= _MOST_MARKED else ""
            fill = "white" if stability == "unstable" else colour
            x, y = [row[key] for row in curve], np.array([heights(row) for row in curve], dtype=float)
            if y.size:
                axes.plot(x, y, linestyle=styles[stability], color=colour, marker=marker, ms=3.5, mfc=fill)
        failures = _shade_failures(axes, values, [regime(rows) for rows in points.values()])
        axes.set_ylabel(plot_label(label))
        axes.grid(alpha=0.25)
    stack[-1].set_xlabel(plot_label(names[0]))
    return [
        *(Line2D([], [], color=colour, lw=4, label=name) for name, colour in colours.items()),
        *(Patch(color=_GREYS[name], label=name) for name in failures),
        *(
            Line2D([], [], color="black", ls=styles[each], label=each.replace("unknown", "stability unknown"))
            for each in stabilities
        ),
    ]


def _panels(
    plan: Plan, solved: Sequence[Sequence[Row]], ends: Sequence[str]
) -> Iterator[tuple[str, Heights]]:
    """What is worth showing, best first: the shocks' positions, then the end values that change most."""
    coordinates = plan.equations.labels.coordinates
    shocks = [shock for rows in solved for row in rows for shock in row["shocks"]]
    if shocks and len(coordinates) == 1:
        yield f"shock position {coordinates[0]}", lambda row: row["shocks"]
    elif shocks:
        axis = int(np.argmax(_movement(solved)))
        yield (
            f"middle of shock curve, {coordinates[axis]}",
            lambda row: [curve[len(curve) // 2][axis] for curve in row["shocks"]],
        )
    places = {key: place for place, key in plan.columns.ends.items()}
    for key in ends:
        side, name = places[key]
        label = f"{name} at the {side} end" if len(coordinates) == 1 else f"mean {name} along the {side}"
        yield label, lambda row, key=key: [row[key]]  # type: ignore[misc]


def _movement(solved: Sequence[Sequence[Row]]) -> Array:
    """How far the middle of the first shock curve moves along each coordinate."""
    curves = np.array([row["shocks"][0] for rows in solved for row in rows if row["shocks"]])
    return np.ptp(curves[:, curves.shape[1] // 2], axis=0)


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
    middles = (values[1:] + values[:-1]) / 2
    return np.concatenate([[2 * values[0] - middles[0]], middles, [2 * values[-1] - middles[-1]]])


def _regime_map(figure: Figure, plan: Plan, names: Sequence[str], points: Points) -> list[object]:
    x, y = (np.unique(plan.varied[name]) for name in names)
    regimes = [regime(rows) for rows in points.values()]
    kinds = sorted(set(regimes), key=lambda name: (name in _GREYS, name))
    palette = cycle([*COLOURS, *(to_hex(colormaps["tab20b"](k)) for k in range(0, 20, 2))])
    colours = [_GREYS.get(name) or next(palette) for name in kinds]
    numbers = np.array([kinds.index(name) for name in regimes]).reshape(len(x), len(y))

    figure.set_size_inches(7.5, 5.2 + 0.12 * len(kinds))
    axes = figure.add_subplot(xlabel=plot_label(names[0]), ylabel=plot_label(names[1]))
    shades = ListedColormap(colours)
    axes.pcolormesh(
        _edges(x), _edges(y), numbers.T, cmap=shades, vmin=-0.5, vmax=len(kinds) - 0.5, rasterized=True
    )
    return [Patch(color=colour, label=name) for name, colour in zip(kinds, colours, strict=True)]
