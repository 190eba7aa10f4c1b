"""What becomes of stray rows, doubles, overlapping files, missing years and faulty cells."""

from functools import partial

import pytest

from _glane.flows.workspace.config import open_workspace
from glane import GlaneError
from tests import harness
from tests.biogas.plants import BASELINE, delivery, plant
from tests.dairy.herds import herd, together, tonnes

START = "start = 2021-01-01\n"
compute = partial(harness.compute, **harness.TONNES_ONLY)


def statuses(result):
    return dict(result.table("farm_reductions").select("farm_id", "status").rows())


def two_files(stray):
    """A and B share a file of production, which also holds a row of `stray`. C has its own file."""
    tables = together(herd("A"), herd("B"), herd("C"))
    rows = tables.pop("milk_production")
    return tables | {
        "milk_production_ab": [*rows[:48], rows[0] | {"farm_id": stray, "cows": "faulty"}],
        "milk_production_c": rows[48:],
    }


@pytest.mark.parametrize("stray", ["", "Z"])
def test_a_blank_or_unlisted_farm_rejects_every_farm_of_its_file(stray):
    result = compute("dairy", two_files(stray))
    assert statuses(result) == {"A": "rejected", "B": "rejected", "C": "credited"}
    assert result.table("findings", code="unlisted_farm").select("file", "line").rows() == [
        ("inputs/p/milk_production_ab.csv", 50)
    ]


def test_a_file_may_be_declared_to_cover_non_members():
    rule = '[[projects.files]]\npath = "milk_production_ab.csv"\nnon_members = true'
    result = compute("dairy", two_files("Z"), START + rule)
    assert set(statuses(result).values()) == {"credited"}
    assert (result.exit_status, result.warnings()) == (0, {"non_members"})


def test_a_repeated_key_is_an_error_even_if_the_rows_are_equal():
    """Each faulty farm is named after the table that repeats its row."""
    faulty = ["farms", "milk_production", "milk_analyses"]
    tables = together(*map(herd, faulty), herd("sound"))
    for name in faulty:
        tables[name].append(herd(name)[name][0])
    result = compute("dairy", tables)
    assert statuses(result) == dict.fromkeys(faulty, "rejected") | {"sound": "credited"}
    assert sorted(result.table("findings", code="repeated_key")["farm_id"]) == sorted(2 * faulty)


def doubled(farm_id, *tickets):
    rows = plant(farm_id)
    waste = {"supplier_id": "W", "origin": "non_agricultural", "tonnes": 10}
    rows["deliveries"] += [delivery(farm_id, "2021-06-01", ticket=each, **waste) for each in tickets]
    return rows


@pytest.fixture(scope="module")
def plants():
    """Each plant with a second file is named after its word in the settings."""
    tables = together(
        *(doubled("equal", "", ""), doubled("tickets", "1", "2")),
        *map(plant, ("replaces", "completes", "none", "alone")),
        *(plant("gap", (2021, 2023)), plant("late", (2022,)), plant("whole", (2021, 2022))),
    )
    rules = ""
    for word in ("replaces", "completes", "none"):
        tables[f"deliveries_{word}"] = [delivery(word, "2021-02-15", round_trip_km=7)]
    for word in ("replaces", "completes"):
        rules += f'[[projects.files]]\npath = "deliveries_{word}.csv"\n{word} = "deliveries.csv"\n'
    return harness.compute("biogas", tables, START + rules)


def test_equal_deliveries_both_count_with_a_warning_unless_a_ticket_tells_them_apart(plants):
    assert plants.term("equal", "transport") == plants.term("tickets", "transport") == pytest.approx(-6 * 10 * 0.43e-3)
    assert (plants.warnings(farm_id="equal"), plants.warnings(farm_id="tickets")) == ({"equal_rows"}, set())


def test_two_files_on_one_plant_and_day_need_a_word_in_the_settings(plants):
    assert statuses(plants)["alone"] == "credited"
    assert plants.term("replaces", "transport") == pytest.approx(-(30 + 7) * 0.43e-3)
    assert plants.term("completes", "transport") == pytest.approx(-(40 + 7) * 0.43e-3)
    assert plants.errors(farm_id="none") == {"overlapping_files"}


def test_a_year_missing_between_two_others_is_an_error(plants):
    missing = plants.table("findings", code="missing_year").select("farm_id", "value").rows()
    assert missing == [("gap", "2022"), ("late", "2021")]
    assert statuses(plants)["whole"] == "credited"


def test_closed_cuts_later_years_and_a_farm_that_stops_short_needs_an_end():
    plants = together(plant("later", (2020, 2021, 2022, 2023)), plant("short"), plant("left", end="2021-12-31"))
    result = compute("biogas", plants, START + "closed = 2022")
    assert result.term("later", "baseline") == pytest.approx(2 * BASELINE)
    assert result.warnings(farm_id="later") == {"outside_period"}
    assert result.errors(farm_id="short") == {"stops_short"}
    assert statuses(result)["left"] == "credited"


