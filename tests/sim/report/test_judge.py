"""The ruling on who won, as a record, and the claims of the answer against the trace."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from sim import Join
from sim.report.answer.cases import CaseOutcome, case_conclusion, case_table
from sim.report.answer.winner import judge_runs
from sim.report.common.judge import Lead, Ruling, lead_in_a_run, lead_in_power
from tests.support import small

AT_REST = {"start_power": "optimal"}
LOSS = {"type": "loss", "link": "0", "loss_db": 10, "at_ms": 11}


def said(runs):
    return " ".join(str(runs).split())


def test_a_winner_is_behind_on_no_count():
    quick = lead_in_a_run("abc", {"a": 1, "b": 2}, "qos_recovery_ms", "join")
    assert quick == [Lead(("a",), ("b", "c"), "qos_recovery_ms", "join")]
    assert Ruling(tuple("abc"), tuple(quick)).winners == ["a"]
    gentle = lead_in_a_run("abc", {"a": 9, "b": 4, "c": 4}, "outage_user_ms")
    assert Ruling(tuple("abc"), (*quick, *gentle)).winners == []
    assert lead_in_a_run("ab", {"a": 1, "b": 1 + 1e-9}, "qos_recovery_ms") == []


@pytest.mark.parametrize(
    ("ratios", "behind"), [((1, 1.35), "b"), ((1, 1.05), ""), ((2, 2.1), ""), ((0.5, 1.05), ""), ((0.5, 1.2), "b")]
)
def test_clearly_more_power_is_a_tenth_more_than_a_rival_and_the_optimum(ratios, behind):
    assert (
        "".join(name for lead in lead_in_power(dict(zip("ab", ratios, strict=True))) for name in lead.behind) == behind
    )


def test_doing_nothing_at_a_high_power_does_not_tie():
    scenario = small({"type": "perturbation", "at_ms": 30, "amplitude_w": 1e-3}, network={"length_km": 20})
    runs = scenario.with_values({"network.start_power_dbm": 0}).compare(["mhnn", "fixed"])
    assert [run.score["outage_user_ms"] for run in runs.values()] == [0, 0]
    assert judge_runs(runs).winners == ["mhnn"]
    ratio = float(re.search(r"fixed still held (\S+) times the optimum's power at the end", said(runs))[1])
    assert ratio == pytest.approx(4e-3 / runs["mhnn"].final["sum_power_w"], rel=0.01)


def test_a_recovery_that_runs_into_the_next_event_is_no_failure():
    events = {"type": "join", "at_ms": 20}, LOSS | {"at_ms": 22, "loss_db": 0.01}
    runs = small(*events, network=AT_REST | {"active": 2}).compare(["mhnn", "fixed"])
    assert judge_runs(runs).winners == ["mhnn"]
    assert "not yet back under mhnn when the loss came, so the time is not this event's alone" in said(runs)
    assert said(runs["mhnn"]).startswith("After the join at 20 ms, mhnn was not back before the next event.")


def test_a_fade_gives_the_first_return_and_the_time_after_its_end():
    result = small(LOSS | {"duration_ms": 20}, network=AT_REST).run("exact")
    # The ONU is 10 km away, which is 0.049 ms. The next epoch is 1 ms after each change.
    assert result.events[1].first_return_ms == pytest.approx(1.098, abs=1e-3)
    text = said(result)
    assert "The loss ended by itself after 20.0 ms. exact was back" in text
    assert "The first return came sooner: exact after 1.10 ms." in text


def test_those_who_went_dark_are_named_first():
    one = said(small({"type": "cut", "link": "3", "at_ms": 10}, network=AT_REST).run("exact"))
    assert "ONU 3 was cut off for 50.0 ms." in one
    assert re.search("cut at 10 ms: ONUs were cut off", one)
    assert "kept every" not in one
    feeder = said(small({"type": "cut", "link": ["olt", "coupler"], "at_ms": 10}, network=AT_REST).run("exact"))
    assert "All 4 ONUs behind coupler were cut off for 50.0 ms." in feeder


def test_the_worst_margin_has_its_onu_and_its_time():
    result = small(LOSS | {"link": "2"}, network=AT_REST).run("fixed")
    assert (result.events[1].worst_onu, result.events[1].worst_at_ms) == ("2", pytest.approx(11, abs=0.5))
    assert "The worst margin was -10.0 dB, for ONU 2 at 11." in said(result)


def test_times_are_said_to_count_iterations_only_while_those_are_free():
    texts = [
        said(small(duration_ms=8, control=each).compare(["mhnn", "sqp"])) for each in ({}, {"processor_mflops": 50})
    ]
    assert ["times count outer iterations" in text for text in texts] == [True, False]


def test_the_bundled_kick_is_off_the_epochs():
    assert not scenarios.load("kick").with_values({"network.onus": 2}).run("fixed").setup.notices


def test_the_conclusion_on_cases_follows_the_numbers():
    def outcome(case, a, b):
        outage = {"a": a, "b": b}
        return CaseOutcome(case, {}, outage, Ruling(("a", "b"), tuple(lead_in_a_run(outage, outage, "outage_user_ms"))))

    outcomes = [outcome("dry", 10, 40), outcome("wet", 9, 3), outcome("cold", 8, 1)]
    assert case_conclusion(outcomes).startswith(
        """b has the least outage in 2 of the 3 cases. In the case "dry", a has 25 % of b's outage."""
    )
    assert "b is the winner in 2 cases" in case_conclusion(outcomes)
    assert case_table(outcomes).rows[:2] == [["dry", "10", "40", "a"], ["wet", "9", "3", "b"]]


