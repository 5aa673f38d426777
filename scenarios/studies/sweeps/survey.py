"""One pass over a sweep's saved runs: what is missing, what failed, and what a reader must be told."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from math import inf
from pathlib import Path

from scenarios.studies.sweeps.statistics import event_value
from scenarios.studies.sweeps.store import NOT_RUN, Design, Point, Record, SweepStore
from sim.measures.metrics import recovery_status

_MOST_TRACEBACKS = 5
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")
"""Notices that differ only in their numbers are of one kind."""


@dataclass
class Survey:
    """What the folder holds of a design."""

    due: int = 0
    failures: Counter[str] = field(default_factory=Counter)
    tracebacks: dict[str, str] = field(default_factory=dict)
    """One for each of the first few causes of failure."""
    damaged: list[Path] = field(default_factory=list)
    logged: dict[str, None] = field(default_factory=dict)
    """The names of the numbers that controllers logged."""
    versions: list[dict[str, str]] = field(default_factory=list)
    """Those under which the runs were made."""
    own_targets: dict[str, None] = field(default_factory=dict)
    """The controllers that chose targets."""
    resolutions_ms: set[float] = field(default_factory=set)
    scored: bool = False
    """False for a sweep that was saved without scores."""
    overloaded: Counter[str] = field(default_factory=Counter)
    """For each key, the runs in which the targets could not all be met."""
    overloaded_events: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """For each key, the keys of the events in whose windows that happened."""
    deepest_backoff_db: float = 0.0
    statuses: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """For each event's key, how its QoS recoveries ended."""
    not_recovered: Counter[tuple[str, str | None]] = field(default_factory=Counter)
    """For each key and each event's key, the runs that did not recover. Under None, those that missed any event."""
    unserved_user_ms: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    """For each event's key, the most time for which ONUs were cut off or blocked in one run."""
    notices: dict[tuple[str, str], str] = field(default_factory=dict)
    """The first notice of each kind about each controller's runs."""

    def add(self, point: Point, name: str, record: Record) -> None:
        """Take note of a run that did not fail."""
        key, events = point.runs[name], record["events"]
        if record["totals"].get("own_targets"):
            self.own_targets[name] = None
        else:
            self.deepest_backoff_db = max(self.deepest_backoff_db, *(event["backoff_db"] for event in events))
        if any(event.get("overloaded") for event in events):
            self.overloaded[key] += 1
        for (event_key, _, _), event in zip(point.events, events, strict=True):
            self.statuses[event_key].add(recovery_status(event, "qos_recovery_ms"))
            unserved = event["cut_off_user_ms"] + event["blocked_user_ms"]
            self.unserved_user_ms[event_key] = max(self.unserved_user_ms[event_key], unserved)
            if event.get("overloaded"):
                self.overloaded_events[key].add(event_key)
        lost = [
            event_key
            for (event_key, _, _), event in zip(point.events, events, strict=True)
            if event_value(event, "qos_recovery_ms")[0] == inf
        ]
        self.not_recovered.update((key, event_key) for event_key in ([*lost, None] if lost else []))
        for notice in record.get("notices", ()):
            self.notices.setdefault((name, _NUMBER.sub("", notice)), notice)
        self.scored |= bool(record.get("score"))
        self.logged |= dict.fromkeys(record.get("logs", ()))
        self.resolutions_ms.add(record.get("resolution_ms") or 0.0)
        if "versions" in record and record["versions"] not in self.versions:
            self.versions.append(record["versions"])


def survey(store: SweepStore, design: Design) -> Survey:
    found = Survey()
    for key, repetition, record in store.records(design):
        found.due += store.is_due(record)
        if record is None and store.run_file(key, repetition).exists():
            found.damaged.append(store.run_file(key, repetition))
        if record is None or record["error"]:
            found.failures[record["error"] if record else NOT_RUN] += 1
            if record and record.get("traceback") and len(found.tracebacks) < _MOST_TRACEBACKS:
                found.tracebacks.setdefault(record["error"], record["traceback"])
        else:
            found.add(*design.distinct[key], record)
    return found
