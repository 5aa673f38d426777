"""The ruling on some runs, and the opening sentences that give it: who did best, and who suffered."""

from collections.abc import Iterator, Mapping

import numpy as np

from models.plant.plant import Node
from sim.measures.metrics import HELD_POWER, OUTAGE, RECOVERY
from sim.measures.records import Runs
from sim.report.answer.events import missed
from sim.report.common.judge import CLEARLY_MORE, Lead, Ruling, lead_in_a_run, lead_in_power
from sim.report.common.ranking import Values, against, best
from sim.report.common.words import chose_own_targets, has_own_targets, listed, significant, was
from sim.report.windows import EventWindow, event_windows

_MOST_NAMED = 3


def finished(runs: Runs) -> list[str]:
    """The controllers whose runs reached the end. Only those are ranked."""
    return [name for name, run in runs.items() if not run.error and all(event.complete for event in run.events)]


def total_outage(runs: Runs) -> dict[str, float]:
    """Each finished controller's outage against the scenario's targets. It is empty if that was not saved."""
    names = finished(runs)
    if not any(map(has_own_targets, runs.values())):
        windows = event_windows(runs, names)
        return {name: sum(window.outage_user_ms[name] for window in windows) for name in names}
    scores = {name: runs[name].score or {} for name in names}
    return {name: score[OUTAGE] or 0.0 for name, score in scores.items()} if all(scores.values()) else {}


def judge_runs(runs: Runs) -> Ruling:
    """If a controller chose its own targets, recovery times cannot be compared, and are left out."""
    outage = total_outage(runs)
    leads, same_targets = lead_in_a_run(outage, outage, OUTAGE), not any(map(has_own_targets, runs.values()))
    for window in (windows := event_windows(runs, list(outage))):
        if same_targets:
            leads += lead_in_a_run(outage, window.recovery_ms, RECOVERY, window.label)
        leads += lead_in_power(window.held_power(runs), window.label)
    if outage and same_targets:
        leads += [Lead((), tuple(outage), RECOVERY, each.label) for each in _never_back(list(outage), windows, runs)]
    return Ruling(tuple(outage), tuple(leads))


def _never_back(names: list[str], windows: list[EventWindow], runs: Runs) -> list[EventWindow]:
    """The events after which none of these was ever back. A recovery that runs into the next event ends there."""
    since = max((place + 1 for place, window in enumerate(windows) if window.recovery_ms), default=0)
    return [window for window in windows[since:] if all(missed(name, window, runs) for name in names)]


def winner_sentences(runs: Runs) -> Iterator[str]:
    ruling, outage = judge_runs(runs), total_outage(runs)
    every = event_windows(runs, list(outage))
    # A start at the optimum is a tie that nobody earned, and the answer does not show it.
    windows = [window for window in every if not window.is_quiet_start] or every
    if choosers := [name for name, run in runs.items() if has_own_targets(run)]:
        yield f"{chose_own_targets(choosers)}, so the controllers are judged by the score."
        yield from _by_score(ruling, outage, runs)
    elif len(outage) == 1:
        yield _alone(ruling.contenders[0], windows, outage, runs)
    elif outage:
        yield from _by_events(ruling, windows, outage, runs)
    yield from _held_power(ruling, windows, runs)


def _by_events(ruling: Ruling, windows: list[EventWindow], outage: Values, runs: Runs) -> Iterator[str]:
    if lost := _never_back(list(outage), windows, runs):
        yield f"No controller recovered after {_which(lost, windows, 'any')}, so there is no winner."
    elif not any(window.recovery_ms for window in windows):
        yield "Recovery times give no ranking in this run."
    elif not (winners := ruling.winners):
        yield "No controller did best on every count."
    elif len(winners) == len(outage):
        yield f"{listed(winners)} tie in this run: none was back sooner than another after any event."
    else:
        rival = "other controller" if len(outage) == len(runs) else "other controller that finished"
        place = "did best" if len(winners) == 1 else "tie for first place"
        why = f"no {rival} was back sooner after any event"
        if tied := [name for name in outage if name not in winners and not ruling.against(name, RECOVERY)]:
            why = f"{listed(tied)} {was(tied)} back as soon, but behind on outage or on power"
        yield f"{listed(winners)} {place} in this run: {why}."
    yield _least_outage(outage)
    leader = best(outage, OUTAGE)[0]
    if not ruling.winners and (slower := [lead for lead in ruling.against(leader, RECOVERY) if lead.ahead]):
        sooner = list(slower[0].ahead)
        came_back = any(leader in window.recovery_ms for window in windows if window.label == slower[0].event)
        back = f"back before {leader}" if came_back else f"back and {leader} was not"
        yield f"But after the {slower[0].event}, {listed(sooner)} {was(sooner)} {back}."


