"""Doubts that a farm's GTE, feeds and buildings raise, where the engine computes its result."""

from dataclasses import dataclass

import polars as pl
from polars import col

from _glane.contracts.findings import PLACE
from _glane.contracts.inquiry import WHOLE_FARM, Doubt
from _glane.contracts.pig.gte import ANIMALS, FEEDS
from _glane.contracts.pig_manure import french
from _glane.factors import shipped
from _glane.transforms.calculation import Calculation
from _glane.transforms.pig.blends import DIGESTIBILITY, ELECTRICITY, FOOTPRINT, FUELS, PERFORMANCE, PROTEIN, Blends
from _glane.transforms.pig.inquiry import causes
from _glane.transforms.pig.levers import FREQUENT_REMOVAL
from _glane.transforms.pig.pairs import CATEGORIES, DIGESTION, PURCHASES, START, at_start
from _glane.transforms.units import KG_PER_T, PER_CENT

STEEP = Doubt(
    "implausible_change",
    "Évolution peu plausible",
    "{what}{of} goes from {before} to {after} {unit}: more than a lever can give. Check both years and their units.",
    "{what_fr}{of_fr} passe de {before} à {after} {unit} : c’est plus qu’un levier ne peut donner. Vérifiez les deux "
    "années et leurs unités.",
)
ODD_FEED = Doubt(
    "implausible_feed",
    "Aliment hors des valeurs usuelles",
    "{what}{of} is {after} {unit}, far above that of any usual feed, and enlarges every gain. Check the feeds and "
    "their units.",
    "{what_fr}{of_fr} vaut {after} {unit}, bien plus que pour un aliment usuel, ce qui grossit tous les gains. "
    "Vérifiez les aliments et leurs unités.",
)
_NO_LEVER = ("no_lever", "Gain sans levier déclaré")
UNDECLARED_FEED = Doubt(
    *_NO_LEVER,
    "{what}{of} goes from {before} to {after} {unit}, which no declared lever explains. Check the data, or declare the "
    "lever if the farm uses it: {levers}.",
    "{what_fr}{of_fr} passe de {before} à {after} {unit}, ce qu’aucun levier déclaré n’explique. Vérifiez les données, "
    "ou déclarez le levier si l’exploitation le met en œuvre.",
)
UNDECLARED_FITTING = Doubt(
    *_NO_LEVER,
    "{building} changes by {change}, which the farm does not declare. Check the data, or declare that lever.",
    "« {building} » met en œuvre un levier que l’exploitation ne déclare pas. Vérifiez les données, ou déclarez-le.",
)
FEED_BASIS = Doubt(
    "feed_basis",
    "Aliments décrits autrement",
    "{column} is declared for {before:.0f} % of the feed of {animals} in the reference and for {after:.0f} % in the "
    "last year, and computed for the rest. The gap between the two sources counts as a gain: use one for both years.",
    "« {label} » est déclaré pour {before:.0f} % des aliments du stade {animals_fr} dans la référence et pour "
    "{after:.0f} % la dernière année, et calculé pour le reste. L’écart entre les deux sources compte comme un gain : "
    "utilisez la même pour les deux années.",
)
_OWN_VALUE = ("own_value_far", "Valeur fournie éloignée de celle de glane")
OWN_FOOTPRINT = Doubt(
    *_OWN_VALUE,
    "The declared footprint of the feed of {animals} falls by {declared_pct:.0f} %, and that of its formulas by "
    "{formula_pct:.0f} %. Check the mill's figures.",
    "L’impact déclaré des aliments du stade {animals_fr} baisse de {declared_pct:.0f} %, et celui de leurs formules de "
    "{formula_pct:.0f} %. Vérifiez les chiffres du fabricant.",
)
OWN_INGREDIENT = Doubt(
    *_OWN_VALUE,
    "The workspace gives {ingredient} a footprint of {kgco2e_per_t} kg CO2e/t, far under that of bran. Check it, or "
    "justify it.",
    "Le dossier donne à « {ingredient} » un impact de {kgco2e_per_t} kg éq. CO2/t, bien inférieur à celui du son. "
    "Vérifiez-le, ou justifiez-le.",
)
LONG_HAUL = Doubt(
    *_OWN_VALUE,
    "The ingredients of the feed of {animals} travel {before:.0f} km in the reference, and {after:.0f} km in the last "
    "year. Check distance_km, which counts only the lorries in France.",
    "Les matières premières du stade {animals_fr} parcourent {before:.0f} km dans la référence, et {after:.0f} km la "
    "dernière année. Vérifiez la distance, qui ne compte que les camions en France.",
)
OWN_OPTION = Doubt(
    "own_option",
    "Technique décrite par l’utilisateur",
    "{option} is not an option of the method, and its factors are the workspace's own. Justify them.",
    "« {option} » n’est pas une option de la méthode, et ses facteurs sont ceux du dossier. Justifiez-les.",
)
LONG_EMPTYING = Doubt(
    *_OWN_VALUE,
    "In the reference, {building_start} is emptied every {days_start:.0f} days, where {usual_days:.0f} are usual. That "
    "sizes the gain of frequent removal: check it.",
    "Dans la référence, « {building_start} » est vidangé tous les {days_start:.0f} jours, contre {usual_days:.0f} "
    "d’ordinaire. Le gain de l’évacuation fréquente en dépend : vérifiez ce délai.",
)
CONVERSION_DRIFT = Doubt(
    "conversion_drift",
    "Aliments et indice de consommation discordants",
    "Between the two ends, the feed per kg gained falls {drift_pct:.1f} % more than feed_conversion does. Look for a "
    "missing feed or purchase in the last year, or a missing sale in the first.",
    "Entre les deux diagnostics, l’aliment par kg de croît baisse de {drift_pct:.1f} % de plus que l’indice de "
    "consommation déclaré. Cherchez un aliment ou un achat manquant la dernière année, ou une vente manquante la "
    "première.",
)
THIN_PLACES = Doubt(
    "thin_record",
    "Donnée présente pour un seul diagnostic",
    "{category} has {before:.0f} % of its stage's places in the reference and {after:.0f} % in the last year. Look for "
    "a missing row of places.",
    "La catégorie « {category} » a {before:.0f} % des places de son stade dans la référence et {after:.0f} % la "
    "dernière année. Cherchez une ligne de places manquante.",
)


