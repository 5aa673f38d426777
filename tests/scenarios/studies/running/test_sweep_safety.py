"""A sweep's saved runs, and runs that hang."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import PrivateAttr

import scenarios
from models import OcdmaWarning
from scenarios.studies.running.design import lay_out
from scenarios.studies.running.worker import Extras
from sim import Event
from tests.support import HANGING, ROOT, cli, contents, small, write

SWEEP = ["sweep", "kick", "--set", "network.onus=2", "--repeat", "3", "--jobs", "1", "--no-report", "--out", "out"]


@pytest.fixture
def saved():
    assert cli(*SWEEP)[0] == 0
    return contents("out")


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def edit(old, new, digest=True):
    path = next(Path("out").glob("runs/*/1.json"))
    record = json.loads(path.read_text(encoding="utf-8").replace(old, new, 1))
    write(path, json.dumps({key: value for key, value in record.items() if digest or key != "digest"}))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda: edit('"commands_sent": ', '"commands_sent": 1'), "1 damaged file"),
        (lambda: edit('"recovered"', '"recovred"', digest=False), "1 damaged file"),
        (lambda: edit('"score": {', '"score": {"x": [], ', digest=False), "1 damaged file"),
        (lambda: edit('"logs": {', '"logs": {"x": 1', digest=False), "1 damaged file"),
        (lambda: edit('"trace": null', '"trace": 5', digest=False), "1 damaged file"),
        (lambda: shutil.rmtree("out/runs"), "3 of the 3 runs are missing"),
        (lambda: next(Path("out").glob("runs/*/1.json")).unlink(), "1 of the 3 runs are missing"),
        (lambda: halve(next(Path("out").glob("runs/*/1.json"))), "1 damaged file, such as"),
        (lambda: write(next(Path("out").glob("runs/*/1.json")), '{"error": null, "trace": null}'), "1 damaged file"),
        (lambda: halve(Path("out/sweep.json")), "sweep.json is cut short"),
        (lambda: write("out/sweep.json", ""), "sweep.json is cut short"),
    ],
)
def test_report_keeps_good_tables_and_the_sweep_mends_the_damage(saved, damage, message):
    damage()
    left = len(list(Path("out").glob("runs/*/*.json"))) - ("damaged" in message)
    status, _, error = cli("report", "out")
    assert (status, message in error, contents("out")["summary.csv"]) == (2, True, saved["summary.csv"])
    status, out, error = cli(*SWEEP)
    assert (status, f"{left} saved" in out, "run again" in error) == (0, True, "damaged" in message)
    assert contents("out") == saved


def test_python_hears_of_missing_runs_too(saved):
    next(Path("out").glob("runs/*/1.json")).unlink()
    with pytest.warns(OcdmaWarning, match="1 of the 3 runs are missing"):
        assert scenarios.SweepResult("out").runs.status.tolist().count("not run") == 2


def test_an_edited_table_stops_a_sweep_before_it_starts(saved):
    write("out/runs.csv", "my analysis")
    status, out, error = cli(*SWEEP)
    assert (status, out, "runs.csv has been changed" in error) == (2, "", True)


def test_runs_from_a_worker_with_other_versions_get_a_notice(saved):
    path = next(Path("out").glob("runs/*/1.json"))
    record = json.loads(path.read_bytes())
    del record["digest"]
    write(path, json.dumps(record | {"versions": record["versions"] | {"numpy": "1.0"}}))
    assert "worker with numpy 1.0 (here" in cli(*SWEEP)[2]
    assert "numpy 1.0" in scenarios.SweepResult("out").notices[0]


class Dim(Event):
    times: int = 1
    _loss_db: float = PrivateAttr(1.0)
    _twice: int = 0

    def model_post_init(self, context):
        self._twice = 2 * self.times

    def apply(self, network, rng):
        network.add_loss(self._loss_db, link="0")


def test_an_events_private_attribute_is_fingerprinted_and_survives_a_change():
    def dimmed(loss_db):
        event = Dim()
        event._loss_db = loss_db
        return small(event)

    keys = [lay_out(dimmed(loss_db), "fm", {}, 1, Extras())[0].points[0].runs["fm"] for loss_db in (1, 2, 2)]
    assert keys[0] != keys[1] == keys[2]
    (event,) = dimmed(2).with_values({"events.0.times": 4}).events
    assert (event._loss_db, event._twice) == (2, 8)


@pytest.mark.long
def test_an_edit_is_noticed_under_a_profiler(monkeypatch):
    script = """
        from controllers import Controller
        from scenarios import Scenario
        from scenarios.studies.running.design import Extras, lay_out

        for gain in "12":
            exec(f"class Mine(Controller):\\n def step(self, obs): return obs.power * {gain}")
            print(lay_out(Scenario(), Mine, {}, 1, Extras())[0].points[0].runs["Mine"])
    """
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    profiled = [sys.executable, "-m", "cProfile", "-o", "profile", write("study.py", script)]
    assert len(set(subprocess.run(profiled, capture_output=True, text=True).stdout.split())) == 2


def test_a_run_past_the_timeout_fails_and_the_rest_go_on():
    write("hanging.py", HANGING)
    keywords = {"vary": {"network.onus": [3, 2]}, "repeat": 1, "jobs": 1, "out": "out", "report": False}
    runs = scenarios.sweep(small(), "hanging.py:Hanging", timeout=1.5, **keywords).runs
    assert (runs.status.tolist(), runs.error[0]) == (
        ["failed", "recovered"],
        "the run was stopped at the timeout of 1.5 s",
    )


def test_a_sweep_from_an_earlier_release_is_set_aside_whole():
    old = contents(shutil.copytree(ROOT / "tests" / "data" / "sweep-format-1", "out"))
    assert "cannot be reused" in cli(*SWEEP)[2]
    assert contents("out/set-aside-1") == old


def test_a_trace_is_never_overwritten_and_a_lost_one_is_made_again():
    assert cli(*SWEEP, "--traces")[0] == 0
    edited = write(next(Path("out").glob("traces/*-0/mhnn.csv")), "mine")
    next(Path("out").glob("runs/*/0.json")).unlink()
    shutil.rmtree(next(Path("out").glob("traces/*-1")))
    assert "1 saved, 2 to run" in cli(*SWEEP, "--traces")[1]
    assert edited.read_bytes() == b"mine"
    assert all(Path("out", trace, "summary.json").is_file() for trace in scenarios.SweepResult("out").runs.trace)
