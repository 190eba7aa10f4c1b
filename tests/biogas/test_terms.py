import math

import pytest

from tests.biogas.plants import BASELINE, plant, run

BY_HEAD = {"manure_t": "", "volatile_solids_pct": "", "head": 100}
# tCO2e for each kg of solids with a B0 of 1: 25 × 6.7e-4 × 0.94 × 10 % × 80 %
PER_KG = 0.0012596
# 100,000 m³ × 6.7e-4 t/m³ × 25
PRODUCED = 1675
TERMS = [
    ({}, "baseline", BASELINE),
    ({"manure": {"head": 5}}, "baseline", BASELINE),
    ({"manure": {"mcf_pct": ""}}, "baseline", BASELINE),
    ({"manure": {"mcf_pct": 17}}, "baseline", BASELINE * 1.7),
    (
        {"manure": BY_HEAD | {"animal": "Vaches laitières", "milk_kg_per_cow_year": 7000}},
        "baseline",
        PER_KG * 0.24 * 100 * (0.00053959 * 7000 + 2.50160227) * 365,
    ),
    ({"manure": BY_HEAD | {"volatile_solids_kg_per_head_year": 110}}, "baseline", PER_KG * 0.45 * 100 * 110),
    ({"manure": BY_HEAD | {"animal": "made_up"}}, "baseline", PER_KG * 0.2 * 100 * 150),
    ({}, "supplier_storage", 0),
    # 200 m³ of 10,000 is 7.3 days.
    (
        {"manure": {"stored_volume_m3": 200}},
        "supplier_storage",
        -BASELINE * (14.49 * math.expm1(-0.069 * 7.3) / 7.3 + 1),
    ),
    ({}, "transport", -4 * 10 * 0.43e-3),
    ({"waste": {2021: 100}}, "transport", -5 * 10 * 0.43e-3),
    ({"year": {"transport_option": 1}}, "transport", -4 * 30 * 0.28e-3),
    (
        {"year": {"transport_option": 1, "mean_speed_km_h": 40}, "trip": {"round_trip_min": ""}},
        "transport",
        -4 * 15 * 0.28e-3,
    ),
    ({"year": {"transport_option": 3, "flat_t_co2_per_delivery": 0.02}}, "transport", -4 * 0.02),
    ({"year": {"leak_option": 1, "leak_measured_t_ch4": 2}}, "leaks", -50),
    ({"year": {"leak_option": 2}}, "leaks", -0.1 * PRODUCED),
    ({}, "leaks", -0.02 * PRODUCED),
    ({"year": {"incident_t_ch4": 1}}, "leaks", -0.02 * PRODUCED - 25),
    ({"year": {"digestate_option": 1, "digestate_measured_t_ch4": 3}}, "digestate", -75),
    ({"year": {"digestate_option": 2, "digestate_t": 1000}}, "digestate", -2.2 * 25),
    ({}, "digestate", -0.03 * PRODUCED),
    ({}, "engine", -25),
    ({}, "flare", -0.5 * 6 * 25 / 1000),
    # Two trips of four lie after the start.
    ({"start": "2021-07-01"}, "baseline", BASELINE / 2),
    ({"start": "2021-07-01"}, "engine", -25 / 2),
    ({"start": "2021-07-01"}, "transport", -2 * 10 * 0.43e-3),
]
FAULTS = [
    ({"manure": {"volatile_solids_pct": ""}}, "volatile_solids_pct"),
    ({"manure": BY_HEAD}, "volatile_solids_kg_per_head_year"),
    ({"manure": BY_HEAD | {"animal": "dairy_cows"}}, "milk_kg_per_cow_year"),
    ({"manure": {"animal": "porks"}}, "animal"),
    ({"manure": {"manure_t": "beaucoup"}}, "manure_t"),
    ({"manure": {"removed_volume_m3": 0}}, "removed_volume_m3"),
    ({"trip": {"round_trip_km": ""}}, "round_trip_km"),
    ({"trip": {"round_trip_min": ""}, "year": {"transport_option": 1}}, "round_trip_min"),
    ({"trip": {"supplier_id": "S2"}}, "supplier_id"),
    ({"year": {"transport_option": 3}}, "flat_t_co2_per_delivery"),
    ({"year": {"leak_option": 1}}, "leak_measured_t_ch4"),
    ({"year": {"digestate_option": 2}}, "digestate_t"),
    ({"year": {"methane_produced_m3": ""}}, "methane_produced_m3"),
    ({"year": {"engine_measured_t_ch4": ""}}, "engine_measured_t_ch4"),
]


def measured(farm_id, *values):
    rows = plant(farm_id, range(2021, 2021 + len(values)))
    for row, value in zip(rows["plant_years"], values, strict=True):
        row["engine_measured_t_ch4"] = value
    return rows


@pytest.fixture(scope="module")
def result():
    animal = {"animal": "made_up", "b0_m3_per_kg": 0.2, "volatile_solids_kg_per_head_year": 150, "source": "Made up"}
    return run(
        *(plant(f"T{number}", **change) for number, (change, _, _) in enumerate(TERMS)),
        *(plant(f"F{number}", **change) for number, (change, _) in enumerate(FAULTS)),
        measured("A", 1, 1.2, 1.1, "", ""),
        measured("B", 1, 1, ""),
        measured("C", 1, 1, 1, "", "", ""),
        factors={"biogas_animals": [animal]},
    )


@pytest.mark.parametrize("number", range(len(TERMS)))
def test_term(result, number):
    _, term, expected = TERMS[number]
    assert result.term(f"T{number}", term) == pytest.approx(expected)


@pytest.mark.parametrize("number", range(len(FAULTS)))
def test_an_option_asks_for_what_it_lacks_by_name(result, number):
    assert set(result.table("findings", farm_id=f"F{number}", severity="error")["field"]) == {FAULTS[number][1]}


def test_leakage_takes_a_tenth(result):
    farm = result.farm("T0")
    assert farm["certifiable_tco2e"] == pytest.approx(0.9 * farm["gross_tco2e"])


def test_little_digestate_is_told_with_the_result_on_the_whole_intake(result):
    # 8,000 t × 2.2 kg × 25
    assert "440.00 tCO2e instead of 55.00" in result.table("findings", code="little_digestate")["message"].item()


def test_the_engine_may_be_measured_every_third_year_after_three_measurements(result):
    assert result.term("A", "engine", year=2025) == pytest.approx(-1.2 * 25)
    assert result.outcome("A", "engine_measures_similar") == "unverified"
    assert result.errors(farm_id="B") == result.errors(farm_id="C") == {"missing_value"}
