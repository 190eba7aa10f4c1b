"""Double counting, the sample with its control points, and the audit's outcome."""

from math import fsum

import polars as pl

from _glane.contracts import french
from _glane.contracts.audit_tables import DOUBLE_COUNTING
from _glane.contracts.french import counted
from _glane.flows.reports.document import Block, Column, Figures, Table, Text, tonnes
from _glane.flows.reports.listing import FARM, NAME, Listing, in_french, rows_of, table_of
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.results import CERTIFIABLE, STATUS, in_status
from _glane.flows.reports.stored import Stored
from _glane.warehouse.ledger import Ledger

_POINT = Column("point", "Point")
_POINTS = (
    *(_POINT, Column("label", "Objet"), Column("observed", "Constat")),
    *(Column("documents", "Pièces fournies"), Column("gaps", "Manques")),
)
_BEFORE, _AFTER = tonnes("before_tco2e", "Avant audit"), tonnes("after_tco2e", "Après audit")
# The pages give the control points of this many farms; the workbook has them all.
_MOST_FARMS = 50


def _awaited(stored: Stored) -> list[str]:
    """The farms that the auditor drew and that have no result of the audit."""
    drawn, audited = (
        stored.result("audit_sample").filter(~pl.col("indicative")),
        stored.result("audit_effects").filter("audited"),
    )
    return drawn.join(audited, on="farm_id", how="anti").sort("rank")["farm_id"].to_list()


def stage(stored: Stored) -> str:
    """Where the verification stands, in a sentence."""
    effects, drawn, noun = stored.result("audit_effects"), stored.result("audit_sample"), contents_of(stored).noun
    if effects.height:
        before, after = (french.tonnes(fsum(effects[each.name])) for each in (_BEFORE, _AFTER))
        audited = counted(int(effects["audited"].sum()), noun, "auditée")
        if awaited := len(_awaited(stored)):
            audited += f" ; le résultat manque pour {counted(awaited, noun)} de l’échantillon"
        return f"{audited}. Pour tout le projet : {before} avant l’audit, {after} après."
    if stored.method.sampling == "all":
        return f"À venir. Elle porte sur chaque {noun}."
    kind = "indicatif" if drawn["indicative"].any() else "tiré avec la clé de l’auditeur"
    return f"À venir. Échantillon de {counted(drawn.height, noun)}, {kind}."


def double_counting_summary(stored: Stored) -> list[Block]:
    rows, noun = stored.result("double_counting"), contents_of(stored).noun
    scope = (
        "La recherche porte sur tous les projets calculés avec celui-ci : même SIRET ou PACAGE, même contour de "
        "parcelle, mêmes effluents. Elle ignore les projets des autres porteurs."
    )
    withheld = fsum(stored.result("rebates").filter(rebate="double_counting")["tco2e"])
    voided = stored.result("eligibility").filter(criterion="no_double_counting", outcome="failed").height
    sentence = f"Recoupement relevé pour {counted(rows['farm_id'].n_unique(), noun)}."
    sentence += f" Montant retenu en rabais : {french.tonnes(withheld)}." if withheld else ""
    sentence += f" Toutes les tonnes sont écartées pour {counted(voided, noun)}." if voided else ""
    return [Text(f"{sentence if rows.height else 'Aucun double compte n’a été relevé.'} {scope}")]


def double_counting(stored: Stored) -> list[Listing]:
    """A farm of another project is never named, and a farm's own report names no other."""
    same = pl.col("other_project_id") == stored.project_id
    rows = in_french(stored.result("double_counting"), DOUBLE_COUNTING.fields).with_columns(
        other=pl.when(same).then("other_farm_id").otherwise(pl.lit("autre projet"))
    )
    columns = (
        *(Column("kind", "Objet"), *([] if stored.only else [Column("other", "Avec")]), Column("detail_fr", "Détail")),
        *(Column("verdict", "Décision"), Column("share", "Part retenue", "percent", 1)),
    )
    return [Listing("Recoupements", "Doubles comptes", rows.sort("kind", "other", "detail_fr"), columns)]


def outcome_summary(stored: Stored) -> list[Block]:
    effects, noun = stored.result("audit_effects"), contents_of(stored).noun
    if effects.is_empty():
        return []
    audited = effects.filter("audited")
    before, after = fsum(effects[_BEFORE.name]), stored.totals["certifiable_tco2e"]
    claimed, verified = (fsum(audited[name].drop_nulls()) for name in ("claimed_tco2e", "verified_tco2e"))
    told = f"L’audit a porté sur {counted(audited.height, noun)} : {french.tonnes(claimed)} demandées, "
    told += f"{french.tonnes(verified)} vérifiées. Il ne relève jamais un montant."
    if (prorated := stored.result("rebates").filter(rebate="audit_gap")).height:
        rate = Column("", "", "percent", 2).show(prorated["rate"][0])
        told += f" L’écart constaté sur l’échantillon, {rate}, s’applique à chaque {noun} non auditée."
        # Only where the two sums do not give the rate. In a run of an earlier release they do, since a surplus counted.
        if round(prorated["rate"][0] - (1 - verified / claimed), 4) > 0:
            told += f" Chaque {noun} auditée y compte au plus pour sa demande."
    blocks: list[Block] = [
        Figures([(_AFTER, after), (_BEFORE, before), (tonnes("", "Écart"), after - before)]),
        Text(told),
    ]
    if awaited := _awaited(stored):
        named = ", ".join(awaited[:_MOST_FARMS]) + (", etc" if len(awaited) > _MOST_FARMS else "")
        lacking = f"L’audit est incomplet. Le résultat manque pour {counted(len(awaited), noun)} de l’échantillon"
        blocks.append(Text(f"{lacking} : {named}.", "alert"))
    if (shared := stored.result("shared_causes").unique("farm_id")).height:
        stake = french.tonnes(fsum(shared["certifiable_tco2e"]))
        extent = f"La cause d’une non-conformité se retrouve dans {counted(shared.height, noun)} hors audit"
        blocks.append(Text(f"{extent}, pour {stake}. L’étendue de l’écart y reste à analyser.", "alert"))
    return blocks


