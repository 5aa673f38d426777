"""What a run measures and keeps."""

from numbers import Integral
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, SerializeAsAny, StrictBool

from models.common.settings import Number, Settings, Whole

Fec = tuple[int, int] | Literal["none"]
_LONGEST_CODEWORD = 255
"""Of a Reed–Solomon code whose symbols are bytes."""


def _fec(value: Any) -> Fec:
    if isinstance(value, str) and value.lower() == "none":
        return "none"
    pair = list(value) if isinstance(value, list | tuple) else []
    if len(pair) != 2 or not all(isinstance(each, Integral) and not isinstance(each, bool) for each in pair):
        raise ValueError('should be "none", or two whole numbers [n, k] such as [255, 239]')
    n, k = map(int, pair)
    if not 0 < k < n <= _LONGEST_CODEWORD:
        raise ValueError(
            f"no Reed–Solomon code on bytes has codewords of n = {n} bytes with k = {k} bytes of data; "
            f"write [n, k] with 0 < k < n ≤ {_LONGEST_CODEWORD}"
        )
    return n, k


class MetricSettings(Settings):
    """The [metrics] table: when the network counts as recovered and as settled, its frames, and the floor."""

    qos_band_db: Annotated[Number, Field(ge=1e-6, le=100)] = 0.1
    """The width of the QoS band, in dB.

    An ONU is inside the band while its SNIR is at least its target minus this. Time below the band counts as outage.
    """
    settling_band_percent: Annotated[Number, Field(ge=1e-5, le=1e4)] = 1.0
    """The width of the settling band, in percent.

    The network has settled once every served ONU's launch power stays this near to its optimum.
    """
    frame_bytes: Annotated[Whole, Field(ge=1, le=10**9)] = 1500
    """The length of a frame in bytes, for `lost_frames`."""
    fec: Annotated[Fec, PlainValidator(_fec), SerializeAsAny()] = (255, 239)
    """The error correction for `lost_frames`: [n, k] of a Reed–Solomon code on bytes, or "none".

    A codeword has n bytes, of which k carry data. The default is GPON's code.
    """
    floor: StrictBool = False
    """Whether to find each event's floor: the least outage and recovery time that any controller could have had."""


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
