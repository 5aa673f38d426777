"""The controllers of a run: finding them, naming them and giving them their options."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import ConfigDict, Field, PlainValidator, SerializeAsAny

from controllers.plugins import registry
from controllers.plugins.classes import option_names, with_fixed_file
from controllers.plugins.registry import AnyController
from controllers.plugins.typed_values import split_list
from models.common.errors import InputError, nearest, suggest
from models.common.settings import Settings, Whole
from scenarios.schema import dotted
from sim.results.files import is_device


@dataclass(frozen=True)
class ControllerSpec:
    """A controller of a run, before it is built."""

    name: str
    source: AnyController | type[AnyController]
    options: dict[str, Any] = field(default_factory=dict)
    family: str = ""
    """Its name without inline options."""
    inline: frozenset[str] = frozenset()
    """The options that were written after its name, as in `fm:alpha=0.5`."""

    def build(self) -> AnyController:
        return registry.create(self.source, self.options) if isinstance(self.source, type) else self.source


Choice = str | AnyController | type[AnyController] | ControllerSpec
Choices = Choice | Iterable[Choice] | Mapping[str, Choice]
Sources = dict[str, ControllerSpec]


def _choice(value: Any) -> Any:
    if isinstance(value, str):
        return with_fixed_file(value)
    if isinstance(value, AnyController) or registry.is_controller_class(value):
        return value
    raise InputError(f"{value!r:.60} is not a name, FILE.py:CLASS, or a Controller with a step(self, obs) method")


class ControllerSettings(Settings):
    """The [controller] table: the scenario's own controller, and options for all the controllers of a run.

    Every key but `name` goes to each controller whose constructor takes it. An option that no controller accepts is an
    error. Options of the scenario's own controller are skipped when another controller replaces it.
    """

    model_config = ConfigDict(extra="allow")
    name: Annotated[str | AnyController | type[AnyController], PlainValidator(_choice), SerializeAsAny()] = "mhnn"
    """The controller that runs when no other is named: a name from `ocdma-sim list`, or "FILE.py:CLASS" for your own.

    Options may follow, as in "fm:alpha=0.5". In Python it may also be a class or an instance.
    """
    iterations_per_epoch: Annotated[Whole, Field(ge=1, le=1000)] = 1
    """The most outer iterations that a solver, such as mhnn, sqp or alm, does in one epoch. From 1 to 1000."""

    def options(self) -> dict[str, Any]:
        """The options that were given for the controllers' constructors: every key but `name`."""
        return {key: value for key, value in self.given().items() if key != "name"}


def resolve(choices: Choices) -> Sources:
    """Find each chosen controller, and give it a name that can be a file name. A repeated name gets a number."""
    if isinstance(choices, Mapping):
        labelled: list[tuple[str | None, Any]] = list(choices.items())
    else:
        many = isinstance(choices, Iterable) and not isinstance(choices, str)
        labelled = [(None, choice) for choice in (choices if many else [choices])]  # type: ignore[union-attr]
    found: Sources = {}
    for label, choice in labelled:
        spec = choice if isinstance(choice, ControllerSpec) else _spec(choice, label)
        name = run_name(label or spec.name, found)
        found[name] = replace(spec, name=name)
    if not found:
        raise InputError("give at least one controller")
    return found


def _spec(choice: Any, label: str | None) -> ControllerSpec:
    given, options = registry.split_options(choice) if isinstance(choice, str) else (None, {})
    source = _choice(choice) if given is None else registry.find(given)
    name = (
        given if given and ":" not in given else registry.name_of(source if isinstance(source, type) else type(source))
    )
    if not options:
        return ControllerSpec(name, source)
    shown = re.sub(r"[^\w.,=+-]+", "_", ",".join(f"{key}={value}" for key, value in options.items()))
    return ControllerSpec(
        f"{name}({shown[: 90 - len(name)]})", source, options, "" if label else name, frozenset(options)
    )


