"""Folders on file systems without locks, and folders shared with a colleague."""

import errno
import os
from pathlib import Path

import pytest

from models import InputError, OcdmaWarning
from sim import load_results
from sim.results.lock import LOCK, locked
from tests.support import small, write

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


def test_a_second_job_is_refused_only_while_the_first_runs_and_a_colleague_can_take_the_lock():
    with locked(Path("out")), pytest.raises(InputError, match="in use by another"):
        assert Path("out", LOCK).stat().st_mode & 0o777 == 0o666
        save()
    assert save() == ["fm"]


def test_a_lock_file_that_cannot_even_be_read_gives_a_notice(monkeypatch):
    write(f"out/{LOCK}", "")
    forbid(monkeypatch, os.O_RDWR, os.O_RDONLY)
    with pytest.warns(OcdmaWarning, match=r"cannot be locked \(Permission denied\)"):
        assert save() == ["fm"]
