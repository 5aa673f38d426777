"""Logs and fades that a scenario replays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from models import InputError, OcdmaWarning
from sim import Event, Replay
from tests.support import MS_PER_KM, Spy, row, small, write

ROWS = [
    {"at_ms": 0, "type": "join", "count": 2},
    {"at_ms": 3.3, "type": "loss", "link": "1", "loss_db": 2, "duration_ms": 5},
    {"at_ms": 7.01, "type": "perturbation", "last": 3, "count": 1},
    {"at_ms": 11, "type": "qos", "onus": "0", "target_db": 19},
    {"at_ms": 20.4, "type": "leave", "onus": "0"},
]
FIRST = {"active": [0]}


def log(rows):
    keys = list(dict.fromkeys(key for each in rows for key in each))
    lines = [keys, *([each.get(key, "") for key in keys] for each in rows)]
    write("log.csv", "\n".join(",".join(map(str, line)) for line in lines))
    return {"type": "replay", "at_ms": 10, "file": "log.csv"}


def fade(text, **keys):
    write("fade.csv", "time_ms,loss_db\n" + text)
    return {"type": "loss", "at_ms": 10, "link": "0", "file": "fade.csv"} | keys


@settings(max_examples=6)
@given(st.permutations(ROWS), st.integers(0, 2**32))
def test_a_log_in_any_order_gives_the_trace_of_the_same_events_written_out(rows, seed):
    written = [each | {"at_ms": 10 + each["at_ms"]} | ({"onus": ["0"]} if "onus" in each else {}) for each in ROWS]
    others = [{"at_ms": 15, "type": "outage", "duration_ms": 3}], [{"at_ms": 40, "type": "join"}]
    replayed, plain = (
        small(*others[0], *events, *others[1], network=FIRST, seed=seed).run("fm") for events in ([log(rows)], written)
    )
    for key in ("time_s", "power_w", "snir_db", "state"):
        assert np.array_equal(getattr(replayed.trace, key), getattr(plain.trace, key), equal_nan=True), key
    assert replayed.score == pytest.approx(plain.score)


def test_a_log_is_one_window_whose_disturbance_ends_with_its_last_row():
    result = small(log(ROWS), network=FIRST).run(spy := Spy())
    assert [event.type for event in result.events] == ["start", "replay"]
    assert result.events[1].disturbance_ms == pytest.approx(20.4 + 10 * MS_PER_KM)
    assert [(each.type, each.at_ms) for obs in spy.seen for each in obs.events][-1] == ("leave", 30.4)


def test_a_window_that_closes_before_the_last_row_has_not_recovered():
    quiet = [{"at_ms": at_ms, "type": "qos", "target_db": 22} for at_ms in (0, 30)]
    events = small(log(quiet), {"at_ms": 25, "type": "outage"}).run("exact").events
    assert (events[1].qos_status, small(log(quiet)).run("exact").events[1].qos_status) == ("not recovered", "recovered")


def test_each_loss_of_a_fade_holds_until_the_next_row_with_no_gap_or_overlap():
    scenario = small(fade("7.1,1\n0.3,2\n3.7,5\n"), onus=1, network={"start_power": "optimal"})
    result = scenario.run("fixed")
    trace, event = result.trace, result.events[1]
    times = [10.25, 10.3, 13.5, 13.7, 17, 17.1, 60]
    assert [22 - trace.snir_db[row(trace, ms), 0] for ms in times] == pytest.approx([0, 2, 2, 5, 5, 1, 1])
    assert (event.worst_margin_db, event.excursions, event.disturbance_ms) == pytest.approx((-5, 1, 7.1))


def test_rows_past_the_end_get_a_notice():
    with pytest.warns(OcdmaWarning, match="fade.csv: the run ends at 60 ms, before the last 2 of the file's 3.*row 3"):
        assert small(fade("0,1\n50,2\n1e300,3\n")).run("exact").events[1].qos_status == "recovered"


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (lambda: log([ROWS[0], ROWS[4], ROWS[4]]), r"events\.0: log\.csv, row 4 \(leave at 30\.4 ms\).*not active"),
        (lambda: log([ROWS[0], {"at_ms": 1, "type": "jion"}]), r"events\.0: log\.csv, row 3.*did you mean 'join'"),
        (lambda: log([{"at_ms": 1, "type": "replay", "file": "log.csv"}]), "row 2: type: unknown type 'replay'"),
        (lambda: fade("0,1\n1,x\n"), r"fade\.csv, row 3"),
        (lambda: fade("0,1\n", link="9"), "no node named '9'"),
        (lambda: fade("0,1\n", loss_db=2), "only one of loss_db and file"),
        (lambda: fade("0,1\n", file="absent.csv"), "cannot read .*absent"),
        (lambda: {"type": "loss", "link": "0", "sheet": "A"}, "no file is given"),
        (lambda: {"type": "replay"}, "file: is required"),
    ],
)
def test_a_bad_row_or_key_is_named_before_the_run(event, message):
    spy = Spy()
    with pytest.raises(InputError, match=message):
        small(event(), network=FIRST).run(spy)
    assert spy.seen == []


def test_an_event_of_the_users_cannot_replay_a_file_in_silence():
    class Mine(Event):
        def apply(self, network, rng):
            return Replay(file="log.csv").apply(network, rng)

    with pytest.raises(InputError, match="only if its event is listed"):
        small(Mine()).run("fixed")


def test_the_rows_count_towards_the_limit_on_the_trace(monkeypatch):
    monkeypatch.setattr("scenarios.schema.limits.MOST_TRACE_CELLS", 4 * 243)
    with pytest.raises(InputError, match="244 samples"):
        small(fade("0.1,1\n0.2,2\n0.3,3\n")).run("fixed")


def test_a_sweep_runs_again_when_the_file_changes_and_not_when_it_moves(capsys):
    def worst(text, name="fade.csv"):
        write(name, "time_ms,loss_db\n" + text)
        scenario = small({"type": "loss", "link": "0", "file": name}, onus=1, network={"start_power": "optimal"})
        result = scenarios.sweep(scenario, "fixed", repeat=1, jobs=1, out="out", report=False)
        return result.runs.worst_margin_db.min(), "0 to run" in capsys.readouterr().out

    assert [worst("1,2"), worst("1,3"), worst("1,3", "moved/fade.csv")] == [
        (pytest.approx(-2), False),
        (pytest.approx(-3), False),
        (pytest.approx(-3), True),
    ]


def test_a_files_path_is_relative_to_its_scenario():
    write("study/fade.csv", "time_ms,loss_db\n4,1")
    write("study/s.toml", 'duration_ms = 9\nnetwork.onus = 2\n[[events]]\ntype = "loss"\nlink = "0"\nfile = "fade.csv"')
    assert scenarios.load("study/s.toml").run("fixed").events[1].disturbance_ms == 4
