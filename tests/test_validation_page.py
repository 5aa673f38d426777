import re

from tests.support import ROOT


def test_every_test_that_the_validation_page_names_exists():
    named = set(
        re.findall(r"`(test_\w+)`", (ROOT / "docs" / "background" / "validation.md").read_text(encoding="utf-8"))
    )
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert named
    assert named - set(re.findall(r"^def (test_\w+)", sources, flags=re.M)) == set()
