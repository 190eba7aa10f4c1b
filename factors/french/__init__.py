"""The source of a shipped factor, in French. `sources.toml` holds the wording, and no figure of its own."""

import re
from collections.abc import Mapping
from functools import cache

from _glane.contracts.labels import shipped_toml

_CLAUSE_END = re.compile(r"( ?: |; |(?<!\bal)(?<!\bvol)\.(?: |$))")
_FRENCH_ENDS = {": ": " : ", "; ": " ; "}
_NUMBER = re.compile(r"(?<!\w)\d+(?:\.\d+)*")
_SLOTS = {
    # A name of the data, which is French already: quoted, or capitalised and without any English link word.
    "@": r'("[^"]+"|(?-i:[A-ZÉÎ])(?:(?! (?:and|of|the|with|for|in|is|as|by|at|from) )[^,])*)',
    "$": r"(value|[a-z0-9]+(?:_[a-z0-9]+)+)",
}


@cache
def phrases() -> dict[str, str]:
    return {english.casefold(): french for english, french in shipped_toml(__name__, "sources").items()}


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    slotted = {english: french for english, french in phrases().items() if set(english) & set(_SLOTS)}
    return [
        (re.compile("".join(_SLOTS.get(sign) or re.escape(sign) for sign in english), re.IGNORECASE), french)
        for english, french in slotted.items()
    ]


def _phrase(english: str, labels: Mapping[str, str]) -> str | None:
    numbers, key, names = iter(_NUMBER.findall(english)), _NUMBER.sub("#", english), []
    if (french := phrases().get(key.casefold())) is None:
        matches = ((match, french) for pattern, french in _patterns() if (match := pattern.fullmatch(key)))
        if (first := next(matches, None)) is None:
            return None
        names, french = [labels.get(name, name.strip('"')) for name in first[0].groups()], first[1]
    text = re.sub("[@$]", lambda _: names.pop(0), french)
    return re.sub("[#§]", lambda mark: next(numbers).replace(".", "," if mark[0] == "#" else "."), text)


def _clause(english: str, labels: Mapping[str, str]) -> str | None:
    """A clause is one phrase, or several between commas. The longest that is known comes first."""
    parts = english.split(", ")
    for count in range(len(parts), 0, -1):
        if (head := _phrase(", ".join(parts[:count]), labels)) is not None:
            if count == len(parts):
                return head
            if (rest := _clause(", ".join(parts[count:]), labels)) is not None:
                return f"{head}, {rest}"
    return None


def in_french(source: str, labels: Mapping[str, str]) -> str:
    """`labels` names the columns that it may cite. A source with an unknown clause is quoted whole, as it is."""
    worded: list[str] = []
    for at, piece in enumerate(_CLAUSE_END.split(source)):
        text = _FRENCH_ENDS.get(piece, piece) if at % 2 or not piece else _clause(piece, labels)
        if text is None:
            return source
        opens = not worded or worded[-1] == ". "
        worded.append(text[:1].upper() + text[1:] if opens and not text.startswith("glane") else text)
    return "".join(worded)
