"""The plot of one solve's steady states."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from symsweep.output.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_solutions(figure: "Figure", records: Sequence[Record], branches: bool = False) -> "Figure":
    from symsweep.output import line_plot, plane_plot

    draw = line_plot.draw if records[0].dimension == 1 else plane_plot.draw
    draw(figure, records, branches)
    return figure
