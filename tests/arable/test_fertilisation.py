import math

import polars as pl
import pytest

from _glane import factors
from _glane.transforms.arable import METHOD, liming
from tests.arable.farms import (
    GAIN,
    N2O,
    NITRATE_N,
    ORGANIC_N,
    PROJECT,
    REFERENCE,
    made_up,
    plain,
    steady,
)
from tests.arable.practices import IN_2021, LIME, REVIEWED, limed, supplied
from tests.arable.shared import OWN_FACTORS

RESIDUES = {"n_above_frac": 0.01, "root_shoot_ratio": 0.2, "n_below_frac": 0.02, "export_frac": 0.5}
CONTENTS = {"n_frac": 0.5, "p2o5_frac": 0, "k2o_frac": 0, "urea_frac": 0}
UPSTREAM = {"kgco2e_per_kg_n": 0, "kgco2e_per_kg_p2o5": 0, "kgco2e_per_kg_k2o": 0}
project = OWN_FACTORS.part(
    "fertilisation",
    factors={
        "crops": made_up({"crop": "Sans indice", "residue_slope": 1.5, "residue_intercept_kg_ha": 400} | RESIDUES),
        "mineral_fertilisers": made_up(
            {"product": "À enfouir", "volatilised_frac": 0.1, "buried_volatilised_frac": 0.04} | CONTENTS | UPSTREAM
        ),
    },
)
# 8 t at 15 % is 6,800 kg dry. Its harvest index of 0.479 leaves this much straw.
STRAW = 6800 * (1 - 0.479) / 0.479
WHEAT_N = STRAW * 0.006 + (6800 + STRAW) * 0.23 * 0.009
# 10 t of cattle manure: 5.7 kg N/t, of which 1.14 is ammoniacal and 80 % of that volatilises; 11.1 kg CO2e/t upstream.
MANURE_NH3 = 10 * 1.14 * 0.8 * 0.01 * N2O
MANURE = 57 * ORGANIC_N + MANURE_NH3 + 111


def grown(**cells):
    return steady().set("crops", IN_2021, **cells)


# Each farm differs from its reference in 2021 alone, by this many kg CO2e/ha.
@pytest.mark.parametrize(
    ("farm", "extra_kg_ha"),
    project.cases(
        (steady().set("mineral_applications", IN_2021, inhibitor="yes"), -167.5 * 0.35 * 0.016 * N2O),
        (steady().mineral([2021], 100, area_ha=25), 33.5 * NITRATE_N / 4),
        # Urea: 46 % N, of which 16.6 % volatilises; 0.2 kg C per kg of product.
        (steady().mineral([2021], 100, product="urée 46"), 46 * ((0.01864 + 0.00166) * N2O + 4.54) + 20 * 44 / 12),
        (
            steady().mineral([2021], 10, product="Engrais azoté moyen"),
            10 * ((0.01864 + 0.000165) * N2O + 4.51 + 0.2112 * 0.2 * 44 / 12),
        ),
        (steady().mineral([2021], 200, product="PK 0-25-25"), 50 * 1.45 + 50 * 0.71),
        (
            steady().mineral([2021], 100, product="Engrais NPK", n_pct=10, p2o5_pct=20, k2o_pct=30),
            10 * ((0.01864 + 0.00079) * N2O + 3.97) + 20 * 1.83 + 30 * 0.71,
        ),
        (steady().mineral([2021], 100, product="À enfouir"), 50 * (0.01864 + 0.001) * N2O),
        (steady().mineral([2021], 100, product="À enfouir", buried="yes"), 50 * (0.01864 + 0.0004) * N2O),
        (
            steady()
            .set("mineral_applications", IN_2021, supplier_product="X")
            .add("supplier_footprints", kgco2e_per_kg_n=1.5, **REVIEWED),
            167.5 * (1.5 - 3.97),
        ),
        (steady().organic([2021], 10), MANURE),
        (steady().organic([2021], 10, incorporation="within_4h"), MANURE - 0.7 * MANURE_NH3),
        (steady().organic([2021], 10, equipment="pendillard", incorporation="4-12 h"), MANURE - 0.65 * MANURE_NH3),
        # The inhibitor lowers direct emissions, and the nitrogen still leaches.
        (steady().organic([2021], 10, inhibitor="yes"), MANURE - 57 * 0.35 * 0.006 * N2O),
        (steady().organic([2021], 10, n_kg_t=8, tan_kg_t=2.28), MANURE + 23 * ORGANIC_N + MANURE_NH3),
        (
            steady().organic([2021], 10, supplier_product="X").add("supplier_footprints", kgco2e_per_t=1, **REVIEWED),
            MANURE - 101,
        ),
        (grown(residues_exported="yes"), -STRAW * 0.5 * 0.006 * ORGANIC_N),
        (grown(moisture_pct=None), 0),
        (grown(crop="Betterave", yield_t_ha=80, moisture_pct=77, residues_exported="yes"), (140 - WHEAT_N) * ORGANIC_N),
        (grown(crop="Pomme de terre", yield_t_ha=45, moisture_pct=80), (40 - WHEAT_N) * ORGANIC_N),
        # 6,800 × 1.5 + 400 = 10,600 kg of straw.
        (grown(crop="Sans indice"), (10600 * 0.01 + 17400 * 0.2 * 0.02 - WHEAT_N) * ORGANIC_N),
        (grown(crop="Jachère", yield_t_ha=1, moisture_pct=0), (1000 * (0.0417 + 0.236 * 0.012) - WHEAT_N) * ORGANIC_N),
        (steady().cover([2021]), 2000 * (0.0308 + 0.083 * 0.012) * ORGANIC_N),
        (steady().cover([2021], yield_t_ha=20, moisture_pct=90, area_ha=50), 1000 * 0.031796 * ORGANIC_N),
        # Whole-plant oats: a harvest index of 0.917, so 5,000 ÷ 0.917 kg of shoots.
        (
            steady().crop([2021], role="catch", crop="Avoine", yield_t_ha=5, moisture_pct=0),
            ((5000 / 0.917 - 5000) * 0.007 + 5000 / 0.917 * 0.25 * 0.008) * ORGANIC_N,
        ),
    ),
)
def test_each_source_of_emissions(farm, extra_kg_ha):
    assert project.result().term(farm, "fertilisation") == pytest.approx(-extra_kg_ha * 100 / 1000, abs=1e-9)


