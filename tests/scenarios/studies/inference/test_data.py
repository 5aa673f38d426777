"""A sweep's files are read once, into numbers that every table, verdict and figure uses."""

from pathlib import Path

import pandas as pd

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


def test_rows_that_are_read_in_several_batches_give_the_same_tables(monkeypatch):
    runs = {"a": [1, NEVER, 3], "b": [FAILED, 2.5, 4]}
    wanted = made_up(runs).runs
    monkeypatch.setattr("scenarios.studies.inference.data._ROWS_AT_ONCE", 3)
    found = made_up(runs).runs
    pd.testing.assert_frame_equal(found, wanted, check_dtype=False)
    assert found.query("event == 'events.0'").qos_recovery_ms.fillna(-1).tolist() == [1, -1, 3, -1, 2.5, 4]


def test_a_number_has_one_name_in_the_runs_and_in_the_summary():
    result = scenarios.sweep(small(duration_ms=6), "fm", repeat=1, jobs=1, report=False)
    shared = {f"run_{metric}" for metric in ("flops", "worst_margin_db", "backoff_db", "overloaded")}
    assert {column for column in result.runs if column.startswith("run_")} == shared
    assert set(result.summary.metric) <= set(result.runs)
