"""One instant of a saved run: the light at the OLT, with the run's receiver and code."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from models.codes.families import FAMILIES, CodeFamily
from models.common.arrays import Floats, Ints
from models.common.errors import InputError, suggest
from models.common.units import to_db
from models.optics import Optics
from models.plant.front_end import FrontEnd
from models.plant.plant import path_gain
from models.receivers import BUILT_IN
from models.receivers.base import Receiver
from sim import Comparison, Result
from sim.measures.trace import State, Trace

_HALF_TICK_MS = 5e-10


@dataclass(frozen=True, eq=False)
class Snapshot:
    run: Result
    at_ms: float
    onu: str
    snir_db: float
    """The SNIR that the run recorded for the checked ONU, in dB."""
    received: Floats
    """The mean power in W of each ONU with light, served or not, in the plant's order."""
    length_factor: Ints
    """The length factor of each ONU in `received`."""
    user: int
    """The index of the checked ONU in `received`."""
    receiver: Receiver
    code: CodeFamily
    optics: Optics

    @classmethod
    def of(cls, runs: Comparison, controller: str | None, at_ms: float | None, onu: str | None) -> Self:
        """Pick the instant. None means the first controller, the last kept sample, or the ONU with the lowest SNIR."""
        if controller is not None and controller not in runs:
            raise InputError(f"there is no run of the controller {controller!r}; {suggest(controller, runs)}")
        run, scenario = runs[controller or next(iter(runs))], runs.setup.scenario
        code, optics = _code(scenario["code"]), Optics(**scenario["optics"])
        receiver, trace = _receiver(scenario.get("receiver") or {"model": "linear"}), run.trace
        row = _row(run, at_ms)
        column = _column(trace, row, onu)
        gain = _rebuilt_gain(run, row, FrontEnd(receiver, code, optics)) if trace.gain is None else trace.gain[row]
        received = gain * trace.power_w[row]
        lit = np.flatnonzero(received)
        if column not in lit:
            raise InputError(
                f"no light from ONU {str(trace.onu[column])!r} arrives at {_ms(trace, row):.12g} ms; "
                "choose another ONU or instant"
            )
        if lit.size > code.size:
            raise InputError(
                f"{lit.size} ONUs have light, but the code has only {code.size} codewords; "
                "choose an instant with fewer ONUs"
            )
        factor = np.ones(received.size) if trace.length_factor is None else trace.length_factor[row]
        return cls(
            run=run,
            at_ms=_ms(trace, row),
            onu=str(trace.onu[column]),
            snir_db=float(trace.snir_db[row, column]),
            received=received[lit],
            length_factor=factor[lit].astype(np.intp),
            user=int(lit.searchsorted(column)),
            receiver=receiver,
            code=code,
            optics=optics,
        )


def _code(saved: Mapping[str, Any]) -> CodeFamily:
    family = FAMILIES.get(saved["family"])
    if family is None:
        raise InputError(f"the run holds no codewords of your code family {saved['family']!r}; give them as a table")
    if not issubclass(family, CodeFamily):
        raise InputError(
            "the run's code has a length and a variance, but no codewords to send bits through; "
            'run with preset = "loaded", or with a code family or table'
        )
    return family(**{key: value for key, value in saved.items() if key in family.model_fields})


def _receiver(saved: Mapping[str, Any]) -> Receiver:
    if saved["model"] not in BUILT_IN:
        raise InputError(
            f"the run used your own receiver {saved['model']!r}, which has a formula but no model of detection; "
            "only runs on the linear or physical receiver can be checked"
        )
    return BUILT_IN[saved["model"]](**{key: value for key, value in saved.items() if key != "model"})


def _ms(trace: Trace, row: int) -> float:
    return round(float(trace.time_s[row]) * 1e3, 9)


def _row(run: Result, at_ms: float | None) -> int:
    times, sampled = run.trace.time_s, run.trace.series["time_s"]
    if not sampled.size:
        raise InputError(f"the run of {run.name} failed before its first sample")
    if not times.size:
        raise InputError("the run kept no power for each ONU; run it again with trace.per_onu = true")
    if at_ms is None:
        return times.size - 1
    end_ms = sampled[-1] * 1e3 if run.error else run.setup.scenario["duration_ms"]
    if not isinstance(at_ms, Real) or not 0 <= at_ms <= end_ms + _HALF_TICK_MS:
        raise InputError(f"there is no instant {at_ms!r} ms; the run of {run.name} goes from 0 to {end_ms:.12g} ms")
    return int(times.searchsorted((at_ms + _HALF_TICK_MS) / 1e3, side="right")) - 1


def _column(trace: Trace, row: int, onu: str | None) -> int:
    served, when = np.flatnonzero(trace.active[row]), f"at {_ms(trace, row):.12g} ms"
    if onu is None:
        if not served.size:
            raise InputError(f"no ONU is served {when}; choose another instant")
        return int(served[trace.snir_db[row, served].round(9).argmin()])
    names = trace.onu.tolist()
    if str(onu) not in names:
        raise InputError(f"there is no ONU named {str(onu)!r}; {suggest(str(onu), names)}")
    column: int = names.index(str(onu))
    if column not in served:
        state = State(trace.state[row, column]).name.lower().replace("_", " ")
        raise InputError(
            f"ONU {str(onu)!r} is {state} {when}, so the run has no SNIR for it; choose another ONU or instant"
        )
    return column


def _rebuilt_gain(run: Result, row: int, front_end: FrontEnd) -> Floats:
    """The path gains of the plant, for results that were saved without any. They must reproduce the saved SNIRs."""
    trace, served = run.trace, run.trace.active[row]
    gain = path_gain([run.setup.nodes[name] for name in trace.onu], front_end.optics)
    snir = front_end.snir(gain * trace.power_w[row])
    if not np.allclose(to_db(snir[served]), trace.snir_db[row, served], rtol=0, atol=1e-6):
        raise InputError(
            f"an event had changed a path's loss at {_ms(trace, row):.12g} ms, and results of format 1 hold no path "
            "gains; run the scenario again, or choose an instant without the loss"
        )
    return gain
