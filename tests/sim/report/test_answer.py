"""The sentences and the table that open a run's output."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from controllers import Command, Controller
from models import OcdmaWarning
from sim import Comparison, load_results
from sim.report.common.ranking import places, texts
from sim.report.common.words import rounded, short, significant
from tests.made_up import made_up
from tests.support import ROOT, SMALL_GAIN, Spy, closed_form, small, write

BEST = closed_form(SMALL_GAIN)
AT_REST = {"start_power": "optimal"}
PULSES = {"type": "perturbation", "at_ms": 10}
FEEDER_LOSS = {"type": "loss", "link": ["olt", "coupler"], "at_ms": 11}


def said(runs):
    return " ".join(str(runs).split())


def with_metrics(run, name, **metrics):
    """A copy of a run in which the last event went differently."""
    return replace(run, name=name, events=(*run.events[:-1], replace(run.events[-1], **metrics)))


@pytest.fixture(scope="module")
def main_job():
    return scenarios.load("join").compare(["mhnn", "sqp", "alm"])


@pytest.fixture(scope="module")
def lossy():
    return small(FEEDER_LOSS, network=AT_REST).run("exact")


def test_the_main_job_says_who_won_and_why_two_tie(main_job):
    text = said(main_job)
    assert text.startswith("mhnn did best in this run")
    # One epoch of 2 ms and a round trip of 100 km; then eight pulses of 2 ms and one way.
    assert "join at 40 ms: mhnn was back first, after 2.98 ms. alm took" in text
    assert "mhnn and alm tie for first, back after 16.5 ms. sqp took" in text
    assert "ended by itself after 16.5 ms. mhnn and alm were back by then, and sqp 10.5 ms later." in text
    assert "mhnn and alm sent no command during it, so doing nothing would do" in text
    assert "the solvers' times count outer iterations (1 in each epoch)" in text
    assert "one run, with seed 1" in text
    assert not any(word in text for word in ("physical", "codewords", "HiGHS", "BER", "swinging"))


def test_the_details_have_the_rest_and_call_the_ber_fitted(main_job):
    text = said(main_job.details())
    assert all(
        word in text
        for word in ("FLOPs", "0.2036172", "physical", "713 codewords", "(linear receiver; its BER is fitted)")
    )
    assert "<table>" in main_job["mhnn"].details()._repr_html_()


@pytest.mark.parametrize("columns", [200, 80, 60, 40, 24])
def test_every_line_fits_the_terminal_and_no_number_is_lost(main_job, monkeypatch, columns):
    def numbers(shown):
        return set(re.findall(r"\d+\.\d+", str(shown)))

    runs = Comparison([replace(run, name=f"{name}(iterations_per_epoch=1)") for name, run in main_job.items()])
    wanted = [numbers(main_job), numbers(main_job.details())]
    monkeypatch.setenv("COLUMNS", str(columns))
    assert max(map(len, str(runs).splitlines())) <= min(columns, 80)
    assert max(map(len, str(runs.details()).splitlines())) <= columns
    assert [numbers(runs), numbers(runs.details())] == wanted


@pytest.mark.parametrize(
    "event",
    [PULSES | {"persist": True}, FEEDER_LOSS, FEEDER_LOSS | {"duration_ms": 100}, {"type": "join", "at_ms": 10}],
    ids=["kick", "lasting loss", "loss that outlasts the run", "join"],
)
def test_a_disturbance_that_stays_is_not_said_to_end_by_itself(event):
    text = said(small(event, network=AT_REST | {"active": 3}).compare(["exact", "fixed"]))
    assert ("by itself" in text, "doing nothing" in text, "exact" in text) == (False, False, True)


@pytest.mark.parametrize(("last_db", "sample_ms", "ended"), [(0, 1, True), (1, 1, False), (1, 60, False)])
def test_a_measured_fade_ends_by_itself_if_it_returns_to_no_loss(last_db, sample_ms, ended):
    fade = FEEDER_LOSS | {"file": write("fade.csv", f"time_ms,loss_db\n0,3\n4,2\n10,{last_db}\n")}
    text = said(small(fade, network=AT_REST, sample_ms=sample_ms).compare(["exact", "fixed"]))
    assert ("The loss ended by itself after 10.0 ms" in text) == ended


def test_a_late_return_is_not_called_swinging_or_a_return_that_did_not_last():
    result = small(FEEDER_LOSS, network=AT_REST).run("fm")
    late = with_metrics(result, "fm", qos_recovery_ms=None, qos_status="unsteady", excursions=1, steady_error_db=1)
    again = with_metrics(late, "fm", excursions=2)
    assert ["did not stay" in said(each) and "keeps swinging" in said(each) for each in (late, again)] == [False, True]
    assert ("fm came back, but for too short a time" in said(late), "swinging" in said(late)) == (True, False)


def test_doing_nothing_is_not_as_good_where_control_cut_the_outage():
    text = said(small(FEEDER_LOSS | {"duration_ms": 10}, network=AT_REST).compare(["exact", "fixed"]))
    assert "The loss ended by itself" in text
    assert "fixed sent no command during it, which is the same as doing nothing" in text
    assert "as well" not in text


def test_a_tie_in_recovery_is_broken_by_the_outage(lossy):
    text = said(Comparison([with_metrics(lossy, name, outage_user_ms=ms) for name, ms in [("a", 9), ("b", 4)]]))
    assert text.startswith("b did best")
    assert "a and b tie for first" in text
    assert "b had the least outage: 4.00 user·ms, against 9.00 for a." in text


def test_an_onus_own_control_during_an_outage_is_not_doing_nothing():
    events = FEEDER_LOSS | {"at_ms": 10}, {"type": "outage", "at_ms": 13}, PULSES | {"at_ms": 16, "amplitude_w": 0.01}
    result = small(*events, network=AT_REST).run("fm-onu:alpha=0.4")
    assert (result.events[-1].commands, bool(result.events[-1].qos_recovery_ms)) == (0, True)
    assert "doing nothing" not in said(result)


def test_a_controller_that_was_never_in_the_band_does_not_speak_against_doing_nothing():
    text = said(small(PULSES, network={"start_power_dbm": -40}).compare(["mhnn", "fixed"]))
    assert "would do as well. fixed was below the band to begin with." in text


def test_a_small_lead_gets_the_digits_that_show_it(lossy):
    runs = Comparison([with_metrics(lossy, name, qos_recovery_ms=ms) for name, ms in [("a", 2.9812), ("b", 2.9791)]])
    assert "b was back first, after 2.979 ms. a took 2.981 ms." in said(runs)
    assert " a 2.981 " in said(runs).partition("Recovery after")[2]


def test_no_winner_is_named_where_the_counts_disagree(lossy):
    quick = with_metrics(lossy, "quick", qos_recovery_ms=1, outage_user_ms=9)
    text = said(Comparison([quick, with_metrics(lossy, "gentle", qos_recovery_ms=2, outage_user_ms=4)]))
    assert text.startswith("No controller did best on every count. gentle had the least outage")
    assert "But after the loss at 11 ms, quick was back before gentle." in text


def test_a_lead_that_is_bought_with_energy_is_no_win():
    runs = small(FEEDER_LOSS, network=AT_REST).compare(
        {"loud": Spy(lambda obs: obs.problem.clip(10 * BEST)), "exact": "exact"}
    )
    assert said(runs).startswith("No controller did best on every count.")
    ratio = float(re.search(r"loud still held (\S+) times the optimum's power", said(runs))[1])
    assert ratio == pytest.approx(10 / 10**0.3, rel=0.01)


def test_even_an_unbeaten_controller_does_not_win_with_clearly_more_power(lossy):
    text = said(Comparison([lossy, with_metrics(lossy, "loud", qos_recovery_ms=1, end_power_ratio=1.35)]))
    assert ("loud did best" in text, "loud still held 1.35 times the optimum's power" in text) == (False, True)


def test_equal_controllers_tie():
    assert said(small(FEEDER_LOSS).compare(["exact", "mhnn"])).startswith("exact and mhnn tie in this run")


def test_a_start_at_the_optimum_makes_no_winner_of_a_controller_that_never_recovered():
    runs = small(FEEDER_LOSS | {"loss_db": 60}, network=AT_REST).compare(["mhnn", "fixed"])
    assert said(runs).startswith("No controller recovered after the loss at 11 ms, so there is no winner.")
    assert said(runs["fixed"]).startswith("fixed did not recover after the loss at 11 ms. ")
    drift = said(small(FEEDER_LOSS | {"period_ms": 7}, network=AT_REST).compare(["mhnn", "fm"]))
    assert drift.startswith("Recovery times give no ranking")


def test_a_winner_at_the_start_does_not_hide_that_nobody_recovered_later():
    text = said(small(FEEDER_LOSS | {"loss_db": 60, "at_ms": 40}).compare(["mhnn", "verhulst"]))
    assert text.startswith("No controller recovered after the loss at 40 ms, so there is no winner.")


def test_an_event_that_is_cut_short_is_not_the_controllers_failure():
    assert "did not recover" not in said(small(PULSES | {"at_ms": 51}, network=AT_REST).run("mhnn"))


def test_a_blackout_is_not_called_a_recovery():
    text = said(small({"type": "cut", "link": ["olt", "coupler"], "at_ms": 10}, network=AT_REST).run("mhnn"))
    assert text.startswith("mhnn could not serve every ONU all the time. The outage under mhnn was 200 user·ms")
    assert ("no ONU was served" in text, "kept every" in text) == (True, False)


def test_an_onu_that_is_blocked_as_it_leaves_the_band_was_not_kept_in_it():
    loss = {"type": "loss", "link": "3", "loss_db": 40, "at_ms": 10}
    scenario = small(loss, network=AT_REST | {"length_km": [0, 0]}, overload={"policy": "priority"})
    result = scenario.with_values({"network.p_max_dbm": -10}).run("mhnn")
    assert (result.events[1].qos_recovery_ms, result.events[1].worst_margin_db) == (0, pytest.approx(-40, abs=0.1))
    assert "mhnn was back at once" in said(result)


def test_a_replayed_files_length_is_given_beside_the_recovery_time():
    fade = FEEDER_LOSS | {"file": write("fade.csv", "time_ms,loss_db\n0,0\n20,3\n")}
    assert "Its last change came after 20.0 ms. exact was back 1.98 ms later." in said(
        small(fade, network=AT_REST).run("exact")
    )


def test_a_failed_controller_is_not_ranked():
    def fails(obs):
        return obs.commanded if obs.epoch < 10 else 1 / 0

    text = said(small(FEEDER_LOSS, network=AT_REST).compare({"exact": "exact", "fm": "fm", "bad": Spy(fails)}))
    assert "bad failed after about" in text
    assert "for bad" not in text


@pytest.mark.parametrize(
    ("event", "keys", "sentence"),
    [
        (FEEDER_LOSS | {"loss_db": 60}, {}, "The targets could not all be met. Even the best powers fell up to"),
        (FEEDER_LOSS | {"loss_db": 60, "duration_ms": 5}, {}, "For a while the targets could not all be met."),
        (FEEDER_LOSS | {"loss_db": 40}, {"overload": {"policy": "priority"}}, "ONUs 2 and 3 were blocked for 48.0 ms."),
        (FEEDER_LOSS | {"period_ms": 7}, {}, "The disturbance never stopped"),
        (PULSES | {"at_ms": 51}, {}, "The event had not played out by the end"),
        ({"type": "cut", "link": "0", "at_ms": 10}, {}, "cut off for 50.0 user·ms"),
        (FEEDER_LOSS, {"control": {"processor_mflops": 5}}, "at 5 MFLOP/s"),
        (FEEDER_LOSS, {"onus": 240}, "of the 240 installed ONUs can meet their targets"),
    ],
)
def test_what_changes_the_answer_is_said(event, keys, sentence):
    assert sentence in said(small(event, network=AT_REST, **keys).run("mhnn"))


def test_the_physical_receiver_is_named_where_it_would_fail_these_powers(lossy):
    shortfalls = [replace(lossy, physical=lossy.physical | {"worst_margin_db": db}) for db in (-0.5, -4)]
    assert ["dB short" in said(each) for each in shortfalls] == [False, True]


def test_simultaneous_events_share_a_row_and_count_their_outage_once():
    result = small({"type": "outage", "at_ms": 11, "duration_ms": 6}, FEEDER_LOSS, network=AT_REST).run("exact")
    assert f"was {result.score['outage_user_ms']:.1f} user·ms in all" in said(result)
    assert (said(result).count("outage + loss at 11 ms"), "start" in said(result)) == (2, False)


class Aiming(Controller):
    """The optimum for targets that are some decibels off the scenario's 22."""

    def __init__(self, offset_db):
        self.factor = 10 ** (offset_db / 10)

    def step(self, obs):
        return Command(BEST * self.factor * 1.01, np.full(obs.ids.size, 10**2.2 * self.factor))


