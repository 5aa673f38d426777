"""`ocdma-sim sweep`."""

from typing import Annotated, Literal

import typer

import scenarios
from scenarios.cli.ending import finish, resumable, show, show_tracebacks
from scenarios.cli.options import (
    Controllers,
    Debug,
    Details,
    Formats,
    Jobs,
    MeasureFile,
    NoReport,
    Out,
    Scheduler,
    Seed,
    Source,
    Timeout,
    Values,
)


def sweep(
    source: Source,
    chosen: Controllers = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Vary a key over a list, or over a range FIRST:LAST:STEP. Repeatable."),
    ] = None,
    cases: Annotated[
        str | None, typer.Option(metavar="standard|FILE.toml", help="Repeat the sweep in each of some named cases.")
    ] = None,
    repeat: Annotated[int, typer.Option(help="The repetitions at each point. Each has its own seed.")] = 10,
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="The metric on which to say who leads. Default: the outage.")
    ] = None,
    event: Annotated[
        str | None,
        typer.Option(
            metavar="KEY|TYPE", help="The event that the answer is about, such as events.0 or join. Default: each one."
        ),
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="NAME", help="The controller to compare with. Default: the first.")
    ] = None,
    better: Annotated[
        Literal["less", "more"] | None,
        typer.Option(help="Whether less or more of the metric is better. Needed for one of your own."),
    ] = None,
    measure: MeasureFile = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    traces: Annotated[bool, typer.Option("--traces", help="Keep every run's trace.")] = False,
    seed: Seed = None,
    values: Values = None,
    out: Out = None,
    formats: Formats = None,
    timeout: Timeout = None,
    no_report: NoReport = False,
    details: Details = False,
    debug: Debug = False,
) -> None:
    """Run a scenario over many values and seeds, and say who leads on what.

    To resume a sweep that was interrupted, repeat the same command.
    """
    from models.common.errors import InputError
    from scenarios.cli.choosing import chosen_scenario
    from scenarios.schema import dotted
    from scenarios.studies.report.page import failure_lines
    from scenarios.studies.running.store import SUMMARY
    from sim.report import REPORT

    scenario, sources = chosen_scenario(source, values, seed, chosen)
    axes = dict(map(dotted.parse_variation, vary or []))
    if len(axes) < len(vary or []):
        raise InputError("--vary names a key twice; give all its values at once")
    with resumable():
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
            metric=metric,
            measure=measure,
            event=event,
            baseline=baseline,
            better=better,
            cases=cases,
        )
    show(result, details)
    show_tracebacks(result.tracebacks)
    finish(result.folder / (SUMMARY if no_report else REPORT), failure_lines(result.failures))
