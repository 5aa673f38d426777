"""Today's code against release 0.4.0, on the work that users wait for. The two take turns in the same run."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from benchmarks.commands import ROOT, seconds
from benchmarks.harness import Line, share
from controllers.plugins.usercode import PROJECT_FOLDERS

RELEASE = "7c58e53"
_RUN = """
import scenarios, sys, timeit
scenario = scenarios.load(sys.argv[1])
print(min(timeit.repeat(lambda: scenario.run("mhnn"), number=1, repeat=8)))
"""
_SWEEP = ("sweep", "join", "--controller=mhnn", "--controller=fm", "--repeat=20")


@contextmanager
def _released() -> Iterator[Path]:
    """The release's files, from this clone's history."""
    archive = subprocess.run(["git", "archive", "--format=zip", RELEASE], cwd=ROOT, check=True, capture_output=True)
    with TemporaryDirectory() as folder:
        ZipFile(BytesIO(archive.stdout)).extractall(folder)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield Path(folder)


def _run(scenario: str, root: Path) -> float:
    command, env = [sys.executable, "-c", _RUN, scenario], os.environ | {"PYTHONPATH": str(root)}
    return float(subprocess.run(command, cwd=root, env=env, check=True, capture_output=True).stdout)


def _command(arguments: tuple[str, ...], root: Path) -> float:
    return seconds(*arguments, root=root)


def against_release() -> Iterator[Line]:
    """Each row compares the least of several times, since other work on the machine can only add to a time."""
    runs = ["join", "join-physical", "access", "noisy", "churn"]
    jobs: list[tuple[str, Callable[[Path], float], float]] = [
        *((f"`{name}` under mH-NN", partial(_run, name), 1.15) for name in runs),
        ("The main job", partial(_command, ()), 1.4),
        ("A sweep of 40 runs with its report", partial(_command, _SWEEP), 0.7),
    ]
    with _released() as release:
        subprocess.run([sys.executable, "-m", "compileall", "-q", *map(str, PROJECT_FOLDERS)], check=True)
        for work, timed, most in jobs:
            today, then = zip(*((timed(ROOT), timed(release)) for _ in range(5)), strict=True)
            yield share(f"{work}, against 0.4.0", min(today), min(then), most)
