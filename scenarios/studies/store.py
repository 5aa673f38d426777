"""A sweep's folder: its design, and one small file for each finished run."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from models.errors import InputError
from sim.results.folder import GENERATOR, Folder, json_bytes, read_json, write_atomically
from sim.results.store import read_marker, versions

FORMAT = 2
MARKER = "sweep.json"

Record = dict[str, Any]


class Point(NamedTuple):
    values: list[Any]
    """One for each varied key."""
    events: list[tuple[str, str, float]]
    """The key, type and time of each, in the order of time."""
    runs: dict[str, str]
    """Each controller's fingerprint at this point."""


@dataclass(frozen=True)
class Design:
    scenario: dict[str, Any]
    varied: list[str]
    repeat: int
    points: list[Point]
    notices: list[str]

    @property
    def size(self) -> int:
        return self.repeat * sum(len(point.runs) for point in self.points)


class SweepStore:
    def __init__(self, path: Path) -> None:
        self.folder = Folder(path, MARKER)

    def begin(self, design: Design) -> None:
        content = asdict(design) | {"points": [point._asdict() for point in design.points]}
        header = {"generator": GENERATOR, "format": FORMAT, "versions": versions()}
        self.folder.write({MARKER: json_bytes(header | content)}, anew=True)

    def design(self) -> Design:
        saved = read_marker(self.folder, FORMAT)
        try:
            return Design(
                saved["scenario"],
                saved["varied"],
                saved["repeat"],
                [Point(**each) for each in saved["points"]],
                saved.get("notices", []),
            )
        except (KeyError, TypeError) as error:
            raise InputError(f"{self.folder.path / MARKER} is damaged ({error})") from None

    def read(self, key: str, repetition: int) -> Record | None:
        """None for a run that has not finished, or whose file a crash of the machine cut short."""
        record = read_json(self._path(key, repetition))
        return record if record and "error" in record else None

    def write(self, key: str, repetition: int, record: Record, trace_files: dict[str, bytes]) -> None:
        """The record goes last, so that a run with a record has its trace too."""
        trace = f"traces/{key}-{repetition}" if trace_files else None
        files = {self.folder.path / f"{trace}/{name}": content for name, content in trace_files.items()}
        write_atomically(files | {self._path(key, repetition): json_bytes(record | {"trace": trace})})

    def _path(self, key: str, repetition: int) -> Path:
        return self.folder.path / "runs" / key / f"{repetition}.json"
