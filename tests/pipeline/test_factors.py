import pytest

import glane
from _glane import factors
from _glane.contracts.findings import IS_ERROR, gather
from _glane.contracts.validation import validate
from _glane.flows.ingest.overrides import factor_tables
from _glane.transforms import get_method, method_names
from tests.dairy.herds import herd, run, tonnes
from tests.harness import TONNES_ONLY, write

TABLES = {each.name: each for name in method_names() for each in factor_tables(get_method(name))}


def gwp(value, **more):
    return [{"name": "GWP_CH4", "value": value, "source": "A made-up revision", **more}]


@pytest.mark.parametrize("name", TABLES)
def test_a_shipped_table_keeps_its_contract_and_every_row_has_a_standing(name):
    rows = factors.shipped(TABLES[name])
    assert gather(validate(TABLES[name].table, rows)).filter(IS_ERROR)["message"].to_list() == []
    assert set(rows["standing"]) <= {"method", "cited", "stand_in"}


@pytest.mark.parametrize("name", TABLES)
def test_a_shipped_range_has_two_ends(name):
    table, rows = TABLES[name], factors.shipped(TABLES[name])
    for field in (each for each in table.values if each.kind == "number"):
        low, high = (rows[each] for each in table.bounds(field.name))
        assert low.is_null().to_list() == high.is_null().to_list()


@pytest.mark.parametrize(
    ("name", "key", "column", "ends", "origin"),
    [
        # 0.243 kg of NH3 is 0.243 × 14 / 17 kg of N.
        ("mineral_fertilisers", "Urée", "volatilised_frac", (0.166, 0.2001), "MAELIA"),
        # 1.3 kg of residues per kg of grain is an index of 1 / 2.3.
        ("crops", "Blé d'hiver", "harvest_index", (0.435, 0.479), "residue-to-yield"),
        ("pig_ingredients", "Tourteau de soja", "kgco2e_per_t", (480, 1731), "other variants"),
    ],
)
def test_a_range_says_where_it_comes_from(name, key, column, ends, origin):
    table = TABLES[name]
    row = factors.shipped(table).filter(**{table.key_names[0]: key})
    assert row.select(table.bounds(column)).row(0) == ends
    assert origin in row["source"].item()


def test_every_shipped_organic_product_has_both_its_nitrogen_and_its_carbon():
    nitrogen, carbon = (
        set(factors.shipped(TABLES[name])["product"]) for name in ("organic_fertilisers", "amg_organic_products")
    )
    assert nitrogen == carbon >= {"Compost de fumier de volaille", "Fiente de dinde"}


def test_a_project_overrides_the_workspace_which_overrides_the_shipped_row():
    workspace = run(herd("A"), factors={"dairy_constants": gwp(28)})
    assert workspace.term("A", "enteric_methane") == pytest.approx(tonnes(5, 365) * 28 / 25)
    both = run(herd("A"), factors={"dairy_constants": gwp(28), "p/dairy_constants": gwp(27)}, **TONNES_ONLY)
    assert both.term("A", "enteric_methane") == pytest.approx(tonnes(5, 365) * 27 / 25)


def test_each_method_keeps_its_own_warming_potential():
    result = run(herd("A"), factors={"biogas_constants": gwp(28)}, **TONNES_ONLY)
    assert result.term("A", "enteric_methane") == pytest.approx(tonnes(5, 365))


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        (gwp(28, name="gwp_methane"), "unknown_factor"),
        (gwp("vingt"), "not_a_number"),
        (gwp(-28), "factor_sign"),
        (gwp(28, unit="t"), "factor_unit"),
        (gwp(28, source=""), "missing_value"),
        (gwp(10, name="generic_rebate_frac"), "out_of_range"),
        (gwp(28) + gwp(27, name="gwp_ch4"), "repeated_key"),
    ],
)
def test_a_faulty_override_stops_the_run(rows, code):
    with pytest.raises(glane.GlaneError) as stop:
        run(herd("A"), factors={"dairy_constants": rows})
    assert {each["code"] for each in stop.value.findings} == {code}


def test_the_list_is_filtered_and_shows_users_rows(tmp_path):
    write(tmp_path, "dairy", herd("A"), factors={"dairy_constants": gwp(28)})
    own = glane.factors(tmp_path, standing="user")
    assert own.select("key", "value", "unit").rows() == [("gwp_ch4", 28, "kg CO2e/kg CH4")]
    assert glane.factors(method="dairy", search="gwp")["value"].to_list() == [25]
    with pytest.raises(glane.GlaneError, match="dairy"):
        glane.factors(method="diary")
