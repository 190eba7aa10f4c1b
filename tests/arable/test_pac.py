import pytest

from tests.arable.farms import REFERENCE, YEARLY_GAIN, YEARS, Project, plain
from tests.arable.regional import FACTORS, semi
from tests.pac.declarations import dossier, square

# Block 3: wheat on 100 ha, and permanent grassland, which is not arable.
WHEAT, GRASS, BARLEY = ("BTH", 1000), ("PPH", 300), ("ORH", 200)
FILES = {}
project = Project(factors=FACTORS, files=FILES)
PRODUCERS = []


def _parcel(number, code, side, x):
    ring = " ".join(f"{east},{north}" for east, north in square(side, x + 1000 * number))
    return f"""<parcelle><descriptif-parcelle numero-parcelle="{number}"><culture-principale>
<code-culture>{code}</code-culture></culture-principale></descriptif-parcelle><geometrie><gml:Polygon>
<gml:outerBoundaryIs><gml:LinearRing><gml:coordinates>{ring}</gml:coordinates></gml:LinearRing></gml:outerBoundaryIs>
</gml:Polygon></geometrie></parcelle>"""


def declaring(farm, *parcels, name="3-1", place=None):
    """The farm, with its parcel P renamed, and the same declaration in every year."""
    pacage, x = f"0990000{len(PRODUCERS):02}", 5000 * (len(PRODUCERS) if place is None else place)
    block = "".join(_parcel(number, *each, x) for number, each in enumerate(parcels or (WHEAT, GRASS), 1))
    PRODUCERS.append(
        f'<producteur numero-pacage="{pacage}" campagne="Courante"><rpg><ilot numero-ilot="3">'
        f"<commune>89001</commune><parcelles>{block}</parcelles></ilot></rpg></producteur>"
    )
    FILES.update({f"dossier-{year}.xml": dossier(*PRODUCERS) for year in YEARS})
    for row in (row for rows in farm.tables.values() for row in rows if row.get("parcel_id") == "P"):
        row["parcel_id"] = name
    return farm.set("farms", pacage=pacage)


@pytest.mark.parametrize(
    ("farm", "area_ha"),
    project.cases(
        (declaring(plain().set("crops", crop=None, area_ha=None)), 100),
        (declaring(plain().set("crops", area_ha=None), name="003.01"), 100),
        # One row stands for both parcels of wheat.
        (
            declaring(
                plain().parcel("3-2").drop("crops", parcel_id="3-2").set("crops", parcel_id=None, area_ha=None),
                WHEAT,
                ("BTH", 200),
            ),
            104,
        ),
    ),
)
def test_a_declaration_supplies_parcels_areas_and_crops(farm, area_ha):
    assert project.result().term(farm, "fertilisation") == pytest.approx(5 * YEARLY_GAIN * area_ha / 100)
    assert project.found(farm) == (set(), set())


TYPED, UNTYPED = project(semi()), project(declaring(semi().drop(year=REFERENCE)))


def test_declarations_alone_give_a_semi_generic_reference():
    assert project.result().term(UNTYPED, "fertilisation") == pytest.approx(
        project.result().term(TYPED, "fertilisation")
    )


@pytest.mark.parametrize(
    ("farm", "expected"),
    project.cases(
        (declaring(plain().set("crops", area_ha=104)), set()),
        (declaring(plain().set("crops", area_ha=106)), {"pac_area_gap"}),
        (declaring(plain(), WHEAT, BARLEY), {"pac_parcel_left_out"}),
        (declaring(plain().set("crops", {"year": 2022}, crop="Orge d'hiver")), {"pac_other_crop"}),
        (declaring(plain().parcel("3-2", area=9)), {"pac_other_crop", "pac_area_gap"}),
        (declaring(plain().parcel("9-9", area=1)), {"pac_parcel_unknown"}),
        # A code that only has a stand-in contradicts no typed crop.
        (declaring(plain(), ("MCR", 1000)), set()),
        # With the farm's own names for parcels, areas are compared by crop.
        (declaring(plain(), name="Le Clos"), set()),
        (declaring(plain(), WHEAT, BARLEY, name="Le Clos"), {"pac_other_crop"}),
        (declaring(plain().set("crops", area_ha=120), name="Le Clos"), {"pac_area_gap", "pac_other_crop"}),
    ),
)
def test_typed_rows_are_reconciled_with_it(farm, expected):
    assert project.found(farm) == (set(), expected)


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (declaring(plain().crop([2022], None, crop="Colza", area_ha=None)), "missing_value"),
        (declaring(plain().crop([2022], "03/01").mineral([2022], 400, "03/01")), "repeated_key"),
        (declaring(semi().drop(year=REFERENCE), WHEAT, ("TAB", 100)), "unmatched_row"),
        # From 2023, maize with no precision may be grain or silage.
        (declaring(plain().set("crops", crop=None), ("MIS", 1000)), "pac_crop_unknown"),
    ),
)
def test_what_is_refused(farm, code):
    assert project.found(farm)[0] == {code}


MIXED_CEREALS = project(declaring(plain().set("crops", crop=None), ("MCR", 1000)))


def test_a_crop_that_stands_in_for_a_code_is_told():
    assert project.found(MIXED_CEREALS) == (set(), {"stand_in_crop"})


TWINS = [project(declaring(plain(), WHEAT, place=40)) for _ in range(2)]


def test_land_that_two_farms_declare_earns_for_neither():
    assert project.result().farm(TWINS[0])["gross_tco2e"] == pytest.approx(5 * YEARLY_GAIN)
    assert [project.result().farm(each)["certifiable_tco2e"] for each in TWINS] == pytest.approx([0, 0], abs=1e-9)
