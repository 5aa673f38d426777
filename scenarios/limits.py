"""The largest runs that ocdma-sim takes on. A larger one is refused with the setting that would fit."""

from math import ceil, floor, log10

from models.errors import InputError
from sim.measures.settings import TraceSettings

MOST_ONUS = 100_000
MOST_EPOCHS = 1_000_000
MOST_SAMPLES = 2_000_000
MOST_ONU_EPOCHS = 1_000_000_000
MOST_TRACE_CELLS = 20_000_000
MOST_EVENTS = 10_000


def check_onus(onus: int) -> None:
    if onus > MOST_ONUS:
        raise InputError(f"{onus:,} ONUs exceed the limit; set network.onus = {MOST_ONUS} or fewer")


def check_run(onus: int, duration_ms: float, epoch_ms: float, sample_ms: float, trace: TraceSettings) -> None:
    most_epochs = min(MOST_EPOCHS, MOST_ONU_EPOCHS // max(onus, 1))
    for what, key, step_ms, most in (
        ("epochs", "epoch_ms", epoch_ms, most_epochs),
        ("samples", "sample_ms", sample_ms, MOST_SAMPLES),
    ):
        if duration_ms / step_ms > most * (1 + 1e-12):
            raise InputError(
                f"{duration_ms / step_ms:,.0f} {what} exceed the limit of {most:,} for {onus:,} ONUs; "
                f"set {key} = {_rounded_up(duration_ms / most):g} or more, "
                f"or duration_ms = {most * step_ms:.12g} or less"
            )
    samples = ceil(duration_ms / sample_ms) + 1
    if trace.per_onu and ceil(samples / trace.every) * onus > MOST_TRACE_CELLS:
        raise InputError(
            f"a trace of {ceil(samples / trace.every):,} samples of {onus:,} ONUs exceeds the limit of "
            f"{MOST_TRACE_CELLS:,} values; set trace.every = {ceil(samples / (MOST_TRACE_CELLS // onus))} "
            "or trace.per_onu = false"
        )


def _rounded_up(value: float) -> float:
    unit = 10.0 ** (floor(log10(value)) - 2)
    return ceil(value / unit - 1e-9) * unit
