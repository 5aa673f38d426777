"""A scenario, and the ways to run it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import networkx as nx

from controllers.base import ControllerError
from models.capacity.capacity import Capacity, capacity
from models.codes.families import PRESETS, Code
from models.common.notices import notify
from models.common.streams import stream
from models.plant.elements import PAPER_CLASSES, QosClass
from models.plant.front_end import FrontEnd
from models.plant.plant import Plant
from models.problem.problem import Problem
from models.receivers import PhysicalReceiver
from models.receivers.base import Receiver
from scenarios.readers.codes.file import CodeFile
from scenarios.readers.replay.playing import FileRows
from scenarios.schema import dotted, limits
from scenarios.schema.keys import ScenarioSettings
from scenarios.schema.selection import Choice, Choices, overruled_options, run_name, select_controllers
from scenarios.schema.timeline import Parsed, file_of, lay_out, read_files
from sim.clock import Timing, ms_ticks
from sim.events.base import DryRun
from sim.measures.recorder import resolution_for
from sim.plan import Plan
from sim.results.result import Comparison, Result
from sim.simulation import Simulation, check_fit, simulate, unstarted


class Scenario(ScenarioSettings):
    """A plant, the events that happen to it, and how it is controlled.

    The keywords are the keys of a scenario file, and each has a default. Give a table, such as `network`, as a dict.
    `scenarios.load` reads a scenario from a file. A scenario cannot be changed; `with_values` makes a changed copy.

    Example:
        ```python
        scenario = Scenario(
            duration_ms=100,
            network={"onus": 64, "active": 16},
            events=[{"type": "join", "at_ms": 30, "count": 48}],
        )
        print(scenario.run("mhnn"))
        print(scenario.compare(["mhnn", "fm"]))
        ```
    """

    _notices: tuple[str, ...] = ()
    """The notices that arose from reading its file."""
    _logs: dict[int, FileRows] | None = None
    """The rows of its events' files, in a copy that goes to a machine without those files."""

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy of the scenario with some keys changed, as `--set` does on the command line.

        Args:
            values: The new values by dotted key, such as `{"network.target_db": 20, "events.0.count": 24}`. Events
                count from 0, and `events.join.count` changes every join. A key replaces those that it excludes, so
                `count` replaces an event's `onus`. A table, as in `{"network": {"target_db": 20}}`, changes only the
                keys that it names. None gives a key or a table its default back.
        """
        copy = self
        for changes in filter(None, [overruled_options(self.controller, self.controllers, values), values]):
            copy = type(self)(**dotted.changed(copy, changes))
        copy._notices, copy._logs = self._notices, self._logs
        return copy

    def graph(self) -> nx.Graph:
        """The plant as a networkx graph of the OLT, the splitters and the ONUs. The links carry their lengths."""
        return self.network.build_graph(all_classes(self), self.seed)

    def problem(self) -> Problem:
        """The minimum-power problem with all installed ONUs switched on, for `controllers.solve`."""
        plant = build_plant(self)
        notify(plant.notices)
        plant.check_codewords(plant.size)
        return plant.problem()

    def capacity(self) -> Capacity:
        """How many of the installed ONUs can meet their targets together, with and without power control."""
        plant = build_plant(self)
        notify(plant.notices)
        return capacity(plant)

    def run(self, controller: Choice | None = None) -> Result:
        """Run the scenario under one controller, and return the Result.

        Args:
            controller: A name such as "mhnn" or "fm:alpha=0.5", "FILE.py:CLASS", a class or an instance. By default,
                the scenario's own controller.

        Raises:
            InputError: If the scenario cannot be run.
            ControllerError: If the controller fails. The error's `result` holds the run so far.
        """
        (spec,) = select_controllers(None if controller is None else [controller], self.controller, self.controllers)
        result = simulate(_noticed(self), spec.build(), spec.name)
        notify(result.notices)
        return result

    def compare(
        self, controllers: Choices | None = None, progress: Callable[[str, float], None] | None = None
    ) -> Comparison:
        """Run each controller on the same plant, events and random draws, and return the Comparison.

        A controller that fails ends only its own run, whose `error` says why. If Ctrl-C or another error stops the
        whole comparison, the exception's attribute `finished` holds a Comparison of the finished runs, or None.

        Args:
            controllers: A list of controllers, each given as for `run`. A dict gives the runs names of your own, as in
                `{"slow": "fm:alpha=0.2"}`. By default, the scenario's own controller.
            progress: A function to call now and then with a run's name and the share of it that is done, 0 to 1.
        """
        plan, runs = _noticed(self), []
        specs = select_controllers(controllers, self.controller, self.controllers)
        limits.check_kept(plan.plant.size, self.duration_ms, self.sample_ms, self.trace, len(specs))
        for spec in specs:
            try:
                report = partial(progress, spec.name) if progress else None
                check_fit(plan, controller := spec.build(), spec.name)
                runs.append(partial(simulate, plan, controller, spec.name, report))
            except ControllerError as error:
                runs.append(partial(unstarted, plan, spec.name, error))
        results: list[Result] = []
        try:
            for spec, run in zip(specs, runs, strict=True):
                results.append(_whole_or_partial(plan, spec.name, run))
            notify(notice for result in results for notice in result.notices)
        except BaseException as error:
            _hand_over(results, error)
            raise
        return Comparison(results)

    def start(self, name: str = "stepped") -> Simulation:
        """Begin a run in which your script gives the powers, one epoch at a time. `name` names it in the results."""
        return Simulation(_noticed(self), run_name(name))


def _noticed(scenario: Scenario) -> Plan:
    plan = build_plan(scenario)
    notify(notice for notice in plan.notices if notice not in scenario._notices)
    return plan


def _whole_or_partial(plan: Plan, name: str, run: Callable[[], Result]) -> Result:
    try:
        return run()
    except ControllerError as error:
        return error.result
    except MemoryError:
        pass  # Its arrays are freed only once this block is left.
    return unstarted(plan, name, MemoryError(f"the run of {name} ran out of memory; raise sample_ms or trace.every"))


def _hand_over(results: list[Result], error: BaseException) -> None:
    """Let the exception that cuts a comparison short carry its finished runs."""
    vars(error)["finished"] = finished = Comparison(results) if results else None
    if finished:
        error.add_note(
            f"The finished runs ({', '.join(finished)}) are in this exception's `finished`. "
            "In a notebook, that is `sys.last_value.finished`."
        )


def all_classes(scenario: Scenario) -> dict[str, QosClass]:
    return PAPER_CLASSES | scenario.classes


def build_plant(scenario: Scenario) -> Plant:
    code, notices = _read_code(scenario)
    front_end = FrontEnd(scenario.receiver.build(), code, scenario.optics)
    front_end.check()
    plant = scenario.network.build_plant(front_end, all_classes(scenario), scenario.seed)
    return replace(plant, notices=(*plant.notices, *notices, *_unused_rate_keys(front_end)))


def with_rows(scenario: Scenario, parsed: Parsed) -> Scenario:
    """A copy that holds the rows of its events' files. A file that is in `parsed` is not read again."""
    copy = scenario.model_copy()
    copy._logs = read_files(scenario.events, scenario.duration_ms, parsed)
    return copy


