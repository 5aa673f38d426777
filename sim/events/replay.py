"""Events whose changes come from a file. The scenario reads the file, and each row then acts as an event."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from models.common.errors import InputError
from models.common.settings import File, Name, Number, Settings, column_titles
from sim.actions.network import Network
from sim.events.base import Event, Steps


class FromFile(Settings):
    """The keys that name a table of measurements and say how to read it."""

    file_keys: ClassVar[tuple[str, ...]] = ()
    """The further keys of a subclass that say how to read its file."""
    file: File | None = None
    """A CSV, TSV or xlsx file. Its times count from this event's `at_ms`."""
    encoding: str | None = None
    """The text encoding of the file, such as "cp1252". By default it is UTF-8."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of the file's numbers: "." or ",". By default, the one that they show."""
    sheet: Name | None = None
    """The sheet to read, if the file is a workbook. By default, the one that has the right columns."""
    columns: Annotated[dict[str, str], BeforeValidator(column_titles)] | None = None
    """What each column of the file is, where its title does not say so.

    It maps a title to a field or to "ignore", as in `{ "Polled" = "time", "InputPower (dBm)" = "rx_power" }`.
    """
    time_format: str | None = None
    """The format of the file's dates, as for Python's `strptime`, such as "%d/%m %H:%M".

    It is needed only if no usual format reads them, or if two read them differently.
    """
    speedup: Annotated[Number, Field(ge=1e-12, le=1e12)] | None = None
    """How many times faster than it was recorded the file is played. With 60000, each minute takes 1 ms.

    It also divides the durations and periods that the rows of a log give, and multiplies their rates.
    """

    @model_validator(mode="after")
    def _options_need_a_file(self) -> Self:
        if self.file is None and (options := self._file_options()):
            raise ValueError(f"{next(iter(options))} says how to read a file, but no file is given")
        return self

    def _file_options(self) -> dict[str, Any]:
        """The keys that were given to say how to read the file."""
        keys = (key for key in (*FromFile.model_fields, *self.file_keys) if key != "file")
        return {key: value for key in keys if (value := getattr(self, key)) is not None}

    def _refuse_file(self) -> None:
        """Raise InputError if the event has a file, since only a scenario reads files.

        `apply` meets a file only when an event of your own calls it directly.
        """
        if self.file is not None:
            raise InputError(
                f"{self.file.name} is read only if its event is listed among the scenario's events, "
                "and not when another event applies it"
            )


class Replay(FromFile, Event):
    """A log of events is replayed from a file, which has a row for each event.

    The columns are `at_ms`, `type` and the keys of that type. Leave a cell empty where its key does not apply, and put
    semicolons between the names in `onus`. In the results, the whole log is one event with one window, and its
    disturbance ends with its last row.
    """

    file: File
    """The log, as a CSV, TSV or xlsx file. Its times count from this event's `at_ms`."""

    def apply(self, network: Network, rng: np.random.Generator) -> Steps | None:
        self._refuse_file()
        return None
