"""Keeping a second job out of a folder, with a lock that the system drops when its holder dies.

The lock file itself means nothing, so one that is left behind is in nobody's way.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from models.common.errors import InputError
from models.common.notices import notify

LOCK = ".ocdma-sim.lock"


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Gives whether the lock is held. Where a folder cannot be locked, the job goes on with a notice."""
    with ExitStack() as stack:
        try:
            stack.enter_context(_system_lock(folder / LOCK))
            held = True
        except (BlockingIOError, TimeoutError):
            raise InputError(f"{folder} is in use by another ocdma-sim job; wait, or choose another folder") from None
        except OSError as error:
            if not os.path.lexists(folder / LOCK):
                raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
            notify([f"{folder} cannot be locked ({error.strerror or error}); start no other job in it until this ends"])
            held = False
        yield held


if sys.platform == "win32":
    from filelock import FileLock

    @contextmanager
    def _system_lock(path: Path) -> Iterator[None]:
        with FileLock(path, blocking=False):
            yield

else:
    import fcntl

    @contextmanager
    def _system_lock(path: Path) -> Iterator[None]:
        """Not filelock's, which needs to write to the file, and without `flock` leaves a lock that outlives its job."""
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        except PermissionError:  # a colleague's file
            descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW)
        try:
            _flock(descriptor)
            yield
        finally:
            os.close(descriptor)

    def _flock(descriptor: int) -> None:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno == errno.EACCES:  # how some network file systems say that it is taken
                raise BlockingIOError from None
            if error.errno != errno.EBADF:
                raise
            # NFS gives a reader only a shared lock. That still conflicts with the lock of the file's owner.
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
