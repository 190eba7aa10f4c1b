"""Our own diagnostic of a year, from GTE data: annex 1 of the method, in the order that the manure follows."""

import polars as pl

from _glane.contracts.findings import IS_ERROR, PLACE, gather, rejected_farms, warning
from _glane.contracts.pig import ENGINE_TABLES
from _glane.contracts.pig.gte import ANIMALS
from _glane.transforms.calculation import Calculation
from _glane.transforms.manure import bad_shares, checked_chain
from _glane.transforms.pig import agreement, completeness, defaults, piglets, standard_feeds
from _glane.transforms.pig.diagnostics import ENGINE, GEEP
from _glane.transforms.pig.digestate import DIGESTERS
from _glane.transforms.pig.excreta import EXCRETA, OUTDOORS
from _glane.transforms.pig.feed import EXCRETION, INGREDIENTS, RATIONS
from _glane.transforms.pig.footprint import FOOTPRINTS
from _glane.transforms.pig.herd import HERDS, with_stages
from _glane.transforms.pig.housing import HOUSING
from _glane.transforms.pig.piglets import PIGLETS
from _glane.transforms.pig.practices import COEFFICIENTS
from _glane.transforms.pig.psychrophilic import COVERED_PITS
from _glane.transforms.pig.standard_feeds import COMMON_VALUES
from _glane.transforms.pig.storage import CHAIN, PITS, STORES, TREATMENTS

_YEAR = ["farm_id", "year"]
_UNITS = (PITS, DIGESTERS, COVERED_PITS, TREATMENTS, STORES)
_FEED = (INGREDIENTS, COMMON_VALUES, RATIONS, EXCRETION)
_FLOWS = CHAIN.flows(DIGESTERS)
_TABLES = (_FLOWS, HERDS, *_FEED, EXCRETA, COEFFICIENTS, HOUSING, OUTDOORS, *_UNITS, PIGLETS, FOOTPRINTS)
INTERMEDIATES = tuple(table.intermediate for table in _TABLES)

NO_GTE = warning(
    "no_gte",
    "No row of gte counts for {year}, so the rows of {table} for that year are not used.",
    "Aucune ligne de GTE ne compte pour {year} : les lignes de {table} de cette année ne servent pas.",
)
HOUSING_METHANE = warning(
    "housing_methane_reading",
    "The time that manure spends in buildings changes. That gain rests on one reading of table 22, and may be off by "
    "a factor of two. Confirm it with GEEP.",
    "La durée de séjour des effluents au bâtiment change. Ce gain repose sur une lecture du tableau 22 et peut être "
    "faux d’un facteur deux. Confirmez-le avec GEEP.",
)


def footprints(tables: Calculation, farms: pl.DataFrame) -> pl.DataFrame:
    """Fill the engine's tables, and return the diagnostics of the farms that it computed without an error."""
    _keep_gte_years(tables)
    herds = tables.fill(HERDS, with_stages(tables["gte"]))
    _rations(tables)
    _excretion(tables, herds)
    housed = _housing(tables)
    units, routes, on_chain = checked_chain(tables.frames, tables.factors.table("pig_techniques"))
    walk(tables, units, routes)
    tables.fill(PIGLETS, piglets.on_defaults(herds, tables.factors))
    bought = {f"buys_{each}": pl.col(f"{each}_bought") > 0 for each in ("weaners", "growers")}
    years = tables.fill(FOOTPRINTS, herds.select(*tables["gte"].columns, **bought))

    faults = gather(
        [*completeness.findings(tables, housed, units), *on_chain, *tables.findings, *agreement.findings(tables)]
    )
    sound = ~pl.col("farm_id").is_in(rejected_farms(faults).implode())
    tables.frames[FOOTPRINTS.name] = years.filter(sound)
    by_geep = farms.filter(route=GEEP)
    on_defaults = gather(defaults.findings(tables)).filter(sound).join(by_geep, on="farm_id", how="anti")
    tables.findings = [_without_gaps(faults, by_geep), _on_removal(tables, farms.filter(route=ENGINE)), on_defaults]
    return tables[FOOTPRINTS.name]


def walk(tables: Calculation, units: pl.DataFrame, routes: pl.DataFrame) -> None:
    """Fill the flows and the units' tables, from `housing`."""
    CHAIN.walk(tables, _FLOWS, _UNITS, units, routes)


def _keep_gte_years(tables: Calculation) -> None:
    for table in ENGINE_TABLES:
        unused = tables[table.name].join(tables["gte"], on=_YEAR, how="anti").unique(_YEAR, keep="first")
        tables.findings.append(NO_GTE.at(unused, "year", table=table.name))
        tables.frames[table.name] = tables[table.name].join(tables["gte"], on=_YEAR, how="semi")


