"""MkDocs calls these functions while it builds the site."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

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


def on_config(config: Any) -> None:
    """The navigation has a section for each folder, and lists the pages in the order of index.md's links."""
    index = Path(config.docs_dir, "index.md").read_text(encoding="utf-8")
    top: list[Any] = [{"Start here": "index.md"}]
    sections: dict[str, list[str]] = {folder: [] for folder in ("guides", "reference", "background")}
    # A page that the opening mentions takes its place from its last link, which is in its own section.
    links = re.findall(r"\]\(([\w/-]+\.md)", index)
    for page in reversed(dict.fromkeys(reversed(links))):
        folder = page.rpartition("/")[0]
        (sections[folder] if folder else top).append(page)
    config.nav = [*top, *({folder.capitalize(): pages} for folder, pages in sections.items())]


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Fill in the API, and show the file name after a code block's language as that block's title."""
    markdown = markdown.replace("<!-- api -->", _api()) if "<!-- api -->" in markdown else markdown
    markdown = re.sub(r"^```(\w+) (\S+)$", r'```\1 title="\2"', markdown, flags=re.MULTILINE)
    return re.sub(rf"^```({'|'.join(_PLAIN_TEXT)})\b", "```text", markdown, flags=re.MULTILINE)


def _api() -> str:
    parts = []
    for package in _PACKAGES:
        module = import_module(package)
        parts += [f"## {package}", str(module.__doc__), *(f"::: {package}.{name}" for name in module.__all__)]
    parts.append("## Inside results")
    parts += [f"::: {path}\n    options:\n      show_root_full_path: false" for path in _RETURNED]
    return "\n\n".join(parts)
