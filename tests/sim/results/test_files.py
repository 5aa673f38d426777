import csv
import json
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from models import InputError
from scenarios import Scenario
from sim import load_results
from sim.measures.series import SERIES, Series
from tests.support import ROOT, Spy, small

NAMES = ["</script><img src=x onerror=alert(1)>", "=1+1", r"$\frac{$", "_Müller 東京"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    graph = nx.Graph()
    graph.add_edges_from([("olt", "hub"), *(("hub", name) for name in NAMES)], length_km=5)
    events = [{"at_ms": 10, "type": "cut", "link": "hub", "duration_ms": 5}]
    scenario = Scenario(name=NAMES[0], description=NAMES[0], duration_ms=30, network={"graph": graph}, events=events)
    runs = scenario.compare(["exact", Spy(lambda obs: obs.power[: 0 if obs.epoch == 3 else None])])
    folder = tmp_path_factory.mktemp("saved")
    with pytest.warns(UserWarning, match="missing from font"):
        runs.save(folder, formats=("pdf", "svg"))
    return runs, folder


def test_results_come_back_whole(saved):
    runs, folder = saved
    for name, loaded in load_results(folder).items():
        ran = runs[name]
        assert (loaded.events, loaded.final, loaded.totals, loaded.error) == (
            ran.events,
            ran.final,
            ran.totals,
            ran.error,
        )
        assert np.array_equal(loaded.trace.snir_db, ran.trace.snir_db, equal_nan=True)
        assert loaded.to_frame().equals(ran.to_frame())
        assert loaded.to_frame("onus").equals(ran.to_frame("onus"))


def test_the_files_have_their_documented_form(saved):
    _, folder = saved
    summary = json.loads((folder / "summary.json").read_bytes(), parse_constant=pytest.fail)
    assert (summary["format"], summary["seed"], summary["scenario"]["epoch_ms"]) == (3, 1, 2)
    assert summary["runs"]["exact"]["final"]["active"] == 4
    assert "epoch 3" in summary["runs"]["Spy"]["error"]
    with np.load(folder / "exact.npz", allow_pickle=False) as arrays:
        assert arrays["onu"].tolist() == NAMES
        assert {arrays[key].shape for key in ("power_w", "snir_db", "active")} == {(121, 4)}
    assert (folder / "power.pdf").read_bytes().startswith(b"%PDF")
    assert b"<svg" in (folder / "topology.svg").read_bytes()


def test_names_stay_text(saved):
    _, folder = saved
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<img src=x" not in page
    assert "&lt;img src=x" in page
    with (folder / "service.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["onu"] for row in csv.DictReader(file)][:4] == [NAMES[0], "'=1+1", *NAMES[2:]]


def test_results_of_format_one_open():
    result = load_results(ROOT / "tests" / "data" / "results-format-1")["exact"]
    assert [(event.type, event.settling_ms) for event in result.events] == [("start", 3.0), ("join", 3.0)]
    assert result.trace.active.sum(axis=1).tolist() == [0, 1, 1, 1, 1, 2, 2, 2, 2]
    assert len(result.plot("power").axes[0].lines) == 2


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("summary.json", lambda data: data.replace(b'"format": 1', b'"format": 99'), "format 99"),
        ("summary.json", lambda data: data[:200], "no readable summary.json"),
        ("exact.npz", lambda data: data[:200], r"exact\.npz.*damaged"),
    ],
)
def test_damaged_or_newer_results_are_refused(file, damage, message):
    path = Path(shutil.copytree(ROOT / "tests" / "data" / "results-format-1", "copy")) / file
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        load_results("copy")


def test_a_run_that_was_saved_before_a_series_existed_opens_without_it(monkeypatch):
    small().run("fixed").save("old", report=False)
    monkeypatch.setitem(SERIES, "twice_w", Series("Twice the power (W)", value=lambda at: 2 * at.sum_power))
    old, new = load_results("old")["fixed"], small().run("fixed")
    assert (old.final["twice_w"], "twice_w" in old.to_frame()) == (None, False)
    assert new.final["twice_w"] == 2 * old.final["sum_power_w"]
