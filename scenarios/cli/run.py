"""`ocdma-sim run`."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from models.common.errors import InputError
from scenarios.cli.ending import finish, show_tracebacks
from scenarios.cli.options import (
    Controllers,
    Debug,
    Details,
    Formats,
    NoReport,
    Out,
    Seed,
    Source,
    Values,
    chosen_scenario,
)
from scenarios.studies.progress import progress_bar
from sim.report.output import answer_text
from sim.results.files import default_folder
from sim.results.result import Comparison
from sim.results.store import SUMMARY, Destination

_MORE = "Add --details for every table and note."


def run(
    source: Source,
    chosen: Controllers = None,
    seed: Seed = None,
    values: Values = None,
    out: Out = None,
    formats: Formats = None,
    no_report: NoReport = False,
    details: Details = False,
    debug: Debug = False,
) -> None:
    """Run a scenario under one or more controllers."""
    scenario, sources = chosen_scenario(source, values, seed, chosen)
    folder = out or default_folder(scenario.name)
    destination = Destination(folder, tuple(formats or ()), not no_report)
    with destination.claim(sources), _fewer_collections():
        try:
            with progress_bar() as progress:
                comparison = scenario.compare(sources, progress)
        except BaseException as error:
            if finished := getattr(error, "finished", None):
                error.__notes__ = [_keep(finished, destination, folder)]
            raise
        try:
            summary = destination.save_data(comparison)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(_keep(comparison, destination, folder))
            raise
        finally:
            print(answer_text(comparison), comparison.details() if details else _MORE, sep="\n\n", flush=True)
        show_tracebacks(run.traceback or "" for run in comparison.values())
        finish(summary if no_report else destination.draw(comparison), comparison.errors)


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Look for garbage less often. SciPy, pandas and matplotlib load during a run, and their objects all stay."""
    usual = gc.get_threshold()
    gc.set_threshold(50_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _keep(finished: Comparison, destination: Destination, folder: Path) -> str:
    """Save the runs of a job that was cut short, and say where. Earlier results in the folder stay as they are."""
    runs = f"the finished runs ({', '.join(finished)})"
    try:
        if (folder / SUMMARY).exists():
            folder = next(path for n in count(1) if not os.path.lexists(path := folder / f"interrupted-{n}"))
            finished.save(folder, report=False)
        else:
            destination.save_data(finished)
    except InputError as error:
        return f"{runs} could not be saved: {error}"
    return f"{runs} are saved, and `ocdma-sim report {folder}` draws them"
