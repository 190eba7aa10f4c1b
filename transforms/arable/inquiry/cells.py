"""A farm's fields summed by system, year and main crop. A cell holds all that was sown and spread on that crop's land.

Each sum is a ratio times another sum, down to the area: nitrogen per hectare, then volatilisation per kg of nitrogen.
A change is put back by giving its ratios the values of the other period, so changes compose.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from _glane.contracts.findings import PLACE
from _glane.contracts.inquiry import Cause
from _glane.transforms.arable import doses
from _glane.transforms.arable.frames import CAMPAIGN_KEY, IN_PROJECT, IN_REFERENCE, IS_MAIN, PARCEL_KEY, SYSTEM
from _glane.transforms.arable.inquiry import causes as c
from _glane.transforms.arable.links import calculation
from _glane.transforms.calculation import Calculation
from _glane.transforms.joins import PairKeys, first_match, left_join, with_sums, with_totals

# One whole number for a system, for a system and crop, and for a cell.
SYSTEM_KEY, CROP_KEY, CELL_KEY = "system_key", "crop_key", "cell_key"
AREA = "area_ha"
# Each table of doses, with its column that comes before their making.
_DOSES = {
    "mineral_doses": (doses.MINERAL_DOSES, "urea_co2_kg"),
    "organic_doses": (doses.ORGANIC_DOSES, "volatilised_n_kg"),
}


@dataclass(frozen=True)
class Part:
    """A sum, as so much `per` another, which `cause` moves."""

    per: str
    cause: Cause
    # A ratio that does not depend on the crop is the system's, where the other period lacks the crop.
    of_system: bool = False
    # Its value where the other period has nothing to tell it.
    neutral: float | None = None


# Each comes after the one that it is `per`. "Listed" is at the product's usual contents and factors.
PARTS = {
    "dry_t": Part(AREA, c.YIELDS),
    "exported_t": Part("dry_t", c.RESIDUES),
    "water_mm_ha": Part(AREA, c.IRRIGATION),
    "cover_t": Part(AREA, c.COVERS),
    "cover_n_kg": Part(AREA, c.COVERS),
    "cover_t_c": Part(AREA, c.COVERS),
    "listed_n_kg": Part(AREA, c.DOSE),
    "n_kg": Part("listed_n_kg", c.CONTENTS, True, 1),
    "net_n_kg": Part("n_kg", c.INHIBITOR, True, 1),
    "making_kgco2e": Part("n_kg", c.FORM, True),
    "urea_co2_kg": Part("n_kg", c.FORM, True),
    "unburied_n_kg": Part("n_kg", c.FORM, True),
    "volatilised_n_kg": Part("unburied_n_kg", c.BURIAL, True, 1),
    "pk_kgco2e": Part(AREA, c.PHOSPHATE_POTASH),
    "supplier_kgco2e": Part(AREA, c.SUPPLIERS),
    "organic_t": Part(AREA, c.ORGANIC),
    "organic_kgco2e": Part(AREA, c.ORGANIC),
    "organic_listed_n_kg": Part(AREA, c.ORGANIC),
    "organic_listed_lost_kg": Part(AREA, c.ORGANIC),
    "organic_listed_t_c": Part(AREA, c.ORGANIC),
    "organic_n_kg": Part("organic_listed_n_kg", c.CONTENTS, True, 1),
    "organic_t_c": Part("organic_listed_t_c", c.CONTENTS, True, 1),
    "organic_unabated_kg": Part("organic_listed_lost_kg", c.CONTENTS, True, 1),
    "organic_net_n_kg": Part("organic_n_kg", c.INHIBITOR, True, 1),
    "organic_lost_kg": Part("organic_unabated_kg", c.SPREADING, True, 1),
}
# Sums that only tell how the records were kept. A regional reference has none.
RECORDED = ("fresh_t", "passes_ha", "treated_ha", "manured_ha", "unstated_t")
SUMS = (AREA, *PARTS, *RECORDED, "covered_ha", "covered_t")


@dataclass(frozen=True)
class Fields:
    # A row per system and counted year, with `SYSTEM_KEY`. `weight` makes its sums a part of the reference's mean
    # hectare, and is 1 in the project.
    campaigns: pl.DataFrame
    # With `SUMS`. A plantation has no cell.
    cells: pl.DataFrame
    # A row per system and crop, with the weighted `SUMS` of each period: `dry_t_reference`, `dry_t_project`.
    crops: pl.DataFrame
    # For `plots`, `covers`, `mineral_doses` and `organic_doses`: each cell, with the place of its first row there.
    records: dict[str, pl.DataFrame]

    def placed(self, rows: pl.DataFrame, table: str) -> pl.DataFrame:
        """Rows that name a cell, at its first record in `table`, or else at its crop."""
        own, crop = (first_match(rows[[CELL_KEY]], self.records[name], CELL_KEY) for name in (table, "plots"))
        found = own["line"].is_not_null()
        return rows.hstack([own[name].zip_with(found, crop[name]) for name in PLACE])


def ratio(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    return pl.when(whole > 0).then(part / whole)


def of(tables: Calculation, campaigns: pl.DataFrame) -> Fields:
    """`campaigns` are the counted years of the systems to look at."""
    area = pl.col(AREA)
    numbered = campaigns.select(SYSTEM).unique(maintain_order=True).with_row_index(SYSTEM_KEY)
    campaigns = left_join(campaigns, numbered, SYSTEM).with_columns(
        weight=pl.when(IN_REFERENCE).then(1 / area / IN_REFERENCE.sum().over(SYSTEM_KEY)).otherwise(1.0)
    )
    described = (*SYSTEM, SYSTEM_KEY, "year", "period", "regional", "weight")
    annual = campaigns.filter(~pl.col("planted")).select(CAMPAIGN_KEY, *described, system_ha=area)

    plots = tables["plots"]
    counted = first_match(plots.select(CAMPAIGN_KEY), annual.select(CAMPAIGN_KEY, SYSTEM_KEY), CAMPAIGN_KEY)[SYSTEM_KEY]
    is_main = plots.select(IS_MAIN).to_series() & counted.is_not_null()
    dry_t, cover = pl.col("dry_t_ha") * area, pl.col("role") == "cover"
    main = plots.select(
        *(CAMPAIGN_KEY, PARCEL_KEY, "species", AREA, *PLACE),
        dry_t=dry_t,
        exported_t=dry_t * pl.col("exported_frac"),
        water_mm_ha=pl.col("irrigation_mm").fill_null(0) * area,
        fresh_t=pl.coalesce("yield_t_ha", "dry_t_ha") * area,
    ).filter(is_main)
    pairs = PairKeys(main[CAMPAIGN_KEY], main["species"])
    main = main.with_columns(pairs.own.alias(CELL_KEY))
    cells = main.select(CELL_KEY, CAMPAIGN_KEY, "species")[pairs.first_rows()]
    cells = first_match(cells, plots.select("species", "crop"), "species")
    cells = first_match(cells, annual, CAMPAIGN_KEY)
    cells = cells.with_columns(PairKeys(cells[SYSTEM_KEY], cells["species"]).own.alias(CROP_KEY))

    def in_cells(rows: pl.DataFrame) -> pl.DataFrame:
        """A regional dose has no parcel of its own: it is named after its crop."""
        rows = first_match(rows, main.select(PARCEL_KEY, CELL_KEY), PARCEL_KEY)
        if not rows["regional"].any():
            return rows
        named = cells.filter("regional").select(CAMPAIGN_KEY, parcel_id="crop", named=CELL_KEY)
        named = named.cast({"parcel_id": rows.schema["parcel_id"]})
        return left_join(rows, named, [CAMPAIGN_KEY, "parcel_id"]).with_columns(pl.coalesce(CELL_KEY, "named"))

    returned = (AREA, "dry_t_ha", "irrigation_mm", "residue_n_kg", "humified_t_c")
    others = in_cells(
        plots[CAMPAIGN_KEY, PARCEL_KEY, "parcel_id", "regional", "role", *returned, *PLACE].filter(~IS_MAIN)
    )
    mineral = in_cells(as_listed(tables, "mineral_doses"))
    organic = in_cells(as_listed(tables, "organic_doses"))
    main = with_totals(main, mineral, PARCEL_KEY, passes_ha=area * (pl.col("n_kg") > 0))
    summed = {name: pl.col(name) for name in (AREA, "dry_t", "exported_t", "water_mm_ha", "fresh_t", "passes_ha")}
    cells = with_totals(cells, main, CELL_KEY, **summed, treated_ha=pl.min_horizontal("passes_ha", area))
    cells = with_totals(
        cells,
        others,
        CELL_KEY,
        cover_t=dry_t,
        cover_n_kg=pl.col("residue_n_kg"),
        cover_t_c=pl.col("humified_t_c"),
        cover_mm_ha=pl.col("irrigation_mm").fill_null(0) * area,
        covered_t=dry_t * cover,
        covered_ha=area * cover,
    )
    cells = with_totals(with_totals(cells, mineral, CELL_KEY, **_mineral()), organic, CELL_KEY, **_organic())
    cells = cells.with_columns(
        pl.col("water_mm_ha") + pl.col("cover_mm_ha"),
        pl.col("supplier_kgco2e") + pl.col("organic_supplier_kgco2e"),
        # The species of a mixture may each have a row.
        pl.min_horizontal("covered_ha", area),
        pl.when(~pl.col("regional")).then(pl.col(RECORDED)).name.keep(),
    ).drop("cover_mm_ha", "organic_supplier_kgco2e")
    records = {"plots": main, "covers": others, "mineral_doses": mineral, "organic_doses": organic}
    places = {name: first_match(cells[[CELL_KEY]], rows[CELL_KEY, *PLACE], CELL_KEY) for name, rows in records.items()}
    return Fields(campaigns, cells, by_crop(cells, SUMS), places)


def as_listed(tables: Calculation, name: str) -> pl.DataFrame:
    """Add `listed_kgco2e`: a dose's making at its product's own factors, whatever its supplier's."""
    table, after = _DOSES[name]
    rows = tables[name].with_columns(listed_kgco2e="upstream_kgco2e")
    if rows["supplier_product"].is_null().all():
        return rows
    supplied = pl.col("supplier_product").is_not_null()
    unsupplied = calculation(tables.factors, supplier_footprints=tables["supplier_footprints"].clear())
    listed = rows.filter(supplied).drop("kgco2e_per_kg_n", strict=False)
    listed = unsupplied.fill(table, listed, after=after, until="upstream_kgco2e")
    listed = listed.with_columns(listed_kgco2e="upstream_kgco2e", upstream_kgco2e="listed_kgco2e")
    return pl.concat([rows.filter(~supplied), listed.select(rows.columns)])


