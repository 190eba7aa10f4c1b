"""Pure functions from frames and factors to frames. Each sub-package but `doubts` is a method; the rest serves all."""

import importlib
import pkgutil
from functools import cache

from _glane.contracts.errors import GlaneError
from _glane.contracts.method import Method


def method_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(__path__) if module.ispkg and module.name != "doubts")


@cache
def get_method(name: str) -> Method:
    if name not in method_names():
        raise GlaneError(f"There is no method {name!r}. Choose among: {', '.join(method_names())}.")
    method: Method = importlib.import_module(f"{__name__}.{name}").METHOD
    return method.completed()
