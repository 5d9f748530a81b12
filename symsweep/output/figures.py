"""What all plots share. matplotlib is imported only once a figure is asked for."""

from pathlib import Path
from typing import TYPE_CHECKING

from symsweep.output.paths import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_ENDINGS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442")


def shown_figure() -> "Figure":
    """A figure that pyplot knows of, so that `plt.show()` and notebooks display it."""
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")


def hidden_figure() -> "Figure":
    """A figure for a file alone, which needs no screen."""
    from matplotlib.figure import Figure

    return Figure(layout="constrained")


def save_figure(figure: "Figure", target: Path) -> None:
    with replacing(target) as draft:
        figure.savefig(draft, format=target.suffix[1:].lower(), dpi=130)
