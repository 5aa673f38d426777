"""A sweep's report.html and the figures in it."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from scenarios.studies.sweeps.inference.measure import Measure
from scenarios.studies.sweeps.inference.round_off import all_same
from scenarios.studies.sweeps.results import MOST_POINTS_DRAWN, FigureKind, SweepResult
from scenarios.studies.sweeps.statistics import Estimate
from scenarios.studies.sweeps.store import SUMMARY
from scenarios.studies.sweeps.text.means import MOST_ROWS, metric_table
from scenarios.studies.sweeps.text.verdict import MOST_ROWS_SHOWN
from sim.measures.metrics import RECOVERY_METRICS
from sim.report import REPORT
from sim.report.common.words import counted

_HEADLINES = ("qos_recovery_ms", "outage_user_ms", "excess_energy_j")
"""They follow the verdict's own metrics, above the fold."""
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


def drawn_files(result: SweepResult, formats: tuple[str, ...], failures: list[str]) -> dict[str, bytes]:
    from sim.report.common import style
    from sim.report.common.pages import page

    design, verdict = result._design, result._verdict
    headlines, others = _pictures(result)
    pictures = [*headlines, *others]
    files = style.render(
        {
            each.name: partial(result.plot, each.measure.metric, kind=each.kind, event=_event(result, each))
            for each in pictures
        },
        formats,
    )
    long_tables = [
        table for table in verdict.tables(in_full=True, most_rows=MOST_ROWS) if len(table.rows) > MOST_ROWS_SHOWN
    ]
    means = [metric_table(design, result._rows, metric) for metric in (*RECOVERY_METRICS, "steady_outage")]
    files[REPORT] = page(
        title=f"Sweep of {design.scenario['name']}" + (f" over {', '.join(design.varied)}" if design.varied else ""),
        template="sweep.html.j2",
        cautions=[*design.notices, *result._gaps, *failures],
        notes=list(_notes(result)),
        tables=[],
        pictures={},
        verdict=verdict,
        headlines={each.caption: files[f"{each.name}.png"] for each in headlines},
        others={each.caption: files[f"{each.name}.png"] for each in others},
        folded=[*long_tables, *(table for table in means if table.rows)],
    )
    return files


def _notes(result: SweepResult) -> Iterator[str]:
    design = result._design
    seed = design.scenario["seed"]
    yield f"{counted(design.size, 'run')}. Repetition r uses seed {seed} + r for every controller and point."
    if len(design.points) > MOST_POINTS_DRAWN:
        yield f"The curves show the first {MOST_POINTS_DRAWN} points; {SUMMARY} holds them all."
    yield f"A metric that is the same for every controller and point is in {SUMMARY}, and is not drawn."
    if result._too_large:
        yield f"These are too large to draw, and are in {SUMMARY} too: {', '.join(sorted(result._too_large))}."


def _pictures(result: SweepResult) -> tuple[list[_Picture], list[_Picture]]:
    """The headline figures, and the others."""
    design, varying = result._design, _varying(result)
    asked = {measure.metric: measure for measure in result._verdict.measures if measure.metric not in result._too_large}
    headlines = []
    for metric, measure in asked.items():
        if metric in varying:
            kinds: list[FigureKind] = ["heatmap", "mean"] if len(design.varied) == 2 else ["mean"]
            headlines += [_Picture(measure, kind) for kind in kinds]
        if _varies_by_seed(result, metric):
            headlines.append(_Picture(measure, "cdf"))
    rest = {metric: _Picture(measure, "mean") for metric, measure in varying.items() if metric not in asked}
    headlines += [rest.pop(metric) for metric in _HEADLINES if metric in rest]
    return headlines, list(rest.values())


def _event(result: SweepResult, picture: _Picture) -> str | None:
    """Curves show every event. The other kinds show the verdict's, if it has only one for this metric."""
    events = [each.event for each in result._verdict.measures if each.metric == picture.measure.metric]
    return events[0] if picture.kind != "mean" and len(events) == 1 else None


def _varying(result: SweepResult) -> dict[str, Measure]:
    """The metrics that differ between controllers or points, each with the first event at which it does."""
    estimates: dict[Measure, list[Estimate]] = {}
    for _, row in result._rows:
        if row.metric not in result._too_large:
            estimates.setdefault(Measure(row.metric, row.event), []).append(row.estimate)
    varying: dict[str, Measure] = {}
    for measure, found in estimates.items():
        means = np.array([each.mean for each in found], dtype=float)
        if not all_same(measure.metric, means) or len({each.not_recovered for each in found}) > 1:
            varying.setdefault(measure.metric, measure)
    return varying


def _varies_by_seed(result: SweepResult, metric: str) -> bool:
    asked = result._verdict.measures
    found = [row.estimate for _, row in result._rows if row.metric == metric and (metric, row.event) in asked]
    return any(
        (each.n and each.not_recovered) or not all_same(metric, np.array([each.ci95_low, each.ci95_high], dtype=float))
        for each in found
    )
