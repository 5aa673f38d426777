"""A sweep's files are read once, into numbers that every table, verdict and figure uses."""

from pathlib import Path

import numpy as np

import scenarios
from scenarios.studies.running import store
from tests.made_up import FAILED, NEVER, made_up
from tests.support import small


def test_a_sweep_looks_for_each_run_once_and_reads_it_once(monkeypatch):
    read, real = [], store.read_json
    monkeypatch.setattr(store, "read_json", lambda path: read.append(Path(path).parent.parent.name) or real(path))
    result = scenarios.sweep(small(duration_ms=6), ["fm", "fixed"], repeat=2, jobs=1, out="out", report=False)
    str(result), result.summary, result.plot(kind="cdf"), result.to_latex("outage_user_ms")
    assert read.count("runs") == 2 * 4


def test_a_large_sweep_keeps_its_numbers_in_a_file_and_gives_the_same_tables(monkeypatch):
    runs = {"a": [1, NEVER, 3], "b": [FAILED, 2.5, 4]}
    wanted = made_up(runs).runs
    monkeypatch.setattr("scenarios.studies.inference.data._MOST_IN_MEMORY", 0)
    monkeypatch.setattr(
        np,
        "empty",
        lambda shape, *more, real=np.empty, **keys: None if np.size(shape) == 3 else real(shape, *more, **keys),
    )
    found = made_up(runs).runs
    assert found.equals(wanted)
    assert found.query("event == 'events.0'").qos_recovery_ms.fillna(-1).tolist() == [1, -1, 3, -1, 2.5, 4]
