"""The inputs that serve only the dairy method's co-benefits (its table 2 and annex 2)."""

from _glane.contracts.cobenefits import advisory_table
from _glane.contracts.columns import choice
from _glane.contracts.farms import declaration
from _glane.contracts.tables import Field


def _of_ration(name: str, label: str, feeds: str) -> Field:
    return Field(f"{name}_pct", "number", label, f"Share of {feeds} in the ration.", "%", minimum=0, maximum=100)


def _grown(name: str, label: str, crops: str) -> Field:
    return Field(f"{name}_ha", "number", label, f"Area of {crops}, grazed or conserved.", "ha", minimum=0, maximum=2e4)


STAGES = advisory_table(
    "cobenefit_stages",
    "Co-bénéfices avant et après",
    "a row for the start of the project, and one for its end or the time of the report.",
    (choice("stage", "Étape", "Before the project, or after it.", start="début|avant|initial", end="fin|après|final"),),
    _of_ration("imported_soya", "Soja d’importation", "imported soya and its products"),
    _grown("legumes", "Légumineuses produites", "forage and grain legumes"),
    _grown("grass", "Herbe produite", "grass"),
    _of_ration("grass", "Herbe dans la ration", "grass"),
    _of_ration("omega3", "Sources d’oméga 3", "sources of omega 3"),
    declaration("direct_sales", "Vente directe", "the farm sells directly"),
)

OTHERS = advisory_table(
    "cobenefit_others",
    "Autres co-bénéfices",
    "the indicators that the holder adds (section 3.3), a row per farm and indicator.",
    (Field("indicator", "text", "Indicateur", "Its name, the same for every farm.", required=True),),
    Field("indicator_unit", "text", "Unité de l’indicateur", "Its unit, the same for every farm."),
    Field(
        "start_value", "number", "Valeur initiale", "Before the project.", required=True, minimum=-1e12, maximum=1e12
    ),
    Field("end_value", "number", "Valeur finale", "After it.", required=True, minimum=-1e12, maximum=1e12),
)

TABLES = (STAGES, OTHERS)
