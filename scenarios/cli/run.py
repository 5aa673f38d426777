"""`ocdma-sim run`."""

from scenarios.cli.ending import finish, show_tracebacks
from scenarios.cli.options import Controllers, Debug, Formats, NoReport, Out, Seed, Source, Values, chosen_scenario
from scenarios.console import progress_bar
from sim.results.files import default_folder
from sim.results.store import Destination


def run(
    source: Source,
    chosen: Controllers = None,
    seed: Seed = None,
    values: Values = None,
    out: Out = None,
    formats: Formats = None,
    no_report: NoReport = False,
    debug: Debug = False,
) -> None:
    """Run a scenario under one or more controllers."""
    scenario, sources = chosen_scenario(source, values, seed, chosen)
    destination = Destination(out or default_folder(scenario.name), tuple(formats or ()), not no_report)
    with destination.claim(sources):
        with progress_bar() as progress:
            comparison = scenario.compare(sources, progress)
        print(comparison, flush=True)
        show_tracebacks(run.traceback or "" for run in comparison.values())
        finish(destination.save(comparison), comparison.errors)
