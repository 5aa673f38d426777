"""Writes docs/reference/keys.md from the docstrings of the scenario's keys. `make docs` runs it."""

import inspect
from collections import Counter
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
    top = {key.name: key for key in keys_of(Scenario) if "." not in key.name}
    plain = (key for name, key in top.items() if name not in (*tables, "classes", "code", "events"))
    yield from (_OPENING, "## Top level", _table(plain))
    for name, kind in tables.items():
        yield from _section(f"## {name}", kind, keys_of(kind, f"{name}."))
        if name == "receiver":
            yield 'With `model = "physical"` there are these keys too.'
            yield _table(_arguments(PhysicalReceiver, "receiver."))
    yield from ("## classes", top["classes"].description, _table(keys_of(QosClass, "classes.NAME.")))
    yield from ("## code", top["code"].description)
    for family, code in (FAMILIES | {CodeFile.family: CodeFile}).items():
        yield from _section(f"### {family}", code, keys_of(code, "code."))
    yield from _events(top["events"].description)


def _events(opening: str) -> Iterator[str]:
    """The keys that several types of event have alike are described once, at the top."""
    keys = {name: list(keys_of(event, "")) for name, event in BUILT_IN.items()}
    uses = Counter(key for own in keys.values() for key in own)
    shared = [key for key, count in uses.items() if count > 1]
    yield from ("## events", opening, "Several types share these keys.", _table(shared))
    for name, event in BUILT_IN.items():
        yield from _section(f"### {name}", event, [key for key in keys[name] if key not in shared])
        if also := [f"`{key.name}`" for key in keys[name] if key in shared and uses[key] < len(keys)]:
            yield f"Shared keys: {', '.join(also)}."


def _section(heading: str, kind: type[BaseModel], keys: Iterable[Key]) -> Iterator[str]:
    listed = list(keys)
    yield from filter(None, (heading, without_keys(inspect.getdoc(kind) or ""), _table(listed) if listed else ""))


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
