"""The floor is a proof: no run lies below it. Brute force shows how tight it is."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from controllers import Command, Controller, Exact
from controllers.plugins.registry import BUILT_IN
from models.receivers.lengths import ONE_LENGTH
from scenarios.scenario import build_plant
from sim import Event
from sim.measures.floor.refutation import Instant, Reach
from tests.multirate import mixed
from tests.receivers import Paper
from tests.support import MS_PER_KM, Spy, small

ON = {"floor": True}
AT_THE_OLT = [name for name in BUILT_IN if name != "fm-onu"]


def floors(scenario, controller="exact"):
    events = scenario.with_values({"metrics.floor": True}).run(controller).events
    return [(event.floor_outage_user_ms, event.floor_recovery_ms) for event in events]


class Erratic(Controller):
    """Aims near a random multiple of the optimum, in a random order, and takes a random time to compute."""

    def reset(self):
        self.flops = 0

    def step(self, obs):
        best = Exact().iterate(obs.problem, obs.problem.clip(obs.power))
        self.flops += obs.rng.choice([0, 2000, 3100])
        scatter = obs.rng.choice([0, 0.5]) * obs.rng.standard_normal(obs.ids.size)
        return Command(best * np.exp(obs.rng.choice([0, 1, 3]) + scatter), urgency=obs.rng.random(obs.ids.size))


class Switching(Controller):
    """One controller until a time, and another from then on."""

    def __init__(self, before, after, at_ms):
        self.both, self.at_ms = (before, after), at_ms

    def reset(self):
        for each in self.both:
            each.reset()

    @property
    def flops(self):
        return sum(each.flops for each in self.both)

    def step(self, obs):
        return self.both[round(obs.time * 1e3, 9) >= self.at_ms].step(obs)


EVENTS = st.sampled_from(
    [
        {"type": "join", "count": 2},
        {"type": "join", "count": 2, "start_power": "ranged"},
        {"type": "leave", "count": 1},
        {"type": "qos", "count": 2, "target_db": 33},
        {"type": "loss", "link": "1", "loss_db": 9, "duration_ms": 5},
        {"type": "loss", "splitter": "coupler", "loss_db": 4},
        {"type": "cut", "link": "2", "duration_ms": 3},
        {"type": "perturbation", "persist": True, "period_ms": 0.3, "count": 2},
    ]
)
CONTROL = st.fixed_dictionaries(
    {},
    optional={
        "commands_per_epoch": st.integers(1, 3),
        "slew_db_per_epoch": st.sampled_from([2, 10]),
        "power_step_db": st.just(1),
        "compute_delay_ms": st.sampled_from([0.4, 3]),
        "processor_mflops": st.just(1),
        "command_loss": st.just(0.2),
        "snir_noise_db": st.just(0.5),
    },
)


@pytest.mark.filterwarnings("ignore::models.OcdmaWarning")
@settings(max_examples=80)
@given(
    st.tuples(EVENTS, EVENTS, st.sampled_from([8, 9.7, 10.05]), st.sampled_from([0, 0.1, 4])),
    CONTROL,
    st.fixed_dictionaries(
        {
            "receiver": st.sampled_from(["linear", "physical"]),
            "epoch_offset_ms": st.sampled_from([0, "random"]),
            "seed": st.integers(0, 99),
            "overload.policy": st.sampled_from(["backoff", "priority", "none"]),
            "network.length_km": st.sampled_from([[0, 0], [10, 100], [1, 150]]),
            "network.target_db": st.sampled_from([22, 30]),
        }
    ),
    st.lists(st.sampled_from([*AT_THE_OLT, *["erratic"] * 6]), min_size=2, max_size=2),
)
def test_no_controller_gets_below_the_floor_from_the_same_state(timeline, control, keys, names):
    first, second, at_ms, gap_ms = timeline
    events = first | {"at_ms": at_ms}, second | {"at_ms": at_ms + gap_ms}
    scenario = small(*events, onus=8, network={"active": 4}, duration_ms=26, control=control, metrics=ON)

    def made(name):
        return Erratic() if name == "erratic" else BUILT_IN[name]()

    rivals = {name: Switching(made(names[0]), made(name), at_ms + gap_ms) for name in names}
    runs = list(scenario.with_values(keys).compare(rivals).values())
    pairs = [(event, event) for run in runs for event in run.events] + [(runs[0].events[-1], runs[-1].events[-1])]
    assert not any(run.error for run in runs)
    for floor, event in pairs:
        assert (floor.floor_outage_user_ms or 0) <= event.outage_user_ms + 1e-9
        assert (floor.floor_recovery_ms or 0) <= (np.inf if event.qos_recovery_ms is None else event.qos_recovery_ms)
    assert runs[0].events[-1].floor_outage_user_ms == runs[-1].events[-1].floor_outage_user_ms


def served_by_brute_force(front_end, reach, target):
    """Try each set of ONUs with each set of commanded lasers. Yates's iteration finds the least powers, if any do."""
    users = range(6)
    for served in (list(each) for count in range(6, 0, -1) for each in combinations(users, count)):
        for moved in combinations(users, min(reach.commands, 6)):
            is_moved = np.isin(users, moved)
            power, high = np.where(is_moved, reach.low, reach.held), np.where(is_moved, reach.high, reach.held)
            for _ in range(500):
                need = front_end.response.needed(target, power.sum() - power, (power**2).sum() - power**2)[served]
                if (need > high[served]).any():
                    break
                if (need <= power[served] * (1 + 1e-9)).all():
                    return len(served)
                power[served] = np.maximum(power[served], need)
    return 0


