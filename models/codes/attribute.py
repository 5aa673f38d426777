"""The attributes through which a code offers its length, weight and variance."""

from typing import Any


class CodeAttribute:
    """One entry of a code's `figures()`, read as an attribute.

    A property cannot do this job, because it would hide a subclass's field of the same name, such as
    `GivenCode.length`. This descriptor has no setter, so such a field takes precedence over it.
    """

    def __init__(self, index: int, doc: str) -> None:
        self._index, self.__doc__ = index, doc

    def __get__(self, code: Any, owner: type) -> Any:
        if code is None:
            # Pydantic would take anything found on the class for the default of a subclass's field.
            raise AttributeError("only an instance of a code has figures")
        return code.figures()[self._index]
