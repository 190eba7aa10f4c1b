"""Which table a sheet belongs to, and which field each of its columns is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

import polars as pl

from _glane.contracts import units
from _glane.contracts.findings import Fault, warning
from _glane.contracts.french import unit_as_typed
from _glane.contracts.names import fold, nearest
from _glane.contracts.refusals import Refused
from _glane.contracts.tables import Field
from _glane.flows.ingest.headers import Vocabulary
from _glane.flows.ingest.sheets import Dialect, RawSheet

UNKNOWN_COLUMN = warning(
    "unknown_column",
    "{table} has no such column, so it is not read.",
    "La table « {label} » n’a pas cette colonne : elle n’est pas lue.",
)
NEAR_COLUMN = warning(
    "unknown_column",
    "{table} has no such column, so it is not read. If it is {near}, rename it.",
    "La table « {label} » n’a pas cette colonne : elle n’est pas lue. S’il s’agit de « {near_label} » ({near}), "
    "renommez-la.",
)
_NEAR_ENOUGH = 0.7
_DATE_HINT = re.compile("(?i)jj|dd")
UNIT_WORD = re.compile("(?:^|_)(?:unit|units|unite|unites|einheit)(?:_|$)")


@dataclass(frozen=True)
class Column:
    """What one header gives to one field."""

    at: int
    # The field that the header names, and the one that takes the values: an alternative, if the unit is its own.
    named: Field
    field: Field
    # What glane.toml, the row of units or the header says of the values.
    note: str | None = None
    period: str | None = None
    context: str = ""


@dataclass(frozen=True)
class Layout:
    """What a header means for one table."""

    vocabulary: Vocabulary
    header: tuple[str, ...]
    # The row of units under the header, if there is one.
    units: tuple[str, ...] = ()

    @cached_property
    def columns(self) -> list[Column]:
        """A header that is exactly a field's wins over one that adds a remark, and a name over an alias."""
        meanings = [(at, each) for at, header in enumerate(self.header) for each in self.vocabulary.meanings(header)]
        exact = {each.field.name for _, each in meanings if each.note is None}
        units = dict(enumerate(self.units))
        columns = [
            self._column(at, each.field, units.get(at) or each.note, each.period, each.context)
            for at, each in meanings
            if each.note is None or each.period or each.field.kind == "number" or each.field.name not in exact
        ]
        names = [each.field.name for each in columns]
        rivals = [each for each in columns if names.count(each.field.name) > 1]
        ranks = [(each, self.vocabulary.distance(self.header[each.at], each.named)) for each in rivals]
        beaten = {one.at for one, far in ranks for other, near in ranks if other.field is one.field and near < far}
        return [each for each in columns if each.at not in beaten]

    def _column(self, at: int, named: Field, note: str | None, period: str | None = None, context: str = "") -> Column:
        table, rule = self.vocabulary.table, self.vocabulary.rule
        note = None if named.name in rule.scale else rule.units.get(named.name, note)
        field = units.fitting(note, table.family(named), context) if note and named.kind == "number" else None
        return Column(at, named, field or named, note, period, context)

    @cached_property
    def sources(self) -> list[Column]:
        """The columns, and one at no position for each constant that has none."""
        table, named = self.vocabulary.table, {each.named.name for each in self.columns}
        alone = [name for name in self.vocabulary.rule.constants if name in table.dtypes and name not in named]
        return [*self.columns, *(self._column(-1, table[name], None) for name in alone)]

    @cached_property
    def wide(self) -> dict[int, str]:
        return {at: each for at, each in enumerate(self.header) if self.vocabulary.is_wide(each)}

    @cached_property
    def fed(self) -> set[str]:
        """The fields that have a column or a constant."""
        spread = [str(self.vocabulary.rule.spread) for each in self.columns if each.period]
        return {*(each.field.name for each in self.sources), *spread}

    @cached_property
    def lacking(self) -> list[Field]:
        required = [each for each in self.vocabulary.table.fields if each.required]
        return [each for each in required if self.fed.isdisjoint((each.name, *each.alternatives))]

    @cached_property
    def adds_columns(self) -> bool:
        """Whether it may complete another sheet's rows: it gives their farm and more than a key, in known units."""
        key, read = self.vocabulary.table.key, {each.field.name for each in self.columns}
        unitless = any(each.name == "unit" and each.choices for each in self.lacking)
        return "farm_id" in key and "farm_id" in self.fed and bool(self.wide or read - set(key)) and not unitless

    @cached_property
    def read(self) -> set[int]:
        return {*(each.at for each in self.columns), *self.wide}

    @cached_property
    def unit_columns(self) -> dict[int, list[Column]]:
        """Each column of units, with the columns that it may speak of: the one that its header names, else any."""
        numbers = [each for each in self.sources if each.field.kind == "number" and each.field.unit]
        served = {}
        for at, header in enumerate(self.header) if numbers else ():
            if at not in self.read and not self.vocabulary.ignores(header) and UNIT_WORD.search(fold(header)):
                rest = self.vocabulary.meaning(UNIT_WORD.sub("", fold(header)))
                named = [each for each in numbers if rest and each.named is rest.field]
                if named or UNIT_WORD.match(fold(header)):
                    served[at] = named or numbers
        return served

    @cached_property
    def unread(self) -> dict[int, str]:
        words, read = self.vocabulary, self.read | self.unit_columns.keys()
        left = {at: each for at, each in enumerate(self.header) if at not in read}
        return {at: each for at, each in left.items() if not words.ignores(each) and not words.passes_over(each)}

    @cached_property
    def as_written(self) -> dict[int, Field]:
        """The columns that go to one field as they are, with no mapping of their cells."""
        rule, positions = self.vocabulary.rule, [each.at for each in self.columns]
        joined = [name for name, headers in self.vocabulary.mapped.items() if len(headers) > 1]
        mapped = (*rule.values, *rule.constants, *joined)
        plain = [each for each in self.columns if not each.period and each.named.name not in mapped]
        return {each.at: each.field for each in plain if positions.count(each.at) == 1}

    def plain_numbers(self, dialect: Dialect) -> dict[int, pl.DataType]:
        """The columns that may be parsed straight into numbers, since a point in them can only be a decimal mark.

        Not one whose unit may differ from its row's: that finding quotes it as written, however it was parsed.
        """
        points = dialect == "plain" and self.vocabulary.rule.decimal != ","
        kinds = ("integer", "number") if points else ("integer",)
        quoted = {each.field.name for each in self.columns if each.note and self.row_gives_unit(each.field)}
        return {
            at: each.dtype for at, each in self.as_written.items() if each.kind in kinds and each.name not in quoted
        }

    def unread_fault(self, header: str) -> tuple[Fault, dict[str, str]]:
        """The warning on a column that is not read, with the values of its sentence."""
        table = self.vocabulary.table
        absent = {
            text: each.name for text, each in dict(self.vocabulary.spellings()).items() if each.name not in self.fed
        }
        close = [
            each
            for text in (header, re.sub(r"[(\[].*", "", header))
            for each in nearest(text, absent, count=1, cutoff=_NEAR_ENOUGH)
        ]
        close += [each for each in absent if fold(header) and f"{fold(each)}_".startswith(f"{fold(header)}_")]
        close += [each for each in absent if fold(header).startswith(f"{fold(each)}_")]
        values = {"table": table.name, "label": table.label}
        if not close:
            return UNKNOWN_COLUMN, values
        return NEAR_COLUMN, values | {"near": absent[close[0]], "near_label": table[absent[close[0]]].label}

    @cached_property
    def date_orders(self) -> dict[str, str]:
        rule, orders = self.vocabulary.rule, {}
        for each in self.columns:
            hinted = "month_first" if re.match("mm_(jj|dd)", fold(each.note or "")) else None
            if order := rule.dates or hinted:
                orders[each.field.name] = order
        return orders

    @cached_property
    def factors(self) -> dict[str, float]:
        """What brings each column of numbers to its field's unit. A unit that does not convert is refused."""
        scales: dict[str, float] = {}
        for each in self.sources:
            field, unit, header = each.field, each.note, self.header[each.at] if each.at >= 0 else ""
            if field.kind == "integer" and unit and units.is_unit(unit) and not _DATE_HINT.search(unit):
                if not units.agree(unit, field.unit or "year"):
                    raise _other_unit(field, header, unit)
            elif field.kind == "number":
                factor: float | None = self.vocabulary.rule.scale.get(each.named.name, 1.0)
                if unit and not self.row_gives_unit(field):
                    factor = units.factor(unit, field, each.context)
                if factor is None:
                    raise _other_unit(field, header, str(unit))
                if scales.setdefault(field.name, factor) != factor:
                    raise _two_units(field, header)
        return scales

    def row_gives_unit(self, field: Field) -> bool:
        table = self.vocabulary.table
        return field.kind == "number" and field.unit is None and "unit" in table.dtypes and bool(table["unit"].choices)

    def check(self) -> None:
        """Refuses a header that lacks a column, repeats one, or gives one in a unit that does not convert."""
        if self.lacking and not self.adds_columns:
            raise self.missing_columns()
        for name, headers in self.vocabulary.mapped.items():
            feeding = [each for each in self.columns if each.named.name == name]
            if (1 < len(headers) != len(feeding) and feeding) or (not feeding and self.vocabulary.rule.table):
                raise Refused(
                    "missing_column",
                    f"glane.toml reads {name} from {', '.join(headers)}, which the header lacks.",
                    f"glane.toml lit {name} dans {', '.join(headers)}, que l’en-tête ne contient pas.",
                    field=name,
                )
        joined = {name for name, headers in self.vocabulary.mapped.items() if len(headers) > 1}
        columns = [(each.field.name, each.period) for each in self.columns if each.named.name not in joined]
        if any(period for _, period in columns):
            columns.append((str(self.vocabulary.rule.spread), None))
        columns += [(each, "wide") for each in self.wide.values()]
        if twice := [each[0] for each in columns if columns.count(each) > 1]:
            raise Refused(
                "repeated_column",
                f"Two columns both give {twice[0]}.",
                f"Deux colonnes donnent toutes deux {twice[0]}.",
                field=twice[0],
            )
        for each in self.columns if self.units else ():
            said, below = self.vocabulary.meanings(self.header[each.at])[0].note or "", self.units[each.at]
            if each.note == below and units.is_unit(said) and not units.same(said, below):
                raise _two_units(each.field, self.header[each.at])
        _ = self.factors

    def missing_columns(self) -> Refused:
        table, unread = self.vocabulary.table, self.unread.values()
        names = [name for each in self.lacking for name in (each.name, each.label)]
        near = ", ".join(dict.fromkeys(each for name in names for each in nearest(name, unread, count=1)))
        return Refused(
            "missing_column",
            f"{table.name} needs the columns: {', '.join(each.name for each in self.lacking)}."
            + (f" Nearest headers: {near}." if near else "")
            + " A mapping can give them as `columns` or `constants`.",
            f"La table « {table.label} » exige les colonnes : {', '.join(each.label for each in self.lacking)}."
            + (f" En-têtes proches : {near}." if near else "")
            + " glane.toml peut les fournir sous « columns » ou « constants ».",
            field=self.lacking[0].name,
        )


