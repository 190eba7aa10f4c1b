"""Only changed files are read again, and what ingestion stores is then, byte for byte, what a whole reading stores."""

import os
import random
import shutil
import tempfile
from pathlib import Path

import polars as pl
import pytest

import glane
from _glane.flows.ingest import pac
from _glane.flows.ingest.intake import Intake
from _glane.flows.run import pipeline, stages
from _glane.flows.workspace.config import read_config
from _glane.warehouse.receipts import Receipt
from _glane.warehouse.store import Store
from tests.dairy.herds import herd, tonnes
from tests.files.forms import xlsx
from tests.harness import as_bytes, put_back_after, without_doubts, write
from tests.pac.declarations import PERSONAL, as_zip, dossier, producer, zipped

pytestmark = pytest.mark.slow
STRANGER, REMARK = "Étrangère fictive", "Remarque fictive"
RULES = """
start = 2020-09-01
ignore = ["*/Notes*"]
[[projects.files]]
path = "fuel_coop.csv"
non_members = true
[[projects.files]]
path = "crops_new.csv"
replaces = ["crops_B.csv"]
"""


def crops(farm, area=10, **cells):
    row = {"farm_id": farm, "parcel_id": "01", "system_id": "S1", "role": "main", "crop": "Colza d'hiver"}
    return [{**row, "year": year, "area_ha": area, **cells} for year in (2020, 2021)]


def doses(farm, year, dose=100, **cells):
    row = {"farm_id": farm, "year": year, "parcel_id": "1", "product": "Ammo 33.5", "dose": dose, **cells}
    return [row, row | {"dose": 50}]


def book(**sheets):
    return xlsx({name: [list(rows[0]), *(list(row.values()) for row in rows)] for name, rows in sheets.items()})


def listing(**numbers):
    return [
        {"farm_id": farm, "department": "28", "reference": "specific", "pacage": number}
        for farm, number in numbers.items()
    ]


def fuel(*farms, **cells):
    return [{"farm_id": farm, "year": 2020, "fuel": "GNR", "litres": 900, **cells} for farm in farms]


def versions():
    """What each file may hold. It starts as the first, and None is no file."""
    one, two, three = (f"09900000{each}" for each in "123")
    notes = {f"Notes {REMARK}": [{"note": REMARK}]}
    packed = {"C.xlsx": book(crops=crops("007")), "parcelles_2024.zip": zipped(three)}
    return {
        "farms.csv": [listing(A=one, B=two), listing(A=one), listing(A=two, B=two)],
        "farms_more.csv": [listing(**{"007": three}), listing(**{"007": three, STRANGER: "099000009"})],
        "A/suivi.xlsx": [
            book(crops=crops("A", remark=REMARK), farms=[{"farm_id": "A", "name": "Ferme A"}], **notes),
            book(fuel=fuel("A"), crops=crops("A", "dix")),
        ],
        "A/PAC-2024.xml": [dossier(producer(one)), dossier(producer(one, "ZZZ"), producer("099000009")), None],
        "B/PAC-2024.xml": [dossier(producer(two, "ZZZ"))],
        "crops_B.csv": [crops("B", moisture_pct="0.150"), crops("B", 11, moisture_pct="0.150")],
        "crops_new.csv": [None, crops("B", 12, moisture_pct="quinze")],
        "crops_yields.csv": [None, [{"farm_id": "A", "year": 2020, "parcel_id": "01", "yield_t_ha": 3}]],
        "mineral_applications_1.csv": [doses("A", 2020, unit=""), None],
        "mineral_applications_2.csv": [doses("A", 2021, unit=""), doses("7", 2021, unit="")],
        "mineral_applications_3.csv": [None, doses("A", 2020, unit="t/ha")],
        "fuel_coop.csv": [fuel("A", "B", STRANGER)],
        "lot.zip": [as_zip(packed), as_zip(packed | {"fuel.csv": as_bytes(fuel("007"))})],
        "../../factors/arable_constants.csv": [None, "name,value,source\ngwp_n2o,273,Made up\n"],
    }


def lay_out(root, name, content):
    """A file keeps its date, as one does that is restored or unzipped."""
    path = root / "inputs/p" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    if content is not None:
        path.write_bytes(as_bytes(content))
        os.utime(path, (0, 0))


def ingested(root, staging, **options):
    job = stages.Job(root, read_config(root), staging, stores=True, partitions=2, **options)
    assert stages.ingest(job, "p").usable, job.run.project("p").read("stages", "ingest").write_csv()
    receipt = Receipt(job.run.project("p"), "ingest").read()
    assert all(job.store.holds(each["stored_sha256"]) for each in receipt["files"])
    return stages._written(job.run.project("p"), "ingest"), receipt["files"], receipt["sources"]


