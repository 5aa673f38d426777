import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from scipy import stats

import scenarios
from controllers import Controller
from models import InputError, OcdmaWarning
from scenarios.studies.running.design import lay_out
from scenarios.studies.running.store import SweepStore
from scenarios.studies.running.worker import Extras
from sim import load_results
from tests.support import HANGING, RUN_SIM, interruptible, small, write

SCRIPT = """
    from scenarios import Scenario
    from sim import Event

    class Dim(Event):
        loss_db: float = 2

        def apply(self, network, rng):
            network.add_loss(self.loss_db * rng.random(), link="b")

    scenario = Scenario(duration_ms=40, network={"table": "onus.csv"}, events=[Dim(at_ms=20)])
"""
CONTROLLER = """
    import time
    from controllers import Controller
    from tuning import share

    class Mine(Controller):
        def step(self, obs):
            time.sleep(0.004)
            return obs.power * (obs.target / obs.snir) ** share()
"""
STUDY = {"controllers": ["lab/mine.py:Mine", "exact"], "vary": {"events.0.loss_db": [1, 5]}, "repeat": 7}
STUDY["report"] = False
ARGUMENTS = ["sweep", "lab/study.py", "--controller", "lab/mine.py:Mine", "--controller", "exact"]
ARGUMENTS += ["--vary", "events.0.loss_db=1,5", "--repeat", "7", "--out", "out", "--no-report"]


def lay_files():
    write("lab/study.py", SCRIPT)
    write("lab/mine.py", CONTROLLER)
    write("lab/tuning.py", "import functools\n@functools.cache\ndef share():\n    return 0.8\n")
    write("lab/onus.csv", "onu,length_km\na,10\nb,30\nc,50\n")


def tables(folder):
    return [(Path(folder) / name).read_bytes() for name in ("runs.csv", "summary.csv")]


def saved_runs():
    return len(list(Path("out").glob("runs/*/*.json")))


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("serial"))
        lay_files()
        return scenarios.sweep("lab/study.py", **STUDY, jobs=1, out=folder / "out")


def test_a_row_is_the_run_with_its_seed(serial):
    lay_files()
    alone = scenarios.load("lab/study.py").with_values({"seed": 4, "events.0.loss_db": 5}).run("lab/mine.py:Mine")
    runs = serial.runs
    (found,) = runs.query(
        "controller == 'Mine' and repetition == 3 and `events.0.loss_db` == 5 and type == 'dim'"
    ).index
    assert (runs.worst_margin_db[found], len(runs)) == (alone.events[1].worst_margin_db, 2 * 2 * 7 * 2)
    assert not (serial.folder / "traces").exists()


def test_differences_are_paired(serial):
    where = "`events.0.loss_db` == 5 and type == 'dim'"
    times = serial.runs.query(where).pivot(index="repetition", columns="controller", values="settling_ms")
    interval = stats.ttest_rel(times["exact"], times["Mine"]).confidence_interval()
    row = serial.summary.query(f"{where} and metric == 'settling_ms' and baseline == 'Mine'").iloc[0]
    assert (row.controller, row.ci95_low, row.ci95_high) == ("exact", *map(pytest.approx, interval))
    curve = serial.plot("settling_ms").axes[0].containers[0][0]
    assert curve.get_xydata()[1] == pytest.approx([5, times["Mine"].mean()])


@pytest.mark.parametrize("blow", ["kill", *[pytest.param("interrupt", marks=pytest.mark.long)] * (os.name == "posix")])
def test_a_broken_off_sweep_resumes_to_the_same_numbers(serial, blow, capsys):
    lay_files()
    with interruptible([*RUN_SIM, *ARGUMENTS, "--jobs", "2"], stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: saved_runs() >= 4)
        if blow == "kill":
            process.kill()
            process.communicate(timeout=60)  # The pipe closes once the workers have gone too.
        else:
            process.send_signal(signal.SIGINT)
            assert process.communicate()[1].strip().endswith("the same command resumes.")
    next(Path("out").glob("runs/*/*.json")).write_bytes(b'{"events": [')
    kept = saved_runs() - 1
    with pytest.warns(OcdmaWarning, match="1 damaged run file"):
        scenarios.sweep("lab/study.py", **STUDY, jobs=1, out="out")
    assert f"{kept} saved, {28 - kept} to run" in capsys.readouterr().out
    assert 3 <= kept < 27
    assert tables("out") == tables(serial.folder)


