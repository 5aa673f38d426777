"""The corpus of fades. A result is each step's time in the run, its link and its loss."""

import datetime
from math import inf

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from models import InputError
from scenarios.scenario import build_plan
from sim.events import Loss
from tests.corpus import Pasted, Refused, cases, holds
from tests.support import small, write

FADE = [(10, "1", 0.2), (20, "1", 3.5), (35, "1", 1.1)]
LOSSES = (0.2, 3.5, 1.1)
MINUTES = {"speedup": 60_000}


def scenario(file, **keys):
    event = {key: value for key, value in ({"link": "1"} | keys).items() if value is not None}
    return small({"type": "loss", "at_ms": 10, "file": file} | event, network={"start_power": "optimal"})


def steps(file, **keys):
    events = (cue.event for cue in build_plan(scenario(file, **keys)).cues[1:])
    return [(round(each.at_ms, 6), each.link, round(each.loss_db, 9)) for each in events]


def timed(*times, title="time", between=","):
    return f"{title}{between}loss_db\n" + "".join(f"{t}{between}{x}\n" for t, x in zip(times, LOSSES, strict=True))


@cases(
    ("#Bench recorder\n#Rate: 100 Hz\n\nTime (s),Loss (dB)\n0.00,0.2\n0.01,3.5\n0.025,1.1\n", FADE),
    ("Time,Loss\n(Second),-\n0,0.2\n1e-2,3.5\nTime,Loss\n(Second),-\n2.5e-2,1.1\n", FADE),
    ("Time (ms)  Loss [dB]\n  0  0.2 \n# 2nd batch, east\n 10  3.5\n 25  1.1\n", FADE),
    ("# time_ms loss_db\n0.0e+00 2.0e-01\n1.0e+01 3.5e+00\n2.5e+01 1.1e+00\n", FADE),
    ("time_ms,loss_db\n25,1.1\n0,0.2\n10,3.5\n10,3.5", FADE),
    (timed(0, 10**7, 25 * 10**6, title="time_ns"), FADE),
    (timed("0 s", "10 ms", "0.025s"), FADE),
    (timed(0, 0.01, 0.025, title="Seconds of day"), {"columns": {"Seconds of day": "time_s"}}, FADE),
    (timed(0, 0.01, 0.025, title="time_ms"), {"columns": {"time_ms": "time_s"}}, FADE),
    (timed(-0.02, -0.01, 0.005, title="Time (s)"), FADE),
    (timed("1700000000.000", "1700000000.010", "1700000000.025"), FADE),
    (timed(*(1700000000123456789 + ms * 10**6 for ms in (0, 10, 25))), FADE),
    (timed(0, 10, 25), Pasted(FADE)),
    (timed(0, 1, 2, title="Up (1/100 s)"), {"columns": {"Up (1/100 s)": "time"}}, Refused("unit of .* is not known")),
    ("time_ms;loss_db\n0;0\n800;2\n1,200;5", Refused("could part thousands; set decimal")),
    ("time_ms;loss_db\n0;0\n1,200;5", {"decimal": ".", "speedup": 100}, [(10, "1", 0), (22, "1", 5)]),
    (timed(0, "", 2, title="time_ms"), Refused("row 3: time_ms: it is empty")),
    (timed(0, "1e999", 2, title="time_ms"), Refused("row 3: its time is too large")),
    (timed(60, 70, 80, title="time_ms"), Refused("none of its rows would be replayed.* set speedup = 1.8 or more")),
    ("time_ms,loss_db\n" + "0,0\n" * 2_000_000, Refused("more than 2,000,000 rows")),
)
def test_numbers_as_times(text, keys, expected):
    holds(steps, text, keys, expected)


DAYS = timed("01/02/2024 10:00", "01/03/2024 10:00", "01/04/2024 10:00")
NO_YEAR, SHORT_YEAR = (
    timed(f"{a} 23:50", f"{b} 00:00", f"{b} 00:15") for a, b in (("01/03", "02/03"), ("26/03/01", "26/03/02"))
)
SUNDAY = "Sun Mar 29 2026 {}:00 GMT+0{}00 (Central European Time)"


