"""Causes and doubts on herds whose tonnes can be worked out by hand."""

import polars as pl
import pytest

from glane import GlaneError
from tests.dairy.herds import herd, run, tonnes

WHOLE = tonnes(5, 365)
GENERIC = {"reference": "generic", "generic_system": 4}


def edited(tables, table, since, until="9", **cells):
    dated = "month" if table == "milk_production" else "sampled_on"
    return tables | {table: [row | cells if since <= row[dated] < until else row for row in tables[table]]}


def with_lever(farm_id, **others):
    return herd(farm_id, plant_lever="yes", **others)


@pytest.fixture(scope="module")
def result():
    production, analyses = "milk_production", "milk_analyses"
    more_milk = {"milk_kg_per_cow_year": 8800, "milk_kg_per_cow_day": 27.5}
    infrared = {"technique": "mir", "fa_up_to_c16": None, "sfa": 68, "c18_0": 10}
    return run(
        with_lever("honest"),
        herd("no_lever"),
        edited(with_lever("both"), production, "2021", **more_milk),
        edited(herd("both_no_lever"), production, "2021", **more_milk),
        herd("generic", years=(2021,), **GENERIC),
        herd("loser", shares={"2021": 66}),
        herd("ineligible", banned_feeds="yes"),
        herd("trifle", shares={"2021": 64.99}),
        edited(with_lever("one_month"), analyses, "2021-01", "2021-02", fa_up_to_c16=45),
        edited(with_lever("hidden", shares={"2021": 66}), analyses, "2021-01", "2021-02", fa_up_to_c16=45),
        edited(with_lever("cows"), production, "2021", cows=500),
        edited(with_lever("low_reference"), production, "2020", "2021", milk_kg_per_cow_year=4000),
        edited(with_lever("technique"), analyses, "2021", **infrared),
        edited(herd("rejected"), production, "2021", cows=-1),
        calendar=False,
    )


def doubts(result, farm_id):
    return {(code, change): stake for code, change, stake in result.table("doubts", farm_id=farm_id)[_STAKES].rows()}


_STAKES = ["code", "change", "at_stake_tco2e"]


def test_causes_sum_to_the_gross(result):
    sums = result.table("causes").group_by("farm_id").agg(pl.col("gross_tco2e").sum())
    gross = result.table("farm_reductions").drop_nulls("gross_tco2e")
    assert dict(sums.rows()) == pytest.approx(dict(gross["farm_id", "gross_tco2e"].rows()), abs=1e-9)


def test_a_cause_is_what_is_lost_without_it_beside_its_lever(result):
    # At 8,800 kg a point weighs 1.1^-0.4274 of what it does at 8,000, on a tenth more milk.
    lighter = 1.1**-0.4274
    causes = {row["cause"]: row for row in result.table("causes", farm_id="both").to_dicts()}
    assert causes["fatty_acids"]["gross_tco2e"] == pytest.approx(1.1 * tonnes(5 * lighter, 365))
    assert causes["yield"]["gross_tco2e"] == pytest.approx(1.1 * tonnes(60 * (1 - lighter), 365))
    assert causes["interaction"]["gross_tco2e"] == pytest.approx(1.1 * tonnes(5 * (1 - lighter), 365))
    assert (causes["yield"]["levers"], causes["yield"]["explained"]) == (["plant_lever"], True)


@pytest.mark.parametrize("farm_id", ["honest", "both", "loser", "ineligible", "trifle", "rejected"])
def test_nothing_is_listed_where_little_or_nothing_is_at_stake(result, farm_id):
    assert (doubts(result, farm_id), result.farm(farm_id)["in_doubt_tco2e"]) == ({}, 0)


def test_a_gain_with_no_lever_is_in_doubt_and_stays_certifiable(result):
    assert doubts(result, "no_lever") == {("no_lever", "fatty_acids"): pytest.approx(WHOLE)}
    assert result.farm("no_lever")["certifiable_tco2e"] == pytest.approx(WHOLE)
    row = result.table("doubts", farm_id="no_lever").row(0, named=True)
    # After the header, the 24 months of the first herd and the 12 of its own reference.
    assert row["message"].endswith("(inputs/p/milk_analyses.csv, line 38)")
    assert "de 65 à 60 %" in row["message_fr"]


