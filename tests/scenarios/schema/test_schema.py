import re
import tomllib
from pathlib import Path

import pytest

import scenarios
from models import InputError
from scenarios import Scenario
from scenarios.loading import bundled
from scenarios.scenario import build_plan
from scenarios.schema.dotted import parse_setting, parse_variation
from tests.support import write


@pytest.mark.parametrize("name", bundled())
@pytest.mark.parametrize(
    "solvers", [["mhnn", "exact"], pytest.param(["sqp", "alm"], marks=pytest.mark.long)], ids="+".join
)
def test_bundled_scenarios_run_under_every_controller(name, solvers):
    laws = ["fm"] if "mhnn" in solvers else ["verhulst", "pid"]
    runs = scenarios.load(name).compare([*solvers, *laws, "fixed"])
    assert runs.errors == []
    ended = {runs[solver].events[-1].settling_status for solver in solvers}
    assert ended == {"ongoing" if name == "churn" else "recovered"}
    assert runs["fixed"].events[-1].settling_ms is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("duration = 5", "duration: unknown key; did you mean 'duration_ms'"),
        ("[network]\ntarget = 20", r"network\.target: unknown key; did you mean 'target_db'"),
        ("[network]\nonus = -3", r"network\.onus: .*got -3"),
        ("[network]\nonus = true", r"network\.onus: should be a number"),
        ("[network]\nlength_km = [1, 2, 3]", r"network\.length_km: .*\[nearest, farthest\]"),
        ("[network]\nonus = 4\ntable = 'a.csv'", "only one of onus and table"),
        ("network = 4", "network: should be a table"),
        ("epoch_ms = nan", "epoch_ms: .*finite"),
        ("[[events]]\ntype = 'jion'", r"events\.0\.type: .*did you mean 'join'"),
        ("[[events]]\ntype = 'join'\ncuont = 2", r"events\.0\.cuont: .*'count'"),
        ("[[events]]\ntype = 'join'\nat_ms = 500", r"events\.0\.at_ms: .*ends at duration_ms = 200"),
        ("[code]\nfamily = 'prime'\np = 8", r"code\.p: should be a prime"),
        ("format = 2", "upgrade"),
        ("seed = ", "not valid TOML.*"),
    ],
)
def test_a_bad_file_names_the_key_the_value_and_the_mend(text, message):
    with pytest.raises(InputError, match=f"^bad\\.toml.*{message}"):
        scenarios.load(write("bad.toml", text))


def test_a_scenario_from_notepad_loads():
    Path("s.toml").write_bytes('description = "Zürich"\r\nseed = 4\r\n'.encode("utf-8-sig"))
    assert scenarios.load("s.toml") == Scenario(name="s", description="Zürich", seed=4)


def test_files_are_relative_to_the_scenario():
    write("study/plant/onus.csv", "onu,length_km\na,1\nb,2\n")
    assert scenarios.load(write("study/s.toml", "[network]\ntable = 'plant\\onus.csv'")).problem().size == 2


def test_dotted_keys_change_a_copy():
    join = scenarios.load("join")
    settings = [
        "events.0.onus=[1, 2]",
        "events[1].alpha=0.5",
        "network.qos_class=II",
        "code.weight=11",
        "preset=loaded",
    ]
    changed = join.with_values(dict(map(parse_setting, settings)))
    assert (changed.events[0].onus, changed.events[0].count, changed.events[1].alpha) == (("1", "2"), None, 0.5)
    assert changed.code.figures()[:2] == (713, 11)
    assert changed.problem().target == pytest.approx([100 / 713] * 128)
    assert join.events[0].count == 96
    with pytest.raises(InputError, match=r"events\.2: events has 2 entries"):
        join.with_values({"events.2.at_ms": 1})


def test_variations_split_outside_brackets():
    assert parse_variation("network.length_km=[4,20],50") == ("network.length_km", [[4, 20], 50])
    assert parse_variation("preset=paper, loaded") == ("preset", ["paper", "loaded"])


@pytest.mark.parametrize("name", ["join", "fault", "churn", "tree", "noisy"])
def test_the_resolved_scenario_is_a_scenario_again(name):
    result = scenarios.load(name).run("exact")
    assert Scenario(**result.setup.scenario).run("exact").events == result.events


@pytest.mark.parametrize(
    "keys",
    [
        {"duration_ms": 1e7, "sample_ms": 1000},
        {"sample_ms": 1e-5, "trace": {"per_onu": False}},
        {"duration_ms": 1e5},
    ],
)
def test_a_run_past_the_limits_is_refused_with_a_setting_that_fits(keys):
    with pytest.raises(InputError, match="limit") as refusal:
        Scenario(**keys).run()
    key, value = re.search(r"set ([\w.]+) = ([\d.e+-]+)", str(refusal.value)).groups()
    assert build_plan(Scenario(**keys).with_values({key: tomllib.loads(f"v = {value}")["v"]})).plant.size == 128


def test_a_limit_does_not_count_the_onus_of_an_unread_file_as_zero():
    with pytest.raises(InputError, match="2,000,000 epochs exceed the limit of 1,000,000; set epoch_ms"):
        build_plan(Scenario(epoch_ms=1e-4, network={"table": "unread.csv"}))


def test_a_start_power_out_of_range_is_told_the_range():
    with pytest.raises(InputError, match=r"start_power_dbm = 30 is outside .* ONU '0', which is -70 to 20 dBm"):
        build_plan(Scenario(network={"onus": 2, "start_power_dbm": 30}))


def test_too_many_onus_are_refused_before_any_is_built():
    with pytest.raises(InputError, match=r"network\.onus: .* at most 100,000"):
        Scenario(network={"onus": 10**9})


@pytest.mark.parametrize("key", ["onus", "length_km", "feeder_km"])
def test_a_key_of_the_star_never_replaces_the_users_plant(key):
    with pytest.raises(InputError, match=f"only one of {key} and graph"):
        scenarios.load("tree").with_values({f"network.{key}": 5})


def test_a_built_in_class_keeps_its_target_when_given_a_priority():
    changed = Scenario().with_values({"classes.I.priority": 2}).classes["I"]
    assert dict(changed) == {"target_db": 17, "priority": 2, "length_factor": 1}
