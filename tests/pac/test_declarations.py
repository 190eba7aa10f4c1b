import hashlib

import polars as pl
import pytest

import glane
from _glane.flows.run import pipeline
from tests.dairy.herds import herd, together
from tests.files.forms import Read
from tests.harness import compute, without_doubts, write
from tests.pac.declarations import MEMBER, OTHER, PERSONAL, as_zip, dossier, layer, producer, square, zipped

COLUMNS = ("farm_id", "year", "block", "parcel", "crop_code", "crop_precision", "area_ha")
SECOND, THIRD = "099000003", "099000004"


def holed(x):
    """4 ha less a hole of 0.25 ha, clear of the other farms."""
    return [square(200, x), square(50, x + 20)[::-1]]


# A file of each format, and the member that it declares.
FILES = {
    "export_2024.xml": dossier(producer(OTHER), producer()),
    "import_2024.txt": dossier(
        producer(OTHER, imported=True), producer(SECOND, rings=holed(1000), imported=True, schema=None), imported=True
    ),
    "parcelles.zip": as_zip(layer({"PACAGE": OTHER}, {"PACAGE": THIRD, "rings": holed(2000)})),
}
FARMS = dict(zip(FILES, (MEMBER, SECOND, THIRD), strict=True))


def read(files, settings="", pacage=MEMBER):
    return Read(herd("A", pacage=pacage) | files, settings)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """A workspace with the three declarations, whose farms are named after them."""
    herds = together(*(herd(name, pacage=pacage) for name, pacage in FARMS.items()))
    with without_doubts():
        pipeline.run(root := write(tmp_path_factory.mktemp("declared"), "dairy", herds | FILES))
    return root


@pytest.fixture(scope="module")
def parcels(published):
    return glane.query(published, "FROM pac_parcels")


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_area_of_the_outline_less_its_hole(parcels, name):
    assert parcels.filter(file=f"inputs/p/{name}").select(COLUMNS).rows() == [
        (name, 2024, "3", "7", "BTH", "001", 3.75)
    ]


def test_each_format_warns_of_its_non_member_alone(published):
    warnings = glane.query(published, "SELECT code, file FROM findings WHERE severity = 'warning'")
    assert set(warnings.rows()) == {("pac_non_member", f"inputs/p/{name}") for name in FILES}


def test_personal_data_and_non_members_reach_no_table_and_no_stored_copy(published):
    for path in filter(lambda each: each.is_file(), (published / "warehouse").rglob("*")):
        held = str(pl.read_parquet(path).rows()).encode() if path.suffix == ".parquet" else path.read_bytes()
        assert [secret for secret in (*PERSONAL, OTHER) if secret.encode() in held] == [], path


@pytest.mark.parametrize("name", FILES)
def test_the_stored_copy_reads_as_the_declaration_did(published, parcels, name):
    original, stored = glane.query(
        published, f"SELECT sha256, stored_sha256 FROM input_files WHERE file LIKE '%{name}'"
    ).row(0)
    assert original == hashlib.sha256(FILES[name]).hexdigest()
    copy = (published / "warehouse" / "objects" / stored[:2] / stored).read_bytes()
    again = Read(herd(name, pacage=FARMS[name]) | {name: copy}).frames["pac_parcels"]
    assert again.to_dicts() == parcels.filter(farm_id=name).drop("project_id").to_dicts()


def test_a_code_is_read_by_campaign_and_precision():
    declared = {2021: ("MIE", ""), 2022: ("MIS", ""), 2023: ("MIS", "001"), 2024: ("MIS", "002"), 2025: ("MIE", "")}
    result = read({f"PAC-{year}.xml": dossier(producer(MEMBER, *crop, schema=year)) for year, crop in declared.items()})
    labels = dict(result.frames["pac_parcels"].select("year", "crop_label").rows())
    assert "ensilage" in labels[2021] and "ensilage" in labels[2024]
    assert "ensilage" not in labels[2022] + labels[2023]
    assert result.found("code", "file") == [("unknown_crop_code", "PAC-2025.xml")]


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
    assert (result.column("pac_parcels", "year"), set(result.found(severity="warning"))) == ([year], warned)


def test_a_declaration_of_the_previous_campaign_counts_for_the_year_before():
    result = read({"PAC-2024.xml": dossier(producer(schema=2024).replace("Courante", "Precedente"))})
    assert (result.column("pac_parcels", "year"), result.found(severity="warning")) == ([2023], ["previous_campaign"])


def test_a_farm_may_have_had_several_numbers():
    files = {"a_2023.xml": dossier(producer(OTHER, schema=2023)), "b_2024.xml": dossier(producer())}
    assert read(files, pacage=f"{OTHER} {MEMBER}").column("pac_parcels", "farm_id") == ["A", "A"]


def test_two_declarations_of_one_campaign_are_not_added_up():
    files = {"export_2024.xml": FILES["export_2024.xml"], "parcelles.zip": zipped(OTHER, MEMBER)}
    assert "overlapping_files" in read(files).errors()


def test_an_outline_in_degrees_is_an_error():
    degrees = [[(x / 1e5, y / 1e5) for x, y in square(200)]]
    assert read({"a_2024.xml": dossier(producer(rings=degrees))}).errors("farm_id", "code") == [("A", "bad_outline")]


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
        compute("dairy", herd("A", pacage=MEMBER) | {name: content})
    assert [each["code"] for each in stop.value.findings] == [code]
