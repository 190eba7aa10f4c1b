"""The whole rotation (6.3.4): with its frequencies, the phase makes no difference."""

import pytest

import glane
from _glane.flows.run import pipeline
from tests.arable.farms import NITRATE_N, PROJECT, REFERENCE, SETTINGS, WHEAT, YEARS, Farm, Project, plain, tables
from tests.arable.practices import MAIZE, PEA, planted
from tests.arable.regional import generic
from tests.arable.shared import SHIPPED_FACTORS
from tests.harness import TONNES_ONLY, without_doubts, write

farms = SHIPPED_FACTORS.part("rotation")
SUNFLOWER, RAPE = "Tournesol", "Colza d'hiver"
# Each crop's yield, and its dose of ammonium nitrate.
FIVE = {PEA: (4, 0), WHEAT: (7.5, 520), SUNFLOWER: (2.8, 180), MAIZE: (9.5, 480), RAPE: (3.4, 500)}


def rotating(phase, parcels=1, wheat_cut=0, **declared):
    """100 ha go through the five crops. The maize is irrigated and manured, and follows a cover."""
    farm = Farm(**declared).system("S").simulated().add("fuel", YEARS, fuel="GNR", litres=9000)
    for year in YEARS:
        for parcel in range(parcels):
            crop = list(FIVE)[(year + phase + parcel) % len(FIVE)]
            tonnes, dose = FIVE[crop]
            cells = {"crop": crop, "area_ha": 100 / parcels, "yield_t_ha": tonnes, "unfertilised": "yes"}
            farm.crop([year], f"P{parcel}", **cells, irrigation_mm=120 if crop == MAIZE else 0)
            if dose:
                farm.mineral([year], dose - wheat_cut * (crop == WHEAT and year in PROJECT), f"P{parcel}")
            if crop == MAIZE:
                farm.cover([year], parcel=f"P{parcel}").organic([year], 15, f"P{parcel}")
    return farm


def given(farm, frequencies=None):
    for crop, (before, during) in (frequencies or dict.fromkeys(FIVE, (1, 1))).items():
        farm.add("rotations", system_id="S", crop=crop, reference_frequency=before, project_frequency=during)
    return farm


def terms(name):
    rows = farms.result().table("reduction_terms", farm_id=name)
    return dict(rows.select("term", "gross_tco2e").group_by("term").sum().rows())


UNCHANGED = [farms(given(rotating(phase, parcels, protein_lever="yes"))) for phase in range(5) for parcels in (1, 3)]
LUCKY = farms(rotating(2))


@pytest.mark.parametrize("name", UNCHANGED)
def test_an_unchanged_rotation_earns_nothing_in_any_phase(name):
    assert terms(name) == pytest.approx(dict.fromkeys(("fertilisation", "soil_carbon", "fuel", "protein"), 0), abs=1e-9)
    assert farms.result().table("farm_reductions", farm_id=name)["certifiable_tco2e"].item() == 0


def test_without_frequencies_the_phase_counts():
    assert abs(terms(LUCKY)["fertilisation"]) > 10


CUT = [farms(given(rotating(phase, wheat_cut=100))) for phase in range(5)]


def test_a_lever_earns_on_its_crops_share_once_the_reference_has_that_crop():
    # 33.5 kg N less on a fifth of 100 ha, for five years. Two phases have no wheat in their reference.
    gain = 33.5 * NITRATE_N * 20 * 5 / 1000
    assert sorted(terms(name)["fertilisation"] for name in CUT) == pytest.approx([0, 0, gain, gain, gain], abs=1e-9)


def with_peas():
    """A quarter of the wheat gives way to peas."""
    farm = plain(doses=(500, 500)).simulated().set("crops", {"year": PROJECT}, area_ha=75)
    return farm.crop(PROJECT, "Q", crop=PEA, area_ha=25, yield_t_ha=4)


RECORDED = farms(with_peas())
IN_YEARS = farms(given(with_peas(), {WHEAT: (1, 3), PEA: (0, 1)}))
IN_PER_CENT = farms(given(with_peas(), {"Blé tendre d'hiver (Chevignon)": (100, 75), "pois": (0, 25)}))
PLANNED = farms(given(with_peas(), {WHEAT: (1, 3), PEA: (0, 1), SUNFLOWER: (0, 2)}))