def _mineral() -> dict[str, pl.Expr]:
    n_kg, listed, nothing = pl.col("n_kg"), pl.col("listed_kgco2e"), pl.lit(0.0)
    labelled = (pl.col("dosed_by") != "nitrogen") & (pl.col("n_frac") > 0)
    making = doses.mineral_upstream(n_kg, nothing, nothing, pl.col("kgco2e_per_kg_n"), nothing, nothing)
    # A phosphate's factor covers the nitrogen that comes with it, which is then no lighter form of nitrogen.
    with_phosphate = (n_kg > 0) & (making == 0)
    making = pl.when(with_phosphate).then(listed).otherwise(making)
    return {
        "listed_n_kg": pl.when(labelled).then(pl.col("product_kg") * pl.col("n_frac")).otherwise(n_kg),
        "n_kg": n_kg,
        "net_n_kg": pl.col("uninhibited_n_kg"),
        "making_kgco2e": making,
        "urea_co2_kg": pl.col("urea_co2_kg"),
        "unburied_n_kg": doses.mineral_volatilised(n_kg, pl.lit(False), pl.col("volatilised_frac"), nothing, nothing),
        "volatilised_n_kg": pl.col("volatilised_n_kg"),
        "pk_kgco2e": listed - making,
        "supplier_kgco2e": pl.col("upstream_kgco2e") - listed,
    }


