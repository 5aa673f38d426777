"""What an event of the user's own can ask of the network, and the keys of the built-in events."""

import numpy as np
import pytest

from models import InputError
from sim import Event
from sim.events.churn import Churn
from sim.events.faults import Loss
from sim.events.lasers import Perturbation
from sim.events.replay import Replay
from tests.support import MS_PER_KM, Spy, row, small

NEAR = {"length_km": 0, "start_power_dbm": 0}


def own(steps, at_ms=2):
    return type("Mine", (Event,), {"apply": lambda self, network, rng: steps(network)})(at_ms=at_ms)


def run(*events, controller="fixed", **network):
    return small(*events, network=NEAR | network, duration_ms=20).run(controller)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (lambda network: network.leave([4]), "ids run from 0 to 3"),
        (lambda network: network.leave([-1, 0]), "ids run from 0 to 3"),
        (lambda network: network.leave([1.0]), "ids run from 0 to 3"),
        (lambda network: network.kick([0], np.nan), "finite"),
        (lambda network: network.stick([0], np.inf), "finite"),
        (lambda network: network.set_service([0], target_db=np.nan), "finite"),
        (
            lambda network: network.add_loss(lambda seconds: 1 / 0, link="0") and None,
            "ZeroDivisionError",
        ),
        (lambda network: [0.001], "apply yielded 0.001"),
        (lambda network: Replay(file="log.csv").apply(network, None), "log.csv is read only if"),
        (lambda network: Loss(file="fade.csv", link="0").apply(network, None), "fade.csv is read only if"),
    ],
)
def test_a_bad_call_names_the_event_and_the_cause(steps, message):
    # The error quotes the user's line in brackets, and that line holds the message too.
    with pytest.raises(InputError, match=f"mine event at 2 ms[^(]*{message}"):
        run(own(steps))


@pytest.mark.filterwarnings("ignore:.*did not change the network")
def test_the_network_tells_its_time_its_onus_and_their_range():
    seen = []

    def steps(network):
        seen.extend([network.time, network.epoch_length, network.ids("3"), network.ids([2, "0"]), network.idle])
        seen.append(network.random_power(np.arange(3), np.array([0, 0.5, 1])))
        network.leave([])

    run(own(steps, at_ms=3), active=[1], p_min_dbm=-10, p_max_dbm=0)
    assert np.hstack(seen) == pytest.approx([0.003, 0.002, 3, 0, 2, 0, 2, 3, 1e-4, 5.5e-4, 1e-3])


def test_by_default_an_added_power_and_a_kick_pass_p_max():
    def steps(network):
        network.add_power([0], 1)
        network.kick([1], 1)

    assert run(own(steps)).trace.power_w[-1] == pytest.approx([1.001, 1.001, 0.001, 0.001])


def test_a_late_leave_spares_an_onu_that_has_joined_again():
    def steps(network):
        network.leave([0, 1], after=0.005)
        network.leave([0])
        network.join([0, 2], 2e-3)

    result = run(own(steps))
    assert result.trace.power_w[-1] == pytest.approx([2e-3, 0, 1e-3, 1e-3])
    assert result.service["requests"].tolist() == [2, 1, 1, 1]


def test_after_an_event_of_the_users_own_the_check_assumes_nothing_about_onus_and_cuts():
    def steps(network):
        network.join([3], 1e-3)
        network.cut("0")

    events = own(steps), {"at_ms": 5, "type": "leave", "onus": [3]}, {"at_ms": 9, "type": "repair", "link": "0"}
    result = run(*events, active=[0])
    assert (result.service["served_ms"].tolist(), result.service["cut_off_ms"][0]) == ([13, 0, 0, 3], 7)


def test_a_link_is_dark_until_the_last_of_its_cuts_has_ended():
    cuts = ({"at_ms": at_ms, "type": "cut", "link": "0", "duration_ms": 6} for at_ms in (2, 5))
    spy = Spy(lambda obs: np.full(obs.ids.size, 1e-3 * (1 + obs.epoch)))
    result = run(*cuts, controller=spy)
    assert (result.service["cut_off_ms"][0], result.trace.power_w[-1, 0]) == (9, pytest.approx(0.01))


