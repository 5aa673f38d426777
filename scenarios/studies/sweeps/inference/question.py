"""What the printed verdict is about: the user's choice, or else what can tell these controllers apart."""

import re
from collections.abc import Sequence

from models.common.errors import InputError
from scenarios.studies.sweeps.data import RUN_METRICS, SweepData
from scenarios.studies.sweeps.inference.comparison import choose_baseline
from scenarios.studies.sweeps.measure import RUN, Measure, direction, measures
from scenarios.studies.sweeps.store import Design
from sim.measures.declaration import Better
from sim.measures.metrics import OUTAGE, RECOVERY

MOST_EVENTS = 4
"""With more, the default verdict is about the whole run."""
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
    _chosen(design, RUN_METRICS, question.metric or (_SCORES[0] if question.event == RUN else RECOVERY))


def asked(data: SweepData) -> list[tuple[Measure, Better]]:
    """The measures that the verdict is about, each with the way in which it improves."""
    if (metric := data.design.question.metric) is not None:
        return _chosen(data.design, data.run_metrics, metric)
    return [(measure, direction(measure.metric, None)) for measure in _usual(data)]


def _chosen(design: Design, of_runs: Sequence[str], metric: str) -> list[tuple[Measure, Better]]:
    found = measures(
        design, [*of_runs, metric] if _LOGGED.fullmatch(metric) else of_runs, metric, design.question.event
    )
    return [(measure, direction(metric, design.question.better)) for measure in found]


def _usual(data: SweepData) -> list[Measure]:
    """The recovery after each event, unless the score or the outage is the fairer measure."""
    event, scores = data.design.question.event, [Measure(metric, RUN) for metric in _SCORES]
    if event == RUN:
        return scores
    recoveries = measures(data.design, (), RECOVERY, event)
    if event is None and data.scored and (data.choosers or len(recoveries) > MOST_EVENTS):
        return scores
    return [each if _has_times(data.statuses(each.event)) else Measure(OUTAGE, each.event) for each in recoveries]


def _has_times(statuses: set[str]) -> bool:
    """Under noise, churn or drift, or where nobody recovers, recovery times cannot rank the controllers."""
    return statuses != {"not recovered"} and not statuses & {"unsteady", "ongoing"}
