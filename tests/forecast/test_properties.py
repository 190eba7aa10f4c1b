"""Random plans on the demo's farms, and on arable farms of every kind of reference and record."""

from io import BytesIO
from random import Random

import polars as pl
import pytest

from _glane.flows.examples import demo_files
from _glane.transforms import get_method
from tests.arable import farms as arable
from tests.arable.farms import REFERENCE
from tests.forecast.forecasts import Forecast, plant
from tests.pig.farms import made_up

SCENARIOS = ("a", "b")
METHODS = ("arable", "dairy", "pig", "biogas")


def uneven(chance):
    """Areas, yields, doses and energy all change from year to year."""
    farm = arable.Farm(fuel_method=chance.choice("AC"), protein_lever="yes").system("S").simulated(ph=6.4)
    for year in REFERENCE:
        for parcel, crop in enumerate(("Blé d'hiver", "Pois protéagineux", "Soja", "Blé d'hiver")):
            exported = chance.choice(("yes", "no"))
            farm.crop(
                [year],
                parcel,
                crop=crop,
                area_ha=chance.uniform(5, 30),
                yield_t_ha=chance.uniform(3, 5),
                residues_exported=exported,
                irrigation_mm=chance.choice((0, 60)),
            )
            farm.mineral(
                [year],
                chance.uniform(100, 400),
                parcel,
                product=chance.choice(("Urée", "NPK 15-15-15")),
                inhibitor=chance.choice(("yes", "no")),
            )
            if chance.random() < 0.4:
                farm.cover([year], parcel=parcel, area_ha=4, yield_t_ha=chance.uniform(1, 3))
            if chance.random() < 0.3:
                farm.organic([year], chance.uniform(10, 30), parcel, area_ha=3, n_kg_t=chance.uniform(4, 6))
        wet = {"crop": "Soja", "tonnes": chance.uniform(10, 20)}
        farm.add("farm_drying", [year], fuel="Propane", quantity=chance.uniform(100, 300), unit="kg", **wet)
        farm.add("collector_deliveries", [year], moisture_pct=chance.uniform(19, 25), **wet)
        farm.add("liming", [year], system_id="S", product="Chaux vive", dose_kg_ha=chance.uniform(200, 400))
        if farm.tables["farms"][0]["fuel_method"] == "A":
            farm.add("fuel", [year], fuel="GNR", litres=chance.uniform(5000, 9000), for_others_l=300)
        else:
            farm.add("operations", [year], operation="Labour", area_ha=chance.uniform(150, 300))
            farm.add("irrigation", [year], equipment="Pivot", water_m3=chance.uniform(1000, 9000), electric="no")
    return farm


def regional(reference):
    farm = arable.steady(years=REFERENCE, reference=reference, department="28", farming_region="Beauce").simulated()
    return farm.set("systems", organic_farming="no").drop("mineral_applications", "fuel")


REGIONAL = {
    "regional_crop_mix": arable.made_up({"farming_region": "Beauce", "crop": arable.WHEAT, "area_ha": 1}),
    "regional_practices": arable.made_up(
        {"zone": "France", "crop": arable.WHEAT, "farming": "conventional", "p2o5_kg_ha": 20, "k2o_kg_ha": 10}
        | {"exported_frac": 0.4, "irrigation_mm": 5, "catch_frac": 0, "cover_frac": 0.2, "cover_crop": "Moutarde"}
        | {"cover_t_dm_ha": 1.5, "organic_t_ha": 2, "organic_product": "Fumier de bovin"}
    ),
}


@pytest.fixture(scope="module")
def demo_inputs():
    return demo_files(1)


def workspace(method, files):
    """The tables, the settings and the factors."""
    config = next(each for each in files["glane.toml"].decode().split("[[projects]]") if f'id = "{method}"' in each)
    settings = "\n".join(line for line in config.splitlines() if line.startswith(("start", "end")))
    held = {name.split("/")[-1]: data for name, data in files.items() if name.startswith(f"inputs/{method}/")}
    tables = {
        name: pl.read_csv(BytesIO(data), infer_schema=False) for name, data in held.items() if name.endswith("csv")
    }
    some = tables["farms.csv"]["farm_id"].tail(4) if method == "pig" else tables["farms.csv"]["farm_id"].head(15)
    tables = {name: rows.filter(pl.col("farm_id").is_in(some.implode())) for name, rows in tables.items()}
    if method == "arable":
        farms = {f"U{seed}": uneven(Random(seed)) for seed in range(8)} | {
            each: regional(each) for each in ("generic", "semi_generic")
        }
        tables |= {f"{name}_more": rows for name, rows in arable.tables(farms).items()}
        some = [*some, *farms]
    return tables, list(some), settings, {"arable": REGIONAL, "pig": made_up()}.get(method)


