"""Files as pandas, Grafana, InfluxDB, an OLT, NumPy or an oscilloscope write them, replayed in a scenario."""

import datetime
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from models import InputError
from scenarios.scenario import build_plan
from sim.events import Loss
from tests.support import small, write

FADE = [(10, "1", 0.2), (20, "1", 3.5), (35, "1", 1.1)]
LOSSES = (0.2, 3.5, 1.1)


def planned(text, kind="loss", file="export.csv", **keys):
    """The events that a file's rows become, and the notices."""
    if text is not None:
        write(file, text)
    place = {"link": "1"} if kind == "loss" and "splitter" not in keys else {}
    event = {key: value for key, value in (place | keys).items() if value is not None}
    plan = build_plan(small({"type": kind, "at_ms": 10, "file": file} | event))
    return [cue.event for cue in plan.cues[1:]], " | ".join(plan.notices)


def steps(text, **keys):
    events, notices = planned(text, **keys)
    return [(round(each.at_ms, 9), each.link, round(each.loss_db, 9)) for each in events], notices


def timed(title, *times, between=","):
    return f"{title}{between}loss_db\n" + "".join(f"{t}{between}{x}\n" for t, x in zip(times, LOSSES, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "#Bench recorder\n#Rate: 100 Hz\n\nTime (s),Loss (dB)\n0.00,0.2\n0.01,3.5\n0.025,1.1\n",
        "Time,Loss\nµs,dB\n0,0.2\n10000,3.5\n25000,1.1\n",
        "Time,Loss\n(Second),-\n0,0.2\n1e-2,3.5\nTime,Loss\n(Second),-\n2.5e-2,1.1\n",
        timed("time_ns", 0, 10**7, 25 * 10**6),
        timed("time", "0 s", "10 ms", "0.025s"),
        "Time (ms)  Loss [dB]\n  0  0.2 \n# 2nd batch, east\n 10  3.5\n 25  1.1\n",
        "time_ms,Time,loss_db,Loss,Rx power (dBm)\n0,7,0.2,9,-1\n10,8,3.5,9,-2\n25,9,1.1,9,-3\n",
    ],
)
def test_times_come_in_any_unit_and_layout(text):
    found, notices = steps(text)
    assert (found, "count from" in notices) == (FADE, False)


@pytest.mark.parametrize("title", ["Seconds of day", "OLT's clock", "15-min interval start", "time_ms"])
def test_a_word_in_a_title_does_not_override_the_unit_that_was_mapped(title):
    assert steps(timed(title, 0, 0.01, 0.025), columns={title: "time_s"}) == (FADE, "")


def test_two_numbers_on_a_clock_are_minutes_and_seconds_if_the_title_says_so():
    text = timed("Time (mm:ss)", "00:00", "00:10", "00:25")
    assert steps(text, columns={"Time (mm:ss)": "time"}, speedup=1000)[0] == FADE


def test_a_highest_reading_far_above_the_others_gets_a_notice():
    assert "no placeholder: 4" in steps("time_ms,Rx power (dBm)\n0,-22.1\n1,-22.3\n2,0.00\n3,-22.2")[1]


def test_two_spellings_of_a_whole_number_are_one_onu():
    found = steps("time_ms,onu,loss_db\n0,1,0.2\n10,1.0,3.5\n25,1,1.1\n0,2,9")[0]
    assert found == FADE


def test_what_numpy_saves_is_read():
    np.savetxt("export.txt", np.array([[0, 10, 25], LOSSES]).T, header="time_ms loss_db")
    assert steps(None, file="export.txt") == (FADE, "")
    assert steps(None, file="export.txt", columns={"time_ms": "time"}) == (FADE, "")


