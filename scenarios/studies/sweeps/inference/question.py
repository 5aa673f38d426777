"""What the printed verdict is about: the user's choice, or else what can tell these controllers apart."""

import re
from collections.abc import Sequence

from models.common.errors import InputError
from scenarios.studies.sweeps.inference.comparison import choose_baseline
from scenarios.studies.sweeps.inference.measure import RUN, Better, Measure, direction, measures
from scenarios.studies.sweeps.statistics import RUN_METRICS
from scenarios.studies.sweeps.store import Design
from scenarios.studies.sweeps.survey import Survey

MOST_EVENTS = 4
"""With more, the default verdict is about the whole run."""
_RECOVERY, _OUTAGE = "qos_recovery_ms", "outage_user_ms"
_SCORES = ("score_outage_user_ms", "score_excess_energy_j")
_LOGGED = re.compile(r"log_.+_(mean|last)")


def check_question(design: Design) -> None:
    """Before any run. Only the runs can tell which numbers a controller logs, so any such name passes."""
    question = design.question
    choose_baseline(design, question.baseline)
    if question.better is not None and question.metric is None:
        raise InputError(
            "better (--better) says which way a metric improves, but no metric is given; name that metric too"
        )
    asked(design, Survey(), RUN_METRICS)


def asked(design: Design, survey: Survey, of_runs: Sequence[str]) -> list[tuple[Measure, Better]]:
    question = design.question
    if question.metric is None:
        return [(measure, direction(measure.metric, None)) for measure in _usual(design, survey)]
    known = [*of_runs, question.metric] if _LOGGED.fullmatch(question.metric) else of_runs
    found = measures(design, known, question.metric, question.event)
    return [(measure, direction(question.metric, question.better)) for measure in found]


def _usual(design: Design, survey: Survey) -> list[Measure]:
    """The recovery after each event, unless the score or the outage is the fairer measure."""
    event, scores = design.question.event, [Measure(metric, RUN) for metric in _SCORES]
    if event == RUN:
        return scores
    recoveries = measures(design, (), _RECOVERY, event)
    if event is None and survey.scored and (survey.own_targets or len(recoveries) > MOST_EVENTS):
        return scores
    return [each if _has_times(survey.statuses[each.event]) else Measure(_OUTAGE, each.event) for each in recoveries]


def _has_times(statuses: set[str]) -> bool:
    """Under noise, churn or drift, or where nobody recovers, recovery times cannot rank the controllers."""
    return statuses != {"not recovered"} and not statuses & {"unsteady", "ongoing"}
