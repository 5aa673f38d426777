"""Many events, summed up by type."""

from collections.abc import Iterator
from math import inf
from statistics import median_high

from sim.measures.records import Runs
from sim.report.answer.causes import nothing_does_as_well
from sim.report.answer.recovery import event_paragraph
from sim.report.common.ranking import best, texts
from sim.report.common.table import Table
from sim.report.common.words import label, listed, significant
from sim.report.windows import EventWindow, status

_TOTAL = "total"


def are_many(windows: list[EventWindow]) -> bool:
    """More than a dozen, besides start-up."""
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
    firsts = [best(each) for each in times]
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
        "ONUs were cut off": sum(any(each.cut_off_user_ms for each in found) for found in outcomes),
        "the disturbance went on, so there is no recovery time": sum(
            any(status(each) == "ongoing" for each in found) for found in outcomes
        ),
    }
    return (f"In {count} of them {words}." for words, count in counts.items() if count)


def type_table(title: str, windows: list[EventWindow], finished: list[str]) -> Table:
    """A run that was not back counts as the slowest, so it cannot improve the median."""
    header = ["Events", "Controller", "Recovered", "Median recovery (ms)", "Slowest recovery (ms)"]
    header += [label("outage_user_ms"), label("excess_energy_j")]
    groups = [*_by_type(windows).items(), (_TOTAL, windows)]
    return Table(title, header, [row for kind, group in groups for row in _rows(kind, group, finished)], 2)


def _rows(kind: str, windows: list[EventWindow], finished: list[str]) -> Iterator[list[str]]:
    names = dict.fromkeys(name for window in windows for name in window.outcomes)
    found = {name: [window.outcomes[name] for window in windows if name in window.outcomes] for name in names}
    outage = texts({name: sum(each.outage_user_ms for each in outcomes) for name, outcomes in found.items()})
    for name, outcomes in found.items():
        times = [inf if each.qos_recovery_ms is None else each.qos_recovery_ms for each in outcomes]
        recovery = ["not back" if time == inf else significant(time) for time in (median_high(times), max(times))]
        energy = significant(sum(each.excess_energy_j for each in outcomes))
        who = name if name in finished else f"{name} (ended early)"
        yield [kind, who, f"{len(times) - times.count(inf)} of {len(times)}", *recovery, outage[name], energy]
