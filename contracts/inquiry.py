"""How a method says where each gain comes from, and which gains are in doubt.

It names what changed between reference and project, and knows how to put a change back. `transforms.doubts` asks it to,
and turns the answers into tonnes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from _glane.contracts.conform import padded, typed
from _glane.contracts.findings import PLACE_SCHEMA, sentence

# The change of a doubt that takes the farm's whole amount, and the start of one that takes a term's gain.
WHOLE_FARM = "farm"
WHOLE_TERM = "term:"

CHANGES = pl.Schema(
    {
        **dict.fromkeys(("farm_id", "cause"), pl.String()),
        **dict.fromkeys(("reference", "project"), pl.Float64()),
        **dict.fromkeys(("changed", "ordinary"), pl.Boolean()),
        **PLACE_SCHEMA,
    }
)
SIGNS = pl.Schema(
    {**dict.fromkeys(("farm_id", "code", "label", "change", "message", "message_fr"), pl.String()), **PLACE_SCHEMA}
)
_NO_SIGNS = SIGNS.to_frame()


def whole_term(term: str | pl.Expr) -> pl.Expr:
    """The change that takes a term's gain away. A term that is a loss stays."""
    return WHOLE_TERM + (pl.lit(term) if isinstance(term, str) else term)


@dataclass(frozen=True)
class Cause:
    """Something that may differ between reference and project. `label`, `driver` and `unit` are French."""

    name: str
    label: str
    doc: str
    # Any of these, once declared, explains a gain from it. With none, only an `ordinary` change is free of doubt.
    levers: tuple[str, ...] = ()
    # The figure that measures it, by which a farm is set against its collective.
    driver: str | None = None
    unit: str | None = None

    def at(
        self,
        farms: pl.DataFrame,
        reference: pl.Expr | None = None,
        project: pl.Expr | None = None,
        *,
        changed: pl.Expr | bool = True,
        ordinary: pl.Expr | bool = False,
    ) -> pl.DataFrame:
        """A row per farm, with its driver in each period, and the place of a row that shows the change.

        It is put back only where `changed`. An `ordinary` change, such as the weather's, needs no lever.
        """
        figures = {"reference": reference, "project": project, "changed": changed, "ordinary": ordinary}
        return typed(farms.with_columns(cause=pl.lit(self.name), **figures), CHANGES)


@dataclass(frozen=True)
class Doubt:
    """A kind of doubt. `label` is French. `en` and `fr` are templates for `sentence`.

    They give the figures that raise the doubt, since a justification holds only while these read the same.
    """

    code: str
    label: str
    en: str
    fr: str

    def at(
        self, rows: pl.DataFrame, change: Cause | str | pl.Expr, *, scope: Sequence[str] = (), **fixed: object
    ) -> pl.DataFrame:
        """A sign of this doubt on each row. A farm's signs of one code and one change make one doubt.

        `change` is what to put back: a cause, another name that the method knows, `whole_term` or `WHOLE_FARM`. The
        columns of `scope` go with it to the method, to narrow it to a system, a crop or a year.
        """
        if rows.is_empty():
            return _NO_SIGNS.clone()
        name = change.name if isinstance(change, Cause) else change
        placed = padded(rows, PLACE_SCHEMA)
        return placed.with_columns(
            code=pl.lit(self.code),
            label=pl.lit(self.label),
            change=pl.lit(name) if isinstance(name, str) else name,
            message=sentence(self.en, rows.schema, french=False, **fixed),
            message_fr=sentence(self.fr, rows.schema, french=True, **fixed),
        ).select(*(pl.col(each).cast(dtype) for each, dtype in SIGNS.items()), *scope)


@dataclass(frozen=True)
class Undoing:
    """Cases to compute: each is a farm with some changes put back, and stands as a farm of its own."""

    # `farm_id` and `case`, as `transforms.cases.as_cases` takes them.
    cases: pl.DataFrame
    # A row per case and change: `farm_id`, which is the case, `change`, and any column of a doubt's scope. There, a
    # null or an absent column covers everything.
    steps: pl.DataFrame

    @cached_property
    def _by_change(self) -> dict[str, pl.DataFrame]:
        return {change: rows for (change,), rows in self.steps.partition_by("change", as_dict=True).items()}

    def _steps(self, change: Cause | str) -> pl.DataFrame:
        return self._by_change.get(change.name if isinstance(change, Cause) else change, self.steps.clear())

    def puts_back(self, *changes: Cause | str) -> pl.Expr:
        """True on the rows of a case that puts back one of these changes, whatever its scope."""
        cases = [self.steps["farm_id"].clear(), *(self._steps(each)["farm_id"] for each in changes)]
        return pl.col("farm_id").is_in(pl.concat(cases).implode())

    def covers(self, change: Cause | str, *scope: str) -> pl.Expr:
        """The same, on the rows that the change's scope reaches. They have these columns, of the same types."""
        steps = self._steps(change)
        scope = tuple(name for name in scope if name in steps and steps[name].null_count() < steps.height)
        if not scope:
            return self.puts_back(change)
        narrowed = steps.with_columns(pl.col(name).is_not_null().alias(f"by {name}") for name in scope)
        tests = []
        for rows in narrowed.partition_by("change", *(f"by {name}" for name in scope)):
            named = [name for name in scope if rows[f"by {name}"][0]]
            key = pl.struct("farm_id", *named) if named else pl.col("farm_id")
            tests.append(key.is_in(rows.select(key).to_series().implode()))
        return pl.any_horizontal(pl.lit(False), *tests)


@dataclass(frozen=True)
class Variants:
    """What the cases come to. In every frame, `farm_id` is the case."""

    # `term`, `gross_tco2e`, and `year` if a rebate may depend on it. A term with no row keeps the farm's own amount. A
    # case with no row at all, or with a null, could not be computed: a doubt then puts the whole farm at stake.
    terms: pl.DataFrame
    # The cases that fail a criterion of the method.
    ineligible: pl.DataFrame | None = None
    # As `Result.rebates`, if they are not those of the farm.
    rebates: Sequence[pl.DataFrame] | None = None


@dataclass(frozen=True)
class Inquiry:
    """What a method tells of the farms that it has just computed."""

    # From `Cause.at`.
    changes: Sequence[pl.DataFrame]
    # `farm_id` and `lever`, for each lever that a farm declares.
    levers: pl.DataFrame
    # From `Doubt.at`. A gain with no lever needs none: `changes` and `levers` tell it.
    signs: Sequence[pl.DataFrame]
    # It evaluates the method's own equations again.
    put_back: Callable[[Undoing], Variants]
