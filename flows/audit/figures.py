"""Where a table that a bundle states differs from the one that is recomputed."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from _glane.transforms.cobenefits import TOLERANCE

SHOWN = 20
_NUMBER = re.compile(r"(\d+(?:[.,\u202f]\d+)*(?:[Ee][+-]?\d+)?)")


def close(left: Any, right: Any) -> bool:
    if isinstance(left, float) and isinstance(right, float):
        return left == right or abs(left - right) <= TOLERANCE * max(1, min(abs(left), abs(right)))
    return bool(left == right)


def same_text(stated: str, again: str, same_number: Callable[[str, str], bool]) -> bool:
    """The same words, around numbers that are equal or that `same_number` accepts."""
    if stated == again:
        return True
    left, right = _NUMBER.split(stated), _NUMBER.split(again)
    numbers = zip(left[1::2], right[1::2], strict=True)
    return left[::2] == right[::2] and all(was == now or same_number(was, now) for was, now in numbers)


def _rounded_apart(stated: str, again: str) -> bool:
    """Two numbers with as many decimals, one apart in the last."""
    left, right = (re.fullmatch(r"([\d,\u202f]{1,30})[.,](\d{1,9})", each) for each in (stated, again))
    if not (left and right and len(left[2]) == len(right[2])):
        return False
    return abs(int(re.sub(r"\D", "", stated)) - int(re.sub(r"\D", "", again))) == 1


def _same_sentences(stated: Any, again: Any) -> bool:
    if isinstance(stated, list) and isinstance(again, list):
        return len(stated) == len(again) and all(map(_same_sentences, stated, again))
    return isinstance(stated, str) and isinstance(again, str) and same_text(stated, again, _rounded_apart)


@dataclass(frozen=True)
class Mismatch:
    key: dict[str, Any]
    told: str
    # A sentence quotes a figure with another last decimal, and nothing else differs.
    rounding: bool = False

    def __str__(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self.key.items() if value is not None) + f": {self.told}"


def mismatches(
    stated: pl.DataFrame, again: pl.DataFrame, key: Sequence[str], sentences: set[str]
) -> Iterator[Mismatch]:
    """The two have the same columns. Rows are paired by `key`, which may repeat."""
    values = [each for each in again.columns if each not in key]
    left, right = (
        rows.sort(*key, *(each for each in values if not rows[each].dtype.is_nested())).with_columns(
            _nth=pl.int_range(pl.len()).over(key), _present=True
        )
        for rows in (stated, again)
    )
    both = left.join(right, on=[*key, "_nth"], how="full", coalesce=True, nulls_equal=True, suffix="_again")

    def differs(column: str) -> pl.Expr:
        was, now = pl.col(column), pl.col(f"{column}_again")
        if both.schema[column] != pl.Float64:
            return was.ne_missing(now)
        near = (was - now).abs() <= TOLERANCE * pl.max_horizontal(1, pl.min_horizontal(was.abs(), now.abs()))
        return was.ne_missing(now) & ~near.fill_null(False)

    for row in both.filter(pl.any_horizontal(map(differs, ["_present", *values]))).sort(key).iter_rows(named=True):
        at = {each: row[each] for each in key}
        if not (row["_present"] and row["_present_again"]):
            yield Mismatch(at, f"this row is {'not found again' if row['_present'] else 'missing'}.")
            continue
        changed = [each for each in values if not close(row[each], row[f"{each}_again"])]
        told = "; ".join(f"{each} is {row[each]}, but recomputes to {row[f'{each}_again']}" for each in changed)
        rounding = all(each in sentences and _same_sentences(row[each], row[f"{each}_again"]) for each in changed)
        yield Mismatch(at, f"{told}.", rounding)


def first(lines: Sequence[str], subject: str) -> list[str]:
    return [*lines[:SHOWN], *([f"{subject}: {len(lines) - SHOWN:,} more."] if len(lines) > SHOWN else [])]
