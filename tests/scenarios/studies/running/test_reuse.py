"""Saved runs of a user's code are reused only if that code still gives their numbers."""

import os
import sys
from importlib import import_module
from pathlib import Path

import pytest

import scenarios
from controllers import Controller, Fixed
from controllers.plugins import registry
from models import LinearReceiver, OcdmaWarning
from scenarios.studies.running.fingerprint import fingerprint
from sim import Event
from tests.support import small, write

SCENARIO = small({"type": "loss", "link": "0", "at_ms": 4}, onus=2, duration_ms=12)
QUICK = {"jobs": 1, "report": False, "out": "out"}


def gain():
    return float(Path("gain.txt").read_text(encoding="utf-8"))


class Law(Controller):
    def step(self, obs):
        return obs.power * (obs.target / obs.snir) ** self.gain


class FileInReset(Law):
    def reset(self):
        self.gain = gain()


class Variable(Law):
    def reset(self):
        self.gain = float(os.environ["GAIN"])


class NotCopyable(Law):
    def __init__(self):
        self.gains = (each for each in [gain()])

    def reset(self):
        self.gain = next(self.gains)


class LateImport(Law):
    def reset(self):
        self.gain = import_module("lab.law").GAIN


class Dim(Event):
    def apply(self, network, rng):
        network.add_loss(gain(), link="0")


class Deaf(LinearReceiver):
    def snir(self, light):
        return gain() * super().snir(light)


@pytest.fixture
def set_gain(monkeypatch):
    def change(value):
        write("gain.txt", str(value))
        write("lab/law.py", f"GAIN = {value}")
        monkeypatch.setenv("GAIN", str(value))
        forget()

    def forget():
        for name in ("lab", "lab.law"):
            sys.modules.pop(name, None)

    monkeypatch.syspath_prepend(".")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    change(0.2)
    yield change
    forget()


def energies(result, name):
    return result.runs.query("controller == @name and event == 'start'").excess_energy_j.tolist()


@pytest.mark.parametrize(
    ("scenario", "kind"),
    [
        *((SCENARIO, kind) for kind in (FileInReset, Variable, NotCopyable, LateImport)),
        (small(Dim(), duration_ms=12), "fm"),
        (small(receiver=Deaf, duration_ms=12), "fm"),
    ],
)
def test_runs_that_are_out_of_date_are_all_made_anew_and_the_old_ones_are_kept(scenario, kind, set_gain):
    old = scenarios.sweep(scenario, {"mine": kind}, repeat=6, **QUICK)
    set_gain(0.9)
    with pytest.warns(OcdmaWarning, match="gave other numbers"):
        new = scenarios.sweep(scenario, {"mine": kind}, repeat=6, **QUICK)
    alone = [scenario.with_values({"seed": seed}).run(kind).events[0].excess_energy_j for seed in range(1, 7)]
    assert energies(new, "mine") == alone != energies(old, "mine")
    assert scenarios.SweepResult("out/set-aside-1").runs.equals(old.runs)


def test_a_few_runs_are_repeated_and_a_built_in_rival_is_never_run_again(set_gain, monkeypatch, capsys):
    scenarios.sweep(SCENARIO, [FileInReset, "fixed"], repeat=8, **QUICK)
    monkeypatch.setattr(Fixed, "reset", lambda self: pytest.fail("fixed was run again"))
    reads, real = [], Path.read_text
    monkeypatch.setattr(Path, "read_text", lambda path, **more: reads.append(path.name) or real(path, **more))
    scenarios.sweep(SCENARIO, [FileInReset, "fixed"], repeat=8, **QUICK)
    assert (reads.count("gain.txt"), capsys.readouterr().out.endswith("16 saved, 0 to run\n")) == (4, True)
    set_gain(0.9)
    with pytest.warns(OcdmaWarning):
        scenarios.sweep(SCENARIO, [FileInReset, "fixed"], repeat=8, **QUICK)
    assert capsys.readouterr().out.endswith("8 saved, 8 to run\n")


def test_one_stale_run_among_those_of_a_later_job_is_found(set_gain):
    def sweep(*epochs):
        return scenarios.sweep(SCENARIO, FileInReset, vary={"epoch_ms": epochs}, repeat=1, **QUICK)

    sweep(2)
    set_gain(0.9)
    sweep(1, 3, 4, 5, 6, 7, 8)
    with pytest.warns(OcdmaWarning, match="gave other numbers"):
        assert (
            energies(sweep(1, 2, 3, 4, 5, 6, 7, 8), "FileInReset")[1]
            == SCENARIO.run(FileInReset).events[0].excess_energy_j
        )


@pytest.mark.filterwarnings("ignore::models.OcdmaWarning")
def test_a_limit_is_searched_anew_too(set_gain):
    def limit(out):
        keys = {"key": "events.0.loss_db", "between": (0.05, 20), "metric": "outage_user_ms", "below": 3.5, "repeat": 1}
        settled = SCENARIO.with_values({"network.start_power": "optimal"})
        return scenarios.limit(settled, FileInReset, **keys, **QUICK | {"out": out}).summary.limit[0]

    old = limit("out")
    set_gain(0.9)
    assert limit("out") == limit("fresh") != old


@pytest.mark.parametrize("name", [name for name in registry.names() if name != "fixed"])
def test_the_margin_of_a_built_in_instance_is_part_of_its_key(name):
    keys = [fingerprint(registry.create(registry.find(name), {"margin_db": margin})) for margin in (1, 1, 2)]
    assert keys[0] == keys[1] != keys[2]


class OnlyUnderOneLimit(Law):
    def step(self, obs):
        self.gain = float(os.environ["GAIN"]) if obs.commands_allowed == 4 else 0.5
        return super().step(obs)


def test_the_check_reaches_the_middle_of_seven_points(monkeypatch):
    keywords = QUICK | {"vary": {"control.commands_per_epoch": range(1, 8)}, "repeat": 2}
    monkeypatch.setenv("GAIN", "0.5")
    scenarios.sweep(SCENARIO, OnlyUnderOneLimit, **keywords)
    monkeypatch.setenv("GAIN", "0.9")
    with pytest.warns(OcdmaWarning, match="made anew"):
        scenarios.sweep(SCENARIO, OnlyUnderOneLimit, **keywords)
