"""Land that the method does not cover is listed and left out, and the rest is computed as if it were alone."""

import pytest

from tests.arable.farms import GAIN, PROJECT, REFERENCE, YEARS, plain
from tests.arable.practices import with_use
from tests.arable.shared import SHIPPED_FACTORS

project = SHIPPED_FACTORS.part("scope")


def by_operations(**cells):
    farm = plain(fuel_method="C").drop("fuel")
    return farm.add("operations", YEARS, operation="Labour", area_ha=100, litres_per_ha=60, **cells)


def mixed():
    farm = with_use(plain(), "vignes").mineral(REFERENCE, 900, "V").cover(PROJECT, parcel="V")
    return with_use(with_use(farm, "Vigne (Merlot)", parcel="W", area=1.5), "Prairie naturelle", parcel="G", area=5)


MIXED = project(mixed())
OWN_SYSTEM = project(with_use(plain().system("T"), "Verger", system="T"))
WORKED = project(
    with_use(by_operations(parcel_id="P"), "Vigne").add(
        "operations", REFERENCE, operation="Labour", area_ha=2, litres_per_ha=60, parcel_id="V"
    )
)
# Neither the product nor the dose could count on arable land.
FAULTY = project(with_use(plain(), "Vigne").mineral(YEARS, -5, "V", product="Spécial vigne"))


@pytest.mark.parametrize("farm", [MIXED, OWN_SYSTEM, WORKED, FAULTY])
def test_the_arable_land_gains_what_it_would_alone(farm):
    assert project.result().farm(farm)["gross_tco2e"] == pytest.approx(GAIN)
    assert project.found(farm)[1] - {"fuel_beyond_scope"} == {"out_of_scope"}


WITHHELD = project(plain().mineral(YEARS, 50, product="Inconnu").crop(YEARS, "Q", crop="Blé d'hiver (Extase)"))


def test_a_name_that_can_be_read_is_not_called_unknown_beside_one_that_cannot():
    assert set(project.result().table("findings", farm_id=WITHHELD, code="unknown_name")["value"]) == {"Inconnu"}


def test_each_use_is_listed_once_with_its_area():
    listed = project.result().table("findings", farm_id=MIXED, code="out_of_scope")["message"]
    assert sorted(each.split(". It")[0] for each in listed) == [
        "Prairie permanente is outside the method: 5.00 ha in 2025",
        "Vigne is outside the method: 3.50 ha in 2025",
    ]


@pytest.mark.parametrize(
    ("farm", "told"),
    project.cases(
        (with_use(plain(), "Vigne"), True),
        (with_use(plain(), "Bois"), False),
        (with_use(by_operations(), "Vigne"), True),
        (with_use(by_operations(parcel_id="P"), "Vigne"), False),
    ),
)
def test_fuel_that_other_land_shares_is_told(farm, told):
    assert ("fuel_beyond_scope" in project.found(farm)[1]) == told


@pytest.mark.parametrize(
    "farm",
    [
        project(with_use(plain().parcel("V", area=2, years=REFERENCE), "Verger", PROJECT)),
        project(with_use(plain().parcel("V", area=2, years=PROJECT), "Prairie permanente", REFERENCE)),
    ],
)
def test_a_parcel_that_changes_side_is_told(farm):
    assert "parcel_changes_scope" in project.found(farm)[1]


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (with_use(plain(), "Vigne", [2025], "P"), "repeated_key"),
        (with_use(plain(), "Vignette", [2025]), "unknown_name"),
        (plain().set("crops", {"year": 2023}, crop="Vigne"), "missing_year"),
    ),
)
def test_no_arable_row_hides_behind_another_use(farm, code):
    assert code in project.found(farm)[0]
