"""What the readers of plants, codes, logs and fades share: comments, repeated titles, spaces and units."""

from math import log10
from pathlib import Path

import pytest

from models import InputError
from scenarios import Scenario
from scenarios.readers.codes.file import CodeFile
from scenarios.readers.replay.fade import read_fade
from scenarios.readers.replay.log import read_event_log
from scenarios.readers.replay.table import FileOptions
from scenarios.scenario import build_plant
from tests.support import write

FILE = Path("table.csv")


def plant(**keys):
    return build_plant(Scenario(network={"table": FILE} | keys))


def codewords():
    return [[chip for _, chip in word] for word in CodeFile(file=FILE, length=13).read()[0].codewords]


KINDS = {
    "plant": ("onu,length_km\nA,5\nB,7", lambda: [plant().nodes[name].distance_km for name in "AB"], [5, 7]),
    "plant, names last": ("length_km,onu\n5,A\n7,B", lambda: list(plant().names), ["A", "B"]),
    "pulses": ("codeword,chip\nA,0\nA,1\nB,0\nB,2", codewords, [[0, 1], [0, 2]]),
    "positions": ("codeword,chip1,chip2,chip3\nA,0,1,4\nB,0,2,7", codewords, [[0, 1, 4], [0, 2, 7]]),
    "log": (
        "at_ms,type\n1,join\n2,leave",
        lambda: [e.at_ms for _, e in read_event_log(FILE, FileOptions()).entries],
        [1, 2],
    ),
    "fade": ("time_ms,loss_db\n0,1\n2,3", lambda: list(read_fade(FILE, FileOptions()).series[""].loss_db), [1, 3]),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_every_kind_of_table_passes_over_comments_and_repeated_titles(kind, place, delimiter):
    text, read, wanted = KINDS[kind]
    lines = text.replace(",", delimiter).splitlines()
    lines.insert(-1, lines[0])
    lines.insert(1, delimiter.join("-" * len(lines[0].split(delimiter))))
    lines.insert(place, "# 2nd batch, east")
    write(FILE, "\n".join(lines))
    assert read() == wanted


def test_a_row_of_units_gives_a_plants_columns_their_units():
    write(FILE, "ONU,Length,Loss,Pmax\n-,m,dB/km,[mW]\nA,500,0.4,2\nB,2 km,0.5,4\n")
    found = plant(columns={"Pmax": "p_max_dbm"}, ports=2)
    assert [found.nodes[name].distance_km for name in "AB"] == [0.5, 2]
    assert found.nodes["B"].loss_db - found.nodes["A"].loss_db == pytest.approx(0.8)
    assert found.p_max == pytest.approx([2e-3, 4e-3])


@pytest.mark.parametrize(
    ("unit", "cell", "watts"),
    [("µW", 5, 5e-6), ("μW", 5, 5e-6), ("uW", 5, 5e-6), ("nW", 500, 5e-7), ("dBW", -20, 0.01), ("typical", 10, 0.01)],
)
def test_a_mapped_power_is_converted_from_the_unit_in_its_title(unit, cell, watts):
    write(FILE, f"onu,length_km,Pmax ({unit})\nA,10,{cell}\n")
    assert log10(plant(columns={f"Pmax ({unit})": "p_max_dbm"}).p_max[0]) == pytest.approx(log10(watts))


@pytest.mark.parametrize(
    ("title", "field"),
    [
        ("Pmax (kW)", "p_max_dbm"),
        ("Pmax [dBµV]", "p_max_dbm"),
        ("Pmax (0.1 dBm)", "p_max_dbm"),
        ("Slack (cm)", "length_km"),
    ],
)
def test_a_unit_that_is_not_known_is_an_error(title, field):
    write(FILE, f"onu,length_km,{title}\nA,10,5\n")
    with pytest.raises(InputError, match=r"the unit of .* is not known; convert that column"):
        plant(columns={title: field})


@pytest.mark.parametrize(("title", "km"), [("Route (mile)", 16.09344), ("Last mile", 10), ("Route NW (10 dB)", 10)])
def test_a_word_that_is_also_a_unit_counts_only_in_brackets(title, km):
    write(FILE, f"onu,{title}\nA,10\n")
    assert plant(columns={title: "length_km"}).nodes["A"].distance_km == pytest.approx(km)


def test_a_small_gain_at_a_splice_is_no_loss():
    write(FILE, "onu,length_km,Splice loss (dB)\nA,10,1.5\nB,10,-0.02\nC,10,-0.5\n")
    found = plant()
    assert [found.nodes[name].loss_db - found.nodes["C"].loss_db for name in "AB"] == pytest.approx([1.5, 0])
    assert any(notice.endswith("were read as no loss: 'row 3', 'row 4'") for notice in found.notices)


@pytest.mark.parametrize("cells", ["extra_loss_db\nA,10,-0.51", "loss_db_per_km\nA,10,-0.25"])
def test_any_other_negative_loss_is_refused(cells):
    write(FILE, f"onu,length_km,{cells}")
    with pytest.raises(InputError, match="without its minus sign"):
        plant()
