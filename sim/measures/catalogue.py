"""Every number that a run reports, by name. Those of events are declared in metrics.py, and series in series.py."""

import re
from collections.abc import Mapping

from sim.measures.declaration import (
    COUNT,
    EXCESS_ENERGY,
    FLOPS,
    FRAMES,
    MARGIN_DB,
    SHARE,
    SIGNED,
    TIME,
    USER_TIME,
    Metric,
)
from sim.measures.metrics import EVENT_METRICS
from sim.measures.series import SERIES

TOTALS = {
    "blocking_rate": Metric("Blocking rate", "less", SHARE),
    "commands_sent": Metric("Commands sent", "less", COUNT),
    "flops": Metric("FLOPs", "less", FLOPS),
    "commands_lost": Metric("Commands lost", "less", COUNT),
    "commands_deferred": Metric("Commands deferred", "less", COUNT),
    "missed_epochs": Metric("Missed epochs", "less", COUNT),
    "requests": Metric("Requests", scale=COUNT),
    "refused": Metric("Requests blocked", "less", COUNT),
    "dropped": Metric("ONUs dropped", "less", COUNT),
    "overloaded_ms": Metric("Time overloaded (ms)", scale=TIME),
    "own_targets": Metric("Epochs with the controller's own targets", scale=COUNT),
    "answers": Metric("Powers returned by the controller", scale=COUNT),
    "answers_clipped": Metric("Returned powers outside the laser's range", "less", COUNT),
}
"""The keys of `result.totals`."""
SCORE = {
    "score_outage_user_ms": Metric("Outage of the whole run (user·ms)", "less", USER_TIME),
    "score_lost_frames": Metric("Frames lost in the whole run", "less", FRAMES),
    "score_worst_margin_db": Metric("Worst margin of the whole run (dB)", "more", MARGIN_DB),
    "score_energy_j": Metric("Energy of the whole run (J)", "less"),
    "score_excess_energy_j": Metric("Excess energy of the whole run (J)", "less", EXCESS_ENERGY),
}
"""The keys of `result.score`, as a sweep names them."""
CAPACITIES = {
    "capacity_with_control": Metric("Capacity with power control (ONUs)", scale=COUNT),
    "capacity_without_control": Metric("Best subset without control (ONUs)", scale=COUNT),
    "capacity_spread_without_control": Metric("Evenly spread without control (ONUs)", scale=COUNT),
    "capacity_interference_limit": Metric("Capacity at unlimited power (ONUs)", scale=COUNT),
    "capacity_headroom_db": Metric("Headroom of the targets (dB)", scale=MARGIN_DB),
}
"""The fields of a plant's capacity, as a sweep names them."""

LOGGED = re.compile(r"log_(.+)_(mean|last)")
"""The names that a sweep gives to what a controller has logged."""

_ALL: Mapping[str, Metric] = {**CAPACITIES, **SCORE, **TOTALS, **SERIES, **EVENT_METRICS}


def declared(name: str) -> Metric:
    """The declaration of a number. One that is not in the catalogue comes from the user, and may have any sign."""
    if logged := LOGGED.fullmatch(name):
        return Metric(f"Logged {logged[1]}, {'mean' if logged[2] == 'mean' else 'last value'}", scale=SIGNED)
    return _ALL.get(name) or Metric(name, scale=SIGNED)


def is_built_in(name: str) -> bool:
    """Whether a sweep has, or may have, a number of this name without the user's `measure`."""
    return name.removeprefix("run_") in _ALL or bool(LOGGED.fullmatch(name))
