"""A Markdown extension that turns the manual's pages, which are written to be read on GitHub too, into the site's."""

import re
from importlib import import_module
from typing import Any

from markdown import Extension, Markdown
from markdown.preprocessors import Preprocessor

_PACKAGES = ("scenarios", "sim", "controllers", "models", "scenarios.gym")
_RETURNED = (
    "sim.measures.metrics.EventMetrics",
    "sim.measures.trace.Trace",
    "sim.measures.records.Setup",
    "controllers.logbook.Log",
    "models.capacity.capacity.Capacity",
    "models.problem.channel.Channel",
    "models.problem.optimum.Infeasibility",
)
"""Classes that users never import, but meet inside results."""
_PLAIN_TEXT = ("csv", "table")


_KEY_ROW = re.compile(r"^\| `([^`]+)` \| (.*?) ?\| (.*) \|$", re.MULTILINE)
_KEYS_HEADER = "| Key | Default | Meaning |\n| --- | --- | --- |\n"


class _ForTheSite(Preprocessor):
    def run(self, lines: list[str]) -> list[str]:
        """Fill in the API, give each scenario key a heading, and make a code block's file name its title."""
        text = "\n".join(lines)
        if "<!-- api -->" in text:
            text = re.sub(r"<!-- api -->.*", lambda _: _api(), text, flags=re.DOTALL)
        if text.startswith("# Scenario keys"):
            text = _KEY_ROW.sub(_key_section, text.replace(_KEYS_HEADER, ""))
        text = re.sub(r"^```(\w+) (\S+)$", r'```\1 title="\2"', text, flags=re.MULTILINE)
        return re.sub(rf"^```({'|'.join(_PLAIN_TEXT)})\b", "```text", text, flags=re.MULTILINE).split("\n")


class SitePages(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        # This runs before the extension that cuts out the blocks of code, whose priority is 25.
        md.preprocessors.register(_ForTheSite(md), "site-pages", 29)


def makeExtension(**settings: Any) -> SitePages:
    return SitePages(**settings)


def _key_section(row: re.Match[str]) -> str:
    """A key under a heading of its own, which the search ranks above any mention of it in a text."""
    key, default, meaning = row.groups()
    ending = {"": "", "required": " **Required.**"}.get(default, f" **Default:** {default}")
    return f"#### {key}\n\n{meaning}{ending}\n".replace(r"\|", "|")


def _api() -> str:
    parts = []
    for package in _PACKAGES:
        module = import_module(package)
        parts += [f"## {package}", str(module.__doc__), *(f"::: {package}.{name}" for name in module.__all__)]
    parts.append("## Inside results")
    short_names = "\n    options:\n      show_root_full_path: false\n      show_object_full_path: false"
    parts += [f"::: {path}{short_names}" for path in _RETURNED]
    return "\n\n".join(parts)
