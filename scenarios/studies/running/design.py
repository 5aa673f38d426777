"""The points of a sweep, each one validated before any is run."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

from controllers.base import ControllerError
from controllers.options import whole
from models.common.errors import InputError
from scenarios.scenario import Scenario, build_plan, self_contained, with_rows
from scenarios.schema import dotted
from scenarios.schema.ranges import MOST_POINTS
from scenarios.schema.receiver import name_of
from scenarios.schema.selection import (
    Choices,
    ControllerSettings,
    ControllerSpec,
    require_effect,
    resolve,
    select_controllers,
)
from scenarios.schema.timeline import Parsed
from scenarios.studies.running.cases import Cases, GivenCases, counts_no_flops, read_cases
from scenarios.studies.running.packing import Packed, pack, spare_copy
from scenarios.studies.running.store import CASE, Design, Point
from scenarios.studies.running.worker import Extras, Work
from sim.report.common.words import listed
from sim.simulation import check_fit

MOST_RUNS = 1_000_000


def lay_out(
    scenario: Scenario,
    controllers: Choices | None,
    vary: Mapping[str, Iterable[Any]],
    repeat: int,
    extras: Extras,
    given_cases: GivenCases | None = None,
) -> tuple[Design, dict[str, Packed]]:
    """The design, and the pickled scenario and controller for each of its keys."""
    axes = {key: _axis(key, values) for key, values in vary.items()}
    cases = None if given_cases is None else read_cases(given_cases, spare_copy(scenario), axes)
    if cases:
        if CASE in axes:
            raise InputError("case is no key of a scenario, so it cannot be varied; give the cases as cases")
        if choosing := [name for name, changes in cases.changes.items() if "controller.name" in changes]:
            raise InputError(
                f"the case {choosing[0]!r} sets controller.name, but all cases must meet the same controllers"
            )
        axes[CASE] = list(cases.changes)
    repeat, count = whole("repeat", repeat, 1), prod(map(len, axes.values()))
    if count > MOST_POINTS:
        raise InputError(f"{count:,} points exceed the limit of {MOST_POINTS:,}; vary fewer values")
    if controllers is not None and "controller.name" in axes:
        raise InputError(
            "controller.name cannot be varied when the controllers are given; list them in only one of the two ways"
        )
    sources = None if controllers is None else resolve(controllers)
    each_repeat = count * len(sources or [scenario.controller.name])
    if each_repeat * repeat > MOST_RUNS:
        most = MOST_RUNS // each_repeat
        raise InputError(f"{each_repeat * repeat:,} runs exceed the limit of {MOST_RUNS:,}; set repeat = {most}")
    points: list[Point] = []
    payloads: dict[str, Packed] = {}
    parsed: Parsed = {}
    notices = dict.fromkeys(cases.notices if cases else ())
    for values in product(*axes.values()):
        changes = dict(zip(axes, values, strict=True))
        try:
            point, packed, noticed = lay_out_point(scenario, changes, sources, extras, parsed, cases)
        except (InputError, ControllerError) as error:
            where = ", ".join(f"{key}={value}" for key, value in changes.items())
            kind = InputError if isinstance(error, InputError) else ControllerError
            raise kind(f"at {where}: {error}" if where else str(error)) from None
        points += [point] if point.runs else []
        payloads |= packed
        notices |= dict.fromkeys(noticed)
    changes = dotted.plain(cases.changes) if cases else {}
    design = Design(described(scenario), list(axes), repeat, points, list(notices), cases=changes)
    return replace(design, is_measured=extras.measure is not None), payloads


def described(scenario: Scenario) -> dict[str, Any]:
    plain = dotted.plain(scenario)
    plain["receiver"]["model"] = name_of(scenario.receiver.model_class())
    return plain


def _axis(key: str, values: Iterable[Any]) -> list[Any]:
    if key == "seed":
        raise InputError("seed cannot be varied: repetition r already runs with seed + r. For more seeds, raise repeat")
    listed = [] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    if not listed:
        raise InputError(f"{key} needs a list of values to vary over")
    if len({repr(dotted.plain(value)) for value in listed}) < len(listed):
        raise InputError(f"{key} has two values that would be written the same in the tables; list each once")
    return listed


def lay_out_point(
    base: Scenario,
    values: dict[str, Any],
    sources: Choices | None,
    extras: Extras,
    parsed: Parsed,
    cases: Cases | None = None,
) -> tuple[Point, dict[str, Packed], list[str]]:
    """Check one point, and return it with its packed work and its notices. `values` has those of the varied keys."""
    varied = {key: value for key, value in values.items() if not (cases and key == CASE)}
    changes = varied | (cases.changes[values[CASE]] if cases else {})
    # The user's function gets the whole result. Without one, the arrays of single ONUs are made only to be saved.
    kept: dict[str, Any] = {} if extras.measure and not extras.traces else {"trace.per_onu": extras.traces}
    kept |= {} if extras.traces else {"description": None}  # New words for a scenario make no run out of date.
    scenario = with_rows(base.with_values(changes | kept), parsed)
    plan = build_plan(spare_copy(scenario))
    notices = list(plan.notices)
    events = [(key if index else "start", event.type, event.at_ms) for index, (event, key) in enumerate(plan.timeline)]
    specs = select_controllers(sources, scenario.controller, scenario.controllers)
    # A case may set the solvers' iterations although the sweep has no solver.
    require_effect([key for key in changes if key in varied or key != "controller.iterations_per_epoch"], specs)
    if cases and cases.is_standard and "control.processor_mflops" in changes:
        if uncounted := [spec.name for spec in specs if counts_no_flops(spec)]:
            why = "it needs a count of FLOPs in self.flops"
            notices.append(f"the standard case {values[CASE]!r} is left out for {listed(uncounted)}: {why}")
        specs = [spec for spec in specs if spec.name not in uncounted]
    controllers = {spec.name: spec.build() for spec in specs}
    for name, controller in controllers.items():
        check_fit(plan, controller, name)
    scenario = self_contained(scenario)
    packed = {
        spec.name: pack(Work(_only_for(spec, scenario), controllers[spec.name], spec.name, extras), spec)
        for spec in specs
    }
    point = Point(dotted.plain(list(values.values())), events, {name: each.key for name, each in packed.items()})
    return point, {each.key: each for each in packed.values()}, notices


def _only_for(spec: ControllerSpec, scenario: Scenario) -> Scenario:
    """The scenario with only this controller's options, so that varying another's does not make it run again."""
    return scenario.model_copy(
        update={"controller": ControllerSettings(name=spec.name), "controllers": {spec.name: spec.options}}
    )
