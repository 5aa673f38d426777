"""Runs the examples of the README and docs/, each page in a folder of its own.

A block that starts with `# name.ext` or names one after its language is saved as that file.
`console` blocks are run, and a page's other `python` blocks run in one namespace.
A `text` block is what the last command or Python block must print, with `...` for any text that is left out.
`sh` blocks are too slow to run or need a cluster, so only their `ocdma-sim` flags are checked.
"""

import doctest
import importlib
import re
import shlex
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT, cli, write

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return re.findall(r"^```([^\n]+)\n(.*?)^```", page.read_text(encoding="utf-8"), flags=re.S | re.M)


def pages_with(*languages):
    return [page for page in PAGES if set(languages) & dict(blocks(page)).keys()]


def commands(body):
    return [shlex.split(line.removeprefix("$ "), comments=True) for line in body.replace("\\\n", "").splitlines()]


def output_of(program, *arguments):
    if program == "ocdma-sim":
        status, output, error = cli(*arguments)
    elif shutil.which(program):
        done = subprocess.run([program, *arguments], capture_output=True, encoding="utf-8", timeout=240)
        status, output, error = done.returncode, done.stdout, done.stderr
    else:
        pytest.skip(f"the rest of this page needs {program}")
    assert status == 0, error
    return output


def links(page):
    """The file and the anchor of each link, except those to the web."""
    found = re.findall(r"\]\((?!https://)([^)#\s]*)(?:#([^)\s]+))?\)", page.read_text(encoding="utf-8"))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), flags=re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.long] * (page.stem == "holding"))
        for page in pages_with("python", "console")
    ],
    ids=name,
)
def test_examples_run_and_print_what_the_page_says(page, capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    monkeypatch.setenv("COLUMNS", "80")
    namespace, printed = {"__name__": "__main__"}, ""
    for language, body in blocks(page):
        if file := re.match(r"# (\w+\.\w+)\n", body):
            write(file[1], body[file.end() :])
        elif " " in language:
            write(language.split()[1], body)
        elif language == "console":
            for command in commands(body):
                printed = output_of(*command)
        elif language == "python":
            importlib.invalidate_caches()
            exec(body, namespace)
            printed = capsys.readouterr().out
        elif language == "text":
            printed = printed.replace("\\", "/")  # Paths on Windows.
            assert doctest.OutputChecker().check_output(body, printed, doctest.ELLIPSIS), printed


def test_the_commands_that_are_not_run_have_real_flags():
    scripts = [body for page in PAGES for language, body in blocks(page) if language == "sh"]
    shown = [command for script in scripts for command in commands(script) if command[:1] == ["ocdma-sim"]]
    assert shown
    for command in shown:
        output_of(*command, "--help")


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere_in_the_manual(page):
    for file, anchor in links(page):
        assert file.is_file()
        assert file.is_relative_to(DOCS.resolve())
        assert not anchor or anchor in anchors(file)


def test_the_front_page_links_to_every_page():
    linked = {file for file, _ in links(DOCS / "index.md")}
    assert {page.resolve() for page in DOCS.rglob("*.md") if page.name != "index.md"} <= linked


@pytest.mark.long
def test_the_notebook_shows_its_tables_and_figures_in_a_fresh_kernel():
    notebook = nbformat.read(ROOT / "docs" / "guides" / "tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=240).execute()
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    kinds = ["figure" if "image/png" in data else "table" * ("<table" in data["text/html"]) for data in shown]
    assert kinds == ["table", "figure"] * 4


def test_the_sites_navigation_lists_every_page():
    listed = re.findall(r"([\w/-]+\.md)$", (ROOT / "mkdocs.yml").read_text(encoding="utf-8"), flags=re.M)
    assert sorted(listed) == sorted(page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md"))
