from pathlib import Path

import numpy as np
import pytest

import scenarios
from controllers import Command
from models import OcdmaWarning
from tests.made_up import EVENTS, FAILED, NEVER, made_up, record
from tests.support import Spy, cli, small

TIMES = np.arange(10.0, 20)
SWEEP = ["sweep", "kick", "--set", "network.onus=2", "--controller", "exact", "--controller", "fixed"]
SWEEP += ["--jobs", "1", "--out", "out", "--no-report"]


def said(result):
    return " ".join(repr(result).split())


def test_it_opens_with_who_won_where_and_by_how_much_within_eighty_columns():
    runs = {
        "mhnn": [TIMES] * 3,
        "fm": [TIMES - 2, TIMES - 3, TIMES + 1],
        "alm": [TIMES] * 3,
        "fixed": [[NEVER] * 10, [NEVER] * 10, [FAILED] * 10],
    }
    result = made_up(runs, {"events.0.count": [8, 16, 32]})
    assert said(result).startswith(
        "Weighing recovery time, outage and the power that is held: "
        '- fm is better than mhnn at "Event 0: ONUs" = 8 and 16. mhnn is better than fm at "Event 0: ONUs" = 32. '
        "- alm ties with mhnn at all 3 points. - mhnn is better than fixed at all 3 points. "
        "QoS recovery after the join at 40 ms, against the baseline mhnn: "
        '- fm is back sooner by 2.00 to 3.00 ms at "Event 0: ONUs" = 8 and 16; '
        'it is back later by 1.00 ms at "Event 0: ONUs" = 32. '
        "- alm ties with mhnn in every seed at all 3 points. "
        "- fixed is back later at all 3 points. It did not recover in 20 and failed in 10 of 30 runs."
    )
    assert ("16 fm 11.5 -3.00 -3.00 to -3.00 sooner" in said(result), "for 18 comparisons" in said(result)) == (
        True,
        True,
    )
    assert max(map(len, repr(result).splitlines())) <= 80


def test_a_wide_table_and_a_narrow_terminal_lose_no_number(monkeypatch):
    vary = {"control.snir_noise_db": [0.125], "network.placement": ["random"], "network.length_km": [[4, 100]]}
    result = made_up({"mhnn": [TIMES * 1e-5], "verhulst(alpha=0.25)": [TIMES * 3e-5]}, vary)
    for columns in (80, 44):
        monkeypatch.setenv("COLUMNS", str(columns))
        assert max(map(len, repr(result).splitlines())) <= columns
        assert {"0.000145", "0.000435", "0.000290", "later"} <= set(repr(result).split())
        assert '"SNIR noise (dB)" = 0.125' in said(result)


def test_a_mean_that_leaves_runs_out_is_not_shown():
    text = said(made_up({"mhnn": [*TIMES[:8], NEVER, NEVER], "fm": TIMES}))
    assert ("mhnn 2/10 not recovered" in text, "mhnn itself did not recover in 2 of 10 runs" in text) == (True, True)


def test_rare_losses_are_not_hidden_behind_ties():
    text = said(made_up({"a": TIMES, "b": [*TIMES[:8], 90, 99]}))
    assert (
        "- b ties in most seeds (of the others, it wins 0 and loses 2; more seeds are unlikely to settle it)." in text
    )


def test_all_events_are_corrected_together():
    result = made_up({"a": TIMES[:6], "b": TIMES[:6] + 1}, events=[*EVENTS, ("events.1", "leave", 90.0)])
    assert said(result).startswith("There are too few repetitions for any verdict: it takes at least 8 for 4 comp")
    assert result.compare("qos_recovery_ms", "leave").verdict.tolist() == ["worse"]


@pytest.mark.parametrize("status", ["ongoing", "unsteady", "not recovered"])
def test_without_recovery_times_it_is_about_outage(status):
    runs = {
        name: [record(None, qos_status=status, outage_user_ms=each + more) for each in TIMES]
        for name, more in (("a", 0), ("b", 42))
    }
    text = said(made_up(runs))
    assert text.startswith("Weighing outage and the power that is held")
    assert "Outage after the join at 40 ms, against the baseline a: - b has more outage by 42.0 user·ms." in text
    assert "QoS recovery (ms)" not in text


def test_it_says_when_the_disturbance_set_the_time():
    runs = [record(16.5, recovery_after_ms=0.0)] * 6
    assert "disturbance itself ended, within 16.5 ms" in said(made_up({"a": runs, "b": runs}))
    assert "disturbance" not in said(made_up({"a": runs, "b": [record(16.5)] * 6}))


def test_many_events_are_judged_by_the_score_or_said_to_be_left_out():
    events = [EVENTS[0], *((f"events.{index}", "join", 10.0 + index) for index in range(6))]
    runs = {"a": [record(1, events=7) | {"score": {"outage_user_ms": 1}}], "b": [2]}
    assert "Outage of the whole run, against" in said(made_up(runs, events=events))
    assert "leaves out 2 later events" in said(made_up(runs, events=events, metric="settling_ms"))


def test_a_lone_controller_is_told_its_best_point():
    text = said(made_up({"fm": [[5, 6], [2, 9]]}, {"gain": [1, 2]}))
    assert "The controller's share is the recovery time minus" in text
    assert (
        "The best point is gain = 2, chosen on 1 of the 2 seeds. On the other 1, fm has a mean of 9.00 ms there."
        in text
    )


