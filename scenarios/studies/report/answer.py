"""The answer of a sweep."""

from collections.abc import Iterator, Sequence
from math import isfinite

from scenarios.studies.inference.comparison import NAME_KEY, Contests, choose_baseline
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import RUN, Measure
from scenarios.studies.inference.tuning import best_points
from scenarios.studies.report.axes import axis_label, distinct_rows, marked, point_cells
from scenarios.studies.report.question import answer_columns, asked_windows, measure_of
from scenarios.studies.running.store import CASE, SUMMARY, Design, Point
from sim.measures.declaration import USER_TIME
from sim.measures.metrics import RECOVERY
from sim.report.answer import wording
from sim.report.answer.answer import Answer, column_notes, headline, is_computing_free
from sim.report.answer.columns import Column
from sim.report.answer.decision import Entry, Findings, Place, Verdict, decide
from sim.report.answer.sample import Cell, Sample, cell
from sim.report.common.blocks import Table
from sim.report.common.words import capitalised, name_and_unit

_MOST_ROWS = 40


class Contest:
    """The columns of an answer, with the tests behind their marks. A limit gives its own columns and cells."""

    def __init__(self, data: StudyData, columns: Sequence[Column] | None = None) -> None:
        self.data, self.design = data, data.design
        self.columns = columns or answer_columns(data)
        self.baseline = choose_baseline(self.design, self.design.question.baseline)
        self.seeds = self.design.repeat if data.seeds_differ else 1
        self.tests = {
            each: Contests(data, measure_of(each), each.better, self.baseline) for each in self.columns if each.better
        }
        # A mark says only that two controllers differ, so it needs no direction.
        undirected = (each for each in self.columns if each.metric in data.measured and not each.better)
        self._marks = self.tests | {it: Contests(data, measure_of(it), "less", self.baseline) for it in undirected}
        # Where the controller's name is varied, rivals stand at points that differ only in that.
        self._keys = [key for key in self.design.varied if key != NAME_KEY]
        places = list(dict.fromkeys(map(self.place, self.design.points)))
        self.points = wording.Points(self._keys, places, are_cases=self._keys == [CASE])

    def place(self, point: Point) -> Place:
        cells = zip(self.design.varied, point_cells(self.design, point), strict=True)
        return tuple(value for key, value in cells if key != NAME_KEY)

    def sample(self, measure: Measure, point: Point, name: str) -> Sample:
        """It has no values at a point that lacks the event."""
        if measure.happens_at(point):
            return self.data.sample(measure, point, name)
        return Sample.of([None] * self.design.repeat, ["not run"] * self.design.repeat, is_time=False)

    def cell(self, column: Column, point: Point, name: str) -> Cell:
        return cell(self.sample(measure_of(column), point, name), column.scale, column.better)

    def findings(self) -> Findings:
        windows, entries = asked_windows(self.design), []
        for point, name in ((each, name) for each in self.design.points for name in each.runs):
            samples = [self.sample(measure_of(each), point, name) for each in self.columns]
            cells = [self.cell(each, point, name) for each in self.columns]
            recoveries = {each: self.sample(Measure(RECOVERY, "+".join(each.keys)), point, name) for each in windows}
            entries.append(Entry(self.place(point), name, samples, cells, recoveries, name in self.data.choosers))
        return decide(self.columns, entries, self._verdict if self.seeds > 1 else None)

    def _verdict(self, column: Column, one: Sample, other: Sample) -> Verdict:
        return self.tests[column].verdict(one, other)

    def table(self) -> Table:
        places, rows = distinct_rows(self.design, self.design.points, self.baseline), []
        for values, point, name in places[:_MOST_ROWS]:
            cells = (
                self.cell(each, point, name).text + "*" * self._is_marked(each, point, name) for each in self.columns
            )
            rows.append([*values, marked(name, self.data.choosers), *cells])
        names = [*(axis_label(self.design, key) for key in self.design.varied), "Controller"]
        numbers = [text for row in rows for text in row[len(names) :]]
        notes = {
            f"* differs from {self.baseline} by more than chance": any(text.endswith("*") for text in numbers),
            "( ) counts the seeds that have no value. The number is then the median": any(
                "(" in text for text in numbers
            ),
            f"These are {_MOST_ROWS} of {len(places)} rows. {SUMMARY} has them all": len(places) > _MOST_ROWS,
        }
        header = [*names, *(each.heading for each in self.columns)]
        shown = (note for note, applies in notes.items() if applies)
        return Table(
            "",
            header,
            rows,
            len(names),
            (*shown, *column_notes(self.design.scenario, self.columns, asked_windows(self.design))),
        )

    def _is_marked(self, column: Column, point: Point, name: str) -> bool:
        has_event = measure_of(column).happens_at(point)
        return bool(
            self.seeds > 1 and column in self._marks and has_event and self._marks[column].is_marked(point, name)
        )

    def lead_sentences(self, found: Findings) -> list[str]:
        main = [self.tests[each] for each in self.columns if each.is_main]
        if self.seeds > 1 and main[0].needed and all(each.needed for each in main):
            return [wording.too_few_seeds(self.seeds, main[0].pairs, main[0].needed, main[0].comparisons)]
        return wording.lead_sentences(found, self.points, self.seeds)

    def seeds_line(self, lead_in: str = "") -> str:
        """As "Ten seeds, on the linear receiver."."""
        seeds = wording.seeds_in_words(self.design.repeat)
        receiver = f", on the {self.design.receiver}" if self.design.receiver else ""
        return capitalised(f"{lead_in * (self.design.repeat > 1)}{seeds}{receiver}.")

    def conditions(self, free_computing: bool) -> list[str]:
        if self.seeds < self.design.repeat:
            return ["Every seed gave the same numbers, so they count as one."]
        return wording.conditions(
            self.seeds, len(self.design.controllers) > 1, free_computing, list(self.data.choosers)
        )


