"""A sweep's folder: its design, and one small file for each finished run."""

import json
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from models.capacity.capacity import Capacity
from models.common.errors import InputError
from sim.measures.metrics import EventMetrics
from sim.report import FORMATS, REPORT
from sim.report.common.words import receiver_words
from sim.results.files import json_bytes, read_json, write_atomically
from sim.results.folder import GENERATOR, Folder
from sim.results.store import versions
from sim.results.upgrade import upgraded

FORMAT = 3
MARKER, RUNS, SUMMARY = "sweep.json", "runs.csv", "summary.csv"
CASE = "case"
"""The name of the axis of cases, which is the last of the varied keys."""
NOT_RUN = "not run yet"

Record = dict[str, Any]
Numbers = dict[str, float | None]


class Point(NamedTuple):
    values: list[Any]
    """The value of each varied key."""
    events: list[tuple[str, str, float]]
    """The key, the type and the time in ms of each event, in the order of time."""
    runs: dict[str, str]
    """Each controller's fingerprint at this point. Points with the same fingerprint share their runs."""


@dataclass(frozen=True)
class Question:
    """What the user wants the answer to be about. It has no effect on the runs."""

    metric: str | None = None
    event: str | None = None
    baseline: str | None = None
    better: str | None = None


@dataclass(frozen=True)
class Design:
    scenario: dict[str, Any]
    varied: list[str]
    repeat: int
    points: list[Point]
    notices: list[str] = field(default_factory=list)
    format: int = FORMAT
    question: Question = Question()
    cases: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The keys that each case changes, by its name."""
    versions: dict[str, str] = field(default_factory=versions)
    is_measured: bool = False
    """Whether a function of the user's adds numbers to each run."""

    def changes(self, point: Point) -> dict[str, Any]:
        """The dotted keys that are changed at a point, with those of its case."""
        values = dict(zip(self.varied, point.values, strict=True))
        return values | (self.cases[values[CASE]] if self.cases else {})

    @property
    def size(self) -> int:
        """The number of runs. One that several points share counts once."""
        return self.repeat * len(self.distinct)

    @cached_property
    def distinct(self) -> dict[str, tuple[Point, str]]:
        """Each fingerprint, with the first point and controller that have it."""
        found: dict[str, tuple[Point, str]] = {}
        for point in self.points:
            for name, key in point.runs.items():
                found.setdefault(key, (point, name))
        return found

    def runs(self) -> Iterator[tuple[str, int]]:
        """The key and the repetition of each run, a repetition at a time."""
        return ((key, repetition) for repetition in range(self.repeat) for key in self.distinct)

    @cached_property
    def controllers(self) -> list[str]:
        return list(dict.fromkeys(name for point in self.points for name in point.runs))

    @cached_property
    def unreached(self) -> dict[str, list[str]]:
        """For each controller, the varied keys that leave its runs the same, such as another controller's gain."""
        return {name: [key for key in self.varied if self._same_along(key, name)] for name in self.controllers}

    def _same_along(self, key: str, name: str) -> bool:
        lines: dict[str, list[str]] = {}
        for point in self.points:
            if name in point.runs:
                lines.setdefault(self.apart_from(key, point), []).append(point.runs[name])
        return all(len(line) > 1 and len(set(line)) == 1 for line in lines.values())

    def apart_from(self, key: str, point: Point) -> str:
        """A label that is the same for points which differ only in this key."""
        return repr([value for varied, value in zip(self.varied, point.values, strict=True) if varied != key])

    @property
    def receiver(self) -> str:
        """The receiver's name for a caption, or nothing if it is varied."""
        changed = set(self.varied).union(*self.cases.values())
        is_varied = changed & {"preset", "receiver", "receiver.model", "control", "control.model"}
        return "" if is_varied else receiver_words(self.scenario)


