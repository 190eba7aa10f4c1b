"""What each input table and column means, in French, for the workbooks.

A TOML file per method, and `common.toml`. `[columns]` holds a column's meaning in any table. A section named after a
table holds its own meaning, under `table`, and that of the columns which mean something else there.
"""

from _glane.contracts.labels import shipped_toml

# Methods that share tables with another.
_ALSO = {"pig_air": ("pig",)}


def meaning(method: str, table: str, column: str | None = None) -> str:
    """That of a column, or else of the table itself. Empty if none is written."""
    places = [(table, column), ("columns", column)] if column else [(table, "table")]
    names = (method, *_ALSO.get(method, ()), "common")
    texts = (shipped_toml(__name__, name).get(section, {}).get(key) for section, key in places for name in names)
    return next(filter(None, texts), "")
