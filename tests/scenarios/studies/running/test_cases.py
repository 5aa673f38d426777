"""Cases as an axis of a sweep, and the rulings of a sweep."""

import re
from pathlib import Path

import numpy as np
import pytest

import scenarios
from controllers import Controller
from models import InputError, OcdmaWarning
from scenarios.studies.report.verdict import Verdict
from scenarios.studies.running.cases import read_cases
from scenarios.studies.sweep_result import data_of
from tests.made_up import EVENTS, NEVER, made_up, record
from tests.support import cli, small, write

pytestmark = pytest.mark.filterwarnings("ignore:too few repetitions")
TIMES = np.arange(10.0, 20)
LOSS = {"type": "loss", "link": "0", "loss_db": 10, "at_ms": 5}
QUICK = {"jobs": 1, "report": False, "quiet": True, "out": "out"}


def said(result):
    return " ".join(repr(result).split())


def winners(result):
    return [sorted(duel.ruling.winners) for duel in Verdict(data_of(result)).duels]


def test_a_case_gives_the_run_with_its_keys_changed_and_a_column():
    scenario = small(LOSS, duration_ms=30)
    cases = {"ideal": {}, "slow lasers": {"control.slew_db_per_epoch": 3}}
    result = scenarios.sweep(scenario, ["exact", "fm"], cases=cases, repeat=1, **QUICK)
    for case, changes in cases.items():
        rows = result.runs.query(f"case == {case!r} and controller == 'exact'")
        assert rows.outage_user_ms.tolist() == [
            e.outage_user_ms for e in scenario.with_values(changes).run("exact").events
        ]
    assert set(result.summary.case) == set(result.compare("outage_user_ms").case) == set(cases)
    assert "slow lasers" in result.to_latex("outage_user_ms")


def test_the_verdict_ends_with_where_the_lead_holds():
    scenario = small(LOSS, onus=2, duration_ms=16, epoch_offset_ms="random", network={"start_power": "optimal"})
    cases = {"ideal": {}, "no fade": {"events.loss.loss_db": 0}}
    text = said(scenarios.sweep(scenario, ["fixed", "exact"], cases=cases, repeat=8, **QUICK))
    assert re.search(
        r"exact's lead over fixed holds .*ideal.*\. It does not hold .*no fade.*: exact ties with fixed\.$", text
    )


def test_a_file_of_cases_changes_only_the_keys_that_it_names():
    write("cases.toml", '["as given"]\n[other]\ncontrol.estimate_weight = 1\n')
    flags = "--set", "network.onus=2", "--set", "control.compute_delay_ms=1", "--repeat", "1", "--jobs", "1"
    assert cli("sweep", "kick", *flags, "--cases", "cases.toml", "--out", "out", "--no-report")[0] == 0
    recoveries = scenarios.SweepResult("out").runs.query("event == 'events.0'").qos_recovery_ms.tolist()
    delayed = scenarios.load("kick").with_values({"network.onus": 2, "control.compute_delay_ms": 1}).run()
    assert recoveries == [delayed.events[1].qos_recovery_ms] * 2


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ("standart", "neither a file nor 'standard'"),
        ({}, "at least one case"),
        ({"a": 3}, "a name with a table of keys"),
        ({"a": {"seed": 3}}, "sets seed"),
        ({"a": {"control.slew": 3}}, "at epoch_ms=1, case=a: .*slew_db_per_epoch"),
        ({"a": {"epoch_ms": 3}}, "also varied"),
    ],
)
def test_bad_cases_are_refused_before_any_run(cases, message):
    with pytest.raises(InputError, match=message):
        scenarios.sweep(small(), cases=cases, vary={"epoch_ms": [1]}, **QUICK)
    assert not Path("out").exists()


class Uncounted(Controller):
    def step(self, obs):
        return obs.commanded


def test_a_standard_case_that_cannot_apply_is_left_out_with_a_notice():
    assert len(read_cases("standard", scenarios.load("join")).changes) == 7
    with pytest.warns(OcdmaWarning) as caught:
        result = scenarios.sweep(small(duration_ms=4), ["fm", Uncounted], cases="standard", repeat=1, **QUICK)
    notices = " ".join(str(each.message) for each in caught)
    assert "'lasting perturbations' is left out" in notices
    assert "'equal processors' is left out for Uncounted" in notices
    assert result.runs.groupby("controller").case.nunique().to_dict() == {"fm": 6, "Uncounted": 5}


