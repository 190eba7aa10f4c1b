"""Fertilisers as advisers type them: names, units of dose, and the bounds of factors that nobody has."""

import polars as pl
import pytest

from _glane import factors
from _glane.transforms.arable import METHOD
from _glane.transforms.arable.fertilisers.names import MineralNames, OrganicNames
from tests.arable.farms import (
    GAIN,
    N2O,
    NITRATE,
    NITRATE_N,
    PROJECT,
    REFERENCE,
    SETTINGS,
    YEARS,
    plain,
    steady,
    tables,
)
from tests.arable.shared import SHIPPED_FACTORS
from tests.forecast.forecasts import Forecast

SHIPPED = factors.load("arable", METHOD.factor_tables)[0]
MINERAL, ORGANIC = MineralNames(SHIPPED), OrganicNames(SHIPPED)
UNKNOWN_FORM, UNKNOWN_KIND = "Engrais azoté de forme inconnue", "Produit organique de nature inconnue"
BLEND, DROPPINGS = "Engrais composé à azote de forme inconnue", "Fientes de nature inconnue"
BLANK = (None, None, None)
project = SHIPPED_FACTORS.part("products")


@pytest.mark.parametrize(
    ("typed", "stated", "product", "contents"),
    [
        ("0-20-30", BLANK, "Engrais PK", (0, 20, 30)),
        ("PK 20.30", BLANK, "Engrais PK", (0, 20, 30)),
        ("Engrais Binaire 0 - 25 - 25 (0)", (None, 25, 25), "Engrais PK", (0, 25, 25)),
        ("Engrais 18.46", BLANK, "DAP 18-46", BLANK),
        ("Starter 18-46-00", BLANK, "DAP 18-46", (18, 46, 0)),
        ("NPK 12.12.17", BLANK, "Engrais NPK", (12, 12, 17)),
        ("13,5-43,5-0 + Zn", BLANK, "Engrais NP", (13.5, 43.5, 0)),
        ("26-00-00-35S", BLANK, UNKNOWN_FORM, (26, 0, 0)),
        ("26-00-00-35S", (24, None, None), UNKNOWN_FORM, (24, 0, 0)),
        ("N 26 SO3 13", BLANK, UNKNOWN_FORM, (26, 0, 0)),
        ("Maison 40 N 20 SO3", BLANK, UNKNOWN_FORM, (40, 0, 0)),
        ("Maison", (46, 0, 0), UNKNOWN_FORM, (46, 0, 0)),
        ("Ammonitrate 34,4 %", BLANK, NITRATE, (34.4, None, None)),
        ("Urée 46 granulée, big bag 600 kg", BLANK, "Urée", (46, None, None)),
        ("Chlorure de potasse 60", BLANK, "Chlorure de potassium", (None, None, 60)),
        # 39 kg in 100 litres, which weigh 130 kg.
        ("Solution 390", BLANK, "Solution azotée", (30, None, None)),
        ("Nexen", BLANK, "Urée avec inhibiteur d'uréase", BLANK),
        ("Kiesérite 25", BLANK, "Engrais sans NPK", BLANK),
        *(
            (typed, BLANK, BLEND, contents)
            for typed, contents in (("30-10-0", (30, 10, 0)), ("Urée + DAP 20-40-0", (20, 40, 0)))
        ),
        ("20-10-10", BLANK, "Engrais NPK", (20, 10, 10)),
        ("Sulfammo 30", BLANK, UNKNOWN_FORM, (30, 0, 0)),
        ("YaraBela Sulfan 24", BLANK, UNKNOWN_FORM, (24, 0, 0)),
        ("Ammonitrate soufré 26+13", BLANK, "Ammonitrate 27", (26, None, None)),
        ("Super 38", BLANK, "Engrais PK", (0, 38, 0)),
        ("Korn-Kali 40", BLANK, "Engrais PK", (0, 0, 40)),
        ("Bore", (4, None, None), UNKNOWN_FORM, (4, 0, 0)),
    ],
)
def test_how_a_mineral_name_is_read(typed, stated, product, contents):
    reading = MINERAL.read(typed, stated)
    assert (reading.product, reading.contents) == (product, contents)