def outcome(stored: Stored) -> list[Listing]:
    effects = stored.result("audit_effects")
    if effects.is_empty():
        return []
    amounts = (tonnes("claimed_tco2e", "Demandé"), tonnes("verified_tco2e", "Vérifié"), _BEFORE, _AFTER)
    both = (Column("audited", "Auditée"), *amounts)
    affected = effects.filter(pl.col("audited") | (pl.col(_BEFORE.name) - pl.col(_AFTER.name) > 1e-9))
    faults = stored.input("non_conformities").with_columns(pl.col("lifted").fill_null(False))
    return [
        Listing("Résultats de l’échantillon audité", "Audit", effects.filter("audited"), amounts, farm=None),
        Listing("Avant et après l’audit", "Effets de l’audit", effects, both, "", "sheet", None),
        Listing("Avant et après l’audit", "Effets de l’audit", affected, both, project=None),
        Listing(
            "Non-conformités",
            "Non-conformités",
            faults,
            (_POINT, Column("description", "Constat de l’auditeur"), Column("lifted", "Levée")),
        ),
        Listing(
            "Même cause hors de l’échantillon",
            "Étendue des écarts",
            stored.result("shared_causes"),
            (_POINT, Column("cause", "Cause commune"), tonnes("certifiable_tco2e", "Réduction en jeu", summed=False)),
            farm=None,
        ),
    ]


def control_points(stored: Stored) -> Listing:
    rows = stored.result("control_points").sort("position").with_columns(pl.col("gaps").list.join(" "))
    return Listing("Points de contrôle", "Points de contrôle", rows, _POINTS, project="sheet", farm="sheet")


def _draw(stored: Stored, drawn: pl.DataFrame) -> Text:
    noun = contents_of(stored).noun
    if stored.method.sampling == "all":
        return Text(f"La méthode ne prévoit pas d’échantillon : chaque {noun} est vérifiée.")
    rule = (
        f"Chacun peut refaire le tirage : les {noun}s sont rangées selon l’empreinte SHA-256 du texte "
        f"« clé:identifiant », et les premières sont retenues ({drawn.height} sur {stored.totals['farms']}). "
        f"Clé de tirage : « {drawn['seed'][0]} »."
    )
    if drawn["indicative"].any():
        return Text(f"Échantillon indicatif : l’auditeur n’a pas encore donné sa clé de tirage. {rule}", "alert")
    tried = dict.fromkeys(each["seed"] for each in Ledger(stored.store).entries("draw", stored.project_id))
    if others := [f"« {seed} »" for seed in tried if seed != drawn["seed"][0]]:
        rule += f" {'Autres clés essayées' if len(others) > 1 else 'Autre clé essayée'} : {french.listed(others)}."
    return Text(f"Échantillon tiré avec la clé de l’auditeur. {rule}", "alert" if others else "plain")


def sample(stored: Stored) -> list[Block]:
    if (drawn := stored.result("audit_sample")).is_empty():
        return []
    points = stored.once(control_points)
    gaps = points.frame.group_by("farm_id").agg(gaps=(pl.col("gaps") != "").sum())
    farms = in_status(stored.farms).join(drawn, "farm_id", "left").join(gaps, "farm_id", "left")
    farms = farms.filter(pl.coalesce("rank", "gaps").is_not_null()).sort("rank", "farm_id", nulls_last=True)
    columns = (
        FARM,
        Column("rank", "Rang", "plain"),
        NAME,
        STATUS,
        CERTIFIABLE,
        Column("gaps", "Points incomplets", "number"),
    )
    title = "Échantillon indicatif" if drawn["indicative"].any() else "Échantillon"
    note = "Une ligne sans rang a été auditée sans avoir été tirée." if farms["rank"].null_count() else ""
    blocks: list[Block] = [_draw(stored, drawn), table_of(title, farms, columns, note, "Échantillon")]
    for farm_id, name in farms.select("farm_id", "name").head(_MOST_FARMS).rows():
        rows = rows_of(points.frame.filter(farm_id=farm_id), _POINTS)
        blocks.append(Table(f"Points de contrôle : {', '.join(filter(None, [farm_id, name]))}", _POINTS, rows))
    if farms.height > _MOST_FARMS:
        blocks.append(Text("Le classeur donne les points de contrôle du reste de l’échantillon.", "note"))
    return blocks
