import pytest

from _glane.flows.examples.pig_herd import Herd
from tests.dairy.herds import herd, run
from tests.harness import TONNES_ONLY
from tests.pig import farms as pig

BEFORE = {"ammonia_g_per_kg": 20, "water_l_per_kg": 10, "excreted_p_g_per_kg": 7, "people_fed": 1000}
BEFORE |= {"carcass_kg": 79000, "biodiversity_ha_per_ha": 1, "renewable_sold_kwh": 500, "edible_feed_kg_per_kg": 2}
AFTER = BEFORE | {"ammonia_g_per_kg": 15, "water_l_per_kg": 11, "carcass_kg": 94800, "renewable_sold_kwh": 0}
AFTER |= {"odour_abatement_pct": 30, "edible_feed_kg_per_kg": None}
GEEP = {
    "cobenefit_years": [{"year": 2020} | BEFORE, {"year": 2025} | AFTER],
    "cobenefit_declarations": [{"direct_sales": "oui", "local_breed": "non"}],
}


@pytest.fixture(scope="module")
def pigs():
    one_end = {"cobenefit_years": [{"year": 2025, "ammonia_g_per_kg": 1}]}
    farms = {
        "geep": pig.farm(tables=GEEP),
        "other": pig.farm(tables={"cobenefit_declarations": [{"direct_sales": "non"}]}),
        "bad": pig.farm(tables={"cobenefit_declarations": [{"direct_sales": "peut-être"}]}),
        "gte": pig.by_gte(pig.year(herd=Herd(conversion=2.66))),
        "pit": pig.by_gte(pig.year(herd=Herd(covered_pit=True))),
        "same": pig.by_gte(pig.year()) | one_end,
    }
    return pig.compute(farms, **TONNES_ONLY)


def row(result, farm, indicator):
    return result.table("cobenefits", farm_id=farm, indicator=indicator).row(0, named=True)


@pytest.mark.parametrize(
    ("indicator", "reference", "project", "points"),
    [
        ("ammonia", 20, 15, 1),
        ("water", 10, 11, -1),
        ("excreted_phosphorus", 7, 7, 0),
        ("renewable_energy", 500, 0, 0),
        ("biodiversity", 1, 1, 1),
        ("odours", None, 30, 1),
        # 3 then 2.9 kg CO2e per kg, on 100 t, for 1,000 people.
        ("emissions_per_person", 300, 290, 1),
        # At 31.6 kg each (table 7).
        ("people_fed", 2500, 3000, 1),
        ("direct_sales", None, 100, 1),
        ("local_breed", None, 0, 0),
        ("edible_feed", None, None, None),
        ("rainwater", None, None, None),
    ],
)
def test_pig_indicators_and_points(pigs, indicator, reference, project, points):
    found = row(pigs, "geep", indicator)
    assert (found["reference"], found["project"], found["points"]) == pytest.approx((reference, project, points))


def test_the_engine_gives_nitrogen_per_kg_gained(pigs):
    gain = pig.TYPICAL_KG - pigs.table("herds", farm_id="gte", year=2020)["gilts_kg"].item()
    excreted = pigs.table("excretion", farm_id="gte", year=2020)["stage_n_kg"].sum()
    made = pigs.table("footprints", farm_id="gte", year=2020).row(0, named=True)
    housed = pigs.table("housing", farm_id="gte", year=2020)["nh3_n_kg"].sum()
    assert row(pigs, "gte", "excreted_nitrogen")["reference"] == pytest.approx(1000 * excreted / gain)
    assert row(pigs, "gte", "ammonia")["reference"] == pytest.approx(
        1000 * (housed + made["store_nh3_n_kg"]) * 17 / 14 / gain
    )
    # Less feed per kg excretes less.
    assert row(pigs, "gte", "excreted_nitrogen")["trend"] == "better"


def test_nitrogen_kept_is_what_no_gas_took(pigs):
    tables = {name: pigs.table(name, farm_id="pit", year=2025) for name in ("housing", "stores", "covered_pits")}
    gases = ("nh3_n_kg", "n2o_n_kg", "no_n_kg", "n2_kg")
    lost = sum(rows[gas].sum() for rows in tables.values() for gas in gases if gas in rows)
    excreted = pigs.table("excretion", farm_id="pit", year=2025)["stage_n_kg"].sum()
    assert row(pigs, "pit", "kept_nitrogen")["project"] == pytest.approx(100 * (1 - lost / excreted))


def test_one_end_from_geep_is_not_compared_with_the_engines_other(pigs):
    assert row(pigs, "same", "ammonia")["trend"] == "steady"


def test_a_pig_collective_takes_the_plain_mean_and_a_bad_answer_rejects_no_one(pigs):
    assert pigs.table("collective_cobenefits", indicator="direct_sales")["farms", "project"].row(0) == (2, 50)
    assert pigs.farm("bad")["status"] == "credited"


def test_dairy_indicators_and_the_holders_own():
    def stages(farm, start, end):
        rows = [{"farm_id": farm, "stage": "avant"} | start, {"farm_id": farm, "stage": "après"} | end]
        return herd(farm) | {"cobenefit_stages": rows}

    own = {"farm_id": "A", "indicator": "Haies", "indicator_unit": "km", "start_value": 2, "end_value": 3}
    no, yes = {"direct_sales": "non"}, {"direct_sales": "oui"}
    result = run(
        stages("A", {"imported_soya_pct": 10, "grass_ha": 30} | no, {"imported_soya_pct": 4} | yes),
        stages("B", {"imported_soya_pct": 8} | no, {"imported_soya_pct": 10} | no) | {"cobenefit_others": [own]},
        stages("C", {"imported_soya_pct": 8}, {"imported_soya_pct": 140}),
        **TONNES_ONLY,
    )
    assert result.table("farm_reductions")["status"].to_list() == ["credited"] * 3
    assert result.table("cobenefits", indicator="imported_soya")["trend"].to_list() == ["better", "worse", None]
    assert "grass_ha" in row(result, "A", "grass_area")["needs"]
    computed = result.table("collective_cobenefits").drop_nulls("project")
    assert computed["indicator", "farms", "reference", "project"].rows() == [
        ("direct_sales", 2, 0, 50),
        ("imported_soya", 2, 9, 7),
        ("other: Haies", 1, 2, 3),
    ]