def _other_unit(field: Field, header: str, unit: str) -> Refused:
    own = units.unit_of(field)
    return Refused(
        "unit_mismatch",
        f"{field.name} is {f'in {own}' if own else 'a plain number'}, and {unit!r} does not convert to that. "
        "Convert the column, or give its `units` or `scale` in glane.toml.",
        f"« {field.label} » s’exprime {f'en {unit_as_typed(own)}' if own else 'sans unité'}, et « {unit} » ne "
        "s’y ramène pas. Convertissez la colonne, ou indiquez « units » ou « scale » dans glane.toml.",
        field=field.name,
        value=header,
    )


def _two_units(field: Field, header: str) -> Refused:
    return Refused(
        "unit_mismatch",
        f"{field.name} is given two different units. Keep one.",
        f"« {field.label} » reçoit deux unités différentes. N’en gardez qu’une.",
        field=field.name,
        value=header,
    )


def by_name(name: str, layouts: Sequence[Layout]) -> Layout | None:
    """That of the table whose name starts `name`. The longest wins."""
    folded = fold(name)
    starts = [
        (len(each), position)
        for position, layout in enumerate(layouts)
        if folded.startswith(layout.vocabulary.titles)
        for each in layout.vocabulary.titles
        if folded.startswith(each)
    ]
    return layouts[max(starts)[1]] if starts else None


