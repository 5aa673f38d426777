"""The data frames of a sweep or a limit, which are also its CSV files."""

from collections.abc import Iterable, Sequence
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np

from scenarios.studies.inference.comparison import Contests, Outcome
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.limits import Median, Search, median
from scenarios.studies.inference.statistics import Estimate
from scenarios.studies.inference.summary import SummaryRow, summarise
from scenarios.studies.inference.tuning import Best, Budget, HeldOut
from scenarios.studies.report.axes import cell

if TYPE_CHECKING:
    from pandas import DataFrame


def runs_table(data: StudyData) -> "DataFrame":
    """The frame with its labels. A run that several points share stands at each of them."""
    from pandas import concat

    design, places = data.design, [(point, name) for point in data.design.points for name in point.runs]
    spans = [data.rows_of(*place) for place in places]
    rows = data.frame.take(np.concatenate([np.arange(span.start, span.stop) for span in spans])).reset_index(drop=True)
    labels = _frame([*design.varied, "controller"], ([*map(cell, point.values), name] for point, name in places))
    labels = labels.loc[labels.index.repeat([span.stop - span.start for span in spans])].reset_index(drop=True)
    rows.insert(1, "seed", rows["repetition"] + design.scenario["seed"])
    return concat([labels, rows], axis=1)


def summary_table(data: StudyData) -> "DataFrame":
    header = [*data.design.varied, *SummaryRow._fields[:6], "runs", *Estimate._fields, *SummaryRow._fields[7:]]
    rows = ((point, row) for point in data.design.points for row in summarise(data, point))
    return _frame(
        header, ([*map(cell, it.values), *row[:6], data.design.repeat, *row.estimate, *row[7:]] for it, row in rows)
    )


def comparison_table(data: StudyData, contests: Contests) -> "DataFrame":
    rows = []
    for point, name in contests.rivals:
        own_targets = any(each in data.choosers for each in (name, contests.baseline))
        who, outcome = [*map(cell, point.values), name, contests.baseline], contests.outcome(point, name) or ()
        rows.append([*who, *outcome, data.overloaded(point, contests.measure.event), own_targets])
    return _frame([*data.design.varied, "controller", "baseline", *Outcome._fields, "overloaded", "own_targets"], rows)


def best_table(data: StudyData, found: Sequence[Best], event: str, budgets: Sequence[Budget]) -> "DataFrame":
    design, rows = data.design, []
    for name, point, held_out in found:
        values = [
            None if point is None or key in design.unreached[name] else cell(point.values[index])
            for index, key in enumerate(design.varied)
        ]
        flags = point is not None and data.overloaded(point, event), name in data.choosers
        rows.append([name, *values, *held_out, *flags, *(point and each.mean(data, point, name) for each in budgets)])
    spent = (each.measure.metric for each in budgets)
    return _frame(["controller", *design.varied, *HeldOut._fields, "overloaded", "own_targets", *spent], rows)


def limits_table(search: Search) -> "DataFrame":
    rows = (
        [name, seed, float(each.met) if each.status == "found" else nan, each.status]
        for name, limits in search.limits.items()
        for seed, each in enumerate(limits, search.scenario["seed"])
    )
    return _frame(["controller", "seed", "limit", "status"], rows)


def medians_table(search: Search) -> "DataFrame":
    rows = ([name, *median(limits, search.span.whole)] for name, limits in search.limits.items())
    return _frame(["controller", *Median._fields], rows)


def trials_table(search: Search) -> "DataFrame":
    rows = (
        [name, seed, *trial]
        for name, repetitions in search.trials.items()
        for seed, trials in enumerate(repetitions, search.scenario["seed"])
        for trial in trials
    )
    return _frame(["controller", "seed", search.key, search.measure.metric, "meets_bound", "error"], rows)


def _frame(header: list[str], rows: Iterable[list[Any]]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame([[nan if value is None else value for value in row] for row in rows], columns=header)