@dataclass(frozen=True)
class _Measure:
    """A column of `Blends`, shown times `scale`. Its bounds are the constants `doubt_<bound>_frac` and `_most`."""

    name: str
    change: str
    bound: str
    what: str
    what_fr: str
    unit: str
    scale: float = 1
    gains_by_rising: bool = False

    def of(self, rows: pl.DataFrame) -> pl.DataFrame:
        """With the words of a message, and how far it has `moved` towards a gain, as a share of the reference."""
        of_a_stage = "animals" in rows
        moved = 1 - col(self.name) / at_start(self.name)
        return rows.select(
            *("farm_id", *PLACE, *(["animals"] if of_a_stage else [])),
            **{name: pl.lit(getattr(self, name)) for name in ("change", "bound", "what", "what_fr", "unit")},
            of=" of " + col("animals") if of_a_stage else pl.lit(""),
            of_fr=" du stade " + col("animals_fr") if of_a_stage else pl.lit(""),
            before=(at_start(self.name) * self.scale).round_sig_figs(3),
            after=(col(self.name) * self.scale).round_sig_figs(3),
            moved=(-moved if self.gains_by_rising else moved).fill_nan(None),
        )


_OF_FEED = (
    _Measure("kgco2e_per_t", FOOTPRINT, "footprint", "The footprint of the feed", "L’impact des aliments", "kg CO2e/t"),
    _Measure("n_kg_per_t", PROTEIN, "protein", "The N in the feed", "L’azote des aliments", "kg/t"),
    _Measure("om_kg_per_t", DIGESTIBILITY, "undigested", "The undigested matter", "La matière non digérée", "kg/t"),
    _Measure("faecal_frac", DIGESTIBILITY, "faecal", "The undigested N", "L’azote non digéré", "%", PER_CENT),
)
_OF_ANIMALS = (
    _Measure("feed_t", PERFORMANCE, "intake", "The feed", "L’aliment", "kg/kg", KG_PER_T),
    _Measure(
        "enteric_ch4_kg", PERFORMANCE, "presence", "The enteric methane", "Le méthane entérique", "g/kg", KG_PER_T
    ),
    _Measure("retained_kg", PERFORMANCE, "retention", "The N retained", "L’azote retenu", "g/kg", KG_PER_T, True),
)
_OF_A_YEAR = tuple(
    _Measure(name, name, bound, f"The footprint of {what}", f"L’impact {what_fr}", "g CO2e/kg", KG_PER_T)
    for name, bound, what, what_fr in (
        (ELECTRICITY, "energy", "electricity", "de l’électricité"),
        (FUELS, "energy", "fuel and gas", "du fioul et du gaz"),
        (PURCHASES, "purchases", "bought animals", "des animaux achetés"),
    )
)
_FEED_LEVERS = {
    FOOTPRINT: ("low_impact_feed",),
    PROTEIN: ("multiphase_feeding", "low_protein_feed", "precision_feeding"),
    DIGESTIBILITY: ("digestible_feed",),
}
# These may replace all the fuel and gas.
_HEAT_SOURCES = ("wood_boiler", "heat_recovery", "solar_heat", "digestion_cogeneration", "digestion_psychrophilic")
_DECLARED = {
    "footprint_kgco2e_per_t": FOOTPRINT,
    "crude_protein_pct": PROTEIN,
    **dict.fromkeys(
        ("ash_pct", "gross_energy_mj_per_kg", "energy_digestibility_pct", "n_digestibility_pct"), DIGESTIBILITY
    ),
}
_BOUGHT, _SOLD = ("gilts_bought", "weaners_bought", "growers_bought"), ("sows_culled", "weaners_sold", "growers_sold")
_STAGE = ["farm_id", "animals"]
_BY_STAGE = ["animals"]


