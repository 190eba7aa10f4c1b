"""A warning for each default that a farm's tonnes rest on, with what the true value could change."""

import polars as pl
from polars import col

from _glane.contracts.factors import Factors
from _glane.contracts.findings import Fault, warning
from _glane.contracts.pig.gte import ANIMALS, FEEDS, STANDARD
from _glane.contracts.pig_manure import french
from _glane.transforms.calculation import Calculation

PIGLETS = warning(
    "default_piglets",
    "Bought piglets have no published footprint. glane's own is used, with a margin on the side that credits less. The "
    "true one could raise the gain if purchases per kg changed: give {name} in factors/pig_constants.csv.",
    "L’impact des porcelets achetés n’est pas publié. Celui de glane est retenu, avec une marge dans le sens qui "
    "crédite le moins. La vraie valeur ({name}) pourrait augmenter le gain si les achats par kg produit ont changé.",
)
STANDARD_FEED = warning(
    "default_standard_feed",
    "A feed of {animals} lacks {quantities}: no formula, or an ingredient with no value. The stage takes one value in "
    "every year, its reference's or the standard feed's, so no gain comes from it. Give these values or the formulas "
    "in all years: low-impact and more digestible feeds would then count.",
    "Un aliment du stade {animals_fr} est sans : {labels} (pas de formule, ou une matière première sans valeur). "
    "Le stade garde chaque année la même valeur, celle de sa référence ou de l’aliment standard, qui ne crée donc "
    "aucun gain. Avec ces valeurs ou les formules de chaque année, les éco-aliments et la digestibilité compteraient.",
)
INGREDIENT = warning(
    "default_ingredient",
    "{ingredient} takes the values of {borrows}. Its own could move the gain either way if its share changed: give "
    "them in factors/pig_ingredients.csv.",
    "« {ingredient} » reprend les valeurs de : {borrows}. Les siennes pourraient modifier le gain, dans un sens ou "
    "dans l’autre, si sa part a changé.",
)
DISTANCE = warning(
    "default_distance",
    "An ingredient has no distance_km, and takes that of the farm's other rows, or a usual one. Each 100 km is worth "
    "about 2 % of its footprint: give it in every year for a shorter haul to count.",
    "Une matière première est sans distance : elle prend celle des autres lignes de l’élevage, ou une distance "
    "usuelle. 100 km pèsent environ 2 % de son impact : indiquez-la chaque année pour qu’un trajet plus court compte.",
)
MILLING = warning(
    "default_milling",
    "Milling on the farm has no published energy, and takes a mill's, about 2 % of the feed's footprint. The true one "
    "could raise the gain of a farm that took up milling: give it in factors/pig_milling.csv.",
    "L’énergie de la fabrication à la ferme n’est pas publiée : celle d’une usine est retenue, soit environ 2 % de "
    "l’impact de l’aliment. La vraie valeur pourrait augmenter le gain d’un élevage passé à la fabrication à la ferme.",
)
DIGESTER = warning(
    "default_digester",
    "{unit} rests on defaults that lean to high emissions: {names}. The plant's own figures could raise the gain of a "
    "new digester: give them in factors/.",
    "« {unit} » repose sur des valeurs par défaut qui majorent ses émissions : {names}. Celles de l’installation "
    "pourraient augmenter le gain d’un nouveau méthaniseur.",
)
NO_SAVING = warning(
    "default_no_saving",
    "{option} has no published {name}, so that saves nothing. The true value could raise the gain of a farm that took "
    "it up: give it in factors/{table}.csv.",
    "« {option} » n’a pas de coefficient publié ({name}), qui ne réduit donc rien. La vraie valeur pourrait augmenter "
    "le gain d’un élevage qui l’a adopté.",
)
MANURE = warning(
    "default_manure",
    "{option} has no published {name}, and takes a stand-in. It is no lever, but the true value could move the gain "
    "either way, above all if it is used at one end only: give it in factors/{table}.csv.",
    "« {option} » n’a pas de coefficient publié ({name}) et prend une valeur de substitution. Ce n’est pas un levier, "
    "mais la vraie valeur pourrait modifier le gain dans un sens ou dans l’autre, surtout si son usage a changé.",
)
SEPARATION = warning(
    "default_separation",
    "The method has no equation for {option} alone, so all the slurry of {unit} follows its liquid route. A true "
    "solid phase would emit less methane, but is no lever.",
    "La méthode n’a pas d’équation pour « {option} » seule : tout le lisier de « {unit} » suit sa filière liquide. "
    "Une vraie phase solide émettrait moins de méthane, mais n’est pas un levier.",
)

