import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from controllers import Exact
from controllers.plugins.registry import BUILT_IN
from models import InputError
from sim import Event
from tests.support import CHI, LENGTH, MS_PER_KM, NOISE, SMALL_GAIN, Spy, closed_form, row, small


def added_loss_db(scenario):
    """The loss on a lone ONU's path over time, read from its SNIR at a fixed power."""
    trace = scenario.run("fixed").trace
    return trace.time_s[4:] * 1e3, trace.snir_db[4, 0] - trace.snir_db[4:, 0]


def test_steps_ramps_and_drifts_add_up():
    time, loss = added_loss_db(
        small(
            {"at_ms": 10, "type": "loss", "link": "0", "loss_db": 2, "duration_ms": 20},
            {"at_ms": 20, "type": "loss", "splitter": "coupler", "loss_db": 6, "ramp_ms": 12},
            {"at_ms": 25, "type": "loss", "link": ["coupler", "olt"], "loss_db": 1, "period_ms": 16},
            onus=1,
        )
    )
    step, ramp = 2 * ((time > 9.9) & (time < 29.9)), 6 * np.clip((time - 20) / 12, 0, 1)
    drift = np.sin(np.pi * np.maximum(time - 25, 0) / 16) ** 2
    assert loss == pytest.approx(step + ramp + drift, abs=1e-9)


def test_a_distant_loss_takes_the_feeders_time_to_show():
    event = {"at_ms": 10, "type": "loss", "link": "0"}
    time, loss = added_loss_db(small(event, onus=1, network={"feeder_km": 110}))
    assert time[loss > 1][0] == pytest.approx(10.75)  # 110 km take 0.54 ms


def test_a_loss_on_a_splitter_hits_only_the_onus_behind_it():
    trace = scenarios.load("tree").run("exact").trace
    rise = trace.power_w[-1] / trace.power_w[row(trace, 99)]
    assert rise == pytest.approx(np.where(np.char.startswith(trace.onu, "village"), 10**0.3, 1))


def test_a_cut_onu_is_hidden_from_the_controller_and_hears_no_commands():
    spy = Spy(lambda obs: np.full(obs.ids.size, obs.epoch * 1e-4))
    events = {"at_ms": 10.1, "type": "cut", "link": "3"}, {"at_ms": 30.1, "type": "repair", "link": "3"}
    result = small(*events).run(spy)
    assert {round(obs.time * 1e3) for obs in spy.seen if 3 not in obs.ids} == set(range(12, 31, 2))
    # The command of epoch 5 had passed the break when the fibre was cut.
    assert result.trace.power_w[row(result.trace, 31), 3] == pytest.approx(5e-4)
    assert result.events[1].cut_off_user_ms == pytest.approx(20)
    assert result.service["cut_off_ms"] == pytest.approx([0, 0, 0, 20])


def test_a_change_of_class_and_a_leave_move_the_optimum():
    events = {"at_ms": 10, "type": "qos", "onus": [1], "qos_class": "I"}, {"at_ms": 30, "type": "leave", "onus": [0]}
    trace = small(*events).run("sqp").trace
    assert trace.power_w[row(trace, 29)] == pytest.approx(closed_form(SMALL_GAIN, [22, 17, 22, 22]), rel=1e-6)
    assert trace.power_w[-1] == pytest.approx([0, *closed_form(SMALL_GAIN[1:], [17, 22, 22])], rel=1e-6)


def test_the_others_adapt_to_a_stuck_laser():
    trace = small({"at_ms": 10, "type": "stuck", "onus": [0], "power_dbm": 0, "duration_ms": 20}).run("mhnn").trace
    others = closed_form(SMALL_GAIN[1:], noise=NOISE + CHI * SMALL_GAIN[0] * 1e-3)
    assert trace.power_w[row(trace, 29)] == pytest.approx([1e-3, *others], rel=1e-6)
    assert trace.power_w[-1] == pytest.approx(closed_form(SMALL_GAIN), rel=1e-6)


def test_an_outage_delays_recovery_by_its_length():
    events = {"at_ms": 10, "type": "outage", "duration_ms": 12}, {"at_ms": 10, "type": "join"}
    result = small(*events, network={"active": [0]}).run("exact")
    assert (result.events[2].settling_ms, result.totals["missed_epochs"]) == (pytest.approx(12 + 200 * MS_PER_KM), 6)


def test_start_powers():
    def first(**how):
        trace = small({"at_ms": 10, "type": "join", **how}, network={"active": [0]}).run("exact").trace
        return trace.power_w[row(trace, 11)]

    level = NOISE + CHI * SMALL_GAIN[0] * closed_form(SMALL_GAIN[:1])[0]
    assert first(start_power_dbm=-10)[1:] == pytest.approx([1e-4] * 3)
    assert first(start_power="ranged")[1:] == pytest.approx(10**2.2 / LENGTH * level / SMALL_GAIN[1:])
    drawn = small(onus=600, duration_ms=1).run("fixed").trace.power_w[-1]
    assert np.sort(drawn) == pytest.approx(np.linspace(0, 0.1, 600), abs=0.008)