def test_doubts_are_put_back_together(result):
    farm = result.farm("both_no_lever")
    assert sum(doubts(result, "both_no_lever").values()) < farm["certifiable_tco2e"] - 0.5
    assert farm["in_doubt_tco2e"] == pytest.approx(farm["certifiable_tco2e"])


def test_stakes_are_after_rebates(result):
    gross = result.table("causes", farm_id="generic", cause="yield")["gross_tco2e"].item()
    assert doubts(result, "generic")["no_lever", "yield"] == pytest.approx(0.9 * gross)


def test_each_language_has_its_own_unit(result):
    row = result.table("doubts", farm_id="generic", change="yield").row(0, named=True)
    assert ("kg/year" in row["message"], "kg/an" in row["message_fr"]) == (True, True)


def test_only_the_doubted_month_is_put_back(result):
    assert doubts(result, "one_month") == {("implausible_fatty_acids", "fatty_acids"): pytest.approx(tonnes(20, 31))}


def test_a_stake_stops_at_the_certifiable_amount(result):
    assert result.farm("hidden")["in_doubt_tco2e"] == pytest.approx(tonnes(20, 31) - tonnes(1, 334))


@pytest.mark.parametrize(
    ("farm_id", "code", "left"),
    # February 2020 had 29 days of milk.
    [
        ("cows", "implausible_milk", tonnes(5, 366)),
        ("low_reference", "implausible_yield", WHOLE),
        ("technique", "analysis_basis", 0),
    ],
)
def test_a_slip_keeps_no_more_than_the_honest_herd(result, farm_id, code, left):
    farm = result.farm(farm_id)
    assert code in {each for each, _ in doubts(result, farm_id)}
    assert farm["certifiable_tco2e"] - farm["in_doubt_tco2e"] == pytest.approx(left, abs=1e-9)


def growing(farm_id, *cows):
    tables = with_lever(farm_id, years=range(2020, 2026), shares=dict.fromkeys(map(str, range(2021, 2026)), 60))
    for year, count in enumerate(cows, 2020):
        tables = edited(tables, "milk_production", str(year), cows=count)
    return tables


def yielding(tables, kg, *months):
    return edited(tables, "milk_production", *months, milk_kg_per_cow_year=kg, milk_kg_per_cow_day=kg / 320)


def generic(farm_id, kg):
    return yielding(with_lever(farm_id, years=(2021,), **GENERIC), kg, "2021")


YIELDS = {
    "good_month": yielding(with_lever("good_month"), 10_000, "2021-05", "2021-06"),
    "lasting": yielding(with_lever("lasting"), 10_000, "2021"),
    "daily_doubled": edited(with_lever("daily_doubled"), "milk_production", "2020", milk_kg_per_cow_day=50),
}


@pytest.fixture(scope="module")
def changing():
    return run(
        *YIELDS.values(),
        growing("steady", 50, 56, 63, 70, 79, 88),
        growing("one_year", 50, 56, 63, 140, 79, 88),
        growing("every_year", 50, 112, 126, 140, 158, 176),
        growing("large", 400),
        growing("tenfold", 500),
        generic("holstein", 11_000),
        generic("beyond", 13_000),
        yielding(generic("one_month", 7000), 11_000, "2021-05", "2021-06"),
        calendar=False,
    )


def test_yields_are_judged_over_the_project_and_against_each_other(changing):
    assert doubts(changing, "good_month") == {}
    assert list(doubts(changing, "lasting")) == [("implausible_yield", "equal_yields")]
    assert doubts(changing, "daily_doubled") == {("yield_basis", "farm"): pytest.approx(2 * WHOLE)}


