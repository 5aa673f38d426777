"""The sentences on each event: who was back first, and what a recovery time does not say."""

from collections.abc import Iterator
from math import inf, isclose
from statistics import median_high
from typing import Any

from sim.measures.metrics import OUTAGE, RECOVERY
from sim.measures.records import RunRecord, Runs
from sim.report.common.ranking import against, best, places, texts
from sim.report.common.table import Table
from sim.report.common.words import clauses, counted, label, listed, short, significant, was
from sim.report.story import longest_delay_ms
from sim.report.windows import EventWindow, is_below_the_band, just_before, keeps_leaving, status

_NOT_BACK = {
    "unsteady": "{who} came back but did not stay.",
    "brief": "{who} came back, but for too short a time to count as recovered.",
    "not recovered": "{who} {was} not back {when}.",
    "unfinished": "The event had not played out {when}, so there is no recovery time for {who}.",
    "ongoing": "The disturbance never stopped, so there is no recovery time.",
}
_NOTABLE_DB = 0.05
_TOTAL = "total"


def event_paragraph(window: EventWindow, runs: Runs) -> str:
    sentences = [
        *_went_dark(window),
        *_not_yet_back(window, runs),
        *_back(window, runs),
        *_not_back(window, runs),
        *_played_out(window, runs),
        *_first_return(window),
        *_no_control(window, runs),
        *_overload(window, runs),
        *_held_back(window, runs),
        *_overlapped(window),
        *_least_outage(window),
    ]
    return f"{window.label}: {' '.join(sentences)}"


def _went_dark(window: EventWindow) -> Iterator[str]:
    for key, what in (("cut_off_user_ms", "cut off"), ("blocked_user_ms", "blocked")):
        if most := max(each[key] for each in window.outcomes.values()):
            yield f"ONUs were {what} for {significant(most)} user·ms, which counts as outage but delays no recovery."


def _not_yet_back(window: EventWindow, runs: Runs) -> Iterator[str]:
    """A sentence on the controllers that were still recovering from an earlier event when this one came."""
    if late := [
        name for name, time in window.recovery_ms.items() if time and is_below_the_band(window.at_ms, runs[name])
    ]:
        under = f" under {listed(late)}" if len(window.outcomes) > 1 else ""
        yield f"The network was not yet back{under} when the {window.kind} came, so the time is not this event's alone."


def _back(window: EventWindow, runs: Runs) -> Iterator[str]:
    times = window.recovery_ms
    if not times:
        return
    (first, *later), shown = places(times, RECOVERY), texts(times, RECOVERY)
    who, time = listed(first), shown[first[0]]
    if all(just_before(window.end_ms, runs[name], "active") == 0 for name in times) and not any(times.values()):
        yield "In the end no ONU was served, so the recovery time of 0 says nothing."
    elif times[first[0]] == 0 and any(
        window.outcomes[name].excursions or is_below_the_band(window.at_ms, runs[name]) for name in first
    ):
        yield f"{who} {was(first)} back at once."
    elif times[first[0]] == 0:
        yield f"{who} kept {'the other ONUs' if any(_went_dark(window)) else 'every ONU'} in the band."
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
    """A controller's status, or "brief" for a late return, or "unfinished" if the event had not played out."""
    found = status(window.outcomes[name])
    if found == "unsteady" and not keeps_leaving(window.outcomes[name]):
        return "brief"
    ended_below = is_below_the_band(window.end_ms, runs[name])
    return "unfinished" if found == "not recovered" and not ended_below else found


def _least_outage(window: EventWindow) -> Iterator[str]:
    """A sentence on outage, added when outage and recovery time favour different controllers."""
    lost, first = window.outage_user_ms, best(window.recovery_ms, RECOVERY)
    least = best(lost, OUTAGE)
    if len(least) == len(lost):
        if not first and len(lost) > 1:
            yield f"They tie on outage, at {against(lost)}."
    elif not first or not set(first) <= set(least):
        yield f"{listed(least)} had the least outage: {against(lost)}."


