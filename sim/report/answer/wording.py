"""The sentences of an answer. They say what decision.py has found, and never why."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from sim.measures.catalogue import declared
from sim.measures.declaration import significant
from sim.report.answer.columns import Column
from sim.report.answer.decision import Absence, Cost, Findings, Lead, Place
from sim.report.common.words import capitalised, counted, listed, was

_NUMBERS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
_PLURALS = {"has": "have", "is": "are"}
_MOST_NAMED = 3


def seeds_in_words(seeds: int) -> str:
    return f"{_NUMBERS[seeds] if seeds < len(_NUMBERS) else seeds} seed{'s' * (seeds != 1)}"


def sentence(clauses: Iterable[str]) -> list[str]:
    """The clauses as one sentence, or as none if there are no clauses."""
    text = "; ".join(clauses)
    return [f"{text}."] if text else []


@dataclass(frozen=True)
class Points:
    """The points of a sweep, for saying where something holds. A run has one."""

    keys: Sequence[str] = ()
    places: Sequence[Place] = ((),)
    are_cases: bool = False

    def where(self, some: Iterable[Place], most_named: int = _MOST_NAMED) -> str:
        """As " at gain = 1 and 2", " in all 7 cases" or " at 9 of the 20 points". It is empty if there is one point."""
        some, total = list(dict.fromkeys(some)), len(self.places)
        word, noun = ("in", "case") if self.are_cases else ("at", "point")
        if len(some) == total:
            return {1: "", 2: f" {word} both {noun}s"}.get(total, f" {word} all {total} {noun}s")
        if len(some) > (most_named if len(self.keys) == 1 else 1):
            return f" {word} {len(some)} of the {total} {noun}s"
        if self.are_cases:
            return f" in the case{'s' * (len(some) > 1)} " + listed([f'"{name}"' for (name,) in some])
        values = zip(self.keys, zip(*some, strict=True), strict=True)
        return " at " + ", ".join(f"{key} = {listed(list(each))}" for key, each in values)


def lead_sentences(found: Findings, points: Points, seeds: int) -> list[str]:
    """The first says who leads on the main columns. The second says who clearly leads on another, and at what cost."""
    columns: dict[Column, list[Lead]] = {}
    for lead in found.leads:
        columns.setdefault(lead.column, []).append(lead)
    main = [leads for column, leads in columns.items() if column.is_main]
    said = _at_one_point if len(points.places) == 1 else _at_several_points
    first = [clause for leads in main for clause in said(leads, points, seeds)]
    if first and first[0].startswith(seeds_in_words(seeds)):
        first[0] = capitalised(first[0])
    others = [leads for column, leads in columns.items() if not column.is_main]
    return [*sentence(first), *sentence(_other_leads(main, others, found.costs, points))]


def _does(names: Sequence[str], lead: str) -> str:
    verb, _, rest = lead.partition(" ")
    return f"{listed(list(names))} {verb if len(names) == 1 else _PLURALS.get(verb, verb.removesuffix('s'))} {rest}"


def _of_those(leads: Iterable[Lead]) -> str:
    return "" if all(lead.is_of_all for lead in leads) else " of those that can lead"


def _at_one_point(leads: list[Lead], points: Points, seeds: int) -> Iterator[str]:
    (lead,) = leads
    if len(lead.leaders) > 1 and not lead.others and not lead.is_tie:
        yield f"{seeds_in_words(seeds)} cannot tell which of {listed(list(lead.leaders))} {lead.column.lead}"
        return
    yield _does(lead.leaders, lead.column.lead) + _of_those(leads)
    if len(lead.leaders) > 1:
        yield "they tie to the digits shown" if lead.is_tie else f"{seeds_in_words(seeds)} cannot tell them apart"


def _at_several_points(leads: list[Lead], points: Points, seeds: int) -> Iterator[str]:
    alone, phrase = _sole_leads(leads), leads[0].column.lead
    for count, (name, own) in enumerate(alone.items()):
        does = f"{name} does" if count else _does([name], phrase) + _of_those(leads)
        yield does + points.where(lead.place for lead in own)
    if shared := [lead for lead in leads if len(lead.leaders) > 1]:
        where = points.where(lead.place for lead in shared)
        if not alone:
            is_tie = all(lead.is_tie for lead in shared)
            where = where.replace(" all ", " any of the ", 1) if len(shared) == len(points.places) else where
            yield (
                f"no controller alone {phrase}{where}"
                if is_tie
                else f"{seeds_in_words(seeds)} cannot tell who {phrase}{where}"
            )
        else:
            yield f"there is no clear leader{where}"


def _sole_leads(leads: Iterable[Lead]) -> dict[str, list[Lead]]:
    """Each controller's leads that it shares with nobody. The controller with the most comes first."""
    found: dict[str, list[Lead]] = {}
    for lead in leads:
        if len(lead.leaders) == 1:
            found.setdefault(lead.leaders[0], []).append(lead)
    return dict(sorted(found.items(), key=lambda pair: -len(pair[1])))


