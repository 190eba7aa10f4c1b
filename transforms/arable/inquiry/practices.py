"""Puts changes back in the cells, and tells what that adds to the sums that the equations of a system start from."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.inquiry import Undoing
from _glane.transforms.arable import protein, species
from _glane.transforms.arable.crops import AMG_FACTORS, PLOTS, RESIDUE_FACTORS
from _glane.transforms.arable.frames import CAMPAIGN_KEY, IN_PROJECT, IN_REFERENCE, SYSTEM
from _glane.transforms.arable.inquiry import causes as c
from _glane.transforms.arable.inquiry.cells import (
    AREA,
    CELL_KEY,
    CROP_KEY,
    PARTS,
    SYSTEM_KEY,
    Fields,
    by_crop,
    ratio,
    ratios,
)
from _glane.transforms.arable.links import calculation
from _glane.transforms.calculation import Calculation
from _glane.transforms.joins import PairKeys, first_match, inner_join, left_join, semi_join, with_totals

# The sums of a system's year, each with those of a cell that make it.
TOTALS = {
    "mineral_n_kg": ("n_kg",),
    "net_mineral_n_kg": ("net_n_kg",),
    "organic_n_kg": ("organic_n_kg",),
    "net_organic_n_kg": ("organic_net_n_kg",),
    "residue_n_kg": ("crop_n_kg", "cover_n_kg"),
    "volatilised_n_kg": ("volatilised_n_kg", "organic_lost_kg"),
    "urea_co2_kg": ("urea_co2_kg",),
    "upstream_kgco2e": ("making_kgco2e", "pk_kgco2e", "supplier_kgco2e", "organic_kgco2e"),
    "humified_t_c": ("crop_t_c", "cover_t_c", "organic_t_c"),
    "water_mm_ha": ("water_mm_ha",),
}
_RETURNS = ("crop_n_kg", "crop_t_c")
_CAUSES = tuple(dict.fromkeys(part.cause for part in PARTS.values()))
_MENDING = (c.NATIONAL_DOSE, *map(c.equal, _CAUSES))
_CHANGES = (c.MIX.name, *(each.name for each in _CAUSES), *_MENDING)
_SCOPE = ("system_id", "crop", "year")
_DESCRIBED = (*SYSTEM, SYSTEM_KEY, CROP_KEY, CELL_KEY, CAMPAIGN_KEY, "crop", "species", "year", "period", "weight")
_CASE = "case_key"


@dataclass(frozen=True)
class Moved:
    """What the cases add to their farm's sums. `farm_id` is the case."""

    # `TOTALS` by `case_key` and `CAMPAIGN_KEY`.
    totals: pl.DataFrame
    # `dry_t` by cell, on the farms that claim protein. In the reference, it is weighted.
    harvests: pl.DataFrame


