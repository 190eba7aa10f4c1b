"""The rows of sheets that share a layout, under the names of their fields."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from contracts.codes import in_runs
from contracts.findings import PLACE, error, warning
from contracts.names import fold
from flows.ingest.grid import label
from flows.ingest.recognise import Layout
from flows.ingest.sheets import MERGED, STORED, Refused, Sheet
from flows.ingest.units import other_units

RAGGED = error(
    "ragged_row",
    "This line does not have the header's {width} cells. Look for a decimal comma, or a missing cell.",
    "Cette ligne n’a pas les {width} cellules de l’en-tête. Cherchez une virgule décimale ou une cellule manquante.",
)
TOTAL_ROW = warning(
    "total_row",
    "This line is taken for a total, and is not read.",
    "Cette ligne est tenue pour un total : elle n’est pas lue.",
)
MERGED_NUMBER = error(
    "merged_cell",
    "This number is merged with the row above, so it could count once or twice. Give each row its own value.",
    "Ce nombre est fusionné avec la ligne du dessus : il peut compter une fois ou deux. "
    "Donnez à chaque ligne sa valeur.",
)
_TOTAL = r"(?i)^(?:(?:sous|sub|grand)[ -]?)?(?:total|totaux|totals|somme|moyenne|cumul)\b"
_ONLY_TOTAL = _TOTAL + r"(?: g[eé]n[eé]rale?)?\W*$"
_NUMERIC = ("number", "integer")


@dataclass
class Rows:
    # Text by table: the layout's own, and the one made from its wide columns.
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)
    findings: list[pl.DataFrame] = field(default_factory=list)
    # The values that some fields of the layout's table hold, since finding them again would take another pass.
    distinct: dict[str, pl.Series] = field(default_factory=dict)
    # Findings that stop the run.
    refusals: list[pl.DataFrame] = field(default_factory=list)


def text_rows(layout: Layout, sheets: Sequence[Sheet], cells: pl.DataFrame) -> Rows:
    """`cells` are those of the sheets, in which columns of plain numbers may already be typed."""
    rows, table = Rows(), layout.vocabulary.table
    cells, distinct = _tidied(cells)
    merged = _merged_numbers(layout, cells) if sheets[0].dialect == "typed" else {}
    if sheets[0].dialect == "typed":
        cells, distinct = _unmarked(layout, cells), {}
    anchor, height = str(_anchor(layout)), cells.height
    farms = distinct[anchor] if anchor in distinct else cells[anchor].unique().cast(pl.String)
    cells = _without_totals(layout, _without_headers(layout, cells, farms, rows), farms, rows)
    if cells.height == height:
        rows.distinct = {
            layout.meanings[at].field.name: distinct[str(at)] for at in layout.as_written if str(at) in distinct
        }
    named = cells.with_columns(_columns(layout, None))
    rows.frames[table.name] = own = _renamed(layout, _spread(layout, named))
    if table.wide and layout.wide:
        rows.frames[table.wide.table.name] = _long(layout, _renamed(layout, named, keep=True))

    def at(places: pl.DataFrame) -> pl.DataFrame:
        return own.join(places, on=PLACE, how="semi", nulls_equal=True, maintain_order="left")

    if ragged := [(each.file, each.sheet, line) for each in sheets for line in each.ragged]:
        places = pl.DataFrame(ragged, schema=cells.select(PLACE).schema, orient="row")
        rows.findings.append(RAGGED.at(at(places), width=len(layout.header)))
    rows.findings += [MERGED_NUMBER.at(at(places).drop(name), name) for name, places in merged.items()]
    rows.findings += other_units(layout, _renamed(layout, named, keep=True)) if layout.unread else []
    rows.findings += _unread_columns(layout, sheets, cells)
    return rows


def _tidied(cells: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, pl.Series]]:
    """Without blank rows, or spaces round the cells. Also gives the values of each column of text that had none."""
    held = cells.drop(PLACE)
    distinct = {column.name: _distinct(column) for column in held if column.dtype == pl.String}
    if untidy := [name for name, values in distinct.items() if values.str.contains(r"^\s|\s$|^$").any()]:
        cells = cells.with_columns(pl.col(untidy).str.strip_chars().replace("", None))
    if all(cells[name].has_nulls() for name in held.columns):
        cells = cells.filter(pl.any_horizontal(pl.exclude(*PLACE).is_not_null()))
    return cells, {name: values for name, values in distinct.items() if name not in untidy}


def _distinct(column: pl.Series) -> pl.Series:
    """Runs, such as a farm's rows, are cheaper to skip than to hash."""
    return (column.rle().struct.field("value").alias(column.name) if in_runs(column) else column).unique()


