from math import comb, factorial

import numpy as np
import pytest

import scenarios
from scenarios import Scenario
from sim.report.notes import notes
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
    assert notes(runs)[0].startswith("Overloaded")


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


def erlang_b(erlangs, servers):
    terms = [erlangs**n / factorial(n) for n in range(servers + 1)]
    return terms[-1] / sum(terms)


def engset(each, sources, servers):
    terms = [comb(sources - 1, n) * each**n for n in range(servers + 1)]
    return terms[-1] / sum(terms)


@pytest.mark.parametrize(
    ("onus", "arrivals", "formula"),
    [
        (10, {"rate_per_s": 25}, erlang_b(2.5, 3)),
        (6, {"rate_per_s": 6, "per_idle_onu": True}, engset(0.6, 6, 3)),
        (2, {"rate_per_s": 25}, erlang_b(2.5, 2)),
    ],
)
def test_blocking_agrees_with_teletraffic_theory(onus, arrivals, formula):
    result = Scenario(
        duration_ms=160_000,
        epoch_ms=2.5,
        sample_ms=1000,
        code=THREE_FIT,
        network={"onus": onus, "length_km": 1, "active": 0},
        overload={"policy": "priority"},
        events=[{"type": "churn", "holding_ms": 100, **arrivals}],
    ).run("fixed")
    # Over 3,500 calls the standard error is about 0.01. One server more or fewer moves the rate by over 0.12.
    assert result.totals["requests"] > 3500
    assert result.totals["blocking_rate"] == pytest.approx(formula, abs=0.025)
    assert result.totals["dropped"] == 0


def test_churn_draws_classes_in_their_shares():
    churn = {"type": "churn", "rate_per_s": 2000, "holding_ms": 10, "mix": {"I": 3, "III": 1}, "start_power": "ranged"}
    trace = small(churn, onus=64, network={"active": 0}, duration_ms=1000, sample_ms=5).run("fm").trace
    assert np.isclose(trace.target_db[trace.active], 17).mean() == pytest.approx(0.75, abs=0.04)
    assert trace.active[10:].sum(axis=1).mean() == pytest.approx(20, rel=0.1)  # Little's law


def test_calls_that_the_controller_never_sees_still_count():
    events = {"type": "churn", "rate_per_s": 2000, "holding_ms": 2}, {"type": "outage"}
    totals = small(*events, onus=5, network={"active": 0}, duration_ms=2000, sample_ms=2).run("fixed").totals
    assert totals["blocking_rate"] == pytest.approx(erlang_b(4, 5), abs=0.025)


def test_a_calls_class_ends_with_the_call():
    churn = {"type": "churn", "rate_per_s": 2000, "holding_ms": 1, "duration_ms": 20, "mix": {"I": 1}}
    trace = small(churn, {"at_ms": 40, "type": "join"}, network={"active": 0}).run("exact").trace
    assert set(trace.target_db[trace.active].round()) == {17, 22}
    assert trace.snir_db[-1] == pytest.approx([22] * 4)


@pytest.mark.parametrize("name", ["mhnn", "sqp", "alm"])
def test_solvers_return_to_the_optimum_after_an_overload(name):
    result = scenarios.load("overload").with_values({"overload.policy": "backoff"}).run(name)
    served = result.trace.active[-1]
    best = closed_form(star_gain(np.linspace(4, 60, 256), 256)[served])
    assert result.trace.power_w[-1, served] == pytest.approx(best, rel=1e-6)
