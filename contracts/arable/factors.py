"""The factor tables of the arable method. A blank has no published value, and is asked for when a farm needs it."""

from dataclasses import replace

import polars as pl

from _glane.contracts.arable import fields as f
from _glane.contracts.arable import products
from _glane.contracts.arable.codes import CODE_TABLES
from _glane.contracts.arable.fields import flag, name_field, needed, share
from _glane.contracts.columns import amount, choice
from _glane.contracts.factors import FactorTable, constants_table
from _glane.contracts.farms import DEPARTMENT
from _glane.contracts.findings import error
from _glane.contracts.tables import Field, Rule

_CROP = name_field("crop", "Culture", "Name of the crop.")
_ROLE = Field("role", "choice", "Type de culture", "Main, catch or cover.", required=True, choices=f.ROLES)
_INDEX = amount("harvest_index", "Indice de récolte", "Harvest over all shoot dry matter.", None, 1, positive=True)
_N_ABOVE = share("n_above_frac", "Azote aérien", "Nitrogen in shoot dry matter.", required=False, maximum=0.1)
_ROOTS = amount("root_shoot_ratio", "Rapport racines sur parties aériennes", "Roots over shoots.", None, 5)
_N_BELOW = share("n_below_frac", "Azote racinaire", "Nitrogen in root dry matter.", required=False, maximum=0.1)
_RESIDUES = (
    _INDEX,
    amount("residue_slope", "Pente", "Residues per unit of yield, with no harvest index.", None, 10),
    amount("residue_intercept_kg_ha", "Ordonnée à l’origine", "Residues at no yield.", "kg DM/ha", 10000),
    _N_ABOVE,
    _ROOTS,
    _N_BELOW,
    share("export_frac", "Fraction exportée", "Share of shoot residues that an export removes.", required=False),
    amount("fixed_residue_kg_n_ha", "Azote fixe des résidus", "Replaces the equation.", "kg N/ha", 500),
)
_MOISTURE = amount("moisture_pct", "Humidité", "Moisture at which yields are usually stated.", "%", 99)
_INCOMPLETE = Rule(
    error(
        "missing_value",
        "A crop needs fixed_residue_kg_n_ha, or else n_above_frac, root_shoot_ratio, n_below_frac, export_frac, and "
        "a harvest index or a slope and an intercept. Fill them in.",
        "Une culture exige un azote fixe des résidus ou, à défaut, les teneurs en azote, le rapport racinaire, la "
        "fraction exportée et un indice de récolte (ou une pente et une ordonnée). Renseignez-les.",
    ),
    "crop",
    pl.col("fixed_residue_kg_n_ha").is_null()
    & (
        pl.any_horizontal(pl.col("n_above_frac", "root_shoot_ratio", "n_below_frac", "export_frac").is_null())
        | pl.coalesce("harvest_index", pl.col("residue_slope") + pl.col("residue_intercept_kg_ha")).is_null()
    ),
)

_PLANTS = (
    FactorTable("crops", "Residues of main crops (annex 5).", (_CROP,), _RESIDUES, rules=(_INCOMPLETE,), peers=()),
    FactorTable(
        "catch_crops",
        "Residues of harvested catch crops. One with no row here takes its row in crops.",
        (_CROP,),
        (*_RESIDUES, _MOISTURE),
        rules=(_INCOMPLETE,),
        peers=(),
    ),
    FactorTable(
        "cover_crops", "Residues of covers and fallows.", (_CROP,), needed(_N_ABOVE, _ROOTS, _N_BELOW), peers=()
    ),
    FactorTable(
        "crop_profiles",
        "What is usual for a main crop: defaults, and the bounds of checks.",
        (_CROP,),
        (
            flag("in_scope", "Dans le périmètre", "the method covers it"),
            flag("fallow", "Jachère", "it is a fallow, whose residues are in cover_crops"),
            flag("usually_fertilised", "Habituellement fertilisée", "a campaign with no application is suspect"),
            flag("spring_sown", "Culture de printemps", "the soil would lie bare over the winter before it"),
            flag("ley", "Prairie ou luzerne", "it is a temporary grassland or a forage legume"),
            _MOISTURE,
            amount("lowest_t_dm_ha", "Rendement bas", "A lower dry yield gets a warning.", "t DM/ha"),
            amount("highest_t_dm_ha", "Rendement haut", "A higher dry yield gets a warning.", "t DM/ha"),
        ),
    ),
    FactorTable(
        "cover_chart",
        "Biomass of a cover by place and months (annex 5). None is shipped.",
        (
            _CROP,
            replace(DEPARTMENT, required=True),
            Field("sowing_month", "integer", "Mois de semis", "From 1 to 12.", required=True, minimum=1, maximum=12),
            Field("end_month", "integer", "Mois de destruction", "From 1 to 12.", required=True, minimum=1, maximum=12),
        ),
        (amount("biomass_t_dm_ha", "Biomasse", "Shoot dry matter.", "t DM/ha", 20, required=True),),
    ),
)

