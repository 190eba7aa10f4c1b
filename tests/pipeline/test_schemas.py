"""Pandera's schemas, as a run and an analyst use them, on made-up rows with known faults."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandera.config
import pandera.polars as pa
import polars as pl
import pytest
from pandera.errors import SchemaErrors, SchemaWarning

import glane
from _glane.contracts.findings import error, gather
from _glane.contracts.tables import Field, Reference, Rule, Table
from _glane.contracts.validation import user_schema, validate
from _glane.transforms import get_method, method_names

NEEDS_NOTE = Rule(error("needs_note", "Why?", "Pourquoi ?"), "note", (pl.col("head") > 900) & pl.col("note").is_null())
HERDS = Table(
    "herds",
    "Troupeaux",
    "A herd.",
    (
        Field("farm_id", "id", "Exploitation", "The farm.", required=True),
        Field("milk_kg", "number", "Lait", "Milk.", unit="kg", required=True, minimum=0, usual=(0, 100)),
        Field("head", "integer", "Têtes", "Cows.", maximum=1000),
        Field("note", "text", "Note", "Why."),
    ),
    key=("farm_id",),
    references=(Reference("farms", ("farm_id",)),),
    rules=(NEEDS_NOTE,),
)
FARMS = {"farms": pl.DataFrame({"farm_id": list("ABCDEF")})}
ROWS = [
    ("A", 10.0, 5, None),
    ("B", None, None, None),
    ("C", float("nan"), None, None),
    ("D", float("inf"), None, None),
    ("E", -1.0, 950, None),
    ("F", 101.0, None, None),
    ("F", 1.0, None, None),
    ("G", 1.0, None, None),
]
FAULTY = pl.DataFrame(ROWS, schema=HERDS.dtypes, orient="row").with_row_index("line")
FAULTS = [
    (1, "milk_kg", "missing_value"),
    (2, "milk_kg", "not_finite"),
    (3, "milk_kg", "not_finite"),
    (4, "milk_kg", "out_of_range"),
    (4, "note", "needs_note"),
    (5, "farm_id", "repeated_key"),
    (5, "milk_kg", "unusual_value"),
    (6, "farm_id", "repeated_key"),
    (7, "farm_id", "unmatched_row"),
]


def faults(frames=FARMS):
    return sorted(gather(validate(HERDS, FAULTY, frames))["line", "field", "code"].rows())


def failures(schema, frame):
    with pytest.raises(SchemaErrors) as raised:
        schema.validate(frame, lazy=True)
    return raised.value.failure_cases["index", "column", "check"].rows()


def test_each_failure_case_is_a_finding_on_its_cell():
    assert faults() == FAULTS


@pytest.mark.parametrize("line", [1, 2, 3, 4, 7])
def test_a_fault_is_found_where_it_is_the_only_one(line):
    found = gather(validate(HERDS, FAULTY.filter(pl.col("line").is_in([0, line])), FARMS))
    assert sorted(found["line", "field", "code"].rows()) == [each for each in FAULTS if each[0] == line]


def test_a_wrong_type_or_a_missing_column_raises_on_sound_rows():
    sound = FAULTY.head(1)
    assert validate(HERDS, sound, FARMS) == []
    for frame in (sound.cast({"head": pl.Int64}), sound.drop("milk_kg")):
        with pytest.raises(TypeError, match="herds breaks its contract"):
            validate(HERDS, frame, FARMS)


def test_threads_share_a_schema_but_not_their_references():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(faults, [FARMS, None] * 4)) == [FAULTS, FAULTS[:-1]] * 4


@pytest.mark.parametrize(
    "setting", [{"validation_enabled": False}, {"validation_depth": "SCHEMA_ONLY"}, {"validation_depth": "DATA_ONLY"}]
)
def test_no_setting_of_pandera_turns_a_check_off(setting):
    with pandera.config.config_context(**setting):
        assert faults() == FAULTS
        with pytest.raises(TypeError, match="herds breaks its contract"):
            validate(HERDS, FAULTY.cast({"note": pl.Int32}))


def test_another_backend_of_pandera_changes_nothing(monkeypatch):
    monkeypatch.setattr(pandera.config.CONFIG, "use_narwhals_backend", True)
    assert faults() == FAULTS


def test_a_rule_that_cannot_run_does_not_pass():
    table = Table("t", "", "", HERDS.fields, rules=(Rule(NEEDS_NOTE.fault, "note", pl.col("absent") > 0),))
    with pytest.raises(TypeError, match="absent"):
        validate(table, FAULTY)


def test_columns_carry_their_fields():
    columns = user_schema(HERDS).columns
    milk = columns["milk_kg"]
    assert (milk.dtype.type, milk.title, milk.description) == (pl.Float64, "Lait", "Milk.")
    assert milk.metadata == {"unit": "kg"}
    assert [check.name for check in milk.checks] == ["not_finite", "out_of_range", "unusual_value"]
    assert [each.nullable for each in columns.values()] == [False, False, True, True]


def test_an_analysts_frame_is_completed_and_loses_nothing():
    schema, herd = user_schema(HERDS), pl.DataFrame({"farm_id": ["A"], "milk_kg": [12], "mine": ["x"]})
    assert schema.validate(herd).to_dicts() == [
        {"farm_id": "A", "milk_kg": 12.0, "mine": "x", "head": None, "note": None}
    ]
    assert failures(schema, herd.with_columns(head=1.9)) == [(None, "head", "dtype('Int32')")]
    assert failures(schema, herd.with_columns(head=950).lazy()) == [(0, "note", "needs_note")]
    assert (None, "herds", "column_in_dataframe") in failures(schema, herd.drop("milk_kg"))
    with pytest.warns(SchemaWarning, match="unusual_value"):
        schema.validate(herd.with_columns(milk_kg=101))


def test_an_analyst_may_extend_a_schema():
    schema = user_schema(HERDS).add_columns({"price": pa.Column(float, pa.Check.gt(0))}).update_column("head", title="")
    herd = pl.DataFrame({"farm_id": ["A"], "milk_kg": [1.0], "head": [1001], "note": ["x"], "price": [0.0]})
    assert failures(schema, herd) == [(0, "head", "out_of_range"), (0, "price", "greater_than(0)")]


@pytest.mark.filterwarnings("ignore::pandera.errors.SchemaWarning")
@pytest.mark.parametrize("method", method_names())
def test_the_warehouses_inputs_fit_their_schemas(demo, method):
    with glane.connect(demo) as db:
        tables = {name: db.sql(f"FROM {method}.{name}").pl() for name in get_method(method).inputs}
    assert tables["farms"].height
    for name, rows in tables.items():
        assert glane.schema(method, name).validate(rows).equals(rows)


def test_an_unknown_name_is_told_the_choices():
    with pytest.raises(glane.GlaneError, match=r"no method 'milk'.*arable, biogas, dairy"):
        glane.schema("milk", "farms")
    with pytest.raises(glane.GlaneError, match=r"no input table 'crops'.*milk_production"):
        glane.schema("dairy", "crops")


def test_the_example_of_the_docs():
    page = (Path(__file__).parents[2] / "docs" / "queries.md").read_text(encoding="utf-8")
    exec(re.search(r"### Checking your own frame.*?```python\n(.*?)```", page, re.DOTALL)[1], names := {})
    assert names["faults"].rows() == [(1, "area_ha", "out_of_range")]