def _organic() -> dict[str, pl.Expr]:
    tonnes, blank = pl.col("product_t"), pl.lit(None, pl.Float64)

    def unabated(ammoniacal: pl.Expr) -> pl.Expr:
        return doses.organic_volatilised(tonnes, ammoniacal, pl.col("nh3_frac"), pl.col("nox_frac"), pl.lit(1))

    def listed(value: pl.Expr, own: pl.Expr) -> pl.Expr:
        """A product of unknown kind has no contents but its own."""
        return pl.coalesce(pl.when(~pl.col("bounded")).then(value), own)

    carbon = doses.analysed_t_c(tonnes, blank, pl.col("usual_carbon_kg_t"), blank, pl.col("usual_humified_frac"))
    lost = unabated(pl.col("ammoniacal_kg_t"))
    return {
        "organic_t": tonnes,
        "organic_kgco2e": pl.col("listed_kgco2e"),
        "organic_supplier_kgco2e": pl.col("upstream_kgco2e") - pl.col("listed_kgco2e"),
        "organic_listed_n_kg": listed(doses.organic_n(tonnes, blank, pl.col("usual_n_kg_t")), pl.col("n_kg")),
        "organic_listed_lost_kg": listed(unabated(pl.col("usual_tan_kg_t")), lost),
        "organic_listed_t_c": listed(carbon, pl.col("humified_t_c")),
        "organic_n_kg": pl.col("n_kg"),
        "organic_t_c": pl.col("humified_t_c"),
        "organic_unabated_kg": lost,
        "organic_net_n_kg": pl.col("uninhibited_n_kg"),
        "organic_lost_kg": pl.col("volatilised_n_kg"),
        "manured_ha": pl.col(AREA),
        "unstated_t": tonnes * (pl.col("equipment").is_null() & pl.col("incorporation").is_null()),
    }


