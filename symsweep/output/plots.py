"""The plot of one solve's steady states."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from symsweep.output.figures import figure_of, given_axes, shown_figure
from symsweep.output.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_solutions(
    figure: "Figure",
    records: Sequence[Record],
    names: Sequence[str] = (),
    branches: bool = False,
    style: Mapping[str, Any] | None = None,
) -> "Figure":
    """Fills an empty figure, with a panel for each name, or else for each state and output."""
    from symsweep.output import line_plot, plane_plot

    draw = line_plot.draw if records[0].dimension == 1 else plane_plot.draw
    draw(figure, records, names or records[0].quantities, branches, style or {})
    return figure


def plot_side(record: Record, side: str, names: Sequence[str], ax: Any, style: Mapping[str, Any]) -> "Figure":
    """Curves along one side of a 2D state, on the user's axes or else in a new figure."""
    from symsweep.output import side_plot

    record.along(side)  # A wrong side is refused before a figure is opened.
    if ax is None:
        side_plot.draw(figure := shown_figure(), record, side, names, style)
        return figure
    panels = given_axes(ax, names, can_share=True)
    side_plot.overlay(panels, record, side, style)
    return figure_of(panels.values())


def plot_on_axes(
    panels: Mapping[str, "Axes"], record: Record, branches: bool, style: Mapping[str, Any]
) -> None:
    """Adds each quantity to the user's axes for it, and leaves the rest of their figure alone."""
    from symsweep.output import line_plot, plane_plot

    (line_plot.overlay if record.dimension == 1 else plane_plot.overlay)(panels, record, branches, style)
