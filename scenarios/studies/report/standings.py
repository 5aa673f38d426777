"""A sweep's tables for people to read: the one under a verdict, and the report's tables of means."""

from collections.abc import Sequence
from typing import NamedTuple

from scenarios.studies.inference.comparison import Contests, Outcome
from scenarios.studies.inference.data import SweepData
from scenarios.studies.inference.measure import RUN, Measure, event_words
from scenarios.studies.inference.statistics import Estimate
from scenarios.studies.inference.summary import SummaryRow
from scenarios.studies.report.axes import axis_label, cell, key_words
from scenarios.studies.report.caveats import marked
from scenarios.studies.report.findings import verdict_word
from scenarios.studies.report.numbers import interval
from scenarios.studies.running.store import SUMMARY, Design, Point
from sim.measures.metrics import RECOVERY_METRICS
from sim.report.common.table import Table
from sim.report.common.words import label, listed, rounded, short

_CONSTANT = "†"
_SHARE = "recovery_after_ms"
MOST_ROWS = 600


class TablePlace(NamedTuple):
    point: Point
    controller: str
    values: tuple[str, ...]
    """The varied values, as text."""


def standings(data: SweepData, measure: Measure, contests: Contests, most_rows: int, in_full: bool) -> Table:
    """`in_full` adds the p-value and the seeds that were won, which a terminal has no room for."""
    design = data.design
    places = distinct_rows(design, measure, contests.baseline)
    compared = any(row.measure == measure for row in contests.rows)
    header = [*(axis_label(design, key) for key in design.varied), "Controller", "Mean"]
    if compared:
        header += ["Difference", "95 % interval", "Verdict", *(["p", "Won, tied, lost"] if in_full else [])]
    else:
        header += ["95 % interval", *([label(_SHARE)] if measure.metric == "qos_recovery_ms" else [])]
    rows = []
    for point, name, values in places[:most_rows]:
        sample = data.sample(measure, point, name)
        found = sample.estimate()
        is_constant = found.n == design.repeat > 1 and measure.scale.all_same(sample.values)
        if not compared:
            more = _spread(data, measure, point, name, found)
        elif outcome := contests.outcome(measure, point, name):
            more = _difference(outcome, measure.metric, verdict_word(design, measure, outcome))
        else:
            more = ["", "", "baseline" if name == contests.baseline else "", "", ""]
        who = marked(data, name) + "*" * data.overloaded(point, measure.event)
        rows.append(
            [*values, who, _mean(found, design.repeat, measure.metric) + _CONSTANT * is_constant, *more][: len(header)]
        )
    keys = [key_words(design, key) for key in design.varied]
    subject = f"{measure.label} by {listed(keys)}" if keys else measure.label
    event = "" if measure.event == RUN else event_words(design, measure)
    title = ", ".join(filter(None, [subject, event, design.receiver]))
    if any(data.overloaded(point, measure.event) for point, _, _ in places[:most_rows]):
        title += " (* overloaded)"
    if any(row[len(design.varied) + 1].endswith(_CONSTANT) for row in rows):
        title += f" ({_CONSTANT} all seeds gave this one result)"
    if len(places) > most_rows:
        title += f": {most_rows} of {len(places)} rows"
    return Table(title, header, rows, len(design.varied) + 1, next(iter(keys), None))


def distinct_rows(design: Design, measure: Measure, baseline: str | None) -> list[TablePlace]:
    """Each point and controller.

    A key that affects neither the controller nor the baseline reads "any", and such a row is given once, at the top.
    """
    shared: dict[tuple[str, Sequence[str]], TablePlace] = {}
    others: list[TablePlace] = []
    for point in measure.points(design):
        for name in point.runs:
            without_effect = set(design.unreached[name]) & set(design.unreached[baseline or name])
            pairs = zip(design.varied, point.values, strict=True)
            values = tuple("any" if key in without_effect else str(cell(value)) for key, value in pairs)
            if without_effect:
                shared.setdefault((name, values), TablePlace(point, name, values))
            else:
                others.append(TablePlace(point, name, values))
    return [*shared.values(), *others]


def _mean(found: Estimate, repeat: int, metric: str) -> str:
    """The mean of the runs that went well would flatter, so the count of the others stands in its place."""
    if found.failed:
        return f"{found.failed}/{repeat} failed"
    return f"{found.not_recovered}/{repeat} not recovered" if found.not_recovered else short(found.mean, metric)


def _spread(data: SweepData, measure: Measure, point: Point, name: str, found: Estimate) -> list[str]:
    """The interval, and the controller's share, since a recovery time alone may be only the disturbance's length."""
    if found.failed or found.not_recovered:
        return ["-", "-"]
    share = data.sample(Measure(_SHARE, measure.event), point, name).estimate().mean
    return [interval(found.ci95_low, found.ci95_high, measure.metric), short(share, _SHARE)]


def _difference(outcome: Outcome, metric: str, verdict: str) -> list[str]:
    bounds = interval(outcome.ci95_low, outcome.ci95_high, metric)
    seeds = f"{outcome.wins}, {outcome.ties}, {outcome.losses}"
    return [short(outcome.difference, metric), bounds, verdict, short(outcome.p_value), seeds]


def metric_table(design: Design, estimates: Sequence[tuple[Point, SummaryRow]], metric: str) -> Table:
    recovery, rows = metric in RECOVERY_METRICS, []
    for point, row in estimates:
        each = row.estimate
        if each.n or each.not_recovered or each.failed or row.ongoing:
            mean, *quantiles = (
                _absent(row) if value is None else rounded(value, metric)
                for value in (each.mean, each.median, each.p95)
            )
            interval = (
                "-"
                if each.ci95_low is None
                else f"{rounded(each.ci95_low, metric)} to {rounded(each.ci95_high, metric)}"
            )
            lost = [each.not_recovered, each.failed] if recovery else [each.failed]
            where = [*(str(cell(value)) for value in point.values), row.window, row.controller]
            rows.append([*where, mean, interval, *quantiles, *(f"{count} of {design.repeat}" for count in lost)])
    labels = (axis_label(design, key) for key in design.varied)
    header = [*labels, "Event", "Controller", "Mean (recovered)" if recovery else "Mean", "95 % interval"]
    header += ["Median", "95th pct.", *(["Not recovered", "Failed"] if recovery else ["Failed"])]
    title = ", ".join(filter(None, [f"{label(metric)}: means and quantiles", design.receiver]))
    title += f": the first {MOST_ROWS} rows of {SUMMARY}" if len(rows) > MOST_ROWS else ""
    return Table(title, header, rows[:MOST_ROWS], len(design.varied) + 2)


def _absent(row: SummaryRow) -> str:
    if row.estimate.not_recovered:
        return "unsteady" if row.unsteady == row.estimate.not_recovered else "not recovered"
    return "ongoing" if row.ongoing else "failed" if row.estimate.failed else "-"