@cases(
    (timed("2024-03-01T23:59:59.990Z", "2024-03-02T00:00:00Z", "2024-03-02T01:00:00.015+01:00"), FADE),
    (timed("01.03.2024 23:59:59,990", "02.03.2024 00:00:00", "02.03.2024 00:00:00,015", between=";"), FADE),
    (timed("2024/03/01 10:00:00.000", "2024/03/01 10:00:00.010", "2024/03/01 10:00:00.025"), FADE),
    (timed("3/12/26 11:59:59.99 PM", "3/13/26 12:00 AM", "3/13/26 12:00:00.015 AM"), FADE),
    (timed("5 Jan 2026 10:00:00", "5 Jan 2026 10:00:00.01", "5 Jan 2026 10:00:00.025"), FADE),
    (timed("59:58.990", "59:59.000", "59:59.015"), FADE),
    (timed("11:59:59.99 AM", "12:00:00 PM", "12:00:00.015 PM"), FADE),
    (timed("0 days 23:59:59.990", "1 days 00:00:00", "1 days 00:00:00.015"), FADE),
    (timed("00:00", "00:10", "00:25", title="T (mm:ss)"), {"columns": {"T (mm:ss)": "time"}, "speedup": 1000}, FADE),
    (timed("9:50", "10:00", "10:15"), MINUTES, FADE),
    (
        timed(*(f'"3/14/2026, {t}:00\u202f{h}"' for t, h in (("11:50", "AM"), ("12:00", "PM"), ("12:15", "PM")))),
        MINUTES,
        FADE,
    ),
    (timed(SUNDAY.format("01:50", 1), SUNDAY.format("03:00", 2), SUNDAY.format("03:15", 2)), MINUTES, FADE),
    (timed("Sat May 30 23:50:00 2026", "Sun May 31 00:00:00 2026", "Sun May 31 00:15:00 2026"), MINUTES, FADE),
    (timed('"March 31, 2026 11:50 pm"', '"April 1, 2026 12:00 am"', '"April 1, 2026 12:15 am"'), MINUTES, FADE),
    (timed("2024-02-20", "2024-03-01", "2024-03-16", title="Date"), {"speedup": 8.64e7}, FADE),
    ("Date,Time,Loss\n2024-03-01,23:50,0.2\n2024-03-02,00:00,3.5\n2024-03-02,00:15,1.1\n", MINUTES, FADE),
    (
        "a,b,Loss\n23:50,1.3.2024,0.2\n0:00,2.3.2024,3.5\n0:15,2.3.2024,1.1",
        MINUTES | {"columns": {"a": "time", "b": "time"}},
        FADE,
    ),
    (timed("14/Mar/2026:09:50:00", "14/Mar/2026:10:00:00", "14/Mar/2026:10:15:00"), MINUTES, FADE),
    (timed("14MAR2026:09:50:00", "14MAR2026:10:00:00", "14MAR2026:10:15:00"), MINUTES, FADE),
    (timed("2026-03-14 09:50-05:00", "2026-03-14 10:00-05:00", "2026-03-14 10:15-05:00"), MINUTES, FADE),
    (timed("10:00-10:15", "10:15-10:30", "10:30-10:45"), Refused("a span or a time with its zone")),
    (timed("12:58:00", "12:59:00", "1:00:00"), Refused("row 4.*start again")),
    (timed("2026-03-14 12:58", "2026-03-14 12:59", "2026-03-14 1:00"), Refused("row 4.*start again")),
    ("date,time (s),loss_db\n2026-03-14,0,0.2\n2026-03-14,0.01,3.5\n2026-03-15,0.025,1.1\n", Pasted(FADE)),
    (timed("9:50", "10:00", "10:15", title="Polled"), MINUTES, Pasted(FADE)),
    (DAYS, Refused("day and month in several orders; set time_format")),
    (DAYS, {"columns": {"time": "time_mdy"}, "speedup": 8.64e7}, [(10, "1", 0.2), (11, "1", 3.5), (12, "1", 1.1)]),
    (DAYS, {"columns": {"time": "time_dmy"}, "speedup": 8.64e8}, [(10, "1", 0.2), (12.9, "1", 3.5), (16, "1", 1.1)]),
    (NO_YEAR, {"columns": {"time": "time_dmy"}}, Refused("set time_format")),
    (NO_YEAR, MINUTES | {"time_format": "%d/%m %H:%M"}, FADE),
    (SHORT_YEAR, Refused("set time_format")),
    (SHORT_YEAR, MINUTES | {"time_format": "%y/%m/%d %H:%M"}, FADE),
    (SHORT_YEAR, {"time_format": "%d.%m. %H:%M"}, Refused("row 2: .* does not have the time_format")),
    (SHORT_YEAR, {"time_format": "%Q"}, Refused("time_format = '%Q' cannot be used")),
    (timed("31/12 23:50", "01/01 00:00", "01/01 00:15"), {"time_format": "%d/%m %H:%M"}, Refused("row 3.*start again")),
    (timed("2024-01-01", "soon", "2024-01-03"), Refused("row 3: no usual format reads 'soon'")),
    (timed("2024-01-01 10:00 CET", "2024-01-01 11:00 CET", "2024-01-01 12:00 CET"), Refused("set time_format")),
    (timed("2024-01-01 10:00Z", "2024-01-01 11:00", "2024-01-01 12:00Z"), Refused("row 3: it lacks a time zone")),
    (timed("11:59 PM", "12:00 AM", "12:01 AM"), Refused("row 3: the times seem to start again")),
    (timed("59:59.5", "00:00.0", "00:00.5"), Refused("row 3: the times seem to start again")),
    (timed("10:00", "10:01", "5"), Refused("row 4: it lacks a clock time")),
    ("a,b,loss_db\n2026-01-02,10,1", {"columns": {"a": "time", "b": "time"}}, Refused("one must hold dates")),
)
def test_dates_and_clock_times(text, keys, expected):
    holds(steps, text, keys, expected)


