"""The DAPLOS flat file: fixed-width lines whose first two letters give their type."""

import re
from collections import Counter

from _glane.contracts.agroedi import MINERAL, NUTRIENTS, ORGANIC_FARMING, PLANNED, STRAW
from _glane.contracts.field_records import Crop, Harvest, Holding, Input, Operation, Quantity
from _glane.contracts.refusals import Refused, truncated
from _glane.flows.ingest.declarations import Records, number
from _glane.flows.workspace.encodings import as_utf8, head

_START = re.compile(r"(?:EI[^\r\n]*[\r\n]+\s*)?DE.{35,36}\d{8}")
PACAGE = re.compile(r"\b[0-9]{2}[0-9AB][0-9]{6}\b")
_CROP_KEY, _OPERATION_KEY = slice(2, 14), slice(2, 46)
# What is read of each type of line. The stored copy keeps nothing else: names, addresses and comments are blanked.
FIELDS = {
    "DE": {"day": (38, 46), "count": (46, 50), "version": (50, 54)},
    "DA": {"party": (2, 5)},
    "DT": {"kind": (2, 5)},
    "DP": {
        **{"key": (2, 14), "species": (46, 49), "kind": (84, 87), "season": (87, 90), "use": (90, 93)},
        **{"commune": (160, 166), "residues": (229, 232)},
    },
    "PE": {"key": (2, 14), "kind": (14, 17)},
    "PS": {"key": (2, 14), "kind": (14, 17), "area": (17, 26)},
    "PV": {
        **{"key": (2, 46), "action": (46, 47), "status": (50, 53), "day": (88, 96), "work": (164, 167)},
        "area": (335, 344),
    },
    "VI": {
        **{"key": (2, 46), "kind": (46, 49), "name": (49, 119), "organic": (174, 177), "density": (438, 447)},
        **{"total": (210, 219), "unit": (219, 222), "per_ha": (222, 231), "per_ha_unit": (231, 234)},
    },
    "IC": {"key": (2, 46), "kind": (46, 49), "value": (49, 58)},
    "VR": {
        **{"key": (2, 46), "kind": (46, 49), "species": (49, 52), "use": (87, 90)},
        **{"total": (90, 99), "unit": (99, 102), "per_ha": (102, 111), "per_ha_unit": (111, 114)},
    },
    "LC": {"key": (2, 46), "kind": (46, 49), "value": (49, 58)},
}
UNREAD = {"EI", "PC", "CC", "SC", "PH", "HA", "PA", "VC", "VB", "IL", "IA", "RL", "VH"}
FARMER, SIRET, _POSTCODE, _REFERENCES = "TF", slice(5, 22), slice(200, 209), slice(211, 271)
_FIELD_AREA, _MOISTURE, _DELETED = "A17", "ZJ4", "2"


def is_daplos(data: bytes) -> bool:
    return _START.match(head(data)) is not None


def read_daplos(data: bytes, encoding: str | None) -> Records:
    lines = as_utf8(data, encoding).decode().split("\n")
    reader = _Reader()
    for line, text in enumerate(lines, 1):
        if text.strip() and text[:2] not in UNREAD:
            try:
                reader.add(line, text)
            except (KeyError, IndexError):
                raise Refused(
                    "unreadable_file",
                    "This is no DAPLOS line, or it belongs to no crop or operation above it. Export the file again.",
                    "Cette ligne n’est pas du DAPLOS, ou ne se rattache à aucune culture ou intervention qui la "
                    "précède. Exportez de nouveau le fichier.",
                    line=line,
                ) from None
    if not reader.holdings or (lines[-1].strip() and len(reader.crops) < (reader.holdings[-1].announced or 0)):
        raise truncated(line=len(lines))
    _to_per_cent(reader.inputs)
    for holding in reader.holdings:
        _name_parcels(holding.crops)
    return Records(reader.holdings, lines)


class _Reader:
    def __init__(self) -> None:
        self.holdings: list[Holding] = []
        self.crops: dict[str, Crop] = {}
        self.operations: dict[str, Operation] = {}
        self.inputs: list[Input] = []

    def add(self, line: int, text: str) -> None:
        """Raises KeyError or IndexError on a line that has no place."""
        cell = {name: text[first:last].strip() for name, (first, last) in FIELDS[text[:2]].items()}
        crop, operation = text[_CROP_KEY], text[_OPERATION_KEY].rstrip()
        match text[:2]:
            case "DE":
                self.holdings.append(Holding(line, announced=int(cell["count"]) if cell["count"].isdecimal() else None))
                self.crops, self.operations = {}, {}
            case "DA" if cell["party"] == FARMER:
                self.holdings[-1].numbers = [*PACAGE.findall(text[_REFERENCES]), text[SIRET].strip()]
                self.holdings[-1].postcode = text[_POSTCODE].strip()
            case "DT" if cell["kind"] in ORGANIC_FARMING:
                self.holdings[-1].organic = True
            case "PE" if cell["kind"] in ORGANIC_FARMING:
                self.crops[crop].organic = True
            case "DP":
                uses = (cell["kind"], cell["use"])
                self.crops[crop] = Crop(line, text[2:10], text[10:14], cell["species"], cell["season"], uses)
                self.crops[crop].commune, self.crops[crop].residues = cell["commune"], cell["residues"]
                self.holdings[-1].crops.append(self.crops[crop])
            case "PS" if cell["kind"] == _FIELD_AREA:
                self.crops[crop].area_ha = number(cell["area"])
            case "PV":
                area = number(cell["area"]) or None
                status = PLANNED if cell["action"] == _DELETED else cell["status"]
                self.operations[operation] = Operation(line, status, cell["work"], cell["day"], area, operation)
                self.crops[crop].operations.append(self.operations[operation])
            case "VI":
                density = number(cell["density"]) or None
                self.inputs.append(Input(line, cell["kind"], cell["name"], _quantity(cell), cell["organic"], density))
                self.operations[operation].inputs.append(self.inputs[-1])
            case "IC" if (value := number(cell["value"])) is not None:
                self.operations[operation].inputs[-1].contents_pct[cell["kind"]] = value
            case "VR":
                self.operations[operation].harvests.append(
                    Harvest(line, cell["kind"], cell["species"], _quantity(cell))
                )
                self.crops[crop].uses += () if cell["kind"] == STRAW else (cell["use"],)
            case "LC" if cell["kind"] == _MOISTURE:
                self.operations[operation].harvests[-1].moisture_pct = number(cell["value"]) or None


def _quantity(cell: dict[str, str]) -> Quantity:
    if total := number(cell["total"]):
        return Quantity(total, None, cell["unit"])
    return Quantity(None, number(cell["per_ha"]), cell["per_ha_unit"] or cell["unit"])


def _to_per_cent(inputs: list[Input]) -> None:
    """The dictionary says per cent, but programs write 0.46 for urea. A file does one or the other."""
    mineral = [each for each in inputs if each.kind in MINERAL]
    if not any(each.contents_pct.get(code, 0) > 1 for each in mineral for code in NUTRIENTS):
        for each in inputs:
            each.contents_pct = {code: round(value * 100, 9) for code, value in each.contents_pct.items()}


def _name_parcels(crops: list[Crop]) -> None:
    """By the parcel's reference, with its order number where a year has that reference twice."""
    uses = Counter((crop.parcel[4:].strip(), crop.year) for crop in crops)
    for crop in crops:
        order, reference = crop.parcel[:4].strip(), crop.parcel[4:].strip()
        crop.parcel = reference if reference and uses[reference, crop.year] == 1 else f"{reference}/{order}"
