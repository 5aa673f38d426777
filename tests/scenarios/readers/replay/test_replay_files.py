from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from models import InputError
from scenarios.readers.replay import fade, log
from scenarios.readers.replay.table import FileOptions
from sim.events import Churn, Cut, Join, Leave, Loss, Perturbation, Qos

ROWS = [
    ["At (ms)", "Type", "onus", "count", "link", "Loss (dB)", "clip", "start_power"],
    [20.5, "Leave", "Café", None, None, None, None, None],
    [5, "join", "007|Café", None, None, None, None, "Ranged"],
    [5, "loss", None, None, 7, 1.25, None, None],
    [0, "perturbation", None, 2, None, None, True, None],
]
EVENTS = [
    (5, Perturbation(at_ms=0, count=2, clip=True)),
    (3, Join(at_ms=5, onus=["007", "Café"], start_power="ranged")),
    (4, Loss(at_ms=5, link="7", loss_db=1.25)),
    (2, Leave(at_ms=20.5, onus=["Café"])),
]


def read_event_log(path, **options):
    return log.read_event_log(path, FileOptions(**options))


def read_fade(path, **options):
    """The file's one series, and its notices."""
    found = fade.read_fade(path, FileOptions(**options))
    return SimpleNamespace(**found.series[""]._asdict(), notices=found.notices)


