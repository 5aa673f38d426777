"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

import scenarios
from scenarios.schema import dotted
from scenarios.schema.selection import Sources, require_effect, resolve, select_controllers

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
NoReport = Annotated[bool, typer.Option("--no-report", help="Save the data and draw nothing.")]
Details = Annotated[bool, typer.Option("--details", help="Print every table and note after the answer.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, for a program to read.")]
Version = Annotated[bool, typer.Option("--version", help="Print the version of ocdma-sim.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show the whole traceback of an error.")]


def chosen_scenario(
    source: str, values: list[str] | None, seed: int | None, chosen: list[str] | None
) -> tuple[scenarios.Scenario, Sources]:
    """The scenario with its changes, and the controllers of the run."""
    changes = dict(map(dotted.parse_setting, values or [])) | ({} if seed is None else {"seed": seed})
    scenario = scenarios.load(source).with_values(changes)
    sources = resolve(chosen or scenario.controller.name)
    specs = select_controllers(sources, scenario.controller, scenario.controllers)
    require_effect(changes.keys() - {"controller.iterations_per_epoch"}, specs)
    return scenario, sources
