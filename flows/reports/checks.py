"""Eligibility, findings, and what each farm still has to give."""

import polars as pl

from _glane.contracts import french
from _glane.contracts.outputs import ELIGIBILITY, FINDINGS
from _glane.flows.reports import calendar
from _glane.flows.reports.document import Block, Column, Table, Text, amount
from _glane.flows.reports.listing import NAME, PLACE, WITHIN_PROJECT, YEAR, Listing, in_french, labelled, table_of
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.stored import Stored

_CRITERION = (Column("criterion", "Critère"), Column("outcome", "Résultat"), Column("evidence_fr", "Preuve"))
OUTCOMES = {"failed": "Non respecté", "unverified": "Non vérifié", "met": "Respecté"}
_MOST_NAMED = 60
# A file's path within its project, with its sheet and its line.
_PLACE = pl.concat_str(WITHIN_PROJECT, "sheet", pl.format("ligne {}", "line"), separator=", ", ignore_nulls=True)


def criteria(stored: Stored) -> list[Listing]:
    labels = stored.labels("criteria")
    order = [
        pl.col(name).replace_strict({each: at for at, each in enumerate(known)}, default=len(known))
        for name, known in (("outcome", OUTCOMES), ("criterion", labels))
    ]
    judged = (
        stored.words.sentences(stored.result("eligibility"), "evidence_fr")
        .sort(order)
        .with_columns(labelled("criterion", labels))
    )
    failed, every = (in_french(each, ELIGIBILITY.fields) for each in (judged.filter(outcome="failed"), judged))
    return [
        Listing("Critères non respectés", "Critères non respectés", failed, _CRITERION[::2], farm=None),
        Listing("Critères examinés", "Éligibilité", every, _CRITERION, project="sheet"),
    ]


def _unverified(stored: Stored) -> Table:
    rows, farms = stored.result("eligibility").filter(outcome="unverified"), pl.col("farm_id").sort()
    rest = pl.when(pl.len() > _MOST_NAMED).then(pl.lit("… (voir le classeur)")).otherwise(pl.lit(""))
    named = rows.group_by("criterion").agg(farms=farms.head(_MOST_NAMED).str.join(", ") + rest)
    columns = (_CRITERION[0], Column("farms", f"{contents_of(stored).noun.capitalize()}s"))
    labels = labelled("criterion", stored.labels("criteria"))
    return Table("Critères sans preuve", columns, named.with_columns(labels).sort("criterion").rows())


def criteria_of(stored: Stored, farm_id: str, outcome: str) -> list[str]:
    named = {row["criterion"] for row in stored.of(farm_id, "eligibility") if row["outcome"] == outcome}
    return [label for name, label in stored.labels("criteria").items() if name in named]


def criteria_summary(stored: Stored) -> list[Block]:
    counts = {
        (name, outcome): n
        for name, outcome, n in stored.result("eligibility").group_by("criterion", "outcome").len().rows()
    }
    outcomes = ("met", "failed", "unverified")
    rows = [
        (each["label"], french.reference(each["section"]), *(counts.get((name, outcome), 0) for outcome in outcomes))
        for name, each in stored.trail["criteria"].items()
        if any((name, outcome) in counts for outcome in outcomes)
    ]
    columns = (_CRITERION[0], Column("section", "Section"), *(amount(each, OUTCOMES[each]) for each in outcomes))
    noun = contents_of(stored).noun
    note = f"Un critère non respecté rend l’{noun} inéligible. Sans preuve, il reste à justifier à l’auditeur."
    return [Table(f"Nombre d’{noun}s par critère", columns, rows, note, "Critères"), _unverified(stored)]


def _findings(stored: Stored) -> pl.DataFrame:
    """Errors first. A folder that belongs to no project is the workspace's concern, and may be named after a farm."""
    own = stored.result("findings").filter(pl.col("code") != "unclaimed_file")
    rows = stored.words.sentences(own, "message_fr").with_columns(place=_PLACE.replace("", None))
    return rows.sort("severity", "farm_id", "file", "sheet", "line", "code", "message_fr")


def findings(stored: Stored) -> list[Listing]:
    return [_by_cause(stored), _every_finding(stored)]


