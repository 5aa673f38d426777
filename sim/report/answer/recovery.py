"""The sentences on one event: who was back first, and how the others did."""

from collections.abc import Iterator

from sim.measures.records import Runs
from sim.report.answer.causes import causes
from sim.report.common.ranking import against, best, places, texts
from sim.report.common.words import clauses, listed, was
from sim.report.windows import EventWindow, just_before, keeps_leaving, status

_NOT_BACK = {
    "unsteady": "{who} came back but did not stay.",
    "brief": "{who} came back, but for too short a time to count as recovered.",
    "not recovered": "{who} {was} not back {when}.",
    "unfinished": "The event had not played out {when}, so there is no recovery time for {who}.",
    "ongoing": "The disturbance never stopped, so there is no recovery time.",
}


def event_paragraph(window: EventWindow, runs: Runs) -> str:
    sentences = [*_back(window, runs), *_not_back(window, runs), *causes(window, runs), *_least_outage(window)]
    return f"{window.label}: {' '.join(sentences)}"


def _back(window: EventWindow, runs: Runs) -> Iterator[str]:
    times = window.recovery_ms
    if not times:
        return
    (first, *later), shown = places(times), texts(times)
    who, time = listed(first), shown[first[0]]
    if all(just_before(window.end_ms, runs[name], "active") == 0 for name in times) and not any(times.values()):
        yield "In the end no ONU was served, so the recovery time of 0 says nothing."
    elif times[first[0]] == 0 and any(window.outcomes[name].excursions for name in first):
        yield f"{who} {was(first)} back at once."
    elif times[first[0]] == 0:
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
        if names := [name for name in window.outcomes if _reason(name, window, runs) == reason]:
            yield sentence.format(who=listed(names), was=was(names), when=when)


def missed(name: str, window: EventWindow, runs: Runs) -> bool:
    """Whether the controller had the chance to recover, and did not."""
    return _reason(name, window, runs) in ("unsteady", "brief", "not recovered")


def _reason(name: str, window: EventWindow, runs: Runs) -> str:
    """A window that closes before its event has played out is "not recovered", even if it ends inside the band."""
    found, band_db = status(window.outcomes[name]), runs.setup.scenario["metrics"]["qos_band_db"]
    if found == "unsteady" and not keeps_leaving(window.outcomes[name]):
        return "brief"
    ended_below = just_before(window.end_ms, runs[name], "worst_margin_db") < -band_db
    return "unfinished" if found == "not recovered" and not ended_below else found


def _least_outage(window: EventWindow) -> Iterator[str]:
    """Said where it ranks the controllers otherwise than the recovery does."""
    lost, first = window.outage_user_ms, best(window.recovery_ms)
    least = best(lost)
    if len(least) == len(lost):
        if not first and len(lost) > 1:
            yield f"They tie on outage, at {against(lost, 'user·ms')}."
    elif not first or not set(first) <= set(least):
        yield f"{listed(least)} had the least outage: {against(lost, 'user·ms')}."
