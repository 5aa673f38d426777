"""The metrics against a recount, in plain Python, from the commands that a controller gave."""

from itertools import pairwise
from math import erfc, log10, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scenarios
from scenarios import Scenario
from sim.measures import recorder
from sim.report.plots import curves
from tests.support import CHI, LENGTH, MS_PER_KM, NOISE, Spy, closed_form, small, star_gain

TARGET, START_W, JOIN_MS, END_MS = 10**2.2, 1e-3, 7.3, 30


def states(arrivals, gain, first, last):
    """For each stretch of constant light: its start and end, the margins in dB, the powers and the optimum."""
    for begin, end in pairwise(sorted({first, last, *(time for time, _, _ in arrivals if first < time < last)})):
        power = {onu: watts for time, onu, watts in sorted(arrivals) if time <= begin}
        received = np.array([gain[onu] * watts for onu, watts in power.items()])
        snir = np.array([LENGTH * own / (CHI * (received.sum() - own) + NOISE) for own in received])
        best = closed_form(gain[list(power)])
        yield begin, end, 10 * np.log10(snir / TARGET), np.array(list(power.values())), best


def recovery(stretches, calm):
    """`stretches` holds (begin, end, inside)."""
    stays = []
    for begin, end, inside in stretches:
        if inside and stays and stays[-1][1] == begin:
            stays[-1][1] = end
        elif inside:
            stays.append([begin, end])
    if not stretches[-1][2]:
        return None
    *earlier, (begin, end) = stays
    lasts = all(end - begin >= 2 * (left - max(came, calm)) for came, left in earlier)
    return begin - stretches[0][0] if lasts else None


def recount(arrivals, gain, first, last, calm):
    seen, middle = list(states(arrivals, gain, first, last)), (first + last) / 2
    inside = [(begin, end, (margin >= -0.1).all()) for begin, end, margin, _, _ in seen]
    settled = [(begin, end, (abs(power / best - 1) <= 0.01).all()) for begin, end, _, power, best in seen]
    late = [(end - max(begin, middle), margin, power) for begin, end, margin, power, _ in seen if end > middle]
    served = sum(ms * margin.size for ms, margin, _ in late)
    before = [*states(arrivals, gain, 0, first)][-1][2] if first else np.zeros(0)
    return {
        "qos_recovery_ms": recovery(inside, calm),
        "settling_ms": recovery(settled, calm),
        "disturbance_ms": calm - first,
        "excursions": sum(a and not b for a, b in pairwise([(before >= -0.1).all(), *(each[2] for each in inside)])),
        "worst_margin_db": min(value for _, _, margin, _, _ in seen for value in margin),
        "outage_user_ms": sum((end - begin) * (margin < -0.1).sum() for begin, end, margin, _, _ in seen),
        "excess_energy_j": sum((end - begin) * max(p.sum() - best.sum(), 0) for begin, end, _, p, best in seen) / 1e3,
        "peak_power_w": max(power.sum() for _, _, _, power, _ in seen),
        "steady_power_w": sum(ms * power.sum() for ms, _, power in late) / (last - middle),
        "steady_error_db": sqrt(sum(ms * (margin**2).sum() for ms, margin, _ in late) / served),
        "steady_outage": sum(ms * (margin < -0.1).sum() for ms, margin, _ in late) / served,
        "steady_ber": sum(ms * erfc(sqrt(TARGET * 10 ** (db / 10) / 8)) / 2 for ms, dbs, _ in late for db in dbs)
        / served,
    }


def check_against_the_recount(onus, epoch_ms, offset_ms, sample_ms, seed, restless, rel):
    lengths, rng = np.linspace(11, 97, onus), np.random.default_rng(seed)
    gain, delay = star_gain(lengths, 1 << (onus - 1).bit_length()), lengths * MS_PER_KM
    early = list(range(0, onus, 2))
    arrivals = [(delay[onu] + (0 if onu in early else JOIN_MS), onu, START_W) for onu in range(onus)]

    def answer(obs):
        wrong = rng.random() < restless
        power = closed_form(gain[obs.ids]) * (rng.uniform(0.8, 1.2, obs.ids.size) if wrong else 1)
        arrivals.extend((obs.time * 1e3 + 2 * delay[onu], onu, p) for onu, p in zip(obs.ids, power, strict=True))
        return power

    result = Scenario(
        duration_ms=END_MS,
        epoch_ms=epoch_ms,
        epoch_offset_ms=offset_ms,
        sample_ms=sample_ms,
        network={"onus": onus, "length_km": [11, 97], "active": early, "start_power_dbm": 0},
        events=[{"at_ms": JOIN_MS, "type": "join", "start_power_dbm": 0}],
    ).run(Spy(answer))
    windows = (0, JOIN_MS, delay[early].max()), (JOIN_MS, END_MS, JOIN_MS + delay[1::2].max())
    for event, window in zip(result.events, windows, strict=True):
        wanted = recount(arrivals, gain, *window)
        assert event.steady_ber == pytest.approx(wanted.pop("steady_ber"), rel=rel, abs=0)
        for key, value in wanted.items():
            assert event[key] == (None if value is None else pytest.approx(value, rel=1e-6, abs=1e-8)), key


