"""What users stored with a release opens whole."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import scenarios
from models import OcdmaWarning
from sim import load_results
from tests.support import ROOT, cli, write

pytestmark = pytest.mark.usefixtures("no_pixels")
DATA = ROOT / "tests" / "data"


def recorded(name):
    return json.loads((DATA / name).read_bytes())


@pytest.mark.parametrize("fixture", ["results-format-1", "results-format-2", "results-0.3", "results-0.4"])
def test_a_saved_run_redraws_with_its_numbers_as_they_were(fixture):
    folder = shutil.copytree(DATA / fixture, Path("run"))
    assert cli("report", folder)[0] == 0
    assert (folder / "summary.json").read_bytes() == (DATA / fixture / "summary.json").read_bytes()
    saved = recorded(f"{fixture}/summary.json")["runs"]["exact"]["events"]
    for event, old in zip(load_results(folder)["exact"].events, saved, strict=True):
        assert {key: event[key] for key in old} == old


@pytest.mark.parametrize("fixture", ["sweep-format-1", "sweep-format-2", "sweep-0.3", "sweep-0.4"])
def test_a_saved_sweep_redraws_with_its_numbers_as_they_were(fixture):
    """Only a mean that left runs out is gone, and an interval no longer reaches below what is possible."""
    folder = shutil.copytree(DATA / fixture, Path("sweep"))
    assert cli("report", folder)[0] == 0
    for name, labels in (("runs.csv", ["repetition"]), ("summary.csv", ["metric", "baseline"])):
        old, new = (pd.read_csv(place / name) for place in (DATA / fixture, folder))
        if name == "summary.csv":
            old = (
                old.query("not_recovered == 0 and (n > 0 or metric != 'first_return_ms')")
                .drop(columns="ci95_low")
                .reset_index(drop=True)
            )
        old = old.rename(columns={column: column.removeprefix("run_") for column in old if column not in new})
        labels = ["epoch_ms", *{"case"} & set(old), "controller", "event", *labels]
        pd.testing.assert_frame_equal(old[labels].merge(new, on=labels, how="left")[old.columns], old)


def test_a_saved_sweep_about_a_retired_metric_still_gets_a_report():
    marker = shutil.copytree(DATA / "sweep-0.4", Path("sweep")) / "sweep.json"
    saved = json.loads(marker.read_bytes())
    saved["question"]["metric"] = "least_command_ms"
    marker.write_text(json.dumps(saved), encoding="utf-8")
    assert scenarios.SweepResult("sweep").answer.table.rows


def test_saved_limits_redraw_with_their_numbers_as_they_were():
    folder = shutil.copytree(DATA / "limit-0.4", Path("limit"))
    assert cli("report", folder)[0] == 0
    for name in "runs.csv", "summary.csv", "trials.csv":
        pd.testing.assert_frame_equal(pd.read_csv(folder / name), pd.read_csv(DATA / "limit-0.4" / name))


def test_the_report_of_an_old_main_job_keeps_its_table_of_cases():
    folder = shutil.copytree(DATA / "main-job-0.4", Path("join"))
    assert cli("report", folder)[0] == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert re.search(r"as given</td>.*?>15\.9</td>.*?>52\.8</td>.*?>26\.2</td>.*?>7\.81</td>", page)


def test_a_scenario_file_of_format_one_gives_its_old_numbers_with_the_keys_of_the_upgrading_page():
    """The file is `fault` as release 0.1.0 bundled it, and the numbers are that release's means of the series."""
    scenario = scenarios.load(DATA / "scenario-format-1.toml").with_values({"epoch_offset_ms": 0})
    frame = scenario.run("verhulst:alpha=0.9").to_frame()
    wanted = {"active": 63.78220141, "sum_power_w": 0.03467585638, "worst_margin_db": -0.5716321868}
    assert dict(frame[list(wanted)].mean()) == pytest.approx(wanted, rel=1e-6)


def test_a_scenario_with_the_keys_of_release_0_3_means_what_it_meant_and_its_results_open_whole():
    """Format 2 may hold a score, a record of commands and length factors. The fixture has all three."""
    saved = load_results(DATA / "results-0.3")["exact"]
    today = scenarios.load(DATA / "scenario-0.3/scenario.toml").with_values({"epoch_offset_ms": 0}).run("exact")
    assert today.score == pytest.approx(saved.score | {"lost_frames": today.score["lost_frames"]}, rel=1e-6)
    assert today.trace.length_factor.tolist() == saved.trace.length_factor.tolist()
    pd.testing.assert_frame_equal(today.to_frame("commands"), saved.to_frame("commands"), rtol=1e-6, atol=0)


@pytest.mark.parametrize(
    ("text", "name", "dt"),
    [
        ('[controller]\nname = "mhnn-plain"\n[controllers.mhnn-plain]\ndt = 0.05', "mhnn-printed", 0.05),
        ('[controller]\nprojection = "plain"', "mhnn-printed", 0.1),
        ('[controller]\nprojection = "saturated"\ndt = 0.05', "mhnn", 0.05),
        ('[controllers.mhnn]\nprojection = "plain"\ndt = 0.05', "mhnn-printed", 0.05),
        ('[controller]\nname = "mhnn:projection=plain,dt=0.05"', "mhnn-printed(dt=0.05)", 0.05),
    ],
)
def test_a_scenario_file_with_an_old_name_of_mhnn_printed_still_runs(text, name, dt):
    with pytest.warns(OcdmaWarning, match="mhnn-printed"):
        result = scenarios.load(write("old.toml", f"duration_ms = 4\nnetwork.onus = 2\n{text}")).run()
    assert (result.name, result.controller["dt"]) == (name, dt)
