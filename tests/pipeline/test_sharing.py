"""An air project that reads the files of a pig project."""

import zipfile

import pytest

import glane
from _glane.flows.run import pipeline
from _glane.flows.workspace.config import open_workspace
from tests.audit.workspaces import write_projects
from tests.harness import Computed, as_bytes
from tests.pig import farms as pig
from tests.pig_air import farms as air
from tests.scale.compare import results

pytestmark = pytest.mark.usefixtures("results_only")

SHARED = ("buildings", "places", "manure_units", "manure_routes")
MAPPED = (
    'ignore = ["notes.txt"]\n[[projects.files]]\npath = "farms.csv"\ncolumns = { farm_id = "Code", ramp_years = "Ans" }'
)


def of_farm(tables):
    return {name: [{"year": 2025, **row, "farm_id": "A"} for row in rows] for name, rows in tables.items() if rows}


@pytest.fixture(scope="module")
def tables():
    rows = of_farm(pig.by_gte(pig.year()))
    rows["levers"] = "farm_id,lever\nA,low_impact_feed\n"
    rows["farms"] = "Code,name,department,reference,Ans,other_aid\nA,Made up,35,specific,1,no\n"
    for row in rows["buildings"]:
        row["stored_over_one_month"] = "no"
    for row in rows["places"]:
        row |= {"occupancy_pct": 90, "activity_pct": 100, "feeding": "Biphase"}
    stores = [row for row in rows["manure_units"] if row["kind"] == "store"]
    spreading = [{"farm_id": "A", "year": row["year"], **air.spread(row["unit"])} for row in stores]
    return rows | {"spreading": spreading, "notes.txt": "Not a table"}


def emissions(tables):
    return tables["air_emissions"].sort("farm_id", "year", "gas", "basis", "source")["kg"].to_list()


@pytest.mark.slow
def test_shared_tables_are_typed_once_and_each_project_keeps_its_own_record(tmp_path, tables):
    region = {"farms": "farm_id,region\nA,Bretagne\n"}
    root = write_projects(
        tmp_path / "both",
        air=("pig_air", 'start = 2020-01-01\nalso_reads = "porc"', region),
        porc=("pig", f"{pig.SETTINGS}\n{MAPPED}", tables),
    )
    own = region | {name: tables[name] for name in (*SHARED, "spreading")}
    alone = emissions(Computed(write_projects(tmp_path / "alone", air=("pig_air", "start = 2020-01-01", own))).tables)
    first = pipeline.run(root)
    assert sum(alone) > 0 and emissions(results(root)) == pytest.approx(alone)
    assert first.exit_status == 0 and "unknown_column" not in first.findings["code"]
    for project in ("air", "porc"):
        glane.bundle(root, project, out := tmp_path / f"{project}.zip")
        assert glane.verify(out).differences == []
    with zipfile.ZipFile(tmp_path / "air.zip") as bundle:
        held = {name for name in bundle.namelist() if name.startswith("inputs/porc/")}
    assert held == {f"inputs/porc/{name}.csv" for name in (*SHARED, "farms", "spreading")}

    (root / "inputs/porc/places.csv").write_bytes(as_bytes([row | {"places": "many"} for row in tables["places"]]))
    assert set(pipeline.run(root).findings.filter(code="not_a_number")["project_id"]) == {"air", "porc"}


def test_settings_reach_the_other_folder_only_by_naming_it(tmp_path):
    rules = 'ignore = ["*.pdf", "../porc/old"]\n[[projects.files]]\npath = "*"\ndecimal = ","\n'
    rules += '[[projects.files]]\npath = "../porc/*"\nnon_members = true'
    projects = {"air": ("pig_air", f'start = 2020-01-01\nalso_reads = "porc"\n{rules}', {})}
    with pytest.raises(glane.GlaneError, match="also_reads must name other projects, and 'porc' is none"):
        open_workspace(write_projects(tmp_path, **projects))
    project = open_workspace(write_projects(tmp_path, **projects, porc=("pig", pig.SETTINGS, {}))).projects[0]
    rule = project.rule("inputs/porc/places.csv")
    assert (rule.non_members, rule.decimal) == (True, None)
    assert project.ignores("inputs/porc/old/a.csv") and not project.ignores("inputs/porc/a.pdf")
