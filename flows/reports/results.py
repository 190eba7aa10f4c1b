"""The results of any method with credits: from terms to certifiable tonnes, for a project or for one farm."""

from collections.abc import Iterable, Mapping, Sequence
from math import fsum

import polars as pl

from _glane.contracts import french
from _glane.contracts.outputs import FARM_REDUCTIONS
from _glane.flows.reports import charts
from _glane.flows.reports.charts import Amounts
from _glane.flows.reports.document import Beside, Block, Chart, Column, Table, amount, tonnes
from _glane.flows.reports.listing import FARM, NAME, YEAR, Listing, Place, in_french, labelled, table_of
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.stored import Record, Stored

STATUS = Column("status", "Statut")
GROSS = tonnes("gross_tco2e", "Réduction brute")
REBATES = tonnes("rebates_tco2e", "Rabais")
CERTIFIABLE = tonnes("certifiable_tco2e", "Réduction certifiable")
INELIGIBLE, IN_DOUBT = tonnes("ineligible_tco2e", "Inéligible"), tonnes("in_doubt_tco2e", "Dont en doute")
_NATURES = (
    tonnes("emission_reductions_tco2e", "Réductions d’émissions"),
    tonnes("sequestration_tco2e", "Séquestration"),
)
_AMOUNT = amount("tco2e", french.TONNES, 2, summed=True)


def by_label(rows: Iterable[Record], column: str, value: str, labels: Mapping[str, str]) -> Amounts:
    """The sums by term or by rebate, in the method's order."""
    amounts: dict[str, list[float]] = {name: [] for name in labels}
    for row in rows:
        amounts.setdefault(row[column], []).append(row[value])
    return [(labels.get(name, name), fsum(values)) for name, values in amounts.items() if values]


def amounts(stored: Stored, farm_id: str | None = None) -> tuple[Amounts, Amounts]:
    """The gross by term, and the steps from the gross that add up to the certifiable tonnes."""
    terms, rebates = (_records(stored, name, farm_id) for name in ("reduction_terms", "rebates"))
    farms, noun = _records(stored, "farm_reductions", farm_id), contents_of(stored).noun
    gross = (stored.totals if farm_id is None else farms[0])["gross_tco2e"]
    lost = [farm["gross_tco2e"] for farm in farms if farm["status"] == "ineligible"]
    label = f"{noun.capitalize()}s inéligibles" if farm_id is None else "Inéligibilité"
    taken = [*([(label, fsum(lost))] if lost else []), *by_label(rebates, "rebate", "tco2e", stored.labels("rebates"))]
    steps = [("Réduction brute", gross), *((label, -value) for label, value in taken)]
    return by_label(terms, "term", "gross_tco2e", stored.labels("terms")), steps


def _records(stored: Stored, name: str, farm_id: str | None) -> Sequence[Record]:
    return stored.result(name).to_dicts() if farm_id is None else stored.of(farm_id, name)


def in_doubt(row: Record) -> list[tuple[Column, float]]:
    """Nothing for a run that looked for no doubt, since that is not zero."""
    return [] if row[IN_DOUBT.name] is None else [(IN_DOUBT, row[IN_DOUBT.name])]


def nature_sentence(row: Record) -> str:
    if row["sequestration_tco2e"] is None:
        return "La version de glane qui a fait ce calcul ne séparait pas la séquestration des réductions d’émissions."
    reduced, stored = (french.tonnes(row[each.name]) for each in _NATURES)
    return f"Réductions d’émissions : {reduced}. Séquestration : {stored}."


def terms_table(terms: Amounts, gross: float) -> Table:
    columns = (Column("term", "Poste"), _AMOUNT)
    return Table("Postes de la réduction", columns, terms, "", "Postes", True, "Réduction brute", {"tco2e": gross})


def steps_table(rows: Amounts, certifiable: float) -> Table:
    title, columns = "Du brut au certifiable", (Column("step", "Étape"), _AMOUNT)
    return Table(title, columns, rows, "", title, True, "Réduction certifiable", {"tco2e": certifiable})


def in_status(farms: pl.DataFrame) -> pl.DataFrame:
    """With the status in French, and nothing said of how a rejected farm was computed."""
    computed = pl.when(pl.col("status") != "rejected").then(pl.col("provisional", "unverified", "computed_by"))
    return in_french(farms.with_columns(computed), FARM_REDUCTIONS.fields)


def overview(stored: Stored) -> list[Block]:
    noun, credited = contents_of(stored).noun, stored.farms.filter(status="credited")
    spread = f"Nombre d’{noun}s créditées, par tranche de réduction certifiable ({french.TONNES})"
    return [
        charts.waterfall(*amounts(stored), stored.totals["certifiable_tco2e"]),
        *charts.spread(spread, credited["certifiable_tco2e"]),
        *([] if contents_of(stored).credits_by_year else _years(stored, None)),
        farms_table(stored, noun),
    ]


