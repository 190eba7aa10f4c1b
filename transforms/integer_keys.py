"""The tuning behind `joins` for keys that are whole numbers from 0: they are matched and summed by position."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

# Keys beyond this are hashed, since a table of their positions would be too large.
_MOST_KEYS = 1 << 24
# A grid that is emptier than this is searched, not laid out.
_MOST_CELLS_PER_ROW = 16
_Numbers = NDArray[np.integer[Any]]


def are_positions(*keys: pl.Series) -> bool:
    return all(each.dtype == pl.UInt32 for each in keys) and count(*keys) <= _MOST_KEYS


def count(*keys: pl.Series) -> int:
    """One more than the highest key."""
    return max((highest + 1 for each in keys if isinstance(highest := each.max(), int)), default=0)


class PairKeys:
    """Numbers from 0 each pair of whole numbers that some rows hold. `own` has the keys of those rows."""

    def __init__(self, first: pl.Series, second: pl.Series) -> None:
        self._shape = count(first), count(second)
        self._cells = self._shape[0] * self._shape[1]
        cells = self._cell(first, second)
        if self._cells <= _MOST_CELLS_PER_ROW * len(cells):
            held = np.zeros(self._cells + 1, np.bool_)
            held[cells] = True
            self._held = np.flatnonzero(held[:-1])
        else:
            self._held = pl.Series(np.sort(cells[cells < self._cells])).set_sorted().unique().to_numpy()
        self.own = self._keys(cells)

    def __len__(self) -> int:
        return len(self._held)

    def first_rows(self) -> pl.Series:
        """The first of the rows that hold each pair."""
        return first_rows(pl.Series(np.arange(len(self), dtype=np.uint32)), self.own)

    def keys(self, first: pl.Series, second: pl.Series) -> pl.Series:
        """Null for a pair that the rows did not hold."""
        return self._keys(self._cell(first, second))

    def _cell(self, first: pl.Series, second: pl.Series) -> _Numbers:
        """Its place in the grid of all pairs, or the one after the last."""
        height, width = self._shape
        row, column = _filled(first.cast(pl.UInt32), height), _filled(second.cast(pl.UInt32), width)
        cells = row.astype(np.intp)
        cells *= width
        cells += column
        cells[(row >= height) | (column >= width)] = self._cells
        return cells

    def _keys(self, cells: _Numbers) -> pl.Series:
        none = len(self)
        if self._cells <= _MOST_CELLS_PER_ROW * len(cells):
            table = np.full(self._cells + 1, none, np.uint32)
            table[self._held] = np.arange(none, dtype=np.uint32)
            return _or_null(table.take(cells), none)
        positions = np.searchsorted(self._held, cells)
        return _or_null(np.where(np.append(self._held, -1).take(positions) == cells, positions, none), none)


def _filled(keys: pl.Series, none: int) -> _Numbers:
    return (keys.fill_null(none) if keys.has_nulls() else keys).to_numpy()


def _or_null(numbers: _Numbers, none: int) -> pl.Series:
    positions = pl.Series(numbers, dtype=pl.UInt32)
    return positions.set(positions == none, None) if positions.max() == none else positions


def first_rows(asked: pl.Series, held: pl.Series) -> pl.Series:
    """For each key that is asked, the first row of `held` that has it, or null."""
    size, none = count(asked, held), len(held)
    table = np.full(size + 2, none, np.uint32)
    np.minimum.at(table, _filled(held, size), np.arange(none, dtype=np.uint32))
    return _or_null(table.take(_filled(asked, size + 1)), none)


def repeats(keys: pl.Series) -> bool:
    size = count(keys)
    held = np.zeros(size + 1, np.bool_)
    held[_filled(keys, size)] = True
    return int(np.count_nonzero(held[:size])) < len(keys) - keys.null_count()


def sums(asked: pl.Series, held: pl.Series, values: pl.DataFrame) -> list[pl.Series]:
    """For each key that is asked, the sums of the rows that hold it: 0 with no such row, null if one of them is."""
    size = count(asked, held)
    bins, wanted = (_filled(keys, size + at).astype(np.intp) for at, keys in enumerate((held, asked)))

    def total(weights: pl.Series) -> pl.Series:
        summed = np.zeros(size + 2)
        np.add.at(summed, bins, weights.cast(pl.Float64).to_numpy())
        return pl.Series(weights.name, summed.take(wanted), pl.Float64)

    return [total(each).set(total(each.is_null()) > 0, None) if each.has_nulls() else total(each) for each in values]
