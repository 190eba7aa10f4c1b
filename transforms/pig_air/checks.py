"""Faults and warnings of a declaration, beyond those of the manure chain."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE, error, warning
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.calculation import Calculation
from _glane.transforms.deadlines import years
from _glane.transforms.manure import LITTER
from _glane.transforms.periods import NO_DATA, OUTSIDE_PERIOD, with_start

_YEAR = ["farm_id", "year"]
_YEARLY = ("buildings", "places", "manure_units", "manure_routes", "spreading")

SKIPPED_YEAR = warning(
    "undeclared_year",
    "There is no building for {year}, so that year has no result. Add it if it is to be declared.",
    "Aucun bâtiment n’est décrit pour {year} : cette année est sans résultat. Ajoutez-la si elle est à déclarer.",
)
NO_SCRUBBER = error(
    "no_scrubber",
    "{building} has an efficiency but no scrubber. Remove it, or correct air_treatment.",
    "{building} a une efficacité sans laveur d’air. Supprimez-la ou corrigez le traitement de l’air.",
)
BENZOIC = warning(
    "benzoic_acid_ignored",
    "Benzoic acid counts for production pigs only, and changes nothing for {category}.",
    "L’acide benzoïque ne compte que pour les porcs de production : il est sans effet pour {category}.",
)
NOT_A_STORE = error(
    "unknown_store",
    "{store} is not a store of manure_units in {year}. Add it, or correct the name.",
    "{store} n’est pas un stockage de {year}. Ajoutez-le aux ouvrages ou corrigez le nom.",
)
NOT_SPREAD = error(
    "not_spread",
    "In {year}, the manure of {unit} goes nowhere. Add its rows to spreading.",
    "En {year}, les effluents de {unit} sont sans devenir. Ajoutez ses lignes aux épandages.",
)
CAPPED = warning(
    "capped_nitrogen",
    "In {year}, the guide's shares would leave {unit} with more ammoniacal than total N in a phase. It is capped.",
    "En {year}, les parts du guide donneraient à une phase de {unit} plus d’azote ammoniacal que d’azote total. "
    "Il est plafonné.",
)
ALL_IMMOBILISED = warning(
    "capped_nitrogen",
    "In {year}, the litter of {building} holds all the ammoniacal N of some animals. Check litter_t and its unit.",
    "En {year}, la litière de {building} immobilise tout l’azote ammoniacal de certains animaux. Vérifiez sa quantité.",
)
ABOVE_LIMIT = warning(
    "above_ammonia_limit",
    "In {year}, the {animals} pigs of {building} emit {group_nh3_kg_per_place:.2f} kg NH3 per place, above the "
    "{limit_type} limit of {group_limit_kg_per_place:.2f}. Check limit_type, or plan an abatement.",
    "En {year}, des animaux de {building} émettent {group_nh3_kg_per_place:.2f} kg NH3 par place, pour une limite de "
    "{group_limit_kg_per_place:.2f}. Vérifiez le type de valeur limite ou prévoyez une réduction.",
)


def in_period(frames: Frames, settings: Settings) -> tuple[Frames, list[pl.DataFrame]]:
    """The frames without the years before a farm's start, after its end, or after the closed year."""
    farms, early = with_start(frames["farms"], settings)
    last = pl.min_horizontal(pl.col("end").dt.year(), pl.lit(settings.closed, pl.Int32))
    farms = farms.with_columns(first_year=pl.col("start").dt.year(), last_year=last)
    inside = (pl.col("year") >= pl.col("first_year")) & (pl.col("year") <= pl.col("last_year")).fill_null(True)
    kept, findings = dict(frames), [early]
    for name in _YEARLY:
        dated = frames[name].join(farms.select("farm_id", "first_year", "last_year"), on="farm_id", how="left")
        kept[name] = dated.filter(inside).drop("first_year", "last_year")
        findings.append(OUTSIDE_PERIOD.at(dated.filter(~inside), "year"))
    with_latest = farms.join(
        kept["buildings"].group_by("farm_id").agg(latest=pl.col("year").max()), on="farm_id", how="left"
    )
    due = years(with_latest, "first_year", "latest")
    return kept, [
        *findings,
        NO_DATA.at(with_latest.filter(pl.col("latest").is_null()), table="buildings"),
        SKIPPED_YEAR.at(due.join(kept["buildings"], on=_YEAR, how="anti")),
    ]


def on_inputs(frames: Frames, factors: Factors) -> list[pl.DataFrame]:
    buildings = frames["buildings"].join(factors.table("pig_air_floors"), on="floor")
    buildings = buildings.join(factors.table("pig_air_scrubbers"), on="air_treatment")
    places = frames["places"].join(factors.table("pig_air_categories"), on="category")
    stores = frames["manure_units"].filter(kind="store").rename({"unit": "store"})
    litter = pl.when(effluent="solid").then(pl.col("litter_t").is_null()).otherwise(pl.col("litter_t") > 0)
    efficiency = "scrubber_efficiency_pct"
    return [
        LITTER.at(buildings.filter(litter), "litter_t"),
        NO_SCRUBBER.at(buildings.filter(pl.col(efficiency) > 0, ~pl.col("scrubber")), efficiency),
        BENZOIC.at(places.filter("benzoic_acid", pl.col("role") != "production"), "benzoic_acid"),
        NOT_A_STORE.at(frames["spreading"].join(stores, on=[*_YEAR, "store"], how="anti"), "store"),
    ]


def on_results(tables: Calculation) -> list[pl.DataFrame]:
    def each(stage: str, name: str, *conditions: pl.Expr) -> pl.DataFrame:
        return tables[stage].filter(*conditions, basis="actual").unique([*_YEAR, name])

    unspread = each("stores", "unit").join(
        tables["spreading"], left_on=[*_YEAR, "unit"], right_on=[*_YEAR, "store"], how="anti"
    )
    placed = tables["building_limits"].join(
        tables["buildings"].select(*_YEAR, "building", *PLACE), on=[*_YEAR, "building"]
    )
    return [
        NOT_SPREAD.at(unspread, "unit"),
        CAPPED.at(each("treatments", "unit", pl.col("capped_tan_kg") > pl.col("n_kg") * 1e-9)),
        ALL_IMMOBILISED.at(each("housing", "building", pl.col("leaving_tan_kg") == 0, pl.col("tan_kg") > 0)),
        ABOVE_LIMIT.at(placed.filter("above_limit")),
    ]