@pytest.mark.parametrize(
    "typed",
    [
        *("Maison", "Maison 26", "20-30", "60-60-60", "2020-06-12", "Azote soufré", "Ammonitrate 335"),
        *("Nitrate de potasse 13", "Bouchons 10-6-0", "Engrais"),
    ],
)
def test_a_mineral_name_that_tells_too_little_is_not_read(typed):
    assert MINERAL.read(typed, BLANK) is None


@pytest.mark.parametrize(
    ("typed", "product"),
    [
        ("Fumier de bovins de litière accumulée", "Fumier de bovin"),
        ("Fumier de bovins composté", "Compost de fumier de bovin"),
        ("Fientes de poules séchées sous hangar", "Fiente de poule déshydratée"),
        *((f"Compost de fumier de {each}", "Compost de fumier de volaille") for each in ("poulet", "dindes", "poules")),
        ("Compost de fumier de vache", "Compost de fumier de bovin"),
        ("Fientes de dindes bio", "Fiente de dinde"),
        ("Fientes fraîches de pondeuses", "Fiente de poule brute"),
        ("Fumier de bovins + poulets", None),
        ("Fientes de volailles", DROPPINGS),
        ("Écumes", "Écumes de sucrerie"),
        ("Bouchons 10-6-0", UNKNOWN_KIND),
        *((typed, None) for typed in ("Compost", "Lisier de bovins dilué", "Fumier de bovins et de porcs", "Guano")),
    ],
)
def test_how_an_organic_name_is_read(typed, product):
    reading = ORGANIC.read(typed, (None,))
    assert (reading and reading.product) == product


def gain(farm):
    return project.result().term(farm, "fertilisation")


def spread(before, after):
    """The steady farm, whose nitrate gives way to these cells in its reference and in its project."""
    farm = steady().set("mineral_applications", {"year": REFERENCE}, **before)
    return farm.set("mineral_applications", {"year": PROJECT}, **after)


def units(dose, **cells):
    return {"dose_kg_ha": None, "dose_n_kg_ha": dose} | cells


def litres(dose, **cells):
    return {"dose_kg_ha": None, "dose_l_ha": dose, "product": "Solution azotée 39"} | cells


def cubic(dose, **cells):
    return steady().organic([2021], None, dose_m3_ha=dose, **cells)


SOLUTION = {"product": "Solution azotée", "dose_kg_ha": 390}


@pytest.mark.parametrize(
    ("farm", "expected"),
    project.cases(
        # 400 kg at 33.5 % is 134 units.
        (spread({}, units(134)), GAIN),
        (spread({}, {"dose_kg_ha": "134 uN"}), GAIN),
        (spread({"product": "DAP", "dose_kg_ha": 200}, units(36, product="18-46-00")), 0),
        # 300 litres at 1.3 kg.
        (spread(SOLUTION, litres(300)), 0),
        (spread(SOLUTION, litres(300, n_pct=39)), 0),
        (spread(SOLUTION, litres(312, density_kg_l=1.25)), 0),
        (steady().mineral([2021], None, product="Bore", dose_l_ha=3), 0),
    ),
)
def test_a_dose_counts_the_same_in_any_unit(farm, expected):
    assert gain(farm) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("farm", "tonnes"), project.cases((cubic(30, product="Lisier de porc"), 3000), (cubic(30, density_kg_l=0.7), 2100))
)
def test_cubic_metres_are_weighed_by_a_density(farm, tonnes):
    assert project.result().table("organic_doses", farm_id=farm)["product_t"].item() == pytest.approx(tonnes)


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (cubic(30), "unknown_density"),
        (spread({}, litres(300, product="14-48-0")), "unknown_density"),
        (spread({}, units(60, product="KCl")), "conflicting_values"),
        (spread({}, units(60, product="Engrais NPK")), "missing_value"),
        (spread({}, {"dose_n_kg_ha": 134}), "two_units"),
        (spread({}, {"product": "Azote"}), "missing_value"),
        (steady().organic([2021], 1, product=UNKNOWN_KIND), "missing_value"),
    ),
)
def test_a_dose_that_cannot_be_weighed_is_refused(farm, code):
    assert project.found(farm)[0] == {code}


