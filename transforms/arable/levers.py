"""Reads the levers that a farm declares in its own words, as those of the forecast."""

import re

import polars as pl

from _glane.contracts.findings import PLACE, warning
from _glane.contracts.names import fold
from _glane.transforms.arable.checks import Checked

# The forecast has no such lever: `protein_lever` declares it.
PROTEIN = "protein"

_BURIED = r"enfoui|incorpor|injection"
_ORGANIC = r"organique|mafor\b|pro\b|effluent|fumier|lisier|compost|digestat|fiente|boues?\b|manure"
_MINERAL = r"miner|azot|uree\b|engrais\b(?! (organique|vert))"
_COVER = r"couverts?\b|couverture|cipan|cive\b|cimse?\b|cultures? intermediaire|interculture|engrais verts?|derobee"
_STRAW = r"residu(?!aire)|pailles?\b|cannes\b"
_LESS = r"baiss|redu|diminu|moins|optimis|ajust|econom|pilot|modul|raisonn|limit|less|lower"
_MORE_BIOMASS = r"biomasse|allong|duree|developp\w+ plus|plus (long|productif|developpe)"
_COLLECTOR = r"organismes? stockeur|os\b|collecteur"
_FORM = r"formes? (d |de l |des? )?(azot|engrais|ureique)|urease|ammonitrate|moins (volatil|emet|emiss)|decarbon"


def _wording(*all_of: str, unless: str = r"$^") -> re.Pattern[str]:
    """Matches a phrase that holds the start of a word from each of these, and none from `unless`."""
    return re.compile("".join(rf"(?=.*\b(?:{each}))" for each in all_of) + rf"(?!.*\b(?:{unless}))")


# Besides its key, each lever has these wordings, without case or accents.
_WORDINGS = {
    "miscanthus": [],
    "yield": [
        _wording("rendement", unless=f"{_COVER}|objectif|sech"),
        _wording("production de biomasse", unless=_COVER),
    ],
    "legumes": [
        _wording(r"legumineuse|proteagineu|pois\b|feverole|soja|lupin|lentille", unless=_COVER),
        _wording("legumineuse", "rotation|principale"),
        _wording("rotation|assolement", "allong|diversifi|modifi|chang", unless=f"{_COVER}|prairie"),
        _wording("faibles? besoins?|bas (niveau d )?intrants?"),
    ],
    "ley": [_wording("prairie|luzerne")],
    "residues": [_wording(_STRAW, unless="vente|vend"), _wording("restitution", unless=f"{_COVER}|{_ORGANIC}")],
    "cover_biomass": [_wording(_COVER, _MORE_BIOMASS)],
    "covers": [
        _wording(f"{_COVER}|cover crop", unless=_MORE_BIOMASS),
        _wording(_COVER, "nouveau|integr|extension|implant|introdu"),
    ],
    "organic_burial": [
        _wording(_BURIED, _ORGANIC),
        _wording(_BURIED, unless=f"{_MINERAL}|{_STRAW}|{_COVER}"),
        _wording("pendillard"),
    ],
    "organic_product": [_wording(_ORGANIC, unless=f"{_BURIED}|pendillard|organic burial")],
    "nitrogen_dose": [
        _wording(_LESS, rf"{_MINERAL}|fertilis|doses?\b|n\b|nitrogen", unless=f"{_FORM}|{_BURIED}|volatilis|nitrif"),
        _wording(r"doses? (d |de )?(azot|n\b|engrais|prevision)|oad\b|outils? de pilotage|modulation|bilan azot"),
    ],
    "nitrogen_form": [_wording(_FORM), _wording("substitu|remplac", "uree|solution azotee")],
    "inhibitor": [_wording("inhibiteur", unless="urease"), _wording("nitrification")],
    "nitrogen_burial": [
        _wording(_BURIED, _MINERAL),
        _wording(_BURIED, unless=f"{_ORGANIC}|{_STRAW}|{_COVER}"),
    ],
    "liming": [_wording("chaul|chaux|amendements? (basique|calcaire|calcique)")],
    "fuel": [
        _wording(r"carburant|gnr\b|gazole|gasoil|fioul|combustible", unless="sech|stockage"),
        _wording(r"eco ?conduite|semis direct|tcs\b|labour|travail du sol|strip till|banc d essai|autoguidage|rtk\b"),
        _wording(_LESS, "passages|irrigation|engins", unless=_MINERAL),
    ],
    "farm_drying": [_wording(r"sechage|sechoir|cribs?\b", unless=_COLLECTOR)],
    "farm_storage": [_wording("stockage|ventilation", unless=rf"carbone|c\b|sols?\b|{_ORGANIC}")],
    "harvest_moisture": [_wording("humidite"), _wording("recolt", "plus sec"), _wording("sechage", _COLLECTOR)],
    PROTEIN: [_wording(r"proteine|proteique|mrp\b")],
}
LEVERS = tuple(_WORDINGS)
_BETWEEN = re.compile(r"[;|+/•\n]|[,.](?!\d)|\s[-–]\s|\s(?=(?:mais )?(?:pas d|sans |aucun))")
_DENIED = re.compile(r"(mais )?(pas|sans|aucune?|non|no|ni|arret|abandon|suppression)\b(?!.*\b(labour|export|travail))")
_NOTHING = ("", "aucun", "aucun levier", "neant", "non", "none", "etc", "mais")

NOT_UNDERSTOOD = warning(
    "unknown_lever",
    "“{phrase}” is read as no lever, so it explains no gain. Separate levers with semicolons, and name each as the "
    "forecast does: {known}.",
    "« {phrase} » ne correspond à aucun levier, et n’explique donc aucun gain. Séparez les leviers par des "
    "points-virgules, et reprenez leurs noms usuels, tels que « Baisse de la dose d’azote » ou « Nouveaux couverts ».",
)


def read(text: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The levers that a text names, and its phrases that name none."""
    levers: set[str] = set()
    unread = []
    for phrase in _BETWEEN.split(text):
        words = fold(phrase).replace("_", " ")
        named = {each for each in LEVERS if re.search(rf"\b{each.replace('_', ' ')}\b", words)}
        if fold(phrase) not in LEVERS:
            named |= {each for each, wordings in _WORDINGS.items() if any(one.match(words) for one in wordings)}
        if named and not _DENIED.match(words):
            levers |= named
        elif words not in _NOTHING:
            unread.append(phrase.strip())
    return tuple(sorted(levers)), tuple(unread)


def declared(farms: pl.DataFrame) -> Checked:
    """`farm_id` and `lever`, for each lever that a farm declares."""
    texts = farms.select("farm_id", *PLACE, pl.col("levers").cast(pl.String)).drop_nulls("levers")
    readings = pl.DataFrame(
        [(each, *map(list, read(each))) for each in texts["levers"].unique()],
        schema={"levers": pl.String, "lever": pl.List(pl.String), "phrase": pl.List(pl.String)},
        orient="row",
    )
    texts = texts.join(readings, on="levers")
    named = texts.select("farm_id", "lever").explode("lever").drop_nulls()
    claimed = farms.filter("protein_lever").select("farm_id", lever=pl.lit(PROTEIN))
    unread = texts.explode("phrase").drop_nulls("phrase")
    return pl.concat([named, claimed]).unique(), [NOT_UNDERSTOOD.at(unread, "levers", known=", ".join(LEVERS))]
