import hashlib

import polars as pl
import pytest

import glane
from _glane.flows.run import pipeline
from tests.dairy.herds import herd
from tests.harness import compute, write
from tests.pac.declarations import MEMBER, OTHER, PERSONAL, dossier, producer, square, zipped

COLUMNS = ("farm_id", "year", "block", "parcel", "crop_code", "crop_precision", "area_ha")
FILES = {
    "export_2024.xml": dossier(producer(OTHER), producer()),
    "import_2024.txt": dossier(producer(OTHER, imported=True), producer(imported=True, schema=None), imported=True),
    "parcelles.zip": zipped(OTHER, MEMBER),
}


def read(files, settings="", pacage=MEMBER):
    return compute("dairy", herd("A", pacage=pacage) | files, f"start = 2021-01-01\n{settings}")


@pytest.fixture(scope="module", params=FILES)
def published(request, tmp_path_factory):
    """A workspace with a declaration in one format, and the name of that file."""
    tables = herd("A", pacage=MEMBER) | {request.param: FILES[request.param]}
    pipeline.run(root := write(tmp_path_factory.mktemp("declared"), "dairy", tables))
    return root, request.param


def test_each_format_gives_the_area_of_the_outline_less_its_hole(published):
    root, _ = published
    assert glane.query(root, "FROM pac_parcels").select(COLUMNS).rows() == [("A", 2024, "3", "7", "BTH", "001", 3.75)]
    assert set(glane.query(root, "FROM findings WHERE severity = 'warning'")["code"]) == {"pac_non_member"}


def test_personal_data_and_non_members_reach_no_table_and_no_stored_copy(published):
    root, name = published
    for path in filter(lambda each: each.is_file(), (root / "warehouse").rglob("*")):
        held = str(pl.read_parquet(path).rows()).encode() if path.suffix == ".parquet" else path.read_bytes()
        assert [secret for secret in (*PERSONAL, OTHER) if secret.encode() in held] == [], path

    original, stored = glane.query(
        root, f"SELECT sha256, stored_sha256 FROM input_files WHERE file LIKE '%{name}'"
    ).row(0)
    assert original == hashlib.sha256(FILES[name]).hexdigest()
    again = read({name: (root / "warehouse" / "objects" / stored[:2] / stored).read_bytes()})
    assert again.table("pac_parcels").rows() == glane.query(root, "FROM pac_parcels").rows()


def test_a_code_is_read_by_campaign_and_precision():
    declared = {2021: ("MIE", ""), 2022: ("MIS", ""), 2023: ("MIS", "001"), 2024: ("MIS", "002"), 2025: ("MIE", "")}
    result = read({f"PAC-{year}.xml": dossier(producer(MEMBER, *crop, schema=year)) for year, crop in declared.items()})
    labels = dict(result.table("pac_parcels").select("year", "crop_label").rows())
    assert "ensilage" in labels[2021] and "ensilage" in labels[2024]
    assert "ensilage" not in labels[2022] + labels[2023]
    assert result.table("findings").select("code", "file").rows() == [("unknown_crop_code", "inputs/p/PAC-2025.xml")]


@pytest.mark.parametrize(
    ("name", "schema", "rule", "year", "warned"),
    [
        ("Dossier-PAC-2021_dossier_099000001_20220115101500.xml", 2020, "", 2021, {"campaign_differs"}),
        ("dossier.xml", 2022, "", 2022, {"campaign_from_schema"}),
        ("dossier.xml", None, '[[projects.files]]\npath = "dossier.xml"\nyear = 2018', 2018, set()),
        ("dossier_2031.xml", 2031, "", 2031, {"newer_schema"}),
    ],
)
def test_the_campaign(name, schema, rule, year, warned):
    result = read({name: dossier(producer(schema=schema))}, rule)
    assert (result.table("pac_parcels")["year"].item(), result.warnings()) == (year, warned)


def test_a_farm_may_have_had_several_numbers():
    files = {"a_2023.xml": dossier(producer(OTHER, schema=2023)), "b_2024.xml": dossier(producer())}
    assert read(files, pacage=f"{OTHER} {MEMBER}").table("pac_parcels", farm_id="A").height == 2


def test_two_declarations_of_one_campaign_are_not_added_up():
    assert "overlapping_files" in read({name: FILES[name] for name in ("export_2024.xml", "parcelles.zip")}).errors()


def test_an_outline_in_degrees_is_an_error():
    degrees = [[(x / 1e5, y / 1e5) for x, y in square(200)]]
    assert read({"a_2024.xml": dossier(producer(rings=degrees))}).errors(farm_id="A") == {"bad_outline"}


@pytest.mark.parametrize(
    ("name", "content", "code"),
    [
        ("a_2024.xml", dossier(producer(code="&c;"), doctype='<!DOCTYPE p [<!ENTITY c "BTH">]>'), "xml_entities"),
        ("a_2024.xml", dossier(producer())[:-40], "unreadable_file"),
        ("a.xml", dossier(producer(schema=None)), "unknown_campaign"),
        ("a.zip", zipped(MEMBER).replace(b".dbf", b".txt"), "unreadable_file"),
    ],
    ids=["entities", "cut short", "no year", "no table"],
)
def test_a_file_that_cannot_be_read_stops_the_run(name, content, code):
    with pytest.raises(glane.GlaneError) as stop:
        read({name: content})
    assert [each["code"] for each in stop.value.findings] == [code]
