"""Factor tables of the pig method. A value that a user's row leaves blank is asked for by the option that needs it."""

from dataclasses import replace
from functools import partial

import polars as pl

from _glane.contracts import pig_manure as shared
from _glane.contracts.columns import choice
from _glane.contracts.factors import FactorTable, constants_table
from _glane.contracts.farms import DEPARTMENT
from _glane.contracts.findings import error
from _glane.contracts.pig.gte import ANIMALS, COMPOSITION, GROUND, INGREDIENT, MADE_AT, PRACTICE, STANDARD
from _glane.contracts.pig.project import LEVER
from _glane.contracts.pig_manure import FLOOR, PHASE, TECHNIQUE, factor_flag, factor_value, named
from _glane.contracts.tables import Field, Rule

_maybe = partial(factor_value, required=False)
_EFFLUENT = named("effluent", "Effluent", "A row of table 41.")
_LEVER_FAMILY = choice(
    "family",
    "Catégorie",
    "Heading of table 4.",
    feed="alimentation des porcs",
    manure="gestion des effluents",
    air="gestion de l’air du bâtiment",
    energy="réduction des consommations d’énergie fossile",
    animals="gestion des animaux",
)
_LEVER_DIGESTION = choice(
    "digestion",
    "Méthanisation",
    "Whether it is a heated or an unheated digester, or counts only with one.",
    required=False,
    heated="mésophile",
    unheated="psychrophile",
    needed="requise",
)
_LEVER_POSTS = Field(
    "lowers", "text", "Postes réduits", "The posts that it lowers, separated by spaces.", required=True
)
_SYSTEM = choice(
    "system",
    "Système",
    "Kind of floor.",
    slats="caillebotis",
    straw="paille",
    sawdust="sciure",
    outdoors="plein air",
)

_HOUSING = (
    FactorTable(
        "pig_categories",
        "Categories of animals.",
        (shared.CATEGORY,),
        (
            ANIMALS,
            factor_value("batch_days", "Time between emptyings at the end of each batch.", "days"),
            _maybe("yard_nh3_frac", "NH3-N per kg of ammoniacal N dropped in a yard."),
        ),
        extensible=False,
    ),
    FactorTable(
        "pig_floors",
        "Floors, and their losses per kg of N excreted.",
        (FLOOR,),
        (
            _SYSTEM,
            _maybe("floor_n2o_frac", "As N2O."),
            _maybe("floor_no_frac", "As NO."),
            _maybe("floor_n2_frac", "As N2."),
        ),
    ),
    FactorTable(
        "pig_housing_nh3",
        "Ammonia in the building, before any coefficient.",
        (FLOOR, ANIMALS),
        (factor_value("housing_nh3_frac", "NH3-N per kg of ammoniacal N."),),
    ),
    FactorTable(
        "pig_removals",
        "Ways to remove manure, on each floor that allows them.",
        (shared.REMOVAL, FLOOR),
        (
            _maybe("removal_nh3_factor", "Multiplies ammonia: the floor coefficient of table 28."),
            _maybe("removal_ch4_factor", "Multiplies methane, beyond the effect of time."),
            _maybe("removal_days", "Time between emptyings. Blank: at the end of each batch.", "days"),
            _maybe("liquid_tan_frac", "Ammoniacal N that leaves as liquid."),
            _maybe("liquid_organic_frac", "Organic N that leaves as liquid."),
            _maybe("liquid_om_frac", "Organic matter that leaves as liquid."),
            replace(_EFFLUENT, name="fattening_effluent", label="Effluent en engraissement", required=False),
            replace(_EFFLUENT, name="other_effluent", label="Effluent des autres stades", required=False),
        ),
    ),
    FactorTable(
        "pig_ambiences",
        "Ambience systems.",
        (shared.AMBIENCE,),
        (_maybe("ambience_nh3_factor", "Multiplies ammonia."), _maybe("ambience_ch4_factor", "Multiplies methane.")),
    ),
    FactorTable(
        "pig_scrubbers",
        "Air treatments.",
        (shared.AIR_TREATMENT,),
        (_maybe("air_nh3_factor", "Multiplies ammonia."), _maybe("air_n2o_frac", "N2O-N per kg of NH3-N that enters.")),
    ),
    FactorTable(
        "pig_practices",
        "Ways to keep litter and to compost.",
        (PRACTICE,),
        (
            choice("applies_to", "Objet", "What it describes.", litter="litière", compost="compostage"),
            named("aspect", "Aspect", "Practices of one aspect exclude each other."),
            *(_maybe(f"practice_{gas}_factor", f"Multiplies {gas.upper()}.") for gas in ("n2o", "nh3", "ch4")),
        ),
    ),
)

