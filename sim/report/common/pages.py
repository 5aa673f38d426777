"""Self-contained HTML pages."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from io import BytesIO
from typing import Any

from sim.report.common.table import Table


def page(
    title: str,
    notes: list[str],
    tables: list[Table],
    pictures: Mapping[str, bytes],
    template: str = "page.html.j2",
    notices: Iterable[str] = (),
    **more: Any,
) -> bytes:
    """A page with the tables, and then the PNG pictures under their captions. All text is escaped."""
    html = render(template, title=title, notices=notices, notes=notes, tables=tables, pictures=pictures, **more)
    return html.encode(errors="replace")


def render(template: str, **values: Any) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("sim.report.common")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["base64"] = lambda content: b64encode(content).decode()
    environment.filters["inches"] = _inches
    return environment.get_template(template).render(**values)


def _inches(png: bytes) -> float:
    """The width at which a figure was drawn."""
    from PIL import Image

    picture = Image.open(BytesIO(png))
    return round(picture.width / picture.info["dpi"][0], 2)
