"""What all plots share. matplotlib is imported only once a figure is asked for."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from symsweep.errors import ModelError, offer
from symsweep.kernels import Array
from symsweep.output.paths import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURE_ENDINGS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442")
_DESCRIPTION_KEYS = {"png": "Description", "svg": "Description", "pdf": "Subject"}


def shown_figure() -> "Figure":
    """A figure that pyplot knows of, so that `plt.show()` and notebooks display it."""
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")


def hidden_figure() -> "Figure":
    """A figure for a file alone, which needs no screen."""
    from matplotlib.figure import Figure

    return Figure(layout="constrained")


def save_figure(figure: "Figure", target: Path, description: str) -> None:
    """The description goes into the file's metadata, which has room for the digits that a title drops."""
    kind = target.suffix[1:].lower()
    metadata = {_DESCRIPTION_KEYS[kind]: description} if kind in _DESCRIPTION_KEYS else None
    with replacing(target) as draft:
        figure.savefig(draft, format=kind, dpi=130, metadata=metadata)


def spans_decades(values: Array, decades: int = 2) -> bool:
    """Whether the values are positive, and range so widely that a logarithmic axis suits them."""
    finite = values[np.isfinite(values)]
    return bool(finite.size and 0 < 10**decades * finite.min() <= finite.max())


def label_axes(axes: "Axes", x: str, y: str) -> None:
    """Labels that the user has set stay."""
    axes.set(xlabel=axes.get_xlabel() or x, ylabel=axes.get_ylabel() or y)


def chosen_names(names: Any, known: Sequence[str]) -> list[str]:
    """One name or symbol, or several, as a list of names. None chooses none."""
    given = (
        []
        if names is None
        else [names]
        if isinstance(names, str) or not isinstance(names, Iterable)
        else names
    )
    chosen = list(dict.fromkeys(str(getattr(each, "name", each)) for each in given))
    for name in chosen:
        if name not in known:
            cure = "Pass axes as ax=." if name.startswith("Axes") else offer(name, known)
            raise ModelError(f"There is no quantity {name!r} to plot. {cure}")
    return chosen


def given_axes(ax: Any, names: Sequence[str], *, can_share: bool) -> dict[str, "Axes"]:
    """The user's axes for each name. Curves can share one axes, but fields in colour cannot."""
    from matplotlib.axes import Axes

    listed = list(ax.values()) if isinstance(ax, dict) else np.ravel(np.array(ax, dtype=object)).tolist()
    if not listed or not all(isinstance(each, Axes) for each in listed):
        raise ModelError(f"ax takes matplotlib axes, as from fig, ax = plt.subplots(), not {ax!r}.")
    if len(listed) == 1 and can_share:
        listed *= len(names)
    if len(listed) != len(names):
        raise ModelError(
            f"ax gives {len(listed)} axes for {', '.join(names)}. Give one for each, or choose with names=."
        )
    return dict(zip(names, listed, strict=True))


def figure_of(axes: Iterable["Axes"]) -> "Figure":
    """The whole figure, also for axes in a subfigure."""
    part: Any = next(iter(axes)).figure
    return part.figure