@dataclass(frozen=True)
class Practices:
    fields: Fields
    tables: Calculation

    @cached_property
    def _cells(self) -> pl.DataFrame:
        """With their own ratios, and with a cell of no area for each crop of its system that a project year lacks."""
        fields, sums = self.fields, (AREA, *PARTS)
        years = fields.campaigns.filter(IN_PROJECT, ~pl.col("planted"))
        years = years.select(SYSTEM_KEY, CAMPAIGN_KEY, "year", "period", "weight", system_ha=AREA)
        absent = fields.crops.select(SYSTEM_KEY, CROP_KEY).join(years, on=SYSTEM_KEY)
        absent = absent.join(fields.cells.select(CAMPAIGN_KEY, CROP_KEY), on=[CAMPAIGN_KEY, CROP_KEY], how="anti")
        # Such a crop is grown as in the project's other years, or else as in the reference.
        grown = pl.col(f"{AREA}_project") > 0
        usual = (pl.when(grown).then(f"{name}_project").otherwise(f"{name}_reference").alias(name) for name in sums)
        usual_crops = fields.crops.select(CROP_KEY, CELL_KEY, *SYSTEM, "crop", "species", *usual)
        absent = first_match(absent, usual_crops, CROP_KEY).with_columns(sown=False)
        columns = (*_DESCRIBED, "system_ha", *sums, "sown")
        rows = pl.concat([fields.cells.with_columns(sown=True).select(columns), absent.select(columns)], rechunk=True)
        rows = rows.with_columns(ratio(pl.col(n), pl.col(p.per)).alias(f"{n}_own") for n, p in PARTS.items())
        rows = rows.with_columns(pl.col(sums) * pl.col("sown"))
        depths = self.tables["systems"].select(*SYSTEM, "depth_cm")
        depths = left_join(fields.campaigns.select(*SYSTEM, SYSTEM_KEY), depths, SYSTEM)
        return self._with_returns(first_match(rows, depths.select(SYSTEM_KEY, "depth_cm"), SYSTEM_KEY))

    @cached_property
    def _project(self) -> pl.DataFrame:
        return self._beside_reference(self._cells.filter(IN_PROJECT), self.fields.crops, PARTS)

    def put_back(self, undoing: Undoing) -> Moved:
        """`undoing.cases` has `case_key`. Most cases put back one cause, and take only the sums that it moves."""
        steps = undoing.steps.filter(pl.col("change").is_in(_CHANGES))
        change = pl.col("change")
        alone = (change.n_unique() == 1) & ~change.is_in(_MENDING).any()
        lots = steps.group_by("farm_id").agg(lot=pl.when(alone).then(change.first()))
        moved = []
        for (name,), lot in steps.join(lots, on="farm_id").partition_by("lot", as_dict=True).items():
            cases = undoing.cases.join(lot, left_on="case", right_on="farm_id", how="semi")
            moved.append(self._lot(Undoing(cases, lot), mends=name is None))
        moved = moved or [self._lot(Undoing(undoing.cases.clear(), steps), mends=False)]
        totals = pl.concat((each.totals for each in moved), how="diagonal")
        lacking = (pl.lit(0.0).alias(name) for name in TOTALS if name not in totals)
        return Moved(totals.with_columns(lacking), pl.concat(each.harvests for each in moved))

    def _lot(self, undoing: Undoing, *, mends: bool) -> Moved:
        changes = set(undoing.steps["change"])
        parts = _moved_by(changes)
        roots = {AREA, *(PARTS[name].per for name in parts)}
        returns = bool({"dry_t", "exported_t"} & set(parts))
        sums = {*parts, *roots, *(("dry_t", "exported_t", *_RETURNS) if returns else ())}
        columns = [*_DESCRIBED, "system_ha", "depth_cm", *sums, *(f"{name}_own" for name in parts)]
        if mends:
            rows = self._mended(_as_cases(self._cells.select(columns), undoing.cases), undoing, parts, sums)
        else:
            rows = _as_cases(self._project.select(*columns, "share", *(f"{n}_other" for n in parts)), undoing.cases)
            rows = rows.with_columns(pl.col(sums).name.suffix("_was"))
            rows = _with_ratios(rows, undoing, parts, mix=c.MIX.name in changes)
        rows = self._with_returns(rows) if returns else rows

        def added(name: str) -> pl.Expr:
            """Carbon that AMG cannot tell counts nowhere."""
            return (pl.col(name) - pl.col(f"{name}_was")).fill_null(0)

        moving = {*parts, *(_RETURNS if returns else ())}
        totals = {
            total: pl.sum_horizontal(added(name) for name in names if name in moving)
            for total, names in TOTALS.items()
            if moving.intersection(names)
        }
        pairs = PairKeys(rows[_CASE], rows["year"].rank("dense").cast(pl.UInt32))
        pairs = PairKeys(pairs.own, _nth(rows[SYSTEM_KEY], rows[_CASE]))
        rows = rows.with_columns(pairs.own.alias("row"))
        years = with_totals(rows.select("row", _CASE, CAMPAIGN_KEY)[pairs.first_rows()], rows, "row", **totals)
        feeding = semi_join(undoing.cases, self.tables[protein.REDUCTIONS.name], "farm_id")[_CASE]
        fed = "dry_t" in moving and not feeding.is_empty()
        harvests = rows.filter(pl.col(_CASE).is_in(feeding.implode())) if fed else rows.clear()
        dry_t = added("dry_t") * pl.col("weight") if fed else pl.lit(0.0)
        return Moved(years.drop("row"), harvests.select(*SYSTEM, SYSTEM_KEY, "crop", "year", "period", dry_t=dry_t))

    def _mended(
        self, rows: pl.DataFrame, undoing: Undoing, parts: Sequence[str], sums: Collection[str]
    ) -> pl.DataFrame:
        """First the reference is mended. The project is then put back to what that leaves."""
        system = PairKeys(rows[_CASE], _nth(rows[SYSTEM_KEY], rows[_CASE])).own
        keys = {SYSTEM_KEY: system, CROP_KEY: PairKeys(system, rows["species"]).own}
        rows = rows.with_columns(pl.col(sums).name.suffix("_was"), farm_system=SYSTEM_KEY, **keys)
        summed = sorted(set(sums) - set(_RETURNS))
        crops = by_crop(rows, summed)
        later = first_match(rows.filter(IN_REFERENCE), _project_ratios(crops, parts), CROP_KEY)
        mended = _with_ratios(self._with_national(later, undoing), undoing, parts, mix=False, reference=True)
        project = rows.filter(IN_PROJECT)
        crops = by_crop(pl.concat([mended.select(rows.columns), project]), summed)
        project = self._with_national(self._beside_reference(project, crops, parts), undoing)
        project = _with_ratios(project, undoing, parts, mix=undoing.steps["change"].eq(c.MIX.name).any())
        rows = pl.concat(each.select(rows.columns) for each in (mended, project))
        return rows.with_columns(system_key="farm_system")

    @staticmethod
    def _beside_reference(rows: pl.DataFrame, crops: pl.DataFrame, parts: Collection[str]) -> pl.DataFrame:
        usual = ratios(crops, "reference", parts).with_columns(share=crops[f"{AREA}_reference"])
        return first_match(rows, usual, CROP_KEY)

    def _with_national(self, rows: pl.DataFrame, undoing: Undoing) -> pl.DataFrame:
        """A crop that only one period has may take the national dose for its own."""
        if not undoing.steps["change"].eq(c.NATIONAL_DOSE).any():
            return rows
        dose = pl.when(undoing.covers(c.NATIONAL_DOSE, *_SCOPE)).then("national_n_kg_ha").otherwise("listed_n_kg_own")
        return left_join(rows, national_doses(self.tables.factors), "crop").with_columns(listed_n_kg_own=dose)

    def _with_returns(self, rows: pl.DataFrame) -> pl.DataFrame:
        """What the main crop returns to the soil, by the formulas of a plot."""
        parameters = ("residue_table", "amg_role", "amg_index", *AMG_FACTORS, *RESIDUE_FACTORS)
        plots = rows.select(
            *("species", AREA, "depth_cm"),
            dry_t_ha=ratio(pl.col("dry_t"), pl.col(AREA)).fill_null(0),
            exported_frac=ratio(pl.col("exported_t"), pl.col("dry_t")).fill_null(0),
        )
        plots = species.with_parameters(plots, self.tables.factors, *parameters)
        plots = calculation(self.tables.factors).fill(PLOTS, plots, after="exported_frac", until="humified_t_c")
        return rows.with_columns(crop_n_kg=plots["residue_n_kg"], crop_t_c=plots["humified_t_c"])


