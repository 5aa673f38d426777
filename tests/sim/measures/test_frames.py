"""Frames lost, against the formulas of docs/background/model.md written out anew."""

from math import comb, erfc, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scenarios
from models import InputError
from sim import load_results
from tests.multirate import mixed
from tests.receivers import Paper
from tests.support import LENGTH, MS_PER_KM, ROOT, small


def chance(snir_db, frame_bytes=1500, fec=(255, 239), ber=None):
    ber = erfc(sqrt(10 ** (snir_db / 10) / 8)) / 2 if ber is None else ber
    if fec == "none":
        return -np.expm1(8 * frame_bytes * np.log1p(-ber))
    (n, k), byte = fec, 1 - (1 - ber) ** 8
    word = min(sum(comb(n, i) * byte**i * (1 - byte) ** (n - i) for i in range((n - k) // 2 + 1, n + 1)), 1 - 1e-16)
    return -np.expm1(frame_bytes / k * np.log1p(-word))


def per_ms(frame_bytes=1500, fec=(255, 239), chips=30e9):
    return chips / LENGTH / 8e3 / frame_bytes * (1 if fec == "none" else fec[1] / fec[0])


def steady(target_db, **keys):
    return small(network={"target_db": target_db, "start_power": "optimal"}, **keys).run("fixed")


@pytest.mark.parametrize(("snir_db", "lost"), [(15, 0.3445), (16, 3.03e-4), (17, 3.3e-9)])
def test_the_chance_that_a_frame_is_lost_with_the_defaults(snir_db, lost):
    assert steady(snir_db).score["lost_frames"] == pytest.approx(4 * 60 * per_ms() * lost, rel=5e-3)


@given(st.floats(5, 23), st.sampled_from([1, 64, 9000]), st.sampled_from(["none", (255, 223), (15, 12), (2, 1)]))
def test_a_steady_network_loses_what_the_closed_form_says(snir_db, frame_bytes, fec):
    result = steady(snir_db, duration_ms=4, metrics={"frame_bytes": frame_bytes, "fec": fec})
    each = 4 * per_ms(frame_bytes, fec) * chance(snir_db, frame_bytes, fec)
    assert result.service["lost_frames"] == pytest.approx([each] * 4, rel=2e-3, abs=1e-9)


def test_the_line_rate_follows_the_chip_rate():
    result = steady(15, receiver={"model": "physical", "chip_rate_ghz": 10})
    assert result.score["lost_frames"] == pytest.approx(4 * 60 * per_ms(chips=10e9) * chance(15), rel=1e-3)


def test_an_onu_with_longer_codewords_sends_fewer_frames():
    result = mixed(3, target_db=15, network={"start_power": "optimal"}, duration_ms=10).run("fixed")
    assert result.service["lost_frames"] == pytest.approx(10 * per_ms() * chance(15) / np.array([1, 2, 4]), rel=1e-3)


class ErrorFloor(Paper):
    def ber(self, snir):
        return np.full(np.shape(snir), 3e-3)


def test_a_users_receiver_brings_its_own_ber_and_a_newcomer_loses_nothing_before_its_light_arrives():
    scenario = small({"type": "join", "at_ms": 10}, network={"active": ["0"]}, receiver=ErrorFloor())
    on_ms = np.array([60, 50, 50, 50]) - MS_PER_KM * np.array([10, 40, 70, 100])
    assert scenario.run("exact").service["lost_frames"] == pytest.approx(on_ms * per_ms() * chance(0, ber=3e-3))


def test_an_onu_that_is_cut_off_or_blocked_loses_all():
    cut = small({"type": "cut", "at_ms": 20, "link": "1", "duration_ms": 30}, network={"start_power": "optimal"})
    assert cut.run("fixed").service["lost_frames"] == pytest.approx([0, 30 * per_ms(), 0, 0])
    full = small(onus=8, network={"start_power": "optimal", "target_db": 38}, overload={"policy": "priority"})
    service = full.run("exact").service
    assert service["blocked_ms"].any()
    assert service["lost_frames"] == pytest.approx(service["blocked_ms"] * per_ms())


@pytest.mark.parametrize("receiver", ["linear", "physical"])
def test_a_recount_from_a_fine_trace_agrees_and_the_samples_play_no_part(receiver):
    scenario = small(
        {"type": "join", "at_ms": 5},
        onus=12,
        network={"active": 4, "target_db": 15.5},
        duration_ms=12,
        receiver=receiver,
    )
    coarse, fine = (scenario.with_values({"sample_ms": step}).run("fm") for step in (4, 0.001))
    levels, places = np.unique(np.nan_to_num(fine.trace.snir_db[:-1], nan=40).round(4), return_inverse=True)
    chances = np.array([chance(level) for level in levels])[places].reshape(-1, 12)
    assert fine.service["lost_frames"] == pytest.approx(chances.sum(axis=0) * 0.001 * per_ms(), rel=3e-3)
    assert coarse.service["lost_frames"] == pytest.approx(fine.service["lost_frames"], rel=1e-12)
    assert sum(event.lost_frames for event in fine.events) == pytest.approx(fine.score["lost_frames"])


@pytest.mark.parametrize(("name", "join", "run"), [("join", 471, 1324), ("access", 1787, 2817)])
def test_the_bundled_scenarios_lose_what_an_independent_count_gave(name, join, run):
    result = scenarios.load(name).with_values({"epoch_offset_ms": 0}).run("mhnn")
    assert (result.events[1].lost_frames, result.score["lost_frames"]) == pytest.approx((join, run), rel=0.01)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("fec", [239, 255], "0 < k < n"),
        ("fec", [256, 240], "n ≤ 255"),
        ("fec", [255, 0], "0 < k"),
        ("fec", [255.5, 239], "two whole numbers"),
        ("fec", "gpon", "two whole numbers"),
        ("frame_bytes", 0, "greater than or equal to 1"),
    ],
)
def test_a_code_or_a_frame_that_cannot_exist_is_refused(key, value, cause):
    with pytest.raises(InputError, match=f"metrics.{key}: .*{cause}"):
        small(metrics={key: value})


def test_results_that_were_saved_without_frames_and_floors_open_with_none():
    (run,) = load_results(ROOT / "tests/data/results-0.4").values()
    event = run.events[-1]
    found = event.lost_frames, event.floor_outage_user_ms, run.score["lost_frames"], run.service["lost_frames"]
    assert found == (None,) * 4
