"""What the text of a code table's cell may be: a bit, a string of bits, a whole number, or a list of them."""

import re
from functools import lru_cache

from scenarios.readers.sheets.cells import digits

_NUMBERS = re.compile(r"[\s(\[{'\"]*[+-]?\d[\d\s.,e+\-)\]}'\"]*|true|false")
_WHOLE = re.compile(r"\+?\d{1,9}([.,]0{1,2}|\.0*)?|\d(\.\d+)?e\+0+\d")


@lru_cache(maxsize=4096)
def holds_numbers(text: str) -> bool:
    return _NUMBERS.fullmatch(digits(text)) is not None


def split_numbers(text: str) -> list[str]:
    """The numbers of one cell, such as "0 1 4" or "(0, 1, 4)"."""
    return re.findall(r"[^\s,()\[\]{}'\"]+", text)


def any_numbers(cells: list[str]) -> bool:
    return any(map(holds_numbers, cells))


def counts_up(texts: list[str]) -> bool:
    """Whether they are 0, 1, 2 and so on, or 1, 2, 3."""
    return len(texts) > 1 and any(texts == [str(at + first) for at in range(len(texts))] for first in (0, 1))


def is_bit(text: str) -> bool:
    return re.fullmatch(r"[01]([.,]0*)?(e[+-]0+)?|true|false", text.casefold()) is not None


def is_bit_string(text: str) -> bool:
    return re.fullmatch("[01]+", digits(text)) is not None


def are_bit_strings(texts: list[str]) -> bool:
    """Whether all the texts are strings of bits, and at least one has three or more.

    A number such as 1.1E+18 counts, since a spreadsheet makes that of a long string of bits.
    """
    rounded = [text for text in texts if re.fullmatch(r"1([.,][01]+)?e\+[1-9]\d+", digits(text))]
    plain = [digits(text) for text in texts if is_bit_string(text)]
    return len(plain) + len(rounded) == len(texts) and (bool(rounded) or max(map(len, plain)) >= 3)


@lru_cache(maxsize=4096)
def whole_number(text: str) -> int | None:
    """The number in a text such as 4, 4.0, 4.000000e+00 or TRUE (which is 1). None if it holds no whole number."""
    text = {"true": "1", "false": "0"}.get(digits(text), digits(text))
    # 4.000 may be four thousand. 1.000 is how a matrix is written.
    if not _WHOLE.fullmatch(text) or re.fullmatch(r"[2-9]\.000|\d{2,3}\.000", text):
        return None
    number = float(text.replace(",", "."))
    return int(number) if number.is_integer() else None
