"""Applications whose product is not typed as its factor table has it: the name is kept, and read if it can be."""

from collections import defaultdict
from collections.abc import Mapping

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import warning
from _glane.contracts.french import column_as_typed
from _glane.contracts.names import fold
from _glane.contracts.tables import Table
from _glane.transforms.arable.fertilisers.grades import parsed
from _glane.transforms.arable.fertilisers.names import KG_T_PER_PCT, MineralNames, OrganicNames

_READERS: dict[str | None, type[MineralNames | OrganicNames]] = {
    "mineral_fertilisers": MineralNames,
    "organic_fertilisers": OrganicNames,
}
_UNITS = {"n_pct": "% N", "p2o5_pct": "% P2O5", "k2o_pct": "% K2O", "n_kg_t": "kg N/t"}

READ_AS = warning(
    "name_read_as",
    "{name} is read as {product}{contents} ({count} row(s)). If that is wrong, correct the name or give its match in "
    "the sheet of correspondences.",
    "« {name} » est lu comme « {product} »{contents_fr} ({count} ligne(s)). Si c’est inexact, corrigez le nom ou "
    "indiquez son équivalent dans la feuille de correspondances.",
)


def completed(
    table: Table, rows: pl.DataFrame, names: pl.Series, factors: Factors
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """`rows` have a `product` where the factor table knows their name, which is in `names`."""
    lookup = table["product"].lookup
    answers = {name: answer for (each, name), answer in factors.contents.items() if each == lookup}
    if not answers and rows["product"].equals(names):
        return rows, []
    rows, findings = _with_answers(rows.with_columns(name=names), answers), list[pl.DataFrame]()
    if lookup in _READERS and rows["product"].null_count() > names.null_count():
        rows, findings = _read(rows, _READERS[lookup](factors))
    other = pl.when(pl.col("name").ne_missing(pl.col("product"))).then("name")
    return rows.with_columns(typed_product=pl.coalesce("typed_product", other)).drop("name"), findings


def _with_answers(rows: pl.DataFrame, answers: Mapping[str, Mapping[str, float]]) -> pl.DataFrame:
    """Contents that a row leaves blank come from the sheet of correspondences, or else from the name's formula."""
    by_column: dict[str, dict[str, float]] = defaultdict(dict)
    for name in rows["name"].drop_nulls().unique() if answers else ():
        if (answer := answers.get(fold(name))) is not None:
            formula = dict(zip(MineralNames.columns, parsed(name).formula, strict=True))
            for column, value in {**formula, **answer}.items():
                if value is not None:
                    by_column[column][name] = value
    by_column["n_kg_t"] = {name: value * KG_T_PER_PCT for name, value in by_column["n_pct"].items()}
    return rows.with_columns(
        pl.coalesce(column, pl.col("name").replace_strict(values, default=None, return_dtype=pl.Float64))
        for column, values in by_column.items()
        if values and column in rows
    )


def _read(rows: pl.DataFrame, reader: MineralNames | OrganicNames) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    key, columns = ["name", *reader.columns], ["product", *reader.columns]
    unknown = rows.filter(pl.col("product").is_null()).select(key).drop_nulls("name").unique()
    readings = pl.DataFrame(
        [
            (name, *stated, reading.product, *reading.contents)
            for name, *stated in unknown.rows()
            if (reading := reader.read(name, tuple(stated)))
        ],
        schema={**unknown.schema, **{f"read_{each}": rows.schema[each] for each in columns}},
        orient="row",
    )
    joined = rows.join(readings, on=key, how="left", nulls_equal=True, maintain_order="left")
    joined = joined.with_columns(pl.coalesce(each, f"read_{each}") for each in columns)
    reported = (
        joined.drop_nulls("read_product")
        .group_by("farm_id", "file", "sheet", "name", *columns, maintain_order=True)
        .agg(pl.first("line"), count=pl.len())
    )
    return joined.select(rows.columns), [_warnings(reported, reader.columns)]


def _warnings(reported: pl.DataFrame, contents: tuple[str, ...]) -> pl.DataFrame:
    amounts = (pl.col(each).round(2).cast(pl.String).str.strip_suffix(".0") + f" {_UNITS[each]}" for each in contents)
    listed = pl.concat_str(amounts, separator=", ", ignore_nulls=True).replace("", None)
    reported = reported.with_columns(
        contents=(", with " + listed).fill_null(""),
        contents_fr=(", à " + column_as_typed(listed)).fill_null(""),
    )
    return READ_AS.at(reported, "name").with_columns(field=pl.lit("product"))
