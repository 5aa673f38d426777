"""A Griffe extension that gives each group of settings its keys as its signature in the site."""

import inspect
import pkgutil
from typing import Any

from griffe import Class, Extension, Function, Parameter, ParameterKind, Parameters

from models.common.settings import Settings


class KeysAsSignature(Extension):
    """Griffe reads only the source, where these classes inherit `__init__(**values)`."""

    def on_class(self, *, cls: Class, **_: Any) -> None:
        kind = pkgutil.resolve_name(cls.path)
        if not issubclass(kind, Settings):
            return
        keys = (
            Parameter(
                name, kind=ParameterKind.keyword_only, default=None if key.default is key.empty else repr(key.default)
            )
            for name, key in inspect.signature(kind).parameters.items()
        )
        cls.set_member("__init__", Function("__init__", parameters=Parameters(Parameter("self"), *keys), parent=cls))
