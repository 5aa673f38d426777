"""The score judges every controller against the scenario's targets."""

import numpy as np
import pytest

import scenarios
from controllers import Command
from sim import load_results
from tests.support import MS_PER_KM, ROOT, SMALL_GAIN, Spy, closed_form, small

SETTLED = {"start_power": "optimal"}
BEST = closed_form(SMALL_GAIN)
ROUND_TRIP_MS = 2 * MS_PER_KM * np.array([10, 40, 70, 100])


def aiming_at(target_db):
    return Spy(lambda obs: Command(closed_form(SMALL_GAIN, target_db), 10 ** (target_db / 10)))


def test_serving_everyone_below_the_target_is_an_outage():
    result = small(network=SETTLED).run(aiming_at(17))
    assert result.events[0].outage_user_ms == 0
    assert result.score["outage_user_ms"] == pytest.approx((60 - ROUND_TRIP_MS).sum())
    assert result.score["worst_margin_db"] == pytest.approx(-5, abs=0.05)
    assert result.score["excess_energy_j"] == 0


def test_burning_power_for_a_higher_target_is_excess_energy():
    result, more = small(network=SETTLED).run(aiming_at(30)), closed_form(SMALL_GAIN, 30) - BEST
    assert result.events[0].excess_energy_j == 0
    assert result.score["excess_energy_j"] == pytest.approx(more @ (60 - ROUND_TRIP_MS) / 1e3)
    assert result.score["energy_j"] == pytest.approx(BEST.sum() * 0.06 + more @ (60 - ROUND_TRIP_MS) / 1e3)


@pytest.mark.parametrize("name", ["fault", "overload"])
def test_with_the_scenarios_targets_the_score_adds_up_the_windows(name):
    result = scenarios.load(name).with_values({"sample_ms": 50}).run("exact")
    windows = {event.at_ms: event for event in result.events}.values()
    for key, total in (("outage_user_ms", sum), ("excess_energy_j", sum), ("worst_margin_db", min)):
        assert result.score[key] == pytest.approx(total(window[key] for window in windows))


def test_a_laser_behind_a_cut_still_uses_energy_and_counts_as_an_outage():
    score = small({"at_ms": 20, "type": "cut", "link": "3"}, network=SETTLED).run("fixed").score
    assert (score["energy_j"], score["outage_user_ms"]) == pytest.approx((BEST.sum() * 0.06, 40))


def test_with_nobody_served_there_is_no_margin():
    score = small(network={"active": 0}).run("fixed").score
    assert score == {
        "outage_user_ms": 0,
        "worst_margin_db": None,
        "energy_j": 0,
        "excess_energy_j": 0,
        "lost_frames": 0,
    }


def test_the_score_is_saved_and_older_results_have_none():
    result = small().run("fm")
    result.save("out", report=False)
    assert load_results("out")["fm"].score == result.score
    assert load_results(ROOT / "tests" / "data" / "results-format-2")["exact"].score is None