def stocks(reference, final):
    return steady().set("soil_stocks", reference_final_t_c_ha=reference, project_final_t_c_ha=final)


@pytest.mark.parametrize(
    ("farm", "expected"),
    project.cases(
        (plain(), GAIN),
        # Each year counts its own area, and the reference is the plain mean of its years per hectare.
        (plain().set("crops", {"year": 2025}, area_ha=200), GAIN * 6 / 5),
        (
            plain()
            .set("crops", {"year": 2018}, area_ha=10)
            .set("mineral_applications", {"year": 2018}, dose_kg_ha=800),
            GAIN * 2,
        ),
        (plain().set("mineral_applications", {"year": 2025}, dose_kg_ha=1000), GAIN * (4 - 5) / 5),
        (plain().set("systems", leaching_frac=0.1), GAIN * (1 - 0.14 * 0.011 * N2O / NITRATE_N)),
        # A fall of 1 t C/ha frees 1 ÷ 5 ÷ 10 × 1000 = 20 kg N/ha a year, on 500 hectare-years. A rise frees none.
        (stocks(49, 50), 20 * ORGANIC_N * 0.5),
        (stocks(49, 53), 20 * ORGANIC_N * 0.5),
        (stocks(52, 48), -40 * ORGANIC_N * 0.5),
    ),
)
def test_the_reduction_of_a_system(farm, expected):
    assert project.result().term(farm, "fertilisation") == pytest.approx(expected)


MINERALISING = project(plain().set("soil_stocks", reference_final_t_c_ha=49))


def test_the_gain_from_mineralised_nitrogen_is_shown_apart():
    rows = project.result().table("fertilisation_reductions", farm_id=MINERALISING)
    assert rows["from_mineralised_tco2e"].sum() == pytest.approx(20 * ORGANIC_N * 0.5)


def printed(**cells):
    """Table 1: wheat at 170 kg N/ha and 70 q/ha, and 800 units of neutralising value from pH 6.3 to 6.8."""
    return limed(**cells).set("mineral_applications", dose_kg_ha=170 / 0.335).set("crops", yield_t_ha=7)


@pytest.mark.parametrize(
    ("farm", "first", "mean"),
    project.cases((printed(), 82, -225), (printed(product="Chaux vive", dose_kg_ha=800 / 0.94), 360, -170)),
)
def test_the_liming_example_of_table_1(farm, first, mean):
    # The example's residue parameters are not published, hence the few kilograms.
    changes = [-project.result().term(farm, "fertilisation", year=year) * 1000 / 100 for year in PROJECT]
    assert [*changes[:2], sum(changes) / 5] == pytest.approx([first, -464, mean], abs=4)


