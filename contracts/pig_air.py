"""Inputs and factor tables of the yearly declaration of a pig farm's air emissions."""

from dataclasses import replace

import polars as pl

from _glane.contracts import pig_manure as shared
from _glane.contracts.columns import choice
from _glane.contracts.factors import FactorTable, constants_table
from _glane.contracts.farms import DEPARTMENT, FARM_ID, YEAR, farms_table
from _glane.contracts.findings import error
from _glane.contracts.pig_manure import CATEGORY, FLOOR, PHASE, TECHNIQUE, factor_flag, factor_value, named
from _glane.contracts.tables import Field, Rule, Table

_REGION = named("region", "Région", "Region, as it was named before 2016. It sets the temperature.")

SPREADING = Table(
    "spreading",
    "Épandages",
    "A row per store, land and technique. The shares of a store sum to 100.",
    (
        FARM_ID,
        YEAR,
        named("store", "Provenance des effluents", "A store of manure_units."),
        choice(
            "land",
            "Devenir de l’effluent",
            "The farm's own land, other land of its spreading plan, or export as a standardised product.",
            own="terres en propre|épandu sur terres en propre|effluent épandu sur terres en propre|"
            "effluent épandu sur terres en propre (dans le cadre du plan d’épandage)",
            other="autres terres|épandu sur autres terres|effluent épandu sur autres terres|"
            "effluent épandu sur autres terres (dans le cadre du plan d’épandage)",
            exported="exporté|export|effluent normalisé exporté",
        ),
        named("technique", "Modalité d’épandage", "Technique, or Inconnue.", "pig_air_spreading"),
        shared.SHARE,
    ),
    key=("farm_id", "year", "store", "land", "technique"),
)

_NO_REGION = error(
    "missing_value",
    "region is required, unless the farm gives the code of its département. Fill in one of them.",
    "La région est à renseigner, sauf si le code du département l’est.",
)
# It is checked only where it serves.
_IS_DEPARTMENT = pl.col("department").str.contains(f"^({DEPARTMENT.pattern})$").fill_null(False)
_FARMS = farms_table(
    replace(_REGION, required=False, lookup="pig_air_regions", doc=f"{_REGION.doc} Default: the département's."),
    replace(DEPARTMENT, pattern=None),
    rules=(Rule(_NO_REGION, "region", pl.col("region").is_null() & ~_IS_DEPARTMENT),),
)
TABLES = (_FARMS, *shared.chain_tables("pig_air"), SPREADING)

_EFFLUENT = replace(PHASE, name="effluent", doc="Slurry (liquid) or litter (solid).")
_FARM_TYPE = choice("farm_type", "Type d’élevage", "With or without sows.", breeder="naisseur", finisher="engraisseur")
_MCF_SYSTEM = named("mcf_system", "Système de gestion", "Manure system of table 38.")
_LIMIT_TYPE = replace(shared.LIMIT_TYPE, required=True)

