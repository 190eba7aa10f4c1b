"""The tables of the warehouse's schema `main`. Their descriptions become its comments."""

from dataclasses import replace

import polars as pl

from _glane.contracts import doubts
from _glane.contracts.calendar import CALENDAR, MISSING_DATA
from _glane.contracts.columns import RUN_ID, choice, given, tonnes
from _glane.contracts.farms import FARM_ID, YEAR
from _glane.contracts.findings import error
from _glane.contracts.pac import PAC_PARCELS
from _glane.contracts.tables import Field, Rule, Table

PROJECT_ID = Field("project_id", "id", "Projet", "Identifier of the project in glane.toml.", required=True)
METHOD = Field("method", "id", "Méthode", "Method of the project.", required=True)
PLACE_FIELDS = (
    Field("file", "text", "Fichier", "Input file, relative to the workspace."),
    Field("sheet", "text", "Feuille", "Sheet of a workbook, or member of an archive."),
    Field("line", "integer", "Ligne", "Line as an editor numbers it, or record of a shapefile."),
)
_ANY_YEAR = replace(YEAR, required=False, doc="Year covered; null for the whole period.")


REDUCTION_TERMS = Table(
    "reduction_terms",
    "Termes de la réduction",
    "The terms of each farm's gross. Rejected farms have none.",
    (
        FARM_ID,
        Field("system_id", "id", "Système", "Cropping system or supplier; null at farm level."),
        _ANY_YEAR,
        given("term", "id", "Terme", "Name of the term."),
        tonnes("gross_tco2e", "Réduction brute", "Reduction before rebates. Positive is a gain."),
    ),
    key=("farm_id", "system_id", "year", "term"),
)

REBATE_RATES = Table(
    "rebate_rates",
    "Taux de rabais",
    "The rebates that a method emits, before they are applied.",
    (
        FARM_ID,
        given("rebate", "id", "Rabais", "Name of the rebate."),
        Field("rate", "number", "Taux", "Share of the base that it takes.", required=True, minimum=0, maximum=1),
        given("step", "integer", "Étape", "Rates of one step add up; steps compound in order."),
        Field("terms", "list", "Termes", "Terms covered; null for all."),
        _ANY_YEAR,
    ),
    key=("farm_id", "rebate", "year"),
)

REBATES = Table(
    "rebates",
    "Rabais",
    "The rebates of credited farms. A farm's gross less these rows is its certifiable amount.",
    (
        *REBATE_RATES.fields,
        tonnes("base_tco2e", "Assiette", "What it covers, after earlier steps. Only a positive base is rebated."),
        tonnes("tco2e", "Montant", "What the rebate takes.", minimum=0),
    ),
    key=REBATE_RATES.key,
)

_COMPUTED_BY = given("computed_by", "text", "Outil", "glane, or the certified tool whose figures count.")
_PROVISIONAL = given("provisional", "boolean", "Provisoire", "Whether years of the farm's own period are to come.")

COMPUTED_FARMS = Table(
    "computed_farms",
    "Exploitations calculées",
    "The farms for which a method gave a result.",
    (
        *(FARM_ID, _COMPUTED_BY, _PROVISIONAL),
        Field("awaited_year", "integer", "Année attendue", "For a farm with only its reference: its first year."),
        *PLACE_FIELDS,
    ),
    key=("farm_id",),
)

REFERENCE_SUMMARIES = Table(
    "reference_summaries",
    "Références",
    "The reference of each farm that has no project year yet, as yearly means. What it does not give is null.",
    (
        FARM_ID,
        given("reference", "id", "Référence", "Its kind."),
        replace(YEAR, name="first_year", label="Première année", doc="Its first year.", required=False),
        replace(YEAR, name="last_year", label="Dernière année", doc="Its last year.", required=False),
        Field("area_ha", "number", "Surface", "Arable: area of the main crops.", "ha"),
        Field("live_weight_kg", "number", "Poids vif", "Pig: live weight produced.", "kg"),
        Field("milk_kg", "number", "Lait", "Dairy: milk produced.", "kg"),
        tonnes(
            "emissions_tco2e",
            "Émissions annuelles",
            "Arable: fertilisation and fuel, the soil aside. Pig: every post. Dairy: enteric methane.",
            required=False,
        ),
    ),
    key=("farm_id",),
)