_SOIL = (
    FactorTable(
        "amg_crops",
        "Plant parameters of AMG v2.",
        (_CROP, replace(_ROLE, doc="A fallow is a cover.")),
        (
            replace(_INDEX, doc=f"{_INDEX.doc} Blank for a cover."),
            amount("shoot_root_ratio", "Rapport aérien sur racinaire", "SR.", None, required=True, positive=True),
            share("root_beta", "Coefficient racinaire", "Beta: how deep the roots go."),
            share("stubble_frac", "Part des chaumes", "PSS: shoot residues that an export leaves."),
            share("shoot_humified_frac", "Humification aérienne", "Share of shoot carbon that is humified."),
        ),
        peers=("role",),
    ),
    FactorTable(
        "amg_organic_products", "Organic products in AMG v2.", (f.PRODUCT,), needed(f.CARBON, f.HUMIFIED), peers=()
    ),
    FactorTable(
        "soil_model_crops",
        "The crops for which a model other than AMG is valid (annex 13).",
        (f.SOIL_MODEL, _ROLE, _CROP),
        needed(flag("valid", "Valide", "the model is valid for it")),
    ),
    FactorTable(
        "climate_zones",
        "Mean weather of stations.",
        (name_field("climate_zone", "Zone climatique", "Name of the station."),),
        needed(f.TEMPERATURE, f.RAIN, f.PET),
    ),
    FactorTable(
        "data_rebates",
        "Table 17.",
        (
            Field("parameter", "id", "Paramètre", "Column of systems.", required=True),
            Field("obtained", "id", "Mode de recueil", "Its value.", required=True),
        ),
        (share("rate_frac", "Rabais", "The rebate."),),
        extensible=False,
    ),
)

_ENERGY = (
    FactorTable(
        "fuels",
        "Combustion and upstream emissions of energies (annex 9).",
        (name_field("fuel", "Combustible", "Name of the energy."),),
        tuple(
            amount(f"kgco2e_per_{unit.lower()}", f"Émissions par {unit}", "Direct and upstream.", f"kg CO2e/{unit}", 20)
            for unit in ("L", "kg", "kWh", "m3")
        ),
    ),
    FactorTable(
        "field_operations",
        "Field operations, for fuel by method C (annex 9).",
        (name_field("operation", "Intervention", "Name of the operation."),),
        (
            amount("litres_per_ha", "Consommation par hectare", "Usual consumption.", "L/ha", 300),
            amount("hours_per_ha", "Heures par hectare", "Usual working time.", "h/ha", 50),
            share("load_frac", "Taux de charge", "Load of the engine."),
        ),
    ),
    FactorTable(
        "irrigation_systems",
        "Energy of irrigation, for fuel by method C (annex 9).",
        (name_field("equipment", "Matériel", "Name of the equipment."),),
        (amount("kwh_per_m3", "Énergie par mètre cube", "Energy of the pump.", "kWh/m3", 10, required=True),),
    ),
    FactorTable(
        "forage_fuel",
        "Benchmark fuel of forage areas (annex 10).",
        needed(f.FORAGE_TYPE),
        (amount("eqf_per_ha", "Valeur repère", "Litres of fuel-oil equivalent.", "EQF/ha", required=True),),
        extensible=False,
    ),
    FactorTable(
        "drying_thresholds",
        "Drying at the collector (annex 11).",
        (_CROP,),
        (
            amount("target_pct", "Humidité visée", "Moisture after drying.", "%", 50, required=True),
            amount("threshold_pct", "Seuil de séchage", "Moisture above which it is dried.", "%", 50, required=True),
        ),
    ),
    FactorTable(
        "protein_feeds",
        "Protein-rich feeds that come from a crop (annexes 11 bis and 21).",
        (_CROP, name_field("feed", "Matière première", "Name of the feed.")),
        (
            share("feed_frac", "Ratio MRP", "National share of the crop that goes this way."),
            share("processing_frac", "Facteur de transformation", "Feed made from a tonne of the crop."),
            amount(
                "equivalence", "Équivalence en protéines", "To soybean meal.", None, 3, required=True, positive=True
            ),
            amount("tco2e_per_t", "Empreinte", "Footprint of the feed.", "tCO2e/t", 10),
        ),
    ),
)

