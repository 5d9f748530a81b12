"""A steady state as users see it."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from symsweep.errors import ModelError, offer
from symsweep.kernels import Array
from symsweep.output.figures import chosen_names, figure_of, given_axes, shown_figure
from symsweep.output.files import save_solutions
from symsweep.output.frames import solution_dataset, solution_frame
from symsweep.output.paths import PathLike
from symsweep.output.plots import plot_on_axes, plot_side, plot_solutions
from symsweep.output.record import Record
from symsweep.output.summary import assignments, one_line, summary, summary_html
from symsweep.results import Sensitivity, Shock, SonicPoint, SteadyState

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure


class ByName(dict[str, Any]):
    """A dict from names, in which a symbol stands for its name."""

    def __missing__(self, key: Any) -> Any:
        if _name_of(key) is key or key not in self:
            raise KeyError(key)
        return self[_name_of(key)]

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(_name_of(key))

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(_name_of(key), default)


def _name_of(key: Any) -> Any:
    return key.name if getattr(key, "is_Symbol", False) else key


def _by_name(feature: Any) -> Any:
    """A shock or a sonic point whose dicts take symbols."""
    values = {each.name: getattr(feature, each.name) for each in fields(feature)}
    return replace(feature, **{key: ByName(each) for key, each in values.items() if isinstance(each, dict)})


class Solution:
    """One steady state of a model. Call it with coordinates to evaluate it. Made by `solve` and `read`.

    Its dicts, and those of its shocks and sonic points, take symbols as well as names.
    """

    def __init__(self, steady: SteadyState, model_name: str, parameters: dict[str, float]) -> None:
        self._steady = steady
        self._record = Record(steady, model_name, parameters)

    def __call__(self, *coordinates: ArrayLike) -> dict[str, Any]:
        """Each state and output at the given points: floats for scalars, else arrays of the points' shape."""
        return self._sampled(
            coordinates, lambda *flat: self._steady.named(flat, self._steady.state_at(*flat))
        )

    def _sampled(
        self, coordinates: Sequence[ArrayLike], named: Callable[..., dict[str, Array]]
    ) -> dict[str, Any]:
        points = self._points(coordinates)
        values, shape = named(*(axis.ravel() for axis in points)), points[0].shape
        return ByName(
            {name: each.reshape(shape) if shape else float(each[0]) for name, each in values.items()}
        )

    def _points(self, coordinates: Sequence[ArrayLike]) -> Sequence[Array]:
        names = self._record.labels.coordinates
        usage = f"solution({', '.join(names)})"
        if len(coordinates) != len(names):
            raise ModelError(f"This solution is {len(names)}D: call it as {usage}.")
        try:
            if any(map(np.iscomplexobj, coordinates)):
                raise TypeError("a coordinate is complex")
            points = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in coordinates))
        except (TypeError, ValueError) as error:
            raise ModelError(f"{usage} takes numbers, or arrays of matching shapes: {error}") from None
        if not all(np.isfinite(axis).all() for axis in points):
            raise ModelError(f"{usage} got NaN or infinity. Give points inside the domain.")
        return points

    @property
    def grid(self) -> dict[str, Array]:
        """The coordinates, states and outputs at the stored points, as arrays of one shape."""
        return ByName(self._record.grid)

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter in this solve, and of each unknown in this state."""
        return ByName(self._record.parameters)

    @property
    def quantities(self) -> dict[str, float]:
        """The value of each of the model's `quantities`."""
        return ByName(self._steady.quantities)

    def derivative(self, parameter: Any) -> "Derivative":
        """In 1D, how this steady state changes with a parameter, given by name or symbol.

        Raises:
            SolveError: There is no derivative, as at a fold or on a continuum.
        """
        name, names = _name_of(parameter), list(self._record.parameters)
        given = [each for each in names if each not in self._steady.unknowns]
        if name in self._steady.unknowns:
            raise ModelError(f"{name} is an unknown, so it cannot be varied. {offer(name, given)}")
        if not isinstance(name, str) or name not in names:
            raise ModelError(f"The model has no parameter {name!r}. {offer(name, given)}")
        return Derivative(self, self._steady.derivative(names.index(name), name), name)

    def side(self, name: str) -> dict[str, Array]:
        """In 2D, the coordinates, states and outputs along the "left", "right", "bottom" or "top".

        The points ascend. One at which a fitted front meets the side is there twice, once for each state.
        """
        return ByName(self._record.along(name))

    @property
    def shocks(self) -> list[Any]:
        """Fitted shocks, by position. 1D: `x`, `field`, `left`, `right`. 2D: curves, slip lines among them.

        Each curve has arrays `x` and `y`, a `kind` of "shock" or "contact", and dicts of arrays `left` and
        `right`, for the two sides as seen along it.
        """
        return list(map(_by_name, self._steady.shocks))

    @property
    def sonic_points(self) -> list[SonicPoint]:
        """In 1D, where a wave speed passes through zero: each with `x`, `field` and `state`."""
        return list(map(_by_name, self._steady.sonic_points))

    @property
    def stability(self) -> str:
        """Under time evolution: "stable", "unstable" or "unknown". Computed when first asked for."""
        return self._record.stability

    @property
    def isolated(self) -> bool:
        """False where this is one member of a continuum of steady states."""
        return self._steady.isolated

    @property
    def ignored(self) -> list[str]:
        """The sides whose conditions were set aside, wholly or in part, since the flow leaves there."""
        return list(self._steady.ignored)

    @property
    def captured(self) -> bool:
        """True where discontinuities are spread over cells instead of fitted."""
        return self._steady.captured

    @property
    def residual(self) -> float:
        """The largest scaled defect in the boundary, jump and balance equations."""
        return float(self._steady.residual)

    @property
    def notes(self) -> dict[str, str]:
        """What this answer assumes, and what to change: a message for each kind of doubt. Empty as a rule."""
        return dict(self._steady.notes)

    def plot(
        self,
        names: Any = None,
        *,
        ax: Any = None,
        branches: bool = False,
        side: str | None = None,
        contours: Any = None,
        **style: Any,
    ) -> "Figure":
        """Draw this state, with its shocks and sonic points marked. An unstable one is dashed.

        Args:
            names: A name or a symbol, or a list of them. By default, every state and output.
            ax: Your own matplotlib axes: one for each name or, in 1D, one for all. By default, a new figure.
            branches: Also draw the branches that were matched. `plot(True)` means the same.
            side: In 2D, the name of a side. The quantities are then drawn as curves along it.
            contours: In 2D, `True` to add contour lines, or about how many, or a list of their values.
            **style: Passed to matplotlib, such as `label` and `color`, or in 2D `cmap`.

        Returns:
            The figure that was drawn in.
        """
        if isinstance(names, int | np.bool_):
            names, branches = None, bool(names)
        record = self._record
        chosen = chosen_names(names, record.quantities) or list(record.quantities)
        if side is not None:
            return plot_side(record, side, chosen, ax, style)
        if contours is not None and contours is not False:
            if record.dimension == 1:
                raise ModelError("Contour lines need a 2D solution. Leave out contours.")
            style["contours"] = contours
        if ax is None:
            return plot_solutions(shown_figure(), [record], chosen, branches, style)
        panels = given_axes(ax, chosen, can_share=record.dimension == 1)
        plot_on_axes(panels, record, branches, style)
        return figure_of(panels.values())

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each point of `grid`, and a column for each coordinate, state and output."""
        return solution_frame(self._record)

    def to_xarray(self) -> "xarray.Dataset":
        """The states and outputs over the coordinates, ready for `sel`, `interp` and `differentiate`.

        A shock's left side stands one unit in the last place before it. Between curved walls, the values are
        interpolated to a rectangular grid, and are NaN outside the flow.
        """
        return solution_dataset(self._record)

    def save(self, path: PathLike) -> None:
        """Write a file in the format that its ending names: .csv, .json, .nc or, in 2D, .vtk or .vtu."""
        save_solutions([self._record], path)

    def __str__(self) -> str:
        return summary([self._record])

    def __repr__(self) -> str:
        return f"<Solution of {self._record.model_name!r}: {one_line(self._record)}>"

    def _repr_html_(self) -> str:
        return summary_html(self._record)


class Derivative:
    """The derivative of a steady state in one parameter. It is read as a `Solution` is."""

    def __init__(self, solution: Solution, sensitivity: Sensitivity, name: str) -> None:
        self._solution, self._sensitivity, self._name = solution, sensitivity, name

    def __call__(self, *coordinates: ArrayLike) -> dict[str, Any]:
        """That of each state and output at fixed positions. On a shock or a step it is the right side's."""
        return self._solution._sampled(coordinates, self._sensitivity.at)

    @property
    def shocks(self) -> list[Shock]:
        """For each shock, that of `x`, and those of `left` and `right` as they move with it."""
        return list(map(_by_name, self._sensitivity.shocks))

    @property
    def sonic_points(self) -> list[SonicPoint]:
        """For each sonic point, that of `x`, and those of `state` as it moves with it."""
        return list(map(_by_name, self._sensitivity.sonic_points))

    @property
    def quantities(self) -> dict[str, float]:
        """That of each of the model's `quantities`."""
        return ByName(self._sensitivity.quantities)

    @property
    def parameters(self) -> dict[str, float]:
        """That of each unknown. It is 1 for the parameter itself, and 0 for the others."""
        return ByName(zip(self._solution.parameters, self._sensitivity.parameters, strict=False))

    def __str__(self) -> str:
        record = self._solution._record
        (x,), found = record.labels.coordinates, self.parameters
        places: dict[str, Sequence[Shock | SonicPoint]] = {
            "shock": self.shocks,
            "sonic point": self.sonic_points,
        }
        rates = {f"{x} of {kind} {i}": each.x for kind in places for i, each in enumerate(places[kind], 1)}
        rates |= {name: found[name] for name in record.steady.unknowns} | self.quantities
        lines = [f"  {assignments({name: rate})}" for name, rate in rates.items()]
        return "\n".join([f"{record.model_name}: derivatives in {self._name}", *lines])

    def __repr__(self) -> str:
        return f"<Derivative in {self._name} of a solution of {self._solution._record.model_name!r}>"


class Solutions(list[Solution]):
    """The steady states of one solve. It differs from a plain list only in how it is shown."""

    def _records(self) -> list[Record]:
        """None, once the list has been given anything but the states of one solve."""
        records = [each._record for each in self if isinstance(each, Solution)]
        origins = [(each.model_name, each.given) for each in records]
        return records if origins[:1] * len(self) == origins else []

    def __str__(self) -> str:
        return summary(self._records()) if self._records() else repr(self)

    def _repr_html_(self) -> str | None:
        return "".join(map(summary_html, self._records())) or None

    def __getattr__(self, name: str) -> Any:
        cure = f" It holds one solution for each steady state: write solutions[0].{name}."
        known = hasattr(Solution, name) and not name.startswith("_")
        raise AttributeError(f"A list of solutions has no attribute {name!r}.{cure if known else ''}")


def record_of(solution: Solution) -> Record:
    """The form of a solution that the summaries, files and plots read."""
    return solution._record
