"""What is known of a finished run, as plain records."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import isnan, nan
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from controllers.logbook import Log
from models.capacity.capacity import Capacity
from models.common.documenting import fields_in_help
from models.common.errors import InputError, suggest
from models.plant.plant import Node
from sim.measures.metrics import EventMetrics
from sim.measures.series import SERIES
from sim.measures.trace import Trace

if TYPE_CHECKING:
    from pandas import DataFrame

FrameName = Literal["series", "events", "onus", "commands"]


@fields_in_help
@dataclass(frozen=True, eq=False)
class Setup:
    """What all runs of one scenario share: its keys, its plant and the plant's capacity."""

    scenario: dict[str, Any]
    """The scenario's keys as plain values, with the defaults filled in."""
    nodes: Mapping[str, Node] = field(repr=False)
    """The plant's OLT, splitters and ONUs, by name."""
    capacity: Capacity
    """How many ONUs the plant can serve, with and without power control."""
    notices: tuple[str, ...] = ()
    """The notices about the scenario and its files, such as a column that was not read."""
    columns: Mapping[str, Any] = field(default_factory=dict)
    """Which column of your table, or attribute of your graph, was read as which field."""


@dataclass(frozen=True, eq=False)
class RunRecord:
    """The data of one controller's run. `Result` adds the ways to show and save it."""

    name: str
    """The run's name, which is its controller's, such as "mhnn"."""
    events: tuple[EventMetrics, ...]
    """The metrics of each event, in the order of time.

    `events[0]` is start-up, so the first of yours is `events[1]`.
    """
    trace: Trace = field(repr=False)
    """The run over time: each ONU's launch power, SNIR and state, and the network-wide series."""
    service: dict[str, Any] = field(repr=False)
    """Arrays with an entry for each ONU of `trace.onu`.

    The times in each state are `served_ms`, `below_band_ms`, `degraded_ms`, `blocked_ms` and `cut_off_ms`. The counts
    are `requests`, `refused`, `dropped` and `lost_frames`. The last is None in results that were saved without it.
    """
    totals: dict[str, Any]
    """Counts over the whole run, such as `commands_sent`, `commands_lost`, `missed_epochs` and `flops`.

    `blocking_rate` is the share of the `requests` that were `refused` on arrival, and `dropped` counts the ONUs that
    were blocked after being admitted.
    """
    error: str | None
    """Why the run ended early, such as a controller that raised an exception. None if it ran to the end."""
    setup: Setup = field(repr=False)
    """The scenario's keys, the plant and its capacity."""
    resolution_ms: float | None = None
    """The step, in ms, to which the times of changes were rounded for the metrics.

    It is 0, which means exact, with at most 256 ONUs. It is None in results of format 1, whose metrics come from the
    samples.
    """
    controller: dict[str, Any] = field(default_factory=dict)
    """The controller's class name, under the key `class`, and its options."""
    physical: dict[str, float] | None = None
    """What the final launch powers of a run on the linear receiver would give on the physical one: `worst_snir_db`,
    `worst_margin_db` and `worst_ber`. It is None for another receiver, for a code that does not suit the physical one,
    or if no ONU was served at the end.
    """
    logs: dict[str, Log] = field(default_factory=dict, repr=False)
    """What the controller gave to `obs.log`, by name. Each log has `time_s` and `values`."""
    traceback: str | None = field(default=None, repr=False)
    """The whole traceback of `error`. It is not saved, so it is None in results that were loaded."""
    score: dict[str, float | None] | None = None
    """The whole run, judged against the scenario's targets and their optimum, whatever targets the controller chose.

    Its keys are `outage_user_ms`, `lost_frames`, `worst_margin_db`, `energy_j` and `excess_energy_j`. It is None in
    results that were saved without a score.
    """
    commands: dict[str, Any] | None = field(default=None, repr=False)
    """The record of commands, as the columns of `to_frame("commands")`. None unless `trace.commands` was true."""
    notices: tuple[str, ...] = ()
    """The notices that arose during this run. Those about the scenario itself are in `setup.notices`."""
    hardware: dict[str, float | None] | None = None
    """What hardware the run needs. It is None in results that were saved without it.

    `path_loss_db` is the greatest loss of an ONU's fibres and splitters. `pulse_power_w` is the highest pulse on one
    wavelength, before the encoder. `amplifier_highest_dbm` is the amplifier's highest output in the run,
    `amplifier_settled_dbm` its output at the end of this run, and `amplifier_full_dbm` that with every laser at p_max.
    """

    @property
    def final(self) -> dict[str, Any]:
        """The last sample of each series in `trace.series`, such as `sum_power_w` and `worst_margin_db`.

        A value is None if it is undefined, as the margin is with no ONU served, or if its series was not saved.
        """
        last = {key: float(values[-1]) for key, values in self.trace.series.items() if values.size}
        kinds = {"time_s": float} | {key: series.kind for key, series in SERIES.items()}
        return {key: None if isnan(last.get(key, nan)) else kind(last[key]) for key, kind in kinds.items()}

    def to_frame(self, table: FrameName = "series") -> "DataFrame":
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
    """Runs of one scenario, by controller name. `Comparison` adds the ways to show and save them."""

    def __init__(self, results: list[Run]) -> None:
        """Gather `results` of one scenario. There must be at least one, and their names must differ."""
        self._results = {result.name: result for result in results}
        if not results or len(self._results) < len(results):
            raise InputError("a comparison needs at least one result, and no two results may have the same name")
        self.setup = results[0].setup
        """The scenario's keys, the plant and its capacity, which all the runs share."""
        if any(result.setup.scenario != self.setup.scenario for result in results):
            raise InputError(
                "these results come from different scenarios, and a comparison holds runs of one scenario; "
                "use scenarios.sweep to compare across scenarios"
            )

    def __getitem__(self, name: str) -> Run:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def errors(self) -> list[str]:
        """The error message of each run that ended early. It is empty if all ran to the end."""
        return [result.error for result in self.values() if result.error]

    def to_frame(self, table: FrameName = "events") -> "DataFrame":
        """One `table` of every run, stacked in a pandas data frame with a column `controller`.

        `table` is "events" for each event's metrics, "series" for the network-wide values at each sample, "onus" for
        each ONU's time in each state, or "commands" for the record of commands, which needs `trace.commands = true`.
        """
        from pandas import concat

        frames = {name: result.to_frame(table) for name, result in self.items()}
        return concat(frames, names=["controller"]).reset_index(level=0).reset_index(drop=True)


Runs = RunSet[RunRecord]


def all_notices(runs: Runs) -> list[str]:
    """The notices about the scenario and about each run, each once."""
    return list(dict.fromkeys([*runs.setup.notices, *(notice for run in runs.values() for notice in run.notices)]))