_ZONE = name_field("zone", "Zone", "A département's code, a region, a former region, or France.")
_FARMING = choice(
    "farming",
    "Type d’agriculture",
    "Conventional or organic.",
    conventional="conventionnelle",
    organic="biologique|bio",
)

_REGIONS = (
    FactorTable(
        "departments",
        "Regions and defaults of each département.",
        needed(DEPARTMENT),
        (
            name_field("region", "Région", "Its region.", required=False),
            name_field("former_region", "Ancienne région", "Its region before 2016.", required=False),
            name_field("climate_zone", "Zone climatique", "A station within it.", required=False),
            f.stock("cropland_t_c_ha", "Stock des terres cultivées", "Mean stock of cropland, to 30 cm."),
        ),
    ),
    FactorTable("regional_soils", "The soil of a system that describes none.", (_ZONE,), needed(*f.SOIL)),
    FactorTable(
        "regional_weather",
        "The weather of a system that gives none, where its département has no station.",
        (_ZONE,),
        needed(f.TEMPERATURE, f.RAIN, f.PET),
    ),
    FactorTable(
        "regional_yields",
        "Yields of regional references (annex 3-1), at the crop's usual moisture.",
        (_CROP, _FARMING, _ZONE, replace(f.HARVEST_YEAR, required=False, doc="Harvest year; blank for any other.")),
        (
            amount("yield_t_ha", "Rendement", "Mean yield.", "t/ha", 300, required=True),
            flag(
                "borrowed", "Rendement emprunté", "none is published for this crop, so that the farm's own is preferred"
            ),
        ),
        peers=("crop", "farming"),
    ),
    FactorTable(
        "regional_nitrogen",
        "Mineral nitrogen of regional references (annex 3-1).",
        (_CROP, _FARMING, _ZONE),
        (amount("n_kg_ha", "Azote minéral", "Mean dose.", "kg N/ha", 500, required=True),),
        peers=("crop", "farming"),
    ),
    FactorTable(
        "regional_fuel",
        "Fuel of regional references (annex 3-1).",
        (_CROP,),
        (amount("litres_per_ha", "Consommation par hectare", "Off-road diesel.", "L/ha", 1000, required=True),),
    ),
    FactorTable(
        "regional_practices",
        "Other practices of regional references (annex 3-1), as means over the crop's whole area.",
        (_CROP, _FARMING, _ZONE),
        (
            share("exported_frac", "Part des résidus exportés", "Share of the area whose residues are exported."),
            *needed(replace(f.IRRIGATION, doc="Water given.")),
            amount("p2o5_kg_ha", "Phosphore minéral", "Mean dose.", "kg P2O5/ha", 500, required=True),
            amount("k2o_kg_ha", "Potasse minérale", "Mean dose.", "kg K2O/ha", 1000, required=True),
            share("cover_frac", "Fréquence des couverts", "Share of the area with a cover before the crop."),
            name_field("cover_crop", "Couvert", "Name in cover_crops.", required=False),
            amount("cover_t_dm_ha", "Biomasse du couvert", "Where there is one.", "t DM/ha", 20),
            share("catch_frac", "Fréquence des dérobées", "Share of the area with a catch crop before the crop."),
            name_field("catch_crop", "Dérobée", "Name in catch_crops.", required=False),
            amount("catch_t_dm_ha", "Rendement de la dérobée", "Where there is one.", "t DM/ha", 30),
            amount("organic_t_ha", "Dose de MAFOR", "Mean dose.", "t/ha", 200, required=True),
            name_field("organic_product", "MAFOR", "Name in organic_fertilisers.", required=False),
            f.EQUIPMENT,
            f.INCORPORATION,
            amount(
                "most_n_kg_ha", "Azote minéral maximal", "Caps a shipped dose of regional_nitrogen.", "kg N/ha", 500
            ),
        ),
    ),
    FactorTable(
        "regional_crop_mix",
        "Crops of each farming region, for generic references (annex 3-2). None is shipped.",
        (name_field("farming_region", "Région agricole", "Name or code of the region."), _CROP),
        (amount("area_ha", "Surface", "Area of the crop in the region.", "ha", required=True, positive=True),),
    ),
)

FACTOR_TABLES = (
    constants_table("arable"),
    *_PLANTS,
    *CODE_TABLES,
    *products.FACTOR_TABLES,
    *_SOIL,
    *_ENERGY,
    *_REGIONS,
)
