"""A scenario's events in the order of time, with the rows of their files, checked before the run."""

from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from models.common.errors import InputError
from models.common.streams import stream
from scenarios.readers.replay.fade import read_fade
from scenarios.readers.replay.log import read_event_log
from scenarios.readers.replay.playing import FileRows, played
from scenarios.readers.sheets.sheet import Options, naming
from scenarios.readers.toml import refuse_escapes
from sim.clock import ms_ticks
from sim.events.base import DryRun, Event
from sim.events.faults import Loss
from sim.events.replay import FromFile
from sim.plan import Cue


class Timeline(NamedTuple):
    events: tuple[tuple[Event, str], ...]
    cues: tuple[Cue, ...]


Parsed = dict[object, Any]
"""The contents of the files that have been read. A sweep keeps one for all its points, so it reads each file once."""


def file_of(event: Event) -> Path | None:
    return event.file if isinstance(event, FromFile) else None


def read_files(events: Sequence[Event], duration_ms: float, parsed: Parsed) -> dict[int, FileRows]:
    """The rows of each event that has a file, by that event's place in the list."""
    found: dict[int, FileRows] = {}
    for index, event in enumerate(events):
        if isinstance(event, FromFile) and (file := file_of(event)):
            keys = event._file_options()
            speedup, is_fade = keys.pop("speedup", 1.0), isinstance(event, Loss)
            key = is_fade, file, repr(keys)
            options = Options(**{name: keys.pop(name) for name in Options._fields if name in keys})
            try:
                refuse_escapes(str(file))
                with naming(file.name):
                    if key not in parsed:
                        parsed[key] = (
                            read_fade(file, options, **keys) if is_fade else read_event_log(file, options, **keys)
                        )
                    found[index] = played(event, file.name, parsed[key], speedup, duration_ms)
            except InputError as error:
                raise InputError(f"events.{index}: {error}") from None
    return found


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
