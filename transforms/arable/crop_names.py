"""Crops as advisers type them: with a variety or an outlet, or as the species of a mixture."""

import re
from collections.abc import Mapping

from _glane.contracts.names import fold

# The rows of cover_crops and catch_crops for species that are not named.
ANY_COVER = "Mélange d'espèces"
ANY_CATCH = "Mélange d'espèces (plante entière)"
_GRASS_LEY, _MIXED_LEY = "Prairie temporaire", "Mélange Graminées-Légumineuses"

# The words of a name, each with the crop that it stands for.
Vocabulary = Mapping[tuple[str, ...], str]


def words(name: str) -> tuple[str, ...]:
    """Folded, singular and without articles."""
    return tuple(word.removesuffix("s") for word in fold(name).split("_") if word not in _ARTICLES)


_ARTICLES = {"", "a", "d", "de", "des", "du", "en", "l", "la", "le"}
_SEASONS = set(words("hiver printemps"))
_HARMLESS = set(words(
    "ab ameliorant beluga bio biologique bleu blonde brassicole conventionnel conventionnelle corail erucique hybride "
    "1ere 1re 2e 2eme 3e 3eme an annee force nue "
    "irrigue irriguee jaune lignee linoleique meunier oleique panifiable precoce rangs tardif var variete verte"
))  # fmt: skip
# Each may make another crop of a name, as may any word of another crop's name.
_DECISIVE = set(words(
    "associe association avec cive corn derobee doux enrubanne enrubannee ensilage ensile ensilee epi et fauche "
    "fauchee fourrage fourragere frais immature khorasan methanisation multiplication naturelle non pas pature "
    "paturee permanente plant plus pop popcorn porte potager potagere primeur recolte recoltee rouge sans semence sucre"
))  # fmt: skip
_ANY_SPECIES = set(words(
    "biomax cipan couvert couverture culture engrais especes interculture intermediaire melange mix multi vegetal "
    "vegetaux vert"
))  # fmt: skip
# A cover that is one of these was harvested, or never sown.
_NO_COVER = set(words("aucun cive derobee enrubanne ensilage ensile fauche non nu pas recolte recoltee sans"))
_GRASSES = set(words("brome dactyle fetuque fleole ray raygrass rga rgh rgi"))
# Each with the ley that it makes alone.
_LEGUMES = {"luzerne": "Luzerne", "sainfoin": "Luzerne", "trefle": "Trèfle", "lotier": "Trèfle"}
_LINKS = set(words("avec et plus"))
_FORAGE_USES = set(words(
    "enrubanne enrubannee ensilage ensile ensilee fauche fauchee fourrage fourrager fourragere pature paturee"
))  # fmt: skip
# Of a catch crop: words that only say its role, and those that say that it is cut whole.
_AS_CATCH = set(words("derobe derobee"))
_CUT_WHOLE = _FORAGE_USES | set(words("cive immature methanisation moha"))
# Field records add their code to a crop that they cannot tell, as in `Maïs (ZCS)`.
_UNDECIDED = re.compile(r"\([A-Z][A-Z0-9]{2}\)$")
_SEPARATOR = re.compile(r"[+/,;&]|\bet\b", re.IGNORECASE)
_WITH = re.compile(r"[+/]|\bet\b|(?<=\w)(?<!ray)(?<!chou)-(?=\w)", re.IGNORECASE)
_ASIDE = re.compile(r"[(\[,].*|\s[-–]\s.*")


def qualified(typed: str, known: Vocabulary, others: Vocabulary) -> str | None:
    """The one crop that `typed` names, if the rest cannot change it. `others` are the crops of every role."""
    said = words(typed)
    if not said or _UNDECIDED.search(typed):
        return None
    fitting = [name for name in known if said[0] in name and set(name) <= set(said)]
    best = [name for name in fitting if len(name) == max(map(len, fitting))]
    if len({known[name] for name in best}) != 1:
        return None
    crop = known[best[0]]
    rest = set(said) - {word for name, each in known.items() if each == crop for word in name} - _HARMLESS
    # A season tells crops apart only where another of that species has it.
    rest -= _SEASONS - {word for name in known if name[0] == said[0] for word in name}
    if rest & _DECISIVE or any(word in rest for name in others for word in name):
        return None
    return crop if len(best[0]) > 1 or rest <= _varieties(typed) else None


def associated(typed: str, known: Vocabulary, others: Vocabulary) -> str | None:
    """The first of several crops that are grown together, if each is known."""
    crops = [qualified(part, known, others) for part in _WITH.split(typed)]
    return crops[0] if len(crops) > 1 and all(crops) else None


def ley(typed: str, known: Vocabulary) -> str | None:
    """The ley of a name that lists forage grasses or legumes, and no other main crop."""
    said = set(words(typed))
    legumes = {crop for word, crop in _LEGUMES.items() if word in said}
    crops = {name[0] for name in known} - _GRASSES - set(_LEGUMES) - {"melange", "prairie"}
    if said & (crops | (_DECISIVE - _FORAGE_USES - _LINKS)) or _UNDECIDED.search(typed):
        return None
    if said & _GRASSES:
        return _MIXED_LEY if legumes else _GRASS_LEY
    return legumes.pop() if len(legumes) == 1 else None


def catch_crop(typed: str, known: Vocabulary, others: Vocabulary, covers: Vocabulary) -> str | None:
    """As `qualified`. `ANY_CATCH` stands for a mixture, and for what is cut whole and has no such row."""
    if crop := qualified(typed, known, others):
        return crop
    if _UNDECIDED.search(typed):
        return None
    said = words(typed)
    rest = " ".join(word for word in said if word not in _AS_CATCH | _CUT_WHOLE)
    crop = qualified(rest, known, others)
    if _CUT_WHOLE.intersection(said):
        return crop if crop and crop.endswith("(plante entière)") else ANY_CATCH
    return crop or (ANY_CATCH if len(mixed(typed, covers)) > 1 else None)


def _varieties(typed: str) -> set[str]:
    """The words that are set aside, hold a digit, or are capitalised."""
    marked = [word for word in typed.split() if word.istitle() or any(letter.isdigit() for letter in word)]
    return set(words(" ".join([*marked, *_ASIDE.findall(typed)])))


def mixed(typed: str, covers: Vocabulary) -> list[str]:
    """The covers that `typed` lists, if any. `ANY_COVER` stands for species that have no row, or are not named."""
    said = set(words(typed))
    if said & _NO_COVER or _UNDECIDED.search(typed):
        return []
    species = {name: crop for name, crop in covers.items() if name[0] not in _ANY_SPECIES}
    crops: set[str] = set()
    for part in map(words, _SEPARATOR.split(typed)):
        unread = any(word.isalpha() and len(word) > 2 and word not in _ANY_SPECIES for word in part)
        crops.update(_species(part, species) or ([ANY_COVER] if unread else []))
    if crops - {ANY_COVER}:
        return sorted(crops)
    return [ANY_COVER] if said and words(typed)[0] in _ANY_SPECIES else []


def _species(said: tuple[str, ...], known: Vocabulary) -> list[str]:
    """Those that follow each other in these words, each by its longest name."""
    if not said:
        return []
    name = max((name for name in known if said[: len(name)] == name), key=len, default=None)
    return [known[name], *_species(said[len(name) :], known)] if name else _species(said[1:], known)
