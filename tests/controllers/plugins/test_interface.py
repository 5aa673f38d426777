import sys
from datetime import datetime
from time import perf_counter, time

import numpy as np
import pytest

from controllers import Controller, ControllerError, OnuController, Pid, check_controller
from controllers.plugins.registry import BUILT_IN
from controllers.plugins.usercode import load_module
from models import InputError
from tests.support import ONE_ROUND, SMALL_GAIN, Spy, closed_form, small, write

GAIN_FILE = """
    from controllers import Controller
    from neighbour import WATTS

    class Flat(Controller):
        def __init__(self, times=1):
            self.times = times

        def step(self, obs):
            return [WATTS * self.times] * len(obs.ids)
"""


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_controllers_keep_to_the_interface(name):
    assert check_controller(BUILT_IN[name]) is None


class Forgetful(Controller):
    """Sizes its state once."""

    def reset(self):
        self.last = None

    def step(self, obs):
        self.last = obs.power if self.last is None else (self.last + obs.power) / 2
        return self.last


class Unseeded(Controller):
    def step(self, obs):
        return np.random.default_rng().random(obs.ids.size)


class NeverReset(Controller):
    steps = 0

    def step(self, obs):
        self.steps += 1
        return obs.p_max / self.steps


class Meddling(Controller):
    def step(self, obs):
        obs.power[:] = 1e-3
        return obs.power


class Chatty(OnuController):
    def step(self, onu):
        onu.log(mood="fine")
        return onu.power


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (Chatty, "onu.log was given 'fine'"),
        (Forgetful, "after ONUs joined"),
        (Unseeded, "obs.rng"),
        (NeverReset, r"reset\(\)"),
        (Meddling, "read-only"),
    ],
)
def test_the_check_finds_faulty_controllers(kind, message):
    with pytest.raises(AssertionError, match=message):
        check_controller(kind)


@pytest.mark.parametrize("name", ["fm", "verhulst", "pid", "mhnn", "sqp", "alm"])
def test_defaults_converge_to_the_closed_form(name):
    result = small(duration_ms=200).run(name)
    assert result.trace.power_w[-1] == pytest.approx(closed_form(SMALL_GAIN), rel=1e-6)


def test_pid_follows_its_formula():
    pid = Pid(ki=0.5, kp=0.2, kd=0.1)
    spy = Spy(pid.step)
    small(network={"start_power": "ranged"}).run(spy)
    e0, e1, e2 = ((obs.target / obs.snir - 1) * obs.power for obs in spy.seen[:3])
    wanted = spy.seen[2].power + 0.5 * e2 + 0.2 * (e2 - e1) + 0.1 * (e2 - 2 * e1 + e0)
    assert spy.seen[3].power == pytest.approx(wanted, rel=1e-9)


def test_more_iterations_in_an_epoch_recover_sooner():
    one, many = (small(onus=64, controller={"iterations_per_epoch": n}).run("sqp").events[0] for n in (1, 20))
    assert ONE_ROUND == many.settling_ms < one.settling_ms


@pytest.mark.parametrize("file", ["mine.py", "controllers.py", "models.py"])
def test_a_file_may_have_any_name_and_gets_its_options(file):
    write("lab/neighbour.py", "WATTS = 1e-3")
    write(f"lab/{file}", GAIN_FILE)
    result = small(controller={"times": 3}).run(f"lab/{file}:Flat")
    assert result.name == "Flat"
    assert result.trace.power_w[-1] == pytest.approx([3e-3] * 4)


def test_another_package_offers_a_controller_by_entry_point(monkeypatch):
    write("site/lab_flat.py", GAIN_FILE.replace("from neighbour import WATTS", "WATTS = 2e-3"))
    write("site/lab-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: lab\nVersion: 1.0\n")
    points = write("site/lab-1.0.dist-info/entry_points.txt", "[ocdma_sim.controllers]\nflat = lab_flat:Flat\n")
    monkeypatch.syspath_prepend(points.resolve().parents[1])
    result = small().run("flat")
    assert (result.name, result.final["sum_power_w"]) == ("flat", pytest.approx(8e-3))


