"""The scenario and the controllers that a command's arguments choose."""

from models.common.errors import shorten
from scenarios.loading import load
from scenarios.scenario import Scenario
from scenarios.schema import dotted
from scenarios.schema.selection import Sources, require_effect, resolve, select_controllers


def chosen_scenario(
    source: str, values: list[str] | None, seed: int | None, chosen: list[str] | None
) -> tuple[Scenario, Sources]:
    """The scenario with its changes, and the controllers of the run."""
    changes = dict(map(dotted.parse_setting, values or [])) | ({} if seed is None else {"seed": seed})
    scenario = load(source).with_values(changes)
    if scenario.description and "description" not in changes and (changed := _changes_to_the_story(values or [])):
        scenario = scenario.with_values({"description": f"{scenario.description} Changed here: {shorten(changed)}."})
    sources = resolve(chosen or scenario.controller.name)
    specs = select_controllers(sources, scenario.controller, scenario.controllers)
    require_effect(changes.keys() - {"controller.iterations_per_epoch"}, specs)
    return scenario, sources


def _changes_to_the_story(values: list[str]) -> list[str]:
    """The settings that could make the scenario's description untrue."""
    harmless = ("name", "seed", "sample_ms", "metrics", "trace", "controller")
    return [value for value in values if not value.lstrip().startswith(harmless)]
