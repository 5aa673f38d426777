"""Nothing that was saved, by us or by the user, is lost."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from models import InputError, OcdmaWarning
from sim import load_results, simulation
from sim.results.files import default_folder, write_atomically
from sim.results.store import run_folder
from tests.support import ROOT, Spy, cli, contents, small, write

RUN = ["run", "perturbation", "--set", "network.onus=2", "--no-report", "--out", "out"]
HOLDER = """
    import pathlib, sys
    from sim.results.store import run_folder
    with run_folder(pathlib.Path("out")).claim([]):
        print("holding", flush=True)
        sys.stdin.read()
"""


@pytest.fixture
def plain_report(monkeypatch):
    """A report that costs no drawing."""
    monkeypatch.setattr("sim.results.store.figure_files", lambda *_: {})
    monkeypatch.setattr("sim.results.store.report_files", lambda *_: {"report.html": b"page", "power.png": b"picture"})


def test_a_second_job_is_refused_and_a_killed_one_leaves_no_lock(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, write("hold.py", HOLDER)], **pipes) as holder:
        assert holder.stdout.readline().strip() == b"holding"
        for job in (RUN, ["sweep", "join", "--out", "out"], ["paper", "--out", "out"], ["report", "out"]):
            status, out, error = cli(*job)
            assert (status, out, "in use by another" in error) == (2, "", True)
        holder.kill()
    assert cli(*RUN)[0] == 0


@pytest.mark.parametrize("edited", ["mhnn.csv", "service.csv", "report.html", "summary.json"])
def test_an_edited_file_is_refused_before_the_run_starts(edited, plain_report):
    small().run().save("out")
    with Path("out", edited).open("ab") as file:
        file.write(b" ")
    before = contents("out")
    status, out, error = cli(*(each for each in RUN if each != "--no-report"))
    assert (status, out, contents("out")) == (2, "", before)
    assert f"{edited} has been changed" in error


def test_a_strangers_file_is_never_replaced():
    mine = write("out/report.html", "my thesis")
    with pytest.raises(InputError, match=r"report\.html is not from an earlier run"):
        small().run().save("out")
    assert (mine.read_text(encoding="utf-8"), list(Path("out").iterdir())) == ("my thesis", [mine])


def test_a_copy_without_the_hidden_list_still_tells_our_files_from_the_users(plain_report):
    small().run().save("first")
    shutil.copytree("first", "out", ignore=shutil.ignore_patterns(".*"))
    write("out/fm.csv", "my table")
    assert "fm.csv is not from an earlier run" in cli(*RUN, "--controller", "fm")[2]
    write("out/report.html", "my notes")
    with pytest.warns(OcdmaWarning, match="may hold changes"):
        small(seed=2).run().save("out")
    assert {b"my table", b"my notes"} <= set(contents("out").values())


def test_a_file_that_appears_during_the_run_is_kept_and_so_is_the_run():
    folder = run_folder(Path("out"))
    with folder.claim(["fm.csv"]), pytest.warns(OcdmaWarning, match="set-aside-1"):
        write("out/fm.csv", "my table")
        folder.write({"fm.csv": b"ours"})
    assert (contents("out")["fm.csv"], contents("out")["set-aside-1/fm.csv"]) == (b"ours", b"my table")


def test_a_new_run_clears_away_the_old_one_and_stray_parts_and_nothing_else(plain_report):
    small().compare(["fm", "pid"]).save("out")
    for name in ("pid.csv", "notes.part", f".{'0' * 32}.part"):
        write(f"out/{name}", "mine now")
    with pytest.warns(OcdmaWarning, match=r"pid\.csv in out, so your version was kept"):
        small().run().save("out", report=False)
    ours = {"summary.json", "service.csv", "mhnn.csv", "mhnn.npz", ".ocdma-sim-files.json"}
    assert contents("out").keys() == ours | {"pid.csv", "notes.part"}


def test_a_full_disk_leaves_the_old_files():
    def fail(file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    old = write("out/a", "old")
    with pytest.raises(InputError, match="No space left"):
        write_atomically({old: b"new", Path("out/b"): fail})
    assert (old.read_text(encoding="utf-8"), list(Path("out").iterdir())) == ("old", [old])


@pytest.mark.parametrize(("blow", "wanted"), [(KeyboardInterrupt(), 130), (OSError(28, "No space left"), 2)])
def test_a_blow_while_drawing_says_to_run_report(blow, wanted, monkeypatch):
    def draw(*_):
        raise blow

    monkeypatch.setattr("sim.report.common.style.render", draw)
    status, _, error = cli(*(each for each in RUN if each != "--no-report"))
    assert (status, "`ocdma-sim report out`" in error, list(load_results("out"))) == (wanted, True, ["mhnn"])


@pytest.mark.parametrize("newest", [True, False])
def test_arrays_from_another_run_are_refused(newest):
    small(onus=2, seed=5).run("exact").save("other", report=False)
    if newest:
        small(onus=2).run("exact").save("out", report=False)
    else:
        shutil.copytree(ROOT / "tests" / "data" / "results-format-1", "out")
    shutil.copy("other/exact.npz", "out")
    status, _, error = cli("report", "out")
    assert (status, "exact.npz is not the file that goes with" in error) == (2, True)


@pytest.mark.parametrize(
    "path",
    ["capacity", "scenario.duration_ms", "scenario.metrics.qos_band_db", "runs.mhnn.totals.refused", "nodes.0.kind"],
)
def test_a_missing_field_is_named(path):
    saved = small().run().save("out", report=False)
    table = summary = json.loads(saved.read_bytes())
    *above, key = path.split(".")
    for part in above:
        table = table[part]
    del table[key]
    write(saved, json.dumps(summary))
    with pytest.raises(InputError, match=f"damaged.*{key}"):
        load_results("out")


def test_the_trace_limit_counts_the_controllers():
    scenario = small(onus=100, duration_ms=199, sample_ms=0.001)
    spies = [Spy() for _ in range(8)]
    with pytest.raises(InputError, match=r"each of 8 controllers.*trace\.every = 3"):
        scenario.compare(spies)
    assert spies[0].seen == []


def test_a_run_that_exhausts_the_memory_does_not_take_the_finished_ones(monkeypatch):
    real, calls = simulation.Recorder, []

    def recorder(*arguments):
        calls.append(None)
        if len(calls) == 2:
            raise MemoryError
        return real(*arguments)

    monkeypatch.setattr(simulation, "Recorder", recorder)
    runs = small().compare(["exact", "fm"])
    assert (runs["exact"].error, "out of memory" in runs["fm"].error) == (None, True)


def test_names_that_windows_reserves_never_name_a_file():
    assert list(small().compare({"COM1": "fm", "aux": "fm", "service": "fm"})) == ["COM1-2", "aux-2", "service-2"]
    assert (small().start("NUL").result().name, default_folder("aux").name) == ("NUL-2", "aux-run")
    with pytest.raises(InputError, match="Windows reserves 'lpt1'"):
        small().compare({"lpt1.v2": "fm"})
    assert "Windows reserves" in cli(*RUN[:-1], "results/COM1/x")[2]
    assert list(Path().iterdir()) == []


def test_without_a_report_an_unverified_old_one_does_not_stay_beside_new_data(plain_report):
    small().run().save("first")
    shutil.copytree("first", "out", ignore=shutil.ignore_patterns(".*"))
    noted = write("out/summary.json", Path("out/summary.json").read_text(encoding="utf-8").replace('""', '"mine"'))
    mine = noted.read_bytes()
    assert "set-aside" in cli(*RUN)[2]
    assert (mine in contents("out").values(), "report.html" in contents("out")) == (True, False)
    assert cli("report", "out")[0] == 0


def test_a_run_and_a_sweep_do_not_share_a_folder():
    assert cli(*RUN)[0] == 0
    assert "results of another kind" in cli("sweep", "join", "--no-report", "--out", "out")[2]
