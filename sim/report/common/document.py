"""One plain record of lines and tables, which the terminal, a notebook and a page all show."""

from collections.abc import Sequence
from dataclasses import dataclass

from sim.report.common.blocks import Block, Table
from sim.report.common.pages import render
from sim.report.common.text import as_text


@dataclass(frozen=True)
class Document:
    """Tables and lines of text. Print it, or leave it as the last value of a notebook's cell."""

    blocks: Sequence[Block]

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]

    @property
    def notes(self) -> list[str]:
        return [block for block in self.blocks if isinstance(block, str)]

    def __repr__(self) -> str:
        return as_text(self.blocks)

    def _repr_html_(self) -> str:
        return render("blocks.html.j2", blocks=self.blocks)
