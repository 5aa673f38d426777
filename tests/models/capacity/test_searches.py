"""The searches behind the capacity, on plants too large for a trial of every subset."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from models import LinearReceiver, PhysicalReceiver
from models.capacity import searches
from models.capacity.capacity import Capacity, capacity
from models.capacity.searches import Users, cheapest_first, last_that_fits
from models.plant.front_end import FrontEnd
from scenarios import Scenario
from tests.receivers import Paper, plant_behind
from tests.support import CHI, LENGTH, NOISE


def crowded(receiver, seed):
    """Eighty ONUs with unlike paths and targets. About half of them fit."""
    rng = np.random.default_rng(seed)
    gain, target = 10 ** rng.uniform(-4, -2, 80), 10 ** rng.uniform(2.4, 3.2, 80)
    return replace(plant_behind(receiver, onus=80), gain=gain, target=target)


def most_by_levels(plant, lowest):
    """Eq. (1) at each level of interference that some ONU just stands: the cheapest ONUs that stand it are taken."""
    share = plant.target / (LENGTH + CHI * plant.target)
    stands = plant.gain * plant.p_max / share

    def fitting(level):
        received = np.maximum(share * level, plant.gain * lowest)[stands >= level]
        return (CHI * np.sort(received).cumsum() + NOISE <= level).sum()

    return max(map(fitting, stands))


@pytest.mark.parametrize("seed", range(4))
def test_branch_and_bound_finds_the_best_of_all_levels(seed):
    plant = crowded(LinearReceiver(), seed)
    found = capacity(plant)
    wanted = most_by_levels(plant, plant.p_min), most_by_levels(plant, plant.p_max), ()
    assert (found.with_control, found.without_control, found.lower_bounds) == wanted


@pytest.mark.parametrize("seed", range(4))
def test_on_a_users_receiver_the_search_comes_within_one_of_the_best_and_says_that_it_is_a_bound(seed):
    plant = crowded(Paper(), seed)
    found, best = capacity(plant), most_by_levels(plant, plant.p_min)
    assert best - 1 <= found.with_control <= best
    assert 0 <= most_by_levels(plant, plant.p_max) - found.without_control <= 1
    assert "with_control" in found.lower_bounds
    assert cheapest_first(plant.front_end, Users.of(plant))[1] == pytest.approx(best + 1, abs=1)


@pytest.mark.parametrize("seed", range(2))
def test_on_the_physical_receiver_the_first_guess_is_close_to_the_count(seed):
    plant = crowded(PhysicalReceiver(), seed)
    guess = cheapest_first(plant.front_end, Users.of(plant))[1]
    assert guess == pytest.approx(capacity(plant).with_control + 1, abs=1)


def test_a_search_that_runs_out_of_its_budget_says_that_it_is_a_bound(monkeypatch):
    for module, name in (searches, "_CELLS"), (searches, "_LEAST_BUDGET"), (searches, "_BUDGET_PER_ONU"):
        monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr(searches, "_LEAST_SPANS", 1)
    found = capacity(crowded(LinearReceiver(), 0))
    assert found.lower_bounds == ("with_control", "without_control", "spread_without_control")
    assert capacity(plant_behind(LinearReceiver())).spread_without_control == 9


def test_the_bisection_finds_every_count():
    assert [last_that_fits(last.__ge__, 2, 7) for last in range(2, 10)] == [2, 3, 4, 5, 6, 7, 7, 7]


def test_an_empty_plant_serves_nobody():
    assert Scenario(network={"onus": 0}).capacity() == Capacity(0, 0, 0, 713, None, 0)


@pytest.mark.parametrize("receiver", [LinearReceiver(), PhysicalReceiver()])
def test_the_search_for_an_even_spread_skips_the_counts_that_cannot_work(receiver):
    plant = plant_behind(receiver)
    with mock.patch.object(FrontEnd, "snir", autospec=True, side_effect=FrontEnd.snir) as snir:
        assert searches.largest_spread(plant.front_end, Users.of(plant), most=128).proven
    assert snir.call_count <= 5


def test_where_no_two_unlike_users_fit_together_the_count_is_one():
    """Two users at F/χ, which is 45.2 dB, have a load of 1."""
    plant = replace(plant_behind(Paper(), onus=3), target=10 ** np.array([4.6, 4.7, 4.8]))
    assert (capacity(plant).with_control, capacity(plant).without_control) == (1, 1)
