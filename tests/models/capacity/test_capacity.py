from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models import LinearReceiver, PhysicalReceiver
from models.capacity.capacity import capacity
from models.problem.optimum import optimum
from tests.receivers import VARIED, Deaf, Paper, plant_behind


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


def random_plant(receiver, seed, size, mixed):
    rng = np.random.default_rng(seed)
    plant, kinds = plant_behind(receiver, {"family": "prime", "p": 61}, onus=size), size if mixed else 1
    target, p_max, span = (np.resize(10 ** rng.uniform(*ends, kinds), size) for ends in ((2.1, 3.4), (-2, -1), (0, 2)))
    scale = min(1, 6 / size)
    return replace(plant, gain=10 ** rng.uniform(-3, -2, size), target=target * scale, p_min=p_max / span, p_max=p_max)


receivers = st.sampled_from([LinearReceiver(), *VARIED[:2], Paper()])


@settings(max_examples=30)
@given(receivers, st.integers(0, 2**32), st.booleans())
def test_a_count_is_that_of_the_best_subset_or_says_that_it_is_a_bound(receiver, seed, mixed):
    plant = random_plant(receiver, seed, 6, mixed)
    found = capacity(plant)
    for name, lowest in (("with_control", plant.p_min), ("without_control", plant.p_max)):
        problem = replace(plant, p_min=lowest).problem()
        subsets = (np.array(users) for count in range(6, 0, -1) for users in combinations(range(6), count))
        best = next((users.size for users in subsets if optimum(problem.take(users)) is not None), 0)
        assert best - (name in found.lower_bounds) <= getattr(found, name) <= best
    assert mixed or not found.lower_bounds


@given(receivers, st.integers(0, 2**32), st.integers(1, 60), st.booleans())
def test_the_spread_is_the_largest_that_works(receiver, seed, size, mixed):
    plant = random_plant(receiver, seed, size, mixed)
    order = np.argsort(plant.gain)

    def works(count):
        users = order[[round(rank * (size - 1) / max(count - 1, 1)) for rank in range(count)]]
        return (plant.front_end.snir((plant.gain * plant.p_max)[users]) >= plant.target[users]).all()

    assert capacity(plant).spread_without_control == max(filter(works, range(1, size + 1)), default=0)
