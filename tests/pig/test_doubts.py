"""Causes, doubts, and the gains that table 4 does not list. The default GEEP farm is at 3 kg CO2e per kg."""

import pytest
from pytest import approx

from _glane.flows.examples.pig_herd import TWICE_A_WEEK, Herd
from tests.harness import TONNES_ONLY
from tests.pig.farms import TYPICAL_KG, by_gte, change, compute, diagnostic, farm, made_up, nitrogen, straw, year
from tests.pig_air.farms import COVERED, messages, route, unit

START, END = diagnostic("start", 2020), diagnostic("end", 2025, 0.9)
EQUIPPED = {"digestate_covered": "yes", "automatic_flare": "yes"}
CLEAN_SOYA = "Tourteau de soja non déforestant"
REMOVAL = ["digestion_psychrophilic", "frequent_removal"]


def eco(**more):
    """The last year of an honest farm whose one lever is low-impact feed."""
    return year(herd=Herd(soya=CLEAN_SOYA, **more))


def weighed(ratio):
    """GEEP finds the same emissions as on the typical weight, in which feed falls by about as much as in the engine."""
    last = diagnostic("end", 2025, 0.88, TYPICAL_KG) | {"live_weight_kg": TYPICAL_KG * ratio}
    return by_gte(eco(), geep=True) | {"diagnostics": [diagnostic("start", 2020, weight=TYPICAL_KG), last]}


def unstored(tables):
    return change(tables, "manure_units", technique="Pas de stockage")


def partly_unstored(pct, tables):
    tables["manure_units"].append(tables["manure_units"][0] | unit("Champ", "store", "Pas de stockage"))
    ways = (("Fosse", 100 - pct), ("Champ", pct))
    routes = [row | {"destination": to, "share_pct": share} for row in tables["manure_routes"] for to, share in ways]
    return tables | {"manure_routes": routes}


def short_of_feed(frac, herd=None, start=None, levers=("misting",)):
    tables = year(herd=herd)
    tables["feeds"][-1]["eaten_t"] -= frac * sum(row["eaten_t"] for row in tables["feeds"])
    return by_gte(tables, start, levers=[*levers, "feed_conversion"])


def digesting_short_of_feed(frac, start=None):
    return short_of_feed(frac, Herd(covered_pit=True), start, ["digestion_psychrophilic"])


def two_sow_feeds():
    tables = year("start")
    tables["feeds"][0]["eaten_t"] /= 2
    tables["feeds"].append(tables["feeds"][0] | {"feed": "Allaitante"})
    return tables


def all_lower(frac):
    """Feed falls by 0.1 kg per kg, and two other posts by this share of their 0.5."""
    return farm(START, END | dict.fromkeys(("housing_kgco2e", "storage_treatment_kgco2e"), 50_000 * (1 - frac)))


def fattened_in(places):
    return by_gte(change(year(), "places", "Engraissement", places=places))


def digested(store):
    tables = change(
        year(), "manure_units", kind="treatment", technique="Méthanisation", digester="autonomous_injection"
    )
    tables["manure_units"].append(unit("Cuve", "store", store))
    tables["manure_routes"].append(route("Fosse", "Cuve"))
    return tables


def produced(weight):
    return farm(tables={"production": [{"year": at, "live_weight_kg": weight} for at in range(2021, 2025)]})


def spreading(kg, area, end=None):
    rows = [nitrogen(at, kg, area) for at in (2020, 2025)]
    return (by_gte(end) if end else farm()) | {"nitrogen": rows}


def corrected(at, past):
    pair = {"collective_past_kgco2e_per_kg": past, "collective_year_kgco2e_per_kg": 3}
    return farm(diagnostic("start", at), diagnostic("end", 2025, 0.8), **pair)


def renamed(tables):
    for name, column in (("buildings", "building"), ("places", "building"), ("manure_routes", "source")):
        for row in tables[name]:
            row[column] += " neuf"
    return tables


def removing(start=None, end=None, levers=REMOVAL):
    return by_gte(end or year(herd=Herd(covered_pit=True, removal=TWICE_A_WEEK)), start, levers=levers)


def without_pregnant_sows():
    tables = eco()
    return tables | {"places": tables["places"][2:]}


def half_digested():
    tables = year(herd=Herd(covered_pit=True, removal=TWICE_A_WEEK))
    tables["manure_units"].append(unit("Cuve", "store", "Fosse non couverte"))
    ways = [row | {"destination": to, "share_pct": 50} for row in tables["manure_routes"] for to in ("Fosse", "Cuve")]
    return tables | {"manure_routes": ways}


def declared(stage, **cells):
    return change(year(stage), "feeds", "fattening", **cells)


