"""Recovery figures that a lucky or idle controller cannot earn."""

import numpy as np
import pytest

import scenarios
from models import InputError
from scenarios.scenario import build_plan
from sim import Event
from tests.support import MS_PER_KM, SMALL_GAIN, Spy, closed_form, row, small

BEST, FARTHEST_MS = closed_form(SMALL_GAIN), 100 * MS_PER_KM
SETTLED = {"start_power": "optimal"}


def test_a_controller_that_keeps_dipping_is_unsteady():
    runs = small(duration_ms=40).compare([Spy(lambda obs: BEST / 2 ** (obs.epoch % 2 == 0))])
    (event,) = runs["Spy"].events
    assert (event.qos_recovery_ms, event.qos_status, event.settling_status) == (None, "unsteady", "unsteady")
    assert (event.excursions, event.steady_outage) == (10, pytest.approx(0.5, abs=0.03))
    assert event.steady_error_db == pytest.approx(3 / 2**0.5, abs=0.15)
    assert runs.answer.table.rows[0][1] == "unsteady"


def test_noise_does_not_recover_by_luck():
    only_the_join = {"duration_ms": 120, "sample_ms": 120, "events": [{"at_ms": 40, "type": "join"}]}
    noisy = scenarios.load("join").with_values(only_the_join | {"control.snir_noise_db": 0.05})
    assert {noisy.with_values({"seed": seed}).run("fm").events[1].qos_recovery_ms for seed in range(6)} == {None}


@pytest.mark.parametrize(
    ("event", "ms"),
    [
        ({"type": "leave", "onus": [0, 1]}, 40 * MS_PER_KM),
        ({"type": "qos", "target_db": 20}, 0),
        ({"type": "perturbation"}, 16 + FARTHEST_MS),
        ({"type": "perturbation", "period_ms": 0.5}, 4 + FARTHEST_MS),
        ({"type": "perturbation", "persist": True}, 14 + FARTHEST_MS),
        ({"type": "loss", "link": "1", "ramp_ms": 7}, 7),
        ({"type": "loss", "link": "1", "duration_ms": 9}, 9),
        ({"type": "loss", "link": "1", "duration_ms": 99}, 0),
        ({"type": "loss", "link": "1", "period_ms": 5, "duration_ms": 11}, 11),
        ({"type": "loss", "link": "1", "period_ms": 5}, None),
        ({"type": "loss", "link": "1", "ramp_ms": 70}, None),
        ({"type": "outage", "duration_ms": 6}, 6),
        ({"type": "stuck", "onus": [3], "duration_ms": 6}, 6 + FARTHEST_MS),
        ({"type": "stuck", "onus": [3], "duration_ms": 49.8}, 49.8 + FARTHEST_MS),
        ({"type": "perturbation", "last": 8, "period_ms": 6}, 48 + FARTHEST_MS),
        ({"type": "churn"}, None),
    ],
)
def test_the_disturbance_lasts_until_its_last_change_has_arrived(event, ms):
    found = small({"at_ms": 10, **event}).run("exact").events[1]
    assert found.disturbance_ms == pytest.approx(ms)
    if ms is None:
        assert (found.qos_recovery_ms, found.settling_ms, found.qos_status) == (None, None, "ongoing")
    else:
        assert found.recovery_after_ms == pytest.approx(max(found.qos_recovery_ms - ms, 0), abs=1e-8)


def test_a_churn_that_has_died_down_has_a_recovery_time():
    churn = {"at_ms": 5, "type": "churn", "rate_per_s": 500, "holding_ms": 1, "duration_ms": 15}
    assert small(churn).run("exact").events[1].qos_status == "recovered"


def test_a_loss_function_that_says_when_it_levels_off_is_not_ongoing():
    class Bend(Event):
        def apply(self, network, rng):
            network.plays_out_in(0.01)
            network.add_loss(lambda seconds: min(300 * seconds, 3), link="2")

    assert small(Bend(at_ms=5)).run("exact").events[1].disturbance_ms == pytest.approx(10)


def test_a_share_that_holds_another_events_doing_is_marked():
    runs = scenarios.load("fault").compare("exact")
    assert [event.type for event in runs["exact"].events if event.overlapped] == ["loss"]


