"""The parts of the recorder, on numbers that can be followed by eye."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.actions.disturbance import Disturbance
from sim.devices.coupler import Arrivals
from sim.measures.batch import LightBatch
from sim.measures.catalogue import declared
from sim.measures.changes import Changes
from sim.measures.recovery import Crossings


@pytest.mark.parametrize(
    ("began_outside", "turns", "calm_from", "outcome", "exits"),
    [
        (False, [], 0, (0, "recovered"), 0),
        (True, [], 0, (None, "not recovered"), 0),
        (True, [30], 0, (30, "recovered"), 0),
        (False, [30], 0, (None, "not recovered"), 1),
        (True, [10, 30, 60], 0, (60, "recovered"), 1),
        (True, [10, 30, 61], 0, (None, "unsteady"), 1),
        (True, [10, 30, 61], 11, (61, "recovered"), 1),
        (True, [10, 11], 0, (None, "unsteady"), 1),
        (True, [10, 30], 30, (None, "not recovered"), 1),
        (True, [99], 0, (99, "recovered"), 0),
    ],
)
def test_the_last_stay_in_the_band_must_be_twice_as_long_as_each_before(
    began_outside, turns, calm_from, outcome, exits
):
    """The window is 100 ticks long and opens at 1,000."""
    crossings, outside = Crossings(1000, began_outside), began_outside
    for time in turns:
        outside = not outside
        crossings.add(np.array([1000 + time]), np.array([outside]))
    assert (crossings.recovery(1000 + calm_from, 1100), crossings.exits) == (outcome, exits)


@given(
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 3), st.integers(1, 5)), max_size=8),
    st.sampled_from([[0, 1, 2, 3], [0, 2], [3]]),
    st.booleans(),
    st.sampled_from([1, 4]),
)
def test_a_batch_holds_each_power_until_the_next_arrives(changes, lit, closed, resolution):
    changes, first = sorted(changes, key=lambda change: change[0]), np.array([2.0, 3, 4, 5])
    times, ports, powers = np.array(changes, dtype=int).reshape(-1, 3).T
    batch = LightBatch(first, Arrivals(times, ports, 1.0 * powers), np.array(lit), 0, 12, closed, resolution)

    def light_at(time):
        power = first.copy()
        for at, port, watts in changes:
            if resolution * np.ceil(at / resolution) <= time:
                power[port] = watts
        return power[lit]

    wanted = np.array([light_at(time) for time in range(12 + closed)])
    columns = batch.instants.searchsorted(range(12 + closed), "right") - 1
    assert np.array_equal(batch.launched(np.arange(batch.instants.size)).T[columns], wanted)
    outside = batch.outside(np.full(len(lit), 2), np.full(len(lit), 4))
    assert np.array_equal(outside[columns], ((wanted < 2) | (wanted > 4)).any(axis=1))
    assert batch.energy() == wanted[:12].sum()


def changes_of(margin, power):
    changes = Changes(margin.size)
    for part in np.array_split(np.arange(margin.size), 7):
        shortfall = SimpleNamespace(margin=margin[part])
        changes.add(SimpleNamespace(instants=part, shortfall=shortfall, sum_power=power[part], optimum=0.5))
    return changes.columns()


def test_up_to_50_000_changes_are_all_kept():
    assert changes_of(np.ones(50_000), np.ones(50_000))["time_s"].size == 50_000
    assert changes_of(np.ones(50_001), np.ones(50_001))["time_s"].size == 2 * 10_000


def test_of_more_changes_each_slot_keeps_its_extremes_and_its_last():
    margin, power = np.random.default_rng(0).uniform(1, 2, (2, 10_000, 30))
    found = changes_of(margin.ravel(), power.ravel())
    places = [margin.argmin(1), margin.argmax(1), power.argmin(1), power.argmax(1), np.full(10_000, 29)]
    kept = np.unique(30 * np.arange(10_000) + places)
    np.testing.assert_allclose(found["time_s"], kept * 1e-12)
    np.testing.assert_allclose(found["worst_margin_db"], 10 * np.log10(margin.ravel()[kept]))
    assert np.array_equal(found["sum_power_w"], power.ravel()[kept]) and set(found["optimum_power_w"]) == {0.5}


@pytest.mark.parametrize(
    ("changes", "over_at", "calm_from", "fits"),
    [
        ([], 100, 100, True),
        ([(100, 99)], 199, 199, True),
        ([(100, 100)], 200, 200, False),
        ([(100, 30), (110, 5)], 130, 130, True),
        ([(100, 5), (190, 10)], 200, 105, True),
        ([(100, 5), (200, 0)], 105, 105, True),
    ],
)
def test_a_disturbance_counts_the_changes_that_are_made_inside_its_window(changes, over_at, calm_from, fits):
    event = Disturbance("loss", 100, 200, 1)
    for time, delay in changes:
        event.note(time, delay)
    assert (event.over_at, event.calm_from, event.fits, event.acted) == (over_at, calm_from, fits, bool(changes))


def test_a_drift_that_ends_with_its_window_is_still_under_way():
    event = Disturbance("loss", 100, 200, 1, under_way={"drift"})
    event.finish("drift", 200)
    assert event.over_at is None
    event.plays_out = 150
    event.note(100, 7)
    assert (event.over_at, event.calm_from) == (157, 157)


def test_a_logged_value_gets_a_label():
    labels = [declared(name).label for name in ("log_step_size_mean", "log_step_size_last")]
    assert labels == ["Logged step_size, mean", "Logged step_size, last value"]