# Each doubt: a farm that has it, words of its message, and a farm short of it. Then the tonnes at stake, where shown.
DOUBTS = {
    # A post's noise is at most 1 % of the indicator, or 3,000 kg a year.
    "no_lever": (
        farm(START, END | {"housing_kgco2e": 43_000}),
        "35.00 tCO2e before rebates come from housing_post",
        farm(START, END | {"housing_kgco2e": 47_500}),
        35,
    ),
    # All noise is at most half of what the levers give: 5,000 kg a year beside the 10,000 of feed.
    "no_lever together": (all_lower(0.054), "storage_treatment_post", all_lower(0.046), 27),
    "no_lever removal": (
        farm(START, END | {"housing_kgco2e": 30_000}, levers=["low_impact_feed", "frequent_removal"]),
        "housing_post",
        farm(START, END | {"housing_kgco2e": 30_000}, levers=["low_impact_feed", *REMOVAL]),
        100,
    ),
    # 5 % of 3 kg, on 100 t for 5 years.
    "no_lever corrected": (corrected(2019, 3.15), "corrective_factor", corrected(2021, 3.02), 75),
    "no_lever herd": (by_gte(eco(conversion=2.6)), "from herd", by_gte(eco(conversion=2.69))),
    "no_lever protein": (
        by_gte(change(eco(), "feeds", "sows", crude_protein_pct=12.5)),
        "The N in the feed of sows goes from 23.2 to 20 kg/t",
        by_gte(change(eco(), "feeds", "sows", crude_protein_pct=12.5), levers=["low_impact_feed", "low_protein_feed"]),
    ),
    "no_lever fitting": (removing(levers=["digestion_psychrophilic", "misting"]), "frequent_removal", removing()),
    # Table 4 gives low-impact feed 10 %, and the margin makes 12.5 % of 3 kg.
    "implausible_gain": (
        farm(diagnostic("start", 2020, 2), diagnostic("end", 2025, 1.45)),
        "lowers the indicator by 13.8 %",
        farm(diagnostic("start", 2020, 2), diagnostic("end", 2025, 1.55)),
        275,
    ),
    "implausible_gain post": (
        farm(START, END | {"storage_treatment_kgco2e": 4_000}, levers=["low_impact_feed", *REMOVAL]),
        "from 0.5 to 0.04",
        farm(START, END | {"storage_treatment_kgco2e": 6_000}, levers=["low_impact_feed", *REMOVAL]),
        230,
    ),
    # The mean of 4 × 131 and 100 t is 24.8 t too high, at 0.1 kg per kg for 5 years.
    "production_grew": (produced(131_000), "1.31 times", produced(129_000), 12.4),
    "cross_check_weight": (weighed(1.04), "gives 726179", weighed(1.02)),
    "cross_check_gain": (
        weighed(1) | {name: by_gte(year())[name] for name in ["feed_formulas"]},
        "by 0 from",
        weighed(1),
    ),
    "sites_added": (
        farm(START | {"sites": "A"}, END | {"sites": "A B"}),
        "lacks: B",
        farm(START | {"sites": "C D"}, END | {"sites": "D C"}),
        50,
    ),
    "stage_dropped": (
        farm(START | {"orientation": "wean_to_finish"}, END | {"orientation": "finisher"}),
        "wean_to_finish to finisher",
        farm(START | {"orientation": "finisher"}, END | {"orientation": "finisher"}),
        50,
    ),
    "version_basis": (farm(START, END | {"tool_version": "4"}), "GEEP, 4", farm(), 50),
    # 100 t of pigs give 3,000 kg N, which is above the ceiling on 17 ha and not on 18.
    "nitrogen_produced": (spreading(1400, 17), "about 3000", spreading(1400, 18), 50),
    "nitrogen_produced engine": (spreading(12_000, 100, eco()), "declares 12000", spreading(17_000, 100, eco())),
    "thin_record": (farm(tables={"nitrogen": [nitrogen(2020)]}), "row of 2025", spreading(15_000, 100), 50),
    "thin_record places": (by_gte(without_pregnant_sows()), "of its stage's places", by_gte(renamed(eco()))),
    "conversion_drift": (short_of_feed(0.011), "falls 1.1 % more", short_of_feed(0.009)),
    "conversion_drift beside a digester": (digesting_short_of_feed(0.032), "3.2 %", digesting_short_of_feed(0.028)),
    "conversion_drift with a feed fewer": (
        digesting_short_of_feed(0.015, two_sow_feeds()),
        "1.5 %",
        digesting_short_of_feed(0.009, two_sow_feeds()),
    ),
    "conversion_drift with culls left out": (
        removing(change(year("start"), "gte", sows_culled=9)),
        "2.8 %",
        removing(change(year("start"), "gte", sows_culled=75)),
    ),
    "feed_basis": (
        by_gte(declared("end", footprint_kgco2e_per_t=440)),
        "footprint_kgco2e_per_t is declared for 0 % of the feed of fattening",
        by_gte(change(year(), "feeds", "sows", footprint_kgco2e_per_t=400)),
    ),
    "own_value_far": (
        by_gte(declared("end", footprint_kgco2e_per_t=420), declared("start", footprint_kgco2e_per_t=500)),
        "falls by 16 %, and that of its formulas by 0 %",
        by_gte(declared("end", footprint_kgco2e_per_t=460), declared("start", footprint_kgco2e_per_t=500)),
    ),
    "own_value_far emptying": (
        removing(change(year("start"), "buildings", "Engraissement", emptying_days=180)),
        "every 180 days, where 122",
        removing(change(year("start"), "buildings", "Engraissement", emptying_days=130)),
    ),
    # 118,500 kWh at 0.0599, for 5 years.
    "implausible_change": (
        by_gte(change(year(), "gte", electricity_kwh=100_000), levers=["efficient_heating"]),
        "electricity",
        by_gte(change(year(), "gte", electricity_kwh=150_000), levers=["efficient_heating"]),
        118_500 * 0.0599 * 5 / 1000,
    ),
    "implausible_feed": (
        by_gte(*(change(each, "feeds", "sows", energy_digestibility_pct=60) for each in (eco(), year("start")))),
        "undigested matter of sows",
        by_gte(eco()),
    ),
}
# A change that is no lever, beside low-impact feed: the farm keeps what the feed alone earns.
UNLISTED = {
    "no storage": unstored(eco()),
    "some storage": partly_unstored(16, eco()),
    "scrubber": change(eco(), "buildings", air_treatment="Laveur acide"),
    "removal": eco(removal=TWICE_A_WEEK),
    "removal in a new building": renamed(eco(removal=TWICE_A_WEEK)),
    "emptying": change(eco(), "buildings", emptying_days=20),
}
DIGESTERS = {
    "covered": by_gte(digested(COVERED), **EQUIPPED),
    "open": by_gte(digested("Fosse non couverte"), **EQUIPPED),
    "unstored": by_gte(digested("Pas de stockage")),
}
OTHERS = {
    "eco": by_gte(eco()),
    "removal declared": by_gte(eco(removal=TWICE_A_WEEK), levers=["low_impact_feed", "frequent_removal"]),
    "removal by GEEP": by_gte(eco(removal=TWICE_A_WEEK), geep=True)
    | {"diagnostics": [START, END | {"housing_kgco2e": 45_000}]},
    "removal digested": removing(),
    "drift beside a gain": short_of_feed(0.014, Herd(conversion=2.68)),
    "half digested": removing(end=half_digested()),
    "slip in the reference": removing(change(year("start"), "feeds", "sows", energy_digestibility_pct=41.5)),
    # 5,819 pigs leave and 5,819 ÷ 0.962 enter, for 90 kg at 830 g a day: 1,763 are present, or 1.15 × 1,533.
    "crowded": fattened_in(1530),
    "full": fattened_in(1535),
    "early": farm(START, diagnostic("end", 2023, 0.9), end="2023-01-15", structure_change="expropriation"),
    "on time": farm(START, END | {"completed_on": "2025-10-15"}),
}


