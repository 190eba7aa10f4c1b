"""Inputs and factor tables of the dairy method."""

from dataclasses import replace

import polars as pl

from _glane.contracts import dairy_cobenefits
from _glane.contracts.columns import amount, choice
from _glane.contracts.factors import FactorTable, constants_table
from _glane.contracts.farms import DEPARTMENT, FARM_ID, declaration, farms_table
from _glane.contracts.findings import error
from _glane.contracts.tables import Field, Rule, Table, WideColumns

_SYSTEM = Field(
    "generic_system",
    "integer",
    "Scénario générique",
    "Number of the generic reference. It serves where the decision tree lacks its inputs.",
    minimum=1,
    maximum=11,
    aliases=("fiche",),
)
_MAIZE = Field(
    "winter_maize_silage", "boolean", "Ensilage de maïs en hiver", "Whether the winter ration had maize silage."
)
_MONTH = Field("month", "month", "Mois", "The month, as 2025-01.", required=True)
_YEARLY_YIELD = amount(
    "milk_kg_per_cow_year",
    "Lait par vache et par an",
    "Yearly yield, as it stands in that month. Required with a generic reference.",
    unit="kg/cow/year",
    maximum=25000,
    usual=(3000, 14000),
    minimum=500,
)

FARMS = farms_table(
    Field("ede", "id", "Numéro EDE", "EDE number of the herd."),
    DEPARTMENT,
    Field(
        "reference",
        "choice",
        "Scénario de référence",
        "The reference: the farm's 12 months before the start, a generic system, or the 5 years of its last project.",
        required=True,
        choices={"specific": ("spécifique",), "generic": ("générique",), "renewal": ("renouvellement",)},
    ),
    _MAIZE,
    amount(
        "summer_grazing_pct",
        "Part de pâturage en été",
        "Share of grazing in the summer ration, before the project.",
        unit="%",
        maximum=100,
    ),
    _SYSTEM,
    Field("generic_grounds", "text", "Motif de la référence générique", "Why a generic reference is used."),
    declaration("plant_lever", "Levier végétal", "the project adds plant sources of alpha-linolenic acid"),
    declaration("banned_feeds", "Aliments interdits", "a banned feed or additive was fed during the project"),
    amount(
        "limited_fat_g_per_cow_day",
        "Matière grasse de soja, colza et tournesol",
        "Most fat that soya, rapeseed and sunflower together brought to a ration of the project.",
        unit="g/cow/day",
        maximum=5000,
    ),
    declaration("carbon_agri", "Engagé dans Carbon Agri", "a Carbon Agri project covers any of the same period"),
    declaration("bleu_blanc_coeur", "Filière Bleu-Blanc-Cœur", "the farm was already in the Bleu-Blanc-Cœur chain"),
    declaration("good_practice_charter", "Charte des bonnes pratiques", "the farm holds to the good-practice charter"),
    declaration("herd_present_at_end", "Atelier présent en fin de projet", "the herd is there when the project ends"),
    declaration("additionality_shown", "Additionnalité démontrée", "additionality was shown again, for a renewal"),
)

MILK_PRODUCTION = Table(
    "milk_production",
    "Production laitière",
    "A row per farm and month. For a month with the whole herd dry, write 0 cows.",
    (
        FARM_ID,
        _MONTH,
        amount(
            "cows",
            "Vaches traites",
            "Mean number of cows in milk.",
            unit="cows",
            maximum=20000,
            usual=(0, 1000),
            required=True,
            aliases=("vaches laitières", "VL"),
        ),
        amount(
            "milk_kg_per_cow_day",
            "Lait par vache et par jour",
            "Mean yield of a cow in milk. Required, unless there are 0 cows.",
            unit="kg/cow/day",
            maximum=100,
            usual=(0, 50),
            aliases=("PL",),
        ),
        _YEARLY_YIELD,
    ),
    key=("farm_id", "month"),
    rules=(
        Rule(
            error(
                "no_milk",
                "Cows in milk give at least 1 kg a day. Correct the yield, or write 0 cows if the herd was dry.",
                "Une vache traite donne au moins 1 kg par jour. Corrigez la production, ou indiquez 0 vache.",
            ),
            "milk_kg_per_cow_day",
            (pl.col("cows") > 0) & (pl.col("milk_kg_per_cow_day") < 1),
        ),
        Rule(
            error(
                "missing_value",
                "A month with cows in milk needs their daily yield. Fill it in.",
                "Un mois avec des vaches traites exige leur production journalière. Renseignez-la.",
            ),
            "milk_kg_per_cow_day",
            (pl.col("cows") > 0) & pl.col("milk_kg_per_cow_day").is_null(),
        ),
    ),
)

MILK_PROFILES = Table(
    "milk_profiles",
    "Profils en acides gras",
    "The cells of milk_analyses whose header starts with an acid, such as C16:0, 16:0 or 18:1n-9.",
    (
        FARM_ID,
        Field("acid", "text", "Acide gras", "Header of the column.", required=True),
        Field("amount", "number", "Teneur", "Amount of the acid, in the unit of its row.", minimum=0),
    ),
    named_by="acid",
)
# Its group is the length of the chain.
ACID_HEADER = r"^[Cc]? ?([0-9]{1,2}) ?: ?[0-9]"


