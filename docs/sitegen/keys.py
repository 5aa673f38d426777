"""Writes docs/reference/keys.md from the docstrings of the scenario's keys. `make docs` runs it."""

import inspect
from collections.abc import Iterable, Iterator
from pathlib import Path

from griffe import Docstring
from pydantic import BaseModel

from models.codes.families import FAMILIES
from models.common.documenting import Key, as_toml, keys_of, without_keys
from models.plant.elements import QosClass
from models.receivers.physical import PhysicalReceiver
from scenarios import Scenario
from scenarios.readers.codes.file import CodeFile
from sim.events import BUILT_IN

PAGE = Path(__file__).parents[1] / "reference" / "keys.md"
_OPENING = """\
# Scenario keys

<!-- `make docs` writes this page from the source. To change it, change the docstring under the key. -->

This page lists every key of a scenario. Write a key in a TOML file under its table, give it to `Scenario(...)` in
Python, or change it for one run with `--set network.onus=64`. A key with no default is off until given."""


def page() -> str:
    return "\n\n".join(_parts()) + "\n"


def _parts() -> Iterator[str]:
    tables = {name: type(default) for name, default in Scenario() if isinstance(default, BaseModel)}
    yield from (_OPENING, "## Top level", _table(key for key in keys_of(Scenario) if "." not in key.name))
    for name, kind in tables.items():
        yield from _section(f"## {name}", kind, f"{name}.")
        if name == "receiver":
            yield 'With `model = "physical"` there are these keys too.'
            yield _table(_arguments(PhysicalReceiver, "receiver."))
    yield from _section("## classes", QosClass, "classes.NAME.")
    yield from ("## code", "`code.family` chooses one of these families. Each has its own keys.")
    for family, code in (FAMILIES | {CodeFile.family: CodeFile}).items():
        yield from _section(f"### {family}", code, "code.")
    yield from ("## events", "Each event is an `[[events]]` table, whose `type` is one of these.")
    for name, event in BUILT_IN.items():
        yield from _section(f"### {name}", event, "")


def _section(heading: str, kind: type[BaseModel], prefix: str) -> Iterator[str]:
    yield from filter(None, (heading, without_keys(inspect.getdoc(kind) or ""), _table(keys_of(kind, prefix))))


def _arguments(kind: type, prefix: str) -> Iterator[Key]:
    """A constructor's arguments, from the section `Args:` of its class's docstring."""
    sections = Docstring(inspect.getdoc(kind) or "").parse("google", warnings=False)
    described = {each.name: each.description for part in sections if part.kind == "parameters" for each in part.value}
    for name, argument in inspect.signature(kind).parameters.items():
        yield Key(prefix + name, as_toml(argument.default), " ".join(described[name].split()))


def _table(keys: Iterable[Key]) -> str:
    rows = ["| Key | Default | Meaning |", "| --- | --- | --- |"]
    for key in keys:
        default = f"`{key.default}`" if key.default not in ("", "required") else key.default
        description = key.description.replace("|", r"\|")
        rows.append(f"| `{key.name}` | {default} | {description} |")
    return "\n".join(rows)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
