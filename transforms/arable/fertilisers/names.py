"""The row of a factor table that a fertiliser's name stands for, when the table does not have that name."""

from dataclasses import dataclass
from typing import Any

from _glane.contracts.factors import ALIAS_SEPARATOR, Factors
from _glane.contracts.names import fold
from _glane.transforms.arable.fertilisers.grades import NOTHING, Contents, Name, parsed

_UNKNOWN_FORM, _UNKNOWN_KIND = "Engrais azoté de forme inconnue", "Produit organique de nature inconnue"
_BLEND = "Engrais composé à azote de forme inconnue"
# Per cent of nitrogen beyond which a compound may well be a blend with urea.
_MOST_IN_COMPOUND = 20
# By whether it holds N, P2O5 and K2O.
_FAMILIES = {
    (True, False, False): _UNKNOWN_FORM,
    (False, True, False): "Engrais PK",
    (False, False, True): "Engrais PK",
    (False, True, True): "Engrais PK",
    (True, True, False): "Engrais NP",
    (True, False, True): "Engrais NK",
    (True, True, True): "Engrais NPK",
    (False, False, False): "Engrais sans NPK",
}
# Compounds that are known by their formula, since their factors are not their family's.
_COMPOUNDS = ("DAP 18-46", "MAP 11-52")
_FRACTIONS = ("n_frac", "p2o5_frac", "k2o_frac")
# A grade further than this share from a product's is that of another product.
_SAME_PRODUCT = 0.15
# Per cent by mass that a solution holds at most, a higher grade being by volume, and that the richest, ammonia, holds.
_MOST_IN_SOLUTION, _HIGHEST_GRADE = 32, 82
KG_T_PER_PCT = 10

_ORGANIC = {"bouchon", "organique", "fiente", "fumier", "lisier", "compost", "digestat", "boue", "vinasse", "guano"}
# Words that make another product of an organic one, so that a reading may not pass over them.
_DECISIVE = _ORGANIC - {"organique"} | {
    *(
        "purin",
        "ecume",
        "sec",
        "solide",
        "liquide",
        "chaule",
        "dilue",
        "granule",
        "refu",
        "phase",
        "non",
        "distillerie",
    ),
    *("bovin", "porc", "volaille", "ovin", "caprin", "cheval", "lapin", "canard", "champignon", "papeterie"),
}
_SAME_WORD = {
    **dict.fromkeys(("seche", "sechee", "deshydrate", "deshydratee"), "sec"),
    **dict.fromkeys(("composte", "compostee"), "compost"),
    **{"chaulee": "chaule", "diluee": "dilue", "granulee": "granule", "porcin": "porc", "chevaux": "cheval"},
    "fraiche": "humide",
}
# The kind of animal that a word names.
_KINDS = {
    word: kind
    for kind, words in {
        "bovin": ("vache", "veau", "veaux", "genisse", "taurillon", "boeuf", "broutard"),
        "porc": ("truie", "porcelet", "cochon"),
        "volaille": ("poule", "poulet", "poulette", "pondeuse", "dinde", "pintade", "caille", "oie", "avicole"),
        "ovin": ("mouton", "brebi", "agneau", "agneaux"),
        "caprin": ("chevre",),
        "cheval": ("equin",),
    }.items()
    for word in words
}
_LINKS = {"de", "d", "du", "et", "en", "a", "la", "le", ""}


@dataclass(frozen=True)
class Reading:
    product: str
    # In the order of the table's columns of contents. None leaves the row's own, or else the product's.
    contents: tuple[float | None, ...]


def _names(row: dict[str, Any]) -> list[str]:
    others = ALIAS_SEPARATOR.join(filter(None, (row["aliases"], row["stands_for"])))
    return [row["product"], *filter(None, others.split(ALIAS_SEPARATOR))]


