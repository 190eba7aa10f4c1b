"""The references of farms that have no project year yet."""

from _glane.contracts import french
from _glane.contracts.outputs import REFERENCE_SUMMARIES
from _glane.flows.reports.document import Column, amount
from _glane.flows.reports.listing import Listing, columns_of, labelled
from _glane.flows.reports.stored import Stored

_KINDS = {
    "specific": "spécifique",
    "semi_generic": "semi-générique",
    "generic": "générique",
    "renewal": "renouvellement",
}


def listings(stored: Stored) -> list[Listing]:
    rows = stored.result(REFERENCE_SUMMARIES.name).with_columns(labelled("reference", _KINDS))
    years = columns_of(REFERENCE_SUMMARIES, "first_year", "last_year")
    figures = [
        amount(each.name, each.label, 0 if each.unit == "kg" else 1, (each.unit or "").replace("tCO2e", french.TONNES))
        for each in REFERENCE_SUMMARIES.fields
        if each.kind == "number" and rows[each.name].count()
    ]
    note = "Moyennes annuelles de la référence. Ce sont des émissions, et non des réductions."
    return [Listing("Références", "Références", rows, [Column("reference", "Référence"), *years, *figures], note)]