def _amount(name: str, label: str, doc: str, *aliases: str) -> Field:
    return Field(name, "number", label, f"{doc}, in the row's unit.", above=0, aliases=aliases)


MILK_ANALYSES = Table(
    "milk_analyses",
    "Analyses de lait",
    "A row per analysis. MIR gives sfa and c18_0; chromatography gives fa_up_to_c16, or a column per acid.",
    (
        FARM_ID,
        Field("sampled_on", "date", "Date de prélèvement", "Day of the sample.", required=True),
        Field("sample_id", "id", "Numéro d’échantillon", "Tells apart two analyses of one day."),
        choice(
            "technique",
            "Technique",
            "Mid-infrared, or gas chromatography.",
            mir="moyen infrarouge|infrarouge",
            gc="chromatographie|CPG",
        ),
        choice(
            "unit",
            "Unité",
            "Unit of every amount in the row.",
            pct_total_fa="% des AG totaux|% AGT|g/100 g AG",
            g_per_100g_milk="g/100 g de lait|g_per_100g",
            g_per_100ml="g/100 ml|g/dl|g_per_100ml_milk",
            g_per_l="g/l|g_per_l_milk|g_per_litre",
        ),
        _amount("sfa", "Acides gras saturés", "Saturated fatty acids", "AGS"),
        _amount("c18_0", "Acide stéarique", "Stearic acid, C18:0"),
        _amount("fa_up_to_c16", "AG ≤ C16", "Fatty acids of 16 carbons or fewer"),
        _amount("total_fa", "Acides gras totaux", "Total fatty acids", "AGT", "Total"),
        _amount("fat", "Matière grasse", "Milk fat, which serves where total_fa is blank", "MG"),
    ),
    key=("farm_id", "sampled_on", "technique", "sample_id"),
    wide=WideColumns(ACID_HEADER, MILK_PROFILES),
)

RATIONS = Table(
    "rations",
    "Rations",
    "Optional evidence for the feeding criteria: a row per farm, month and feed.",
    (
        FARM_ID,
        _MONTH,
        Field("feed", "text", "Aliment", "Name of the feed.", required=True),
        Field("family", "id", "Famille", "Its row in dairy_feeds.", required=True, lookup="dairy_feeds"),
        amount(
            "kg_per_cow_day",
            "Quantité par vache et par jour",
            "Amount fed. Required for a limited family.",
            unit="kg/cow/day",
            maximum=150,
        ),
        amount("fat_pct", "Taux de matière grasse", "Fat in that amount. Required for a limited family.", "%", 100),
    ),
    key=("farm_id", "month", "feed"),
)

TABLES = (FARMS, MILK_PRODUCTION, MILK_ANALYSES, RATIONS, *dairy_cobenefits.TABLES)

_ZONE = Field("zone", "id", "Zone", "Branch of the decision tree.", required=True)
_SYSTEM_KEY = replace(_SYSTEM, required=True, doc="Number of the generic reference.")

FACTOR_TABLES = (
    constants_table("dairy"),
    FactorTable(
        "dairy_generic_systems",
        "The generic references.",
        key=(_SYSTEM_KEY,),
        values=(
            Field("label", "text", "Système", "Name of the system.", required=True),
            replace(_YEARLY_YIELD, doc="Yearly yield behind the printed methane.", required=True),
        ),
        extensible=False,
    ),
    FactorTable(
        "dairy_generic_months",
        "Fatty acids and methane of each generic reference, by calendar month.",
        key=(_SYSTEM_KEY, Field("calendar_month", "integer", "Mois", "From 1 to 12.", required=True)),
        values=(
            Field("share_pct", "number", "AG ≤ C16", "Acids up to C16.", "%", required=True, above=0, maximum=100),
            Field("ch4_g_per_l", "number", "Méthane", "Methane per litre of milk.", "g/L", required=True, above=0),
        ),
        extensible=False,
    ),
    FactorTable(
        "dairy_zones",
        "Zone of each département that the decision tree names. The others are in the zone `other`.",
        key=(replace(DEPARTMENT, required=True),),
        values=(_ZONE,),
    ),
    FactorTable(
        "dairy_tree",
        "The decision tree of the generic references.",
        key=(_ZONE, replace(_MAIZE, required=True)),
        values=(
            Field("grazing_threshold_pct", "number", "Seuil", "Summer grazing that parts two systems.", "%"),
            replace(_SYSTEM, name="system_above", label="Au-dessus", doc="System above the threshold.", aliases=()),
            replace(_SYSTEM_KEY, name="system_otherwise", label="Sinon", doc="System otherwise.", aliases=()),
        ),
        extensible=False,
    ),
    FactorTable(
        "dairy_feeds",
        "Families of feeds, and whether the method bans or limits them.",
        key=(Field("family", "id", "Famille", "Name of the family.", required=True),),
        values=(
            choice(
                "rule", "Règle", "What the method says of it.", banned="interdit", limited="limité", allowed="autorisé"
            ),
        ),
    ),
)
