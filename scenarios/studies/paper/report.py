"""Running all the experiments, and their page."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path

from pandas import DataFrame

from scenarios.studies.paper import display, figure_data, figures, tables
from scenarios.studies.paper.experiment import PRESETS, Methods
from scenarios.studies.paper.parameters import table_one
from scenarios.studies.paper.tables import Progress
from sim.report import FORMATS, REPORT
from sim.report.common import style
from sim.report.common.pages import page
from sim.report.common.table import Table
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
    "paper's dense MATLAB code. mhnn-plain, also called mhnn-printed, is one reading of mH-NN as printed.",
    "The sum powers at 8 and 16 users do not reproduce. Our guess, which the paper does not confirm, is that its "
    "small networks were the nearest users of its 32. docs/background/paper.md explains all of this.",
]


def reproduce(folder: Path, formats: tuple[str, ...], progress: Progress, added: Iterable[str] = ()) -> Table:
    """Write the page, the figures, and a CSV file for each table and figure. Returns the page's first table.

    `added` holds more solvers for every table and figure, by name or as FILE.py:CLASS.
    """
    methods = Methods(added)
    output = Folder(folder, MARKER, lambda _: dict.fromkeys(_file_names(FORMATS)))
    with output.claim([MARKER, *_file_names(formats)]):
        overview, files = _experiments(methods, formats, progress)
        output.write(
            files | {MARKER: json_bytes({"generator": GENERATOR, "format": 1, "versions": versions()})}, anew=True
        )
    return overview


def _file_names(formats: tuple[str, ...]) -> list[str]:
    suffixes = (*style.suffixes(formats), "csv")
    pictures = [f"figure{number}.{suffix}" for number in figures.CAPTIONS for suffix in suffixes]
    return [REPORT, "table1.csv", *pictures, *(_csv_name(*each) for each in product(PRESETS, _TABLES))]


def _experiments(methods: Methods, formats: tuple[str, ...], progress: Progress) -> tuple[Table, dict[str, Content]]:
    parameters, measured = table_one(), _measure(methods, progress)
    own = {name: measured["paper", name] for name in _TABLES}
    overview, data = display.overview(measured, methods), figure_data.measure(methods, own)
    rendered = style.render({f"figure{number}": draw for number, draw in figures.drawings(data).items()}, formats)
    frames = {"table1.csv": parameters} | {_csv_name(*key): table for key, table in measured.items()}
    frames |= {f"figure{number}.csv": table for number, table in data.items()}
    files: dict[str, Content] = {**rendered, **{name: csv_content(frame) for name, frame in frames.items()}}
    shown = (display.measured(_TABLES[name][0], preset, table) for (preset, name), table in measured.items())
    files[REPORT] = page(
        title="arXiv:1908.10391, reproduced",
        notes=_NOTES,
        tables=[overview, display.parameters(parameters), *shown],
        pictures={
            f"Figure {number}. {text}": rendered[f"figure{number}.png"] for number, text in figures.CAPTIONS.items()
        },
    )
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
