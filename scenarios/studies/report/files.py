"""A sweep's tables, figures and page, as files."""

import json
import re
from functools import partial
from pathlib import Path

from models.common.errors import InputError
from models.common.notices import notify
from scenarios.studies.inference.data import RUN_METRICS, SweepData
from scenarios.studies.report.page import drawn_files, figure_names
from scenarios.studies.report.tables import runs_table, summary_table, write_csv
from scenarios.studies.running.store import NOT_RUN, RUNS, SUMMARY, SweepStore
from sim.measures.metrics import METRICS
from sim.report import REPORT
from sim.report.common.glyphs import glyph_notices
from sim.report.common.words import chose_own_targets
from sim.results.store import refuse_unused_formats, report_hint, versions

_LOG_FIGURE = re.compile(r"log_.+_(mean|last)(-cdf|-heatmap)?")


def file_names(folder: Path, formats: tuple[str, ...], drawn: bool) -> list[str]:
    """The names of all the files that `write_report` may write."""
    refuse_unused_formats(formats, drawn)
    if not drawn:
        return [RUNS, SUMMARY]
    from sim.report.common.style import suffixes

    logged = {path.stem for path in folder.glob("log_*") if _LOG_FIGURE.fullmatch(path.stem)}
    stems = [*(name for metric in (*METRICS, *RUN_METRICS) for name in figure_names(metric).values()), *logged]
    figures = (f"{stem}.{suffix}" for stem in stems for suffix in suffixes(formats))
    return [RUNS, SUMMARY, REPORT, *figures]


def run_notices(data: SweepData, drawn: bool) -> list[str]:
    """The notices that cannot be known until the runs have finished."""
    ours, design = versions(), data.design
    notices = [
        f"some runs were made on a worker with {', '.join(other)}, so their numbers may differ; "
        "each run's file in runs/ records its versions"
        for theirs in data.versions
        if (
            other := [
                f"{key} {value} (here {ours.get(key)})" for key, value in theirs.items() if value != ours.get(key)
            ]
        )
    ]
    if choosers := list(data.choosers):
        notices.append(
            f"{chose_own_targets(choosers)}, and recovery, margin and outage are judged against those. "
            "For a fair comparison, use a metric whose name starts with score_, which uses the scenario's targets"
        )
    notices += [notice for notice in dict.fromkeys(data.notices.values()) if notice not in design.notices]
    if coarsest := data.resolution_ms:
        notices.append(
            f"with this many ONUs, time moves in steps of up to {coarsest:g} ms, so smaller differences do not show"
        )
    texts = [json.dumps([design.varied, design.points, list(data.logged)], ensure_ascii=False)]
    return notices + (glyph_notices(texts) if drawn else [])


def failure_notes(data: SweepData) -> list[str]:
    commonest = data.failures.most_common(5)
    notes = [f"{count} of {data.design.size} runs: {cause}" for cause, count in commonest]
    return notes + [f"{RUNS} gives the other causes of failure."] * (len(data.failures) > len(commonest))


def redraw(folder: Path, formats: tuple[str, ...]) -> SweepData:
    """Write a saved sweep's tables and report again. If runs have been lost, it refuses, to keep the fuller tables."""
    store = SweepStore(folder)
    design = store.design()
    with store.folder.claim(file_names(folder, formats, drawn=True)):
        data = SweepData(store, design)
        missing = data.failures[NOT_RUN]
        if data.damaged or missing == design.size or (missing and _runs_were_lost(data)):
            raise InputError(f"{data.gaps[0]}. The tables and the report are left as they were")
        notify([*design.notices, *data.gaps])
        write_report(store, data, formats, drawn=True)
    return data


def _runs_were_lost(data: SweepData) -> bool:
    """Whether the folder now lacks runs that runs.csv still has."""
    if not (data.folder / RUNS).is_file():
        return False
    with (data.folder / RUNS).open("rb") as file:
        rows_then = sum(NOT_RUN.encode() in line for line in file)
    return rows_then < sum(NOT_RUN in row for row in runs_table(data))


def write_report(store: SweepStore, data: SweepData, formats: tuple[str, ...], drawn: bool) -> None:
    with report_hint(data.folder):
        made = {RUNS: runs_table(data), SUMMARY: summary_table(data)}
        store.folder.write({name: partial(write_csv, data, rows) for name, rows in made.items()})
        if drawn:
            store.folder.write(drawn_files(data, formats, failure_notes(data)))
