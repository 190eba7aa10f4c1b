"""What rests on defaults: those that each farm took, and the terms and tonnes that they bear on."""

import polars as pl

from _glane.flows.reports.document import Block, Column, amount, tonnes
from _glane.flows.reports.listing import PLACE, WITHIN_PROJECT, Listing, labelled, table_of
from _glane.flows.reports.stored import Stored

_PREFIXES = "^(default|bounded)_"
_FIELDS = ("fertilisation", "soil_carbon")
# By code of warning. The soil also bears on fertilisation, through the nitrogen that it frees.
_DEFAULTS = {
    "default_regional_averages": ("Rendements et azote de la référence", (*_FIELDS, "protein")),
    "default_regional_practices": ("Pratiques de la référence", _FIELDS),
    "default_crop_mix": ("Assolement de la référence", (*_FIELDS, "fuel", "protein")),
    "default_farming": ("Type d’agriculture de la référence", (*_FIELDS, "protein")),
    "default_soil": ("Argile, calcaire, pH ou C/N du sol", _FIELDS),
    "default_weather": ("Météo", _FIELDS),
    "default_stock": ("Stock initial de carbone", _FIELDS),
    "default_biomass": ("Biomasse des couverts, dérobées, jachères ou prairies", _FIELDS),
    "default_moisture": ("Humidité des récoltes", (*_FIELDS, "protein")),
    "default_residues": ("Devenir des résidus", _FIELDS),
    "default_feed_footprint": ("Impact d’une matière première riche en protéines", ("protein",)),
    "default_pump": ("Énergie de l’irrigation", ("fuel",)),
    "bounded_product": ("Fertilisant de forme ou de nature inconnue", _FIELDS),
    "bounded_burial": ("Enfouissement des engrais", ("fertilisation",)),
}
_OTHER = "Autre valeur par défaut", _FIELDS
_TITLE = "Ce qui repose sur des valeurs par défaut"
_DEFAULT, _TERMS = Column("default", "Valeur par défaut"), Column("terms", "Postes concernés")
_TONNES = tonnes("gross_tco2e", "Réduction brute de ces postes", summed=False)
_NOTE = (
    "Les tonnes sont celles des postes entiers, et non l’effet de la valeur par défaut : elles ne s’additionnent pas. "
    "Un poste fourni par un outil certifié n’y figure pas."
)


def _warnings(stored: Stored) -> pl.DataFrame:
    """Of the farms that are computed, each with its `default` and the terms that it may bear on."""
    rows = stored.result("findings").filter(pl.col("code").str.contains(_PREFIXES), severity="warning")
    kinds = pl.DataFrame(
        [(code, *_DEFAULTS.get(code, _OTHER)) for code in rows["code"].unique()],
        schema={"code": pl.String, "default": pl.String, "term": pl.List(pl.String)},
        orient="row",
    )
    return rows.join(kinds, on="code", maintain_order="left").join(stored.computed, on="farm_id", how="semi")


def _by_term(stored: Stored) -> pl.DataFrame:
    """A row per farm, default and term that glane computed."""
    own = stored.intermediate("counted_terms").filter(pl.col("origin") != "tool")
    gross = own.group_by("farm_id", pl.col("term").cast(pl.String)).agg(gross_tco2e=pl.col("counted_tco2e").sum())
    used = stored.once(_warnings).select("farm_id", "default", "term").explode("term").unique()
    return used.join(gross, on=["farm_id", "term"]).with_columns(labelled("term", stored.labels("terms")))


def _summed(stored: Stored, *by: str) -> pl.DataFrame:
    terms = pl.col("term").unique().sort().str.join(", ")
    rows = stored.once(_by_term).group_by(by)
    return rows.agg(pl.col("gross_tco2e").sum(), terms=terms, farms=pl.col("farm_id").n_unique()).sort(by)


def of_project(stored: Stored) -> list[Block]:
    rows, columns = _summed(stored, "default"), (_DEFAULT, amount("farms", "Exploitations"), _TERMS, _TONNES)
    return [table_of(_TITLE, rows, columns, _NOTE, "Défauts du projet")]


def listings(stored: Stored) -> list[Listing]:
    by_farm = _summed(stored, "farm_id", "default")
    details = stored.once(_warnings).with_columns(WITHIN_PROJECT).sort("default", maintain_order=True)
    said = (_DEFAULT, Column("message_fr", "Valeur retenue et effet de la vraie valeur"), *PLACE)
    return [
        Listing(_TITLE, "Valeurs par défaut", by_farm, (_DEFAULT, _TERMS, _TONNES), _NOTE, "sheet"),
        Listing("Détail des valeurs par défaut", "Détail des défauts", details, said, "", "sheet", "sheet"),
    ]
