"""A scenario's events in the order of time, with the rows of their files, checked before the run."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from models.common.errors import InputError
from models.common.streams import stream
from scenarios.readers.replay.fade import read_fade
from scenarios.readers.replay.log import EventLog, LoggedEvent, read_event_log
from scenarios.readers.toml import refuse_escapes
from sim.clock import ms_ticks
from sim.events.base import DryRun, Event
from sim.events.faults import Loss
from sim.events.replay import FromFile
from sim.plan import Cue

_NEVER_MS = 1e10
"""Later than the end of any run, and still small enough to count in ticks."""


class Timeline(NamedTuple):
    events: tuple[tuple[Event, str], ...]
    cues: tuple[Cue, ...]


def file_of(event: Event) -> Path | None:
    return event.file if isinstance(event, FromFile) else None


def read_files(events: Sequence[Event]) -> dict[int, EventLog]:
    """The rows of each event that has a file, by that event's place in the list."""
    logs: dict[int, EventLog] = {}
    for index, event in enumerate(events):
        if isinstance(event, FromFile) and event.file is not None:
            options: dict[str, Any] = {"encoding": event.encoding, "decimal": event.decimal, "sheet": event.sheet}
            try:
                refuse_escapes(str(event.file))
                if isinstance(event, Loss):
                    logs[index] = _fade(event, event.file, options)
                else:
                    logs[index] = _log(event.file, options)
            except InputError as error:
                raise InputError(f"events.{index}: {error}") from None
    return logs


def _log(path: Path, options: dict[str, Any]) -> EventLog:
    log = read_event_log(path, **options)
    for row, event in log.entries:
        if file_of(event):
            raise InputError(f"{path.name}, row {row}: a row cannot name a file; list that event in the scenario")
    return log


def _fade(event: Loss, path: Path, options: dict[str, Any]) -> EventLog:
    """Each row becomes a step of loss that lasts until the next row. Whole ticks leave no gap between them."""
    fade, step = read_fade(path, **options), Loss(link=event.link, splitter=event.splitter)
    starts = [ms_ticks(min(event.at_ms + time_ms, _NEVER_MS)) for time_ms in fade.time_ms.tolist()]
    lengths = [*((end - start) / 1e9 for start, end in pairwise(starts)), None]
    rows = zip(fade.rows.tolist(), fade.time_ms.tolist(), fade.loss_db.tolist(), lengths, strict=True)
    entries = (
        LoggedEvent(row, step.model_copy(update={"at_ms": time_ms, "loss_db": loss_db, "duration_ms": length}))
        for row, time_ms, loss_db, length in rows
    )
    return EventLog(tuple(entries), fade.notices)


def lay_out(start: Event, events: Sequence[Event], logs: Mapping[int, EventLog], stage: DryRun, seed: int) -> Timeline:
    """Walk through the events on `stage`, which gathers the notices. One that cannot work is an InputError."""
    order = sorted(range(len(events)), key=lambda index: events[index].at_ms)
    owners = {index: place for place, index in enumerate(order, 1)}
    labelled = [(Cue(start, "network.active", 0), "network.active")]
    # A row has the random stream that it would have if it were written out in the list of events.
    for number, (index, event, label) in enumerate(_written_out(events, logs, stage)):
        if _within_run(event, stage):
            labelled.append((Cue(event, f"events.{number}", owners[index]), label))
    labelled.sort(key=lambda pair: ms_ticks(pair[0].event.at_ms))
    for cue, label in labelled:
        try:
            cue.event.rehearse(stage, stream(seed, cue.stream))
        except InputError as error:
            raise InputError(f"{label} ({cue.event.type} at {cue.event.at_ms:g} ms): {error}") from None
    listed = ((start, "network.active"), *((events[index], f"events.{index}") for index in order))
    return Timeline(listed, tuple(cue for cue, _ in labelled))


def _written_out(
    events: Sequence[Event], logs: Mapping[int, EventLog], stage: DryRun
) -> Iterator[tuple[int, Event, str]]:
    """The list of events with each file's rows in place of its event: the index, the event, and words for messages."""
    for index, event in enumerate(events):
        if (file := file_of(event)) is None:
            yield index, event, f"events.{index}"
            continue
        late = []
        for row, logged in logs[index].entries:
            shifted = logged.model_copy(update={"at_ms": event.at_ms + logged.at_ms})
            if not _within_run(shifted, stage):
                late.append(row)
            yield index, shifted, f"events.{index}: {file.name}, row {row}"
        stage.notices += logs[index].notices
        if late:
            stage.notices.append(
                f"{file.name}: the run ends at {stage.duration_ms:g} ms, before the last {len(late)} of the file's "
                f"{len(logs[index].entries)} rows, so those are not replayed. The first of them is row {late[0]}"
            )


def _within_run(event: Event, stage: DryRun) -> bool:
    return ms_ticks(min(event.at_ms, _NEVER_MS)) < ms_ticks(stage.duration_ms)