@pytest.fixture(scope="module")
def done():
    farms = {name: each[0] for name, each in DOUBTS.items()} | {f"not {name}": each[2] for name, each in DOUBTS.items()}
    farms |= {name: by_gte(end) for name, end in UNLISTED.items()} | DIGESTERS | OTHERS
    computed = compute(farms, calendar=False)
    assert computed.errors() == set()
    return computed


def causes(done, name):
    return dict(done.table("causes", farm_id=name)["cause", "gross_tco2e"].rows())


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_is_raised_beyond_its_bound(done, name):
    code, (_, words, _, *stake) = name.split()[0], DOUBTS[name]
    raised = done.table("doubts", farm_id=name, code=code)
    assert words in " ".join(raised["message"])
    assert done.table("doubts", farm_id=f"not {name}", code=code).is_empty()
    assert done.farm(f"not {name}")["status"] == "credited"
    if stake:
        assert done.farm(name)["in_doubt_tco2e"] == approx(stake[0])


@pytest.mark.parametrize("name", [*UNLISTED, "removal declared"])
def test_a_change_that_is_no_lever_earns_nothing(done, name):
    result = done.farm(name)
    assert result["certifiable_tco2e"] == approx(done.farm("eco")["gross_tco2e"])
    assert result["gross_tco2e"] > result["certifiable_tco2e"]
    assert result["in_doubt_tco2e"] == 0
    assert "change_without_lever" in done.warnings(farm_id=name)