def _years(stored: Stored, farm_id: str | None) -> list[Chart]:
    return charts.years(_records(stored, "reduction_terms", farm_id), stored.labels("terms"))


def farm(stored: Stored, farm_id: str) -> Sequence[Block]:
    row = stored.farm(farm_id)
    if row["status"] not in ("credited", "ineligible"):
        return []
    terms, steps = amounts(stored, farm_id)
    tables = Beside([terms_table(terms, row[GROSS.name]), steps_table(steps, row[CERTIFIABLE.name])])
    return [tables, *([] if contents_of(stored).credits_by_year else _years(stored, farm_id))]


def _natures(stored: Stored) -> Listing:
    """On a page only where some of the tonnes are stored carbon."""
    columns = (*_NATURES, CERTIFIABLE)
    note = (
        "Une cession de crédits doit distinguer les deux. Chaque part s’entend après ses propres rabais. Si l’une est "
        "négative, elle est déduite de l’autre."
    )
    rows = stored.farms.filter(status="credited").drop_nulls(_NATURES[0].name)
    totals = {each.name: stored.totals[each.name] for each in columns}
    place: Place = "page" if stored.totals["sequestration_tco2e"] else "sheet"
    return Listing(
        "Réductions d’émissions et séquestration", "Nature des tonnes", rows, columns, note, place, "sheet", totals
    )


def farms_table(stored: Stored, noun: str) -> Table:
    columns = (
        *(FARM, NAME, STATUS, GROSS, INELIGIBLE, REBATES, CERTIFIABLE),
        *(column for column, _ in in_doubt(stored.totals)),
        *(Column("provisional", "Provisoire"), amount("unverified", "Critères non vérifiés")),
        Column("computed_by", "Outil"),
    )
    return table_of(
        f"Résultat de chaque {noun}",
        in_status(stored.farms),
        columns,
        f"Une {noun} inéligible ne certifie rien. Une {noun} rejetée n’est pas calculée : ses données sont à corriger.",
        sheet=f"{noun.capitalize()}s",
        totals={each.name: stored.totals[each.name] for each in (GROSS, CERTIFIABLE, IN_DOUBT)},
        searchable=True,
    )


def terms_by_farm(stored: Stored) -> list[Listing]:
    term_rows = stored.result("reduction_terms")
    terms = {name: label for name, label in stored.labels("terms").items() if (term_rows["term"] == name).any()}
    gross = pl.col("gross_tco2e")
    sums = [pl.when((pl.col("term") == n).any()).then(gross.filter(term=n).sum()).alias(n) for n in terms]
    rows = term_rows.group_by("farm_id").agg(sums).join(stored.farms, on="farm_id")
    columns = (*(tonnes(name, label) for name, label in terms.items()), GROSS)
    totals = {GROSS.name: stored.totals[GROSS.name]}
    listing = Listing("Réduction brute par poste", "Postes en colonnes", rows, columns, farm=None, totals=totals)
    return [listing] if len(terms) > 1 else []


def listings(stored: Stored) -> list[Listing]:
    terms = stored.labels("terms")
    covered = pl.col("terms").list.eval(pl.element().replace(terms)).list.join(", ").fill_null("tous")
    rebates = (
        *(Column("rebate", "Rabais"), YEAR, Column("terms", "Postes"), Column("step", "Étape", "plain")),
        *(tonnes("base_tco2e", "Assiette", summed=False), Column("rate", "Taux", "percent", 2)),
        tonnes("tco2e", "Montant"),
    )
    return [
        _natures(stored),
        *terms_by_farm(stored),
        Listing(
            "Réduction brute par poste, système et année",
            "Détail des postes",
            stored.result("reduction_terms").sort("year", "system_id", "term").with_columns(labelled("term", terms)),
            (Column("term", "Poste"), Column("system_id", "Système ou fournisseur"), YEAR, GROSS),
            project="sheet",
            farm="sheet",
            totals={GROSS.name: stored.totals[GROSS.name]},
        ),
        Listing(
            "Détail des rabais",
            "Rabais",
            stored.result("rebates")
            .sort("step", "rebate", "year")
            .with_columns(
                labelled("rebate", stored.labels("rebates")),
                terms=covered,
                step=pl.col("step").rank("dense").over("farm_id"),
            ),
            rebates,
            "Les taux d’une même étape s’additionnent ; chaque étape porte sur ce qu’a laissé la précédente.",
            project="sheet",
        ),
    ]