@pytest.mark.parametrize(
    "text",
    [
        timed("time_ms", 1700000000000, 1700000000010, 1700000000025),
        timed("time", "1700000000.000", "1700000000.010", "1700000000.025"),
        timed("Time", *(1700000000123456789 + ms * 10**6 for ms in (0, 10, 25))),
        timed("Time (s)", -0.02, -0.01, 0.005),
        timed("time_ms", "2024-03-01T23:59:59.990Z", "2024-03-02T00:00:00Z", "2024-03-02T01:00:00.015+01:00"),
        timed("time", "01.03.2024 10:00:00,000", "01.03.2024 10:00:00,010", "01.03.2024 10:00:00,025", between=";"),
        timed("time", "2024/03/01 10:00:00.000", "2024/03/01 10:00:00.010", "2024/03/01 10:00:00.025"),
        timed("time", "59:58.990", "59:59.000", "59:59.015"),
        timed("time", "11:59:59.99 AM", "12:00:00 PM", "12:00:00.015 PM"),
        timed("time", "3/12/26 11:59:59.99 PM", "3/13/26 12:00 AM", "3/13/26 12:00:00.015 AM"),
        timed("time", "5 Jan 2026 10:00:00", "5 Jan 2026 10:00:00.01", "5 Jan 2026 10:00:00.025"),
        timed("time", "9:59:59.99", "10:00", "10:00:00.015"),
        timed("time", "0 days 23:59:59.990", "1 days 00:00:00", "1 days 00:00:00.015"),
    ],
)
def test_dates_unix_times_and_times_below_zero_count_from_the_earliest_row(text):
    found, notices = steps(text)
    assert found == FADE
    assert re.search("count from the earliest, which is .* in row 2. The last comes 25 ms later", notices)


@pytest.mark.parametrize(
    "time_of",
    [
        lambda minutes: datetime.datetime(2024, 3, 1, 23, 45) + datetime.timedelta(minutes=minutes),
        lambda minutes: datetime.time(8, minutes),
        lambda minutes: datetime.timedelta(hours=23, minutes=45 + minutes),
    ],
)
def test_a_workbooks_time_cells_are_read_and_sped_up(time_of):
    book = Workbook()
    for row in [("Time", "Loss"), *zip(map(time_of, (0, 10, 25)), LOSSES, strict=True)]:
        book.active.append(row)
    book.save("export.xlsx")
    assert steps(None, file="export.xlsx", speedup=60_000)[0] == FADE


def test_the_order_of_day_and_month_is_asked_for_when_it_matters():
    text = timed("When", "01/02/2024 10:00", "01/03/2024 10:00", "01/04/2024 10:00")
    with pytest.raises(InputError, match=r'day or with the month; set columns = { "When" = "time_dmy" }'):
        steps(text, columns={"When": "time"})
    days = {order: steps(text, columns={"When": order}, speedup=8.64e8)[0][-1][0] for order in ("time_dmy", "time_mdy")}
    assert days == {"time_dmy": 10 + (29 + 31) / 10, "time_mdy": 10.2}
    assert steps(text.replace("01/04", "01/22"), columns={"When": "time"}, speedup=8.64e7)[0][-1][0] == 30


