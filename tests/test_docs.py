"""Runs the examples of the README and docs/, each page in a folder of its own.

A block that starts with `# name.ext` or names one after its language is saved as that file.
`console` blocks are run. A page's other `python` blocks run in one namespace,
and a `text` block after one is what it must print.
"""

import re
import shlex
import sys
from runpy import run_path

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT, cli, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```([^\n]+)\n(.*?)^```", page.read_text(encoding="utf-8"), flags=re.S | re.M)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if {"python", "console"} & dict(blocks(page)).keys()], ids=lambda page: page.name
)
def test_examples_run_and_print_what_the_page_says(page, capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    namespace, printed = {"__name__": "__main__"}, ""
    for language, body in blocks(page):
        if file := re.match(r"# (\w+\.\w+)\n", body):
            write(file[1], body[file.end() :])
        elif " " in language:
            write(language.split()[1], body)
        elif language == "console":
            for line in body.replace("\\\n", "").splitlines():
                status, _, error = cli(*shlex.split(line.removeprefix("$ ocdma-sim")))
                assert status == 0, error
        elif language == "python":
            exec(body, namespace)
            printed = capsys.readouterr().out
        elif language == "text":
            assert printed == body


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / file).is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / file).read_text(encoding="utf-8"), flags=re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_notebook_shows_its_tables_and_figures_in_a_fresh_kernel():
    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=240).execute()
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    kinds = ["figure" if "image/png" in data else "table" * ("<table" in data["text/html"]) for data in shown]
    assert kinds == ["table", "figure"] * 4


def test_the_study_picks_the_better_gain():
    study = run_path(str(ROOT / "docs" / "study.py"))
    table = study["contest"](
        "out", {"fm": ("controller.alpha", [0.05, 0.8])}, [("linear", 8)], tuning=1, repeat=2, jobs=1
    )
    assert (set(table.gain), len(study["draw"](table).axes)) == ({0.8}, 4)