def by_crop(cells: pl.DataFrame, sums: Sequence[str]) -> pl.DataFrame:
    """A row per `CROP_KEY`, with the weighted sums of each period. `CELL_KEY` is one of its cells."""
    crops = cells.select(CROP_KEY).unique().sort(CROP_KEY)
    named = cells.select(CROP_KEY, SYSTEM_KEY, CELL_KEY, *SYSTEM, "crop", "species", "period")
    crops = first_match(crops, pl.concat([named.filter(IN_PROJECT), named.filter(IN_REFERENCE)]), CROP_KEY)
    weighted = cells.select(pl.col(sums) * pl.col("weight"))
    for period in ("reference", "project"):
        rows = weighted.rename({name: f"{name}_{period}" for name in sums})
        crops = with_sums(crops, rows.hstack(cells.select(pl.when(period=period).then(CROP_KEY))), CROP_KEY)
    return crops.drop("period")


def ratios(crops: pl.DataFrame, period: str, parts: Iterable[str]) -> pl.DataFrame:
    """Each crop's ratios in a period, as `dry_t_other`. One is null where that period cannot tell it."""
    parts = list(parts)
    shared = {name for each in parts if PARTS[each].of_system for name in (each, PARTS[each].per)}
    crops = with_totals(crops, crops, SYSTEM_KEY, **{f"{n}_system": pl.col(f"{n}_{period}") for n in shared})

    def told(name: str) -> pl.Expr:
        part = PARTS[name]
        levels = (period, "system") if part.of_system else (period,)
        known = (ratio(pl.col(f"{name}_{each}"), pl.col(f"{part.per}_{each}")) for each in levels)
        return pl.coalesce(*known, pl.lit(part.neutral, pl.Float64)).alias(f"{name}_other")

    return crops.select(CROP_KEY, *map(told, parts))
