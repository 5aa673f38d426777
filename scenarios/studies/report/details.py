"""All the tables of a sweep or a limit, for `--details` and the report alike."""

import json
from collections.abc import Iterator
from math import isinf, isnan

from scenarios.studies.inference.comparison import Contests
from scenarios.studies.inference.measure import Measure, event_words
from scenarios.studies.inference.signed_rank import LEVEL
from scenarios.studies.inference.statistics import estimate
from scenarios.studies.report.answer import Contest
from scenarios.studies.report.axes import axis_label, distinct_rows, marked
from scenarios.studies.running.store import CASE, SUMMARY, Point
from sim.measures.catalogue import declared
from sim.measures.declaration import PLAIN, Scale
from sim.measures.metrics import FLOOR
from sim.report.answer.columns import Column
from sim.report.answer.sample import cell
from sim.report.common.blocks import Table
from sim.report.common.document import Document
from sim.report.common.words import counted, label
from sim.report.details import TERMS, event_tables

_MOST_ROWS = 600
TEST = (
    f"Wilcoxon's signed-rank test at {100 * LEVEL:g} %, paired by seed, gives the marks, the differences and their "
    "intervals. A difference is a controller's value minus the baseline's in a typical seed (the Hodges–Lehmann "
    "estimate). Each column has Bonferroni's correction for its own comparisons. A tie is kept, and counts against a "
    "verdict. A run that failed ranks last, and so does one that never came back, in a column of recovery times."
)


def sweep_details(contest: Contest) -> Document:
    design, tables = contest.design, [*comparisons(contest), *_by_event(contest), *_cases(contest)]
    notes = [
        f"{counted(design.size, 'run')}. Repetition r uses seed {design.scenario['seed']} + r for every controller and "
        "point. The interval of a mean is Student's.",
        *([TEST] if len(design.controllers) > 1 else []),
        TERMS,
        *(f'"{axis_label(design, key)}" is the key {key}.' for key in design.varied if key != CASE),
    ]
    if resolution_ms := contest.data.resolution_ms:
        notes.append(f"With this many ONUs, the metrics move in steps of up to {resolution_ms:g} ms.")
    return Document([*tables, *notes])


def is_interval(low: float | None, high: float | None) -> bool:
    """False where the ends are unknown, or are the same infinity."""
    return low is not None and not (isnan(low) or (isinf(low) and low == high))


def _interval(low: float | None, high: float | None, scale: Scale) -> str:
    return f"{scale.text(low)} to {scale.text(high)}" if is_interval(low, high) else "-"


def comparisons(contest: Contest, with_means: bool = True) -> Iterator[Table]:
    """For each column of the answer, the means with their intervals, and the tests against the baseline."""
    for column, tests in contest.tests.items():
        header = ["Mean", "95 % interval"] * with_means
        header += ["Difference", "Its interval", "p", "Won, tied, lost", "Verdict"] * bool(tests.comparisons)
        places = distinct_rows(contest.design, tests.measure.points(contest.design), contest.baseline)
        rows = [
            [*values, marked(name, contest.data.choosers), *_cells(contest, column, tests, point, name, with_means)]
            for values, point, name in places[:_MOST_ROWS]
        ]
        title = column.heading
        if tests.comparisons:
            title += f", against {contest.baseline}, in {counted(tests.comparisons, 'comparison')}"
        if header:
            yield _table(contest, title, [], header, rows, len(places))


def _cells(contest: Contest, column: Column, tests: Contests, point: Point, name: str, with_means: bool) -> list[str]:
    cells, scale = [], column.scale
    if with_means:
        found = estimate(contest.sample(tests.measure, point, name), scale, column.better)
        cells += [contest.cell(column, point, name).text, _interval(found.ci95_low, found.ci95_high, scale)]
    if outcome := tests.outcome(point, name):
        cells += [scale.text(outcome.difference), _interval(outcome.ci95_low, outcome.ci95_high, scale)]
        return [*cells, PLAIN.text(outcome.p_value), f"{outcome.wins}, {outcome.ties}, {outcome.losses}", outcome.word]
    return cells + ["", "", "", "", "baseline" * (name == contest.baseline)] * bool(tests.comparisons)


def _by_event(contest: Contest) -> Iterator[Table]:
    data, design = contest.data, contest.design
    places = [
        (values, point, name, key)
        for values, point, name in distinct_rows(design, design.points, None)
        for key, _, _ in point.events
    ]
    for title, metrics in event_tables(bool(data.frame[FLOOR].notna().any())).items():
        rows = []
        for values, point, name, key in places[:_MOST_ROWS]:
            samples = ((data.sample(Measure(each, key), point, name), declared(each)) for each in metrics)
            cells = (cell(sample, each.scale, each.better).text for sample, each in samples)
            rows.append([*values, marked(name, data.choosers), event_words(design, Measure("", key)), *cells])
        yield _table(contest, f"{title}, for each event", ["Event"], list(map(label, metrics)), rows, len(places))


def _table(
    contest: Contest, title: str, more: list[str], header: list[str], rows: list[list[str]], total: int
) -> Table:
    names = [*(axis_label(contest.design, key) for key in contest.design.varied), "Controller", *more]
    notes = (f"These are {len(rows)} of {total} rows. {SUMMARY} has them all",) if total > len(rows) else ()
    return Table(title, [*names, *header], rows, len(names), notes)


def _cases(contest: Contest) -> Iterator[Table]:
    if cases := contest.design.cases:
        rows = [
            [name, "; ".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
            for name, keys in cases.items()
        ]
        yield Table("What each case changes", ["Case", "Keys"], rows, 2)
