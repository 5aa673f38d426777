"""Finding a controller class by name, by FILE.py:CLASS or by another package's entry point."""

import re
from collections.abc import Mapping
from importlib.metadata import entry_points
from math import isfinite
from typing import Any

from controllers.base import Controller, ControllerError
from controllers.distributed import OnuController
from controllers.feedback import ActiveLinkProtection, Fixed, FoschiniMiljanic, OnuFoschiniMiljanic, Pid, Verhulst
from controllers.margin import WithMargin, margin_of
from controllers.planning.planner import Planner
from controllers.plugins.classes import construct, is_concrete, load_class, option_names
from controllers.plugins.typed_values import parse_value, split_list
from controllers.plugins.usercode import describe_failure
from controllers.solvers.alm import AugmentedLagrangian
from controllers.solvers.exact import Exact
from controllers.solvers.mhnn import ModifiedHopfield
from controllers.solvers.mhnn_printed import PrintedHopfield
from controllers.solvers.pso import ParticleSwarm
from controllers.solvers.sqp import SequentialQuadratic
from models.common.errors import InputError, suggest

ENTRY_POINT_GROUP = "ocdma_sim.controllers"
AnyController = Controller | OnuController

BUILT_IN: Mapping[str, type[AnyController]] = {
    "mhnn": ModifiedHopfield,
    "mhnn-printed": PrintedHopfield,
    "sqp": SequentialQuadratic,
    "alm": AugmentedLagrangian,
    "exact": Exact,
    "planner": Planner,
    "pso": ParticleSwarm,
    "fm": FoschiniMiljanic,
    "fm-onu": OnuFoschiniMiljanic,
    "alp": ActiveLinkProtection,
    "verhulst": Verhulst,
    "pid": Pid,
    "fixed": Fixed,
}


def names() -> list[str]:
    """The built-in controllers, then those that other packages have installed."""
    return [*BUILT_IN, *sorted(entry_points(group=ENTRY_POINT_GROUP).names - BUILT_IN.keys())]


def summary(name: str) -> str:
    """One line of ASCII about a controller. Another package's is not imported for this."""
    if name not in BUILT_IN:
        return "From an installed package."
    return str(BUILT_IN[name].__doc__).partition("\n")[0].replace("–", "-")


def split_options(spec: str) -> tuple[str, dict[str, Any]]:
    """NAME or FILE.py:CLASS, and the options that follow it, as in `fm:alpha=0.5`."""
    found = re.fullmatch(r"(.+?):\s*(\w+\s*=.*)", spec, re.DOTALL)
    options: dict[str, Any] = {}
    for option in split_list(found[2]) if found else ():
        key, equals, value = (part.strip() for part in option.partition("="))
        if not (equals and key.isidentifier() and value):
            raise InputError(f"in {spec!r}, {option!r} should have the form KEY=VALUE")
        if key in options:
            raise InputError(f"{spec!r} gives {key} twice")
        options[key] = parse_value(value)
    return found[1] if found else spec, options


def find(spec: str) -> type[AnyController]:
    """The controller class that a built-in name, an installed package's name or FILE.py:CLASS stands for."""
    if spec in BUILT_IN:
        return BUILT_IN[spec]
    if spec.endswith(".py"):
        raise InputError(f"controller {spec!r} names no class; write {spec}:CLASS")
    if spec.partition(":")[0] in BUILT_IN:
        raise InputError(f"in {spec!r}, options should have the form NAME:KEY=VALUE,KEY=VALUE")
    found = load_class(spec, AnyController) if ":" in spec else _from_entry_point(spec)
    if not is_controller_class(found):
        raise InputError(
            f"{spec} is not a subclass of controllers.Controller or OnuController with a step method, "
            "or of controllers.Solver with a method iterate(self, problem, power)"
        )
    return found


def is_controller_class(value: object) -> bool:
    return is_concrete(value, AnyController)


def is_built_in(controller: object) -> bool:
    """Whether an instance runs only our own code. One of a user's subclass does not."""
    return type(controller) in BUILT_IN.values()


def name_of(kind: type[AnyController]) -> str:
    return next((name for name, built_in in BUILT_IN.items() if kind is built_in), kind.__name__)


def describe(instance: object) -> dict[str, Any]:
    """An instance's class and options, for the saved results.

    Only plain values that it keeps by the option's name count.
    """
    kept = {key: getattr(instance, key, None) for key in option_names(type(instance)) or ()}
    if isinstance(instance, WithMargin) and margin_of(instance).db:
        kept["margin_db"] = margin_of(instance).db
    plain = {key: value for key, value in kept.items() if isinstance(value, str | int | float)}
    return {key: value if isinstance(value, str) or isfinite(value) else str(value) for key, value in plain.items()} | {
        "class": type(instance).__name__
    }


def create(kind: type[AnyController], options: Mapping[str, Any]) -> AnyController:
    try:
        return construct(kind, options, f"controller {name_of(kind)}", "[controller]")
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise ControllerError(f"controller {name_of(kind)} failed before epoch 0: {describe_failure(error)}") from error


def _from_entry_point(name: str) -> Any:
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            return entry.load()
        except Exception as error:
            raise InputError(f"cannot load the controller {name!r}: {describe_failure(error)}") from error
    raise InputError(f"unknown controller {name!r}; {suggest(name, names())} (or give FILE.py:CLASS)")
