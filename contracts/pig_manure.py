"""The tables that describe a herd's buildings and manure chain. The same files serve `pig` and `pig_air`."""

from dataclasses import replace

import polars as pl

from _glane.contracts.columns import amount, choice
from _glane.contracts.factors import FactorTable
from _glane.contracts.farms import FARM_ID, YEAR
from _glane.contracts.findings import error
from _glane.contracts.tables import Field, Reference, Rule, Table


def number(name: str, label: str, doc: str, unit: str | None = None, *, required: bool = False) -> Field:
    """A number that is never negative, and that runs to 1 or 100 if its name ends in _frac or _pct."""
    maximum, usual_unit = {"frac": (1, None), "pct": (100, "%")}.get(name.rpartition("_")[2], (None, None))
    return Field(name, "number", label, doc, unit or usual_unit, required, minimum=0, maximum=maximum)


def named(name: str, label: str, doc: str, lookup: str | None = None) -> Field:
    return Field(name, "id", label, doc, required=True, lookup=lookup)


def french(field: Field, column: str | None = None) -> pl.Expr:
    """A choice under its French name, as the column `<column>_fr`."""
    return pl.col(column or field.name).replace(field.in_french).name.suffix("_fr")


PHASE = choice("phase", "Forme de l’effluent", "Liquid or solid.", liquid="liquide", solid="solide")
KIND = choice(
    "kind",
    "Type d’ouvrage",
    "A pit only gathers and splits flows. A chain ends in a store.",
    pit="fosse de réception|fumière commune",
    treatment="traitement",
    store="stockage",
)
LIMIT_TYPE = choice(
    "limit_type",
    "Type de valeur limite",
    "Which column of the ammonia limits applies. Default: generic, the strictest.",
    required=False,
    generic="générique",
    existing="existant 30.a.0|existant|MTD30.a0",
    straw="paille",
)
BUILDING = named("building", "Bâtiment", "Name of the building.")
CATEGORY = named("category", "Catégorie animale", "Category of animals, as the CITEPA guide names it.")
FEEDING = choice("feeding", "Alimentation", "Feeding.", standard="standard", multiphase="multiphase|biphase")
FLOOR = named("floor", "Type de sol", "Floor, as the CITEPA guide names it.")
REMOVAL = named("manure_removal", "Gestion des déjections", "How manure leaves the building.")
AMBIENCE = named("ambience", "Gestion de l’ambiance", "The most effective system in place.")
AIR_TREATMENT = named("air_treatment", "Traitement de l’air", "Treatment of the air, or Pas de traitement.")
TECHNIQUE = named("technique", "Technique", "Name of the technique.")
SHARE = number("share_pct", "Part", "Share of the whole. Shares sum to 100.", required=True)

_TECHNIQUE_NEEDED = error(
    "missing_value",
    "{unit} is a treatment or a store, and needs its technique. Fill it in.",
    "{unit} est un traitement ou un stockage : sa technique est à renseigner.",
)


# A choice, since the guide's list has words of its own for yes and no.
OVER_A_MONTH = replace(
    choice(
        "stored_over_one_month",
        "Stockage de plus d’un mois",
        "Whether manure stays in the building for more than a month.",
        yes="Plus d’un mois|oui|o|vrai|y|true|1",
        no="Moins d’un mois|non|n|faux|false|0",
    ),
    aliases=("Durée de stockage des déjections au bâtiment",),
)


def _for(reader: str, method: str, *fields: Field) -> tuple[Field, ...]:
    """Fields that only `reader` uses. The other method accepts them, so that one file serves both."""
    if reader == method:
        return fields
    return tuple(replace(each, required=False, lookup=None, doc=f"Read by {reader} only.") for each in fields)


