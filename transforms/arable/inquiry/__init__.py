"""Where an arable farm's gain comes from, and when it is in doubt. See docs/arable-doubts.md.

Changes are put back on sums by system, year and crop, and the method's own formula tables do the rest.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from _glane.contracts.findings import gather, rejected_farms
from _glane.contracts.inquiry import WHOLE_FARM, Inquiry, Undoing, Variants
from _glane.transforms.arable import crops, guards, protein, species, terms
from _glane.transforms.arable.frames import FARM_YEAR, IN_PROJECT, IN_REFERENCE, IS_MAIN, SYSTEM
from _glane.transforms.arable.inquiry import causes as c
from _glane.transforms.arable.inquiry import cells, changes, field_signs, rotations, supplied, unusual_sites
from _glane.transforms.arable.inquiry import doubts as d
from _glane.transforms.arable.inquiry.cells import AREA, SYSTEM_KEY
from _glane.transforms.arable.inquiry.energy import Energy
from _glane.transforms.arable.inquiry.practices import Practices
from _glane.transforms.arable.inquiry.systems import Systems
from _glane.transforms.arable.links import calculation
from _glane.transforms.calculation import Calculation
from _glane.transforms.cases import as_cases
from _glane.transforms.joins import first_match, left_join, semi_join, with_totals

_TERM = ["farm_id", "term"]
_ADDED = pl.col("added_tco2e")
# The terms that are so much per hectare.
_BY_AREA = ("fertilisation", "soil_carbon", "fuel", "protein", "miscanthus_emissions", "miscanthus_soil")
_GENERIC = {
    "generic_mineral": ("les apports minéraux", (c.DOSE, c.FORM, c.INHIBITOR, c.BURIAL, c.PHOSPHATE_POTASH)),
    "generic_organic": ("les apports organiques", (c.ORGANIC, c.SPREADING)),
    "generic_covers": ("les couverts", (c.COVERS,)),
    "generic_fuel": ("le carburant", (c.FUEL,)),
}


def inquire(
    tables: Calculation, levers: pl.DataFrame, generic: pl.DataFrame, findings: Sequence[pl.DataFrame]
) -> Inquiry:
    """`tables` holds the inputs and every formula table. Rejected farms and those with no project year are left out."""
    factors, reported = tables.factors, gather(findings)
    rejected = rejected_farms(reported)
    campaigns = tables["system_areas"].filter("active", pl.col("last_sown").is_not_null())
    campaigns = campaigns.filter(~pl.col("farm_id").is_in(rejected.implode()))
    recorded, energy = cells.of(tables, campaigns), Energy(tables)
    fields = rotations.weighted(recorded, tables)
    stocks = supplied.own_gains(tables, campaigns)
    systems = Systems(tables, fields.campaigns, stocks.select(*SYSTEM, "own_gain_t_c_ha"))
    farms = _Farms(tables, Practices(fields, tables), systems, energy, _areas(tables, fields.campaigns))
    return Inquiry(
        changes=[
            *changes.in_fields(fields, levers, factors),
            *energy.changes(levers),
            *supplied.changes(tables, stocks),
        ],
        levers=levers,
        signs=[
            *(rotations.undated(each, tables) for each in field_signs.signs(recorded, factors)),
            *rotations.signs(tables),
            *_generic_signs(generic, tables),
            *energy.signs(),
            *supplied.signs(tables, stocks, levers),
            *unusual_sites.signs(tables),
            *_missing_land(reported),
            *farms.signs(),
        ],
        put_back=farms.put_back,
    )


def _missing_land(findings: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """A parcel that is left out, or named as another use, moves the crop mix. In the reference, it adds fuel too."""
    rows = findings.filter(pl.col("code").is_in([guards.AREA_FALL.code, guards.AREA_RISE.code]))
    yield d.MISSING_LAND.at(rows, c.MIX)
    yield d.MISSING_LAND.at(rows.filter(code=guards.AREA_RISE.code), c.FUEL)


def _generic_signs(practices: pl.DataFrame, tables: Calculation) -> Iterator[pl.DataFrame]:
    """At stake is what a generic year gives beyond the project's own practice."""
    for (practice,), years in practices.partition_by("practice", as_dict=True).items():
        what_fr, causes = _GENERIC[practice]
        by_system = years.join(tables["systems"].select(SYSTEM), on="farm_id")
        for cause in causes:
            rows, scope = (years, ["year"]) if cause == c.FUEL else (by_system, ["system_id", "year"])
            yield rotations.undated(d.GENERIC.at(rows, c.equal(cause), scope=scope, what_fr=what_fr), tables)


