"""Keeping a second job out of a folder, with a lock that the system drops when its holder dies.

The lock file itself means nothing, so one that is left behind is in nobody's way.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from models.common.errors import InputError
from models.common.notices import notify

LOCK = ".ocdma-sim.lock"


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Gives whether the lock is held. Where a folder cannot be locked, the job goes on with a notice."""
    # A colleague must be able to lock the file too. A soft lock would outlive a job that was killed.
    lock = FileLock(folder / LOCK, blocking=False, mode=0o666, fallback_to_soft=False)
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(lock)
        except Timeout:
            raise InputError(f"{folder} is in use by another ocdma-sim job; wait, or choose another folder") from None
        except OSError as error:
            if not os.path.lexists(folder / LOCK):
                raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
            notify([f"{folder} cannot be locked ({error.strerror or error}); start no other job in it until this ends"])
        yield lock.is_locked