def layout_of(sheet: RawSheet, layouts: Sequence[Layout]) -> Layout:
    """That of the table whose name starts the sheet's or the file's, else of the one that the header fits."""
    if layouts[0].vocabulary.rule.table:
        return layouts[0]
    if sheet.sheet and (named := by_name(sheet.sheet, layouts)):
        return named
    named = by_name(PurePosixPath(sheet.file).stem, layouts)
    if named and sheet.sheet is None:
        return named
    # A workbook's name may suit only one of its sheets.
    fitting = [each for each in layouts if not each.lacking or each.adds_columns]
    scores = [((len(each.read), not each.lacking), each) for each in fitting]
    top = max((score for score, _ in scores), default=None)
    best = [each for score, each in scores if score == top and score[0] > sum(map(bool, each.unread.values()))]
    if named and (named in best or len(best) != 1):
        return named
    if len(best) > 1:
        name = fold(f"{PurePosixPath(sheet.file).stem} {sheet.sheet or ''}")
        best = [each for each in best if any(title in name for title in each.vocabulary.titles)]
    if len(best) != 1:
        tables = [each.vocabulary.table for each in layouts]
        raise Refused(
            "unknown_table",
            "Neither its name nor its header tells which table this is. Start its name with one of: "
            f"{', '.join(each.name for each in tables)}.",
            "Ni son nom ni son en-tête n’indiquent de quelle table il s’agit. Faites commencer son nom par : "
            f"{', '.join(each.label for each in tables)}.",
        )
    return best[0]