def _overlapped(window: EventWindow) -> Iterator[str]:
    if any(each.overlapped for each in window.outcomes.values()):
        yield "Another event changed the network meanwhile, so this is not the work of control alone."


def _held_back(window: EventWindow, runs: Runs) -> Iterator[str]:
    """Sentences on the limit on commands, if commands had to wait until the network was back or the window ended."""
    control = runs.setup.scenario["control"]
    bounds = {name: each.least_command_ms for name, each in window.outcomes.items() if each.least_command_ms}
    for was_back in (True, False):
        if not (least := {name: time for name, time in bounds.items() if (name in window.recovery_ms) == was_back}):
            continue
        limit = f"limit of {counted(control['commands_per_epoch'], 'command')} an epoch"
        shown, ranked = texts(least, RECOVERY), places(least, RECOVERY)
        named = len(ranked) > 1 or len(least) < len(window.recovery_ms) or len(least) < len(bounds)
        times = clauses([f"{shown[place[0]]} ms" + f" for {listed(place)}" * named for place in ranked])
        if not was_back:
            yield f"Under the {limit}, commands were still waiting: one for each takes at least {times}."
            continue
        yield f"The {limit} held the recovery back: one for each laser that moved takes at least {times}."
        if control["command_order"] == "round-robin" and window.kind not in ("start", "join"):
            yield "In another order, fewer lasers may have to move."


def limit_remark(windows: list[EventWindow], runs: Runs) -> Iterator[str]:
    """A remark on the controllers that were not back after some event, in a run in which their commands had to wait."""
    waited = {name: count for name, run in runs.items() if (count := run.totals.get("commands_deferred"))}
    if late := [name for name in waited if any(name in it.outcomes and missed(name, it, runs) for it in windows)]:
        counts = clauses([f"{waited[name]:,.0f} under {name}" for name in late])
        yield (
            f"Messages had to wait for the control channel: {counts}. To see whether that is why the network was not "
            "back, run again with a higher control.commands_per_epoch."
        )


def _played_out(window: EventWindow, runs: Runs) -> Iterator[str]:
    """For an event that goes on for a while: when it made its last change, and how much later the network was back."""
    lasted_ms = next(iter(window.outcomes.values())).disturbance_ms
    after = {name: window.outcomes[name].recovery_after_ms for name, time in window.recovery_ms.items() if time}
    later = {name: time for name, time in after.items() if time is not None}
    ended = _ended_by_itself_ms(window, runs)
    if not (later and lasted_ms and (ended or lasted_ms > longest_delay_ms(runs))):
        return
    ranked, shown = places(later, RECOVERY), texts(later, RECOVERY)
    when = [f"{shown[place[0]]} ms later" if shown[place[0]] != "0" else "by then" for place in ranked]
    others = [f"{listed(place)} {time}" for place, time in zip(ranked[1:], when[1:], strict=True)]
    what = f"The {window.kind} ended by itself" if ended else "Its last change came"
    back = clauses([f"{listed(ranked[0])} {was(ranked[0])} back {when[0]}", *others])
    yield f"{what} after {significant(lasted_ms)} ms. {back}."


def _first_return(window: EventWindow) -> Iterator[str]:
    """For a fade: the controllers that were back while it lasted, and left the band again when it changed."""
    if not any(event["type"] in ("loss", "replay") or "loss_db" in event for event in window.events):
        return
    firsts = {name: window.outcomes[name].first_return_ms for name in window.recovery_ms}
    early = {name: time for name, time in firsts.items() if time and time < window.recovery_ms[name]}
    if early:
        shown = texts(early, RECOVERY)
        times = [f"{listed(place)} after {shown[place[0]]} ms" for place in places(early, RECOVERY)]
        yield f"The first return came sooner: {clauses(times)}. The network then left the band again."


