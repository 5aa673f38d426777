"""`ocdma-sim solve`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import scenarios
from scenarios.cli.options import (
    Debug,
    Json,
)


def solve(
    problem: Annotated[Path, typer.Argument(help="The problem, as a .json, .npz or .mat file.")],
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME|FILE.py:CLASS",
            help="mhnn, sqp, alm, exact, pso or your own Solver. Options may follow, as in mhnn:dt=0.005.",
        ),
    ] = "mhnn",
    max_iterations: Annotated[
        int | None, typer.Option(help="Stop after this many outer iterations. Default: 100, or more for a small dt.")
    ] = None,
    tolerance: Annotated[float, typer.Option(help="Stop once every power has at most this relative error.")] = 1e-8,
    seed: Annotated[int, typer.Option(help="The seed of the random powers that the solver starts from.")] = 0,
    as_json: Json = False,
    debug: Debug = False,
) -> None:
    """Find the least powers that meet the targets of one problem."""
    import controllers
    from scenarios.studies.progress import progress_bar

    loaded = scenarios.load_problem(problem)
    with progress_bar() as progress:
        solution = controllers.solve(
            loaded, method, seed, tolerance=tolerance, max_iterations=max_iterations, progress=progress
        )
    print(json.dumps(solution.to_dict(), allow_nan=False) if as_json else solution)
    raise typer.Exit(0 if solution.status == "optimal" else 1)