def _by_cause(stored: Stored) -> Listing:
    """Findings with one cause go together: the first in full, and how many there are."""
    rows = stored.once(_findings)
    causes = rows.group_by("farm_id", "severity", "code", "file", "field", maintain_order=True)
    columns = (
        *(Column("severity", "Gravité"), Column("place", "Emplacement"), Column("field", "Colonne")),
        *(Column("value", "Valeur"), Column("message_fr", "Message"), amount("count", "Cas")),
    )
    grouped = causes.agg(pl.col("place", "message_fr").first(), pl.col("value").first().str.head(80), count=pl.len())
    note = "Une erreur empêche le calcul ; un avertissement ne change aucun résultat. Le classeur donne chaque cas."
    fields = {each.name: each.label for table in stored.contracts.values() for each in table.fields}
    grouped = grouped.with_columns(labelled("field", fields))
    return Listing(
        "Anomalies relevées", "Anomalies par cause", in_french(grouped, FINDINGS.fields), columns, note, None
    )


def _every_finding(stored: Stored) -> Listing:
    columns = [Column("severity", "Gravité"), Column("code", "Code"), *PLACE, Column("field", "Colonne")]
    columns += [Column("value", "Valeur"), Column("message_fr", "Message")]
    rows = in_french(stored.once(_findings), FINDINGS.fields)
    return Listing("Toutes les anomalies", "Anomalies", rows, columns, project="sheet", farm="sheet")


def findings_summary(stored: Stored) -> list[Block]:
    rows = stored.once(_findings)
    if rows.is_empty():
        return [Text("Le contrôle des données n’a relevé ni erreur ni avertissement.")]
    errors, noun = rows.filter(severity="error"), contents_of(stored).noun
    causes = rows.group_by("severity", "code", maintain_order=True).agg(
        pl.col("place", "message_fr").first(), count=pl.len(), farms=pl.col("farm_id").drop_nulls().n_unique()
    )
    columns = (
        *(Column("severity", "Gravité"), amount("count", "Cas"), amount("farms", f"{noun.capitalize()}s")),
        *(Column("place", "Premier cas"), Column("message_fr", "Message")),
    )
    counts = f"{french.counted(errors.height, 'erreur')} et {french.counted(len(rows) - len(errors), 'avertissement')}"
    return [
        Text(
            f"Le contrôle des données a relevé {counts}. Une erreur écarte toute l’{noun} ; un avertissement ne change "
            "aucun résultat. Le classeur donne chaque cas, avec son fichier et sa ligne."
        ),
        table_of("Anomalies par nature", in_french(causes, FINDINGS.fields), columns),
    ]


def missing(stored: Stored) -> Listing:
    """Data that is due on the day of the run, errors to mend, and evidence to show."""
    errors = stored.once(_findings).filter(severity="error").drop_nulls("farm_id")
    errors = errors.unique(["farm_id", "code", "file", "field"], keep="first", maintain_order=True)
    unverified = stored.result("eligibility").filter(outcome="unverified").sort("criterion")
    # An indicative sample asks nothing of anyone yet.
    indicative = stored.result("audit_sample").filter("indicative")
    points = stored.result("control_points").join(indicative, on="farm_id", how="anti")
    gaps = points.sort("position").explode("gaps").drop_nulls("gaps")
    parts = {
        "correction": errors.with_columns(
            detail=pl.concat_str("place", "message_fr", separator=" : ", ignore_nulls=True)
        ),
        "données": calendar.missing(stored).sort("year", "detail"),
        "justificatif": unverified.with_columns(detail=labelled("criterion", stored.labels("criteria"))),
        "pièce d’audit": gaps.with_columns(detail=pl.format("Point {} : {}", "point", "gaps")),
    }
    rows = pl.concat([each.with_columns(kind=pl.lit(kind)) for kind, each in parts.items()], how="diagonal_relaxed")
    names = stored.farms.select("farm_id", "name")
    named = rows.select("farm_id", "kind", "year", "detail").join(names, "farm_id", maintain_order="left")
    columns = (Column("kind", "Nature"), YEAR, Column("detail", "Objet"))
    shown = columns if stored.only else (NAME, *columns)
    return Listing(missing_title(stored), "À fournir", named, shown, project="sheet")


def missing_title(stored: Stored) -> str:
    return f"À fournir au {french.day(stored.today)}"


def missing_summary(stored: Stored) -> list[Block]:
    rows, noun = stored.once(missing).frame, contents_of(stored).noun
    if rows.is_empty():
        return [Text(f"Au {french.day(stored.today)}, rien ne reste à fournir.")]
    kinds = rows.group_by("kind", "year").agg(farms=pl.col("farm_id").n_unique()).sort("kind", "year")
    columns = (Column("kind", "Nature"), YEAR, amount("farms", f"{noun.capitalize()}s concernées"))
    note = f"Le classeur et le rapport de chaque {noun} en donnent le détail. La campagne en cours y est comprise."
    return [table_of(stored.once(missing).title, kinds, columns, note)]
