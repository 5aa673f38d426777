"""Timing, and the lines of the result."""

import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import NamedTuple

from models.codes.families import PRESETS
from scenarios import Scenario


class Line(NamedTuple):
    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def race(rivals: Mapping[str, Callable[[], object]], rounds: int = 7, turn: float = 0.05) -> dict[str, float]:
    """Median seconds after a warm-up. Rivals take turns of `turn` seconds, so a slow spell hits them all."""
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds + 1):
        for name, work in rivals.items():
            calls, began = 0, perf_counter()
            while not calls or perf_counter() - began < turn:
                work()
                calls += 1
            times[name].append((perf_counter() - began) / calls)
    return {name: median(seconds[1:]) for name, seconds in times.items()}


def faster(work: str, ours: float, peer: float, least: float | None = None) -> Line:
    measured = f"{peer / ours:.1f}x ({shown(ours)} against {shown(peer)})"
    return Line(work, measured, f"at least {least:g}x", peer / ours >= least) if least else Line(work, measured)


def growth(work: str, small: float, large: float, most: float | None = None) -> Line:
    measured = f"{large / small:.1f}x ({shown(small)} to {shown(large)})"
    return Line(work, measured, f"at most {most:g}x", large / small <= most) if most else Line(work, measured)


def share(work: str, ours: float, peer: float, most: float) -> Line:
    """Our time as a share of a peer's."""
    measured = f"{ours / peer:.2f}x ({shown(ours)} against {shown(peer)})"
    return Line(work, measured, f"at most {most:g}x", ours / peer <= most)


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def loaded(users: int) -> Scenario:
    """The `loaded` preset. At other sizes the code's variance keeps the load, and p_max follows the splitter loss."""
    if users == 128:
        return Scenario()
    length, weight, variance = PRESETS["loaded"].figures()
    code = {"length": length, "weight": weight, "variance": variance * 127 / (users - 1)}
    extra_db = 3.2103 * ((users - 1).bit_length() - 7)
    return Scenario(code=code, network={"onus": users, "p_max_dbm": 20 + extra_db})


def peak_megabytes(program: str) -> float:
    """The peak resident memory of a fresh Python process that runs a program."""
    report = "\nfrom benchmarks.harness import own_peak_megabytes\nprint(own_peak_megabytes())"
    root = Path(__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", program + report], capture_output=True, check=True, cwd=root)
    return float(done.stdout.split()[-1])


def own_peak_megabytes() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    if sys.platform == "linux":
        # getrusage would count the peak of the parent process too.
        status = Path("/proc/self/status").read_text(encoding="utf-8")
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
