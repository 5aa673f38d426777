"""Finding a user's class in a file, and building it with checked options."""

import inspect
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from controllers.plugins.usercode import load_module
from models.common.errors import InputError, suggest
from models.common.files import fixed

_Made = TypeVar("_Made")


def is_concrete(value: object, base: Any) -> bool:
    """Whether a value is a subclass of `base` that has no abstract method left."""
    return isinstance(value, type) and issubclass(value, base) and not inspect.isabstract(value)


def with_fixed_file(spec: str) -> str:
    """FILE.py:CLASS, with any options after it, and with the file's absolute path. A plain name stays as it is."""
    found = re.fullmatch(r"(.+?)(:[^\W\d]\w*(?::.*)?)", spec, re.DOTALL)
    return f"{fixed(Path(found[1]))}{found[2]}" if found else spec


def load_class(spec: str, base: Any) -> Any:
    """What FILE.py:CLASS names. If there is no such name, the error offers the file's subclasses of `base`."""
    file, _, name = spec.rpartition(":")
    contents = vars(load_module(Path(file)))
    if name not in contents:
        classes = [key for key, value in contents.items() if is_concrete(value, base)]
        raise InputError(f"{file} has no class {name!r}; {suggest(name, classes)}")
    return contents[name]


def option_names(kind: type[Any]) -> list[str] | None:
    """The options that a class takes, or None where its constructor takes any keyword."""
    parameters = inspect.signature(kind).parameters.values()
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return [*(parameter.name for parameter in parameters), *_set_afterwards(kind)]


def _set_afterwards(kind: type[Any]) -> list[str]:
    """The options that a base class offers to all its subclasses, and that this one's constructor does not name."""
    return [key for key in getattr(kind, "common_options", ()) if key not in inspect.signature(kind).parameters]


def construct(kind: type[_Made], options: Mapping[str, Any], who: str, table: str) -> _Made:
    """Build a class with checked options. A bad option is an InputError, and any other failure is left to the caller.

    For the messages, `who` names the class, and `table` the scenario's table in which its options are given.
    """
    known = option_names(kind)
    for key in options:
        if known is not None and key not in known:
            raise InputError(f"{who} has no option {key!r}; {suggest(key, known)}")
    # A constructor that takes any keyword may keep a margin of its own.
    own, afterwards = dict(options), [key for key in _set_afterwards(kind) if known or key != "margin_db"]
    common = {key: own.pop(key) for key in afterwards if key in own}
    try:
        inspect.signature(kind).bind(**own)
    except TypeError as error:
        raise InputError(f"{who}: {error}; give it under {table}") from None
    try:
        made: Any = kind(**own)
        if common:
            made.set_common_options(**common)
    except InputError as error:
        raise InputError(f"{who}: {error}") from None
    return made
