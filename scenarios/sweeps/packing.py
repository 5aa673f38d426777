"""Packing a scenario and a controller so that any machine can run them."""

import marshal
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from ctypes import CDLL
from functools import _lru_cache_wrapper, lru_cache
from io import BytesIO
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from controllers.plugins.registry import AnyController
from controllers.plugins.usercode import is_library
from models.common.errors import InputError
from scenarios.scenario import Scenario
from scenarios.sweeps.fingerprint import Fingerprint
from scenarios.sweeps.obstacle import describe_obstacle, find_obstacle

_TRACKING_ID = re.compile("[0-9a-f]{32}")


def pack(scenario: Scenario, controller: AnyController, name: str) -> tuple[str, bytes]:
    """The fingerprint and the pickle. The user's own modules travel by value, so workers need none of the files."""
    work = scenario, controller, name
    fingerprint = Fingerprint(work)
    with _by_value(fingerprint.user_modules):
        try:
            return fingerprint.key, _pickled(work)
        except Exception as error:
            label, culprit = ("scenario", scenario) if _can_pickle(controller) else (name, controller)
            cause = describe_obstacle(find_obstacle(label, culprit, _can_pickle))
            raise InputError(f"controller {name} or the scenario cannot be sent to a worker: {cause}") from error


def spare_copy(scenario: Scenario) -> Scenario:
    """For the checks before a sweep, which call the user's receiver, code and events, and so could change them."""
    try:
        return deepcopy(scenario)
    except Exception:
        return scenario  # `pack` names what cannot be copied.


@contextmanager
def _by_value(modules: set[ModuleType]) -> Iterator[None]:
    new = [module for module in modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in new:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in new:
            cloudpickle.unregister_pickle_by_value(module)


def _pickled(value: object) -> bytes:
    _Pickler(file := BytesIO()).dump(value)
    return file.getvalue()


def _can_pickle(value: object) -> bool:
    try:
        _pickled(value)
    except Exception:
        return False
    return True


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        """cloudpickle would send a function under `functools.cache` by its name alone, and code without its file's."""
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, CDLL):  # It may pickle, but never unpickles.
            raise TypeError("a ctypes library belongs to the process that loaded it")
        inner = value.__wrapped__ if isinstance(value, _lru_cache_wrapper) else None
        if isinstance(inner, FunctionType) and not is_library(inner.__code__.co_filename):
            return _cached, (inner, value.cache_parameters())
        recipe = super().reducer_override(value)
        return _as_new_class(recipe) if isinstance(value, type) and isinstance(recipe, tuple) else recipe


def _as_new_class(recipe: tuple[Any, ...]) -> tuple[Any, ...]:
    """Make each unpickling build a class of its own.

    cloudpickle sends a class with a tracking id. A process that knows the id takes the class it already has, and
    overwrites its methods with copies whose globals are frozen. In a serial sweep, that is the user's own class.
    """
    build, arguments, *rest = recipe
    untracked = (None if isinstance(each, str) and _TRACKING_ID.fullmatch(each) else each for each in arguments)
    return build, tuple(untracked), *rest


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)
