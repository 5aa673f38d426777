import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import InputError
from scenarios import Scenario
from scenarios.scenario import build_plant
from tests.plants import CLEAN, SPLIT, assert_is_the_clean_table, losses, plant_of, targets
from tests.support import write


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


@pytest.mark.parametrize("blank", ["NaN", "NULL", "#N/A", "None", "<NA>", "n/a", "-", ""])
def test_a_missing_value_leaves_the_loss_to_the_formula(blank):
    plant = plant_of(f"onu,length_km,loss_db\na,5,{blank}\nb,10,3.5\n")
    assert losses(plant) == pytest.approx([SPLIT + 1, SPLIT + 3.5])
    assert plant.notices == ()


def test_a_class_may_have_the_name_of_a_blank():
    write("onus.csv", "onu,length_km,class\na,5,None\n")
    assert targets(build_plant(Scenario(network={"table": "onus.csv"}, classes={"None": {"target_db": 9}}))) == [9]


@pytest.mark.parametrize(
    "rows",
    [
        'A,12.5,"5 inch duct\nB,3,ok\nC,4,ok\nD,5,ok\n',
        'A,12.5,"5 inch duct\nB,3,"3 inch duct\nC,4,ok\n',
        'A,12.5,"\nB,3,"\nC,4,ok\n',
        'A,12.5,"5 inch duct\nB,3\n',
        '"A,12.5,ok\nB,3,ok\n',
    ],
)
def test_a_stray_quote_is_refused_at_its_line(rows):
    with pytest.raises(InputError, match=r"onus\.csv: line 2 .*quotation mark"):
        plant_of("onu,length_km,notes\n" + rows)


def test_a_quoted_cell_may_span_lines():
    text = 'onu,address,length_km\nA,"4 Mill Road\nBath, 12" ,5\nB,"a ""b""\n\nc",3\nC,5" duct,4\n'
    assert [plant_of(text).nodes[name].distance_km for name in "ABC"] == [5, 3, 4]


@pytest.mark.parametrize(
    ("text", "decimal"),
    [
        ("onu,length_m\nA,12.500\nB,1.250\nC,800", ","),
        ("onu;length_m\nA;12,500\nB;1,250\nC;800", "."),
        ("onu,length_km\nA,12.500 m\nB,1.250 m\nC,800 m", ","),
    ],
)
def test_metres_with_three_decimals_get_a_notice_until_the_decimal_mark_is_set(text, decimal):
    plant = plant_of(text)
    (notice,) = plant.notices
    assert plant.nodes["A"].distance_km == 0.0125 and "read as 12.5 m" in notice and "network.decimal" in notice
    plant = plant_of(text, decimal=decimal)
    assert [plant.nodes[name].distance_km for name in "ABC"] == [12.5, 1.25, 0.8]
    assert plant.notices == ()


@pytest.mark.parametrize(("rows", "km"), [("length_km\nA,12.500", 12.5), ("length_m\nA,12.500\nB,1250.125", 0.0125)])
def test_three_decimals_need_no_key_in_km_or_where_another_number_shows_the_mark(rows, km):
    assert plant_of(f"onu,{rows}").nodes["A"].distance_km == km


@pytest.mark.parametrize(
    ("text", "names", "notice"),
    [
        ("onu,length_km\n# b,2\na,1", ("a",), "skipped as comments: 2"),
        ("onu,length_km\na,1\n#7,", ("a",), "skipped as comments: 3"),
        ("onu,length_km\na,1\n#b,2", ("a", "#b"), "read as ONUs, not as comments: 3"),
        ("z,9\nonu,length_km\na,1", ("a",), "above the header hold numbers, but were not read: 1"),
        (",onu,length_km\n0,a,1", ("a",), "'column 1, which has no header'"),
        ("onu,length_km\nJosé,1".encode("cp1252"), ("José",), "guessed as Windows-1252, which gives 'José'"),
    ],
)
def test_what_may_have_been_meant_otherwise_gets_a_notice(text, names, notice):
    plant = plant_of(text)
    assert plant.names == names
    assert len(plant.notices) == 1 and notice in plant.notices[0]


def test_titles_remarks_and_numbered_names_need_no_notice():
    plant = plant_of("Survey of 2026\nonu,length_km,\n# the east side\n#1,1,\n#2,2,\n")
    assert (plant.names, plant.notices) == (("#1", "#2"), ())


def test_a_given_encoding_that_the_file_contradicts_gets_a_notice():
    assert "looks like UTF-8" in plant_of(CLEAN, encoding="cp1250").notices[0]
    assert "'cp1250' was not used" in plant_of(CLEAN.encode("utf-16"), encoding="cp1250").notices[0]
    assert plant_of(CLEAN, encoding="utf-8-sig").notices == ()
