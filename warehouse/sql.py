"""Opening DuckDB, and quoting what goes into its statements."""

import glob
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

Connection = duckdb.DuckDBPyConnection

_OFFLINE = "SET autoinstall_known_extensions = false; SET enable_progress_bar = false"
_TYPES = {
    pl.String(): "VARCHAR",
    pl.Float64(): "DOUBLE",
    pl.Int32(): "INTEGER",
    pl.Boolean(): "BOOLEAN",
    pl.Date(): "DATE",
    pl.List(pl.String()): "VARCHAR[]",
}


def memory() -> Connection:
    """An empty database that downloads no extension."""
    return duckdb.connect().execute(_OFFLINE)


def beside(db: Connection) -> Connection:
    """Another connection to the same database, for another thread."""
    ((current,),) = db.execute("SELECT current_database()").fetchall()
    return db.cursor().execute(f"{_OFFLINE}; USE {name(current)}")


@contextmanager
def one_thread(db: Connection, wanted: bool = True) -> Iterator[None]:
    """Each connection then works alone. For many short statements, waking other threads costs more than they spare."""
    db.execute("SET threads = 1" if wanted else "RESET threads")
    yield
    db.execute("RESET threads")


def script(name: str) -> str | None:
    """The text of a file of `warehouse/scripts`, if there is one."""
    path = files("_glane.warehouse").joinpath("scripts", *f"{name}.sql".split("/"))
    return path.read_text(encoding="utf-8") if path.is_file() else None


def text(value: object) -> str:
    return "'" + str(value).replace("'", "''") + "'"


def name(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def sql_type(dtype: pl.DataType) -> str:
    return _TYPES[dtype]


def parquet(paths: Iterable[Path]) -> str:
    """A table expression over exactly these files."""
    listed = ", ".join(text(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{listed}], hive_partitioning = false, union_by_name = true)"


def create(db: Connection, table: str, columns: Mapping[str, pl.DataType], rows: Sequence[Mapping[str, Any]]) -> None:
    """A table from rows. A cell that a row lacks is null."""
    typed = ", ".join(f"unnest(?::{sql_type(dtype)}[]) AS {name(column)}" for column, dtype in columns.items())
    db.execute(f"CREATE TABLE {table} AS SELECT {typed}", [[row.get(column) for row in rows] for column in columns])


def load(db: Connection, table: str, rows: pl.DataFrame) -> None:
    """A table from a frame, through Arrow's C interface, which needs no PyArrow."""
    db.from_arrow(rows.__arrow_c_stream__()).create(table)