@pytest.mark.parametrize("name", [IN_YEARS, IN_PER_CENT, PLANNED])
def test_frequencies_that_are_the_recorded_shares_give_the_recorded_result(name):
    assert terms(name) == pytest.approx(terms(RECORDED))
    assert ("rotation_crop_not_grown" in farms.found(name)[1]) == (name == PLANNED)


@pytest.mark.parametrize(
    ("name", "code"),
    farms.cases(
        (given(with_peas(), {WHEAT: (1, 1)}), "missing_frequency"),
        (given(with_peas(), {WHEAT: (0, 3), PEA: (1, 1)}), "missing_frequency"),
        (given(plain(), {WHEAT: (1, 1), "Blé tendre d'hiver (Chevignon)": (1, 1)}), "repeated_key"),
        (given(plain(), {WHEAT: (1, 1), "Xyzzy": (1, 1)}), "unknown_name"),
        (given(plain(), {WHEAT: (1, None)}), "missing_value"),
    ),
)
def test_frequencies_must_fit_the_records(name, code):
    assert set(farms.found(name)[0]) == {code}


def doubts(name):
    return dict(farms.result().table("doubts", farm_id=name).select("code", "at_stake_tco2e").rows())


def gross(name):
    return sum(terms(name).values())


OVERSTATED = farms(given(with_peas().set("farms", levers="legumes"), {WHEAT: (1, 1), PEA: (0, 1)}))
HONEST = farms(given(with_peas().set("farms", levers="legumes"), {WHEAT: (1, 3), PEA: (0, 1)}))
SMALL_CUT = farms(given(rotating(3, 3, wheat_cut=50, levers="nitrogen_dose")))
THIN = farms(
    given(rotating(3, 3, levers="nitrogen_dose")).set(
        "mineral_applications", {"year": 2023, "dose_kg_ha": 520}, dose_kg_ha=250
    )
)


def test_frequencies_that_the_records_belie_are_in_doubt():
    certifiable = [farms.result().farm(name)["certifiable_tco2e"] for name in (OVERSTATED, HONEST)]
    assert doubts(OVERSTATED) == {"rotation_unlike_records": pytest.approx(certifiable[0] - certifiable[1])}
    assert not doubts(HONEST)


def test_the_causes_of_a_rotation_are_weighted_like_its_terms():
    causes = dict(farms.result().table("causes", farm_id=SMALL_CUT).select("cause", "gross_tco2e").rows())
    assert causes["nitrogen_dose"] == pytest.approx(gross(SMALL_CUT)) == 50 * 0.335 * NITRATE_N * 20 * 5 / 1000
    assert not doubts(SMALL_CUT)


def test_a_slip_in_one_year_is_not_lost_in_the_periods_mean():
    assert doubts(THIN)["implausible_nitrogen"] == pytest.approx(gross(THIN))


GENERIC = farms(given(generic(None), {WHEAT: (1, 1)}))
UNROTATED = farms(planted(2022))
BEFORE_PLANTING = farms(
    planted(2022).add("rotations", system_id="M", crop=WHEAT, reference_frequency=1, project_frequency=1)
)
opening = Project(**TONNES_ONLY)
WAITING = opening(given(plain(REFERENCE), {WHEAT: (1, 3), PEA: (0, 1)}))


def test_frequencies_count_only_where_there_is_a_rotation():
    assert "unused_rotation" in farms.found(GENERIC)[1]
    assert terms(BEFORE_PLANTING) == pytest.approx(terms(UNROTATED))
    assert not opening.found(WAITING)[0]


def test_frequencies_or_a_soil_changed_after_a_freeze_are_in_doubt(tmp_path, results_only):
    def run(**named):
        outcome = pipeline.run(write(tmp_path, "arable", tables(named), SETTINGS))
        return outcome.totals.row(0, named=True), outcome.doubts

    def covered():
        return plain(levers="covers, nitrogen_dose").simulated().cover(PROJECT)

    lever = {"levers": "legumes, nitrogen_dose", "wheat_cut": 60}
    with without_doubts():
        frozen, _ = run(dropped=given(rotating(2, **lever)), added=rotating(3, **lever), soil=covered())
    glane.freeze(tmp_path)
    later, doubts = run(
        dropped=rotating(2, **lever), added=given(rotating(3, **lever)), soil=covered().set("systems", clay_g_kg=600)
    )
    assert set(doubts.filter(code="reference_changed")["farm_id"]) == {"dropped", "added", "soil"}
    assert later["certifiable_tco2e"] - later["in_doubt_tco2e"] <= frozen["certifiable_tco2e"] + 1e-6
