"""The columns of a code table that has a row for each codeword: its names, its wavelengths and its numbers."""

import re
from collections import Counter
from typing import NamedTuple

from models.common.errors import InputError
from scenarios.readers.codes.numbers import any_numbers, counts_up, is_bit, is_bit_string, split_numbers
from scenarios.readers.codes.pulses import title_key

_NAME_TITLES = ("id", "index", "idx", "name", "no", "nr", "number", "label", "ont", "i", "k", "n")
_FIGURE_TITLES = ("weight", "w", "length", "f", "sum", "total", "count")


class Column(NamedTuple):
    place: int
    """The column's position, counted from 0."""
    title: str
    cells: list[str]

    @property
    def stem(self) -> str:
        """The title's letters, which "Chip 1" and "Chip 2" share."""
        return "".join(re.findall(r"[^\W\d_]+", self.title.casefold()))

    @property
    def number(self) -> int | None:
        """The number in its title."""
        return int(found[0]) if (found := re.search(r"[0-9]{1,9}", self.title)) else None


def is_name_title(title: str) -> bool:
    """Whether a title could head the codewords' names, as "Codeword", "No." and "#" do."""
    return title_key(title) == "codeword" or title.casefold().strip("#. ") in ("", *_NAME_TITLES)


def name_columns(columns: list[Column]) -> list[Column]:
    """The columns that name or number the codewords. The last of them gives the names."""
    names: list[Column] = []
    for column in columns:
        others = [other for other in columns if other is not column and other not in names]
        if not any(any_numbers(other.cells) for other in others):
            break
        if not _names_the_rows(column, others):
            # Further right, only a title marks the names.
            titled = [other for other in others if other.title and is_name_title(other.title)]
            return names or [other for other in titled if not _holds_codewords(other)][:1]
        names.append(column)
    return names


def _names_the_rows(column: Column, others: list[Column]) -> bool:
    if not any_numbers(column.cells):
        return True
    if is_name_title(column.title) and any(other.title for other in others) and not _holds_codewords(column):
        return True
    # Ahead of bits, or of cells that each hold a whole codeword, a count cannot be a part of the codeword.
    ahead_of_bits = column.cells[-1] != "1" and all(is_bit(cell) for other in others for cell in other.cells if cell)
    return counts_up(column.cells) and (ahead_of_bits or (len(others) == 1 and _holds_codewords(others[0])))


def _holds_codewords(column: Column) -> bool:
    """Whether each cell is a list of numbers or a string of bits."""
    lists = any_numbers(column.cells) and all(len(split_numbers(cell)) > 1 for cell in column.cells)
    return lists or (all(map(is_bit_string, column.cells)) and max(map(len, column.cells)) >= 3)


def number_columns(columns: list[Column]) -> list[Column]:
    """The columns that hold the chips or bits: those with titles that are alike, such as p1, p2 and p3, in that order.

    A column with no title is included.
    """
    columns = [column for column in columns if column.stem not in _FIGURE_TITLES or column.number is not None]
    counts = Counter(column.stem for column in columns if column.title and any_numbers(column.cells))
    chips = [stem for stem in counts if title_key(stem) == "chip"]
    stems = chips or [stem for stem, count in counts.most_common(1) if count > 1] or list(counts)
    if any(title_key(stem) == "wavelength" for stem in stems):
        raise InputError("it has a column for each wavelength; write a row for each pulse: codeword, wavelength, chip")
    chosen = [column for column in columns if not column.title or column.stem in stems]
    if not chosen:
        raise InputError("it has no column of chips or bits")
    for column in chosen:
        if not any(column.cells):
            raise InputError(f"column {column.place + 1} is empty; fill it in or remove it")
    if all(column.number is not None for column in chosen):
        chosen.sort(key=lambda column: column.number or 0)
    return chosen