def signs(
    tables: Calculation, blends: Blends, farms: pl.DataFrame, falls: pl.DataFrame, levers: pl.DataFrame
) -> list[pl.DataFrame]:
    stages, years, rooms, outlets = (
        rows.join(farms, on="farm_id", how="semi")
        for rows in (blends.stages, blends.years, blends.rooms, blends.outlets)
    )
    stages = stages.with_columns(french(ANIMALS))
    ends = years.select("farm_id", last_year="year", start_year=at_start("year"))
    return [
        *_on_measures(tables, stages, years, levers),
        *_on_sources(tables, stages, ends),
        *_on_buildings(tables, rooms, outlets, levers),
        _on_conversion(tables, ends, falls),
    ]


def _at_end(value: pl.Expr, end: str) -> pl.Expr:
    return value.filter(col("year") == col(f"{end}_year"))


def _on_measures(
    tables: Calculation, stages: pl.DataFrame, years: pl.DataFrame, levers: pl.DataFrame
) -> list[pl.DataFrame]:
    factors, change = tables.factors, col("change")

    def bound(measures: tuple[_Measure, ...], suffix: str) -> pl.Expr:
        return col("bound").replace_strict({each.bound: factors[f"doubt_{each.bound}_{suffix}"] for each in measures})

    feeds = pl.concat(each.of(stages) for each in _OF_FEED)
    herds = stages.drop(PLACE).join(years.select("farm_id", *PLACE), on="farm_id")
    rows = pl.concat([feeds, *(m.of(herds) for m in _OF_ANIMALS), *(m.of(years) for m in _OF_A_YEAR)], how="diagonal")
    heated = col("farm_id").is_in(levers.filter(col("lever").is_in(_HEAT_SOURCES))["farm_id"].implode())
    steep = rows.filter(
        col("moved") > bound((*_OF_FEED, *_OF_ANIMALS, *_OF_A_YEAR), "frac"), ~heated | (change != FUELS)
    )

    # A new formula moves everything, so one declared lever that shows in a stage's feed explains the rest of it.
    of_lever = {lever: part for part, some in _FEED_LEVERS.items() for lever in some}
    declared = levers.filter(family="feed").select("farm_id", change=col("lever").replace_strict(of_lever))
    moved = feeds.filter(col("moved") > factors["doubt_feed_noise_frac"]).join(declared, on="farm_id", how="semi")
    undeclared = moved.join(moved.join(declared, on=["farm_id", "change"], how="semi"), on=_STAGE, how="anti")
    names = {part: ", ".join(some) for part, some in _FEED_LEVERS.items()}
    return [
        STEEP.at(steep, change, scope=_BY_STAGE),
        ODD_FEED.at(feeds.filter(col("after") > bound(_OF_FEED, "most")), WHOLE_FARM),
        UNDECLARED_FEED.at(undeclared.with_columns(levers=change.replace(names)), change, scope=_BY_STAGE),
    ]


