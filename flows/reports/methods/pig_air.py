"""The summary of a pig farm's air emissions, with the tables of the CITEPA guide."""

from collections.abc import Sequence
from math import fsum

import polars as pl

from _glane.contracts import french
from _glane.flows.reports import charts
from _glane.flows.reports.document import Bar, Block, Chart, Column, Figures, Row, Table, Text, amount
from _glane.flows.reports.listing import FARM, NAME, YEAR, Listing, in_french, labelled, table_of
from _glane.flows.reports.methods.contents import Contents
from _glane.flows.reports.stored import Record, Stored

_GASES = {"NH3": "NH₃", "N2O": "N₂O", "CH4": "CH₄", "TSP": "TSP", "PM10": "PM₁₀"}
_POSTS = {
    "enteric": "Fermentation entérique",
    "housing": "Bâtiment",
    "storage": "Stockage",
    "spreading_own": "Épandage sur terres en propre",
    "spreading_other": "Épandage sur autres terres",
}
_BASES = {"actual": "élevage déclaré", "standard": "élevage standard équivalent"}
_POST = Column("source", "Poste")
_MASSES = tuple(amount(gas, label, 0, "kg", summed=True) for gas, label in _GASES.items())
# Masses of different years, or of a farm and its standard, do not add up.
_APART = tuple(amount(gas, label, 0, "kg") for gas, label in _GASES.items())
_EXPORTS = "Hors effluents normalisés exportés. TSP : particules totales ; PM₁₀ : particules fines."
_PER_PLACE = "kg NH3/place/an"


def _mass(rows: Sequence[Record], **equal: str) -> float | None:
    masses = [row["kg"] for row in rows if all(row[name] == value for name, value in equal.items())]
    return fsum(masses) if masses else None


def _by_post(rows: Sequence[Record], basis: str, title: str, sheet: str) -> Table:
    lines = [
        [label, *(_mass(rows, basis=basis, source=post, gas=gas) for gas in _GASES)] for post, label in _POSTS.items()
    ]
    return Table(title, (_POST, *_MASSES), lines, _EXPORTS if basis == "actual" else "", sheet)


def _thresholds(stored: Stored) -> dict[str, float]:
    return {gas: stored.constant(f"{gas.lower()}_threshold_kg") for gas in _GASES}


def _against_thresholds(stored: Stored, rows: Sequence[Record]) -> Table:
    lines: list[Row] = []
    for gas, threshold in stored.once(_thresholds).items():
        mass = _mass(rows, basis="actual", gas=gas) or 0
        lines.append((_GASES[gas], mass, threshold, mass > threshold))
    columns = (Column("gas", "Polluant"), amount("kg", "Émissions", 0, "kg"), amount("limit", "Seuil", 0, "kg"))
    return Table("Seuils de déclaration", (*columns, Column("above", "Seuil dépassé")), lines, sheet="Seuils")


def _declared(stored: Stored) -> pl.DataFrame:
    """A row per farm and year, with its masses and what it exceeds."""
    above = [pl.when(f"{gas.lower()}_above_threshold").then(pl.lit(label)) for gas, label in _GASES.items()]
    rows = stored.intermediate("emissions").filter(basis="actual")
    named = pl.concat_str(above, separator=", ", ignore_nulls=True).replace("", "aucun")
    return rows.with_columns(above=named).join(_wide(stored).filter(basis="actual"), on=["farm_id", "year"])


def _wide(stored: Stored, *by: str) -> pl.DataFrame:
    masses = (
        pl.when((pl.col("gas") == gas).any()).then(pl.col("kg").filter(gas=gas).sum()).alias(gas) for gas in _GASES
    )
    key = ["farm_id", "year", "basis", *by]
    return stored.result("air_emissions").group_by(key).agg(masses).sort(key)


def opening(stored: Stored, farm_id: str | None) -> list[Block]:
    emissions = stored.result("air_emissions").to_dicts() if farm_id is None else stored.of(farm_id, "air_emissions")
    if not emissions:
        return [Text("Aucune émission n’a pu être calculée.", "alert")]
    year = max(row["year"] for row in emissions)
    rows = [row for row in emissions if row["year"] == year]
    return [
        Figures([(column, _mass(rows, basis="actual", gas=column.name)) for column in _APART]),
        Text(f"Émissions de votre élevage en {year}." if farm_id else _census(stored, year), "lead"),
        *_obligation(stored, year, farm_id),
        _by_post(rows, "actual", f"Émissions de {year}, poste par poste", "Émissions par poste"),
        *([_against_thresholds(stored, rows)] if farm_id else []),
        _by_post(rows, "standard", "Élevage standard équivalent (MTD 23)", "Élevage standard"),
    ]


def _obligation(stored: Stored, year: int, farm_id: str | None) -> list[Block]:
    """A mass may pass its threshold on a farm that is too small to have to declare it."""
    rows = stored.once(_declared).filter(year=year)
    pigs, sows = (french.number(stored.constant(f"{each}_places_threshold"), 0) for each in ("production", "sow"))
    rule = (
        f"l’arrêté du 31 janvier 2008 ne l’impose qu’aux élevages de plus de {pigs} places de porcs de production ou "
        f"de plus de {sows} places de truies"
    )
    if farm_id is None:
        exempt = rows.filter(pl.col("above") != "aucun", ~pl.col("must_declare")).height
        told = f"Un seuil est dépassé sans qu’une déclaration soit due pour {french.counted(exempt, 'exploitation')}"
        return [Text(f"{told} : {rule}.")] if exempt else []
    farm = rows.filter(farm_id=farm_id).row(0, named=True)
    places = [french.number(farm[f"{each}_places"] or 0, 0) for each in ("production", "sow")]
    size = f"Vos places : {places[0]} en porcs de production et {places[1]} en truies."
    if farm["must_declare"]:
        return [Text(f"Votre élevage est soumis à la déclaration annuelle. {size}", "alert")]
    passed = f", bien qu’un seuil soit dépassé ({farm['above']})" if farm["above"] != "aucun" else ""
    return [Text(f"Aucune déclaration n’est due{passed} : {rule}. {size}", "alert" if passed else "plain")]


