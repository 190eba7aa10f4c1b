"""The engine on shipped factors alone."""

import pytest
from pytest import approx

from _glane.contracts.pig.gte import GTE
from _glane.contracts.pig.project import POSTS
from _glane.flows.examples.pig_herd import TWICE_A_WEEK, Herd
from tests.pig.farms import TYPICAL_KG, by_gte, change, compute, diagnostic, last, straw, year
from tests.pig_air.farms import messages


def treated(technique, **columns):
    return change(year(), "manure_units", kind="treatment", technique=technique, **columns)


def without(table, where):
    tables = year()
    return tables | {table: [row for row in tables[table] if where not in row.values()]}


def like_rmt():
    """The pigs of the RMT's excretion figures (CITEPA table 11): 8 to 31 kg, then to 118 kg, on two-phase feed."""
    tables = change(
        year(),
        "gte",
        pigs_per_sow_year=None,
        pigs_sold=5000,
        weaning_weight_kg=8,
        slaughter_weight_kg=118,
        feed_conversion=2.75,
    )
    change(tables, "gte", post_weaning_losses_pct=0, fattening_losses_pct=0)
    change(tables, "feeds", "post_weaning", eaten_t=5 * 23 * 1.7)
    return change(tables, "feeds", "fattening", eaten_t=5 * 87 * 2.76, crude_protein_pct=15.4)


def outdoor_sows():
    tables = change(
        without("manure_routes", "Truies"), "buildings", "Truies", floor="Plein air", manure_removal="Plein air"
    )
    return change(tables, "gte", mean_temperature_c=11)


def with_geep(tables, **posts):
    """GEEP at both ends, near what the engine gives for the typical farm."""
    usual = {"housing": 0.99, "storage_treatment": 0.53, "feed": 1.42, "energy": 0.06, "other_inputs": 0.04}
    ends = (("start", 2020, usual), ("end", 2025, usual | posts))
    rows = [
        diagnostic(stage, at, weight=TYPICAL_KG) | {f"{post}_kgco2e": kg * TYPICAL_KG for post, kg in each.items()}
        for stage, at, each in ends
    ]
    return by_gte(tables, geep=True) | {"diagnostics": rows}


def in_french(tables):
    """Its GTE is a file of its own, under French headers."""
    rows = [
        {GTE[name].label if name != "farm_id" else name: cell for name, cell in row.items()} for row in tables["gte"]
    ]
    return tables | {"gte": [], "gte_fr": rows}


FARMS = {
    "typical": by_gte(year()),
    "rmt": by_gte(like_rmt()),
    "outdoors": by_gte(outdoor_sows()),
    "straw": by_gte(straw()),
    "weekly": by_gte(
        change(year(herd=Herd(removal=TWICE_A_WEEK)), "buildings", "Engraissement", emptying_days=7),
        levers=["frequent_removal"],
    ),
    "near": by_gte(change(year(), "gte", feed_conversion=2.9, fattening_conversion=2.2)),
    "both": with_geep(year(), feed=1.0),
    "both_unchecked": with_geep(change(year(), "buildings", air_treatment="Biolaveur"), feed=1.3),
    "half_geep": by_gte(year()) | {"diagnostics": [diagnostic("start", 2020, 5)]},
    "english": by_gte(year(herd=Herd(conversion=2.6))),
    "french": in_french(by_gte(year(herd=Herd(conversion=2.6)))),
}
# Each farm's fault, with the words that its message must hold.
FAULTS = {
    "feed_left_out": (
        "indicators_disagree",
        "feed_conversion is",
        by_gte(change(year(), "feeds", "fattening", eaten_t=1100)),
    ),
    "sales": ("indicators_disagree", "pigs_per_sow_year is 25.3", by_gte(change(year(), "gte", pigs_sold=7000))),
    "sow_feed": ("indicators_disagree", "give 1220", by_gte(change(year(), "gte", feed_kg_per_sow_year=1500))),
    "live_weight": (
        "indicators_disagree",
        "live_weight_kg_per_sow_year",
        by_gte(change(year(), "gte", live_weight_kg_per_sow_year=2500)),
    ),
    "oversold": ("head_counts", "fattening", by_gte(change(year(), "gte", growers_sold=9000))),
    "no_sow_feed": ("missing_rows", "sows but feeds", by_gte(without("feeds", "sows"))),
    "no_piglet_places": (
        "missing_rows",
        "post_weaning but places",
        by_gte(change(year(), "places", "Post-sevrage", places=0)),
    ),
    "starved": ("underfed", "post_weaning", by_gte(change(year(), "feeds", "post_weaning", crude_protein_pct=9))),
    "no_protein": (
        "missing_engine_value",
        "Truie needs crude_protein_pct",
        by_gte(change(year(), "feeds", "sows", crude_protein_pct=None)),
    ),
    "formula": ("shares_not_100", "Charcutier", by_gte(without("feed_formulas", "Orge"))),
    "no_gain": ("missing_value", "orientation", by_gte(change(year(), "gte", fattening_gain_g_per_day=None))),
    "orientation": (
        "orientation_mismatch",
        "does not fit",
        by_gte(change(year(), "gte", orientation="finisher", pigs_sold=5)),
    ),
    "cooler": ("climate_differs", "climates", by_gte(change(year(), "gte", mean_temperature_c=10))),
    "nowhere": ("missing_engine_value", "temperature", by_gte(year(), department=None)),
    "generic": ("mixed_routes", "GEEP", by_gte(year(), reference="generic")),
    "dead_end": ("no_route", "Truies", by_gte(without("manure_routes", "Truies"))),
    "no_boiler": (
        "missing_engine_value",
        "Fosse needs boiler_pct",
        by_gte(treated("Méthanisation psychrophile", flare="no")),
    ),
    "no_type": ("missing_engine_value", "Fosse needs digester", by_gte(treated("Méthanisation"))),
    "practice": (
        "misplaced_practice",
        "Truies",
        by_gte(year() | {"practices": [{"unit": "Truies", "practice": "Litière raclée"}]}),
    ),
}
# A user's row that leaves a value blank.
BLANK = {"pig_scrubbers": [{"air_treatment": "Biolaveur", "air_nh3_factor": 0.7, "source": "made up"}]}


