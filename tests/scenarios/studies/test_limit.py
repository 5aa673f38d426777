"""Limits, against those that are known in closed form."""

import json
import re
from math import inf, isnan
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import scenarios
from controllers import Command, Controller
from models import InputError
from scenarios.studies.inference.limits import median
from scenarios.studies.running.search import Limit, Span
from tests.support import cli, small

pytestmark = pytest.mark.filterwarnings("ignore::models.OcdmaWarning")
FADE = small(
    {"type": "loss", "link": "0", "loss_db": 3, "at_ms": 1},
    onus=1,
    duration_ms=24,
    sample_ms=24,
    network={"start_power": "optimal", "length_km": 0},
)
"""With no fibre, `exact` is back at the next epoch, 1 ms after the fade, plus the time that it takes to compute."""
QUICK = {"repeat": 1, "jobs": 1, "report": False, "quiet": True, "out": "out"}
DELAY = {"key": "control.compute_delay_ms", "between": (0, 10), "below": 4.3}


def search(span, meets):
    outcomes = {}
    while (value := span.wanted(outcomes)) is not None:
        outcomes[value] = meets(value)
    return span.limit(outcomes), outcomes


def said(found):
    return " ".join(repr(found).split())


@given(st.sampled_from([(0, 10), (10, 0), (1e-3, 1e3), (-30, -5), (100, 101), (0.9, 0.1)]), st.floats(0.003, 0.997))
def test_any_threshold_is_bracketed_to_one_percent(ends, share):
    easy, hard = ends
    threshold = easy + share * (hard - easy)
    found, outcomes = search(Span(easy, hard), lambda value: (value <= threshold) == (easy < hard))
    assert min(found.met, found.missed) <= threshold <= max(found.met, found.missed)
    assert abs(found.met - threshold) <= 0.01 * min(abs(found.met), abs(hard - easy))
    assert len(outcomes) <= 25


@given(st.sampled_from([(0, 500), (1, 512), (512, 1), (0, 2)]), st.floats(0, 0.999))
def test_a_whole_number_is_found_exactly(ends, share):
    easy, hard = ends
    threshold = easy + int(share * (hard - easy))
    found, outcomes = search(Span(easy, hard, whole=True), lambda value: (value - threshold) * (hard - easy) <= 0)
    assert (found.met, len(outcomes) <= 25, {type(value) for value in outcomes}) == (threshold, True, {int})


def test_a_limit_at_zero_ends_early():
    found, outcomes = search(Span(0, 10), lambda value: value == 0)
    assert (found.met, len(outcomes)) == (0, 4)


@given(st.floats(0.05, 1), st.floats(0.01, 0.7))
def test_an_earlier_stretch_of_misses_is_found_however_wide_the_ends_are(threshold, share):
    """The stretch is a quarter as long as the way to the later miss."""
    start = share * threshold
    found, _ = search(Span(0, 1), lambda value: value < threshold and not start < value < start + threshold / 4)
    assert found.met == pytest.approx(start, rel=0.011)


def test_the_scan_tries_eleven_even_values_and_stops_at_the_first_miss():
    assert list(search(Span(0, 10), lambda value: True)[1]) == list(range(11))
    assert max(search(Span(0, 10), lambda value: value < 3.5)[1]) == 4


@pytest.mark.parametrize("count", [5, 6, 10, 31])
def test_the_interval_is_the_narrowest_that_covers_the_median_at_95_percent(count):
    middle, low, high = median([Limit("found", value, value + 0.25) for value in range(1, count + 1)], False)
    assert middle == (count + 1) / 2
    if count < 6:
        assert (low, high) == (-inf, inf)
    else:
        assert high == count + 1 - low + 0.25
        assert 2 * binom.cdf(low - 1, count, 0.5) <= 0.05 < 2 * binom.cdf(low, count, 0.5)


def test_the_longest_compute_delay_is_the_bound_minus_the_wait_for_the_epoch():
    found = scenarios.limit(FADE, ["exact", "fixed"], **DELAY, **QUICK)
    assert list(found.runs) == ["controller", "seed", "limit", "status"]
    assert found.runs.status.tolist() == ["found", "fails throughout"]
    assert 3.3 / 1.01 <= found.summary.limit[0] <= 3.3
    assert isnan(found.summary.limit[1])
    assert found.answer.table.rows[1][:2] == ["fixed", "before 0"]
    assert len(list(Path("out/runs").glob("*/0.json"))) <= 25 + 1