def test_only_a_controller_that_acts_recovers_from_a_kick():
    stops = Spy(lambda obs: obs.power * 1.001 if obs.epoch == 0 else obs.commanded)
    runs = scenarios.load("kick").with_values({"epoch_offset_ms": 0}).compare(["fixed", stops, "exact", "mhnn"])
    assert runs["fixed"].final["sum_power_w"] == pytest.approx(0.2036172 + 128 * (0.65**3 + 0.65**5 + 0.65**7))
    assert [run.events[1].qos_status for run in runs.values()] == ["not recovered"] * 2 + ["recovered"] * 2
    assert [run.events[1].commands for run in runs.values()] == [0, 0, 3 * 128, 3 * 128]
    assert runs["exact"].events[1].recovery_after_ms == pytest.approx(1 + FARTHEST_MS)


def test_the_work_of_the_windows_adds_up():
    result = small({"at_ms": 20, "type": "join"}, network={"active": 1}).run("fm")
    assert [event.flops for event in result.events] == [5 * 9, 5 * (1 + 4 * 19)]  # epoch 0 sees no light
    assert sum(event.commands for event in result.events) == result.totals["commands_sent"]
    assert small().run(Spy()).events[0].flops is None


def test_with_a_random_phase_a_join_takes_the_wait_for_an_epoch_and_three_delays():
    join, network = {"at_ms": 10, "type": "join", "start_power_dbm": -30}, {"active": [0], "length_km": 100}
    for seed in range(12):
        scenario = small(join, network=network, duration_ms=20, epoch_ms=4, epoch_offset_ms="random", seed=seed)
        wait_ms = (build_plan(scenario).timing.offset / 1e9 - 10 - FARTHEST_MS) % 4
        assert scenario.run("exact").events[1].qos_recovery_ms == pytest.approx(wait_ms + 3 * FARTHEST_MS)


def test_a_random_phase_is_spread_evenly_over_the_epoch():
    plans = (build_plan(small(onus=0, epoch_ms=4, epoch_offset_ms="random", seed=seed)) for seed in range(100))
    phases = np.sort([plan.timing.offset / 1e9 for plan in plans])
    assert phases == pytest.approx(np.linspace(0, 4, 100), abs=0.6)  # Kolmogorov's bound at 2 %
    assert 0 <= phases[0] < 0.2 and 3.8 < phases[-1] < 4


def test_the_offset_sets_the_first_epoch():
    small(epoch_offset_ms=1.25).run(spy := Spy())
    assert [obs.time for obs in spy.seen[:2]] == [0.00125, 0.00325]
    with pytest.raises(InputError, match=r"epoch_offset_ms.*random"):
        small(epoch_offset_ms="rnd")


@pytest.mark.parametrize("name", ["fixed", "sqp", "alm", "fm"])
def test_a_run_can_start_at_the_optimum(name):
    result = small(network=SETTLED, epoch_offset_ms=0.2).run(name)
    assert result.trace.power_w == pytest.approx(np.tile(BEST, (241, 1)))
    assert (result.events[0].settling_ms, result.events[0].outage_user_ms, result.totals["commands_sent"]) == (0, 0, 0)


def test_an_overloaded_start_at_the_optimum_blocks_from_the_first_instant():
    code = {"length": 100, "weight": 10, "variance": 0.25}
    result = small(network=SETTLED | {"length_km": 5}, code=code, overload={"policy": "priority"}).run("exact")
    assert result.trace.state[row(result.trace, 0)].tolist() == [1, 1, 1, 3]
    assert (result.events[0].excursions, result.totals["refused"]) == (0, 1)


def test_returning_the_commanded_powers_changes_nothing_at_any_delay():
    spy = Spy(lambda obs: obs.commanded / 2 if obs.epoch == 9 else obs.commanded * 1.0)
    power = small(network=SETTLED, epoch_ms=0.1, duration_ms=10).run(spy).trace.power_w
    assert power[8:] == pytest.approx(np.tile(BEST / 2, (33, 1)))


