"""Writing the files of a run."""

import platform
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from models.common.errors import InputError
from models.common.notices import notify
from sim.measures.records import RunRecord, Runs, all_notices
from sim.report import FORMATS, REPORT
from sim.report.run import Study, figure_files, report_files
from sim.results.files import as_bytes, csv_content, digest, json_bytes, read_json
from sim.results.folder import GENERATOR, Folder, Listing
from sim.results.upgrade import OLD_CASES, upgraded

FORMAT = 3
SUMMARY, SERVICE, CHIPS, STUDY = "summary.json", "service.csv", "chips", "study.json"
PER_ONU = ("time_s", "onu", "power_w", "snir_db", "target_db", "state")
PER_ONU_IF_SAVED = ("gain", "lowest_snir_db", "length_factor")
"""Older results lack some of these."""


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in (GENERATOR, "numpy", "scipy", "simpy", "networkx", "piqp"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "not installed"
    return found


def run_folder(path: Path) -> Folder:
    def implied(summary: dict[str, Any]) -> Listing:
        unknown = dict.fromkeys(
            [
                *_data_names(summary.get("runs", ())),
                *_drawn_names(FORMATS),
                *(f"{CHIPS}.{kind}" for kind in FORMATS),
            ]
        )
        return unknown | summary.get("files", {})

    return Folder(path, SUMMARY, implied)


def _data_names(runs: Iterable[str]) -> list[str]:
    return [SERVICE, *(f"{name}.{suffix}" for name in runs for suffix in ("npz", "csv"))]


def _drawn_names(formats: tuple[str, ...]) -> list[str]:
    from sim.report.common.style import suffixes
    from sim.report.plots.figures import FIGURES

    return [REPORT, *(f"{figure}.{suffix}" for figure in FIGURES for suffix in suffixes(formats))]


def refuse_unused_formats(formats: tuple[str, ...], report: bool) -> None:
    if formats and not report:
        raise InputError(
            "figure formats were given, but without a report nothing is drawn; "
            "leave out the formats, or leave out --no-report (report=False in Python)"
        )


class Destination:
    """The folder for some runs. Claim it before they start, so that a refusal loses nothing."""

    def __init__(self, path: Path, formats: tuple[str, ...], report: bool = True) -> None:
        refuse_unused_formats(formats, report)
        self.path, self._folder, self._formats, self._report = path, run_folder(path), formats, report

    @contextmanager
    def claim(self, runs: Iterable[str] | None, *more: str) -> Iterator[None]:
        """Hold the folder for the data of these runs and their report. With None, it is for the report alone."""
        data = [] if runs is None else [SUMMARY, *_data_names(runs), *more]
        with self._folder.claim([*data, *(_drawn_names(self._formats) if self._report else [])]):
            yield

    def save(self, runs: Runs) -> Path:
        summary = self.save_data(runs)
        return self.draw(runs) if self._report else summary

    def save_data(self, runs: Runs) -> Path:
        self._folder.write(data_files(runs), anew=True)
        return self._folder.path / SUMMARY

    def save_study(self, study: Study) -> None:
        """Keep the answer of more seeds for the report. The digest ties it to the runs that are saved here now."""
        content = TypeAdapter(Study).dump_python(study, mode="json", exclude={"answer": {"findings"}})
        self._folder.write({STUDY: json_bytes({"summary": digest(self.path / SUMMARY)} | content)})

    def _saved_study(self) -> Study:
        for path in (path for name in (STUDY, OLD_CASES) if (path := self.path / name).exists()):
            content = upgraded(read_json(path) or {})
            try:
                study = TypeAdapter(Study).validate_python(content if "tables" in content else None)
            except ValidationError:
                notify([f"{path} is damaged, so the report leaves it out; run ocdma-sim again to make it anew"])
                continue
            if content.get("summary") == digest(self.path / SUMMARY):
                return study
            notify([f"{path} belongs to other runs than those in {SUMMARY}, so the report leaves it out"])
        return Study()

    def draw(self, runs: Runs, figures: Future[dict[str, bytes]] | None = None) -> Path:
        """Write the report. `figures` are its figures, if another thread has begun to draw them."""
        with report_hint(self._folder.path):
            files = figures.result() if figures else figure_files(runs, self._formats)
            self._folder.write(report_files(runs, files, self._saved_study()))
        return self._folder.path / REPORT


@contextmanager
def report_hint(folder: Path) -> Iterator[None]:
    """Add to any error inside the block that the data is saved, and which command draws the report."""
    hint = f"the data is saved, and `ocdma-sim report {folder}` draws the report"
    try:
        yield
    except (InputError, OSError, MemoryError) as error:
        raise InputError(f"{str(error) or 'out of memory'}; {hint}") from error
    except BaseException as error:
        error.add_note(hint)
        raise


def data_files(runs: Runs) -> dict[str, bytes]:
    files = {SERVICE: as_bytes(csv_content(runs.to_frame("onus")))}
    for name, result in runs.items():
        files |= {f"{name}.npz": _arrays(result), f"{name}.csv": as_bytes(csv_content(result.to_frame()))}
    setup = runs.setup
    summary = {
        "generator": GENERATOR,
        "format": FORMAT,
        "scenario": setup.scenario,
        "seed": setup.scenario["seed"],
        "versions": versions(),
        "capacity": asdict(setup.capacity),
        "notices": all_notices(runs),
        "columns": setup.columns,
        "runs": {name: run_summary(result) for name, result in runs.items()},
        "files": {name: sha256(content).hexdigest() for name, content in files.items()},
        "nodes": {name: node._asdict() for name, node in setup.nodes.items()},
    }
    return files | {SUMMARY: json_bytes(summary)}


def run_summary(result: RunRecord) -> dict[str, Any]:
    keys = (
        "final",
        "totals",
        "score",
        "error",
        "resolution_ms",
        "controller",
        "physical",
        "notices",
        "hardware",
    )
    plain = {key: getattr(result, key) for key in keys}
    logs = {name: log.summary() for name, log in result.logs.items()}
    return {"events": [dict(event) for event in result.events], **plain, "logs": logs}


def _arrays(result: RunRecord) -> bytes:
    trace = result.trace
    arrays = {key: getattr(trace, key) for key in (*PER_ONU, "active", *PER_ONU_IF_SAVED)}
    tables = {"series": trace.series, "changes": trace.changes, "service": result.service, "commands": result.commands}
    for prefix, table in tables.items():
        arrays |= {f"{prefix}_{key}": column for key, column in (table or {}).items()}
    for name, log in result.logs.items():
        arrays |= {f"logtime_{name}": log.time_s, f"log_{name}": log.values}
    np.savez_compressed(file := BytesIO(), **{key: array for key, array in arrays.items() if array is not None})
    return file.getvalue()
