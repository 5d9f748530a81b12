"""The commands. Each docstring is its help text."""

import ast
from typing import Annotated

from typer import Argument, Context, Exit, Option, Typer

import symsweep
from symsweep.cli import options
from symsweep.cli.new import write_new_model
from symsweep.cli.streams import FAILED, command, loaded, note, say, say_code, say_equations, say_json
from symsweep.cli.study import run_study
from symsweep.codegen.driver import source_for
from symsweep.model.declaration import equations_of
from symsweep.model.loading import bundled_models
from symsweep.output.figures import PICTURE_ENDINGS, hidden_figure, save_figure
from symsweep.output.files import save_solutions, solution_target
from symsweep.output.paths import checked_target, replacing
from symsweep.output.plots import plot_solutions
from symsweep.output.record import document, heading, plain
from symsweep.output.summary import one_line, summary
from symsweep.solution import record_of

app = Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"symsweep {symsweep.__version__}")
        raise Exit


@app.callback()
def _start(
    version: Annotated[
        bool, Option("--version", help="Print the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Steady states of hyperbolic balance laws. Try: symsweep solve nozzle

    A model file is Python, and is run as such. Exit status: 0 done; 1 no steady state, not solvable, or a
    claim refuted; 2 wrong input.
    """


@app.command(cls=options.WithAssignments)
def solve(
    name: options.ModelName,
    settings: options.Settings = None,
    grid: options.Grid = None,
    order: options.Order = None,
    numerical_flux: options.NumericalFlux = None,
    fronts: options.Fronts = None,
    tolerance: options.Tolerance = None,
    max_shocks: options.MaxShocks = None,
    backend: options.Backend = None,
    out: Annotated[
        str | None, Option(metavar="FILE", help="Save every state: .csv, .json, .nc or, in 2D, .vtk or .vtu.")
    ] = None,
    plot: options.Plot = None,
    as_json: options.AsJson = False,
    verbose: options.Verbose = 0,
) -> None:
    """Find every steady state of a model."""
    with command(verbose, as_json=as_json):
        keywords = options.solve_options(
            settings,
            grid,
            order=order,
            numerical_flux=numerical_flux,
            fronts=fronts,
            tolerance=tolerance,
            max_shocks=max_shocks,
            backend=backend,
        )
        picture = None if plot is None else checked_target(plot, PICTURE_ENDINGS)
        model = loaded(name)
        target = None if out is None else solution_target(out, equations_of(model).dimension)
        options.check_no_input(target, name, model)
        records = [record_of(solution) for solution in symsweep.solve(model, **keywords)]
        # The files come first, so that a closed pipe cannot cost them.
        if target:
            save_solutions(records, target)
        if picture:
            save_figure(plot_solutions(hidden_figure(), records), picture, "; ".join(map(one_line, records)))
        if as_json:
            say_json(document(records, grids=False))
        else:
            if verbose:
                say_equations(model)
            say(summary(records))
        for path in filter(None, (target, picture)):
            note(f"Wrote {path}")


@app.command()
def derive(
    name: options.ModelName,
    latex: Annotated[bool, Option("--latex", help="Print LaTeX.")] = False,
    verbose: options.Verbose = 0,
) -> None:
    """Show the Jacobians, fields, sonic conditions and jumps."""
    with command(verbose):
        derivation = symsweep.derive(loaded(name))
        say(derivation.latex() if latex else str(derivation))


@app.command()
def code(
    name: options.ModelName,
    backend: Annotated[
        str | None, Option(metavar="B", help="numpy, c or auto. Without it: numpy, or c for --out FILE.c.")
    ] = None,
    out: Annotated[str | None, Option(metavar="FILE", help="Write it there instead of printing it.")] = None,
    formulas: Annotated[
        bool, Option("--formulas", help="Only the model's formulas, without the loops.")
    ] = False,
    verbose: options.Verbose = 0,
) -> None:
    """Show the generated code that solve runs."""
    with command(verbose):
        target = None if out is None else checked_target(out)
        model = loaded(name)
        options.check_no_input(target, name, model)
        if backend is None:
            backend = "c" if target and target.suffix == ".c" else "numpy"
        source = source_for(equations_of(model), backend, loops=not formulas)
        if target is None:
            say_code(source, "c" if "#include <" in source else "python")
            return
        with replacing(target) as draft:
            draft.write_bytes(source.encode())
        note(f"Wrote {target}")


@app.command()
def verify(name: options.ModelName, as_json: options.AsJson = False, verbose: options.Verbose = 0) -> None:
    """Prove or refute hyperbolicity and the entropy conditions."""
    with command(verbose, as_json=as_json):
        model = loaded(name)
        report = symsweep.verify(model)
        if as_json:
            claims = {
                title: {
                    "verdict": claim.verdict,
                    "proof": claim.proof,
                    "witness": claim.witness and {key: float(value) for key, value in claim.witness.items()},
                }
                for title, claim in report.claims.items()
            }
            say_json(plain(heading("report", model.name) | {"claims": claims}))
        else:
            say(str(report))
        if any(claim.verdict == "refuted" for claim in report.claims.values()):
            raise Exit(FAILED)


@app.command(cls=options.WithAssignments, context_settings={"allow_extra_args": True})
def study(
    context: Context,
    name: options.ModelName,
    vary: Annotated[
        list[str],
        Option(
            metavar="NAME=VALUES",
            help="START:STOP:COUNT with both ends, START:STOP:COUNT:log, or A,B,C. Repeat for more.",
        ),
    ],
    settings: options.Settings = None,
    grid: options.Grid = None,
    order: options.Order = None,
    numerical_flux: options.NumericalFlux = None,
    fronts: options.Fronts = None,
    tolerance: options.Tolerance = None,
    max_shocks: options.MaxShocks = None,
    backend: options.Backend = None,
    follow: Annotated[
        bool,
        Option("--follow", help="In 1D, continue states along the last parameter, and locate transitions."),
    ] = False,
    jobs: Annotated[int | None, Option(metavar="N", help="Use N local cores instead of all.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    out: Annotated[
        str | None,
        Option(metavar="FILE", help="Keep the rows in, and resume from, a .csv, .json or .nc file."),
    ] = None,
    plot: options.Plot = None,
    verbose: options.Verbose = 0,
) -> None:
    """Solve over a range of one or more parameters."""
    with command(verbose):
        keywords = options.solve_options(
            settings,
            grid,
            order=order,
            numerical_flux=numerical_flux,
            fronts=fronts,
            tolerance=tolerance,
            max_shocks=max_shocks,
            backend=backend,
        )
        values = options.varied_values([*vary, *context.args])
        run_study(
            name,
            values,
            keywords,
            follow=follow,
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            plot=plot,
            verbose=verbose,
        )


@app.command()
def models(verbose: options.Verbose = 0) -> None:
    """List the bundled models."""
    with command(verbose):
        found = bundled_models()
        width = max(map(len, found))
        for name, path in found.items():
            title = (ast.get_docstring(ast.parse(path.read_bytes())) or "").partition("\n")[0]
            say(f"{name:{width}}  {title}")


@app.command()
def new(
    file: Annotated[str, Argument(metavar="FILE", help="The file to write. It must not exist yet.")],
    origin: Annotated[
        str | None, Option("--from", metavar="MODEL", help="Copy this model, with its tables.")
    ] = None,
    verbose: options.Verbose = 0,
) -> None:
    """Start a model file of your own."""
    with command(verbose):
        write_new_model(file, origin)