def saved(text, encoding="utf-8"):
    Path("log.csv").write_text(text, encoding=encoding)
    return Path("log.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
@pytest.mark.parametrize(("delimiter", "mark", "blank"), [(",", ".", ""), (";", ",", "-"), ("\t", ",", "NaN")])
def test_a_log_gives_its_events_by_time_however_it_was_saved(encoding, delimiter, mark, blank):
    lines = (delimiter.join(blank if cell is None else str(cell).replace(".", mark) for cell in row) for row in ROWS)
    log = read_event_log(saved("\n".join(lines), encoding), encoding=encoding if encoding == "cp1250" else None)
    assert (list(log.entries), log.notices) == (EVENTS, ())
    assert [entry.event.given() for entry in log.entries] == [event.given() for _, event in EVENTS]


def test_a_workbook_is_searched_for_its_log():
    book = Workbook()
    for title in ("May", "June"):
        sheet = book.create_sheet(title)
        for row in ROWS:
            sheet.append(row)
    book.save("log.xlsx")
    with pytest.raises(InputError, match="the sheets May, June; set sheet"):
        read_event_log(Path("log.xlsx"))
    assert list(read_event_log(Path("log.xlsx"), sheet="June").entries) == EVENTS


@pytest.mark.parametrize(
    ("header", "cells", "event"),
    [
        ("onu", "join,Old Mill", Join(onus=["Old Mill"])),
        ("onus", 'join,"1, 2; 3"', Join(onus=["1", "2", "3"])),
        ("onus", "join,\"['a, b', 'c']\"", Join(onus=["a, b", "c"])),
        ("link", "cut,hub;a", Cut(link=["hub", "a"])),
        ("class", "qos,II", Qos(qos_class="II")),
        ("target_db", "qos,17 dB", Qos(target_db=17)),
        ("mix,per_idle_onu", 'churn,"{I = 1, II = 3}",no', Churn(mix={"I": 1, "II": 3}, per_idle_onu=False)),
    ],
)
def test_each_kind_of_key_has_a_form_in_a_cell(header, cells, event):
    assert read_event_log(saved(f"at_ms,type,{header}\n0,{cells}")).entries == ((2, event),)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,jion,,,", "row 3: unknown type 'jion'; did you mean 'join'"),
        (",join,,,", "row 3: at_ms: it is empty"),
        ("1,,,,", "row 3: type is empty"),
        ("1 dB,join,,,", "row 3: at_ms: '1 dB' is not a number"),
        ("1e999,join,,,", "row 3: its time is too large"),
        ("#REF!,join,,,", "row 3: at_ms: '#REF!' is the error of a spreadsheet"),
        ("1,join,#VALUE!,,", "row 3: onus: '#VALUE!' is the error of a spreadsheet"),
        ("1,join,N/A,,", "row 3: onus is 'N/A'; name the ONUs"),
        ("1,leave,#N/A,,", "row 3: onus is '#N/A'; name the ONUs"),
        ('"1,250",join,,,', "row 3: at_ms: .*set decimal"),
        ("1,join,,1.5,", "row 3: count: .*integer"),
        ("1,join,a,2,", "row 3: give only one of onus and count"),
        ("1,join,;,,", "row 3: onus: ';' holds no name"),
        ("1,join,,,true", "row 3: the type join has no key clip"),
        ("1,perturbation,,,maybe", "row 3: clip: 'maybe' should be true or false"),
        ("1,cut,,,", "row 3: link: is required"),
        ("1,join,a,,,b", "row 3: it has more cells"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(rows, message):
    with pytest.raises(InputError, match=rf"^log\.csv, {message}"):
        read_event_log(saved(f"at_ms,type,onus,count,clip\n0,outage,,,\n{rows}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("times,type\n1,join", 'needs a column time.*= "time" }$'),
        ("time_ms,loss_db\n1,3", 'needs a column type.*give it to an event of type "loss"'),
        ("at_ms,type", "no rows"),
        ("at_ms,type,onu,onus", "both give"),
    ],
)
def test_a_bad_header_is_refused(text, message):
    with pytest.raises(InputError, match=rf"^log\.csv: .*{message}"):
        read_event_log(saved(text))


def test_what_is_not_read_gets_a_notice():
    text = "Alarms\nat_ms,type,onsu,Site,Empty\n# east\n# 3,join,a,x,\n1,join,a,x,\nat_ms,type,onsu,Site,Empty"
    assert read_event_log(saved(text), sheet="x").notices == (
        "log.csv: rows that look like data were skipped as comments: 4",
        "log.csv: columns not read: 'onsu' (did you mean 'onus'?), 'Site'",
        "log.csv: sheet has no effect on this file",
        "log.csv: these rows name no ONU, so each acts on every ONU that it can: 5. "
        'If a column holds their names, map it to "onus" in columns',
    )


@given(samples=st.dictionaries(st.integers(0, 10**6), st.integers(0, 4000), min_size=1), german=st.booleans())
def test_a_fade_is_sorted_by_time(samples, german):
    text = "Time (ms),Loss [dB]\n" + "".join(f"{time / 10},{loss / 100}\n" for time, loss in samples.items())
    fade = read_fade(saved(text.replace(",", ";").replace(".", ",") if german else text))
    assert fade.time_ms.tolist() == [time / 10 for time in sorted(samples)]
    assert fade.loss_db.tolist() == [samples[time] / 100 for time in sorted(samples)]
    assert fade.rows.tolist() == [list(samples).index(time) + 2 for time in sorted(samples)]


def test_the_last_loss_at_one_time_holds():
    fade = read_fade(saved("time_ms,loss_db\n5,1\n0,0\n5,2\n0,0"))
    assert (fade.time_ms.tolist(), fade.loss_db.tolist()) == ([0, 5], [0, 2])
    assert fade.notices == (
        "log.csv: the times start again in these rows, and all were sorted into one record: 3, 5. "
        'If the file holds several, give each its ONU\'s name in a column that is titled onu, or mapped to "onu" in '
        "columns",
        "log.csv: these rows have no effect, since a later row has the same time: 2",
    )


def test_the_decimal_mark_can_be_given():
    assert read_fade(saved("time_ms,loss_db\n1.250,3"), decimal=",").time_ms.tolist() == [1250]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,-3", "-3 dB is below 0.*minus sign"),
        ("1,201", "limit of 200 dB"),
        (",1", "empty"),
        ("1,LOS", "not a number"),
    ],
)
def test_a_bad_row_of_a_fade_is_named(row, message):
    with pytest.raises(InputError, match=rf"^log\.csv, row 3: .*{message}"):
        read_fade(saved(f"time_ms,loss_db\n0,0\n{row}"))


def test_rows_past_the_limit_are_refused():
    with pytest.raises(InputError, match="more than 2,000,000 rows"):
        read_fade(saved("time_ms,loss_db\n" + "0,0\n" * 2_000_000))
    with pytest.raises(InputError, match="more than 250,000 rows"):
        read_event_log(saved("at_ms,type\n" + '0,"outage"\n' * 250_000))


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("at_ms,type,Subscriber\n0,join,2\n", True),
        ("at_ms,type,count,Note\n0,join,1,new\n", False),
        ("at_ms,type,onus,Note\n0,join,2,new\n1,leave,1,all\n", False),
        ("at_ms,type,Note\n0,join,\n1,outage,storm\n", False),
    ],
)
def test_names_in_an_unread_column_do_not_make_every_onu_join_in_silence(text, warned):
    notices = " ".join(read_event_log(saved(text)).notices)
    assert ("every ONU that it can: 2. If a column holds their names" in notices) == warned
    assert ("name no ONU" in notices) == warned


def test_a_header_with_no_known_title_is_listed_title_by_title():
    with pytest.raises(InputError, match=r"found 'When', 'What'.*set columns = "):
        read_event_log(saved("When;What\n1,5;join\n"))