def _no_control(window: EventWindow, runs: Runs) -> Iterator[str]:
    """Sentences on the controllers under which the network came back without any command."""
    if not (passive := _back_without_control(window, runs)):
        return
    if not nothing_does_as_well(window, runs):
        yield f"{listed(passive)} sent no command during it, which is the same as doing nothing."
        return
    yield f"{listed(passive)} sent no command during it, so doing nothing would do as well."
    others = [name for name, each in window.outcomes.items() if each.commands == 0 and name not in passive]
    if behind := [name for name in others if is_below_the_band(window.at_ms, runs[name])]:
        yield f"{listed(behind)} {was(behind)} below the band to begin with."


def _ended_by_itself_ms(window: EventWindow, runs: Runs) -> float | None:
    """How long the disturbance lasted, if all that the events did to the network was undone within the window."""
    name, outcome = next(iter(window.outcomes.items()))
    lasted_ms = outcome.disturbance_ms
    if lasted_ms is None or window.at_ms + lasted_ms >= window.end_ms:
        return None
    return lasted_ms if all(_undoes_itself(event, lasted_ms, window, runs[name]) for event in window.events) else None


def _undoes_itself(event: dict[str, Any], within_ms: float, window: EventWindow, run: RunRecord) -> bool:
    if event["type"] == "perturbation":
        return not event.get("persist")
    if event["type"] == "loss" and event.get("file"):
        # The results do not hold the fade's rows. But its last loss is 0 dB if the optimum is where it was before.
        sampled_since = 1e3 * just_before(window.end_ms, run, "time_s") >= window.at_ms + within_ms
        return sampled_since and _ends_as_it_began(run, window, "optimum_power_w")
    # A stuck laser stays where it was when it is freed, and churn leaves other ONUs switched on.
    duration_ms = event.get("duration_ms") if event["type"] in ("loss", "cut") else None
    return duration_ms is not None and duration_ms <= within_ms + 1e-9


def _back_without_control(window: EventWindow, runs: Runs) -> list[str]:
    """The controllers under which the network left the band and came back, while no laser was set anew.

    A command from before the window, or an ONU's own controller, may move a laser while the OLT sends nothing. So the
    sum power is checked too.
    """
    return [
        name
        for name, outcome in window.outcomes.items()
        if outcome.qos_recovery_ms and outcome.commands == 0 and _ends_as_it_began(runs[name], window, "sum_power_w")
    ]


def _ends_as_it_began(run: RunRecord, window: EventWindow, key: str) -> bool:
    began, ended = (just_before(time_ms, run, key) for time_ms in (window.at_ms, window.end_ms))
    return isclose(began, ended, rel_tol=1e-9)


def nothing_does_as_well(window: EventWindow, runs: Runs) -> bool:
    """Whether a controller that did nothing was beaten by none, in recovery or in outage."""
    first, least = best(window.recovery_ms, RECOVERY), best(window.outage_user_ms, OUTAGE)
    return any(name in first and name in least for name in _back_without_control(window, runs))


def _overload(window: EventWindow, runs: Runs) -> Iterator[str]:
    overloaded = {name: each for name, each in window.outcomes.items() if each.overloaded}
    if not overloaded:
        return
    under = "" if len(overloaded) == len(window.outcomes) else f" under {listed(list(overloaded))}"
    began, ended = (
        any(just_before(time_ms, runs[name], "overloaded") == 1 for name in overloaded)
        for time_ms in (window.at_ms, window.end_ms)
    )
    if began and not ended:
        yield f"At first the targets still could not all be met{under}, but then the overload ended."
        return
    yield f"{'The' if ended else 'For a while the'} targets could not all be met{under}."
    if backoff_db := max(each.backoff_db for each in overloaded.values()):
        # The OLT lowers the targets by its headroom beyond what the network lacks.
        headroom_db = runs.setup.scenario.get("overload", {}).get("headroom_db", 0)
        yield f"Even the best powers fell up to {significant(backoff_db - headroom_db)} dB short."
        if headroom_db >= _NOTABLE_DB:
            yield f"The OLT lowered the targets by {headroom_db:g} dB more, which is overload.headroom_db."


