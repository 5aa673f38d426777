"""The answer of one seed's runs: its table, and the record of who leads."""

import re
from dataclasses import replace

import numpy as np
import pytest

import scenarios
from controllers import Command, Controller
from models import OcdmaWarning
from sim import Comparison, load_results
from sim.measures.declaration import significant
from sim.report.common.words import rounded
from tests.support import MS_PER_KM, ROOT, SMALL_GAIN, Spy, cli, closed_form, small, write

BEST = closed_form(SMALL_GAIN)
AT_REST = {"start_power": "optimal"}
PULSES = {"type": "perturbation", "at_ms": 10}
FEEDER_LOSS = {"type": "loss", "link": ["olt", "coupler"], "at_ms": 11}


def said(runs):
    return " ".join(str(runs).split())


def leaders(runs):
    return {lead.column.metric: lead.leaders for lead in runs.answer.findings.leads}


def cells(runs, heading):
    table = runs.answer.table
    (place,) = (place for place, text in enumerate(table.header) if text.startswith(heading))
    return [row[place] for row in table.rows]


def rows(runs, title):
    (table,) = (table for table in runs.details().tables if table.title.startswith(title))
    return [dict(zip(table.header, row, strict=True)) for row in table.rows]


def changed(run, name, recovery_ms=2.0, **score):
    """A copy of a run with another score, and another recovery from its last event."""
    status = "not recovered" if recovery_ms is None else "recovered"
    last = replace(run.events[-1], qos_recovery_ms=recovery_ms, qos_status=status)
    return replace(run, name=name, events=(*run.events[:-1], last), score=run.score | score)


@pytest.fixture(scope="module")
def join():
    return scenarios.load("join").with_values({"epoch_offset_ms": 0}).compare(["mhnn", "sqp", "alm"])


@pytest.fixture(scope="module")
def lossy():
    return small(FEEDER_LOSS, network=AT_REST).run("exact")


def test_the_table_has_each_recovery_and_the_whole_runs_outage_and_energy(join):
    """One epoch of 2 ms and a round trip of 100 km; then eight pulses of 2 ms and one way."""
    wanted = ["mhnn", f"{2 + 200 * MS_PER_KM:.2f}", f"{16 + 100 * MS_PER_KM:.1f}", "825"]
    assert join.answer.table.rows[0][:4] == wanted
    assert float(cells(join, "Energy")[0]) == pytest.approx(join["mhnn"].score["energy_j"], rel=0.005)
    assert [lead.leaders for lead in join.answer.findings.leads[:3]] == [("mhnn",), ("mhnn", "alm"), ("mhnn",)]


def test_the_terminal_a_notebook_and_the_page_show_the_same(lossy):
    page, answer = lossy.save("out").read_text(encoding="utf-8"), lossy.answer
    for shown in said(lossy), lossy._repr_html_(), page:
        assert all(text in shown for text in [*answer.title, *answer.sentences, *answer.table.rows[0]])


@pytest.mark.parametrize("columns", [200, 84, 40])
def test_words_are_folded_to_fit_the_terminal_and_no_number_is_lost(join, monkeypatch, columns):
    def numbers(shown):
        return set(re.findall(r"\d+\.\d+", str(shown)))

    runs = Comparison([replace(run, name=f"{name}(iterations_per_epoch=1)") for name, run in join.items()])
    wanted = [numbers(join), numbers(join.details())]
    monkeypatch.setenv("COLUMNS", str(columns))
    assert max(map(len, f"{runs}\n{runs.details()}".splitlines())) <= (100 if columns == 40 else columns)
    assert [numbers(runs), numbers(runs.details())] == wanted


def test_each_column_has_its_own_leader_and_a_lead_has_its_cost(lossy):
    quick = changed(lossy, "quick", 1.0, outage_user_ms=9, energy_j=3)
    runs = Comparison([quick, changed(lossy, "gentle", 2.0, outage_user_ms=4, energy_j=1)])
    found = leaders(runs)
    assert (found["qos_recovery_ms"], found["score_outage_user_ms"]) == (("quick",), ("gentle",))
    assert runs.answer.findings.costs == [((), "quick", "gentle", 3)]
    assert runs.answer.sentences[0].startswith("gentle") and "3.0 times" in runs.answer.sentences[1]