def sweep_answer(contest: Contest) -> Answer:
    design, found = contest.design, contest.findings()
    is_contest = len(design.controllers) > 1
    absent = wording.absence_clauses(found.absences, contest.points, is_contest)
    sentences = [
        *(contest.lead_sentences(found) if is_contest else _alone(contest)),
        *wording.sentence([*absent, *_unserved(contest)]),
        *contest.conditions(all(_is_computing_free(design, point) for point in design.points)),
    ]
    return Answer([headline(design.scenario), contest.seeds_line("means of ")], contest.table(), sentences, found)


def _is_computing_free(design: Design, point: Point) -> bool:
    changed = {key.removeprefix("control."): value for key, value in design.changes(point).items()}
    return is_computing_free(design.scenario["control"] | (changed.get("control") or {}) | changed)


def _alone(contest: Contest) -> Iterator[str]:
    """For one controller: its best point. Cases are no settings to choose from."""
    design, column = contest.design, next(each for each in contest.columns if each.is_main)
    if len(design.points) == 1 or design.repeat == 1 or design.cases or column.better is None:
        return
    ((name, point, held_out),) = best_points(contest.data, measure_of(column), column.better)
    if point is not None and isfinite(held_out.mean):
        mean = column.scale.text(held_out.mean) + name_and_unit(column.heading)[1]
        yield (
            f"On the first {design.repeat // 2} of the seeds, {name} {column.lead}"
            f"{contest.points.where([contest.place(point)])}; on the others, its mean there is {mean}."
        )


def _unserved(contest: Contest) -> Iterator[str]:
    """Clauses on the ONUs that were cut off or blocked, and on overload."""
    data, points = contest.data, contest.design.points
    for metric, what in (("cut_off_user_ms", "cut off"), ("blocked_user_ms", "blocked")):
        most = {contest.place(point): value for point in points if (value := data.greatest(metric, point))}
        if most:
            longest = USER_TIME.text(max(most.values()))
            yield f"ONUs were {what} for up to {longest} user·ms after one event{contest.points.where(most)}"
    if overloaded := [contest.place(point) for point in points if data.overloaded(point, RUN)]:
        yield f"in some runs{contest.points.where(overloaded)}, the targets could not all be met"
