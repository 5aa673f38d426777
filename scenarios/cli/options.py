"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Source = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="The name of a bundled scenario, a .toml file or a .py script.")
]
Controllers = Annotated[
    list[str] | None,
    typer.Option(
        "--controller",
        metavar="NAME|FILE.py:CLASS",
        help="A controller to run, in place of the scenario's own. Options may follow, as in fm:alpha=0.5. "
        "Repeat the flag to compare several.",
    ),
]
Seed = Annotated[int | None, typer.Option(help="The seed of the random draws, in place of the scenario's own.")]
Values = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the scenario, as in network.onus=64. Repeatable."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder for the results. Default: one inside results/.")
]
Formats = Annotated[
    list[str] | None,
    typer.Option("--format", metavar="pdf|svg", help="Save the figures in this format as well as PNG. Repeatable."),
]
Jobs = Annotated[int | None, typer.Option(help="The number of local processes. Default: one for each core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the cluster that has this Dask scheduler.")
]
Timeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop a run that takes longer, and count it as failed.")
]
MeasureFile = Annotated[
    str | None,
    typer.Option(metavar="FILE.py:FUNCTION", help="A function of a run's result, whose numbers become metrics."),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Save the data and draw nothing.")]
Details = Annotated[bool, typer.Option("--details", help="Print every table after the answer.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, for a program to read.")]
Version = Annotated[bool, typer.Option("--version", help="Print the version of ocdma-sim.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show the whole traceback of an error.")]
