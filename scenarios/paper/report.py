"""Running all the experiments, and their page."""

from collections.abc import Callable
from itertools import product
from pathlib import Path

from pandas import DataFrame
from threadpoolctl import threadpool_limits

from scenarios.paper import figures, tables
from scenarios.paper.trials import SCENARIO_A, SCENARIO_B, SOLVERS, Case
from sim.report import FORMATS, REPORT
from sim.report.pages import page
from sim.report.plots import style
from sim.report.tables import Table
from sim.results.files import Content, csv_content, json_bytes
from sim.results.folder import GENERATOR, Folder
from sim.results.store import versions

MARKER = "paper.json"
_FEWEST_USERS = {"paper": 8, "loaded": 32}
_NOTES = [
    f"Tables 2 and 3 are over {tables.REALISATIONS} random starts: the median time, the most iterations, the worst "
    f"feasibility, and the mean of the rest. Table 4 is over {tables.ROBUSTNESS_REALISATIONS}. The paper's stopping "
    "rule applies: ξ < 1e-6 W and feasibility ≤ 1e-4, within 10 iterations.",
    "The coder loss is fitted to the paper's sum powers and the rate formula to its rates, so agreement there is "
    "partly by construction. Times and FLOPs are for an O(K) channel on this computer, and do not compare with the "
    "paper's dense MATLAB code. mhnn-printed is the projection as printed. docs/paper.md explains all of this.",
]


def reproduce(folder: Path, formats: tuple[str, ...], progress: Callable[[str, float], None]) -> Table:
    """Write the page, a CSV file for each table and the figures. Returns the page's first table."""
    output = Folder(folder, MARKER, lambda _: dict.fromkeys(_file_names(FORMATS)))
    with output.claim([MARKER, *_file_names(formats)]):
        overview, files = _experiments(formats, progress)
        output.write(
            files | {MARKER: json_bytes({"generator": GENERATOR, "format": 1, "versions": versions()})}, anew=True
        )
    return overview


def _file_names(formats: tuple[str, ...]) -> list[str]:
    pictures = [f"figure{number}.{suffix}" for number in figures.CAPTIONS for suffix in style.suffixes(formats)]
    return [REPORT, *pictures, *(_csv_name(preset, number) for preset in _FEWEST_USERS for number in range(2, 6))]


def _experiments(formats: tuple[str, ...], progress: Callable[[str, float], None]) -> tuple[Table, dict[str, Content]]:
    cases = {
        preset: {key: Case(preset, *key) for key in SCENARIO_A + SCENARIO_B if key[1] >= fewest}
        for preset, fewest in _FEWEST_USERS.items()
    }
    _run_trials([case for group in cases.values() for case in group.values()], progress)
    measured = {preset: tables.measure(group) for preset, group in cases.items()}
    listed = [(preset, number, rows) for preset, group in measured.items() for number, rows in group.items()]
    overview = tables.overview(measured["paper"])
    drawn = figures.drawings(cases["paper"])
    rendered = style.render({f"figure{number}": figure for number, figure in drawn.items()}, formats)
    files: dict[str, Content] = {**rendered}
    files |= {_csv_name(preset, number): csv_content(DataFrame(rows)) for preset, number, rows in listed}
    files[REPORT] = page(
        title="arXiv:1908.10391, reproduced",
        notes=_NOTES,
        tables=[overview, *(tables.for_page(number, preset, rows) for preset, number, rows in listed)],
        pictures={
            f"Figure {number}. {text}": rendered[f"figure{number}.png"] for number, text in figures.CAPTIONS.items()
        },
    )
    return overview, files


def _run_trials(cases: list[Case], progress: Callable[[str, float], None]) -> None:
    """The cases take turns, so that a slow spell of the computer does not fall on one of them."""
    with threadpool_limits(1):
        for count in range(1, tables.ROBUSTNESS_REALISATIONS + 1):
            progress(f"realisation {count}", count / tables.ROBUSTNESS_REALISATIONS)
            for case, method in product(cases, SOLVERS):
                if count <= tables.REALISATIONS or case.target_db == 22:
                    case.trials(method, count)


def _csv_name(preset: str, number: int) -> str:
    return f"table{number}.csv" if preset == "paper" else f"table{number}-{preset}.csv"
