"""Which documents go with which farm, and what is removed from them. All is made up."""

import unicodedata
import zipfile

import pytest

import glane
from _glane.flows.ingest.copies.personal import passed_on
from _glane.flows.run import pipeline
from _glane.flows.run.evidence import farm_folders
from tests import harness
from tests.dairy.herds import herd, together
from tests.files import records
from tests.pac.declarations import MEMBER, OTHER, PERSONAL, as_zip, dossier, layer, producer

MACOS = unicodedata.normalize("NFD", "Prés")


def test_a_folder_goes_to_a_farm_only_where_one_can_be_meant():
    farms = ["0003", "07", "007", "ab", "AB", "Prés", "prés", "10"]
    names = ["3", "7", "07", "Ab", "AB", MACOS, "PRÉS", "Pres", "1", "30"]
    assert farm_folders(names, farms) == {"3": "0003", "07": "07", "AB": "AB", MACOS: "Prés"}


@pytest.mark.usefixtures("results_only")
def test_a_bundle_and_control_points_take_the_same_folders_and_the_rest_is_named(tmp_path):
    root = harness.write(tmp_path / "w", "dairy", together(herd("0003"), herd("Prés"), herd("b")))
    taken = ["p/3/charte.pdf", f"p/{MACOS}/charte.pdf", "p/B/charte.pdf", "p/B/Charte.pdf", "p/B/a:b?.pdf"]
    for name in (*taken, "p/4/charte.pdf", "P2/3/charte.pdf", "loose.pdf", "p/3/08 gone.pdf"):
        (root / "evidence" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "evidence" / name).write_text("Made up")
    pipeline.run(root)
    cited = glane.query(root, "SELECT farm_id FROM control_points WHERE list_contains(documents, 'charte.pdf')")
    assert set(cited["farm_id"]) == {"0003", "Prés", "b"}

    (root / "evidence/p/3/08 gone.pdf").rename(root / "evidence/p/3/07 since.pdf")
    with pytest.warns(glane.GlaneWarning) as caught:
        glane.bundle(root, "p", out := tmp_path / "p.zip")
    told = " ".join(str(each.message) for each in caught)
    assert "Left out of the bundle: evidence/P2, evidence/loose.pdf, evidence/p/4." in told
    assert "evidence/p/3 as 0003" in told
    held = {name.removeprefix("evidence/") for name in zipfile.ZipFile(out).namelist() if name.startswith("evidence/")}
    assert held == {*taken, "p/3/07 since.pdf"}
    found = glane.verify(out)
    assert (found.differences, found.reports_checked) == ([], True)
    assert "Documents that control points cite and the bundle lacks: 0003/08 gone.pdf." in found.not_checked


def passed(files):
    return dict(passed_on(list(files), files.__getitem__, {MEMBER}))


def test_a_loose_telepac_layer_loses_its_personal_data_and_another_layer_stays_whole():
    parts = layer({}, {"PACAGE": OTHER})
    copy = passed(parts)
    assert copy.keys() == parts.keys() and passed(copy) == copy
    assert [word for word in (MEMBER, OTHER, PERSONAL[0]) if word.encode() in copy["parcelles.dbf"]] == [MEMBER]
    plan = layer({"PACAGE": None})
    assert passed(plan) == plan


def test_what_comes_with_a_zipped_layer_is_named_as_left_out():
    with pytest.warns(glane.GlaneWarning, match="Left out: facture.pdf of pac.zip"):
        passed({"pac.zip": as_zip(layer({}) | {"facture.pdf": b"Made up"})})


def text(data):
    return data if isinstance(data, str) else data.decode("latin-1")


@pytest.mark.parametrize(
    "files",
    [
        {"pac.xml": text(dossier(producer(OTHER))).encode("utf-16-le")},
        {"r.dap": text(records.daplos(records.holding())).encode("utf-16-be")},
        {"all.zip": as_zip({"pac.xml": text(dossier(producer(OTHER))).encode("utf-16-be")})},
        {"parcelles.dbf": layer({})["parcelles.dbf"]},
        {"all.zip": as_zip({"parcelles.dbf": layer({})["parcelles.dbf"]})},
    ],
)
def test_a_declaration_that_cannot_be_cleaned_is_refused(files):
    with pytest.raises(glane.GlaneError, match="personal data cannot be removed"):
        passed(files)
