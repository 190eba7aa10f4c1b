"""How a method declares its forecast, and the two tables that a user plans with."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from _glane.contracts.columns import choice
from _glane.contracts.factors import Factors
from _glane.contracts.farms import FARM_ID, YEAR
from _glane.contracts.findings import error
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Field, Frames, Rule, Table

EVERY_FARM = "*"
# A start_year up to this is a rank within the project.
LAST_RANK = 30

# The tables of the draft that a lever changes, and the rows that it reaches: `farm_id`, and `treated_ha` if it has one.
Change = tuple[Frames, pl.DataFrame]
Apply = Callable[[Frames, pl.DataFrame, Factors], Change]


@dataclass(frozen=True)
class Size:
    """What a lever's `size` measures. `label` is French, and follows the number."""

    doc: str
    label: str
    minimum: float = 0
    maximum: float = 100


@dataclass(frozen=True)
class Lever:
    """A change of practice. `apply` takes a draft of the project years and the rows of the plan that name the lever."""

    name: str
    label: str
    apply: Apply
    size: Size | None = None
    # The other columns of the plan that it requires, and those that it accepts.
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    # The factor table in which a column names a row.
    lookups: Mapping[str, str] = field(default_factory=dict)
    # The row with which it is ranked for a farm that has no plan: an example, not a value of the method.
    trial: Mapping[str, object] | None = None


@dataclass(frozen=True)
class Baseline:
    """What a forecast starts from. Every frame has `farm_id`."""

    # The input rows that stay as they are.
    kept: Frames
    # The project years with no lever, in tables of the method's choosing.
    draft: Frames
    # The farms that can be forecast: `first_year`, `last_year`, their length in `years`, and the `last_frac` of the
    # last year that counts. `findings` says why the others cannot.
    periods: pl.DataFrame
    findings: Sequence[pl.DataFrame] = ()


SCENARIO = Field("scenario", "id", "Scénario", "Name of the scenario. Blank, the row belongs to every scenario.")
_FARM = replace(FARM_ID, doc=f"Identifier of the farm, or {EVERY_FARM} for every farm.")
_START = replace(
    YEAR,
    name="start_year",
    label="Année de début",
    doc="First year with the lever: a calendar year, or 1 for the project's first. Default: the first.",
    required=False,
    minimum=1,
)
_NEEDED = error(
    "missing_value", "The lever {lever} needs this value. Fill it in.", "Ce levier exige cette valeur. Renseignez-la."
)
_UNUSED = error(
    "unused_value",
    "The lever {lever} does not use this column. Clear it, or choose another lever.",
    "Ce levier n’utilise pas cette colonne. Effacez la valeur, ou choisissez un autre levier.",
)
_NO_YEAR = error(
    "out_of_range",
    "start_year is a calendar year, or a rank such as 1. Correct it.",
    "L’année de début est une année civile, ou un rang tel que 1. Corrigez-la.",
)

BUDGET_KINDS = {
    "cost_increase": "charge accrue",
    "cost_decrease": "charge réduite",
    "revenue_increase": "revenu accru",
    "revenue_decrease": "revenu réduit",
    "aid": "aide",
}