def test_a_clock_that_passes_midnight_needs_its_dates():
    text = "Date,Time,Loss\n2024-03-01,23:50,0.2\n2024-03-02,00:00,3.5\n2024-03-02,00:15,1.1\n"
    with pytest.raises(InputError, match="row 3: the clock seems to pass midnight"):
        steps(text)
    assert steps(text, columns={"Date": "time", "Time": "time"}, speedup=60_000)[0] == FADE


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (timed("Time", 0, 1, 2), None, 'row 2: Time: it has no unit; set columns = { "Time" = "time_ms" }'),
        ("time_ms,Rx power\n0,1", None, 'no unit; set columns = { "Rx power" = "rx_power_dbm" }'),
        ("time_ms,Rx (0.01 dBm)\n0,-2050", {"Rx (0.01 dBm)": "rx_power"}, "unit of 'Rx .0.01 dBm.' is not known"),
        ("time_ms,Rx (mW)\n0,1", {"Rx (mW)": "loss_db"}, "cannot be read as loss_db, since it has another unit"),
        ("time_ms,Rx power (mW)\n0,1\n1,0", None, "row 3: Rx power .mW.: 0 should be above 0"),
        ("time_ms,Loss,Rx power (dBm)\n0,1,1", None, "both give loss_db; to leave one out, set columns"),
        ("time_ms,loss_db\n0,\n1,N/A", None, "the column 'loss_db' holds no number"),
        (timed("time_ms", 0, 1, 2), {"Polled": "time"}, "columns names 'Polled', but there is no such column"),
        (timed("t", 0, 1, 2), {"t": "tine"}, "columns.t: unknown field 'tine'; did you mean 'time'"),
        (timed("time", "2024-01-01", "soon", "2024-01-03"), None, "row 3: 'soon' is not a date"),
        (timed("time", "26-01-14", "26-01-15", "26-01-16"), None, "could begin with the day or with the month"),
        (timed("time", "3/12/26", "3/13/26", "3/14/26"), {"time": "time_dmy"}, "row 3: '3/13/26' is not a date"),
        (timed("time", "11:59 PM", "12:00 AM", "12:01 AM"), None, "row 3: the clock seems to pass midnight"),
        (timed("time", "59:59.5", "00:00.0", "00:00.5"), None, "row 3: the clock seems to pass the hour"),
        (timed("Up (1/100 s)", 0, 1, 2), {"Up (1/100 s)": "time"}, "unit of .* is not known"),
        ("time_ms,rx_dbm_x100\n0,-2050", {"rx_dbm_x100": "rx_power"}, "unit of .* is not known"),
        ("Date,t,loss_db\n2026-01-02,10,1", {"Date": "time", "t": "time"}, "one must hold dates and the other clock"),
        ("time_ms loss_db temp\n0 1 25\n10    26\n", None, "row 3: split at its spaces, it has 2 cells for 3 titles"),
        ("time_ms,onu,loss_db\n0,2,1\n0,1,\n", None, "the ONU '1' has no sample"),
        (timed("time", "10:00", "10:01", "5"), None, "row 4: its time is not a clock time"),
        ("time_ms,onu,loss_db\n0,1,1\n0,2,1\n1,,1", None, "row 4: it names no ONU"),
        ("time_ms,onu,loss_db\n0,2,1\n0,3,1", None, "holds the ONUs '2', '3', but the event's link is '1'"),
        ("time_ms,loss_db\n0,0\n10,6\n\n# ONU 2\ntime_ms,loss_db\n0.2,0\n10.2,0", None, "two records.*row 2 and .*7"),
        (timed("time_ms", 60, 70, 80), None, "none of its rows would be replayed.* set speedup = 1.8 or more"),
    ],
)
def test_an_ambiguous_fade_is_refused_with_its_mend(text, columns, message):
    with pytest.raises(InputError, match=f"^events.0: .*{message}"):
        steps(text, columns=columns)


def test_times_that_rise_only_with_thousands_separators_ask_for_the_decimal_mark():
    text = '"time_ms";"loss_db"\n0;0\n800;2\n1,200;5\n1,600;0\n'
    with pytest.raises(InputError, match=r"in order only if '1,200' has a thousands separator.* set decimal = '.'"):
        steps(text)
    assert [at for at, *_ in steps(text, decimal=".", speedup=100)[0]] == [10, 18, 22, 26]
    assert [at for at, *_ in steps(text.replace("800", "1"))[0]] == [10, 11, 11.2, 11.6]


@pytest.mark.parametrize(
    ("title", "readings", "columns"),
    [
        ("InputPower (dBm)", (-23, -20, -30), {"inputpower (dbm)": "rx_power"}),
        ("Rx power (mW)", (10**-2.3, 0.01, 0.001), None),
        ("rx_power_uW", (10**0.7, 10, 1), None),
        ("_value", ("-23 dBm", -20, "1 µW"), {"_value": "rx_power_dbm"}),
    ],
)
def test_the_loss_is_the_fall_of_the_received_power_from_its_highest(title, readings, columns):
    text = f"time_ms,{title}\n" + "".join(f"{at},{value}\n" for at, value in enumerate(readings))
    assert steps(text, columns=columns) == ([(10, "1", 3), (11, "1", 0), (12, "1", 10)], "")


