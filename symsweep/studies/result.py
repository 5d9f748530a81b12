"""`study`, and the `Study` that it returns."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from html import escape
from typing import TYPE_CHECKING, Any

from symsweep.model.declaration import Model
from symsweep.output.bars import progress_shown
from symsweep.output.figures import figure_of, shown_figure
from symsweep.output.paths import PathLike
from symsweep.progress import progress
from symsweep.reporting import logger, stage, warn
from symsweep.studies.columns import StudyRow
from symsweep.studies.executors import check_executor
from symsweep.studies.files import save_rows, study_target
from symsweep.studies.frames import study_dataset, study_frame
from symsweep.studies.grid import StudyGrid
from symsweep.studies.journal import Journal
from symsweep.studies.local import core_count
from symsweep.studies.plan import Plan, planned
from symsweep.studies.scheduling import schedule
from symsweep.studies.summary import headline, notes, summary
from symsweep.studies.transitions import transitions_of

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure


class Study:
    """The steady states of one model over a grid of parameter values. Made by `study` and `read`."""

    def __init__(self, plan: StudyGrid, rows: list[StudyRow]) -> None:
        self._plan = plan
        self._rows = rows
        self._public_rows = plan.columns.public(rows) if plan.has_transitions else rows

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One dict for each steady state or failed point, in the order of the points."""
        return self._public_rows

    @property
    def transitions(self) -> list[dict[str, Any]]:
        """The values at which the number or the arrangement of the steady states changes, ascending.

        Each is a dict with that value under the parameter's name, a `kind` ("fold" where two states merge,
        else "structure") and a `description`. Only a study with `follow=True` and one varied parameter has
        them: for any other the list is empty, and there is a warning.
        """
        if not self._plan.has_transitions:
            warn("Transitions are located only by a study of one parameter with follow=True.")
        return transitions_of(self._plan, self._rows)

    def plot(self, names: Any = None, *, ax: Any = None, **style: Any) -> "Figure":
        """Draw the bifurcation diagram over one parameter, or the map of regimes over two.

        Args:
            names: What to draw instead, or a list of it: "shocks", "sonic_points", a key of the rows such
                as "right_u", or a state or output, at the side where it changes most.
            ax: Your own matplotlib axes: one for each name or, over one parameter, one for all.
            **style: Passed to matplotlib, such as `label` and `color`, or for a map `cmap`.

        Returns:
            The figure that was drawn in.
        """
        from symsweep.studies.plots import StudyPlot

        plot = StudyPlot(self._plan, self._rows, names, style)
        return plot.fill(shown_figure()) if ax is None else figure_of(plot.overlay(ax))

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows. In 1D the shocks' positions also stand in the columns `shock_1`, `shock_2` and so on."""
        return study_frame(self._plan, self._rows)

    def to_xarray(self) -> "xarray.Dataset":
        """The rows over the varied parameters, ready for `sel` and `interp`. What is missing is NaN.

        Where any point has several steady states, there is a further dimension, `solution`.
        """
        return study_dataset(self._plan, self._rows)

    def save(self, path: PathLike) -> None:
        """Write the rows in the format that the file's ending names: .csv, .json or .nc."""
        save_rows(self._plan, self._rows, study_target(path))

    def __str__(self) -> str:
        return summary(self._plan, self._rows)

    def __repr__(self) -> str:
        return f"<Study of {headline(self._plan, self._rows)}>"

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def study(
    model: Model,
    vary: Mapping[Any, Iterable[float]],
    *,
    follow: bool = False,
    executor: Any = None,
    **solve_options: Any,
) -> Study:
    """Solve at every combination of `vary`'s values. A point that fails is a row with its reason.

    Args:
        model: The problem.
        vary: For each parameter to vary, by name or symbol, its values.
        follow: In 1D, continue the states along the last parameter, and search only where something changes
            and now and then between. For one varied parameter, this also locates the `transitions`.
        executor: A `concurrent.futures.Executor` or a Dask `Client`. By default, all local cores.
        **solve_options: Any keyword of `solve`.
    """
    plan = planned(model, vary, solve_options, follow)
    check_executor(executor)
    with progress_shown():
        return Study(plan, complete(plan, Journal(plan), executor))


def complete(plan: Plan, journal: Journal, executor: Any = None, jobs: int | None = None) -> list[StudyRow]:
    """Solve the points that the journal lacks, and return all the rows."""
    missing = journal.missing()
    batches = schedule(plan, missing, executor, jobs or core_count())
    task = f"solving at {len(missing):,} of {plan.size:,} points"
    with stage(task), journal, closing(batches), progress("solving", len(missing)) as advance:
        for rows in batches:
            journal.add(rows)
            points = {row["point"] for row in rows}
            logger.debug("finished the points %s", sorted(points))
            advance(len(points))
    rows = journal.rows()
    for message in notes(plan, rows).values():
        warn(message)
    return rows