class MineralNames:
    """A name is read by its words where they are a known product's, and otherwise by its contents."""

    columns = ("n_pct", "p2o5_pct", "k2o_pct")

    def __init__(self, factors: Factors) -> None:
        rows = factors.frames["mineral_fertilisers"].to_dicts()
        self._usual = {row["product"]: [row[each] and row[each] * 100 for each in _FRACTIONS] for row in rows}
        self._densities = {row["product"]: row["density_kg_l"] for row in rows}
        self._stems = [(parsed(name).stem, row["product"]) for row in rows for name in _names(row)]
        self._spellings = {fold(name): row["product"] for row in rows for name in _names(row)}

    def read(self, typed: str, stated: tuple[float | None, ...]) -> Reading | None:
        name = parsed(typed)
        if _words(typed) & _ORGANIC:
            return None
        n, p2o5, k2o = (own if own is not None else read for own, read in zip(stated, name.formula, strict=True))
        contents = n, p2o5, k2o
        plain = self._spellings.get(fold(typed).removeprefix("engrais_"))
        if plain and not any(contents) and (None not in self._usual[plain] or plain == _UNKNOWN_FORM):
            return Reading(plain, NOTHING)
        return self._by_words(name, contents) or self._by_contents(name, contents)

    def _by_words(self, name: Name, contents: Contents) -> Reading | None:
        """Of the products with these words, the one whose grade is nearest, if it is near enough."""
        graded = name.grade is not None or any(contents)
        stem = name.stem - {"soufre", "soufree"} if graded and len(name.stem) > 1 else name.stem
        matches = []
        for product in dict.fromkeys(product for words, product in self._stems if stem and words == stem):
            usual = self._usual[product]
            if None in usual or (name.unclear and any(usual) and not any(contents)):
                continue
            own = contents if any(contents) or not any(usual) else self._graded(name.grade, product)
            if own is None:
                continue
            by_mass = (self._by_mass(own[0], product), *own[1:]) if own[0] else own
            gaps = [
                abs(mine - its) / (its or 1e-9) for mine, its in zip(by_mass, usual, strict=True) if mine is not None
            ]
            matches.append((max(gaps, default=0), Reading(product, own)))
        if not matches or (not graded and len(matches) > 1):
            return None
        gap, reading = min(matches, key=lambda each: each[0])
        return reading if gap <= _SAME_PRODUCT else None

    def _graded(self, grade: float | None, product: str) -> Contents | None:
        """A lone grade is that of a straight fertiliser's only nutrient."""
        if grade is None:
            return NOTHING
        usual = self._usual[product]
        if sum(map(bool, usual)) != 1:
            return None
        by_mass = round(self._by_mass(grade, product), 6)
        n, p2o5, k2o = (by_mass if each else None for each in usual)
        return n, p2o5, k2o

    def _by_mass(self, grade: float, product: str) -> float:
        """A solution is sold by its kilograms of nitrogen in 100 or in 1,000 litres."""
        density: float | None = self._densities[product]
        if density is None or grade <= _MOST_IN_SOLUTION:
            return grade
        return (grade / 10 if grade > 100 else grade) / density

    def _by_contents(self, name: Name, contents: Contents) -> Reading | None:
        n, p2o5, k2o = contents
        if n is None and name.nutrient == 0:
            # A liquid's grade may be by volume, and that of a phosphate or a potash may not be its nitrogen.
            other = any(word.startswith(("solution", "liquide", "phosph", "potas")) for word in name.stem)
            if other or not name.grade or name.grade > _HIGHEST_GRADE:
                return None
            n = name.grade
        if name.nutrient and name.grade and name.grade <= _HIGHEST_GRADE and not any(contents):
            p2o5, k2o = (name.grade, k2o) if name.nutrient == 1 else (p2o5, name.grade)
        if not (n or p2o5 or k2o) and None in contents:
            return None
        whole = [n or 0.0, p2o5 or 0.0, k2o or 0.0]
        for product in _COMPOUNDS:
            if [round(each or 0, 6) for each in self._usual[product]] == whole:
                return Reading(product, tuple(whole))
        if n and (p2o5 or k2o) and (n > _MOST_IN_COMPOUND or "uree" in name.stem):
            return Reading(_BLEND, tuple(whole))
        return Reading(_FAMILIES[bool(n), bool(p2o5), bool(k2o)], tuple(whole))


def _words(name: str) -> frozenset[str]:
    singular = (word.removesuffix("s") for word in fold(name).split("_"))
    words = frozenset(_SAME_WORD.get(word, word) for word in singular) - _LINKS
    return words | {_KINDS[word] for word in words if word in _KINDS}


class OrganicNames:
    """A name is read as the known one that has the most of its words, if it adds none that changes the product."""

    columns = ("n_kg_t",)

    def __init__(self, factors: Factors) -> None:
        rows = factors.frames["organic_fertilisers"].to_dicts()
        self._known = [(_words(name), row["product"]) for row in rows for name in _names(row)]

    def read(self, typed: str, stated: tuple[float | None, ...]) -> Reading | None:
        words, n_pct = _words(typed), parsed(typed).formula[0]
        n_kg_t = None if n_pct is None else n_pct * KG_T_PER_PCT
        fitting = [(len(own), product) for own, product in self._known if words & _DECISIVE <= own <= words]
        best = {product for count, product in fitting if count == max(fitting)[0]}
        if len(best) == 1:
            return Reading(best.pop(), (n_kg_t,))
        return None if n_kg_t is None and stated[0] is None else Reading(_UNKNOWN_KIND, (n_kg_t,))
