"""No fault in an input that serves only co-benefits costs a tonne."""

from io import BytesIO

import polars as pl
import pytest
import xlsxwriter

from _glane.flows.run import pipeline, stages
from _glane.flows.workspace.config import read_config
from tests.arable.farms import GAIN, SETTINGS, YEARS, Project, plain, tables
from tests.harness import TONNES_ONLY, compute, without_doubts, write

HEADER = "farm_id,system_id,year,ift\n"
RAGGED = HEADER + "".join(f"ragged,S,{year},4{',5' * (year == 2020)}\n" for year in YEARS)
FILES = {"cobenefit_systems_2": RAGGED, "cobenefit_systems_3": HEADER + "nobody,S,2020,x\n,S,2020,x\n"}
project = Project(files=FILES)


def treated(**bad):
    farm = plain().add("cobenefit_systems", YEARS, system_id="S", ift=4).add("cobenefit_years", YEARS, workers=1)
    return farm.set("cobenefit_systems", {"year": 2022}, **bad)


SOUND = project(treated())
FAULTY = [
    *(project(treated(ift=each)) for each in ("beaucoup", -1, 1e400, 101)),
    *(project(treated(year=each)) for each in (None, "hier", 2021, 12)),
    project(treated(system_id="unknown")),
    project(treated(ploughed_pct=50, reduced_tillage_pct=10, no_till_pct=10)),
    project(plain().add("cobenefit_years", YEARS, workers=1), "ragged"),
]
STRAY_PARCEL = project(plain().add("cobenefit_parcels", YEARS, parcel_id="Z", ift=4))
for ift in ("x", 3, -1) * 2:
    project(treated(ift=ift))


def value(result, farm, indicator):
    return result.table("cobenefits", farm_id=farm, indicator=indicator)["project"].item()


@pytest.mark.parametrize("farm", FAULTY)
def test_a_fault_costs_only_the_indicators_of_its_table(farm):
    result = project.result()
    assert (result.farm(farm)["status"], result.farm(farm)["gross_tco2e"]) == ("credited", pytest.approx(GAIN))
    assert result.table("findings", farm_id=farm, code="cobenefit_input", severity="warning").height
    assert (value(result, farm, "pesticides"), value(result, farm, "jobs")) == (None, 0.01)


def test_other_farms_keep_theirs_and_the_run_has_no_error():
    assert (value(project.result(), SOUND, "pesticides"), project.result().exit_status) == (4, 0)
    assert "unused_cobenefit" in project.found(STRAY_PARCEL)[1]


def workbook(sheets):
    with xlsxwriter.Workbook(data := BytesIO(), {"in_memory": True}) as book:
        for name, rows in sheets.items():
            pl.DataFrame(rows, infer_schema_length=None).write_excel(book, name)
    return data.getvalue()


def test_in_one_workbook_only_the_sheets_of_cobenefits_are_spared():
    sheets = tables({"A": treated(), "B": treated(ift=-1), "C": treated().set("fuel", litres=-1)})
    sheets["cobenefit_years"].append({"farm_id": "nobody", "year": 2020, "workers": 1})
    result = compute("arable", {"all.xlsx": workbook(sheets)}, SETTINGS, **TONNES_ONLY)
    assert result.table("farm_reductions")["status"].to_list() == ["credited", "credited", "rejected"]
    assert (value(result, "A", "jobs"), value(result, "B", "pesticides")) == (0.01, None)


@without_doubts()
def test_partitions_change_nothing(tmp_path):
    root = write(tmp_path / "w", "arable", tables(project.farms) | FILES, SETTINGS)
    job = stages.Job(root, read_config(root), tmp_path / "run", stores=False, partitions=3, control_points=False)
    assert [project.result().exit_status, pipeline.execute(job).exit_status] == [0, 0]
    one = project.result().table("collective_cobenefits", indicator="pesticides")
    three = job.run.result("collective_cobenefits").filter(indicator="pesticides").collect()
    # Three farms are sound. One stays at 4, and two have one year at 3 and four at 4.
    for each in (one, three):
        assert each["farms", "project"].row(0) == (3, pytest.approx((4 + 2 * 3.8) / 3))