def run_name(name: str, others: Iterable[str] = ()) -> str:
    """A name for a run's files on any system. One that is taken, or that Windows reserves, gets a number."""
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w .,=+()-]{0,99}", name):
        raise InputError(f"{name!r} cannot name a run's files; use letters, digits, spaces and . , = + - _ ( )")
    if is_device(f"{name}-2"):
        raise InputError(f"{name!r} cannot name a run's files, since Windows reserves {name.partition('.')[0]!r}")
    taken = {"service", *(other.casefold() for other in others)}
    candidates = [name, *(f"{name}-{number}" for number in range(2, len(taken) + 3))]
    return next(each for each in candidates if each.casefold() not in taken and not is_device(each))


def select_controllers(
    choices: Choices | None, shared: ControllerSettings, own: Mapping[str, Mapping[str, Any]]
) -> list[ControllerSpec]:
    """The controllers of a run, each with its options. With no `choices`, it is the scenario's own controller.

    `own` holds options for single controllers, which win over the `shared` ones. Inline options win over both.
    """
    sources = resolve(shared.name if choices is None else choices)
    specs, accepted = [], {"iterations_per_epoch"}
    for name, spec in sources.items():
        if isinstance(spec.source, type):
            known = option_names(spec.source)
            options = {key: value for key, value in shared.options().items() if known is None or key in known}
            accepted.update(options if known is None else known)
            spec = replace(spec, options={**options, **own.get(spec.family, {}), **own.get(name, {}), **spec.options})
        specs.append(spec)
    if stray := shared.options().keys() - accepted:
        # The options may belong to the scenario's own controller, which another one replaces in this run.
        (usual,) = (spec.source for spec in resolve(shared.name).values())
        known = option_names(usual) if isinstance(usual, type) else []
        if known is not None and (stray := stray - set(known)):
            key, mend = min(stray), suggest(min(stray), sorted({"name", *accepted, *known}))
            if not isinstance(usual, type):
                mend = "an instance takes no options, since it is already built; give the controller's class instead"
            raise InputError(f"controller.{key}: unknown key for {', '.join(sources)}; {mend}")
    for name in own.keys() - sources.keys() - {spec.family for spec in specs}:
        if name not in registry.names() and (close := nearest(name, sources)):
            raise InputError(f"controllers.{name}: no controller in this run has that name; did you mean {close!r}?")
    return specs


def overruled_options(shared: ControllerSettings, own: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that take a scenario's own options out of the way of `values` that are set from outside it.

    Without them, `[controllers.fm]` and the name `fm:alpha=0.3` would both win over `--set controller.alpha=0.9`.
    """
    steps = [key.split(".") for key in dotted.flattened(values)]
    for_all = {each[1] for each in steps if each[0] == "controller" and len(each) > 1}
    shadowing = {name: dict.fromkeys(keys) for name, table in own.items() if (keys := for_all & table.keys())}
    changes: dict[str, Any] = {"controllers": shadowing} if shadowing else {}
    if isinstance(shared.name, str):
        name, inline = registry.split_options(shared.name)
        family = name.rpartition(":")[2]
        outside = for_all | {each[2] for each in steps if each[:2] == ["controllers", family] and len(each) > 2}
        if outside & inline.keys():
            options = split_list(shared.name[len(name) + 1 :])
            rest = ",".join(each for each in options if each.partition("=")[0].strip() not in outside)
            changes["controller.name"] = f"{name}:{rest}" if rest else name
    return changes


def require_effect(changed_keys: Iterable[str], specs: list[ControllerSpec]) -> None:
    """Refuse a controller's option that was set for this run, if none of the run's controllers takes it.

    Options in the scenario's file are not checked, since they may be meant for controllers of other runs.
    """
    taken = {
        f"{table}.{option}"
        for spec in specs
        for option in spec.options.keys() - spec.inline
        for table in ("controller", f"controllers.{spec.name}", f"controllers.{spec.family}")
    }
    for key in changed_keys:
        is_option = key.startswith(("controller.", "controllers.")) and key != "controller.name"
        if is_option and not any(f"{key}.".startswith(f"{each}.") or each.startswith(f"{key}.") for each in taken):
            names = ", ".join(spec.name for spec in specs)
            raise InputError(f"{key} would have no effect: none of this run's controllers ({names}) takes it")
