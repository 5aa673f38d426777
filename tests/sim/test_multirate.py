"""Whole runs with codewords of several lengths, against the formulas of tests/multirate.py."""

from functools import partial

import numpy as np
import pytest

import scenarios
from models import InputError
from models.chips.trial import measure
from scenarios.studies.chips.check import check_instant
from sim import Event, load_results
from tests.multirate import mixed, snir_by_the_page
from tests.receivers import Paper
from tests.support import LENGTH, ROOT, Spy, row

FACTORS = np.array([1, 2, 4, 1, 2, 4])
TARGET = 10**2.2
both_receivers = pytest.mark.parametrize("model", ["linear", "physical"])


def six(*events, network=(), **keys):
    return mixed(6, network={"start_power": "optimal", **dict(network)}, events=events, **{"duration_ms": 20} | keys)


def qos(at_ms, onus, **service):
    return {"type": "qos", "at_ms": at_ms, "onus": onus, **service}


def true_snir(trace, index, factors, model="linear"):
    return snir_by_the_page(trace.gain[index] * trace.power_w[index], factors, model)


@both_receivers
def test_a_change_of_class_changes_the_snir_and_the_rate_at_once_and_control_follows(model):
    result = six(qos(9, ["2"], qos_class="x1"), receiver=model).run("mhnn")
    trace, after = result.trace, np.array([1, 2, 1, 1, 2, 4])
    factors = np.where(trace.time_s[:, None] < 0.009 - 1e-9, FACTORS, after)
    np.testing.assert_array_equal(trace.length_factor, factors)
    snir = np.array([true_snir(trace, index, each, model) for index, each in enumerate(factors)])
    np.testing.assert_allclose(10 ** (trace.snir_db / 10), snir, rtol=1e-9)
    np.testing.assert_allclose(snir[[0, -1]], TARGET, rtol=1e-6)
    assert snir[row(trace, 9), 2] < TARGET / 3
    assert trace.series["optimum_power_w"][[0, -1]] == pytest.approx(trace.power_w[[0, -1]].sum(axis=1))
    full_mbps = 37.60 if model == "linear" else 30e3 / LENGTH
    assert trace.series["sum_rate_mbps"][[0, -1]] / full_mbps == pytest.approx([3.5, 4.25], rel=1e-3)
    if model == "linear":
        wanted = 10 * np.log10(true_snir(trace, -1, after, "physical").min())
        assert result.physical["worst_snir_db"] == pytest.approx(wanted)


@both_receivers
def test_the_estimated_channel_finds_the_true_gains(model):
    spy = Spy()
    result = six(network={"start_power": "random"}, receiver=model, control={"channel": "estimated"}).run(spy)
    np.testing.assert_allclose(spy.seen[-1].problem.channel.direct, result.trace.gain[-1], rtol=1e-8)


def test_an_olt_that_believes_in_another_receiver_still_knows_the_lengths():
    trace = six(receiver="physical", control={"model": "linear"}).run("exact").trace
    np.testing.assert_allclose(true_snir(trace, -1, FACTORS, "linear"), TARGET, rtol=1e-6)


@both_receivers
def test_the_others_meet_their_targets_beside_a_stuck_slow_laser(model):
    stuck = {"type": "stuck", "at_ms": 5, "onus": ["2"], "power_dbm": -12}
    trace = six(stuck, receiver=model).run("exact").trace
    snir = true_snir(trace, -1, FACTORS, model)
    assert snir[2] > 5 * TARGET
    np.testing.assert_allclose(np.delete(snir, 2), TARGET, rtol=1e-6)


@both_receivers
def test_a_ranged_newcomer_meets_its_target_with_its_own_length(model):
    join = {"type": "join", "at_ms": 5, "onus": ["5"], "start_power": "ranged"}
    trace = six(join, network={"active": list("01234")}, receiver=model).run("fixed").trace
    assert true_snir(trace, -1, FACTORS, model)[5] == pytest.approx(TARGET)


def test_calls_have_the_lengths_of_their_classes_and_are_ranged_with_them():
    mix = {"x1": 1, "x4": 1}
    churn = {"type": "churn", "at_ms": 1, "onus": ["1"], "rate_per_s": 300, "holding_ms": 3, "start_power": "ranged"}
    scenario = six(churn | {"mix": mix}, network={"active": list("02345")}, duration_ms=100, receiver="physical")
    trace = scenario.run("fixed").trace
    calls = np.flatnonzero(trace.active[:, 1])
    assert set(trace.length_factor[calls, 1]) == {1, 4}
    snir = [true_snir(trace, index, trace.length_factor[index], "physical")[1] for index in calls]
    np.testing.assert_allclose(snir, TARGET, rtol=1e-6)