TYPED = project(plain().mineral(YEARS, 200, product="0-20-30").organic(YEARS, 3, product="Fientes de volailles"))


def test_each_name_that_is_read_is_told_once_and_kept():
    result = project.result()
    told = result.table("findings", farm_id=TYPED, code="name_read_as").sort("value")
    assert told["value"].to_list() == ["0-20-30", "Fientes de volailles"]
    assert "Engrais PK, with 0 % N, 20 % P2O5, 30 % K2O (8 rows)" in told["message"][0]
    for table in ("mineral_applications", "mineral_doses"):
        names = set(result.table(table, farm_id=TYPED).select(pl.col("product", "typed_product").cast(str)).rows())
        assert names == {(NITRATE, None), ("Engrais PK", "0-20-30")}
    assert gain(TYPED) == pytest.approx(GAIN)


STRAIGHT = SHIPPED.table("mineral_fertilisers").filter(pl.col("n_frac") > 0, p2o5_frac=0, k2o_frac=0)


def kgco2e_per_kg_n(form):
    """Equations 5, 8, 9, 11 and 12."""
    urea = form["urea_frac"] / form["n_frac"] * 0.2 * 44 / 12
    return (0.01864 + form["volatilised_frac"] * 0.01) * N2O + form["kgco2e_per_kg_n"] + urea


@pytest.mark.parametrize(
    ("farm", "saved_kg_ha"),
    project.cases(
        *(
            (spread(units(150, product="Engrais azoté"), units(150 - saved, product="Azote")), saved)
            for saved in (30, 0, -30)
        )
    ),
)
def test_nitrogen_of_unknown_form_earns_what_the_least_favourable_form_would(farm, saved_kg_ha):
    by_form = [saved_kg_ha * kgco2e_per_kg_n(form) * 500 / 1000 for form in STRAIGHT.to_dicts()]
    assert gain(farm) == pytest.approx(min(by_form), abs=1e-9)
    assert "bounded_product" in project.found(farm)[1]


@pytest.mark.parametrize(
    "farm",
    [
        project(spread(*(units(150, product=name) for name in names)))
        for pair in (("Urée", "46-0-0"), (NITRATE, "33,5-0-0"), ("Nexen", "46-0-0"), ("Sulfonitrate 26", "26-0-0"))
        for names in (pair, pair[::-1])
    ],
)
def test_renaming_a_fertiliser_earns_nothing(farm):
    assert gain(farm) <= 1e-9


def as_parts(farm, years):
    """300 kg of 30-10-0, as 90 units of urea and 30 of phosphate."""
    farm.set("mineral_applications", {"year": years}, **units(90, product="Urée"))
    return farm.mineral(years, 300, product="Engrais NP", n_pct=0, p2o5_pct=10)


BLENDED = {"product": "30-10-0", "dose_kg_ha": 300}


@pytest.mark.parametrize(
    ("vague", "true"),
    [
        (
            project(spread(units(150, product="33,5-0-0"), units(150, product="46-0-0"))),
            project(spread(units(150), units(150, product="Urée"))),
        ),
        (project(spread({}, BLENDED)), project(as_parts(steady(), PROJECT))),
        (project(as_parts(spread({}, BLENDED), REFERENCE)), project(steady())),
        (project(spread(BLENDED, BLENDED)), project(steady())),
    ],
)
def test_a_formula_that_hides_urea_earns_what_the_urea_would(vague, true):
    assert gain(vague) == pytest.approx(gain(true), abs=1e-9)


def test_sulfonitrate_is_15_parts_of_nitrate_to_11_of_sulphate():
    rows = {row["product"]: row for row in STRAIGHT.to_dicts()}
    for name in ("volatilised_frac", "kgco2e_per_kg_n"):
        mixed = (15 * rows[NITRATE][name] + 11 * rows["Sulfate d'ammoniaque"][name]) / 26
        assert rows["Sulfonitrate 26"][name] == pytest.approx(mixed, rel=1e-3)


