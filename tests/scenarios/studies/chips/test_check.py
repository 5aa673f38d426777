import errno
import json
import os
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfc

from models import CarrierHoppingCode, InputError
from models.chips.trial import measure
from models.codes.families import TableCode
from scenarios.studies.chips.check import check, check_instant
from scenarios.studies.chips.snapshot import Snapshot
from sim import Comparison, load_results
from sim.measures.trace import State
from sim.report.common.style import render
from tests.support import ROOT, SMALL_GAIN, cli, contents, small

CODE = CarrierHoppingCode(weight=5, p1=5, p2=7)
LOSS = {"type": "loss", "at_ms": 10, "link": "2", "loss_db": 1}


@pytest.fixture(autouse=True)
def less_effort(monkeypatch):
    monkeypatch.setattr("scenarios.studies.chips.check.measure", partial(measure, effort=0.02))


def runs(*events, network=(), **keys):
    keys = {"code": CODE, "duration_ms": 20} | keys
    return small(*events, network={"target_db": 15, **dict(network)}, **keys).compare(["exact", "fixed"])


def altered(comparison, scenario=(), **trace):
    """The first run, as if it had been saved with other entries."""
    run = comparison["exact"]
    setup = replace(run.setup, scenario=run.setup.scenario | dict(scenario))
    return Comparison([replace(run, setup=setup, trace=replace(run.trace, **trace))])


def instant(comparison, controller=None, at_ms=None, onu=None):
    return Snapshot.of(comparison, controller, at_ms, onu)


def test_a_saved_run_of_format_1_is_checked_beside_its_own_numbers():
    folder = ROOT / "tests" / "data" / "results-format-1"
    trace, found = load_results(folder)["exact"].trace, check_instant(folder)
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (data["controller"], data["receiver"]) == ("exact", "linear")
    assert data["at_ms"] == pytest.approx(trace.time_s[-1] * 1e3)
    assert data["model_snir_db"] == pytest.approx(np.nanmin(trace.snir_db[-1]))
    assert data["model_ber"] / (erfc(10 ** (data["model_snir_db"] / 20) / 8**0.5) / 2) == pytest.approx(1)
    assert data["snir_db"] == pytest.approx(data["gaussian_snir_db"], abs=0.15)
    assert "physical receiver with its defaults" in " ".join(found.notes)


def test_the_table_and_figure_show_what_was_found():
    found = check(instant(runs()))
    assert [row[0] for row in found.table().rows] == [
        "The run, linear receiver",
        "Physical receiver's formula",
        "Chips",
    ]
    assert found.table().rows[0][1] == "15.00"
    assert found.table().rows[2][2].startswith(f"{found.ber:.2e} ± ")
    assert found.ber == check(instant(runs())).ber
    figure = found.plot()
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    assert lines["Best threshold"].get_xdata()[0] == pytest.approx(found.to_dict()["threshold_w"] * 1e3)
    assert [lines[name].get_ydata().sum() for name in ("Zeros", "Ones")] == pytest.approx([1, 1], abs=0.02)
    assert render({"chips": lambda: figure}, ())["chips.png"].startswith(b"\x89PNG")


def test_a_physical_run_is_checked_with_its_own_detection():
    plain = runs()
    noisy = check(instant(altered(plain, {"receiver": {"model": "physical", "thermal_noise_pa_per_rthz": 300}})))
    assert noisy.detection["thermal_noise_pa_per_rthz"] == 300
    assert noisy.snir_db == pytest.approx(noisy.gaussian_snir_db, abs=0.15)
    assert noisy.snir_db < check(instant(plain)).snir_db - 3
    assert noisy.model_ber == pytest.approx(erfc(10 ** (15 / 20) / 8**0.5) / 2)
    assert len(noisy.table().rows) == 2


def test_a_ber_out_of_reach_is_null_and_says_why():
    found = check(instant(runs(onus=1, network={"target_db": 45})))
    assert (found.to_dict()["ber"], found.table().rows[-1][2]) == (None, "out of reach")
    assert "No BER is given: its estimate is below 1e-30" in " ".join(found.notes)


