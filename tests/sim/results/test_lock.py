"""Folders on file systems without locks, and folders shared with a colleague."""

import errno
import os
import runpy
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from models import InputError, OcdmaWarning
from sim import load_results
from sim.results.lock import LOCK, locked
from sim.results.store import run_folder
from tests.support import ROOT, small, write

fcntl = pytest.importorskip("fcntl")


def save():
    small(onus=2).run("fm").save("out", report=False)
    return list(load_results("out"))


def forbid(monkeypatch, *modes):
    """File modes do not bind root, so the refusal is staged."""
    real = os.open

    def guarded(path, flags, *more, **keywords):
        if Path(path).name == LOCK and flags & os.O_ACCMODE in modes:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, flags, *more, **keywords)

    monkeypatch.setattr(os, "open", guarded)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def test_without_flock_a_job_goes_on_although_one_was_killed_on_another_node(code, monkeypatch):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    write(f"out/{LOCK}", "4242\nnode-17\n")
    part = write(f"out/.{'0' * 32}.part", "another job may be writing this")
    with pytest.warns(OcdmaWarning, match="out cannot be locked"):
        assert save() == ["fm"]
    assert part.exists()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("nfs", [False, True])
def test_a_colleagues_lock_file_blocks_only_while_their_job_runs(nfs, monkeypatch):
    real = fcntl.flock

    def nfs_flock(descriptor, operation):
        if operation & fcntl.LOCK_EX:
            raise OSError(errno.EBADF, "Bad file descriptor")
        real(descriptor, operation)

    Path("out").mkdir()
    with locked(Path("out")):
        forbid(monkeypatch, os.O_RDWR)
        monkeypatch.setattr(fcntl, "flock", nfs_flock if nfs else real)
        with pytest.raises(InputError, match="in use by another"):
            save()
    assert save() == ["fm"]


def test_a_lock_file_that_cannot_even_be_read_gives_a_notice(monkeypatch):
    write(f"out/{LOCK}", "")
    forbid(monkeypatch, os.O_RDWR, os.O_RDONLY)
    with pytest.warns(OcdmaWarning, match=r"cannot be locked \(Permission denied\)"):
        assert save() == ["fm"]


def test_a_job_that_opened_a_lock_file_just_before_it_was_removed_still_keeps_a_third_out(monkeypatch):
    real, first = fcntl.flock, ExitStack()
    first.enter_context(run_folder(Path("new/out")).claim([]))

    def flock_after_the_first_job_has_left(descriptor, operation):
        first.close()
        real(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", flock_after_the_first_job_has_left)
    with run_folder(Path("new/out")).claim([]), pytest.raises(InputError, match="in use by another"):
        small(onus=2).run("fm").save("new/out", report=False)


def test_where_an_open_file_cannot_be_deleted_a_job_that_wrote_nothing_leaves_nothing(monkeypatch):
    """The Windows branch, with a stand-in for filelock and for Windows' refusal."""
    held, unlink = [], Path.unlink

    @contextmanager
    def file_lock(path, blocking):
        path.touch()
        held.append(path)
        yield
        held.clear()

    def refusing(path):
        if path in held:
            raise PermissionError
        unlink(path)

    monkeypatch.setitem(sys.modules, "filelock", SimpleNamespace(FileLock=file_lock))
    monkeypatch.setattr(Path, "unlink", refusing)
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        monkeypatch.setattr("sim.results.folder.locked", runpy.run_path(ROOT / "sim/results/lock.py")["locked"])
    with run_folder(Path("out")).claim([]):
        assert held
    assert not Path("out").exists()
