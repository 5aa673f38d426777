"""Lists the public surface: names, members, arguments, flags and scenario keys.

At a release, `python -m tests.surface > tests/data/released-names.json` records it for test_released.py.
"""

import dataclasses
import inspect
import json
from importlib import import_module

import typer
from pydantic import BaseModel

import run_sim
import scenarios
from controllers import solve
from controllers.plugins import registry
from scenarios.loading import bundled

PACKAGES = ("models", "controllers", "sim", "scenarios", "scenarios.gym")
OURS = ("models", "controllers", "sim", "scenarios")


def arguments(function):
    """In order. `*` marks one that must be given by keyword, and `?` one that may be left out."""
    return [
        {each.KEYWORD_ONLY: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        + each.name
        + "?" * (each.default is not each.empty or each.kind is each.VAR_KEYWORD)
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def members(name, kind, constructed=True):
    found = {}
    if issubclass(kind, BaseModel):
        found |= {f"{name}.{key}": None for key in kind.model_fields}
    elif constructed and not issubclass(kind, BaseException):
        found[name] = arguments(kind)
    if dataclasses.is_dataclass(kind):
        found |= {f"{name}.{field.name}": None for field in dataclasses.fields(kind) if field.name[0] != "_"}
    for base in (base for base in kind.__mro__ if base.__module__.partition(".")[0] in OURS):
        for key in (key for key in vars(base) if not key.startswith(("_", "model_"))):
            value = inspect.getattr_static(kind, key)
            callable_ = isinstance(value, classmethod | staticmethod) or inspect.isfunction(value)
            found[f"{name}.{key}"] = arguments(getattr(kind, key)) if callable_ else None
    return found


def keys(name, model):
    found = {}
    for key, value in model:
        found[f"{name}{key}"] = None
        if isinstance(value, BaseModel):
            found |= keys(f"{name}{key}.", value)
    return found


def surface():
    found = {}
    for package in PACKAGES:
        for name in (module := import_module(package)).__all__:
            value, path = getattr(module, name), f"{package}.{name}"
            found[path] = None if inspect.isclass(value) else arguments(value)
            if inspect.isclass(value):
                # A Network is only ever handed to an event.
                found |= members(path, value, constructed=name != "Network")
    scenario = scenarios.Scenario(duration_ms=4, network={"onus": 2})
    result, problem = scenario.run("exact"), scenario.problem()
    returned = {
        "trace": result.trace,
        "event": result.events[0],
        "setup": result.setup,
        "capacity": scenario.capacity(),
        "channel": problem.channel,
        "infeasibility": solve(problem.backed_off(1e-9)).infeasibility,
    }
    for name, value in returned.items():
        found |= members(name, type(value), constructed=False)
    for name, table in {"final": result.final, "totals": result.totals, "service": result.service}.items():
        found |= {f"{name}[{key}]": None for key in table}
    for name, command in typer.main.get_command(run_sim.app).commands.items():
        found |= {f"ocdma-sim {name} {flag}".strip(): None for each in command.params for flag in each.opts}
        found[f"ocdma-sim {name}"] = None
    found |= {f"controller {name}": arguments(kind) for name, kind in registry.BUILT_IN.items()}
    found |= {f"scenario {name}": None for name in bundled()}
    return found | keys("key ", scenario)


if __name__ == "__main__":
    entries = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in sorted(surface().items()))
    print("{\n" + ",\n".join(entries) + "\n}")