@pytest.mark.parametrize(
    "time_of",
    [
        lambda minutes: datetime.datetime(2024, 3, 1, 23, 50) + datetime.timedelta(minutes=minutes),
        lambda minutes: datetime.time(8, minutes),
        lambda minutes: datetime.timedelta(hours=23, minutes=45 + minutes),
    ],
)
def test_a_workbooks_time_cells(time_of):
    book = Workbook()
    for row in [("Time", "Loss"), *zip(map(time_of, (0, 10, 25)), LOSSES, strict=True)]:
        book.active.append(row)
    book.save("export.xlsx")
    assert steps("export.xlsx", **MINUTES) == FADE


def read(*readings, title="Rx power (dBm)"):
    return f"time_ms,{title}\n" + "".join(f"{at},{value}\n" for at, value in enumerate(readings))


def fell(*losses):
    return [(10 + at, "1", loss) for at, loss in enumerate(losses) if loss is not None]


LONG = '"optical_receive_level_dbm {site=""north"", shelf=""1"", port=""7"", onu=""12""}"'


@cases(
    (read(-23, -20, -30), fell(3, 0, 10)),
    (read(10**-2.3, 0.01, 0.001, title="Rx power (mW)"), fell(3, 0, 10)),
    (read("-23 dBm", -20, "1 µW", title="_value"), {"columns": {"_value": "rx_power_dbm"}}, fell(3, 0, 10)),
    (read("-20 dBm", "-23 dBm", title=LONG), Pasted(fell(0, 3))),
    (read(-20, -23, title="Rx power"), Pasted(fell(0, 3))),
    (read(-20, "", "NaN", -23), fell(0, None, None, 3)),
    (read(-20, "LOS", "-inf", -20), fell(0, inf, inf, 0)),
    (read(2e-4, -1.1e-8, 0, 2e-4, title="Rx power (W)"), fell(0, inf, inf, 0)),
    (read(1, "LOS", title="loss_db"), fell(1, inf)),
    (read(1, 0.1, title="Rx power (mW)"), fell(0, 10)),
    (read(-22.4, 0, -22.4), Refused(r"row 3: 0 dBm .*set missing = \[0\]")),
    (read(-22.4, 0, -22.4), {"missing": [0]}, fell(0, None, 0)),
    (read(-3, 0), {"missing": []}, fell(3, 0)),
    (read(-22, -99, 0), Refused(r"outside -70 to 30 dBm.*missing = \[-99, 0\]")),
    (read(-2140, -2165), Refused("hundredths of a dBm")),
    (read(-2050, title="Rx (0.01 dBm)"), {"columns": {"Rx (0.01 dBm)": "rx_power"}}, Refused("is not known")),
    (read(1, title="Rx (mW)"), {"columns": {"Rx (mW)": "loss_db"}}, Refused("has another unit")),
    (read(0, -3, title="loss_db"), Refused("row 3: a loss of -3 dB is below 0")),
    (read(0, 999, title="loss_db"), Refused(r"missing = \[999\]")),
    (read("", "N/A", title="loss_db"), Refused("holds no reading")),
    ("time_ms,Loss,Rx power (dBm)\n0,1,-20", Pasted(fell(1))),
    ("time_ms,Rx power (dBm),Tx power (dBm)\n0,-20,2", Pasted(fell(0))),
    (read(1), {"columns": {"time_ms": "tine"}}, Refused("unknown field 'tine'")),
)
def test_readings(text, keys, expected):
    holds(steps, text, keys, expected)


def polled(*rows):
    return "Time,loss_db\n" + "".join(f"2026-10-25 {clock},{loss}\n" for clock, loss in rows)


