"""`ocdma-sim` with no command: the three solvers on `join`, and then whether their ranking holds in other cases."""

from collections.abc import Iterator

from scenarios.cli.ending import finish
from scenarios.cli.running import MORE, run_and_save
from scenarios.loading import load
from scenarios.scenario import Scenario
from scenarios.schema.selection import resolve
from scenarios.studies.progress import progress_bar
from scenarios.studies.running.cases import STANDARD, read_cases
from sim.report.answer.cases import CaseOutcome, case_outcome, cases_text
from sim.results.files import default_folder
from sim.results.result import Comparison
from sim.results.store import CASES, Destination, report_hint

_SOLVERS, _RIVAL = ["mhnn", "sqp", "alm"], "fm"


def main_job(details: bool) -> None:
    scenario, sources = load("join"), resolve(_SOLVERS)
    destination = Destination(default_folder(scenario.name), ())
    with destination.claim(sources, CASES):
        as_given = run_and_save(scenario, sources, destination, details, brief=True)
        with report_hint(destination.path):
            outcomes = list(_outcomes(scenario, as_given))
            destination.save_cases(outcomes)
        print(f"\n{cases_text(outcomes)}", *[] if details else [MORE], sep="\n\n", flush=True)
        finish(destination.draw(as_given), as_given.errors)


def _outcomes(scenario: Scenario, as_given: Comparison) -> Iterator[CaseOutcome]:
    cases = read_cases(STANDARD, scenario).changes
    with progress_bar() as show:
        for index, (case, changes) in enumerate(cases.items()):
            show(f"case {index + 1} of {len(cases)}", index / len(cases))
            if changes:  # The metrics do not depend on the samples, so it takes few.
                unsampled = {"trace.per_onu": False, "sample_ms": scenario.duration_ms}
                runs = scenario.with_values(changes | unsampled).compare([*_SOLVERS, _RIVAL])
            else:
                runs = Comparison([*as_given.values(), scenario.run(_RIVAL)])
            yield case_outcome(case, changes, runs)
