"""A control channel that carries only so many messages in an epoch."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from controllers import Command, ControllerError, OnuFoschiniMiljanic
from models import InputError, OcdmaWarning
from scenarios.gym import PowerControlEnv
from tests.support import CONTROLLERS, Spy, small


def limited(limit, *events, onus=5, network=(), control=(), **keys):
    network = {"start_power_dbm": 0, **dict(network)}
    control = {"commands_per_epoch": limit, **dict(control)}
    keys = {"duration_ms": 10, "trace": {"commands": True}} | keys
    return small(*events, onus=onus, network=network, control=control, **keys)


def sent(result):
    """The ONUs that got a message, for each epoch that had any."""
    record = result.to_frame("commands").query("fate != 'deferred'")
    return [sorted(map(int, onus)) for _, onus in record.groupby("epoch").onu]


def halve(obs):
    return obs.power / 2


def test_round_robin_goes_on_after_the_last_onu_that_was_served():
    result = limited(2).run(spy := Spy(halve))
    assert sent(result) == [[0, 1], [2, 3], [0, 4], [1, 2]]
    assert (result.totals["commands_sent"], result.totals["commands_deferred"]) == (8, 12)
    assert (result.to_frame("commands").fate == "deferred").sum() == 12
    assert spy.seen[1].commanded * 1e3 == pytest.approx([0.5, 0.5, 1, 1, 1])
    assert spy.seen[0].commands_allowed == 2


def test_the_largest_change_in_db_goes_first_and_ties_go_to_the_lower_id():
    wanted = 1e-3 * np.array([2, 1 / 4, 4, 1 / 2, 1 / 8])
    result = limited(2, control={"command_order": "largest-change"}).run(Spy(lambda obs: wanted))
    assert sent(result) == [[1, 4], [0, 2], [3]]


@pytest.mark.parametrize(("order", "then"), [("round-robin", [0, 3]), ("largest-change", [2, 3])])
def test_the_highest_urgency_goes_first_and_ties_follow_the_order(order, then):
    spy = Spy(lambda obs: Command(1e-3 / np.array([2, 3, 4, 5, 6]), urgency=[0, 0, 0, np.inf, -1]))
    assert sent(limited(2, control={"command_order": order}).run(spy))[0] == then


@pytest.mark.parametrize(
    ("urgency", "said"), [([1, 2], r"is wrong: shape \(2,\)"), ([1, 2, np.nan, 4, 5], "is wrong: NaN")]
)
@pytest.mark.parametrize("limit", [2, None])
def test_a_bad_urgency_is_named(urgency, said, limit):
    with pytest.raises(ControllerError, match=said):
        limited(limit).run(Spy(lambda obs: Command(obs.power, urgency=urgency)))


@pytest.mark.parametrize(
    ("keys", "said"),
    [({"commands_per_epoch": 0}, "greater than or equal to 1"), ({"command_order": "fifo"}, "'round-robin' or")],
)
def test_a_bad_limit_or_order_is_named(keys, said):
    with pytest.raises(InputError, match=f"control.{min(keys)}: .*{said}"):
        small(control=keys)


def test_an_order_that_has_no_effect_gets_a_notice():
    with pytest.warns(OcdmaWarning, match="no effect without control.commands_per_epoch"):
        limited(None, control={"command_order": "largest-change"}).run("fm")
    with pytest.warns(OcdmaWarning, match="no effect on fm-onu"):
        limited(2, control={"command_order": "largest-change"}).run("fm-onu")


def test_a_lost_command_takes_its_place_and_is_not_repeated_during_its_round_trip():
    """The round trip of 100 km is 0.98 ms, or nearly five epochs."""
    keys = {"network": {"length_km": 100}, "epoch_ms": 0.2, "duration_ms": 2, "control": {"command_loss": 1}}
    record = limited(1, onus=2, **keys).run(Spy(lambda obs: [1e-4] * 2)).to_frame("commands").query("fate == 'lost'")
    assert (record.epoch.tolist(), record.onu.tolist()) == ([3, 4, 8, 9], ["0", "1", "0", "1"])


def test_the_olts_own_commands_go_first():
    """Only the nearest two of five ONUs can be served, so the OLT mutes three."""
    scenario = limited(2, network={"p_max_dbm": -25, "start_power_dbm": -25}, overload={"policy": "priority"})
    record = scenario.run("exact").to_frame("commands").query("fate != 'deferred'")
    mutes = (record.asked_w == 0).tolist()
    assert mutes == sorted(mutes, reverse=True) and 2 < sum(mutes) < len(mutes)
    assert record.groupby("epoch").size().max() == 2


def test_reports_to_controllers_at_the_onu_count_as_messages():
    result = limited(2).run(OnuFoschiniMiljanic(alpha=0.3))
    reports = result.to_frame("commands").query("asked_w != asked_w and fate != 'deferred'")
    assert [sorted(map(int, onus)) for _, onus in reports.groupby("epoch").onu] == [[0, 1], [2, 3], [0, 4], [1, 2]]
    assert result.totals["commands_deferred"] == 12


def test_a_script_and_an_environment_meet_the_limit():
    simulation = limited(1).start()
    while obs := simulation.observation:
        simulation.step(Command(obs.power / 2, urgency=obs.ids))
    assert sent(simulation.result()) == [[4]] * 4
    (env := PowerControlEnv(limited(2))).reset(seed=1)
    env.step(np.full(5, -0.3))
    assert env.result().totals["commands_sent"] == 2


@settings(max_examples=25)
@given(
    st.sampled_from(CONTROLLERS),
    st.integers(1, 7),
    st.sampled_from([{}, {"command_loss": 0.3}, {"slew_db_per_epoch": 2}, {"command_order": "largest-change"}]),
    st.sampled_from(["backoff", "priority"]),
)
def test_no_epoch_has_more_than_the_limit_and_a_limit_that_is_never_reached_changes_nothing(name, limit, keys, policy):
    join, network = {"type": "join", "at_ms": 5}, {"active": 2, "p_max_dbm": -15, "start_power_dbm": -20}
    scenario = limited(limit, join, network=network, control=keys, overload={"policy": policy}, duration_ms=30)
    result = scenario.run(name)
    assert max(map(len, sent(result)), default=0) <= limit
    if limit >= 5:
        free = scenario.with_values({"control.commands_per_epoch": None, "control.command_order": "round-robin"})
        assert np.array_equal(result.trace.power_w, free.run(name).trace.power_w)


@pytest.mark.parametrize(
    ("order", "name", "recovery_ms", "outage"),
    [
        ("round-robin", "mhnn", 16.93, 1592),
        ("round-robin", "fm", 18.09, 854),
        ("largest-change", "mhnn", 16.93, 1249),
        ("largest-change", "alm", 20.90, 1450),
        ("largest-change", "fm", 34.66, 956),
    ],
)
def test_the_join_with_sixteen_commands_an_epoch(order, name, recovery_ms, outage):
    """The values come from a wrapper around the controllers of release 0.3.0, which had no limit."""
    keys = {"control.commands_per_epoch": 16, "control.command_order": order, "epoch_offset_ms": 0}
    join = scenarios.load("join").with_values(keys).run(name).events[1]
    assert (join.qos_recovery_ms, join.outage_user_ms) == pytest.approx((recovery_ms, outage), rel=0.02)


def test_the_timeline_shows_what_waited():
    """The OLT sees the join at 12 ms. Eight commands then take four epochs, and the last leave at 18 ms."""
    join = {"type": "join", "at_ms": 10, "start_power_dbm": 20}
    network = {"active": 1, "start_power": "optimal", "start_power_dbm": None}
    result = limited(2, join, onus=8, network=network, duration_ms=40).run("exact")
    assert result.events[1].qos_recovery_ms > 8
    assert "deferred" in [text.get_text() for text in result.plot("timeline").legends[0].texts]
