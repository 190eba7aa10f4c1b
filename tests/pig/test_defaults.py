"""Values that nobody has: where each default comes from, and that none of them creates tonnes."""

import polars as pl
import pytest
from pytest import approx

from _glane.contracts.pig import FACTOR_TABLES
from _glane.contracts.pig.gte import STANDARD
from _glane.factors import load
from tests.pig.farms import by_gte, change, compute, keeping, last, made_up, straw, transform, year
from tests.pig_air.farms import route, unit

SHIPPED, _ = load("pig", FACTOR_TABLES)
INGREDIENTS = SHIPPED.table("pig_ingredients").rows_by_key("ingredient", named=True, unique=True)
PROTEIN = {"sows": 14, "post_weaning": 18, "fattening": 15.4}
NO_VALUES = dict.fromkeys(STANDARD)


def blend(protein):
    """3 % carbonate, then cereals and meals in equal parts, up to that protein."""
    cereals, meals = (11.0 + 9.9 + 7.6) / 3, (46.2 + 33.9) / 2
    meal = (protein - 0.97 * cereals) / (meals - cereals)
    return {
        **dict.fromkeys(("Blé tendre", "Orge", "Maïs"), (0.97 - meal) / 3),
        **dict.fromkeys(("Tourteau de soja", "Tourteau de colza"), meal / 2),
        "Carbonate de calcium": 0.03,
    }


def average(stage, orientation):
    """IFIP's national means: 25.3 pigs a sow after losses of 2.3 and 3.7 %, 1.2 t of feed a sow, and 1.7 kg a kg after
    weaning. Nothing is culled or bought, and energy is left out."""
    weaned = 230 * 25.3 / 0.977 / 0.963
    sold, weight, eaten = (weaned, 8, 0) if orientation == "farrow_to_wean" else (weaned * 0.977, 28, 1.7 * 20)
    tables = keeping(year(stage), orientation, piglets_sold=sold, sows_culled=0, gilts_bought=0, electricity_kwh=0)
    change(tables, "gte", fuel_l=0, weaning_weight_kg=8, grower_weight_kg=28, post_weaning_losses_pct=2.3)
    change(tables, "gte", feed_conversion=(230 * 1200 + sold * eaten) / (sold * weight))
    change(tables, "feeds", crude_protein_pct=None, **NO_VALUES, eaten_t=sold * eaten / 1000)
    change(tables, "feeds", "sows", eaten_t=230 * 1.2)
    tables["feed_formulas"] = [
        {"year": row["year"], "feed": row["feed"], "ingredient": name, "share_pct": 100 * share}
        for row in tables["feeds"]
        for name, share in blend(PROTEIN[row["animals"]]).items()
    ]
    return tables


def finisher(stage="end", losses=3.8, weight=31):
    tables = keeping(year(stage), "finisher", pigs_sold=5819, piglets_bought=5819 / (1 - losses / 100))
    return change(tables, "gte", fattening_losses_pct=losses, grower_weight_kg=weight, feed_conversion=2.8)


def labelled(stage="end", **cells):
    return change(year(stage), "feeds", "sows", **NO_VALUES | cells)


def two_feeds(stage, footprint):
    """The sows eat a feed with every value, and one with its label alone."""
    tables = change(year(stage), "feeds", "sows", eaten_t=180.6, footprint_kgco2e_per_t=footprint)
    tables["feeds"].append(tables["feeds"][0] | NO_VALUES | {"feed": "Allaitante", "eaten_t": 100})
    return tables


def digesting(digester, technique="Méthanisation"):
    tables = change(year(), "manure_units", kind="treatment", technique=technique, digester=digester)
    tables["manure_units"] += [unit("Cuve", "store", "Fosse couverte"), unit("Tas", "store", "Fumière couverte")]
    tables["manure_routes"] += [route("Fosse", "Cuve"), route("Fosse", "Tas", phase="solid")]
    return tables


def separating():
    tables = change(year(), "manure_routes", destination="Séparateur")
    tables["manure_units"].append(unit("Séparateur", "treatment", "Séparation de phases"))
    tables["manure_routes"].append(route("Séparateur", "Fosse"))
    return tables


def unlabelled_formula(stage="end"):
    return change(year(stage), "feeds", "fattening", crude_protein_pct=15) | {"feed_formulas": []}


def swapping(ingredient, stage="end", **cells):
    """The fatteners' formula has this in the place of its salt."""
    return change(change(year(stage), "feed_formulas", "Sel", ingredient=ingredient), "feeds", "fattening", **cells)


def eating(more, stage="end", **cells):
    return labelled(stage, eaten_t=280.6 * (1 + more), **cells)


