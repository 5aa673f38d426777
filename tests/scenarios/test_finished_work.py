"""A run that has finished is kept, whatever goes wrong afterwards."""

import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scenarios
from controllers.logbook import Log
from models import InputError
from sim import load_results
from sim.results import store
from sim.results.files import default_folder, json_bytes
from tests.support import RUN_SIM, Spy, cli, contents, small, write

SMALL = ["kick", "--set", "network.onus=2", "--no-report", "--out", "out"]
LARGEST = sys.float_info.max
CONTROLLERS = """
    import sys
    from controllers import Exact

    class Stopped(Exact):
        def step(self, obs):
            raise KeyboardInterrupt

    class Talking(Exact):
        def step(self, obs):
            print("step", flush=True)
            print("step", file=sys.stderr, flush=True)
            return super().step(obs)
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full, or names that are limited in bytes")


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.just(LARGEST), min_size=1, max_size=30))
def test_the_mean_of_a_log_is_right_for_any_floats(values):
    mean = Log(np.arange(len(values)), np.array(values)).summary()["mean"]
    exact = float(sum(map(Fraction, values)) / len(values))
    assert mean == pytest.approx(exact, abs=1e-14 * max(map(abs, values)) + 1e-320)


def test_the_largest_float_in_a_log_stops_neither_a_save_nor_a_sweep():
    def answer(obs):
        obs.log(cost=LARGEST)
        return obs.commanded

    summary = small().run(Spy(answer)).save("run", report=False)
    assert json.loads(summary.read_bytes())["runs"]["Spy"]["logs"]["cost"]["mean"] == pytest.approx(LARGEST)
    scenarios.sweep(small(), [Spy(answer)], repeat=1, jobs=1, out="out", report=False, quiet=True)
    (record,) = Path("out").glob("runs/*/0.json")
    assert json.loads(record.read_bytes())["logs"]["cost"]["last"] == LARGEST


def test_a_number_that_json_lacks_is_saved_as_null():
    saved = json_bytes({"a": [1.5, np.inf, {"b": (np.float64("nan"), -np.inf)}]})
    assert json.loads(saved) == {"a": [1.5, None, {"b": [None, None]}]}


@on_linux
def test_a_full_output_loses_no_run_and_is_reported():
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run([*RUN_SIM, "run", *SMALL], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "error: cannot write to standard output: No space left on device\n")
    assert load_results("out")["mhnn"].error is None


@pytest.mark.parametrize("job", [["run"], ["sweep", "--repeat", "1", "--jobs", "2"]])
def test_closed_pipes_stop_neither_the_job_nor_a_controller_that_prints(job):
    write("mine.py", CONTROLLERS)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*RUN_SIM, *job, *SMALL, "--controller", "mine.py:Talking"], stdout=writer, stderr=writer)
    os.close(writer)
    assert (done.returncode, len(list(Path("out").glob("summary.*")))) == (0, 1)


@on_linux
def test_only_a_name_that_the_disk_cannot_hold_is_refused_and_before_the_run():
    longest = "光" * 83 + "ab"  # with ".npz", 255 bytes
    small().compare({longest: "fm"}).save("fits", report=False)
    assert list(load_results("fits")) == [longest]
    write("mine.py", f"{CONTROLLERS}\n    class {longest}c(Stopped): pass")
    status, _, error = cli("run", *SMALL, "--controller", f"mine.py:{longest}c")
    assert (status, "takes 256 bytes" in error, Path("out").exists()) == (2, True, False)
    with pytest.raises(InputError, match="File name too long"):
        small().run().save("光" * 90)


def test_a_default_folder_fits_on_any_disk():
    assert (default_folder("光" * 100).name, default_folder("𠮷" * 100).name) == ("光" * 80, "𠮷" * 63)


def test_ctrl_c_hands_over_the_finished_runs():
    def stop(obs):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stopped:
        small().compare(["fm", Spy(stop), "pid"])
    assert list(stopped.value.finished) == ["fm"]
    assert stopped.value.finished["fm"].final == small().run("fm").final
    with pytest.raises(KeyboardInterrupt) as stopped:
        small().compare([Spy(stop)])
    assert stopped.value.finished is None


def test_ctrl_c_saves_the_finished_runs_and_spares_earlier_ones():
    write("mine.py", CONTROLLERS)
    status, _, error = cli("run", *SMALL, "--controller", "fm", "--controller", "mine.py:Stopped")
    assert (status, list(load_results("out"))) == (130, ["fm"])
    assert error == "Interrupted: the finished runs (fm) are saved, and `ocdma-sim report out` draws them.\n"
    earlier = contents("out")
    error = cli("run", *SMALL, "--controller", "pid", "--controller", "mine.py:Stopped")[2]
    assert (list(load_results("out/interrupted-1")), "interrupted-1" in error) == (["pid"], True)
    assert earlier.items() <= contents("out").items()


def test_ctrl_c_while_saving_loses_nothing(monkeypatch):
    real = store.data_files

    def interrupted_once(*_):
        monkeypatch.setattr(store, "data_files", real)
        raise KeyboardInterrupt

    monkeypatch.setattr(store, "data_files", interrupted_once)
    assert (cli("run", *SMALL)[0], list(load_results("out"))) == (130, ["mhnn"])


@on_linux
@pytest.mark.long
def test_a_sweep_runs_with_no_output_at_all():
    job = [*RUN_SIM, "sweep", *SMALL, "--repeat", "1", "--jobs", "2"]
    assert subprocess.run(["sh", "-c", '"$@" >&- 2>&-', "sh", *job]).returncode == 0


def test_a_log_near_the_largest_float_has_its_true_mean_in_a_sweep_and_stops_no_figure():
    def diverging(obs):
        obs.log(x=1.7e308, y=obs.rng.choice([-1.7e308, 1.7e308]))
        return obs.commanded

    scenario = small(duration_ms=6, onus=1)
    figure = scenario.run(Spy(diverging)).plot("logs")
    figure.savefig("logs.png")
    assert [panel.get_ylabel() for panel in figure.axes] == [f"{name}\n(drawn up to 1e+100)" for name in "xy"]
    result = scenarios.sweep(scenario, [Spy(diverging), Spy()], repeat=3, jobs=1, out="out")
    means = result.summary.query("controller == 'Spy' and metric == 'log_x_mean'")["mean"]
    assert means.item() == pytest.approx(1.7e308)
    with pytest.raises(InputError, match="cannot be drawn"):
        result.plot("log_x_mean")
