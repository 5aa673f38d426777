"""`ocdma-sim chips`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli.options import (
    Debug,
    Formats,
    Json,
)


def chips(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a saved run.")],
    controller: Annotated[
        str | None, typer.Option(metavar="NAME", help="The controller whose run to check. Default: the first.")
    ] = None,
    at: Annotated[
        float | None, typer.Option(metavar="MS", help="The time to check, in ms. Default: the last sample.")
    ] = None,
    onu: Annotated[str | None, typer.Option(metavar="NAME", help="The ONU to check. Default: the worst.")] = None,
    as_json: Json = False,
    formats: Formats = None,
    debug: Debug = False,
) -> None:
    """Check one instant of a saved run, bit by bit.

    It sends bits through the real codewords, at the powers of that instant.
    """
    from scenarios.cli.console import print_table
    from scenarios.studies.chips.check import check_instant, save_figure
    from sim.report.common.style import suffixes

    wanted = suffixes(formats or ())
    found = check_instant(folder, controller, at, onu)
    picture = save_figure(found, folder, wanted)
    if as_json:
        print(json.dumps(found.to_dict() | {"figure": str(picture) if picture else None}, allow_nan=False))
        return
    print_table(found.table())
    print(*found.notes, sep="\n")
    if picture:
        print(f"Figure: {picture}")
