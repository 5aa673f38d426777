"""Reading a user's file, within a limit on its size."""

from pathlib import Path

from models.common.errors import InputError


def read_bytes(path: Path, most: int = 200_000_000) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1) if not path.is_file() or path.stat().st_size <= most else None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    if data is None or len(data) > most:
        raise InputError(f"{path} is larger than the limit of {most / 1e6:g} MB")
    return data