PORTS = "time_ms,Port,ONU,Rx power (dBm)\n0,1,1,-18\n1,2,1,-23\n8,1,1,-18\n9,2,1,-24\n"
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
INFLUX_KEYS = MINUTES | {"columns": {"_value": "rx_power_dbm"}}
COARSE = polled(("10:00", 0), ("10:01", 4), ("10:01", 0), ("10:02", 0))


@cases(
    (INFLUX, INFLUX_KEYS | {"link": None}, [(10, "1.0", 0), (15, "2.0", 1), (20, "1.0", 3), (25, "2.0", 0)]),
    (INFLUX, INFLUX_KEYS | {"link": "2"}, [(15, "2", 1), (25, "2", 0)]),
    ("time_ms,onu,loss_db\n0,1,0.2\n10,1.0,3.5\n25,1,1.1\n0,2,9", FADE),
    ("time_ms,loss_db,onu\n0,0.2,ALCL7\n10,3.5,\n25,1.1,ALCL7", FADE),
    ("time_ms,loss_db,State\n0,0,up\n1,0,up\n2,5,low\n3,5,low\n", fell(0, 0, 5, 5)),
    (PORTS, Refused('"Port" = "onu".*"ONU" = "onu"')),
    (PORTS, {"columns": {"Port": "onu", "ONU": "ignore"}, "link": "2"}, [(11, "2", 0), (19, "2", 1)]),
    (COARSE, Refused('row [34]: an earlier row covers this time.*repeats = "worst"')),
    (COARSE, MINUTES | {"repeats": "worst"}, fell(0, 4, 0)),
    (polled(("01:00", 0), ("02:00", 3), ("02:00", 3), ("03:00", 0)), Refused("row 4.*change of the clocks")),
    (polled(("02:10", 0), ("02:40", 3), ("02:05", 1), ("02:35", 0)), Refused("row 4.*change of the clocks")),
    ("time_ms,loss_db\n0,0\n10,6\ntime_ms,loss_db\n0.2,0\n10.2,0", Refused("row 5.*several ONUs")),
    ("time_ms,loss_db\n" + "".join(f"{at + it},1\n" for it in (0, 0.2) for at in range(4)), Refused("row 6.*several")),
    ("time_ms,onu,loss_db\n0,2,1\n0,1,\n", Refused("the ONU '1' has no sample")),
    ("time_ms,onu,loss_db\n0,1,1\n0,2,1\n1,,1", Refused("row 4: it names no ONU")),
    ("time_ms,onu,loss_db\n0,2,1\n0,3,1", Refused("holds the ONUs '2', '3', but the event's link is '1'")),
)
def test_series(text, keys, expected):
    holds(steps, text, keys, expected)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 49), st.integers(-400, -100)), min_size=1), st.booleans())
def test_any_export_of_pandas_gives_each_onu_its_own_fade(samples, german):
    frame = pd.DataFrame(sorted(samples), columns=["ONT", "minute", "Rx"]).drop_duplicates(["ONT", "minute"])
    times = pd.Timestamp("2024-03-01 23:30") + pd.to_timedelta(frame.minute, "min")
    export = pd.DataFrame({"Polled": times, "ONT": frame.ONT * 1.0, "Rx (dBm)": frame.Rx / 10})
    export.to_csv("export.csv", **({"sep": ";", "decimal": ","} if german else {}))
    found = steps("export.csv", link=None, columns={"Polled": "time", "Rx (dBm)": "rx_power"}, **MINUTES)
    falls = (frame.groupby("ONT").Rx.transform("max") - frame.Rx) / 10
    wanted = zip(10 + frame.minute - frame.minute.min(), frame.ONT, falls, strict=True)
    assert sorted((at, int(link[0]), loss) for at, link, loss in found) == sorted(wanted)


@pytest.mark.filterwarnings("ignore:.*have no reading")
def test_each_loss_holds_until_the_next_row_and_no_light_cuts_the_onu_off():
    result = scenario(write("fade.csv", "time_ms,loss_db\n0,3\n4,LOS\n6,0\n9,\n")).run("fixed")
    assert (result.service["below_band_ms"][1], result.service["cut_off_ms"][1]) == pytest.approx((4, 2))
    assert result.events[1].worst_margin_db == pytest.approx(-3)
    assert np.array_equal(result.trace.gain[-1], result.trace.gain[0])
    assert result.setup.notices == ("fade.csv: these rows have no reading, so the loss before them holds: 5",)


@pytest.mark.parametrize("key", [{"speedup": 2}, {"columns": {"t": "time"}}, {"missing": []}, {"time_format": "%H"}])
def test_the_keys_of_a_file_need_a_file(key):
    with pytest.raises(InputError, match="says how to read a file, but no file is given"):
        Loss(link="1", **key)