def again(root):
    """Ingestion alone, which is left where a run would be."""
    with (store := Store(root / "warehouse")).staging() as staged:
        stored = ingested(root, staged.path)
        store.run(staged.run_id).path.parent.mkdir(exist_ok=True)
        staged.path.rename(store.run(staged.run_id).path)
    return stored


def anew(root):
    with tempfile.TemporaryDirectory() as scratch:
        return ingested(root, Path(scratch), reuse=False)


@pytest.fixture(scope="module")
def files():
    return versions()


@pytest.fixture(scope="module")
def _root(tmp_path_factory, files):
    root = write(tmp_path_factory.mktemp("read_once"), "arable", {}, RULES)
    for name, (content, *_) in files.items():
        lay_out(root, name, content)
    again(root)
    return root


@pytest.fixture
def root(_root):
    """The first version of each file has been read."""
    with put_back_after(_root):
        yield _root


@pytest.fixture
def opened(monkeypatch):
    """The files that a reader is given."""
    names, sheets, read_all = set(), Intake.sheets, pac.read_all

    def noting_tables(intake, item, *others):
        names.add(item.file.removeprefix("inputs/p/"))
        return sheets(intake, item, *others)

    def noting_declarations(intake, declarations, *others):
        names.update(file.removeprefix("inputs/p/") for file, _ in declarations)
        return read_all(intake, declarations, *others)

    monkeypatch.setattr(Intake, "sheets", noting_tables)
    monkeypatch.setattr(pac, "read_all", noting_declarations)
    return names


def test_a_rerun_stores_what_a_whole_reading_does_after_any_change(root, files):
    """Each file takes each of its other versions, then its first again, three changes at a time."""
    changes = [(name, content) for name, (_, *others) in files.items() for content in others]
    random.Random(1).shuffle(changes)
    changes += [(name, first) for name, (first, *others) in files.items() if others]
    for at in range(0, len(changes), 3):
        for change in changes[at : at + 3]:
            lay_out(root, *change)
        assert again(root) == anew(root), [name for name, _ in changes[at : at + 3]]


def test_a_file_is_read_only_if_it_has_changed_or_has_others_rows(root, files, opened):
    def read_after(name, content):
        opened.clear()
        lay_out(root, name, content)
        again(root)
        return opened - {"fuel_coop.csv"}

    assert read_after("crops_B.csv", files["crops_B.csv"][1]) == {"crops_B.csv"}
    assert "fuel_coop.csv" in opened
    assert read_after("lot.zip", files["lot.zip"][1]) == {"lot.zip/fuel.csv"}
    (root / "inputs/p/A/PAC-2024.xml").rename(root / "inputs/p/A/PAC-2023.xml")
    assert read_after("mineral_applications_1.csv", None) == {"A/PAC-2023.xml"}
    # B leaves the list, so its files need other copies.
    assert read_after("farms.csv", files["farms.csv"][1]) == {"farms.csv", "crops_B.csv", "B/PAC-2024.xml"}
    assert again(root) == anew(root)


def test_nothing_personal_and_nothing_of_a_non_member_is_kept_for_reuse(root, files):
    for name in ("crops_new.csv", "crops_yields.csv", "A/PAC-2024.xml"):
        lay_out(root, name, files[name][1])
    again(root)
    paths = [path for path in (root / "warehouse").rglob("*") if path.is_file()]
    assert any("as_read_crops" in path.parts for path in paths)
    for path in paths:
        text = str(pl.read_parquet(path).rows()) if path.suffix == ".parquet" else path.read_text(errors="ignore")
        assert not [each for each in (STRANGER, REMARK, "099000009", *PERSONAL) if each in text], path


def test_damage_to_what_is_kept_costs_only_a_reading(root, files):
    lay_out(root, "crops_B.csv", files["crops_B.csv"][1])
    whole = anew(root)
    for pattern in ("objects/*/*", "**/receipts/files.json", "**/inputs/crops/*"):
        for path in list((root / "warehouse").glob(pattern)):
            path.write_bytes(b"damaged")
        assert again(root) == whole
        shutil.rmtree(Store(root / "warehouse").folders()[-1].path)


@pytest.mark.usefixtures("results_only")
def test_a_run_that_reused_files_outlives_the_one_it_took_them_from(tmp_path, opened):
    for share in (60, 62):
        opened.clear()
        with without_doubts():
            pipeline.run(write(tmp_path, "dairy", herd("A", shares={"2021": share})), partitions=2)
    glane.prune(tmp_path, keep=1)
    assert glane.query(tmp_path, "FROM farm_reductions")["gross_tco2e"].item() == pytest.approx(tonnes(3, 365))
    assert opened == {"milk_analyses.csv"}
    again(write(tmp_path, "dairy", herd("A", shares={"2021": 62}, name="Ferme fictive")))
    assert opened == {"milk_analyses.csv", "farms.csv"}
