"""Fields that several arable tables share."""

from dataclasses import replace

from _glane.contracts.columns import amount, choice
from _glane.contracts.farms import YEAR
from _glane.contracts.tables import Field


def name_field(name: str, label: str, doc: str, *, required: bool = True) -> Field:
    return Field(name, "text", label, doc, required=required)


def share(name: str, label: str, doc: str, *, required: bool = True, maximum: float = 1) -> Field:
    return amount(name, label, doc, None, maximum, required=required)


def flag(name: str, label: str, statement: str) -> Field:
    return Field(name, "boolean", label, f"Whether {statement}.")


def needed(*fields: Field) -> tuple[Field, ...]:
    return tuple(replace(each, required=True) for each in fields)


def campaign(name: str, label: str, doc: str) -> Field:
    """An optional harvest year."""
    return replace(YEAR, name=name, label=label, doc=doc, required=False)


def ph(name: str, label: str, doc: str) -> Field:
    return Field(name, "number", label, doc, minimum=3, maximum=10, usual=(4.5, 8.8))


def stock(name: str, label: str, doc: str, *, required: bool = False) -> Field:
    return amount(name, label, doc, "t C/ha", 1000, (15, 150), required=required, positive=True)


HARVEST_YEAR = replace(
    YEAR, label="Année de récolte", doc="Harvest year of the campaign.", aliases=("année", "campagne")
)
SYSTEM_ID = Field(
    "system_id",
    "id",
    "Système de culture",
    "Identifier of the cropping system, within the farm.",
    required=True,
    aliases=("système", "SdC"),
)
PARCEL_ID = Field(
    "parcel_id",
    "id",
    "Parcelle",
    "Identifier of the parcel. Written as block-parcel, such as 12-3, it is matched with the PAC declaration.",
    required=True,
)
AREA = amount("area_ha", "Surface", "Area treated. Default: the main crop's.", "ha", 10000, positive=True)
CROP = Field("crop", "text", "Culture", "Name of the crop.", required=True, aliases=("espèce",))
PRODUCT = name_field("product", "Produit", "Name of the product.")
MAIN_CROP = replace(CROP, doc="Name of the crop in the factor table crops.", lookup="crops")
FUEL = Field("fuel", "text", "Combustible", "Its name in the factor table fuels.", required=True, lookup="fuels")

REFERENCES = {"specific": ("spécifique",), "semi_generic": ("semi-générique",), "generic": ("générique",)}
ROLES = {
    "main": ("principale", "culture principale"),
    "catch": ("dérobée", "culture dérobée", "CIVE"),
    "cover": ("intermédiaire", "culture intermédiaire", "couvert", "CIPAN"),
}
TERMS = {
    "fertilisation": ("Fertilisation",),
    "soil_carbon": ("Stockage de carbone dans le sol", "stockage carbone sol"),
    "fuel": ("Combustibles",),
    "farm_drying": ("Séchage à la ferme",),
    "farm_storage": ("Stockage à la ferme",),
    "collector_drying": ("Séchage chez l’organisme stockeur", "séchage OS"),
    "protein": ("Protéines",),
    "miscanthus_emissions": ("Émissions du miscanthus",),
    "miscanthus_soil": ("Stockage de carbone du miscanthus",),
}

EQUIPMENT = choice(
    "equipment",
    "Matériel d’épandage",
    "Spreading equipment.",
    required=False,
    broadcast="buse et rampe|buse|buse palette",
    trailing_hose="pendillard|pendillards",
    injector="enfouisseur|injecteur",
    manure_spreader="épandeur à fumier|épandeur fumier",
)
INCORPORATION = choice(
    "incorporation",
    "Délai d’enfouissement",
    "Time until the product is worked into the soil.",
    required=False,
    within_4h="moins de 4 h|< 4h|< 4 h",
    within_12h="entre 4 et 12 h|4-12 h",
    within_24h="entre 12 et 24 h|12-24 h",
    after_24h="plus de 24 h|> 24h|> 24 h",
)
SOIL_MODEL = Field(
    "model",
    "choice",
    "Modèle",
    "One of the models of annex 13.",
    required=True,
    choices={
        "AMG": ("AMG", "AMG v2", "AMGv2", "SIMEOS-AMG"),
        "STICS": (),
        "AqYield": ("AqYield", "AqYield_NC", "MAELIA"),
    },
)
FORAGE_TYPE = choice(
    "forage_type",
    "Système fourrager",
    "Hay only, or the share of maize in the forage area.",
    required=False,
    hay="100 % foin|foin",
    maize_under_5="moins de 5 % de maïs",
    maize_5_to_25="entre 5 et 25 % de maïs",
    maize_over_25="plus de 25 % de maïs",
)

