"""The small tools that all packages share."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from matplotlib import rcParams
from matplotlib.backends.backend_pdf import PdfPages

from models import InputError, OcdmaWarning
from models.common import shadowing
from models.common.arrays import frozen, run_starts, selector
from models.common.errors import nearest, quoted, shorten, suggest
from models.common.figure import new_figure, temporary_settings
from models.common.files import read_bytes
from models.common.notices import notify
from models.common.rounding import to_binary_digits
from models.common.streams import stream
from tests.support import write


def test_a_selector_of_everyone_copies_nothing():
    values = np.arange(3.0)
    assert np.shares_memory(values[selector(np.arange(3), 3)], values)
    assert values[selector(np.array([0, 2]), 3)].tolist() == [0, 2]


def test_run_starts_mark_each_change():
    assert run_starts(np.array([5, 5, 2, 5, 5])).tolist() == [True, False, True, True, False]
    assert run_starts(np.array([])).size == 0


def test_a_frozen_array_cannot_be_written():
    with pytest.raises(ValueError, match="read-only"):
        frozen(np.zeros(1))[0] = 1


def test_rounding_keeps_the_leading_binary_digits():
    assert to_binary_digits(np.array([0b101011, 0b101001, 0.0, -0.3]), 4).tolist() == [0b101100, 0b101000, 0, -0.3125]


def test_a_stream_depends_on_its_seed_and_its_purpose():
    first, again, *others = (stream(*key).random() for key in [(1, "a"), (1, "a"), (2, "a"), (1, "b")])
    assert first == again and first not in others


def test_a_long_list_in_a_message_is_cut_short():
    assert shorten(range(8)) == "0, 1, 2, 3, 4, 5, 6, 7"
    assert shorten(range(11)) == "0, 1, 2, 3, 4, 5, 6, 7 and 3 more"
    assert quoted(["x" * 99, 7]) == f"'{'x' * 60}', '7'"
    assert quoted(range(201)).endswith("'199' and 1 more")


def test_a_misspelling_gets_the_nearest_word_or_else_the_choices():
    assert (nearest("SEDE", ["speed", "Seed"]), nearest("xyz", ["seed"])) == ("Seed", None)
    assert "'seed'?" in suggest("sede", ["seed"])
    assert suggest("xyz", map(str, range(17))).endswith("14, 15 and 1 more")
    assert "none" in suggest("xyz", [])


def test_a_file_is_read_whole_up_to_its_limit():
    (path := Path("file")).write_bytes(b"12345")
    assert read_bytes(path, most=5) == b"12345"
    with pytest.raises(InputError, match="limit of 4e-06 MB"):
        read_bytes(path, most=4)
    with pytest.raises(InputError, match="cannot read missing: No such file"):
        read_bytes(Path("missing"))


def test_each_notice_is_given_once_and_points_at_the_callers_file():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        notify(["a", "b", "a"])
    assert [str(each.message) for each in caught] == ["a", "b"]
    assert {(each.category, each.filename) for each in caught} == {(OcdmaWarning, __file__)}


def test_temporary_settings_are_put_back_after_an_error():
    before = rcParams["font.size"]
    with pytest.raises(KeyError), temporary_settings({"font.size": before + 1}):
        assert rcParams["font.size"] == before + 1
        raise KeyError
    assert rcParams["font.size"] == before


def test_a_figure_is_saved_without_type_3_fonts_and_shows_in_a_notebook():
    figure = new_figure((2, 1))
    text = figure.text(0, 0, "a")
    for name in ("alone.pdf", "alone.ps"):
        figure.savefig(name)
    with PdfPages("pages.pdf") as pages:
        pages.savefig(figure)
    assert b"/CIDFontType2" in Path("alone.pdf").read_bytes()
    assert b"/FontType 42" in Path("alone.ps").read_bytes()
    assert (b"/Type3" in Path("pages.pdf").read_bytes(), text.get_path_effects()) == (False, [])
    assert int.from_bytes(figure._repr_png_()[16:20]) == 200  # The width, at 100 pixels an inch.


@pytest.mark.parametrize("file", ["stray.py", "stray/__init__.py", "stray/data.csv"])
def test_the_file_or_folder_that_hides_a_package_is_named_by_its_path(file, tmp_path, monkeypatch):
    write(file, "")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError) as caught:
        shadowing.check("models", "stray")
    assert str(caught.value).startswith(f"{tmp_path / Path(file).parts[0]} hides")