def _rations(tables: Calculation) -> None:
    feeds = tables["feeds"].with_columns(
        pl.col("ground").fill_null(True), own_footprint=pl.col("footprint_kgco2e_per_t").is_not_null()
    )
    formulas = tables["feed_formulas"]
    tables.findings.append(bad_shares(formulas, [*_YEAR, "feed"], "feed"))
    lines = formulas.join(feeds.select(*_YEAR, "animals", "feed", "own_footprint"), on=[*_YEAR, "feed"])
    tables.fill(INGREDIENTS, _with_distances(_usable(lines, tables), tables))
    # The common values come from what the feeds are known to hold, so feeds that lack some are computed twice.
    tables.frames[COMMON_VALUES.name] = feeds.clear().with_columns(quantity=pl.lit(""), common_value=0.0)
    known = tables.fill(RATIONS, feeds)
    if tables.fill(COMMON_VALUES, standard_feeds.lacking(known, tables["herds"])).height:
        tables.frames[RATIONS.name] = tables.evaluate(RATIONS, feeds)


def _usable(lines: pl.DataFrame, tables: Calculation) -> pl.DataFrame:
    """Less the formulas that hold an ingredient of unknown composition: their feeds are read by their labels."""

    def lacks(name: str) -> pl.Expr:
        blank = tables.factors.table("pig_ingredients").filter(pl.col(name).is_null())
        return pl.col("ingredient").is_in(blank["ingredient"].implode())

    return lines.filter(~lacks("protein_pct").any().over(*_YEAR, "feed")).with_columns(
        no_footprint=lacks("kgco2e_per_t")
    )


def _with_distances(lines: pl.DataFrame, tables: Calculation) -> pl.DataFrame:
    """Unless the user gives a usual distance, a blank one follows the farm's other rows: it is no shorter haul."""
    blank = pl.col("distance_km").is_null() & ~pl.col("own_footprint")
    follows = blank & defaults.is_shipped(tables.factors, "ingredient_distance_km")
    return lines.with_columns(no_distance=blank, follows_other_rows=follows)


def _excretion(tables: Calculation, herds: pl.DataFrame) -> None:
    stages = (herds.filter(f"has_{each}").select(*_YEAR, *PLACE, animals=pl.lit(each)) for each in ANIMALS.choices)
    tables.fill(EXCRETION, pl.concat(stages))


def _housing(tables: Calculation) -> pl.DataFrame:
    """Fill the tables of buildings and runs, and return the places in use."""
    factors = tables.factors
    housed = (
        tables["places"]
        .filter(pl.col("places").ne_missing(0))
        .join(factors.table("pig_categories").select("category", "animals"), on="category", how="left")
    )
    tables.fill(EXCRETA, housed)
    tables.fill(COEFFICIENTS, tables["practices"])
    rows = (
        tables["buildings"]
        .with_columns(pl.col("yard").fill_null(False))
        .join(factors.table("pig_floors").select("floor", "system"), on="floor", how="left")
        .join(housed.drop(PLACE), on=[*_YEAR, "building"])
    )
    tables.fill(HOUSING, rows.filter(pl.col("system") != "outdoors"))
    tables.fill(OUTDOORS, rows.filter(system="outdoors"))
    return housed


def _without_gaps(faults: pl.DataFrame, by_geep: pl.DataFrame) -> pl.DataFrame:
    """Where GEEP's figures count, what the engine lacks only costs the farm its cross-check."""
    spared = IS_ERROR & pl.col("code").is_in(completeness.GAPS) & pl.col("farm_id").is_in(by_geep["farm_id"].implode())
    return faults.with_columns(
        severity=pl.when(spared).then(pl.lit("warning")).otherwise("severity"),
        message=pl.when(spared).then("GEEP is not cross-checked. " + pl.col("message")).otherwise("message"),
        message_fr=pl.when(spared)
        .then("GEEP n’est pas contre-vérifié. " + pl.col("message_fr"))
        .otherwise("message_fr"),
    )


def _on_removal(tables: Calculation, by_engine: pl.DataFrame) -> pl.DataFrame:
    times = tables["housing"].group_by(*_YEAR, "category").agg(pl.col("days").unique().sort())
    changed = times.filter(
        pl.col("days").cast(pl.List(pl.String)).list.join(" ").n_unique().over("farm_id", "category") > 1
    )
    return HOUSING_METHANE.at(by_engine.join(changed, on="farm_id", how="semi"))