def test_growth_and_the_gap_to_a_generic_system_are_no_slips(changing):
    raised = changing.table("doubts").filter(~pl.col("farm_id").is_in(list(YIELDS)))
    assert set(raised["farm_id", "code"].rows()) == {
        *((farm_id, "implausible_milk") for farm_id in ("one_year", "every_year")),
        *((farm_id, "implausible_yield") for farm_id in ("beyond", "one_month")),
        ("tenfold", "implausible_herd"),
    }
    honest = changing.farm("steady")["certifiable_tco2e"]
    for slip in map(changing.farm, ("one_year", "every_year")):
        assert 0.85 * honest < slip["certifiable_tco2e"] - slip["in_doubt_tco2e"] <= honest


def test_the_collective_sums_its_farms_and_lists_the_largest_first(result):
    total = result.table("collective_totals")["in_doubt_tco2e"].item()
    assert total == pytest.approx(result.table("farm_reductions")["in_doubt_tco2e"].sum())
    assert result.table("doubts")["at_stake_tco2e"].round(6).is_sorted(descending=True)


def test_each_farm_stands_against_its_collective(result):
    row = result.table("drivers", farm_id="low_reference", cause="yield").row(0, named=True)
    assert [row[name] for name in ("reference", "change", "median_change")] == pytest.approx([4000, 4000, 0])
    assert row["rank"] == row["farms"] == 13


def constants(**values):
    return {"dairy_constants": [{"name": name, "value": value, "source": "Made up"} for name, value in values.items()]}


def test_a_factor_that_lowers_the_gain_does_not_hide_one_that_raises_it():
    result = run(with_lever("A"), factors=constants(gwp_ch4=50, milk_density_g_per_l=2062), calendar=False)
    assert result.farm("A")["certifiable_tco2e"] == pytest.approx(WHOLE)
    assert doubts(result, "A") == {("method_factor_overridden", "gwp_ch4"): pytest.approx(WHOLE / 2)}
    assert result.table("doubts")["file", "line"].row(0) == ("factors/dairy_constants.csv", 2)


def test_a_single_value_is_a_cause_and_counts_once_with_another_doubt():
    values = {"valeurs_personnalisees": "Table,Nom,Valeur,Source\ndairy_constants,gwp_ch4,50,Made up\n"}
    slip = edited(with_lever("A"), "milk_analyses", "2021-01", "2021-02", fa_up_to_c16=45)
    result = run(slip, factors=values, calendar=False)
    printed = tonnes(20, 31) + tonnes(5, 334)
    assert result.table("causes", cause="own_factors")["gross_tco2e"].item() == pytest.approx(printed)
    assert result.farm("A")["in_doubt_tco2e"] == pytest.approx(2 * printed - tonnes(5, 334))


@pytest.mark.parametrize(("share", "codes"), [(0.9, []), (0.4, ["own_factor_far"])])
def test_a_stand_in_may_be_replaced_by_a_value_near_it(share, codes):
    # The acids are given in the milk, so their share is over the fat × this stand-in.
    on_fat = {"unit": "g_per_100g_milk", "fat": 4}
    farm = edited(with_lever("A"), "milk_analyses", "2020", fa_up_to_c16=2.6 * share, **on_fat)
    farm = edited(farm, "milk_analyses", "2021", fa_up_to_c16=2.4 * share)
    result = run(farm, factors=constants(fatty_acids_in_fat_frac=share), calendar=False)
    assert result.farm("A")["certifiable_tco2e"] == pytest.approx(WHOLE)
    assert result.table("doubts")["code"].to_list() == codes


def test_a_bound_cannot_be_moved():
    with pytest.raises(GlaneError) as refusal:
        run(with_lever("A"), factors=constants(doubt_milk_ratio=100), calendar=False)
    assert [each["code"] for each in refusal.value.findings] == ["fixed_bound"]


def test_a_drawn_herd_with_no_audit_result_is_in_doubt():
    audited = with_lever("A") | {"audit_results": [{"farm_id": "A", "verified_tco2e": WHOLE}]}
    result = run(audited, with_lever("B"), calendar=False)
    assert result.table("doubts")["farm_id", "code"].rows() == [("B", "audit_result_missing")]
    assert result.farm("B")["in_doubt_tco2e"] == pytest.approx(WHOLE)
