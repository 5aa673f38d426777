"""`ocdma-sim paper`."""

from typing import Annotated

import typer

from scenarios.cli.ending import finish
from scenarios.cli.options import Debug, Formats, Out


def paper(
    out: Out = None,
    formats: Formats = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method", metavar="NAME|FILE.py:CLASS", help="Add this solver to every table and figure. Repeatable."
        ),
    ] = None,
    debug: Debug = False,
) -> None:
    """Regenerate the tables and figures of arXiv:1908.10391."""
    from scenarios.cli.console import print_table
    from scenarios.studies.paper.report import reproduce
    from scenarios.studies.progress import progress_bar
    from sim.report import REPORT
    from sim.results.files import default_folder

    folder = out or default_folder("paper")
    with progress_bar() as progress:
        overview = reproduce(folder, tuple(formats or ()), progress, methods or ())
    print_table(overview)
    finish(folder / REPORT, [])
