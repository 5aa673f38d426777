"""What the printed verdict is about: the user's choice, or else what can tell these controllers apart."""

import re
from collections.abc import Sequence

from models.common.errors import InputError
from scenarios.studies.inference.comparison import choose_baseline
from scenarios.studies.inference.data import RUN_METRICS, SweepData
from scenarios.studies.inference.measure import RUN, Measure, direction, measures
from scenarios.studies.running.store import Design
from sim.measures.declaration import Better
from sim.measures.metrics import OUTAGE, RECOVERY

MOST_EVENTS = 4
"""With more, the default verdict is about the whole run."""
_RUN_OUTAGE = Measure("score_outage_user_ms", RUN)
_LOGGED = re.compile(r"log_.+_(mean|last)")


def check_question(design: Design) -> None:
    """Check the question before any run. Only the runs can tell what a controller logs, so any such name passes."""
    question = design.question
    choose_baseline(design, question.baseline)
    if question.better is not None and question.metric is None:
        raise InputError(
            "better (--better) says which way a metric improves, but no metric is given; name that metric too"
        )
    planned(design)


def planned(design: Design) -> list[Measure]:
    """The measures that the verdict will be about, unless the runs turn out to lack recovery times."""
    if design.question.metric is None:
        return _usual(design, scored=True, by_score=False)
    return [measure for measure, _ in _chosen(design, RUN_METRICS, design.question.metric)][:MOST_EVENTS]


def asked(data: SweepData) -> list[tuple[Measure, Better]]:
    """The measures that the verdict is about, each with the way in which it improves."""
    if (metric := data.design.question.metric) is not None:
        return _chosen(data.design, data.run_metrics, metric)
    usual = _usual(data.design, data.scored, by_score=bool(data.choosers))
    return [(each, "less") for each in usual if each.metric != RECOVERY or _has_times(data.statuses(each.event))]


def known_metrics(metric: str, of_runs: Sequence[str] = RUN_METRICS) -> Sequence[str]:
    """The metrics of a whole run, with this one if a controller may log it."""
    return [*of_runs, metric] if _LOGGED.fullmatch(str(metric)) else of_runs


def _chosen(design: Design, of_runs: Sequence[str], metric: str) -> list[tuple[Measure, Better]]:
    found = measures(design, known_metrics(metric, of_runs), metric, design.question.event)
    return [(measure, direction(metric, design.question.better)) for measure in found]


def _usual(design: Design, scored: bool, by_score: bool) -> list[Measure]:
    """The recovery time after each event, and the outage: that of a single event, or else that of the whole run.

    With `by_score`, or with many events, it is only the outage of the whole run. Old sweeps are not `scored`.
    """
    if (event := design.question.event) == RUN:
        return [_RUN_OUTAGE]
    recoveries = measures(design, (), RECOVERY, event)
    if event is None and scored and (by_score or len(recoveries) > MOST_EVENTS):
        return [_RUN_OUTAGE]
    if event is None and scored and len(recoveries) > 1:
        return [*recoveries, _RUN_OUTAGE]
    return [Measure(metric, each.event) for each in recoveries for metric in (RECOVERY, OUTAGE)]


def _has_times(statuses: set[str]) -> bool:
    """Whether recovery times can rank the controllers. They cannot under churn or drift, or if nobody recovers."""
    return "recovered" in statuses and "ongoing" not in statuses
