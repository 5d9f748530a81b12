"""The `study` command."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from symsweep.cli.options import check_no_input
from symsweep.cli.streams import loaded, note, say, say_equations
from symsweep.errors import ModelError, NoSteadyState
from symsweep.output.figures import PICTURE_ENDINGS, hidden_figure, save_figure
from symsweep.output.paths import checked_target

MAX_JOBS = 1024


def run_study(
    name: str,
    values: Mapping[str, Sequence[float]],
    keywords: Mapping[str, Any],
    *,
    follow: bool,
    jobs: int | None,
    scheduler: str | None,
    out: str | None,
    plot: str | None,
    verbose: int,
) -> None:
    # Imported here, so that the other commands do not pay for them.
    from symsweep.studies.columns import OK
    from symsweep.studies.executors import dask_client
    from symsweep.studies.files import study_target
    from symsweep.studies.journal import Journal
    from symsweep.studies.plan import planned
    from symsweep.studies.result import complete
    from symsweep.studies.summary import headline, summary

    if jobs is not None and scheduler is not None:
        raise ModelError(
            "--jobs counts local cores, and --scheduler sends the work elsewhere. Give only one."
        )
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise ModelError(f"--jobs must be from 1 to {MAX_JOBS}, not {jobs}.")
    target = None if out is None else study_target(out)
    picture = None if plot is None else checked_target(plot, PICTURE_ENDINGS)
    plan = planned(loaded(name), values, keywords, follow)
    check_no_input(target, name, plan.model)
    if picture:
        from symsweep.studies.plots import StudyPlot, plotted_parameters

        plotted_parameters(plan)

    journal = Journal(plan, target)
    if done := plan.size - len(journal.missing()):
        note(f"Resuming: {target} holds {done:,} of {plan.size:,} points.")
    try:
        with nullcontext() if scheduler is None else dask_client(scheduler) as client:
            rows = complete(plan, journal, client, jobs)
    except KeyboardInterrupt:
        if target and (done := plan.size - len(journal.missing())):
            note(f"{target} holds {done:,} of {plan.size:,} points. The same command goes on from there.")
        raise

    if picture:
        save_figure(StudyPlot(plan, rows).fill(hidden_figure()), picture, headline(plan, rows))
    if verbose:
        say_equations(plan.model)
    say(summary(plan, rows))
    for path in filter(None, (target, picture)):
        note(f"Wrote {path}")
    if not any(row["status"] == OK for row in rows):
        raise NoSteadyState("No steady state was found at any point of the study.")