@pytest.mark.long
def test_dask_gives_the_same_numbers_although_a_worker_is_killed_and_obeys_a_timeout(serial, tmp_path_factory):
    lay_files()
    elsewhere = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def start(*arguments, **keywords):
            process = stack.enter_context(interruptible(arguments, **keywords))
            stack.callback(process.kill)
            return process

        def dask(*arguments):
            local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
            shared = "--scheduler-file", "scheduler.json"
            return start(sys.executable, "-m", "dask", *arguments, *local, *shared, cwd=elsewhere)

        def address():
            text = "".join(path.read_text(encoding="utf-8") for path in elsewhere.glob("scheduler.json"))
            return re.search(r'"(tcp://127\.0\.0\.1:\d+)"', text)

        from distributed import Client

        dask("scheduler", "--port", "0")
        wait_for(address)
        victim, _ = (dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2))
        with Client(address()[1], set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        sweep = start(*RUN_SIM, *ARGUMENTS, "--scheduler", address()[1], stdout=subprocess.PIPE, text=True)
        assert sweep.stdout.readline().startswith("28 runs")
        Path("lab").rename("out-of-reach")
        wait_for(lambda: saved_runs() >= 4)
        victim.kill()
        assert saved_runs() < 28
        assert sweep.wait(200) == 0
        write("hanging.py", HANGING)
        keywords = {"vary": {"network.onus": [3, 2]}, "repeat": 1, "out": "timed", "report": False}
        timed = scenarios.sweep(small(), "hanging.py:Hanging", scheduler=address()[1], timeout=1.5, **keywords)
        assert timed.runs.status.tolist() == ["failed", "recovered"]
    assert tables("out") == tables(serial.folder)


def keys(controllers=STUDY["controllers"], scenario="lab/study.py"):
    return lay_out(scenarios.load(scenario), controllers, {}, 1, Extras())[0].points[0].runs


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("mine.py", "obs.power *", "obs.set_power *", {"Mine"}),
        ("tuning.py", "0.8", "0.7", {"Mine"}),
        ("onus.csv", "b,30", "b,31", {"Mine", "exact"}),
        ("study.py", "rng.random()", "rng.random() / 2", {"Mine", "exact"}),
        ("study.py", "duration_ms=40", "duration_ms=42", {"Mine", "exact"}),
        ("onus.csv", "length_km", "Length (km)", set()),
    ],
)
def test_only_unchanged_work_is_reused(file, old, new, changed):
    lay_files()
    before, path = keys(), Path("lab", file)
    write(path, path.read_text(encoding="utf-8").replace(old, new))
    assert {name for name, key in keys().items() if key != before[name]} == changed


def test_a_class_without_a_file_is_told_apart_by_its_code_and_state():
    def key(body="obs.power * GAIN", **state):
        space = {"__name__": "__main__", "Controller": Controller, "GAIN": 1}
        exec(f"class Cell(Controller):\n    def step(self, obs):\n        return {body}", space)
        vars(controller := space["Cell"]()).update(state)
        return keys([controller], "join")["Cell"]

    assert key() == key()
    assert len({key(), key(body="obs.power / GAIN"), key(weight=1), key(weight=2)}) == 4


def test_failures_and_unrecovered_runs_are_recorded_and_the_rest_go_on():
    write(
        "frail.py",
        """
        import os
        from controllers import Controller

        class Frail(Controller):
            def step(self, obs):
                if obs.ids.size == 3:
                    os._exit(1)
                return obs.set_power * (1 / (int(obs.ids.size) - 2))
        """,
    )
    scenario = small(network={"length_km": 1})
    result = scenarios.sweep(
        scenario,
        ["frail.py:Frail", "exact"],
        vary={"network.onus": [2, 3, 4]},
        repeat=2,
        jobs=2,
        out="out",
        traces=True,
        report=False,
    )
    runs = result.runs
    frail = runs.query("controller == 'Frail'")
    assert frail.status.tolist() == ["failed"] * 4 + ["not recovered"] * 2
    assert "ZeroDivisionError" in frail.error.iloc[0]
    assert "killed its worker" in frail.error.iloc[2]
    assert set(runs.query("controller == 'exact'").status) == {"recovered"}
    rows = result.summary.query("controller == 'Frail' and metric == 'qos_recovery_ms'")
    assert (rows.failed.tolist(), rows.not_recovered.tolist(), rows["mean"].count()) == ([2, 2, 0], [0, 0, 2], 0)
    assert [text.get_text() for text in result.plot().axes[0].texts] == ["2/2 failed", "2/2 failed", "2/2 not back"]
    assert load_results(Path("out", runs.trace.iloc[-1]))["exact"].trace.power_w.shape == (241, 4)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"vary": {"network.active": [2, 99]}}, r"at network\.active=99"),
        ({"vary": {"network.onsu": [2]}}, "did you mean 'onus'"),
        ({"vary": {"controller.dt": [0.1, -1]}}, "dt = -1"),
        ({"vary": {"seed": [1, 2]}}, "raise repeat"),
        ({"vary": {"epoch_ms": [1, 1]}}, "list each once"),
        ({"controllers": "fm", "vary": {"controller.dt": [1, 2]}}, "no effect"),
        ({"vary": {"controllers.sqp.iterations_per_epoch": [1, 2]}}, "no effect"),
        ({"repeat": 10**9}, "limit"),
        ({"jobs": 0}, "jobs = 0"),
    ],
)
def test_every_point_is_validated_before_anything_is_written(keywords, message):
    with pytest.raises(InputError, match=message):
        scenarios.sweep(small(), out="out", **keywords)
    assert not Path("out").exists()


def test_a_result_stays_itself_when_its_folder_takes_another_sweep(serial):
    shutil.copytree(serial.folder, "out")
    first = scenarios.SweepResult("out")
    SweepStore(Path("out")).begin(lay_out(small(), "fm", {}, 1, Extras())[0])
    assert not Path("out/summary.csv").exists()
    assert first.summary.equals(serial.summary)


def test_a_sweep_resumes_after_a_full_disk(serial, monkeypatch):
    lay_files()
    real = Path.open

    def filling(path, mode="r", *arguments, **keywords):
        if "w" in mode and saved_runs() >= 5:
            raise OSError(28, "No space left on device")
        return real(path, mode, *arguments, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", filling)
        with pytest.raises(InputError, match="No space left"):
            scenarios.sweep("lab/study.py", **STUDY, jobs=1, out="out")
    assert saved_runs() == 5
    scenarios.sweep("lab/study.py", **STUDY, jobs=1, out="out")
    assert tables("out") == tables(serial.folder)


def test_a_sweep_that_cannot_start_leaves_the_earlier_one(serial, monkeypatch):
    shutil.copytree(serial.folder, "out")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="dask extra"):
        scenarios.sweep(small(), out="out", scheduler="tcp://127.0.0.1:1")
    assert tables("out") == tables(serial.folder)
