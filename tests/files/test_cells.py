"""Numbers, dates and identifiers. Each expected value is what a person reads in the cell."""

from datetime import date

import polars as pl
import pytest

from _glane.contracts import units
from _glane.contracts.validation import validate
from _glane.flows.ingest import dates
from _glane.transforms import get_method
from tests.files.forms import FARMS, PRODUCTION, WORKBOOKS, Broken, Percent, Read, parquet, production, text_file, xlsx

YEARLY = "milk_kg_per_cow_year"


def yearly(cells, daily="25", separator=";", rules=""):
    rows = [["0001", f"2021-{month:02}", "60", daily, cell] for month, cell in enumerate(cells, 1)]
    return production(text_file([PRODUCTION, *rows], separator, "utf-8"), rules)


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["8 700", "8\u00a0700,5", "8\u202f700,25", "8'700"], {}, [8700, 8700.5, 8700.25, 8700]),
        (["1,234", "2,5"], {}, [1.234, 2.5]),
        (["1,234", "0,125"], {}, [1.234, 0.125]),
        (["1,234"], {"daily": "25,5"}, [1.234]),
        (["1,234", "1,234.5"], {}, [1234, 1234.5]),
        (["1.234", "1.234,5"], {}, [1234, 1234.5]),
        (["1.234"], {"separator": ","}, [1.234]),
        (["1.234"], {"daily": "25.5"}, [1.234]),
        (["1,234"], {"rules": 'decimal = ","'}, [1.234]),
        (["1,234"], {"rules": 'decimal = "."'}, [1234]),
        (["1.234"], {"rules": 'decimal = ","', "separator": ","}, [1234]),
        (["1,5E+03", "−2,5"], {}, [1500, -2.5]),
    ],
)
def test_numbers_follow_the_convention_of_their_column_or_file(cells, options, expected):
    read = yearly(cells, **options)
    assert (read.column("milk_production", YEARLY), read.found()) == (expected, [])


@pytest.mark.parametrize(
    ("cells", "options", "errors"),
    [
        (["1,234", "950"], {}, [("ambiguous_number", 2)]),
        (["1,234"], {"separator": ","}, [("ambiguous_number", 2)]),
        (["8.700"], {}, [("ambiguous_number", 2)]),
        (["8.700"], {"daily": "25,5"}, [("ambiguous_number", 2)]),
        (["2.5", "1.234", "3.5", "4,5"], {}, [("mixed_decimal_marks", 5)]),
        (["2.5"], {"rules": 'decimal = ","'}, [("mixed_decimal_marks", 2)]),
        (["12 34", "1,2,3", "8700 L"], {}, [("not_a_number", 2), ("not_a_number", 3), ("not_a_number", 4)]),
        (["65 %"], {}, [("not_a_percentage", 2)]),
        (["#VALEUR!", "#DIV/0!", "#####"], {}, [("formula_error", 2), ("formula_error", 3), ("formula_error", 4)]),
    ],
)
def test_a_doubtful_number_is_an_error_on_its_line_and_has_no_value(cells, options, errors):
    read = yearly(cells, **options)
    assert read.errors("code", "line") == errors
    assert read.frames["milk_production"].filter(pl.col(YEARLY).is_null())["line"].to_list() == [n for _, n in errors]


def test_thousands_that_only_other_columns_suggest_are_told():
    read = yearly(["8,700"], daily="25.5", separator=",")
    assert (read.column("milk_production", YEARLY), read.found()) == ([8700], ["thousands_separator"])


def test_one_file_is_no_evidence_for_another():
    files = {
        f"milk_production_{farm}": text_file([PRODUCTION, [farm, "2021-01", "60", "25", cell]])
        for farm, cell in (("0001", "2,5"), ("0002", "1,234"))
    }
    assert Read({"farms": FARMS, **files}).errors("code", "farm_id") == [("ambiguous_number", "0002")]