def _merged_numbers(layout: Layout, cells: pl.DataFrame) -> dict[str, pl.DataFrame]:
    found = {
        each.field.name: cells.filter(pl.col(str(at)).str.starts_with(MERGED)).select(PLACE)
        for at, each in layout.meanings.items()
        if each.field.kind == "number"
    }
    return {name: places for name, places in found.items() if places.height}


def _unmarked(layout: Layout, cells: pl.DataFrame) -> pl.DataFrame:
    """Only columns of numbers need to know how theirs were stored."""
    numeric = {*(at for at, each in layout.meanings.items() if each.field.kind in _NUMERIC), *layout.wide}
    others = [str(at) for at in range(len(layout.header)) if at not in numeric]
    cells = cells.with_columns(pl.exclude(*PLACE).str.strip_prefix(MERGED))
    return cells.with_columns(pl.col(others).str.strip_prefix(STORED))


def _anchor(layout: Layout) -> int:
    """The position of the farm, or of the first column that is read."""
    order = layout.vocabulary.table.dtypes.names()
    return min(layout.meanings, key=lambda at: order.index(layout.meanings[at].field.name), default=0)


def _without_headers(layout: Layout, cells: pl.DataFrame, distinct: pl.Series, rows: Rows) -> pl.DataFrame:
    """Drops each repeat of the header, with the title just above it. `distinct` holds the anchor's values."""
    anchor = str(_anchor(layout))
    known = {fold(each) for each in layout.header} | layout.vocabulary.table.headers.keys()
    # Most identifiers are told from a header without folding them.
    digits = {re.sub(r"\D", "", each) for each in known}
    words = distinct.filter(distinct.str.replace_all(r"\D+", "").is_in(digits) & distinct.str.contains(r"\p{L}"))
    if not (suspects := [each for each in words if fold(each) and fold(each) in known]):
        return cells
    cells, repeats = cells.with_row_index(), []
    for row in cells.filter(pl.col(anchor).is_in(suspects)).iter_rows(named=True):
        header = tuple(label(str(row[str(at)] or "")) for at in range(len(layout.header)))
        other = Layout(layout.vocabulary, header, layout.units)
        same = other.meanings == layout.meanings and other.wide == layout.wide
        if same or len(other.meanings) > max(1, len(layout.meanings) / 2):
            repeats.append(row["index"])
            rows.refusals += [] if same else [_other_header(row["line"]).finding(row["file"], row["sheet"])]
    repeat = pl.col("index").is_in(repeats)
    lone = pl.sum_horizontal(pl.exclude("index", *PLACE).is_not_null()) == 1
    title = lone & repeat.shift(-1, fill_value=False).over("file", "sheet") & pl.lit(len(layout.meanings) > 2)
    return cells.filter(~repeat & ~title).drop("index")


def _other_header(line: int) -> Refused:
    return Refused(
        "second_header",
        "This line is a header with other columns than the first. Give each table its own file or sheet.",
        "Cette ligne est un en-tête dont les colonnes diffèrent du premier. Donnez à chaque tableau son fichier ou "
        "sa feuille.",
        line=line,
    )


def _without_totals(layout: Layout, cells: pl.DataFrame, distinct: pl.Series, rows: Rows) -> pl.DataFrame:
    """A total is a row that says so where no row of data could: a farm may well be named Total Agri."""
    anchor = pl.col(str(_anchor(layout))).cast(pl.String)
    required = [str(at) for at, each in layout.meanings.items() if each.field.required and not each.period]
    periods = [str(at) for at, each in layout.meanings.items() if each.field.kind in ("date", "month", "integer")]
    texts = [name for name in cells.columns if name not in PLACE and cells[name].dtype == pl.String]
    periods = [at for at in periods if at in texts]
    # An origin may well be "moyenne".
    choices = [str(at) for at, each in layout.meanings.items() if each.field.kind == "choice"]
    free = [at for at in texts if at not in choices]
    incomplete = pl.any_horizontal(False, *(pl.col(at).is_null() for at in required))
    # A first look at one letter keeps this cheap on files that have no total.
    worded = pl.any_horizontal(False, *(pl.col(at).str.head(1) > "9" for at in periods))
    labels = distinct.filter(distinct.str.contains(_TOTAL))
    if labels.is_empty() and not distinct.has_nulls() and not (periods and cells.select(worded.any()).item()):
        return cells
    suspects = cells.with_row_index().filter(anchor.is_null() | anchor.is_in(labels.implode()) | worded)
    totals = suspects.filter(
        anchor.str.contains(_ONLY_TOTAL)
        | (anchor.str.contains(_TOTAL) & incomplete)
        | pl.any_horizontal(False, *(pl.col(at).str.contains(_TOTAL) for at in periods))
        | (
            anchor.is_null()
            & incomplete
            & pl.any_horizontal(False, *(pl.col(at).str.contains(_ONLY_TOTAL) for at in free))
        )
    )
    if totals.is_empty():
        return cells
    rows.findings.append(TOTAL_ROW.at(totals))
    return cells.filter(~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(totals["index"].implode()))


