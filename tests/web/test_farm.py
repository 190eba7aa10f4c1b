"""A farm's page, against what `glane.explain` and the warehouse say of it."""

import html
import io
import re
import zipfile

import polars as pl
import pytest
import shapely

from _glane.contracts import french
from _glane.contracts.pac import PAC_PARCELS
from _glane.flows.api import runs
from _glane.flows.api.farm import Farm
from _glane.flows.reports.drawings import Axis, parcel_map
from tests.dairy.herds import herd, together, tonnes
from tests.harness import results_only, walk, write
from tests.web.client import Client, words

ODD = "<b>A&B/1"


@pytest.fixture(scope="module")
def herds(tmp_path_factory):
    tables = together(herd(ODD), herd("C", shares={"2021": 62}), herd("broken"))
    tables["milk_production"][-1]["cows"] = "beaucoup"
    with results_only():
        runs.run(root := write(tmp_path_factory.mktemp("herds"), "dairy", tables), prefect=False)
    return Client(root)


def test_a_farm_shows_its_cause_and_its_rank_and_gives_its_workbook(herds):
    page = herds.get("projets/p/exploitation", params={"id": ODD})
    assert "<b>" not in page.text and f"Exploitation {ODD}" in words(page)
    assert f"{french.number(tonnes(5, 365))} avant rabais" in words(page)
    # From 65 % to 60 %, and the other herd to 62 %.
    assert "65,00 60,00 −5,00 −4,00 1 sur 2" in words(page)
    book = herds.get("projets/p/exploitation/classeur", params={"id": ODD})
    assert "/" not in book.headers["Content-Disposition"]
    assert b"<f>" in zipfile.ZipFile(io.BytesIO(book.content)).read("xl/worksheets/sheet1.xml")


def test_a_farm_in_error_or_unknown_says_so(herds):
    assert "hors du calcul" in words(herds.get("projets/p/exploitation", params={"id": "broken"}))
    assert herds.get("projets/p/exploitation", params={"id": "nobody"}).status_code == 404
    assert herds.get("projets/p/exploitation/calcul", params={"id": "C", "chemin": "0.99.x.-1"}).status_code == 200


def test_links_lead_from_a_tonne_to_a_marked_cell(herds):
    page = herds.get("projets/p/exploitation", params={"id": "C"})
    for _ in range(20):
        if not (link := re.search(r'(?s)class="steps".*?href="([^"]+)#etape"', page.text)):
            break
        page = herds.get(f"http://127.0.0.1:8000{html.unescape(link[1])}")
    assert re.search(r'(?s)class="faulty">.*?<td>C</td>.*?<mark>', page.text)


@pytest.fixture(scope="module")
def first_farms(demo):
    return dict(runs.query(demo, "SELECT project_id, min(farm_id) FROM farm_reductions GROUP BY ALL").rows())


@pytest.mark.parametrize("project", ["arable", "biogas", "dairy", "pig", "pig_air"])
def test_each_level_has_the_nodes_of_the_whole_trail_in_french(demo, first_farms, project):
    farm_id = first_farms[project]
    whole, trail, seen = runs.explain(demo, project, farm_id), Farm.find(demo, project, farm_id).trail, set()

    def compare(node, path):
        """Each quantity once."""
        level = trail.level(path)
        assert [step.kind for step in level.below] == [child["kind"] for child in node["children"]]
        for text in (*level.steps[-1].formula, *(step.label for step in level.below)):
            assert not re.search(r"[a-z]_[a-z]", text), text
        for at, child in enumerate(node["children"]):
            if child.get("children") and (key := (child.get("table"), child["name"])) not in seen:
                seen.add(key)
                compare(child, [*path, at])

    compare(whole, [])
    assert len(seen) > 5 and any(node.get("kind") == "input" for node in walk(whole))
    assert Client(demo).get(f"projets/{project}/exploitation", params={"id": farm_id}).status_code == 200


def test_parcels_are_drawn_north_up_with_their_holes():
    south = shapely.box(700_000, 6_700_000, 701_000, 6_701_000).difference(
        shapely.box(700_400, 6_700_400, 700_600, 6_700_600)
    )
    north = shapely.box(700_000, 6_701_500, 700_500, 6_702_000)
    rows = pl.DataFrame(
        {
            "block": ["10", "2", "11"],
            "crop_label": ["Blé", "Orge", None],
            "area_ha": [96.0, 25.0, None],
            "outline_wkt": [south.wkt, north.wkt, None],
        }
    )
    drawn = parcel_map(pl.concat([PAC_PARCELS.empty(), rows], how="diagonal"))
    barley, wheat, blank = (each["path"] for each in drawn.parcels)
    assert (barley.count("M"), wheat.count("M"), blank) == (1, 2, "")
    # A margin of 3 % of 2,000 m.
    assert {float(y) for y in re.findall(r",([\d.]+)", barley)} == {60, 560}
    assert [(each["crop"], each["colour"]) for each in drawn.crops[:2]] == [("Blé", 0), ("Orge", 1)]


def test_bars_start_from_zero():
    axis = Axis.of([30, -10])
    assert (axis.bar(30), axis.bar(-10), Axis.of([0]).bar(0)) == ((25, 75), (0, 25), (50, 0))
