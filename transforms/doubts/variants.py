"""Computes farms with some changes put back. Each such case is a farm of its own, as in a forecast."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from _glane.contracts import outputs
from _glane.contracts.conform import conform
from _glane.contracts.factors import Factors
from _glane.contracts.findings import gather
from _glane.contracts.inquiry import WHOLE_FARM, WHOLE_TERM, Inquiry, Undoing
from _glane.contracts.method import Method
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.cases import as_cases
from _glane.transforms.results import Computed, compute


@dataclass(frozen=True)
class Given:
    """All that a method is given."""

    frames: Frames
    factors: Factors
    settings: Settings


# Puts a change back in what a method is given, whatever the method. The whole method is then computed again.
Restore = Callable[[Given], Given]
# `warehouse.aggregate.settle`: from terms, rates and criteria to `farm_reductions`.
Settle = Callable[[Frames], Frames]

_TERMS, _RATES = outputs.REDUCTION_TERMS, outputs.REBATE_RATES
_GROSS = pl.col("gross_tco2e")
_TERM = ["farm_id", "term"]
_NO_FARMS = pl.DataFrame(schema={"farm_id": pl.String})


@dataclass(frozen=True)
class Subject:
    """Farms as a method has computed them."""

    method: Method
    computed: Computed
    factors: Factors
    settings: Settings

    @cached_property
    def inquiry(self) -> Inquiry | None:
        return self.computed.inquire() if self.computed.inquire else None

    @cached_property
    def terms(self) -> pl.DataFrame:
        return self.computed.handed_over[_TERMS.name].group_by(_TERM).agg(_GROSS.sum())

    @cached_property
    def failing(self) -> pl.DataFrame:
        return self.computed.handed_over[outputs.ELIGIBILITY.name].filter(outcome="failed").select("farm_id").unique()

    def restored(self, farms: pl.DataFrame, restores: Sequence[Restore]) -> "Subject":
        frames: Frames = {
            name: rows.join(farms, on="farm_id", how="semi") for name, rows in self.computed.inputs.items()
        }
        given = Given(frames, self.factors, replace(self.settings, cobenefits=False))
        for restore in restores:
            given = restore(given)
        computed = compute(self.method, given.frames, given.factors, given.settings, gather([]))
        return Subject(self.method, computed, given.factors, given.settings)


@dataclass(frozen=True)
class _Lot:
    """Cases that start from the same computation. In `changed` and `void`, `farm_id` is the case."""

    subject: Subject
    cases: pl.DataFrame
    # The terms that differ from the farm's in that computation.
    changed: pl.DataFrame
    # Cases that could not be computed, and those that fail a criterion.
    void: pl.DataFrame
    failing: pl.DataFrame
    # The rates of the cases in `rated`, which are not their farm's.
    rates: pl.DataFrame
    rated: pl.DataFrame

    def gross(self) -> pl.DataFrame:
        """`case`, `farm_id`, `gross_tco2e` (null if void), and whether it keeps the `same_rules` as its farm."""
        terms = self.subject.terms
        moved = (
            self.changed.group_by(_TERM)
            .agg(after=_GROSS.sum())
            .rename({"farm_id": "case"})
            .join(self.cases, on="case")
            .join(terms, on=_TERM, how="left")
            .group_by("case")
            .agg(moved=(pl.col("after") - _GROSS.fill_null(0)).sum())
        )
        rows = self.cases.join(terms.group_by("farm_id").agg(_GROSS.sum()), on="farm_id", how="left")
        case = pl.col("case")
        return rows.join(moved, on="case", how="left").select(
            "case",
            "farm_id",
            gross_tco2e=pl.when(~case.is_in(self.void["farm_id"].implode())).then(
                _GROSS.fill_null(0) + pl.col("moved").fill_null(0)
            ),
            same_rules=~case.is_in(pl.concat([self.failing, self.rated])["farm_id"].implode()),
        )

    def tables(self, wanted: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The terms and the rates of those cases that may certify something."""
        cases = self.cases.join(wanted, on="case", how="semi")
        cases = cases.join(pl.concat([self.void, self.failing]), left_on="case", right_on="farm_id", how="anti")
        own = as_cases({each.name: self.subject.computed.handed_over[each.name] for each in (_TERMS, _RATES)}, cases)
        among = pl.col("farm_id").is_in(cases["case"].implode())
        return (
            pl.concat([own[_TERMS.name].join(self.changed, on=_TERM, how="anti"), self.changed.filter(among)]),
            pl.concat([own[_RATES.name].join(self.rated, on="farm_id", how="anti"), self.rates.filter(among)]),
        )


