"""Today's code against release 0.2.0, on the work that users wait for. The two take turns in the same run."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from benchmarks.commands import ROOT, SWEEP, seconds
from benchmarks.harness import Line, share

RELEASE = "c7930ca"
_JOIN = """
import scenarios, statistics, timeit
join = scenarios.load("join")
print(statistics.median(timeit.repeat(lambda: join.run("mhnn"), number=1, repeat=21)[1:]))
"""


@contextmanager
def _released() -> Iterator[Path]:
    """The release's files, from this clone's history."""
    archive = subprocess.run(["git", "archive", "--format=zip", RELEASE], cwd=ROOT, check=True, capture_output=True)
    with TemporaryDirectory() as folder:
        ZipFile(BytesIO(archive.stdout)).extractall(folder)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield Path(folder)


def _join(root: Path) -> float:
    command, env = [sys.executable, "-c", _JOIN], os.environ | {"PYTHONPATH": str(root)}
    return float(subprocess.run(command, cwd=root, env=env, check=True, capture_output=True).stdout)


def against_release() -> Iterator[Line]:
    jobs: list[tuple[str, Callable[[Path], float], int, float]] = [
        ("`join` under mH-NN", _join, 7, 0.8),
        ("The main job, report included", lambda root: seconds(root=root), 7, 0.75),
        ("A sweep of 600 runs on one core, report included", lambda root: seconds(*SWEEP, "--jobs=1", root=root), 1, 1),
    ]
    with _released() as release:
        for work, timed, rounds, most in jobs:
            today, then = zip(*((timed(ROOT), timed(release)) for _ in range(rounds)), strict=True)
            yield share(f"{work}, against 0.2.0", median(today), median(then), most)