def random_plan(method, farms, chance):
    """The first farm has no lever."""
    if method == "biogas":
        rows = [
            row | {"scenario": name}
            for name in SCENARIOS
            for farm in farms[1:]
            for row in plant(
                farm,
                {"lever": "quality_manual", "start_year": chance.randint(1, 3)},
                storage_days=chance.uniform(0, 20),
            )
        ]
        return [row | {"size": row["size"] * chance.uniform(0.5, 1.5)} if "size" in row else row for row in rows]
    asking = ("nitrogen_burial", "digestion_cogeneration", "digestion_injection")
    levers = [each for each in get_method(method).forecaster.levers if each.trial and each.name not in asking]
    return [
        {"scenario": scenario, "farm_id": farm, "lever": lever.name, "start_year": chance.randint(1, 4), **lever.trial}
        | ({"size": lever.trial["size"] * chance.uniform(0.7, 1)} if lever.trial.get("size") else {})
        for scenario in SCENARIOS
        for farm in farms[1:]
        for lever in chance.sample(levers, chance.randint(1, min(6, len(levers))))
    ]


@pytest.fixture(scope="module", params=METHODS)
def done(request, demo_inputs):
    tables, farms, settings, factors = workspace(request.param, demo_inputs)
    plan = random_plan(request.param, farms, Random(request.param))
    plan.append(
        {"scenario": "empty"}
        | next(row for row in plan if row["farm_id"] == farms[1])
        | {"scenario": "empty", "start_year": 29}
    )
    made = Forecast(
        request.param, tables, [*plan, *([] if request.param != "biogas" else _losses(farms[1]))], settings, factors
    )
    assert made.table("findings", severity="error")["message"].to_list() == []
    return made


def _losses(farm):
    return [{"scenario": "empty", "farm_id": farm, "lever": each, "size": 0} for each in ("engine", "flare")]


@pytest.fixture(scope="module")
def run(done):
    return done.fed_back(*SCENARIOS)


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.slow
def test_a_forecasts_own_years_give_the_forecast(done, run, scenario):
    assert run.table("findings", severity="error")["message"].to_list() == []
    forecast = done.table("farms", scenario=scenario).with_columns(pl.col("farm_id") + scenario)
    both = run.table("farm_reductions").join(forecast, on="farm_id")
    assert both.height >= done.table("farms", scenario=scenario).height - 1
    assert both["certifiable_tco2e"].sum() > 0
    assert both["status"].to_list() == both["status_right"].to_list()
    for name in ("gross_tco2e", "certifiable_tco2e"):
        assert both[name].to_list() == pytest.approx(both[f"{name}_right"].to_list(), abs=1e-7)


def test_a_plan_that_changes_nothing_gives_no_reduction(done):
    assert (
        done.table("farms", scenario="empty")["certifiable_tco2e"].to_list()
        == [0] * done.table("farms", scenario="empty").height
    )
    # Drying is averaged per tonne, and its energy indicator per hectare.
    allowed = pl.when(indicator="energy").then(0.01 * pl.col("reference")).otherwise(1e-7)
    assert done.table("cobenefits", scenario="empty").filter(pl.col("change").abs() > allowed).rows() == []
    terms = done.table("reduction_terms", scenario="empty")
    # A dairy herd differs from its generic reference whatever it does.
    generic = [f"L{number:02}" for number in range(3, 16, 3)]
    assert terms.filter(pl.col("gross_tco2e").abs() > 1e-7, ~pl.col("farm_id").is_in(generic)).rows() == []


def test_levers_sum_to_the_farm_and_farms_to_the_scenario(done):
    sums = done.table("levers").group_by("scenario", "farm_id").agg(pl.col("gross_tco2e", "net_tco2e").sum())
    both = done.table("farms").join(sums, on=["scenario", "farm_id"], how="left")
    assert both["gross_tco2e_right"].to_list() == pytest.approx(both["gross_tco2e"].to_list(), abs=1e-9)
    assert both["net_tco2e"].to_list() == pytest.approx(both["certifiable_tco2e"].to_list(), abs=1e-9)
    for scenario, total in done.table("scenarios").select("scenario", "certifiable_tco2e").rows():
        assert both.filter(scenario=scenario)["net_tco2e"].sum() == pytest.approx(total, abs=1e-7)
