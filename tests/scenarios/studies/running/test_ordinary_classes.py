"""Classes that use the standard library in ordinary ways are swept, and resumed, as they are run."""

import pickle
import platform
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

import scenarios
from models import InputError
from scenarios.schema import timeline
from scenarios.studies.running.fingerprint import project_digest
from scenarios.studies.running.worker import Task, run_task
from tests.support import ROOT, small, write

ORDINARY = """
import functools, itertools, sys
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING
from controllers import Controller
from sim import Event

if TYPE_CHECKING:
    from numpy import ndarray

class Tuning(Enum):
    GENTLE = ("gentle", 0.9)
    DEFAULT = ("gentle", 0.9)
    def __init__(self, label, gain):
        self.label, self.gain = label, gain

@functools.singledispatch
def factor(value): return 0.0
@factor.register
def _(value: float): return value
@factor.register
def _(value: list): return factor(value[0])

@dataclass
class Memory:
    last: HINT | None = None

class Ordinary(Controller):
    epochs = itertools.count(3, 2)

    def __init__(self):
        self.memory, self.calls = Memory(), itertools.count()

    @functools.cached_property
    def gain(self): return Tuning.DEFAULT.gain * factor([0.8])

    @functools.singledispatchmethod
    def boost(self, value): return 0.0
    @boost.register
    def _(self, value: int): return 1 + 1 / (1 + value)

    def raised(self, ratio, times): return ratio ** (times * self.gain)
    law = functools.partialmethod(raised, times=0.9)

    def step(self, obs) -> HINT:
        return obs.power * self.law(obs.target / obs.snir) * self.boost(next(self.epochs) + next(self.calls))

class WithGenerator(Controller):
    def __init__(self, gain=0.5):
        self.gains = (gain + 0.1 * (epoch % 2) for epoch in range(1000))
    def step(self, obs): return obs.power * (obs.target / obs.snir) ** next(self.gains)

class Dip(Event):
    depth_db: float = 2.0
    def apply(self, network, rng) -> HINT:
        network.add_loss(self.depth_db, link="0")
""".replace("HINT", "ndarray" if sys.version_info >= (3, 14) else "list")

STUDY = """
import scenarios
scenario = scenarios.Scenario(duration_ms=20, network={"onus": 3}, events=[Dip(at_ms=5)])
kinds = [Ordinary, WithGenerator]
if __name__ == "__main__":
    swept = scenarios.sweep(scenario, kinds, repeat=1, jobs=int(sys.argv[1]), out="out", report=False)
    assert not swept.failures, swept.failures
    energies = swept.runs.groupby("controller").score_energy_j.first()
    assert [energies[kind.__name__] for kind in kinds] == [scenario.run(kind).score["energy_j"] for kind in kinds]
"""


@pytest.mark.long
def test_a_script_sweeps_them_on_several_jobs_and_resumes_in_a_new_process(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    write("study.py", ORDINARY + STUDY)
    for jobs, said in (("2", "0 saved, 2 to run"), ("1", "2 saved, 0 to run")):
        done = subprocess.run([sys.executable, "study.py", jobs], capture_output=True, text=True, timeout=120)
        assert (done.returncode, said in done.stdout) == (0, True), done.stderr


@pytest.mark.parametrize("kind", ["Ordinary", "WithGenerator:gain=0.3"])
def test_a_files_class_sweeps_on_one_job_with_the_numbers_of_a_run(kind):
    write("mine.py", ORDINARY)
    runs = scenarios.sweep(small(), f"mine.py:{kind}", repeat=1, jobs=1, out="out", report=False).runs
    assert runs.score_energy_j[0] == small().run(f"mine.py:{kind}").score["energy_j"]


def test_a_replayed_file_is_read_once_and_only_its_rows_within_the_run_are_sent(monkeypatch):
    write("fade.csv", "time_ms,loss_db\n" + "".join(f"{row},{row % 3}\n" for row in range(2000)))
    reads, real = [], timeline.read_fade
    monkeypatch.setattr(timeline, "read_fade", lambda *given, **more: reads.append(1) or real(*given, **more))
    monkeypatch.setattr(pickle, "loads", lambda data, real=pickle.loads: reads.append(len(data)) or real(data))
    scenario = small({"type": "loss", "link": "0", "file": "fade.csv"}, duration_ms=10)
    with pytest.warns(UserWarning, match="before the last 1990 of the file's 2000 rows"):
        scenarios.sweep(scenario, "fm", vary={"epoch_ms": [1, 2]}, repeat=2, jobs=1, out="out", report=False)
    assert (reads.count(1), len(reads), max(reads) < 20_000) == (1, 5, True)


def test_a_worker_on_another_python_refuses_the_users_code_before_it_loads_it():
    with pytest.raises(InputError, match=rf"runs Python {platform.python_version()}.*started with Python 3\.9\.1"):
        run_task(Task("key", 0, b"not even a pickle", project_digest(), "3.9.1"))


@pytest.mark.parametrize(("controller", "said"), [("mine.py:Ordinary", "runs Python 3.9.1"), ("fm", "went on")])
def test_a_cluster_on_another_python_is_refused_first_but_only_for_the_users_own_code(controller, said, monkeypatch):
    class Client(nullcontext):
        def __init__(self, *_, **__):
            super().__init__()

        def run(self, function):
            return {"here": function(), "there": "3.9.1"}

        def nthreads(self):
            raise InputError("went on")

    write("mine.py", ORDINARY)
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(Client=Client, KilledWorker=Exception))
    with pytest.raises(InputError, match=said):
        scenarios.sweep(small(), controller, scheduler="tcp://127.0.0.1:1", out="out", report=False)


GROWING = """
import os, sys, time
from controllers import Fixed

class Growing(Fixed):
    def reset(self):
        if not hasattr(sys, "ballast"):
            sys.ballast = b"x" * 350_000_000
            time.sleep(1.05)  # loky looks at the memory once a second
    def step(self, obs):
        obs.log(process=os.getpid())
        return obs.commanded
"""


@pytest.mark.filterwarnings("error")
@pytest.mark.long
def test_a_worker_that_grows_by_a_large_import_is_kept():
    write("big.py", GROWING)
    result = scenarios.sweep(small(), "big.py:Growing", repeat=2, jobs=1, timeout=60, out="out", report=False)
    assert result.runs.log_process_last.nunique() == 1
