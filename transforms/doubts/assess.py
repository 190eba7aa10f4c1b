"""From what a method tells of its farms to their causes, their doubts, and the share of their tonnes at stake."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import polars as pl

from _glane.contracts.conform import conform
from _glane.contracts.doubts import BOUNDS, CAUSES, FARM_DRIVERS, INTERACTION, JUSTIFICATIONS, RAISED_DOUBTS
from _glane.contracts.findings import PLACE
from _glane.contracts.inquiry import CHANGES, SIGNS, Cause, Doubt, Inquiry
from _glane.contracts.tables import Frames
from _glane.factors import shipped
from _glane.transforms.cobenefits import TOLERANCE
from _glane.transforms.doubts import wording
from _glane.transforms.doubts.variants import Batch, Restore, Settle, Subject

NO_LEVER = Doubt(
    "no_lever",
    "Gain sans levier déclaré",
    "{gross_tco2e:.2f} tCO2e before rebates come from {cause}{detail}, which no declared lever explains. {advice}",
    "{gross_tco2e:.2f} tCO2e avant rabais viennent de la cause « {cause_label} »{detail_fr}, qu’aucun levier déclaré "
    "n’explique. {advice_fr}",
)
_DOUBT = list(RAISED_DOUBTS.key)
_GROSS = pl.col("gross_tco2e")


@dataclass(frozen=True)
class Common:
    """Causes and doubts that are found outside the method, with how to put each of their changes back."""

    causes: Sequence[Cause] = ()
    changes: Sequence[pl.DataFrame] = ()
    signs: Sequence[pl.DataFrame] = ()
    restores: Mapping[str, Restore] = field(default_factory=dict)


@cache
def bound(name: str) -> float:
    """A bound of the doubts that all methods have."""
    return float(shipped(BOUNDS).filter(name=name)["value"].item())


def assess(subject: Subject, commons: Sequence[Common], settle: Settle) -> Frames:
    """The tables of `contracts.doubts.HANDED_OVER`."""
    gross = subject.terms.group_by("farm_id").agg(_GROSS.sum())
    if gross.is_empty():
        return {each.name: each.dtypes.to_frame() for each in (CAUSES, FARM_DRIVERS, RAISED_DOUBTS)}
    sources: list[Common | Inquiry] = [*commons, *([subject.inquiry] if subject.inquiry else [])]
    restores = {name: restore for each in commons for name, restore in each.restores.items()}
    causes = [*subject.method.causes, *(cause for each in commons for cause in each.causes)]
    changes = pl.concat([CHANGES.to_frame(), *(rows for each in sources for rows in each.changes)])
    changes = _described(changes.join(gross, on="farm_id", how="semi"), causes, subject)

    # Only a farm that may certify something has anything at stake.
    gaining = gross.filter(_GROSS > TOLERANCE).join(subject.failing, on="farm_id", how="anti")
    signs = pl.concat([SIGNS.to_frame(), *(rows for each in sources for rows in each.signs)], how="diagonal_relaxed")
    signs = signs.join(gaining, on="farm_id", how="semi")
    changed = changes.filter(pl.col("changed").fill_null(True)).with_columns(case=_numbers("cause "))
    signs = _with_cases(signs, changed)
    steps = pl.concat([changed.select("case", "farm_id", change="cause"), _steps(signs)], how="diagonal")
    if steps.is_empty():
        effects, raised = changed.with_columns(gross_tco2e=0.0), []
    else:
        batch = Batch(subject, steps.unique(maintain_order=True), restores)
        lost = batch.gross().join(gross, on="farm_id", suffix="_farm")
        lost = lost.select("case", "same_rules", gross_tco2e=pl.col("gross_tco2e_farm") - _GROSS)
        effects = changed.join(lost, on="case")
        least = bound("trifle_least_tco2e")
        unexplained = effects.filter(~pl.col("explained"), _GROSS.gt(least).fill_null(True))
        unexplained = wording.with_advice(unexplained.join(gaining, on="farm_id", how="semi"))
        signs = pl.concat([signs, NO_LEVER.at(unexplained, pl.col("cause"), scope=["case"])], how="diagonal_relaxed")
        harmless = lost.filter("same_rules", _GROSS.abs() <= least)
        signs = signs.join(harmless, on="case", how="anti")
        raised = [_weighed(signs, batch, restores, settle)] if signs.height else []
    return {
        CAUSES.name: _causes(effects, gross),
        FARM_DRIVERS.name: conform(FARM_DRIVERS, [changes.drop_nulls("driver").with_columns(label="driver")]),
        RAISED_DOUBTS.name: conform(RAISED_DOUBTS, raised),
    }


def _numbers(prefix: str) -> pl.Expr:
    return prefix + pl.int_range(pl.len()).cast(pl.String)


def _described(changes: pl.DataFrame, causes: Sequence[Cause], subject: Subject) -> pl.DataFrame:
    """With each cause's words, the declared `levers` that bear on it, and whether it is `explained`."""
    texts = dict.fromkeys(("cause", "cause_label", "driver", "unit"), pl.String())
    known = pl.DataFrame(
        [(each.name, each.label, each.driver, each.unit, list(each.levers)) for each in causes],
        schema={**texts, "possible": pl.List(pl.String)},
        orient="row",
    )
    declared = subject.inquiry.levers if subject.inquiry else pl.DataFrame({"farm_id": [], "lever": []})
    bearing = (
        declared.select(pl.col("farm_id", "lever").cast(pl.String))
        .join(known.select("cause", lever="possible").explode("lever"), on="lever")
        .unique()
        .sort("lever")
        .group_by("farm_id", "cause")
        .agg(levers="lever")
    )
    rows = changes.join(known, on="cause").join(bearing, on=["farm_id", "cause"], how="left")
    return rows.with_columns(
        pl.col("reference", "project").fill_nan(None),
        explained=pl.col("levers").is_not_null() | pl.col("ordinary").fill_null(False),
    )


