"""Equations 1 to 5 and the rebates, from GEEP diagnostics. The default farm gains 10 t a year."""

import pytest
from pytest import approx

from tests.harness import TONNES_ONLY
from tests.pig.farms import SETTINGS, compute, diagnostic, farm

START, END = diagnostic("start", 2020), diagnostic("end", 2025, 0.9)
GROWN = diagnostic("end", 2025, 0.9, weight=200_000)
# Feed gains 50 t, and energy 100 t.
TWO_POSTS = (START, END | {"energy_kgco2e": 30_000})


def produced(*years, weight=300_000):
    return {"production": [{"year": year, "live_weight_kg": weight} for year in years]}


def corrected(year, past):
    return farm(diagnostic("start", year), END, collective_past_kgco2e_per_kg=past, collective_year_kgco2e_per_kg=3)


def renewed(*levers, **declared):
    rows = [{"lever": lever, "renewed": kept} for lever, kept in levers]
    ends = (diagnostic("start", 2015), TWO_POSTS[1])
    return farm(*ends, tables={"levers": rows}, renewal="maintained_levers", **declared)


BOTH_LEVERS = ("low_impact_feed", "insulation")
ONE_KEPT = (("low_impact_feed", "yes"), ("insulation", "no"))

# Each farm, with its gross and its certifiable tonnes.
AMOUNTS = {
    "plain": (farm(), 50, 50),
    "ramp_3": (farm(ramp_years=3), 10 * ((1 + 2 + 3) / 3 + 2), 40),
    "ramp_5": (farm(ramp_years=5), 10 * 15 / 5, 30),
    "grown": (farm(START, GROWN), 0.1 * 150 * 5, 75),
    "every_year": (farm(START, GROWN, tables=produced(2021, 2022, 2023, 2024)), 0.1 * (4 * 300 + 200) / 5 * 5, 140),
    "some_years": (farm(START, GROWN, tables=produced(2021, 2022)), 75, 75),
    "interim_only": (farm(START, diagnostic("intermediate", 2022, 0.9)), 20, 20),
    "interim_ignored": (farm(START, diagnostic("intermediate", 2022, 0.1), END), 50, 50),
    "late": (farm(START, diagnostic("end", 2026, 0.9)), 50, 50),
    # 2.85 against 3.00 takes 5 % off a reference of 3.00 kg per kg: 0.15, against a gain of 0.1.
    "bad_year": (corrected(2019, 2.85), -25, 0),
    "good_year": (corrected(2021, 3.15), 125, 125),
    "netted": (farm(START, END | {"housing_kgco2e": 54_000}), 30, 30),
    "generic": (farm(reference="generic"), 50, 45),
    "aid": (farm(other_aid="yes"), 50, 40),
    "aid_blank": (farm(other_aid=None), 50, 40),
    "aid_shown": (farm(other_aid="yes", additionality_shown="yes"), 50, 50),
    "both_rebates": (farm(reference="generic", other_aid="yes"), 50, 35),
    "aided_feed": (farm(*TWO_POSTS, other_aid="yes", aided_posts="feed housing"), 150, 140),
    "aided_energy": (farm(*TWO_POSTS, levers=BOTH_LEVERS, other_aid="yes", aided_posts="energy"), 150, 130),
    # No lever lowers that post, so the aid went to the others.
    "aided_idle_post": (farm(*TWO_POSTS, levers=BOTH_LEVERS, other_aid="yes", aided_posts="intrants"), 150, 120),
    # Cooling lowers energy too.
    "aided_half_a_lever": (
        farm(*TWO_POSTS, levers=("low_impact_feed", "slurry_cooling"), other_aid="yes", aided_posts="housing"),
        150,
        130,
    ),
    "renewed_in_part": (renewed(*ONE_KEPT), 150, 50),
    "renewed_in_part_and_aided": (renewed(*ONE_KEPT, other_aid="yes"), 150, 40),
    "renewed_and_adjusted": (renewed(*ONE_KEPT, renewal_adjusted="yes"), 150, 150),
    "certificate": (farm(*TWO_POSTS, energy_certificate_on="2020-10-02"), 150, 130),
    "old_certificate": (farm(*TWO_POSTS, energy_certificate_on="2020-10-01"), 150, 150),
    "aid_and_certificate": (farm(*TWO_POSTS, other_aid="yes", energy_certificate_on="2022-01-01"), 150, 120),
    "expropriated": (
        farm(START, diagnostic("end", 2023, 0.9), end="2023-09-30", structure_change="expropriation"),
        30,
        30,
    ),
}
ERRORS = {
    "ramp_too_long": farm(START, diagnostic("intermediate", 2022, 0.9), ramp_years=3),
    "missing_diagnostic": farm(END),
    "repeated_stage": farm(START, diagnostic("start", 2019, 2), END),
    "diagnostics_out_of_order": farm(START, diagnostic("end", 2023), diagnostic("intermediate", 2024)),
    "mixed_versions": farm(START | {"tool_version": "3"}, END | {"tool_version": "4"}),
    "sites_differ": farm(START | {"sites": "A B"}, END | {"sites": "A"}),
    "ramp_too_short": farm(digester_completed_on="2023-01-02", ramp_years=2),
    "empty_post": farm(START, END | {"housing_kgco2e": 0}),
    "own_start": farm(start="2022-01-01"),
    "corrective_factor": farm(collective_past_kgco2e_per_kg=3),
    "aid_contradiction": farm(aided_posts="feed"),
    "unknown_choice": farm(other_aid="yes", aided_posts="food"),
    "production_differs": farm(tables=produced(2025)),
    "missing_value": farm(START | {"feed_kgco2e": None}, END),
    "out_of_range": farm(START, END | {"live_weight_kg": 0}),
    "unknown_name": farm(levers=["prayer"]),
}


