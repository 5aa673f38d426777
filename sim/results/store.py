"""The files of a run: writing them and reading them back."""

import platform
from collections.abc import Iterable
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import BadZipFile
from zlib import error as ZlibError

import numpy as np

from models.capacity import Capacity
from models.errors import InputError
from models.plant import Node
from sim.measures.metrics import EventMetrics
from sim.measures.records import RunRecord, Runs, Setup
from sim.measures.trace import Trace
from sim.report import REPORT
from sim.results.folder import GENERATOR, Content, Folder, csv_content, json_bytes

FORMAT = 2
SUMMARY, SERVICE = "summary.json", "service.csv"
_PER_ONU = ("time_s", "onu", "power_w", "snir_db", "target_db", "state")
_SINCE_FORMAT_2 = ("gain", "lowest_snir_db")


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in (GENERATOR, "numpy", "scipy", "simpy", "networkx", "piqp"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "not installed"
    return found


def check_destination(folder: Path, names: Iterable[str], formats: tuple[str, ...], report: bool) -> None:
    """Refuse a folder before a run, not after it."""
    if formats and not report:
        raise InputError("figure formats were given, but without a report nothing is drawn")
    data = [f"{name}.{suffix}" for name in names for suffix in ("npz", "csv")]
    Folder(folder, SUMMARY).check([SERVICE, *data, *(_drawn(formats) if report else [])])


def _drawn(formats: tuple[str, ...]) -> list[str]:
    from sim.report.figures import FIGURES
    from sim.report.style import suffixes

    return [REPORT, *(f"{figure}.{suffix}" for figure in FIGURES for suffix in suffixes(formats))]


def save(comparison: Runs, folder: Path, formats: tuple[str, ...], report: bool) -> Path:
    check_destination(folder, comparison, formats, report)
    Folder(folder, SUMMARY).write(data_files(comparison), anew=True)
    return save_report(comparison, folder, formats) if report else folder / SUMMARY


def data_files(comparison: Runs) -> dict[str, Content]:
    files = {SUMMARY: json_bytes(_summary(comparison)), SERVICE: csv_content(comparison.to_frame("onus"))}
    for name, result in comparison.items():
        files |= {f"{name}.npz": _arrays(result), f"{name}.csv": csv_content(result.to_frame())}
    return files


def run_summary(result: RunRecord) -> dict[str, Any]:
    events = [dict(event) for event in result.events]
    return {
        "events": events,
        "final": result.final,
        "totals": result.totals,
        "error": result.error,
        "resolution_ms": result.resolution_ms,
        "controller": result.controller,
    }


def save_report(comparison: Runs, folder: Path, formats: tuple[str, ...]) -> Path:
    from sim.report.run import report_files

    Folder(folder, SUMMARY).write(report_files(comparison, formats))
    return folder / REPORT


def _summary(comparison: Runs) -> dict[str, Any]:
    setup = comparison.setup
    return {
        "generator": GENERATOR,
        "format": FORMAT,
        "scenario": setup.scenario,
        "seed": setup.scenario["seed"],
        "versions": versions(),
        "capacity": asdict(setup.capacity),
        "notices": list(setup.notices),
        "columns": setup.columns,
        "runs": {name: run_summary(result) for name, result in comparison.items()},
        "nodes": {name: node._asdict() for name, node in setup.nodes.items()},
    }


def _arrays(result: RunRecord) -> bytes:
    trace = result.trace
    arrays = {key: getattr(trace, key) for key in (*_PER_ONU, "active")}
    arrays |= {f"series_{key}": column for key, column in trace.series.items()}
    arrays |= {key: array for key in _SINCE_FORMAT_2 if (array := getattr(trace, key)) is not None}
    arrays |= {f"changes_{key}": column for key, column in trace.changes.items()}
    arrays |= {f"service_{key}": column for key, column in result.service.items()}
    np.savez_compressed(file := BytesIO(), **arrays)
    return file.getvalue()


def read_marker(folder: Folder, newest: int) -> dict[str, Any]:
    marker = folder.read_marker()
    if marker is None:
        raise InputError(f"{folder.path} holds no readable {folder.marker} from ocdma-sim")
    if marker.get("format") not in range(1, newest + 1):
        raise InputError(f"{folder.path / folder.marker} has format {marker.get('format')!r}; upgrade ocdma-sim")
    return marker


def read_runs(folder: Path) -> list[RunRecord]:
    summary = read_marker(Folder(folder, SUMMARY), FORMAT)
    try:
        nodes = {name: Node(**node) for name, node in summary["nodes"].items()}
        setup = Setup(
            summary["scenario"],
            nodes,
            Capacity(**summary["capacity"]),
            tuple(summary.get("notices", ())),
            summary.get("columns", {}),
        )
        return [_load_run(folder, name, run, setup) for name, run in summary["runs"].items()]
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"the results in {folder} are damaged ({type(error).__name__}: {error})") from None


def _load_run(folder: Path, name: str, run: dict[str, Any], setup: Setup) -> RunRecord:
    path = folder / f"{name}.npz"
    try:
        with path.open("rb") as file:
            arrays = dict(np.load(file, allow_pickle=False))
    except (OSError, ValueError, EOFError, BadZipFile, ZlibError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or 'it is damaged'}") from None

    def group(prefix: str) -> dict[str, Any]:
        return {key.removeprefix(prefix): array for key, array in arrays.items() if key.startswith(prefix)}

    per_onu: dict[str, Any] = {key: arrays[key] for key in _PER_ONU} | {key: arrays.get(key) for key in _SINCE_FORMAT_2}
    trace = Trace(**per_onu, series=group("series_"), changes=group("changes_"))
    events = tuple(EventMetrics(**event) for event in run["events"])
    return RunRecord(
        name,
        events,
        trace,
        group("service_"),
        run["totals"],
        run["error"],
        setup,
        run.get("resolution_ms"),
        run.get("controller", {}),
    )