def _on_sources(tables: Calculation, stages: pl.DataFrame, ends: pl.DataFrame) -> list[pl.DataFrame]:
    """Values that come from another source at each end, or from the user rather than from a formula."""
    factors, eaten = tables.factors, col("eaten_t")
    feed = ["farm_id", "year", "animals", "feed"]
    rations = tables["rations"].join(ends, on="farm_id")
    named = stages.select(*_STAGE, "animals_fr", *PLACE)

    def mean(value: pl.Expr, end: str) -> pl.Expr:
        return _at_end(value * eaten, end).sum() / _at_end(eaten, end).sum()

    bases = []
    for column, change in _DECLARED.items():
        # A stage that takes one common value gains nothing by it.
        own = col(f"common_{column}").is_null() if f"common_{column}" in rations else pl.lit(True)
        declared = PER_CENT * (col(column).is_not_null() & own)
        shares = rations.group_by(_STAGE).agg(before=mean(declared, "start"), after=mean(declared, "last"))
        shares = shares.filter((col("after") - col("before")).abs() > PER_CENT * factors["doubt_basis_frac"])
        label = FEEDS[column].label
        bases.append(FEED_BASIS.at(shares.join(named, on=_STAGE), change, scope=_BY_STAGE, column=column, label=label))

    lines = tables["ingredients"].join(ends, on="farm_id")
    formulas = lines.group_by(feed).agg(
        formula=(col("share_frac") * col("kgco2e_per_t")).sum(),
        haul_km=(col("share_frac") * pl.coalesce("distance_km", "default_km")).sum(),
    )
    hauled = rations.filter(~col("own_footprint")).join(formulas, on=feed).group_by(_STAGE)
    hauls = hauled.agg(before=mean(col("haul_km"), "start"), after=mean(col("haul_km"), "last")).drop_nans()
    hauls = hauls.filter(col("before") > factors["doubt_haul_km"], col("after") < col("before") / 2)
    both = rations.drop_nulls("footprint_kgco2e_per_t").join(formulas, on=feed)
    falls = {
        f"{name}_pct": PER_CENT * (1 - mean(col(column), "last") / mean(col(column), "start")).fill_nan(None)
        for name, column in (("declared", "footprint_kgco2e_per_t"), ("formula", "formula"))
    }
    gap = col("declared_pct") - col("formula_pct") > PER_CENT * factors["doubt_formula_gap_frac"]
    added = lines.join(shipped(factors.declared["pig_ingredients"]), on="ingredient", how="anti").filter(
        col("year") == col("last_year"),
        col("energy_mj_per_kg") > 0,
        col("kgco2e_per_t") < factors["doubt_ingredient_kgco2e_per_t"],
    )
    return [
        *bases,
        OWN_FOOTPRINT.at(
            both.group_by(_STAGE).agg(**falls).filter(gap).join(named, on=_STAGE), FOOTPRINT, scope=_BY_STAGE
        ),
        LONG_HAUL.at(hauls.join(named, on=_STAGE), FOOTPRINT, scope=_BY_STAGE),
        OWN_INGREDIENT.at(added, FOOTPRINT, scope=_BY_STAGE),
    ]


