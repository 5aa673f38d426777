"""What a release offered keeps working: its names, its trajectories and its saved files."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import scenarios
from sim import load_results
from tests.support import ROOT, cli
from tests.surface import surface

DATA = ROOT / "tests" / "data"


def recorded(name):
    return json.loads((DATA / name).read_bytes())


def accepts(new, old):
    """Whether every call that suited the old arguments suits the new."""
    bare, old_bare = ([each.strip("*?") for each in listed] for listed in (new, old))
    positional = [each.rstrip("?") for each in old if not each.startswith("*")]
    required = {each for each in new if not each.endswith("?")}
    in_order = [each.rstrip("?") for each in new[: len(positional)]] == positional
    return in_order and set(old_bare) <= set(bare) and required <= set(old)


def test_every_released_name_argument_flag_and_key_is_still_there():
    released, today = recorded("released-names.json"), surface()
    assert released.keys() - today.keys() == set()
    assert [name for name, old in released.items() if old is not None and not accepts(today[name], old)] == []


@pytest.mark.parametrize("run", recorded("released-trajectories.json"))
def test_bundled_scenarios_follow_their_released_trajectories(run):
    """The file holds the means of these series under release 0.1.0."""
    name, controller = run.split()
    frame = scenarios.load(name).run(controller).to_frame()
    wanted = recorded("released-trajectories.json")[run]
    assert dict(frame[list(wanted)].mean()) == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("fixture", ["results-format-1", "results-format-2", "results-0.3"])
def test_a_saved_run_redraws_with_its_numbers_as_they_were(fixture):
    folder = shutil.copytree(DATA / fixture, Path("run"))
    assert cli("report", folder)[0] == 0
    assert (folder / "summary.json").read_bytes() == (DATA / fixture / "summary.json").read_bytes()
    saved = recorded(f"{fixture}/summary.json")["runs"]["exact"]["events"]
    for event, old in zip(load_results(folder)["exact"].events, saved, strict=True):
        assert {key: event[key] for key in old} == old


@pytest.mark.parametrize("fixture", ["sweep-format-1", "sweep-format-2", "sweep-0.3"])
def test_a_saved_sweep_redraws_with_its_numbers_as_they_were(fixture):
    folder = shutil.copytree(DATA / fixture, Path("sweep"))
    assert cli("report", folder)[0] == 0
    for name, labels in (("runs.csv", ["repetition"]), ("summary.csv", ["metric", "baseline"])):
        old, new = (pd.read_csv(place / name) for place in (DATA / fixture, folder))
        labels = ["epoch_ms", "controller", "event", *labels]
        pd.testing.assert_frame_equal(old[labels].merge(new, on=labels, how="left")[old.columns], old)


def test_a_scenario_file_of_format_one_means_what_it_meant():
    """The file is `fault` as release 0.1.0 bundled it."""
    frame, wanted = (
        scenarios.load(DATA / "scenario-format-1.toml").run("verhulst").to_frame(),
        recorded("released-trajectories.json")["fault verhulst"],
    )
    assert dict(frame[list(wanted)].mean()) == pytest.approx(wanted, rel=1e-6)


def test_a_scenario_with_the_keys_of_release_0_3_means_what_it_meant_and_its_results_open_whole():
    """Format 2 may hold a score, a record of commands and length factors. The fixture has all three."""
    saved = load_results(DATA / "results-0.3")["exact"]
    today = scenarios.load(DATA / "scenario-0.3/scenario.toml").run("exact")
    assert today.score == pytest.approx(saved.score, rel=1e-6)
    assert today.trace.length_factor.tolist() == saved.trace.length_factor.tolist()
    pd.testing.assert_frame_equal(today.to_frame("commands"), saved.to_frame("commands"), rtol=1e-6, atol=0)
