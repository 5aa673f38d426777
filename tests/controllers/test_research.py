"""Logs, commands with targets, inline options and the baselines."""

import numpy as np
import pytest

import scenarios
from controllers import Command, Controller, ControllerError, check_controller
from controllers.plugins.registry import split_options
from models import InputError
from sim import load_results
from tests.support import ONE_ROUND, SMALL_GAIN, Spy, cli, closed_form, row, small, write

THREE_FIT = {"length": 100, "weight": 10, "variance": 0.25}


class Diarist(Controller):
    def step(self, obs):
        obs.log(epoch=obs.epoch, tens=10 * obs.ids)
        return obs.commanded


def test_logs_come_back_with_a_column_for_each_installed_onu():
    result = small({"at_ms": 5, "type": "join", "onus": [3]}, network={"active": [1]}, duration_ms=9).run(Diarist)
    result.save("out", report=False)
    for logs in (result.logs, load_results("out")["Diarist"].logs):
        assert (logs["epoch"].time_s.tolist(), logs["epoch"].values.tolist()) == (
            [2e-3, 4e-3, 6e-3, 8e-3],
            [1, 2, 3, 4],
        )
        assert np.nan_to_num(logs["tens"].values, nan=-1)[1:3].tolist() == [[-1, 10, -1, -1], [-1, 10, -1, 30]]


def test_a_logged_numbers_mean_and_last_value_are_metrics_of_a_sweep():
    result = scenarios.sweep(small(duration_ms=9), [Diarist, "fm"], repeat=2, jobs=1, out="out", report=False)
    means = result.summary.query("controller == 'Diarist'").set_index("metric")["mean"]
    assert (means["log_epoch_mean"], means["log_epoch_last"], result.runs.log_epoch_last.count()) == (2.5, 4, 2)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda obs: obs.log(x="high"), "'high' for x"),
        (lambda obs: obs.log(x=[1] * 99), r"shape \(99,\) for x"),
        (lambda obs: (obs.log(x=1), obs.log(x=obs.snir)), "as a number and as an array"),
        (lambda obs: obs.log(**{"../x": 1}), "cannot use the name"),
        (lambda obs: Command(obs.power, -3), "target -3.*not dB"),
        (lambda obs: Command(obs.power, [1] * 99), "linear targets"),
    ],
)
def test_a_bad_log_or_command_is_caught_in_a_run_and_by_the_check(answer, message):
    with pytest.raises(ControllerError, match=message):
        small().run(Spy(answer))
    with pytest.raises(AssertionError, match=message):
        check_controller(lambda: Spy(answer))


def test_onus_are_judged_against_the_commands_targets():
    lowered = [22, 17, 22, 25]

    def answer(obs):
        chosen = Command(closed_form(SMALL_GAIN, lowered), 10 ** (np.array(lowered) / 10))
        return chosen if obs.epoch < 20 else closed_form(SMALL_GAIN)

    scenario = small({"at_ms": 30, "type": "outage", "duration_ms": 1})
    runs, simulation = scenario.compare([Spy(answer)]), scenario.start()
    while simulation.observation:
        simulation.step(answer(simulation.observation))
    result = runs["Spy"]
    assert (result.events[0].qos_recovery_ms, result.events[0].settling_ms) == (ONE_ROUND, ONE_ROUND)
    assert result.service["degraded_ms"].tolist() == [0, 38, 0, 0]
    assert result.trace.target_db[[row(result.trace, 20), -1]] == pytest.approx(np.array([lowered, [22] * 4]))
    assert runs.answer.table.rows[0][0] == "Spy (own targets)"
    assert np.array_equal(simulation.result().trace.state, result.trace.state)


@pytest.mark.parametrize("name", ["mhnn", "sqp", "alm", "exact", "fm"])
def test_with_no_policy_overload_is_left_to_the_controller(name):
    result = small(code=THREE_FIT, overload={"policy": "none"}).run(name)
    (event,) = result.events
    assert (event.overloaded, event.degraded_user_ms, event.blocked_user_ms, event.backoff_db) == (True, 0, 0, 0)
    assert event.qos_recovery_ms is None


def test_options_go_inline_and_name_the_run():
    runs = small(controller={"alpha": 0.9}).compare(["fm:alpha=0.5", "fm", "pid:ki=0.5, kp=0"])
    assert list(runs) == ["fm(alpha=0.5)", "fm", "pid(ki=0.5,kp=0)"]
    assert runs["fm(alpha=0.5)"].events == small(controller={"alpha": 0.5}).run("fm").events != runs["fm"].events
    assert split_options(r"C:\lab\mine.py:Mine:taps=[1,2],file='a,b'") == (
        r"C:\lab\mine.py:Mine",
        {"taps": [1, 2], "file": "a,b"},
    )


@pytest.mark.parametrize(
    ("spec", "message"),
    [("fm:alpah=1", "did you mean 'alpha'"), ("fm:alpha=1,2", "KEY=VALUE"), ("fm:0.5", "KEY=VALUE")],
)
def test_a_slip_in_inline_options_is_named(spec, message):
    with pytest.raises(InputError, match=message):
        small().run(spec)


def test_a_key_that_inline_options_override_has_no_effect():
    assert "no effect" in cli("run", "join", "--controller", "fm:alpha=1", "--set", "controller.alpha=0.5")[2]


@pytest.mark.parametrize("job", [["run"], ["sweep", "--repeat", "1", "--jobs", "1"]])
def test_debug_shows_the_whole_traceback(job):
    source = """
        from controllers import Controller

        class Mine(Controller):
            def __init__(self, gain):
                self.gain = gain

            def step(self, obs):
                return self.inner()

            def inner(self):
                return 1 / self.gain
    """
    write("lab/mine.py", source)
    write("lab/s.toml", 'duration_ms = 9\n[controller]\nname = "mine.py:Mine:gain=0"')
    plain, debugged = (cli(*job, "lab/s.toml", "--no-report", "--out", "out", *flag) for flag in ([], ["--debug"]))
    assert (plain[0], "Traceback" in plain[2], "Mine(gain=0)" in plain[2]) == (1, False, True)
    assert (debugged[0], "in step" in debugged[2], "in inner" in debugged[2]) == (1, True, True)
    assert "mine.py, line 11: return 1 / self.gain" in plain[2]


def test_active_link_protection_keeps_established_users_at_their_targets():
    join = {"at_ms": 20, "type": "join", "count": 64, "start_power_dbm": -40}
    scenario = scenarios.Scenario(
        duration_ms=200, sample_ms=2, network={"active": 32, "start_power": "optimal"}, events=[join]
    )
    protected, plain = (scenario.run(name).trace for name in ("alp", "fm"))
    first = protected.active[0]
    assert protected.snir_db[1:, first].min() >= 22 > plain.snir_db[1:, first].min() + 0.5
    assert protected.snir_db[-1, protected.active[-1]] == pytest.approx(np.full(96, 22 + 10 * np.log10(1.2)), abs=0.01)
    newcomer = np.flatnonzero(protected.active[-1] & ~first)[-1]
    assert protected.power_w[11:15, newcomer] == pytest.approx(1e-7 * 1.2 ** np.arange(4))
