"""Reading a saved run back. Anything missing or foreign is an error that names it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zipfile import BadZipFile
from zlib import error as ZlibError

import numpy as np
from pydantic import TypeAdapter, ValidationError

from controllers.logbook import Log
from models.capacity.capacity import Capacity
from models.common.errors import InputError
from models.plant.plant import Node
from sim.measures.metrics import EventMetrics
from sim.measures.records import RunRecord, Setup
from sim.measures.trace import Trace
from sim.results.files import digest
from sim.results.store import FORMAT, PER_ONU, PER_ONU_IF_SAVED, SUMMARY, run_folder

_SCENARIO = (
    "name",
    "description",
    "seed",
    "duration_ms",
    "epoch_ms",
    "sample_ms",
    "metrics",
    "network",
    "events",
    "control",
    "receiver",
)
_TOTALS = ("commands_sent", "flops", "requests", "refused", "dropped", "blocking_rate")
_SERVICE = ("served_ms", "degraded_ms", "blocked_ms", "cut_off_ms", "refused", "dropped")


@dataclass
class _Run:
    events: tuple[EventMetrics, ...]
    final: dict[str, float | None]
    totals: dict[str, int | float | None]
    error: str | None
    resolution_ms: float | None = None
    controller: dict[str, Any] = field(default_factory=dict)
    physical: dict[str, float] | None = None
    score: dict[str, float | None] | None = None
    notices: tuple[str, ...] = ()
    hardware: dict[str, float | None] | None = None


@dataclass
class _Summary:
    scenario: dict[str, Any]
    capacity: Capacity
    nodes: dict[str, dict[str, Any]]
    runs: dict[str, _Run]
    notices: tuple[str, ...] = ()
    columns: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)


def read_runs(folder: Path) -> list[RunRecord]:
    path = folder / SUMMARY
    try:
        summary = TypeAdapter(_Summary).validate_python(run_folder(folder).read_marker(FORMAT))
        nodes = TypeAdapter(dict[str, Node]).validate_python(summary.nodes)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path} is damaged at {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    _require(path, summary.scenario, _SCENARIO, "scenario.")
    _require(path, summary.scenario["metrics"], ("qos_band_db", "settling_band_percent"), "scenario.metrics.")
    setup = Setup(summary.scenario, nodes, summary.capacity, summary.notices, summary.columns)
    return [_run(folder, name, run, setup, summary.files.get(f"{name}.npz")) for name, run in summary.runs.items()]


def _run(folder: Path, name: str, run: _Run, setup: Setup, written: str | None) -> RunRecord:
    path = folder / f"{name}.npz"
    arrays = _arrays(path)
    _require(folder / SUMMARY, run.totals, _TOTALS, f"runs.{name}.totals.")
    _require(path, arrays, [*PER_ONU, "series_time_s", *(f"series_{key}" for key in run.final)])
    _require(path, arrays, (f"service_{key}" for key in _SERVICE))

    def group(prefix: str) -> dict[str, Any]:
        return {key.removeprefix(prefix): array for key, array in arrays.items() if key.startswith(prefix)}

    per_onu: dict[str, Any] = {key: arrays.get(key) for key in (*PER_ONU, *PER_ONU_IF_SAVED)}
    trace = Trace(**per_onu, series=group("series_"), changes=group("changes_"))
    kept: dict[str, Any] = {key: value for key, value in vars(run).items() if key != "final"}
    _require(path, arrays, (f"logtime_{key}" for key in group("log_")))
    logs = {key: Log(arrays[f"logtime_{key}"], values) for key, values in group("log_").items()}
    service, commands = group("service_"), group("commands_") or None
    service.setdefault("lost_frames", None)
    record = RunRecord(name=name, logs=logs, trace=trace, service=service, commands=commands, setup=setup, **kept)
    _require(folder / SUMMARY, run.final, trace.series, f"runs.{name}.final.")
    onus = {node for node, place in setup.nodes.items() if place.kind == "onu"}
    same_end = all(run.final.get(key) == value for key, value in record.final.items())
    if (written and written != digest(path)) or not same_end or set(trace.onu.tolist()) != onus:
        raise InputError(f"{path} is not the file that goes with {SUMMARY}: it comes from another run, or was changed")
    return record


def _arrays(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            return dict(np.load(file, allow_pickle=False))
    except (OSError, ValueError, TypeError, EOFError, BadZipFile, ZlibError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or 'it is damaged'}") from None


def _require(path: Path, found: object, keys: Iterable[str], prefix: str = "") -> None:
    for key in keys:
        if not isinstance(found, Mapping) or key not in found:
            raise InputError(f"{path} is damaged: {prefix}{key} is missing")
