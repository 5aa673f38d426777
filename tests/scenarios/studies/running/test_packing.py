"""Sending a user's objects to a worker: they stay as they were, and what cannot be sent is named."""

import ctypes
import importlib
import os
import pickle
import subprocess
import sys
from threading import Lock

import pytest

import scenarios
from controllers import Exact
from controllers.plugins.usercode import is_library
from models import InputError, LinearReceiver, Receiver
from scenarios.studies.running.fingerprint import fingerprint
from scenarios.studies.running.packing import pack
from scenarios.studies.running.worker import Extras, Work
from tests.support import ROOT, Spy, small, write

NOTEBOOK = """
from enum import Enum
from controllers import Controller
from models import Code, Receiver
from sim import Event

LEVEL = 1

class Mode(Enum):
    ONE = 1
    def level(self): return LEVEL

class Mine(Controller):
    steps = []
    def step(self, obs):
        self.steps.append(obs.epoch)
        obs.log(level=LEVEL, steps=len(self.steps))
        return obs.commanded
    def level(self): return LEVEL

class MyReceiver(Receiver):
    def snir(self, light): pass
    def level(self): return LEVEL

class MyEvent(Event):
    def run(self, network, rng): pass
    def level(self): return LEVEL

class MyCode(Code):
    def level(self): return LEVEL
"""


@pytest.fixture
def notebook():
    exec(NOTEBOOK, variables := {"__name__": "__main__"})
    return variables


def swept(controller, out="out", **more):
    return scenarios.sweep(small(onus=2), [controller], **{"repeat": 1, "jobs": 1} | more, out=out, report=False)


@pytest.mark.parametrize("name", ["Mine", "MyReceiver", "MyEvent", "MyCode", "Mode"])
def test_unpacking_changes_neither_the_users_class_nor_an_earlier_copy(notebook, name):
    def copy():
        return pickle.loads(pack(Work(small(), Spy(notebook[name]), "spy", Extras()))[1])[1].answer

    first = copy()
    notebook["LEVEL"] = 2
    assert [kind.level(None) for kind in (copy(), first, notebook[name])] == [2, 1, 2]


def test_a_serial_sweep_follows_an_edited_constant_and_so_does_a_later_run(notebook):
    mine = notebook["Mine"]
    swept(mine)
    notebook["LEVEL"] = 2
    (record,) = swept(mine, "again").folder.glob("runs/*/0.json")
    assert (b'"mean": 2.0' in record.read_bytes(), mine.steps) == (True, [])
    assert small().run(mine).logs["level"].values[0] == 2


def test_a_sweep_leaves_a_controller_instance_alone():
    swept(spy := Spy())
    assert spy.seen == []


class Counting(Receiver):
    calls = 0

    def snir(self, light):
        self.calls += 1
        return LinearReceiver().snir(light)


def test_a_sweep_leaves_a_receiver_instance_alone_and_names_one_that_cannot_be_copied():
    scenario = small(onus=2, duration_ms=10, receiver=(receiver := Counting()))
    scenarios.sweep(scenario, ["fm"], repeat=1, jobs=1, out="out", report=False)
    assert receiver.calls == 0
    receiver.guard = Lock()
    with pytest.raises(InputError, match=r"the scenario cannot be sent to a worker.*lock"):
        scenarios.sweep(scenario, ["fm"], out="out", report=False)


class Native(Exact):
    def __init__(self, held):
        super().__init__()
        self.held = held


def test_a_ctypes_library_is_named_with_its_mend():
    with pytest.raises(InputError, match=r"controller Native cannot be sent.*ctypes library.*in reset\(\)"):
        swept(Native(ctypes.pythonapi))


def test_a_lock_in_a_global_variable_is_refused(notebook):
    notebook["LEVEL"] = Lock()
    with pytest.raises(InputError, match=r"controller Mine cannot be sent to a worker.*lock"):
        swept(notebook["Mine"])


@pytest.fixture
def model(monkeypatch):
    """From a stand-in for Stable-Baselines3, installed as by `pip install --target`."""
    write("target/stable_baselines3/__init__.py", "class PPO: pass")
    write("target/stable_baselines3-2.0.dist-info/RECORD", "stable_baselines3/__init__.py,,")
    monkeypatch.syspath_prepend("target")
    yield importlib.import_module("stable_baselines3").PPO()
    del sys.modules["stable_baselines3"]


def test_a_package_outside_site_packages_is_a_library_but_the_file_beside_it_is_not(model):
    assert pickle.loads(pack(Work(small(), Native(model), "mine", Extras())).payload)[1].held.__class__ is type(model)
    assert not is_library(str(write("target/mine.py", "").resolve()))


def test_the_fingerprint_of_a_set_and_of_a_cycle_is_the_same_in_every_process():
    value = "(cycle := [set('abcdef')]).append(cycle) or cycle"
    code = f"from scenarios.studies.running.fingerprint import fingerprint; print(fingerprint({value}))"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    key = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=environment).stdout.strip()
    assert key == fingerprint(eval(value)) != fingerprint(eval(value.replace("f", "g")))
