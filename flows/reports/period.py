"""The report of one monitoring period: some calendar years of a project whose method credits year by year."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from _glane.contracts import french
from _glane.contracts.errors import GlaneError
from _glane.flows.reports import checks, doubts, factors, forms, opening, page, results, workbook, yearly
from _glane.flows.reports.compose import footer
from _glane.flows.reports.document import Block, Document, Facts, Figures, Section, Text
from _glane.flows.reports.listing import FARM, NAME, table_of, whole
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.pdf import Typesetter
from _glane.flows.reports.stored import Stored


@dataclass(frozen=True)
class Period:
    first: int
    last: int

    @classmethod
    def of(cls, stored: Stored, text: str) -> "Period":
        """Refused unless the run has results for all its years."""
        if not contents_of(stored).credits_by_year:
            raise GlaneError(
                f"The method {stored.method.name} does not credit year by year, so project {stored.project_id} has no "
                "monitoring period. Name a biogas project with --project, or leave the period out."
            )
        if not (match := re.fullmatch(r"\s*([0-9]{4})(?:\s*[-–]\s*([0-9]{4}))?\s*", text)):
            raise GlaneError(f"A period is a year or two years, such as 2024 or 2023-2024, and not {text!r}.")
        period, years = cls(int(match[1]), int(match[2] or match[1])), stored.once(yearly.by_farm)["year"].to_list()
        if not years or not min(years) <= period.first <= period.last <= max(years):
            span = f"results from {min(years)} to {max(years)}" if years else "no result"
            raise GlaneError(f"Project {stored.project_id} has {span}. {text.strip()} is not a period within them.")
        return period

    def written(self, between: str) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}{between}{self.last}"

    def within(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.filter(pl.col("year").is_between(self.first, self.last))

    def tonnes(self, stored: Stored) -> float:
        return float(self.within(stored.once(yearly.by_farm))[results.CERTIFIABLE.name].sum())


def write_period(stored: Stored, period: Period, folder: Path) -> None:
    folder.mkdir(parents=True)
    document = _document(stored, period)
    Typesetter().write(document, folder / "monitoring.pdf")
    page.write(document, folder / "monitoring.html")
    workbook.write(document, folder / "monitoring.xlsx")


def _first_page(stored: Stored, period: Period) -> list[Block]:
    rows, noun = period.within(stored.once(yearly.by_farm)), contents_of(stored).noun
    amounts = {each.name: float(rows[each.name].sum()) for each in yearly.AMOUNTS}
    certifiable, in_doubt = amounts[results.CERTIFIABLE.name], stored.totals["in_doubt_tco2e"]
    sums = rows.group_by("farm_id").agg(pl.col(each.name).sum() for each in yearly.AMOUNTS)
    farms = results.in_status(stored.farms).select("farm_id", "name", "status", "in_doubt_tco2e")
    farms = farms.join(sums, on="farm_id", how="left", maintain_order="left")
    # A doubt has no year, so all of it may bear on this period.
    at_most = farms.select(pl.col("in_doubt_tco2e").clip(0, pl.col("certifiable_tco2e").fill_null(0).clip(0)).sum())
    doubted = (replace(results.IN_DOUBT, label=f"Dont en doute, au plus ({french.TONNES})"), at_most.item())
    columns = (FARM, NAME, results.STATUS, *yearly.AMOUNTS)
    told = (
        f"Période de suivi : {period.written(' à ')}. Sur toutes ses années, le projet compte "
        f"{french.tonnes(stored.totals['certifiable_tco2e'])} certifiables. L’éligibilité, les doutes et le contrôle "
        "des données portent sur toutes ces années."
    )
    nature = f"Réductions d’émissions : {french.tonnes(certifiable)}. Séquestration : {french.tonnes(0)}."
    return [
        Figures(
            [
                (results.CERTIFIABLE, certifiable),
                *[doubted] * (in_doubt is not None),
                (results.GROSS, amounts["gross_tco2e"]),
            ]
        ),
        Text(told, "lead"),
        yearly.table(rows),
        table_of(f"Résultat de chaque {noun}", farms, columns, sheet=f"{noun.capitalize()}s"),
        Facts([("Nature des tonnes", nature), ("Valeurs de substitution", factors.stand_in_sentence(stored))]),
        *opening.notices(stored),
    ]


def _document(stored: Stored, period: Period) -> Document:

    contents = contents_of(stored)
    monitored = [
        replace(each, frame=period.within(each.frame))
        for each in (*yearly.listings(stored), *contents.listings(stored))
    ]
    sections = [
        Section("Identification", [*forms.project(stored), *forms.identities(stored).whole()]),
        Section(contents.heading, whole(monitored)),
        Section("Doutes", doubts.overview(stored)),
        Section("Éligibilité", [*checks.criteria_summary(stored), *whole(checks.criteria(stored))]),
        Section("Contrôle des données", [*checks.findings_summary(stored), *whole(checks.findings(stored))]),
        Section("Traçabilité", forms.provenance(stored)),
        Section("Pièces et engagements", forms.signature(stored)),
        Section(factors.TITLE, factors.overview(stored), new_page=True),
    ]
    kind, dated = f"{contents.kind}, {period.written(' à ')}", stored.dated
    return Document(
        kind, stored.name, contents.title, footer(stored), dated, _first_page(stored, period), sections, long=True
    )
