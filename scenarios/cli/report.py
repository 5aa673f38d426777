"""`ocdma-sim report`."""

from pathlib import Path
from typing import Annotated

import typer

import scenarios
from scenarios.cli.ending import finish, show
from scenarios.cli.options import Debug, Details, Formats


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a saved run, sweep or limit.")],
    metrics: Annotated[
        list[str] | None, typer.Option("--metric", metavar="NAME", help="Draw this metric of a sweep too. Repeatable.")
    ] = None,
    formats: Formats = None,
    details: Details = False,
    debug: Debug = False,
) -> None:
    """Draw the report and figures of a saved run, sweep or limit again."""
    from models.common.errors import InputError
    from models.common.notices import notify
    from scenarios.studies.inference import limits
    from scenarios.studies.running.store import MARKER
    from sim import load_results
    from sim.measures.records import all_notices
    from sim.results.store import Destination

    wanted = tuple(formats or ())
    if (folder / "paper.json").exists():
        raise InputError(
            f"{folder} holds the paper's results, which report cannot redraw, since their runs are not saved. "
            "Run ocdma-sim paper again; with --figure N it runs only what that figure needs, and it takes --format too"
        )
    if (folder / MARKER).exists():
        notify((swept := scenarios.SweepResult(folder)).notices)
        page = swept.save_report(wanted, metrics or ())
        show(swept, details)
    elif metrics:
        raise InputError(f"--metric adds a figure to the report of a sweep, and {folder} holds no {MARKER}")
    elif (folder / limits.MARKER).exists():
        notify((found := scenarios.LimitResult(folder)).notices)
        page = found.save_report(wanted)
        show(found, details)
    else:
        with (destination := Destination(folder, wanted)).claim(None):
            notify(all_notices(runs := load_results(folder)))
            page = destination.draw(runs)
        if details:
            print(runs.details())
    finish(page, [])
