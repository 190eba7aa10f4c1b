"""The monitoring files of the arable method (its section 8.3, and annexes 23 and 24)."""

import polars as pl

from _glane.contracts import french
from _glane.flows.reports.document import Block, Column, Text, amount, tonnes
from _glane.flows.reports.listing import YEAR, Listing, columns_of, declarations, labelled
from _glane.flows.reports.methods import arable_defaults, arable_levers
from _glane.flows.reports.methods.arable_levers import SYSTEM
from _glane.flows.reports.methods.contents import LABEL_COMMITMENTS, Contents, forecast_levers, years_of_terms
from _glane.flows.reports.stored import Stored

_SYSTEM = ["farm_id", "system_id"]


def _fertilisation(stored: Stored) -> Listing:
    key, area = [*_SYSTEM, "year"], pl.col("area_ha")
    yearly = stored.intermediate("fertilisation_reductions").join(stored.intermediate("system_areas"), on=key)
    rows = (
        yearly.join(stored.intermediate("system_emissions").select(*key, "emissions_tco2e_ha"), on=key)
        .group_by(_SYSTEM)
        .agg(
            area.mean(),
            pl.col("reduction_tco2e", "from_mineralised_tco2e").sum(),
            project=(area * pl.col("emissions_tco2e_ha")).sum() / area.sum(),
            years=pl.len(),
        )
        .join(stored.intermediate("system_references"), on=_SYSTEM)
    )
    columns = (
        *(SYSTEM, amount("years", "Campagnes"), amount("area_ha", "Surface moyenne", 1, "ha")),
        *(amount("reference_tco2e_ha", "Référence", 3, "tCO2e/ha/an"), amount("project", "Projet", 3, "tCO2e/ha/an")),
        *(tonnes("reduction_tco2e", "Réduction"), tonnes("from_mineralised_tco2e", "Dont azote minéralisé")),
    )
    note = "Calcul de glane. La dernière colonne tient à l’azote que libère un sol dont le stock de carbone baisse."
    return Listing("Fertilisation, par système de culture", "Fertilisation", rows.sort(_SYSTEM), columns, note, "sheet")


def _soil(stored: Stored) -> Listing:
    stocks = {"initial": "Stock initial", "reference_final": "Final, référence", "project_final": "Final, projet"}
    columns = (
        *(SYSTEM, Column("model", "Modèle"), amount("area_ha", "Surface", 1, "ha")),
        *(amount(f"{name}_t_c_ha", label, 2, "t C/ha") for name, label in stocks.items()),
        tonnes("reduction_tco2e", "Stockage additionnel"),
    )
    rows = stored.intermediate("stocks").sort(_SYSTEM)
    return Listing("Carbone du sol, par système de culture", "Carbone du sol", rows, columns, project="sheet")


def _data_rebate(stored: Stored) -> Listing:
    names = {"weather": "Météo", "carbon": "Stock initial", "soil": "Sol", "biomass": "Couverts", "organic": "MAFOR"}
    columns = [Column(f"{name}_frac", label, "percent", 2) for name, label in (*names.items(), ("rate", "Moyenne"))]
    title = "Rabais sur le stockage de carbone, selon l’origine des données (tableau 17)"
    return Listing(title, "Origine des données", stored.intermediate("soil_data_rates"), columns, "", "sheet", "sheet")


def _tools(stored: Stored) -> Listing:
    rows = stored.intermediate("tool_comparisons").sort("term").with_columns(labelled("term", stored.labels("terms")))
    columns = (
        *(Column("term", "Poste"), Column("tool", "Outil"), tonnes("tool_tco2e", "Selon l’outil", summed=False)),
        *(tonnes("glane_tco2e", "Selon glane", summed=False), Column("gap_frac", "Écart", "percent", 1)),
    )
    note = "Le chiffre de l’outil certifié est retenu. Celui de glane sert de contrôle."
    return Listing("Outil certifié et calcul indépendant", "Outil certifié", rows, columns, note)


