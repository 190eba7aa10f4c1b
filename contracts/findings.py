"""Findings: what is wrong or unusual, where, and what to do about it, in English and in French."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from string import Formatter
from typing import Literal

import polars as pl

from _glane.contracts.french import column_as_typed, column_rounded

# Where a row comes from. Every input row carries these columns, and so should a frame that findings are made from.
PLACE_SCHEMA: dict[str, pl.DataType] = {"file": pl.String(), "sheet": pl.String(), "line": pl.Int32()}
PLACE = tuple(PLACE_SCHEMA)

SCHEMA = pl.Schema(
    {
        "farm_id": pl.String(),
        "severity": pl.String(),
        "code": pl.String(),
        **PLACE_SCHEMA,
        "field": pl.String(),
        "value": pl.String(),
        "message": pl.String(),
        "message_fr": pl.String(),
    }
)

# Most checks find nothing, and making an empty frame costs more than they do.
_NONE = SCHEMA.to_frame()

_AGREEING = re.compile(r"\((s|[^()|]*\|[^()|]*)\)")

IS_ERROR = pl.col("severity") == "error"


def shown(column: str, dtype: pl.DataType, *, french: bool = False) -> pl.Expr:
    """A column as it reads in a sentence."""
    value = pl.col(column)
    if dtype.is_float():
        text = value.round_sig_figs(6).cast(pl.String).str.strip_suffix(".0")
        return column_as_typed(text) if french else text
    if dtype == pl.Boolean:
        yes, no = ("oui", "non") if french else ("yes", "no")
        return pl.when(value).then(pl.lit(yes)).when(~value).then(pl.lit(no))
    if isinstance(dtype, pl.List):
        return value.cast(pl.List(pl.String)).list.join(", ")
    return value.cast(pl.String)


def _agreed(text: str, plural: pl.Expr | None) -> Iterator[pl.Expr | str]:
    if plural is None:
        yield text
        return
    for at, piece in enumerate(_AGREEING.split(text)):
        one, _, many = piece.rpartition("|")
        yield pl.when(plural).then(pl.lit(many)).otherwise(pl.lit(one)) if at % 2 else piece


def sentence(template: str, schema: pl.Schema, *, french: bool = False, **fixed: object) -> pl.Expr:
    """Fill a template from `fixed`, else from columns. `{month:%Y-%m}` formats a date and `{tonnes:.1f}` rounds.

    `ligne(s)` and `(est|sont)` agree with the last number before them.
    """
    parts: list[pl.Expr | str] = []
    plural = None
    for text, name, spec, _ in Formatter().parse(template):
        parts += _agreed(text, plural)
        if name is None:
            continue
        if name not in fixed and schema[name].is_numeric():
            plural = pl.col(name).abs() >= 2
        elif isinstance(count := fixed.get(name), int | float):
            plural = pl.lit(abs(count) >= 2)
        if name in fixed:
            parts.append(format(fixed[name], spec or ""))
        elif spec and spec.startswith("%"):
            parts.append(pl.col(name).dt.strftime(spec))
        elif spec:
            digits = int(spec.strip(".f"))
            rounded = column_rounded(pl.col(name).cast(pl.Float64), digits)
            # Tonnes have two decimals, and read as they do in the reports.
            padded = rounded.cast(pl.Decimal(38, digits), strict=False) if spec == ".2f" else rounded
            number = padded.cast(pl.String).str.strip_suffix(".0")
            parts.append(column_as_typed(number) if french else number)
        else:
            parts.append(shown(name, schema[name], french=french))
    return pl.concat_str(pl.lit(part) if isinstance(part, str) else part.fill_null("?") for part in parts)


@dataclass(frozen=True)
class Fault:
    """A kind of finding. `en` and `fr` are templates for `sentence`; each says what to do."""

    severity: Literal["error", "warning"]
    code: str
    en: str
    fr: str

    def at(self, rows: pl.DataFrame, field: str | None = None, **fixed: object) -> pl.DataFrame:
        """A finding per row, with the row's farm and place, and its value in `field`, where it has them."""
        if rows.is_empty():
            return _NONE.clone()
        schema = rows.schema
        quoted = field if field and field in schema else "value"
        return rows.with_columns(
            *(pl.lit(None, SCHEMA[name]).alias(name) for name in ("farm_id", *PLACE) if name not in schema),
            severity=pl.lit(self.severity),
            code=pl.lit(self.code),
            field=pl.lit(field, pl.String),
            value=shown(quoted, schema[quoted]) if quoted in schema else pl.lit(None, pl.String),
            message=sentence(self.en, schema, french=False, **fixed),
            message_fr=sentence(self.fr, schema, french=True, **fixed),
        ).select(pl.col(name).cast(dtype) for name, dtype in SCHEMA.items())

    def once(self, **cells: object) -> pl.DataFrame:
        """A single finding. `cells` may name its `file`, `sheet`, `line`, `field` and `value`."""
        field = cells.pop("field", None)
        rows = pl.DataFrame({"farm_id": [None], **{name: [cell] for name, cell in cells.items()}})
        return self.at(rows).with_columns(field=pl.lit(field, pl.String))


def error(code: str, en: str, fr: str) -> Fault:
    """A value that cannot be right, or a required one that is missing. It rejects its farm."""
    return Fault("error", code, en, fr)


def warning(code: str, en: str, fr: str) -> Fault:
    """A value that is possible but unusual, or a default that was applied. It changes no result."""
    return Fault("warning", code, en, fr)


def gather(findings: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """All findings in one frame. Once a cell has an error, later findings of other kinds on it are only echoes."""
    if not (some := [each for each in findings if each.height]):
        return _NONE.clone()
    every = pl.concat([_NONE, *some])
    if not has_errors(every):
        return every
    cell = ["farm_id", *PLACE, "field"]
    first_error = pl.col("code").filter(IS_ERROR).first().over(cell)
    echo = pl.col("line").is_not_null() & pl.col("field").is_not_null() & (pl.col("code") != first_error)
    return every.filter(~echo.fill_null(False))


def has_errors(findings: pl.DataFrame) -> bool:
    return findings["severity"].eq("error").any()


def rejected_farms(findings: pl.DataFrame) -> pl.Series:
    """The farms that an error sets aside."""
    if not has_errors(findings):
        return findings["farm_id"].clear()
    return findings.filter(IS_ERROR)["farm_id"].drop_nulls().unique()