def test_codewords_that_differ_from_the_mean_pair_are_pointed_out():
    words = [[(0, 0), (1, 0)], [(0, 0), (1, 1)], [(2, 0), (3, 0)], [(2, 0), (3, 1)]]
    found = check(
        instant(runs(code=TableCode(length=9, codewords=[*words, [(4, 0), (5, 0)]]), network={"target_db": 14}))
    )
    assert "differs from the physical receiver's formula" in " ".join(found.notes)
    assert "differs" not in " ".join(check(instant(runs())).notes)


def test_the_instant_is_the_last_kept_sample_and_the_onu_the_worst():
    comparison = runs(LOSS | {"at_ms": 19.5}, trace={"every": 4})
    assert instant(comparison, at_ms=7).at_ms == 7
    assert "before 7.9 ms is at 7 ms" in check(instant(comparison, at_ms=7.9), 7.9).notes[0]
    last, gain = instant(comparison), SMALL_GAIN * [1, 1, 10**-0.1, 1]
    assert (last.at_ms, last.onu, last.user) == (20, "2", 2)
    assert last.received == pytest.approx(gain * comparison["exact"].trace.power_w[-1])
    assert instant(comparison, "fixed", 5, "3").run.name == "fixed"


def test_every_onu_with_light_interferes_and_takes_a_codeword():
    comparison = runs({"type": "leave", "at_ms": 2, "onus": ["0"]})
    state = comparison["exact"].trace.state.copy()
    state[:, 1] = State.BLOCKED
    found = instant(altered(comparison, state=state), onu="3")
    assert (found.received.size, found.user) == (3, 2)


def test_without_saved_gains_a_loss_is_refused_only_while_it_lasts():
    old = altered(runs(LOSS | {"duration_ms": 5}), gain=None)
    with pytest.raises(InputError, match="changed a path's loss at 12 ms"):
        instant(old, at_ms=12)
    assert instant(old).received == pytest.approx(SMALL_GAIN * old["exact"].trace.power_w[-1])


@pytest.mark.parametrize(
    ("keys", "choice", "message"),
    [
        ({"code": None, "preset": "paper"}, {}, "no codewords"),
        ({"trace": {"per_onu": False}}, {}, "trace.per_onu = true"),
        ({"network": {"active": 0}}, {}, "no ONU is served at 20 ms"),
        ({"network": {"active": ["0"]}}, {"onu": "3"}, "ONU '3' is idle"),
        ({}, {"onu": "9"}, "no ONU named '9'"),
        ({}, {"controller": "exakt"}, "did you mean 'exact'"),
        *(({}, {"at_ms": at_ms}, "goes from 0 to 20 ms") for at_ms in (-1, 20.1, float("nan"))),
    ],
)
def test_what_cannot_be_checked_is_refused_with_the_reason(keys, choice, message):
    with pytest.raises(InputError, match=message):
        instant(runs(**keys), **choice)


@pytest.mark.parametrize(
    ("saved", "message"),
    [({"receiver": {"model": "Mine"}}, "your own receiver 'Mine'"), ({"code": {"family": "gold"}}, "family 'gold'")],
)
def test_a_users_own_classes_are_refused(saved, message):
    with pytest.raises(InputError, match=message):
        instant(altered(runs(), saved))


def read_only(*arguments, **keywords):
    raise OSError(errno.EROFS, "Read-only file system")


@pytest.mark.parametrize(
    "obstacle", [("os.access", lambda _, mode: mode != os.W_OK), ("pathlib.Path.replace", read_only)]
)
def test_a_folder_that_cannot_be_written_to_still_gives_its_numbers(monkeypatch, obstacle):
    folder = shutil.copytree(ROOT / "tests" / "data" / "results-format-2", Path("run"))
    before = contents(folder)
    monkeypatch.setattr(*obstacle)
    status, out, error = cli("chips", folder, "--json")
    found = json.loads(out)
    assert (status, found["figure"]) == (0, None)
    assert found["snir_db"] == pytest.approx(found["gaussian_snir_db"], abs=0.15)
    assert error.startswith("notice: the figure was not saved: cannot write")
    status, out, error = cli("chips", folder)
    assert (status, "Chips" in out, "Figure" in out, "not saved" in error) == (0, True, False, True)
    assert contents(folder) == before


def test_a_runs_extinction_ratio_reaches_the_chips():
    found = check(instant(runs(receiver={"model": "physical", "extinction_db": 10})))
    assert (found.detection["extinction_db"], found.model_snir_db) == (10, pytest.approx(15))
    assert found.snir_db == pytest.approx(15, abs=0.15)
