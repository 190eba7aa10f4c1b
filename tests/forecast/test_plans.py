"""How a plan and a budget are read, and what they give."""

import pytest

from glane import GlaneError, init, simulate
from tests import harness
from tests.arable.farms import NITRATE_N, REFERENCE, SETTINGS, plain, steady, tables
from tests.files.forms import xlsx
from tests.forecast.forecasts import BIOGAS_SETTINGS, Forecast, plant, write_plan
from tests.reports.reading import pdf_text, squeezed

# tCO2e of 1 % less nitrogen on the plain farm, over five years.
POINT = 0.01 * 167.5 * NITRATE_N * 500 / 1000
FUEL = 5 * 100 * 3.25 / 1000


def before(**declared):
    return steady(years=REFERENCE, **declared).simulated()


def dose(farm_id, size, **cells):
    return {"farm_id": farm_id, "lever": "nitrogen_dose", "size": size, **cells}


def line(farm_id, lever, kind, amount, per):
    return {"farm_id": farm_id, "lever": lever, "item": kind, "kind": kind, "amount_eur": amount, "per": per}


@pytest.fixture(scope="module")
def done():
    two = before().system("T").drop("soil_stocks").simulated().parcel("Q", "T", 50, REFERENCE)
    farms = {name: before() for name in ("all", "own", "007", "steps", "both", "costed", "aided", "typed")}
    farms |= {"rebated": before(other_aid="yes"), "two": two, "running": plain().simulated()}
    farms |= {"faulty": before().set("crops", {"year": 2019}, area_ha="cent"), "new": steady(years=[2021])}
    plan = [
        *(dose("*", 10, scenario="low"), dose("*", 20, scenario="high"), dose("own", 5), dose("7", 1, scenario="LOW")),
        *(dose("steps", 10), dose("steps", 30, start_year=2025), dose("two", 10), dose("two", 40, system_id="T")),
        {"farm_id": "both", "lever": "inhibitor", "size": 100},
        *({"farm_id": name, "lever": "fuel", "size": 1, "start_year": 2} for name in ("costed", "aided", "own")),
    ]
    budget = [
        line("*", "nitrogen_dose", "cost_decrease", 10, "hectare"),
        line("costed", "fuel", "cost_increase", 2000, "year"),
        line("costed", None, "aid", 1000, "once"),
        line("aided", "fuel", "revenue_decrease", 6000, "once"),
        line("aided", "fuel", "aid", 300, "year"),
    ]
    typed = [
        ["Exploitation", "Levier", "Ampleur", "Année de début"],
        ["typed", "Baisse de la dose d'azote", "12,5", 2021],
    ]
    settings = f'{SETTINGS}\nclosed = 2022\nprice_eur_per_t = 40\nscenario = "high"'
    return Forecast(
        "arable", tables(farms), plan, settings, beside={"budget": budget, "leviers": xlsx({"Plan": typed})}
    )


def gross(done, farm_id, scenario="low"):
    return done.farm(farm_id, scenario=scenario)["gross_tco2e"]


def test_scenarios_stand_side_by_side_and_one_is_retained(done):
    assert (gross(done, "all"), gross(done, "all", "high")) == pytest.approx((10 * POINT, 20 * POINT))
    assert done.table("scenarios").select("scenario", "retained").rows() == [("low", False), ("high", True)]


def test_a_farms_own_row_wins_even_without_its_zeros(done):
    assert done.parts("own", scenario="high")["nitrogen_dose"] == pytest.approx(5 * POINT)
    assert gross(done, "007") == pytest.approx(POINT)


def test_a_later_or_a_narrower_row_takes_over(done):
    assert gross(done, "steps") == pytest.approx((10 * 4 + 30) / 5 * POINT)
    assert gross(done, "two") == pytest.approx((10 + 40 / 2) * POINT)


def test_a_plan_may_be_a_french_workbook(done):
    assert gross(done, "typed") == pytest.approx(12.5 * POINT)


def test_two_levers_on_one_nitrogen_overlap(done):
    parts = done.parts("both", scenario="low")
    assert parts["interaction"] == pytest.approx(-0.1 * parts["inhibitor"])


def test_rebates_come_off_each_lever(done):
    assert done.parts("rebated", "net_tco2e", scenario="low")["nitrogen_dose"] == pytest.approx(0.8 * 10 * POINT)


def test_the_projects_real_years_and_its_closed_year_play_no_part(done):
    assert gross(done, "running") == pytest.approx(10 * POINT)


def test_a_fault_in_the_reference_sets_its_farm_aside_alone(done):
    assert [done.farm(name, scenario="low")["status"] for name in ("faulty", "new")] == ["rejected"] * 2
    assert done.table("findings", farm_id="faulty").select("scenario", "field", "value").rows() == [
        (None, "area_ha", "cent")
    ]
    assert "missing_reference_year" in done.codes("new")
    assert done.made.exit_status == 1