@given(
    onus=st.integers(2, 6),
    epoch_ms=st.sampled_from([0.31, 1.07, 2.3]),
    offset_ms=st.sampled_from([0, 0.13]),
    sample_ms=st.sampled_from([0.05, 0.7, 11]),
    seed=st.integers(0, 2**32),
    restless=st.sampled_from([0, 0.1, 0.5]),
)
def test_the_metrics_equal_a_brute_force_recount(onus, epoch_ms, offset_ms, sample_ms, seed, restless):
    check_against_the_recount(onus, epoch_ms, offset_ms, sample_ms, seed, restless, rel=1e-6)


def test_they_do_so_too_when_the_light_fills_several_large_blocks():
    check_against_the_recount(64, 2.3, 0, 1, seed=1, restless=1, rel=1e-5)


@pytest.mark.parametrize("sample_ms", [0.02, 0.25, 33])
def test_the_main_jobs_figures_do_not_depend_on_the_samples(sample_ms):
    result = scenarios.load("join").with_values({"sample_ms": sample_ms, "epoch_offset_ms": 0}).run("mhnn")
    _, join, hit = result.events
    assert (round(join.qos_recovery_ms, 4), round(join.outage_user_ms, 1)) == (2.9795, 246.9)
    assert (round(hit.outage_user_ms, 1), round(hit.worst_margin_db, 2), hit.recovery_after_ms) == (553.3, -26.49, 0)
    assert np.nanmin(curves.MARGIN.curve(result, 300)[1]) == pytest.approx(hit.worst_margin_db)
    assert np.nanmin(result.trace.lowest_snir_db) - 22 == pytest.approx(hit.worst_margin_db, abs=1e-4)


def test_a_long_record_of_changes_keeps_its_deepest_dip():
    spy = Spy(lambda obs: obs.p_max * (1e-6 if obs.epoch == 333 else 0.01 + 0.001 * (obs.epoch % 2)))
    result = small(onus=64, duration_ms=2000, sample_ms=2000).run(spy)
    changes = result.trace.changes
    assert changes["time_s"].size < 20_000
    assert changes["time_s"][np.nanargmin(changes["worst_margin_db"])] == pytest.approx(0.667, abs=0.0021)
    assert np.nanmin(changes["worst_margin_db"]) == pytest.approx(result.events[0].worst_margin_db)
    assert result.events[0].worst_margin_db < 10 * log10(1e-3)


def test_a_large_network_merges_instants_and_says_so():
    def runs(sample_ms):
        join = {"at_ms": 10, "type": "join"}
        return small(join, onus=300, network={"active": 100, "target_db": 17}, sample_ms=sample_ms).compare("exact")

    result = runs(0.25)["exact"]
    assert (result.resolution_ms, small(onus=256).run("fixed").resolution_ms) == (0.01, 0)
    assert 0 <= result.events[1].settling_ms - (2 + 200 * MS_PER_KM) < 0.01
    assert result.events == runs(0.333)["exact"].events
    assert "steps of 0.01 ms" in " ".join(runs(5).details().notes)


@pytest.mark.parametrize("duration_ms", [0.503, 0.508, 0.51])
def test_in_a_large_network_the_end_of_a_loss_counts_from_the_next_step(duration_ms):
    network = {"length_km": 0, "target_db": 17, "start_power": "optimal"}
    loss = {"at_ms": 1, "type": "loss", "link": "0", "duration_ms": duration_ms}
    assert small(loss, onus=257, network=network, duration_ms=3).run("fixed").events[1].outage_user_ms == pytest.approx(
        0.51
    )


@pytest.mark.parametrize("receiver", ["linear", "physical"])
@pytest.mark.parametrize(
    "keys", [{}, {"network.p_max_dbm": -12}, {"overload.policy": "priority", "network.p_max_dbm": -12}]
)
def test_one_batch_for_a_burst_of_arrivals_gives_what_a_batch_for_each_gives(receiver, keys, monkeypatch):
    join = {"at_ms": 10.1, "type": "join"}
    scenario = small(join, onus=12, network={"active": 3}, receiver=receiver, duration_ms=24, sample_ms=0.2)
    batches, judge = [], recorder.judge
    monkeypatch.setattr(recorder, "judge", lambda *given: batches.append(1) or judge(*given))
    together, few = scenario.with_values(keys).run("fm"), len(batches)
    monkeypatch.setattr("sim.measures.reference._MOST_CELLS", -1)
    apart = scenario.with_values(keys).run("fm")
    assert few < len(batches) - few
    for one, other in zip(together.events, apart.events, strict=True):
        assert dict(one) == pytest.approx(dict(other))
    assert together.totals == pytest.approx(apart.totals)
    tables = ((run.trace.changes, run.trace.series, run.service) for run in (together, apart))
    for one, other in zip(*tables, strict=True):
        for key in one:
            np.testing.assert_allclose(one[key], other[key], rtol=1e-9, atol=1e-12, err_msg=key)
    np.testing.assert_allclose(together.trace.lowest_snir_db, apart.trace.lowest_snir_db, rtol=1e-6)
