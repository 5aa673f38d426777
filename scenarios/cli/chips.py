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
from scenarios.console import print_table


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