def test_a_mark_for_no_value_is_a_blank_with_a_warning():
    read = yearly(["NA", "-"])
    assert (read.column("milk_production", YEARLY), read.found()) == ([None, None], ["read_as_blank"] * 2)


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_workbooks_keep_per_cent_cells_errors_and_stored_numbers(kind):
    farms = [
        ["farm_id", "reference", "summer_grazing_pct", "limited_fat_g_per_cow_day", "name", "plant_lever", "start"],
        ["A", "generic", Percent(0.07), 1.234, "x", True, date(2021, 2, 1)],
        ["B", "generic", "65,5 %", "2,5", Broken, "NON", "01/02/2021"],
        ["C", "generic", 80, Broken, None, "Oui", 44228],
        ["D", "generic", 0.8, 1e-12],
    ]
    read = Read({f"farms.{kind}": WORKBOOKS[kind]({"Feuil1": farms})})
    assert read.column("farms", "summer_grazing_pct") == [7, 65.5, 80, None]
    assert read.column("farms", "limited_fat_g_per_cow_day") == [1.234, 2.5, None, 1e-12]
    assert read.column("farms", "plant_lever") == [True, False, True, None]
    assert read.column("farms", "start")[:3] == [date(2021, 2, 1)] * 3
    assert sorted(read.errors("farm_id", "code", "sheet", "line", "value")) == [
        ("B", "formula_error", "Feuil1", 3, "#N/A"),
        ("C", "formula_error", "Feuil1", 4, "#N/A"),
        ("D", "ambiguous_percentage", "Feuil1", 5, "0.8"),
    ]


def test_a_formula_saved_without_its_result_is_no_blank():
    rows = [PRODUCTION, ["0001", "2021-01", 60, 25]]
    book = xlsx({"a": rows}, lambda book: book.worksheets()[0].write_formula("E2", "=D2*305", None, ""))
    assert production(book, name="milk_production.xlsx").errors("code", "field") == [("formula_error", YEARLY)]


def test_dates_counted_from_1904_and_zeros_shown_by_a_format():
    def padded(book):
        book.worksheets()[0].write_number("A2", 7, book.add_format({"num_format": "0000"}))

    rows = [["farm_id", "reference", "start"], [None, "generic", date(2021, 3, 4)]]
    read = Read({"farms.xlsx": xlsx({"a": rows}, padded, date_1904=True)})
    assert read.frames["farms"].select("farm_id", "start").rows() == [("0007", date(2021, 3, 4))]


def test_a_merged_farm_covers_its_rows_but_a_merged_number_is_a_question():
    def merge(book):
        book.worksheets()[0].merge_range("A2:A3", "0001")
        book.worksheets()[0].merge_range("E2:E3", 8000)

    rows = [PRODUCTION, [None, "2021-01", 60, 25], [None, "2021-02", 61, 25]]
    read = production(xlsx({"a": rows}, merge), name="milk_production.xlsx")
    assert read.column("milk_production", "farm_id") == ["0001", "0001"]
    assert read.errors("code", "line", "field") == [("merged_cell", 3, YEARLY)]


def test_parquet_keeps_its_types():
    frame = pl.DataFrame(
        {"farm_id": [1.0], "month": [date(2021, 1, 1)], "cows": [60], "PL": [1.234], YEARLY: [float("nan")]}
    )
    read = production(parquet(frame), name="lait.parquet")
    assert read.values("milk_production").rows() == [("0001", date(2021, 1, 1), 60, 1.234, None)]


@pytest.mark.parametrize(
    "text",
    [
        *("01/02/2021", "1/2/21", "01.02.2021", "01-02-2021", "2021/02/01", "20210201", "44228", "44228,5"),
        *("1er février 2021", "lundi 1 FEVRIER 2021", "01-févr.-21", "1 Feb 2021", "Feb 1, 2021"),
        *("01/02/2021 08:30", "2021-02-01T08:30:00+01:00"),
    ],
)
def test_spellings_of_a_day(text):
    assert dates.parse(text, month=False) == date(2021, 2, 1)


@pytest.mark.parametrize("text", ["08/2021", "2021-8", "202108", "août 2021", "août-21", "Aug-21", "15/08/2021"])
def test_spellings_of_a_month(text):
    assert dates.parse(text, month=True) == date(2021, 8, 1)


@pytest.mark.parametrize("text", ["31/02/2021", "2021", "08/21", "août", "12", "1/2/202", "2021-01-31T23:30:00Z"])
def test_what_is_no_certain_month(text):
    assert dates.parse(text, month=True) is None


