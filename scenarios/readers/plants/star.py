"""The star that an ONU table describes, with the scenario's feeder and coupler."""

from typing import Any

import networkx as nx

from models.common.errors import InputError, shorten
from models.plant.graph import star
from scenarios.readers.plants.headers import heading
from scenarios.readers.plants.ledger import Ledger
from scenarios.readers.plants.mapping import BadGuess


def table_star(onus: dict[str, dict[str, Any]], feeder_km: float, ports: int | None, ledger: Ledger) -> nx.Graph:
    for title in ledger.guesses:
        if feeder_km and (found := heading(title)) and "dist" in found.stem:
            ledger.note(
                f"network.feeder_km is added to {title!r}; if those distances are measured from the OLT, remove "
                "network.feeder_km"
            )
    _note_idle_keys(onus, feeder_km, ports, ledger)
    ratios = sorted({values.pop("ports") for values in onus.values() if "ports" in values})
    shown = shorten(f"1:{ratio:g}" for ratio in ratios)
    guessed = [title for title, key in ledger.guesses.items() if key == "ports"]
    if len(ratios) > 1:
        reason = f"the split ratios {shown} differ, but a table has one coupler; describe the plant as a graph"
        raise BadGuess(guessed, reason) if guessed else InputError(reason)
    if ports and ratios and ratios != [ports]:
        ledger.note(f"network.ports = {ports} takes the place of the split ratio {shown}")
        for title in guessed:
            del ledger.guesses[title]
    elif guessed and ratios[0] < len(onus):
        raise BadGuess(guessed, f"a table has one coupler, and {shown} is too small for {len(onus)} ONUs")
    return star(onus, feeder_km, ports or next(iter(ratios), None))


def _note_idle_keys(onus: dict[str, dict[str, Any]], feeder_km: float, ports: int | None, ledger: Ledger) -> None:
    measured = ["path_loss_db" in values for values in onus.values()]
    if feeder_km and any(measured):
        ledger.note("path_loss_db includes the feeder's loss, so network.feeder_km adds only delay to such a path")
    if ports and all(measured):
        ledger.note("path_loss_db includes the splitter's loss, so network.ports has no effect on the losses")
