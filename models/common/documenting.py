"""Making `help()` show what the source says about a class's fields.

A field is described once, by the docstring under it. Editors show that docstring, but Python drops it.
"""

import ast
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from textwrap import fill
from typing import NamedTuple, TypeVar

from pydantic import BaseModel

from models.common.notices import PACKAGES

_Class = TypeVar("_Class", bound=type)

_KEYS_HEADING = "Keys, with their defaults in brackets:"


class Key(NamedTuple):
    name: str
    """With dots for the keys of a table inside another, as in `network.onus`."""
    default: str
    """As it is written in a TOML file, or "required", or empty for a key that is off unless it is given."""
    description: str


def keys_of(settings: type[BaseModel], prefix: str = "") -> Iterator[Key]:
    """The keys of a group of settings, each table followed by its own keys."""
    for name, field in settings.model_fields.items():
        default = "required" if field.is_required() else as_toml(field.default)
        yield Key(prefix + name, default, " ".join((field.description or "").split()))
        if isinstance(field.default, BaseModel):
            yield from keys_of(type(field.default), f"{prefix}{name}.")


def as_toml(default: object) -> str:
    """A default as a scenario file would give it. It is empty for None and for a table."""
    match default:
        case bool():
            return str(default).lower()
        case int() | float():
            return f"{default:g}"
        case str() if default:
            return f'"{default}"'
        case tuple() if default:
            return f"[{', '.join(f'{each:g}' for each in default)}]"
    return ""


def describe_keys(settings: type[BaseModel]) -> None:
    """List the keys, with their descriptions, in the class's docstring."""
    keys = keys_of(settings)
    entries = (_entry(f"{key.name} ({key.default})" if key.default else key.name, key.description) for key in keys)
    settings.__doc__ = "\n".join([inspect.cleandoc(settings.__doc__ or ""), "", _KEYS_HEADING, *entries])
    settings.__signature__ = _short_signature(settings)


def without_keys(docstring: str) -> str:
    """A docstring as it was before `describe_keys` added to it."""
    return docstring.partition(_KEYS_HEADING)[0].strip()


def _short_signature(settings: type[BaseModel]) -> inspect.Signature:
    """The keywords alone. Their validators and nested defaults would fill a screen."""
    empty, keyword = inspect.Parameter.empty, inspect.Parameter.KEYWORD_ONLY
    parameters = [
        inspect.Parameter(name, keyword, default=empty if field.is_required() else _shown(field.default))
        for name, field in settings.model_fields.items()
    ]
    return inspect.Signature(parameters)


def _shown(default: object) -> object:
    """A table of keys that is left at its defaults shows as {}."""
    return default if default is None or isinstance(default, int | float | str | tuple) else {}


def field_docstrings(kind: type) -> dict[str, str]:
    """What stands under each public field of one of our plain classes. Pydantic collects those of the settings."""
    found = {}
    for base in (base for base in reversed(kind.__mro__) if base.__module__.partition(".")[0] in PACKAGES):
        for above, below in pairwise(_class_bodies(base.__module__).get(base.__name__, [])):
            match above, below:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = " ".join(text.split())
    return {name: text for name, text in found.items() if not name.startswith("_")}


@cache
def _class_bodies(module: str) -> dict[str, list[ast.stmt]]:
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except OSError:  # A frozen application has no source.
        return {}
    return {node.name: node.body for node in tree.body if isinstance(node, ast.ClassDef)}


def fields_in_help(kind: _Class) -> _Class:
    """A decorator that adds the docstrings of a class's fields to the class's own. Put it above `@dataclass`."""
    entries = (_entry(name, text) for name, text in field_docstrings(kind).items())
    kind.__doc__ = "\n".join([inspect.cleandoc(kind.__doc__ or ""), "", "Attributes:", *entries])
    return kind


def _entry(name: str, text: str) -> str:
    return fill(f"{name}: {text}", 100, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False)