def test_missing_samples_keep_the_last_loss_with_one_notice():
    text = "time_ms,loss_db,°C\n0,0.2,\n2,,41\n10,3.5,\n12,NaN,42\n25,1.1,\n"
    assert steps(text, columns={"°C": "ignore"}) == (
        FADE,
        "export.csv: these rows have no sample, so the loss before them holds: 3, 5",
    )


INFLUX = """#group,false,false,true
#datatype,string,dateTime:RFC3339,double,string
,result,_time,_value,ont
,,2024-03-01T10:00:00Z,-20,1.0
,,2024-03-01T10:10:00Z,-23,1.0

#group,false,false,true
#default,_result,,,
,result,_time,_value,ont
,,2024-03-01T10:05:00Z,-31,2.0
,,2024-03-01T10:15:00Z,-30,2.0
"""
INFLUX_KEYS = {"columns": {"_value": "rx_power_dbm", "ont": "onu"}, "speedup": 60_000}


def test_each_onus_rows_act_on_its_own_link_against_its_own_highest_reading():
    events, _ = planned(INFLUX, link=None, **INFLUX_KEYS)
    found = [(each.at_ms, each.link, each.loss_db, each.duration_ms) for each in events]
    assert found == [(10, "1.0", 0, 10), (15, "2.0", 1, 10), (20, "1.0", 3, None), (25, "2.0", 0, None)]
    result = small({"type": "loss", "at_ms": 10, "file": "export.csv"} | INFLUX_KEYS).run("fixed")
    gain_db = 10 * np.log10(result.trace.gain[[70, -1]] / result.trace.gain[0])
    assert gain_db == pytest.approx(np.array([[0, 0, -1, 0], [0, -3, 0, 0]]), abs=1e-5)


@pytest.mark.parametrize("link", ["2", ["coupler", "2"]])
def test_a_link_picks_one_onus_rows_and_keeps_the_files_clock(link):
    assert [(at, loss) for at, _, loss in steps(INFLUX, link=link, **INFLUX_KEYS)[0]] == [(15, 1), (25, 0)]


def test_one_onus_record_may_be_replayed_on_another_link():
    found, notices = steps("time_ms,loss_db,onu\n0,0.2,ALCL7\n10,3.5,\n25,1.1,ALCL7")
    assert (found, "of the ONU 'ALCL7', but the event's link is '1'" in notices) == (FADE, True)


def test_records_that_follow_one_another_with_no_titles_get_a_notice():
    text = "time_ms,loss_db\n" + "".join(f"{at + shift},1\n" for shift in (0, 0.2) for at in range(4))
    assert "the times start again in these rows, and all were sorted into one record: 6" in steps(text)[1]


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 49), st.integers(-400, -100)), min_size=1), st.booleans())
def test_any_export_of_pandas_gives_each_onu_its_own_fade(samples, german):
    frame = pd.DataFrame(samples, columns=["ONT", "minute", "Rx"]).drop_duplicates(["ONT", "minute"])
    polled = pd.Timestamp("2024-03-01 23:30") + pd.to_timedelta(frame.minute, "min")
    export = pd.DataFrame({"Polled": polled, "ONT": frame.ONT * 1.0, "Rx (dBm)": frame.Rx / 10})
    export.to_csv("export.csv", **({"sep": ";", "decimal": ","} if german else {}))
    columns = {"Polled": "time", "ONT": "onu", "Rx (dBm)": "rx_power"}
    found = steps(None, link=None, columns=columns, speedup=60_000)[0]
    falls = (frame.groupby("ONT").Rx.transform("max") - frame.Rx) / 10
    wanted = zip(10 + frame.minute - frame.minute.min(), frame.ONT, falls, strict=True)
    assert sorted((at, int(link[0]), loss) for at, link, loss in found) == sorted(wanted)