def are_many(windows: list[EventWindow]) -> bool:
    """Whether there are more than a dozen windows besides start-up, so that they are summed up by type."""
    return len(windows) > 13


def _by_type(windows: list[EventWindow]) -> dict[str, list[EventWindow]]:
    groups: dict[str, list[EventWindow]] = {}
    for window in windows:
        groups.setdefault(window.kind, []).append(window)
    return groups


def type_paragraphs(windows: list[EventWindow], runs: Runs) -> list[str]:
    return [
        event_paragraph(group[0], runs)
        if len(group) == 1
        else f"{kind}, {_how_often(group)}: {' '.join([*_standings(group), *_causes(group, runs)])}"
        for kind, group in _by_type(windows).items()
    ]


def _how_often(windows: list[EventWindow]) -> str:
    events = sum(len(window.events) for window in windows)
    return f"{events} times" if events == len(windows) else f"{events} events at {len(windows)} different times"


def _standings(windows: list[EventWindow]) -> Iterator[str]:
    names = list(dict.fromkeys(name for window in windows for name in window.outcomes))
    times = [window.recovery_ms for window in windows]
    firsts = [best(each, RECOVERY) for each in times]
    for name in names:
        back = f"{name} was back in {sum(name in each for each in times)} of them"
        alone, tied = firsts.count([name]), sum(name in first and len(first) > 1 for first in firsts)
        ranks = [f"{words} in {count}" for words, count in (("first", alone), ("joint first", tied)) if count]
        yield f"{back}, {listed(ranks)}." if ranks and len(names) > 1 else f"{back}."


def _causes(windows: list[EventWindow], runs: Runs) -> Iterator[str]:
    outcomes = [window.outcomes.values() for window in windows]
    counts = {
        "doing nothing would do as well": sum(nothing_does_as_well(window, runs) for window in windows),
        "the targets could not all be met": sum(any(each.overloaded for each in found) for found in outcomes),
        "the limit on commands held the recovery back": sum(
            any(each.least_command_ms and each.qos_recovery_ms for each in found) for found in outcomes
        ),
        "ONUs were cut off": sum(any(each.cut_off_user_ms for each in found) for found in outcomes),
        "the disturbance went on, so there is no recovery time": sum(
            any(status(each) == "ongoing" for each in found) for found in outcomes
        ),
    }
    return (f"In {count} of them {words}." for words, count in counts.items() if count)


def type_table(title: str, windows: list[EventWindow], finished: list[str]) -> Table:
    """The table of events by type. A run that was not back counts as the slowest, so it cannot improve the median."""
    header = ["Events", "Controller", "Recovered", "Median recovery (ms)", "Slowest recovery (ms)"]
    header += [label("outage_user_ms"), label("excess_energy_j")]
    groups = [*_by_type(windows).items(), (_TOTAL, windows)]
    return Table(title, header, [row for kind, group in groups for row in _rows(kind, group, finished)], 2)


def _rows(kind: str, windows: list[EventWindow], finished: list[str]) -> Iterator[list[str]]:
    names = dict.fromkeys(name for window in windows for name in window.outcomes)
    found = {name: [window.outcomes[name] for window in windows if name in window.outcomes] for name in names}
    outage = texts({name: sum(each.outage_user_ms for each in outcomes) for name, outcomes in found.items()}, OUTAGE)
    for name, outcomes in found.items():
        times = [inf if each.qos_recovery_ms is None else each.qos_recovery_ms for each in outcomes]
        recovery = ["not back" if time == inf else significant(time) for time in (median_high(times), max(times))]
        energy = short(sum(each.excess_energy_j for each in outcomes), "excess_energy_j")
        who = name if name in finished else f"{name} (ended early)"
        yield [kind, who, f"{len(times) - times.count(inf)} of {len(times)}", *recovery, outage[name], energy]
