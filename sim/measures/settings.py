"""What a run measures and keeps."""

from typing import Annotated

from pydantic import Field, StrictBool

from models.common.settings import Number, Settings, Whole


class Bands(Settings):
    qos_band_db: Annotated[Number, Field(ge=1e-6, le=100)] = 0.1
    settling_band_percent: Annotated[Number, Field(ge=1e-5, le=1e4)] = 1.0


class TraceSettings(Settings):
    """The per-ONU trace. The metrics and the network-wide series do not depend on it."""

    per_onu: StrictBool = True
    every: Annotated[Whole, Field(ge=1, le=10**9)] = 1
