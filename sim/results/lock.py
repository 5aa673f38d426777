"""Keeping a second job out of a folder, with a lock that the system drops when its holder dies.

The lock file itself means nothing, so one that is left behind is in nobody's way.
"""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from models.common.errors import InputError
from models.common.notices import notify

LOCK = ".ocdma-sim.lock"


@contextmanager
def locked(folder: Path, leave_nothing: Callable[[], bool] = lambda: False) -> Iterator[bool]:
    """Gives whether the lock is held. Where a folder cannot be locked, the job goes on with a notice.

    If `leave_nothing()` is true when the job ends, the lock file is removed in a way that lets no two jobs in.
    """
    with ExitStack() as stack:
        try:
            stack.enter_context(_system_lock(folder / LOCK, leave_nothing))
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
    def _system_lock(path: Path, leave_nothing: Callable[[], bool]) -> Iterator[None]:
        """Windows cannot delete an open file. So it is deleted after the lock ends, unless another job has it open."""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(path, blocking=False):
                yield
        finally:
            _remove_if(leave_nothing(), path)

else:
    import fcntl

    @contextmanager
    def _system_lock(path: Path, leave_nothing: Callable[[], bool]) -> Iterator[None]:
        """filelock is not used here. It must write to the file, and without `flock` its lock outlives a killed job.

        A job may open the file just before its holder deletes it. Its lock is then on a file that no later job will
        find, so it opens the path again.
        """
        while True:
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
            except PermissionError:  # a colleague's file
                descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW)
            with ExitStack() as stack:
                stack.callback(os.close, descriptor)
                _flock(descriptor)
                if _is_still_at(descriptor, path):
                    stack.callback(lambda: _remove_if(leave_nothing(), path))
                    yield
                    return

    def _is_still_at(descriptor: int, path: Path) -> bool:
        try:
            return os.path.samestat(os.fstat(descriptor), path.lstat())
        except FileNotFoundError:
            return False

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


def _remove_if(wanted: bool, path: Path) -> None:
    if wanted:
        with suppress(OSError):
            path.unlink()
