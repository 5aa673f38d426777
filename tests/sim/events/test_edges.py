"""Events at the edges: near the end of a window, on ONUs that are off, and written with a slip."""

import pytest
import simpy

from models import InputError
from sim import Event
from tests.support import MS_PER_KM, small

FAR_MS = 100 * MS_PER_KM
PULSE = {"type": "perturbation", "at_ms": 2, "first": 1, "last": 1}
STUCK = {"type": "stuck", "at_ms": 2, "onus": ["1"]}


def run(duration_ms, *events, **network):
    network = {"length_km": [4, 100], "start_power": "optimal"} | network
    return small(*events, onus=2, duration_ms=duration_ms, network=network).run("fixed")


def own(steps):
    return type("Mine", (Event,), {"apply": lambda self, network, rng: steps(network)})(at_ms=2)


def test_a_far_onu_that_is_never_on_does_not_hold_a_recovery_up():
    assert run(6.4, PULSE, active=["0"]).events[1].qos_status == "recovered"
    assert run(6.4, PULSE).events[1].qos_status == "not recovered"


@pytest.mark.parametrize(("duration_ms", "event", "ms"), [(4.4, PULSE, 2), (5.4, STUCK | {"duration_ms": 3}, 3)])
def test_a_change_near_the_end_counts_although_its_light_comes_too_late(duration_ms, event, ms):
    assert run(duration_ms, event).events[1].disturbance_ms == pytest.approx(ms + FAR_MS)


@pytest.mark.filterwarnings("ignore:.*acted on ONUs that were switched off")
@pytest.mark.parametrize("event", [PULSE, PULSE | {"persist": True}, STUCK | {"duration_ms": 3}])
def test_an_event_on_an_idle_onu_disturbs_nothing_and_says_so(event):
    result = run(40, event | {"onus": ["1"]}, active=["0"])
    (notice,) = result.notices
    assert (result.events[1].disturbance_ms, "at 2 ms acted on ONUs that were switched off: '1'" in notice) == (0, True)


def test_an_onu_that_leaves_or_joins_during_a_perturbation_gets_no_notice():
    assert run(40, PULSE, {"type": "leave", "at_ms": 3, "onus": ["1"]}).notices == ()
    assert run(40, PULSE | {"onus": ["1"]}, {"type": "join", "at_ms": 5}, active=["0"]).notices == ()


def test_a_loss_on_a_dark_fibre_disturbs_nothing():
    loss = {"type": "loss", "at_ms": 2, "link": "1", "duration_ms": 9}
    assert [run(40, loss, active=on).events[1].disturbance_ms for on in (["0"], ["1"])] == [0, 9]


@pytest.mark.filterwarnings("ignore:.*did not change the network")
@pytest.mark.parametrize("stuck", [STUCK, STUCK | {"power_dbm": 0}])
def test_a_kick_does_not_move_a_stuck_laser(stuck):
    result = run(30, stuck, {"type": "perturbation", "at_ms": 3, "onus": ["1"], "persist": True})
    assert (result.trace.power_w[-1, 1], result.events[2].disturbance_ms) == (result.trace.power_w[11, 1], 0)
    assert "perturbation event at 3 ms did not change the network" in result.notices[0]


def elsewhere(network):
    yield simpy.Environment().timeout(1)


def never_yields(network):
    undo = network.add_power([0], 1e-3)
    network.wait(0.005)
    undo()


def returns_its_wait(network):
    return network.wait(0.005)


def forgets_its_last_wait(network):
    yield network.wait(0.001)
    network.wait(0.005)


def is_interrupted(network):
    me = network.env.active_process
    network.wait(0.001).callbacks.append(lambda _: me.interrupt("stop"))
    yield network.wait(1)


def interrupts_its_child(network):
    def child():
        yield network.wait(1)

    process = network.env.process(child())
    yield network.wait(0.001)
    process.interrupt("stop")


def fails_an_event(network):
    network.env.event().fail(KeyError("oops"))


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (elsewhere, r"mine event at 2 ms.*another SimPy environment.*network\.env"),
        (never_yields, "mine event at 2 ms.*never yielded it"),
        (forgets_its_last_wait, "mine event at 2 ms.*never yielded it"),
        (returns_its_wait, "mine event at 2 ms.*instead of yielding it"),
        (is_interrupted, r"mine event at 2 ms failed: Interrupt.*stop.*test_edges\.py, line"),
        (interrupts_its_child, r"Interrupt.*stop.*test_edges\.py, line"),
        (fails_an_event, "own code failed: KeyError: 'oops'"),
    ],
)
def test_a_slip_with_simpy_is_a_one_line_error(steps, message):
    with pytest.raises(InputError, match=message) as caught:
        run(20, own(steps))
    assert "\n" not in str(caught.value)


@pytest.mark.filterwarnings("ignore:.*without yielding it")
def test_a_wait_that_is_forgotten_between_others_gets_a_notice():
    def steps(network):
        never_yields(network)
        yield network.wait(0.01)

    (notice,) = run(20, own(steps)).notices
    assert "mine event at 2 ms called network.wait without yielding it" in notice


def test_waits_may_be_kept_combined_and_handed_to_a_process_on_the_networks_environment():
    def child(network, wait):
        yield wait
        network.leave([0])

    def steps(network):
        kept = network.wait(0.003)
        yield network.wait(0.001) | network.wait(0.002)
        yield kept
        network.env.process(child(network, network.wait(0.004)))

    result = run(20, own(steps))
    assert (result.events[1].disturbance_ms, result.notices) == (pytest.approx(7 + 4 * MS_PER_KM), ())


@pytest.mark.parametrize("lasts_ms", [0.004, 0.015])
def test_a_large_network_measures_a_short_pulse_and_a_short_loss_rightly(lasts_ms):
    def outcome(event):
        network = {"start_power": "optimal", "target_db": 15}
        return small(event | {"at_ms": 1.003}, onus=257, duration_ms=2, network=network).run("fixed").events[1]

    assert outcome({"type": "loss", "duration_ms": lasts_ms, "link": "0"}).outage_user_ms == pytest.approx(
        lasts_ms, rel=0.02
    )
    pulses = outcome({"type": "perturbation", "period_ms": lasts_ms, "onus": [0]})
    assert pulses.excess_energy_j == pytest.approx((0.65**3 + 0.65**5 + 0.65**7) * lasts_ms / 1e3, rel=0.02)


def test_a_users_pulse_that_a_large_network_would_miss_is_refused_until_the_event_names_its_length():
    class Blip(Event):
        def apply(self, network, rng):
            undo = network.add_power([0], 1.0)
            yield network.wait(4e-6)
            undo()

    class Announced(Blip):
        def rehearse(self, stage, rng):
            stage.note_length(0.004)

    with pytest.raises(InputError, match=r"note_length\(0.004\)"):
        small(Blip(at_ms=1), onus=257, duration_ms=2).run("fixed")
    for event, onus in ((Blip, 256), (Announced, 257)):
        peaks = [each.peak_power_w for each in small(event(at_ms=1), onus=onus, duration_ms=2).run("fixed").events]
        assert peaks[1] - peaks[0] == pytest.approx(1)
