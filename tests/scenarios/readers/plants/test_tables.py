"""The corpus of plants. A result is each ONU's distance in km and its loss in dB."""

from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import InputError
from scenarios import Scenario
from scenarios.scenario import build_plant, self_contained
from scenarios.schema.dotted import parse_setting
from tests.corpus import Pasted, Refused, cases, holds
from tests.plants import CLEAN, SPLIT, assert_is_the_clean_table, losses, plant_of, targets
from tests.support import cli, write


def paths(file, **keys):
    plant = plant_of(None, file, **keys)
    return {name: pytest.approx((plant.nodes[name].distance_km, plant.nodes[name].loss_db)) for name in plant.names}


def one(header, cells):
    """A star of one ONU on 10 km, whose coupler loses nothing."""
    return f"onu,length_km,{header}\na,10,{cells}\n"


def lost(loss_db, km=10):
    return {"a": (km, loss_db)}


TWO = {"a": (5, 1 + SPLIT), "b": (12.5, 2.5 + SPLIT)}


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    marks=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", ".")]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    header=st.sampled_from(["onu,length_km,target_db", " ONU , Length (km),Target [dB]", "Onu,LENGTH KM,target-db"]),
    title=st.sampled_from(["", "Plant of 2026\n\n", "Survey,,\n"]),
    extra=st.booleans(),
)
def test_a_table_reads_the_same_however_it_was_saved(encoding, marks, newline, header, title, extra):
    lines = [header, *CLEAN.splitlines()[1:]]
    text = title + "\n,,\n".join(f"note,{line}" if extra else line for line in lines) + "\n\n"
    text = text.translate({ord(","): marks[0], ord("."): marks[1], ord("\n"): newline})
    assert_is_the_clean_table(plant_of(text.encode(encoding), encoding=None if "utf-8" in encoding else encoding))


@cases(
    ("onu length_km\na 5\n# the east side\nb 12.5", TWO),
    ("onu,length_km\n-,-\na,5\nonu,length_km\n# c,3\nb,12.5", TWO),
    ("ONU,Length\n-,[m]\na,5000\nb,12.5 km", TWO),
    ("ONT,Distance(m)\na,5000\nb,12 500", TWO),
    ("ONU ID,ONU Name,Drop length (m),Notes\n0,a,5e3,x\n1,b,12500,y", TWO),
    (',onu,length_m\n0,a,"5,000.0"\n1,b,"12,500"', TWO),
    ("onu;length_km\na;5\nb;12,500", TWO),
    ("onu,length_km,length_m\na,5,\nb,,12500", TWO),
    ('onu,address,length_km\na,"4 Mill Road\nBath, 12" ,5\nb,5" duct,12.5', TWO),
    (f"onu,length_km,WKT\na,5,{'x' * 200_000}\nb,12.5,", TWO),
    ("onu,length_km\n#1,5\n#2,12.5", {"#1": TWO["a"], "#2": TWO["b"]}),
    (
        "Port,ONU,length_km\n1,1,5\n2,1,12.5",
        {"columns": {"Port": "onu", "ONU": "onu"}},
        {"1/1": TWO["a"], "2/1": TWO["b"]},
    ),
    ("onu;length_m\na;5,000\nb;12,500", Refused("could part thousands; set network.decimal")),
    ("onu,length_m\na,5.000\nb,12.500", Refused("network.decimal")),
    ("onu;length_m\na;5,000\nb;12,500", {"decimal": "."}, TWO),
    ("onu;length_km\na;1.5\nb;2,5", Refused("different decimal marks")),
    ("onu,length_km\nJosé,1".encode("cp1252"), Refused("set network.encoding")),
    ("onu,length_km\na,1".encode("utf-16"), Refused("set network.encoding")),
    ("onu,length_km\na,1".encode("utf-16-le"), Refused("set network.encoding")),
    ("onu,length_km\na,1", {"encoding": "klingon"}, Refused("unknown encoding")),
    ("onu,length_km\na,1\n\na,2", Refused("row 4: row 2 has the name 'a' too")),
    ("onu,length_km\na,1\n#b,2", Refused("row 3: it starts with #")),
    ("onu,length_km\na,-1", Refused("row 2: length_km: -1 is below 0")),
    ("onu,length_km\na,1001", Refused("row 2: length_km.*1000")),
    ("onu,length_km\na,far", Refused("row 2: length_km: 'far' is not a number")),
    ("onu,length_km\na,nan", Refused("row 2.*no length")),
    ("onu,length_km\na,#REF!", Refused("row 2.*error of a spreadsheet")),
    ("onu,length_km\na,1\n#REF!,2", Refused("row 3.*error of a spreadsheet")),
    ("onu,length_km\na,1,5", Refused("row 2: it has more cells")),
    ("onu,length_km\na,1\nb,2\nTotal,3", Refused("row 4.*summary")),
    ("onu,length_km\na,1\n,3", Refused("row 3: onu: it is empty")),
    ("onu length_km note\na 1 x\nb   y", Refused("row 3: split at its spaces")),
    ("onu,length_km", Refused("no rows")),
    ("", Refused("needs a column onu")),
    (f"onu,length_km{',x' * 1000}\na,1", Refused("more than 1,000 columns")),
    ("onu,length_km\n" + "a,1\n" * 250_000, Refused("more than 250,000 rows")),
    *(
        (f"onu,length_km,notes\n{rows}", Refused("line 2 has a quotation mark"))
        for rows in (
            'A,12.5,"5 inch duct\nB,3,ok\nC,4,ok\n',
            'A,12.5,"5 inch duct\nB,3,"3 inch duct\nC,4,ok\n',
            'A,12.5,"\nB,3,"\nC,4,ok\n',
            'A,12.5,"5 inch duct\nB,3\n',
            '"A,12.5,ok\nB,3,ok\n',
        )
    ),
)
def test_cells(text, keys, expected):
    holds(paths, text, keys, expected)


