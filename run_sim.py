"""The command line, installed as `ocdma-sim`."""

import gc
import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

import typer

from scenarios.cli.chips import chips
from scenarios.cli.limit import limit
from scenarios.cli.listing import list_all
from scenarios.cli.options import Debug, Details, Version
from scenarios.cli.paper import paper
from scenarios.cli.report import report
from scenarios.cli.run import run
from scenarios.cli.solve import solve
from scenarios.cli.sweep import sweep
from scenarios.studies.outlets import unfailing_output

__all__ = ["main"]


def _at_a_terminal(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with its notices and errors printed as short lines."""

    @wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        from scenarios.cli.console import terminal

        with terminal():
            command(*arguments, **options)

    return guarded


app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for each in (run, solve, paper, sweep, limit, report, chips):
    app.command()(_at_a_terminal(each))
app.command("list")(_at_a_terminal(list_all))


@app.callback(invoke_without_command=True)
def no_command(
    context: typer.Context, details: Details = False, debug: Debug = False, version: Version = False
) -> None:
    """Simulate power control in optical CDMA access networks.

    With no command, compare mhnn, sqp, alm, fm and planner on the scenario `join`, over ten seeds.
    """
    if version:
        from importlib import metadata

        print(f"ocdma-sim {metadata.version('ocdma-sim')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from scenarios.cli.main_job import main_job

        _at_a_terminal(main_job)(details)
    elif details:
        print("error: --details goes after the command, as in: ocdma-sim run SCENARIO --details", file=sys.stderr)
        raise typer.Exit(2)


def main() -> None:
    # Figures go to files. A notebook's backend, which a shell command inherits, may not even be installed here.
    os.environ["MPLBACKEND"] = "agg"
    # The libraries load millions of objects that all stay, so the garbage collector need not search them so often.
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    status = None
    with unfailing_output() as failures:
        try:
            app(prog_name="ocdma-sim")
        except SystemExit as stop:
            status = stop.code
        finally:
            gc.set_threshold(*usual)
        sys.stdout.flush()
        if failures:
            print(f"error: cannot write to standard output: {failures[0].strerror}", file=sys.stderr)
    gc.freeze()  # or Python would search them all once more as it exits
    sys.exit(status or (2 if failures else 0))


if __name__ == "__main__":
    main()
