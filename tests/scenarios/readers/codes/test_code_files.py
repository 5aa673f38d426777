from pathlib import Path

import pytest
from openpyxl import Workbook

from models import CarrierHoppingCode, InputError, PrimeCode, PrimeHopCode
from scenarios.readers.codes.file import CodeFile

HOPPING = CarrierHoppingCode(weight=3, p1=3, p2=5)
ORTHOGONAL = "codeword,chip\nA,0\nA,1\nA,4\nB,0\nB,2\nB,7\n"
"""The (13, 3, 1) optical orthogonal code, whose last five chips are unused."""


def pulses(code):
    return [(index, *pulse) for index in range(code.size) for pulse in code.codeword(index).tolist()]


def read(text, saved_as="utf-8", **keys):
    Path("codes.csv").write_text(text, encoding=saved_as)
    return CodeFile(file="codes.csv", **keys).read()


def table(header, row, code=HOPPING):
    return "\n".join([header, *(row(*pulse) for pulse in pulses(code))])


@pytest.mark.parametrize("family", [HOPPING, PrimeCode(p=7), PrimeHopCode(p=5)], ids=lambda code: code.family)
@pytest.mark.parametrize("origin", [0, 1])
def test_a_family_in_a_file_is_that_family(family, origin):
    text = table("codeword,wavelength,chip", lambda k, w, c: f"{k},{w},{c + origin}", family)
    code, notices = read(text, length=family.spreading)
    assert (pulses(code), notices) == (pulses(family), ())
    assert code.figures() == pytest.approx(family.figures(), rel=1e-12)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Code word,Wavelength (nm),Chip index",
            lambda k, w, c: f"user{chr(160) if w else chr(32)}{k},{1550.12 + 0.8 * w},{c}",
        ),
        ("Chip #;λ [nm];Codeword ID", lambda k, w, c: f"{c + 1};155{w},1{'0' * (k % 2)} nm;{k}"),
        ("My code\n\ncode\tchannel\ttime slot", lambda k, w, c: f"C{k}\t{'cC'[k % 2]}2{w}\t{c}.0"),
        ("user,frequency_thz,slot,", lambda k, w, c: f"{k}, 193.{w} ,{c},\n# a remark"),
    ],
)
def test_spellings_give_the_same_code(header, row):
    code, notices = read(table(header, row), "utf-8-sig", length=15)
    assert (pulses(code), notices) == (pulses(HOPPING), ())


def test_a_workbook_is_searched_for_its_code_table():
    book = Workbook()
    for title in ("first", "second"):
        sheet = book.create_sheet(title)
        for row in [("Codeword", "Wavelength", "Chip"), *((k, 1550.125 + w, float(c)) for k, w, c in pulses(HOPPING))]:
            sheet.append(row)
        book.save(f"{title}.xlsx")
    assert pulses(CodeFile(file="first.xlsx", length=15).read()[0]) == pulses(HOPPING)
    with pytest.raises(InputError, match=r"tables on the sheets first, second; set code\.sheet"):
        CodeFile(file="second.xlsx").read()
    code, (notice,) = CodeFile(file="second.xlsx", sheet="second", length=15).read()
    assert pulses(code) == pulses(HOPPING)
    assert "only the sheet 'second' was read" in notice


def test_another_encoding_and_other_titles_need_the_codes_own_keys():
    text = ORTHOGONAL.replace("A", "Café").replace("codeword,chip", "Kunde,Takt")
    with pytest.raises(InputError, match=r"set code\.encoding"):
        read(text, "cp1252", length=13)
    code, _ = read(text, "cp1252", length=13, encoding="cp1252", columns={"Kunde": "codeword", "Takt": "chip"})
    assert code.codewords == read(ORTHOGONAL, length=13)[0].codewords


def test_a_length_that_the_file_cannot_show_is_asked_for():
    code, notices = read(ORTHOGONAL, length=13)
    assert (code.figures(), notices) == (pytest.approx((13, 3, 9 / 26 * (1 - 9 / 26))), ())
    with pytest.raises(InputError, match=r"set code\.length, which is at least 8"):
        read(ORTHOGONAL)


@pytest.mark.parametrize(
    ("text", "keys", "notice"),
    [
        ("codeword,chip,band\nA,0,C\nB,0,L\nA,1,C\nB,2,L", {}, "not read: 'band'"),
        ("codeword,user,chip\nA,x,0\nB,x,0\nA,y,1\nB,y,2", {}, "not read: 'user'"),
        ("Z,3\n" + ORTHOGONAL, {}, "above the titles, and were not read: 1"),
        (ORTHOGONAL + "C,12\nC,0\nC,3", {}, "row 8 (codeword 'C') is a cyclic shift of row 2 (codeword 'A')"),
        (ORTHOGONAL, {"sheet": "one"}, "code.sheet has no effect"),
    ],
)
def test_what_is_unused_or_doubtful_gets_a_notice(text, keys, notice):
    (found,) = read(text, length=13, **keys)[1]
    assert notice in found


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ORTHOGONAL + "C,0\nC,5", r"row 9 \(codeword 'C'\): its weight is 2, but that of 2 of the 3"),
        (ORTHOGONAL + "C,4\nC,0\nC,1", r"row 8 \(codeword 'C'\): the same codeword is at row 2"),
        (ORTHOGONAL + "A,1", r"row 8 \(codeword 'A'\): the same pulse is at row 3"),
        (ORTHOGONAL + "C,0\nC,5\nC,13", "row 10 .* length of 13"),
        (ORTHOGONAL + ",5", "row 8: codeword: it is empty"),
        (ORTHOGONAL + "C,2.5", "row 8: chip: '2.5'"),
        (ORTHOGONAL + "C,-1", "row 8: chip: '-1'"),
        (ORTHOGONAL + "C,1,5", "row 8: it has more cells"),
        ("codeword,wavelength,chip\nA,1550,0\nB,1551,0\nC,155O,0", "row 4: the wavelength is '155o'"),
        ("codeword,wavelength,chip\nA,=D2,0\nB,=D3,0", "row 2: wavelength: '=D2' is no wavelength"),
        ("codeword,wavelenght,chip\nA,1,0\nB,2,0", "'wavelenght' is not read"),
        ("codeword,wavelength,chip\nA,1550.12,0\nB,1550.1,0", "1550.1 and 1550.12 nearly coincide"),
        ("codeword,chip,Chip\nA,1,0", "both give chip"),
        ("wavelength,chip\n0,1", "needs a column codeword"),
        ("codeword,chip", "no rows"),
        ("", "no rows"),
    ],
)
def test_a_broken_file_is_refused_by_its_row(text, message):
    with pytest.raises(InputError, match=rf"^codes\.csv.*{message}"):
        read(text, length=13)


def test_sizes_past_the_limits_are_refused_by_their_row():
    with pytest.raises(InputError, match="less than or equal to 1000000"):
        read(ORTHOGONAL, length=1_000_001)
    heavy = "\n".join(f"{word},{word + chip}" for word in range(3) for chip in range(2000))
    with pytest.raises(InputError, match=r"row 4002 .* limit of 2 codewords of weight 2000"):
        read("codeword,chip\n" + heavy, length=3000)
