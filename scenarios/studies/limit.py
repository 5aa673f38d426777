"""Running a search for limits."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import asdict, replace
from math import isfinite
from pathlib import Path

from controllers.options import whole
from models.common.errors import InputError
from models.common.notices import notify
from scenarios.loading import load
from scenarios.scenario import Scenario
from scenarios.schema.selection import Choices
from scenarios.studies.inference.data import run_numbers
from scenarios.studies.inference.limits import MARKER, Search, Trial
from scenarios.studies.inference.measure import RUN, event_words, one_measure, possible_metrics
from scenarios.studies.limit_result import LimitResult, file_names
from scenarios.studies.running import design
from scenarios.studies.running.axis import Axis, is_number
from scenarios.studies.running.measuring import MeasureFunction, found_function
from scenarios.studies.running.reuse import SavedRuns
from scenarios.studies.running.search import USUAL_RUNS
from scenarios.studies.running.store import Design, Point, Record, SweepStore
from scenarios.studies.running.worker import Extras
from scenarios.studies.running.workers import Run, Workers
from sim.measures.catalogue import declared
from sim.measures.metrics import RECOVERY, RECOVERY_METRICS
from sim.report.common.words import counted
from sim.results.files import default_folder

_Seeker = tuple[str, int]
"""A controller and a repetition."""


def limit(
    scenario: Scenario | str | Path,
    controllers: Choices | None = None,
    *,
    key: str,
    between: Sequence[float],
    metric: str = RECOVERY,
    event: str | None = None,
    below: float | None = None,
    above: float | None = None,
    repeat: int = 10,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    report: bool = True,
    quiet: bool = False,
    measure: MeasureFunction | str | None = None,
) -> LimitResult:
    """Find, for each controller and seed, the hardest value of one key at which a metric still meets a bound.

    It scans eleven values from the easy end to the hard one, and stops at the first miss. It bisects there, to 1 % of
    the value or to a whole number, and then tries the gaps below the limit. A run that fails misses the bound. So does
    one that has no value of the metric, such as a recovery that never came. The same call resumes a search.

    Args:
        scenario: A Scenario, the name of a bundled one, or a scenario file.
        controllers: The controllers, given as for `sweep`. By default, the scenario's own.
        key: The dotted key of a number, such as "control.compute_delay_ms".
        between: The easy end and the hard end of the key, in that order. The hard end may be the smaller.
        metric: The metric that must meet the bound.
        event: The metric's event, by key ("events.0") or by type ("join"). It may be left out for a metric of the whole
            run, or where there is one event besides the start.
        below: The most that the metric may be. Give this or `above`.
        above: The least that the metric may be.
        repeat: The number of seeds. An interval takes at least 6.
        out: The folder for the results. By default it is results/NAME-limit, with the scenario's name.
        jobs: The number of local processes. By default, one for each core.
        scheduler: The address of a Dask scheduler, to run on a cluster in place of local processes.
        timeout: The seconds after which a run is stopped and recorded as failed. By default there is no limit.
        report: With False, only the tables are written, and nothing is drawn.
        quiet: Whether to leave out the count of runs and the progress bar.
        measure: A function that takes a run's whole Result and returns a dict of numbers, or "FILE.py:FUNCTION". Its
            numbers are metrics of the run, wherever a metric can be named.

    Returns:
        The LimitResult. Print it to see the limits.

    Example:
        ```python
        found = limit("join", "mhnn", key="control.compute_delay_ms", between=(0, 10), event="join", below=8, repeat=1)
        print(found)
        ```
    """
    workers, bounds = Workers(jobs, scheduler, timeout, quiet), [each for each in (below, above) if each is not None]
    if len(bounds) != 1 or not is_number(bounds[0]):
        raise InputError("give one number as the bound: either below (--below) or above (--above)")
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    store = SweepStore(Path(out) if out is not None else default_folder(f"{scenario.name}-limit"), MARKER)
    with store.folder.claim([MARKER, *file_names((), report)]):
        axis = Axis(scenario, controllers, key, Extras(measure=found_function(measure)))
        span = axis.span(between)
        scan = Design(design.described(scenario), [key], 1, [axis.point(value) for value in span.scan])
        repeat = whole("repeat", repeat, 1, design.MOST_RUNS // (USUAL_RUNS * len(scan.controllers)))
        asked = one_measure(scan, possible_metrics(metric, measure is not None), metric, event)
        found = Search(scan.scenario, key, span, asked, event_words(scan, asked), float(bounds[0]), above is None)
        unmoved = [name for name in scan.controllers if scan.unreached[name]]
        early = [*axis.notices, *(f"{key} has no effect on the runs of {name}" for name in unmoved)]
        notify(early)
        saved = SavedRuns(store, axis.payloads, metric)
        searches = _Searches(axis, store, saved, found, scan.controllers, repeat)
        if not saved.are_up_to_date(workers):
            searches = _Searches(axis, store, saved, found, scan.controllers, repeat)
        found = searches.carry_out(workers)
        notify(found.notices)
        store.write_marker(asdict(replace(found, notices=[*early, *found.notices])))
        result = LimitResult(store.folder.path)
        result._write(result._drawings() if report else None, ())
    return result


class _Searches:
    """All the searches at once. As an iterator it gives the runs that are due now, and each result may add more."""

    def __init__(
        self, axis: Axis, store: SweepStore, saved: SavedRuns, asked: Search, names: list[str], repeat: int
    ) -> None:
        self._axis, self._store, self._asked, self._names, self._repeat = axis, store, asked, names, repeat
        self._trials: dict[_Seeker, dict[float, Trial]] = {(name, r): {} for r in range(repeat) for name in names}
        self._due: deque[Run] = deque()
        self._waiting: dict[Run, dict[tuple[_Seeker, float], None]] = {}
        self._failed: dict[Run, Record] = {}
        """The runs that failed in this call. One that failed in an earlier call is tried again."""
        self._over: set[_Seeker] = set()
        self._notices: dict[str, str] = {}
        """The first notice about each controller's runs."""
        self._choosers: dict[str, None] = {}
        self._saved = saved
        for search in self._trials:
            self._advance(search)

    def __iter__(self) -> _Searches:
        return self

    def __next__(self) -> Run:
        if not self._due:
            raise StopIteration
        return self._due.popleft()

    def carry_out(self, workers: Workers) -> Search:
        if not workers.quiet:
            shape = f"{counted(len(self._names), 'controller')} x {counted(self._repeat, 'repetition')}"
            saved = sum(map(len, self._trials.values()))
            print(f"{shape}, about {USUAL_RUNS} runs each: {saved} saved", flush=True)
        with workers.running(self, len(self._due), self._axis.payloads) as (finished, show):
            for count, (key, repetition, outcome) in enumerate(finished, 1):
                # Only now, so that a search which cannot start leaves an earlier one whole.
                if count == 1:
                    self._store.write_marker(asdict(self._asked))
                self._saved.save((key, repetition), outcome)
                if outcome.record["error"]:
                    self._failed[key, repetition] = outcome.record
                for search, value in (waiting := self._waiting.pop((key, repetition))):
                    self._note(search, value, outcome.record)
                for search, _ in waiting:
                    self._advance(search)
                done = sum(map(len, self._trials.values())) / (USUAL_RUNS * len(self._trials))
                show(f"run {count}, {len(self._over)} of {len(self._trials)} limits done", min(done, 1.0))
        return self._findings()

    def _advance(self, search: _Seeker) -> None:
        """Go on with a search as far as the saved runs allow, and ask for the runs that it needs then."""
        (name, repetition), trials = search, self._trials[search]
        while (value := self._asked.span.wanted({value: trial.met for value, trial in trials.items()})) is not None:
            point = self._axis.point(value)
            run = point.runs[name], repetition
            if run not in self._waiting and (record := self._failed.get(run) or self._saved.get(run, point)):
                self._note(search, value, record)
                continue
            if run not in self._waiting:
                self._due.append(run)
            self._waiting.setdefault(run, {})[search, value] = None
            return
        self._over.add(search)

    def _note(self, search: _Seeker, value: float, record: Record) -> None:
        metric = None if record["error"] else self._metric(record, self._axis.point(value))
        self._trials[search][value] = Trial(value, metric, self._asked.meets(metric), record["error"])
        if record.get("totals", {}).get("own_targets") and declared(self._asked.measure.metric).follows_targets:
            self._choosers[search[0]] = None
        for notice in record.get("notices", ())[:1]:
            self._notices.setdefault(search[0], notice)

    def _metric(self, record: Record, point: Point) -> float | None:
        """A run's value of the metric. A network that is back only by blocking ONUs has no recovery time."""
        measure = self._asked.measure
        if measure.event == RUN:
            value = run_numbers(record).get(measure.metric)
        else:
            event: Record = next((record["events"][place] for place in measure.places(point)), {})
            is_blocking = measure.metric in RECOVERY_METRICS and event.get("blocked_user_ms") and event["overloaded"]
            value = None if is_blocking else event.get(measure.metric)
        return float(value) if value is not None and isfinite(value) else None

    def _findings(self) -> Search:
        trials = {name: [sorted(self._trials[name, r].values()) for r in range(self._repeat)] for name in self._names}
        found = replace(self._asked, trials=trials, choosers=[it for it in self._names if it in self._choosers])
        empty = (name for name in self._names if all(it.metric is None and not it.error for it in found.runs_of(name)))
        notices = (
            f"no run of {name} has a value of {found.measure.metric}, so each misses the bound" for name in empty
        )
        return replace(found, notices=[*self._notices.values(), *notices])
