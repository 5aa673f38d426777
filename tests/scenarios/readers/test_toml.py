from pathlib import Path

import pytest

import scenarios
from models import InputError, OcdmaWarning
from scenarios import Scenario, load
from scenarios.loading import bundled
from scenarios.scenario import build_plan
from tests.support import write

CUT = 'type = "cut"\nat_ms = 5\nlink = "0"\n'


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        (f"[events]\n{CUT}", r"\[\[events\]\]"),
        (f"[events]\n{CUT}[events]\n{CUT}", r"\[\[events\]\]"),
        ("[[network]]\nonus = 4", r"\[network\], in single brackets"),
        ("[network]\nonus = 4\nduration_ms = 50", r"network\.duration_ms: .*above the first table"),
        (f"[[events]]\n{CUT}seed = 3", r"events\.0\.seed: .*above the first table"),
        ("[controller]\nepoch_ms = 1", r"controller\.epoch_ms: .*above the first table"),
        ("[controllers.fm]\nseed = 1", r"controllers\.fm\.seed: .*above the first table"),
        ("[classes]\nseed = 1", r"classes\.seed: .*above the first table"),
        ("onus = 4", r"belongs under \[network\]"),
        ('[network]\ntable = "data\\new.csv"', r"network\.table: .*backslash.*single quotes"),
        ('[controller]\nname = "code\\best.py:Best"', r"controller\.name: .*backslash"),
        ('[network]\ntable = "C:\\Users\\onus.csv"', "line 2.*single quotes"),
        ("[trace]\nper_onu = True", "lower case"),
        ("epoch_ms = 0,5", "with a point"),
        ("epoch_ms = 2 ms", "leave out the unit"),
        ("preset = paper", 'in "quotes"'),
        ("preset = “paper”", "straight quotes"),
    ],
)
def test_a_slip_is_pointed_to_its_mend(text, mend):
    with pytest.raises(InputError, match=rf"mine\.toml.*{mend}"):
        load(write("mine.toml", text))


@pytest.mark.parametrize("key", ["table", "graph"])
def test_a_backslash_in_a_scripts_path_is_pointed_out_too(key):
    with pytest.raises(InputError, match=rf"network\.{key}: .*backslash"):
        Scenario(network={key: "data\new.csv"})


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (f"[[events]]\n{CUT}\nduration_ms = 50\n", "duration_ms was read as the last event's"),
        ("[controller]\nseed = 3", "controller.seed is not the scenario's seed"),
    ],
)
def test_a_file_that_may_mean_something_else_gets_a_notice(text, notice):
    Path("mine.toml").write_bytes(text.encode("cp1252"))
    with pytest.warns(OcdmaWarning, match=notice):
        scenario = load("mine.toml")
    assert notice in build_plan(scenario.with_values({"seed": 2})).notices[0]


@pytest.mark.parametrize("name", bundled())
def test_a_bundled_scenario_needs_no_notice(name):
    assert build_plan(load(name)).notices == ()


def test_an_empty_file_is_not_the_default_scenario_in_silence():
    with pytest.warns(OcdmaWarning, match="has no keys"):
        load(write("mine.toml", ""))


@pytest.mark.parametrize("levels", [40, 700, 30_000])
def test_a_key_that_is_nested_too_deep_is_refused(levels):
    key = ".".join(["a"] * levels)
    for text in f"{key} = 1", f"[{key}]", "a = " + "{a = " * min(levels, 700) + "1" + "}" * min(levels, 700):
        with pytest.raises(InputError, match=r"deep\.toml.*(32 levels deep|recursion)"):
            scenarios.load(write("deep.toml", text))
    with pytest.raises(InputError, match="32 levels deep"):
        scenarios.load("join").with_values({key: 1})