_STATUS = choice(
    "status",
    "Statut",
    "credited, ineligible, rejected by an error in its data, or waiting for its first project year.",
    credited="créditée",
    ineligible="inéligible",
    rejected="rejetée",
    waiting="en attente",
)
_INCONSISTENT = error(
    "inconsistent_result", "The amounts contradict the status.", "Les montants contredisent le statut."
)

# Null in the runs of releases that knew no doubts.
_IN_DOUBT = tonnes("in_doubt_tco2e", "Dont en doute", "Sum of the farms' tonnes in doubt.", required=False, minimum=0)

# They sum to the certifiable amount. Runs of releases that did not tell them apart lack them.
BY_NATURE = (
    tonnes(
        "sequestration_tco2e",
        "Dont séquestration",
        "Certifiable tonnes of carbon stored, after their own rebates and any net rise in emissions.",
        required=False,
        minimum=0,
    ),
    tonnes(
        "emission_reductions_tco2e",
        "Dont réductions d’émissions",
        "The other certifiable tonnes: emissions avoided, less any net loss of stored carbon.",
        required=False,
        minimum=0,
    ),
)

FARM_REDUCTIONS = Table(
    "farm_reductions",
    "Réductions par exploitation",
    "A row for every listed farm.",
    (
        FARM_ID,
        Field("name", "text", "Nom", "Name of the farm."),
        _STATUS,
        tonnes("gross_tco2e", "Réduction brute", "Sum of the farm's terms; null when rejected.", required=False),
        tonnes("certifiable_tco2e", "Réduction certifiable", "Gross less rebates; 0 unless credited.", minimum=0),
        _COMPUTED_BY,
        _PROVISIONAL,
        given("unverified", "integer", "Critères non vérifiés", "Number of criteria without evidence."),
        replace(_IN_DOUBT, doc="What the certifiable amount would lose if all its unjustified doubts were put back."),
        *BY_NATURE,
    ),
    key=("farm_id",),
    rules=(
        Rule(_INCONSISTENT, "gross_tco2e", pl.col("gross_tco2e").is_null() != (pl.col("status") == "rejected")),
        Rule(_INCONSISTENT, "certifiable_tco2e", (pl.col("certifiable_tco2e") > 0) != (pl.col("status") == "credited")),
        Rule(_INCONSISTENT, "in_doubt_tco2e", pl.col("in_doubt_tco2e") > pl.col("certifiable_tco2e")),
    ),
)

ELIGIBILITY = Table(
    "eligibility",
    "Éligibilité",
    "Each criterion that applies to each farm. Rejected farms are not judged.",
    (
        FARM_ID,
        given("criterion", "id", "Critère", "Name of the criterion."),
        choice(
            "outcome",
            "Résultat",
            "met, failed, or unverified for want of evidence.",
            met="respecté",
            failed="non respecté",
            unverified="non vérifié",
        ),
        given("evidence", "text", "Preuve (anglais)", "What the outcome rests on, or what is to be shown."),
        given("evidence_fr", "text", "Preuve", "The same in French."),
    ),
    key=("farm_id", "criterion"),
)

_TOTALS = (
    given("farms", "integer", "Exploitations", "Number of listed farms. Those in none of the next three are waiting."),
    given("credited_farms", "integer", "Créditées", "Number of credited farms."),
    given("ineligible_farms", "integer", "Inéligibles", "Number of ineligible farms."),
    given("rejected_farms", "integer", "Rejetées", "Number of rejected farms."),
    tonnes("gross_tco2e", "Réduction brute", "Gross of the credited and the ineligible farms."),
    tonnes("certifiable_tco2e", "Réduction certifiable", "Sum of the farms' certifiable amounts.", minimum=0),
)

