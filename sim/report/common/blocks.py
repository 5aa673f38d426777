"""The parts of a document: lines, tables and figures."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    """The first so many columns name the rows, and the others hold numbers."""
    notes: tuple[str, ...] = ()
    """What the marks in the cells mean."""


class Heading(NamedTuple):
    text: str


class Notice(NamedTuple):
    text: str


class Picture(NamedTuple):
    caption: str
    png: bytes


class Folded(NamedTuple):
    """A part of a page that opens with a click."""

    title: str
    blocks: Sequence["Block"]


class Html(NamedTuple):
    """Markup from one of our own templates. It is not escaped again."""

    markup: str


Block = str | Table | Heading | Notice | Picture | Folded | Html
"""A str is a paragraph."""
