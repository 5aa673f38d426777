"""`ocdma-sim report`."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli.ending import finish
from scenarios.cli.options import Debug, Formats


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a saved run, sweep or limit.")],
    formats: Formats = None,
    debug: Debug = False,
) -> None:
    """Draw the report and figures of a saved run, sweep or limit again."""
    from models.common.errors import InputError
    from models.common.notices import notify
    from scenarios.studies.inference import limits as record
    from scenarios.studies.report import limit_files as limits
    from scenarios.studies.report import limit_text as text
    from scenarios.studies.report.files import redraw
    from scenarios.studies.report.verdict import Verdict
    from scenarios.studies.running.store import MARKER
    from sim import load_results
    from sim.measures.records import all_notices
    from sim.report import REPORT
    from sim.results.store import Destination

    if (folder / MARKER).exists():
        print(Verdict(redraw(folder, tuple(formats or ()))).as_text())
        finish(folder / REPORT, [])
    if (folder / record.MARKER).exists():
        print(text.answer_text(limits.redraw(folder, tuple(formats or ())), []))
        finish(folder / REPORT, [])
    if (folder / "paper.json").exists():
        raise InputError(
            f"{folder} holds the paper's results, which report cannot redraw, since their runs are not saved. "
            "Run ocdma-sim paper again; with --figure N it runs only what that figure needs, and it takes --format too"
        )
    destination = Destination(folder, tuple(formats or ()))
    with destination.claim(None):
        runs = load_results(folder)
        notify(all_notices(runs))
        finish(destination.draw(runs), [])
