"""Whole commands, as a user runs them."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.harness import Line, faster, peak_megabytes

ROOT = Path(__file__).parents[1]
SWEEP = ("sweep", "join", "--controller=sqp", "--controller=fm", "--vary=epoch_ms=0.5,1", "--repeat=150")
_SMALL_SWEEP = """
import scenarios, tempfile
with tempfile.TemporaryDirectory() as folder:
    small = scenarios.Scenario(duration_ms=10, sample_ms=1, network=dict(onus=8))
    scenarios.sweep(small, "exact", repeat={repeat}, jobs=1, out=folder, quiet=True)
"""


def seconds(*arguments: str, root: Path = ROOT) -> float:
    """How long a command takes with the code in `root`."""
    command, env = [sys.executable, str(root / "run_sim.py"), *arguments], os.environ | {"PYTHONPATH": str(root)}
    with TemporaryDirectory() as folder:
        began = perf_counter()
        subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
        return perf_counter() - began


def main_job_and_paper() -> Iterator[Line]:
    job, paper = median(seconds() for _ in range(3)), seconds("paper")
    yield Line("The main job, report included", f"{job:.1f} s")
    yield Line("The paper", f"{paper:.0f} s", "under 180 s", paper < 180)


def sweeps() -> Iterator[Line]:
    one, two = (seconds(*SWEEP, "--jobs", jobs) for jobs in "12")
    yield faster("A sweep of 600 runs, report included, two cores against one", two, one, 1.6)
    few, many = (peak_megabytes(_SMALL_SWEEP.format(repeat=repeat)) for repeat in (100, 10_000))
    measured = f"{many / few:.2f}x ({few:.0f} MB to {many:.0f} MB)"
    yield Line("A sweep's peak memory, 100 to 10,000 runs", measured, "at most 1.1x", many / few <= 1.1)
