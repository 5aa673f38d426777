"""Self-contained HTML pages."""

from base64 import b64encode
from collections.abc import Sequence
from io import BytesIO
from typing import Any

from sim.report.common.blocks import Block, Folded, Table


def page(title: str, blocks: Sequence[Block]) -> bytes:
    """A whole page. All text is escaped."""
    return render("page.html.j2", title=title, blocks=blocks).encode(errors="replace")


def folded(tables: Sequence[Table], notes: Sequence[str]) -> list[Folded]:
    """Each table that has rows under its own title, and then the notes."""
    parts = [Folded(table.title, [table._replace(title="")]) for table in tables if table.rows]
    return [*parts, Folded("Terms and methods", notes)] if notes else parts


def render(template: str, **values: Any) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("sim.report.common")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["base64"] = lambda content: b64encode(content).decode()
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["inches"] = _inches
    return environment.get_template(template).render(**values)


def _inches(png: bytes) -> float:
    """The width at which a figure was drawn."""
    from PIL import Image

    picture = Image.open(BytesIO(png))
    return round(picture.width / picture.info["dpi"][0], 2)
