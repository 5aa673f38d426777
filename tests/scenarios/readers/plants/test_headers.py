import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import InputError
from scenarios import Scenario
from tests.plants import SPLIT, losses, plant_of, targets


def one(header, cells, **keys):
    """A star of one ONU, whose coupler loses nothing."""
    return plant_of(f"onu,length_km,{header}\na,10,{cells}\n", **keys)


def test_fibre_and_connector_losses_add_up():
    plant = plant_of("ONU,Fiber length (km),Fiber loss (dB),Connector loss (dB)\nMill,5,9,1\nInn,10,9,1\n")
    assert losses(plant) == pytest.approx([10 + SPLIT] * 2)
    assert [notice.partition(",")[0] for notice in plant.notices] == [
        "onus.csv: 'Fiber loss (dB)' was read as loss_db",
        "onus.csv: 'Connector loss (dB)' was read as extra_loss_db",
    ]
    assert json.loads(json.dumps(plant.columns)) == {
        "ONU": "onu",
        "Fiber length (km)": "length_km",
        "Fiber loss (dB)": "loss_db",
        "Connector loss (dB)": "extra_loss_db",
    }


def test_an_olts_export_goes_by_names_and_lists_the_rest():
    text = "ONU ID,ONU Name,Distance(m),Rx power(dBm)\n0,Mill,420,-22.84\n1,Inn,1830,-24.1\n"
    plant = plant_of(text)
    assert {name: plant.nodes[name].distance_km for name in plant.names} == {"Mill": 0.42, "Inn": 1.83}
    assert plant.notices[1:] == ("onus.csv: columns not read: 'ONU ID', 'Rx power(dBm)'",)
    assert '"Distance(m)" = "length_m"' in plant.notices[0]
    assert "feeder_km is added to 'Distance(m)'" in plant_of(text, feeder_km=20).notices[0]


@pytest.mark.parametrize(
    ("header", "cells", "loss"),
    [
        ("Fibre loss (dB)", "7", 7),
        ("link_loss_db", "7", 7),
        ("Attenuation [dB]", "7", 7),
        ("Attenuation (dB/km)", "0.35", 3.5),
        ("Fiber loss in dB per km", "0.35", 3.5),
        ("Attenuation", "0.35 dB/km", 3.5),
        ("Loss", "7dB", 7),
        ("Connector loss (dB),Splice loss (dB),extra_loss_db", "1,0.25,0.5", 3.75),
        ("Connector 1 loss (dB),Connector 2 loss (dB)", "1,0.25", 3.25),
        ("loss_db,Fibre loss (dB)", ",7", 7),
        ("Split ratio", "1:8", 2 + 3 * SPLIT),
        ("Splitter ratio", "1x16", 2 + 4 * SPLIT),
    ],
)
def test_losses_are_read_as_people_head_them(header, cells, loss):
    plant = one(header, cells)
    assert losses(plant) == pytest.approx([loss])
    others = [title for title in header.split(",") if title not in ("Loss", "loss_db", "extra_loss_db")]
    assert sorted(notice.split("'")[1] for notice in plant.notices if "was read as" in notice) == sorted(others)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Service class", "I"), ("SNIR (dB)", 17), ("Target SINR [dB]", 17), ("SINR", "17 dB"), ("required_snir_db", 17)],
)
def test_targets_are_read_as_people_head_them(header, cell):
    assert targets(one(header, cell)) == [17]


@pytest.mark.parametrize(("header", "cell"), [("Maximum power (dBm)", 10), ("Max Tx power", "10 dBm")])
def test_the_most_power_is_read_as_people_head_it(header, cell):
    assert one(header, cell).p_max == pytest.approx([0.01])


