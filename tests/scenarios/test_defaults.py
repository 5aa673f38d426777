"""No result is decided by an accident of the defaults."""

from math import log10

import pytest
from hypothesis import given
from hypothesis import strategies as st

import scenarios
from controllers import FoschiniMiljanic
from models import LinearReceiver, PhysicalReceiver
from scenarios import Scenario
from scenarios.loading import bundled
from scenarios.studies.running.cases import read_cases
from tests.support import MS_PER_KM, Spy, small


def epochs_ms(**keys):
    Scenario(duration_ms=60, network={"onus": 1, "start_power": "optimal"}, **keys).run(spy := Spy())
    return [1e3 * obs.time for obs in spy.seen]


@given(st.integers(0, 1000), st.floats(0.5, 20), st.floats(0.1, 30))
def test_the_first_event_waits_the_same_share_of_any_epoch(seed, epoch_ms, at_ms):
    events = [{"type": "qos", "at_ms": at, "target_db": 20} for at in (50, at_ms)]
    share = epochs_ms(seed=seed, epoch_ms=1)[0]
    times = epochs_ms(seed=seed, epoch_ms=epoch_ms, events=events)
    assert times[0] < epoch_ms
    assert min(time for time in times if time >= at_ms) - at_ms == pytest.approx(share * epoch_ms, abs=1e-6)


def test_the_seeds_spread_over_the_epoch_in_every_bundled_scenario():
    assert {scenarios.load(name).epoch_offset_ms for name in bundled()} == {"random"}
    assert {int(2 * epochs_ms(seed=seed)[0]) for seed in range(20)} == {0, 1, 2, 3}


@pytest.mark.parametrize("epoch_ms", [1, 2, 4])
def test_a_perturbation_lasts_eight_periods_of_2_ms_whatever_the_epoch(epoch_ms):
    scenario = small({"type": "perturbation", "at_ms": 20}, epoch_ms=epoch_ms)
    assert scenario.run("mhnn").events[1].qos_recovery_ms == pytest.approx(16 + 100 * MS_PER_KM)


def test_noise_reaches_a_solver_unless_the_scenario_says_that_the_channel_is_known():
    quiet = small()
    noisy = quiet.with_values({"control.snir_noise_db": 3})
    known = noisy.with_values({"control.channel": "known"})
    outages = [each.run("mhnn").score["outage_user_ms"] for each in (quiet, noisy, known)]
    assert outages[1] > 10 * outages[0] == 10 * outages[2]
    assert noisy.with_values({"control.snir_noise_db": 0}).control.channel == "known"


class Steeper(LinearReceiver):
    def snir(self, light):
        return 1e-2 * super().snir(light) ** 2.5


@pytest.mark.parametrize(
    ("receiver", "law", "same"),
    [
        (LinearReceiver, "fm", "fm:alpha=1"),
        (LinearReceiver, "pid", "pid:ki=0.8,kp=0.05,kd=0.01"),
        (PhysicalReceiver, "fm", "fm:alpha=0.5"),
        (PhysicalReceiver, "pid", "pid:ki=0.5,kp=0.03125,kd=0.00625"),
        (Steeper, "fm", "fm:alpha=0.4"),
        (LinearReceiver, "verhulst", "verhulst:alpha=0.5"),
        (LinearReceiver, "fm-onu", "fm-onu:alpha=0.35"),
    ],
)
def test_the_default_gains_follow_the_receivers_slope(receiver, law, same):
    scenario = small(receiver=receiver, duration_ms=10)
    assert scenario.run(law).score == pytest.approx(scenario.run(same).score)


def test_a_gain_that_the_user_gives_is_used_as_it_is():
    scenario = small(receiver="physical", duration_ms=10)
    textbook = Spy(lambda obs: obs.power * obs.target / obs.snir)
    assert scenario.run(FoschiniMiljanic(1)).score == pytest.approx(scenario.run(textbook).score)


@pytest.mark.parametrize(("name", "law"), [("join-physical", "pid"), ("join-physical", "alp"), ("access", "fm")])
def test_with_its_defaults_a_law_is_back_after_every_event_on_a_photodiode(name, law):
    events = scenarios.load(name).with_values({"trace.per_onu": False}).run(law).events
    assert [event.qos_status for event in events] == ["recovered"] * 3


@pytest.mark.parametrize(
    ("headroom_db", "law", "margin_db"), [(10, "alp", 0.792), (1, "alp", 0.495), (1, "alp:margin_db=3", 0.99)]
)
def test_the_margin_of_alp_shrinks_to_the_room_that_there_is(headroom_db, law, margin_db):
    """A lone ONU's SNIR is proportional to its power, so its laser's limit sets the headroom."""
    alone = small(onus=1, network={"start_power": "optimal"})
    optimum_dbm = 30 + 10 * log10(alone.run("fixed").final["sum_power_w"])
    result = alone.with_values({"network.p_max_dbm": optimum_dbm + headroom_db}).run(law)
    assert result.final["worst_margin_db"] == pytest.approx(margin_db, abs=1e-3)


def test_each_standard_case_changes_one_thing():
    changes = read_cases("standard", scenarios.load("join")).changes
    assert changes.pop("as given") == {}
    assert changes["measured channel"].pop("control.channel") == "estimated"
    assert [len(keys) for keys in changes.values()] == [1] * 6
