"""Which field a header names, and in which unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import takewhile

from _glane.contracts import units
from _glane.contracts.names import fold
from _glane.contracts.tables import Field, Table
from _glane.flows.ingest import dates
from _glane.flows.workspace.file_rules import PERIOD, FileRule

_BRACKETED = re.compile(r"(.+?)[(\[]([^()\[\]]*)[)\]]\W*")
_SMALL_WORDS = {"de", "d", "du", "des", "l", "la", "le", "les"}
_SHORT = {"rdt": "rendement", "qte": "quantite", "surf": "surface", "dept": "departement", "conso": "consommation"}
# Such a remark makes the column another one: `Culture (N-1)` is not the crop.
_OTHER_YEAR = re.compile(r"(?i)\bn ?[-+−] ?\d|pr[eé]c[eé]d|suivant|pr[eé]vu")
_LONGEST = 300


@dataclass(frozen=True)
class Meaning:
    field: Field
    # What the header says after the field's name: a unit, or a hint such as jj/mm/aaaa.
    note: str | None = None
    # For a spread table: the month or the year of the column.
    period: str | None = None
    # What may name the divisors that a unit leaves out, as in `Lait par vache et par jour (kg)`.
    context: str = ""


@lru_cache(maxsize=4096)
def _exact(header: str) -> tuple[str, ...]:
    words = units.words(re.sub("(?i)\\bn[°º]", "numéro ", header))
    return tuple(_SHORT.get(word, word) for word in words)


@lru_cache(maxsize=4096)
def _loose(header: str) -> tuple[str, ...]:
    """Without articles. A last `l` is a unit."""
    words = _exact(header)
    return (*(word for word in words[:-1] if word not in _SMALL_WORDS), *words[-1:])


class Vocabulary:
    """The headers of one table, with those that a mapping adds."""

    def __init__(self, table: Table, rule: FileRule) -> None:
        self.table, self.rule = table, rule
        self.mapped = {name: headers for name, headers in rule.columns.items() if name in table.dtypes}
        self._further = rule.headers.get(table.name, {})
        self._meanings: dict[str, list[Meaning]] = {}

    def spellings(self) -> Iterator[tuple[str, Field]]:
        """A later one wins."""
        own = [each for each in self.table.fields if each.name not in self.mapped]
        yield from ((name, each) for each in own for name in each.aliases)
        yield from ((each.label, each) for each in own)
        yield from ((each.name, each) for each in own)
        yield from ((header, each) for each in own for header, name in self._further.items() if name == each.name)
        for name, headers in self.mapped.items():
            yield from ((header, self.table[name]) for header in headers if not self._is_spread(header))

    def _is_spread(self, header: str) -> bool:
        return self.rule.spread in self.table.dtypes and PERIOD in header

    @cached_property
    def _index(self) -> dict[tuple[str, ...], Field]:
        return {key(name): field for key in (self._gist, _loose, _exact) for name, field in self.spellings()}

    @cached_property
    def _words(self) -> set[str]:
        return {*(word for key in self._index for word in key), *_SMALL_WORDS, *self.table.synonyms}

    def _gist(self, header: str) -> tuple[str, ...]:
        """The loose words, after the table's synonyms."""
        synonyms, words = self.table.synonyms, _loose(header)
        return tuple(sorted(each for word in words for each in synonyms.get(word, word).split())) if synonyms else words

    def _field(self, header: str) -> Field | None:
        return self._index.get(_exact(header)) or self._index.get(_loose(header)) or self._index.get(self._gist(header))

    @cached_property
    def titles(self) -> tuple[str, ...]:
        """What may start the name of a file or a sheet of this table, folded."""
        return tuple(fold(each) for each in (self.table.name, self.table.label, *self.table.aliases))

    def ignores(self, header: str) -> bool:
        unread = (*self.rule.ignore_columns, *(each for each, name in self._further.items() if not name))
        return any(fold(header) == fold(each) for each in unread)

    def passes_over(self, header: str) -> bool:
        """Whether a header is known to serve nothing, whatever unit it adds in brackets."""
        names = {self._gist(header), self._gist(re.sub(r"[(\[].*", "", header))}
        return any(self._gist(each) in names for each in self.table.passed_over)

    def is_wide(self, header: str) -> bool:
        wide = self.table.wide
        return wide is not None and re.match(wide.pattern, header) is not None and not self.ignores(header)

    def knows(self, header: str) -> bool:
        return self.meaning(header) is not None or self.is_wide(header)

    def meaning(self, header: str) -> Meaning | None:
        return next(iter(self.meanings(header)), None)

    def meanings(self, header: str) -> list[Meaning]:
        """A mapping may give one header to several fields."""
        if header not in self._meanings:
            unread = len(header) > _LONGEST or not _exact(header) or self.ignores(header)
            meaning = None if unread else self._named(header) or self._spread(header) or self._noted(header)
            self._meanings[header] = [] if meaning is None else self._as_mapped(header, meaning)
        return self._meanings[header]

    def _as_mapped(self, header: str, plain: Meaning) -> list[Meaning]:
        own = {_exact(each) for each in self.mapped.get(plain.field.name, ())}
        own = own & {_exact(header)} if len(own) > 1 else own
        fields = [self.table[name] for name, headers in self.mapped.items() if own & set(map(_exact, headers))]
        further = any(self._gist(header) == self._gist(each) for each in self._further)
        meanings = []
        for field in fields or [plain.field]:
            meaning = replace(plain, field=field, context=header.partition("(")[0])
            mapped = further or field.name in self.mapped
            if mapped and field.kind in ("number", "integer") and not units.is_unit(plain.note or ""):
                # The mapping vouches for what the column is, divisors included, but not for its unit.
                meaning = replace(meaning, note=units.unit_in(header, field) or plain.note, context=field.unit or "")
            meanings.append(meaning)
        return meanings

    def distance(self, header: str, field: Field) -> int:
        """0 for a header that has the field's name, label or mapping, 1 for an alias, 2 for synonyms alone."""
        if field.name in self.mapped:
            return 0
        words = _loose(header)
        ranks = [(field.name, field.label), field.aliases]
        return next(
            (at for at, names in enumerate(ranks) for each in map(_loose, names) if words[: len(each)] == each), 2
        )

    def _named(self, header: str) -> Meaning | None:
        words = _exact(header)
        if parts := _BRACKETED.fullmatch(header):
            field = self._field(parts[1])
            if field and words not in self._index:
                return None if _OTHER_YEAR.search(parts[2]) else Meaning(field, parts[2].strip())
        if field := self._field(header):
            return Meaning(field)
        for cut in range(len(list(takewhile(self._words.__contains__, words[:-1]))), 0, -1):
            field, unit = self._field(" ".join(words[:cut])), " ".join(words[cut:])
            family = self.table.family(field) if field and units.unit_of(field) else ()
            if field and units.fitting(unit, family, " ".join(words[:cut])):
                return Meaning(field, unit)
        return None

    def _spread(self, header: str) -> Meaning | None:
        for name, (pattern, *_) in self.mapped.items():
            before, _, after = map(fold, pattern.partition(PERIOD))
            folded = f"_{fold(header)}_"
            if self._is_spread(pattern) and folded.startswith(f"_{before}") and folded.endswith(f"{after}_"):
                text = folded[1 + len(before) : -1 - len(after)].replace("_", " ").strip()
                if period := dates.period(text, self.table[str(self.rule.spread)], self.rule):
                    return Meaning(self.table[name], period=period)
        return None

    def _noted(self, header: str) -> Meaning | None:
        """A spread header that adds a unit to its pattern."""
        parts = _BRACKETED.fullmatch(header)
        meaning = self._spread(parts[1]) if parts and units.is_unit(parts[2]) else None
        return replace(meaning, note=parts[2].strip()) if parts and meaning else None


class Vocabularies:
    """Those of all the tables that a file may hold."""

    def __init__(self, tables: Sequence[Table], rule: FileRule) -> None:
        self.each = [Vocabulary(table, rule) for table in tables if rule.table in (None, table.name)]
        self.knows = lru_cache(maxsize=4096)(lambda header: any(each.knows(header) for each in self.each))
