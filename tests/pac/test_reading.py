"""Outlines, layers and codes of made-up declarations, as the readers leave them."""

import struct

import polars as pl
import pytest

from _glane.flows.ingest import pac
from _glane.flows.ingest.declarations import Holder, department
from _glane.transforms.arable.pac import declared_parcels
from tests.files.forms import Read
from tests.pac.declarations import MEMBER, OTHER, as_zip, dossier, layer, producer, square

FARMS = f"farm_id,pacage,reference\nF,{MEMBER},specific\n"
BOW_TIE = [(600_000, 6_700_000), (600_200, 6_700_200), (600_200, 6_700_000), (600_000, 6_700_200)]
# Polygons, each an outer ring and its holes, with their hectares.
OUTLINES = [
    ([[square(200)], [square(200, 100)]], 7),  # 4 + 4, less 1 in common.
    ([[square(200)], [square(200)]], 4),
    ([[square(200), square(100, 20)[::-1], square(100, 70)[::-1]]], 2.25),  # 4 - (1 + 1 - 0.25).
    ([[square(200), square(100, 150)[::-1]]], 3.75),  # A quarter of the hole is inside.
    ([[square(200), square(100, 50)]], 3),  # The hole turns the wrong way.
    ([[square(200), square(100, 50)[::-1]], [square(50, 60)]], 3.25),  # An island in the hole.
    ([[square(200)], [square(100, 500)[::-1]]], 5),
    ([[BOW_TIE]], 2),  # Two triangles of 1 ha.
]


def read(files):
    return Read({"farms": FARMS, **files}, method="arable")


def test_ground_counts_once_where_rings_overlap():
    xml = dossier(
        *(
            producer(rings=first, parts=others).replace('parcelle="7"', f'parcelle="{number}"')
            for number, ((first, *others), _) in enumerate(OUTLINES)
        )
    )
    records = [
        {"CAMPAGNE": "2023", "NUMERO_P": str(number), "rings": [ring for polygon in polygons for ring in polygon]}
        for number, (polygons, _) in enumerate(OUTLINES)
    ]
    result = read({"a_2024.xml": xml, "b.zip": as_zip(layer(*records))})
    assert result.column("pac_parcels", "area_ha") == pytest.approx([area for _, area in OUTLINES] * 2)


def test_an_edited_shapefile_is_read_through_its_index():
    parts = layer({"rings": [square(100)]}, {"NUMERO_P": "8", "rings": [square(200, 500)]})
    # As an editor does: the first parcel's new outline goes to the end, and its old one stays where it was.
    redrawn, shp, shx = layer({"rings": [square(300)]})["parcelles.shp"][100:], *map(parts.get, list(parts)[:2])
    parts["parcelles.shx"] = shx[:100] + struct.pack(">i", len(shp) // 2) + shx[104:]
    parts["parcelles.shp"] = shp[:24] + struct.pack(">i", len(shp + redrawn) // 2) + shp[28:] + redrawn
    assert read({"a.zip": as_zip(parts)}).column("pac_parcels", "area_ha") == [9, 4]


def test_a_line_is_no_outline():
    parts = layer({})
    shp = bytearray(parts["parcelles.shp"])
    shp[32] = shp[108] = 3  # The type of the file and of its shape: a polyline.
    assert read(parts | {"parcelles.shp": bytes(shp), "parcelles.qml": b"<qgis/>"}).errors() == ["bad_outline"]


def test_a_loose_shapefile_is_read_and_so_is_its_stored_copy():
    result = read(layer({}, {"PACAGE": OTHER}))
    assert (result.column("pac_parcels", "area_ha"), result.found()) == ([3.75], ["pac_non_member"])
    copy = result.stored[result.files.index("parcelles.shp")]
    assert OTHER.encode() not in copy
    assert read({"parcelles.shp": copy}).frames["pac_parcels"].equals(result.frames["pac_parcels"])


@pytest.mark.parametrize("column", ["PACAGE", "TYPE"])
def test_a_missing_column_is_named(column):
    result = read({"a.zip": as_zip(layer({column: None, "AUTRE": MEMBER}))})
    assert (result.found("code", "field"), result.stopped) == ([("missing_column", column)], True)


def test_a_garbled_name_does_not_refuse_a_declaration():
    data = dossier(producer()).replace(b"<nom>", "<nom>é".encode())
    assert read({"a_2024.xml": data}).column("pac_parcels", "area_ha") == [3.75]


def test_catch_crops_are_read_under_each_of_their_names():
    files = {
        f"a_{year}.xml": dossier(producer(schema=year, also=f'<culture-derobee melange-{scheme}-culture1="DVN"/>'))
        for year, scheme in ((2020, "SIE"), (2023, "BCAE8"))
    }
    files["b.zip"] = as_zip(layer({"CULT_SEC": "", "DEROB1": "DVN"}))
    files["c.zip"] = as_zip(layer({"CAMPAGNE": "2025", "CULT_SEC": "A00"}))
    assert read(files).column("pac_parcels", "secondary_crop_code") == ["DVN", "DVN", "DVN", None]


def test_the_precision_decides_the_crop_and_is_never_guessed():
    # The nomenclature of 2023: MIS 001 is grain and 002 silage; before, silage was MIE.
    crops = {
        ("2024", "MIS", "001", "0"): "Maïs grain",
        ("2024", "MIS", "2.00", "0"): "Maïs fourrage",
        ("2024", "MIS", "", "0"): None,
        ("2024", "MIS", "999", "0"): None,
        ("2024", "MIS", "001", "1"): "Maïs semence",
        ("2022", "MIS", "", "0"): "Maïs grain",
        ("2024", "BTN", "", "0"): None,
        ("2024", "BTH", "", "0"): "Blé d'hiver",
        ("2024", "BTH", "999", "0"): None,
        ("2024", "CHV", "023", "0"): "Chanvre fibre",  # A variety.
    }
    columns = ("CAMPAGNE", "TYPE", "CODE_VAR", "PROD_SEM")
    records = [dict(zip(columns, cells, strict=True), NUMERO_P=str(at)) for at, cells in enumerate(crops)]
    result = read({"a.zip": as_zip(layer(*records))})
    declared = declared_parcels(result.frames["pac_parcels"], result.factors).sort("line")
    assert declared["declared_crop"].to_list() == list(crops.values())
    named = result.factors.table("pac_crops").select(name=pl.concat_list("crop", "seed_crop")).explode("name")
    listed = {*result.factors.table("crops")["crop"], *result.factors.table("cover_crops")["crop"], None}
    assert set(named["name"]) <= listed


def test_the_farms_of_a_declaration_are_told_with_no_workspace():
    data = dossier(producer(also='<agri-bio conduite-bio="true"/>'), producer(OTHER))
    assert pac.holders("a_2024.xml", data) == [
        Holder(MEMBER, None, "01", (2024,), frozenset([(2024, "3-7")])),
        Holder(OTHER, None, "01", (2024,), frozenset()),
    ]


@pytest.mark.parametrize(
    ("communes", "pacage", "postcode", "expected"),
    [
        (["28001", "45002", "45003"], "028000001", "", "45"),
        (["1001"], None, "", "01"),
        (["00000"], "028000001", "41100", "41"),
        ([None], "02A000001", "00000", "2A"),
        ([""], "974000001", "", "974"),
        ([], "999000001", "", None),
    ],
)
def test_the_department(communes, pacage, postcode, expected):
    assert department(communes, pacage, postcode) == expected
