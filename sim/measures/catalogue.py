"""Every number that a run reports, by name. Those of events are declared in metrics.py, and series in series.py."""

from collections.abc import Mapping

from sim.measures.declaration import EXCESS_ENERGY, FLOPS, MARGIN_DB, SHARE, SIGNED, TIME, USER_TIME, Metric
from sim.measures.metrics import EVENT_METRICS
from sim.measures.series import SERIES

TOTALS = {
    "blocking_rate": Metric("Blocking rate", "less", SHARE),
    "commands_sent": Metric("Commands sent", "less"),
    "flops": Metric("FLOPs", "less", FLOPS),
    "commands_lost": Metric("Commands lost", "less"),
    "commands_deferred": Metric("Commands deferred", "less"),
    "missed_epochs": Metric("Missed epochs", "less"),
    "requests": Metric("Requests"),
    "refused": Metric("Requests blocked", "less"),
    "dropped": Metric("ONUs dropped", "less"),
    "overloaded_ms": Metric("Time overloaded (ms)", scale=TIME),
    "own_targets": Metric("Epochs with the controller's own targets"),
    "answers": Metric("Powers returned by the controller"),
    "answers_clipped": Metric("Returned powers outside the laser's range", "less"),
}
"""The keys of `result.totals`."""
SCORE = {
    "score_outage_user_ms": Metric("Outage of the whole run (user·ms)", "less", USER_TIME),
    "score_worst_margin_db": Metric("Worst margin of the whole run (dB)", "more", MARGIN_DB),
    "score_energy_j": Metric("Energy of the whole run (J)", "less"),
    "score_excess_energy_j": Metric("Excess energy of the whole run (J)", "less", EXCESS_ENERGY),
}
"""The keys of `result.score`, as a sweep names them."""
CAPACITIES = {
    "capacity_with_control": Metric("Capacity with power control (ONUs)"),
    "capacity_without_control": Metric("Best subset without control (ONUs)"),
    "capacity_spread_without_control": Metric("Evenly spread without control (ONUs)"),
    "capacity_interference_limit": Metric("Capacity at unlimited power (ONUs)"),
    "capacity_headroom_db": Metric("Headroom of the targets (dB)", scale=MARGIN_DB),
}
"""The fields of a plant's capacity, as a sweep names them."""

_ALL: Mapping[str, Metric] = {**CAPACITIES, **SCORE, **TOTALS, **SERIES, **EVENT_METRICS}


def declared(name: str) -> Metric:
    """The declaration of a number that a run reports.

    A name that is not in the catalogue is taken as log_NAME_mean or log_NAME_last, which a sweep makes from a log.
    """
    logged, _, kind = name.removeprefix("log_").rpartition("_")
    return _ALL.get(name) or Metric(f"Logged {logged}, {'mean' if kind == 'mean' else 'last value'}", scale=SIGNED)
