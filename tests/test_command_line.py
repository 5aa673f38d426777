import json
import re
from configparser import ConfigParser
from pathlib import Path
from unittest.mock import Mock

import pytest

import scenarios
from sim import load_results
from tests.support import ROOT, cli, command, write

SMALL = ["perturbation", "--set", "network.onus=4"]


def test_the_main_job_prints_and_saves_and_report_redraws():
    done = command()
    lines = done.stdout.splitlines()
    assert (done.returncode, len(lines) <= 25, max(map(len, lines)) <= 80) == (0, True, True)
    readme = (ROOT / "README.md").read_text(encoding="utf-8").partition("```table\n")[2].partition("```")[0]
    assert readme in done.stdout
    folder = Path("results/join")
    assert repr(scenarios.SweepResult(folder / "seeds")) in done.stdout
    first_seed = scenarios.SweepResult(folder / "seeds").runs.query("seed == 1").groupby("controller", sort=False)
    saved = {name: run.score["outage_user_ms"] for name, run in load_results(folder).items()}
    assert saved == pytest.approx(first_seed.score_outage_user_ms.first().to_dict())
    page = (folder / "report.html").read_bytes()
    parts = [b"ten seeds", b"<table", b"One of those seeds", b"<figure>", b'id="plots"']
    assert (sorted(parts, key=page.index), b"This is one seed" in page, len(page) < 10e6) == (parts, False, True)
    figures = {"comparison", "overview", "power", "snir", "quality", "service", "topology"}
    assert {path.stem for path in folder.glob("*.png")} == figures
    for drawn in [*folder.glob("*.png"), folder / "report.html"]:
        drawn.unlink()
    assert cli("report", str(folder))[0] == 0
    assert (folder / "report.html").read_bytes() == page
    # A study that outlives its runs is not shown beside later ones.
    study = (folder / "study.json").read_bytes()
    assert cli("run", *SMALL, "--out", folder, "--no-report")[0] == 0
    (folder / "study.json").write_bytes(study)
    assert "ten seeds" not in cli("report", folder)[1]


def test_details_follow_the_answer(monkeypatch):
    status, out, _ = cli("run", "join", "--details", "--no-report")
    answer = cli("run", "join", "--no-report")[1].partition("\nSaved")[0].partition("\nResults")[0]
    assert (status, out.startswith(answer[:400]), "FLOPs" in out, "FLOPs" in answer) == (0, True, True, False)
    monkeypatch.setattr("scenarios.cli.main_job.main_job", main_job := Mock())
    cli("--details")
    assert main_job.call_args.args == (True,)


def test_a_failing_controller_in_controllers_py_gives_status_one_and_keeps_the_rest():
    source = """
        from controllers import Controller

        class Mine(Controller):
            def step(self, obs):
                return obs.power * (1 / (obs.epoch - 4))

        class Unbuilt(Mine):
            def __init__(self):
                raise OSError("no weights")
    """
    write("controllers.py", source)
    chosen = [f"--controller={name}" for name in ("controllers.py:Mine", "controllers.py:Unbuilt", "fixed")]
    done = command("run", *SMALL, *chosen, "--out", "out")
    assert done.returncode == 1
    mine, unbuilt = (line for line in done.stderr.splitlines() if line.startswith("error:"))
    assert b"Does it return dBm or mW?" in Path("out/report.html").read_bytes()
    assert all(part in mine for part in ("Mine", "epoch 4", "ZeroDivisionError", "controllers.py, line 5"))
    assert "no weights" in unbuilt
    assert re.search(r"^Mine +failed.*^fixed +\d", done.stdout, flags=re.M | re.S)
    assert {"Mine.npz", "fixed.npz", "report.html"} <= {path.name for path in Path("out").iterdir()}


@pytest.mark.parametrize("settings", [["network.onus=0"], ["network.onus=1", "trace.per_onu=false"]])
@pytest.mark.usefixtures("no_pixels")
def test_the_smallest_networks_get_a_report(settings):
    status, out, _ = cli("run", "perturbation", *(f"--set={each}" for each in settings), "--out", "out")
    assert (status, out.splitlines()[-1]) == (0, f"Report: {Path('out/report.html')}")


def test_solve_prints_json_and_tells_infeasible_by_its_status():
    write("good.json", '{"gain": [[1, 0.25], [0.25, 1]], "noise": 1, "target": 2}')
    write("bad.json", '{"gain": [[1, 0.25], [0.25, 1]], "noise": 1, "target": 8}')
    status, out, _ = cli("solve", "good.json", "--json", "--method", "exact")
    wanted = {
        "status": "optimal",
        "power": pytest.approx([4, 4]),
        "iterations": 1,
        "spectral_radius": pytest.approx(0.5),
    }
    assert (status, json.loads(out)) == (0, wanted)
    status, out, _ = cli("solve", "bad.json")
    assert status == 1
    assert "load (spectral radius) is 2" in out
    assert "3.0103 dB" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "jion"], "did you mean 'join'"),
        (["run", "missing.toml"], "cannot read missing.toml"),
        (["run", "join", "--set", "network.onus"], "KEY=VALUE"),
        (["run", "join", "--set", "network.target=3"], "did you mean 'target_db'"),
        (["run", "join", "--seed", "-1"], "seed"),
        (["run", "join", "--controller", "mhn"], "did you mean 'mhnn'"),
        (["run", "join", "--controller", "broken.py:X"], "SyntaxError"),
        (["run", "join", "--format", "gif"], "'gif'"),
        (["--details", "run", "join"], "goes after the command"),
        (["run", "join", "--out", "broken.py/out"], "not a writable folder"),
        (["run", "broken.py"], "line 1"),
        (["solve", "broken.py"], "not valid JSON"),
        (["sweep", "join", "--vary", "epoch_ms=1,-1"], "at epoch_ms=-1"),
        (["report", "."], "no readable summary.json"),
    ],
)
def test_bad_input_gives_one_line_and_status_two(arguments, message):
    write("broken.py", "class (")
    status, _, error = cli(*arguments)
    assert (status, error.count("\n")) == (2, 1)
    assert message in error
    assert [path.name for path in Path().iterdir()] == ["broken.py"]


def test_without_a_report_only_the_data_is_saved():
    assert cli("run", *SMALL, "--no-report", "--out", "out")[0] == 0
    assert {path.name for path in Path("out").glob("[!.]*")} == {"summary.json", "service.csv", "mhnn.csv", "mhnn.npz"}


def test_version_is_the_one_that_is_declared():
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    assert cli("--version") == (0, f"ocdma-sim {setup['metadata']['version']}\n", "")