def test_a_lower_bound_on_a_margin_gives_the_deepest_fade():
    """With one ONU and no control, the margin is minus the fade."""
    keys = {"key": "events.loss.loss_db", "between": (0, 20), "metric": "worst_margin_db", "above": -7}
    assert 7 / 1.01 <= scenarios.limit(FADE, "fixed", **keys, **QUICK).summary.limit[0] <= 7


def test_the_fewest_commands_are_a_whole_number_and_the_hard_end_may_be_the_lower():
    """Twelve lasers need a command each, and two epochs come within the bound."""
    scenario = FADE.with_values({"network.onus": 12, "events.0.link": ["olt", "coupler"]})
    keys = {"key": "control.commands_per_epoch", "between": (12, 1), "below": 3.5}
    assert scenarios.limit(scenario, "exact", **keys, **QUICK).runs.limit.tolist() == [6]


class Late(Controller):
    def __init__(self, epochs=0, label="late"):
        self.epochs = epochs

    def step(self, obs):
        if self.epochs > 6:
            raise ValueError("too late")
        return obs.power * obs.target / obs.snir if obs.epoch in range(self.epochs, 99) else obs.commanded


def test_an_own_option_with_a_whole_default_is_searched_in_whole_numbers_and_a_failed_run_misses():
    found = scenarios.limit(FADE, Late, key="controller.epochs", between=(0, 9), below=100, **QUICK)
    assert found.runs.limit.tolist() == [6]
    assert all("too late" in cause for cause in found.failures)
    assert "write the ends as 0.0 and 9.0" in " ".join(found.notices)


def test_seeds_give_an_interval_a_verdict_a_figure_and_a_report_and_the_same_call_runs_nothing_again():
    scenario = FADE.with_values({"epoch_offset_ms": "random"})
    keys = DELAY | QUICK | {"repeat": 6, "report": True, "between": (1, 6)}
    found = scenarios.limit(scenario, {"quick": "exact", "idle": "fixed"}, **keys)
    waits = [scenario.with_values({"seed": seed}).run("exact").events[1].qos_recovery_ms for seed in range(1, 7)]
    limits, (_, middle, low, high) = 4.3 - np.array(waits), found.summary.iloc[0]
    assert found.runs.limit[:6].tolist() == pytest.approx(limits, rel=0.01)
    assert (middle, low, high) == pytest.approx([np.median(limits), min(limits), max(limits)], rel=0.01)
    assert low <= min(limits) < max(limits) <= high
    assert found.compare()[["controller", "verdict", "losses"]].values.tolist() == [["idle", "worse", 6]]
    assert found.compare("idle").verdict.tolist() == ["better"]
    assert [(lead.leaders, lead.others) for lead in found.answer.findings.leads] == [(("quick",), ("idle",))]
    assert [row[1].endswith("*") for row in found.answer.table.rows] == [False, True]
    (panel,) = found.plot().axes
    assert any(list(line.get_xdata()) == [middle] * 2 for line in panel.lines)
    assert any(list(line.get_ydata()) == [4.3] * 2 for line in panel.lines)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert all(found.answer.sentences[0] in html for html in (page, found._repr_html_()))
    written = {path: path.stat().st_mtime_ns for path in Path("out/runs").glob("*/*.json")}
    (lost := min(written)).unlink()
    again = scenarios.limit(scenario, {"quick": "exact", "idle": "fixed"}, **keys | {"report": False})
    assert again.runs.equals(found.runs)
    assert [path for path, time in written.items() if path.stat().st_mtime_ns != time] == [lost]
    status, out, _ = cli("report", "out")
    assert (status, out.startswith(repr(found)[:200])) == (0, True)
    assert Path("out/report.html").read_text(encoding="utf-8") == page


@pytest.mark.parametrize(
    ("keys", "notice"),
    [
        ({"key": "controllers.fm.alpha", "between": (0.9, 0.1)}, "has no effect on the runs of exact"),
        ({"metric": "log_x_mean"}, "no run of exact has a value of log_x_mean"),
        ({"repeat": 2}, "Every seed gave the same numbers"),
    ],
)
def test_what_makes_a_limit_doubtful_is_said(keys, notice):
    assert re.search(notice, said(scenarios.limit(FADE, ["exact", "fm"], **DELAY | QUICK | keys)))


