"""Packing a scenario and a controller so that any machine can run them."""

import marshal
from collections.abc import Callable
from functools import _lru_cache_wrapper, lru_cache
from io import BytesIO
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

from controllers.plugins.registry import AnyController
from controllers.plugins.usercode import is_library
from models.common.errors import InputError
from scenarios.scenario import Scenario
from scenarios.sweeps.fingerprint import Fingerprint


def pack(scenario: Scenario, controller: AnyController, name: str) -> tuple[str, bytes]:
    """The fingerprint and the pickle. The user's own modules travel by value, so workers need none of the files."""
    work = scenario, controller, name
    fingerprint = Fingerprint(work)
    modules = [
        module
        for module in fingerprint.user_modules
        if module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(file := BytesIO()).dump(work)
        return fingerprint.key, file.getvalue()
    except Exception as error:
        raise InputError(
            f"controller {name} or the scenario cannot be sent to a worker ({error}); "
            "open files and the like in reset(), not in the constructor"
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        """cloudpickle would send a function under `functools.cache` by its name alone, and code without its file's."""
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        inner = value.__wrapped__ if isinstance(value, _lru_cache_wrapper) else None
        if isinstance(inner, FunctionType) and not is_library(inner.__code__.co_filename):
            return _cached, (inner, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)
