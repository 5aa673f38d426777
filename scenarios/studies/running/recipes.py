"""How to make again those objects of the standard library that pickle cannot copy, or copies wrongly."""

import itertools
from ast import literal_eval
from collections.abc import Callable
from enum import Enum
from functools import (
    _lru_cache_wrapper,
    cached_property,
    lru_cache,
    partialmethod,
    singledispatch,
    singledispatchmethod,
)
from types import FunctionType
from typing import Any, ForwardRef

from controllers.plugins.usercode import is_library

Recipe = tuple[Callable[..., Any], tuple[Any, ...]]
"""A function, and the arguments with which it makes the object."""


def recipe(value: Any) -> Recipe | None:
    """How to make this object again. None if pickle handles it well."""
    kind = type(value)
    if kind is cached_property:
        return _cached_property, (value.func, value.attrname)
    if kind is partialmethod:
        return _partial_method, (value.func, value.args, value.keywords)
    if kind is singledispatchmethod:
        return _dispatching, (singledispatchmethod, dict(value.dispatcher.registry))
    if kind is FunctionType and hasattr(value, "dispatch") and _wraps_users_code(value):
        is_dispatcher = value.__code__.co_filename == singledispatch.__code__.co_filename
        return (_dispatching, (singledispatch, dict(value.registry))) if is_dispatcher else None
    if kind is _lru_cache_wrapper and _wraps_users_code(value):
        return _cached, (value.__wrapped__, value.cache_parameters())
    if kind is itertools.count:  # Only its repr, such as "count(3, 2)", tells where it stands.
        return itertools.count, literal_eval(repr(value).removeprefix("count").removesuffix(")") + ",)")
    if kind is ForwardRef:  # An annotation that cannot be evaluated. It holds all the variables of its module.
        return ForwardRef, (value.__forward_arg__,)
    return None


def member_attributes(member: Enum) -> dict[str, Any]:
    """What an Enum's own `__init__` or `__new__` has stored on a member."""
    return {name: value for name, value in vars(member).items() if not (name.startswith("_") and name.endswith("_"))}


def _wraps_users_code(wrapper: Any) -> bool:
    inner = getattr(wrapper, "__wrapped__", None)
    return isinstance(inner, FunctionType) and not is_library(inner.__code__.co_filename)


def _cached_property(function: Callable[..., Any], name: str) -> Any:
    made = cached_property(function)
    made.attrname = name
    return made


def _partial_method(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    return partialmethod(function, *arguments, **keywords)


def _dispatching(decorator: Any, registry: dict[type, Any]) -> Any:
    made = decorator(registry[object])
    for kind, function in registry.items():
        made.register(kind, function)
    return made


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
