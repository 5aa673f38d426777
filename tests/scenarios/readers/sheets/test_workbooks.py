from pathlib import Path
from zipfile import ZipFile

import numpy as np
import openpyxl
import pytest

from models import InputError
from tests.plants import SPLIT, assert_is_the_clean_table, losses, plant_of, targets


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


def sheet_of(*rows):
    sheet = openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    return sheet


def read(sheet, replacements=()):
    """The replacements in its XML make it what another program would have saved."""
    sheet.parent.save("draft.xlsx")
    with ZipFile("draft.xlsx") as draft, ZipFile("onus.xlsx", "w") as final:
        for name in draft.namelist():
            xml = draft.read(name).decode().replace(" />", "/>").replace("<v></v>", "<v/>")
            for old, new in replacements:
                xml = xml.replace(old, new)
            final.writestr(name, xml)
    return plant_of(None, "onus.xlsx")


def test_a_merged_cell_holds_for_all_its_rows():
    sheet = sheet_of(["onu", "length_km", "class", "extra_loss_db"], ["o1", 10, "I", 3], ["o2", 40], ["o3", 80])
    for cells in ("C2:C4", "D2:D4"):
        sheet.merge_cells(cells)
    plant = read(sheet)
    assert targets(plant) == [17] * 3
    assert losses(plant) == pytest.approx(np.array([2, 8, 16]) + 3 + 2 * SPLIT)


def test_merges_that_only_make_a_row_taller_add_no_onu():
    sheet = sheet_of(["Plant"], ["onu", "length_km"], [], ["a", 10], [], ["b", 5])
    for cells in ("A1:B1", "A2:A3", "B2:B3", "A4:A5", "B4:B5"):
        sheet.merge_cells(cells)
    assert read(sheet).names == ("a", "b")


@pytest.mark.parametrize("row", [["a", "=10+2", 1], ["a", 5, "=10+2"], ["=10+2", 5, 1]])
def test_a_formula_that_a_library_left_at_zero_is_refused(row):
    with pytest.raises(InputError, match=r"row 2.*=10\+2.*open and save the workbook"):
        read(sheet_of(["onu", "length_km", "loss_db"], row), [("<v/>", "<v>0</v>")])


@pytest.mark.parametrize(
    ("replacements", "km"), [([("<v/>", "<v>0</v>"), (' fullCalcOnLoad="1"', "")], 0), ([("<v/>", "<v>12</v>")], 12)]
)
def test_a_computed_formula_is_read_even_if_it_is_zero(replacements, km):
    plant = read(sheet_of(["onu", "length_km"], ["a", f"={km}*1"]), replacements)
    assert plant.nodes["a"].distance_km == km


def test_a_unit_in_a_cells_format_counts():
    sheet = sheet_of(["onu", "length_km"], ["a", 800])
    sheet["B2"].number_format = '0 "m"'
    assert read(sheet).nodes["a"].distance_km == 0.8


def test_a_format_for_decibels_may_cover_a_column_in_dbm():
    sheet = sheet_of(["onu", "length_km", "p_max_dbm"], ["a", 8, 10])
    sheet["C2"].number_format = '0.0 "dB"'
    assert read(sheet).p_max == pytest.approx([0.01])


def test_other_sheets_hidden_rows_and_cells_without_a_header_get_notices():
    sheet = sheet_of(["onu", "length_km"], ["a", 1, 9], ["b", 2])
    sheet.row_dimensions[3].hidden = True
    sheet.parent.create_sheet("Empty")
    sheet.parent.create_sheet("Towns").append(["Name", "People"])
    assert read(sheet).notices == (
        "onus.xlsx: only the sheet 'Sheet' was read, not 'Towns'",
        "onus.xlsx: hidden rows were read like the rest: 3",
        "onus.xlsx: not read: 'column 3'",
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"onu,length_km\na,1\n", r"name a text file \.csv"), (bytes.fromhex("d0cf11e0a1b11ae1"), "password")],
)
def test_a_file_that_is_no_workbook_says_what_it_may_be(data, message):
    Path("onus.xlsx").write_bytes(data)
    with pytest.raises(InputError, match=message):
        plant_of(None, "onus.xlsx")


def test_a_failure_in_the_library_is_reported_with_its_cause(monkeypatch):
    def load_workbook(*arguments, **keywords):
        raise AttributeError("no such member")

    monkeypatch.setattr(openpyxl, "load_workbook", load_workbook)
    with pytest.raises(InputError, match=r"openpyxl cannot read it \(AttributeError: no such member\)"):
        read(sheet_of(["onu", "length_km"], ["a", 1]))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("</row></sheetData>", '</row><row r="20000"><c r="XFD20000"/></row></sheetData>'), "range A1:XFD20000"),
        (("</sheetData>", '</sheetData><mergeCells><mergeCell ref="C1:XFD1048576"/></mergeCells>'), "merged cells"),
    ],
)
def test_a_small_workbook_that_spans_too_many_cells_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        read(sheet_of(["onu", "length_km"], ["a", 1]), [change])
