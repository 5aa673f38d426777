import json
from configparser import ConfigParser
from pathlib import Path
from unittest.mock import Mock

import pytest

from tests.support import ROOT, cli, command, write

SMALL = ["perturbation", "--set", "network.onus=4"]


def test_the_main_job_prints_and_saves_and_report_redraws(monkeypatch):
    done = command()
    assert done.returncode == 0
    assert done.stdout.startswith("mhnn did best in this run")
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert ("FLOPs" in done.stdout, "--details" in done.stdout) == (False, True)
    assert len(done.stdout.splitlines()) <= 50
    # The outages were worked out with a wrapper around each controller, before the cases existed.
    rows = {line[:22].strip(): line[22:].split() for line in done.stdout.splitlines()}
    assert [int(each) for each in rows["as given"][:4]] == pytest.approx([825, 2345, 1298, 986], rel=0.01)
    assert [int(each) for each in rows["slow lasers"][:4]] == pytest.approx([2388, 2435, 2388, 1188], rel=0.01)
    headline = (ROOT / "README.md").read_text(encoding="utf-8").partition("──\n")[2].partition("```")[0]
    table, _, words = headline.partition("\n\n")
    for line in table.splitlines():  # Round-off moves the FLOPs of SQP and ALM a little.
        *shown, winner = line[22:].split()
        assert [int(each) for each in rows[line[:22].strip()][:4]] == pytest.approx(list(map(int, shown)), rel=0.05)
        assert rows[line[:22].strip()][4] == winner
    assert words in done.stdout
    conclusion = 'mhnn has the least outage in 6 of the 7 cases. In the case "slow lasers", fm has 50 % of'
    assert conclusion in " ".join(done.stdout.split())
    folder = Path("results/join")
    assert list(json.loads((folder / "summary.json").read_bytes())["runs"]) == ["mhnn", "sqp", "alm"]
    page = (folder / "report.html").read_bytes()
    assert len(page) < 10e6
    assert b"in its first outer iteration" in page
    parts = [
        b"mhnn did best",
        b"<table",
        b"least outage in 6 of the 7",
        b"<figure>",
        b"<details><summary>What was simulated",
        b'id="plots"',
    ]
    assert sorted(parts, key=page.index) == parts
    figures = {"comparison", "overview", "power", "snir", "quality", "service", "topology"}
    assert {path.stem for path in folder.glob("*.png")} == figures
    for drawn in [*folder.glob("*.png"), folder / "report.html"]:
        drawn.unlink()
    assert cli("report", str(folder))[0] == 0
    assert (folder / "report.html").read_bytes() == page
    # A table of cases that outlives its runs is not shown beside later ones.
    table = (folder / "cases.json").read_bytes()
    assert cli("run", *SMALL, "--out", folder, "--no-report")[0] == 0
    (folder / "cases.json").write_bytes(table)
    monkeypatch.setattr("sim.report.run.report_files", draw := Mock(return_value={}))
    cli("report", folder)
    assert draw.call_args.args[3] == []


def test_details_follow_the_answer(monkeypatch):
    status, out, _ = cli("run", "join", "--details", "--no-report")
    assert (status, out.startswith("mhnn was back"), "FLOPs" in out, out.count("0.2036172")) == (0, True, True, 2)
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
    assert "not recovered" in done.stdout
    assert {"Mine.npz", "fixed.npz", "report.html"} <= {path.name for path in Path("out").iterdir()}


@pytest.mark.parametrize("settings", [["network.onus=0"], ["network.onus=1", "trace.per_onu=false"]])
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
        (["--details", "run", "join"], "goes after it"),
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
