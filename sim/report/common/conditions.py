"""Sentences on conditions that decide a contest before it begins. Runs and sweeps share them."""

from collections.abc import Iterator, Mapping
from typing import Any


def free_computing(controllers: Mapping[str, Mapping[str, Any]], give_count: bool = True) -> Iterator[str]:
    """A sentence for a contest in which computing takes no time, if a solver is in it.

    `controllers` holds each controller's options, as the results save them. `give_count` adds the iterations that
    the solvers make in an epoch, if that is the same for all.
    """
    counts = {options["iterations_per_epoch"] for options in controllers.values() if "iterations_per_epoch" in options}
    if counts and len(controllers) > 1:
        rate = f" ({min(counts)} in each epoch)" if give_count and len(counts) == 1 else ""
        yield f"An iteration costs nothing here, so the solvers' times count outer iterations{rate}."