def test_controllers_with_their_own_targets_are_compared_by_the_score():
    runs = small(network=AT_REST).compare({"low": Aiming(-5), "exact": "exact"})
    assert runs["low"].events[0].outage_user_ms < 10 < 200 < runs["low"].score["outage_user_ms"]
    text = said(runs)
    assert text.startswith("low chose its own targets")
    assert (
        f"exact had the least outage in all: 0 user·ms, against {runs['low'].score['outage_user_ms']:.0f} for low"
        in text
    )
    assert ("low (own targets)" in text, "QoS recovery" in text) == (True, False)
    unscored = Comparison([replace(run, score=None) for run in runs.values()])
    assert "cannot be ranked" in said(unscored)


def test_an_overload_is_named_when_every_controller_chose_its_targets():
    texts = [said(small(FEEDER_LOSS | {"loss_db": db}).compare({"low": Aiming(-5)})) for db in (60, 1)]
    assert ["Under low, the targets could not all be met" in text for text in texts] == [True, False]


def test_the_totals_of_many_events_count_events_and_mark_a_run_that_ended_early():
    joins = [{"type": "join", "count": 1, "at_ms": 4 * (n // 2 + 1)} for n in range(26)]
    failing = Spy(lambda obs: obs.commanded if obs.epoch < 10 else 1 / 0)
    text = said(small(*joins, onus=28, network=AT_REST | {"active": 2}).compare({"exact": "exact", "bad": failing}))
    assert "join, 26 events at 13 different times" in text
    assert (text.count("bad (ended early)"), "exact (ended" in text) == (3, False)


def test_the_energy_of_higher_targets_is_named():
    text = said(small(network=AT_REST).compare({"high": Aiming(3), "exact": "exact"}))
    assert float(re.search(r"high still held (\S+) times the optimum's power", text)[1]) == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(("count", "summed"), [(12, False), (13, True)])
def test_more_than_a_dozen_events_are_summed_by_type(count, summed):
    joins = [{"type": "join", "count": 1, "at_ms": 6 * (n + 1)} for n in range(count)]
    runs = small(*joins, onus=16, duration_ms=90, network=AT_REST | {"active": 3}).compare(["exact", "fixed"])
    text = said(runs)
    assert ("join at 6 ms" not in text, "join, 13 times: exact was back in 13 of them" in text) == (summed, summed)
    if summed:
        total = re.search(r"total exact 14 of 14 \S+ \S+ (\S+) (\S+)", text)
        score = runs["exact"].score
        assert list(map(float, total.groups())) == pytest.approx(
            [score["outage_user_ms"], score["excess_energy_j"]], 0.005
        )


@pytest.mark.parametrize("number", [1, 2])
def test_results_of_released_formats_get_an_answer(number):
    runs = load_results(ROOT / "tests" / "data" / f"results-format-{number}")
    assert ("The outage under exact was" in said(runs), "read from samples" in said(runs)) == (True, number == 1)
    assert "At the end of the run" in said(runs.details())


def test_a_saved_run_still_shows_its_notices():
    with pytest.warns(OcdmaWarning, match="dBm or mW"):
        small(duration_ms=6).run(Spy(lambda obs: obs.p_max * 1e3)).save("out", report=False)
    saved = load_results("out")
    assert (said(saved).count("dBm or mW"), saved._repr_html_().count("dBm or mW")) == (1, 1)


def test_a_controllers_name_stays_text_in_a_notebook(lossy):
    assert "<script>" not in replace(lossy, name="<script>")._repr_html_()


@pytest.mark.parametrize(
    ("value", "text"), [(26.9721, "27.0"), (1422, "1420"), (999.7, "1000"), (-0.003552, "-0.00355"), (2e-9, "2.00e-09")]
)
def test_three_significant_digits(value, text):
    assert significant(value) == text


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-3, 1e8), st.lists(st.floats(-8, 1), min_size=1, max_size=5))
def test_printed_numbers_rank_as_the_controllers_do(base, exponents):
    values = {str(index): base * (1 + 10**exponent) for index, exponent in enumerate(exponents)}
    shown = texts(values, "outage_user_ms")
    printed = [{float(shown[name]) for name in place} for place in places(values, "outage_user_ms")]
    assert all(len(place) == 1 for place in printed)
    assert (np.diff([min(place) for place in printed]) > 0).all()
    assert all(float(shown[name]) == pytest.approx(value, rel=0.0051) for name, value in values.items())


def test_a_network_that_needs_no_control_is_said_to_need_none():
    assert "they would all meet their targets too" in said(small(onus=1, duration_ms=4).run("exact").details())


def test_a_run_and_a_sweep_agree_on_ties_and_print_round_off_as_zero():
    outage = {"a": 0.0, "b": 1e-6, "c": 1e-5}
    swept = made_up({name: [value] for name, value in outage.items()}, key="outage_user_ms")
    with pytest.warns(OcdmaWarning, match="too few"):
        assert swept.compare("outage_user_ms").ties.tolist() == [1, 0]
    assert places(outage, "outage_user_ms") == [["a", "b"], ["c"]]
    assert (short(2.94e-15, "excess_energy_j"), rounded(2.94e-15, "excess_energy_j")) == ("0", "0")