@pytest.fixture(scope="module")
def done():
    asked = by_gte(change(year(), "buildings", air_treatment="Biolaveur"))
    return compute(FARMS | {name: each[-1] for name, each in FAULTS.items()} | {"asked": asked}, factors=BLANK)


def test_a_typical_farm_lands_in_the_published_range_with_feed_first(done):
    result = last(done, "footprints", "typical")
    assert 1.9 < result["whole_kgco2e_per_kg"] < 3.1
    assert max(POSTS, key=lambda post: result[f"{post}_kgco2e"]) == "feed"
    assert done.table("findings", farm_id="typical").height == 0


def test_the_engine_is_not_the_certified_tool(done):
    assert (done.farm("weekly")["computed_by"], done.outcome("weekly", "certified_tool")) == ("glane", "unverified")
    assert done.warnings(farm_id="weekly") == {"housing_methane_reading", "change_without_lever"}


def test_excretion_meets_the_published_figures(done):
    per_pig = [
        last(done, "excretion", "rmt", animals=each)["stage_n_kg"] / 5000 for each in ("post_weaning", "fattening")
    ]
    assert per_pig == approx([0.55, 3.68], rel=0.025)
    # Between the 20.3 kg of two-phase and the 24.6 kg of standard feeding.
    assert 20.3 < last(done, "excretion", "typical", animals="sows")["stage_n_kg"] / 230 < 24.6


def test_a_stage_from_feed_to_store(done):
    """5,000 piglets eat 195.5 t at 18.3 % protein, 16.2 MJ/kg and 5.5 % ash, digested at 82 % and 83 %."""
    stage, room = (
        last(done, "excretion", "rmt", animals="post_weaning"),
        last(done, "housing", "rmt", building="Post-sevrage"),
    )
    n, om, mcf = stage["stage_n_kg"], 195_500 * 16.2 * (0.17 + 0.02) * 0.945 / 18.45, 0.37 * 60.8 / 182.5
    tan = n - 195_500 * 0.183 / 6.25 * 0.18
    assert (stage["stage_om_kg"], stage["stage_tan_kg"], stage["enteric_ch4_kg"]) == approx(
        (om, tan, 5000 * 23 / 0.47 / 365 * 1.5)
    )
    assert (room["ch4_kg"], room["nh3_n_kg"], room["n2o_n_kg"]) == approx(
        (om * 0.45 * 0.67 * mcf, tan * 0.27, n * 0.002)
    )
    left = n * (1 - 0.002 - 0.00007 - 0.0021) - tan * 0.27
    assert (room["liquid_n_kg"], room["liquid_tan_kg"]) == approx((left, tan * 0.73 + (left - tan * 0.73) * 0.1))
    assert room["liquid_potential_m3"] == approx(om * (1 - mcf) * 0.3017)
    store = last(done, "stores", "rmt", effluent="mixed_slurry")
    assert (store["ch4_kg"], store["nh3_n_kg"]) == approx(
        (store["potential_m3"] * 0.67 * 0.296, store["tan_kg"] * 0.11)
    )


