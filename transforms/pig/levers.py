"""The levers of table 4, as glane ships them: a workspace cannot widen what they explain."""

import polars as pl

from _glane.contracts.pig.factors import LEVERS
from _glane.factors import shipped

TABLE_4 = shipped(LEVERS).select(
    "lever", "family", "digestion", "option", "potential_pct", posts=pl.col("lowers").str.split(" ")
)
FREQUENT_REMOVAL = "frequent_removal"


def named(*tests: pl.Expr, **equal: str) -> tuple[str, ...]:
    return tuple(TABLE_4.filter(*tests, **equal)["lever"])


def lowering(post: str) -> tuple[str, ...]:
    return named(pl.col("posts").list.contains(post))


def declared(levers: pl.DataFrame, farms: pl.DataFrame) -> pl.DataFrame:
    """Each farm's levers with their row of table 4, and whether each `counts` in this period (IX.6).

    A renewal with maintained levers leaves out those that it drops, and one with new levers those that it had.
    """
    renewed = pl.col("renewed")
    dropped = pl.col("renewal").eq_missing("maintained_levers") & renewed.eq_missing(False)
    old = pl.col("renewal").eq_missing("new_levers") & renewed.eq_missing(True)
    rows = levers.join(farms.select("farm_id", "renewal"), on="farm_id").join(TABLE_4, on="lever")
    return rows.with_columns(dropped=dropped, counts=~dropped & ~old)
