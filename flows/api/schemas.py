"""A table's Pandera schema, for an analyst's own frames. Heavy imports wait until they are needed."""

from typing import TYPE_CHECKING

from _glane.contracts.errors import GlaneError

if TYPE_CHECKING:
    import pandera.polars as pa


def schema(method: str, table: str) -> "pa.DataFrameSchema":
    """The Pandera schema of one of a method's input tables, with the checks that a run makes on that table alone.

    Raises GlaneError, with the choices, if there is no such method or table.
    """
    from _glane.contracts.validation import user_schema
    from _glane.transforms import get_method

    tables = get_method(method).inputs
    if table not in tables:
        raise GlaneError(f"The method {method} has no input table {table!r}. Choose among: {', '.join(tables)}.")
    return user_schema(tables[table])
