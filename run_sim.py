"""The command line, installed as `ocdma-sim`."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from traceback import format_exception
from typing import Annotated

import typer

import controllers
import scenarios
from controllers.plugins import registry
from models.common.errors import InputError, OcdmaError
from models.common.notices import notify
from scenarios.console import print_table, progress_bar, terminal
from scenarios.loading import bundled
from scenarios.schema import dotted
from scenarios.schema.selection import Sources, require_effect, resolve, select_controllers
from scenarios.sweeps.report import failure_notes, redraw, tracebacks
from scenarios.sweeps.store import MARKER, SUMMARY
from sim import load_results
from sim.report import REPORT, tables
from sim.results.files import default_folder
from sim.results.store import Destination

__all__ = ["main"]

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

Source = Annotated[str, typer.Argument(metavar="SCENARIO", help="A bundled name, a .toml file or a .py script.")]
Controllers = Annotated[
    list[str] | None,
    typer.Option(
        "--controller", metavar="NAME|FILE.py:CLASS", help="Repeatable. Options may follow, as in fm:alpha=0.5."
    ),
]
Seed = Annotated[int | None, typer.Option(help="In place of the scenario's seed.")]
Values = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key. Repeatable.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. Default: a folder in results/.")]
Formats = Annotated[
    list[str] | None, typer.Option("--format", metavar="pdf|svg", help="Figures besides PNG. Repeatable.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Save the data and draw nothing.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show the whole traceback of an error.")]


@app.callback(invoke_without_command=True)
def main_job(context: typer.Context, debug: Debug = False) -> None:
    """Simulate power control in optical CDMA access networks.

    With no command, run the scenario `join` under mhnn, sqp and alm.
    """
    context.with_resource(_interruptible())
    if context.invoked_subcommand is None:
        run("join", ["mhnn", "sqp", "alm"])


@app.command()
def run(
    source: Source,
    chosen: Controllers = None,
    seed: Seed = None,
    values: Values = None,
    out: Out = None,
    formats: Formats = None,
    no_report: NoReport = False,
    debug: Debug = False,
) -> None:
    """Run a scenario under one or more controllers."""
    scenario, sources = _scenario(source, values, seed, chosen)
    destination = Destination(out or default_folder(scenario.name), tuple(formats or ()), not no_report)
    with destination.claim(sources):
        with progress_bar() as progress:
            comparison = scenario.compare(sources, progress)
        print(comparison, flush=True)
        _show_tracebacks(run.traceback or "" for run in comparison.values())
        _finish(destination.save(comparison), comparison.errors)


@app.command()
def solve(
    problem: Annotated[Path, typer.Argument(help="A .json, .npz or .mat file.")],
    method: Annotated[str, typer.Option(metavar="NAME", help="mhnn, sqp, alm, exact or pso.")] = "mhnn",
    seed: Annotated[int, typer.Option(help="For the random start.")] = 0,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Find the least powers that meet every target, with no clock."""
    loaded = scenarios.load_problem(problem)
    with progress_bar() as progress:
        solution = controllers.solve(loaded, method, seed, progress=progress)
    print(json.dumps(solution.to_dict(), allow_nan=False) if as_json else solution)
    raise typer.Exit(0 if solution.status == "optimal" else 1)


@app.command()
def paper(out: Out = None, formats: Formats = None) -> None:
    """Regenerate the tables and figures of arXiv:1908.10391."""
    from scenarios.paper.report import reproduce

    folder = out or default_folder("paper")
    with progress_bar() as progress:
        overview = reproduce(folder, tuple(formats or ()), progress)
    print_table(overview)
    _finish(folder / REPORT, [])