def _other_leads(main: list[list[Lead]], others: list[list[Lead]], costs: list[Cost], points: Points) -> Iterator[str]:
    """Of several points, each column names only the controller that leads at the most."""
    phrases: dict[str, dict[tuple[Place, ...], list[str]]] = {}
    """By controller, and by where they hold."""
    leading = {(name, lead.place) for leads in main for lead in leads if lead.others for name in lead.leaders}
    for leads in others:
        for name, own in list(_sole_leads(lead for lead in leads if lead.others).items())[:1]:
            said = phrases.setdefault(name, {}).setdefault(tuple(each.place for each in own), [])
            lead = own[0].column.lead + _of_those(own)
            does, after, event = lead.partition(" after the ")
            if after and said and said[-1].startswith(does + after):
                said[-1] += f" and after the {event}"
            else:
                said.append(lead)
            leading |= {(name, each.place) for each in own}
    paid = [cost for cost in costs if (cost.controller, cost.place) in leading]
    for name in dict.fromkeys(cost.controller for cost in paid):
        own_costs = [cost for cost in paid if cost.controller == name]
        phrases.setdefault(name, {}).setdefault(tuple(cost.place for cost in own_costs), []).append(_cost(own_costs))
    clauses = ((places, f"{name} {_joined(said)}") for name, own in phrases.items() for places, said in own.items())
    for count, (places, clause) in enumerate(clauses):
        # The place comes first, so that it plainly covers the whole clause.
        if where := points.where(places, most_named=1).strip():
            yield f"{where if count else capitalised(where)}, {clause}"
        else:
            yield clause


def _joined(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])}{', and ' * (len(parts) > 1)}{parts[-1]}"


def _cost(costs: list[Cost]) -> str:
    ratios, names = [cost.ratio for cost in costs], {cost.thriftiest for cost in costs}
    ends = dict.fromkeys(significant(ratio, 2 if min(ratios) >= 1.5 else 3) for ratio in (min(ratios), max(ratios)))
    how_much = "a little more energy than" if set(ends) == {"1.00"} else f"{' to '.join(ends)} times the energy of"
    return f"uses {how_much} {min(names) if len(names) == 1 else 'the thriftiest'}"


def absence_clauses(absences: Sequence[Absence], points: Points, is_contest: bool) -> Iterator[str]:
    """Who failed or was not back. With rivals, such a controller leads on nothing."""
    for has_failed in (True, False):
        if not (own := [each for each in absences if (each.window is None) == has_failed]):
            continue
        names = list(dict.fromkeys(each.controller for each in own))
        windows = Counter(each.window.words for each in own if each.window)
        what = "failed" if has_failed else f"{was(names)} not back after "
        what += "" if has_failed else f"the {next(iter(windows))}" if len(windows) == 1 else "an event"
        places = [{each.place for each in own if each.controller == name} for name in names]
        is_uniform = all(each == places[0] for each in places)
        where = points.where(each.place for each in own) if is_uniform else " somewhere in this sweep"
        nothing = f", and so lead{'s' * (len(names) == 1)} on nothing{' there' * bool(where)}" * is_contest
        yield f"{listed(names)} {what}{where}{nothing}"


def conditions(seeds: int, is_contest: bool, free_computing: bool, choosers: Sequence[str]) -> list[str]:
    """What a reader must know of how the numbers came about."""
    clauses = []
    if seeds == 1:
        shows = "whether a lead is more than chance" if is_contest else "how much the numbers vary"
        clauses.append(f"this is one seed, and a sweep over more shows {shows}")
    if free_computing and is_contest:
        clauses.append("computing takes no time here")
    if choosers:
        clauses.append(f"under {listed(list(choosers))}, each event is judged against the controller's own targets")
    return list(map(capitalised, sentence(clauses)))


def too_few_seeds(seeds: int, pairs: int, needed: int, comparisons: int) -> str:
    """`pairs` is the most seeds in which both controllers of a comparison have a value."""
    few = seeds_in_words(pairs) + (" with values to compare" if pairs < seeds else "")
    return (
        f"{capitalised(few)} cannot tell controllers apart: "
        f"it takes at least {needed} for {counted(comparisons, 'comparison')}."
    )


def own_targets_notices(choosers: Sequence[str], metric: str) -> list[str]:
    if not (choosers and declared(metric).follows_targets):
        return []
    mend = "for a fair comparison, use a metric whose name starts with score_"
    return [f"under {listed(list(choosers))}, {metric} is judged against the controller's own targets; {mend}"]
