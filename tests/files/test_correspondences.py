"""The two French sheets under factors/: correspondences of names, and single values."""

import io

import openpyxl
import pytest

import glane
from _glane import factors
from _glane.contracts.findings import gather
from _glane.flows.ingest.intake import Intake
from _glane.flows.ingest.overrides import factor_tables, read_factors
from _glane.flows.reports.workbooks.correspondences import write_correspondences
from _glane.flows.reports.workbooks.own_values import own_values_template
from _glane.flows.workspace.config import open_workspace
from _glane.transforms import get_method
from tests.arable.farms import GAIN, NITRATE, SETTINGS, YEARS, plain, tables
from tests.harness import Computed, write

ARABLE = get_method("arable")


def checked(root):
    result = Computed(root, doubts=False, calendar=False)
    return result, write_correspondences(open_workspace(root), result.table("findings"))


def lines(book):
    return {row[0]: row for row in book["Correspondances"].iter_rows(min_row=2, values_only=True)}


def answer(book, name, column, value):
    (row,) = (row for row in book["Correspondances"] if row[0].value == name)
    row[column].value = value


def loaded(root, method="arable", **files):
    intake = Intake(write(root, method, {}, SETTINGS, files))
    return read_factors(intake, get_method(method), "p"), gather(intake.findings)


def test_unknown_names_are_listed_once_answered_in_place_and_read_back(tmp_path):
    farms = {
        "named": plain().set("mineral_applications", product="=Maison"),
        "again": plain().set("mineral_applications", product="=maison"),
        "graded": plain().mineral(YEARS, 100, product="Fond Plus"),
        "crop": plain().set("crops", crop="Froment maison"),
        "vines": plain().crop(YEARS, "V", crop="Chardonnay"),
    }
    path = write(tmp_path, "arable", tables(farms), SETTINGS) / "factors/p/correspondances.xlsx"
    result, (note,) = checked(tmp_path)
    assert str(path) in note
    assert set(result.table("farm_reductions")["status"]) == {"rejected"}
    book = openpyxl.load_workbook(path)
    assert set(lines(book)) == {"=Maison", "Fond Plus", "Froment maison", "Chardonnay"}
    assert all(row[1] is None and row[2] for row in lines(book).values())
    assert {cell.data_type for cell in book["Correspondances"]["A"]} == {"s"}
    assert len(book["Correspondances"].data_validations.dataValidation) == 4
    assert {NITRATE, "Blé d'hiver", "Vigne"} <= {cell for row in book["Listes glane"].values for cell in row}

    answer(book, "=Maison", 1, NITRATE)
    answer(book, "Fond Plus", 4, 20.5)
    answer(book, "Froment maison", 1, "blé tendre")
    answer(book, "Chardonnay", 1, "Vigne")
    book.save(path)
    write(tmp_path, "arable", tables(farms | {"late": plain().set("fuel", fuel="Jus")}), SETTINGS)
    result, _ = checked(tmp_path)
    assert [result.term(farm, "fertilisation") for farm in farms] == pytest.approx([GAIN] * 5)
    assert result.table("findings", code="out_of_scope")["value"].to_list() == ["Chardonnay"]
    doses = result.table("mineral_applications", typed_product="Fond Plus")
    assert doses.select("product", "p2o5_pct").unique().rows() == [("Engrais PK", 20.5)]
    kept = lines(book := openpyxl.load_workbook(path))
    assert (kept["=Maison"][1], kept["Fond Plus"][4], kept["Jus"][1]) == (NITRATE, 20.5, None)

    # A column that is not read would be lost, so the sheet is left as it is.
    book["Correspondances"]["L1"], book["Correspondances"]["L2"] = "Vu par", "Un conseiller"
    book.save(path)
    before, findings = path.read_bytes(), result.table("findings")
    others = findings.with_columns(findings["value"].replace("Jus", "Autre jus"))
    assert "could not" in write_correspondences(open_workspace(tmp_path), others)[0]
    assert path.read_bytes() == before


@pytest.fixture(scope="module")
def answered(tmp_path_factory):
    """A checked workspace whose one unknown name is answered by a sheet among the inputs."""
    farms = {"F": plain().set("mineral_applications", product="30-0-0"), "plain": plain()}
    files = tables(farms) | {"reçus/Correspondances 2025": [{"typed_name": "30-0-0", "match": NITRATE}]}
    root = write(tmp_path_factory.mktemp("answered"), "arable", files, SETTINGS)
    return root, *checked(root)


def test_a_sheet_among_the_inputs_gives_the_form_and_the_formula_keeps_its_grade(answered):
    _, result, _ = answered
    assert result.term("F", "fertilisation") == pytest.approx(GAIN * 30 / 33.5)


def test_no_sheet_is_written_without_an_unknown_name(answered):
    root, _, notes = answered
    assert notes == []
    assert not (root / "factors").exists()


