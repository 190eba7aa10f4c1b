import pytest

from tests.dairy.herds import herd, run
from tests.harness import TONNES_ONLY

# Département, maize silage, summer grazing, the system given, and the system that annex 1 leads to.
TREE = [
    ("15", "yes", "", "", 7),
    ("3", "no", "", "", 8),
    ("88", "no", "", "", 11),
    ("74", "no", "", "", 9),
    ("25", "no", "", "", 10),
    ("35", "yes", 51, "", 4),
    ("35", "yes", 50, "", 2),
    ("35", "no", "", "", 6),
    ("59", "yes", 76, "", 1),
    ("59", "yes", 75, "", 3),
    ("2A", "no", "", "", 5),
    ("35", "yes", "", 4, 4),
    ("", "", "", 9, 9),
    ("35", "yes", "", "", "no_generic_system"),
    ("35", "yes", 60, 2, "contradicts_tree"),
    ("35", "", "", 9, "contradicts_tree"),
]


@pytest.fixture(scope="module")
def placed():
    columns = ("department", "winter_maize_silage", "summer_grazing_pct", "generic_system")
    return run(
        *(
            herd(f"F{number}", [2021], reference="generic", **dict(zip(columns, row[:4], strict=True)))
            for number, row in enumerate(TREE)
        ),
        **TONNES_ONLY,
    )


@pytest.mark.parametrize("number", range(len(TREE)))
def test_decision_tree(placed, number):
    found = placed.errors(farm_id=f"F{number}") or set(placed.table("systems", farm_id=f"F{number}")["system"])
    assert found == {TREE[number][-1]}


def fed(farm_id, feeds, months=range(1, 13), **farm):
    rations = [
        {
            "farm_id": farm_id,
            "month": f"2021-{month:02}",
            "feed": name,
            "family": name,
            "kg_per_cow_day": kg,
            "fat_pct": fat,
        }
        for month in months
        for name, kg, fat in feeds
    ]
    return herd(farm_id, **farm) | {"rations": rations}


def emptied(rows, *months):
    for row in rows["milk_production"]:
        row["cows"] *= row["month"] not in months
    return rows


def misfiled(rows):
    rows["rations"][0]["feed"] = "Tourteau de palmiste"
    return rows


GENERIC = {"reference": "generic", "generic_system": 1}
CASES = [
    (herd("unsaid"), "no_banned_feed", "unverified"),
    (herd("sworn", banned_feeds="no"), "no_banned_feed", "met"),
    (herd("admitted", banned_feeds="yes"), "no_banned_feed", "failed"),
    (fed("palm", [("Huile de palme", 0.1, 100)], [3], banned_feeds="no"), "no_banned_feed", "failed"),
    (fed("oil", [("Huile de tournesol", 0.1, 100)], [3]), "no_banned_feed", "failed"),
    (fed("grass", [("herbe", 15, "")]), "no_banned_feed", "met"),
    (fed("one_month", [("herbe", 15, "")], [3]), "no_banned_feed", "unverified"),
    (herd("at_150", limited_fat_g_per_cow_day=150), "limited_fat", "met"),
    (herd("at_151", limited_fat_g_per_cow_day=151), "limited_fat", "failed"),
    # 3 kg × 2 % + 3 kg × 3 % = 150 g; linseed is not limited.
    (fed("sum_150", [("soja", 3, 2), ("colza", 3, 3), ("lin", 2, 35)]), "limited_fat", "met"),
    (fed("sum_153", [("soja", 3, 2), ("colza", 3, 3.1)], [5], limited_fat_g_per_cow_day=100), "limited_fat", "failed"),
    (herd("overlap", carbon_agri="oui"), "no_carbon_agri", "failed"),
    (herd("chain_generic", [2021], bleu_blanc_coeur="yes", **GENERIC), "specific_if_in_chain", "failed"),
    (herd("chain_specific", bleu_blanc_coeur="yes"), "specific_if_in_chain", "met"),
    (herd("no_grounds", [2021], **GENERIC), "generic_grounds", "unverified"),
    (herd("additives", plant_lever="no"), "plant_lever", "failed"),
    (herd("running"), "herd_present", "unverified"),
    (herd("complete", range(2020, 2026)), "herd_present", "met"),
    (herd("leaves", end="2021-12-31"), "herd_present", "failed"),
    (emptied(herd("sold"), "2021-12"), "herd_present", "failed"),
    (emptied(herd("dried_off", herd_present_at_end="yes"), "2021-12"), "herd_present", "met"),
    (emptied(herd("seasonal"), "2020-12", "2021-12"), "herd_present", "unverified"),
    (emptied(herd("long_gone", herd_present_at_end="yes"), "2021-10", "2021-11", "2021-12"), "herd_present", "failed"),
    (misfiled(fed("misfiled", [("autre", 1, "")], banned_feeds="no")), "no_banned_feed", "unverified"),
    (herd("early", [2019, 2020], shares={"2020": 60}, start="2020-01-01"), "after_notification", "failed"),
    (
        herd("again", range(2016, 2022), reference="renewal", additionality_shown="no"),
        "renewal_additionality",
        "failed",
    ),
]


@pytest.fixture(scope="module")
def judged():
    herds = [rows for rows, _, _ in CASES]
    return run(
        *herds, fed("no_fat", [("soja", 3, "")]), settings="start = 2021-01-01\nnotified = 2020-12-01", **TONNES_ONLY
    )


@pytest.mark.parametrize(
    ("farm", "criterion", "outcome"), [(rows["farms"][0]["farm_id"], *rest) for rows, *rest in CASES]
)
def test_criterion(judged, farm, criterion, outcome):
    assert judged.outcome(farm, criterion) == outcome
    assert judged.farm(farm)["status"] == ("ineligible" if outcome == "failed" else "credited")


def test_a_limited_feed_needs_its_fat(judged):
    assert set(judged.table("findings", farm_id="no_fat", severity="error")["field"]) == {"fat_pct"}