def test_a_call_keeps_its_length_under_a_new_target_and_gives_it_back_when_it_ends():
    class Call(Event):
        def apply(self, network, rng):
            network.join([0], 1e-3, qos_class="x4")
            yield network.wait(0.004)
            network.set_service([0], target_db=15)
            yield network.wait(0.004)
            network.leave([0])
            network.join([0], 1e-3)

    trace = six(Call(at_ms=2), network={"active": list("12345")}).run("exact").trace
    assert [trace.length_factor[row(trace, ms), 0] for ms in (4, 8, 12)] == [4, 4, 1]


@both_receivers
def test_a_back_off_lowers_every_lengths_snir_alike_and_by_the_headroom(model):
    scenario = six(target_db=45, receiver=model)
    result = scenario.run("exact")
    backoff_db = 0.01 - scenario.capacity().headroom_db
    assert backoff_db > 1
    assert result.final["backoff_db"] == pytest.approx(backoff_db)
    np.testing.assert_allclose(10 * np.log10(true_snir(result.trace, -1, FACTORS, model)), 45 - backoff_db, rtol=1e-6)


def test_a_blocked_onu_that_slows_down_is_let_in_at_a_power_ranged_for_its_new_length():
    """At the full rate the farthest ONU would need more than p_max."""
    scenario = mixed(
        2,
        (2, 1),
        network={"start_power": "optimal", "p_max_dbm": -16},
        overload={"policy": "priority"},
        events=[qos(5, ["1"], qos_class="x4")],
        duration_ms=12,
    )
    trace = scenario.run("fixed").trace
    assert trace.active[[0, -1], 1].tolist() == [False, True]
    assert true_snir(trace, -1, [2, 4])[1] == pytest.approx(TARGET)


def test_a_users_receiver_runs_when_all_share_one_factor():
    events = [qos(5, ["0"], qos_class="x2")]
    result = mixed(4, (2,), receiver=Paper(), events=events, duration_ms=12).run("mhnn")
    np.testing.assert_allclose(true_snir(result.trace, -1, [2] * 4), TARGET, rtol=1e-6)
    assert result.final["sum_rate_mbps"] == pytest.approx(4 * 30e3 / (2 * LENGTH))


@pytest.mark.parametrize("event", [qos(5, ["0"], qos_class="x2"), {"type": "churn", "at_ms": 5, "mix": {"x2": 1}}])
@pytest.mark.parametrize(
    ("keys", "culprit"), [({"receiver": Paper()}, "receiver Paper"), ({"code": {"family": "prime"}}, "prime code")]
)
def test_an_event_that_brings_a_length_that_cannot_be_served_is_refused_before_the_run(event, keys, culprit):
    with pytest.raises(InputError, match=rf"events\.0 .*class 'x2' has length_factor = 2, but the {culprit}"):
        mixed(2, (1,), events=[event], **keys).run(spy := Spy())
    assert not spy.seen


def test_a_saved_run_keeps_its_lengths_for_the_chips(monkeypatch):
    monkeypatch.setattr("scenarios.studies.chips.check.measure", partial(measure, effort=0.05))
    receiver = {"model": "physical", "extinction_db": 10}
    six(qos(9, ["0"], qos_class="x2"), receiver=receiver).compare(["exact"]).save("run", report=False)
    found = check_instant("run", onu="0")
    assert (found.length_factor, found.gaussian_snir_db) == (2, pytest.approx(22))
    assert found.snir_db == pytest.approx(22, abs=0.15)
    assert "This ONU's factor is 2." in " ".join(found.notes)


def test_older_results_open_without_lengths_or_headroom():
    old = load_results(ROOT / "tests" / "data" / "results-format-2")["exact"]
    assert (old.trace.length_factor, old.setup.capacity.headroom_db) == (None, None)


def test_in_the_bundled_scenario_a_class_doubles_its_rate_and_then_slows_down():
    result = scenarios.load("multirate").run("mhnn")
    rates = result.trace.series["sum_rate_mbps"][[row(result.trace, ms) for ms in (40, 120, 200)]]
    assert rates / (16 * 30e3 / LENGTH) == pytest.approx([1.75, 2.25, 1.5])
