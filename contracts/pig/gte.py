"""What the engine reads of a herd and its feed: the standard GTE indicators, under their usual French names."""

from dataclasses import replace

import polars as pl

from _glane.contracts.columns import amount, choice
from _glane.contracts.farms import FARM_ID, YEAR
from _glane.contracts.findings import error
from _glane.contracts.pig.gte_headers import PASSED_OVER, SYNONYMS
from _glane.contracts.pig.project import COMPLETED_ON, ORIENTATION, SITES, STAGE, keeps
from _glane.contracts.pig_manure import SHARE, named, number
from _glane.contracts.tables import Field, Reference, Rule, Table


def _indicator(name: str, unit: str, usual: tuple[float, float], doc: str, label: str, *aliases: str) -> Field:
    """A positive number. Beyond three times its usual range, it is in another unit."""
    low, high = usual
    return Field(name, "number", label, doc, unit, minimum=low / 3, maximum=high * 3, usual=usual, aliases=aliases)


def _heads(name: str, doc: str, label: str, *aliases: str) -> Field:
    return amount(name, label, doc, "head", aliases=aliases)


def _losses(name: str, label: str, *aliases: str) -> Field:
    return amount(name, label, "Losses and seizures, of those that enter.", "%", 60, (0.3, 15), aliases=aliases)


def _digestibility(name: str, label: str, doc: str) -> Field:
    return amount(name, label, doc, "%", 100, (60, 95), minimum=10)


def _energy(name: str, label: str, doc: str, unit: str) -> Field:
    return amount(name, label, doc, unit, required=True, aliases=(f"consommation {label.split()[0]}",))


