"""The star that an ONU table describes, with the scenario's feeder and coupler."""

import re
from typing import Any

import networkx as nx

from models.common.errors import InputError, shorten
from models.plant.graph import star
from scenarios.readers.plants.headers import heading, squeezed
from scenarios.readers.plants.ledger import Ledger

_FEEDER = re.compile(r"(feeder|trunk)(fib(re|er)|cable)?(length|distance)?k?m")
_ADDED = re.compile(r"(extra|additional|distribution)(fib(re|er)|cable)?(length|distance)?k?m")


def table_star(onus: dict[str, dict[str, Any]], feeder_km: float, ports: int | None, ledger: Ledger) -> nx.Graph:
    _check_lengths(feeder_km, ledger)
    ratios = sorted({values.pop("ports") for values in onus.values() if "ports" in values})
    shown = shorten(f"1:{ratio:g}" for ratio in ratios)
    if len(ratios) > 1:
        raise InputError(f"the split ratios {shown} differ, but a table has one coupler; describe it as a graph")
    if ports and ratios and ratios != [ports]:
        ledger.note(f"network.ports = {ports} takes the place of the split ratio {shown}")
    return star(onus, feeder_km, ports or next(iter(ratios), None))


def _check_lengths(feeder_km: float, ledger: Ledger) -> None:
    """Fibre must be neither left out nor counted twice."""
    unread = ledger.gathered("columns not read")
    # With the drop unread too, these columns only break down the length that was read.
    for title in () if any(squeezed(title).startswith("drop") for title in unread) else unread:
        if _FEEDER.fullmatch(squeezed(title)) and not feeder_km:
            raise InputError(f"{title!r} is not read; set network.feeder_km, or else remove the column")
        if _ADDED.fullmatch(squeezed(title)):
            raise InputError(f"{title!r} is not read; add it to each ONU's length, and remove the column")
    for title in ledger.columns:
        if feeder_km and (found := heading(title)) and "dist" in found.stem:
            ledger.note(f"network.feeder_km is added to {title!r}; leave it out if that is measured from the OLT")
