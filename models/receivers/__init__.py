"""Receivers: the only place that knows an SNIR formula. A new one is one subclass of Receiver."""

from collections.abc import Mapping

from models.receivers.base import Receiver
from models.receivers.linear import LinearReceiver
from models.receivers.physical import PhysicalReceiver

__all__ = ["BUILT_IN", "LinearReceiver", "PhysicalReceiver"]

BUILT_IN: Mapping[str, type[Receiver]] = {"linear": LinearReceiver, "physical": PhysicalReceiver}