class Batch:
    """`steps` has a row per case and change: `case`, `farm_id`, `change`, and any columns of a scope."""

    def __init__(self, subject: Subject, steps: pl.DataFrame, restores: Mapping[str, Restore]) -> None:
        self.subject = subject
        restoring = pl.col("change").is_in(list(restores))
        keys = steps.filter(restoring).group_by("case").agg(key=pl.col("change").unique().sort().str.join("\n"))
        cases = steps.select("case", "farm_id").unique(maintain_order=True).join(keys, on="case", how="left")
        self._lots = []
        for (key,), lot in cases.partition_by("key", as_dict=True, include_key=False).items():
            start = subject.restored(lot, [restores[each] for each in key.split("\n")]) if key else subject
            own = steps.filter(~restoring).join(lot, on="case", how="semi")
            self._lots.append(_put_back(start, lot, own, restored=bool(key)))

    def gross(self) -> pl.DataFrame:
        return pl.concat(each.gross() for each in self._lots)

    def lost(self, cases: pl.DataFrame, settle: Settle) -> pl.DataFrame:
        """`cases` with their farm's `certifiable_tco2e`, and the `lost_tco2e` of it, after rebates and eligibility."""
        farms = cases.select("farm_id").unique().with_columns(case="farm " + pl.col("farm_id"))
        handed = self.subject.computed.handed_over
        own = as_cases({each.name: handed[each.name] for each in (_TERMS, _RATES)}, farms)
        parts = [(own[_TERMS.name], own[_RATES.name]), *(each.tables(cases) for each in self._lots)]
        terms, rates = (pl.concat(each) for each in zip(*parts, strict=True))
        computed = terms.select("farm_id").unique().with_columns(computed_by=pl.lit("glane"), provisional=False)
        tables = {
            outputs.COMPUTED_FARMS.name: conform(outputs.COMPUTED_FARMS, [computed]),
            outputs.ELIGIBILITY.name: outputs.ELIGIBILITY.dtypes.to_frame(),
            _TERMS.name: terms,
            _RATES.name: rates,
        }
        settled = settle(tables)[outputs.FARM_REDUCTIONS.name].select("certifiable_tco2e", case="farm_id")
        return (
            cases.join(farms.join(settled, on="case").drop("case"), on="farm_id")
            .join(settled.rename({"certifiable_tco2e": "left"}), on="case", how="left")
            .with_columns(lost_tco2e=(pl.col("certifiable_tco2e") - pl.col("left").fill_null(0)).clip(0))
            .drop("left")
        )


def _put_back(subject: Subject, cases: pl.DataFrame, steps: pl.DataFrame, *, restored: bool) -> _Lot:
    change, computed = pl.col("change"), subject.computed.handed_over[outputs.COMPUTED_FARMS.name]
    lost = (cases.join(computed, on="farm_id", how="anti"), steps.filter(change == WHOLE_FARM))
    void = [each.select(farm_id="case") for each in lost]
    failing = [cases.join(subject.failing, on="farm_id", how="semi").select(farm_id="case")]
    changed = _TERMS.dtypes.to_frame()
    rates, rated = _RATES.dtypes.to_frame(), _NO_FARMS

    asked = steps.filter(
        ~change.str.starts_with(WHOLE_TERM), ~pl.col("case").is_in(pl.concat(void)["farm_id"].implode())
    )
    if asked.height and subject.inquiry:
        undone = cases.join(asked, on="case", how="semi", maintain_order="left")
        variants = subject.inquiry.put_back(Undoing(undone, asked.with_columns(farm_id="case").drop("case")))
        changed, named = conform(_TERMS, [variants.terms]), undone.select(farm_id="case")
        void += [changed.filter(~_GROSS.is_finite().fill_null(False)), named.join(changed, on="farm_id", how="anti")]
        failing += [] if variants.ineligible is None else [variants.ineligible]
        if variants.rebates is not None:
            rates, rated = conform(_RATES, variants.rebates), named
            void.append(rates.filter(~pl.col("rate").is_finite().fill_null(False)))
    if restored:
        # The rates of another computation may differ from those that the farm has.
        others = cases.join(rated, left_on="case", right_on="farm_id", how="anti")
        rates = pl.concat([rates, as_cases({"": subject.computed.handed_over[_RATES.name]}, others)[""]])
        rated = cases.select(farm_id="case")

    def listed(parts: list[pl.DataFrame]) -> pl.DataFrame:
        return pl.concat(each.select(pl.col("farm_id").cast(pl.String)) for each in parts).unique()

    return _Lot(subject, cases, _without_gains(subject, steps, changed), listed(void), listed(failing), rates, rated)


def _without_gains(subject: Subject, steps: pl.DataFrame, changed: pl.DataFrame) -> pl.DataFrame:
    """`changed`, with 0 for each term that is wholly at stake and is still a gain."""
    taken = steps.filter(pl.col("change").str.starts_with(WHOLE_TERM))
    if taken.is_empty():
        return changed
    after = changed.group_by(_TERM).agg(after=_GROSS.sum()).rename({"farm_id": "case"})
    gains = (
        taken.select("case", "farm_id", term=pl.col("change").str.strip_prefix(WHOLE_TERM))
        .unique()
        .join(subject.terms, on=_TERM, how="left")
        .join(after, on=["case", "term"], how="left")
        .filter(pl.coalesce("after", _GROSS) > 0)
        .select("term", farm_id="case", gross_tco2e=0.0)
    )
    return conform(_TERMS, [changed.join(gains, on=_TERM, how="anti"), gains])