def test_holding_does_not_undo_a_kick_that_came_before_the_last_command_was_seen():
    once = Spy(lambda obs: obs.power * 1.001 if obs.epoch == 13 else obs.commanded)
    result = small({"at_ms": 21, "type": "perturbation", "persist": True, "last": 3}, network=SETTLED).run(once)
    assert (result.events[1].settling_status, result.totals["commands_sent"]) == ("not recovered", 4)


def test_holding_still_repeats_a_lost_command():
    once = Spy(lambda obs: obs.power / 2 if obs.epoch == 1 else obs.commanded)
    assert small(network=SETTLED, control={"command_loss": 0.6}).run(once).trace.power_w[-1] == pytest.approx(BEST / 2)


def test_a_loss_that_ends_with_the_run_is_one_that_never_ends():
    loss = {"at_ms": 30, "type": "loss", "link": "0", "loss_db": 10}
    ending, lasting = (small(loss | more, network=SETTLED).run("exact") for more in ({"duration_ms": 30}, {}))
    assert (ending.events, ending.events[1].qos_status) == (lasting.events, "recovered")


def test_blocked_calls_do_not_keep_a_churn_going():
    churn = {"at_ms": 5, "type": "churn", "duration_ms": 10, "rate_per_s": 500, "holding_ms": 5000, "onus": [3]}
    keys = {"code": {"length": 100, "weight": 10, "variance": 0.25}, "overload": {"policy": "priority"}}
    result = small(churn, network=SETTLED | {"active": [0, 1, 2], "length_km": 5}, **keys).run("exact")
    assert (result.totals["blocking_rate"] > 0, result.events[1].qos_status) == (True, "recovered")


@pytest.mark.parametrize("period_ms", [0.25, 2])
def test_a_drift_cannot_hide_between_the_samples(period_ms):
    drift = {"at_ms": 20, "type": "loss", "link": "3", "period_ms": period_ms, "duration_ms": 10}
    event = small(drift, network=SETTLED, sample_ms=2).run("fixed").events[1]
    below = 1 - 2 / np.pi * np.arcsin((0.1 / 3) ** 0.5)  # the share of a period in which 3·sin² exceeds 0.1
    assert (event.worst_margin_db, event.outage_user_ms) == (pytest.approx(-3), pytest.approx(10 * below, rel=1e-3))


@pytest.mark.parametrize("loss_db", [0.1005, 0.11])
def test_a_drift_that_barely_leaves_the_band_has_its_true_outage(loss_db):
    drift = {"at_ms": 10.37, "type": "loss", "link": "3", "loss_db": loss_db, "period_ms": 5, "duration_ms": 10}
    below = 1 - 2 / np.pi * np.arcsin((0.1 / loss_db) ** 0.5)
    assert small(drift, network=SETTLED).run("fixed").events[1].outage_user_ms == pytest.approx(10 * below, rel=5e-3)


def test_a_controller_that_lags_a_ramp_has_its_true_outage():
    """The margin falls by 0.035 dB/ms from each measurement, until the next command's light is back.

    That takes it below the band 19 times. The ramp ends too soon for a 20th.
    """
    ramp = {"at_ms": 10, "type": "loss", "link": "3", "loss_db": 0.035 * 40, "ramp_ms": 40}
    outage = small(ramp, network=SETTLED).run("exact").events[1].outage_user_ms
    assert outage == pytest.approx(19 * (2 + 2 * FARTHEST_MS - 0.1 / 0.035), rel=0.01)


def test_a_loss_function_of_the_users_is_never_read_ahead_of_time():
    seen = []

    class Walk(Event):
        def apply(self, network, rng):
            network.add_loss(lambda seconds: seen.append(seconds - network.time) or 10 * seconds, link="3")

    small(Walk(), network=SETTLED).run("fixed")
    assert set(seen) == {0}


def test_a_drift_too_fast_to_follow_is_refused():
    with pytest.raises(InputError, match=r"set period_ms = 0\.0048 or more"):
        small({"type": "loss", "link": "3", "period_ms": 1e-4, "duration_ms": 1e-3}).run()


def test_a_backed_off_start_is_degraded_from_the_first_instant():
    network = SETTLED | {"target_db": 45}
    assert small(network=network, epoch_ms=20, epoch_offset_ms=15).run("fixed").events[0].degraded_user_ms == 4 * 60