@pytest.mark.parametrize("receiver", ["linear", "physical"])
def test_the_bound_on_six_onus_is_never_below_brute_force_and_nearly_always_equal(receiver):
    front_end, rng, gaps = build_plant(small(receiver=receiver)).front_end, np.random.default_rng(1), []
    for _ in range(60):
        held, slew = 10 ** rng.uniform(-6, -3, 6), rng.choice([2, 10, 1e3])
        reach = Reach(held, held / slew, np.minimum(held * slew, 1e-3), int(rng.choice([0, 1, 2, 3, 6])))
        target = 10 ** rng.uniform(2.4, 3.4, 6)
        bound = Instant(reach, target, front_end.response, ONE_LENGTH).most_in_band(0, 6, 3)
        gaps.append(bound - served_by_brute_force(front_end, reach, target))
    assert min(gaps) == 0
    assert gaps.count(0) >= 57


FADE = {"type": "loss", "at_ms": 21, "link": "3", "loss_db": 5}
SETTLED = {"start_power": "optimal"}


@pytest.mark.parametrize(
    ("control", "wait_ms"), [({}, 1), ({"compute_delay_ms": 0.7}, 1.7), ({"slew_db_per_epoch": 2}, 5)]
)
def test_a_faded_onu_waits_for_its_epochs_and_its_round_trip(control, wait_ms):
    """It needs about 5 dB more, which takes three commands of 2 dB. Turning the three others down gains little."""
    back_ms = pytest.approx(wait_ms + 200 * MS_PER_KM)
    assert floors(small(FADE, network=SETTLED, control=control))[1] == (back_ms, back_ms)


def test_with_one_command_an_epoch_the_onus_come_back_one_by_one():
    fade = {"type": "loss", "at_ms": 21, "splitter": "coupler", "loss_db": 5}
    scenario = small(fade, network=SETTLED | {"length_km": [0, 0]}, control={"commands_per_epoch": 1})
    assert floors(scenario)[1] == pytest.approx((1 + 3 + 5 + 7, 7))


def test_a_cut_costs_every_controller_its_whole_length():
    assert floors(small({"type": "cut", "at_ms": 21, "link": "3", "duration_ms": 9}, network=SETTLED), "fixed")[1] == (
        pytest.approx(9),
        0,
    )


@pytest.mark.parametrize(
    ("name", "keys", "outage", "recovery"),
    [
        ("join", {}, 96, 1.88),
        ("join", {"control.commands_per_epoch": 16}, 427, 11.0),
        ("join", {"control.slew_db_per_epoch": 3}, 397, 9.19),
        ("join", {"receiver": "physical"}, 121, 1.94),
        ("access", {}, 295, 9.0),
    ],
)
def test_the_floors_of_the_joins_reach_those_of_an_independent_bound(name, keys, outage, recovery):
    scenario = scenarios.load(name).with_values({"epoch_offset_ms": 1} | keys)
    assert floors(scenario)[1] == pytest.approx((outage * 1.03, recovery * 1.02), rel=0.04)


def test_the_floor_holds_with_mixed_rates_and_does_not_depend_on_the_samples():
    scenario = mixed(12, network={"active": 4}, events=[{"type": "join", "at_ms": 9}], duration_ms=20, metrics=ON)
    coarse, fine = (scenario.with_values({"sample_ms": step}).run("exact").events[1] for step in (5, 0.01))
    assert 0 < coarse.floor_outage_user_ms == fine.floor_outage_user_ms <= fine.outage_user_ms


class Nothing(Event):
    def apply(self, network, rng):
        pass


@pytest.mark.filterwarnings("ignore:.*did not change the network")
@pytest.mark.parametrize(
    "other",
    [
        {"type": "perturbation", "at_ms": 15},
        {"type": "churn", "at_ms": 15, "rate_per_s": 500, "holding_ms": 5},
        {"type": "loss", "at_ms": 15, "link": "0", "ramp_ms": 10},
        {"type": "join", "at_ms": 15, "interval_ms": 10},
        {"type": "stuck", "at_ms": 15, "count": 1},
        {"type": "outage", "at_ms": 15},
        Nothing(at_ms=15),
    ],
)
def test_there_is_no_floor_for_other_events_or_while_they_go_on(other):
    start, *later = floors(small(other, FADE, network={"active": 2}))
    assert (start[0] is not None, later) == (True, [(None, None)] * 2)


def test_there_is_a_floor_again_once_such_an_event_is_over():
    assert floors(small({"type": "perturbation", "at_ms": 1}, FADE, network=SETTLED))[2][0] > 0


@pytest.mark.parametrize(
    ("keys", "controller"),
    [
        ({}, "fm-onu"),
        ({}, Spy(lambda obs: Command(obs.commanded, target=2.0))),
        ({"receiver": Paper()}, "exact"),
        ({"network.onus": 257, "network.active": 2, "duration_ms": 24}, "exact"),
    ],
)
def test_there_is_no_floor_where_the_proof_does_not_hold(keys, controller):
    assert floors(small(FADE).with_values(keys), controller) == [(None, None)] * 2


def test_blocking_could_bring_a_network_back_so_there_is_no_floor_of_recovery():
    scenario = small(
        {"type": "qos", "at_ms": 21, "target_db": 40}, onus=8, network=SETTLED, overload={"policy": "priority"}
    )
    calm, overloaded = floors(scenario)
    assert (calm, overloaded[0] >= 39, overloaded[1]) == ((0, 0), True, None)


def test_the_answer_shows_the_floor_beside_the_outage_only_when_it_is_on():
    scenario = small(FADE, network=SETTLED)
    assert scenario.run().events[1].floor_outage_user_ms is None
    swept = scenarios.sweep(scenario.with_values({"metrics": ON}), ["exact", "fixed"], repeat=2, jobs=1, report=False)
    assert [row[2:4] for row in swept.answer.table.rows] == [["1.98", "1.98"], ["39.0", "1.98"]]
