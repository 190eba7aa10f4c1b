"""What the readers of PAC declarations and of field records return."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from _glane.contracts.field_records import Holding
from _glane.flows.ingest.markup import Element
from _glane.transforms.outlines import Polygon, Ring

# Of a shapefile: the cells that are read, None where the layer has no such column, and the rings.
Record = tuple[Mapping[str, str | None], Sequence[Ring]]
_NO_CROP = "A00"
_DEPARTMENT = re.compile(r"0[1-9]|1\d|2[1-9AB]|[3-8]\d|9[0-5]|97[1-6]")


@dataclass(frozen=True)
class Parcel:
    pacage: str
    year: int | None
    block: str | None
    parcel: str | None
    commune: str | None
    crop_code: str | None
    crop_precision: str | None
    secondary_crop_code: str | None
    organic: bool | None
    for_seed: bool | None
    # Empty if they cannot be read.
    polygons: Sequence[Polygon]
    line: int
    sheet: str | None = None


@dataclass
class Declaration:
    """The members' parcels in one file."""

    # Its XML or its layers, in which non-members are blank.
    source: Element | dict[str, list[Record]]
    parcels: list[Parcel] = field(default_factory=list)
    findings: list[pl.DataFrame] = field(default_factory=list)
    # The place of each producer who is not a member. Their numbers are not kept.
    non_members: list[tuple[str | None, int]] = field(default_factory=list)
    sirets: dict[str, str] = field(default_factory=dict)


def secondary(*codes: str | None) -> str | None:
    """The first of the places where a secondary or catch crop may be declared that names one."""
    return next((code for code in codes if code and code != _NO_CROP), None)


@dataclass(frozen=True)
class Records:
    holdings: list[Holding]
    # The lines of a flat file, or what is read of an XML one.
    source: list[str] | Element


def number(text: str) -> float | None:
    """None for a blank, and NaN for what is no number, so that it is never taken for a blank."""
    try:
        value = float(text.replace(",", ".")) if text.strip() else None
    except ValueError:
        return math.nan
    return value if value is None or math.isfinite(value) else math.nan


@dataclass(frozen=True)
class Holder:
    """A farm, as its file tells of it with no workspace."""

    pacage: str | None
    siret: str | None
    department: str | None
    # Campaigns, in order.
    years: tuple[int, ...]
    # The year and the parcel_id of each organic parcel.
    organic: frozenset[tuple[int, str]]


def department(communes: Iterable[str | None], pacage: str | None, postcode: str = "") -> str | None:
    """That of most parcels, by the INSEE codes of their communes; else that of the postcode, or of the PACAGE."""
    codes = Counter(match[0] for each in communes if (match := _DEPARTMENT.match((each or "")[-5:].zfill(5))))
    others = [match[0] for each in (postcode, (pacage or "").removeprefix("0")) if (match := _DEPARTMENT.match(each))]
    return next(iter([code for code, _ in codes.most_common()] + others), None)


def as_siret(text: str) -> str | None:
    """Programs write zeros for a number that they do not have."""
    return text if re.fullmatch(r"\d{14}", text) and int(text) else None
