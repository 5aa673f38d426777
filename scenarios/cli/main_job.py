"""`ocdma-sim` with no command: a sweep of `join` over ten seeds, with the first seed's runs and figures."""

from concurrent.futures import ThreadPoolExecutor

import scenarios
from scenarios.cli.ending import finish, resumable, show
from scenarios.studies.report.page import failure_lines
from sim.report.run import Study, figure_files
from sim.results.files import default_folder
from sim.results.store import STUDY, Destination

_CONTROLLERS = ["mhnn", "sqp", "alm", "fm", "planner"]
_NEXT = "For harder conditions:\n  ocdma-sim sweep join --cases standard --controller mhnn --controller planner"


def main_job(details: bool) -> None:
    scenario = scenarios.load("join")
    destination = Destination(default_folder(scenario.name), ())
    with destination.claim(_CONTROLLERS, STUDY), ThreadPoolExecutor(1) as thread:
        first_seed = scenario.compare(_CONTROLLERS)
        figures = thread.submit(figure_files, first_seed, ())  # while the sweep waits for its workers
        with resumable():
            swept = scenarios.sweep(scenario, _CONTROLLERS, out=destination.path / "seeds", report=False)
        show(swept, details)
        print(_NEXT, flush=True)
        destination.save_data(first_seed)
        destination.save_study(Study(swept.answer, (rest := swept.details()).tables, rest.notes))
        finish(destination.draw(first_seed, figures), failure_lines(swept.failures))