def test_every_fault_of_every_file_is_reported_in_one_pass():
    tables = together(herd("A", skip=["2020-03"]), herd("B"), herd("C"), herd("0042"))
    tables["farms"][2]["reference"] = "spécial"
    for at, cells in enumerate([{"cows": "soixante"}, {"cows": -3}, {"cows": "inf"}, {"milk_kg_per_cow_day": ""}]):
        tables["milk_production"][at] |= cells
    tables["milk_analyses"][30]["sampled_on"] = "2021-02-30"
    result = harness.compute("dairy", tables)
    errors = result.table("findings", severity="error")
    assert set(errors.select("farm_id", "code", "line", "field", "value").rows()) == {
        ("A", "not_a_number", 2, "cows", "soixante"),
        ("A", "out_of_range", 3, "cows", "-3"),
        ("A", "not_finite", 4, "cows", "inf"),
        ("A", "missing_value", 5, "milk_kg_per_cow_day", None),
        ("A", "missing_reference_month", 4, "month", "2020-03-01"),
        ("B", "not_a_date", 32, "sampled_on", "2021-02-30"),
        ("C", "unknown_choice", 4, "reference", "spécial"),
    }
    assert result.farm("0042")["certifiable_tco2e"] == pytest.approx(tonnes(5, 365))


def test_lines_are_numbered_as_an_editor_does():
    tables = herd("A") | {"farms": 'farm_id,name,reference\n\nA,"Two\nlines",specific\nB,,nonsense\n'}
    assert compute("dairy", tables).table("findings", farm_id="B")["line"].to_list() == [5]


def test_a_table_is_known_by_its_french_name_or_by_its_header():
    rows = herd("A")
    tables = {"Exploitations": rows["farms"], "2021/export": rows["milk_production"], "labo": rows["milk_analyses"]}
    assert statuses(compute("dairy", tables)) == {"A": "credited"}


UNFIT = [
    ("notes.csv", "colour,size\nred,3\n", "unknown_table"),
    ("photo.jpg", b"\xff\xd8\xff\xe0\0\x10JFIF", "unknown_format"),
    ("milk_production_2.csv", "farm_id,month\nA,2022-01\n", "missing_column"),
    ("milk_production_3.csv", "", "empty_file"),
]


@pytest.mark.parametrize(("name", "content", "code"), UNFIT)
def test_a_file_that_fits_no_contract_stops_the_run(name, content, code):
    with pytest.raises(GlaneError) as stop:
        compute("dairy", herd("A") | {name: content})
    assert [(each["file"], each["code"]) for each in stop.value.findings] == [(f"inputs/p/{name}", code)]


def test_such_files_stop_nothing_once_they_are_ignored():
    files = {name: content for name, content, _ in UNFIT}
    assert compute("dairy", herd("A") | files, START + f"ignore = {list(files)}").exit_status == 0


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ("", "start is required"),
        ('start = "soon"', "start must be a date"),
        (START + "closd = 2022", "closd is not a setting. Nearest: closed"),
        (START + "closed = 2019", "closed must be at least 2021"),
        ("start = ", "not valid TOML"),
    ],
)
def test_a_faulty_setting_is_named(settings, told):
    with pytest.raises(GlaneError, match=told):
        compute("dairy", herd("A"), settings)


HEAD = '[[projects]]\nid = "p"\nmethod = "dairy"\n'


def test_every_fault_of_the_settings_is_told_in_one_pass(tmp_path):
    files = '[[projects.files]]\npath = "a"\nyear = true\nmapping = "m"\nscale = { cows = 0, cow = 2 }\n'
    with pytest.raises(GlaneError) as stop:
        open_workspace(tmp_path, f'{HEAD}closed = 1.5\n{files}[mappings.m]\nunits = 3\n[schedule]\ncron = "often"')
    assert [line.strip().split(". ")[0] for line in str(stop.value).splitlines()[2:]] == [
        "project p: start is required",
        "project p: closed must be a whole number",
        "project p, files: scale: cows must be a number above 0",
        "project p, files: year must be a whole number",
        'mapping m: units must be written as { name = "value" }',
        "project p, files: scale: cow is not a column of ours",
    ]
    assert "schedule: cron must give a minute" in str(stop.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_are_stored_as_given_and_in_their_order_whatever_the_encoding(tmp_path, encoding):
    text = 'name = "Vallée du Léguer"\nstart = "2021-01-01"\naudit_seed = 7\nprice_eur_per_t = 40\nignore = "a"\n'
    files = '[[projects.files]]\npath = "b"\ncolumns = { cows = "VL" }\nscale = { cows = 2 }\nconstants = { fat = 4.5 }'
    (tmp_path / "glane.toml").write_bytes((HEAD + text + files).encode(encoding))
    # Reuse and the manifest rest on this text.
    assert repr(open_workspace(tmp_path).projects[0].entry) == (
        "{'id': 'p', 'method': 'dairy', 'name': 'Vallée du Léguer', 'start': datetime.date(2021, 1, 1), "
        "'audit_seed': '7', 'price_eur_per_t': 40.0, 'ignore': ('a',), 'files': [{'path': 'b', "
        "'columns': {'cows': ['VL']}, 'scale': {'cows': 2}, 'constants': {'fat': '4.5'}}]}"
    )
