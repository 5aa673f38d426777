"""The planner: its promises, and a scenario for each of its steps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from controllers import Planner, check_controller
from controllers.planning import planner, rollout
from tests.support import ROOT, small

JOIN = {"type": "join", "at_ms": 10}


def crowd(**keys):
    """8 settled ONUs become 48, at a load of about 0.7."""
    network = {"active": 8, "start_power": "optimal", "target_db": 26.5, "length_km": [4, 60]}
    return small(JOIN, onus=48, network=network, **{"epoch_offset_ms": 1} | keys)


def outage(scenario, controller="planner"):
    return scenario.run(controller).events[-1].outage_user_ms


def test_it_passes_the_checks_of_any_controller():
    check_controller(Planner)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("join", {}),
        ("join", {"control.commands_per_epoch": 16}),
        ("join", {"control.slew_db_per_epoch": 3}),
        ("join", {"receiver": "physical"}),
        ("access", {}),
    ],
)
def test_after_the_join_it_is_within_1_4_times_the_floor(name, keys):
    scenario = scenarios.load(name).with_values({"epoch_offset_ms": 1, "metrics.floor": True} | keys)
    join = scenario.run("planner").events[1]
    assert join.floor_outage_user_ms < join.outage_user_ms < 1.4 * join.floor_outage_user_ms


@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "scenarios/bundled").glob("*.toml")))
def test_it_ends_every_bundled_scenario_at_the_optimum(name):
    final = scenarios.load(name).run("planner").final
    assert final["sum_power_w"] == pytest.approx(final["optimum_power_w"], rel=0.05 if name == "noisy" else 1e-6)


@settings(max_examples=12)
@given(
    st.integers(0, 99),
    st.sampled_from(["linear", "physical"]),
    st.sampled_from([None, 2, 5]),
    st.sampled_from([None, 3]),
    st.sampled_from([0, 0.5, 4.5]),
)
def test_once_it_is_back_its_descent_takes_no_onu_out_of_the_band(seed, receiver, commands, slew, delay_ms):
    control = {"commands_per_epoch": commands, "slew_db_per_epoch": slew, "compute_delay_ms": delay_ms}
    network = {"active": 4, "start_power": "optimal", "target_db": 26}
    result = small(JOIN, onus=10, network=network, control=control, receiver=receiver, seed=seed, duration_ms=500).run(
        "planner"
    )
    after = result.trace.series["time_s"] > 0.11
    assert result.trace.series["worst_margin_db"][after].min() > -0.1
    assert result.events[1].settling_status == "recovered"


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_its_descent_leaves_room_for_the_noise_of_a_measured_channel(seed):
    known = scenarios.load("join").with_values({"seed": seed})
    measured = known.with_values({"control.snir_noise_db": 0.02})
    assert measured.run("planner").events[1].qos_recovery_ms < known.run("mhnn").events[1].qos_recovery_ms + 0.01


def test_a_descent_from_far_above_loses_nothing_where_going_straight_does():
    loud = crowd(control={"commands_per_epoch": 8}, duration_ms=400).with_values(
        {"network.active": 48, "events": [{"type": "qos", "at_ms": 10, "target_db": 23}]}
    )
    assert (outage(loud), outage(loud, "exact") > 100) == (0, True)
    assert loud.run("planner").events[1].settling_status == "recovered"


@pytest.mark.parametrize(
    ("module", "name", "value", "control"),
    [
        (rollout, "_LEVELS", 1, {"commands_per_epoch": 6}),
        (rollout, "_GATES", (), {"commands_per_epoch": 6}),
        (rollout, "_TRACKS", (), {"slew_db_per_epoch": 2}),
    ],
)
def test_each_kind_of_policy_lowers_the_outage_somewhere(monkeypatch, module, name, value, control):
    seeds = [crowd(control=control, seed=seed) for seed in range(4)]
    with_it = sum(map(outage, seeds))
    monkeypatch.setattr(module, name, value)
    assert with_it < 0.995 * sum(map(outage, seeds))


def test_it_builds_on_the_commands_that_are_still_in_flight():
    """It sends its steps of 3 dB one epoch after another, and does not wait 7 ms to see each."""
    slow = small({"type": "qos", "at_ms": 10, "target_db": 31}, network={"start_power": "optimal"})
    slow = slow.with_values({"control": {"compute_delay_ms": 7, "slew_db_per_epoch": 3}})
    assert slow.run("planner").events[1].qos_recovery_ms < 7 + 5 * 2 < slow.run("fm").events[1].qos_recovery_ms + 4


def test_under_churn_it_holds_a_margin_and_gives_it_up_afterwards(monkeypatch):
    scenario = scenarios.load("churn")
    result = scenario.run("planner")
    margin = result.trace.series["worst_margin_db"]
    assert (np.median(margin[200:800]), margin[-1]) == pytest.approx((0.5, 0), abs=0.05)
    monkeypatch.setattr(planner, "_GUARD_DB", 0)
    assert result.events[1].outage_user_ms < 0.4 * outage(scenario)


def test_it_answers_a_long_pulse_and_lets_a_short_one_pass():
    def pulse(period_ms):
        event = {"type": "perturbation", "at_ms": 0.5, "onus": ["0"], "first": 1, "last": 1, "period_ms": period_ms}
        return small(event | {"amplitude_w": 1e-3}, network={"start_power": "optimal"}, duration_ms=100)

    assert pulse(2).run("planner").totals["commands_sent"] == 0
    assert outage(pulse(40)) < 0.2 * outage(pulse(40), "fixed")


def test_with_power_steps_it_rounds_up_so_that_every_onu_is_served():
    stepped = crowd(control={"power_step_db": 1}, duration_ms=100)
    assert stepped.run("planner").final["worst_margin_db"] > -0.1 > stepped.run("exact").final["worst_margin_db"]


@pytest.mark.parametrize("policy", ["none", "backoff", "priority"])
def test_it_does_not_fail_under_overload(policy):
    result = crowd(overload={"policy": policy}).with_values({"network.target_db": 30}).run("planner")
    assert (result.error, result.events[1].overloaded) == (None, True)


def test_it_counts_flops_only_while_there_is_work():
    short, long = (crowd(duration_ms=length).run("planner").totals["flops"] for length in (200, 400))
    assert 48 * 100 < short == long