def urea(dose, buried):
    return units(dose, product="Urée", buried="yes" if buried else "no")


@pytest.mark.parametrize(
    ("farm", "before", "after"),
    project.cases(
        *(
            (spread(urea(*before), urea(*after)), before, after)
            for before, after in (
                ((150, False), (150, True)),
                ((150, True), (150, False)),
                ((150, True), (150, True)),
                ((150, True), (120, True)),
                ((120, True), (150, True)),
            )
        )
    ),
)
def test_burial_earns_the_least_of_any_abatement_up_to_the_published_70_per_cent(farm, before, after):
    def emitted(dose, buried, avoided):
        return dose * kgco2e_per_kg_n(
            {
                "n_frac": 0.46,
                "urea_frac": 1,
                "kgco2e_per_kg_n": 4.54,
                "volatilised_frac": 0.166 * (1 - avoided * buried),
            }
        )

    gains = [(emitted(*before, avoided) - emitted(*after, avoided)) * 500 / 1000 for avoided in (0, 0.35, 0.7)]
    assert gain(farm) == pytest.approx(min(gains), abs=1e-9)
    assert "bounded_burial" in project.found(farm)[1]


def pellets(years, product):
    return steady().simulated().organic(years, 1, product=product, n_kg_t=None if product == KINDS[0] else 100)


KINDS = ("Bouchons 10-6-0", "Fiente de poule déshydratée", "Compost de fumier de volaille", "Vinasse concentrée")
PELLETS = {years: [project(pellets(years, kind)) for kind in KINDS] for years in (PROJECT, REFERENCE, YEARS)}


@pytest.mark.parametrize("years", PELLETS)
def test_an_organic_product_of_unknown_kind_earns_no_more_than_a_known_one(years):
    unknown, *known = (project.result().farm(farm)["gross_tco2e"] for farm in PELLETS[years])
    assert unknown <= min(known) + 1e-9
    doses = project.result().table("organic_doses", farm_id=PELLETS[years][0])
    # 1 t at 10 % on 100 ha.
    assert set(doses["n_kg"]) == {10000}


@pytest.mark.parametrize(
    "farms",
    [
        [
            project(steady().simulated().organic(years, 3, product=kind))
            for kind in ("Fientes de volailles", "Fiente de poule brute", "Fiente de dinde", "Fientes sèches")
        ]
        for years in (PROJECT, REFERENCE, YEARS)
    ],
)
def test_droppings_of_unknown_kind_earn_no_more_than_fresh_or_dried_ones(farms):
    unknown, *known = (project.result().farm(farm)["gross_tco2e"] for farm in farms)
    assert unknown <= min(known) + 1e-9


def test_sugar_factory_lime_has_the_nitrogen_and_carbon_of_its_sources():
    nitrogen, carbon = (
        SHIPPED.table(name).filter(product="Écumes de sucrerie")
        for name in ("organic_fertilisers", "amg_organic_products")
    )
    # 40 kg N in 15 t, at a C/N of 9. Its making is counted with lime, by equation 12.
    assert (nitrogen["n_kg_t"].item(), carbon["carbon_kg_t"].item()) == pytest.approx((40 / 15, 9 * 40 / 15), rel=2e-3)
    assert nitrogen["kgco2e_per_t"].item() == 0


def test_a_forecast_takes_doses_in_any_unit():
    def before(**cells):
        return steady(years=REFERENCE).simulated().set("mineral_applications", **cells)

    farms = {
        "units": before(**units(167.5)),
        "unknown": before(**units(167.5, product="Azote")),
        "litres": before(**litres(300)).organic(REFERENCE, None, product="Lisier de porc", dose_m3_ha=20),
        "weighed": before(**SOLUTION).organic(REFERENCE, 20, product="Lisier de porc"),
    }
    done = Forecast("arable", tables(farms), [{"farm_id": "*", "lever": "nitrogen_dose", "size": 10}], SETTINGS)
    saved = {"fertilisation": pytest.approx(16.75 * NITRATE_N * 500 / 1000)}
    assert done.terms("units") == done.terms("unknown") == saved
    assert done.terms("litres") == pytest.approx(done.terms("weighed"))
