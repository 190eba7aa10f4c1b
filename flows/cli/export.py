"""Prints or writes a frame as a table, CSV, JSON or Parquet."""

import json
import sys
from decimal import Decimal
from pathlib import Path

import polars as pl

from _glane.contracts.errors import GlaneError
from _glane.flows.cli.text import table_lines
from _glane.warehouse import parquet


def export(frame: pl.DataFrame, shape: str | None, out: Path | None) -> None:
    suffix = out.suffix.lower().lstrip(".") if out else ""
    if suffix in {"xlsx", "xlsm", "xls", "ods"}:
        raise GlaneError(f"Rows are not written as .{suffix}. Name a .csv, .json or .parquet file.")
    shape = shape or (suffix if suffix in {"csv", "json", "parquet"} else "table")
    if shape == "parquet" and out is None and sys.stdout.isatty():
        raise GlaneError("Parquet is not text. Name a file with --out.")
    data = _encode(frame, shape)
    if out:
        out.write_bytes(data)
    else:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


def _encode(frame: pl.DataFrame, shape: str) -> bytes:
    if shape == "parquet":
        return parquet.as_bytes(frame)
    if shape == "json":
        return f"{_json(frame.fill_nan(None).to_dicts())}\n".encode()
    if shape == "csv":
        return frame.with_columns(_for_csv(column) for column in frame).write_csv().encode()
    return "\n".join([*table_lines(frame.columns, frame.rows()), ""]).encode()


def _json(content: object) -> str:
    def other(value: object) -> object:
        if isinstance(value, Decimal):
            return int(value) if value == value.to_integral_value() else float(value)
        return str(value)

    return json.dumps(content, ensure_ascii=False, default=other)


def _for_csv(column: pl.Series) -> pl.Series:
    """A spreadsheet would run a text that starts as a formula does, so such a text gets a leading apostrophe."""
    if column.dtype.is_nested():
        return pl.Series(column.name, [None if each is None else _json(each) for each in column.to_list()], pl.String)
    if column.dtype == pl.Binary:
        return column.bin.encode("hex")
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        column = column.cast(pl.String)
        is_number = column.cast(pl.Float64, strict=False).is_not_null()
        return column.zip_with(is_number, column.str.replace(r"^([=+\-@\t\r])", "'$1"))
    return column
