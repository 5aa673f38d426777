"""A sweep's report.html and the figures in it."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from scenarios.studies.inference.data import SweepData
from scenarios.studies.inference.measure import Measure
from scenarios.studies.inference.statistics import Estimate
from scenarios.studies.inference.summary import MOST_POINTS_DRAWN, PointRows, drawn_rows
from scenarios.studies.report.axes import key_words
from scenarios.studies.report.figures import FigureKind
from scenarios.studies.report.standings import MOST_ROWS, metric_table
from scenarios.studies.report.verdict import MOST_ROWS_SHOWN, Verdict
from scenarios.studies.running.store import SUMMARY, Design
from sim.measures.declaration import Scale
from sim.measures.metrics import METRICS, RECOVERY_METRICS
from sim.report import REPORT
from sim.report.common.words import counted, listed

_HEADLINES = ("qos_recovery_ms", "outage_user_ms", "excess_energy_j")
"""These metrics are drawn at the top of the page, after those of the verdict."""
_CAPTIONS = {"mean": "", "cdf": ": distribution over the seeds", "heatmap": ": heat map"}


class _Picture(NamedTuple):
    measure: Measure
    kind: FigureKind

    @property
    def name(self) -> str:
        return figure_names(self.measure.metric)[self.kind]

    @property
    def caption(self) -> str:
        return self.measure.label + _CAPTIONS[self.kind]


def figure_names(metric: str) -> dict[FigureKind, str]:
    """The names of a metric's files, without their suffixes."""
    return {"mean": metric, "cdf": f"{metric}-cdf", "heatmap": f"{metric}-heatmap"}


def drawn_files(data: SweepData, formats: tuple[str, ...], failures: list[str]) -> dict[str, bytes]:
    """The page and its figures, by file name. `failures` are sentences on the runs that failed."""
    from scenarios.studies.report.figures.kinds import is_too_large, sweep_figure
    from sim.report.common import style
    from sim.report.common.pages import page

    design, verdict = data.design, Verdict(data)
    rows = {metric: drawn_rows(data, metric) for metric in dict.fromkeys([*METRICS, *data.run_metrics])}
    drawable = {metric: found for metric, found in rows.items() if not is_too_large(found)}
    headlines, others = _pictures(design, drawable, verdict.measures)
    drawings = {
        each.name: partial(sweep_figure, data, each.measure.metric, each.kind, _event(each, verdict.measures))
        for each in (*headlines, *others)
    }
    files = style.render(drawings, formats)
    long_tables = [
        table for table in verdict.tables(in_full=True, most_rows=MOST_ROWS) if len(table.rows) > MOST_ROWS_SHOWN
    ]
    means = [metric_table(design, rows[metric], metric) for metric in (*RECOVERY_METRICS, "steady_outage")]
    keys = [key_words(design, key) for key in design.varied]
    files[REPORT] = page(
        title=f"Sweep of {design.scenario['name']}" + (f" over {listed(keys)}" if keys else ""),
        template="sweep.html.j2",
        cautions=[*design.notices, *data.gaps, *failures],
        notes=list(_notes(design, sorted(rows.keys() - drawable.keys()))),
        tables=[],
        pictures={},
        verdict=verdict,
        headlines={each.caption: files[f"{each.name}.png"] for each in headlines},
        others={each.caption: files[f"{each.name}.png"] for each in others},
        folded=[*long_tables, *(table for table in means if table.rows)],
    )
    return files


def _notes(design: Design, too_large: list[str]) -> Iterator[str]:
    seed = design.scenario["seed"]
    yield f"{counted(design.size, 'run')}. Repetition r uses seed {seed} + r for every controller and point."
    if len(design.points) > MOST_POINTS_DRAWN:
        yield f"The curves show the first {MOST_POINTS_DRAWN} points; {SUMMARY} holds them all."
    yield f"A metric that is the same for every controller and point is in {SUMMARY}, and is not drawn."
    if too_large:
        yield f"These are too large to draw, and are in {SUMMARY} too: {', '.join(too_large)}."


def _pictures(
    design: Design, rows: dict[str, PointRows], judged: list[Measure]
) -> tuple[list[_Picture], list[_Picture]]:
    """The figures at the top of the page, and those that are folded. `judged` holds the verdict's measures."""
    varying = {metric: found for metric in rows if (found := _first_varying(metric, rows[metric]))}
    asked = {measure.metric: measure for measure in judged if measure.metric in rows}
    headlines = []
    for metric, measure in asked.items():
        if metric in varying:
            kinds: list[FigureKind] = ["heatmap", "mean"] if len(design.varied) == 2 else ["mean"]
            headlines += [_Picture(measure, kind) for kind in kinds]
        if any(
            _varies_by_seed(row.estimate, measure.scale) for _, row in rows[metric] if (metric, row.event) in judged
        ):
            headlines.append(_Picture(measure, "cdf"))
    rest = {metric: _Picture(measure, "mean") for metric, measure in varying.items() if metric not in asked}
    headlines += [rest.pop(metric) for metric in _HEADLINES if metric in rest]
    return headlines, list(rest.values())


def _event(picture: _Picture, judged: list[Measure]) -> str | None:
    """The event that a figure shows, or None for all. A distribution or a heat map shows the verdict's only event."""
    events = [each.event for each in judged if each.metric == picture.measure.metric]
    return events[0] if picture.kind != "mean" and len(events) == 1 else None


def _first_varying(metric: str, rows: PointRows) -> Measure | None:
    """The metric at the first event at which it differs between controllers or points. None if there is none."""
    for event in dict.fromkeys(row.event for _, row in rows):
        measure, found = Measure(metric, event), [row.estimate for _, row in rows if row.event == event]
        means = np.array([each.mean for each in found], dtype=float)
        if not measure.scale.all_same(means) or len({each.not_recovered for each in found}) > 1:
            return measure
    return None


def _varies_by_seed(found: Estimate, scale: Scale) -> bool:
    ends = np.array([found.ci95_low, found.ci95_high], dtype=float)
    return bool(found.n and found.not_recovered) or not scale.all_same(ends)
