"""`glane init --from`, on made-up files. openpyxl stands for the user's spreadsheet."""

import io
import re
import zipfile
from datetime import date

import openpyxl
import polars as pl
import pytest

import glane
from _glane import factors as store
from _glane.contracts.meanings import meaning
from _glane.flows.ingest.cells import parse
from _glane.flows.ingest.headers import Vocabulary
from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.overrides import factor_tables
from _glane.flows.ingest.project import read as read_project
from _glane.flows.ingest.recognise import Layout
from _glane.flows.reports.workbooks.columns import Wording
from _glane.flows.reports.workbooks.template import ASKED_COLOUR
from _glane.flows.workspace.config import open_workspace
from _glane.flows.workspace.file_rules import NO_RULE
from _glane.transforms import get_method, method_names
from tests.commands import invoked
from tests.files import records
from tests.harness import without_calendar, without_doubts
from tests.pac import declarations
from tests.pac.declarations import dossier, producer

FARM = declarations.MEMBER
YIELD, DOSE = "Rendement (t/ha)", "Dose (kg/ha)"
ANSWERS = {
    "Méthode combustibles": "A",
    YIELD: 7,
    "Produit": "Urée",
    DOSE: 300,
    "Consommation (L)": 400,
}


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [folder / name for name in files]


def start(tmp_path, files, method="arable", **options):
    written = glane.init(tmp_path / "w", method, from_files=put(tmp_path / "in", files), **options)
    return [path for path in written if path.parent.name == "saisie"]


def marked(book):
    cells = (cell for sheet in book.worksheets[1:] for line in sheet.iter_rows(min_row=2) for cell in line)
    return [
        (cell.parent.cell(1, cell.column).value, cell)
        for cell in cells
        if cell.fill.fgColor.rgb[2:] == ASKED_COLOUR[1:]
    ]


def asked(book):
    return [header for header, _ in marked(book)]


def fill(book):
    for header, cell in marked(book):
        cell.value = ANSWERS[header]
    return book


def rows(book, sheet):
    header, *lines = book[sheet].values
    return [{name: cell for name, cell in zip(header, line, strict=True) if cell is not None} for line in lines]


def errors(tmp_path):
    with without_doubts(), without_calendar():
        found = glane.check(tmp_path / "w", workbooks=False).findings.filter(severity="error")
    return set(found.select("code", "field").rows())


def ingested(tmp_path):
    return read_project(Intake(root := tmp_path / "w"), open_workspace(root).projects[0]).partition(0)


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_declaration_fills_a_workbook_whose_untouched_cells_are_errors(tmp_path):
    vine = producer("001000009", code="VRC")
    wheat, other = sorted(start(tmp_path, {"d.xml": dossier(producer(), vine)}), key=lambda path: FARM not in path.name)
    # The 2024 harvest closes the reference.
    assert open_workspace(tmp_path / "w").projects[0].settings.start == date(2024, 9, 1)
    book = openpyxl.load_workbook(wheat)
    (crop,) = rows(book, "Cultures")
    # 4 ha less a hole of 0.25 ha.
    assert (crop["Parcelle"], crop["Culture"], crop["Surface (ha)"]) == ("3-7", "Blé d'hiver", 3.75)
    assert rows(book, "Exploitations")[0]["Département"] == "01"
    assert asked(book) == ["Méthode combustibles", YIELD, "Produit", DOSE, "Consommation (L)"]
    assert rows(openpyxl.load_workbook(other), "Cultures") == []
    assert "Plantations de miscanthus" not in book and book["Chaulage"].sheet_state == "hidden"
    with zipfile.ZipFile(wheat) as archive:
        text = "".join(archive.read(name).decode() for name in archive.namelist())
    assert not any(each in text for each in (*declarations.PERSONAL, "001000009"))
    assert {("missing_value", "dose_kg_ha"), ("missing_value", "litres")} <= errors(tmp_path)