def test_overload_that_a_wide_band_hides_is_named():
    """The code has room for 211 users of class III."""
    network = {"length_km": [4, 60], "qos_class": "III", "start_power": "optimal"}
    scenario = small(network=network, duration_ms=4, sample_ms=4, metrics={"qos_band_db": 3})
    result = scenarios.sweep(
        scenario, ["exact", "fm"], vary={"network.onus": [192, 224]}, repeat=1, jobs=1, report=False
    )
    assert set(result.runs.status) == {"recovered"}
    assert 'overloaded at "Installed ONUs" = 224: in 2 of the sweep\'s 4 runs' in said(result)
    assert ("224 fm*" in said(result), "192 fm*" in said(result), "lowered by up to 0." in said(result)) == (
        True,
        False,
        True,
    )
    with pytest.warns(OcdmaWarning, match="too few"):
        assert result.compare("qos_recovery_ms").overloaded.tolist() == [False, True]


def test_own_targets_are_judged_by_the_score():
    def lax(obs):
        return Command(obs.power * obs.target / 3 / obs.snir, obs.target / 3)

    scenario = small(duration_ms=10, sample_ms=10, epoch_offset_ms="random")
    keywords = {"repeat": 7, "jobs": 1, "out": "out", "report": False}
    with pytest.warns(OcdmaWarning, match="Spy chose its own targets"):
        usual, asked = (
            said(scenarios.sweep(scenario, ["exact", Spy(lax)], metric=metric, **keywords))
            for metric in (None, "outage_user_ms")
        )
    assert "Outage of the whole run, against the baseline exact: - Spy has more outage" in usual
    assert "outage_user_ms is judged against those. For a fair comparison, use score_outage_user_ms" in asked


def test_a_notice_of_many_runs_is_given_once():
    with pytest.warns(OcdmaWarning, match="dBm or mW") as caught:
        vary = {"network.p_max_dbm": [10, 20]}
        scenarios.sweep(
            small(duration_ms=6), Spy(lambda obs: obs.p_max * 1e3), vary=vary, repeat=2, jobs=1, report=False
        )
    assert len(caught) == 1


def test_the_flags_choose_the_verdict_and_it_is_saved_with_the_sweep():
    flags = "--metric", "steady_power_w", "--baseline", "fixed", "--event", "start", "--better", "more"
    assert cli(*SWEEP, "--repeat", "6")[0] == 0
    status, out, _ = cli(*SWEEP, "--repeat", "6", *flags)
    assert (status, out.splitlines()[0][-18:]) == (0, "12 saved, 0 to run")
    assert out.splitlines()[1] == "Steady sum power at the start, against the baseline fixed:"
    saved = scenarios.SweepResult("out")
    assert repr(saved) in out
    assert saved.compare("peak_power_w", "start").baseline.tolist() == ["fixed"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--metric", "outage"], "there is no metric 'outage'"),
        (["--baseline", "exakt"], "did you mean 'exact'"),
        (["--event", "churn"], "no event 'churn'"),
        (["--metric", "log_x_mean"], "--better"),
        (["--better", "less"], "name that metric too"),
    ],
)
def test_a_bad_question_is_refused_before_any_run(flags, message):
    status, out, error = cli(*SWEEP, *flags)
    assert (status, out, message in error, Path("out").exists()) == (2, "", True, False)


def test_a_number_that_nobody_logged_gives_no_verdict():
    assert "b has no values to compare" in said(made_up({"a": [1], "b": [2]}, metric="log_x_mean", better="less"))


@pytest.mark.parametrize(("points", "place"), [(2, "at either point"), (3, "at any of the 3 points")])
def test_no_difference_anywhere_does_not_read_as_a_difference_somewhere(points, place):
    result = made_up({"a": [TIMES] * points, "b": [TIMES[::-1]] * points}, {"epoch_ms": range(1, points + 1)})
    assert f"b shows no clear difference {place} (more seeds could settle it)." in said(result)


def test_a_saved_sweep_still_shows_its_notices_but_the_command_prints_them_once():
    flags = "--repeat", "1", "--vary", "epoch_ms=1,2"
    _, out, error = cli(*SWEEP, *flags)
    notice = error.partition("epoch_ms")[2].split()[:6]
    assert len(notice) == 6
    assert [" ".join(notice) in " ".join(text.split()) for text in (repr(scenarios.SweepResult("out")), out)] == [
        True,
        False,
    ]


@pytest.mark.parametrize("call", ["best", "to_latex", "compare"])
@pytest.mark.parametrize(
    ("metric", "why"), [("score_energy_j", "had no score"), ("qos_recovery_ms", "the disturbance never stopped")]
)
def test_a_table_without_numbers_says_why(call, metric, why):
    runs = [record(None, qos_status="ongoing")] * 2
    with pytest.warns(OcdmaWarning) as caught:
        getattr(made_up({"a": runs, "b": runs}), call)(metric)
    assert why in str(caught[0].message)


def test_a_tie_of_runs_that_never_recover_says_so():
    text = said(made_up({"a": [NEVER] * 6, "b": [NEVER] * 6}, metric="qos_recovery_ms"))
    assert "b ties with a in every seed (mostly because both fail or do not recover)." in text


@pytest.mark.parametrize("names", ["a", "ab"])
def test_a_recovery_time_of_zero_does_not_hide_a_blackout(names):
    dark = [record(0, recovery_after_ms=0, cut_off_user_ms=400, blocked_user_ms=80)] * 6
    assert "cut off or blocked for up to 480 user·ms" in said(made_up(dict.fromkeys(names, dark)))
    assert "cut off" not in said(made_up(dict.fromkeys(names, TIMES)))