def test_a_clipped_perturbation_stops_at_p_max():
    trace = small({"type": "perturbation", "onus": [2], "clip": True}).run("exact").trace
    assert trace.power_w[row(trace, 7)] == pytest.approx(np.where(np.arange(4) == 2, 0.1, closed_form(SMALL_GAIN)))


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"type": "join", "count": 3}, r"events\.0 \(join at 0 ms\): count = 3, but only 2"),
        ({"type": "join", "onus": [1]}, "'1' is already active"),
        ({"type": "join", "start_power_dbm": 30}, "outside the laser range"),
        ({"type": "leave", "onus": [3]}, "'3' is not active"),
        ({"type": "leave"}, "say which ONUs"),
        ({"type": "stuck", "onus": ["x"]}, "no ONU named 'x'"),
        ({"type": "cut", "link": ["0", "1"]}, "no link"),
        ({"type": "repair", "link": "0"}, "has not been cut"),
        ({"type": "loss", "splitter": "0"}, "not a splitter"),
        ({"type": "churn", "mix": {"IV": 1}}, "unknown QoS class"),
        ({"type": "churn", "rate_per_s": 1e9}, "set rate_per_s"),
    ],
)
def test_an_event_that_cannot_work_is_refused_before_the_run(event, message):
    spy = Spy()
    with pytest.raises(InputError, match=message):
        small(event, network={"active": [0, 1]}).run(spy)
    assert spy.seen == []


def test_more_active_onus_than_codewords_is_an_error():
    with pytest.raises(InputError, match=r"4 ONUs would be active.*3 codewords"):
        small({"at_ms": 5, "type": "join"}, network={"active": 3}, code={"family": "prime", "p": 3}).run()


def test_a_failing_custom_event_points_at_its_line():
    class Broken(Event):
        def apply(self, network, rng):
            yield network.wait(0.001)
            raise KeyError("oops")

    with pytest.raises(InputError, match=r"broken event at 3 ms.*KeyError.*test_events\.py, line"):
        small(Broken(at_ms=3)).run()


ONUS = st.lists(st.integers(0, 5), min_size=1, max_size=4)
LINKS = st.sampled_from(["0", "3", "5", "coupler"])
SPANS = st.floats(0.01, 8)


def event(kind, **keys):
    return st.fixed_dictionaries({"at_ms": st.floats(0, 12), "type": st.just(kind), **keys})


EVENTS = st.one_of(
    event("join", onus=ONUS, start_power=st.sampled_from(["random", "ranged"])),
    event("leave", onus=ONUS),
    event("perturbation", clip=st.just(True)),
    event("qos", onus=ONUS, target_db=st.floats(10, 42)),
    event("loss", link=LINKS, loss_db=st.floats(0, 200), duration_ms=SPANS),
    # A drift is read 32 times in each period, so a much shorter period would take a minute.
    event("loss", link=LINKS, loss_db=st.floats(0, 40), period_ms=st.floats(1, 8), duration_ms=SPANS),
    event("cut", link=LINKS, duration_ms=SPANS),
    event("repair", link=LINKS),
    event("stuck", onus=ONUS, power_dbm=st.none() | st.floats(-70, 20), duration_ms=SPANS),
    event("outage", duration_ms=SPANS),
    event("churn", rate_per_s=st.just(1000), holding_ms=st.floats(0.1, 0.5), duration_ms=SPANS),
)
IMPERFECT = {
    "snir_noise_db": 1,
    "channel": "estimated",
    "command_loss": 0.2,
    "power_step_db": 0.5,
    "slew_db_per_epoch": 6,
}


class Opening(Event):
    """An event of the user's own, after which the others need not fit who is active."""

    def apply(self, network, rng):
        network.join([0], 1e-3)


@pytest.mark.filterwarnings("ignore::models.OcdmaWarning")
@settings(max_examples=30)
@given(
    st.lists(EVENTS, max_size=8),
    st.sampled_from(["backoff", "priority"]),
    st.sampled_from([0.4, 2]),
    st.sampled_from(list(BUILT_IN)),
    st.sampled_from([{}, IMPERFECT]),
)
def test_any_sequence_of_events_is_survived(events, policy, epoch_ms, name, control):
    # The events are over by 20 ms, apart from the last calls and a perturbation, which takes 8 epochs.
    keys = {"duration_ms": 26 + 10 * epoch_ms, "epoch_ms": epoch_ms, "sample_ms": 1, "overload": {"policy": policy}}
    scenario = small(Opening(), *events, onus=6, network={"active": 3}, **keys)
    spy = Spy(BUILT_IN[name]().step) if name != "fm-onu" else BUILT_IN[name]()
    trace = scenario.with_values({"control": control}).run(spy).trace
    assert np.isfinite(trace.snir_db[trace.active]).all()
    assert ((trace.power_w[trace.active] >= 0.999e-10) & (trace.power_w[trace.active] <= 0.1001)).all()
    for obs in getattr(spy, "seen", ()):
        assert all((np.isfinite(array) & (array > 0)).all() for array in (obs.power, obs.snir, obs.problem.alone))

    result = scenario.run(Exact())
    trace, served = result.trace, result.trace.active[-1]
    assert result.final["worst_power_error"] < 1e-6
    if not result.final["overloaded"]:
        gain = scenario.problem().channel.direct[served]
        assert trace.power_w[-1, served] == pytest.approx(closed_form(gain, trace.target_db[-1, served]), rel=1e-6)
