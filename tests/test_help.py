"""Everything that users can reach tells `help()` what it is, and has real types."""

import doctest
import inspect
import pydoc
import re
import textwrap
from importlib import import_module
from typing import Any, get_args

import pytest
from pydantic import BaseModel

import scenarios
from controllers import Controller, OnuController, solve
from docs.sitegen import keys
from models import Receiver
from models.codes.families import FAMILIES
from models.common.documenting import field_docstrings
from models.common.notices import PACKAGES as OURS
from models.plant.elements import QosClass
from scenarios.readers.codes.file import CodeFile
from tests.support import small

PACKAGES = (*OURS, "scenarios.gym")

PASSED_ON = ("solve(options)", ".log(values)")
"""Keywords whose names the user chooses, so that no signature can list them."""


def reachable():
    """What the packages export, what their results hold, and the tables of a scenario."""
    modules = [import_module(name) for name in PACKAGES]
    found = {f"{module.__name__}.{key}": getattr(module, key) for module in modules for key in module.__all__}
    scenario = scenarios.Scenario(duration_ms=4, network={"onus": 2})
    result, problem = scenario.run("exact"), scenario.problem()
    returned = [result.trace, result.events[0], result.setup, result.setup.capacity, problem.channel]
    returned += [solve(problem.backed_off(1e-9)).infeasibility]
    tables = [type(value) for _, value in scenario if isinstance(value, BaseModel)]
    kinds = [*map(type, returned), *tables, *FAMILIES.values(), CodeFile, QosClass]
    return found | {kind.__name__: kind for kind in kinds if kind not in found.values()}


def own_members(kind):
    bases = [base for base in kind.__mro__ if base.__module__.partition(".")[0] in OURS]
    return {key for base in bases for key in vars(base) if not key.startswith(("_", "model_"))}


def fields(kind):
    if issubclass(kind, BaseModel):
        return set(kind.model_fields)
    return {name for name in getattr(kind, "__dataclass_fields__", ()) if not name.startswith("_")}


def vague(annotation):
    """A bare Any. One among a container's values, as in dict[str, Any], still lets an editor complete."""
    metadata = hasattr(annotation, "__metadata__")
    return annotation in (Any, "Any", inspect.Parameter.empty) or (metadata and vague(get_args(annotation)[0]))


def faults_of_function(name, function, docstring):
    if not docstring:
        yield f"{name} has no docstring"
    for each in inspect.signature(function).parameters.values():
        if each.name == "self" or each.name.startswith("_"):
            continue
        if docstring and not re.search(rf"\b{each.name}\b", docstring):
            yield f"{name} does not describe {each.name}"
        if not f"{name}({each.name})".endswith(PASSED_ON) and (each.kind is each.VAR_KEYWORD or vague(each.annotation)):
            yield f"{name}({each.name}) needs a real type or real keywords"


def faults_of_class(name, kind):
    docstring, described = vars(kind).get("__doc__") or "", field_docstrings(kind)
    if not docstring.strip() or docstring.strip().startswith((f"{kind.__name__}(", "Keys,", "Attributes:")):
        yield f"{name} has no docstring"
    shown = " ".join(pydoc.render_doc(kind, renderer=pydoc.plaintext).replace("|", " ").split())
    for key in sorted(fields(kind)):
        if key not in described or described[key].replace("|", " ").split()[0] not in shown.partition(f" {key}")[2]:
            yield f"help({name}) does not describe the field {key}"
        if issubclass(kind, BaseModel) and vague(kind.model_fields[key].annotation):
            yield f"{name}.{key} needs a real type"
    for key in sorted(own_members(kind) - fields(kind)):
        member = getattr(kind, key, None) or inspect.getattr_static(kind, key)
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield from faults_of_function(f"{name}.{key}", member, inspect.getdoc(member))
        elif hasattr(member, "__get__") and not inspect.getdoc(member):
            yield f"{name}.{key} has no docstring"
    handed_over = name in ("sim.Network", "sim.Simulation")
    made_by_users = not fields(kind) and not issubclass(kind, BaseModel) and not handed_over
    if made_by_users and inspect.isfunction(kind.__init__) and kind.__init__.__module__.partition(".")[0] in OURS:
        yield from faults_of_function(name, kind.__init__, docstring + (inspect.getdoc(kind.__init__) or ""))


@pytest.mark.parametrize(("name", "value"), reachable().items(), ids=lambda each: each if isinstance(each, str) else "")
def test_help_describes_it_and_its_signatures_have_real_types(name, value):
    if inspect.isclass(value):
        assert list(faults_of_class(name, value)) == []
    else:
        assert list(faults_of_function(name, value, inspect.getdoc(value))) == []


def test_the_reference_of_keys_is_what_the_source_says():
    assert keys.PAGE.read_text(encoding="utf-8") == keys.page(), "run `make docs`"


WITH_EXAMPLES = {name: value for name, value in reachable().items() if "Example" in (value.__doc__ or "")}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_in_its_docstring_works(name):
    """A class that an example defines must then work in a run."""
    docstring = inspect.getdoc(WITH_EXAMPLES[name])
    known = {path.rpartition(".")[2]: value for path, value in reachable().items()}
    known |= {"scenarios": scenarios, "sweep": quick_sweep}
    if ">>>" in docstring:
        example = doctest.DocTestParser().get_doctest(docstring, known, name, None, None)
        assert doctest.DocTestRunner().run(example).failed == 0
        return
    namespace = dict(known)
    exec(textwrap.dedent(re.search(r"```python\n(.*?)```", docstring, re.S)[1]), namespace)
    made = [value for key, value in namespace.items() if key not in known and key != "__builtins__"]
    assert made
    for value in made:
        if isinstance(value, scenarios.Scenario):
            assert value.run("exact").error is None
        elif inspect.isclass(value) and issubclass(value, Controller | OnuController):
            assert small(duration_ms=200).run(value).events[0].qos_status == "recovered"
        elif inspect.isclass(value) and issubclass(value, Receiver):
            assert small(receiver={"model": value()}).run("mhnn").events[0].qos_status == "recovered"


def quick_sweep(name, controllers, repeat, **keywords):
    scenario = scenarios.load(name).with_values({"network.onus": 4, "network.active": 2, "events.0.count": 2})
    return scenarios.sweep(scenario, controllers, repeat=min(repeat, 2), jobs=1, report=False, **keywords)