# Each says that it is a rate: bare losses may be a number of animals.
_LOSS_RATES = ("taux de pertes", "taux de mortalité", "% pertes", "% pertes et saisies", "% mortalité")
_SOWS = (
    _heads("sows", "Mean number of sows present.", "Truies présentes", "nombre de truies présentes", "effectif truies"),
    _heads(
        "sows_culled",
        "Sows and boars sold.",
        "Truies réformées",
        "vente femelle",
        "réformes",
        "réformes vendues",
        "truies de réforme vendues",
    ),
    _indicator(
        "cull_weight_kg",
        "kg",
        (160, 320),
        "Their mean live weight.",
        "Poids vif des réformes",
        "poids des truies de réforme",
    ),
    _heads(
        "gilts_bought", "Gilts and boars bought. 0 if the farm rears its own.", "Cochettes achetées", "achat femelle"
    ),
    _indicator(
        "gilt_weight_kg",
        "kg",
        (60, 170),
        "Weight of a gilt on joining the herd.",
        "Poids des cochettes",
        "poids des cochettes achetées",
        "poids d’entrée des cochettes",
    ),
)
_WEANING = _indicator(
    "weaning_weight_kg",
    "kg",
    (5, 13),
    "Weight at weaning.",
    "Poids moyen d’entrée en post-sevrage",
    "poids au sevrage",
    "poids des porcelets au sevrage",
)
_GROWER = _indicator(
    "grower_weight_kg",
    "kg",
    (20, 40),
    "Weight on entering fattening. Default: that on leaving post-weaning.",
    "Poids moyen d’entrée en engraissement",
)
_GROWER_EXIT = replace(
    _GROWER,
    name="post_weaning_exit_weight_kg",
    label="Poids moyen de sortie de post-sevrage",
    doc="Weight on leaving post-weaning. Default: that on entering fattening.",
    aliases=("poids de vente en post-sevrage",),
)
_POST_WEANING = (
    _losses(
        "post_weaning_losses_pct",
        "Taux de pertes et saisies en post-sevrage",
        "taux de perte et saisie en post-sevrage",
        *(f"{words} en post-sevrage" for words in _LOSS_RATES),
    ),
    _indicator(
        "post_weaning_gain_g_per_day",
        "g/day",
        (300, 650),
        "Daily gain.",
        "GMQ technique en post-sevrage",
        "GMQ 8-30",
        "GMQ technique 8-30",
        "GMQ 8-30 kg",
        "GMQ 8-30 en post-sevrage",
    ),
)
_FATTENING = (
    _losses(
        "fattening_losses_pct",
        "Taux de pertes et saisies en engraissement",
        "taux de perte et saisie en engraissement",
        *(f"{words} en engraissement" for words in _LOSS_RATES),
    ),
    _indicator(
        "fattening_gain_g_per_day",
        "g/day",
        (600, 1100),
        "Daily gain.",
        "GMQ technique en engraissement",
        "GMQ 30-115",
        "GMQ technique 30-115",
        "GMQ 30-115 kg",
        "GMQ 30-115 en engraissement",
    ),
    _indicator(
        "slaughter_weight_kg",
        "kg",
        (100, 150),
        "Live weight at sale.",
        "Poids moyen de sortie en engraissement",
        "poids vif à l’abattage",
        "poids de vente en engraissement",
        "poids vif de vente des porcs charcutiers",
    ),
)
_SALES = (
    _heads(
        "pigs_sold",
        "Fattened pigs sold. Default: from pigs_per_sow_year.",
        "Porcs charcutiers vendus",
        "charcutiers vendus",
    ),
    _indicator(
        "pigs_per_sow_year",
        "head/sow/year",
        (14, 35),
        "Pigs and piglets sold per sow present.",
        "Porcs produits par truie présente et par an",
        "nombre de porc produit par truie présente par an",
        "porcs produits par truie et par an",
        "porcs produits par truie",
    ),
    _heads("piglets_sold", "Piglets sold, where the orientation tells at which stage.", "Porcelets vendus"),
    _heads("piglets_bought", "Piglets bought by a farm without sows, for its first stage.", "Porcelets achetés"),
    _heads(
        "weaners_sold",
        "Piglets sold at weaning. Default: none.",
        "Porcelets vendus au sevrage",
        "porcelets sevrés vendus",
    ),
    _heads(
        "growers_sold",
        "Piglets sold after post-weaning. Default: none.",
        "Porcelets vendus en sortie de post-sevrage",
        "porcelets vendus en post-sevrage",
    ),
    _heads(
        "weaners_bought",
        "Piglets bought at weaning. Default: none.",
        "Porcelets achetés au sevrage",
        "porcelets sevrés achetés",
        "porcelets achetés à l’entrée en post-sevrage",
    ),
    _heads(
        "growers_bought",
        "Piglets bought to fatten. Default: none.",
        "Porcelets achetés à l’entrée en engraissement",
        "porcelets achetés en engraissement",
    ),
    _heads("other_breeders", "Mean number of boars and unserved gilts. Default: none.", "Verrats et prétroupeau"),
    _indicator(
        "lean_pct", "%", (52, 66), "Lean meat. Default: the national mean.", "TMP", "T.M.P", "taux de muscle des pièces"
    ),
    replace(
        _losses("suckling_losses_pct", "Taux de pertes sur nés vivants", "% pertes sur nés vivants"),
        doc="Piglets lost before weaning, of those born alive. It serves only to forecast a breeder's fewer_losses.",
        usual=(3, 30),
    ),
)
_CHECKS = (
    replace(
        _indicator(
            "feed_conversion",
            "kg/kg",
            (1.4, 7),
            "All feed over all weight gained.",
            "Indice de consommation global",
            "IC global",
        ),
        required=True,
    ),
    _indicator(
        "post_weaning_conversion",
        "kg/kg",
        (1.3, 2.3),
        "A check only.",
        "Indice de consommation technique en post-sevrage",
        "IC technique 8-30",
        "IC 8-30",
        "IC 8-30 kg",
        "IC 8-30 en post-sevrage",
    ),
    _indicator(
        "fattening_conversion",
        "kg/kg",
        (2.1, 3.6),
        "A check only.",
        "Indice de consommation technique en engraissement",
        "IC technique 30-115",
        "IC 30-115",
        "IC 30-115 kg",
        "IC 30-115 en engraissement",
    ),
    _indicator(
        "feed_kg_per_sow_year",
        "kg/sow/year",
        (950, 1700),
        "A check only.",
        "Consommation d’aliment par truie présente par an",
        "aliment par truie",
        "aliment par truie et par an",
        "aliment par truie présente et par an",
        "consommation d’aliment par truie et par an",
    ),
    _indicator(
        "live_weight_kg_per_sow_year",
        "kg/sow/year",
        (150, 4200),
        "A check only.",
        "Kg vifs produits par truie présente et par an",
        "kg vifs produits par truie",
        "kg vifs produits par truie et par an",
        "kg produits par truie présente et par an",
    ),
    _indicator(
        "weaned_per_sow_year",
        "head/sow/year",
        (15, 38),
        "A check only.",
        "Porcelets sevrés par truie présente et par an",
        "porcelets sevrés par truie et par an",
        "sevrés par truie présente et par an",
        "sevrés par truie et par an",
    ),
)
# They are compared with the other indicators, and no result is computed from them.
CHECKED = tuple(each.name for each in _CHECKS)
_PURCHASES = (
    _energy("electricity_kwh", "Électricité achetée", "Electricity bought for the pigs.", "kWh"),
    _energy("fuel_l", "Fuel acheté", "Fuel bought.", "L"),
    _energy("gas_kg", "Gaz acheté", "Gas bought.", "kg"),
    number("straw_bought_t", "Paille achetée", "Straw bought. Default: all the litter of straw floors.", "t"),
)

