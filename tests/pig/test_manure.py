"""Digestion, treatment and the other orientations, with made-up values for the parameters that have none."""

import pytest
from pytest import approx

from tests.pig.farms import by_gte, change, last, made_up, transform, year
from tests.pig_air.chains import options
from tests.pig_air.farms import COVERED, LITTER, route, unit

N2O, ELECTRICITY = 44 / 28 * 273, 0.0599
STANDARD = {"effluent": "standard_slurry"}


def through(technique, **columns):
    tables = change(year(), "manure_units", kind="treatment", technique=technique, **columns)
    tables["manure_units"] += [unit("Cuve", "store", COVERED), unit("Tas", "store", "Fumière couverte")]
    tables["manure_routes"] += [route("Fosse", "Cuve"), route("Fosse", "Tas", phase="solid")]
    return tables


def composting():
    tables = change(through("Fumier composté sans additifs bactériens"), "buildings", **LITTER, litter_t=100)
    change(tables, "manure_routes", "Fosse", phase="solid")["manure_routes"].pop()
    practices = (
        ("Engraissement", "Litière raclée"),
        ("Engraissement", "Maintenance soignée"),
        ("Fosse", "1 retournement"),
    )
    return tables | {"practices": [{"unit": name, "practice": practice} for name, practice in practices]}


def only(*kept, **gte):
    """The typical farm, with some of its stages."""
    tables = year()
    gone = {
        name
        for stage in (
            ("sows", "Truies"),
            ("post_weaning", "Post-sevrage"),
            ("fattening", "Engraissement", "Charcutier"),
        )
        if stage[0] not in kept
        for name in stage
    }
    tables = {name: [row for row in rows if not gone & set(row.values())] for name, rows in tables.items()}
    no_sows = (
        {}
        if "sows" in kept
        else dict.fromkeys(("sows", "sows_culled", "gilts_bought", "cull_weight_kg", "gilt_weight_kg"))
    )
    return change(tables, "gte", pigs_per_sow_year=None, **no_sows, **gte)


FARMS = {
    "cogeneration": through("Méthanisation", digester="autonomous_cogeneration"),
    "injection": through("Méthanisation", digester="autonomous_injection", separated_pct=40),
    "flared": through("Méthanisation psychrophile", boiler_pct=60, flare="yes"),
    "vented": through("Méthanisation psychrophile", boiler_pct=60, flare="no"),
    "aerobic": through("Nitrification-dénitrification"),
    "compost": composting(),
    "yard": change(year(), "buildings", "Engraissement", yard="yes", air_treatment="Biolaveur"),
    "finisher": only(
        "fattening",
        orientation="engraisseur",
        pigs_sold=5819,
        growers_bought=6049,
        weaning_weight_kg=None,
        feed_conversion=2.8,
    ),
    "breeder": only(
        "sows",
        orientation="naisseur",
        weaners_sold=6200,
        grower_weight_kg=None,
        slaughter_weight_kg=None,
        feed_conversion=5.2,
    ),
    "wean_to_finish": only(
        "post_weaning",
        "fattening",
        orientation="wean_to_finish",
        pigs_sold=5819,
        weaners_bought=6217,
        feed_conversion=2.56,
    ),
    "unbought": only("fattening", orientation="finisher", pigs_sold=5819, feed_conversion=2.05),
}


@pytest.fixture(scope="module")
def done():
    computed = transform({name: by_gte(each) for name, each in FARMS.items()}, factors=made_up(digester_yield_frac=0.8))
    assert set(computed.table("findings", severity="error")["farm_id"]) == {"unbought"}
    return computed


def test_a_digester_with_cogeneration(done):
    got = last(done, "digesters", "cogeneration", **STANDARD)
    potential, mass = got["potential_m3"], got["n_kg"] / 5.8
    biogas = potential * 0.8 / 0.759
    expected = {
        "transport_kgco2e": mass * 5 * 0.39965,
        "prestore_kgco2e": (potential * 0.296 * 0.67 * 27 + got["tan_kg"] * 0.11 * 0.01 * N2O) / 7,
        "running_kgco2e": mass * 5 * ELECTRICITY,
        "leak_kgco2e": 0.1 * biogas * (0.759 * 0.67 * 27 + 0.001 * 0.719 * 14 / 17 * 0.01 * N2O),
        "heating_kgco2e": 0.1 * biogas * 0.0041 * 27,
        "flare_kgco2e": 0.05 * biogas * 0.0041 * 27,
        "cogeneration_kgco2e": biogas * (1 - 0.1 - 0.05 - 0.1) * 10 * 0.001 * 0.67 * 27,
    }
    assert {name: got[name] for name in expected} == approx(expected)
    assert got["digester_kgco2e"] == approx(sum(expected.values()))


def test_digestate_is_stored_for_six_sevenths_of_the_period(done):
    got, store = last(done, "digesters", "cogeneration", **STANDARD), last(done, "stores", "cogeneration", **STANDARD)
    ammonia = got["tan_kg"] * 0.11 / 7 + got["biogas_m3"] * 0.001 * 0.719 * 14 / 17
    n, tan = got["n_kg"] - ammonia - got["biogas_m3"] * 0.002 * 1.184, (got["tan_kg"] - ammonia) * 1.11
    left = got["potential_m3"] * (1 - 0.296 / 7 - 0.8)
    assert [store[name] * 7 / 6 for name in ("n2o_n_kg", "nh3_n_kg", "ch4_kg")] == approx(
        [n * 0.005, tan * 0.11 * 0.2, left * 0.67 * 0.296]
    )