_MANURE = (
    FactorTable(
        "pig_effluents",
        "Kinds of manure.",
        (_EFFLUENT,),
        (
            factor_value("bmp_m3_per_t", "Methane potential.", "m3/t organic matter"),
            factor_value("biogas_ch4_pct", "Methane in its biogas."),
            factor_value("n_kg_per_t", "Total N.", "kg/t fresh"),
            _maybe("liquid_n_kg_per_t", "Total N of its liquid phase, where it has two.", "kg/t fresh"),
            factor_flag("needs_grinding", "Whether it is ground before digestion."),
        ),
    ),
    FactorTable(
        "pig_temperatures",
        "Mean temperature of each département's region.",
        (replace(DEPARTMENT, required=True),),
        (factor_value("region_temperature_c", "Yearly mean.", "°C"),),
    ),
    FactorTable(
        "pig_storage_mcf",
        "Methane conversion in a store.",
        (PHASE, Field("climate_c", "integer", "Climat", "10, 12 or 14.", "°C", required=True)),
        (factor_value("storage_mcf_frac", "Share of the potential that is emitted."),),
        extensible=False,
    ),
    shared.techniques_table(
        "pig",
        factor_flag("separates", "Whether a digester's digestate is separated, unless the unit says how much."),
        treatments="traitements",
        stores="stockages",
        digesters="méthaniseurs",
        covered_pits="fosses psychrophiles",
        pits="sans effet",
    ),
    FactorTable(
        "pig_stores",
        "Stores, by the phase that they hold.",
        (TECHNIQUE, PHASE),
        (
            factor_value("stored_frac", "1 for a store, 0 for none."),
            factor_flag("holds_digestate", "Whether digestate may go there: a covered pit, or a heap for its solid."),
            factor_value("store_nh3_frac", "NH3-N per kg of ammoniacal N."),
            factor_value("store_nh3_factor", "Multiplies ammonia."),
            factor_value("store_n2o_frac", "N2O-N per kg of N."),
        ),
    ),
    FactorTable(
        "pig_treatments",
        "Treatments other than digestion, by the phase that enters.",
        (TECHNIQUE, PHASE),
        (
            factor_flag("composts", "Whether composting practices apply."),
            _maybe("treatment_mcf_frac", "Share of the methane potential that is emitted."),
            _maybe("treatment_n2o_frac", "N2O-N per kg of N."),
            _maybe("treatment_nh3_frac", "NH3-N per kg of N."),
            _maybe("treatment_n2_frac", "N2 per kg of N. It serves if it is given."),
            _maybe("treatment_n2_of_tan_frac", "N2 per kg of ammoniacal N, otherwise."),
        ),
    ),
    FactorTable(
        "pig_prestores",
        "Losses over a whole storage period, before a heated digester.",
        (PHASE,),
        (
            factor_value("prestore_nh3_frac", "Per kg of ammoniacal N."),
            factor_value("prestore_n2o_frac", "Per kg of N."),
        ),
        extensible=False,
    ),
    FactorTable(
        "pig_covered_pits",
        "Psychrophilic digestion, which takes slurry only.",
        (PHASE,),
        (
            factor_value("pit_nh3_frac", "NH3-N per kg of ammoniacal N."),
            factor_value("pit_nh3_factor", "Multiplies the ammonia of the covered part."),
            factor_value("pit_n2o_frac", "N2O-N per kg of N."),
        ),
        extensible=False,
    ),
    FactorTable(
        "pig_digesters",
        "Kinds of heated digester.",
        (named("digester", "Type de méthanisation", "Its supply and its use of biogas."),),
        (
            choice(
                "biogas_use",
                "Valorisation",
                "Use of the biogas.",
                cogeneration="cogénération",
                injection="injection",
            ),
            factor_value("haul_km", "From the farm to the digester.", "km"),
            _maybe("flared_frac", "Biogas that is flared."),
        ),
    ),
)

_NUTRITION = (
    factor_value("protein_pct", "Crude protein."),
    factor_value("mineral_pct", "Ash."),
    factor_value("energy_mj_per_kg", "Gross energy.", "MJ/kg"),
    *(
        factor_value(f"energy_digested_{age}_pct", f"Digestibility of energy, {age} pigs.")
        for age in ("growing", "adult")
    ),
    *(factor_value(f"n_digested_{age}_pct", f"Faecal digestibility of N, {age} pigs.") for age in ("growing", "adult")),
)
_HAS_NUTRITION = pl.any_horizontal(pl.col(each.name).is_not_null() for each in _NUTRITION)
_INCOMPLETE = error(
    "missing_value",
    "An ingredient has all of its composition, or none of it. Fill this in.",
    "Une matière première a sa composition entière, ou n’en a pas. Renseignez cette valeur.",
)

_FEED = (
    FactorTable(
        "pig_ingredients",
        "Feed ingredients, as fed. A feed that holds one with no composition is read by its label.",
        (INGREDIENT,),
        (
            *(replace(each, required=False) for each in _NUTRITION),
            _maybe("kgco2e_per_t", "Footprint, before transport within France.", "kgCO2e/t"),
            Field(
                "borrows", "text", "Valeurs reprises de", "The ingredients whose values it takes, for want of its own."
            ),
        ),
        rules=tuple(Rule(_INCOMPLETE, each.name, pl.col(each.name).is_null() & _HAS_NUTRITION) for each in _NUTRITION),
    ),
    FactorTable(
        "pig_standard_feeds",
        "What stands in for a feed that is known only by its label.",
        (ANIMALS,),
        tuple(replace(each, required=True, aliases=()) for each in COMPOSITION if each.name in STANDARD),
        extensible=False,
    ),
    FactorTable(
        "pig_milling",
        "Energy to make a feed.",
        (MADE_AT, replace(GROUND, required=True, doc="Whether the ingredients are ground.")),
        (
            _maybe("milling_electricity_kwh_per_t", "Electricity.", "kWh/t"),
            _maybe("milling_gas_kwh_per_t", "Natural gas.", "kWh/t"),
        ),
        extensible=False,
    ),
)

LEVERS = FactorTable(
    "pig_levers",
    "The levers of table 4.",
    (LEVER,),
    (
        *(_LEVER_FAMILY, _LEVER_DIGESTION, _LEVER_POSTS),
        _maybe("potential_pct", "The most that table 4 expects it to take off the indicator."),
        Field("option", "text", "Option", "The removal or the ambience of a building that is this lever."),
    ),
    extensible=False,
)

FACTOR_TABLES = (
    replace(
        constants_table("pig"),
        retired=(
            *("unexplained_gain_frac", "unusual_gain_frac", "unusual_growth_ratio"),
            *("option_shift_frac", "conversion_drift_frac"),
        ),
    ),
    LEVERS,
    *_HOUSING,
    *_MANURE,
    *_FEED,
)
