from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook
from scipy import sparse
from scipy.io import savemat

from models import InputError
from scenarios import Scenario
from scenarios.readers.codes.file import CodeFile
from scenarios.scenario import build_plant

OOC = [[0, 1, 4], [0, 2, 9], [0, 5, 11]]
"""The (19, 3, 1) optical orthogonal code."""
MATRIX = np.array([[int(chip in word) for chip in range(19)] for word in OOC])
BITS = [[0, 1, 3], [1, 2, 4], [2, 3, 5]]
"""110100, 011010 and 001101."""


def read(text=None, file="code.csv", **keys):
    """The length, each codeword's chips, and the notices other than those on cyclic shifts."""
    if text is not None:
        Path(file).write_text(text, encoding="utf-8")
    code, notices = CodeFile(file=file, **keys).read()
    chips = [[chip for _, chip in word] for word in code.codewords]
    return code.length, chips, [notice for notice in notices if "cyclic shift" not in notice]


def workbook(rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save("code.xlsx")


SAVERS = {
    "plain.csv": lambda file: np.savetxt(file, MATRIX, "%d", ","),
    "numpy.txt": lambda file: np.savetxt(file, MATRIX),
    "pandas.csv": lambda file: pd.DataFrame(MATRIX).to_csv(file),
    "no-index.csv": lambda file: pd.DataFrame(MATRIX).to_csv(file, index=False),
    "no-header.csv": lambda file: pd.DataFrame(MATRIX).to_csv(file, header=False),
    "german.csv": lambda file: pd.DataFrame(MATRIX * 1.0, list("ABC")).to_csv(file, sep=";", decimal=","),
    "flags.tsv": lambda file: pd.DataFrame(MATRIX > 0).add_prefix("chip ").to_csv(file, sep="\t", index_label="User"),
    "pandas.xlsx": lambda file: pd.DataFrame(MATRIX).to_excel(file),
    "double.mat": lambda file: savemat(file, {"codes": MATRIX * 1.0}),
    "sparse.mat": lambda file: savemat(file, {"codes": sparse.csc_array(MATRIX)}),
    "chars.mat": lambda file: savemat(file, {"codes": ["".join(map(str, row)) for row in MATRIX]}),
    "flags.npy": lambda file: np.save(file, MATRIX > 0),
    "code.npz": lambda file: np.savez(file, MATRIX),
}


@pytest.mark.parametrize("file", SAVERS)
def test_a_matrix_reads_the_same_however_it_was_saved(file):
    SAVERS[file](file)
    assert read(file=file) == (19, OOC, [])


@pytest.mark.parametrize(
    "text",
    [
        "0,1,4\n0,2,9\n0,5,11",
        "1 2 5\n1 3 10\n1 6 12",
        "My code\n\n{0, 1, 4}\n{0, 2, 9}\n{0, 5, 11}",
        "codeword,p1,p2,p3\n1,0,1,4\n2,0,2,9\n3,0,5,11",
        "p3,p2,p1,user\n4,1,0,7\n9,2,0,8\n11,5,0,9",
        ",0,1,2\n0,0,1,4\n1,0,2,9\n2,0,5,11",
        "codeword,chips\n7,0,1,4\n8,0,2,9\n9,0,5,11",
        'codeword,positions\n1,"0,1,4"\n2,"0,2,9"\n3,"0,5,11"',
        "A;(0,1,4)\nB;(0,2,9)\nC;(0,5,11)",
        "1,0 1 4\n2,0 2 9\n3,0 5 11",
    ],
)
def test_rows_of_positions(text):
    assert read(text, length=19) == (19, OOC, [])
    with pytest.raises(InputError, match=r"set code\.length, which is at least 12"):
        read(text)


def test_a_first_codeword_with_a_typing_error_does_not_pass_for_a_title():
    with pytest.raises(InputError, match="row 1: it stands above the codewords"):
        read("11O100\n011010\n001101")


def test_a_separator_at_the_end_of_each_row_adds_no_chip():
    assert read("1,1,0,\n1,0,1,") == (3, [[0, 1], [0, 2]], [])


def test_columns_beside_the_positions_get_a_notice():
    text = "ID,p1,p2,p3,weight,Rx,note\n1,0,1,4,3,20,a\n2,0,2,9,3,21,b\n3,0,5,11,3,22,c"
    assert read(text, length=19) == (19, OOC, ["code.csv: not read: 'weight', 'Rx', 'note'"])


@pytest.mark.parametrize(
    "text",
    [
        "codeword,chips\n1,110100\n2,011010\n3,001101",
        "110100\n011010\n001101",
        "user;code\nA;'110100\nB;'011010\nC;'001101",
    ],
)
def test_bit_strings(text):
    assert read(text) == (6, BITS, [])


def test_leading_zeros_that_a_spreadsheet_dropped_are_put_back():
    workbook([["codeword", "chips"], [1, 110100], [2, 11010], [3, 1101]])
    with pytest.raises(InputError, match=r"row 3: .*dropped leading zeros, set code\.length"):
        read(file="code.xlsx")
    assert read(file="code.xlsx", length=6)[:2] == (6, BITS)
    assert read(file="code.xlsx", length=7)[:2] == (7, (np.array(BITS) + 1).tolist())


def test_a_bit_string_too_long_for_a_spreadsheet_is_refused():
    workbook([[int("".join(map(str, row)))] for row in MATRIX])
    with pytest.raises(InputError, match=r"row 1: .*rounded.*formatted as text"):
        read(file="code.xlsx")
    with pytest.raises(InputError, match=r"row 2: .*rounded"):
        read("codeword,chips\n1,1.1001E+18\n2,1.01E+18")


@pytest.mark.parametrize("rows", [("100", "010", "001", "100"), ("1,0,0", "0,1,0", "0,0,1", "1,0,0")])
def test_a_codeword_may_have_a_row_for_each_wavelength(rows):
    header = "chips" if len(rows[0]) == 3 else "t0,t1,t2"
    Path("code.csv").write_text(
        f"codeword,wavelength,{header}\n" + "A,1,{}\nA,2,{}\nB,1,{}\nB,2,{}".format(*rows), "utf-8"
    )
    assert CodeFile(file="code.csv").read()[0].codewords == (((0, 0), (1, 1)), ((0, 2), (1, 0)))


@given(
    words=st.lists(st.frozensets(st.integers(0, 11), min_size=3, max_size=3), min_size=2, max_size=6, unique=True),
    separator=st.sampled_from([",", ";", "\t", " ", ""]),
    named=st.booleans(),
)
def test_any_code_survives_as_a_matrix_or_as_bits(words, separator, named):
    rows = [separator.join(str(int(chip in word)) for chip in range(12)) for word in words]
    rows = [f"user {at}{separator.strip(' ') or ','}{row}" if named else row for at, row in enumerate(rows)]
    assert read("\n".join(rows))[:2] == (12, [sorted(word) for word in words])


@pytest.mark.parametrize(
    ("text", "chips"),
    [
        ("4,0,1\n0,2,9", [[4, 0, 1], [0, 2, 9]]),
        ("0,3,4\n1,3,9", [[0, 3, 4], [1, 3, 9]]),
        ("0,1,2\n0,3,9", [[0, 1, 2], [0, 3, 9]]),
        ("0\n7", [[0], [7]]),
    ],
)
def test_an_ambiguous_file_asks_for_its_layout(text, chips):
    with pytest.raises(InputError, match=r'code\.layout = "positions"'):
        read(text)
    assert read(text, layout="positions", length=13)[1] == chips


def test_the_layout_goes_before_what_the_file_looks_like():
    text = "codeword,chip\nA,0\nB,10\nC,100"
    assert read(text, layout="pulses", length=101)[1] == [[0], [10], [100]]
    assert read("10\n01", layout="bits")[1] == [[0], [1]]
    with pytest.raises(InputError, match="row 2: a matrix holds only 0 and 1, not 2"):
        read("0,1\n0,2", layout="matrix")


def test_a_length_may_add_chips_to_a_matrix_but_not_cut_it():
    assert read("0,1,1\n1,0,1", length=5) == (
        5,
        [[1, 2], [0, 2]],
        [],
    )
    with pytest.raises(InputError, match=r"3 chips, which is more than code\.length = 2"):
        read(length=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,1,0,0\n1,0,1", "row 2: it has 3 chips, but row 1 has 4"),
        ("1,,1,0\n1,0,0,1", "row 1: a cell is empty"),
        ("1,,1,0\n1,,0,1", "column 2 is empty"),
        ("c1,c2,c3,c4\n1,1,0,\n1,0,1,", "column 4 is empty"),
        ("A,0,1,4\nB,0,2,9\nTotal,0,3,13", "row 3: 'Total' looks like a summary"),
        ("1,1,0,0\n1,0,2,0", "neither a matrix of 0 and 1"),
        ("1,-1,1\n1,1,-1", "row 1: '-1' should be a plain whole number"),
        ("1,1,0,0\n1,0,1,0\n1,0,0,0", "row 3 .*its weight is 1"),
        ("1,1,0\n0,0,0\n1,0,1", "row 2: the codeword has no pulse"),
        ("1,1,0\n1,O,1", "row 2: 'O' should be"),
        ("A,1,1,0\nA,1,0,1", "row 2: the codeword 'A' is at row 1 too"),
        ("codeword,chips\nA,110100\nA,011010", "row 3: the codeword 'A' is at row 2 too"),
        ("110100\n01101", "row 2: it has 5 bits, but the longest codeword has 6"),
        ("codeword,chips\n1,110100\n2,011O10", "row 3"),
        ("code,λ1,λ2,λ3\nA,0,1,4\nB,0,2,9", "a column for each wavelength"),
    ],
)
def test_a_broken_file_is_refused_by_its_cause(text, message):
    with pytest.raises(InputError, match=rf"^code\.csv.*{message}"):
        read(text)


def test_a_workspace_needs_the_variable_only_where_it_has_several_matrices():
    savemat("code.mat", {"C": MATRIX, "F": 19})
    assert read(file="code.mat") == (19, OOC, ["code.mat: only the variable 'C' was read, not 'F'"])
    savemat("code.mat", {"C": MATRIX, "P": OOC, "cube": np.zeros((2, 2, 2)), "big": sparse.csc_array((3000, 3000))})
    assert read(file="code.mat", variable="P", length=19)[:2] == (19, OOC)
    for name, message in {None: r"code\.variable", "c": "did you mean 'C'", "cube": "shape", "big": "limit"}.items():
        with pytest.raises(InputError, match=message):
            read(file="code.mat", variable=name)


def test_a_scenario_takes_the_layout():
    Path("code.csv").write_text("4,0,1\n0,2,9", encoding="utf-8")
    scenario = Scenario(code={"file": "code.csv", "length": 19}, network={"onus": 2})
    assert build_plant(scenario.with_values({"code.layout": "positions"})).code.figures()[:2] == (19, 3)