LISTING = """  ONT  Rx power  OLT Rx ONT  Distance
  ID   (dBm)     power(dBm)  (m)
  -----------------------------------
    a  -21.10    -23.40      5000
    b  -22.30    -24.10      12500
"""


@cases(
    (one("Fibre loss (dB)", 7), lost(7)),
    (one("Loss", "7dB"), lost(7)),
    (one("loss_db", "#N/A"), lost(2)),
    (one("Attenuation (dB/km)", 0.35), lost(3.5)),
    (one("Fiber loss in dB per km", 0.35), lost(3.5)),
    (one("Attenuation", "0.35 dB/km"), lost(3.5)),
    (one("Connector loss (dB),Splice loss (dB),extra_loss_db", "1,0.25,0.5"), lost(3.75)),
    (one("Splice loss (dB)", -0.02), lost(2)),
    (one("Split ratio", "1:8"), lost(2 + 3 * SPLIT)),
    (one("Splitter loss (dB)", 10), lost(12)),
    (one("Path loss (dB)", 18), lost(18)),
    (one("Target,Splices,Packet loss (%),Kind", "gold,3,x,shop"), lost(2)),
    (one("Total loss (dB)", 28), Pasted(lost(28))),
    (one("Total loss", 28), Pasted(lost(28))),
    (one('"End-to-end\n""A\\B"" loss [dB]"', 12), Pasted(lost(12))),
    (one("Link loss (dB)", 7), Pasted(lost(7))),
    (one("Connectors (dB)", 1), Pasted(lost(3))),
    (one("Loss at 1.55 µm (dB/km)", 0.3), Pasted(lost(3))),
    (one("Feeder (km)", 20), Pasted(lost(6, km=30))),
    (one("Rx power (dBm),Margin,Slack (cm)", "-20,3 dB,5"), Pasted(lost(2))),
    (one("Fibre loss (dB),Splitter loss (dB),Total loss (dB),Margin (dB)", "2,17,20,7"), Pasted(lost(20))),
    (one("Distance (km)", 30), Pasted(lost(2))),
    (one("Loss", 9), Pasted(lost(9))),
    (one("ports", 8), Pasted(lost(2 + 3 * SPLIT))),
    (one("loss_db,Loss (dB)", "3,4"), Refused("both give loss_db")),
    ("Customer,Route (ft)\na,10000", Pasted(lost(0.6096, km=3.048))),
    (LISTING, Pasted(TWO)),
    (one("traget_db", 17), Refused('"traget_db" = "target_db"')),
    (one("SINR (dB)", 31), {"target_db": 20}, Refused(r'"SINR \(dB\)" = "ignore"')),
    (one("loss_db", -9), Refused("minus sign, so give 9")),
    (one("loss_db_per_km", -0.25), Refused("minus sign")),
    (one("Fibre loss (dB)", "LOS"), Refused("row 2.*'LOS' is not a number.*\"ignore\"")),
    (one("Service class", "Gold"), Refused("unknown QoS class 'Gold'")),
    (one("p_max_dbm,Min power (dBm)", "3,5"), Refused("row 2.*is above p_max_dbm")),
    (one("Split ratio", "1:8\nb,10,1:16"), Refused("disagree on ports")),
    (one("Split ratio", "1:8"), {"ports": 2}, Refused("network.ports is 2, but the table gives 8")),
    (one("OTDR", 4), {"columns": {"otdr ": "loss_db"}}, lost(4)),
    (one("WDM,Bend", "2,4"), {"columns": {"WDM": "extra_loss_db", "Bend": "extra_loss_db"}}, lost(8)),
    ("onu,length_m\na,20", {"columns": {"length_m": "length_km"}}, lost(4, km=20)),
    ("onu,Run (m)\na,800", {"columns": {"Run (m)": "length_km"}}, lost(0.16, km=0.8)),
    ("onu,Last mile\na,10", {"columns": {"Last mile": "length_km"}}, lost(2)),
    (one("Level (dBm)", 17), {"columns": {"Level (dBm)": "target_db"}}, Refused("has another unit")),
    (one("Pmax (kW)", 5), {"columns": {"Pmax (kW)": "p_max_dbm"}}, Refused("unit of .* is not known")),
    (one("Pmax (0.1 dBm)", 5), {"columns": {"Pmax (0.1 dBm)": "p_max_dbm"}}, Refused("unit of .* is not known")),
    (one("x", 1), {"columns": {"Total": "ignore"}}, Refused("names 'Total', but there is no such title")),
)
def test_titles(text, keys, expected):
    holds(paths, text, keys, expected)