@dataclass(frozen=True)
class Forecaster:
    """A method's forecast. Like `compute`, each of its functions is valid on any subset of farms."""

    # In the order in which they are applied.
    levers: tuple[Lever, ...]
    # The plan's own columns.
    fields: tuple[Field, ...]
    baseline: Callable[[Frames, Factors, Settings], Baseline]
    # From a draft to the input rows that are added to those kept.
    finish: Callable[[Frames, Factors], Frames]
    # Rows of a lever that differ in these columns add up. Others that reach the same thing replace each other.
    adding: tuple[str, ...] = ()
    # Faults of a plan that its contract cannot see, from the plan by scenario and farm, and the method's inputs.
    check: Callable[[pl.DataFrame, Frames], Sequence[pl.DataFrame]] = lambda _plan, _frames: ()
    # A lever without which there is no project. The others are measured on top of it.
    foundation: str | None = None
    # Whether levers reach hectares, so that a budget may be per hectare.
    has_areas: bool = False
    # Codes of the warnings that the forecast's own rows set off, which say nothing of the user's.
    echoes: tuple[str, ...] = ()
    # Codes of the warnings that bear on a lever, and are told though only the forecast's own rows set them off.
    on_levers: tuple[str, ...] = ()
    # Co-benefits that the forecast's rows would distort, and that it leaves out.
    distorts: tuple[str, ...] = ()
    # How the project years are built, in French.
    assumptions: str = ""

    def lever(self, name: str) -> Lever:
        return next(each for each in self.levers if each.name == name)

    @property
    def _named(self) -> Field:
        return choice("lever", "Levier", "The lever.", required=True, **{each.name: each.label for each in self.levers})

    @cached_property
    def plan(self) -> Table:
        size = Field("size", "number", "Ampleur", "How far the lever goes. Each lever has its own unit.")
        scope = tuple(each.name for each in self.fields if each.kind != "number")
        return Table(
            "plan",
            "Plan",
            "A row per lever that a farm plans.",
            (SCENARIO, _FARM, self._named, size, _START, *self.fields),
            key=(SCENARIO.name, "farm_id", "lever", _START.name, *scope),
            rules=(
                Rule(_NO_YEAR, _START.name, pl.col(_START.name).is_between(LAST_RANK, YEAR.minimum, closed="none")),
                *(rule for each in (size, *self.fields) for rule in self._presence(each.name)),
                *(_within(each.name, each.size) for each in self.levers if each.size),
            ),
        )

    def _presence(self, column: str) -> list[Rule]:
        needing = [each.name for each in self.levers if column in each.needs or (column == "size" and each.size)]
        taking = [each.name for each in self.levers if column in each.takes]
        lever, blank = pl.col("lever"), pl.col(column).is_null()
        return [
            Rule(_NEEDED, column, lever.is_in(needing) & blank),
            Rule(_UNUSED, column, ~lever.is_in([*needing, *taking]) & ~blank),
        ]

    @cached_property
    def budget(self) -> Table:
        per = {"once": "une fois", "year": "par an"} | ({"hectare": "par hectare et par an"} if self.has_areas else {})
        unplaced = error(
            "missing_value",
            "An amount per hectare needs its lever. Fill it in.",
            "Un montant par hectare exige son levier. Renseignez-le.",
        )
        return Table(
            "budget",
            "Budget",
            "Optional: a row per cost, revenue or aid that the plan changes.",
            (
                *(SCENARIO, _FARM, replace(self._named, required=False, doc="The lever. Blank for the whole plan.")),
                Field("item", "text", "Poste", "What is paid for or received.", required=True),
                choice(
                    "kind",
                    "Nature",
                    "Which list of the partial budget it is in, or aid.",
                    required=True,
                    **BUDGET_KINDS,
                ),
                Field("amount_eur", "number", "Montant", "Never negative: kind gives the sign.", "€", True, minimum=0),
                choice(
                    "per",
                    "Assiette",
                    "Once, each year of the lever, or each hectare and year it treats.",
                    required=True,
                    **per,
                ),
                Field("source", "text", "Source", "Where the amount comes from."),
            ),
            key=(SCENARIO.name, "farm_id", "lever", "item", "kind"),
            rules=(Rule(unplaced, "lever", pl.col("lever").is_null() & (pl.col("per") == "hectare")),),
        )


def _within(lever: str, size: Size) -> Rule:
    fault = error(
        "out_of_range",
        f"The size of {lever} ({size.doc}) runs from {size.minimum:.10g} to {size.maximum:.10g}. Check its unit.",
        f"L’ampleur de ce levier ({size.label}) va de {size.minimum:.10g} à {size.maximum:.10g}. Vérifiez son unité.",
    )
    return Rule(fault, "size", (pl.col("lever") == lever) & ~pl.col("size").is_between(size.minimum, size.maximum))