# Farms on which a default is all that differs between the two ends, with its warning.
NO_GAIN = {
    "label_last": ("default_standard_feed", by_gte(labelled())),
    "label_first": ("default_standard_feed", by_gte(change(year(), "feeds", "sows"), labelled("start"))),
    "formula_then_label": (
        "default_standard_feed",
        by_gte(unlabelled_formula(), change(year("start"), "feeds", "fattening", crude_protein_pct=15)),
    ),
    "label_then_formula": (
        "default_standard_feed",
        by_gte(change(year(), "feeds", "fattening", crude_protein_pct=15), unlabelled_formula("start")),
    ),
    "fish_meal": (
        "default_standard_feed",
        by_gte(
            change(year(), "feeds", "fattening", crude_protein_pct=15),
            swapping("Farine de poisson", "start", crude_protein_pct=15),
        ),
    ),
    "no_distance": ("default_distance", by_gte(change(year(), "feed_formulas", distance_km=None))),
    "same_piglets": ("default_piglets", by_gte(finisher(), finisher("start"))),
    "bioscrubber": ("default_manure", by_gte(change(year(), "buildings", air_treatment="Biolaveur"))),
    "upkeep": (
        "default_manure",
        by_gte(straw() | {"practices": [{"unit": "Engraissement", "practice": "Maintenance soignée"}]}, straw("start")),
    ),
    "separator": ("default_separation", by_gte(separating())),
}
# Farms whose gain is bounded, with their warning.
BOUNDED = {
    "cogeneration": ("default_digester", by_gte(digesting("autonomous_cogeneration"))),
    "injection": (
        "default_digester",
        by_gte(digesting("autonomous_injection", "Méthanisation + Séparation de phases")),
    ),
    "cooling": ("default_no_saving", by_gte(change(year(), "buildings", ambience="Lisiothermie"))),
    "flat_scraper": ("default_no_saving", by_gte(change(year(), "buildings", manure_removal="Raclage à plat"))),
    "farm_mill": ("default_milling", by_gte(change(year(), "feeds", "fattening", made_at="FAF"))),
    "fewer_piglets": ("default_piglets", by_gte(finisher(losses=2), finisher("start"))),
    "more_piglets": ("default_piglets", by_gte(finisher(losses=6), finisher("start"))),
    "heavier_piglets": ("default_piglets", by_gte(finisher(weight=34), finisher("start"))),
    "outsourced": ("default_piglets", by_gte(change(year(), "gte", weaners_bought=1000))),
}
OTHERS = {
    "yard": ("default_manure", by_gte(change(year(), "buildings", yard="yes"))),
    "aerobic": (
        "default_manure",
        by_gte(change(year(), "manure_units", kind="treatment", technique="Nitrification-dénitrification")),
    ),
    "premix": ("default_ingredient", by_gte(change(year(), "feed_formulas", "Sel", ingredient="CMV"))),
    "whey": ("default_standard_feed", by_gte(year(), swapping("Lactosérum", "start"))),
    "lucerne": ("default_standard_feed", by_gte(swapping("Luzerne"))),
    "eats_more": ("default_standard_feed", by_gte(eating(0.05), eating(0, "start"))),
    "eats_less": ("default_standard_feed", by_gte(eating(-0.05), eating(0, "start"))),
    "labels": ("default_standard_feed", by_gte(labelled(crude_protein_pct=13.5), labelled("start"))),
    "better": ("default_standard_feed", by_gte(two_feeds("end", 300), two_feeds("start", 440))),
    "worse": ("default_standard_feed", by_gte(two_feeds("end", 540), two_feeds("start", 440))),
    **{
        kind: ("default_distance", by_gte(average("end", orientation), average("start", orientation)))
        for kind, orientation in (("weaner", "farrow_to_wean"), ("grower", "farrow_to_grower"))
    },
}
FARMS = NO_GAIN | BOUNDED | OTHERS


def eighteen_months():
    tables = finisher()
    for row, names in ((tables["gte"][0], ("pigs_sold", "piglets_bought")), (tables["feeds"][0], ("eaten_t",))):
        row |= {name: 1.5 * row[name] for name in names}
    return tables


TOLD = {"no_label": by_gte(swapping("Farine de poisson")), "long": by_gte(eighteen_months(), finisher("start"))}


@pytest.fixture(scope="module")
def done():
    return compute({name: farm for name, (_, farm) in FARMS.items()} | TOLD)


@pytest.fixture(scope="module", params=[(20, 45), (55, 110)], ids=["light", "heavy"])
def told(request):
    """The bounded farms, with made-up but plausible true values."""
    weaner, grower = request.param
    factors = made_up(weaner_kgco2e_per_head=weaner, grower_kgco2e_per_head=grower)
    milling = {"made_at": "farm", "ground": "yes", "milling_electricity_kwh_per_t": 18, "milling_gas_kwh_per_t": 0}
    factors["pig_milling"] = [milling | {"source": "made up"}]
    scraper = SHIPPED.table("pig_removals").filter(pl.col("manure_removal").str.contains("à plat"))
    factors["pig_removals"] = scraper.with_columns(pl.col("removal_nh3_factor") * 0.9, source=pl.lit("made up"))
    return transform({name: farm for name, (_, farm) in BOUNDED.items()}, factors=factors)


@pytest.mark.parametrize("name", FARMS)
def test_the_farm_is_computed_and_told_of_its_default(done, name):
    assert done.errors(farm_id=name) == set()
    assert FARMS[name][0] in done.warnings(farm_id=name)


