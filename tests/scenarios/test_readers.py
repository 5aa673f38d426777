import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from models import InputError
from scenarios import Scenario, load_problem
from scenarios.loading import bundled
from scenarios.scenario import build_plant
from tests.support import star_gain, write

CLEAN = "onu,length_km,target_db\nJosé,12.5,17\nMüller,1.25,\n007,40,20.5\n"


def plant_of(data, name="onus.csv", **keys):
    if data is not None:
        Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return build_plant(Scenario(network={"graph" if name.endswith("graphml") else "table": name, **keys}))


def assert_is_the_clean_table(plant):
    assert plant.names == ("José", "Müller", "007")
    assert plant.gain == pytest.approx(star_gain([12.5, 1.25, 40], 4))
    assert 10 * np.log10(plant.target) == pytest.approx([17, 22, 20.5])


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    marks=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    header=st.sampled_from(["onu,length_km,target_db", " ONU , Length (km),Target [dB]", "Onu,LENGTH KM,target-db"]),
    title=st.sampled_from(["", "Plant of 2026\n\n", "Survey,,\n"]),
    extra=st.booleans(),
)
def test_a_table_reads_the_same_however_it_was_saved(encoding, marks, newline, header, title, extra):
    lines = [header, *CLEAN.splitlines()[1:]]
    text = title + "\n,,\n".join(f"note,{line}" if extra else line for line in lines) + "\n\n"
    text = text.translate({ord(","): marks[0], ord("."): marks[1], ord("\n"): newline})
    assert_is_the_clean_table(plant_of(text.encode(encoding)))


def test_metres_classes_and_typed_units():
    text = 'ONU,length_m,Class,Target (dB)\nJosé,"12,500.0",i,\nMüller,1250 m,,n/a\n007,4e4,II,20.5 dB\n'
    assert_is_the_clean_table(plant_of(text))


def workbook(*rows, copies=1):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for _ in range(copies):
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save("onus.xlsx")


def test_a_workbook_is_read_from_the_sheet_that_holds_the_table():
    rows = ["Plant"], [], ["ONU", "Length (km)", "target_db"], ["José", 12.5, 17], ["Müller", "1,25"], ["007", 40, 20.5]
    workbook(*rows)
    assert_is_the_clean_table(plant_of(None, "onus.xlsx"))
    workbook(*rows, copies=2)
    with pytest.raises(InputError, match=r"network\.sheet"):
        plant_of(None, "onus.xlsx")
    assert_is_the_clean_table(plant_of(None, "onus.xlsx", sheet="Sheet2"))


def test_a_formula_that_was_never_computed_is_not_a_blank():
    workbook(["onu", "length_km", "target_db"], ["a", 1, "=10+7"])
    with pytest.raises(InputError, match=r"row 2.*=10\+7"):
        plant_of(None, "onus.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("onu,length_km\na,1\n\na,2", r"row 4 \(ONU 'a'\): duplicate name; row 2"),
        ("onu,length_km\na,-1", r"row 2 \(ONU 'a'\): length_km.*-1"),
        ("onu,length_km\na,far", "row 2: length_km: 'far' is not a number"),
        ("onu,length_km\na,nan", "not a number"),
        ("onu,length_km\na,", "row 2: length_km is empty"),
        ("onu,length_km\na,1,5", "row 2: it has more cells"),
        ('onu,length_m\na,"1,250"', r"row 2.*network\.decimal"),
        ("onu;length_m\na;1.250", r"network\.decimal"),
        ("onu;length_km\na;1.5\nb;2,5", "different decimal marks"),
        ("onu,length\na,1", "'length' has no unit"),
        ("onu,length_km,length_m\na,1,1000", "both give length_km"),
        ("onu,length_km,traget_db\na,1,17", "did you mean 'target_db'"),
        ("onu,length_km", "no rows"),
        ("onu,length_km\na,1\nb,2\nTotal,3", "row 4.*summary"),
        ("onu,length_km\nJosé,1\n".encode() + "Zoë,2".encode("cp1252"), "mixes UTF-8.*line 3"),
        ("", "needs a column onu"),
        ("onu,length_km\nМосква,1".encode("cp1251"), r"network\.encoding"),
    ],
)
def test_a_bad_or_ambiguous_table_names_its_cause(text, message):
    with pytest.raises(InputError, match=f"onus\\.csv.*{message}"):
        plant_of(text)


def test_the_keys_that_settle_an_ambiguity():
    assert plant_of("onu,length_km\nМосква,1".encode("cp1251"), encoding="cp1251").names == ("Москва",)
    assert plant_of('onu,length_m\na,"1,250"', decimal=".").nodes["a"].distance_km == 1.25


TREE = bundled()["tree"].with_suffix(".graphml").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_graphml_gives_the_losses_of_its_paths(encoding):
    nodes = plant_of(TREE.encode(encoding), "tree.graphml").nodes
    assert nodes["village-2"].loss_db == pytest.approx(0.2 * (20 + 18 + 3) + 2 * 3.2103 + 10.4, abs=1e-4)
    assert nodes["farm"].loss_db == pytest.approx(4 + 2 * 3.2103 + 8.9, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<node id="town-2">', '<node id="town-1">', "two nodes are called 'town-1'"),
        ('target="farm"', 'target="fram"', "'fram', which is not a node"),
        (">35<", ">far<", "link 'hub' - 'farm': length_km: 'far'"),
        ("</graphml>", "", "not valid GraphML"),
    ],
)
def test_bad_graphml_names_its_cause(old, new, message):
    with pytest.raises(InputError, match=f"tree\\.graphml.*{message}"):
        plant_of(TREE.replace(old, new), "tree.graphml")


def test_problem_files_of_each_kind_agree():
    values = {"gain": [[1, 0.1], [0.2, 2]], "noise": 0.5, "target": [2, 3], "p_max": 9}
    Path("p.json").write_text(json.dumps(values), encoding="utf-16")
    np.savez("p.npz", **values)
    savemat("p.mat", values | {"other": 1}, oned_as="column")
    for problem in map(load_problem, ("p.json", "p.npz", "p.mat")):
        assert problem.channel.gain_matrix().tolist() == values["gain"]
        assert (problem.alone.tolist(), problem.p_max.tolist()) == ([1, 0.75], [9, 9])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.json", '{"gain": [[1]], "noise": 1, "target": 1, "pmax": 2}', "did you mean 'p_max'"),
        ("p.json", '{"gain": [[1]], "noise": 1}', "target missing"),
        ("p.json", '{"gain": [[NaN]], "noise": 1, "target": 1}', "NaN"),
        ("p.json", '{"gain": [[1]], "noise": 1, "noise": 2, "target": 1}', "twice"),
        ("p.json", "[1", "not valid JSON"),
        ("p.mat", "text", "-v7"),
        ("p.npz", "text", "savez"),
    ],
)
def test_a_bad_problem_file_names_its_cause(name, text, message):
    with pytest.raises(InputError, match=message):
        load_problem(write(name, text))
