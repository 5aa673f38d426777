from math import ceil

import numpy as np
import pytest

import scenarios
from sim import Network
from tests.support import CHI, LENGTH, MS_PER_KM, NOISE, ONE_ROUND, closed_form, row, small, star_gain

# With this code, three users at 22 dB have a load of 0.79, and four of 1.19.
THREE_FIT = {"length": 100, "weight": 10, "variance": 0.25}


def test_back_off_lowers_everyone_by_the_least_common_margin():
    runs = small(onus=256, network={"length_km": 50}).compare(["mhnn", "sqp", "alm"])
    received = star_gain(50, 256) * 0.1
    backoff_db = 22 - 10 * np.log10(LENGTH * received / (255 * CHI * received + NOISE)) + 0.01
    for result in runs.values():
        start = result.events[0]
        assert (start.overloaded, start.qos_recovery_ms) == (True, None)
        assert start.backoff_db == pytest.approx(backoff_db, abs=1e-6)
        assert result.trace.snir_db[-1] == pytest.approx(np.full(256, 22 - backoff_db), abs=1e-4)
        assert result.service["degraded_ms"] == pytest.approx(np.full(256, 58))


def test_priority_drops_the_latest_of_the_lowest_class_and_takes_it_back():
    scenario = small(
        {"at_ms": 6, "type": "join", "onus": [0]},
        {"at_ms": 20, "type": "qos", "onus": [3], "qos_class": "gold"},
        {"at_ms": 20, "type": "join", "onus": [3]},
        {"at_ms": 40, "type": "leave", "onus": [1]},
        network={"active": [1, 2]},
        code=THREE_FIT,
        classes={"gold": {"target_db": 22, "priority": 1}},
        overload={"policy": "priority"},
    )
    result = scenario.run("exact")
    trace = result.trace
    assert trace.active[[row(trace, 19), row(trace, 39), -1]].tolist() == [[1, 1, 1, 0], [0, 1, 1, 1], [1, 0, 1, 1]]
    assert trace.power_w[row(trace, 39), 0] == 0
    assert result.service["blocked_ms"] == pytest.approx([20 + 20 * MS_PER_KM, 0, 0, 0])
    assert (result.totals["dropped"], result.totals["refused"]) == (1, 0)
    assert (result.events[3].overloaded, result.events[3].qos_recovery_ms) == (True, ONE_ROUND)
    assert result.events[3].backoff_db == 0
    assert (result.final["overloaded"], result.final["worst_margin_db"]) == (False, pytest.approx(0, abs=1e-6))


def test_the_outage_includes_the_time_that_an_onu_is_blocked():
    network = {"start_power": "optimal", "length_km": 5}
    (start,) = small(network=network, code=THREE_FIT, overload={"policy": "priority"}).run("exact").events
    assert (start.blocked_user_ms, start.outage_user_ms, start.excursions) == (60, 60, 0)


def refused_by_a_loss_system(calls, servers, epoch, duration):
    """`calls` holds each call's start and end. A call is judged at the first epoch after its start, if it lasts."""
    ends, refused = [], 0
    for start, end in calls:
        judged = ceil(start / epoch) * epoch
        if judged < min(end, duration):
            ends = [each for each in ends if each > judged]
            if len(ends) < servers:
                ends.append(end)
            else:
                refused += 1
    return refused


@pytest.mark.parametrize("arrivals", [{"rate_per_s": 25}, {"rate_per_s": 3, "per_idle_onu": True}])
def test_the_priority_policy_refuses_the_very_calls_that_a_loss_system_would(arrivals, monkeypatch):
    calls, leave = [], Network.leave

    def noting(network, ids, *, after):
        calls.append((network.time, network.time + after))
        leave(network, ids, after=after)

    monkeypatch.setattr(Network, "leave", noting)
    keys = {"duration_ms": 4000, "epoch_ms": 10, "sample_ms": 1000, "overload": {"policy": "priority"}}
    churn = {"type": "churn", "holding_ms": 100, **arrivals}
    totals = small(churn, onus=10, network={"length_km": 0, "active": 0}, code=THREE_FIT, **keys).run("fixed").totals
    refused = refused_by_a_loss_system(calls, servers=3, epoch=0.01, duration=4)
    assert refused > 10
    assert (totals["requests"], totals["refused"], totals["dropped"]) == (len(calls), refused, 0)
    assert totals["blocking_rate"] == refused / len(calls)


@pytest.mark.parametrize("name", ["mhnn", "sqp", "alm"])
def test_solvers_return_to_the_optimum_after_an_overload(name):
    result = scenarios.load("overload").with_values({"overload.policy": "backoff"}).run(name)
    served = result.trace.active[-1]
    best = closed_form(star_gain(np.linspace(4, 60, 256), 256)[served])
    assert result.trace.power_w[-1, served] == pytest.approx(best, rel=1e-6)
