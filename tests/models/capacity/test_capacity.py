from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models import LinearReceiver, PhysicalReceiver
from models.capacity.capacity import capacity
from models.problem.optimum import optimum
from scenarios import Scenario
from tests.multirate import mixed, snir_by_the_page
from tests.receivers import VARIED, Deaf, Paper, plant_behind
from tests.support import CHI, LENGTH, NOISE, star_gain


@pytest.mark.parametrize(
    ("beat", "target_db", "room"), [("random", 22, 139), ("random", 20, 217), ("none", 22, 211), ("aligned", 22, 108)]
)
def test_room_for_equal_users(beat, target_db, room):
    assert capacity(plant_behind(PhysicalReceiver(beat), target_db=target_db)).interference_limit == room


def test_room_for_a_mix_of_targets_and_for_users_that_do_not_interfere():
    target = 10 ** np.resize([1.7, 2.0, 2.4], 30)
    linear, same = (
        capacity(replace(plant_behind(each, onus=30), target=target)) for each in (LinearReceiver(), Paper())
    )
    assert same.interference_limit == linear.interference_limit
    assert capacity(plant_behind(Deaf(), onus=4)).interference_limit is None
    assert capacity(plant_behind(Paper(cap=100), onus=4)).interference_limit == 0


def test_the_best_subset_is_far_larger_than_an_even_spread():
    found = capacity(plant_behind(LinearReceiver()))
    assert (found.without_control, found.spread_without_control, found.lower_bounds) == (61, 9, ())


def random_plant(receiver, seed, size, unlike):
    rng = np.random.default_rng(seed)
    plant, kinds = plant_behind(receiver, {"family": "prime", "p": 61}, onus=size), size if unlike else 1
    if type(receiver) is not Paper and seed % 2:
        plant = plant_behind(receiver, {"weight": 5, "p1": 7, "p2": 29}, onus=size)
        plant = replace(plant, length_factor=np.resize(rng.choice([1, 2, 5], kinds), size))
    target, p_max, span = (np.resize(10 ** rng.uniform(*ends, kinds), size) for ends in ((2.1, 3.4), (-2, -1), (0, 2)))
    scale = min(1, 6 / size)
    return replace(plant, gain=10 ** rng.uniform(-3, -2, size), target=target * scale, p_min=p_max / span, p_max=p_max)


receivers = st.sampled_from([LinearReceiver(), *VARIED[:2], Paper()])


@settings(max_examples=30)
@given(receivers, st.integers(0, 2**32), st.booleans())
def test_a_count_is_that_of_the_best_subset_or_says_that_it_is_a_bound(receiver, seed, unlike):
    plant = random_plant(receiver, seed, 6, unlike)
    found = capacity(plant)
    for name, lowest in (("with_control", plant.p_min), ("without_control", plant.p_max)):
        problem = replace(plant, p_min=lowest).problem()
        subsets = (np.array(users) for count in range(6, 0, -1) for users in combinations(range(6), count))
        best = next((users.size for users in subsets if optimum(problem.take(users)) is not None), 0)
        assert best - (name in found.lower_bounds) <= getattr(found, name) <= best
    assert unlike or not found.lower_bounds


@given(receivers, st.integers(0, 2**32), st.integers(1, 60), st.booleans())
def test_the_spread_is_the_largest_that_works(receiver, seed, size, unlike):
    plant = random_plant(receiver, seed, size, unlike)
    order = np.argsort(plant.gain)

    def works(count):
        users = order[[round(rank * (size - 1) / max(count - 1, 1)) for rank in range(count)]]
        snir = plant.front_end.snir((plant.gain * plant.p_max)[users], plant.length_factor[users])
        return (snir >= plant.target[users]).all()

    assert capacity(plant).spread_without_control == max(filter(works, range(1, size + 1)), default=0)


@pytest.mark.parametrize("model", ["linear", "physical"])
@pytest.mark.parametrize("factors", [(2,), (1, 2, 4)])
def test_room_for_a_mix_of_lengths(model, factors):
    """Whole turns of the factors are added for as long as powers far above the noise can serve them."""

    def served(turns):
        power, factor = np.ones(turns * len(factors)), np.tile(factors, turns)
        for _ in range(30):
            snir = snir_by_the_page(power, factor, model)
            power /= np.sqrt(snir / snir.mean())
        return snir.min() > 1000

    turns = mixed(6, factors, 30, receiver=model).capacity().interference_limit // len(factors)
    assert served(turns) and not served(turns + 1)


def test_a_room_of_exactly_n_and_a_target_met_exactly_do_not_hang_on_round_off():
    """With χ = 1/n and a CIR of 1, n + 1 users have a load of 1. A lone ONU received at the noise has the SNIR F."""
    code, lossless = {"length": 100, "weight": 10}, {"onus": 1, "length_km": 0, "target_db": 20}
    for n in range(2, 30):
        optics = {"amplifier_gain_db": 0, "coder_loss_db": n, "receiver_floor_dbm": 20 - n}
        found = Scenario(code=code | {"variance": 1 / n}, optics=optics, network=lossless).capacity()
        assert (found.interference_limit, found.with_control, found.spread_without_control) == (n, 1, 1)


@settings(max_examples=20)
@given(receivers, st.integers(0, 2**32))
def test_round_off_in_equal_gains_changes_no_count(receiver, seed):
    plant = replace(random_plant(receiver, seed, 20, unlike=True), gain=np.full(20, 0.005))
    jittered = replace(plant, gain=plant.gain * (1 + 2.0**-52 * np.random.default_rng(seed).integers(-2, 3, 20)))
    assert replace(capacity(jittered), headroom_db=0) == replace(capacity(plant), headroom_db=0)


@pytest.mark.parametrize("target_db", [10, 22, 26])
def test_the_linear_headroom_brings_the_farthest_laser_to_p_max(target_db):
    strongest = 0.1 * star_gain(100, 128)
    highest_db = 10 * np.log10(LENGTH * strongest / (CHI * 127 * strongest + NOISE))
    found = Scenario(network={"target_db": target_db}).capacity()
    assert found.headroom_db == pytest.approx(highest_db - target_db, abs=1e-7)


@pytest.mark.parametrize(("extinction_db", "users"), [(None, 128), (13, 121), (10, 105)])
def test_the_default_network_on_the_physical_receiver_has_little_headroom(extinction_db, users):
    """The counts are from programs that share no code with this one."""
    found = Scenario(receiver={"model": "physical", "extinction_db": extinction_db}).capacity()
    best = snir_by_the_page(np.full(128, 0.1 * star_gain(100, 128)), np.ones(128), "physical", extinction_db)[0]
    assert (found.with_control, found.headroom_db) == (users, pytest.approx(10 * np.log10(best) - 22, abs=1e-7))


@settings(max_examples=40)
@given(receivers, st.integers(0, 2**32), st.integers(1, 8))
def test_the_targets_can_rise_by_the_headroom_and_no_more(receiver, seed, size):
    plant = random_plant(receiver, seed, size, unlike=True)
    problem = plant.problem().backed_off(10 ** (-capacity(plant).headroom_db / 10))
    assert optimum(problem.backed_off(1 + 1e-6)) is not None
    assert optimum(problem.backed_off(1 - 1e-6)) is None


def test_the_headroom_of_a_saturating_receiver_ends_at_its_cap():
    assert capacity(plant_behind(Paper(cap=1000), onus=2, length_km=4)).headroom_db == pytest.approx(8)


def test_there_is_no_headroom_without_a_codeword_for_each_onu():
    assert Scenario(code={"family": "prime", "p": 7}, network={"onus": 8}).capacity().headroom_db is None
