"""The answer and the details of a search for limits."""

from collections import Counter
from collections.abc import Iterator
from math import isfinite, isnan
from typing import get_args

from scenarios.studies.inference.limits import LIMIT, Search, interval_rank, median, middle
from scenarios.studies.report.answer import Contest
from scenarios.studies.report.axes import axis_label, unit_of
from scenarios.studies.report.details import TEST, comparisons
from scenarios.studies.running.search import Status
from scenarios.studies.running.store import Point
from sim.measures.declaration import significant
from sim.report.answer import wording
from sim.report.answer.answer import Answer, headline, is_computing_free
from sim.report.answer.columns import Column
from sim.report.answer.sample import Cell
from sim.report.common.blocks import Table
from sim.report.common.document import Document
from sim.report.common.words import capitalised, listed, name_and_unit


class LimitContest(Contest):
    def __init__(self, search: Search) -> None:
        self.search, unit = search, unit_of(search.key).strip()
        brackets = f" ({unit})" if unit else ""
        heading = f"Limit in half the seeds{brackets}"
        limit = Column(LIMIT.metric, (), heading, search.better, "has the hardest limit", True, search.measure.metric)
        super().__init__(search.data(), [limit, Column("interval", (), f"95 % interval{brackets}", None, "")])

    def cell(self, column: Column, point: Point, name: str) -> Cell:
        limits = self.search.limits[name]
        if self.sample(LIMIT, point, name).failed.all():
            return Cell(None, "failed" if column.is_main else "-")
        if column.is_main:
            return Cell(None if isnan(value := middle(limits)) else value, self.text(value))
        _, low, high = median(limits, self.search.span.whole)
        return Cell(
            None, "-" if isnan(low) or not interval_rank(len(limits)) else f"{self.text(low)} to {self.text(high)}"
        )

    def text(self, value: float) -> str:
        span = self.search.span
        if isfinite(value):
            return f"{value:g}" if span.whole else significant(value, 3 + span.shared_digits)
        holds = (value > 0) == (span.hard > span.easy)
        return "-" if isnan(value) else f"past {span.hard:g}" if holds else f"before {span.easy:g}"

    @property
    def key_label(self) -> str:
        return axis_label(self.design, self.search.key)


def bound_words(search: Search) -> str:
    """The bound in words, such as "at most 5 ms"."""
    return f"at {'most' if search.is_upper else 'least'} {search.bound:g}{name_and_unit(search.measure.label)[1]}"


def limit_answer(contest: LimitContest) -> Answer:
    search, found = contest.search, contest.findings()
    when = {"whole run": "", "start": " at the start"}.get(search.event, f" after the {search.event}")
    title = [
        headline(search.scenario),
        f"The limit of {search.key}, from {search.span.easy:g} to {search.span.hard:g}{unit_of(search.key)}. "
        f"{name_and_unit(search.measure.label)[0]}{when} must be {bound_words(search)}. {contest.seeds_line()}",
    ]
    is_contest = len(search.trials) > 1
    is_free = is_computing_free(search.scenario["control"] | {search.key.removeprefix("control."): 1})
    sentences = [
        *wording.sentence(_reach(contest)),
        *(contest.lead_sentences(found) if is_contest else []),
        *wording.sentence(wording.absence_clauses(found.absences, contest.points, is_contest)),
        *contest.conditions(is_free),
    ]
    return Answer(title, contest.table(), sentences, found)


def _reach(contest: LimitContest) -> Iterator[str]:
    """One clause on how far the controllers meet the bound."""
    search, parts = contest.search, list[str]()
    way, unit = "up" if search.better == "more" else "down", unit_of(search.key)
    for name in search.trials:
        if (value := contest.cell(contest.columns[0], contest.design.points[0], name).value) is None:
            continue
        if isfinite(value):
            how = f"{way} to {contest.text(value)}{unit}"
        else:
            how = "over the whole range" if (value > 0) == (way == "up") else f"not even at {search.span.easy:g}{unit}"
        parts.append(f"{name} {'meets the bound ' * (not parts)}{how}")
    if parts:
        yield "In half the seeds or more, " * (contest.seeds > 1) + listed(parts)


def limit_details(contest: LimitContest) -> Document:
    search, seeds, statuses = contest.search, contest.design.repeat, get_args(Status)
    counts = {name: Counter(each.status for each in limits) for name, limits in search.limits.items()}
    rows = [[name, *(str(count[status]) for status in statuses)] for name, count in counts.items()]
    table = Table("How the seeds' searches ended", ["Controller", *map(capitalised, statuses)], rows)
    notes = [
        "A seed's limit is the hardest value that met the bound before the first miss. The answer gives the median of "
        f"{wording.seeds_in_words(seeds)}, from seed {search.scenario['seed']} on. A run misses the bound if it "
        "failed or has no value. A network that is back only by blocking ONUs has no recovery time."
    ]
    if rank := interval_rank(seeds):
        notes.append(
            f"The interval of the median comes from order statistics: it runs between the limits of rank {rank} and "
            f"{seeds + 1 - rank}, which the binomial distribution gives."
        )
    return Document([table, *comparisons(contest, with_means=False), *notes, *[TEST] * (len(search.trials) > 1)])