def _areas(tables: Calculation, campaigns: pl.DataFrame) -> pl.DataFrame:
    """Each project year's area `after`, and `before` it the reference's of the same systems.

    A generic reference has no area of its own, so the project's median stands for it.
    """
    area = pl.col(AREA)
    usual = pl.when(reference="generic").then(area.filter(IN_PROJECT).median().over(SYSTEM_KEY))
    rows = campaigns.with_columns(before=pl.coalesce(usual, area.filter(IN_REFERENCE).median().over(SYSTEM_KEY)))
    years = tables["fuel_years"].sort(FARM_YEAR)
    years = years.with_columns(explained=pl.col("area_change").is_not_null().cum_max().over("farm_id"))
    years = years.filter(IN_PROJECT).select(*FARM_YEAR, "explained")
    return with_totals(years, rows.filter(IN_PROJECT), FARM_YEAR, before=pl.col("before"), after=area)


@dataclass(frozen=True)
class _Farms:
    tables: Calculation
    practices: Practices
    systems: Systems
    energy: Energy
    areas: pl.DataFrame

    def signs(self) -> Iterator[pl.DataFrame]:
        """Those that bear on a whole farm."""
        tables, factors = self.tables, self.tables.factors
        grown = pl.col("after") > pl.col("before") * factors["doubt_area_ratio"]
        if (years := self.areas.filter(grown, ~pl.col("explained"))).height:
            plots = semi_join(tables["plots"], years, FARM_YEAR).filter(IS_MAIN).sort(AREA, descending=True)
            years = first_match(years, plots.select(*FARM_YEAR, "file", "sheet", "line"), FARM_YEAR)
            yield d.GROWTH.at(years.with_columns(d.subject("year")), c.AREA, scope=["year"])
        results = guards.per_hectare(tables["counted_terms"], tables["fuel_years"])
        yield d.RESULT.at(results.filter(pl.col("value") > factors["doubt_result_tco2e_ha"]), WHOLE_FARM)
        if (fed := tables[protein.REDUCTIONS.name]).height:
            yield d.PRINTED_PROTEIN.at(fed.filter(equation="divide").select("farm_id").unique(), c.MULTIPLIED)

    def put_back(self, undoing: Undoing) -> Variants:
        undoing = Undoing(undoing.cases.with_row_index("case_key"), undoing.steps)
        moved = self.practices.put_back(undoing)
        totals = pl.concat([moved.totals, *rotations.as_recorded(undoing, self.tables)], how="diagonal")
        fields = self.systems.put_back(undoing, totals)
        fields = first_match(fields, undoing.cases.select("case_key", farm_id="case"), "case_key")
        added = [fields, *self.energy.put_back(undoing), *self._protein(undoing, moved.harvests)]
        rows = self._counted(undoing, pl.concat(each.select(*_TERM, _ADDED) for each in added))
        gross = pl.col("gross_tco2e")
        allowed = rows.filter(pl.col("ruled_out").ne_missing(True))
        balances = allowed.group_by("farm_id").agg(balance=terms.net_balance(gross, pl.col("term")))
        return Variants(rows.drop("ruled_out"), balances.filter(pl.col("balance") <= c.ROUNDING))

    def _protein(self, undoing: Undoing, harvests: pl.DataFrame) -> Iterator[pl.DataFrame]:
        asked = pl.concat([harvests.select("farm_id"), undoing.steps.filter(change=c.MULTIPLIED).select("farm_id")])
        if asked.is_empty():
            return
        factors, cases = self.tables.factors, undoing.cases.join(asked, left_on="case", right_on="farm_id", how="semi")
        rows = as_cases({"fed": self.tables[protein.REDUCTIONS.name]}, cases)["fed"]
        moistures = species.catalogue(factors).filter(IS_MAIN).select("crop", "usual_moisture_pct")
        harvests = left_join(semi_join(harvests, rows, ["farm_id", "crop"]), moistures, "crop")
        years = self.systems.campaigns.filter(IN_PROJECT).select(SYSTEM_KEY, "year", AREA)
        usual = harvests.filter(IN_REFERENCE).drop("year").join(years, on=SYSTEM_KEY)
        key, dry_t, moisture = [*FARM_YEAR, "crop"], pl.col("dry_t"), pl.col("usual_moisture_pct")
        rows = with_totals(rows, harvests.filter(IN_PROJECT), key, more=crops.marketed_t(dry_t, pl.lit(1), moisture))
        rows = with_totals(rows, usual, key, more_before=crops.marketed_t(dry_t, pl.col(AREA), moisture))
        rows = rows.with_columns(
            pl.col("project_t") + pl.col("more"),
            pl.col("reference_t") + pl.col("more_before"),
            equation=pl.when(undoing.puts_back(c.MULTIPLIED)).then(pl.lit("multiply")).otherwise("equation"),
            was="reduction_tco2e",
        ).drop("added_t", "all_added_t")
        rows = calculation(factors).fill(protein.REDUCTIONS, rows, after="fed_frac", until="reduction_tco2e")
        yield rows.select("farm_id", term=pl.lit("protein"), added_tco2e=pl.col("reduction_tco2e") - pl.col("was"))

    def _counted(self, undoing: Undoing, added: pl.DataFrame) -> pl.DataFrame:
        """Every term of each case. A tool's result moves by as much as glane's own figure does."""
        tables, term, tonnes = self.tables, pl.col("term"), pl.col("tco2e")
        farms = tables["counted_terms"].group_by(_TERM).agg(tonnes.sum()).with_columns(term.cast(pl.String))
        compared = tables["tool_comparisons"].select(
            "farm_id", term.cast(pl.String), "ruled_out", own=pl.col("glane_tco2e").fill_null(0)
        )
        rows = as_cases({"terms": left_join(farms, compared, _TERM)}, undoing.cases)["terms"]
        rows = with_totals(rows, added, _TERM, added_tco2e=_ADDED)
        start = pl.when(undoing.covers(c.TOOL, "term")).then("own").fill_null(tonnes)
        unplanted = undoing.puts_back(c.MISCANTHUS) & term.str.starts_with("miscanthus")
        rows = rows.with_columns(tco2e=pl.when(unplanted).then(0.0).otherwise(start + _ADDED))
        if undoing.steps["change"].eq(c.AREA).any():
            years, area = as_cases({"areas": self.areas}, undoing.cases)["areas"], pl.col("after")
            kept = pl.when(undoing.covers(c.AREA, "year")).then("before").otherwise(area)
            scales = years.with_columns(kept=kept).group_by("farm_id").agg(scale=pl.col("kept").sum() / area.sum())
            scale = pl.when(term.is_in(_BY_AREA), tonnes > 0).then("scale").fill_null(1)
            rows = left_join(rows, scales, "farm_id").with_columns(tonnes * scale)
        rows = with_totals(rows, rows.filter(term.is_in(terms.DOWNSTREAM)), "farm_id", downstream=tonnes)
        downstream = pl.when(term.is_in(terms.DOWNSTREAM)).then("downstream")
        return rows.select(*_TERM, "ruled_out", gross_tco2e=terms.counted_tco2e(tonnes, downstream))