def test_a_cut_far_from_the_olt_shows_after_the_lights_travel():
    scenario = small({"at_ms": 10, "type": "cut", "link": "0"}, network={"feeder_km": 50})
    assert scenario.run("fixed").service["cut_off_ms"][0] == pytest.approx(50 - 50 * MS_PER_KM)


@pytest.mark.filterwarnings("ignore:.*acted on ONUs that were switched off")
def test_an_onu_that_leaves_as_an_event_begins_counts_as_switched_off():
    (notice,) = run({"at_ms": 2, "type": "leave", "onus": [1]}, {"at_ms": 2, "type": "stuck", "onus": [1]}).notices
    assert "switched off: '1'" in notice


@pytest.mark.filterwarnings("ignore:.*did not change the network")
def test_one_notice_stands_for_all_events_of_a_kind():
    (notice,) = run(*(own(lambda network: None, at_ms) for at_ms in (2, 3, 4))).notices
    assert "mine event at 2 ms" in notice and "2 more" in notice


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"type": "qos"}, "give the new qos_class"),
        ({"type": "qos", "qos_class": "IV"}, "unknown QoS class"),
        ({"type": "qos", "target_db": 20, "count": 5}, "only 4 ONUs are active"),
        ({"type": "perturbation", "count": 5}, "only 4 ONUs are active"),
        ({"type": "stuck"}, "say which ONUs"),
        ({"type": "stuck", "count": 1, "power_dbm": -71}, "outside the laser range"),
        ({"type": "loss", "link": ["a", "b", "c"]}, "two ends"),
        ({"type": "loss", "link": "0", "ramp_ms": 2, "duration_ms": 1}, "ramp_ms is longer"),
        ({"type": "loss", "link": "0", "sheet": "a"}, "no file is given"),
        ({"type": "churn", "onus": []}, "no ONUs"),
        ({"type": "churn", "mix": {"I": 0}}, "share above 0"),
        ({"type": "churn", "start_power_dbm": 21}, "outside the laser range"),
        ({"type": "churn", "rate_per_s": 2e8, "at_ms": 10}, r"2e\+06 arrivals.*1,000,000.*rate_per_s = 9\.9e\+07"),
    ],
)
def test_a_bad_event_is_refused_before_the_first_epoch(event, message):
    with pytest.raises(InputError, match=message):
        run({"at_ms": 9} | event, controller=(spy := Spy()))
    assert spy.seen == []


def test_a_ramp_may_fill_the_whole_duration_and_is_part_of_it():
    for duration_ms in (4, 7):
        trace = run({"at_ms": 2, "type": "loss", "link": "0", "ramp_ms": 4, "duration_ms": duration_ms}).trace
        last_ms = 2 + duration_ms - 0.25
        loss_db = 10 * np.log10(trace.gain[0, 0] / trace.gain[row(trace, last_ms) :, 0])
        assert loss_db[:2] == pytest.approx([3 * min((last_ms - 2) / 4, 1), 0])


def test_a_churn_keeps_to_its_own_onus_and_ends_the_stays_that_it_finds():
    churn = Churn(onus=[1, 2], rate_per_s=2000, holding_ms=0.3, duration_ms=10)
    active = run(churn, active=[0, 1]).trace.active
    assert (active[:, 0].all(), active.any(axis=0).tolist()) == (True, [True, True, True, False])
    assert active[-1].tolist() == [True, False, False, False]


def test_the_defaults_are_those_of_the_manual():
    assert (Churn().rate_per_s, Churn().holding_ms, Churn().per_idle_onu) == (100, 100, False)
    pulses = [Perturbation(alpha=0.5, amplitude_w=8, first=3, last=5).watts(n) for n in range(8)]
    assert pulses == [0, 0, 0, 1, 0, 0.25, 0, 0]


def test_an_event_can_start_at_the_optimum_only_at_time_zero():
    class Late(Event):
        def apply(self, network, rng):
            network.start_at_optimum(network.idle)

    with pytest.raises(InputError, match="only at time 0"):
        small(Late(at_ms=1), network={"active": 0}).run("fixed")
