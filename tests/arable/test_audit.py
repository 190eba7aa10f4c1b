import pytest

from _glane.transforms import get_method
from tests.arable.farms import Project, plain
from tests.arable.practices import planted
from tests.harness import TONNES_ONLY

METHOD = get_method("arable")
project = Project(control_points=True, **TONNES_ONLY)


def audited(farm, *points, verified=150):
    for point in points:
        farm.add("non_conformities", point=point, description="Constat fictif")
    return farm.add("audit_results", verified_tco2e=verified)


def test_the_points_are_those_of_table_32_and_name_what_exists():
    points = METHOD.audit.controls
    assert [each.point for each in points] == [str(number) for number in range(1, 29)]
    assert {name for each in points for name in each.criteria} <= {each.name for each in METHOD.criteria}
    columns = {f"{name}.{column}" for name, table in METHOD.inputs.items() for column in table.dtypes}
    assert {column for each in points for column in each.columns} <= columns


@pytest.mark.parametrize(
    ("farm", "certifiable"),
    project.cases(*((audited(plain(), point), 0 if point <= 3 else 150) for point in (1, 2, 3, 4, 5, 13, 24))),
)
def test_only_the_first_three_points_void_a_farm(farm, certifiable):
    assert project.result().farm(farm)["certifiable_tco2e"] == pytest.approx(certifiable)


PLAIN, PLANTED, UNAUDITED = project(audited(plain())), project(audited(planted())), project(plain())


def test_optional_points_apply_where_their_lever_does():
    def points(farm):
        return {int(each) for each in project.result().table("control_points", farm_id=farm)["point"]}

    assert points(PLAIN) == set(range(1, 29)) - {4, 16, 21, 23, 24}
    assert points(PLANTED) - points(PLAIN) == {4, 24}


def test_a_point_shows_the_farms_data():
    observed = project.result().table("control_points", farm_id=PLAIN, point="13")["observed"].item()
    assert "Ammonitrate 33,5" in observed and "de 400 à 500 kg/ha" in observed


def test_the_samples_gap_is_not_taken_from_other_farms():
    assert "audit_gap" not in project.rebates(UNAUDITED)
