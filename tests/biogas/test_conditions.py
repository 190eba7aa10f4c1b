import pytest

from _glane.contracts.biogas import CONDITIONS
from tests.biogas.plants import BASELINE, plant, run
from tests.harness import TONNES_ONLY

CASES = [
    # 2,000 t of waste in 10,000 t is exactly 20 %.
    ({"waste": {2021: 2000}}, "co_substrate_share", "met"),
    ({"waste": {2021: 2001}}, "co_substrate_share", "failed"),
    ({}, "reference_storage", "unverified"),
    ({"reference_storage_days": 30}, "reference_storage", "met"),
    ({"reference_storage_days": 90, "manure": {"reference_storage_days": 29}}, "reference_storage", "failed"),
    ({"mean_temperature_c": 5.1}, "temperature", "met"),
    ({"manure": {"mean_temperature_c": 5}}, "temperature", "failed"),
    ({}, "traceability", "met"),
    ({"trip": {"tonnes": 1700}}, "traceability", "unverified"),
    ({"manure": {"mcf_pct": 17}}, "higher_mcf", "unverified"),
    ({"manure": {"mcf_pct": 17, "mcf_grounds": "Litière profonde"}}, "higher_mcf", "met"),
    ({"quality_manual": "no"}, "quality_manual", "failed"),
    ({}, "stationary_flare", "unverified"),
    *(({name: "no"}, name, "failed") for name in CONDITIONS),
]


def without(rows, table, year):
    return rows | {
        table: [row for row in rows[table] if str(year) not in f"{row.get('year')}{row.get('delivered_on')}"]
    }


@pytest.fixture(scope="module")
def result():
    losing = plant("keeps_loss", (2021, 2022), waste={2022: 3000})
    losing["plant_years"][1]["engine_measured_t_ch4"] = 10
    stranger = plant("stranger")
    stranger["deliveries"].append(stranger["deliveries"][0] | {"supplier_id": "S9"})
    return run(
        *(plant(f"C{number}", **change) for number, (change, _, _) in enumerate(CASES)),
        plant("loses_year", (2021, 2022), waste={2022: 3000}),
        plant("gap", trip={"tonnes": 1700}),
        without(plant("no_register", (2021, 2022)), "deliveries", 2022),
        without(plant("no_balance", (2021, 2022)), "plant_years", 2022),
        losing,
        stranger,
        *at_odds(),
        *by_head_count(),
        *from_july(),
        *with_blanks(),
    )


@pytest.mark.parametrize("number", range(len(CASES)))
def test_condition(result, number):
    _, criterion, outcome = CASES[number]
    assert result.outcome(f"C{number}", criterion) == outcome
    assert result.farm(f"C{number}")["status"] == ("ineligible" if outcome == "failed" else "credited")


def yearly(result, farm, year):
    return result.table("reduction_terms", farm_id=farm, year=year)["gross_tco2e"].sum()


def test_a_year_above_the_ceiling_loses_its_gain(result):
    first, second = (yearly(result, "loses_year", year) for year in (2021, 2022))
    assert result.table("rebates", farm_id="loses_year").select("rebate", "tco2e").rows() == [
        ("co_substrate", pytest.approx(second)),
        ("leakage", pytest.approx(0.1 * first)),
    ]
    assert result.farm("loses_year")["gross_tco2e"] == pytest.approx(first + second)


def test_a_year_above_the_ceiling_keeps_its_loss(result):
    first, second = (yearly(result, "keeps_loss", year) for year in (2021, 2022))
    assert second < 0
    assert result.farm("keeps_loss")["certifiable_tco2e"] == pytest.approx(0.9 * (first + second))


def test_a_gap_with_the_register_names_both_amounts(result):
    finding = result.table("findings", farm_id="gap", code="register_gap").row(0, named=True)
    assert "8000 t" in finding["message"] and "6800 t" in finding["message"]
    assert (finding["file"], finding["value"]) == ("inputs/p/supplier_manure.csv", "S1")
    assert result.warnings(farm_id="stranger") == {"undeclared_manure"}


