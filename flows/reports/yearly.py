"""Certifiable tonnes by year, for a method whose terms all have one."""

import polars as pl

from _glane.contracts import french
from _glane.flows.reports.document import Bar, Block, Chart, Table
from _glane.flows.reports.listing import YEAR, Listing, table_of
from _glane.flows.reports.results import CERTIFIABLE, GROSS, INELIGIBLE, REBATES
from _glane.flows.reports.stored import Stored

_KEY = ["farm_id", "year"]
AMOUNTS = (GROSS, INELIGIBLE, REBATES, CERTIFIABLE)
NOTE = "Un rabais qui porte sur toute la période s’applique au même taux à chaque année."


def by_farm(stored: Stored) -> pl.DataFrame:
    """A farm's years sum to its amounts. One that emits more than it avoids is negative, and offsets the others."""
    gross, credited = pl.col("gross_tco2e"), pl.col("status") == "credited"
    taken = stored.result("rebates").drop_nulls("year").group_by(_KEY).agg(taken=pl.col("tco2e").sum())
    rows = (
        stored.result("reduction_terms")
        .group_by(_KEY)
        .agg(gross.sum())
        .join(taken, on=_KEY, how="left")
        .join(stored.farms.select("farm_id", "status", whole="certifiable_tco2e"), on="farm_id")
        .sort(_KEY)
    )
    left = gross - pl.col("taken").fill_null(0)
    certifiable = pl.when(credited).then(pl.col("whole") * left / left.sum().over("farm_id")).otherwise(0.0)
    return rows.select(
        *_KEY,
        gross,
        ineligible_tco2e=pl.when(credited).then(0.0).otherwise(gross),
        rebates_tco2e=pl.when(credited).then(gross - certifiable).otherwise(0.0),
        certifiable_tco2e=certifiable,
    )


def _summed(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.group_by("year").agg(pl.col(each.name).sum() for each in AMOUNTS).sort("year")


def table(rows: pl.DataFrame) -> Table:
    columns = (YEAR, *AMOUNTS)
    return table_of("Réduction certifiable par année", _summed(rows), columns, NOTE, "Années")


def _chart(rows: pl.DataFrame) -> list[Chart]:
    sums = _summed(rows).select("year", CERTIFIABLE.name).rows()
    bars = [Bar(str(year), tonnes, "gain" if tonnes >= 0 else "loss") for year, tonnes in sums]
    return [Chart(f"Réduction certifiable par année ({french.TONNES})", bars, upright=True)] if len(bars) > 1 else []


def overview(stored: Stored) -> list[Block]:
    return [*_chart(stored.once(by_farm)), table(stored.once(by_farm))]


def farm(stored: Stored, farm_id: str) -> list[Block]:
    return [*_chart(stored.once(by_farm).filter(farm_id=farm_id))]


def listings(stored: Stored) -> list[Listing]:
    return [Listing("Détail par année", "Détail des années", stored.once(by_farm), (YEAR, *AMOUNTS), NOTE)]
