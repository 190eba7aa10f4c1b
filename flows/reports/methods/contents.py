"""What a method adds to the parts that all reports share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from _glane.flows.reports.document import Block
from _glane.flows.reports.listing import Listing
from _glane.flows.reports.stored import Stored

LABEL_COMMITMENTS = (
    "J’atteste l’exactitude des informations de ce rapport.",
    "J’ai pris connaissance de la méthode et du référentiel du Label Bas-Carbone.",
    "Je sais que les réductions ne sont reconnues qu’après une vérification, dont les frais me reviennent.",
    "J’accepte les contrôles de l’Autorité, à tout stade du projet, ainsi que leurs résultats.",
    "Pour un projet collectif : je suis, comme mandataire, le seul interlocuteur de l’Autorité, qui ne répond pas de "
    "mes rapports avec les exploitants.",
)


def nothing(*_: object) -> tuple[()]:
    return ()


def forecast_levers(stored: Stored) -> dict[str, str]:
    return {each.name: each.label for each in (stored.method.forecaster.levers if stored.method.forecaster else ())}


def years_of_terms(stored: Stored) -> pl.DataFrame:
    """`last_year` is the last that a farm's result counts. A method may count only `last_frac` of that year, or give
    the share of its whole period as `whole_frac`.
    """
    years = stored.result("reduction_terms").drop_nulls("year").group_by("farm_id").agg(last_year=pl.max("year"))
    return years.with_columns(last_frac=pl.lit(None, pl.Float64), whole_frac=pl.lit(None, pl.Float64))


@dataclass(frozen=True)
class Contents:
    # The method's name with its edition, and the part of its text that lists what a report holds.
    title: str
    form: str = ""
    # What is not known of that edition.
    edition_caveat: str = ""
    kind: str = "Rapport de suivi"
    # What a row of `farms` is. The sentences take a feminine noun.
    noun: str = "exploitation"
    # How far glane's own figures count under this method.
    caveat: str = ""
    # The tool in which they must be redone, as it reads after « dans ».
    required_tool: str = ""
    # Whether each year has its own certifiable tonnes, so that a report may cover some years alone.
    credits_by_year: bool = False
    # The French names of the levers in `causes`.
    levers: Callable[[Stored], Mapping[str, str]] = forecast_levers
    # What the reference of a driver is, where it is not simply the figure of the reference's years.
    drivers_note: str = ""
    # How far each farm's result goes, to set it against the same part of its forecast.
    counted_years: Callable[[Stored], pl.DataFrame] = years_of_terms
    # The columns of `farms` that identify a farm, besides its name.
    identity: Sequence[str] = ("siret",)
    # The method's own tables, under one heading.
    heading: str = "Données de suivi"
    listings: Callable[[Stored], Sequence[Listing]] = nothing
    # What comes before them in the project's report.
    overview: Callable[[Stored], Sequence[Block]] = nothing
    # The first page of a method without credits: of the project, or of a farm.
    opening: Callable[[Stored, str | None], Sequence[Block]] = nothing
    documents: Sequence[str] = ()
    commitments: Sequence[str] = ()
