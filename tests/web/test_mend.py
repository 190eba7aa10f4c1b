"""Each choice is made on its page, and judged by what a run then computes from the workspace's files."""

import html
import io
import re

import polars as pl
import pytest

from _glane.flows.api import runs
from _glane.flows.ingest.archives import zipped
from tests.arable import farms
from tests.dairy.herds import herd, together
from tests.harness import TONNES_ONLY, Computed, as_bytes, compute, without_doubts, write
from tests.web.client import Client, words

pytestmark = pytest.mark.usefixtures("results_only")

MEND, DOUBTS, CHOICES = (f"projets/p/corriger{end}" for end in ("", "/doutes", "/choix"))
LATER = {"suite": "attendre"}


def hidden(response, action):
    """The hidden fields of the first form that posts there."""
    form = re.search(rf'(?s)<form[^>]*action="[^"]*{action}".*?</form>', response.text)[0]
    return {name: html.unescape(value) for name, value in re.findall(r'"hidden" name="(\w+)" value="([^"]*)"', form)}


def renamed(rows, old, new):
    return as_bytes(rows).replace(old.encode(), new.encode(), 1)


def users_files(root):
    return {path: path.read_bytes() for path in (root / "inputs").rglob("*.csv")}


@without_doubts()
def test_a_name_is_matched_once_for_all_and_a_wrong_answer_writes_nothing(tmp_path):
    odd = farms.plain().set("mineral_applications", product="=Sac <bleu>")
    tables = farms.tables({"A": odd, "B": odd, "C": farms.plain()})
    known = tables["mineral_applications"][-1]["product"]
    runs.run(write(tmp_path, "arable", tables, farms.SETTINGS), prefect=False)
    client, files = Client(tmp_path), users_files(tmp_path)
    page = client.get(MEND)
    assert page.text.count("Nom inconnu") == 1 and "<bleu>" not in page.text
    form = hidden(page, "corriger/nom")
    for wrong in ({}, {"retenu": "Rien de connu"}, {"n_pct": "150"}, {"n_pct": "beaucoup"}):
        assert client.submit(f"{MEND}/nom", **form, **wrong).status_code == 400
    assert not list((tmp_path / "factors").rglob("*.xlsx"))

    assert "sera appliquée" in words(client.submit(f"{MEND}/nom", **form, n_pct="12,5", **LATER))
    assert "12,5" in words(client.get(CHOICES))
    assert "Nom inconnu" not in words(client.submit(f"{MEND}/nom", **form, retenu=known))
    tonnes = runs.query(tmp_path, "SELECT certifiable_tco2e FROM farm_reductions").to_series().to_list()
    assert tonnes == pytest.approx([tonnes[2]] * 3) and tonnes[2] > 0
    assert users_files(tmp_path) == files

    client.submit(f"{MEND}/annuler", **hidden(client.get(CHOICES), "corriger/annuler"))
    assert "Aucun choix" in words(client.get(CHOICES)) and not list((tmp_path / "factors").rglob("*.xlsx"))


@without_doubts()
def test_a_header_is_matched_for_every_file_with_its_unit_and_spares_the_usual_one(tmp_path):
    herds = {name: herd(name) for name in "ABC"}
    tables = together(*herds.values())
    clean = compute("dairy", tables, **TONNES_ONLY)
    in_tonnes = [{**row, "milk_kg_per_cow_year": 8} for row in herds["A"]["milk_production"]]
    odd = "Moyenne <b>étable</b> (t)"
    del tables["milk_production"]
    tables["milk_production_a"] = renamed(in_tonnes, "milk_kg_per_cow_year", odd)
    tables["milk_production_b"] = herds["B"]["milk_production"]
    client = Client(write(tmp_path, "dairy", tables, "start = 2021-01-01  # Agreed in March."))
    config, files = (tmp_path / "glane.toml").read_text(), users_files(tmp_path)

    client.submit("projets/p/calcul")
    page = client.get(MEND)
    assert odd in html.unescape(page.text) and "<b>" not in page.text
    form = hidden(page, "corriger/colonne")
    assert "sera appliquée" in words(client.submit(f"{MEND}/colonne", **form, colonne="milk_kg_per_cow_year", **LATER))
    assert users_files(tmp_path) == files

    in_tonnes = [{**row, "farm_id": "C"} for row in in_tonnes]
    (tmp_path / "inputs/p/milk_production_c.csv").write_bytes(renamed(in_tonnes, "milk_kg_per_cow_year", odd))
    mended = Computed(tmp_path, **TONNES_ONLY)
    for farm in herds:
        assert mended.farm(farm)["certifiable_tco2e"] == pytest.approx(clean.farm(farm)["certifiable_tco2e"])
        assert mended.farm(farm)["certifiable_tco2e"] > 0

    client.submit(f"{MEND}/annuler", **hidden(client.get(CHOICES), "corriger/annuler"))
    assert (tmp_path / "glane.toml").read_text().strip() == config.strip()