def test_answers_as_csv_serve_any_method_and_a_project_has_the_last_word(tmp_path):
    shared = "Nom saisi;Nom à retenir;Table\nMaison;Urée;Engrais minéraux\nDigestat;Lisier de porc;\nX;Y;dairy_feeds\n"
    own = [{"typed_name": "maison", "match": "CAN", "suggestions": "Urée"}, {"typed_name": "Z", "suggestions": "Urée"}]
    known, findings = loaded(tmp_path, **{"correspondances": shared, "p/correspondences": own})
    assert findings.is_empty()
    assert known.spellings("mineral_fertilisers")["maison"] == "Ammonitrate 27"
    assert known.spellings("organic_fertilisers")["digestat"] == "Lisier de porc"
    assert "z" not in known.spellings("mineral_fertilisers")


def test_a_misspelt_answer_leaves_the_others_known(tmp_path):
    rows = [{"typed_name": "Maison", "match": "Urée"}, {"typed_name": "Autre", "match": "Ammonitrat"}]
    known, findings = loaded(tmp_path, correspondances=rows)
    assert (known.spellings("mineral_fertilisers")["maison"], findings["code"].to_list()) == ("Urée", ["unknown_match"])


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([{"match": "Ammonitrat"}], "unknown_match"),
        ([{"match": "Urée", "factor_table": "crops"}], "unknown_match"),
        ([{"match": "Urée", "factor_table": "engrai"}], "unknown_factor"),
        ([{"match": "Urée"}, {"match": "CAN"}], "repeated_key"),
        ([{"n_pct": 20, "factor_table": "crops"}], "conflicting_values"),
        ([{"n_pct": 260}], "out_of_range"),
        ([{"typed_name": "urée", "match": "CAN"}], "unused_answer"),
    ],
)
def test_a_faulty_answer_is_a_finding_at_its_line(tmp_path, rows, code):
    _, findings = loaded(tmp_path, correspondances=[{"typed_name": "Maison"} | row for row in rows])
    assert findings.select("code", "file", "line").rows() == [(code, "factors/correspondances.csv", len(rows) + 1)]


def test_the_workbook_takes_one_value_and_the_rest_of_the_row_stays(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(own_values_template(factors.load("arable", factor_tables(ARABLE))[0])))
    listed = [row[:3] for row in book["Mode d’emploi glane"].values]
    (upstream,) = (row for row in listed if row[1] == NITRATE and row[2].endswith("(kgco2e_per_kg_n)"))
    assert any(row[1] == "Urée" and "buried_volatilised_frac" in row[2] for row in listed)
    book["Valeurs personnalisées"].append([*upstream, 2.97, "Made up"])
    book.save(data := io.BytesIO())
    write(tmp_path, "arable", tables({"F": plain()}), SETTINGS, {"p/valeurs_personnalisees.xlsx": data.getvalue()})

    # 33.5 kg N less on 100 ha for five years, each of which saves 1 kg CO2e less.
    assert Computed(tmp_path, doubts=False, calendar=False).term("F", "fertilisation") == pytest.approx(
        GAIN - 33.5 * 500 / 1000
    )
    rows = glane.factors(tmp_path, project="p", table="mineral_fertilisers").filter(key=NITRATE)
    assert rows.filter(standing="user").select("factor", "value", "low", "source").rows() == [
        ("kgco2e_per_kg_n", 2.97, None, "Made up")
    ]
    assert rows.filter(factor="volatilised_frac").select("value", "standing").row(0) == (0.029, "stand_in")


def value(**cells):
    usual = {"factor_table": "mineral_fertilisers", "key": "urée 46", "factor": "volatilised_frac", "value": 0.1}
    return usual | {"source": "Made up"} | cells


CONSTANT = {"factor_table": "Constantes", "key": "leaching_frac", "factor": None}


def test_single_values_and_whole_rows_go_together(tmp_path):
    whole = [{"name": "leaching_frac", "value": 0.3, "source": "Made up"}]
    files = {"own_values": [value(), value(**CONSTANT), value(factor_table="dairy_feeds")], "p/arable_constants": whole}
    known, findings = loaded(tmp_path, **files)
    assert findings.is_empty()
    assert known.table("mineral_fertilisers").filter(product="Urée")["volatilised_frac"].item() == 0.1
    assert factors.listing(known).filter(key="leaching_frac").select("value", "standing").rows() == [(0.3, "user")]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([value(key="Uré")], "unknown_factor"),
        ([value(factor="volatil")], "unknown_factor"),
        ([value(factor=None)], "unknown_factor"),
        ([value(factor_table="engrais")], "unknown_factor"),
        ([value(value=16.6)], "out_of_range"),
        ([value(factor="n_frac"), value(source=None)], "missing_value"),
        ([value(), value(key="Urée")], "repeated_key"),
        ([value(**CONSTANT, value=24)], "out_of_range"),
        ([value(**CONSTANT | {"key": "gwp_n2o"}, value=-265)], "factor_sign"),
    ],
)
def test_a_faulty_value_stops_the_run_at_its_line(tmp_path, rows, code):
    write(tmp_path, "arable", {}, SETTINGS, {"own_values": rows})
    with pytest.raises(glane.GlaneError) as stop:
        glane.factors(tmp_path, project="p")
    assert [(each["code"], each["line"]) for each in stop.value.findings] == [(code, len(rows) + 1)]
