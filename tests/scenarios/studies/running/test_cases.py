"""Cases as an axis of a sweep."""

from pathlib import Path

import pytest

import scenarios
from controllers import Controller
from models import InputError, OcdmaWarning
from scenarios.studies.running.cases import read_cases
from tests.support import cli, small, write

pytestmark = pytest.mark.filterwarnings("ignore:.* cannot tell controllers apart")
LOSS = {"type": "loss", "link": "0", "loss_db": 10, "at_ms": 5}
QUICK = {"jobs": 1, "report": False, "quiet": True, "out": "out"}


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


def test_each_case_has_its_own_leader():
    scenario = small(LOSS, onus=2, duration_ms=16, epoch_offset_ms="random", network={"start_power": "optimal"})
    cases = {"ideal": {}, "no fade": {"events.loss.loss_db": 0}}
    found = scenarios.sweep(scenario, ["fixed", "exact"], cases=cases, repeat=8, **QUICK).answer.findings
    leaders = {lead.place: lead.leaders for lead in found.leads if lead.column.is_main}
    assert leaders == {("ideal",): ("exact",), ("no fade",): ("fixed", "exact")}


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


def test_a_case_replaces_a_mix_whole_as_with_values_does():
    base = small({"type": "churn", "mix": {"I": 1, "II": 1}})
    changes = read_cases({"gold": {"events": {"0": {"mix": {"III": 1}}}}}, base).changes["gold"]
    assert base.with_values(changes).events[0].mix == {"III": 1}