def _columns(layout: Layout, period: str | None) -> list[pl.Expr]:
    """The fields that have a column for this period, or for none. Several columns of one field are joined."""
    positions: dict[str, list[int]] = {}
    for at, meaning in layout.meanings.items():
        if meaning.period == period:
            positions.setdefault(meaning.field.name, []).append(at)
    columns = []
    for name, held in positions.items():
        order = [fold(each) for each in layout.vocabulary.mapped.get(name, ())]
        held.sort(key=lambda at: [*order, fold(layout.header[at])].index(fold(layout.header[at])))
        parts = [pl.col(str(at)) for at in held]
        columns.append((parts[0] if len(parts) == 1 else pl.concat_str(parts, separator=" ")).alias(name))
    return columns


def _spread(layout: Layout, named: pl.DataFrame) -> pl.DataFrame:
    """A row for each month or year that has a value on a line."""
    parts = []
    for period in dict.fromkeys(each.period for each in layout.meanings.values() if each.period):
        columns = _columns(layout, period)
        part = named.with_row_index().filter(pl.any_horizontal(each.is_not_null() for each in columns))
        parts.append(part.with_columns(*columns, pl.lit(period).alias(str(layout.vocabulary.rule.spread))))
    return pl.concat(parts, how="diagonal").sort("index", maintain_order=True) if parts else named


def _renamed(layout: Layout, frame: pl.DataFrame, *, keep: bool = False) -> pl.DataFrame:
    """With the mapping's names for values, and its constants where a column is absent or blank."""
    table = layout.vocabulary.table
    for name, names in layout.vocabulary.rule.values.items():
        if name in frame:
            # Folding would take - and ? for the same value.
            ours = {fold(theirs) or theirs: value.strip() or None for theirs, value in names.items()}
            keys = {cell: fold(cell) or cell for cell in frame[name].drop_nulls().unique()}
            given = {cell: ours[key] for cell, key in keys.items() if key in ours}
            frame = frame.with_columns(pl.col(name).replace(given)) if given else frame
    for name, value in layout.constants.items():
        constant = pl.lit(value or None, pl.String)
        frame = frame.with_columns(pl.col(name).fill_null(constant) if name in frame else constant.alias(name))
    return frame if keep else frame.select(*(name for name in table.dtypes if name in frame), *PLACE)


def _long(layout: Layout, named: pl.DataFrame) -> pl.DataFrame:
    wide, headers = layout.vocabulary.table.wide, {str(at): each for at, each in layout.wide.items()}
    assert wide is not None
    farm, title, value = wide.table.dtypes
    given = named.filter(pl.any_horizontal(pl.col(list(headers)).is_not_null()))
    long = given.unpivot(list(headers), index=[farm, *PLACE], variable_name=title, value_name=value)
    return long.with_columns(pl.col(title).replace_strict(headers, return_dtype=pl.String))


def _unread_columns(layout: Layout, sheets: Sequence[Sheet], cells: pl.DataFrame) -> list[pl.DataFrame]:
    if not layout.unread:
        return []
    places = pl.DataFrame(
        [(each.file, each.sheet, each.header_line) for each in sheets], schema=cells.select(PLACE).schema, orient="row"
    )
    findings = []
    for at, header in layout.unread.items():
        filled = cells.filter(pl.col(str(at)).is_not_null())
        where = places if header else places.join(filled, on=["file", "sheet"], how="semi", nulls_equal=True)
        if where.height:
            fault, values = layout.unread_fault(header)
            findings.append(fault.at(where, **values).with_columns(field=pl.lit(header or f"#{at + 1}")))
    return findings


def rows_above(layout: Layout, sheet: Sheet) -> list[tuple[str, str, str | None, int]]:
    """The farm and place of each line above the header that is as full as a row of data."""
    required = [at for at, each in layout.meanings.items() if each.field.required and not each.period]
    anchor, found = _anchor(layout), []
    for line, cells in sheet.titles:
        if len(required) > 1 and all(at < len(cells) and cells[at].strip() for at in (anchor, *required)):
            found.append((label(cells[anchor]), sheet.file, sheet.sheet, line))
    return found
