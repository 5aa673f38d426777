"""Scenario events. A new type is one subclass of Event."""

from sim.events.base import Event
from sim.events.churn import Churn
from sim.events.faults import Cut, Loss, Outage, Repair
from sim.events.lasers import Perturbation, Stuck
from sim.events.membership import Join, Leave, Qos
from sim.events.replay import Replay

BUILT_IN: dict[str, type[Event]] = {
    kind.type: kind for kind in (Join, Leave, Perturbation, Loss, Cut, Repair, Qos, Stuck, Churn, Outage, Replay)
}
