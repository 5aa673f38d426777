"""What a run measures and keeps."""

from typing import Annotated

from pydantic import Field, StrictBool

from models.common.settings import Number, Settings, Whole


class Bands(Settings):
    """The [metrics] table: how near the network must be to count as recovered, and as settled."""

    qos_band_db: Annotated[Number, Field(ge=1e-6, le=100)] = 0.1
    """The width of the QoS band, in dB.

    An ONU is inside the band while its SNIR is at least its target minus this. Time below the band counts as outage.
    """
    settling_band_percent: Annotated[Number, Field(ge=1e-5, le=1e4)] = 1.0
    """The width of the settling band, in percent.

    The network has settled once every served ONU's launch power stays this near to its optimum.
    """


class TraceSettings(Settings):
    """The [trace] table: what a run keeps about single ONUs and commands.

    The metrics and the network-wide series do not depend on it.
    """

    per_onu: StrictBool = True
    """Whether to keep each ONU's launch power, SNIR and state at the samples. Switch it off to save memory."""
    every: Annotated[Whole, Field(ge=1, le=10**9)] = 1
    """Keep every n-th sample of the per-ONU arrays."""
    commands: StrictBool = False
    """Whether to keep the record of commands: a row for each command, with what became of it.

    `result.to_frame("commands")` gives the record, and the "timeline" figure draws it.
    """