def _on_buildings(
    tables: Calculation, rooms: pl.DataFrame, outlets: pl.DataFrame, levers: pl.DataFrame
) -> list[pl.DataFrame]:
    factors, change = tables.factors, col("change")
    fitted = pl.concat(rooms.with_columns(change=name) for name in ("removal_part", "emptying_part", "ambience_part"))
    # A farm with no lever of this kind has the common doubt on the whole cause.
    declared = levers.filter(col("lever").is_in(causes.HOUSING.levers)).select("farm_id", change="lever")
    undeclared = fitted.filter(change.is_in(causes.HOUSING.levers)).join(declared, on="farm_id", how="semi")
    undeclared = undeclared.join(declared, on=["farm_id", "change"], how="anti").unique(
        ["farm_id", "building", "change"]
    )

    sooner = fitted.filter(change=FREQUENT_REMOVAL).unique("room")
    batches = factors.table("pig_categories").select("batch_days", **{f"category{START}": "category"})
    long = sooner.join(batches, on=f"category{START}").with_columns(
        *(at_start(name).alias(name) for name in PLACE), usual_days=pl.coalesce(at_start("removal_days"), "batch_days")
    )

    def own(rows: pl.DataFrame, table: str, column: str) -> pl.DataFrame:
        added = rows.drop_nulls(column).join(shipped(factors.declared[table]), on=column, how="anti")
        return added.unique(["farm_id", column]).with_columns(option=column)

    digesters = tables["manure_units"].join(outlets.filter("digests"), on=["farm_id", "year"], how="semi")
    shares = pl.concat(
        [
            rooms.select("farm_id", *PLACE, category=at_start("category"), before=PER_CENT * col("share"), after=0.0),
            rooms.select("farm_id", *PLACE, "category", before=0.0, after=PER_CENT * col("share")),
        ]
    )
    shares = shares.sort(PLACE).group_by("farm_id", "category").agg(col(PLACE).first(), col("before", "after").sum())
    shifted = (col("after") - col("before")).abs() > PER_CENT * factors["doubt_places_frac"]
    return [
        UNDECLARED_FITTING.at(undeclared, change),
        LONG_EMPTYING.at(long.filter(at_start("days") > col("usual_days") * factors["doubt_emptying_ratio"]), change),
        OWN_OPTION.at(own(sooner, "pig_removals", "manure_removal"), FREQUENT_REMOVAL),
        OWN_OPTION.at(own(digesters, "pig_digesters", "digester"), DIGESTION),
        OWN_OPTION.at(own(digesters.filter(kind="treatment"), "pig_techniques", "technique"), DIGESTION),
        THIN_PLACES.at(shares.filter(shifted), CATEGORIES),
    ]


def _on_conversion(tables: Calculation, ends: pl.DataFrame, falls: pl.DataFrame) -> pl.DataFrame:
    """Each year may agree with its own indicator, and the two gaps still add up to a gain.

    Sales do not show a change in the stock of animals, so a small drift is a year's noise, unless a feed, a purchase
    or a sale that would give it looks short, or the farm owes much of its fall to it.
    """
    factors = tables.factors

    def ratio(name: str) -> pl.Expr:
        return _at_end(col(name), "last").first() / _at_end(col(name), "start").first()

    def moved(name: str) -> pl.Expr:
        """The change in a count of animals per tonne of feed, as a share of the reference's."""
        first, last = (_at_end(col(name).fill_null(0) / col("feed_t"), end).first() for end in ("start", "last"))
        return (last / first - 1).fill_nan(0)

    most_moved = factors["doubt_purchases_frac"]
    miscounted = [*(moved(name) < -most_moved for name in _BOUGHT), *(moved(name) > most_moved for name in _SOLD)]
    feeds = tables["feeds"].filter(col("eaten_t") > 0).group_by("farm_id", "year").agg(feeds=pl.len())
    herds = tables["herds"].join(ends, on="farm_id").join(feeds, on=["farm_id", "year"])
    farms = herds.group_by("farm_id").agg(
        *(_at_end(col(name), "last").first() for name in PLACE),
        drift=1 - ratio("computed_conversion") / ratio("feed_conversion"),
        thin=pl.any_horizontal(ratio("feeds") < 1, *miscounted),
    )
    falls = falls.group_by("farm_id").agg(fall=col("fall_pct").filter(col("declared")).sum() / PER_CENT)
    drift = col("drift")
    most = ((col("fall") - drift) * factors["doubt_noise_of_gain_frac"]).clip(None, factors["doubt_year_noise_frac"])
    drifting = farms.join(falls, on="farm_id").filter(drift > factors["doubt_drift_frac"], col("thin") | (drift > most))
    drifting = drifting.with_columns(drift_pct=PER_CENT * drift)
    return CONVERSION_DRIFT.at(drifting, causes.UNDECLARED_INTAKE, scope=["drift_pct"])
