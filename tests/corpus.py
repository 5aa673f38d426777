"""The one rule of the readers' tests: a file gives the right result, or an error that names the file and the cause."""

import re
import tomllib
from pathlib import Path

import pytest

from models import InputError


class Refused(str):
    """A pattern of the error's cause."""


class Pasted:
    """An error whose lines, once pasted, give this result."""

    def __init__(self, result):
        self.result = result


def holds(read, text, keys, expected, file="table.csv"):
    """`read` takes the file's name and the keys."""
    if text is not None:
        Path(file).write_bytes(text if isinstance(text, bytes) else text.encode())
    if isinstance(expected, Refused | Pasted):
        with pytest.raises(InputError, match=re.escape(file)) as error:
            read(file, **keys)
        if isinstance(expected, Refused):
            assert re.search(expected, str(error.value), re.DOTALL), error.value
            return
        ((table,),) = [tomllib.loads(str(error.value).partition("\n\n")[2]).values()]
        keys, expected = keys | table, expected.result
    assert read(file, **keys) == expected


def cases(*rows):
    """Each row is a text, perhaps some keys, and what is expected."""
    full = [(row[0], row[1] if len(row) == 3 else {}, row[-1]) for row in rows]
    return pytest.mark.parametrize(("text", "keys", "expected"), full, ids=[f"{n}" for n in range(len(full))])
