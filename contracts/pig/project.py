"""What every farm of a pig project gives: its diagnostics, its levers and its nitrogen."""

from dataclasses import replace

import polars as pl

from _glane.contracts.columns import amount, choice
from _glane.contracts.farms import DEPARTMENT, FARM_ID, YEAR, declaration, farms_table
from _glane.contracts.findings import error, warning
from _glane.contracts.pig_manure import named, number
from _glane.contracts.tables import Field, Rule, Table

# Each post of the indicator, with its French name and what it covers.
POSTS = {
    "housing": ("Bâtiment", "Enteric methane, and manure in buildings and outdoors."),
    "storage_treatment": ("Stockage et traitement", "Storage, treatment and digestion of manure."),
    "feed": ("Aliments", "Growing, carrying and milling feed."),
    "energy": ("Énergie", "Electricity, fuel and gas."),
    "other_inputs": ("Autres intrants", "Bought animals and straw."),
}
POST_FR = pl.col("post").replace({post: label for post, (label, _) in POSTS.items()}).alias("post_fr")
_POSTS_IN_FRENCH = {
    "housing": "b[âa]timents?",
    "storage_treatment": "stockage(?: et traitement)?",
    "feed": "aliments?",
    "energy": "[ée]nergie",
    "other_inputs": "(?:autres )?intrants",
}


def _posts(text: pl.Expr) -> pl.Expr:
    text = text.str.to_lowercase()
    for post, french in _POSTS_IN_FRENCH.items():
        text = text.str.replace_all(rf"\b{french}\b", post)
    return text


# The physiological stages that each orientation keeps.
ORIENTATIONS = {
    "farrow_to_finish": ("sows", "post_weaning", "fattening"),
    "farrow_to_grower": ("sows", "post_weaning"),
    "farrow_to_wean": ("sows",),
    "wean_to_grower": ("post_weaning",),
    "wean_to_finish": ("post_weaning", "fattening"),
    "finisher": ("fattening",),
}
ORIENTATION = choice(
    "orientation",
    "Orientation",
    "The stages that the farm keeps.",
    required=False,
    farrow_to_finish="naisseur-engraisseur",
    farrow_to_grower="naisseur post-sevreur|naisseur traditionnel",
    farrow_to_wean="naisseur|naisseur vente au sevrage",
    wean_to_grower="post-sevreur",
    wean_to_finish="post-sevreur engraisseur",
    finisher="engraisseur",
)
STAGE = choice(
    "stage",
    "Étape",
    "The reference, a diagnostic on the way, or the final one.",
    start="initial|début|T0",
    intermediate="intermédiaire|interim|T1|T2|T3|T4",
    end="final|fin|T5",
)
SITES = Field(
    "sites",
    "list",
    "Indicatifs de marquage",
    "Marks of the sites covered, separated by spaces.",
    tidy=lambda text: text.str.to_uppercase(),
)
COMPLETED_ON = Field("completed_on", "date", "Date de fin du diagnostic", "Last day of the diagnostic.")
LIVE_WEIGHT = Field(
    "live_weight_kg",
    "number",
    "Poids vif produit",
    "Live weight that left the farm in the year, culled sows included.",
    "kg",
    required=True,
    above=0,
    usual=(10_000, 20_000_000),
)


def keeps(animals: str, orientation: str = "orientation") -> pl.Expr:
    """Whether the orientation in that column has this stage."""
    return pl.col(orientation).is_in([name for name, stages in ORIENTATIONS.items() if animals in stages])


def _collective(name: str, label: str, doc: str) -> Field:
    doc = f"For the corrective factor, the same for all farms of a reference year: {doc}"
    return amount(name, label, doc, "kgCO2e/kg", usual=(1.5, 6), positive=True)