def test_a_lead_that_the_table_does_not_show_is_a_tie(lossy):
    runs = Comparison([changed(lossy, name, ms) for name, ms in [("a", 2.9812), ("b", 2.9791)]])
    assert (cells(runs, "Back"), leaders(runs)["qos_recovery_ms"]) == (["2.98", "2.98"], ("a", "b"))


def test_a_controller_that_never_came_back_leads_on_nothing(lossy):
    runs = Comparison([changed(lossy, "idle", None, outage_user_ms=0, energy_j=1e-9), changed(lossy, "busy")])
    assert (cells(runs, "Back")[0], set(leaders(runs).values())) == ("never", {("busy",)})
    assert [each.controller for each in runs.answer.findings.absences] == ["idle"]


def test_nobody_leads_if_nobody_is_back_at_the_end():
    runs = small(FEEDER_LOSS | {"loss_db": 60}, network=AT_REST).compare(["mhnn", "fixed"])
    assert (cells(runs, "Back"), leaders(runs)) == (["never", "never"], {})


def test_a_recovery_that_runs_into_the_next_event_under_all_controllers_bars_none():
    events = {"type": "join", "at_ms": 20}, {"type": "loss", "link": "0", "loss_db": 0.01, "at_ms": 22}
    runs = small(*events, network=AT_REST | {"active": 2}).compare(["mhnn", "fixed"])
    assert (cells(runs, "Back after join"), leaders(runs)["score_outage_user_ms"]) == (["never"] * 2, ("mhnn",))


def test_a_disturbance_that_never_stops_has_no_recovery_time_but_a_leader_on_outage():
    runs = small(FEEDER_LOSS | {"period_ms": 20}, network=AT_REST).compare(["mhnn", "fixed"])
    assert (cells(runs, "Back"), "score_outage_user_ms" in leaders(runs)) == (["ongoing"] * 2, True)


def test_a_failed_controller_has_no_numbers_and_leads_on_nothing():
    bad = Spy(lambda obs: obs.commanded if obs.epoch < 10 else 1 / 0)
    runs = small(FEEDER_LOSS, network=AT_REST).compare({"bad": bad, "exact": "exact"})
    assert (set(runs.answer.table.rows[0]), set(leaders(runs).values())) == ({"bad", "failed"}, {("exact",)})


def test_many_events_give_the_slowest_recovery():
    joins = [{"type": "join", "count": 1, "at_ms": 10 * n + n / 4} for n in range(1, 5)]
    result = small(*joins, onus=6, network=AT_REST | {"active": 2}).run("exact")
    assert cells(result, "Slowest") == [f"{max(event.qos_recovery_ms for event in result.events):.2f}"]


def test_simultaneous_events_share_a_column():
    result = small({"type": "outage", "at_ms": 11, "duration_ms": 6}, FEEDER_LOSS, network=AT_REST).run("exact")
    assert [text for text in result.answer.table.header if "Back" in text] == ["Back after outage + loss (ms)"]


@pytest.mark.parametrize(
    ("event", "keys", "words"),
    [
        ({"type": "cut", "link": "3", "at_ms": 10}, {}, "ONU 3 was cut off for 50.0 ms"),
        ({"type": "cut", "link": ["olt", "coupler"], "at_ms": 10}, {}, "4 ONUs were cut off for 50.0 ms"),
        (FEEDER_LOSS | {"loss_db": 40}, {"overload": {"policy": "priority"}}, "ONUs 2 and 3 were blocked for 48.0 ms"),
    ],
)
def test_those_who_went_dark_are_named(event, keys, words):
    answer = small(event, network=AT_REST, **keys).compare(["mhnn", "fm"]).answer
    assert (words in " ".join(answer.sentences), len(answer.sentences) <= 4) == (True, True)


class Lax(Controller):
    """The optimum for targets that are 5 dB below the scenario's 22."""

    def step(self, obs):
        return Command(BEST * 10**-0.5 * 1.01, np.full(obs.ids.size, 10**1.7))


def test_a_controller_with_its_own_targets_is_judged_by_the_scenarios():
    runs = small(network={"start_power_dbm": -30}).compare({"lax": Lax, "slow": "fm:alpha=0.5"})
    assert runs["lax"].events[0].qos_recovery_ms < runs["slow"].events[0].qos_recovery_ms
    found = leaders(runs)
    assert (found["qos_recovery_ms"], found["score_outage_user_ms"]) == (("slow",), ("slow",))


