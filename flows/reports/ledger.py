"""The runs that were frozen as submitted, verified or recognised, and how this one differs from them."""

from math import fsum

import polars as pl

from _glane.contracts import french
from _glane.contracts.audit_tables import FROZEN_AS, FROZEN_DIFFERENCES
from _glane.contracts.outputs import FARM_REDUCTIONS
from _glane.flows.reports.document import Block, Column, Table, Text, amount, tonnes
from _glane.flows.reports.listing import Listing, in_french
from _glane.flows.reports.methods import contents_of
from _glane.flows.reports.stored import Stored
from _glane.warehouse.ledger import Ledger

_STAGE = Column("frozen_as", "Étape")


def frozen_runs(stored: Stored) -> list[Block]:
    """From the ledger as it is now, so that a run's report can say that it was frozen."""
    rows, now = [], stored.totals["certifiable_tco2e"]
    for entry in Ledger(stored.store).entries("frozen", stored.project_id):
        run = "le présent calcul" if entry["run_id"] == stored.run.run_id else entry["run_id"]
        frozen, day = fsum(farm["tco2e"] for farm in entry["farms"]), french.paris(entry["frozen_at"]).date()
        rows.append((FROZEN_AS.in_french[entry["frozen_as"]], day, run, len(entry["farms"]), frozen, now - frozen))
    columns = (
        *(_STAGE, Column("day", "Figé le"), Column("run_id", "Calcul")),
        amount("farms", f"{contents_of(stored).noun.capitalize()}s"),
        tonnes("frozen", "Réduction figée", summed=False),
        tonnes("change", "Écart du présent calcul", summed=False),
    )
    return [Table("Calculs figés", columns, rows, sheet="Calculs figés")]


def differences(stored: Stored) -> list[Listing]:
    statuses = FARM_REDUCTIONS["status"].in_french
    rows = in_french(stored.result("frozen_differences").sort("run_id"), FROZEN_DIFFERENCES.fields).with_columns(
        pl.col("frozen_status", "status").replace(statuses).fill_null("hors liste"),
        change=pl.col("certifiable_tco2e") - pl.col("frozen_tco2e"),
    )
    amounts = {"frozen_tco2e": "Réduction figée", "certifiable_tco2e": "Réduction actuelle", "change": "Écart"}
    columns = (
        *(_STAGE, Column("frozen_status", "Statut figé"), Column("status", "Statut actuel")),
        *(tonnes(name, label, summed=False) for name, label in amounts.items()),
        Column("below_recognised", "Sous le montant reconnu"),
    )
    note = "Comparaison avec le dernier calcul figé à chaque étape avant celui-ci. Seuls les écarts sont listés."
    return [Listing("Écarts aux résultats figés", "Écarts aux résultats figés", rows, columns, note)]


def alerts(stored: Stored) -> list[Block]:
    below = stored.result("frozen_differences").filter("below_recognised")
    if below.is_empty():
        return []
    lost = french.tonnes(fsum(below["frozen_tco2e"] - below["certifiable_tco2e"]))
    farms = french.counted(below.height, contents_of(stored).noun)
    return [Text(f"Pour {farms}, ce calcul est inférieur aux tonnes déjà reconnues, de {lost} en tout.", "alert")]
