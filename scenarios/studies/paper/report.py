"""Running all the experiments, and their page."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

from pandas import DataFrame, concat

from models.common.errors import InputError
from scenarios.studies.paper import display, figure_data, figures, tables
from scenarios.studies.paper.experiment import PRESETS, Methods
from scenarios.studies.paper.parameters import table_one
from scenarios.studies.paper.tables import Progress
from sim.report import FORMATS, REPORT
from sim.report.common import style
from sim.report.common.blocks import Block, Heading, Picture, Table
from sim.report.common.pages import page
from sim.results.files import Content, csv_content, json_bytes
from sim.results.folder import GENERATOR, Folder
from sim.results.store import versions

MARKER = "paper.json"
_TABLES = {
    "table2": ("Table 2, scenario A", tables.scenario_a),
    "table3": ("Table 3, scenario B, classes I to III", tables.scenario_b),
    "table4": ("Table 4, robustness at 22 dB", tables.robustness),
    "table5": ("Table 5, mH-NN against eq. (6)", tables.inversion),
    "convergence": ("Iterations to converge in Figures 9 and 11", tables.convergence),
}
_NOTES = [
    f"Tables 2 and 3 are over {tables.REALISATIONS} random starts: the median time, the most iterations, the worst "
    f"feasibility, and the mean of the rest. Table 4 is over {tables.ROBUSTNESS_REALISATIONS} starts. "
    "The paper's stopping rule applies: an iteration must move the powers by less than 1e-6 W (ξ), and leave no CIR "
    "more than 1e-4 short of its target (feasibility). A solver gets at most 10 iterations.",
    "The coder loss is fitted to the paper's sum powers and the rate formula to its rates, so agreement there is "
    "partly by construction. Times and FLOPs are for an O(K) channel on this computer, and do not compare with the "
    "paper's dense MATLAB code. mhnn-printed is one reading of mH-NN as printed.",
    "The sum powers at 8 and 16 users do not reproduce. Our guess, which the paper does not confirm, is that its "
    "small networks were the nearest users of its 32. docs/background/paper.md explains all of this.",
]


def reproduce(
    folder: Path, formats: tuple[str, ...], progress: Progress, added: Iterable[str] = (), width: float | None = None
) -> Table:
    """Write the page, the figures, and a CSV file for each table and figure. Returns the page's first table.

    `added` holds more solvers for every table and figure, by name or as FILE.py:CLASS. `width` is that of the figures.
    """
    methods, output = Methods(added), _output(folder)
    with output.claim([MARKER, *_file_names(formats)]):
        overview, files = _experiments(methods, formats, progress, width)
        output.write(files | _marker(), anew=True)
    return overview


def reproduce_figures(
    folder: Path, numbers: list[int], formats: tuple[str, ...], added: Iterable[str], width: float | None
) -> list[Path]:
    """Run only what these figures need, and write them with their CSV files. The folder's other files stay."""
    if unknown := set(numbers) - figures.CAPTIONS.keys():
        raise InputError(
            f"there is no Figure {min(unknown)} to draw; choose from {min(figures.CAPTIONS)} to {max(figures.CAPTIONS)}"
        )
    methods, output = Methods(added), _output(folder)
    # An older file of the same figure in another format would no longer match it.
    formats += tuple(suffix for suffix in FORMATS for n in numbers if (folder / f"figure{n}.{suffix}").exists())
    with output.claim([MARKER, *_figure_names(numbers, formats)]):
        output.write(_figure_files({n: figure_data.measure(n, methods) for n in numbers}, formats, width) | _marker())
    return [folder / f"figure{number}.png" for number in dict.fromkeys(numbers)]


def _output(folder: Path) -> Folder:
    return Folder(folder, MARKER, lambda _: dict.fromkeys(_file_names(FORMATS)))


def _marker() -> dict[str, Content]:
    return {MARKER: json_bytes({"generator": GENERATOR, "format": 1, "versions": versions()})}


def _figure_names(numbers: Iterable[int], formats: tuple[str, ...]) -> list[str]:
    return [f"figure{number}.{suffix}" for number in numbers for suffix in (*style.suffixes(formats), "csv")]


def _file_names(formats: tuple[str, ...]) -> list[str]:
    pictures = _figure_names(figures.CAPTIONS, formats)
    return [REPORT, "table1.csv", *pictures, *(_csv_name(*each) for each in product(PRESETS, _TABLES))]


def _figure_files(data: dict[int, DataFrame], formats: tuple[str, ...], width: float | None) -> dict[str, Any]:
    numbers = {f"figure{number}.csv": csv_content(table) for number, table in data.items()}
    return {**style.render(figures.drawings(data, width), formats), **numbers}


def _experiments(
    methods: Methods, formats: tuple[str, ...], progress: Progress, width: float | None
) -> tuple[Table, dict[str, Content]]:
    parameters, measured = table_one(), _measure(methods, progress)
    overview, results = (
        display.overview(measured, methods),
        concat(measured["paper", it] for it in ("table2", "table3")),
    )
    files = _figure_files({n: figure_data.measure(n, methods, results) for n in figures.CAPTIONS}, formats, width)
    frames = {"table1.csv": parameters} | {_csv_name(*key): table for key, table in measured.items()}
    files |= {name: csv_content(frame) for name, frame in frames.items()}
    shown = (display.measured(_TABLES[name][0], preset, table) for (preset, name), table in measured.items())
    pictures = (Picture(f"Figure {n}. {text}", files[f"figure{n}.png"]) for n, text in figures.CAPTIONS.items())
    blocks: list[Block] = [*_NOTES, overview, display.parameters(parameters), *shown, Heading("Figures"), *pictures]
    files[REPORT] = page("arXiv:1908.10391, reproduced", blocks)
    return overview, files


def _measure(methods: Methods, progress: Progress) -> dict[tuple[str, str], DataFrame]:
    """The tables by preset and name."""
    keys = list(product(PRESETS, _TABLES))

    def named(file: str) -> Progress:
        return lambda label, share: progress(f"{file}, {label}", share)

    return {
        (preset, name): _TABLES[name][1](
            preset, methods, tables.part_of(named(_csv_name(preset, name)), index, len(keys))
        )
        for index, (preset, name) in enumerate(keys)
    }


def _csv_name(preset: str, name: str) -> str:
    return f"{name}.csv" if preset == "paper" else f"{name}-{preset}.csv"
