"""The tables, the figure and the page of a search for limits, as files."""

from collections.abc import Iterator
from functools import partial
from math import nan
from pathlib import Path
from typing import Any

from models.common.notices import notify
from scenarios.studies.inference.limit_statistics import Median, median
from scenarios.studies.inference.limits import MARKER, Findings, read_findings
from scenarios.studies.report import limit_text as text
from scenarios.studies.report.tables import data_frame
from scenarios.studies.running.store import RUNS, SUMMARY, SweepStore
from sim.report import REPORT
from sim.report.common.glyphs import glyph_notices
from sim.report.common.pages import page
from sim.results.files import csv_content
from sim.results.store import report_hint

_TRIALS, _FIGURE = "trials.csv", "limit"


def runs_table(found: Findings) -> Iterator[list[Any]]:
    yield ["controller", "seed", "limit", "status"]
    for name, limits in found.limits.items():
        for seed, each in enumerate(limits, found.scenario["seed"]):
            yield [name, seed, float(each.met) if each.status == "found" else nan, each.status]


def summary_table(found: Findings) -> Iterator[list[Any]]:
    yield ["controller", *Median._fields]
    yield from ([name, *median(limits, found.span.whole)] for name, limits in found.limits.items())


def _trials_table(found: Findings) -> Iterator[list[Any]]:
    yield ["controller", "seed", found.key, found.measure.metric, "meets_bound", "error"]
    for name, repetitions in found.trials.items():
        for seed, trials in enumerate(repetitions, found.scenario["seed"]):
            yield from ([name, seed, *trial] for trial in trials)


def file_names(formats: tuple[str, ...], drawn: bool) -> list[str]:
    if not drawn:
        return [RUNS, SUMMARY, _TRIALS]
    from sim.report.common.style import suffixes

    return [RUNS, SUMMARY, _TRIALS, REPORT, *(f"{_FIGURE}.{suffix}" for suffix in suffixes(formats))]


def write_report(store: SweepStore, found: Findings, formats: tuple[str, ...], drawn: bool) -> None:
    with report_hint(store.folder.path):
        made = {RUNS: runs_table, SUMMARY: summary_table, _TRIALS: _trials_table}
        store.folder.write({name: csv_content(data_frame(rows(found))) for name, rows in made.items()})
        if drawn:
            store.folder.write(_drawn_files(found, formats))


def redraw(folder: Path, formats: tuple[str, ...]) -> Findings:
    found = read_findings(store := SweepStore(folder, MARKER))
    with store.folder.claim(file_names(formats, drawn=True)):
        notify(found.notices)
        write_report(store, found, formats, drawn=True)
    return found


def _drawn_files(found: Findings, formats: tuple[str, ...]) -> dict[str, bytes]:
    from scenarios.studies.report.figures.limit import limit_figure
    from sim.report.common import style

    notify(unseen := glyph_notices([*found.trials, found.key, found.measure.metric]))
    files = style.render({_FIGURE: partial(limit_figure, found)}, formats)
    files[REPORT] = page(
        title=f"Limit of {text.searched(found)} in {found.scenario['name']}",
        notices=[*found.notices, *unseen, *text.failure_notes(found)],
        notes=[text.question(found), *text.answers(found), *found.remarks, *text.method(found)],
        tables=[text.limit_table(found)],
        pictures={f"{found.measure.label} against {text.searched(found)}": files[f"{_FIGURE}.png"]},
    )
    return files