_PAST, _THAT_YEAR = "collective_past_kgco2e_per_kg", "collective_year_kgco2e_per_kg"
_HALF_CORRECTION = error(
    "corrective_factor",
    f"A corrective factor needs both {_PAST} and {_THAT_YEAR}, and a specific reference. Complete or remove it.",
    "Le facteur correctif exige les deux indicateurs collectifs et une référence spécifique. "
    "Complétez-le ou retirez-le.",
)
_UNKNOWN_POST = error(
    "unknown_choice",
    f"aided_posts must list some of: {', '.join(POSTS)}.",
    "« Postes aidés » doit contenir des valeurs parmi : bâtiment, stockage, aliments, énergie, intrants.",
)
_AID_DENIED = error(
    "aid_contradiction",
    "aided_posts names posts, but other_aid is no. Correct one of them.",
    "Des postes aidés sont indiqués alors que « Autres aides » vaut non. Corrigez l’un ou l’autre.",
)

FARMS = farms_table(
    DEPARTMENT,
    choice(
        "reference",
        "Scénario de référence",
        "The farm's own first diagnostic, or the promoter's indicator.",
        specific="spécifique",
        generic="générique",
    ),
    Field(
        "ramp_years",
        "integer",
        "Années de mise en œuvre",
        "A of equation 5: the years after which every lever is in place.",
        "years",
        required=True,
        minimum=1,
    ),
    declaration("other_aid", "Autres aides", "the levers get public or private aid, the CAP's first pillar aside"),
    declaration("additionality_shown", "Additionnalité démontrée", "the aid is shown not to be enough"),
    Field(
        "aided_posts",
        "list",
        "Postes aidés",
        "All the posts that the aided levers lower, separated by spaces. Default: all.",
        tidy=_posts,
    ),
    Field("energy_certificate_on", "date", "Date du CEE", "When the latest energy-saving certificate was signed."),
    Field("generic_grounds", "text", "Motif de la référence générique", "Why a generic reference is used."),
    declaration("new_entrant", "Nouvel installé", "the farmer set up too lately to have a reference of their own"),
    _collective(_PAST, "Indicateur collectif des années passées", "mean of earlier years' diagnostics."),
    _collective(_THAT_YEAR, "Indicateur collectif de l’année", "mean of the reference year's diagnostics."),
    choice(
        "renewal",
        "Renouvellement",
        "For a second period: it keeps the first one's levers and reference, or adds levers and starts from its end.",
        required=False,
        maintained_levers="maintien des leviers",
        new_levers="nouveaux leviers",
    ),
    declaration(
        "renewal_adjusted",
        "Référence ajustée aux leviers reconduits",
        "a GEEP simulation has adjusted the reference for the levers that a renewal drops",
    ),
    choice(
        "structure_change",
        "Évolution structurelle",
        "What happened to the farm during the project.",
        required=False,
        none="aucune",
        enlargement="agrandissement",
        partial_expropriation="expropriation partielle",
        expropriation="expropriation totale",
        transfer_continued="transmission avec poursuite",
        transfer_stopped="transmission avec arrêt",
        herd_stopped="arrêt de l’atelier",
    ),
    declaration("successor_committed", "Engagement du repreneur", "the successor signed to carry on the project"),
    declaration("has_gte", "GTE disponible", "the farm has a GTE for the years of its diagnostics"),
    declaration("ied", "Élevage IED", "the farm falls under the Industrial Emissions Directive"),
    declaration("beyond_ied", "Leviers au-delà des obligations IED", "its levers go beyond that directive's limits"),
    Field("digester_completed_on", "date", "Date d’achèvement du méthaniseur", "When the digester was finished."),
    choice(
        "digester_supply",
        "Approvisionnement du méthaniseur",
        "Farm inputs only, or other waste too. It sets the ceiling on the return rate.",
        required=False,
        autonomous="autonome",
        territorial="territoriale",
    ),
    Field(
        "digester_return_pct",
        "number",
        "TRI du méthaniseur",
        "Internal rate of return before tax, over 15 years.",
        "%",
        minimum=-100,
        maximum=100,
    ),
    declaration("digestate_covered", "Stockage du digestat couvert", "the digestate's store is covered"),
    declaration("automatic_flare", "Torchère automatisée", "the digester has an automatic flare"),
    rules=(
        Rule(_HALF_CORRECTION, _PAST, pl.col(_PAST).is_null() != pl.col(_THAT_YEAR).is_null()),
        Rule(_HALF_CORRECTION, _PAST, pl.col(_PAST).is_not_null() & (pl.col("reference") == "generic")),
        Rule(
            _UNKNOWN_POST, "aided_posts", ~pl.col("aided_posts").list.eval(pl.element().is_in(list(POSTS))).list.all()
        ),
        Rule(_AID_DENIED, "aided_posts", pl.col("aided_posts").is_not_null() & ~pl.col("other_aid")),
    ),
)