def test_a_remaining_potential_is_never_negative():
    as_printed = transform({"A": by_gte(FARMS["cogeneration"])}, factors=made_up())
    assert last(as_printed, "stores", "A", **STANDARD)["ch4_kg"] == 0


def test_injection_and_separation(done):
    got, heap = (
        last(done, "digesters", "injection", **STANDARD),
        last(done, "stores", "injection", unit="Tas", **STANDARD),
    )
    air, upgrading = 2 * (0.001 * 0.132 + 0.01 * ELECTRICITY), 0.3 * ELECTRICITY + 0.002 * 5 + 0.01 * 0.759 * 0.67 * 27
    assert (got["injection_kgco2e"], got["cogeneration_kgco2e"]) == approx((got["biogas_m3"] * (air + upgrading), 0))
    n, tan = got["digestate_n_kg"] * 0.4, got["digestate_tan_kg"] * 0.4
    assert got["separation_kgco2e"] == approx(got["mass_t"] * 0.4 * 3 * ELECTRICITY + n * 0.02 * 0.01 * N2O)
    expected = (n * 0.98 * 0.26, (tan - n * 0.02) * 0.18, got["digestate_potential_m3"] * 0.4 * 0.59)
    assert (heap["n_kg"], heap["tan_kg"], heap["potential_m3"]) == approx(expected)


def test_a_psychrophilic_digester_burns_or_vents_what_it_catches(done):
    flared, vented = (last(done, "covered_pits", name, **STANDARD) for name in ("flared", "vented"))
    made, escaping = flared["potential_m3"] * 0.296, 0.093 + 0.907 * 0.1
    n2o_n = flared["n_kg"] * 0.005 * escaping + flared["tan_kg"] * 0.11 * (0.093 + 0.4 * 0.1 * 0.907) * 0.01
    escaped, caught = made * escaping * 0.67 * 27 + n2o_n * N2O, made * 0.907 * 0.9
    assert flared["covered_pit_kgco2e"] == approx(escaped + caught / 0.727 * 0.0041 * 27)
    assert vented["covered_pit_kgco2e"] == approx(escaped + caught * (0.6 / 0.727 * 0.0041 + 0.4 * 0.67) * 27)


def test_a_treatment_ends_the_chain(done):
    got = last(done, "treatments", "aerobic", **STANDARD)
    assert got["treated_n_kg"] == approx(got["n_kg"] * (1 - 0.005 - 0.01 - 0.6))
    entering = done.table("treatments", farm_id="aerobic")["n_kg"].sum()
    assert last(done, "footprints", "aerobic")["storage_treatment_kgco2e"] == approx(
        entering * (0.005 + 0.01 * 0.01) * N2O
    )


def test_practices_multiply(done):
    stage, room = (
        last(done, "excretion", "compost", animals="fattening"),
        last(done, "housing", "compost", building="Engraissement"),
    )
    assert (room["n2o_n_kg"], room["nh3_n_kg"]) == approx(
        (stage["stage_n_kg"] * 0.01 * 4, stage["stage_tan_kg"] * 0.23 / 4)
    )
    heap = last(done, "treatments", "compost")
    assert (heap["treatment_ch4_kg"], heap["treatment_nh3_n_kg"]) == approx(
        (heap["potential_m3"] * 0.67 * 0.02 * 0.9, heap["n_kg"] * 0.3)
    )


def test_a_yard_takes_a_fifth_of_the_excreta_past_the_scrubber(done):
    stage, room = (
        last(done, "excretion", "yard", animals="fattening"),
        last(done, "housing", "yard", building="Engraissement"),
    )
    n, tan = stage["stage_n_kg"], stage["stage_tan_kg"]
    assert room["nh3_n_kg"] == approx(tan * (0.8 * 0.27 * 0.7 + 0.2 * 0.53))
    assert room["n2o_n_kg"] == approx(n * (0.8 * 0.002 + 0.2 * 0.02) + tan * 0.8 * 0.27 * 0.03)
    assert room["mcf_frac"] == approx(0.8 * 0.37 * 121.7 / 182.5 + 0.2 * 0.015)


def test_other_orientations_buy_and_sell_their_piglets(done):
    found = [last(done, "footprints", name) for name in ("finisher", "wean_to_finish", "breeder")]
    assert [each["other_inputs_kgco2e"] for each in found] == approx([6049 * 100, 6217 * 50, 104 * 110 * 2.8])
    assert [each["live_weight_kg"] for each in found] == approx([5819 * 121, 5819 * 121, 6200 * 7 + 92 * 240])


def test_a_finisher_cannot_leave_out_its_piglets(done):
    assert done.table("findings", farm_id="unbought", severity="error")["field"].to_list() == ["growers_bought"]


def test_every_heated_digester_takes_a_distance_of_table_13():
    distances = {(row["digester"].rpartition("_")[0], row["haul_km"]) for row in options("pig", "digesters")}
    assert {(kind, float(km)) for kind, km in distances} == {("on_farm", 5), ("autonomous", 5), ("territorial", 10)}