@app.command()
def sweep(
    source: Source,
    chosen: Controllers = None,
    vary: Annotated[list[str] | None, typer.Option(metavar="KEY=A,B,C", help="Vary a key. Repeatable.")] = None,
    repeat: Annotated[int, typer.Option(help="Repetitions at each point.")] = 10,
    jobs: Annotated[int | None, typer.Option(help="Local processes. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    traces: Annotated[bool, typer.Option("--traces", help="Keep every run's trace.")] = False,
    seed: Seed = None,
    values: Values = None,
    out: Out = None,
    formats: Formats = None,
    timeout: Annotated[float | None, typer.Option(metavar="SECONDS", help="A longer run counts as failed.")] = None,
    no_report: NoReport = False,
    debug: Debug = False,
) -> None:
    """Run a scenario over controllers, values and repetitions. The same command resumes."""
    scenario, sources = _scenario(source, values, seed, chosen)
    axes = dict(map(dotted.parse_variation, vary or []))
    if len(axes) < len(vary or []):
        raise InputError("--vary names a key twice; give all its values at once")
    try:
        result = scenarios.sweep(
            scenario,
            sources if chosen else None,
            vary=axes,
            repeat=repeat,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            traces=traces,
            formats=tuple(formats or ()),
            timeout=timeout,
            report=not no_report,
        )
    except KeyboardInterrupt as interrupt:
        interrupt.add_note("the finished runs are saved, and the same command resumes")
        raise
    print(result)
    _show_tracebacks(tracebacks(result))
    _finish(result.folder / (SUMMARY if no_report else REPORT), failure_notes(result))


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR")], formats: Formats = None, debug: Debug = False
) -> None:
    """Redraw a run or sweep from its saved files."""
    if (folder / MARKER).exists():
        _finish(redraw(folder, tuple(formats or ())), [])
    destination = Destination(folder, tuple(formats or ()))
    with destination.claim(None):
        runs = load_results(folder)
        notify(runs.setup.notices)
        _finish(destination.draw(runs), [])


@app.command()
def chips(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    controller: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the first.")] = None,
    at: Annotated[float | None, typer.Option(metavar="MS", help="Default: the last sample.")] = None,
    onu: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the worst.")] = None,
    as_json: Json = False,
    formats: Formats = None,
    debug: Debug = False,
) -> None:
    """Check one instant of a saved run by sending bits through the real codewords."""
    from scenarios.chips.check import check_and_draw

    found, picture = check_and_draw(folder, controller, at, onu, tuple(formats or ()))
    if as_json:
        print(json.dumps(found.to_dict() | {"figure": str(picture)}, allow_nan=False))
    else:
        print_table(found.table())
        print(*found.notes, f"Figure: {picture}", sep="\n")


@app.command("list")
def list_all() -> None:
    """Show the bundled scenarios and the controllers."""
    rows = [[name, scenarios.load(name).description] for name in sorted(bundled())]
    print_table(tables.Table(f"Scenarios, in {bundled()['join'].parent}", ["Name", "Study"], rows, 2))
    print_table(
        tables.Table(
            "Controllers",
            ["Name", "Method"],
            [[name, registry.summary(name)] for name in registry.names()],
            2,
        )
    )


def _scenario(
    source: str, values: list[str] | None, seed: int | None, chosen: list[str] | None
) -> tuple[scenarios.Scenario, Sources]:
    """The scenario with its changes, and the controllers of the run."""
    changes = dict(map(dotted.parse_setting, values or [])) | ({} if seed is None else {"seed": seed})
    scenario = scenarios.load(source).with_values(changes)
    sources = resolve(chosen or scenario.controller.name)
    specs = select_controllers(sources, scenario.controller, scenario.controllers)
    require_effect(changes.keys() - {"controller.iterations_per_epoch"}, specs)
    return scenario, sources


@contextmanager
def _interruptible() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        print(": ".join(["Interrupted", *getattr(interrupt, "__notes__", [])[:1]]) + ".", file=sys.stderr)
        raise typer.Exit(130) from None


def _show_tracebacks(texts: Iterable[str]) -> None:
    """The flag counts wherever it stands, before the command or after it."""
    if "--debug" in sys.argv:
        print(*texts, sep="", end="", file=sys.stderr)


def _finish(page: Path, failures: list[str]) -> None:
    print(f"{'Report' if page.name == REPORT else 'Data'}: {page}", flush=True)
    for failure in failures:
        print(f"error: {failure}", file=sys.stderr)
    raise typer.Exit(1 if failures else 0)


def main() -> None:
    # Figures go to files. A notebook's backend, which a shell command inherits, may not even be installed here.
    os.environ["MPLBACKEND"] = "agg"
    with terminal():
        try:
            app(prog_name="ocdma-sim")
        except OcdmaError as error:
            _show_tracebacks(format_exception(error))
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InputError) else 1)


if __name__ == "__main__":
    main()