def test_a_type_in_a_dotted_key_changes_every_event_of_that_type():
    scenario = small(LOSS, {"type": "outage", "at_ms": 9}, LOSS | {"at_ms": 20})
    events = scenario.with_values({"events.loss.loss_db": 2}).events
    assert [getattr(event, "loss_db", None) for event in events] == [2, None, 2]
    with pytest.raises(InputError, match="join"):
        scenario.with_values({"events.join.count": 2})


def test_a_sweep_names_no_winner_where_recovery_and_outage_disagree():
    runs = {
        "a": [record(t, outage_user_ms=t) for t in TIMES],
        "idle": [record(t - 1, outage_user_ms=9 * t) for t in TIMES],
    }
    assert winners(result := made_up(runs)) == [[]]
    assert "No winner is named, since the counts disagree: idle leads on recovery time, and a on outage." in said(
        result
    )
    assert winners(made_up(runs, metric="qos_recovery_ms")) == [["idle"]]


@pytest.mark.parametrize(("ratio", "expected"), [(1.35, ["a"]), (1.05, ["a", "b"])])
def test_nobody_ties_in_a_sweep_with_clearly_more_power(ratio, expected):
    runs = {name: [record(t, end_power_ratio=held) for t in TIMES] for name, held in (("a", 1), ("b", ratio))}
    assert winners(result := made_up(runs)) == [expected]
    assert ("b holds up to 1.35 times the optimum's power" in said(result)) == (ratio > 1.1)


@pytest.mark.parametrize(("at_last", "expected"), [(NEVER, []), (3, ["a"])])
def test_a_sweep_has_no_winner_if_nobody_is_ever_back(at_last, expected):
    def run(outage):
        lost = record(NEVER, events=3, outage_user_ms=outage)
        return lost | {"events": [*lost["events"][:2], record(at_last)["events"][1]]}

    runs = {"a": [run(t) for t in TIMES], "b": [run(2 * t) for t in TIMES]}
    assert winners(made_up(runs, events=[*EVENTS, ("events.1", "loss", 42.0)])) == [expected]


def test_ties_rows_without_spread_and_the_rule_for_ties_are_told():
    text = said(made_up({"a": [5] * 6, "b": [5] * 6}, metric="qos_recovery_ms"))
    assert ("b 5.00† 0 0 to 0 tie" in text, "SciPy drops ties" in text, "ranks last" in text) == (True, True, True)
    assert "ranks last" not in said(made_up({"a": TIMES, "b": TIMES}, metric="outage_user_ms"))


def test_too_few_repetitions_are_told_before_any_run():
    with pytest.warns(OcdmaWarning, match="it takes at least 7 for 2 comparisons, and repeat is 6"):
        scenarios.sweep(small(duration_ms=2), ["fm", "fixed"], repeat=6, **QUICK)


def test_a_standard_case_never_makes_a_scenario_easier():
    cases = read_cases("standard", small(control={"slew_db_per_epoch": 1, "commands_per_epoch": 64}))
    assert ("slow lasers" in cases.changes, "16 commands an epoch" in cases.changes) == (False, True)
    assert "the scenario has control.slew_db_per_epoch = 1 already" in " ".join(cases.notices)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"events.0.loss_db": 1}, "also varied"),
        ({"events[0].loss_db": 1}, "also varied"),
        ({"controller.name": "alm"}, "same controllers"),
    ],
)
def test_a_case_may_not_undo_what_the_sweep_chose(changes, message):
    with pytest.raises(InputError, match=message):
        scenarios.sweep(small(LOSS), "fm", vary={"events.loss.loss_db": [2, 3]}, cases={"a": changes}, **QUICK)


def test_a_sweep_that_lacks_the_power_that_was_held_does_not_claim_to_weigh_it():
    for held, words in (None, "outage, but not the power"), (1, "outage and the power"):
        assert words in said(made_up({name: [record(t, end_power_ratio=held) for t in TIMES] for name in "ab"}))
