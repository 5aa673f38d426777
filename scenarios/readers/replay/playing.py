"""The rows of a log or a fade as events of a run: shifted to their event's time, sped up, and cut at the run's end."""

from collections.abc import Iterator
from heapq import merge
from itertools import chain, pairwise
from typing import NamedTuple

from models.common.errors import InputError, quoted
from models.common.settings import whole_name
from scenarios.readers.replay.fade import Fade, Series
from scenarios.readers.replay.log import EventLog, LoggedEvent
from sim.clock import ms_ticks
from sim.events.base import Event
from sim.events.faults import Loss

_NEVER_MS = 1e10
"""Later than the end of any run, and still small enough to count in ticks."""


class FileRows(NamedTuple):
    """What one event replays from its file."""

    entries: tuple[LoggedEvent, ...]
    """The rows that fall within the run, each with its time in the run."""
    late: int
    """The number of rows that come after the run's end."""
    notices: tuple[str, ...]


def played(event: Event, name: str, content: Fade | EventLog, speedup: float, duration_ms: float) -> FileRows:
    """The rows that an event replays from the `content` of the file with this `name`."""
    notices = list(content.notices)
    if isinstance(content, EventLog):
        total, last_ms = len(content.entries), content.entries[-1].event.at_ms
        every = (LoggedEvent(row, _sped_up(each, row, event.at_ms, speedup)) for row, each in content.entries)
    else:
        assert isinstance(event, Loss)
        links = _links(event, content, name, notices)
        total, last_ms = sum(it.rows.size for _, it in links), max(it.time_ms[-1] for _, it in links)
        steps = (_steps(step, series, event.at_ms, speedup) for step, series in links)
        every = merge(*steps, key=lambda entry: entry.event.at_ms)
    entries: list[LoggedEvent] = []
    for entry in every:
        if _ticks(entry.event.at_ms) < ms_ticks(duration_ms):
            entries.append(entry)
            continue
        # A tenth to spare keeps the rounded figure high enough, and leaves time to recover from the last row.
        needed = 1.1 * last_ms / max(duration_ms - event.at_ms, 1e-9)
        mend = f"To replay them all, lengthen the run or set speedup = {float(f'{needed:.2g}'):.15g} or more"
        if not entries:
            raise InputError(
                f"none of its rows would be replayed: the run ends at {duration_ms:g} ms, and the earliest, row "
                f"{entry.row}, comes at {entry.event.at_ms:g} ms. {mend}"
            )
        notices.append(
            f"{name}: the run ends at {duration_ms:g} ms, before the last {total - len(entries)} of the file's "
            f"{total} rows, so those are not replayed. The first of them is row {entry.row}. {mend}"
        )
        break
    return FileRows(tuple(entries), total - len(entries), tuple(notices))


def _ticks(time_ms: float) -> int:
    return ms_ticks(min(time_ms, _NEVER_MS))


def _sped_up(event: Event, row: int, start_ms: float, speedup: float) -> Event:
    """A log's event at its time in the run. The spans and rates that its row gives are sped up too."""
    at_ms, given = start_ms + event.at_ms / speedup, event.given()
    if speedup == 1:
        return event.model_copy(update={"at_ms": at_ms})
    spans = {key: value / speedup for key, value in given.items() if key.endswith("_ms")}
    rates = {key: value * speedup for key, value in given.items() if key.endswith("_per_s")}
    try:
        return type(event)(**given | spans | rates | {"at_ms": at_ms})
    except InputError as error:
        raise InputError(f"row {row}: with speedup = {speedup:g}, {error}") from None


def _links(event: Loss, fade: Fade, name: str, notices: list[str]) -> list[tuple[Loss, Series]]:
    """The series to replay, each with a loss that says where."""
    here, onus = Loss(link=event.link, splitter=event.splitter), list(fade.series)
    if onus == [""]:
        return [(here, fade.series[""])]
    if event.link is None and event.splitter is None:
        return [(Loss(link=onu), series) for onu, series in fade.series.items() if series.rows.size]
    ends = (event.link,) if isinstance(event.link, str) else event.link or ()
    named = [onu for onu in onus if onu in ends] or [onu for onu in onus if whole_name(onu) in map(whole_name, ends)]
    if not named:
        place = f"the event's {'link' if ends else 'splitter'} is {event.link or event.splitter!r}"
        if len(onus) > 1:
            raise InputError(
                f"it holds the ONUs {quoted(onus)}, but {place}; set link to one of them, or give no link or splitter "
                "to replay them all"
            )
        notices.append(f"{name}: its rows are of the ONU {onus[0]!r}, but {place}, so they were replayed there")
    if not (series := fade.series[(named or onus)[0]]).rows.size:
        raise InputError(f"the ONU {named[0]!r} has no sample in it")
    return [(here, series)]


def _steps(step: Loss, series: Series, start_ms: float, speedup: float) -> Iterator[LoggedEvent]:
    """Each row becomes a step of loss that lasts until the next row. Whole ticks leave no gap between them."""
    times_ms = (start_ms + series.time_ms / speedup).tolist()
    lengths = chain(((end - start) / 1e9 for start, end in pairwise(map(_ticks, times_ms))), [None])
    for row, at_ms, loss_db, length in zip(
        series.rows.tolist(), times_ms, series.loss_db.tolist(), lengths, strict=True
    ):
        yield LoggedEvent(row, step.model_copy(update={"at_ms": at_ms, "loss_db": loss_db, "duration_ms": length}))