def _by_score(ruling: Ruling, outage: Values, runs: Runs) -> Iterator[str]:
    if finished(runs) and not outage:
        yield "These results were saved without a score, so they cannot be ranked. Run the scenario again to get one."
    elif outage:
        yield "The score measures the whole run against the scenario's targets."
        alone = f"the outage under {listed(list(outage))} was {against(outage)}."
        yield f"By that score, {alone if len(outage) == 1 else _least_outage(outage)}"
        yield from [] if ruling.winners else ["But no controller did best on every count."]


def _alone(name: str, windows: list[EventWindow], outage: Values, runs: Runs) -> str:
    if lost := _never_back([name], windows, runs):
        back = f"{name} did not recover after {_which(lost, windows, 'any')}. "
    elif late := [window for window in windows if missed(name, window, runs)]:
        back = f"After {_which(late, windows, 'each')}, {name} was not back before the next event. "
    elif any(window.outcomes[name].cut_off_user_ms or window.outcomes[name].blocked_user_ms for window in windows):
        back = f"{name} could not serve every ONU all the time. "
    elif all(name in window.recovery_ms for window in windows):
        back = f"{name} was back after every event. "
    else:
        back = ""
    return f"{back}The outage under {name} was {against(outage)} in all."


def _which(some: list[EventWindow], windows: list[EventWindow], word_for_all: str) -> str:
    if len(some) == 1:
        return f"the {some[0].label}"
    return f"{word_for_all if len(some) == len(windows) else len(some)} of the {len(windows)} events"


def _least_outage(outage: Values) -> str:
    least = best(outage, OUTAGE)
    if len(least) == len(outage):
        return f"{listed(least)} each had an outage of {against(outage)} in all."
    return f"{listed(least)} had the least outage in all: {against(outage)}."


def _held_power(ruling: Ruling, windows: list[EventWindow], runs: Runs) -> Iterator[str]:
    """A sentence for each controller that lost on power, or that was back only with clearly too much of it."""
    ratios, least = [(window, window.held_power(runs)) for window in windows], best(total_outage(runs), OUTAGE)
    for name in ruling.contenders:
        events = {lead.event for lead in ruling.against(name, HELD_POWER)}
        decisive = len(events) == len(ruling.against(name)) or name in least
        held = [
            (window, each[name])
            for window, each in ratios
            if (decisive and window.label in events)
            or (name in window.recovery_ms and each.get(name, 0) > CLEARLY_MORE)
        ]
        if held:
            window, ratio = held[-1]
            when = "at the end" if window is windows[-1] else f"after the {window.label}"
            yield f"{name} still held {significant(ratio)} times the optimum's power {when}."


def who_suffered(runs: Runs) -> Iterator[str]:
    """Sentences that name the ONUs that were cut off or blocked, and the one with the worst margin."""
    names = next(iter(runs.values())).trace.onu
    for key, what in (("cut_off_ms", "cut off"), ("blocked_ms", "blocked")):
        times = {name: run.service[key].round(9) for name, run in runs.items()}
        worst = max(times, key=lambda name: times[name].sum())
        if (hit := np.flatnonzero(times[worst])).size:
            who, longest = _onus(names[hit].tolist(), runs.setup.nodes), significant(times[worst].max())
            up_to = "" if significant(times[worst][hit].min()) == longest else "up to "
            under = "" if all(np.array_equal(each, times[worst]) for each in times.values()) else f" under {worst}"
            yield f"{who} {was(hit)} {what} for {up_to}{longest} ms{under}."
    dips = {
        name: min(run.events, key=lambda each: each.worst_margin_db or 0) for name, run in runs.items() if run.events
    }
    depths = {name: each.worst_margin_db or 0 for name, each in dips.items() if each.worst_onu is not None}
    if depths and min(depths.values()) < -runs.setup.scenario["metrics"]["qos_band_db"]:
        dip = dips[(deepest := best(depths, "worst_margin_db"))[0]]
        under = f" under {listed(deepest)}" if len(deepest) < len(runs) else ""
        yield (
            f"The worst margin was {significant(depths[deepest[0]])} dB{under}, "
            f"for ONU {dip.worst_onu} at {significant(dip.worst_at_ms or 0, 4)} ms."
        )


def _onus(names: list[str], nodes: Mapping[str, Node]) -> str:
    """Some ONUs in words: by name if they are few, and else by the splitter that they are all behind."""
    if len(names) <= _MOST_NAMED:
        return f"ONU{'s' * (len(names) > 1)} {listed(names)}"

    def way_up(name: str) -> list[str]:
        way = [name]
        while (parent := nodes[way[-1]].parent) is not None:
            way.append(parent)
        return way[1:]

    ways = [set(way_up(name)) for name in names]
    branch = next(node for node in way_up(names[0]) if all(node in way for way in ways))
    behind = sum(node.kind == "onu" and branch in way_up(name) for name, node in nodes.items())
    if behind == len(names):
        return f"All {len(names)} ONUs behind {branch}"
    is_branch = behind < sum(node.kind == "onu" for node in nodes.values())
    return (
        f"{len(names)} ONUs behind {branch}" if is_branch else f"{len(names)} ONUs, such as {names[0]} and {names[1]},"
    )