@pytest.mark.parametrize("farm", ["no_register", "no_balance"])
def test_a_year_needs_every_table(result, farm):
    assert result.errors(farm_id=farm) == {"incomplete_year"}


def test_every_plant_is_audited(result):
    assert result.table("audit_sample").height == result.table("farm_reductions").height


def test_a_plant_is_provisional_until_the_end_of_the_crediting_period():
    result = run(
        plant("A", (2021, 2022, 2023)), plant("B"), settings="start = 2021-01-01\nend = 2022-12-31", **TONNES_ONLY
    )
    assert (result.farm("A")["provisional"], result.farm("B")["provisional"]) == (False, True)
    assert set(result.table("reduction_terms", farm_id="A")["year"]) == {2021, 2022}


def at_odds():
    stopped = plant("stopped", trip={"tonnes": 4000})
    del stopped["deliveries"][2:]
    return (
        stopped,
        plant("volume", manure={"removed_volume_m3": 3000}),
        plant("head", manure={"head": 10000, "volatile_solids_kg_per_head_year": 110}),
        plant("early", start="2020-12-31", years=(2020, 2021)),
        plant("sound"),
    )


def test_figures_that_do_not_bear_each_other_out_are_told(result):
    assert result.warnings(farm_id="stopped") == {"idle_register"}
    assert result.warnings(farm_id="volume") == {"volume_differs"}
    assert result.warnings(farm_id="head") == {"solids_differ"}
    assert "early_start" in result.warnings(farm_id="early")
    assert result.warnings(farm_id="sound") == set()


def by_head_count():
    herd = {"manure_t": "", "volatile_solids_pct": "", "head": 1000, "volatile_solids_kg_per_head_year": 500}
    late = plant("late", manure=herd, start="2021-07-01")
    del late["deliveries"][:2]
    return plant("whole", manure=herd), late


def test_a_head_count_earns_only_the_days_inside_the_period(result):
    assert result.term("late", "baseline") == pytest.approx(result.term("whole", "baseline") * 184 / 365)


def from_july():
    kept, cut, two = (plant(name, start="2021-07-01") for name in ("kept", "cut", "two"))
    half = plant("half", manure={"manure_t": 5000, "removed_volume_m3": 5000}, start="2021-07-01")
    del cut["deliveries"][:2], half["deliveries"][:2]
    first = half["supplier_manure"][0] | {"farm_id": "two"}
    two["supplier_manure"] = [first, first | {"supplier_id": "S0"}, first | {"supplier_id": "S2", "delivered_pct": 0}]
    for line in two["deliveries"][:2]:
        line["supplier_id"] = "S0"
    return kept, cut, half, two


def test_part_of_a_year_counts_what_each_supplier_delivered_inside(result):
    """Of the 8,000 t declared, two trips of 2,000 t come after 1 July."""
    for name in ("kept", "cut", "half", "two"):
        assert result.term(name, "baseline") == pytest.approx(BASELINE * 4000 / 8000)
    assert result.term("two", "baseline", system_id="S0") == 0


def with_blanks():
    herd = {"head": 3000, "volatile_solids_kg_per_head_year": 180}
    return (
        plant("both", manure=herd),
        plant("no_solids", manure=herd | {"volatile_solids_pct": ""}),
        plant("no_tonnes", manure=herd | {"manure_t": ""}),
        plant("neither", manure=herd | {"manure_t": "", "volatile_solids_pct": ""}),
    )


def test_a_blank_that_turns_a_row_to_method_2_is_told(result):
    assert result.term("no_solids", "baseline") == pytest.approx(BASELINE * 3000 * 180 / (10_000_000 * 0.05))
    told = result.table("findings", code="method_2_applied").select("farm_id", "field")
    assert sorted(told.rows()) == [("no_solids", "volatile_solids_pct"), ("no_tonnes", "manure_t")]


def test_a_plant_that_starts_after_the_closed_year_owes_no_data():
    result = run(
        plant("A"), plant("B", (), start="2022-03-01"), settings="start = 2021-01-01\nclosed = 2021", **TONNES_ONLY
    )
    assert (result.exit_status, result.farm("B")["certifiable_tco2e"]) == (0, 0)
    assert result.warnings(farm_id="B") == {"not_started"}
