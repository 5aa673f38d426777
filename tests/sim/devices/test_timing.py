import numpy as np
import pytest

import scenarios
from models import InputError
from tests.support import CONTROLLERS, MS_PER_KM, SMALL_GAIN, Spy, closed_form, row, small


@pytest.mark.parametrize("name", ["mhnn", "sqp", "alm"])
def test_the_main_job_recovers_to_the_optimum(name):
    result = scenarios.load("join").run(name)
    assert [event.type for event in result.events] == ["start", "join", "perturbation"]
    assert all(event.qos_recovery_ms > 0 and event.settling_ms > 0 for event in result.events)
    assert result.final["sum_power_w"] == pytest.approx(0.2036172, rel=1e-4)
    assert result.trace.active[[row(result.trace, 39), -1]].sum(axis=1).tolist() == [32, 128]


@pytest.mark.parametrize("farthest", [20, 60, 100])
def test_exact_recovers_in_one_epoch_and_the_longest_round_trip(farthest):
    changes = {"duration_ms": 50, "epoch_offset_ms": 0, "events": [{"at_ms": 40, "type": "join"}]}
    result = scenarios.load("join").with_values(changes | {"network.length_km": [4, farthest]}).run("exact")
    assert result.events[1].qos_recovery_ms == pytest.approx(2 + 2 * farthest * MS_PER_KM)


def test_without_control_the_trace_shows_equation_28():
    result = scenarios.load("join").run("fixed")
    trace = result.trace
    added = [trace.power_w[row(trace, 120 + 2 * n + 1)] - trace.power_w[row(trace, 119)] for n in range(10)]
    wanted = [0, 0, 0, 0.274625, 0, 0.116029, 0, 0.049022, 0, 0]
    assert np.array(added) == pytest.approx(np.outer(wanted, np.ones(128)), abs=1e-6)
    assert result.events[1].qos_recovery_ms is None
    assert result.totals["commands_sent"] == 0


def test_each_onu_reacts_after_its_own_round_trip():
    trace = small(sample_ms=0.002, duration_ms=4).run("exact").trace
    appears = trace.time_s[trace.active.argmax(axis=0)] * 1e3
    settles = trace.time_s[np.isclose(trace.power_w, closed_form(SMALL_GAIN), atol=0).argmax(axis=0)] * 1e3
    one_way = np.array([10, 40, 70, 100]) * MS_PER_KM
    assert appears == pytest.approx(one_way + 0.001, abs=0.001)
    assert settles == pytest.approx(2 + 2 * one_way + 0.001, abs=0.001)


def test_several_commands_are_in_flight_when_the_epoch_is_short():
    spy = Spy(lambda obs: np.full(obs.ids.size, obs.epoch * 1e-5))
    small(epoch_ms=0.1, duration_ms=5).run(spy)
    last = spy.seen[-1]
    lag = np.ceil(2 * np.array([10, 40, 70, 100]) * MS_PER_KM / 0.1)
    assert last.power == pytest.approx((last.epoch - lag) * 1e-5)


def test_one_instant_runs_events_then_arrivals_then_samples_then_control():
    spy = Spy(lambda obs: np.full(obs.ids.size, 1e-3))
    scenario = small({"at_ms": 4, "type": "join", "start_power_dbm": 10}, network={"length_km": 0, "active": 0})
    trace = scenario.run(spy).trace
    assert (spy.seen[0].time, [event.type for event in spy.seen[0].events]) == (0.004, ["start", "join"])
    assert spy.seen[1].events == ()
    assert trace.power_w[[row(trace, 3.75), row(trace, 4), row(trace, 4.25)], 0] == pytest.approx([0, 1e-2, 1e-3])


def test_the_same_seed_gives_the_same_trace_and_another_does_not():
    noisy = scenarios.load("noisy")
    first, again, other = (noisy.with_values({"seed": seed}).run("fm").trace.power_w for seed in (5, 5, 6))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_controllers_meet_the_same_draws():
    churn = {"at_ms": 5, "type": "churn", "rate_per_s": 300, "holding_ms": 20}
    scenario = small(churn, onus=12, network={"active": 5, "placement": "random"})
    first, *others = (result.trace for result in scenario.compare(CONTROLLERS).values())
    for other in others:
        assert np.array_equal(first.active, other.active)
        assert np.array_equal(first.power_w[row(first, 1)], other.power_w[row(other, 1)])


@pytest.mark.parametrize("name", CONTROLLERS)
def test_an_empty_network_and_a_single_onu_run(name):
    empty, single = small(onus=0).run(name), small(onus=1, duration_ms=100).run(name)
    assert (empty.final["active"], empty.final["worst_margin_db"], empty.events[0].peak_power_w) == (0, None, 0)
    assert (single.final["active"], single.events[0].settling_ms is None) == (1, name == "fixed")


@pytest.mark.parametrize("name", ["mhnn", "sqp", "alm", "fm"])
def test_a_settled_network_sends_no_commands(name):
    short, long = (small(duration_ms=ms).run(name).totals["commands_sent"] for ms in (100, 1000))
    assert short == long


def test_stepping_gives_the_results_of_run():
    scenario = scenarios.load("noisy").with_values({"control.processor_mflops": 1})
    simulation = scenario.start()
    with pytest.raises(InputError, match="was given shape"):
        simulation.step([1e-3] * 99)
    assert not simulation.result().events[0].complete
    while (obs := simulation.observation) is not None:
        simulation.step(obs.power + (obs.target / obs.snir - 1) * obs.power, flops=5 * obs.ids.size)
    stepped, run = simulation.result(), scenario.run("fm")
    assert np.array_equal(stepped.trace.power_w, run.trace.power_w)
    assert (stepped.events, stepped.totals) == (run.events, run.totals)
    assert all(np.array_equal(stepped.service[key], run.service[key]) for key in run.service)
    with pytest.raises(InputError, match="ended"):
        simulation.step([])


def test_a_sample_comes_before_control_also_when_only_one_fibre_has_no_length():
    spy = Spy(lambda obs: np.full(obs.ids.size, 1e-4 * (1 + obs.epoch)))
    trace = small(network={"length_km": [0, 100]}).run(spy).trace
    assert trace.power_w[[row(trace, 4), row(trace, 4.25)], 0] == pytest.approx([2e-4, 3e-4])
