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
    figures: Annotated[
        list[int] | None,
        typer.Option(
            "--figure", metavar="N", help="Draw only this figure, from 3 to 11, and run only what it needs. Repeatable."
        ),
    ] = None,
    width: Annotated[
        float | None,
        typer.Option(
            metavar="INCHES",
            help="The figures' width, from 2 to 20 inches. The text keeps its size, and the panels move to fit.",
        ),
    ] = None,
    debug: Debug = False,
) -> None:
    """Regenerate the tables and figures of arXiv:1908.10391."""
    from models.common.errors import InputError
    from scenarios.cli.console import print_table
    from scenarios.studies.paper.report import reproduce, reproduce_figures
    from scenarios.studies.progress import progress_bar
    from sim.report import REPORT
    from sim.results.files import default_folder

    folder = out or default_folder("paper")
    if width is not None and not 2 <= width <= 20:
        raise InputError(f"--width is in inches, and should be from 2 to 20 (got {width:g})")
    if figures:
        for path in reproduce_figures(folder, figures, tuple(formats or ()), methods or (), width):
            print(f"Figure: {path}")
        return
    with progress_bar() as progress:
        overview = reproduce(folder, tuple(formats or ()), progress, methods or (), width)
    print_table(overview)
    finish(folder / REPORT, [])