@pytest.mark.parametrize(
    ("farm", "expected"),
    project.cases(
        (limed(), [1 - 0.5 * math.exp(-0.33 * since) for since in range(5)]),
        (limed(5.5, 7.5, dose_kg_ha=5000), [0.5]),
        (limed(6.5, 6.7), [0.75]),
        (limed(6.0, 6.5), [0.875]),
        (limed(6.0, 6.4), [1]),
        (limed(6.8, 7.2), [1]),
        (limed(6.7, 6.5), [1]),
        (limed().set("liming", year=2023), [1, 1, 0.5]),
        (limed().add("liming", [2022], **LIME, ph_before=6.6, ph_after=6.8), [0.5, 0.75]),
        (limed().set("liming", year=2020), [1, 1]),
    ),
)
def test_the_liming_coefficient(farm, expected):
    rows = project.result().table("system_emissions", farm_id=farm).sort("year")
    assert rows["liming_coefficient"].to_list()[: 3 + len(expected)] == pytest.approx([1] * len(REFERENCE) + expected)


MAINTAINED = project(steady().add("liming", [2019], **LIME))
BOTH_LIMED = project(limed(6.0, 6.4).add("liming", [2019], **LIME))


def test_lime_counts_in_both_periods_with_the_lever_and_in_neither_without():
    assert project.result().term(MAINTAINED, "fertilisation") == pytest.approx(0, abs=1e-9)
    assert "liming_not_a_lever" in project.found(MAINTAINED)[1]
    kg_ha = 800 / 0.55 * 0.75 * 0.12 * 44 / 12 + 800 * 0.311
    assert project.result().term(BOTH_LIMED, "fertilisation") == pytest.approx((5 / 3 - 1) * kg_ha / 10)


def test_the_examples_of_annex_6():
    shipped, _ = factors.load(METHOD.name, METHOD.factor_tables)
    constants = [shipped[f"lime_need_{name}"] for name in ("coefficient", "organic_weight", "ph_scale")]
    by_ph = liming.ph_need_kg_ha(*map(pl.lit, (150, 2, 5.8, 6.3, *constants)))
    by_saturation = liming.need_kg_ha(*map(pl.lit, (10, 10, 1.5, 25, 5, shipped["lime_need_charge_coefficient"], None)))
    assert pl.select(a=by_ph, b=by_saturation).row(0) == pytest.approx((1040, 998), abs=1)


def dosed(units, **cells):
    """Annex 6 asks for 0.22 × (150 + 5 × 20) × (e^(6.8/1.5) − e^(6.3/1.5)) = 1,451 units."""
    return limed(dose_kg_ha=units / 0.55, **cells).set("systems", clay_g_kg=150, organic_matter_pct=2)


@pytest.mark.parametrize(
    ("farm", "outcome"),
    project.cases(
        (dosed(1400), "met"),
        (dosed(800, ph_measured="yes"), "met"),
        (limed(), "unverified"),
        (
            dosed(600, cec_cmol_kg=10, saturation_gain_pct=1, worked_depth_cm=10).set(
                "systems", bulk_density_g_cm3=1.4, stones_pct=0
            ),
            "unverified",
        ),
    ),
)
def test_the_proof_of_the_ph(farm, outcome):
    assert project.result().outcome(farm, "liming_ph") == outcome


@pytest.mark.parametrize(
    ("farm", "code"),
    project.cases(
        (dosed(1350), "liming_dose_short"),
        (limed(after=None), "missing_value"),
        (supplied(quality_rating=3.1), "unfit_footprint"),
        (supplied(critical_review="no"), "unfit_footprint"),
        (supplied(sent_to_committee="no"), "unfit_footprint"),
        (steady().mineral([2021], 100, product="Engrais NPK"), "missing_value"),
        (steady().mineral([2021], 100, p2o5_pct=10), "conflicting_values"),
        (steady().organic([2021], 10, tan_kg_t=6), "conflicting_values"),
    ),
)
def test_what_is_refused(farm, code):
    assert project.found(farm)[0] == {code}


@pytest.mark.parametrize(
    ("farm", "outcome"), project.cases((supplied(), "met"), (supplied(critical_review=None), "unverified"))
)
def test_the_evidence_for_a_suppliers_factor(farm, outcome):
    assert project.result().outcome(farm, "supplier_footprints") == outcome
