"""The answer of one seed's runs."""

from collections.abc import Iterator, Mapping

import numpy as np

from models.plant.plant import Node, way_up
from sim.measures.declaration import TIME
from sim.measures.metrics import FLOOR, RECOVERY, RECOVERY_METRICS
from sim.measures.records import RunRecord, Runs
from sim.report.answer import wording
from sim.report.answer.answer import Answer, column_notes, headline, is_computing_free
from sim.report.answer.columns import Window, usual_columns, windows_of
from sim.report.answer.decision import Entry, decide
from sim.report.answer.sample import Sample, cell, slowest
from sim.report.common.blocks import Table
from sim.report.common.words import has_own_targets, listed, receiver_words, run_label, was

_MOST_NAMED = 3


def answer_of(runs: Runs) -> Answer:
    scenario, windows = runs.setup.scenario, _windows(runs)
    has_score = any(run.score or run.error for run in runs.values())
    floors = {each: [_sample(run, FLOOR, each.keys).values for run in runs.values()] for each in windows}
    floored = [each for each in windows if not np.isnan(floors[each]).all()]
    columns = usual_columns(windows, has_score, floored)
    entries = []
    for name, run in runs.items():
        samples = [_sample(run, column.metric, column.events) for column in columns]
        cells = [cell(sample, column.scale, column.better) for sample, column in zip(samples, columns, strict=True)]
        recoveries = {window: _sample(run, RECOVERY, window.keys) for window in windows}
        entries.append(Entry((), name, samples, cells, recoveries, has_own_targets(run)))
    found, points, is_contest = decide(columns, entries, test=None), wording.Points(), len(runs) > 1
    rows = [[run_label(runs[entry.controller]), *(each.text for each in entry.cells)] for entry in entries]
    choosers = [entry.controller for entry in entries if entry.own_targets]
    notes = tuple(column_notes(scenario, columns, windows))
    return Answer(
        [headline(scenario), f"Seed {scenario['seed']}, on the {receiver_words(scenario)}."],
        Table("", ["Controller", *(column.heading for column in columns)], rows, notes=notes),
        [
            *wording.lead_sentences(found, points, seeds=1),
            *wording.sentence([*wording.absence_clauses(found.absences, points, is_contest), *_unserved(runs)]),
            *wording.conditions(1, is_contest, is_computing_free(scenario["control"]), choosers),
        ],
        found,
    )


def _windows(runs: Runs) -> list[Window]:
    """An event's key is its place in a run's events. Start-up counts only if nothing else happens."""
    events = sorted(runs.setup.scenario["events"], key=lambda event: event["at_ms"])
    timeline = [(str(place), event["type"], round(event["at_ms"], 9)) for place, event in enumerate(events, 1)]
    return windows_of(timeline or [("0", "start", 0.0)])


def _sample(run: RunRecord, metric: str, keys: tuple[str, ...]) -> Sample:
    ended_early = "failed" if run.error else "stopped"
    if not keys:
        is_whole = not run.error and all(event.complete for event in run.events)
        value = (run.score or {}).get(metric.removeprefix("score_")) if is_whole else None
        return Sample.of([value], ["recovered" if is_whole else ended_early], is_time=False)
    samples = []
    for place in map(int, keys):
        event = run.events[place] if place < len(run.events) and run.events[place].complete else None
        value, status = (None, ended_early) if event is None else (event[metric], str(event.qos_status))
        samples.append(Sample.of([value], [status], metric in RECOVERY_METRICS))
    return slowest(samples)


def _unserved(runs: Runs) -> Iterator[str]:
    """Clauses on the ONUs that were cut off, blocked or served at a lowered target."""
    names = next(iter(runs.values())).trace.onu
    for key, what in (("cut_off_ms", "cut off"), ("blocked_ms", "blocked"), ("degraded_ms", "given a lowered target")):
        times = {name: run.service[key].round(9) for name, run in runs.items() if not run.error}
        worst = max(times, key=lambda name: times[name].sum(), default=None)
        if worst is not None and (hit := np.flatnonzero(times[worst])).size:
            who, longest = _onus(names[hit].tolist(), runs.setup.nodes), TIME.text(times[worst].max())
            up_to = "" if TIME.text(times[worst][hit].min()) == longest else "up to "
            under = "" if all(np.array_equal(each, times[worst]) for each in times.values()) else f" under {worst}"
            yield f"{who} {was(hit)} {what} for {up_to}{longest} ms{under}"


def _onus(names: list[str], nodes: Mapping[str, Node]) -> str:
    """Some ONUs in words: by name if they are few, and else by the splitter that they are all behind."""
    if len(names) <= _MOST_NAMED:
        return f"ONU{'s' * (len(names) > 1)} {listed(names)}"
    ways = [set(way_up(nodes, name)) for name in names]
    branch = next(node for node in way_up(nodes, names[0]) if all(node in way for way in ways))
    is_branch = any(node.kind == "onu" and branch not in way_up(nodes, name) for name, node in nodes.items())
    return f"{len(names)} ONUs" + f" behind {branch}" * is_branch
