"""Holds each text of a column once while files are read, so that waiting rows hold numbers."""

import polars as pl

from _glane.contracts.codes import by_runs, coded, taken

_SAMPLE = 1000


def repeats(column: pl.Series) -> bool:
    """A column of tickets, each on one row, would only fill its dictionary."""
    return column.head(_SAMPLE).n_unique() <= _SAMPLE / 2


def for_storing(texts: pl.DataFrame, held: pl.DataFrame) -> pl.DataFrame:
    """With Enums, which are quicker to store, where text repeats. `held` has the same rows, and some of those Enums.

    The rows alone decide, so that equal rows make equal files.
    """
    return texts.with_columns(
        held[each.name] if isinstance(held[each.name].dtype, pl.Enum) else coded(each)
        for each in texts
        if each.dtype == pl.String and each.count() > _SAMPLE and repeats(each)
    )


class Encoder:
    def __init__(self) -> None:
        self._dtype = pl.Categorical(pl.Categories.random())
        # Polars forgets the texts once no series has their type.
        self._sample = pl.Series(dtype=self._dtype)

    def numbers(self, texts: pl.Series) -> pl.Series:
        return by_runs(texts, lambda values: values.cast(self._dtype).to_physical())

    def coded(self, numbers: pl.Series) -> pl.Series:
        """An Enum of just these texts, in order, so that what is stored does not depend on the other partitions."""
        used = numbers.unique().drop_nulls()
        if used.is_empty():
            return pl.Series(numbers.name, dtype=pl.String).clear(len(numbers))
        texts = used.cat.to(self._dtype).cast(pl.String)
        places = pl.zeros(used.sort()[-1] + 1, pl.UInt32, eager=True).scatter(used, pl.int_range(len(used), eager=True))
        return taken(taken(texts.cast(pl.Enum(texts.sort())), places), numbers)