_INDICATOR = pl.sum_horizontal(f"{post}_kgco2e" for post in POSTS) / pl.col("live_weight_kg")
_ODD_INDICATOR = warning(
    "unusual_indicator",
    "The posts are usually 1 to 12 kg CO2e per kg of live weight. Check that each is the year's total, in kg.",
    "Les postes totalisent d’ordinaire 1 à 12 kg éq. CO2 par kg vif. Vérifiez que chacun est un total annuel, en kg.",
)

_EMPTY_POST = error(
    "empty_post",
    "No herd lives without this post. Give its total from the diagnostic.",
    "Ce poste ne peut pas être nul. Reportez son total, tel qu’il figure dans le diagnostic.",
)

DIAGNOSTICS = Table(
    "diagnostics",
    "Diagnostics",
    "A row per GEEP diagnostic. For a generic reference, the start row is the promoter's indicator times the farm's "
    "own live weight.",
    (
        *(FARM_ID, STAGE, YEAR, LIVE_WEIGHT),
        *(number(f"{post}_kgco2e", label, doc, "kgCO2e", required=True) for post, (label, doc) in POSTS.items()),
        Field("tool_version", "id", "Version de GEEP", "Version of GEEP. It is the same in all of a farm's rows."),
        *(COMPLETED_ON, ORIENTATION, SITES),
    ),
    key=("farm_id", "stage", "year"),
    rules=(
        Rule(_ODD_INDICATOR, "live_weight_kg", ~_INDICATOR.is_between(1, 12)),
        *(Rule(_EMPTY_POST, name, pl.col(name) == 0) for name in ("housing_kgco2e", "feed_kgco2e")),
    ),
)

LEVER = named("lever", "Levier", "A lever of table 4, by its key or its French name.")
LEVERS = Table(
    "levers",
    "Leviers",
    "A row per lever that a farm has put in place.",
    (
        FARM_ID,
        replace(LEVER, lookup="pig_levers"),
        Field(
            "renewed",
            "boolean",
            "Levier reconduit",
            "In a renewal, for each lever of the first period: whether it is kept. Blank for a new lever.",
        ),
    ),
    key=("farm_id", "lever"),
)

_MORE_OUT_THAN_IN = error(
    "nitrogen_balance",
    "More N is treated and exported than is produced and imported. Correct these amounts.",
    "L’azote traité et exporté dépasse l’azote produit et importé. Corrigez ces quantités.",
)
SPREAD_N = pl.col("produced_kg_n") + pl.col("imported_kg_n") - pl.col("treated_kg_n") - pl.col("exported_kg_n")

NITROGEN = Table(
    "nitrogen",
    "Azote",
    "Organic N of the whole farm, for the years of its first and last diagnostics.",
    (
        FARM_ID,
        YEAR,
        number("produced_kg_n", "Azote produit", "N from all the farm's livestock.", "kg N", required=True),
        number("imported_kg_n", "Azote importé", "N received from others.", "kg N", required=True),
        number("treated_kg_n", "Azote traité", "N removed by treatment.", "kg N", required=True),
        number("exported_kg_n", "Azote exporté", "N sent to others.", "kg N", required=True),
        number("utilised_area_ha", "SAU", "Utilised area, as declared for the CAP. 0 if none.", "ha", required=True),
    ),
    key=("farm_id", "year"),
    rules=(Rule(_MORE_OUT_THAN_IN, "exported_kg_n", SPREAD_N.round(6) < 0),),
)

PRODUCTION = Table(
    "production",
    "Production",
    "Optional: live weight in years without a diagnostic. It counts once every project year has one.",
    (FARM_ID, YEAR, LIVE_WEIGHT),
    key=("farm_id", "year"),
)

OPTIONS = (
    Field("geep_version", "id", "Dernière version de GEEP", "The latest version of GEEP at the end of the project."),
    Field("geep_released", "date", "Date de sortie de cette version", "When that version came out."),
)
