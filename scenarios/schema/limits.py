"""The largest runs that ocdma-sim takes on. A larger one is refused with the setting that would fit."""

from math import ceil, floor, log10

from models.common.errors import InputError
from sim.devices.command_rows import MOST_ROWS
from sim.measures.settings import TraceSettings

MOST_ONUS = 100_000
MOST_EPOCHS = 1_000_000
MOST_SAMPLES = 2_000_000
MOST_ONU_EPOCHS = 1_000_000_000
MOST_TRACE_CELLS = 20_000_000
MOST_FULL_RUNS = 3
"""The runs of one comparison together may hold this many times the limits on samples and on the trace."""
MOST_EVENTS = 10_000


def check_onus(onus: int) -> None:
    if onus > MOST_ONUS:
        raise InputError(f"there are too many ONUs; a network can have at most {MOST_ONUS:,}")


def check_run(onus: int, duration_ms: float, epoch_ms: float, sample_ms: float, trace: TraceSettings) -> None:
    """Refuse a run with too many epochs, samples or commands. `onus` is 0 while the plant's file is still unread."""
    for_onus = f" for {onus:,} ONUs" if onus else ""
    most_epochs = min(MOST_EPOCHS, MOST_ONU_EPOCHS // max(onus, 1))
    for what, key, step_ms, most in (
        ("epochs", "epoch_ms", epoch_ms, most_epochs),
        ("samples", "sample_ms", sample_ms, MOST_SAMPLES),
    ):
        if duration_ms / step_ms > most * (1 + 1e-12):
            raise InputError(
                f"{duration_ms / step_ms:,.0f} {what} exceed the limit of {most:,}{for_onus}; "
                f"set {key} = {_rounded_up(duration_ms / most):g} or more, "
                f"or duration_ms = {most * step_ms:.12g} or less"
            )
    if trace.commands and (rows := onus * ceil(duration_ms / epoch_ms)) > MOST_ROWS:
        raise InputError(
            f"the record of commands could need {rows:,} rows, one for each ONU in each epoch, and its limit is "
            f"{MOST_ROWS:,}; set duration_ms = {MOST_ROWS // onus * epoch_ms:.12g} or less, or trace.commands = false"
        )
    check_kept(onus, duration_ms, sample_ms, trace, runs=1)


def check_kept(onus: int, duration_ms: float, sample_ms: float, trace: TraceSettings, runs: int, rows: int = 0) -> None:
    """Refuse runs whose samples would not fit in memory. All `runs` of a comparison are held together.

    Each of the `rows` that are replayed from a file adds a sample.
    """
    samples, share = ceil(duration_ms / sample_ms) + 1 + rows, min(1.0, MOST_FULL_RUNS / runs)
    each, cells = f" for each of {runs} controllers" * (runs > 1), int(MOST_TRACE_CELLS * share)
    if samples - 1 > ceil(MOST_SAMPLES * share) + 1:
        raise InputError(
            f"{samples:,} samples{each} exceed the limit of {int(MOST_SAMPLES * share):,}; "
            f"set sample_ms = {_rounded_up(duration_ms / (MOST_SAMPLES * share)):g} or more, "
            "or run fewer controllers at once"
        )
    if trace.per_onu and ceil(samples / trace.every) * onus > cells:
        raise InputError(
            f"a trace of {ceil(samples / trace.every):,} samples of {onus:,} ONUs{each} exceeds the limit of "
            f"{cells:,} values; set trace.every = {ceil(samples / max(cells // onus, 1))} or trace.per_onu = false"
        )


def _rounded_up(value: float) -> float:
    unit = 10.0 ** (floor(log10(value)) - 2)
    return ceil(value / unit - 1e-9) * unit
