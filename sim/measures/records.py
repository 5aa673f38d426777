"""What is known of a finished run, as plain records."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import isnan, nan
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from controllers.logbook import Log
from models.capacity.capacity import Capacity
from models.common.errors import InputError, suggest
from models.plant.plant import Node
from sim.measures.metrics import EventMetrics
from sim.measures.series import SERIES
from sim.measures.trace import Trace

if TYPE_CHECKING:
    from pandas import DataFrame

Table = Literal["series", "events", "onus", "commands"]


@dataclass(frozen=True, eq=False)
class Setup:
    """What all runs of one scenario share."""

    scenario: dict[str, Any]
    nodes: Mapping[str, Node] = field(repr=False)
    capacity: Capacity
    notices: tuple[str, ...] = ()
    columns: Mapping[str, Any] = field(default_factory=dict)
    """Which column or attribute of the user's plant fed which field."""


@dataclass(frozen=True, eq=False)
class RunRecord:
    """One controller's run."""

    name: str
    events: tuple[EventMetrics, ...]
    trace: Trace = field(repr=False)
    service: dict[str, Any] = field(repr=False)
    """For each ONU, the time that it spent in each state, and its requests."""
    totals: dict[str, Any]
    error: str | None
    setup: Setup = field(repr=False)
    resolution_ms: float | None = None
    """The step to which instants were merged, or 0 for none. None in format 1, whose metrics come from samples."""
    controller: dict[str, Any] = field(default_factory=dict)
    """Its `class` and options."""
    physical: dict[str, float] | None = None
    """For a run on the linear receiver, the worst SNIR, margin and BER of its final powers on the physical one."""
    logs: dict[str, Log] = field(default_factory=dict, repr=False)
    """What the controller gave to `obs.log`."""
    traceback: str | None = field(default=None, repr=False)
    """The whole traceback, for a run that has just failed."""
    score: dict[str, float | None] | None = None
    """The whole run, judged against the scenario's targets and their optimum, whatever targets the controller chose.

    Its keys are `outage_user_ms`, `worst_margin_db`, `energy_j` and `excess_energy_j`. It is None in results that were
    saved without a score.
    """
    commands: dict[str, Any] | None = field(default=None, repr=False)
    """With `trace.commands = true`, the columns of `to_frame("commands")`. Otherwise None."""
    notices: tuple[str, ...] = ()
    """The notices that arose during this run. Those about the scenario itself are in `setup.notices`."""

    @property
    def final(self) -> dict[str, Any]:
        """The network-wide values at the last sample. None stands for undefined, or for a series that was not saved."""
        last = {key: float(values[-1]) for key, values in self.trace.series.items() if values.size}
        kinds = {"time_s": float} | {key: series.kind for key, series in SERIES.items()}
        return {key: None if isnan(last.get(key, nan)) else kind(last[key]) for key, kind in kinds.items()}

    def to_frame(self, table: Table = "series") -> "DataFrame":
        """A table of the run, as a pandas data frame.

        `table` is "series" for the network-wide values at each sample, "events" for each event's metrics, "onus" for
        each ONU's time in each state, or "commands" for the record of commands, which needs `trace.commands = true`.
        """
        from pandas import DataFrame

        counts = {key: int for key, series in SERIES.items() if series.kind is not float and key in self.trace.series}
        tables = {
            "series": lambda: DataFrame(self.trace.series).astype(counts),
            "events": lambda: DataFrame([dict(event) for event in self.events]),
            "onus": lambda: DataFrame({"onu": self.trace.onu, **self.service}),
            "commands": lambda: DataFrame(self.commands),
        }
        if table == "commands" and self.commands is None:
            raise InputError("this run kept no record of commands; run it again with trace.commands = true")
        if table not in tables:
            raise InputError(f"there is no table {table!r}; {suggest(table, tables)}")
        return tables[table]()


Run = TypeVar("Run", bound=RunRecord, covariant=True)


class RunSet(Mapping[str, Run]):
    """Runs of one scenario, by controller name."""

    def __init__(self, results: list[Run]) -> None:
        self._results = {result.name: result for result in results}
        if not results or len(self._results) < len(results):
            raise InputError("a comparison needs at least one result, each with a name of its own")
        self.setup = results[0].setup
        if any(result.setup.scenario != self.setup.scenario for result in results):
            raise InputError("a comparison holds runs of one scenario; use a sweep to vary it")

    def __getitem__(self, name: str) -> Run:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def errors(self) -> list[str]:
        return [result.error for result in self.values() if result.error]

    def to_frame(self, table: Table = "events") -> "DataFrame":
        """The runs' tables, stacked, with a column `controller`."""
        from pandas import concat

        frames = {name: result.to_frame(table) for name, result in self.items()}
        return concat(frames, names=["controller"]).reset_index(level=0).reset_index(drop=True)


Runs = RunSet[RunRecord]