_MEASURED, _MODELLED, _AVERAGE = ("mesuré", "mesure"), ("simulé", "modélisé"), ("moyenne", "données moyennes")
_BDAT = ("BDAT",)


def _source(name: str, label: str, subject: str, **choices: tuple[str, ...]) -> Field:
    doc = f"How {subject} obtained (table 17). Left blank, it takes the highest rebate."
    return Field(f"{name}_source", "choice", label, doc, choices=choices)


# The five parameters of table 17.
DATA_SOURCES = (
    _source(
        "weather", "Origine de la météo", "the weather was", measured=_MEASURED, modelled=_MODELLED, average=_AVERAGE
    ),
    _source(
        "carbon",
        "Origine du stock initial",
        "the initial stock was",
        measured=_MEASURED,
        modelled=_MODELLED,
        average=_AVERAGE,
        bdat=_BDAT,
    ),
    _source(
        "soil", "Origine des données de sol", "other soil data was", measured=_MEASURED, average=_AVERAGE, bdat=_BDAT
    ),
    _source(
        "biomass",
        "Origine de la biomasse des couverts",
        "cover biomass was",
        coupled=("prélèvement et télédétection", "couplage"),
        measured=(*_MEASURED, "prélèvement", "télédétection"),
        chart=("abaque",),
    ),
    _source(
        "organic", "Origine des données MAFOR", "organic products' carbon was", measured=_MEASURED, average=_AVERAGE
    ),
)

N_UPSTREAM = amount("kgco2e_per_kg_n", "Émissions amont par kg de N", "Making and delivery.", "kg CO2e/kg N", 50)
P_UPSTREAM = amount(
    "kgco2e_per_kg_p2o5", "Émissions amont par kg de P2O5", "Making and delivery.", "kg CO2e/kg P2O5", 50
)
K_UPSTREAM = amount("kgco2e_per_kg_k2o", "Émissions amont par kg de K2O", "Making and delivery.", "kg CO2e/kg K2O", 50)
LIME_UPSTREAM = amount(
    "kgco2e_per_kg_neutralising", "Émissions amont par kg de VN", "Making and delivery.", "kg CO2e/kg CaO", 50
)
ORGANIC_UPSTREAM = amount("kgco2e_per_t", "Émissions amont par tonne", "Making and storage.", "kg CO2e/t", 10000)
TOTAL_N = amount("n_kg_t", "Azote total", "Total nitrogen in the fresh product.", "kg N/t", 200)
AMMONIACAL_N = amount("tan_kg_t", "Azote ammoniacal", "Ammoniacal nitrogen in the fresh product.", "kg N/t", 200)
CARBON = amount("carbon_kg_t", "Carbone organique", "Organic carbon in the fresh product.", "kg C/t", 600)
HUMIFIED = amount("humified_frac", "Coefficient K1", "Share of that carbon that is humified (K1).", None, 1)
SOIL = (
    amount("clay_g_kg", "Argile après décarbonatation", "Clay after decarbonation.", "g/kg", 1000, (50, 650)),
    amount("caco3_g_kg", "Calcaire total", "Calcium carbonate.", "g/kg", 1000, (0, 850)),
    ph("ph", "pH eau", "pH in water."),
    amount("cn_ratio", "Rapport C/N", "Carbon to nitrogen ratio of the soil.", None, 60, (7, 15), positive=True),
)
TEMPERATURE = Field(
    "temperature_c", "number", "Température", "Yearly mean of the air.", "°C", minimum=-10, maximum=35, usual=(7, 18)
)
RAIN = amount("rain_mm", "Pluviométrie", "Mean yearly rainfall.", "mm", 10000, (350, 1800))
PET = amount("pet_mm", "ETP", "Mean yearly potential evapotranspiration (Penman).", "mm", 4000, (450, 1400))
IRRIGATION = amount("irrigation_mm", "Irrigation", "Water given to the crop. Blank is none.", "mm", 3000, (0, 500))