def _installations(stored: Stored) -> Listing:
    rows = pl.concat(
        stored.input(name).with_columns(use=pl.lit(stored.contracts[name].label))
        for name in ("farm_drying", "farm_storage")
    ).with_columns(
        labelled("unit", {"l": "L", "kwh": "kWh", "m3": "m³"}),
        rate=pl.when(pl.col("tonnes") > 0).then(pl.col("quantity") / pl.col("tonnes")),
    )
    columns = (Column("use", "Usage"), YEAR, *columns_of(stored.contracts["farm_drying"], "crop", "fuel", "tonnes"))
    columns += (amount("rate", "Énergie par tonne", 2), Column("unit", "Unité"))
    return Listing("Séchage et stockage", "Séchage et stockage", rows.sort("use", "year"), columns, project="sheet")


def listings(stored: Stored) -> list[Listing]:
    declared = ("levers", "fuel_method", "other_aid", "additionality_shown", "energy_certificate_on", "renewed")
    liming = columns_of(
        stored.contracts["liming"],
        "system_id",
        "year",
        "product",
        "typed_product",
        "dose_kg_ha",
        "ph_before",
        "ph_after",
    )
    return [
        declarations(stored, "Leviers et additionnalité déclarés", *declared),
        *(_tools(stored), _fertilisation(stored), _soil(stored), _data_rebate(stored)),
        *arable_defaults.listings(stored),
        *arable_levers.listings(stored),
        Listing("Chaulage", "Chaulage", stored.input("liming"), liming, project="sheet"),
        _installations(stored),
    ]


def overview(stored: Stored) -> list[Block]:
    blocks: list[Block] = [arable_levers.of_project(stored), *arable_defaults.of_project(stored)]
    if (own := stored.intermediate("fertilisation_reductions")).height:
        whole, part = (french.tonnes(float(own[name].sum())) for name in ("reduction_tco2e", "from_mineralised_tco2e"))
        blocks.append(
            Text(f"Sur {whole} que glane calcule pour la fertilisation, l’azote minéralisé du sol compte pour {part}.")
        )
    if (protein := stored.intermediate("protein_reductions")).height:
        printed = protein["equation"][0] == "divide"
        way = "divisée, comme l’imprime l’équation 23" if printed else "multipliée, comme dans la partie 7.4.1"
        blocks.append(Text(f"Protéines : la production est {way}, par son équivalence en tourteau de soja."))
    return [*blocks, Text("Le classeur détaille chaque exploitation et chaque système de culture.", "note")]


def _counted_years(stored: Stored) -> pl.DataFrame:
    """A certified tool's terms have no year, but the farm's records or the tool give its last campaign."""
    grown = stored.intermediate("system_areas").filter(period="project").select("farm_id", last_year="year")
    stated = stored.input("tool_results").select("farm_id", last_year="last_campaign").drop_nulls()
    years = pl.concat([years_of_terms(stored), grown, stated], how="diagonal_relaxed").group_by("farm_id").max()
    return years.join(stored.result("reduction_terms"), on="farm_id", how="semi")


CONTENTS = Contents(
    title="Label Bas-Carbone, méthode Grandes Cultures (version 2.0 du 6 février 2025)",
    edition_caveat=(
        "Ce texte est antérieur à la consultation publique d’avril et mai 2025, et nous n’avons pas vu sa décision "
        "d’approbation : la version approuvée peut en différer."
    ),
    form="la partie 8.3 et les annexes 23 et 24 de la méthode",
    required_tool="un outil certifié",
    levers=lambda stored: forecast_levers(stored) | {"protein": "Production de protéines"},
    drivers_note=(
        "Pour le rendement et les pratiques au champ, la référence est ramenée à l’assolement du projet. Les "
        "indicateurs de l’annexe 24 gardent l’assolement de chaque période."
    ),
    counted_years=_counted_years,
    identity=("pacage", "siret", "department", "legal_form", "reference"),
    heading="Leviers et systèmes de culture",
    listings=listings,
    overview=overview,
    documents=(
        "Fichier de suivi du projet (le classeur de ce rapport)",
        "Fichier de suivi de chaque exploitation auditée (son classeur), pour la référence et les années de projet",
        "Documents justificatifs de chaque point de contrôle (tableau 32)",
        "Accès à l’outil certifié utilisé par chaque exploitation auditée",
    ),
    commitments=LABEL_COMMITMENTS,
)
