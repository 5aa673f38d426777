"""The base of every group of parameters that a user writes, and the wording of its errors."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from models.common.documenting import describe_keys
from models.common.errors import InputError, suggest
from models.common.files import fixed
from models.common.notices import PACKAGES


def _plain_number(value: Any) -> Any:
    if isinstance(value, bool | str):
        raise ValueError("should be a number")
    return value.item() if isinstance(value, np.generic) else value


def _name(value: Any) -> Any:
    return str(value) if isinstance(value, int | np.integer) and not isinstance(value, bool) else value


def whole_name(name: str) -> str:
    """A name such as "3.0" or "3,0" as "3". pandas saves whole numbers so in a column that has blanks."""
    return found[1] if (found := re.fullmatch(r"([0-9]+)[.,]0+", name)) else name


def column_titles(given: Any) -> dict[str, Any]:
    """The value of a key `columns`. A dotted key splits a title at its dots, so nested tables are joined again."""
    if not isinstance(given, Mapping):
        raise ValueError('should be a table of titles and fields, such as {"Loss at 1550 nm" = "loss_db"}')
    flat: dict[str, Any] = {}
    for title, value in given.items():
        inner = column_titles(value) if isinstance(value, Mapping) else None
        flat |= {str(title): value} if inner is None else {f"{title}.{rest}": field for rest, field in inner.items()}
    # The quotes come from --set 'network.columns."Total loss"=path_loss_db'.
    return {re.sub(r"""^(["'])(.+)\1$""", r"\2", title): field for title, field in flat.items()}


def positive_loss(loss_db: float) -> float:
    if loss_db < 0:
        raise ValueError(f"a loss is written without its minus sign, so give {-loss_db:g} for {loss_db:g}")
    return loss_db


Number = Annotated[float, BeforeValidator(_plain_number)]
Whole = Annotated[int, BeforeValidator(_plain_number)]
Name = Annotated[str, BeforeValidator(_name)]
File = Annotated[Path, AfterValidator(fixed)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
MOST_ADDED_LOSS_DB = 200
LossDb = Annotated[Number, Field(le=MOST_ADDED_LOSS_DB), AfterValidator(positive_loss)]
PowerDbm = Annotated[Number, Field(ge=-150, le=60)]
TargetDb = Annotated[Number, Field(ge=-30, le=60)]
LengthKm = Annotated[Number, Field(ge=0, le=1000)]
Rivals = tuple[tuple[str, ...], ...]


class SettingError(InputError):
    """A bad value, with the dotted key that holds it."""

    def __init__(self, key: str, complaint: str) -> None:
        super().__init__(key, complaint)
        self.key, self.complaint = key, complaint

    def __str__(self) -> str:
        return f"{self.key}: {self.complaint}" if self.key else self.complaint


class _OwnMembersOnly(type(BaseModel)):  # type: ignore[misc]
    def __dir__(cls) -> list[str]:
        """`help()` lists what this returns. Pydantic's own members would bury the keys under 500 lines."""
        return [name for name in super().__dir__() if name not in _FROM_PYDANTIC and "pydantic" not in name]


_FROM_PYDANTIC = {*dir(BaseModel), "__class_vars__", "__private_attributes__", "__signature__", "model_post_init"}

if TYPE_CHECKING:
    _Base = BaseModel
else:

    class _Base(BaseModel, metaclass=_OwnMembersOnly):
        pass


class Settings(_Base):
    """Frozen, validated parameters. An unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        use_attribute_docstrings=True,
    )

    rivals: ClassVar[Rivals] = ()
    """Groups of keys that exclude one another."""

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _first_complaint(error) from None

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        """Let `help()` show our classes' keys. A user's class stays as it was written."""
        if cls.__module__.partition(".")[0] in PACKAGES:
            describe_keys(cls)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping) and cls.model_config["extra"] == "forbid":
            for key in values:
                if key not in cls.model_fields:
                    raise SettingError(str(key), f"unknown key; {suggest(str(key), cls.model_fields)}")
        return values

    def given(self) -> dict[str, Any]:
        """The values that were set, without the defaults."""
        return {key: value for key, value in self if key in self.model_fields_set}

    @model_validator(mode="after")
    def _refuse_rivals(self) -> Self:
        for keys in self.rivals:
            both = [key for key in keys if key in self.model_fields_set and getattr(self, key) is not None]
            if len(both) > 1:
                raise ValueError(f"give only one of {' and '.join(both)}")
        return self


def _first_complaint(error: ValidationError) -> SettingError:
    first = error.errors()[0]
    path = [str(part) for part in first["loc"]]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, SettingError):
        return SettingError(".".join(filter(None, [*path, cause.key])), cause.complaint)
    complaint = str(cause) if cause else first["msg"].removeprefix("Input ")
    if first["type"] == "missing":
        complaint = "is required"
    elif first["type"] == "model_type":
        complaint = f"should be a table of keys, not {first['input']!r:.60}"
    elif not isinstance(first["input"], Mapping):
        complaint = f"{complaint.replace('valid tuple', 'list')} (got {first['input']!r:.60})"
    return SettingError(".".join(path), complaint)
