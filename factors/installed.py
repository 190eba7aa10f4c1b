"""The tables of `factors/data`."""

from functools import cache
from importlib.resources import files

import polars as pl

from _glane.contracts.conform import padded
from _glane.contracts.factors import FactorTable


def shipped(declared: FactorTable) -> pl.DataFrame:
    """A table as glane ships it, with every column of its contract."""
    return _typed(declared).clone()


def _text(name: str) -> pl.DataFrame:
    for folder in files("_glane.factors").joinpath("data").iterdir():
        if (path := folder / f"{name}.csv").is_file():
            return pl.read_csv(path.read_bytes(), infer_schema=False)
    raise FileNotFoundError(f"No factor table named {name} is installed")


@cache
def _typed(declared: FactorTable) -> pl.DataFrame:
    text = _text(declared.name)
    if unknown := set(text.columns) - set(declared.table.dtypes):
        raise ValueError(f"{declared.name} has undeclared columns: {sorted(unknown)}")

    def typed(name: str, dtype: pl.DataType) -> pl.Expr:
        if dtype == pl.Boolean:
            return pl.col(name).replace_strict({"yes": True, "no": False}, return_dtype=dtype)
        return pl.col(name).cast(dtype)

    dtypes = declared.table.dtypes
    return padded(text.with_columns(typed(name, dtypes[name]) for name in text.columns), dtypes)[dtypes.names()]