_NEEDED = {
    "sows": (*_SOWS, _WEANING),
    "post_weaning": (_WEANING, *_POST_WEANING),
    "fattening": _FATTENING,
}
_ONLY_WITH = {
    "sows": ("sows", "sows_culled", "gilts_bought", "other_breeders", "weaners_sold"),
    "post_weaning": ("growers_sold", "weaners_bought"),
    "fattening": ("pigs_sold", "growers_bought"),
}
_FOR_STAGE = error(
    "missing_value",
    "A farm of this orientation needs this indicator. Fill it in, or correct the orientation.",
    "Cette orientation exige cet indicateur. Renseignez-le ou corrigez l’orientation.",
)
_NO_SUCH_STAGE = error(
    "orientation_mismatch",
    "This number does not fit a farm of this orientation. Correct one of them.",
    "Ce nombre est incompatible avec l’orientation de l’élevage. Corrigez l’un ou l’autre.",
)
_NO_SALES = error(
    "missing_value",
    "pigs_sold is required, unless a farm with sows gives pigs_per_sow_year. Fill it in.",
    "Le nombre de porcs charcutiers vendus est à renseigner, sauf si celui des porcs produits par truie l’est.",
)
_NO_GROWTH = error(
    "weights_out_of_order",
    "Animals leave a stage heavier than they entered it. Correct this weight or the one before it.",
    "Un animal sort d’un stade plus lourd qu’il n’y est entré. Corrigez ce poids ou le précédent.",
)
_WHICH_PIGLETS = error(
    "ambiguous_piglets",
    "On a farm of this orientation, these piglets could be weaners or growers. Give them under {columns}.",
    "Pour cette orientation, ces porcelets peuvent être au sevrage ou en sortie de post-sevrage. Indiquez-les dans "
    "la colonne de leur stade.",
)
_PIGLETS_DIFFER = error(
    "piglets_differ",
    "This number is not the sum of the piglets given by stage. Correct one of them.",
    "Ce nombre n’est pas la somme des porcelets indiqués par stade. Corrigez l’un ou l’autre.",
)
# The orientations on which piglets sold or bought, with no stage named, can only be those of one column.
PIGLET_MOVEMENTS = {
    "sold": {"weaners": ["farrow_to_wean"], "growers": ["farrow_to_grower", "wean_to_grower", "wean_to_finish"]},
    "bought": {"weaners": ["wean_to_grower", "wean_to_finish"], "growers": ["finisher"]},
}


def _piglet_rules(way: str) -> tuple[Rule, ...]:
    name, kinds = f"piglets_{way}", PIGLET_MOVEMENTS[way]
    by_stage = pl.sum_horizontal(f"{kind}_{way}" for kind in kinds)
    told = pl.col("orientation").is_in([each for orientations in kinds.values() for each in orientations])
    which = replace(_WHICH_PIGLETS, en=_WHICH_PIGLETS.en.format(columns=f"weaners_{way} or growers_{way}"))
    return (
        Rule(which, name, (pl.col(name) > 0) & (by_stage == 0) & ~told),
        Rule(_PIGLETS_DIFFER, name, (by_stage > 0) & ~pl.col(name).is_close(by_stage)),
    )


_GROWTH = (
    ("weaning_weight_kg", "post_weaning_exit_weight_kg"),
    ("post_weaning_exit_weight_kg", "slaughter_weight_kg"),
    ("weaning_weight_kg", "grower_weight_kg"),
    ("grower_weight_kg", "slaughter_weight_kg"),
    ("gilt_weight_kg", "cull_weight_kg"),
)

_STAGE = replace(STAGE, required=False, doc=f"{STAGE.doc} Default: from the year and the project's dates.")
_YEAR = replace(YEAR, aliases=("fin de période", "date de fin de période", "exercice", "fin d’exercice", "date de fin"))

