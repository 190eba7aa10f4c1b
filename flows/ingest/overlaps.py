"""Two files that cover the same ground: an error until glane.toml says that one replaces or completes the other."""

import polars as pl

from _glane.contracts.codes import starts_run
from _glane.contracts.findings import PLACE, error, warning
from _glane.contracts.tables import Table
from _glane.flows.workspace.projects import Project

OVERLAP = error(
    "overlapping_files",
    "{other} also has {table} for this {columns}. Remove one file, or say in glane.toml that one replaces or "
    "completes the other.",
    "{other} contient aussi des lignes de {table} pour ces valeurs de {columns}. Retirez l’un des fichiers, ou "
    "indiquez dans glane.toml que l’un remplace ou complète l’autre.",
)
OTHER_SHEET = error(
    "overlapping_sheets",
    "The sheet {other} also has {table} for this {columns}. Remove or ignore one sheet, or say in glane.toml that "
    "the workbook `completes` itself.",
    "La feuille « {other} » contient aussi des lignes de {table} pour ces valeurs de {columns}. Retirez l’une des "
    "feuilles, ou inscrivez ce classeur sous son propre « completes » dans glane.toml.",
)
SAME_PRODUCT = warning(
    "product_in_two_files",
    "{other} also spreads this product there in {year}, and both count. Remove this row if it is the same application.",
    "{other} indique aussi un apport de ce produit au même endroit en {year}, et les deux comptent. Supprimez cette "
    "ligne s’il s’agit du même apport.",
)
REPLACED = warning(
    "replaced_rows",
    "{rows} rows, of which this is the first, are replaced by {other}, as glane.toml says.",
    "{rows} lignes, dont celle-ci est la première, sont remplacées par {other}, comme l’indique glane.toml.",
)


def across_sheets(table: Table, frame: pl.DataFrame, project: Project) -> pl.DataFrame:
    """A copy of a sheet, which may be hidden, would count its register twice."""
    ground = [*table.overlap, "file"]
    rows = frame.drop_nulls("sheet") if frame["sheet"].null_count() < frame.height else frame.clear()
    rows = rows.unique([*ground, "sheet"], keep="first", maintain_order=True)
    rows = rows.with_columns(other=pl.col("sheet").first().over(ground)).filter(pl.col("sheet") != pl.col("other"))
    files = rows["file"].unique()
    allowed = [file for file in files if project.says(file, "completes", file)]
    rows = rows.filter(~pl.col("file").is_in(allowed)).unique(
        ["farm_id", "file", "sheet"], keep="first", maintain_order=True
    )
    return OTHER_SHEET.at(rows, table=table.name, columns=", ".join(table.overlap))


def resolve(table: Table, frame: pl.DataFrame, project: Project) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The rows that count. Of a replaced file, only those that the other file covers are set aside."""
    ground = list(table.overlap or table.key)
    if not ground or frame.is_empty() or (frame["file"] == frame["file"].first()).all():
        return frame, []
    # Most farms have all their rows in one file.
    runs = frame.select(ground[0], "file").filter(starts_run(ground[0], "file")).unique()
    spanning = runs.filter(pl.col(ground[0]).is_duplicated())[ground[0]]
    if spanning.is_empty():
        return frame, []
    rows = frame.select(*ground, *PLACE).filter(pl.col(ground[0]).is_in(spanning.implode(), nulls_equal=True))
    required = [name for name in ground if table[name].required]
    covered = rows.drop_nulls(required).group_by(*ground, "file").agg(pl.col("sheet", "line").first(), rows=pl.len())
    covered = covered.filter(pl.struct(ground).is_duplicated())
    pairs = covered.join(covered.select(*ground, other="file"), on=ground, nulls_equal=True)
    pairs = pairs.filter(pl.col("file") != pl.col("other"))
    if pairs.is_empty():
        return frame, []

    says = project.says
    relations = pl.DataFrame(
        [
            (a, b, says(b, "replaces", a), says(a, "completes", b) or says(b, "completes", a))
            for a, b in pairs.select("file", "other").unique().rows()
        ],
        schema=["file", "other", "replaced", "completed"],
        orient="row",
    )
    pairs = pairs.join(relations, on=["file", "other"])
    # Files that replace each other in a circle would leave nothing: none of them is then set aside.
    gone = pairs.filter("replaced").sort("other").unique([*ground, "file"], keep="first")
    left = covered.join(gone, on=[*ground, "file"], how="anti", nulls_equal=True)
    gone = gone.join(left, on=ground, how="semi", nulls_equal=True)
    for column in ("file", "other"):
        pairs = pairs.join(gone, left_on=[*ground, column], right_on=[*ground, "file"], how="anti", nulls_equal=True)

    def first(rows: pl.DataFrame) -> pl.DataFrame:
        grouped = rows.sort("line").group_by("farm_id", "file", "other")
        return grouped.agg(pl.col("sheet", "line", *ground[1:]).first(), pl.col("rows").sum())

    findings = [REPLACED.at(first(gone))]
    if table.overlap:  # In a table with a key, the contract reports what is left as repeated.
        clashes = first(pairs.filter(~pl.col("completed")))
        findings.append(OVERLAP.at(clashes, ground[-1], table=table.name, columns=", ".join(ground)))
    if table.overlap and "product" in frame:
        findings.append(_spread_twice(frame, pairs.filter("completed"), ground, project))
    return frame.join(gone, on=[*ground, "file"], how="anti", nulls_equal=True, maintain_order="left"), findings


def _spread_twice(frame: pl.DataFrame, pairs: pl.DataFrame, ground: list[str], project: Project) -> pl.DataFrame:
    """The rows of a file that completes another, where that one has the same product on the same ground."""
    files = pairs.select("file", "other").unique()
    files = files.filter(pl.Series([project.says(a, "completes", b) for a, b in files.rows()], dtype=pl.Boolean))
    theirs = frame.select(*ground, "product", other="file").unique()
    return SAME_PRODUCT.at(frame.join(files, on="file").join(theirs, on=[*ground, "product", "other"]), "product")
