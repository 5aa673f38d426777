"""Finding and reading scenarios."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from controllers.plugins import registry
from controllers.plugins.usercode import load_module
from models.common.errors import InputError, suggest
from models.common.files import paths_beside
from models.common.notices import notify
from models.common.settings import SettingError
from scenarios.readers.toml import TO_THE_TOP, placement_mend, read_toml
from scenarios.scenario import Scenario
from sim.results.upgrade import upgraded_keys

_BUNDLED = Path(__file__).parent / "bundled"


def bundled() -> dict[str, Path]:
    """The bundled scenarios' files by name."""
    return {path.stem: path for path in sorted(_BUNDLED.iterdir()) if path.suffix in (".toml", ".py")}


def load(source: str | Path) -> Scenario:
    """Read a scenario.

    Args:
        source: The name of a bundled scenario such as "join", a .toml file, or a .py script that defines `scenario`.
            `ocdma-sim list` shows the bundled ones. Paths inside a file are relative to that file.

    Raises:
        InputError: If the file cannot be read, or has an unknown key or a bad value.
    """
    path = bundled().get(source, Path(source)) if isinstance(source, str) else source
    if not path.exists() and not path.suffix:
        raise InputError(f"{str(source)!r} is neither a file nor a bundled scenario; {suggest(path.name, bundled())}")
    notices: list[str] = []
    with paths_beside(path):
        scenario = _script(path) if path.suffix.lower() == ".py" else _toml(path, notices)
    scenario._notices += tuple(notices)
    notify(notices)
    return scenario if "name" in scenario.model_fields_set else scenario.with_values({"name": path.resolve().stem})


def _toml(path: Path, notices: list[str]) -> Scenario:
    written = read_toml(path, notices)
    if (values := upgraded_keys(written)) != written:
        notices.append(f"{path.name}: mhnn has no projection any more, and its plain form is read as mhnn-printed")
    try:
        scenario = Scenario(**values)
        notices += [f"{path.name}: {notice}" for notice in _strays(scenario)]
    except InputError as error:
        layout = {key: getattr(field.annotation, "model_fields", ()) for key, field in Scenario.model_fields.items()}
        if isinstance(error, SettingError) and (mend := placement_mend(error, values, layout)):
            raise InputError(f"{path.name}: {error.key}: {mend}") from None
        raise InputError(f"{path.name}: {error}") from None
    return scenario


def _strays(scenario: Scenario) -> Iterator[str]:
    """Catch top-level keys that were written below a built-in controller's table, which accepts any key.

    Such a key is an error. Only `controller.seed` gets a notice, since a controller chosen later may take a seed.
    """
    tables: dict[str, tuple[object, dict[str, Any]]]
    tables = {f"controllers.{name}": (name, options) for name, options in scenario.controllers.items()}
    tables["controller"] = scenario.controller.name, scenario.controller.options()
    for table, (name, options) in tables.items():
        for key in options:
            if key in Scenario.model_fields and name in registry.BUILT_IN:
                if (table, key) != ("controller", "seed"):
                    raise SettingError(f"{table}.{key}", "unknown key")
                yield f"controller.seed is not the scenario's seed; {TO_THE_TOP}"


def _script(path: Path) -> Scenario:
    scenario = getattr(load_module(path), "scenario", None)
    if not isinstance(scenario, Scenario):
        raise InputError(f"{path.name} must define `scenario = scenarios.Scenario(...)`")
    return scenario
