"""A sweep's tables, figures and page, as files."""

import json
import re
from collections import Counter
from functools import partial
from pathlib import Path

from models.common.errors import InputError
from models.common.notices import notify
from scenarios.studies.sweeps.page import drawn_files, figure_names
from scenarios.studies.sweeps.results import SweepResult
from scenarios.studies.sweeps.statistics import RUN_METRICS
from scenarios.studies.sweeps.store import NOT_RUN, RUNS, SUMMARY
from scenarios.studies.sweeps.tables import runs_table, summary_table, write_csv
from sim.measures.metrics import METRICS
from sim.report import REPORT
from sim.report.common.glyphs import glyph_notices
from sim.report.common.words import chose_own_targets
from sim.results.store import refuse_unused_formats, report_hint, versions

_LOG_FIGURE = re.compile(r"log_.+_(mean|last)(-cdf|-heatmap)?")


def file_names(folder: Path, formats: tuple[str, ...], drawn: bool) -> list[str]:
    """All that `write_report` may write."""
    refuse_unused_formats(formats, drawn)
    if not drawn:
        return [RUNS, SUMMARY]
    from sim.report.common.style import suffixes

    logged = {path.stem for path in folder.glob("log_*") if _LOG_FIGURE.fullmatch(path.stem)}
    stems = [*(name for metric in (*METRICS, *RUN_METRICS) for name in figure_names(metric).values()), *logged]
    figures = (f"{stem}.{suffix}" for stem in stems for suffix in suffixes(formats))
    return [RUNS, SUMMARY, REPORT, *figures]


def run_notices(result: SweepResult, drawn: bool) -> list[str]:
    """What only the finished runs can tell."""
    ours, design, survey = versions(), result._design, result._survey
    notices = [
        f"some runs were made on a worker with {', '.join(other)}, so their numbers may differ; "
        "each run's file in runs/ records its versions"
        for theirs in survey.versions
        if (
            other := [
                f"{key} {value} (here {ours.get(key)})" for key, value in theirs.items() if value != ours.get(key)
            ]
        )
    ]
    if choosers := result._caveats.choosers:
        notices.append(
            f"{chose_own_targets(choosers)}, and recovery, margin and outage are judged against those. "
            "For a fair comparison, use a metric whose name starts with score_, which uses the scenario's targets"
        )
    notices += [notice for notice in dict.fromkeys(survey.notices.values()) if notice not in design.notices]
    if coarsest := max(survey.resolutions_ms, default=0.0):
        notices.append(
            f"with this many ONUs, time moves in steps of up to {coarsest:g} ms, so smaller differences do not show"
        )
    texts = [json.dumps([design.varied, design.points, list(survey.logged)], ensure_ascii=False)]
    return notices + (glyph_notices(texts) if drawn else [])


def failure_notes(result: SweepResult) -> list[str]:
    commonest = Counter(result.failures).most_common(5)
    notes = [f"{count} of {result._design.size} runs: {cause}" for cause, count in commonest]
    return notes + [f"{RUNS} gives the other causes of failure."] * (len(result.failures) > len(commonest))


def tracebacks(result: SweepResult) -> list[str]:
    return list(result._survey.tracebacks.values())


def redraw(folder: Path, formats: tuple[str, ...]) -> SweepResult:
    """Tables are never replaced by ones that know less."""
    result = SweepResult(folder)
    with result._store.folder.claim(file_names(folder, formats, drawn=True)):
        missing = result._survey.failures[NOT_RUN]
        if result._survey.damaged or missing == result._design.size or (missing and _runs_were_lost(result)):
            raise InputError(f"{result._gaps[0]}. The tables and the report are left as they were")
        notify(result._design.notices)
        write_report(result, formats, drawn=True)
    return result


def _runs_were_lost(result: SweepResult) -> bool:
    if not (result.folder / RUNS).is_file():
        return False
    with (result.folder / RUNS).open("rb") as file:
        rows_then = sum(NOT_RUN.encode() in line for line in file)
    return rows_then < sum(NOT_RUN in row for row in runs_table(result._store, result._design, ()))


def write_report(result: SweepResult, formats: tuple[str, ...], drawn: bool) -> None:
    store, design, metrics = result._store, result._design, result._run_metrics
    with report_hint(result.folder):
        made = {RUNS: runs_table(store, design, metrics), SUMMARY: summary_table(store, design, metrics)}
        store.folder.write({name: partial(write_csv, design, metrics, rows) for name, rows in made.items()})
        if drawn:
            store.folder.write(drawn_files(result, formats, failure_notes(result)))
