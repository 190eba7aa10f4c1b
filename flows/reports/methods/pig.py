"""The monitoring report of the pig method (its section IX.3 and annex 4)."""

from math import fsum

import polars as pl

from _glane.flows.reports.document import Block, Column, Table, amount, tonnes
from _glane.flows.reports.listing import YEAR, Listing, columns_of, declarations, in_french, labelled, table_of
from _glane.flows.reports.methods.contents import LABEL_COMMITMENTS, Contents
from _glane.flows.reports.stored import Stored

_PER_KG = "kg CO2e/kg"
_ROUTE, _STAGE = Column("route", "Outil"), Column("stage", "Diagnostic")
_SCOPES = {
    "Directes, au bâtiment": ["housing"],
    "Directes, au stockage et au traitement": ["storage_treatment"],
    "Indirectes, en amont (aliments, énergie, autres intrants)": ["feed", "energy", "other_inputs"],
}
_DEFAULTS = {
    "default_piglets": "Impact des porcelets achetés",
    "default_standard_feed": "Aliment connu par sa seule étiquette",
    "default_ingredient": "Matière première assimilée à une autre",
    "default_distance": "Transport des matières premières",
    "default_milling": "Fabrication à la ferme",
    "default_digester": "Fonctionnement du méthaniseur",
    "default_no_saving": "Technique sans abattement publié",
    "default_manure": "Gestion des effluents sans coefficient publié",
    "default_separation": "Séparation de phases seule",
}


def _levers(stored: Stored) -> pl.DataFrame:
    return stored.input("levers").select("farm_id", labelled("lever", stored.french_names("pig_levers"))).sort("lever")


def _diagnostics(stored: Stored) -> Listing:
    posts, share = stored.labels("terms"), pl.col("kgco2e_per_kg")
    rows = stored.intermediate("indicators").group_by("farm_id", "year", "stage", "route")
    wide = rows.agg(pl.first("live_weight_kg"), share.sum(), *(share.filter(post=n).sum().alias(n) for n in posts))
    columns = (
        *(_STAGE, YEAR, _ROUTE, amount("live_weight_kg", "Poids vif produit", 0, "kg")),
        *(amount(name, label, 3) for name, label in (*posts.items(), ("kgco2e_per_kg", "Indicateur GES"))),
    )
    ordered = in_french(wide.sort("year", "route"), stored.contracts["diagnostics"].fields)
    return Listing("Diagnostics", "Diagnostics", ordered, columns, "En kg CO₂e par kg de poids vif produit.")


def _reductions(stored: Stored) -> Listing:
    sums = pl.col("reference_kgco2e_per_kg", "last_kgco2e_per_kg", "reduction_tco2e").sum()
    rows = (
        stored.intermediate("reductions").group_by("farm_id").agg(sums).join(stored.intermediate("periods"), "farm_id")
    )
    columns = (
        amount("reference_kgco2e_per_kg", "Référence", 3, _PER_KG),
        amount("last_kgco2e_per_kg", "Dernier diagnostic", 3, _PER_KG),
        amount("mean_live_weight_kg", "Production moyenne", 0, "kg/an"),
        *(amount("years", "N"), amount("ramp_years", "A"), amount("full_years", "Années pleines", 1)),
        tonnes("reduction_tco2e", "Réduction brute"),
    )
    note = (
        "Équation 5 : la baisse de l’indicateur, multipliée par la production moyenne et par les années pleines. "
        "Celles-ci tiennent compte, sur les N années comptées, des A années de mise en place des leviers."
    )
    rows = rows.join(stored.input("farms").select("farm_id", "ramp_years"), on="farm_id")
    totals = {"reduction_tco2e": stored.totals["gross_tco2e"]}
    return Listing("Des diagnostics à la réduction", "Équation 5", rows, columns, note, totals=totals)


def _nitrogen(stored: Stored) -> Listing:
    kept = pl.col("produced_kg_n") + pl.col("imported_kg_n") - pl.col("treated_kg_n") - pl.col("exported_kg_n")
    area, contract = pl.col("utilised_area_ha"), stored.contracts["nitrogen"]
    rows = stored.input("nitrogen").with_columns(load=pl.when(area > 0).then(kept / area)).sort("year")
    declared = columns_of(contract, *(each.name for each in contract.fields if each.name != "farm_id"))
    return Listing(
        "Azote organique", "Azote", rows, (*declared, amount("load", "Pression", 1, "kg N/ha")), project="sheet"
    )


