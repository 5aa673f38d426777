"""Running a sweep."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

from models.common.notices import notify
from scenarios.loading import load
from scenarios.scenario import Scenario
from scenarios.schema.selection import Choices
from scenarios.studies.report.page import report_names
from scenarios.studies.report.question import asked_columns, check_question
from scenarios.studies.running.cases import GivenCases
from scenarios.studies.running.design import lay_out
from scenarios.studies.running.measuring import MeasureFunction, found_function
from scenarios.studies.running.packing import Packed
from scenarios.studies.running.reuse import SavedRuns
from scenarios.studies.running.store import MARKER, RUNS, SUMMARY, Design, Question, SweepStore
from scenarios.studies.running.worker import Extras
from scenarios.studies.running.workers import Workers
from scenarios.studies.sweep_result import TRADEOFF, SweepResult
from sim.measures.declaration import Better
from sim.report.common.words import counted
from sim.results.files import default_folder


def sweep(
    scenario: Scenario | str | Path,
    controllers: Choices | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    repeat: int = 10,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    traces: bool = False,
    formats: tuple[str, ...] = (),
    quiet: bool = False,
    timeout: float | None = None,
    report: bool = True,
    metric: str | None = None,
    event: str | None = None,
    baseline: str | None = None,
    better: Better | None = None,
    cases: GivenCases | None = None,
    measure: MeasureFunction | str | None = None,
) -> SweepResult:
    """Run every controller at every combination of the varied keys, several times each, and save all the runs.

    Repetition r uses the scenario's seed plus r for every controller and point, so the comparisons are paired. Runs
    that the folder already holds for the same scenario and code are reused, so the same call resumes a sweep that was
    interrupted. A run that fails is recorded as failed, and the others go on.

    Args:
        scenario: A Scenario, the name of a bundled one, or a scenario file.
        controllers: A list of names such as "fm" or "fm:alpha=0.5", classes or instances. A dict gives them names of
            your own. By default, the scenario's own controller.
        vary: The values to try for each dotted key, such as `{"network.onus": [32, 64]}`. Each combination of values is
            one point. By default there is a single point.
        repeat: The number of repetitions at each point.
        out: The folder for the results. By default it is results/NAME-sweep, with the scenario's name.
        jobs: The number of local processes. By default, one for each core.
        scheduler: The address of a Dask scheduler, to run on a cluster in place of local processes.
        traces: Whether to save each run's whole trace as well as its metrics.
        formats: Figure formats besides PNG: "pdf", "svg" or both.
        quiet: Whether to leave out the count of runs and the progress bar.
        timeout: The seconds after which a run is stopped and recorded as failed. By default there is no limit.
        report: With False, only the tables are written, and nothing is drawn.
        metric: The metric on which the answer first says who leads. By default it is the outage.
        event: The event that the answer is about, by key ("events.0") or by type ("join"). By default, each event after
            the start, and the whole run.
        baseline: The controller that the answer's marks compare the others with. By default, the first.
        better: Whether "less" or "more" of `metric` is better. It is needed for a metric of your own.
        cases: Named sets of changed keys, as one more axis: `{"slow lasers": {"control.slew_db_per_epoch": 3}}`, a
            TOML file with a table for each case, or "standard" for the bundled ones.
        measure: A function that takes a run's whole Result and returns a dict of numbers, or "FILE.py:FUNCTION". Its
            numbers are metrics of the run, wherever a metric can be named.

    Returns:
        The SweepResult. Print it to see the answer.

    Example:
        ```python
        result = sweep("join", ["mhnn", "fm"], vary={"controller.alpha": [0.3, 0.9]}, repeat=10)
        print(result)
        result.plot("outage_user_ms").savefig("outage.png")
        ```
    """
    workers = Workers(jobs, scheduler, timeout, quiet)
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    store = SweepStore(Path(out) if out is not None else default_folder(f"{scenario.name}-sweep"))
    design, payloads = lay_out(
        scenario, controllers, vary or {}, repeat, Extras(traces, found_function(measure)), cases
    )
    check_question(design := replace(design, question=Question(metric, event, baseline, better)))
    figures = [column.metric for column in asked_columns(design, whole_run=True)]
    if len(design.points) > 1:
        figures.append(TRADEOFF)
    with store.folder.claim([MARKER, RUNS, SUMMARY, *report_names(figures, formats, report)]):
        notify(design.notices)
        _carry_out(store, design, payloads, workers)
        result = SweepResult(store.folder.path)
        notify(notice for notice in result.notices if notice not in design.notices)
        result._write(result._drawings() if report else None, formats)
    return result


def _carry_out(store: SweepStore, design: Design, payloads: Mapping[str, Packed], workers: Workers) -> None:
    saved = SavedRuns(store, payloads, design.question.metric)
    due = _due(saved, design)
    if not saved.are_up_to_date(workers):
        due = _due(saved, design)
    left = sum(due)
    if not workers.quiet:
        print(
            f"{counted(design.size, 'run')} ({_shape(design)}): {design.size - left} saved, {left} to run", flush=True
        )
    with workers.running(compress(design.runs(), due), left, payloads) as (finished, show):
        for count, (key, repetition, outcome) in enumerate(finished, 1):
            # Only now, so that a sweep which cannot start leaves an earlier one whole.
            if count == 1:
                store.begin(design)
            saved.save((key, repetition), outcome)
            show(f"run {count} of {left}", min(count / left, 1.0))
    if not left:
        store.begin(design)


def _due(saved: SavedRuns, design: Design) -> bytearray:
    """For each run in the order of `design.runs()`, whether it is still to do."""
    return bytearray(saved.get(run, design.distinct[run[0]][0]) is None for run in design.runs())


def _shape(design: Design) -> str:
    """The size of a sweep in words, such as "3 points x 2 controllers x 10 repetitions"."""
    points, each = len(design.points), len(design.points[0].runs)
    repetitions = counted(design.repeat, "repetition")
    if len(design.distinct) == points * each:
        return f"{counted(points, 'point')} x {counted(each, 'controller')} x {repetitions}"
    counts = Counter(name for _, name in design.distinct.values())
    return ", ".join(f"{name} at {counted(count, 'point')}" for name, count in counts.items()) + f"; {repetitions}"
