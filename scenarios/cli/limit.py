"""`ocdma-sim limit`."""

from typing import Annotated

import typer

import scenarios
from scenarios.cli.ending import finish, resumable, show
from scenarios.cli.options import (
    Controllers,
    Debug,
    Details,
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


def limit(
    source: Source,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=EASY:HARD", help="The key to search, with its easy end and its hard end.")
    ],
    chosen: Controllers = None,
    metric: Annotated[
        str, typer.Option(metavar="NAME", help="The metric that must meet the bound.")
    ] = "qos_recovery_ms",
    event: Annotated[
        str | None, typer.Option(metavar="KEY|TYPE", help="The metric's event, such as events.0 or join.")
    ] = None,
    below: Annotated[float | None, typer.Option(help="The most that the metric may be.")] = None,
    above: Annotated[float | None, typer.Option(help="The least that the metric may be.")] = None,
    repeat: Annotated[int, typer.Option(help="The number of seeds.")] = 10,
    measure: MeasureFile = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    seed: Seed = None,
    values: Values = None,
    out: Out = None,
    timeout: Timeout = None,
    no_report: NoReport = False,
    details: Details = False,
    debug: Debug = False,
) -> None:
    """Find the hardest value of a key that each controller can take.

    To resume a search that was interrupted, repeat the same command.
    """
    from models.common.errors import InputError
    from scenarios.cli.choosing import chosen_scenario
    from scenarios.schema import dotted
    from scenarios.studies.report.page import failure_lines
    from scenarios.studies.running.store import SUMMARY
    from sim.report import REPORT

    if len(vary) > 1:
        raise InputError("a limit is that of one key, so give --vary once; --set fixes the other keys")
    key, between = dotted.parse_ends(vary[0])
    scenario, sources = chosen_scenario(source, values, seed, chosen)
    with resumable():
        result = scenarios.limit(
            scenario,
            sources if chosen else None,
            key=key,
            between=between,
            metric=metric,
            measure=measure,
            event=event,
            below=below,
            above=above,
            repeat=repeat,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            timeout=timeout,
            report=not no_report,
        )
    show(result, details)
    finish(result.folder / (SUMMARY if no_report else REPORT), failure_lines(result.failures))