def test_the_partial_budget_shows_whether_aid_suffices(done):
    costed, aided = (done.farm(name, scenario="low") for name in ("costed", "aided"))
    tonnes = 10 * POINT + FUEL * 4 / 5
    # 500 hectare-years at 10, less 4 years at 2,000.
    assert (costed["margin_change_eur"], costed["aid_eur"], costed["additional"]) == (pytest.approx(-3000), 1000, True)
    assert costed["balance_eur"] == pytest.approx(40 * tonnes - 2000)
    assert costed["break_even_eur_per_t"] == pytest.approx(2000 / tonnes)
    assert (aided["margin_change_eur"], aided["aid_eur"], aided["additional"]) == (pytest.approx(-1000), 1200, False)


def test_a_lever_with_no_cost_is_not_taken_as_free(done):
    farm = done.farm("own", scenario="low")
    assert (farm["margin_change_eur"], farm["balance_eur"], farm["additional"]) == (None, None, None)
    assert "uncosted_lever" in done.codes("own")
    assert done.table("scenarios")["margin_change_eur"].to_list() == [None, None]


def test_with_the_blank_plan_of_init_the_levers_that_apply_are_ranked(tmp_path):
    assert init(tmp_path, "arable", project="p")[-1] == tmp_path / "plans" / "p" / "plan.xlsx"
    farms = {"wheat": before(), "straw": before().set("crops", residues_exported="yes")}
    harness.write(tmp_path, "arable", tables(farms | {"stocks": steady(years=REFERENCE)}), SETTINGS)
    (made,) = simulate(tmp_path, price=50, stand_ins=False)
    totals, ranking = made.tables["scenarios"], made.tables["ranking"]
    assert totals.select("gross_tco2e", "certifiable_tco2e").row(0) == pytest.approx((0, 0), abs=1e-9)
    assert ranking.filter(farm_id="stocks").height > 3
    assert squeezed("Potentiel de chaque levier") in pdf_text(made.reports / "forecast.pdf")
    wheat, straw = (ranking.filter(farm_id=name).sort("rank", nulls_last=True) for name in farms)
    assert set(straw["lever"]) - set(wheat["lever"]) == {"residues"}
    assert not {"covers", "liming", "nitrogen_form", "farm_drying"} & set(wheat["lever"])
    assert straw["lever"][0] == "residues"
    assert wheat.filter("eligible")["net_tco2e"].is_sorted(descending=True)
    assert wheat.filter(lever="nitrogen_dose").select("net_tco2e", "revenue_eur").row(0) == pytest.approx(
        (10 * POINT, 500 * POINT)
    )
    burial = wheat.filter(lever="nitrogen_burial").row(0, named=True)
    assert (burial["net_tco2e"], burial["eligible"], burial["revenue_eur"]) == (pytest.approx(0, abs=1e-9), False, 0)


def refused(tmp_path, plan, method="arable", farms=None, settings=SETTINGS, **more):
    root = write_plan(harness.write(tmp_path, method, farms or tables({"F": before()}), settings), plan=plan, **more)
    with pytest.raises(GlaneError) as refusal:
        simulate(root)
    assert not (root / "warehouse" / "forecasts").exists()
    return {
        (each["line"], each["field"], each["code"]) for each in refusal.value.findings if each["severity"] == "error"
    }


def test_every_fault_of_a_plan_is_told_and_nothing_is_forecast(tmp_path):
    plan = [
        dose("F", 120),
        dose("G", 10),
        {"farm_id": "F", "lever": "fuel", "start_year": 202},
        {"farm_id": "F", "lever": "inhibitor", "size": 10, "product": "Urée"},
        {"farm_id": "F", "lever": "covers", "size": 10, "new_crop": "Moutrade", "yield_t_ha": 2},
        {"farm_id": "F", "lever": "prayer"},
    ]
    assert refused(tmp_path, plan, budget=[line("F", None, "aid", 1, "once") | {"scenario": "other"}]) == {
        (2, "size", "out_of_range"),
        (3, "farm_id", "unlisted_farm"),
        (4, "size", "missing_value"),
        (4, "start_year", "out_of_range"),
        (5, "product", "unused_value"),
        (6, "new_crop", "unknown_name"),
        (7, "lever", "unknown_choice"),
        (2, "scenario", "unknown_scenario"),
    }


def test_a_system_that_the_farm_lacks_is_refused(tmp_path):
    assert refused(tmp_path, [dose("F", 10, system_id="X")]) == {(2, "system_id", "unmatched_row")}


def test_a_plant_must_say_what_its_engine_emits(tmp_path):
    plan = [row for row in plant("B") if row["lever"] != "engine"]
    assert refused(tmp_path, plan, "biogas", {"farms": "farm_id\nB"}, BIOGAS_SETTINGS) == {
        (2, "lever", "missing_value")
    }


def test_a_misplaced_plan_or_an_unknown_scenario_is_refused(tmp_path):
    root = write_plan(harness.write(tmp_path, "arable", tables({"F": before()}), f'{SETTINGS}\nscenario = "x"'))
    with pytest.raises(GlaneError, match="retains 'x'"):
        simulate(root)
    (root / "plans" / "plan.csv").write_text("farm_id,lever\n")
    with pytest.raises(GlaneError, match="belongs to no project"):
        simulate(root)