def self_contained(scenario: Scenario) -> Scenario:
    """A copy of what `with_rows` gave, with its other files read too, for a machine that has none of them."""
    network, receiver = scenario.network.self_contained(all_classes(scenario)), scenario.receiver.self_contained()
    # Only what a file holds decides a run, and not where it lies.
    files = {
        f"events.{n}.file": Path(file.anchor, file.name) for n, file in enumerate(map(file_of, scenario.events)) if file
    }
    return scenario.with_values({"network": network, "receiver": receiver, "code": _read_code(scenario)[0], **files})


def _read_code(scenario: Scenario) -> tuple[Code, tuple[str, ...]]:
    code = scenario.code or PRESETS[scenario.preset]
    return code.read() if isinstance(code, CodeFile) else (code, ())


def _unused_rate_keys(front_end: FrontEnd) -> list[str]:
    if type(front_end.receiver).rate not in (Receiver.rate, PhysicalReceiver.rate):
        return []
    given = sorted(front_end.optics.model_fields_set & {"rate_bandwidth_mhz", "rate_gap"})
    return [
        f"optics.{key} has no effect, since only the linear receiver's formula for the rate uses it" for key in given
    ]


def _order_without_a_limit(scenario: Scenario) -> list[str]:
    unused = scenario.control.command_order != "round-robin" and scenario.control.commands_per_epoch is None
    return ["control.command_order has no effect without control.commands_per_epoch"] if unused else []


def _timing(scenario: Scenario, stage: DryRun) -> Timing:
    epoch = ms_ticks(scenario.epoch_ms)
    if scenario.epoch_offset_ms == "random":
        # The first event waits the same share of an epoch, however long the epoch is and whenever the event comes.
        first_event = ms_ticks(min((event.at_ms for event in scenario.events), default=0.0))
        offset = (first_event + int(stream(scenario.seed, "phase").random() * epoch)) % epoch
    else:
        offset = ms_ticks(scenario.epoch_offset_ms)
    resolution = resolution_for(stage.plant.size, epoch, stage.shortest_ms)
    return Timing(ms_ticks(scenario.duration_ms), epoch, ms_ticks(scenario.sample_ms), offset, resolution)


def build_plan(scenario: Scenario) -> Plan:
    """Check everything that can be checked before a run."""
    timing = scenario.duration_ms, scenario.epoch_ms, scenario.sample_ms
    limits.check_run(scenario.network.onus if scenario.network.generated else 0, *timing, scenario.trace)
    plant = build_plant(scenario)
    limits.check_run(plant.size, *timing, scenario.trace)
    scenario.control.belief(plant.front_end)
    stage = DryRun(plant, scenario.duration_ms)
    logs = scenario._logs or read_files(scenario.events, scenario.duration_ms, {})
    timeline = lay_out(scenario.network.start(), scenario.events, logs, stage, scenario.seed)
    rows = len({cue.event.at_ms for cue in timeline.cues if file_of(timeline.events[cue.owner][0])})
    limits.check_kept(plant.size, scenario.duration_ms, scenario.sample_ms, scenario.trace, runs=1, rows=rows)
    return Plan(
        plant=plant,
        timing=_timing(scenario, stage),
        seed=scenario.seed,
        timeline=timeline.events,
        cues=timeline.cues,
        control=scenario.control,
        overload=scenario.overload,
        metrics=scenario.metrics,
        trace=scenario.trace,
        description=dotted.plain(scenario)
        | {"code": dotted.plain(plant.code), "receiver": scenario.receiver.described(plant.front_end.receiver)},
        notices=(
            *scenario._notices,
            *plant.notices,
            *stage.notices,
            *_order_without_a_limit(scenario),
        ),
    )