def test_options_reach_only_those_that_take_them():
    runs = small(controller={"alpha": 0.3}, controllers={"verhulst": {"alpha": 0.9}}).compare(
        ["fm", "verhulst", "mhnn"]
    )
    assert runs["verhulst"].events == small().run("verhulst:alpha=0.9").events
    assert runs["fm"].events[0].settling_ms != small().run("fm").events[0].settling_ms
    with pytest.raises(InputError, match=r"controller\.alpah.*'alpha'"):
        small(controller={"alpah": 0.3}).run("fm")
    with pytest.raises(InputError, match="alpha = -1"):
        small(controller={"alpha": -1}).run("fm")


@pytest.mark.parametrize(
    ("late", "cause"),
    [
        (lambda obs: 1 / 0, r"ZeroDivisionError.*test_interface\.py, line \d+"),
        (lambda obs: obs.power * [1, np.nan, 1, 1], "NaN for ONU '1'"),
        (lambda obs: obs.power * np.inf, "infinity"),
        (lambda obs: obs.power[:2], r"shape \(2,\), not 4"),
        (lambda obs: None, "returned None"),
        (lambda obs: exit(3), "SystemExit"),
    ],
)
def test_a_failure_ends_only_its_own_run(late, cause):
    spy = Spy(lambda obs: late(obs) if obs.epoch == 5 else obs.power)
    with pytest.raises(ControllerError, match=rf"controller Spy failed at epoch 5 \(10 ms\).*{cause}"):
        small().run(spy)
    runs = small().compare([spy, "exact"])
    assert runs["Spy"].trace.time_s[-1] == pytest.approx(0.010)
    assert (runs["Spy"].events[0].complete, runs["Spy"].events[0].qos_recovery_ms) == (False, None)
    assert (runs["exact"].error, runs["exact"].events[0].settling_ms) == (None, ONE_ROUND)


def test_each_file_gets_its_own_neighbours(monkeypatch):
    monkeypatch.setitem(sys.modules, "neighbour", load_module(write("neighbour.py", "WATTS = 9e-3")))
    for version in (1, 2):
        write(f"v{version}/lib/law.py", f"WATTS = {version}e-3")
        write(f"v{version}/neighbour.py", "from lib.law import WATTS")
        write(f"v{version}/mine.py", GAIN_FILE)
    runs = small().compare(["v1/mine.py:Flat", "v2/mine.py:Flat"])
    assert {name: run.final["sum_power_w"] for name, run in runs.items()} == pytest.approx(
        {"Flat": 4e-3, "Flat-2": 8e-3}
    )
    assert sys.modules["neighbour"].WATTS == 9e-3


def test_a_failure_is_dated_in_milliseconds():
    runs = small(epoch_ms=2.5).compare(
        [Spy(lambda obs: obs.commanded[: 5 - obs.epoch] if obs.epoch > 6 else obs.commanded)]
    )
    assert "failed at epoch 7 (17.5 ms)" in runs["Spy"].error


class ByTheSecond(Controller):
    def step(self, obs):
        return obs.power * (1 + 0.001 * (int(time()) % 7))


class WithinABudget(Controller):
    def step(self, obs):
        began, power = datetime.now(), obs.power
        for _ in range(3):
            if (datetime.now() - began).total_seconds() < 0.09:
                power = obs.problem.required(power)
        return power


class OnlyTimed(Controller):
    def step(self, obs):
        self.called_at = perf_counter()
        return obs.power


@pytest.mark.parametrize("kind", [ByTheSecond, WithinABudget])
def test_a_controller_that_follows_the_wall_clock_is_caught_with_its_line(kind):
    with pytest.raises(AssertionError, match=r"reads the wall clock \(.*test_interface.py, line \d+\)"):
        check_controller(kind)


def test_a_controller_may_read_the_wall_clock_if_its_answers_do_not_follow_it():
    assert check_controller(OnlyTimed) is None