def _buildings(method: str) -> Table:
    return Table(
        "buildings",
        "Bâtiments",
        "A row per farm, year and building.",
        (
            *(FARM_ID, YEAR, BUILDING),
            replace(FLOOR, lookup=f"{method}_floors"),
            replace(REMOVAL, lookup=f"{method}_removals"),
            replace(AMBIENCE, lookup=f"{method}_ambiences"),
            replace(AIR_TREATMENT, lookup=f"{method}_scrubbers"),
            number("litter_t", "Quantité de litière", "Litter brought in the year. Required on a litter floor.", "t"),
            *_for(
                "pig_air",
                method,
                OVER_A_MONTH,
                number("scrubber_efficiency_pct", "Efficacité du laveur", "Ammonia removed by the scrubber, if known."),
                LIMIT_TYPE,
                replace(
                    number("piglet_exit_weight_kg", "Poids de sortie des porcelets", "It sets their limit.", "kg"),
                    usual=(20, 40),
                ),
            ),
            *_for(
                "pig",
                method,
                Field("yard", "boolean", "Courette", "Whether the animals have an outdoor yard. Default: no."),
                amount("emptying_days", "Jours entre deux vidanges", "Default: that of the removal.", "days", 366),
            ),
        ),
        key=("farm_id", "year", "building"),
    )


def _places(method: str) -> Table:
    excretion = number(
        "excreted_kg_n_per_place", "Excrétion spécifique", "The farm's own excretion.", "kg N/place/year"
    )
    return Table(
        "places",
        "Places",
        "A row per farm, year, building and category of animals.",
        (
            *(FARM_ID, YEAR, BUILDING),
            replace(CATEGORY, lookup=f"{method}_categories"),
            amount("places", "Nombre de places", "Most places.", "places", usual=(0, 20000), required=True),
            *_for(
                "pig_air",
                method,
                replace(
                    number("occupancy_pct", "Taux d’occupation", "Usually 90 for sows, else 95.", required=True),
                    usual=(50, 100),
                ),
                replace(
                    number("activity_pct", "Taux d’activité", "Share of the year in operation.", required=True),
                    usual=(2, 100),
                ),
                FEEDING,
                Field("benzoic_acid", "boolean", "Acide benzoïque", "Whether production pigs get it. Default: no."),
                replace(excretion, minimum=None, above=0, maximum=100, usual=(1.5, 35)),
            ),
        ),
        key=("farm_id", "year", "building", "category"),
        references=(Reference("buildings", ("farm_id", "year", "building")),),
    )


def _units(method: str) -> Table:
    digester = Field("digester", "id", "Type de méthanisation", "For a heated digester.", lookup="pig_digesters")
    return Table(
        "manure_units",
        "Ouvrages",
        "A row per farm, year and pit, treatment or store.",
        (
            *(FARM_ID, YEAR, named("unit", "Ouvrage", "Name of the unit."), KIND),
            replace(TECHNIQUE, required=False, lookup=f"{method}_techniques", doc="Blank for a pit."),
            *_for(
                "pig",
                method,
                digester,
                number("separated_pct", "Part du digestat séparée", "Digestate separated. Default: all or none."),
                number("boiler_pct", "Part du biogaz en chaudière", "Required for a psychrophilic digester."),
                Field("flare", "boolean", "Torchère", "Whether a psychrophilic digester flares the rest. Required."),
            ),
        ),
        key=("farm_id", "year", "unit"),
        rules=(Rule(_TECHNIQUE_NEEDED, "technique", (pl.col("kind") != "pit") & pl.col("technique").is_null()),),
    )


_ROUTES = Table(
    "manure_routes",
    "Transferts",
    "A row per route. The shares of one source and phase sum to 100.",
    (
        *(FARM_ID, YEAR, named("source", "Provenance", "A building, a pit or a treatment."), PHASE),
        *(named("destination", "Destination", "A row of manure_units."), SHARE),
    ),
    key=("farm_id", "year", "source", "phase", "destination"),
)


def chain_tables(method: str) -> tuple[Table, ...]:
    return _buildings(method), _places(method), _units(method), _ROUTES


def techniques_table(method: str, *more: Field, **processes: str) -> FactorTable:
    process = choice("process", "Procédé", "The table of results that computes it.", required=True, **processes)
    return FactorTable(
        f"{method}_techniques", "The names of treatments and stores.", (TECHNIQUE,), (KIND, process, *more)
    )


def factor_value(name: str, doc: str, unit: str | None = None, *, required: bool = True) -> Field:
    """A column of a factor table. One that is not required may be shipped blank, and is then asked for."""
    return number(name, name, doc, unit, required=required)


def factor_flag(name: str, doc: str) -> Field:
    return Field(name, "boolean", name, doc, required=True)
