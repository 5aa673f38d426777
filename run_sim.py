"""The command line, installed as `ocdma-sim`."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from traceback import format_exception

import typer

from models.common.errors import InputError, OcdmaError
from scenarios.cli.chips import chips
from scenarios.cli.console import terminal
from scenarios.cli.ending import show_tracebacks
from scenarios.cli.listing import list_all
from scenarios.cli.options import Debug, Details, Version
from scenarios.cli.paper import paper
from scenarios.cli.report import report
from scenarios.cli.run import run
from scenarios.cli.solve import solve
from scenarios.cli.sweep import sweep
from scenarios.studies.outlets import unfailing_output

__all__ = ["main"]

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (run, solve, paper, sweep, report, chips):
    app.command()(command)
app.command("list")(list_all)


@app.callback(invoke_without_command=True)
def main_job(context: typer.Context, details: Details = False, debug: Debug = False, version: Version = False) -> None:
    """Simulate power control in optical CDMA access networks.

    With no command, run the scenario `join` under mhnn, sqp and alm.
    """
    if version:
        print(f"ocdma-sim {metadata.version('ocdma-sim')}")
        raise typer.Exit
    context.with_resource(_interruptible())
    if context.invoked_subcommand is None:
        run("join", ["mhnn", "sqp", "alm"], details=details)
    elif details:
        raise InputError("--details belongs to the command run, and goes after it: ocdma-sim run SCENARIO --details")


@contextmanager
def _interruptible() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        print(": ".join(["Interrupted", *getattr(interrupt, "__notes__", [])[:1]]) + ".", file=sys.stderr)
        raise typer.Exit(130) from None


def main() -> None:
    # Figures go to files. A notebook's backend, which a shell command inherits, may not even be installed here.
    os.environ["MPLBACKEND"] = "agg"
    # What has been imported stays to the end, so the garbage collector need not search it again and again.
    gc.freeze()
    with unfailing_output() as failures, terminal():
        status = _run_command()
        sys.stdout.flush()
        if failures:
            print(f"error: cannot write to standard output: {failures[0].strerror}", file=sys.stderr)
    sys.exit(status or (2 if failures else 0))


def _run_command() -> int | str | None:
    """Returns the exit status."""
    try:
        app(prog_name="ocdma-sim")
    except SystemExit as stop:
        return stop.code
    except OcdmaError as error:
        show_tracebacks(format_exception(error))
        print("; ".join([f"error: {error}", *getattr(error, "__notes__", [])]), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


if __name__ == "__main__":
    main()
