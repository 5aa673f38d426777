"""A join whose ONUs come on one at a time."""

import numpy as np
import pytest

from models import OcdmaWarning
from tests.support import MS_PER_KM, Spy, small


def joining(*events, **keys):
    return small(*events, onus=6, network={"active": 1, "length_km": 10}, **{"duration_ms": 30} | keys)


SLOW = {"type": "join", "at_ms": 5, "interval_ms": 3}


def came_on_ms(result):
    return 30 - result.service["served_ms"] - 10 * MS_PER_KM


def test_they_come_on_an_interval_apart_in_an_order_that_follows_the_seed_as_one_event():
    first, other = (joining(SLOW, seed=seed).run(spy := Spy()) for seed in (1, 2))
    assert np.sort(came_on_ms(first)) == pytest.approx([0, 5, 8, 11, 14, 17], abs=1e-6)
    orders = [came_on_ms(result).argsort()[1:].tolist() for result in (first, other)]
    assert orders[0] != orders[1] and any(order != sorted(order) for order in orders)
    assert first.events[1].disturbance_ms == pytest.approx(12 + 10 * MS_PER_KM)
    assert (len(first.events), sum(len(obs.events) for obs in spy.seen)) == (2, 2)
    at_once = joining(SLOW | {"interval_ms": None}).run("fixed")
    assert np.array_equal(first.trace.power_w[-1], at_once.trace.power_w[-1])


def test_a_ranged_start_meets_the_light_of_those_that_came_before():
    trace = joining(SLOW | {"start_power": "ranged"}).run("fixed").trace
    assert [trace.snir_db[column.argmax(), onu] for onu, column in enumerate(trace.active.T)].count(
        pytest.approx(22)
    ) == 5


def test_a_join_that_outlasts_the_run_or_meets_another_event_gets_a_notice():
    with pytest.warns(OcdmaWarning, match="would go on until 17 ms, but the run ends at 12 ms"):
        assert joining(SLOW, duration_ms=12).run("exact").events[1].qos_status == "not recovered"
    with pytest.warns(OcdmaWarning, match="the leave at 9 ms comes while an earlier join is still switching"):
        joining(SLOW, {"type": "leave", "at_ms": 9, "count": 5}).run("exact")