def test_holding_throughout_ranks_best_and_is_not_printed_as_a_limit():
    found = scenarios.limit(FADE, ["fixed", "exact"], **DELAY | QUICK | {"between": (0, 1)})
    assert (found.runs.status[1], found.runs.limit.isna().all()) == ("holds throughout", True)
    assert found.compare()[["difference", "wins"]].values.tolist() == [[inf, 1]]
    assert [row[1] for row in found.answer.table.rows] == ["before 0", "past 1"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"key": "receiver.model"}, "not a number"),
        ({"key": "controller.label"}, "not a number"),
        ({"key": "trace.per_onu", "between": (0, 1)}, "not a number"),
        ({"key": "seed"}, "seed has no limit"),
        ({"key": "control.compute_dely_ms"}, "compute_delay_ms"),
        ({"metric": "recovery"}, "there is no metric"),
        ({"event": "join"}, "no event 'join'"),
        ({"between": (0, -1)}, "at control.compute_delay_ms=-1"),
        ({"between": (1, 1)}, "two different numbers"),
        ({"between": (0, "x")}, "two different numbers"),
        ({"above": 1}, "either below"),
        ({"below": None}, "either below"),
        ({"repeat": 0}, "repeat"),
        ({"repeat": 10**6}, "repeat"),
    ],
)
def test_a_bad_question_is_refused_before_any_run(keys, message):
    with pytest.raises(InputError, match=message):
        scenarios.limit(FADE, Late, **DELAY | QUICK | keys)
    assert not Path("out").exists()


@pytest.mark.long
def test_the_command_runs_on_worker_processes_and_a_search_that_was_cut_short_does_not_open():
    flags = ["limit", "kick", "--set", "network.onus=2", "--controller", "exact", "--repeat", "1", "--below", "20"]
    status, out, _ = cli(*flags, "--vary", "control.compute_delay_ms=0:30", "--jobs", "2", "--no-report")
    assert (status, repr(scenarios.LimitResult("results/kick-limit")) in out) == (0, True)
    assert "KEY=EASY:HARD" in cli(*flags, "--vary", "epoch_ms=1,2")[2]
    assert "give --vary once" in cli(*flags, "--vary", "epoch_ms=1:2", "--vary", "sample_ms=1:2")[2]
    marker = Path("results/kick-limit/limit.json")
    marker.write_text(json.dumps(json.loads(marker.read_bytes()) | {"trials": {}}), encoding="utf-8")
    with pytest.raises(InputError, match="did not finish"):
        scenarios.LimitResult(marker.parent)


def test_the_interval_of_a_whole_number_leaves_out_a_value_that_failed():
    assert median([Limit("found", 10, 9)] * 6, True) == (10, 10, 10)


def test_a_network_that_is_back_only_by_blocking_onus_misses_the_bound():
    """The code has room for 4 ONUs up to about 40 dB, as the capacity says."""
    scenario = small(duration_ms=10, overload={"policy": "priority"})
    found = scenarios.limit(scenario, "exact", key="network.target_db", between=(15, 55), below=8, **QUICK)
    assert found.summary.limit[0] == pytest.approx(22 + scenario.capacity().headroom_db, rel=0.011)


def test_a_controller_whose_runs_all_failed_gets_no_verdict():
    class Broken(Controller):
        def step(self, obs):
            raise ValueError("no licence")

    answer = scenarios.limit(FADE, ["exact", Broken], **DELAY, **QUICK | {"repeat": 6}).answer
    assert (answer.table.rows[1][1].rstrip("*"), [each.controller for each in answer.findings.absences]) == (
        "failed",
        ["Broken"],
    )


class Lenient(Controller):
    def step(self, obs):
        return Command(obs.commanded, target=np.full(obs.ids.size, 1e-3))


def test_a_controller_cannot_lead_by_lowering_its_own_targets():
    search = {"key": "control.compute_delay_ms", "between": (0, 10), "metric": "outage_user_ms", "below": 4}
    found = scenarios.limit(FADE, ["exact", Lenient], **search, **QUICK)
    assert [lead.leaders for lead in found.answer.findings.leads] == [("exact",)]
    assert "own targets" in scenarios.LimitResult("out").answer.table.rows[1][0]
