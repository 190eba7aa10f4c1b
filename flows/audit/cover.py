"""What a bundle's reader opens first, in French: a read-me, and the results as a workbook."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import polars as pl

from _glane.contracts import audit_tables, french, outputs
from _glane.contracts.tables import Field
from _glane.contracts.tables import Table as Contract
from _glane.flows.reports import workbook
from _glane.flows.reports.document import Column, Document, Table, Text
from _glane.flows.reports.listing import column_of, in_french, table_of
from _glane.transforms import get_method

READ_ME, WORKBOOK = "LISEZ-MOI.txt", "resultats.xlsx"
_FIRST = (outputs.COLLECTIVE_TOTALS, outputs.FARM_REDUCTIONS, outputs.REDUCTION_TERMS, outputs.REBATES)
_CONTRACTS = tuple(dict.fromkeys((*_FIRST, *outputs.RESULTS, *audit_tables.RESULTS)))
_READ_ME = """\
DOSSIER DE VÉRIFICATION DU PROJET {project}

Calcul {run} du {day}, par glane {release}.
{figures}

PAR OÙ COMMENCER, SANS RIEN INSTALLER

Décompressez l’archive, et gardez le fichier zip tel que vous l’avez reçu.

1. reports/{project}/monitoring.pdf : le rapport du projet.
2. {workbook} : tous les résultats, une feuille par table.
3. reports/{project}/farms/ : le rapport de chaque exploitation.
4. calculs/ : pour chaque exploitation tirée au sort, s’il y en a, tout son calcul en formules de tableur.

CE QUE CONTIENT AUSSI LE DOSSIER

inputs/        Les fichiers de données, sans les données personnelles que le calcul ne lit pas.
factors/       Les facteurs fournis par le mandataire, s’il y en a.
evidence/      Les pièces justificatives, s’il y en a.
glane.toml     Les paramètres du projet.
context.json   Les gels et les tirages, et ce que le calcul a repris d’autres projets.
manifest.json  L’empreinte SHA-256 de chaque fichier.
results/, layouts/, quoted/  Les résultats au format Parquet, et ce dont les rapports sont tirés.

TOUT REFAIRE AVEC GLANE

Ces commandes lisent le fichier zip, nommé ici dossier.zip, et ne le modifient pas.

glane verify dossier.zip
    Contrôle les empreintes, refait les calculs et les rapports, et dit ce qui diffère.
glane sample dossier.zip --project {project} --seed 12345
    Tire l’échantillon à partir du nombre de votre choix, si la méthode en prévoit un.
glane explain dossier.zip --project {project} --farm IDENTIFIANT --out calcul.xlsx
    Écrit le classeur de calcul de n’importe quelle exploitation.
glane query dossier.zip "FROM farm_reductions"
    Interroge les résultats en SQL.
glane report dossier.zip --out rapports
    Écrit de nouveau les rapports.

Le dossier n’est pas signé. Pour savoir qu’il est bien celui qui a été envoyé, comparez l’empreinte
qu’affiche « glane verify » à celle que vous donne le mandataire.
"""


def cover(manifest: Mapping[str, Any], results: Mapping[str, pl.DataFrame]) -> dict[str, bytes]:
    """From the bundle's own manifest and tables alone, so that `verify` can write both again."""
    project_id, totals = manifest["project_id"], manifest["totals"]
    dated, figures = datetime.fromisoformat(manifest["started_at"]), _figures(totals)
    text = _READ_ME.format(
        project=project_id,
        run=manifest["run_id"],
        day=french.day(french.paris(manifest["started_at"])),
        release=manifest["glane_version"],
        figures="\n".join(figures),
        workbook=WORKBOOK,
    )
    tables = [_sheet(each, results[each.name]) for each in _CONTRACTS if each.name in results]
    document = Document(
        kind="Résultats",
        title=f"Projet {project_id}",
        subtitle=totals["method"],
        footer=manifest["run_id"],
        dated=dated,
        opening=[*map(Text, figures), *tables],
        sections=[],
    )
    # With the mark and the line ends by which any editor on Windows reads it.
    return {READ_ME: text.replace("\n", "\r\n").encode("utf-8-sig"), WORKBOOK: workbook.rendered(document)}


def _figures(totals: Mapping[str, Any]) -> list[str]:
    lines = [f"Exploitations : {french.number(totals['farms'], 0)}."]
    if get_method(totals["method"]).credits:
        amounts = {"Réductions certifiables": "certifiable_tco2e", "Dont en doute": "in_doubt_tco2e"}
        lines += [
            f"{label} : {french.number(totals[name])} {french.unit('tCO2e')}."
            for label, name in amounts.items()
            if totals.get(name) is not None
        ]
    return lines


def _sheet(contract: Contract, rows: pl.DataFrame) -> Table:
    """Without outlines, nor the English of a sentence that is also in French."""
    fields = [
        each
        for each in contract.fields
        if each.name in rows and f"{each.name}_fr" not in rows and each.name != "outline_wkt"
    ]
    columns, note = list(map(_column, fields)), f"Table {contract.name}."
    return table_of(contract.label, in_french(rows, fields), columns, note, contract.label)


def _column(field: Field) -> Column:
    """A month shows as it is stored, by its first day."""
    return Column(field.name, field.label) if field.kind == "month" else column_of(field)
