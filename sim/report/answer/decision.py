"""Who leads on what. It is decided here into a plain record, which wording.py only puts into words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sim.report.answer.columns import RUN_ENERGY, Column, Window
from sim.report.answer.sample import Cell, Sample

Place = tuple[str, ...]
"""The values of the varied keys at one point. It is empty if nothing is varied."""
Verdict = Literal["better", "worse", "unclear"]
Test = Callable[[Column, Sample, Sample], Verdict]
"""How one sample of a column stands against another."""


class Entry(NamedTuple):
    """One controller at one point."""

    place: Place
    controller: str
    samples: Sequence[Sample]
    cells: Sequence[Cell]
    """A sample and a cell for each column."""
    recoveries: dict[Window, Sample]
    own_targets: bool = False


class Lead(NamedTuple):
    column: Column
    place: Place
    leaders: tuple[str, ...]
    """The best in the table, and those that cannot be told from it."""
    others: tuple[str, ...]
    """Those that are clearly behind the best."""
    is_tie: bool
    """Whether all the leaders have the same number in the table."""
    is_of_all: bool
    """False if a controller that cannot lead has a better number."""


class Cost(NamedTuple):
    """A controller uses clearly more energy than the thriftiest one that can lead."""

    place: Place
    controller: str
    thriftiest: str
    ratio: float


class Absence(NamedTuple):
    """A controller leads on nothing, since in half its seeds or more it failed or was not back after an event."""

    place: Place
    controller: str
    window: Window | None
    """None if it failed."""


@dataclass(frozen=True)
class Findings:
    leads: list[Lead]
    costs: list[Cost]
    absences: list[Absence]


def decide(columns: Sequence[Column], entries: Sequence[Entry], test: Test | None) -> Findings:
    """With no `test`, as for one seed, any difference that shows in the table counts."""
    places: dict[Place, list[Entry]] = {}
    for entry in entries:
        places.setdefault(entry.place, []).append(entry)
    found = Findings([], [], [])
    for rivals in places.values():
        absences = list(filter(None, (_absence(entry, rivals) for entry in rivals)))
        found.absences.extend(absences)
        present = [entry for entry in rivals if all(entry.controller != each.controller for each in absences)]
        for index, column in enumerate(columns):
            if len(rivals) > 1 and column.better and (lead := _lead(index, column, present, rivals, test)):
                found.leads.append(lead)
                if column.metric == RUN_ENERGY and not column.is_main:
                    found.costs.extend(_costs(index, lead, present))
    return found


def _absence(entry: Entry, rivals: Sequence[Entry]) -> Absence | None:
    """An event after which nobody was back says nothing about one controller, unless it is the last."""
    if any(2 * sample.failed.sum() >= sample.failed.size for sample in entry.samples):
        return Absence(entry.place, entry.controller, None)
    for window, sample in entry.recoveries.items():
        if sample.is_never_back:
            is_last = window == next(reversed(entry.recoveries))
            others = (rival.recoveries[window] for rival in rivals if not rival.own_targets)
            if is_last or not all(each.is_never_back or each.failed.all() for each in others):
                return Absence(entry.place, entry.controller, window)
    return None


def _lead(index: int, column: Column, present: list[Entry], rivals: list[Entry], test: Test | None) -> Lead | None:
    def score(entry: Entry) -> float:
        value = entry.cells[index].value
        return float("inf") if value is None else -value if column.better == "more" else value

    # A controller's own targets make its recovery time and its margins incomparable.
    able = [entry for entry in present if not (entry.own_targets and column.follows_targets)]
    able = [entry for entry in able if entry.cells[index].value is not None or entry.samples[index].lost.any()]
    best = min(able, key=score, default=None)
    if best is None or best.cells[index].value is None:
        return None
    tied = [entry for entry in able if entry.cells[index].text == best.cells[index].text]
    verdicts = {
        entry.controller: test(column, entry.samples[index], best.samples[index]) if test else "worse"
        for entry in able
        if not any(entry is each for each in tied)
    }
    if "better" in verdicts.values():  # An outlier has moved a mean, so the table and the test disagree.
        return None
    behind = [name for name, verdict in verdicts.items() if verdict == "worse"]
    leaders = tuple(entry.controller for entry in able if entry.controller not in behind)
    is_of_all = all(score(rival) >= score(best) for rival in rivals)
    return Lead(column, best.place, leaders, tuple(behind), len(tied) == len(leaders), is_of_all)


def _costs(index: int, lead: Lead, present: list[Entry]) -> list[Cost]:
    energy = {entry.controller: entry.cells[index].value or 0.0 for entry in present}
    texts = {entry.controller: entry.cells[index].text for entry in present}
    least = texts[min(lead.leaders, key=energy.__getitem__)]
    thriftiest = next(name for name in lead.leaders if texts[name] == least)
    if not energy[thriftiest]:
        return []
    return [Cost(lead.place, name, thriftiest, energy[name] / energy[thriftiest]) for name in lead.others]