def test_a_column_with_months_first_is_a_question_until_glane_toml_answers():
    content = text_file([PRODUCTION[:4], ["0001", "2/1/2021", "60", "25"], ["0002", "1/31/2021", "60", "25"]])
    assert production(content).errors("code", "line") == [("ambiguous_date", 2), ("ambiguous_date", 3)]
    answered = production(content, 'dates = "month_first"')
    assert answered.column("milk_production", "month") == [date(2021, 2, 1), date(2021, 1, 1)]


def test_one_wrong_date_among_day_first_ones_is_the_only_error():
    days = ["25/01/2021", "02/03/2021", "01/31/2021"]
    read = production(text_file([PRODUCTION[:4], *(["0001", day, "60", "25"] for day in days)]))
    assert read.errors("code", "line") == [("not_a_date", 4)]


@pytest.mark.parametrize(("listed", "written"), [("0001", "1"), ("1", "0001")])
def test_an_identifier_gets_back_the_zeros_that_it_has_elsewhere(listed, written):
    rows = text_file([PRODUCTION[:4], [written, "2021-01", "x", "25"]])
    read = Read({"farms": f"farm_id,reference\n{listed},generic\n", "milk_production": rows})
    assert read.column("farms", "farm_id") == read.column("milk_production", "farm_id") == ["0001"]
    assert sorted(read.found("code", "farm_id")) == [("leading_zeros", "0001"), ("not_a_number", "0001")]


def test_an_identifier_that_could_be_two_farms_is_neither():
    rows = text_file([PRODUCTION[:4], ["1", "2021-01", "60", "25"]])
    read = Read({"farms": "farm_id,reference\n01,generic\n001,generic\n", "milk_production": rows})
    assert read.errors() == ["unlisted_farm"]


def test_listed_farms_that_differ_only_by_zeros_stay_apart():
    read = Read({"farms": "farm_id,reference\n1,generic\n", "farms_2": "farm_id,reference\n01,generic\n"})
    assert (read.column("farms", "farm_id"), read.found()) == (["1", "01"], [])


def test_codes_of_a_fixed_form_get_their_zeros_and_rounded_ones_are_errors():
    rows = [
        ["farm_id", "reference", "department", "pacage", "siret"],
        ['="007"', "generic", "1", "1000020", "5678901200038"],
        ["b", "generic", "2a", "89000001", "1,23457E+13"],
    ]
    read = Read({"farms": text_file(rows)})
    assert read.frames["farms"].select("farm_id", "department", "pacage", "siret").rows() == [
        ("007", "01", "001000020", "05678901200038"),
        ("b", "2A", "089000001", None),
    ]
    assert read.errors("code", "field") == [("rounded_identifier", "siret")]


@pytest.mark.parametrize("rule", ["", '[[projects.files]]\npath = "milk*"\nnon_members = true'])
def test_a_rounded_farm_id_is_told_even_among_non_members(rule):
    milk = "farm_id;month;cows;milk_kg_per_cow_day\n1,23457E+13;2021-01;70;26\n"
    read = Read({"farms": "farm_id,reference\n12345678901234,generic\n", "milk_production": milk}, rules=rule)
    assert ("rounded_identifier", "farm_id") in read.errors("code", "field")


def test_a_siret_that_fails_its_check_is_a_warning_and_gets_no_zeros():
    """Luhn's sum is 50 for the first and 46 for the second. The digits of La Poste's sum to 20, then 21."""
    sirets = ["05678901200038", "05678901200034", "5678901200034", "35600000000015", "35600000000016", "567890120"]
    read = Read({"farms": [{"farm_id": at, "reference": "generic", "siret": each} for at, each in enumerate(sirets)]})
    found = pl.concat(validate(get_method("dairy").inputs["farms"], read.frames["farms"]))
    assert read.column("farms", "siret") == sirets
    assert sorted(found.select("farm_id", "severity", "code").rows()) == [
        *((farm, "warning", "check_digit") for farm in "124"),
        ("5", "error", "malformed_value"),
    ]