COLLECTIVE_TOTALS = Table(
    "collective_totals",
    "Totaux du collectif",
    "A row per project.",
    (
        METHOD,
        *_TOTALS,
        tonnes("provisional_tco2e", "Dont provisoire", "Certifiable amount of provisional farms."),
        tonnes("unverified_tco2e", "Dont non vérifié", "Certifiable amount of farms with an unverified criterion."),
        tonnes("certified_tool_tco2e", "Dont outil certifié", "Certifiable amount computed by another tool."),
        given("audit_sample_size", "integer", "Taille de l’échantillon", "Number of farms to audit."),
        _IN_DOUBT,
        *BY_NATURE,
    ),
)

AUDIT_SAMPLE = Table(
    "audit_sample",
    "Échantillon d’audit",
    "The farms drawn for the audit: the lowest SHA-256 of the seed, a colon and the identifier, in UTF-8.",
    (
        FARM_ID,
        given("rank", "integer", "Rang", "Rank in the draw, from 1."),
        given("seed", "text", "Clé de tirage", "The auditor's seed, else the project's identifier."),
        given("indicative", "boolean", "Indicatif", "True until the auditor's seed is given."),
    ),
    key=("farm_id",),
)

FINDINGS = Table(
    "findings",
    "Anomalies",
    "Errors and warnings. An error rejects its farm; a warning changes no result.",
    (
        replace(FARM_ID, required=False, doc="The farm concerned; null if no listed farm is."),
        choice("severity", "Gravité", "error or warning.", error="erreur", warning="avertissement"),
        given("code", "id", "Code", "Kind of finding."),
        *PLACE_FIELDS,
        Field("field", "text", "Champ", "Column concerned."),
        Field("value", "text", "Valeur", "Value concerned."),
        given("message", "text", "Message (anglais)", "What is wrong and what to do."),
        given("message_fr", "text", "Message", "The same in French."),
    ),
)

AIR_EMISSIONS = Table(
    "air_emissions",
    "Émissions dans l’air",
    "Yearly air emissions, for methods that declare them.",
    (
        FARM_ID,
        YEAR,
        choice("basis", "Base", "The actual farm, or its standard equivalent.", actual="réel", standard="standard"),
        given("gas", "id", "Polluant", "Pollutant."),
        given("source", "id", "Poste", "Where it is emitted."),
        Field("kg", "number", "Émission", "Mass emitted in the year.", unit="kg", required=True, minimum=0),
    ),
    key=("farm_id", "year", "basis", "gas", "source"),
)

_INDICATOR = (
    given("indicator", "id", "Indicateur", "Name of the indicator."),
    given("unit", "text", "Unité", "Its unit; empty for an index."),
    Field("reference", "number", "Référence", "Value in the reference, if the indicator has one."),
    Field("project", "number", "Projet", "Value in the project; null if it is not computed."),
    Field("change", "number", "Évolution", "Project less reference."),
    Field("change_pct", "number", "Évolution relative", "The same, against the reference.", "%"),
)

COBENEFITS = Table(
    "cobenefits",
    "Co-bénéfices",
    "Indicators other than greenhouse gases: a row for each that the method defines. Rejected farms have none.",
    (
        FARM_ID,
        *_INDICATOR,
        choice(
            "trend",
            "Tendance",
            "By the method's own direction and thresholds; null where it gives none.",
            required=False,
            better="amélioration",
            steady="maintien",
            worse="dégradation",
        ),
        Field("points", "integer", "Points", "Points of the pig method's tables 6 and 7."),
        Field("weight", "number", "Poids", "In the collective's mean: mean project hectares for arable farms, else 1."),
        Field("needs", "text", "Donnée manquante (anglais)", "For an indicator that is not computed: what it needs."),
        Field("needs_fr", "text", "Donnée manquante", "The same in French."),
    ),
    key=("farm_id", "indicator"),
)

COLLECTIVE_COBENEFITS = Table(
    "collective_cobenefits",
    "Co-bénéfices du collectif",
    "Each indicator's mean, by weight, over the farms that have it, ineligible ones included.",
    (
        *_INDICATOR,
        given("farms", "integer", "Exploitations", "Number of farms for which it is computed."),
        Field("points", "number", "Points", "Mean of the farms' points."),
    ),
    key=("indicator", "unit"),
)