def _cross_checks(stored: Stored) -> Listing:
    rows = in_french(stored.intermediate("cross_checks").sort("year", "post"), stored.contracts["diagnostics"].fields)
    values = {"geep": "GEEP", "engine": "glane", "gap": "Écart"}
    columns = (
        *(_STAGE, Column("post", "Poste")),
        *(amount(f"{name}_kgco2e_per_kg", label, 3, _PER_KG) for name, label in values.items()),
        Column("wide", "Écart notable"),
    )
    note = "Le chiffre de GEEP est retenu. Celui de glane, tiré de la GTE, sert de contrôle."
    named = rows.with_columns(labelled("post", stored.labels("terms")))
    return Listing("GEEP et calcul indépendant", "Contrôle de GEEP", named, columns, note, farm="sheet")


def _defaults(stored: Stored) -> Listing:
    rows = stored.result("findings").filter(pl.col("code").str.starts_with("default_")).sort("code", "message_fr")
    columns = (Column("message_fr", "Valeur retenue, et ce que la vraie valeur changerait"),)
    return Listing("Ce qui repose sur des valeurs par défaut", "Valeurs par défaut", rows, columns, project="sheet")


def listings(stored: Stored) -> list[Listing]:
    levers = _levers(stored).group_by("farm_id").agg("lever")
    declared = ("generic_grounds", "other_aid", "additionality_shown", "energy_certificate_on", "digester_return_pct")
    return [
        Listing("Leviers mis en œuvre", "Leviers", levers, (Column("lever", "Leviers"),), project="sheet"),
        declarations(stored, "Référence et additionnalité déclarées", *declared),
        *(_reductions(stored), _diagnostics(stored), _nitrogen(stored), _cross_checks(stored), _defaults(stored)),
    ]


def overview(stored: Stored) -> list[Block]:
    terms = stored.result("reduction_terms")
    scopes = [
        (label, fsum(terms.filter(pl.col("term").is_in(posts))["gross_tco2e"])) for label, posts in _SCOPES.items()
    ]
    by_scope = (Column("scope", "Émissions"), tonnes("gross", "Réduction brute"))
    levers = _levers(stored).group_by("lever").len().sort("len", "lever", descending=[True, False])
    by_lever = (Column("lever", "Levier"), amount("len", "Exploitations"))
    totals = {"gross": stored.totals["gross_tco2e"]}
    defaults = _defaults(stored).frame.group_by(labelled("code", _DEFAULTS)).agg(pl.col("farm_id").n_unique())
    by_default = (Column("code", "Valeur par défaut"), amount("farm_id", "Exploitations"))
    note = "Le classeur et le rapport de chaque exploitation disent ce que la vraie valeur changerait."
    return [
        Table("Réductions directes et indirectes", by_scope, scopes, sheet="Directes et indirectes", totals=totals),
        table_of("Leviers mis en œuvre", levers, by_lever, sheet="Leviers du projet"),
        table_of("Recours aux valeurs par défaut", defaults.sort("code"), by_default, note, "Recours aux défauts"),
    ]


def _counted_years(stored: Stored) -> pl.DataFrame:
    """By equation 5, each year that is still to come adds a full one."""
    full, to_come = pl.col("full_years"), stored.constant("project_years") - pl.col("years")
    return stored.intermediate("periods").select(
        "farm_id",
        last_year=pl.lit(stored.start.year - 1) + pl.col("years").cast(pl.Int32),
        last_frac=pl.lit(None, pl.Float64),
        whole_frac=full / (full + to_come),
    )


CONTENTS = Contents(
    title="Label Bas-Carbone, méthode Porc (IFIP, édition de mars 2025)",
    edition_caveat="Nous n’avons pas vu la décision d’approbation de ce texte : la version approuvée peut en différer.",
    form="la section IX.3 et l’annexe 4 de la méthode",
    caveat=(
        "La méthode exige des diagnostics GEEP. Un résultat attribué à glane est un calcul indépendant, tiré de la "
        "GTE : il doit être refait dans GEEP avant toute demande de reconnaissance."
    ),
    required_tool="GEEP",
    levers=lambda stored: stored.french_names("pig_levers"),
    counted_years=_counted_years,
    identity=("siret", "department", "reference"),
    heading="Leviers et diagnostics",
    listings=listings,
    overview=overview,
    documents=(
        "Pour chaque exploitation, la partie A du formulaire de suivi, signée",
        "Édition des données saisies dans GEEP (hors GTE), et ses résultats détaillés",
        "Factures des investissements prévus par les plans d’actions",
    ),
    commitments=(
        "Aucune aide n’a été demandée pendant le projet, hormis celles déclarées lors de la labellisation.",
        *LABEL_COMMITMENTS,
    ),
)
