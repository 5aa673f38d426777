"""Finding and reading scenarios."""

import tomllib
from pathlib import Path
from typing import Any

from controllers.usercode import load_module
from models.errors import InputError, suggest
from scenarios.readers.text import read_text
from scenarios.scenario import Scenario

_BUNDLED = Path(__file__).parent / "bundled"


def bundled() -> dict[str, Path]:
    """The bundled scenarios' files by name."""
    return {path.stem: path for path in sorted(_BUNDLED.iterdir()) if path.suffix in (".toml", ".py")}


def load(source: str | Path) -> Scenario:
    """A bundled name, a .toml file, or a .py script that defines `scenario`."""
    path = bundled().get(source, Path(source)) if isinstance(source, str) else source
    if not path.exists() and not path.suffix:
        raise InputError(f"{str(source)!r} is neither a file nor a bundled scenario; {suggest(path.name, bundled())}")
    scenario = _script(path) if path.suffix.lower() == ".py" else _toml(path)
    return scenario.with_values(_anchored(scenario, path.resolve()))


def _toml(path: Path) -> Scenario:
    text = read_text(path, most=10_000_000)
    try:
        return Scenario(**tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "; write Windows paths with / or in 'single quotes'" if "\\" in text else ""
        hint = '; use straight quotes (")' if "“" in text else hint
        raise InputError(f"{path.name} is not valid TOML: {error}{hint}") from None
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _script(path: Path) -> Scenario:
    scenario = getattr(load_module(path), "scenario", None)
    if isinstance(scenario, dict):
        return Scenario(**scenario)
    if not isinstance(scenario, Scenario):
        raise InputError(f"{path.name} must define `scenario = scenarios.Scenario(...)`")
    return scenario


def _anchored(scenario: Scenario, path: Path) -> dict[str, Any]:
    """The values that depend on where the file lies: its name, and the files that it refers to."""
    values: dict[str, Any] = {} if "name" in scenario.model_fields_set else {"name": path.stem}
    for key in ("table", "graph"):
        if isinstance(file := getattr(scenario.network, key), Path):
            values[f"network.{key}"] = path.parent / str(file).replace("\\", "/")
    if isinstance(name := scenario.controller.name, str) and ":" in name:
        values["controller.name"] = str(path.parent / name)
    return values
