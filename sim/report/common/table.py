"""A table of text, which a terminal, a page and a notebook can all show."""

from typing import NamedTuple


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    first_key: str | None = None
    """The words for the varied key whose values fill the first column, in a sweep's table."""
