import polars as pl
import pytest

from tests.audit.workspaces import SIRET, write_projects
from tests.biogas.plants import plant
from tests.dairy.herds import herd, together, tonnes
from tests.harness import TONNES_ONLY, Computed
from tests.pac.declarations import MEMBER, dossier, producer
from tests.pig.farms import farm as pig_farm

START = "start = 2021-01-01"
ONE_OUTLINE = ("099000003", "099000004")
PIG_SIRET = "00000000000042"
# What the user's factors say of `pig_manure`, for the animal of each plant's one supplier.
STATED = {"sows": "", "piglets": "yes", "hens": "no", "pigs": "no", "other_cattle": ""}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    first = together(
        herd("early", siret=SIRET),
        herd("tie", pacage=MEMBER),
        herd("handed_over", siret="00000000000026", end="2021-12-31", herd_present_at_end="yes"),
        herd("other_method", siret="00000000000034"),
        *map(herd, ONE_OUTLINE),
    )
    first["Dossier-PAC-2024.xml"] = dossier(*map(producer, ONE_OUTLINE))
    second = together(
        herd("late", (2021, 2022), shares={"2021": 65}, siret=SIRET, start="2022-01-01"),
        herd(MEMBER),
        herd("successor", (2021, 2022), shares={"2021": 65}, siret="00000000000026", start="2022-01-01"),
    )
    plants = together(
        plant("digester", siret="00000000000034"),
        *(plant(name, manure={"animal": name, "supplier_siret": PIG_SIRET}) for name in STATED),
    )
    pigs = {name: [{"farm_id": "P", **row} for row in rows] for name, rows in pig_farm(siret=PIG_SIRET).items()}
    root = write_projects(
        tmp_path_factory.mktemp("twice"),
        first=("dairy", START, first),
        second=("dairy", START, second),
        plants=("biogas", START, plants),
        pigs=("pig", START, pigs),
    )
    (root / "factors").mkdir()
    rows = "".join(f"{name},0.45,{flag},Made up\n" for name, flag in STATED.items())
    (root / "factors/biogas_animals.csv").write_text(f"animal,b0_m3_per_kg,pig_manure,source\n{rows}")
    return Computed(root, **TONNES_ONLY)


@pytest.mark.parametrize(
    ("farm", "verdicts", "credited"),
    [
        ("early", ["warned"], True),
        ("late", ["withheld"], False),
        ("tie", ["withheld"], False),
        (MEMBER, ["withheld"], False),
        ("handed_over", [], True),
        ("successor", [], True),
        ("other_method", ["warned"], True),
    ],
)
def test_a_farm_in_two_projects(result, farm, verdicts, credited):
    assert result.table("double_counting", farm_id=farm)["verdict"].to_list() == verdicts
    assert result.farm(farm)["certifiable_tco2e"] == pytest.approx(tonnes(5, 365) * credited)
    assert ("double_counting" in result.warnings(farm_id=farm)) == bool(verdicts)
    failed = result.table("eligibility", farm_id=farm, outcome="failed")["criterion"].to_list()
    assert failed == ([] if credited else ["no_double_counting"])


def test_one_outline_under_two_herds_is_told_and_withholds_nothing(result):
    told = result.table("double_counting").filter(pl.col("farm_id").is_in(ONE_OUTLINE))
    assert told.select("farm_id", "kind", "verdict").rows() == [(farm, "parcel", "warned") for farm in ONE_OUTLINE]


def test_a_plant_loses_a_pig_farms_manure_under_any_category_that_may_be_pigs(result):
    """Each plant has one supplier, so it loses everything or nothing."""
    assert {name for name in STATED if result.farm(name)["certifiable_tco2e"] > 0} == {"hens", "other_cattle"}
    told = result.table("findings", code="double_counting").filter(pl.col("farm_id").is_in([*STATED, "P"]))
    assert {name: "pig_manure" in text for name, text in told.select("farm_id", "message").rows()} == {
        "piglets": True,
        "pigs": False,
        "sows": True,
    }