def _steps(signs: pl.DataFrame) -> pl.DataFrame:
    return signs.drop("code", "label", "message", "message_fr", *PLACE)


def _with_cases(signs: pl.DataFrame, changed: pl.DataFrame) -> pl.DataFrame:
    """Each doubt has a case. One that puts back a whole cause takes that of the cause."""
    scope = [name for name in signs.columns if name not in SIGNS]
    whole = pl.all_horizontal(pl.lit(True), *(pl.col(name).is_null() for name in scope))
    doubts = signs.with_columns(whole=whole).group_by(_DOUBT).agg(pl.col("whole").any())
    doubts = doubts.join(changed.select("farm_id", "case", change="cause"), on=["farm_id", "change"], how="left")
    case = pl.coalesce(pl.when("whole").then("case"), _numbers("doubt "))
    return (
        signs.with_columns(narrow=~whole)
        .join(doubts.with_columns(case=case), on=_DOUBT)
        .filter(~(pl.col("whole") & pl.col("narrow")))
        .drop("whole", "narrow")
    )


def _causes(effects: pl.DataFrame, gross: pl.DataFrame) -> pl.DataFrame:
    named = effects.filter(_GROSS.abs() > TOLERANCE).with_columns(label="cause_label")
    left = gross.join(named.group_by("farm_id").agg(named=_GROSS.sum()), on="farm_id", how="left").select(
        "farm_id",
        _GROSS - pl.col("named").fill_null(0),
        cause=pl.lit(INTERACTION),
        label=pl.lit("Effet combiné des changements"),
    )
    return conform(CAUSES, [named, left])


def _weighed(signs: pl.DataFrame, batch: Batch, restores: Mapping[str, Restore], settle: Settle) -> pl.DataFrame:
    """The doubts that are no trifle, each with its share of the farm's amount, and with that of all the open ones."""
    subject, amount, lost = batch.subject, pl.col("certifiable_tco2e"), pl.col("lost_tco2e")
    stakes = batch.lost(signs.select("case", "farm_id").unique(), settle)
    trifle = (amount * bound("trifle_frac")).clip(bound("trifle_least_tco2e"), bound("trifle_most_tco2e"))
    signs = signs.join(stakes.filter(lost > trifle).drop("farm_id"), on="case")
    doubts = wording.doubts(signs, subject.computed.inputs["farms"]).with_columns(at_stake_frac=lost / amount)

    unjustified = doubts.join(_reasoned(subject.computed.inputs), on=["farm_id", "figures"], how="anti")
    # Putting one change back may undo what another loses, so the whole is no less than its largest part.
    farms = unjustified.group_by("farm_id").agg(largest=pl.col("at_stake_frac").max(), cases=pl.col("case").n_unique())
    several = farms.filter(pl.col("cases") > 1, pl.col("largest") < 1).select("farm_id", case=_numbers("all "))
    farms = farms.with_columns(in_doubt_frac="largest")
    if several.height:
        steps = _steps(signs.join(unjustified, on=_DOUBT, how="semi")).drop("case", "certifiable_tco2e", "lost_tco2e")
        together = Batch(subject, steps.join(several, on="farm_id").unique(), restores).lost(several, settle)
        farms = farms.join(together, on="farm_id", how="left")
        farms = farms.with_columns(in_doubt_frac=pl.max_horizontal("largest", lost / amount))
    doubts = doubts.join(farms.select("farm_id", "in_doubt_frac"), on="farm_id", how="left")
    return doubts.with_columns(pl.col("in_doubt_frac").fill_null(0))


def _reasoned(inputs: Frames) -> pl.DataFrame:
    """The justifications that lift a doubt with these figures. doubts.sql reads them alike."""
    rows = inputs[JUSTIFICATIONS.name].drop_nulls("reason")
    return rows.select("farm_id", pl.col("figures").str.strip_chars().str.to_uppercase())
