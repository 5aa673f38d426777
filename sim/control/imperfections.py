"""How real control falls short of ideal control. Everything here is off by default."""

from math import floor
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from models.common.arrays import Floats
from models.common.settings import Number, Settings
from models.common.units import from_db, from_dbm, to_dbm
from models.plant.front_end import FrontEnd
from models.receivers import BUILT_IN

_StepDb = Annotated[Number, Field(ge=1e-6, le=100)]


def _spelled(value: Any) -> Any:
    """On a command line, `true` is read as a truth value."""
    return "true" if value is True else value


class Imperfections(Settings):
    snir_noise_db: Annotated[Number, Field(ge=0, le=20)] = 0.0
    command_loss: Annotated[Number, Field(ge=0, le=1)] = 0.0
    power_step_db: Annotated[Number, Field(ge=0, le=100)] = 0.0
    slew_db_per_epoch: _StepDb | None = None
    channel: Literal["known", "estimated"] = "known"
    model: Annotated[Literal["true", "linear", "physical"], BeforeValidator(_spelled)] = "true"
    """The receiver that the OLT believes in."""
    estimate_weight: Annotated[Number, Field(gt=0, le=1)] = 0.25
    compute_delay_ms: Annotated[Number, Field(ge=0, le=1e9)] = 0.0
    processor_mflops: Annotated[Number, Field(ge=1e-6)] | None = None

    @model_validator(mode="after")
    def _can_move(self) -> Self:
        if self.slew_db_per_epoch is not None and self.slew_db_per_epoch < self.power_step_db:
            raise ValueError("slew_db_per_epoch is less than power_step_db, so no laser could move")
        return self

    def belief(self, truth: FrontEnd) -> FrontEnd:
        if self.model == "true" or type(truth.receiver) is BUILT_IN[self.model]:
            return truth
        believed = FrontEnd(BUILT_IN[self.model](), truth.code, truth.optics)
        believed.check()
        return believed

    @property
    def slew(self) -> float | None:
        """The greatest factor by which one command moves a laser: a whole number of steps."""
        if self.slew_db_per_epoch is None:
            return None
        step = self.power_step_db or self.slew_db_per_epoch
        return from_db(step * floor(self.slew_db_per_epoch / step + 1e-9))

    def settable(self, power: Floats, p_min: Floats, p_max: Floats) -> Floats:
        """The nearest power that a laser offers: a whole number of steps from 0 dBm, or an end of its range."""
        power = np.minimum(np.maximum(power, p_min), p_max)
        if self.power_step_db < 1e-9:
            return power
        stepped = from_dbm(np.rint(to_dbm(power) / self.power_step_db) * self.power_step_db)
        return np.where((power == p_min) | (power == p_max), power, np.minimum(np.maximum(stepped, p_min), p_max))