FACTOR_TABLES = (
    constants_table("pig_air"),
    FactorTable(
        "pig_air_regions",
        "Mean temperatures.",
        (_REGION,),
        (factor_value("mean_temperature_c", "2005 to 2015.", "°C"),),
    ),
    FactorTable(
        "pig_air_departments", "The region of each département.", (replace(DEPARTMENT, required=True),), (_REGION,)
    ),
    FactorTable(
        "pig_air_mcf",
        "Methane conversion factors.",
        (_MCF_SYSTEM, Field("temperature_c", "integer", "Température", "Whole degrees.", "°C", required=True)),
        (factor_value("mcf_pct", "Share of the potential that is emitted."),),
    ),
    FactorTable(
        "pig_air_categories",
        "Categories of animals.",
        (CATEGORY,),
        (
            choice(
                "role",
                "Rôle",
                "What the rules on limits, sizes and benzoic acid take it for.",
                piglet="porcelet",
                production="porc de production",
                gilt="cochette",
                sow="truie",
                boar="verrat",
            ),
            factor_value("rotations", "Animals per place and year."),
            factor_value("enteric_ch4_kg_per_place", "Enteric methane.", "kg CH4/place"),
            factor_value("vs_kg_per_day", "Volatile solids excreted.", "kg/place/day"),
            factor_value("b0_m3_per_kg", "Methane potential.", "m3/kg VS"),
        ),
        extensible=False,
    ),
    FactorTable(
        "pig_air_excretion",
        "Default excretion and losses.",
        (CATEGORY, _FARM_TYPE, shared.FEEDING),
        (factor_value("kg_n_per_animal", "N excreted.", "kg N"), factor_value("mortality_pct", "Losses and seizures.")),
        extensible=False,
    ),
    FactorTable(
        "pig_air_housing",
        "Emission factors in the building.",
        (CATEGORY, _EFFLUENT),
        (
            factor_value("housing_nh3_frac", "NH3-N per kg of ammoniacal N."),
            factor_value("tsp_kg_per_place", "Total particles.", "kg/place"),
            factor_value("pm10_kg_per_place", "PM10.", "kg/place"),
        ),
        extensible=False,
    ),
    FactorTable("pig_air_floors", "Floors.", (FLOOR,), (_EFFLUENT,)),
    FactorTable(
        "pig_air_removals",
        "Ways to remove manure, on each floor that allows them.",
        (shared.REMOVAL, FLOOR),
        (
            factor_value("removal_nh3_factor", "Multiplies ammonia."),
            factor_value("liquid_tan_frac", "Ammoniacal N that leaves as liquid."),
            factor_value("liquid_organic_frac", "Organic N that leaves as liquid."),
            factor_value("liquid_vs_frac", "Volatile solids that leave as liquid."),
        ),
    ),
    FactorTable(
        "pig_air_ambiences",
        "Ambience systems.",
        (shared.AMBIENCE,),
        (
            factor_value("ambience_nh3_factor", "Multiplies ammonia."),
            factor_value("ambience_dust_factor", "Multiplies particles."),
        ),
    ),
    FactorTable(
        "pig_air_scrubbers",
        "Air treatments.",
        (shared.AIR_TREATMENT,),
        (
            factor_value("air_nh3_factor", "Multiplies ammonia."),
            factor_value("air_dust_factor", "Multiplies particles."),
            factor_flag("scrubber", "Whether a farm may give its own efficiency."),
        ),
    ),
    shared.techniques_table("pig_air", treatments="traitements", stores="stockages"),
    FactorTable(
        "pig_air_treatments",
        "Treatments, by the phase that enters.",
        (TECHNIQUE, PHASE),
        (
            factor_value("liquid_n_frac", "Total N that goes to the liquid."),
            factor_value("liquid_tan_ratio", "Ammoniacal N of the liquid, per kg that enters."),
            factor_value("solid_tan_ratio", "Ammoniacal N of the solid, per kg that enters."),
            factor_value("liquid_n2_frac", "Ammoniacal N of the liquid lost as N2."),
            factor_value("solid_n2_frac", "Ammoniacal N of the solid lost as N2."),
            factor_value("straw_kg_per_kg_n", "Straw added.", "kg/kg N"),
            factor_value("liquid_vs_frac", "Volatile solids that go to the liquid."),
            factor_value("liquid_ch4_factor", "Multiplies the liquid's methane."),
            factor_value("solid_ch4_factor", "Multiplies the solid's methane."),
            factor_flag("composts", "Whether it gives compost."),
        ),
    ),
    FactorTable(
        "pig_air_stores",
        "Stores, by the phase that they hold.",
        (TECHNIQUE, PHASE),
        (
            factor_value("mineralised_frac", "Organic N that becomes ammoniacal."),
            factor_value("store_nh3_frac", "NH3-N per kg of ammoniacal N."),
            factor_value("store_nh3_factor", "Multiplies ammonia."),
            factor_value("store_n2o_frac", "N2O-N per kg of N excreted."),
            factor_value("store_nox_frac", "NOx-N per kg of ammoniacal N."),
            factor_value("store_n2_frac", "N2 per kg of ammoniacal N."),
            factor_value("store_leached_frac", "N leached per kg of ammoniacal N."),
            replace(_MCF_SYSTEM, name="store_mcf_system"),
        ),
    ),
    FactorTable(
        "pig_air_spreading",
        "Spreading techniques.",
        (TECHNIQUE, PHASE),
        (factor_value("spreading_nh3_factor", "Multiplies ammonia."),),
    ),
    FactorTable(
        "pig_air_fields",
        "Emission factors at spreading.",
        (CATEGORY, PHASE),
        (factor_value("spreading_nh3_frac", "NH3-N per kg of ammoniacal N."),),
        extensible=False,
    ),
    FactorTable(
        "pig_air_standard",
        "The options of the equivalent standard farm.",
        (_EFFLUENT,),
        (
            *(FLOOR, shared.REMOVAL, shared.AMBIENCE, shared.AIR_TREATMENT),
            named("store", "Stockage", "Its store."),
            named("spreading", "Épandage", "Its spreading technique."),
        ),
        extensible=False,
    ),
    FactorTable(
        "pig_air_limits",
        "Ammonia limits per place.",
        (CATEGORY, _LIMIT_TYPE),
        (factor_value("category_limit_kg", "The limit.", "kg NH3/place/year"),),
        extensible=False,
    ),
    FactorTable(
        "pig_air_piglet_limits",
        "Ammonia limits of piglets housed without production pigs.",
        (Field("exit_weight_kg", "integer", "Poids de sortie", "Whole kg.", "kg", required=True), _LIMIT_TYPE),
        (factor_value("piglet_limit_kg", "The limit.", "kg NH3/place/year"),),
    ),
)
