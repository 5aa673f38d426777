"""A scenario's events in the order of time, with the rows of their files, checked before the run."""

from collections.abc import Generator, Mapping, Sequence
from itertools import chain, count, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from models.common.errors import InputError
from models.common.streams import stream
from scenarios.readers.replay.fade import Fade, read_fade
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


class FileRows(NamedTuple):
    """What one event replays from its file."""

    entries: tuple[LoggedEvent, ...]
    """The rows that fall within the run, each with its time in the run."""
    late: int
    """The number of rows that come after the run's end."""
    notices: tuple[str, ...]


Parsed = dict[object, Any]
"""The contents of the files that have been read. A sweep keeps one for all its points, so it reads each file once."""


def file_of(event: Event) -> Path | None:
    return event._table_file() if isinstance(event, FromFile) else None


def read_files(events: Sequence[Event], duration_ms: float, parsed: Parsed) -> dict[int, FileRows]:
    """The rows of each event that has a file, by that event's place in the list."""
    found: dict[int, FileRows] = {}
    for index, event in enumerate(events):
        if isinstance(event, FromFile) and (file := file_of(event)):
            options: dict[str, Any] = {"encoding": event.encoding, "decimal": event.decimal, "sheet": event.sheet}
            read = read_fade if isinstance(event, Loss) else _read_log
            try:
                refuse_escapes(str(file))
                if (key := (read, file, *options.values())) not in parsed:
                    parsed[key] = read(file, **options)
            except InputError as error:
                raise InputError(f"events.{index}: {error}") from None
            found[index] = _rows(event, file, parsed[key], duration_ms)
    return found


def _read_log(path: Path, **options: Any) -> EventLog:
    log = read_event_log(path, **options)
    for row, event in log.entries:
        if file_of(event):
            raise InputError(f"{path.name}, row {row}: a row cannot name a file; list that event in the scenario")
    return log


def _rows(event: Event, file: Path, content: Fade | EventLog, duration_ms: float) -> FileRows:
    if isinstance(content, EventLog):
        total = len(content.entries)
        every = ((row, each.model_copy(update={"at_ms": event.at_ms + each.at_ms})) for row, each in content.entries)
    else:
        total, every = content.rows.size, _steps_of_loss(event, content)
    entries: list[LoggedEvent] = []
    notices = content.notices
    for row, each in every:
        if not _within_run(each, duration_ms):
            notices += (
                f"{file.name}: the run ends at {duration_ms:g} ms, before the last {total - len(entries)} of the "
                f"file's {total} rows, so those are not replayed. The first of them is row {row}",
            )
            break
        entries.append(LoggedEvent(row, each))
    return FileRows(tuple(entries), total - len(entries), notices)


def _steps_of_loss(event: Any, fade: Fade) -> Generator[tuple[int, Event], None, None]:
    """Each row becomes a step of loss that lasts until the next row. Whole ticks leave no gap between them."""
    step, times_ms = Loss(link=event.link, splitter=event.splitter), (event.at_ms + fade.time_ms).tolist()
    starts = (ms_ticks(min(time_ms, _NEVER_MS)) for time_ms in times_ms)
    lengths = chain(((end - start) / 1e9 for start, end in pairwise(starts)), [None])
    for row, at_ms, loss_db, length in zip(fade.rows.tolist(), times_ms, fade.loss_db.tolist(), lengths, strict=True):
        yield row, step.model_copy(update={"at_ms": at_ms, "loss_db": loss_db, "duration_ms": length})


def lay_out(start: Event, events: Sequence[Event], files: Mapping[int, FileRows], stage: DryRun, seed: int) -> Timeline:
    """Walk through the events on `stage`, which gathers the notices. One that cannot work is an InputError."""
    order = sorted(range(len(events)), key=lambda index: events[index].at_ms)
    owners = {index: place for place, index in enumerate(order, 1)}
    labelled = [(Cue(start, "network.active", 0), "network.active")]
    # A row has the random stream that it would have if the whole file were written out in the list of events.
    numbers = count()
    for index, event in enumerate(events):
        for each, label in _written_out(index, event, files):
            labelled.append((Cue(each, f"events.{next(numbers)}", owners[index]), label))
        if index in files:
            numbers = count(next(numbers) + files[index].late)
            stage.notices += files[index].notices
    labelled.sort(key=lambda pair: ms_ticks(pair[0].event.at_ms))
    for cue, label in labelled:
        try:
            cue.event.rehearse(stage, stream(seed, cue.stream))
        except InputError as error:
            raise InputError(f"{label} ({cue.event.type} at {cue.event.at_ms:g} ms): {error}") from None
    listed = ((start, "network.active"), *((events[index], f"events.{index}") for index in order))
    return Timeline(listed, tuple(cue for cue, _ in labelled))


def _written_out(index: int, event: Event, files: Mapping[int, FileRows]) -> list[tuple[Event, str]]:
    """The event, or else the rows of its file, each with words for messages."""
    if (file := file_of(event)) is None:
        return [(event, f"events.{index}")]
    return [(each, f"events.{index}: {file.name}, row {row}") for row, each in files[index].entries]


def _within_run(event: Event, duration_ms: float) -> bool:
    return ms_ticks(min(event.at_ms, _NEVER_MS)) < ms_ticks(duration_ms)