class SweepStore:
    def __init__(self, path: Path, marker: str = MARKER) -> None:
        """A search for a limit saves its runs in the same way, under another `marker`."""
        drawn = [file.name for suffix in FORMATS for file in path.glob(f"*.{suffix}")]
        self.folder = Folder(path, marker, lambda _: dict.fromkeys([RUNS, SUMMARY, REPORT, *drawn]))

    def begin(self, design: Design) -> None:
        self.write_marker(asdict(design) | {"points": [point._asdict() for point in design.points]})

    def write_marker(self, content: dict[str, Any]) -> None:
        """Start the folder anew. The saved runs stay, unless they were made with other versions of the libraries."""
        earlier = read_json(self.folder.path / self.folder.marker)
        if earlier and earlier.get("versions") != versions():
            why = (
                "the earlier sweep here was made with other versions of ocdma-sim or its libraries. It cannot be reused"
            )
            self.folder.retire(["runs", "traces"], why)
        marker = json_bytes({"generator": GENERATOR, "versions": versions()} | content)
        self.folder.write({self.folder.marker: marker}, anew=True)

    def design(self) -> Design:
        path = self.folder.path / MARKER
        if self.folder.marker_cut_short():
            raise InputError(
                f"{path} is cut short, as after a crash or on a full disk; "
                "repeat the sweep's command, which writes it again and reuses the saved runs"
            )
        try:
            design = TypeAdapter(Design).validate_python(self.folder.read_marker(FORMAT))
        except ValidationError as error:
            raise InputError(f"{path} is damaged at {'.'.join(map(str, error.errors()[0]['loc']))}") from None
        if missing := {"name", "seed", "receiver", "control"} - design.scenario.keys():
            raise InputError(f"{path} is damaged: scenario.{min(missing)} is missing")
        return design

    def records(self, design: Design) -> Iterator[Record]:
        """The runs of each key in turn. One that is still to do, or whose file is damaged, has that as its error."""
        for key, (point, _) in design.distinct.items():
            for repetition in range(design.repeat):
                record, file = self.read(key, repetition, point), self.run_file(key, repetition)
                yield record or {"error": NOT_RUN, "trace": None, "damaged": file if file.exists() else None}

    def read(self, key: str, repetition: int, point: Point) -> Record | None:
        record = read_json(self.run_file(key, repetition)) or {}
        if record.pop("digest", None) not in (None, _digest(record)):
            return None
        return record if _is_whole(record := upgraded(record), len(point.events)) else None

    def set_aside(self, why: str, but: Iterable[str]) -> None:
        """Set the earlier results aside whole. The runs of the keys `but` are copied back, to be reused."""
        place = self.folder.retire(["runs", "traces"], why)
        for key in but:
            if place and (place / "runs" / key).is_dir():
                shutil.copytree(place / "runs" / key, self.folder.path / "runs" / key)

    def write(self, key: str, repetition: int, record: Record, trace_files: dict[str, bytes]) -> None:
        """The record goes last, so that a run with a record has its trace too. An earlier trace is left alone."""
        names = (f"traces/{key}-{repetition}" + f"-{number}" * (number > 1) for number in count(1))
        trace = next(name for name in names if not (self.folder.path / name).exists()) if trace_files else None
        files = {self.folder.path / f"{trace}/{name}": content for name, content in trace_files.items()}
        saved = json.loads(json_bytes(record | {"trace": trace}))
        write_atomically(files | {self.run_file(key, repetition): json_bytes(saved | {"digest": _digest(saved)})})

    def run_file(self, key: str, repetition: int) -> Path:
        return self.folder.path / "runs" / key / f"{repetition}.json"


def _digest(record: Record) -> str:
    """It shows a changed digit, which would pass every other check."""
    return sha256(json.dumps(record).encode()).hexdigest()[:16]


@dataclass
class _Finished:
    """What the file of a run that did not fail must hold."""

    events: list[EventMetrics]
    final: Numbers
    totals: Numbers
    trace: str | None
    score: Numbers | None = None
    capacity: Capacity | None = None
    logs: dict[str, Numbers] = field(default_factory=dict)
    controller: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    resolution_ms: float | None = None
    measured: Numbers = field(default_factory=dict)


_FINISHED = TypeAdapter(_Finished)


def _is_whole(record: Record, events: int) -> bool:
    if "error" not in record or record["error"]:
        return isinstance(record.get("error"), str) and isinstance(record.get("trace", 0), str | None)
    try:
        return len(_FINISHED.validate_python(record).events) == events
    except ValidationError:
        return False