@without_doubts()
def test_a_stopped_run_shows_its_file_and_takes_a_table_and_its_columns(tmp_path):
    tables = herd("A")
    rows = renamed(tables.pop("milk_production"), "month,cows,milk_kg_per_cow_day", "Quand,Bêtes,Traite")
    client = Client(write(tmp_path, "dairy", tables | {"envoi [1]": rows}))
    page = client.submit("projets/p/calcul")
    assert "Table non reconnue" in words(page) and "Quand Bêtes Traite" in words(page)
    page = client.submit(f"{MEND}/table", **hidden(page, "corriger/table"), table="milk_production")
    assert re.search("Erreur (.{27})", words(page))[1] == "Colonne obligatoire absente"
    for column in ("month", "cows", "milk_kg_per_cow_day"):
        page = client.submit(f"{MEND}/colonne", **hidden(page, "corriger/colonne"), colonne=column, **LATER)
    assert all(each in words(client.get(CHOICES)) for each in ("Quand", "Bêtes", "Traite", "envoi"))
    assert client.post("projets/p/calcul", follow_redirects=False).is_redirect and client.site.jobs[-1].ended.wait(120)
    assert runs.query(tmp_path, "SELECT farm_id, status FROM farm_reductions").rows() == [("A", "credited")]
    assert "Colonne obligatoire absente" not in words(client.get(MEND))


@without_doubts()
def test_findings_of_one_cause_are_together_and_show_their_line_among_its_neighbours(tmp_path):
    tables = together(herd("A"), herd("B"))
    for at in (5, 30):
        tables["milk_production"][at]["cows"] = "<i>beaucoup"
    runs.run(write(tmp_path, "dairy", tables), prefect=False)
    client = Client(tmp_path)
    page = client.get(MEND)
    assert "2 cas, 2 exploitations" in words(page) and "<i>" not in page.text
    assert re.findall(r'scope="row" class="n">(\d+)', page.text)[:5] == ["5", "6", "7", "8", "9"]
    assert "<mark>&lt;i&gt;beaucoup</mark>" in page.text
    cause = re.search(r"cause=(\w+)", page.text)[1]
    assert "32 (en cause) B 2020-07" in words(client.get(f"{MEND}/cause", params={"cause": cause, "rang": 1}))
    assert "1 cas, exploitation B" in words(client.get(MEND, params={"exploitation": "B"}))


def test_a_justification_lifts_its_doubt_keeps_its_document_and_is_undone_without_loss(tmp_path):
    runs.run(write(tmp_path, "dairy", herd("A", shares={"2020": 72, "2021": 52})), prefect=False)
    client, in_doubt = Client(tmp_path), "SELECT in_doubt_tco2e FROM farm_reductions"
    before, reason = runs.query(tmp_path, in_doubt).item(), "=Lin <extrudé> ; « toute » l’année"
    assert before > 0
    form = hidden(client.get(DOUBTS), "corriger/doutes")
    assert "ne serait pas lue" in words(client.submit(DOUBTS, {"piece": ("a.pdf", b"%PDF")}, **form, motif="NC"))
    assert "a disparu" in words(client.submit(DOUBTS, **form | {"empreinte": "0"}, motif=reason))
    assert not (tmp_path / "evidence").exists()

    for figures in runs.query(tmp_path, "SELECT DISTINCT figures FROM doubts")["figures"]:
        files = {"piece": ("../facture.pdf", b"%PDF")}
        client.submit(DOUBTS, files, **form | {"empreinte": figures}, motif=reason, **LATER)
    computed = Computed(tmp_path, calendar=False)
    assert computed.farm("A")["in_doubt_tco2e"] == 0
    assert computed.table("doubts").select("reason", "document").unique().rows() == [(reason, "facture.pdf")]
    assert client.get(f"{MEND}/piece", params={"id": "A", "nom": "facture.pdf"}).content == b"%PDF"
    assert client.get(f"{MEND}/piece", params={"id": "A", "nom": "../../../glane.toml"}).status_code == 404

    book = tmp_path / "inputs/p/justifications_navigateur.xlsx"
    written = book.read_bytes()
    while book.exists():
        client.submit(f"{MEND}/annuler", **hidden(client.get(CHOICES), "corriger/annuler"))
    assert Computed(tmp_path, calendar=False).farm("A")["in_doubt_tco2e"] == before
    assert written in [path.read_bytes() for path in (tmp_path / "aside").rglob("*.xlsx")]
    assert (tmp_path / "evidence/p/A/facture.pdf").exists()

    book.write_bytes(b"spoilt")
    assert "plus lu en entier" in words(client.submit(DOUBTS, **form, motif=reason))
    assert book.read_bytes() == b"spoilt"


@without_doubts()
def test_a_workbook_in_a_zip_shows_its_cell_and_a_header_that_only_lost_is_not_offered(tmp_path):
    tables = herd("A")
    rows = pl.DataFrame(tables.pop("milk_production")).with_row_index()
    rows = rows.with_columns(milk_kg_per_cow_day=pl.when(index=3).then(-2.5).otherwise(25), VL=1).drop("index")
    rows.write_excel(book := io.BytesIO(), "Lait")
    write(tmp_path, "dairy", tables | {"envoi.zip": zipped([("a/milk_production.xlsx", book.getvalue())])})
    runs.run(tmp_path, prefect=False)
    page = Client(tmp_path).get(MEND)
    assert "envoi.zip/a/milk_production.xlsx, feuille « Lait », ligne 5" in words(page)
    assert "<mark>-2,5</mark>" in page.text and "<mark>VL</mark>" in page.text
    assert "Colonne à retenir" not in words(page)