def _census(stored: Stored, year: int) -> str:
    rows = stored.once(_declared).filter(year=year)
    due = rows["must_declare"].sum()
    above, beyond = (rows["above"] != "aucun").sum(), (rows["groups_above_limit"] > 0).sum()
    counts = [french.counted(int(each), "exploitation") if each else "aucune" for each in (due, above, beyond)]
    return (
        f"Émissions de {year}, pour {french.counted(rows.height, 'exploitation')} sur {stored.totals['farms']}. "
        f"Déclaration due : {counts[0]}. Au-dessus d’un seuil de rejet : {counts[1]}. Avec un bâtiment au-dessus de "
        f"sa valeur limite : {counts[2]}."
    )


def overview(stored: Stored) -> list[Block]:
    declared = stored.once(_declared)
    last = declared.filter(pl.col("year") == pl.max("year"))
    ammonia = _wide(stored).group_by("year", "basis").agg(pl.sum("NH3")).sort("year", "basis").rows()
    bars = [
        Bar(f"{year}, {_BASES[basis]}", kg, "gain" if basis == "actual" else "neutral") for year, basis, kg in ammonia
    ]
    farms = stored.farms.join(last, on="farm_id", how="left", maintain_order="left")
    columns = (
        FARM,
        NAME,
        YEAR,
        *_MASSES,
        Column("above", "Seuils dépassés"),
        Column("must_declare", "Déclaration due"),
        amount("groups_above_limit", "Valeurs limites dépassées"),
    )
    note = "Une exploitation sans chiffres est rejetée, ou n’a pas de données pour la dernière année."
    return [
        *([Chart("Ammoniac, par année (kg)", bars, digits=0)] if bars else []),
        *charts.spread("Nombre d’exploitations, par tranche d’ammoniac émis la dernière année (kg)", last["NH3"]),
        table_of("Émissions de chaque exploitation", farms, columns, note, "Exploitations", searchable=True),
    ]


def _limits(stored: Stored) -> list[Listing]:
    building, contract = Column("building", "Bâtiment"), stored.contracts["buildings"]
    groups = in_french(stored.intermediate("building_limits"), contract.fields).sort("year", "building", "animals")
    by_group = (
        *(YEAR, building, Column("animals", "Animaux"), Column("limit_type", "Type de limite")),
        *(amount("group_places", "Places"), amount("group_nh3_kg_per_place", "Émission", 2, _PER_PLACE)),
        *(amount("group_limit_kg_per_place", "Valeur limite", 2, _PER_PLACE), Column("above_limit", "Dépassée")),
    )
    by_category = (
        *(
            YEAR,
            building,
            Column("category", "Catégorie"),
            amount("places", "Places"),
            amount("nh3_kg", "NH₃", 0, "kg"),
        ),
        *(
            amount("nh3_kg_per_place", "Émission", 2, _PER_PLACE),
            amount("limit_kg_per_place", "Valeur limite", 2, _PER_PLACE),
        ),
    )
    named = groups.with_columns(labelled("animals", {"breeding": "reproducteurs", "growing": "en croissance"}))
    places = stored.intermediate("place_limits").sort("year", "building", "category")
    return [
        Listing("Ammoniac par bâtiment et valeurs limites", "Valeurs limites", named, by_group),
        Listing("Ammoniac par place et par catégorie", "Ammoniac par place", places, by_category, project="sheet"),
    ]


def listings(stored: Stored) -> list[Listing]:
    basis, in_words = Column("basis", "Base"), labelled("basis", _BASES)
    posts = _wide(stored, "source").with_columns(in_words, labelled("source", _POSTS))
    nitrogen = stored.once(_declared).with_columns(pl.col("spread_n_kg", "exported_n_kg") / 1000).sort("year")
    others = (
        *(YEAR, amount("spread_n_kg", "Azote épandu", 2, "t"), amount("exported_n_kg", "Azote exporté", 2, "t")),
        *(
            amount("nh3_exported_kg", "NH₃ des effluents exportés", 0, "kg"),
            Column("must_declare", "Soumis à déclaration"),
        ),
    )
    return [
        Listing(
            "Émissions par année", "Années", _wide(stored).with_columns(in_words), (YEAR, basis, *_APART), "", "sheet"
        ),
        Listing(
            "Émissions par année et par poste",
            "Détail des postes",
            posts,
            (YEAR, basis, _POST, *_APART),
            "",
            "sheet",
            "sheet",
        ),
        Listing(
            "Azote épandu et exporté", "Azote", nitrogen, others, "L’obligation de déclarer dépend du nombre de places."
        ),
        *_limits(stored),
    ]


CONTENTS = Contents(
    title="Outil d’aide à l’évaluation des émissions à l’air des élevages IED porcins (guide du CITEPA, août 2018)",
    form="la synthèse des émissions du guide",
    kind="Synthèse des émissions",
    caveat="Calcul de glane d’après le guide, et non du tableur du CITEPA. Il ne donne aucun crédit carbone.",
    identity=("siret", "region", "department"),
    heading="Résultats",
    listings=listings,
    overview=overview,
    opening=opening,
)
