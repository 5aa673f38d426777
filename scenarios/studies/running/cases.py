"""Cases: named sets of changed keys, such as "slow lasers", under which a comparison is repeated."""

import re
from collections.abc import Iterable, Mapping
from copy import deepcopy
from operator import ge, le
from pathlib import Path
from typing import Any, NamedTuple

from controllers.plugins.calling import counted_flops
from controllers.plugins.classes import with_fixed_file
from models.common.errors import InputError
from models.common.files import fixed, paths_beside
from scenarios.readers.toml import read_toml
from scenarios.scenario import Scenario, build_plan
from scenarios.schema import dotted
from scenarios.schema.selection import ControllerSpec
from sim.events.lasers import Perturbation

Changes = Mapping[str, Any]
GivenCases = Mapping[str, Changes] | str | Path

STANDARD = "standard"
_IS_AS_HARD = {"slew_db_per_epoch": le, "commands_per_epoch": le, "processor_mflops": le, "snir_noise_db": ge}
_FILE_KEYS = re.compile(r"network\.(table|graph)|code\.file|events[.\[][^.]+\.file")
_STANDARD_FILE = Path(__file__).parents[2] / "bundled" / "cases" / "standard.toml"


class Cases(NamedTuple):
    changes: dict[str, dict[str, Any]]
    """Each case's dotted keys and their values, by its name."""
    is_standard: bool
    notices: list[str]


def read_cases(given: GivenCases, scenario: Scenario, varied: Iterable[str] = ()) -> Cases:
    """Read and check the cases. A standard case that cannot apply to the scenario is left out, with a notice."""
    notices: list[str] = []
    tables: Any = given
    if isinstance(given, str | Path):
        if given != STANDARD and not Path(given).suffix and not Path(given).exists():
            raise InputError(f"the cases {str(given)!r} are neither a file nor {STANDARD!r}")
        tables = read_toml(_STANDARD_FILE if given == STANDARD else Path(given), notices)
    if not isinstance(tables, Mapping) or not tables:
        raise InputError('cases needs at least one case, such as {"slow lasers": {"control.slew_db_per_epoch": 3}}')
    if given == STANDARD:
        build_plan(scenario)  # A fault of the scenario itself is an error, and no reason to leave a case out.
    found = {}
    for name, table in tables.items():
        if not (isinstance(name, str) and name.strip() and isinstance(table, Mapping)):
            raise InputError(
                f'the case {name!r} should be a name with a table of keys; in a file, start it with ["NAME"]'
            )
        changes = dotted.flattened(table, scenario)
        if isinstance(given, str | Path):
            with paths_beside(Path(given)):
                changes = {key: _with_fixed_paths(key, value) for key, value in changes.items()}
        if "seed" in changes:
            raise InputError(
                f"the case {name!r} sets seed, but all cases must meet the same seeds; set it outside them"
            )
        paths = {path for key in changes for path in dotted.paths_of(scenario.events, key)}
        clashing = [key for key in varied if paths & dotted.paths_of(scenario.events, key)]
        why = f"it sets {clashing[0]}, which is also varied" if clashing else None
        if given != STANDARD and why:
            raise InputError(f"the case {name!r} cannot be run: {why}")
        if given == STANDARD and changes and (why := why or _obstacle(scenario, changes)):
            notices.append(f"the standard case {name!r} is left out: {why}")
        else:
            found[name] = changes
    return Cases(found, given == STANDARD, notices)


def _with_fixed_paths(key: str, value: Any) -> Any:
    """The value of a dotted key in a file of cases, with the absolute path of any file that it names."""
    if key == "events" and isinstance(value, list):
        return [_with_fixed_paths("events.0", event) for event in value]
    if isinstance(value, dict):
        return {inner: _with_fixed_paths(f"{key}.{inner}", item) for inner, item in value.items()}
    if isinstance(value, str) and _FILE_KEYS.fullmatch(key):
        return fixed(Path(value))
    return with_fixed_file(value) if isinstance(value, str) and key in ("receiver", "receiver.model") else value


def _obstacle(scenario: Scenario, changes: Changes) -> str | None:
    """Why a standard case cannot apply to a scenario. None if it can."""
    for key, is_as_hard in _IS_AS_HARD.items():
        own, new = getattr(scenario.control, key), changes.get(f"control.{key}")
        if own and new and is_as_hard(own, new):
            return f"the scenario has control.{key} = {own:g} already"
    if "events.perturbation.persist" in changes:
        lasting = [event.persist for event in scenario.events if isinstance(event, Perturbation)]
        if all(lasting):
            return "the scenario's perturbations last already" if lasting else "the scenario has no perturbation"
    try:
        build_plan(case := scenario.with_values(changes))
    except InputError as error:
        return str(error)
    if dotted.plain(case) == dotted.plain(scenario):
        return "the scenario is like that already"
    return None


def counts_no_flops(spec: ControllerSpec) -> bool:
    """Whether a controller has no count of FLOPs once it is reset. If that cannot be tried, its run will tell."""
    try:
        (controller := deepcopy(spec.build())).reset()
    except Exception:
        return False
    return counted_flops(controller) is None