# The constants of a heated digester that the method leaves blank, under the condition on which each serves.
_DIGESTION = (
    (pl.lit(True), ("digester_kwh_per_t", "biogas_nh3_frac", "biogas_n2_frac", "biogas_heating_frac")),
    (col("needs_grinding"), ("grinding_kwh_per_t",)),
    (col("biogas_use") == "cogeneration", ("exhaust_m3_per_m3", "exhaust_ch4_frac")),
    (
        col("biogas_use") == "injection",
        (
            *("treated_air_m3_per_m3", "air_water_m3_per_m3", "air_kwh_per_m3", "upgrading_kwh_per_m3"),
            *("drying_kwh_per_m3", "charcoal_g_per_m3", "charcoal_kgco2e_per_kg", "upgrading_leak_frac"),
        ),
    ),
    (col("separated"), ("separation_kwh_per_t", "separation_nh3_frac")),
)
# The intermediate that uses an option, its factor table, a pattern of its name there, and the value that it lacks.
_OPTIONS = (
    (NO_SAVING, "housing", "pig_ambiences", "^Cooling", "ambience_ch4_factor"),
    (NO_SAVING, "housing", "pig_removals", "raclage à plat", "removal_nh3_factor"),
    (MANURE, "housing", "pig_scrubbers", "^Biolaveur", "air_n2o_frac"),
    (MANURE, "treatments", "pig_treatments", "Nitrification", "treatment_nh3_frac"),
    (MANURE, "coefficients", "pig_practices", "", "practice_n2o_factor, practice_nh3_factor"),
)


def is_shipped(factors: Factors, constant: str) -> bool:
    """Whether the user has left a constant as it comes."""
    return not _shipped(factors, "pig_constants").filter(name=constant).is_empty()


def _shipped(factors: Factors, table: str) -> pl.DataFrame:
    return factors.frames[table].filter(col("standing") != "user").select(factors.declared[table].key_names)


def _using(tables: Calculation, intermediate: str, table: str) -> pl.DataFrame:
    """The rows of an intermediate that read a shipped row of a factor table."""
    shipped = _shipped(tables.factors, table)
    return tables[intermediate].join(shipped, on=shipped.columns, how="semi")


def _once(fault: Fault, rows: pl.DataFrame, *by: str, **fixed: str) -> pl.DataFrame:
    return fault.at(rows.sort("year", "line").unique(["farm_id", *by], keep="first", maintain_order=True), **fixed)


def findings(tables: Calculation) -> list[pl.DataFrame]:
    piglets = tables["piglets"].with_columns(name=col("kind").str.strip_suffix("s") + "_kgco2e_per_head")
    return [_once(PIGLETS, piglets, "kind"), *_on_feeds(tables), _on_digesters(tables), *_on_options(tables)]


def _on_feeds(tables: Calculation) -> list[pl.DataFrame]:
    blanks = tables["common_values"].filter(col("known_value").is_null(), col("eaten_t") > 0)
    quantities = col("quantity").unique().sort()
    labels = quantities.replace({name: FEEDS[name].label for name in STANDARD})
    blanks = blanks.with_columns(
        french(ANIMALS),
        quantities=quantities.str.join(", ").over("farm_id", "animals"),
        labels=labels.str.join(", ").over("farm_id", "animals"),
    )
    borrowing = tables.factors.table("pig_ingredients").select("ingredient", "borrows").drop_nulls()
    milled = _using(tables, "rations", "pig_milling").filter(made_at="farm").drop_nulls("made_kgco2e_per_t")
    return [
        _once(STANDARD_FEED, blanks, "animals"),
        _once(INGREDIENT, tables["ingredients"].join(borrowing, on="ingredient"), "ingredient"),
        _once(
            DISTANCE, tables["ingredients"].filter("no_distance", is_shipped(tables.factors, "ingredient_distance_km"))
        ),
        _once(MILLING, milled),
    ]


def _on_digesters(tables: Calculation) -> pl.DataFrame:
    if tables["digesters"].is_empty():
        return DIGESTER.at(tables["digesters"])
    shipped = set(_shipped(tables.factors, "pig_constants")["name"])
    flared = col("digester").is_in(_shipped(tables.factors, "pig_digesters")["digester"].implode())
    needs = [(flared, "flared_frac"), *((on, name) for on, names in _DIGESTION for name in names if name in shipped)]
    names = (pl.when((col("unit").is_not_null() & on).any().over("farm_id", "unit")).then(pl.lit(n)) for on, n in needs)
    named = tables["digesters"].with_columns(names=pl.concat_str(names, separator=", ", ignore_nulls=True))
    return _once(DIGESTER, named.filter(col("names") != ""), "unit")


def _on_options(tables: Calculation) -> list[pl.DataFrame]:
    findings = []
    for fault, intermediate, table, pattern, name in _OPTIONS:
        option = col(tables.factors.declared[table].key_names[0])
        used = _using(tables, intermediate, table).filter(option.str.contains(pattern)).with_columns(option=option)
        findings.append(_once(fault, used, "option", name=name, table=table))
    yards = tables["housing"].filter("yard", is_shipped(tables.factors, "yard_n2_frac"))
    sow_yards = _using(tables, "housing", "pig_categories").filter("yard", animals="sows")
    separators = tables["pits"].drop_nulls("technique").with_columns(option="technique")
    return [
        *findings,
        _once(MANURE, yards, option="Courette", name="yard_n2_frac", table="pig_constants"),
        _once(MANURE, sow_yards, option="Courette", name="yard_nh3_frac", table="pig_categories"),
        _once(SEPARATION, separators),
    ]