def test_the_details_have_the_disturbance_the_first_return_and_the_onu_that_fared_worst():
    """ONU 0 is 10 km away, which is 0.049 ms. The next epoch is 1 ms after each change."""
    fade = {"type": "loss", "link": "0", "loss_db": 10, "at_ms": 11, "duration_ms": 20}
    result = small(fade, network=AT_REST).run("exact")
    recovery, (worst,) = rows(result, "Recovery")[1], rows(result, "The ONU that fared worst")
    assert (recovery["Disturbance (ms)"], recovery["First return (ms)"]) == ("20.0", "1.10")
    assert (worst["ONU"], float(worst["At (ms)"])) == ("0", pytest.approx(11, abs=0.1))


def test_each_controller_has_its_own_amplifier_output():
    """Ten times the optimum's powers are 10 dB more light."""
    runs = small(network=AT_REST).compare({"loud": Spy(lambda obs: 10 * BEST), "exact": "exact"})
    loud, exact = (float(row["Amplifier, at the end (dBm)"]) for row in rows(runs, "What hardware"))
    assert loud - exact == pytest.approx(10, abs=0.11)


@pytest.mark.parametrize(("length_km", "classes"), [(1, "none"), (35, "B+"), (100, "B+, N1, N2, C+, E1, E2")])
def test_a_pon_class_has_a_least_loss_too(length_km, classes):
    """Four ports lose 6.4 dB, and the fibre 0.2 dB/km. B+ starts at 13 dB, and N1 at 14."""
    result = small(network={"length_km": length_km}, duration_ms=2).run("fixed")
    assert rows(result, "The ONUs' path losses")[0]["PON classes that fit"] == classes


@pytest.mark.parametrize("number", [1, 2])
def test_results_of_released_formats_get_an_answer(number):
    runs = load_results(ROOT / "tests" / "data" / f"results-format-{number}")
    assert runs.answer.table.rows[0][0] == rows(runs, "At the end of the run")[0]["Controller"] == "exact"


def test_a_saved_run_still_shows_its_notices():
    with pytest.warns(OcdmaWarning, match="dBm or mW"):
        small(duration_ms=6).run(Spy(lambda obs: obs.p_max * 1e3)).save("out", report=False)
    saved = load_results("out")
    assert (said(saved).count("dBm or mW"), saved._repr_html_().count("dBm or mW")) == (1, 1)


def test_a_controllers_name_stays_text_in_a_notebook(lossy):
    assert "<script>" not in replace(lossy, name="<script>")._repr_html_()


def test_control_characters_in_an_onus_name_do_not_reach_the_terminal():
    write("onus.csv", "onu,length_km\nred\x1b[31m\x07,1\nplain,2\n")
    write(
        "plant.toml",
        """
        duration_ms = 9
        network.table = "onus.csv"
        events = [{type = "cut", at_ms = 4, link = "red\\u001b[31m\\u0007"}]
    """,
    )
    status, out, error = cli("run", "plant.toml", "--details", "--no-report")
    assert (status, "red" in out, re.findall(r"[\x00-\x09\x0b-\x1f]", out + error)) == (0, True, [])


def test_a_damaged_study_is_named_when_the_report_is_drawn(no_pixels, lossy):
    lossy.save("out", report=False)
    write("out/study.json", '{"answer": ')
    status, _, error = cli("report", "out")
    assert (status, "study.json" in error) == (0, True)


@pytest.mark.parametrize(
    ("value", "text"), [(26.9721, "27.0"), (1422, "1420"), (999.7, "1000"), (-0.003552, "-0.00355"), (2e-9, "2.00e-09")]
)
def test_three_significant_digits(value, text):
    assert significant(value) == text


@pytest.mark.parametrize(
    ("value", "metric", "text"),
    [
        (45, "flops", "45"),
        (143_360, "flops", "140000"),
        (1_776_256, "flops", "1.8e+06"),
        (3e-15, "excess_energy_j", "0"),
    ],
)
def test_flops_have_two_digits_and_round_off_is_zero(value, metric, text):
    assert rounded(value, metric) == text
