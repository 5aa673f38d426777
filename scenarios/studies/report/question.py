"""What a sweep's answer is about: the columns of its table."""

from collections.abc import Iterable, Sequence

from models.common.errors import InputError
from scenarios.studies.inference.comparison import choose_baseline
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import RUN, Measure, direction, measures, possible_metrics
from scenarios.studies.running.store import Design
from sim.measures.metrics import FLOOR, RECOVERY
from sim.report.answer.columns import MOST_EVENTS, RUN_OUTAGE, Column, Window, column, usual_columns, windows_of

_MOST_MEASURED = 3


def check_question(design: Design) -> None:
    """Refuse a question that cannot be answered, before any run."""
    question = design.question
    choose_baseline(design, question.baseline)
    if question.better is not None and question.metric is None:
        raise InputError(
            "better (--better) says which way a metric improves, but no metric is given; name that metric too"
        )
    asked_columns(design, whole_run=True)


def measure_of(asked: Column) -> Measure:
    return Measure(asked.metric, "+".join(asked.events) or RUN)


def asked_windows(design: Design) -> list[Window]:
    """The windows of the event that the user named, or else of all but start-up."""
    event = design.question.event
    return _windows(design, (each.event for each in measures(design, (), RECOVERY, None if event == RUN else event)))


def asked_columns(design: Design, whole_run: bool, floored: Sequence[Window] = ()) -> list[Column]:
    """The usual columns, and those of the user's metric. `whole_run` says whether the runs have a score."""
    metric, event, better = design.question.metric, design.question.event, design.question.better
    usual = usual_columns(asked_windows(design), whole_run and event in (None, RUN), floored)
    if metric is None:
        return usual
    found = measures(design, possible_metrics(metric, design.is_measured), metric, event)
    way, windows = direction(metric, better), _windows(design, (each.event for each in found))
    own = [column(metric, window, way) for window in windows[:MOST_EVENTS]]
    if not windows:
        own = [column(metric, None, way, found[0].label)]
    if metric == RECOVERY and len(windows) > MOST_EVENTS and not better:
        own = usual[:1]
    columns = {measure_of(each): each._replace(is_main=False) for each in usual}
    return list((columns | {measure_of(each): each._replace(is_main=True) for each in own}).values())


def _windows(design: Design, keys: Iterable[str]) -> list[Window]:
    found: dict[str, set[tuple[str, float]]] = {key: set() for key in keys if key != RUN}
    for key, kind, at_ms in (event for point in design.points for event in point.events if event[0] in found):
        found[key].add((kind, at_ms))
    return windows_of(
        [
            (key, " or ".join(sorted({kind for kind, _ in each})), min(each)[1] if len(each) == 1 else None)
            for key, each in found.items()
        ]
    )


def answer_columns(data: StudyData) -> list[Column]:
    """The asked columns, with the floors and the user's own numbers that the runs turned out to have."""
    floored = [each for each in asked_windows(data.design) if data.has_numbers(Measure(FLOOR, "+".join(each.keys)))]
    columns = asked_columns(data.design, data.has_values(Measure(RUN_OUTAGE, RUN)), floored)
    own = [name for name in data.measured if all(name != each.metric for each in columns)]
    return [*columns, *map(column, own[:_MOST_MEASURED])]
