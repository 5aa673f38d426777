"""Running controllers on a scenario for the command line, so that no finished run is lost."""

import os
from itertools import count

from models.common.errors import InputError
from scenarios.cli.ending import show, show_tracebacks
from scenarios.scenario import Scenario
from scenarios.schema.selection import Sources
from scenarios.studies.progress import progress_bar
from sim.results.result import Comparison
from sim.results.store import SUMMARY, Destination


def run_and_save(scenario: Scenario, sources: Sources, destination: Destination, details: bool) -> Comparison:
    """Run, save the data and print the answer. The `destination` must have been claimed."""
    try:
        with progress_bar() as progress:
            comparison = scenario.compare(sources, progress)
    except BaseException as error:
        if finished := getattr(error, "finished", None):
            error.__notes__ = [_keep(finished, destination)]
        raise
    try:
        destination.save_data(comparison)
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(_keep(comparison, destination))
        raise
    finally:
        show(comparison, details)
    show_tracebacks(run.traceback or "" for run in comparison.values())
    return comparison


def _keep(finished: Comparison, destination: Destination) -> str:
    """Save the runs of a job that was cut short, and say where. Earlier results in the folder stay as they are."""
    folder, runs = destination.path, f"the finished runs ({', '.join(finished)})"
    try:
        if (folder / SUMMARY).exists():
            folder = next(path for n in count(1) if not os.path.lexists(path := folder / f"interrupted-{n}"))
            finished.save(folder, report=False)
        else:
            destination.save_data(finished)
    except InputError as error:
        return f"{runs} could not be saved: {error}"
    return f"{runs} are saved, and `ocdma-sim report {folder}` draws them"
