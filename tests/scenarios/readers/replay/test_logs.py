"""The corpus of logs. A result is the events, in the order of time."""

from pathlib import Path

import numpy as np
import pytest

from models import InputError
from scenarios.readers.replay.log import read_event_log
from scenarios.readers.sheets.sheet import Options, naming
from scenarios.scenario import build_plan
from sim.events import Churn, Cut, Join, Leave, Loss, Outage, Perturbation, Qos
from tests.corpus import Pasted, Refused, cases, holds
from tests.support import small, write

LOG = """At (ms),Type,onus,count,link,Loss (dB),clip,start_power
20.5,Leave,Café,,,,,
5,join,007|Café,,,,,Ranged
5,loss,,,7,1.25,,
0,perturbation,,2,,,TRUE,
"""
EVENTS = [
    Perturbation(at_ms=0, count=2, clip=True),
    Join(at_ms=5, onus=["007", "Café"], start_power="ranged"),
    Loss(at_ms=5, link="7", loss_db=1.25),
    Leave(at_ms=20.5, onus=["Café"]),
]
WIDE = "at_ms,type,onus,count,clip\n0,outage,,,\n"


def events(file, time_format=None, **keys):
    with naming(file):
        return [event for _, event in read_event_log(Path(file), Options(**keys), time_format).entries]


@cases(
    (LOG, EVENTS),
    (LOG.replace(",", ";").replace(".", ",").replace(";;", ";-;"), EVENTS),
    ("Alarms\n\n" + LOG.replace(",", "\t"), EVENTS),
    (
        "time,type,onus\n2026-03-14 10:00:00,leave,D\n2026-03-14 10:00:01,join,D",
        [Leave(onus=["D"]), Join(at_ms=1000, onus=["D"])],
    ),
    (
        "time,type\n2026-10-25 01:50,outage\n2026-10-25 02:50,outage\n2026-10-25 02:10,join",
        Refused("row 4: the time steps back"),
    ),
    ("at_ms,type,onu\n0,join,Old Mill", [Join(onus=["Old Mill"])]),
    ('at_ms,type,onus\n0,join,"1, 2; 3"', [Join(onus=["1", "2", "3"])]),
    ("at_ms,type,onus\n0,join,\"['a, b', 'c']\"", [Join(onus=["a, b", "c"])]),
    ("at_ms;type;onus\n2,5;leave;3,0", [Leave(at_ms=2.5, onus=["3"])]),
    ('at_ms,type,onus\n2.5,leave,"3,0"', [Leave(at_ms=2.5, onus=["3", "0"])]),
    ("at_ms,type,link\n0,cut,hub;a", [Cut(link=["hub", "a"])]),
    ("at_ms,type,class,target_db\n0,qos,II,\n0,qos,,17 dB", [Qos(qos_class="II"), Qos(target_db=17)]),
    ("at_ms,type,Start power (dBm)\n0,join,-10", [Join(start_power_dbm=-10)]),
    ('at_ms,type,mix,per_idle_onu\n0,churn,"{I = 1, II = 3}",no', [Churn(mix={"I": 1, "II": 3}, per_idle_onu=False)]),
    ("Time,Type,Duration (s),Note\n10:00:01,outage,2,storm", [Outage(duration_ms=2000)]),
    ("Time,Type\n1.3. 10h00,outage\n1.3. 10h01,outage", {"time_format": "%d.%m. %Hh%M"}, [Outage(), Outage(at_ms=6e4)]),
    ("When (s),Alarm\n1,outage", Pasted([Outage(at_ms=1000)])),
    ("at_ms,type,Subscriber\n0,join,2", Pasted([Join(onus=["2"])])),
    ("at_ms,type,onus,Level (dBm)\n0,join,2,-3", Pasted([Join(onus=["2"])])),
    (WIDE + "1,jion,,,", Refused("row 3: type: unknown type 'jion'; did you mean 'join'")),
    (WIDE + ",join,,,", Refused("row 3: at_ms: it is empty")),
    (WIDE + "1 dB,join,,,", Refused("row 3: at_ms: '1 dB' is not a number")),
    (WIDE + "1,join,#VALUE!,,", Refused("row 3: onus: '#VALUE!' is the error of a spreadsheet")),
    (WIDE + "1,leave,#N/A,,", Refused("row 3: onus: it is '#N/A'; name the ONUs")),
    (WIDE + "1,join,,1.5,", Refused("row 3: count: .*integer")),
    (WIDE + "1,join,a,2,", Refused("row 3: give only one of onus and count")),
    (WIDE + "1,join,;,,", Refused("row 3: onus: ';' holds no name")),
    (WIDE + "1,join,,,true", Refused("row 3: clip: the type join has no key clip")),
    (WIDE + "1,perturbation,,,maybe", Refused("row 3: clip: 'maybe' should be true or false")),
    (WIDE + "1,cut,,,", Refused("row 3: link: is required")),
    ("at_ms,type,link,loss_db\n0,loss,1,NaN", Refused("row 2: a loss needs its loss_db")),
    ("times,type\n1,join", Refused("needs a column time_ms")),
    ("time_ms,loss_db\n1,3", Refused("needs a column type")),
)
def test_logs(text, keys, expected):
    holds(events, text, keys, expected)


def test_a_log_gives_the_run_of_its_events_written_out():
    write("log.csv", "at_ms,type,onus,link,loss_db\n2.5,leave,3.0,,\n12.5,loss,,1.0,1.5\n")
    written = (
        {"type": "leave", "at_ms": 12.5, "onus": [3]},
        {"type": "loss", "at_ms": 22.5, "link": "1", "loss_db": 1.5},
    )
    replayed = small({"type": "replay", "at_ms": 10, "file": "log.csv"}).run("fm").trace
    assert np.array_equal(replayed.power_w, small(*written).run("fm").trace.power_w, equal_nan=True)


def test_a_speedup_shortens_the_spans_and_raises_the_rates():
    write("log.csv", "Time (min),Type,Duration (s),rate_per_s\n5,outage,120,\n6,churn,,0.001\n")
    replay = {"type": "replay", "at_ms": 10, "file": "log.csv"}
    _, outage, churn = (cue.event for cue in build_plan(small(replay | {"speedup": 60_000})).cues)
    assert (outage.at_ms, outage.duration_ms, churn.rate_per_s) == (15, 2, 60)
    with pytest.raises(InputError, match=r"row 2: with speedup = 1e.12, duration_ms: should be greater"):
        build_plan(small(replay | {"speedup": 1e12}))


def test_a_name_that_looks_like_a_float_is_first_taken_as_it_stands():
    write("onus.csv", "onu,length_km\n2,1\n2.0,2\n3.0,3\n")
    plant = build_plan(small().with_values({"network": {"table": "onus.csv"}})).plant
    assert [plant.ids([name]).tolist() for name in ("2", "2.0", "2.00", "3")] == [[0], [1], [0], [2]]