def test_the_gte_sizes_what_geep_loses_up_to_the_post(done):
    """Housing gains 25 t in GEEP, and the engine's removal more. The store's loss is given back in proportion."""
    traced = dict(done.table("unlisted_gains", farm_id="removal")["post", "unlisted_tco2e"].rows())
    given_back = -25 * traced["storage_treatment"] / traced["housing"]
    assert 0 < given_back < 10
    assert done.farm("removal by GEEP")["certifiable_tco2e"] == approx(50 + given_back)


def test_a_blend_that_lacks_a_factor_does_not_lose_the_rebate():
    """The removal is described on the new floor alone, and the reference's floor is put back."""
    own = {"manure_removal": "Vidange fictive", "removal_days": 3, "source": "made up"}
    whole = dict.fromkeys(("removal_nh3_factor", "removal_ch4_factor", "liquid_tan_frac", "liquid_organic_frac"), 1)
    whole |= {"liquid_om_frac": 1, "fattening_effluent": "fresh_slurry"}
    removals = [own | whole | {"floor": "Caillebotis partiel"}, own | {"floor": "Caillebotis intégral"}]
    end = half_digested()
    change(end, "buildings", "Engraissement", floor="Caillebotis partiel", manure_removal="Vidange fictive")
    by_geep = by_gte(end, geep=True, levers=REMOVAL) | {"diagnostics": [START, END | {"housing_kgco2e": 45_000}]}
    done = compute({"engine": removing(end=end), "geep": by_geep}, factors={"pig_removals": removals}, **TONNES_ONLY)
    assert (done.farm("engine")["status"], done.errors(farm_id="engine")) == ("rejected", {"missing_factor"})
    # The 25 t of housing go whole, and the 50 of feed stay.
    assert done.farm("geep")["certifiable_tco2e"] == approx(50)


def test_a_rebate_for_a_practice_is_told_too():
    careful = {"practices": [{"unit": "Engraissement", "practice": "Maintenance soignée"}]}
    own = [row | {"practice_n2o_factor": 0.5} for row in made_up()["pig_practices"]]
    farms = {"A": by_gte(change(straw(), "gte", electricity_kwh=150_000) | careful, straw("start"))}
    done = compute(farms, factors={"pig_practices": own}, **TONNES_ONLY)
    taken = done.table("rebates", rebate="unlisted_change")["tco2e"].item()
    told = done.table("findings", code="change_without_lever")["message"].item()
    assert "practice" in told and f" {taken:.1f} tCO2e" in told


def test_frequent_removal_earns_for_the_share_that_is_digested(done):
    assert done.table("rebates", farm_id="removal digested").is_empty()
    taken = done.table("rebates", farm_id="half digested")["tco2e"].item()
    assert taken == approx(causes(done, "half digested")["housing"] / 2)


def test_a_lever_alone_is_the_whole_cause(done):
    assert causes(done, "eco") == approx({"feed": done.farm("eco")["gross_tco2e"], "interaction": 0}, abs=1e-6)
    assert set(causes(done, "removal digested")) == {"housing", "digestion", "interaction"}
    assert set(causes(done, "no storage")) == {"feed", "storage", "interaction"}


def test_a_slip_in_the_reference_leaves_what_the_honest_farm_earns(done):
    result = done.farm("slip in the reference")
    left = result["certifiable_tco2e"] - result["in_doubt_tco2e"]
    assert left == approx(done.farm("removal digested")["certifiable_tco2e"])


def test_only_the_drift_of_a_better_conversion_is_at_stake(done):
    """Conversion gains about 2 % of the indicator, and the missing feed 1.4 % more."""
    result = done.farm("drift beside a gain")
    assert 0.3 < result["in_doubt_tco2e"] / result["certifiable_tco2e"] < 0.5


def test_oddities_are_told(done):
    assert "1763 animals on average, in 1530" in messages(done, "crowded", "too_few_places")
    assert "3 years count, but only 2 lie" in messages(done, "early", "short_period")
    assert not {"too_few_places", "short_period"} & (done.warnings(farm_id="full") | done.warnings(farm_id="on time"))


def test_a_workspace_may_still_give_a_tolerance_that_became_a_bound():
    factors = {"pig_constants": [{"name": "unusual_gain_frac", "value": 0.5, "source": "made up"}]}
    done = compute({"A": farm()}, factors=factors, **TONNES_ONLY)
    assert (done.errors(), done.warnings()) == (set(), {"retired_constant"})


def test_a_digester_in_the_chain_is_judged_though_no_lever_lists_it(done):
    assert done.outcome("covered", "digester_return") == "unverified"
    assert [done.outcome(name, "digester_equipment") for name in DIGESTERS] == ["met", "failed", "failed"]
