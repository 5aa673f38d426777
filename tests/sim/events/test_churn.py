"""Calls against teletraffic theory.

The long trials run on a switchboard without light, which is cheap. A real network must then treat the calls alike.
"""

from math import comb, factorial

import numpy as np
import pytest
import simpy

from sim import Event
from sim.events.churn import Churn
from tests.support import small


class Switchboard:
    """As much of a Network as a churn uses. Its clock counts seconds."""

    def __init__(self, onus, codewords):
        self.names, self.codewords, self.env = range(onus), codewords, simpy.Environment()
        self.wait, self.busy_until = self.env.timeout, np.zeros(onus)
        self.classes, self.refused, self.busy_time = [], 0, 0.0

    @property
    def time(self):
        return self.env.now

    @property
    def active(self):
        return (self.busy_until > self.time).nonzero()[0]

    @property
    def idle(self):
        return (self.busy_until <= self.time).nonzero()[0]

    def ongoing(self):
        return lambda: None

    def random_power(self, ids, uniform):
        return uniform

    def has_free_codeword(self):
        return self.active.size < self.codewords

    def turn_away(self):
        self.refused += 1

    def join(self, ids, power, qos_class, call):
        self.classes.append(qos_class)

    def leave(self, ids, after):
        self.busy_until[ids] = self.time + after
        self.busy_time += after

    def offer(self, churn, seconds, seed=0):
        self.env.process(churn.apply(self, np.random.default_rng(seed)))
        self.env.run(seconds)
        return self


def erlang_b(erlangs, servers):
    terms = [erlangs**n / factorial(n) for n in range(servers + 1)]
    return terms[-1] / sum(terms)


def engset(each, sources, servers):
    terms = [comb(sources - 1, n) * each**n for n in range(servers + 1)]
    return terms[-1] / sum(terms)


CASES = [
    (10, {"rate_per_s": 25}, erlang_b(2.5, 3)),
    (6, {"rate_per_s": 6, "per_idle_onu": True}, engset(0.6, 6, 3)),
    (2, {"rate_per_s": 25}, erlang_b(2.5, 2)),
]


@pytest.mark.parametrize(("onus", "arrivals", "formula"), CASES)
def test_blocking_agrees_with_teletraffic_theory(onus, arrivals, formula):
    board = Switchboard(onus, codewords=3).offer(Churn(holding_ms=100, **arrivals), seconds=300)
    requests = len(board.classes) + board.refused
    # Over 7,000 calls the standard error is about 0.007. One server more or fewer moves the rate by over 0.12.
    assert requests > 7000
    assert board.refused / requests == pytest.approx(formula, abs=0.025)


def test_churn_draws_classes_in_their_shares_and_obeys_littles_law():
    board = Switchboard(64, codewords=64).offer(Churn(rate_per_s=2000, holding_ms=10, mix={"I": 3, "III": 1}), 2)
    assert board.classes.count("I") / len(board.classes) == pytest.approx(0.75, abs=0.03)
    assert (set(board.classes), board.busy_time / 2) == ({"I", "III"}, pytest.approx(20, rel=0.1))


@pytest.mark.parametrize(("onus", "arrivals"), [case[:2] for case in CASES])
def test_a_network_takes_the_same_calls_as_the_switchboard_though_its_controller_never_sees_them(onus, arrivals):
    churn = Churn(holding_ms=100, mix={"I": 1, "III": 1}, **arrivals)

    class Seeded(Event):
        def apply(self, network, rng):
            yield from churn.apply(network, np.random.default_rng(0))

    keys = {"duration_ms": 3000, "epoch_ms": 100, "sample_ms": 3000, "code": {"family": "prime", "p": 3}}
    result = small(Seeded(), {"type": "outage"}, onus=onus, network={"active": 0}, **keys).run("fixed")
    board = Switchboard(onus, codewords=3).offer(churn, seconds=3)
    assert (result.totals["requests"], result.totals["refused"]) == (len(board.classes) + board.refused, board.refused)
    assert result.trace.active[-1].nonzero()[0].tolist() == board.active.tolist()
    assert board.refused > 5


def test_a_ranged_call_starts_at_the_target_of_its_class():
    churn = {"type": "churn", "rate_per_s": 500, "holding_ms": 2, "mix": {"I": 1, "III": 1}, "start_power": "ranged"}
    trace = small(churn, onus=1, network={"active": 0}).run("fixed").trace
    assert set(trace.target_db[trace.active].round()) == {17, 22}
    assert trace.snir_db[trace.active] == pytest.approx(trace.target_db[trace.active], abs=1e-4)


def test_a_calls_class_ends_with_the_call():
    churn = {"type": "churn", "rate_per_s": 2000, "holding_ms": 1, "duration_ms": 20, "mix": {"I": 1}}
    trace = small(churn, {"at_ms": 40, "type": "join"}, network={"active": 0}).run("exact").trace
    assert set(trace.target_db[trace.active].round()) == {17, 22}
    assert trace.snir_db[-1] == pytest.approx([22] * 4)
