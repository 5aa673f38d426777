"""What a question to a sweep is about: one metric of one event."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from models.common.errors import InputError, shorten, suggest
from scenarios.studies.running.store import Design, Point
from sim.measures.catalogue import CAPACITIES, LOGGED, SCORE, TOTALS, declared
from sim.measures.declaration import Better, Scale
from sim.measures.metrics import METRICS
from sim.measures.series import SERIES

RUN, START = "run", "start"
RUN_METRICS = tuple(dict.fromkeys([*SCORE, *SERIES, *TOTALS, *CAPACITIES]))
"""The numbers of a whole run: its score, its final values, its totals, and its plant's capacities."""


class Measure(NamedTuple):
    metric: str
    event: str
    """The event's key, such as events.0, or "start", or "run" for the run as a whole.

    Several keys, joined by "+", stand for the slowest of those events.
    """

    @property
    def label(self) -> str:
        """The heading. For the whole run, a name such as worst_margin_db means the final value, and says so."""
        return SERIES[self.metric].label if self.event == RUN and self.metric in SERIES else declared(self.metric).label

    @property
    def scale(self) -> Scale:
        return declared(self.metric).scale

    def places(self, point: Point) -> list[int]:
        """The places of its events in this point's runs, which may change as their times are varied."""
        return [index for index, (key, _, _) in enumerate(point.events) if key in self.event.split("+")]

    def happens_at(self, point: Point) -> bool:
        return self.event == RUN or bool(self.places(point))

    def points(self, design: Design) -> list[Point]:
        """The points at which this event happens."""
        return [point for point in design.points if self.happens_at(point)]


def measures(design: Design, of_runs: Collection[str], metric: str, event: str | None) -> list[Measure]:
    """The metric at each event that has this key or type.

    With no event given, it is the metric of the whole run, or else the metric at each event but the start.
    """
    require_metric(metric, of_runs)
    events = dict.fromkeys((key, kind) for point in design.points for key, kind, _ in point.events if metric in METRICS)
    if event is None:
        keys = [RUN] if metric in TOTALS or not events else [key for key, _ in events if key != START] or [START]
    else:
        events |= {(RUN, RUN): None} if metric in of_runs else {}
        keys = [key for key, kind in events if event in (key, kind)]
    if not keys:
        known = dict.fromkeys(name for names in events for name in names)
        raise InputError(f"{metric} has no event {event!r}; {suggest(str(event), known)}")
    return [Measure(metric, key) for key in dict.fromkeys(keys)]


def one_measure(design: Design, of_runs: Collection[str], metric: str, event: str | None) -> Measure:
    first, *others = found = measures(design, of_runs, metric, event)
    if others:
        choices = shorten(f"{each.event!r} ({event_words(design, each)})" for each in found)
        raise InputError(f"{metric} has a value for each of several events; set event (--event) to one of {choices}")
    return first


def possible_metrics(metric: str, is_measured: bool) -> Sequence[str]:
    """The metrics of a whole run, before any has been made. Only the runs can tell the user's own names."""
    is_users = LOGGED.fullmatch(str(metric)) or (is_measured and metric not in METRICS)
    return [*RUN_METRICS, metric] if is_users else RUN_METRICS


def require_metric(metric: str, of_runs: Collection[str]) -> None:
    known = list(dict.fromkeys([*METRICS, *of_runs]))
    if metric not in known:
        raise InputError(f"there is no metric {metric!r}; {suggest(str(metric), known)}")


def direction(metric: str, better: str | None) -> Better:
    """Which way is an improvement: as the user says, or else as the metric is declared."""
    match better or declared(metric).better:
        case "less":
            return "less"
        case "more":
            return "more"
        case None:
            mend = 'pass better="less" or better="more" (--better on the command line)'
            raise InputError(f"it is not known whether less or more {metric} is better; {mend}")
    raise InputError(f'better = {better!r} should be "less" or "more"')


def event_words(design: Design, measure: Measure) -> str:
    """The event in words, such as "join at 40 ms", or "join (events.0)" if its time is varied."""
    if measure.event in (RUN, START):
        return "whole run" if measure.event == RUN else START
    found = {(kind, at_ms) for point in design.points for key, kind, at_ms in point.events if key == measure.event}
    kinds = " or ".join(sorted({kind for kind, _ in found}))
    return f"{kinds} at {found.pop()[1]:g} ms" if len(found) == 1 else f"{kinds} ({measure.event})"