@pytest.mark.parametrize(
    ("text", "noticed"),
    [
        ("at_ms;type;onus;link;loss_db\n2,5;leave;3,0;;\n12,5;loss;;1,0;1,5\n", True),
        ("at_ms,type,onus,link,loss_db\n2.5,leave,3.0,,\n12.5,loss,,1.0,1.5\n", False),
    ],
)
def test_whole_numbers_that_pandas_saved_as_floats_name_one_onu(text, noticed):
    assert ("'3,0' was read as the one ONU 3" in planned(text, "replay")[1]) == noticed
    written = (
        {"type": "leave", "at_ms": 12.5, "onus": [3]},
        {"type": "loss", "at_ms": 22.5, "link": "1", "loss_db": 1.5},
    )
    replayed = small({"type": "replay", "at_ms": 10, "file": "export.csv"}).run("fm").trace
    assert np.array_equal(replayed.power_w, small(*written).run("fm").trace.power_w, equal_nan=True)


def test_a_comma_between_names_is_still_a_list_where_it_is_no_decimal_mark():
    assert planned('at_ms,type,onus\n2.5,leave,"3,0"', "replay")[0][0].onus == ("3", "0")


def test_a_name_that_looks_like_a_float_is_first_taken_as_it_stands():
    write("onus.csv", "onu,length_km\n2,1\n2.0,2\n3.0,3\n")
    plant = build_plan(small().with_values({"network": {"table": "onus.csv"}})).plant
    assert [plant.ids([name]).tolist() for name in ("2", "2.0", "2.00", "3")] == [[0], [1], [0], [2]]


def test_a_log_takes_columns_other_units_and_a_speedup():
    text = "When (min),Alarm,ONT,Duration (s),rate_per_s\n0,leave,1,,\n5,outage,,120,\n6,churn,,,0.001\n7,leave,2,9,\n"
    columns = {"When (min)": "time", "Alarm": "type", "ONT": "onu"}
    (leave, outage, churn, _), notices = planned(text, "replay", columns=columns, speedup=60_000)
    assert (leave.onus, outage.at_ms, outage.duration_ms, churn.rate_per_s) == (("1",), 15, 2, 60)
    assert "'Duration (s)' does not suit these rows, and was not read there: 5" in notices
    with pytest.raises(InputError, match=r"row 3: with speedup = 1e.12, duration_ms: should be greater"):
        planned(text, "replay", columns=columns, speedup=1e12)


@pytest.mark.parametrize(
    ("rows", "notice"),
    [
        ("0,loss,,1,0.2,\n10,loss,,2,N/A,", "give no loss_db, so they take the default of 3.0: 3"),
        ("0,loss,,1,,", "give no loss_db, so they take the default of 3.0: 2"),
        ("0,outage,,,,N/A", "give no duration_ms, so that key is left out: 2"),
        ("0,qos,3,,,,II\n10,qos,,,,,I", "name no ONU, so each acts on every ONU that it can: 3"),
        ("0,qos,NaN,,,,I", "name no ONU, so each acts on every ONU that it can: 2"),
        ("0,loss,,1,1,\n5,loss,,2,1,\n10,loss,,1,1.1,", "add up.*: 2, 4. If each is a new reading.*as a fade"),
        ("0,loss,,1,1,5\n10,loss,,1,1.1,\n20,qos,,,,,I", "^$"),
    ],
)
def test_a_gap_in_a_log_is_not_filled_in_silence(rows, notice):
    assert re.search(notice, planned(f"at_ms,type,onus,link,loss_db,duration_ms,class\n{rows}", "replay")[1])


@pytest.mark.parametrize("key", [{"speedup": 2}, {"columns": {"t": "time"}}])
def test_the_keys_of_a_file_need_a_file(key):
    with pytest.raises(InputError, match="says how to read a file, but no file is given"):
        Loss(link="1", **key)
