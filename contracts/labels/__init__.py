"""The French names of what a method computes, where no declaration gives one.

A TOML file per method, and `common.toml`. `[tables]` names the intermediates and `[constants]` the constants.
`[columns]` names a column in any table, and a section named after a table those that mean something else there.
`[options]` has the values that glane itself puts in a column, and `[reasons]` says why a `given` column is no formula.
"""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def shipped_toml(package: str, name: str) -> dict[str, Any]:
    """Empty if the package has no such file."""
    path = files(package) / f"{name}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}


def label(method: str, section: str, name: str) -> str | None:
    own, common = shipped_toml(__name__, method), shipped_toml(__name__, "common")
    text: str | None = own.get(section, {}).get(name) or common.get(section, {}).get(name)
    return text
