"""What a run measures and keeps."""

from typing import Annotated

from pydantic import Field, StrictBool

from models.common.settings import Number, Settings, Whole


class Bands(Settings):
    qos_band_db: Annotated[Number, Field(ge=1e-6, le=100)] = 0.1
    settling_band_percent: Annotated[Number, Field(ge=1e-5, le=1e4)] = 1.0


class TraceSettings(Settings):
    """What a run keeps about single ONUs. The metrics and the network-wide series do not depend on it."""

    per_onu: StrictBool = True
    """Whether to keep each ONU's power, SNIR and state at the samples."""
    every: Annotated[Whole, Field(ge=1, le=10**9)] = 1
    """Keep every n-th sample of the per-ONU arrays."""
    commands: StrictBool = False
    """Whether to keep the record of commands: a row for each command, with what became of it."""