EVENTS = st.one_of(
    st.builds(lambda db: LOSS | {"loss_db": db}, st.sampled_from([0.05, 3, 60])),
    st.builds(lambda ms: LOSS | {"duration_ms": ms}, st.sampled_from([1, 7])),
    st.sampled_from(
        [
            {"type": "perturbation", "persist": True, "period_ms": 0.7},
            {"type": "cut", "link": "1"},
            {"type": "stuck", "onus": ["2"], "power_dbm": -30},
            {"type": "qos", "target_db": 24},
        ]
    ),
)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(EVENTS, st.floats(3, 30)), min_size=1, max_size=3, unique_by=lambda each: each[0]["type"]),
    st.lists(st.sampled_from(["exact", "fm", "fixed", "verhulst", "mhnn"]), min_size=2, max_size=3, unique=True),
    st.sampled_from([AT_REST, {"start_power_dbm": 0}]),
)
@pytest.mark.filterwarnings("ignore::models.OcdmaWarning")
def test_each_claim_holds_against_the_trace(events, names, start):
    timeline = [event | {"at_ms": round(at_ms, 1)} for event, at_ms in events]
    runs = small(*timeline, network=start, duration_ms=50, sample_ms=0.05).compare(names)
    text, winners = said(runs), judge_runs(runs).winners
    times = runs[names[0]].trace.time_s * 1e3
    below = {name: run.trace.snir_db - run.trace.target_db < -0.1 - 1e-6 for name, run in runs.items()}
    served = {name: below[name] & run.trace.active & np.isfinite(run.trace.snir_db) for name, run in runs.items()}
    for name, run in runs.items():
        # Whoever is back stays in the band until the next event.
        for event in (event for event in run.events if event.qos_recovery_ms is not None and not event.overloaded):
            end_ms = min([each.at_ms for each in run.events if each.at_ms > event.at_ms], default=50)
            assert not served[name][
                (times > event.at_ms + event.qos_recovery_ms + 1e-6) & (times < end_ms - 1e-6)
            ].any()
        # Nobody is back in the last event's words who ends the run below the band.
        last = text.partition(" This is one run")[0].rpartition(" - ")[2]
        if served[name][-1].any():
            assert not re.search(rf"\b{name} (was back|took|kept)", last)
    power = {name: np.nansum(run.trace.power_w[-1]) for name, run in runs.items()}
    least = max(min(power.values()), runs[names[0]].trace.series["optimum_power_w"][-1])
    outage = {name: run.score["outage_user_ms"] for name, run in runs.items()}
    for name in winners:
        assert outage[name] <= min(outage.values()) * (1 + 1e-5) + 1e-5
        assert power[name] <= 1.11 * least
    assert (" did best in this run" in text) <= (len(winners) == 1)
    assert ("tie in this run" in text or "tie for first place" in text) <= (len(winners) > 1)
    if found := re.search(r"The worst margin was (\S+) dB", text):
        sampled = min(
            np.nanmin(np.where(served[name], run.trace.snir_db - run.trace.target_db, 0)) for name, run in runs.items()
        )
        assert float(found[1]) <= sampled * 0.99 + 0.01


def test_a_controller_on_its_way_down_is_not_held_to_its_power_when_the_next_event_comes_early():
    events = {"type": "join", "at_ms": 20}, {"type": "loss", "at_ms": 26, "link": "3", "loss_db": 0.01}
    runs = small(*events, onus=24, duration_ms=100, network={"active": 8, "start_power": "optimal"}).compare(
        ["mhnn", "fm"]
    )
    assert [event.end_power_ratio for event in runs["fm"].events] == [
        pytest.approx(1),
        None,
        pytest.approx(1, rel=1e-3),
    ]
    assert not judge_runs(runs).against("fm", "end_power_ratio")


@pytest.mark.parametrize("duration_ms", [96, 98, 104])
def test_under_churn_the_power_that_is_held_does_not_hang_on_the_last_newcomer(duration_ms):
    churn = {"type": "churn", "at_ms": 10, "rate_per_s": 300, "holding_ms": 50}
    runs = small(churn, onus=32, seed=3, duration_ms=duration_ms, network={"active": 16}).compare(["mhnn", "fixed"])
    assert runs["mhnn"].events[1].end_power_ratio < 1.1 < 10 < runs["fixed"].events[1].end_power_ratio


def test_the_name_of_a_users_event_stays_as_it_is_in_the_answer():
    class Many(Join):
        pass

    events = Many(at_ms=20), {"type": "loss", "at_ms": 22, "link": "1", "loss_db": 0.01}
    text = said(small(*events, network=AT_REST | {"active": 2}).run("mhnn"))
    assert text.startswith("After the many at 20 ms, mhnn was not back before the next event.")


def test_a_tuned_alm_ties_mhnn_in_the_main_job_as_the_readme_says():
    assert len(judge_runs(scenarios.load("join").compare(["mhnn", "alm:penalty=1000"])).winners) == 2
