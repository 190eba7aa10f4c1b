"""The tables of the warehouse's schema `forecast`. No result of a run reads them."""

from dataclasses import replace

from _glane.contracts import outputs
from _glane.contracts.columns import choice, given, tonnes
from _glane.contracts.farms import FARM_ID, YEAR
from _glane.contracts.planning import BUDGET_KINDS
from _glane.contracts.tables import Field, Table

# The rows of `levers` that are no lever, with their French names.
OTHER_PARTS = {"unchanged": "Sans levier", "interaction": "Interaction", "ineligible": "Inéligibilité"}

_SCENARIO = given("scenario", "id", "Scénario", "Name of the scenario.")
_LEVER = given("lever", "id", "Levier", "Name of the lever.")
_GROSS = tonnes("gross_tco2e", "Réduction brute", "Before rebates, over the whole project.", required=False)
_NET = tonnes("net_tco2e", "Après rabais", "After rebates, over the whole project.", required=False)
_SETTING = Field("setting_fr", "text", "Hypothèse", "The lever's size and details, in French.")
_TREATED = Field("treated_ha_years", "number", "Surface traitée", "Hectares reached, summed over the years.", "ha·year")


def _euros(name: str, label: str, doc: str) -> Field:
    return Field(name, "number", label, doc, "€")


_REVENUE = _euros("revenue_eur", "Vente des crédits", "Tonnes after rebates at the price; null with no price.")
_MONEY = (
    _REVENUE,
    _euros("margin_change_eur", "Variation de résultat", "The partial budget; null unless it covers every lever."),
    _euros("aid_eur", "Aides", "Aid for the levers."),
    _euros("balance_eur", "Solde", "The three together."),
)


def _by_scenario(table: Table) -> Table:
    return replace(table, fields=(_SCENARIO, *table.fields), key=(_SCENARIO.name, *table.key), rules=())


SCENARIOS = Table(
    "scenarios",
    "Scénarios",
    "A row per scenario of the project's last forecast.",
    (
        _SCENARIO,
        given("retained", "boolean", "Retenu", "Whether monitoring reports compare results with this scenario."),
        given("forecast_id", "id", "Prévision", "Its folder in warehouse/forecasts/<project>."),
        given("farms", "integer", "Exploitations", "Number of listed farms."),
        given("credited_farms", "integer", "Créditées", "Number of farms that would be credited."),
        given("rejected_farms", "integer", "Non prévues", "Number of farms that could not be forecast."),
        _GROSS,
        tonnes("certifiable_tco2e", "Réduction attendue", "Sum of the farms' certifiable amounts."),
        Field("price_eur_per_t", "number", "Prix", "Price of a tonne.", "€/tCO2e"),
        *(replace(each, doc="Sum over the farms that were forecast; null if one of them is.") for each in _MONEY),
    ),
    key=(_SCENARIO.name,),
)

FARMS = Table(
    "farms",
    "Prévision par exploitation",
    "A row per scenario and listed farm.",
    (
        *(_SCENARIO, FARM_ID, outputs.FARM_REDUCTIONS["name"], outputs.FARM_REDUCTIONS["status"]),
        replace(YEAR, name="first_year", label="Première année", doc="First year forecast.", required=False),
        replace(YEAR, name="last_year", label="Dernière année", doc="Last year forecast.", required=False),
        _GROSS,
        tonnes("certifiable_tco2e", "Réduction attendue", "Gross less rebates; 0 unless credited."),
        *_MONEY,
        Field("additional", "boolean", "Financements insuffisants", "Whether the levers lose money, aid included."),
        Field("break_even_eur_per_t", "number", "Prix d’équilibre", "The price that covers that loss.", "€/tCO2e"),
    ),
    key=(_SCENARIO.name, "farm_id"),
)

LEVERS = Table(
    "levers",
    "Prévision par levier",
    "What each lever gives alone. A farm's rows sum to its gross and to its certifiable amount.",
    (
        *(_SCENARIO, FARM_ID, replace(_LEVER, doc=f"Name of the lever, or {', '.join(OTHER_PARTS)}.")),
        *(_SETTING, replace(YEAR, name="start_year", label="Début", doc="Its first year.", required=False)),
        *(_TREATED, _GROSS, _NET, _REVENUE),
    ),
    key=(_SCENARIO.name, "farm_id", "lever"),
)

RANKING = Table(
    "ranking",
    "Classement des leviers",
    "The levers that apply to a farm, each alone and at a trial size.",
    (
        *(
            FARM_ID,
            _LEVER,
            Field("rank", "integer", "Rang", "From 1: eligible levers first, by tonnes. Null if not computed."),
        ),
        *(_SETTING, _TREATED, _GROSS, _NET, _REVENUE),
        Field("eligible", "boolean", "Éligible seul", "Whether the farm would be credited with this lever alone."),
        Field("needs", "text", "Donnée manquante (anglais)", "For a lever that is not computed: why."),
        Field("needs_fr", "text", "Donnée manquante", "The same in French."),
    ),
    key=("farm_id", "lever"),
)

BUDGET = Table(
    "budget",
    "Budget partiel",
    "Each line of a farm's partial budget, over the whole project.",
    (
        *(_SCENARIO, FARM_ID, replace(_LEVER, required=False, doc="Name of the lever; null for the whole plan.")),
        given("item", "text", "Poste", "What is paid for or received."),
        choice("kind", "Nature", "Its list in the partial budget, or aid.", required=True, **BUDGET_KINDS),
        _euros("amount_eur", "Montant unitaire", "As given."),
        Field("quantity", "number", "Quantité", "What it is multiplied by: 1, years, or hectares times years."),
        _euros("total_eur", "Effet", "Positive where the farm gains."),
        Field("source", "text", "Source", "Where the amount comes from."),
    ),
    key=(_SCENARIO.name, "farm_id", "lever", "item", "kind"),
)

FINDINGS = replace(
    outputs.FINDINGS,
    doc="Errors and warnings of the forecast. A row that it made itself has the file (forecast).",
    fields=(replace(_SCENARIO, required=False, doc="The scenario concerned; null for all."), *outputs.FINDINGS.fields),
)
STAND_INS = replace(outputs.STAND_IN_EFFECTS, doc="The same as in main, on the retained scenario.")
# The ordinary results of each scenario, by the name of the table that a run gives them.
RESULTS = {
    each.name: _by_scenario(each)
    for each in (outputs.REDUCTION_TERMS, outputs.REBATES, outputs.ELIGIBILITY, outputs.COBENEFITS)
}
COLLECTIVE_COBENEFITS = _by_scenario(outputs.COLLECTIVE_COBENEFITS)
TABLES = (SCENARIOS, FARMS, LEVERS, RANKING, BUDGET, *RESULTS.values(), COLLECTIVE_COBENEFITS, STAND_INS, FINDINGS)