GTE = Table(
    "gte",
    "GTE",
    "A row per farm and period of twelve months, under the year in which it ends.",
    (
        *(FARM_ID, _STAGE, _YEAR, replace(ORIENTATION, required=True), COMPLETED_ON, SITES),
        *(*_SOWS, _WEANING, _GROWER_EXIT, _GROWER, *_POST_WEANING, *_FATTENING, *_SALES, *_CHECKS, *_PURCHASES),
        Field(
            "mean_temperature_c",
            "number",
            "Température moyenne annuelle",
            "Usual yearly mean, the same in every row of a farm. Default: that of the département's region.",
            "°C",
            minimum=0,
            maximum=30,
        ),
    ),
    key=("farm_id", "year"),
    rules=(
        *(Rule(_FOR_STAGE, f.name, keeps(at) & pl.col(f.name).is_null()) for at, some in _NEEDED.items() for f in some),
        *(
            Rule(_NO_SUCH_STAGE, name, ~keeps(at) & (pl.col(name) > 0))
            for at, some in _ONLY_WITH.items()
            for name in some
        ),
        Rule(
            _FOR_STAGE,
            _GROWER.name,
            (keeps("post_weaning") | keeps("fattening")) & pl.coalesce(_GROWER.name, _GROWER_EXIT.name).is_null(),
        ),
        *(rule for way in PIGLET_MOVEMENTS for rule in _piglet_rules(way)),
        Rule(_NO_SUCH_STAGE, "sows", keeps("sows") & (pl.col("sows") == 0)),
        Rule(
            _NO_SALES,
            "pigs_sold",
            keeps("fattening")
            & pl.col("pigs_sold").is_null()
            & (~keeps("sows") | pl.col("pigs_per_sow_year").is_null()),
        ),
        *(Rule(_NO_GROWTH, after, pl.col(after) <= pl.col(before)) for before, after in _GROWTH),
    ),
    aliases=("gestion technico-économique",),
    passed_over=PASSED_OVER,
    synonyms=SYNONYMS,
)

ANIMALS = choice(
    "animals",
    "Stade physiologique",
    "Sows go with boars and gilts.",
    sows="truies|reproducteurs",
    post_weaning="post-sevrage",
    fattening="engraissement",
)
MADE_AT = choice("made_at", "Lieu de fabrication", "A feed mill, or the farm.", mill="usine|acheté", farm="ferme|FAF")
GROUND = Field("ground", "boolean", "Broyage", "Whether its ingredients are ground. Default: yes.")
_FEED = named("feed", "Aliment", "Name of the feed.")
COMPOSITION = (
    replace(
        number("crude_protein_pct", "MAT", "Crude protein, as fed."),
        usual=(5, 30),
        aliases=("protéine brute", "protéines brutes", "protéines", "matières azotées totales"),
    ),
    replace(
        number("ash_pct", "Taux de cendres", "Ash, as fed."),
        usual=(1, 15),
        aliases=("cendres brutes", "cendres", "matières minérales"),
    ),
    amount("gross_energy_mj_per_kg", "Énergie brute", "Gross energy, as fed.", "MJ/kg", 45, (10, 22)),
    _digestibility("energy_digestibility_pct", "Digestibilité de l’énergie", "Of energy, for these animals."),
    _digestibility("n_digestibility_pct", "Digestibilité de l’azote", "Of N, faecal, for these animals."),
    amount(
        "footprint_kgco2e_per_t",
        "Impact carbone",
        "Footprint on leaving the mill, by the method's rules.",
        "kgCO2e/t",
        usual=(150, 1500),
        minimum=5,
    ),
)
# What a standard feed stands in for. Every label gives the protein.
STANDARD = [each.name for each in COMPOSITION if each.name != "crude_protein_pct"]

FEEDS = Table(
    "feeds",
    "Aliments",
    "A row per farm, year, stage and feed. A value left blank is computed from the feed's formula. With no "
    "formula, only the protein is required.",
    (
        *(FARM_ID, YEAR, ANIMALS, _FEED),
        number("eaten_t", "Quantité consommée", "Feed eaten in the year.", "t", required=True),
        *(MADE_AT, GROUND, *COMPOSITION),
    ),
    key=("farm_id", "year", "animals", "feed"),
    passed_over=(
        *("Phosphore", "Phosphore total", "P", "Calcium", "Sodium", "Lysine", "Méthionine", "Cellulose brute"),
        *("Matières grasses", "Matières grasses brutes", "Fournisseur", "Prix"),
    ),
)

INGREDIENT = named("ingredient", "Matière première", "Name of the ingredient.")
FEED_FORMULAS = Table(
    "feed_formulas",
    "Formules",
    "A row per ingredient of a feed. The shares of a feed sum to 100.",
    (
        *(FARM_ID, YEAR, _FEED, replace(INGREDIENT, lookup="pig_ingredients"), SHARE),
        amount("distance_km", "Distance", "By lorry in France, to where the feed is made.", "km", 2000),
    ),
    key=("farm_id", "year", "feed", "ingredient"),
    references=(Reference("feeds", ("farm_id", "year", "feed")),),
)

PRACTICE = named("practice", "Pratique", "A way to keep litter or to compost, of tables 29, 30 and 35.")
PRACTICES = Table(
    "practices",
    "Pratiques",
    "Optional: a row per practice of a litter building or of a composting unit.",
    (
        *(FARM_ID, YEAR, named("unit", "Bâtiment ou ouvrage", "Name of the building or the unit.")),
        replace(PRACTICE, lookup="pig_practices"),
    ),
    key=("farm_id", "year", "unit", "practice"),
)
