"""Co-benefits: the collective's means, each farm's values, and what the others need."""

import polars as pl

from _glane.contracts import french
from _glane.contracts.cobenefits import OWN, YES_OR_NO
from _glane.contracts.method import Method
from _glane.contracts.outputs import COBENEFITS
from _glane.flows.reports.document import Block, Column, Significant, Text, amount
from _glane.flows.reports.listing import Listing, in_french, table_of
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.stored import Stored

_LABEL, _NEEDS = Column("label", "Indicateur"), Column("needs_fr", "Ce qu’il faut pour le calculer")
_VALUES = (
    *(_LABEL, Column("unit", "Unité")),
    *(
        Significant(*each, "number")
        for each in (("reference", "Référence"), ("project", "Projet"), ("change", "Évolution"))
    ),
    Column("change_frac", "Soit", "percent", 1),
)
_UNITS = {YES_OR_NO: "% de oui", "people/year": "personnes/an", "workers/ha": "UTA/ha"}
_WHOLE = "Une donnée annuelle doit couvrir toutes les années que l’indicateur compare."
_STAND_IN = " *"
_COMPUTED = pl.col("project").is_not_null()


def _worded(stored: Stored, table: str) -> pl.DataFrame:
    stand_ins = set(stored.factor_values.filter(standing="stand_in")["factor_table"])
    return _with_words(stored.result(table), stored.method, stand_ins)


def _with_words(rows: pl.DataFrame, method: Method, stand_ins: set[str]) -> pl.DataFrame:
    """In the method's order. An indicator is marked if a table that it reads is among `stand_ins`."""
    labels = [
        (each.name, each.label + _STAND_IN * bool(stand_ins & {*each.factors}), each.demanded)
        for each in method.indicators
    ]
    schema = dict.fromkeys(("indicator", "label", "demanded"), pl.String)
    rows = rows.join(pl.DataFrame(labels, schema, orient="row").with_row_index("position"), on="indicator", how="left")
    units = {each: _UNITS.get(each, french.unit(each)) for each in rows["unit"].unique()}
    return rows.sort("position", "indicator", nulls_last=True).with_columns(
        pl.col("unit").replace(units),
        label=pl.coalesce("label", pl.col("indicator").str.strip_prefix(OWN)),
        change_frac=pl.col("change_pct") / 100,
        yes_or_no=pl.col("unit") == YES_OR_NO,
    )


def _note(rows: pl.DataFrame) -> str:
    marked = rows["label"].str.ends_with(_STAND_IN).any()
    return "* Repose en partie sur des facteurs de substitution. " * marked


def overview(stored: Stored) -> list[Block]:
    rows, noun = _worded(stored, "collective_cobenefits"), contents_of(stored).noun
    if rows.is_empty():
        return []
    every, computed = stored.computed.height, rows.filter(pl.col("farms") > 0)
    columns = (
        *_VALUES,
        *[amount("points", "Points", 2)] * bool(rows["points"].count()),
        amount("farms", f"{noun.capitalize()}s"),
    )
    mean = "pondérée par la surface" if (stored.result("cobenefits")["weight"] != 1).any() else "simple"
    note = f"{_note(computed)}Moyenne {mean} des {noun}s où l’indicateur est calculé, sur {every} non rejetées."
    means = table_of("Co-bénéfices du projet", computed, columns, note, "Co-bénéfices du projet")
    blocks: list[Block] = [Text("Les co-bénéfices ne changent aucune tonne."), means]

    # The commonest need speaks for an indicator, since it may name the factors that are lacking.
    needs = stored.result("cobenefits").filter(~_COMPUTED).group_by("indicator", "needs_fr").len()
    needs = (
        needs.sort("len", "needs_fr", descending=True).group_by("indicator").agg(pl.first("needs_fr"), pl.sum("len"))
    )
    lacking = rows.join(needs, on="indicator", maintain_order="left")
    if lacking.height:
        demanded = [Column("demanded", "Statut")] * bool((lacking["demanded"] != "").any())
        columns = (_LABEL, *demanded, amount("len", f"{noun.capitalize()}s"), _NEEDS)
        lacking = lacking.with_columns(pl.col("label").str.strip_suffix(_STAND_IN))
        title, asked = "Indicateurs non calculés", lacking.filter(pl.col("demanded") != "")
        note = f"Le classeur dit ce qui manque à chaque indicateur non calculé ({lacking.height} en tout)."
        blocks += [
            table_of("Indicateurs demandés par la méthode et non calculés", asked, columns[:-1]),
            Text(note, "note"),
            table_of(title, lacking, columns, _WHOLE, "Co-bénéfices non calculés", on_page=False),
        ]
    return blocks


def listings(stored: Stored) -> list[Listing]:
    rows = in_french(_worded(stored, COBENEFITS.name), COBENEFITS.fields)
    computed, lacking = rows.filter(_COMPUTED), rows.filter(~_COMPUTED)
    columns = (*_VALUES, Column("trend", "Tendance"), *[amount("points", "Points")] * bool(rows["points"].count()))
    note = _note(computed) + "Un oui vaut 100, et un non 0." * computed["yes_or_no"].any()
    lacking = lacking.with_columns(pl.col("label").str.strip_suffix(_STAND_IN), pl.col("demanded").replace("", None))
    lacking = stored.words.sentences(lacking, "needs_fr")
    needed = (_LABEL, Column("demanded", "Statut"), _NEEDS)
    return [
        Listing("Indicateurs calculés", "Co-bénéfices", computed, columns, note.strip(), project="sheet"),
        Listing("Indicateurs non calculés", "Co-bénéfices non calculés", lacking, needed, _WHOLE, None, "sheet"),
    ]


def expected(method: Method, means: pl.DataFrame) -> list[Block]:
    """For a forecast, which has only the indicators that follow from the practices."""
    rows = _with_words(means.filter(pl.col("farms") > 0), method, set())
    note = "Seuls figurent les indicateurs qui se déduisent des pratiques prévues, avec les mêmes facteurs."
    return [table_of("Moyennes du projet", rows, _VALUES, note, "Co-bénéfices")]
