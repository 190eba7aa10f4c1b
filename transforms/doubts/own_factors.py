"""The user's values that take the place of shipped factors: a cause, and a doubt where they go against a source."""

from dataclasses import replace
from functools import partial

import polars as pl

from _glane.contracts.factors import Factors, FactorTable
from _glane.contracts.findings import PLACE_SCHEMA, shown
from _glane.contracts.inquiry import Cause, Doubt
from _glane.contracts.own_values import PLACE_COLUMNS
from _glane.contracts.tables import Field
from _glane.factors import shipped
from _glane.factors.listing import row_key
from _glane.transforms.doubts.assess import Common, bound
from _glane.transforms.doubts.variants import Given

OWN_FACTORS = Cause("own_factors", "Facteurs de l’utilisateur", "The user's values in the place of shipped factors.")
OVERRIDDEN = Doubt(
    "method_factor_overridden",
    "Facteur de la méthode remplacé",
    "The method prints {theirs} for {name}, and the workspace gives {own}. Remove that value, or justify it.",
    "La méthode donne {theirs_fr} pour {name}, et le dossier {own_fr}. Retirez cette valeur, ou justifiez-la.",
)
FAR = Doubt(
    "own_factor_far",
    "Facteur éloigné des valeurs publiées",
    "The workspace gives {own} for {name}, far from the {theirs} that glane ships. Check it, or justify it.",
    "Le dossier donne {own_fr} pour {name}, loin de la valeur fournie, {theirs_fr}. Vérifiez-la, ou justifiez-la.",
)
UNLIKE = Doubt(
    FAR.code,
    FAR.label,
    "The workspace adds {own} for {name}, far from the rows that glane ships, whose median is {theirs}. Check it, or "
    "justify it.",
    "Le dossier ajoute {own_fr} pour {name}, loin des valeurs fournies, dont la médiane est {theirs_fr}. Vérifiez "
    "cette valeur, ou justifiez-la.",
)
# Each group of values costs a computation of every farm, so more than this many are grouped by table.
_APART = 4
# Columns that only name a row.
_NAMES = ("unit", "label")


def own_factors(factors: Factors, farms: pl.DataFrame) -> Common:
    parts = [
        _differences(table, field, both)
        for name, table in factors.declared.items()
        if PLACE_COLUMNS["file"] in factors.frames[name]
        for both in [_beside_shipped(table, factors.frames[name])]
        for field in table.values
        if field.name not in _NAMES
    ]
    if not parts or (values := pl.concat(parts)).is_empty():
        return Common()
    doubted = values.filter(pl.col("printed") | pl.col("far"))
    doubted = doubted.with_columns(change="name" if doubted.height <= _APART else "factor_table")
    if doubted.height == values.height and doubted["change"].n_unique() == 1:
        doubted = doubted.with_columns(change=pl.lit(OWN_FACTORS.name))
    groups = {name: rows for (name,), rows in doubted.partition_by("change", as_dict=True).items()}
    farms = farms.select("farm_id")
    rows, change = farms.join(doubted, how="cross"), pl.col("change")
    return Common(
        causes=[OWN_FACTORS],
        changes=[OWN_FACTORS.at(farms, ordinary=True)],
        signs=[
            OVERRIDDEN.at(rows.filter("printed"), change),
            FAR.at(rows.filter(printed=False, added=False), change),
            UNLIKE.at(rows.filter("added"), change),
        ],
        restores={name: partial(_as_shipped, rows) for name, rows in (groups | {OWN_FACTORS.name: values}).items()},
    )


def _beside_shipped(table: FactorTable, rows: pl.DataFrame) -> pl.DataFrame:
    own = rows.with_row_index("position").drop_nulls(PLACE_COLUMNS["file"])
    theirs = shipped(table).with_columns(added=False)
    if table.peers is not None:
        added = own.join(theirs, on=table.key_names, nulls_equal=True, how="anti")
        theirs = pl.concat([theirs, _stand_ins(table, added, table.peers)], how="diagonal_relaxed")
    return own.join(theirs, on=table.key_names, nulls_equal=True, suffix="_shipped")


def _stand_ins(table: FactorTable, added: pl.DataFrame, peers: tuple[str, ...]) -> pl.DataFrame:
    """For each added row, its peers' median where its own value is far from that, and beyond most of them.

    A 0 says that something does not apply, such as the phosphate of a nitrogen fertiliser, so it is no peer.
    """
    numbers = [each.name for each in table.values if each.kind == "number"]
    tail, ratio = bound("added_factor_tail_frac"), bound("own_factor_ratio")
    levels = {"least": tail, "median": 0.5, "most": 1 - tail}
    usual = (
        shipped(table)
        .group_by(*peers, all=pl.lit(True))
        .agg(
            pl.col(name).filter(pl.col(name) != 0).quantile(share).alias(f"{name} {level}")
            for name in numbers
            for level, share in levels.items()
        )
    )

    def stand_in(name: str) -> pl.Expr:
        own, (least, median, most) = pl.col(name), (pl.col(f"{name} {level}") for level in levels)
        unlike = (own != 0) & ~own.is_between(least, most) & ~(own / median).is_between(1 / ratio, ratio)
        return pl.when(unlike).then(median).alias(name)

    rows = added.with_columns(all=True).join(usual, on=[*peers, "all"])
    return rows.select(*table.key_names, *map(stand_in, numbers), standing=pl.lit("stand_in"), added=True)


def _differences(table: FactorTable, field: Field, both: pl.DataFrame) -> pl.DataFrame:
    """A value that glane leaves blank is asked of the user, and has nothing to be put back to."""
    own, theirs = pl.col(field.name), pl.col(f"{field.name}_shipped")
    far = pl.lit(False)
    if field.kind == "number":
        low, high = (pl.col(f"{each}_shipped") for each in table.bounds(field.name))
        ratio = bound("own_factor_ratio")
        far = ~pl.coalesce(own.is_between(low, high), (own / theirs).is_between(1 / ratio, ratio), True)
    texts = {
        side + suffix: shown(column, field.dtype, french=french).fill_null("rien" if french else "nothing")
        for side, column in (("own", field.name), ("theirs", f"{field.name}_shipped"))
        for suffix, french in (("", False), ("_fr", True))
    }
    name = row_key(table) if field.name == "value" else pl.format(f"{table.name}.{field.name} ({{}})", row_key(table))
    return both.filter(theirs.is_not_null(), own.ne_missing(theirs)).select(
        "position",
        "added",
        *(pl.col(PLACE_COLUMNS[each]).cast(dtype).alias(each) for each, dtype in PLACE_SCHEMA.items()),
        factor_table=pl.lit(table.name),
        factor=pl.lit(field.name),
        name=name,
        printed=pl.col("standing_shipped") == "method",
        far=far,
        **texts,
    )


def _as_shipped(values: pl.DataFrame, given: Given) -> Given:
    factors = given.factors
    tables = dict(factors.frames)
    for (name, factor), cells in values.partition_by("factor_table", "factor", as_dict=True).items():
        both = _beside_shipped(factors.declared[name], tables[name]).join(cells, on="position", how="semi")
        theirs = both.select("position", pl.col(f"{factor}_shipped").alias(factor))
        tables[name] = tables[name].with_row_index("position").update(theirs, on="position").drop("position")
    return replace(given, factors=replace(factors, frames=tables))