RUNS = Table(
    "runs",
    "Historique des calculs",
    "A row per stored run and project.",
    (
        RUN_ID,
        given("is_current", "boolean", "Dernier calcul", "Whether this file holds that run's results."),
        given("started_at", "text", "Date", "When the run began, in UTC (ISO 8601)."),
        given("glane_version", "text", "Version", "Release of glane."),
        METHOD,
        given("settings", "text", "Paramètres", "The project's entry in glane.toml, as JSON."),
        given("inputs_sha256", "text", "Empreinte des données", "Hash of the project's input files and their names."),
        given("factors_sha256", "text", "Empreinte des facteurs", "Hash of the factors, the user's included."),
        given("code_sha256", "text", "Empreinte du code", "Hash of glane's installed files."),
        *_TOTALS,
        _IN_DOUBT,
    ),
)

INPUT_FILES = Table(
    "input_files",
    "Fichiers lus",
    "The files that the current run read.",
    (
        PLACE_FIELDS[0],
        given("sha256", "text", "Empreinte", "Hash of the user's file."),
        given("stored_sha256", "text", "Empreinte de la copie", "Hash of its copy, which has no personal data."),
    ),
)

FACTORS_USED = Table(
    "used",
    "Facteurs",
    "Every factor available to each project in the current run, a value per row.",
    (
        given("factor_table", "id", "Table", "Name of the factor table."),
        given("key", "text", "Clé", "Key of the row."),
        given("factor", "id", "Facteur", "Column of the value."),
        Field("value", "number", "Valeur", "The value, if it is a number."),
        Field("text", "text", "Texte", "The value, if it is not a number."),
        Field("unit", "text", "Unité", "Its unit."),
        Field("low", "number", "Minimum", "Lowest value in its sources."),
        Field("high", "number", "Maximum", "Highest value in its sources."),
        given("standing", "id", "Statut", "method, cited, stand_in or user."),
        given("source", "text", "Source", "Where the value comes from."),
    ),
)

# The key of the row of `stand_in_effects` that moves every stand-in at once.
ALL_STAND_INS = "all"

STAND_IN_EFFECTS = Table(
    "stand_in_effects",
    "Effet des valeurs de substitution",
    "The certifiable total with each stand-in at the ends of its range. The row of rank 0 moves them all at once.",
    (
        Field("rank", "integer", "Rang", "From 1, by swing; null for a stand-in whose sources give no range."),
        *(FACTORS_USED[name] for name in ("factor_table", "key", "factor", "value", "unit", "low", "high")),
        Field("farms", "integer", "Exploitations", "Number of farms whose trail names it."),
        tonnes("at_low_tco2e", "Au minimum", "Total at its low value; for rank 0, the least.", required=False),
        tonnes("at_high_tco2e", "Au maximum", "Total at its high value; for rank 0, the most.", required=False),
        tonnes("swing_tco2e", "Écart", "The gap between the two.", required=False),
        replace(FACTORS_USED["source"], required=False),
    ),
    key=("factor_table", "key", "factor"),
)

PLACED_PARCELS = replace(PAC_PARCELS, fields=(*PAC_PARCELS.fields, *PLACE_FIELDS))
# Tables to which a method may add rows through `Result.published`.
METHOD_TABLES = (AIR_EMISSIONS, COBENEFITS, REFERENCE_SUMMARIES)
# What the transform stage hands to the SQL, for each project.
HANDED_OVER = (COMPUTED_FARMS, REDUCTION_TERMS, REBATE_RATES, ELIGIBILITY, FINDINGS, PLACED_PARCELS, *METHOD_TABLES)
# What the SQL computes, checked before anything is published.
AGGREGATED = (REBATES, FARM_REDUCTIONS, COLLECTIVE_TOTALS, AUDIT_SAMPLE)
FROM_SQL = (
    *(REDUCTION_TERMS, *AGGREGATED, ELIGIBILITY, FINDINGS, PLACED_PARCELS),
    *(*METHOD_TABLES, COLLECTIVE_COBENEFITS, *doubts.FROM_SQL),
)
RESULTS = (*FROM_SQL, CALENDAR, MISSING_DATA)
