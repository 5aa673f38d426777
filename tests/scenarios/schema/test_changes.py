"""Changing a scenario from outside its file: tables merge, None resets, the change wins, and paths stay put."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import scenarios
from models import InputError
from scenarios import Scenario
from scenarios.schema.dotted import plain
from sim import Replay, load_results
from tests.support import cli, small, write

BASE = small(
    {"type": "churn", "at_ms": 5, "rate_per_s": 10, "holding_ms": 5, "mix": {"I": 0.5, "II": 0.5}},
    controllers={"pid": {"ki": 0.5, "kp": 0.1}},
    classes={"gold": {"target_db": 20, "priority": 2}},
    control={"commands_per_epoch": 16},
    receiver={"model": "physical", "beat": "none"},
)
VALUES = {
    "network.target_db": 18,
    "control.command_loss": 0.01,
    "controllers.pid.ki": 1,
    "classes.gold.target_db": 21,
    "events.0.holding_ms": 7,
    "receiver.extinction_db": 13,
    "optics.group_index": 1.5,
    "overload.policy": "none",
}


def nested(key, value):
    first, _, rest = key.partition(".")
    return {first: nested(rest, value) if rest else value}


@given(st.sets(st.sampled_from(sorted(VALUES))))
def test_a_table_changes_what_its_dotted_keys_change_and_nothing_else(keys):
    tables = {name: table for key in keys for name, table in nested(key, VALUES[key]).items()}
    assert plain(BASE.with_values(tables)) == plain(BASE.with_values({key: VALUES[key] for key in keys}))


def test_a_table_keeps_the_limit_on_commands_of_access():
    control = scenarios.load("access").with_values({"control": {"command_loss": 0.01}}).control
    assert (control.commands_per_epoch, control.command_loss) == (16, 0.01)


def test_the_mix_of_a_churn_is_one_value_and_is_replaced_whole():
    assert BASE.with_values({"events.0": {"mix": {"III": 1}}}).events[0].mix == {"III": 1}


@pytest.mark.parametrize(
    ("values", "read", "default"),
    [
        ({"network.onus": None}, lambda it: (it.network.onus, it.network.length_km), (128, (10, 100))),
        ({"control": {"commands_per_epoch": None}}, lambda it: it.control.commands_per_epoch, None),
        ({"network": None}, lambda it: it.network.length_km, (4, 100)),
        ({"network": None, "network.onus": 3}, lambda it: (it.network.onus, it.network.length_km), (3, (4, 100))),
        ({"controllers.pid.kp": None}, lambda it: it.controllers, {"pid": {"ki": 0.5}}),
        ({"receiver.beat": None}, lambda it: it.receiver.build().beat, "random"),
        ({"preset": "access", "network.length_km": None}, lambda it: it.network.length_km, (1, 20)),
    ],
)
def test_none_gives_a_key_its_default_back(values, read, default):
    assert read(BASE.with_values(values)) == default


def test_none_works_on_the_command_line_and_a_misspelt_key_is_still_refused():
    flags = "--set", "control.commands_per_epoch=None", "--set", "events=[]", "--set", "duration_ms=4"
    assert cli("run", "access", *flags, "--no-report", "--out", "out")[0] == 0
    assert load_results("out")["mhnn"].totals["commands_deferred"] == 0
    with pytest.raises(InputError, match="did you mean 'onus'"):
        BASE.with_values({"network.onsu": None})


@pytest.mark.parametrize(
    "in_the_file", ['controller.name = "fm"\ncontrollers.fm.alpha = 0.3', 'controller.name = "fm:alpha=0.3"']
)
@pytest.mark.parametrize("key", ["controller.alpha", "controllers.fm.alpha"])
def test_an_option_from_outside_wins_over_the_file(in_the_file, key):
    write("mine.toml", f"duration_ms = 20\nnetwork.onus = 3\n{in_the_file}")
    wanted = Scenario(duration_ms=20, network={"onus": 3}).run("fm:alpha=0.9").score["energy_j"]
    assert cli("run", "mine.toml", "--set", f"{key}=0.9", "--no-report", "--out", "out")[0] == 0
    assert load_results("out")["fm"].score["energy_j"] == wanted
    for axis in ({"vary": {key: [0.9]}}, {"cases": {"bold": nested(key, 0.9)}}):
        summary = scenarios.sweep("mine.toml", **axis, repeat=1, jobs=1, report=False).summary
        assert summary.query("metric == 'score_energy_j'")["mean"].tolist() == [wanted]


def test_a_change_leaves_the_files_other_options_and_the_more_exact_key_wins():
    scenario = small(controller={"name": "pid:ki=0.3,kp=0"}, controllers={"pid": {"kd": 0.02, "ki": 0.2}})
    assert scenario.with_values({"controller.ki": 0.9}).run().controller == {
        "class": "Pid",
        "ki": 0.9,
        "kp": 0,
        "kd": 0.02,
    }
    both = scenario.with_values({"controller.ki": 0.9, "controllers.pid.ki": 0.6})
    assert both.run().controller["ki"] == 0.6


def files_in(folder, km, gain):
    write(f"{folder}/plant.csv", f"onu,length_km\na,{km}\nb,{km}\n")
    write(f"{folder}/log.csv", f"at_ms,type,onus,target_db\n1,qos,a,{km}\n")
    write(f"{folder}/code.csv", f"0,1,{km}\n0,4,{km + 7}\n")
    write(
        f"{folder}/mine.py",
        f"""
        from controllers import FoschiniMiljanic
        from models import LinearReceiver
        class Law(FoschiniMiljanic):
            def __init__(self): self.alpha = {gain}
        class Own(LinearReceiver):
            def snir(self, light): return {gain} * super().snir(light)
        """,
    )


PATHS = {
    "network": {"table": "plant.csv"},
    "code": {"file": "code.csv", "length": 900, "layout": "positions"},
    "receiver": {"model": "mine.py:Own"},
}


def test_relative_paths_are_fixed_when_the_object_is_made(monkeypatch):
    files_in(".", 10, 0.9)
    files_in("elsewhere", 20, 0.5)
    scenario = Scenario(**PATHS, duration_ms=10, controller={"name": "mine.py:Law"}, events=[Replay(file="log.csv")])
    before = scenario.run()
    monkeypatch.chdir("elsewhere")
    after = scenario.with_values({"name": "moved"}).run()
    assert (after.score, after.setup.scenario["code"]) == (before.score, before.setup.scenario["code"])


def test_the_paths_in_a_script_and_in_a_file_of_cases_start_from_that_file():
    files_in(".", 10, 0.9)
    files_in("lab", 20, 0.5)
    events = [{"type": "replay", "file": "log.csv"}]
    write("lab/s.py", f"import scenarios\nscenario = scenarios.Scenario(**{PATHS}, duration_ms=10, events={events})")
    write(
        "lab/cases.toml",
        """
        [mine]
        network.table = "plant.csv"
        code = { file = "code.csv", length = 900, layout = "positions" }
        receiver.model = "mine.py:Own"
        events = [{ type = "replay", file = "log.csv" }]
        """,
    )
    script = scenarios.load(Path("lab/s.py")).run("fm")
    assert script.setup.nodes["a"].distance_km == script.trace.target_db[-1, 0] == 20
    swept = scenarios.sweep(Scenario(duration_ms=10), "fm", cases="lab/cases.toml", repeat=1, jobs=1, report=False)
    assert swept.summary.query("metric == 'score_energy_j'")["mean"].tolist() == [script.score["energy_j"]]
