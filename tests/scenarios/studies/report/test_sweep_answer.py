"""The answer of a sweep: its table, its marks, and the record of who leads."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from models import OcdmaWarning
from tests.made_up import EVENTS, FAILED, NEVER, made_up, record
from tests.support import Spy, cli, small

TIMES = np.arange(10.0, 20)
RECOVERY, OUTAGE, ENERGY = "qos_recovery_ms", "score_outage_user_ms", "score_energy_j"
SWEEP = ["sweep", "kick", "--set", "network.onus=2", "--controller", "exact", "--controller", "fixed"]
SWEEP += ["--jobs", "1", "--out", "out", "--no-report"]


def scored(recovery=TIMES, outage=TIMES, energy=TIMES):
    runs = zip(recovery, outage, energy, strict=True)
    return [record(time) | {"score": {"outage_user_ms": lost, "energy_j": used}} for time, lost, used in runs]


def leaders(result, metric):
    return [lead.leaders for lead in result.answer.findings.leads if lead.column.metric == metric]


def cells(result, heading):
    table = result.answer.table
    (place,) = (place for place, text in enumerate(table.header) if text.startswith(heading))
    return [row[place] for row in table.rows]


def test_each_column_has_its_own_leaders_and_a_lead_has_its_cost():
    runs = {"a": scored(), "b": scored(TIMES - 1, TIMES[::-1], 2 * TIMES), "c": scored(TIMES + 1, TIMES + 5)}
    result = made_up(runs)
    assert [leaders(result, metric) for metric in (RECOVERY, OUTAGE, ENERGY)] == [[("b",)], [("a", "b")], [("a", "c")]]
    assert result.answer.findings.costs == [((), "b", "a", 2)]
    assert (cells(result, "Back"), cells(result, "Outage")) == (["14.5", "13.5*", "15.5*"], ["14.5", "14.5", "19.5*"])


def test_each_point_has_its_rows_and_the_sentence_says_where_the_lead_holds():
    runs = {"a": [scored()] * 3, "b": [scored(outage=TIMES + shift) for shift in (-2, -3, 1)]}
    result = made_up(runs, {"gain": [8, 16, 32]})
    assert (leaders(result, OUTAGE), len(result.answer.table.rows)) == ([("b",), ("b",), ("a",)], 6)
    assert result.answer.sentences[0] == "b has the least outage at gain = 8 and 16; a does at gain = 32."


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.integers(2, 4), st.integers(1, 3))
def test_the_marks_are_those_of_compare_and_no_leader_is_clearly_behind(seed, controllers, points):
    rng, names = np.random.default_rng(seed), "abcd"[:controllers]

    def runs():
        times, outage, energy = 5 + rng.choice([0, 0.3, 2], (3, 1)) + rng.random((3, 10))
        never = rng.random(10) < rng.choice([0, 0, 0.3, 1])
        return scored([NEVER if lost else time for lost, time in zip(never, times, strict=True)], outage, energy)

    result = made_up({name: [runs() for _ in range(points)] for name in names}, {"gain": range(points)})
    assert len(result.answer.sentences) <= 4
    absent = {(each.place, each.controller) for each in result.answer.findings.absences}
    for metric, heading in (RECOVERY, "Back"), (OUTAGE, "Outage"), (ENERGY, "Energy"):
        compared = result.compare(metric)
        marks = np.reshape([text.endswith("*") for text in cells(result, heading)], (points, controllers))
        assert marks[:, 1:].ravel().tolist() == (compared.verdict != "unclear").tolist()
        for lead in (each for each in result.answer.findings.leads if each.column.metric == metric):
            assert not any((lead.place, name) in absent for name in lead.leaders)
            verdicts = compared[compared.gain == int(lead.place[0])].set_index("controller").verdict
            if lead.leaders == ("a",):
                assert set(verdicts[list(lead.others)]) <= {"worse"}


def test_a_controller_that_never_came_back_leads_on_nothing():
    result = made_up({"a": scored(), "idle": scored([NEVER] * 10, TIMES - 5, TIMES / 9)})
    assert (cells(result, "Back")[1], leaders(result, OUTAGE), leaders(result, ENERGY)) == (
        "never*",
        [("a",)],
        [("a",)],
    )


def test_a_mean_that_would_leave_runs_out_gives_way_to_the_median_and_a_count():
    result = made_up({"a": [1, 2, 3, 10, NEVER], "b": [1, NEVER, NEVER, NEVER, FAILED]})
    assert cells(result, "Back") == ["3.00 (1 never)", "(3 never, 1 failed)"]


@pytest.mark.parametrize(("status", "word"), [("ongoing",) * 2, ("unsteady",) * 2, ("not recovered", "never")])
def test_a_cell_with_no_time_has_a_word(status, word):
    assert cells(made_up({"a": [record(None, qos_status=status)] * 2}), "Back") == [word]


def test_many_events_give_the_slowest_recovery():
    events = [EVENTS[0], *((f"events.{index}", "join", 10.0 + index) for index in range(4))]
    run = record(1, events=5)
    run["events"][2] = run["events"][2] | {RECOVERY: 7}
    assert cells(made_up({"a": [run]}, events=events), "Slowest") == ["7.00"]


def test_too_few_seeds_mark_nothing_and_say_how_many_it_takes():
    """Five wins of five have p = 2/32, and six of six 2/64."""
    answer = made_up({"a": scored()[:5], "b": scored(TIMES + 1, TIMES + 1)[:5]}).answer
    assert ("*" in repr(answer), "at least 6" in answer.sentences[0]) == (False, True)


def test_seeds_that_change_nothing_count_as_one():
    scenario = small(duration_ms=8, network={"start_power_dbm": -30})
    result = scenarios.sweep(scenario, ["exact", "fixed"], repeat=7, jobs=1, report=False)
    assert not any(text.endswith("*") for row in result.answer.table.rows for text in row)


def test_a_lone_controller_is_told_its_best_point_with_the_mean_of_the_other_seeds():
    sentence = made_up({"fm": [[5, 6], [2, 9]]}, {"gain": [1, 2]}, metric=RECOVERY).answer.sentences[0]
    assert ("gain = 2" in sentence, "9.00 ms" in sentence) == (True, True)


def test_overload_that_a_wide_band_hides_is_named():
    """The code has room for 211 users of class III."""
    network = {"length_km": [4, 60], "qos_class": "III", "start_power": "optimal"}
    scenario = small(network=network, duration_ms=4, sample_ms=4, metrics={"qos_band_db": 3})
    vary = {"network.onus": [192, 224]}
    result = scenarios.sweep(scenario, ["exact", "fm"], vary=vary, repeat=1, jobs=1, report=False)
    assert set(result.runs.status) == {"recovered"}
    assert "at network.onus = 224, the targets could not all be met" in " ".join(result.answer.sentences)
    with pytest.warns(OcdmaWarning, match="cannot tell"):
        assert result.compare(RECOVERY).overloaded.tolist() == [False, True]


def test_a_recovery_time_of_zero_does_not_hide_a_blackout():
    dark = [record(0, cut_off_user_ms=400)] * 6
    assert "cut off for up to 400 user·ms" in " ".join(made_up({"a": dark}).answer.sentences)
    assert "cut off" not in repr(made_up({"a": TIMES}))


def test_a_notice_of_many_runs_is_given_once():
    loud, vary = Spy(lambda obs: obs.p_max * 1e3), {"network.p_max_dbm": [10, 20]}
    with pytest.warns(OcdmaWarning, match="dBm or mW") as caught:
        scenarios.sweep(small(duration_ms=6), loud, vary=vary, repeat=2, jobs=1, report=False)
    assert len(caught) == 1


def test_the_flags_choose_the_question_and_it_is_saved_with_the_sweep():
    flags = "--metric", "steady_power_w", "--baseline", "fixed", "--event", "start", "--better", "more"
    assert cli(*SWEEP, "--repeat", "6")[0] == 0
    status, out, _ = cli(*SWEEP, "--repeat", "6", *flags)
    assert (status, out.splitlines()[0][-18:]) == (0, "12 saved, 0 to run")
    saved = scenarios.SweepResult("out")
    (main,) = (lead.column for lead in saved.answer.findings.leads if lead.column.is_main)
    assert (main.metric, main.events, main.better, repr(saved) in out) == ("steady_power_w", ("start",), "more", True)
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


def test_a_number_that_nobody_logged_has_no_leader():
    assert leaders(made_up({"a": [1], "b": [2]}, metric="log_x_mean", better="less"), "log_x_mean") == []


def test_a_saved_sweep_still_shows_its_notices_but_the_command_prints_them_once():
    _, out, error = cli(*SWEEP, "--repeat", "1", "--cases", "standard", "--set", "control.slew_db_per_epoch=1")
    (notice, *_), shown = (saved := scenarios.SweepResult("out")).notices, (repr(saved), error, out)
    assert [notice in " ".join(text.split()) for text in shown] == [True, True, False]


@pytest.mark.parametrize("call", ["best", "to_latex", "compare"])
def test_a_table_without_numbers_gets_a_notice(call):
    runs = [record(None, qos_status="ongoing")] * 2
    with pytest.warns(OcdmaWarning) as caught:
        getattr(made_up({"a": runs, "b": runs}), call)(RECOVERY)
    assert str(caught[0].message) == f"no run has a value of {RECOVERY}"


def test_seeds_whose_disturbance_outlasts_the_window_rank_last():
    ongoing = record(NEVER, qos_status="ongoing")
    result = made_up({"a": [*TIMES[:7], *[ongoing] * 3]})
    row = result.summary.query("metric == @RECOVERY and event == 'events.0'").iloc[0]
    assert (cells(result, "Back"), np.isnan(row["mean"]), row["median"]) == (["14.5 (3 ongoing)"], True, 14.5)


def test_a_first_return_that_never_came_ranks_last():
    never, unsteady = (record(NEVER, first_return_ms=time) for time in (None, 2.0))
    unsteady["events"][1]["qos_status"] = "unsteady"
    runs = {"a": [unsteady] + [never] * 9, "b": [unsteady] * 10}
    assert cells(made_up(runs, metric="first_return_ms"), "First return") == ["(9 never)", "2.00*"]


def test_seeds_with_no_value_are_counted():
    result = made_up({"a": [1.0, 2.0, 6.0, None]}, key="steady_power_w", metric="steady_power_w")
    assert cells(result, "Steady") == ["2.00 (1 none)"]


def test_a_failed_run_brings_no_floor():
    result = made_up({"a": [FAILED, *scored()[1:]], "b": scored()})
    assert not any("floor" in text for text in (*result.answer.table.header, *result.answer.table.notes))


def test_nobody_leads_where_an_outlier_turns_the_mean_against_the_test():
    times = np.arange(20.0)
    runs = {"a": scored(times, times + 1, times), "b": scored(times, [1000, *times[1:]], times)}
    result = made_up(runs)
    assert (result.compare(OUTAGE).verdict.item(), leaders(result, OUTAGE)) == ("better", [])


def test_fixed_phases_with_nothing_random_count_as_one_seed():
    scenario = small({"type": "loss", "link": "0", "at_ms": 4}, onus=2, network={"start_power": "optimal"})
    scenario, vary = scenario.with_values({"epoch_offset_ms": "random"}), {"epoch_offset_ms": [0.5, 1.0]}
    result = scenarios.sweep(scenario, ["exact", "fixed"], vary=vary, repeat=7, jobs=1, report=False)
    assert not any("*" in text for row in result.answer.table.rows for text in row)


def test_a_case_with_another_preset_takes_the_receiver_out_of_the_title():
    scenario = small(onus=2, duration_ms=6, network={"target_db": 10})
    result = scenarios.sweep(scenario, "fixed", cases={"a": {"preset": "access"}}, repeat=1, jobs=1, report=False)
    assert "receiver" not in " ".join(result.answer.title)


def test_the_table_says_when_some_events_have_no_column():
    events = [EVENTS[0], *((f"events.{n}", "loss", 10.0 * n + 10) for n in range(5))]
    assert "3 of the 5 events" in made_up({"a": TIMES}, events=events, metric="flops").answer.table.notes[-1]


def test_the_title_names_what_was_set_against_the_description():
    assert "Changed here: network.onus=2." in " ".join(cli(*SWEEP, "--repeat", "1")[1].split())


def test_a_column_of_the_users_own_gets_its_marks_without_a_direction():
    runs = {
        name: [record(1.0) | {"measured": {"mine": it + shift}} for it in TIMES]
        for name, shift in zip("ab", (0, 1), strict=True)
    }
    assert cells(made_up(runs), "mine") == ["14.5", "15.5*"]