def test_the_next_campaign_takes_the_last_products_but_no_dose_or_yield(tmp_path):
    (first,) = start(tmp_path, {"d.xml": dossier(producer(schema=2023))}, start=date(2023, 9, 1))
    fill(openpyxl.load_workbook(first)).save(first)
    before = snapshot(tmp_path / "w")
    (second,) = start(tmp_path, {"d.xml": dossier(producer())})
    assert before.items() <= snapshot(tmp_path / "w").items()
    book = openpyxl.load_workbook(second)
    assert asked(book) == [YIELD, DOSE, "Consommation (L)"]
    assert rows(book, "Cultures")[0]["Système de culture"] == "conventionnel"
    assert rows(book, "Apports minéraux")[0]["Produit"] == "Urée"
    notes = [cell.comment.text for _, cell in marked(book)]
    assert notes == [f"Pour mémoire, en 2023 : {each}." for each in ("7 t/ha", "300 kg/ha", "400 L")]
    assert ingested(tmp_path).frames["mineral_applications"].sort("year")["dose_kg_ha"].to_list() == [300, None]
    assert start(tmp_path, {"again.xml": dossier(producer())}) == []
    fill(book).save(second)
    assert {code for code, _ in errors(tmp_path)} == {"missing_reference_year"}


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_workbook_corrects_a_record_and_repeats_no_application(tmp_path, by_hand):
    if by_hand:
        section = '[[projects]]\nid = "{0}"\nmethod = "{0}"\nstart = 2021-09-01\n'
        put(tmp_path / "w", {"glane.toml": section.format("arable") + section.format("dairy")})
    # 700 quintals marked as tonnes, on 10 ha. 2 t of urea on 8 ha.
    operations = records.applied(1, "Urée", "2"), records.harvested(2, "700")
    (path,) = start(tmp_path, {"export.txt": records.daplos(records.holding(*operations))})
    book = openpyxl.load_workbook(path)
    assert asked(book) == ["Méthode combustibles", YIELD, "Consommation (L)"]
    book["Cultures"]["F2"] = "Triticale"
    fill(book).save(path)
    read = ingested(tmp_path).frames
    assert read["crops"].select("crop", "yield_t_ha").rows() == [("Triticale", 7)]
    assert read["mineral_applications"]["dose_kg_ha"].to_list() == [250]
    assert 250 in (cell for line in book["Déjà lu par glane"].values for cell in line)


def test_a_gte_export_is_completed_and_its_next_year_takes_the_buildings(tmp_path):
    gte = "farm_id,year,orientation,feed_conversion,fuel_l,gas_kg\nA,{},engraisseur,2.8,0,0\n"
    (path,) = start(tmp_path, {"gte.csv": gte.format(2022)}, "pig")
    assert not {code for code, _ in errors(tmp_path)} & {"repeated_key", "conflicting_values", "missing_column"}
    book = openpyxl.load_workbook(path)
    for header, cell in marked(book):
        cell.value = {"Électricité achetée (kWh)": 5000, "Bâtiment": "B1", "Quantité consommée (t)": 900}.get(header)
    book.save(path)
    assert ingested(tmp_path).frames["gte"].select("feed_conversion", "electricity_kwh").rows() == [(2.8, 5000)]
    (path,) = start(tmp_path, {"gte.csv": gte.format(2023)}, "pig")
    book = openpyxl.load_workbook(path)
    assert rows(book, "Bâtiments")[0]["Bâtiment"] == "B1"
    assert "Quantité consommée (t)" in asked(book)