@pytest.mark.parametrize(
    ("header", "cells", "target_db", "p_max_w"),
    [
        ("Service class,Maximum power (dBm)", "i,10", 17, 0.01),
        ("Target SINR [dB],Max Tx power", "18,5 mW", 18, 0.005),
        ("Target SNIR (linear),Pmax (µW)", "100,5", 20, 5e-6),
        ("class,target_db,p_max_dbw", "I,19,-20", 19, 0.01),
    ],
)
def test_targets_and_powers_come_in_any_unit(header, cells, target_db, p_max_w):
    plant = plant_of(one(header, cells))
    assert (*targets(plant), *plant.p_max) == pytest.approx((target_db, p_max_w))


def test_a_class_may_have_the_name_of_a_blank():
    write("onus.csv", one("class", "None"))
    assert targets(build_plant(Scenario(network={"table": "onus.csv"}, classes={"None": {"target_db": 9}}))) == [9]


TREE = "onu,parent,length_km,parent_length_km,class\n"
CABINETS = {"a": (5.5, 1.1 + 2 * SPLIT), "b": (6, 1.2 + 2 * SPLIT), "c": (8, 1.6 + SPLIT)}


@cases(
    ("onu,length_km,parent\nN,5,\nS,7,\na,0.5,N\nb,1,N\nc,1,S", CABINETS),
    (TREE + "a,N,0.5,5,\nb,N,1,,\nc,S,1,7,", CABINETS),
    (TREE + "1,OLT,5,,\na,1.0,0.5,,\nb,1,1,,\nc,S,1,7,", CABINETS),
    (
        "ONT,Cab,Feeder (km),Drop (m)\na,N,5,500\nb,N,5,1000\nc,S,7,1000",
        {"columns": {"Cab": "parent"}},
        Pasted(CABINETS),
    ),
    ("onu,parent,length_km,ports,splitter_loss_db,kind\nN,,5,8,9,\nS,,1,,,Splitter\na,N,5,,,ONT", lost(11 + SPLIT)),
    ("onu,parent,length_km,parent_length_km,Split ratio\na,N,5,5,1:32", lost(2 + 5 * SPLIT)),
    (TREE + "1,1,.2,5,\n2,1,.3,5,\n3,2,.2,7,", Refused("an ONU and a splitter share a name")),
    (TREE + "1,3,.2,5,\n2,1,.3,7,\n4,1,.2,7,", Refused("an ONU and a splitter share a name")),
    (TREE + "a,b,1,,\nb,c,1,,\nc,b,1,,", Refused("form a cycle: .*row 3 hangs 'b' on 'c'")),
    (TREE + "coupler,,1,,", Refused("row 2: 'coupler' cannot be a row's name")),
    (TREE + "a,N,1,5,\nb,N,1,6,", Refused("it is 5 in row 2, but 6 in row 3")),
    (TREE + "a,N,1,,", Refused("above 'N' has no length; give it a row of its own")),
    (TREE + "a,N,1,,\nN,,1,,II", Refused("row 3: 'N' is a splitter, so it cannot have qos_class")),
    (TREE + "a,North,1,5,\nb,north.,1,6,", Refused("nearly the name of another")),
    (TREE + "a,N,1,5,\nb,,1,,", Refused("row 3: 'b' has no parent")),
    (TREE + "N,,5,,\nb,#N/A,1,,", Refused("row 3: 'b' has no parent")),
    ("onu,kind,parent,length_km\na,ONU,,1\nb,ONU,a,1", Refused("row 2: 'a' is an ONU by its kind")),
    ("onu,kind,length_km\na,spliter,1", Refused("did you mean 'splitter'")),
)
def test_trees(text, keys, expected):
    holds(paths, text, keys, expected)


