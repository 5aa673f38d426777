"""`ocdma-sim run`."""

from scenarios.cli.ending import finish
from scenarios.cli.options import Controllers, Debug, Details, Formats, NoReport, Out, Seed, Source, Values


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
    from scenarios.cli.choosing import chosen_scenario
    from scenarios.cli.running import run_and_save
    from sim.results.files import default_folder
    from sim.results.store import SUMMARY, Destination

    scenario, sources = chosen_scenario(source, values, seed, chosen)
    destination = Destination(out or default_folder(scenario.name), tuple(formats or ()), not no_report)
    with destination.claim(sources):
        comparison = run_and_save(scenario, sources, destination, details)
        finish(destination.path / SUMMARY if no_report else destination.draw(comparison), comparison.errors)