@pytest.fixture(scope="module")
def done():
    return compute({name: each[0] for name, each in AMOUNTS.items()} | ERRORS)


@pytest.mark.parametrize("name", AMOUNTS)
def test_amounts(done, name):
    result = done.farm(name)
    assert (result["gross_tco2e"], result["certifiable_tco2e"]) == approx(AMOUNTS[name][1:])
    assert (result["computed_by"], result["provisional"]) == ("GEEP", name == "interim_only")


@pytest.mark.parametrize("code", ERRORS)
def test_errors(done, code):
    assert done.errors(farm_id=code) == {code}


def test_each_post_is_a_term(done):
    assert [done.term("netted", post) for post in ("feed", "housing", "energy")] == approx([50, -20, 0])


def test_defaults_and_oddities_are_told(done):
    told = [done.warnings(farm_id=name) for name in ("plain", "aid_blank", "some_years", "late")]
    assert told == [set(), {"aid_unstated"}, {"production_incomplete"}, {"late_diagnostic"}]


def test_the_farms_of_a_reference_year_have_one_corrective_factor():
    plain = farm(diagnostic("start", 2019), END)
    years = {
        # Most give a pair, so the one that gives none and the one that mistypes it are set aside.
        2019: [*[corrected(2019, 2.9)] * 3, plain, corrected(2019, 3.9)],
        2020: [farm(), corrected(2020, 3.3)],
    }
    done = compute(
        {f"{year} {at}": each for year, farms in years.items() for at, each in enumerate(farms)}, **TONNES_ONLY
    )
    refused = done.table("findings", code="corrective_factor_differs")["farm_id"]
    assert sorted(refused) == ["2019 3", "2019 4", "2020 1"]
    assert set(done.table("farm_reductions", status="rejected")["farm_id"]) == set(refused)


def test_a_closed_year_counts_nothing_later_and_is_due():
    interim = diagnostic("intermediate", 2023, 0.95)
    farms = {"A": farm(START, interim, END), "B": farm(START, diagnostic("intermediate", 2022, 0.5), END)}
    done = compute(farms, f"{SETTINGS}\nclosed = 2023", **TONNES_ONLY)
    assert (done.farm("A")["gross_tco2e"], done.farm("A")["provisional"]) == (approx(15), True)
    assert (done.warnings(farm_id="A"), done.errors(farm_id="B")) == ({"outside_period"}, {"stops_short"})