@given(st.data())
def test_any_tree_in_any_order_of_rows_equals_its_graph(data):
    above = [data.draw(st.integers(-1, node - 1)) for node in range(data.draw(st.integers(1, 12)))]
    links = [("coupler" if up < 0 else f"n{up}", f"n{n}", {"length_km": n / 4}) for n, up in enumerate(above)]
    rows = [f"{name},{parent.removeprefix('coupler')},{link['length_km']}" for parent, name, link in links]
    graph = nx.Graph([("olt", "coupler", {"length_km": 0}), *links])
    table = plant_of("\n".join(["onu,parent,length_km", *data.draw(st.permutations(rows))]))
    assert dict(table.nodes) == dict(build_plant(Scenario(network={"graph": graph})).nodes)


@given(titles=st.lists(st.text("abé .()/'-1", max_size=8), min_size=3, max_size=3), data=st.data())
def test_any_titles_in_any_order_can_be_mapped(titles, data):
    columns = zip(titles, ("onu", "length_m", "path_loss_db"), ("a", "2500", "17.5"), strict=True)
    columns = data.draw(st.permutations([(f"x{at}{title}y", *rest) for at, (title, *rest) in enumerate(columns)]))
    text = "Survey\n" + "\n".join(";".join(column[at] for column in columns) for at in (0, 2))
    holds(paths, text, {"columns": {title: field for title, field, _ in columns}}, lost(17.5, km=2.5))


def test_what_is_not_read_or_has_no_effect_is_named():
    plant = plant_of("z,9\nonu,length_km,Notes,Empty,loss_db,path_loss_db\n# b,2\na,1,new,,3,18", sheet="x")
    assert [notice.rpartition(": ")[2] for notice in plant.notices] == [
        "network.sheet has no effect on this kind of file",
        "1, 3",
        "'Notes'",
        "'loss_db'",
    ]
    assert plant.columns == {
        "onu": "onu",
        "length_km": "length_km",
        "loss_db": "loss_db",
        "path_loss_db": "path_loss_db",
    }


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Total": "path_los"}, "unknown field 'path_los'; did you mean 'path_loss_db'"),
        ({"path_loss_db": "Total"}, "title comes first"),
        ("path_loss_db", "should be a table"),
    ],
)
def test_a_mapping_to_no_field_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        Scenario(network={"columns": columns})


DOTTED = "Total at 1.55 um (dB)"


@pytest.mark.parametrize(
    "setting",
    [
        f"network.columns.{DOTTED}=path_loss_db",
        f'network.columns."{DOTTED}"="path_loss_db"',
        f'network.columns={{"{DOTTED}" = "path_loss_db"}}',
    ],
)
@pytest.mark.parametrize("before", [None, {DOTTED: "ignore"}])
def test_a_title_with_dots_can_be_set_and_goes_with_a_sweeps_copy(setting, before):
    table = write("onus.csv", one(DOTTED, 18))
    copy = self_contained(
        Scenario(network={"table": table, "columns": before}).with_values(dict([parse_setting(setting)]))
    )
    Path(table).unlink()
    assert losses(build_plant(copy.with_values({"network.target_db": 20}))) == [18]


def test_the_printed_lines_can_be_pasted_into_the_scenario():
    write("onus.csv", one(DOTTED, 18))
    text = 'duration_ms = 4\n[network]\ntable = "onus.csv"\n'
    status, _, error = cli("run", write("s.toml", text), "--no-report")
    assert (status, cli("run", write("s.toml", text + error.partition("\n\n")[2]), "--no-report")[0]) == (2, 0)


@cases(
    ("pon,id,length_km\n1,1,2\n1,2,3\nTotal,,5\n", {"columns": {"pon": "onu", "id": "onu"}}, Refused("summary")),
    ("onu,length_km\na,5\n\nonu,length_km,target_db\nb,7,20\n", Refused("rows 1 and 4 each begin a table")),
    ("onu,length_km\nW,\na,5\n", Refused("'W' has no length")),
)
def test_no_onu_is_gained_or_lost(text, keys, expected):
    holds(paths, text, keys, expected)
