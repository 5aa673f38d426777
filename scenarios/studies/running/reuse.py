"""Which saved runs a job may reuse.

A user's code may depend on anything: a file, an environment variable, a library in C. So before saved runs of such code
are reused, a few of them are run again, and must give the same numbers.
"""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from uuid import uuid4

from models.common.notices import notify
from scenarios.studies.running.measuring import require_measured
from scenarios.studies.running.packing import Packed
from scenarios.studies.running.store import Point, Record, SweepStore
from scenarios.studies.running.worker import FinishedRun
from scenarios.studies.running.workers import Run, Workers
from sim.report.common.words import counted
from sim.results.files import json_bytes

_LEAST_REPEATED, _MOST_REPEATED = 4, 8
"""For each controller, and each earlier job that made runs of it. Eight reach each of the standard cases."""
_NUMBERS = ("error", "events", "final", "totals", "score", "logs", "measured")

_Batch = tuple[str, str]
"""A controller and a job. One job made all its runs with the same code, so they are up to date or stale together."""


class SavedRuns:
    """The runs in a folder. Ask `get` for those that the job would reuse, and then call `are_up_to_date`."""

    def __init__(self, store: SweepStore, payloads: Mapping[str, Packed], metric: str | None) -> None:
        """`metric` is the one that the job is about. Each run that is reused or saved must be able to give it."""
        self._metric = metric
        self._store, self._payloads, self._job = store, payloads, uuid4().hex
        self._offered: dict[_Batch, list[tuple[Run, Point]]] = {}
        self._trusted: set[_Batch] | None = None
        self._damaged: list[Path] = []

    def get(self, run: Run, point: Point) -> Record | None:
        """The saved run, or None if it is still to do. A failed one is tried again, since the cause may have passed."""
        record, work = self._store.read(*run, point), self._payloads[run[0]]
        if record is None and self._store.run_file(*run).exists():
            self._damaged.append(self._store.run_file(*run))
        if record is None or record["error"]:
            return None
        if record["trace"] and not (self._store.folder.path / record["trace"]).is_dir():
            return None
        require_measured(self._metric, record)
        if not work.has_users_code or record.get("job") == self._job:
            return record
        batch = work.name, str(record.get("job"))
        if self._trusted is not None:
            return record if batch in self._trusted else None
        self._offered.setdefault(batch, []).append((run, point))
        return record

    def are_up_to_date(self, workers: Workers) -> bool:
        """Repeat a few of the runs that `get` has given. If a number differs, the user's runs are set aside."""
        if damaged := list(dict.fromkeys(self._damaged)):
            notify([f"{counted(len(damaged), 'damaged run file')}, such as {damaged[0]}, will be run again"])
        stale = self._first_stale(workers)
        self._trusted = set() if stale else set(self._offered)
        if stale:
            why = (
                f"a saved run of {stale} gave other numbers when it was repeated, so all the runs of your own code are "
                "made anew. The earlier results are out of date"
            )
            self._store.set_aside(why, but=[key for key, work in self._payloads.items() if not work.has_users_code])
        return not stale

    def save(self, run: Run, outcome: FinishedRun) -> None:
        job = {"job": self._job} if self._payloads[run[0]].has_users_code else {}
        self._store.write(*run, outcome.record | job, outcome.trace_files)
        require_measured(self._metric, outcome.record)

    def _first_stale(self, workers: Workers) -> str | None:
        """The controller of the first run that differs."""
        chosen = dict(each for runs in self._offered.values() for each in _spread(runs))
        if not chosen:
            return None
        with workers.running(iter(chosen), len(chosen), self._payloads) as (finished, show):
            for count, (key, repetition, outcome) in enumerate(finished, 1):
                saved = self._store.read(key, repetition, chosen[key, repetition]) or {}
                fresh = json.loads(json_bytes(outcome.record))
                if any(saved.get(part) != fresh.get(part) for part in _NUMBERS):
                    return self._payloads[key].name
                show("checking the saved runs", count / len(chosen))
        return None


def _spread(runs: list[tuple[Run, Point]]) -> Iterator[tuple[Run, Point]]:
    """A few runs, from the first point's first seed to the last point's last."""
    by_key: dict[str, list[tuple[Run, Point]]] = {}
    for run, point in runs:
        by_key.setdefault(run[0], []).append((run, point))
    groups = list(by_key.values())
    last = min(max(len(groups), _LEAST_REPEATED), _MOST_REPEATED) - 1
    for step in range(last + 1):
        seeds = groups[(len(groups) - 1) * step // last]
        yield seeds[(len(seeds) - 1) * step // last]
