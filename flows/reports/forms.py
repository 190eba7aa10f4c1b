"""What the authority's forms ask besides results: identities, co-benefits, provenance, documents and a signature."""

import polars as pl

from _glane.contracts import french
from _glane.contracts.findings import PLACE as PLACE_NAMES
from _glane.flows.reports.document import Block, Checklist, Column, Facts, Table, Text
from _glane.flows.reports.listing import NAME, PLACE, WITHIN_PROJECT, Listing, column_of, columns_of, in_french
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.stored import Stored

HOLDER = {
    "holder": "Nom ou raison sociale",
    "holder_id": "N° SIRET ou IDE",
    "holder_address": "Adresse",
    "holder_contact": "Représentant et contact",
}
SIGNATURE = Facts([("Lieu et date", None), ("Nom et qualité", None), ("Signature", None)])


def project(stored: Stored) -> list[Block]:
    settings, contents = stored.settings, contents_of(stored)
    days = {"notified": "Date de notification", "start": "Début du projet", "end": "Fin du projet"}
    facts = [("Nom du projet", stored.name), ("Méthode", contents.title)]
    facts += [("Contenu du rapport", f"Selon {contents.form}.")] if contents.form else []
    facts += [(label, french.day(settings[name])) for name, label in days.items() if name in settings]
    facts += [("Dernière année close", str(settings["closed"]))] if "closed" in settings else []
    for option in stored.method.options:
        if option.name in settings and option.name not in days:
            setting = pl.DataFrame({option.name: [settings[option.name]]})
            facts.append((option.label, column_of(option).show(in_french(setting, [option]).item())))
    holder = [(label, settings.get(name)) for name, label in HOLDER.items()]
    return [Facts(facts), *([Facts(holder, "Porteur de projet ou mandataire")] if stored.credits else [])]


def identities(stored: Stored) -> Listing:
    contract, contents = stored.contracts["farms"], contents_of(stored)
    farms = stored.input("farms").unique("farm_id", keep="first").join(stored.farms, "farm_id", "semi")
    filled = [name for name in ("name", *contents.identity, "start", "end") if farms[name].count()]
    noun = contents.noun.capitalize()
    title, rows = f"{noun}s du projet", in_french(farms, contract.fields)
    return Listing(title, "Identification", rows, columns_of(contract, *filled or [NAME.name]), farm=None)


def farm(stored: Stored, farm_id: str) -> list[Block]:
    listing = stored.once(identities)
    cells = [(each, row[each.name]) for row in listing.records(farm_id) for each in listing.columns]
    facts = [(each.label, each.show(value)) for each, value in cells if value is not None and each.name != NAME.name]
    return [Facts([("Projet", stored.name), ("Identifiant", farm_id), *facts])]


def provenance(stored: Stored) -> list[Block]:
    made, record = stored.manifest, stored.record
    files = [(each["file"], each["sha256"]) for each in record["files"]]
    return [
        Text(
            "Ce rapport est tiré d’un calcul archivé, avec ses données et ses facteurs. La commande « glane bundle » "
            "en fait un dossier que « glane verify » recalcule sur toute autre machine, et « glane explain » remonte "
            "de chaque résultat aux équations et aux lignes des fichiers. Les nombres ne sont arrondis qu’à "
            "l’affichage : un total peut donc différer, au dernier chiffre, de la somme de ses lignes."
        ),
        Facts(
            [
                ("Identifiant du calcul", made["run_id"]),
                ("Empreinte des données", record["inputs_sha256"]),
                ("Empreinte des facteurs", record["factors_sha256"]),
                ("Empreinte du code", made["code_sha256"]),
            ]
        ),
        Text(f"Empreintes SHA-256. Le classeur donne celle de chaque fichier lu ({len(files)} en tout).", "note"),
        Table("Fichiers lus", (PLACE[0], Column("sha256", "Empreinte SHA-256")), files, "", "Fichiers lus", False),
    ]


def inputs(stored: Stored) -> list[Listing]:
    """A farm's workbook holds its data as it was read, each row with its file and its line."""
    if stored.only is None:
        return []
    listings = []
    for name, contract in stored.contracts.items():
        if (rows := stored.input(name)).height:
            own = [each.name for each in contract.fields if each.name != "farm_id" and rows[each.name].count()]
            columns = (*columns_of(contract, *own), *PLACE)
            rows = in_french(rows.sort(PLACE_NAMES), contract.fields).with_columns(WITHIN_PROJECT)
            title = f"Données lues : {contract.label}"
            listings.append(Listing(title, f"Données - {contract.label}", rows, columns, project=None, farm="sheet"))
    return listings


def signature(stored: Stored) -> list[Block]:
    contents = contents_of(stored)
    if not contents.commitments:
        return []
    return [
        Checklist(contents.documents, "Pièces à joindre ou à tenir à la disposition de l’auditeur"),
        Checklist(contents.commitments, "Engagements"),
        SIGNATURE,
    ]