def national_doses(factors: Factors) -> pl.DataFrame:
    """`crop` and `national_n_kg_ha`, in conventional farming."""
    rows = factors.table("regional_nitrogen").filter(farming="conventional", zone="France")
    return rows.select("crop", national_n_kg_ha="n_kg_ha").unique("crop", keep="last")


def _as_cases(rows: pl.DataFrame, cases: pl.DataFrame) -> pl.DataFrame:
    return inner_join(rows, cases["farm_id", "case", _CASE], "farm_id").drop("farm_id").rename({"case": "farm_id"})


def _nth(keys: pl.Series, cases: pl.Series) -> pl.Series:
    """Small numbers that tell apart the keys of each case."""
    both = pl.DataFrame({"key": keys, "case": cases})
    return both.select(pl.col("key") - pl.col("key").min().over("case")).to_series()


def _moved_by(changes: Collection[str]) -> list[str]:
    """The parts that these changes move, or that are so much per one of those."""
    moved = [AREA] if c.MIX.name in changes else []
    for name, part in PARTS.items():
        named = part.cause.name in changes or c.equal(part.cause) in changes
        if named or part.per in moved or (part.cause == c.DOSE and c.NATIONAL_DOSE in changes):
            moved.append(name)
    return [name for name in moved if name != AREA]


def _project_ratios(crops: pl.DataFrame, parts: Sequence[str]) -> pl.DataFrame:
    """A crop that the project lacks moves in the same proportion as the system's others."""
    before, after = (ratios(crops, period, parts) for period in ("reference", "project"))
    rows = crops.hstack(after.drop(CROP_KEY)).hstack(before.drop(CROP_KEY).select(pl.all().name.suffix("_before")))

    def scaled(name: str) -> pl.Expr:
        own, usual, per = pl.col(f"{name}_other"), pl.col(f"{name}_other_before"), pl.col(f"{PARTS[name].per}_project")
        common = (own.is_not_null() & usual.is_not_null()) * per
        trend = ratio((own * common).sum().over(SYSTEM_KEY), (usual * common).sum().over(SYSTEM_KEY))
        return pl.coalesce(own, usual * trend)

    return rows.select(CROP_KEY, *map(scaled, parts))


def _with_ratios(
    rows: pl.DataFrame, undoing: Undoing, parts: Sequence[str], *, mix: bool, reference: bool = False
) -> pl.DataFrame:
    """The sums, from the area down. A row takes the other period's ratio where a change reaches it."""
    causes, changes = {PARTS[name].cause for name in parts}, set(undoing.steps["change"])
    reached = {
        cause.name: pl.any_horizontal(undoing.covers(name, *_SCOPE) for name in named)
        for cause in causes
        if (named := changes & ({c.equal(cause)} if reference else {c.equal(cause), cause.name}))
    }
    rows = rows.with_columns(flag.alias(f"back {name}") for name, flag in reached.items())
    if mix:
        usual = pl.col("share") * pl.col("system_ha")
        rows = rows.with_columns(pl.when(undoing.covers(c.MIX, "system_id")).then(usual).otherwise(AREA).alias(AREA))
    sums: dict[str, pl.Expr] = {}
    for name in parts:
        part, own, other = PARTS[name], pl.col(f"{name}_own"), pl.col(f"{name}_other")
        back = [pl.when(f"back {part.cause.name}").then(other)] if part.cause.name in reached else []
        sums[name] = sums.get(part.per, pl.col(part.per)) * pl.coalesce(*back, own, other, 0.0)
    return rows.with_columns(**sums)
