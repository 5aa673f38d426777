"""The sentences on one event: who was back first, and how the others did."""

from collections.abc import Iterator

from sim.measures.records import Runs
from sim.report.answer.causes import causes
from sim.report.ranking import against, best, places, texts
from sim.report.windows import EventWindow, status
from sim.report.words import clauses, listed, was

_NOT_BACK = {
    "unsteady": "{who} came back but did not stay.",
    "not recovered": "{who} {was} not back {when}.",
    "ongoing": "The disturbance never stopped, so there is no recovery time.",
}


def event_paragraph(window: EventWindow, runs: Runs) -> str:
    sentences = [*_back(window), *_not_back(window, runs), *causes(window, runs), *_least_outage(window)]
    return f"{window.label}: {' '.join(sentences)}"


def _back(window: EventWindow) -> Iterator[str]:
    times = window.recovery_ms
    if not times:
        return
    (first, *later), shown = places(times), texts(times)
    who, time = listed(first), shown[first[0]]
    if times[first[0]] == 0:
        yield f"{who} kept every served ONU in the band."
    elif len(window.outcomes) == 1:
        yield f"{who} was back after {time} ms."
    elif len(first) == 1:
        yield f"{who} was back first, after {time} ms."
    else:
        yield f"{who} tie for first, back after {time} ms."
    if later:
        yield f"{clauses([f'{listed(place)} took {shown[place[0]]} ms' for place in later])}."


def _not_back(window: EventWindow, runs: Runs) -> Iterator[str]:
    when = "by the end" if window.end_ms == runs.setup.scenario["duration_ms"] else "before the next event"
    for reason, sentence in _NOT_BACK.items():
        if names := [name for name, outcome in window.outcomes.items() if status(outcome) == reason]:
            yield sentence.format(who=listed(names), was=was(names), when=when)


def _least_outage(window: EventWindow) -> Iterator[str]:
    """Said where it ranks the controllers otherwise than the recovery does."""
    lost, first = window.outage_user_ms, best(window.recovery_ms)
    least = best(lost)
    if len(least) == len(lost):
        if not first and len(lost) > 1:
            yield f"They tie on outage, at {against(lost, 'user·ms')}."
    elif not first or not set(first) <= set(least):
        yield f"{listed(least)} had the least outage: {against(lost, 'user·ms')}."