@pytest.mark.parametrize(
    ("table", "column", "unit", "expected"),
    [
        ("milk_production", "milk_kg_per_cow_day", "kg/VL/j", 1),
        ("milk_production", "milk_kg_per_cow_day", "g par vache et par jour", 0.001),
        ("milk_production", "milk_kg_per_cow_day", "L/vache/j", None),
        ("milk_production", "milk_kg_per_cow_day", "kg/vache/an", None),
        ("milk_production", "milk_kg_per_cow_day", "kg", None),
        ("milk_production", "cows", "nombre", 1),
        ("rations", "fat_pct", "g/kg", 0.1),
        ("rations", "fat_pct", "g/100g", 1),
        ("rations", "kg_per_cow_day", "kg MS/vache/j", None),
    ],
)
def test_units_convert_only_where_that_is_certain(table, column, unit, expected):
    assert units.factor(unit, get_method("dairy").inputs[table][column]) == expected


def test_months_written_month_first_are_not_all_january():
    def months(*days):
        return production(text_file([PRODUCTION[:4], *(["0001", day, "60", "25"] for day in days)]))

    assert months("1/1/2021", "2/1/2021", "3/1/2021").errors("code", "line") == [("ambiguous_date", n) for n in (3, 4)]
    assert months("1/1/2021", "2/1/2021").errors("code", "line") == [("ambiguous_date", 3)]
    assert months("02/01/2021", "03/02/2021", "04/01/2022").found() == []


@pytest.mark.parametrize(
    ("method", "table", "column", "unit", "expected"),
    [
        ("arable", "systems", "organic_matter_pct", "‰", 0.1),
        ("arable", "systems", "clay_g_kg", "‰", 1),
        ("arable", "fuel", "litres", "€", None),
        ("arable", "operations", "power_hp", "CV", 1),
        ("arable", "operations", "hours_per_ha", "ha/h", None),
        ("arable", "mineral_applications", "dose_kg_ha", "kg N/ha", None),
        ("pig", "diagnostics", "feed_kgco2e", "teqCO2", 1000),
        ("pig", "diagnostics", "feed_kgco2e", "kg éq. CO2", 1),
    ],
)
def test_units_of_laboratories_and_advisers(method, table, column, unit, expected):
    assert units.factor(unit, get_method(method).inputs[table][column]) == expected


def test_a_unit_in_a_header_must_be_that_of_the_row():
    rows = [
        ["farm_id", "sampled_on", "technique", "unit", "AGS (g/100 g)", "MG (g/kg)"],
        ["0001", "01/02/2021", "mir", "g/100 g de lait", "2,9", "41"],
        ["0002", "01/02/2021", "mir", "g/L", "29", None],
    ]
    read = Read({"farms": FARMS, "milk_analyses": text_file(rows)})
    assert sorted(read.errors("code", "line", "field")) == [("unit_mismatch", 2, "fat"), ("unit_mismatch", 3, "sfa")]


def test_years_are_not_counted_in_months():
    files = (
        {"farms": f"farm_id,reference,Années de mise en œuvre ({unit})\nA,spécifique,2\n"} for unit in ("ans", "mois")
    )
    assert [Read(each, method="pig").errors()[:1] for each in files] == [[], ["unit_mismatch"]]


def test_a_column_of_percentages_that_never_passes_one_is_told():
    def grazing(*cells):
        rows = [["farm_id", "reference", "summer_grazing_pct"], *([at, "generic", c] for at, c in enumerate(cells))]
        return Read({"farms": text_file(rows)}).found("code", "line")

    assert grazing("0,65", "0", "1") == [("looks_like_fraction", 2), ("looks_like_fraction", 4)]
    assert grazing("0,65", "40") == grazing("0,65 %") == grazing("1") == []


def test_a_dash_is_no_text_and_odd_spaces_are_no_other_identifier():
    read = Read(
        {"farms": "farm_id,reference,department,generic_grounds\nLe\u00a0Pré,generic,80.0,-\n"}, method="arable"
    )
    assert read.frames["farms"].select("farm_id", "department", "generic_grounds").rows() == [("Le Pré", "80", None)]
    assert read.found("code", "field") == [("read_as_blank", "generic_grounds")]
