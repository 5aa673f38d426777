"""What several test files share. The physics here is written out anew from docs/background/model.md."""

import os
import signal
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from textwrap import dedent
from unittest import mock

import numpy as np
import pytest

import run_sim
from controllers import Controller
from scenarios import Scenario

ROOT = Path(__file__).parents[1]
RUN_SIM = [sys.executable, str(ROOT / "run_sim.py")]
CONTROLLERS = ["mhnn", "sqp", "alm", "exact", "fm", "verhulst", "pid", "fixed"]

MS_PER_KM = 1.4682 / 299_792.458 * 1e3
ONE_ROUND = pytest.approx(2 + 200 * MS_PER_KM)
"""An epoch of 2 ms and the round trip of 100 km."""
NOISE = 2 * 2 * 6.62607015e-34 * 193.1e12 * 99 * 30e9
LENGTH = 713
CHI = LENGTH * (23 / 1426) * (1 - 23 / 1426) / 23**2


def star_gain(lengths, ports):
    return 10 ** ((20 - 16.7 - np.log2(ports) * (10 * np.log10(2) + 0.2) - 0.2 * np.asarray(lengths)) / 10)


def closed_form(gain, target_db=22.0, noise=NOISE):
    """The optimum on `loaded` with no bound active."""
    cir = np.broadcast_to(10 ** (np.asarray(target_db) / 10) / LENGTH, np.shape(gain))
    share = cir / (1 + CHI * cir)
    return share * noise / (1 - CHI * share.sum()) / gain


def small(*events, onus=4, network=(), **keys):
    """ONUs from 10 to 100 km, for 60 ms. The epochs fall on even milliseconds, so that times have closed forms."""
    return Scenario(
        **{"duration_ms": 60, "epoch_offset_ms": 0} | keys,
        network={"onus": onus, "length_km": [10, 100], **dict(network)},
        events=events,
    )


SMALL_GAIN = star_gain([10, 40, 70, 100], 4)


def row(trace, ms):
    return int(np.flatnonzero(np.isclose(trace.time_s, ms / 1e3))[0])


class Spy(Controller):
    """Keeps every observation, and answers with a function of it: by default, no change."""

    def __init__(self, answer=lambda obs: obs.commanded):
        self.answer, self.seen = answer, []

    def step(self, obs):
        self.seen.append(obs)
        return self.answer(obs)


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def command(*arguments):
    return subprocess.run(
        [*RUN_SIM, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        timeout=240,
        env=os.environ | {"PYTHONUTF8": "1"},
    )


def interruptible(arguments, **keywords):
    """A Popen that obeys Ctrl-C. A shell's background job ignores SIGINT, and its children would inherit that."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(arguments, **keywords)
    finally:
        signal.signal(signal.SIGINT, usual)


def cli(*arguments):
    """The command line in this process: its exit status, output and errors."""
    with (
        mock.patch.object(sys, "argv", ["ocdma-sim", *map(str, arguments)]),
        redirect_stdout(StringIO()) as out,
        redirect_stderr(StringIO()) as error,
        pytest.raises(SystemExit) as stop,
    ):
        run_sim.main()
    return stop.value.code or 0, out.getvalue(), error.getvalue()


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


HANGING = """
    from controllers import Exact

    class Hanging(Exact):
        def step(self, obs):
            while obs.ids.size == 3:
                pass
            return super().step(obs)
"""
