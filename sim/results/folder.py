"""A folder of results: one job at a time, and never over a file that is not ours or that someone has changed."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from models.common.errors import InputError, shorten
from models.common.notices import notify
from sim.results.files import (
    PART,
    Content,
    digest,
    is_device,
    is_too_long,
    json_bytes,
    read_json,
    staged,
    write_atomically,
)
from sim.results.lock import LOCK, locked
from sim.results.upgrade import upgraded

GENERATOR = "ocdma-sim"
_LIST, _ASIDE = ".ocdma-sim-files.json", "set-aside"
_MARKERS = {"summary.json", "sweep.json", "paper.json", "limit.json"}
_HEADER = json_bytes({"generator": GENERATOR}).removesuffix(b"\n}")

Listing = dict[str, Any]
"""Our files by name. Each has its digest, or the old and new digests while it is replaced, or None if unknown."""


class Folder:
    """A folder of results. Its marker, a JSON file, tells their kind, and a hidden list tells which files are ours."""

    def __init__(self, path: Path, marker: str, implied: Callable[[dict[str, Any]], Listing]) -> None:
        """`implied` gives the files that go with a marker, for results that were copied without the list."""
        self.path, self.marker, self._implied = path, marker, implied

    def read_marker(self, newest: int) -> dict[str, Any]:
        marker = self._marker()
        if marker is None:
            raise InputError(f"{self.path} holds no readable {self.marker} from ocdma-sim")
        if marker.get("format") not in range(1, newest + 1):
            raise InputError(
                f"{self.path / self.marker} has format {marker.get('format')!r}, "
                f"but this release reads formats up to {newest}; upgrade ocdma-sim"
            )
        return upgraded(marker)

    def marker_cut_short(self) -> bool:
        """Whether a crash or a full disk left only the start of our marker."""
        with suppress(OSError):
            text = (self.path / self.marker).read_bytes().rstrip(b"\0")
            ours = text.startswith(_HEADER) or (_HEADER.startswith(text) and self._has_served())
            return ours and not text.rstrip().endswith(b"\n}")
        return False

    @contextmanager
    def claim(self, names: Iterable[str]) -> Iterator[None]:
        """Hold the folder for one job, and refuse now any of `names` that could not be written later."""
        missing = list(takewhile(lambda place: not os.path.lexists(place), (self.path, *self.path.absolute().parents)))
        self._check_place(missing)
        is_new, alone = not os.path.lexists(self.path / LOCK), False
        try:
            with locked(self.path) as alone:
                self._check_files(names)
                if alone:  # or else they may be another job's, still being written
                    self._remove_parts()
                yield
        finally:
            # A job that wrote nothing leaves nothing. Only an empty folder can be removed.
            with suppress(OSError):
                if is_new and alone and not (self.path / self.marker).exists():
                    (self.path / LOCK).unlink(missing_ok=True)
                for place in missing:
                    place.rmdir()

    def write(self, files: Mapping[str, Content], anew: bool = False) -> None:
        """Write files, while the folder is claimed.

        With `anew`, our other files are deleted unless they were changed.
        """
        listing = self._listing()
        in_order = sorted(files, key=lambda name: name != self.marker)
        with staged({self.path / name: files[name] for name in in_order}) as parts:
            fresh = {path.name: digest(part) for path, part in parts.items()}
            old = {name: digest(self.path / name) for name in files}
            self._set_aside(
                [
                    name
                    for name in files
                    if old[name] not in ("", fresh[name]) and not self._ours(name, old[name], listing)
                ]
            )
            write_atomically(
                {self.path / _LIST: json_bytes(listing | {name: [old[name], fresh[name]] for name in files})}
            )
        if anew:
            self._clear(sorted(listing.keys() - files.keys()), listing)
        write_atomically({self.path / _LIST: json_bytes(fresh if anew else listing | fresh)})

    def retire(self, folders: Iterable[str], why: str) -> Path | None:
        """Set the earlier results aside whole, with these subfolders, so that they still open in the place returned."""
        return self._set_aside(self._present([*self._listing(), _LIST, *folders]), why)

    def _present(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if Path(name).name == name and (self.path / name).exists()]

    def _clear(self, names: list[str], listing: Listing) -> None:
        unknown: list[str] = []
        changed: list[str] = []
        for name in self._present(names):
            if self._ours(name, digest(self.path / name), listing):
                (self.path / name).unlink()
            else:
                (unknown if listing[name] is None else changed).append(name)
        self._set_aside(unknown)
        if changed:
            notify(
                [
                    f"you have changed {shorten(changed, 4)} in {self.path}, so your version was kept. "
                    "It belongs to the earlier results, not to the new ones"
                ]
            )

    def _marker(self) -> dict[str, Any] | None:
        content = read_json(self.path / self.marker)
        return content if content and content.get("generator") == GENERATOR else None

    def _has_served(self) -> bool:
        return (self.path / _LIST).exists() or (self.path / "runs").is_dir()

    def _listing(self) -> Listing:
        listing, marker = read_json(self.path / _LIST), self._marker()
        if listing is not None:
            # The list of another kind of results is not ours to use.
            return listing if self.marker in listing else {}
        if marker is None and not self.marker_cut_short():
            return {}
        return {self.marker: None} | self._implied(marker or {})

    def _ours(self, name: str, found: str, listing: Listing) -> bool:
        known = listing.get(name) or []
        damaged = name == self.marker and self.marker_cut_short()
        return damaged or (bool(found) and found in (known if isinstance(known, list) else [known]))

    def _check_place(self, missing: list[Path]) -> None:
        for place in missing:
            if is_device(place.name):
                raise InputError(f"{place.name!r} cannot name a folder, since Windows reserves it; choose another")
        existing = missing[-1].absolute().parent if missing else self.path
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise InputError(f"cannot write to {self.path}: {existing} is not a writable folder")

    def _check_files(self, names: Iterable[str]) -> None:
        listing = self._listing()
        for other in _MARKERS - {self.marker}:
            if (read_json(self.path / other) or {}).get("generator") == GENERATOR and self._marker() is None:
                raise InputError(f"{self.path} holds results of another kind, with {other}; choose another folder")
        for name in names:
            path = self.path / name
            if is_too_long(path):
                raise InputError(
                    f"the file name {name!r} takes {len(os.fsencode(name))} bytes, which is too long for {self.path}; "
                    "give the run a shorter name"
                )
            if not os.path.lexists(path):
                continue
            if name not in listing or not path.is_file():
                raise InputError(
                    f"{path} is not from an earlier run of this command, and would be overwritten; "
                    "move it, or choose another folder"
                )
            if listing[name] is not None and not self._ours(name, digest(path), listing):
                raise InputError(f"{path} has been changed since it was written; move it, or choose another folder")

    def _remove_parts(self) -> None:
        for pattern in (".*.part", "runs/*/.*.part", "traces/*/.*.part"):
            for path in self.path.glob(pattern):
                if PART.fullmatch(path.name):
                    with suppress(PermissionError):  # a colleague's
                        path.unlink()

    def _set_aside(self, names: list[str], why: str = "") -> Path | None:
        """Move files into a new subfolder. A notice says `why`, or else that they may hold the user's changes."""
        if not names:
            return None
        place = next(path for n in count(1) if not os.path.lexists(path := self.path / f"{_ASIDE}-{n}"))
        place.mkdir()
        for name in names:
            (self.path / name).rename(place / name)
        why = why or f"{shorten(names, 4)} may hold changes of yours"
        notify([f"{why}, and went to {place} to make room for the new results"])
        return place