def test_the_command_takes_several_files_folders_and_zips(tmp_path):
    lab = "farm_id,sampled_on,technique,unit,sfa,c18_0,fat\n{},2023-03-14,mir,g/l,27,4,40\n"
    with zipfile.ZipFile(zipped := io.BytesIO(), "w") as archive:
        archive.writestr("milk_analyses.csv", lab.format("C"))
        archive.writestr("notice.pdf", "%PDF")
    files = {"a/milk_analyses.csv": lab.format("A"), "b/milk_analyses.csv": lab.format("B"), "c.zip": zipped.getvalue()}
    one, two, three, *_ = put(tmp_path, files | {"d/milk_analyses.csv": lab.format("D"), "d/scan.pdf": "%PDF"})
    arguments = ["init", tmp_path / "w", "--from", one, two, three, "--method", "dairy", "--from", tmp_path / "d"]
    printed = invoked(*arguments).output
    # The reference, then the cows and their yield in March.
    assert re.findall(r"(?m)^(\w) +2023 +(\d) ", printed) == [(farm, "3") for farm in "ABCD"]
    assert "2024-03-01" in printed and "d/scan.pdf" in printed
    assert sorted(ingested(tmp_path).frames["milk_analyses"]["farm_id"]) == list("ABCD")


@pytest.mark.parametrize(
    "files", [{"d.xml": dossier(producer())[:-30]}, {"scan.pdf": "%PDF"}, {"farms.csv": "farm_id\n"}]
)
def test_files_that_give_no_farm_write_nothing(tmp_path, files):
    with pytest.raises(glane.GlaneError, match="Nothing was written"):
        start(tmp_path, files)
    assert not (tmp_path / "w").exists()


def tables_of(method):
    return [*method.tables, *((method.forecaster.plan, method.forecaster.budget) if method.forecaster else ())]


@pytest.mark.parametrize("name", method_names())
def test_every_table_and_column_has_a_french_meaning(name):
    places = [(table.name, column) for table in tables_of(get_method(name)) for column in (None, *table.dtypes)]
    assert [each for each in places if not meaning(name, *each).endswith(".")] == []


@pytest.mark.parametrize("name", method_names())
def test_every_listed_value_is_french_and_reads_back(name):
    method = get_method(name)
    wording = Wording(method, factors := store.load(name, factor_tables(method))[0])
    for table in tables_of(method):
        for field in table.fields:
            if options := wording.options(table, field):
                assert not any("_" in each for each in options), (table.name, field.name)
                text = table.empty().clear(len(options)).select("farm_id", "file", "sheet", "line")
                text = text.with_columns(pl.Series(field.name, options))
                read = parse(table, text, factors, Layout(Vocabulary(table, NO_RULE), ()), "plain", {})[0][field.name]
                assert [wording.shown(field, each) for each in read] == list(options), (table.name, field.name)


def test_a_list_of_names_blocks_no_other_and_the_blank_factors_change_nothing(tmp_path):
    book = openpyxl.load_workbook(glane.init(tmp_path, "arable")[1])
    lists = {
        (sheet.title, sheet[str(rule.sqref).split("2:")[0] + "1"].value): rule.showErrorMessage
        for sheet in book
        for rule in sheet.data_validations.dataValidation
        if rule.type == "list"
    }
    assert not lists["Cultures", "Culture"] and not lists["Apports minéraux", "Produit"]
    assert lists["Cultures", "Type de culture"]
    assert (tmp_path / "factors/arable/valeurs_personnalisees.xlsx").exists()
    assert glane.factors(tmp_path, project="arable", standing="user").is_empty()


def test_aided_posts_are_read_in_french():
    field = get_method("pig").inputs["farms"]["aided_posts"]
    typed = pl.lit("Bâtiment, stockage et traitement; energy")
    assert pl.select(field.tidy(typed)).item() == "housing, storage_treatment; energy"


def test_a_retyped_application_and_a_crop_that_stands_in_are_told(tmp_path):
    operations = records.applied(1, "Urée", "2"), records.harvested(2, "70")
    (path,) = start(tmp_path, {"a.dap": records.daplos(records.holding(*operations, season=""))})
    book = openpyxl.load_workbook(path)
    book["Apports minéraux"].append([records.MEMBER, 2021, rows(book, "Cultures")[0]["Parcelle"], "Urée", 100])
    fill(book).save(path)
    assert {"product_in_two_files", "stand_in_crop"} <= set(ingested(tmp_path).findings["code"])
