"""The [receiver] table of a scenario."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ConfigDict, PlainValidator, SerializeAsAny

from controllers.plugins import registry
from controllers.plugins.classes import construct, is_concrete, load_class, option_names, with_fixed_file
from controllers.plugins.usercode import describe_failure
from models.common.errors import InputError, suggest
from models.common.settings import Settings
from models.receivers import BUILT_IN
from models.receivers.base import Receiver
from scenarios.schema import dotted


def _model(value: Any) -> Any:
    if isinstance(value, str) and value not in BUILT_IN and ":" not in value:
        raise InputError(f"unknown receiver {value!r}; {suggest(value, BUILT_IN)} (or give FILE.py:CLASS)")
    if not (isinstance(value, str | Receiver) or is_concrete(value, Receiver)):
        raise InputError(f"{value!r:.60} is not a name, FILE.py:CLASS, or a models.Receiver with a snir method")
    return with_fixed_file(value) if isinstance(value, str) else value


class ReceiverSettings(Settings):
    """The [receiver] table: which receiver model to use. Every key but `model` is an option for its constructor."""

    model_config = ConfigDict(extra="allow")
    model: Annotated[str | Receiver | type[Receiver], PlainValidator(_model), SerializeAsAny()] = "linear"
    """"linear" is the model of arXiv:1908.10391.

    "physical" is square-law detection with beat, shot and thermal noise. "FILE.py:CLASS" is your own subclass of
    `models.Receiver`, and in Python you may give the class or an instance. Any other key of this table is an option for
    the receiver's constructor.
    """

    @classmethod
    def of(cls, value: object) -> "ReceiverSettings":
        """The settings for a `value` that is a table of keys, or the model alone, such as "physical"."""
        return value if isinstance(value, cls) else cls(**value) if isinstance(value, Mapping) else cls(model=value)

    def build(self) -> Receiver:
        """The receiver, built with its options. Raises InputError if it cannot be built."""
        options = self.model_extra or {}
        if isinstance(self.model, Receiver):
            if options:
                raise InputError(
                    f"receiver.{min(options)}: an instance takes no options, since it is already built; "
                    "give the receiver's class in its place"
                )
            return self.model
        kind = self.model_class()
        if kind is BUILT_IN["linear"] and (keys := options.keys() & set(option_names(BUILT_IN["physical"]) or ())):
            raise InputError(f'receiver linear has no option {min(keys)!r}; for that, set receiver.model = "physical"')
        try:
            return construct(kind, options, f"receiver {name_of(kind)}", "[receiver]")
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"receiver {name_of(kind)} cannot be built: {describe_failure(error)}") from error

    def self_contained(self) -> "ReceiverSettings":
        """A copy with the receiver's Python file already loaded, for a machine that lacks that file."""
        return self if isinstance(self.model, Receiver) else type(self)(**self.given() | {"model": self.model_class()})

    def described(self, receiver: Receiver) -> dict[str, Any]:
        """The model's name and the options of the built `receiver`, as they are saved with the results."""
        options = {key: value for key, value in registry.describe(receiver).items() if key != "class"}
        return {"model": name_of(type(receiver))} | dotted.plain(self.model_extra or {}) | options

    def model_class(self) -> type[Receiver]:
        """The receiver's class, loaded from its file if `model` names one."""
        if isinstance(self.model, Receiver):
            return type(self.model)
        if not isinstance(self.model, str):
            return self.model
        kind = BUILT_IN.get(self.model) or load_class(self.model, Receiver)
        if not is_concrete(kind, Receiver):
            raise InputError(f"{self.model} is not a subclass of models.Receiver with a snir(self, light) method")
        return kind


def name_of(kind: type[Receiver]) -> str:
    """A receiver's name in results. A user's class that has the name of a built-in one is marked as the user's."""
    own = kind.__name__ + " (user's)" * (kind.__name__ in BUILT_IN)
    return next((name for name, built_in in BUILT_IN.items() if kind is built_in), own)