@given(
    name=st.sampled_from(["ONT", "Name", "ONT name", "ont_id"]),
    length=st.sampled_from([("Distance (km)", "km"), ("Link length in metres", "m"), ("Length", None)]),
    rows=st.lists(st.tuples(st.integers(0, 900), st.sampled_from(["km", "m", " kilometres", " M", ""])), min_size=1),
)
def test_a_cells_unit_goes_before_its_headers(name, length, rows):
    rows = [(tens, unit or ("" if length[1] else "m")) for tens, unit in rows]
    in_km = ["k" in (unit or length[1]) for _, unit in rows]
    cells = [f"{tens / 100 if km else tens * 10}{unit}" for (tens, unit), km in zip(rows, in_km, strict=True)]
    plant = plant_of(f"{name},{length[0]}\n" + "".join(f"o{at},{cell}\n" for at, cell in enumerate(cells)))
    assert [plant.nodes[each].distance_km for each in plant.names] == pytest.approx([tens / 100 for tens, _ in rows])


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("loss_db", "-9", "loss_db: .*minus sign, so give 9"),
        ("path_loss_db", "-9", "path_loss_db: .*minus sign, so give 9"),
        ("Loss", "9", "'Loss' has no unit.*" + '"Loss" = "loss_db"'),
        ("p_max_dbm", "5 mW", "5 mW.*use p_max_dbm"),
        ("loss_db,Loss (dB)", "3,4", "both give loss_db"),
    ],
)
def test_a_slip_under_a_fields_own_name_is_an_error(header, cells, message):
    with pytest.raises(InputError, match=rf"onus\.csv.*{message}"):
        one(header, cells)


@pytest.mark.parametrize(
    ("header", "cells", "reason"),
    [
        ("Fibre loss (dB)", "-9", "minus sign, so give 9"),
        ("Fibre loss (dB)", "3\nb,10,LOS", "row 3, 'LOS' is not a number"),
        ("Loss (dB/km)", "0.35/0.22", "not a number"),
        ("Total loss (dB)", "-20", "minus sign"),
        ("SINR (dB)", "75", "less than or equal to 60"),
        ("Service class", "Gold", "unknown QoS class 'Gold'"),
        ("p_max_dbm,Min power (dBm)", "3,5", "is above p_max_dbm"),
        ("Splitter loss (dB)", "10", "follows from its ports"),
        ("Feeder length (km)", "20", "network.feeder_km"),
        ("Extra length (m)", "200", "add it to the length"),
        ("Distance (km)", "9\nb,10,", "does not give a length for every ONU"),
        ("Fibre loss (dB),Link loss (dB)", "3,4", "both give loss_db"),
        ("Split ratio", "90:10", "not a number"),
        ("Split ratio", "1:8\nb,10,1:16", "1:8, 1:16 differ"),
        ("Split ratio", "1:1\nb,10,1:1", "too small for 2 ONUs"),
    ],
)
def test_a_look_alike_that_cannot_be_read_is_left_out_with_the_reason(header, cells, reason):
    plant = one(header, cells)
    assert losses(plant)[0] == pytest.approx(2 + SPLIT * (plant.size - 1))
    assert (targets(plant)[0], plant.p_min[0]) == (22, pytest.approx(1e-10))
    assert "was not read" in plant.notices[0] and reason in plant.notices[0]


def test_a_guess_has_no_say_in_the_decimal_mark_of_the_other_columns():
    plant = plant_of("onu;length_km;Splice loss (dB)\na;12,5;0.3\n")
    assert losses(plant) == pytest.approx([2.5])
    assert "'Splice loss (dB)' was not read" in plant.notices[0]


@pytest.mark.parametrize(
    "header",
    [
        "Name",
        "Distance (km)",
        "Link loss (dB)",
        "Attenuation (dB/km)",
        "Total loss (dB)",
        "Path loss (dB)",
        "Return loss (dB)",
        "Packet loss (%)",
        "Measured SNIR (dB)",
        "Max Rx power (dBm)",
        "ports",
        "kind",
    ],
)
def test_a_fields_own_name_wins_and_other_columns_are_listed(header):
    plant = one(f"loss_db,{header}", "3,4")
    assert (plant.names, plant.nodes["a"].distance_km, losses(plant), targets(plant)) == (("a",), 10, [3], [22])
    assert len(plant.notices) == 1 and repr(header) in plant.notices[0]


def test_the_scenarios_ports_win_over_a_split_ratio():
    plant = one("Split ratio", "1:8", ports=2)
    assert losses(plant) == pytest.approx([2 + SPLIT])
    assert "network.ports = 2 takes the place of the split ratio 1:8" in plant.notices[0]


def test_a_negative_loss_in_a_scenario_gets_the_hint_too():
    with pytest.raises(InputError, match=r"optics\.coder_loss_db: .*minus sign"):
        Scenario(optics={"coder_loss_db": -16.7})