@pytest.mark.parametrize("name", NO_GAIN)
def test_a_default_alone_gains_nothing(done, name):
    # The N that a scrubber catches goes on to the store, and emits a little there.
    assert -15 * (name == "bioscrubber") - 1e-6 < done.farm(name)["gross_tco2e"] < 1e-6


def test_a_bound_credits_no_more_than_a_plausible_true_value(done, told):
    true = dict(told.table("reduction_terms").group_by("farm_id").agg(pl.sum("gross_tco2e")).rows())
    assert [name for name in BOUNDED if done.farm(name)["gross_tco2e"] > true[name]] == []
    assert not any(code.startswith("default_") for code in told.warnings())


def test_a_digester_on_its_bounds_still_earns(done):
    assert min(done.farm(name)["gross_tco2e"] for name in ("cogeneration", "injection")) > 0


def test_a_label_earns_by_its_protein(done):
    assert done.term("labels", "housing") > 0 == approx(done.term("labels", "feed"))
    assert last(done, "rations", "labels", animals="sows")["ration_kgco2e"] == approx(280.6 * 349, rel=0.002)


def test_the_standard_footprint_is_high_for_a_loss_and_low_for_a_gain(done):
    # 5 % of 280.6 t for five years, at 458 or 346 kg and 30 km of delivery.
    expected = [5 * saved * 280.6 * (kg + 30 * 0.0875) / 1000 for saved, kg in ((-0.05, 458), (0.05, 346))]
    assert [done.term(name, "feed") for name in ("eats_more", "eats_less")] == approx(expected)


def test_an_ingredient_with_no_footprint_moves_no_tonne_of_feed(done):
    assert [done.term(name, "feed") for name in ("whey", "lucerne")] == approx([0, 0], abs=1e-6)


def test_a_feed_with_an_ingredient_of_unknown_composition_needs_its_label(done):
    assert done.errors(farm_id="no_label") == {"missing_engine_value"}


def test_a_period_of_eighteen_months_shows_in_the_places(done):
    assert "too_few_places" in done.warnings(farm_id="long") - done.warnings(farm_id="same_piglets")


def test_beside_a_label_a_known_feed_counts_only_its_loss(done):
    assert (done.term("better", "feed"), done.term("worse", "feed")) == approx((0, -5 * 180.6 * 100 / 1000))


@pytest.mark.parametrize(("kind", "kg"), [("weaner", 8), ("grower", 28)])
def test_a_piglet_is_what_the_engine_finds_on_the_average_farm(done, kind, kg):
    assert round(last(done, "footprints", kind)["whole_kgco2e_per_kg"] * kg) == SHIPPED[f"{kind}_kgco2e_per_head"]


@pytest.mark.parametrize("animals", PROTEIN)
def test_a_standard_feed_is_its_blend(animals):
    def total(name, weight=None):
        parts = ((share, INGREDIENTS[each]) for each, share in blend(PROTEIN[animals]).items())
        return sum(share * row[name] * (row[weight] if weight else 1) for share, row in parts)

    age, energy = "adult" if animals == "sows" else "growing", total("energy_mj_per_kg")
    digested = (
        total(f"energy_digested_{age}_pct", "energy_mj_per_kg") / energy,
        total(f"n_digested_{age}_pct", "protein_pct") / PROTEIN[animals],
    )
    row = SHIPPED.table("pig_standard_feeds").filter(animals=animals).select(STANDARD).row(0)
    # IFIP's 349 kg include the delivery, which the engine adds.
    assert row == approx((total("mineral_pct"), energy, *digested, round(349 - 30 * 0.0875)), abs=0.051)


def test_the_derived_constants_follow_from_their_sources():
    # Table 41's standard slurry, at 0.67 kg a m3 and 802 kJ for 16 g of methane.
    kwh = 0.0684 * 0.673 * 301.7 * 0.67 * 802 / 16 / 3.6
    exhaust = 1 + 2 * 0.759 / 0.2095
    derived = {
        "digester_kwh_per_t": 0.8 * 0.4 * kwh,
        "separation_kwh_per_t": 0.2 * 0.4 * kwh,
        "exhaust_m3_per_m3": exhaust,
        "exhaust_ch4_frac": 0.031 * 0.759 / exhaust,
        "yard_n2_frac": 0.003 * 0.7,
    }
    assert {name: SHIPPED[name] for name in derived} == approx(derived, rel=0.04)
    # No heating and no flaring is a bound only while the engine lets more through than the flare.
    assert SHIPPED["exhaust_m3_per_m3"] * SHIPPED["exhaust_ch4_frac"] * 0.67 > SHIPPED["flare_ch4_kg_per_m3"]


def test_an_ingredient_that_borrows_has_the_mean_values_of_its_lenders():
    borrowing = [row for row in INGREDIENTS.values() if row["borrows"]]
    assert borrowing
    for row in borrowing:
        lenders = [INGREDIENTS[name] for name in row["borrows"].split(", ")]
        for name in ("protein_pct", "mineral_pct", "energy_mj_per_kg", "kgco2e_per_t"):
            assert row[name] == approx(sum(each[name] for each in lenders) / len(lenders), rel=0.001)