def test_the_posts_count_each_gas_once(done):
    result, n2o = last(done, "footprints", "outdoors"), 44 / 28 * 273
    rooms, stores, stages = (
        done.table(name, farm_id="outdoors", year=2025).sum().row(0, named=True)
        for name in ("housing", "stores", "excretion")
    )
    sows = last(done, "excretion", "outdoors", animals="sows")
    outside = sows["stage_n_kg"] * (0.004 + 0.24 * 0.011) + sows["stage_tan_kg"] * 0.31 * 0.01
    inside = rooms["n2o_n_kg"] + (rooms["nh3_n_kg"] + rooms["no_n_kg"]) * 0.01
    methane = stages["enteric_ch4_kg"] + rooms["ch4_kg"] + sows["stage_om_kg"] * 0.19 * 0.67 * 0.0047
    assert result["housing_kgco2e"] == approx(methane * 27 + (outside + inside) * n2o)
    assert result["storage_treatment_kgco2e"] == approx(stores["ch4_kg"] * 27 + stores["nh3_n_kg"] * 0.01 * n2o)


def test_energy_feed_and_other_inputs(done):
    result = last(done, "footprints", "straw")
    assert result["energy_kgco2e"] == approx(230 * (950 * 0.0599 + 8 * 3.25))
    assert result["other_inputs_kgco2e"] == approx(104 * 110 * 2.8 + 300_000 * 0.057)
    assert result["live_weight_kg"] == approx(230 * 25.3 * 121 + 92 * 240)
    assert last(done, "rations", "straw", animals="sows")["ration_kgco2e"] == approx(280.6 * (440 + 30 * 0.0875))
    grown = (38 * 400 + 22 * 364 + 18 * 443 + 10 * 383 + 9.3 * 1138 + 0.3 * 10004 + 1.6 * 42 + 0.4 * (1258 + 121)) / 100
    assert last(done, "rations", "straw", animals="fattening")["made_kgco2e_per_t"] == approx(
        grown + 200 * 0.0875 + 41 * 0.0599 + 20.5 * 0.243
    )


def test_litter_adds_its_own_matter(done):
    room, om = (
        last(done, "housing", "straw", building="Engraissement"),
        last(done, "excretion", "straw", animals="fattening")["stage_om_kg"],
    )
    assert room["solid_potential_m3"] == approx((om * (1 - 0.37 * 121.7 / 182.5) + 300_000 * 0.843) * 0.2353)
    assert last(done, "housing", "weekly", building="Engraissement")["mcf_frac"] == approx(0.37 * 7 / 182.5)


def test_a_small_disagreement_is_a_warning(done):
    assert sorted(done.table("findings", farm_id="near", code="indicators_differ")["field"]) == [
        "fattening_conversion",
        "feed_conversion",
    ]


def test_geep_counts_and_the_engine_stands_beside_it(done):
    assert (done.farm("both")["computed_by"], done.term("both", "feed")) == (
        "GEEP",
        approx(0.42 * TYPICAL_KG * 5 / 1000),
    )
    assert done.table("cross_checks", farm_id="both").height == 10
    # Energy is off by half, but by too little of the whole to be told.
    assert done.table("cross_checks", farm_id="both", wide=True).select("year", "post").rows() == [(2025, "feed")]
    assert done.warnings(farm_id="both") == {"cross_check_gap"}


def test_a_parameter_that_only_the_cross_check_lacks_costs_no_credit(done):
    assert (done.farm("both_unchecked")["status"], done.warnings(farm_id="both_unchecked")) == (
        "credited",
        {"missing_factor"},
    )
    assert done.table("cross_checks", farm_id="both_unchecked").height == 0


def test_the_two_ends_never_mix_routes(done):
    assert (done.farm("half_geep")["gross_tco2e"], done.warnings(farm_id="half_geep")) == (
        approx(0, abs=1e-9),
        {"geep_incomplete"},
    )


@pytest.mark.parametrize("name", FAULTS)
def test_faults(done, name):
    code, words, _ = FAULTS[name]
    assert words in messages(done, name, code)
    assert done.farm(name)["status"] == "rejected"


def test_a_parameter_without_a_value_is_asked_for_by_the_option_that_needs_it(done):
    assert done.errors(farm_id="asked") == {"missing_factor"}
    assert "needs air_n2o_frac (Biolaveur)" in messages(done, "asked", "missing_factor")


def test_french_headers_give_the_same_result(done):
    assert done.farm("french")["gross_tco2e"] == approx(done.farm("english")["gross_tco2e"])
