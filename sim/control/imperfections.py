"""How real control falls short of ideal control."""

from math import floor
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from models.common.arrays import Floats
from models.common.settings import Number, Settings, Whole
from models.common.units import from_db, from_dbm, to_dbm
from models.plant.front_end import FrontEnd
from models.receivers import BUILT_IN

_StepDb = Annotated[Number, Field(ge=1e-6, le=100)]


def _spelled(value: Any) -> Any:
    """`--set control.model=true` arrives as the boolean True, and means the word "true"."""
    return "true" if value is True else value


def _channel_under_noise(earlier_keys: dict[str, Any]) -> Literal["known", "estimated"]:
    return "estimated" if earlier_keys.get("snir_noise_db") else "known"


class Imperfections(Settings):
    """The [control] table: noise, limited and lost commands, power steps and delays. All are off by default.

    Noise and steps keep the SNIRs moving, so widen the bands in [metrics] to match, as the bundled `noisy` does.
    """

    snir_noise_db: Annotated[Number, Field(ge=0, le=20)] = 0.0
    """The standard deviation, in dB, of the Gaussian noise on each SNIR that the OLT measures."""
    command_loss: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """The chance, from 0 to 1, that a command is lost on its way to the ONU. It is sent again in the next epoch."""
    commands_per_epoch: Annotated[Whole, Field(ge=1)] | None = None
    """The most messages that leave the OLT in one epoch. By default there is no limit.

    GPON has one control message in each frame of 125 µs, which is 16 in an epoch of 2 ms. A command that does not fit
    is dropped, and the next epoch's answer competes anew.
    """
    command_order: Literal["round-robin", "largest-change"] = "round-robin"
    """Which commands go first when they do not all fit into `commands_per_epoch`.

    "round-robin" serves the ONUs by rising id, starting after the last one served. "largest-change" starts with the
    largest change in dB from a laser's setting. A controller's own `urgency` comes before either.
    """
    power_step_db: Annotated[Number, Field(ge=0, le=100)] = 0.0
    """The step of the lasers' settings, in dB.

    Commands and start powers are rounded to a whole number of steps from 0 dBm, and the two ends of a laser's range can
    be set too. With 0, a laser can take any power.
    """
    slew_db_per_epoch: _StepDb | None = None
    """The most that one command can move a laser, in dB.

    It is rounded down to a whole number of power steps. By default there is no limit.
    """
    channel: Literal["known", "estimated"] = Field(default_factory=_channel_under_noise)
    """Whether the OLT knows the true path gains ("known") or infers them ("estimated").

    By default it is "estimated" if `snir_noise_db` is above 0, and else "known". The estimate comes from the measured
    SNIRs and the total received power. `obs.problem` and the overload policy then use it. A solver that knows the
    channel does not feel the noise.
    """
    model: Annotated[Literal["true", "linear", "physical"], BeforeValidator(_spelled)] = "true"
    """The receiver model that the OLT believes in: "true" for the scenario's own receiver, "linear" or "physical".

    `obs.problem`, the estimated channel and the overload policy follow this model. The light always follows the true
    receiver.
    """
    estimate_weight: Annotated[Number, Field(gt=0, le=1)] = 0.25
    """With `channel = "estimated"`, the weight of each epoch's estimate in a running mean in dB.

    It is above 0 and at most 1. A smaller weight smooths out more noise, but follows a change more slowly.
    """
    compute_delay_ms: Annotated[Number, Field(ge=0, le=1e9)] = 0.0
    """A fixed delay, in ms, before each epoch's commands leave the OLT. The controller still runs in every epoch."""
    processor_mflops: Annotated[Number, Field(ge=1e-6)] | None = None
    """The speed of the controller's processor, in millions of FLOPs a second.

    Commands leave only when the FLOPs that the controller counted are done, and it misses the epochs in which it is
    still busy. By default computing takes no time.
    """

    @model_validator(mode="after")
    def _can_move(self) -> Self:
        if self.slew_db_per_epoch is not None and self.slew_db_per_epoch < self.power_step_db:
            raise ValueError(
                f"slew_db_per_epoch = {self.slew_db_per_epoch:g} is less than power_step_db = {self.power_step_db:g}, "
                "so no laser could move; allow at least one step"
            )
        return self

    def belief(self, truth: FrontEnd) -> FrontEnd:
        """The front end that the OLT believes in: the true one, `truth`, with the receiver that `model` names."""
        if self.model == "true" or type(truth.receiver) is BUILT_IN[self.model]:
            return truth
        believed = FrontEnd(BUILT_IN[self.model](), truth.code, truth.optics)
        believed.check()
        return believed

    @property
    def slew(self) -> float | None:
        """The greatest factor by which one command can move a laser, or None for no limit."""
        if self.slew_db_per_epoch is None:
            return None
        step = self.power_step_db or self.slew_db_per_epoch
        return from_db(step * floor(self.slew_db_per_epoch / step + 1e-9))

    def settable(self, power: Floats, p_min: Floats, p_max: Floats) -> Floats:
        """The nearest setting to each `power`, for lasers whose range is `p_min` to `p_max`. All are in watts.

        A setting is a whole number of steps from 0 dBm, or an end of the range.
        """
        power = np.minimum(np.maximum(power, p_min), p_max)
        if self.power_step_db < 1e-9:
            return power
        stepped = from_dbm(np.rint(to_dbm(power) / self.power_step_db) * self.power_step_db)
        return np.where((power == p_min) | (power == p_max), power, np.minimum(np.maximum(stepped, p_min), p_max))
