import polars as pl
import pytest

from _glane import factors
from _glane.transforms.dairy import METHOD, profiles
from _glane.transforms.dairy.analyses import mir_pct
from _glane.transforms.dairy.herd import ch4_g_per_l
from tests.dairy.herds import herd, run, tonnes
from tests.harness import Transformed

SHIPPED = factors.load("dairy", METHOD.factor_tables)[0]


def test_the_equation_gives_the_132_printed_values_of_annex_1():
    table = SHIPPED.table("dairy_generic_months").join(SHIPPED.table("dairy_generic_systems"), on="generic_system")
    derived = ch4_g_per_l(
        pl.col("share_pct"), pl.col("milk_kg_per_cow_year"), SHIPPED["yield_coefficient"], SHIPPED["yield_exponent"]
    )
    assert table.select("generic_system", "calendar_month").n_unique() == 132
    assert table.select((derived - pl.col("ch4_g_per_l")).abs().max()).item() < 0.006


@pytest.mark.parametrize(("sfa", "c18_0", "printed"), [(65.1, 11.8, 54.38), (71.7, 8.6, 64.49), (75.1, 8.4, 68.20)])
def test_infrared_gives_the_printed_shares_of_annex_1(sfa, c18_0, printed):
    share = mir_pct(pl.lit(sfa), c18_0, 100, SHIPPED["mir_slope"], SHIPPED["mir_intercept"])
    assert pl.select(share).item() == pytest.approx(printed, abs=0.005)


@pytest.mark.parametrize(
    ("header", "carbons"),
    [
        ("C16:0", 16),
        ("c4:0", 4),
        ("18:1n-9,Z", 18),
        ("16:0, 14-Me", 17),
        ("15:0, 14-Me", 16),
        ("16:1 E mixture", 16),
        ("C15:0 iso", 15),
        ("13:0, 4,8,12-triMe", 16),
    ],
)
def test_a_header_gives_the_carbons_of_its_acid(header, carbons):
    assert pl.select(profiles.carbons(pl.lit(header))).item() == carbons


PROFILE = {
    "C4:0": 3,
    "C6:0": 2,
    "C8:0": 1,
    "C10:0": 3,
    "C12:0": 4,
    "C14:0": 12,
    "C16:0": 35,
    "C18:0": 10,
    "18:1n-9": 29,
}
BRANCHED = {**PROFILE, "16:0, 14-Me": 1, "19:0 (Internal Standard)": 50}
# 1.0316 × (70 − 10) − 0.6072
MIR = 61.2888
ANALYSES = {
    "mir_pct": ({"technique": "mir", "sfa": 70, "c18_0": 10}, MIR),
    "mir_100g": ({"technique": "mir", "unit": "g_per_100g_milk", "sfa": 2.8, "c18_0": 0.4, "total_fa": 4}, MIR),
    "mir_litre": ({"technique": "mir", "unit": "g_per_l", "sfa": 28, "c18_0": 4, "total_fa": 40, "fat": 50}, MIR),
    # Total fatty acids are 0.95 × 40 = 38.
    "mir_fat": ({"technique": "mir", "unit": "g_per_l", "sfa": 26.6, "c18_0": 3.8, "fat": 40}, MIR),
    "gc_100ml": ({"unit": "g_per_100ml", "fa_up_to_c16": 2.4, "total_fa": 4}, 60),
    # 60 of 100: the branched acid has 17 carbons, and the standard is no part of the total.
    "profile": (BRANCHED, 60),
    # Protein given as fat: saturated acids are 27.07 ÷ (0.95 × 33) = 86 %.
    "swapped": (
        {"technique": "mir", "unit": "g_per_l", "sfa": 27.07, "c18_0": 4.28, "fat": 33},
        1.0316 * 2279 / 31.35 - 0.6072,
    ),
    "given_wins": ({**BRANCHED, "fa_up_to_c16": 55}, 55),
}
FAULTS = {
    "no_total": ({"technique": "mir", "unit": "g_per_l", "sfa": 28, "c18_0": 4}, "missing_value", "total_fa"),
    "no_stearic": ({"technique": "mir", "sfa": 70}, "missing_value", "c18_0"),
    "no_share": ({"sfa": 70}, "missing_value", "fa_up_to_c16"),
    "fraction": ({"fa_up_to_c16": 0.6}, "impossible_share", "fa_up_to_c16"),
    "litres_as_pct": ({"fa_up_to_c16": 26}, "impossible_share", "fa_up_to_c16"),
    "jersey_litres_as_pct": ({"technique": "mir", "sfa": 39.9, "c18_0": 4}, "impossible_share", "sfa"),
    "above_total": ({"technique": "mir", "sfa": 101, "c18_0": 15}, "impossible_share", "sfa"),
    "blank_acid": ({**BRANCHED, "C14:0": ""}, "blank_acid", "C14:0"),
    "word_acid": ({**BRANCHED, "C14:0": "nd"}, "not_a_number", "C14:0"),
    "ratio": ({**BRANCHED, "C16:0/C18:1": 1.2}, "not_an_acid", "C16:0/C18:1"),
    "isomers": ({**BRANCHED, "C18:1 total": 29}, "not_an_acid", "C18:1 total"),
    "no_palmitic": ({**PROFILE, "C16:0": 0, "C16:1": 35}, "partial_profile", None),
    "per_fat": ({"technique": "mir", "sfa": 63, "c18_0": 9, "total_fa": 90}, "total_not_100", "total_fa"),
    "partial": ({"C14:0": 12, "C16:0": 35}, "partial_profile", None),
}


@pytest.fixture(scope="module")
def analysed():
    """A farm per kind of analysis, each with its own file and one month of data."""
    tables = {"farms": [], "milk_production": []}
    for name, (cells, *_) in (ANALYSES | FAULTS).items():
        rows = herd(name, [2021], reference="generic", generic_system=1)
        tables["farms"] += rows["farms"]
        tables["milk_production"] += rows["milk_production"][:1]
        sample = {"farm_id": name, "sampled_on": "2021-01-15", "technique": "gc", "unit": "pct_total_fa"}
        tables[f"milk_analyses_{name}"] = [sample | cells]
    return Transformed("dairy", tables)


@pytest.mark.parametrize("name", ANALYSES)
def test_each_technique_and_unit_gives_its_share(analysed, name):
    assert analysed.table("herd_months", farm_id=name)["share_pct"].item() == pytest.approx(ANALYSES[name][1])


@pytest.mark.parametrize("name", FAULTS)
def test_a_faulty_analysis_has_one_error_on_its_cell(analysed, name):
    errors = analysed.table("findings", farm_id=name, severity="error")
    assert errors.select("code", "field", "line").rows() == [(*FAULTS[name][1:], 2)]


def test_defaults_and_disagreements_are_told(analysed):
    assert analysed.warnings(farm_id="mir_fat") == {"total_from_fat"}
    assert analysed.warnings(farm_id="given_wins") == {"profile_differs"}
    assert analysed.warnings(farm_id="swapped") == {"total_from_fat", "unusual_share"}
    assert analysed.warnings(farm_id="profile") == set()


@pytest.fixture(scope="module")
def result():
    """Herds with more or fewer analyses than months."""
    herds = {name: herd(name) for name in ("several", "beside", "alone", "three", "reference")}
    blank = {"fa_up_to_c16": "", "fat": 40}
    added = {"several": {"sampled_on": "2021-12-28", "fa_up_to_c16": 56}, "beside": blank | {"sample_id": 2}}
    for name, cells in added.items():
        herds[name]["milk_analyses"].append(herds[name]["milk_analyses"][-1] | cells)
    for name, months in {"alone": [12], "three": [12, 13, 14], "reference": [0]}.items():
        for month in months:
            herds[name]["milk_analyses"][month] |= blank
    return run(*herds.values())


def test_several_analyses_of_a_month_give_the_mean_of_their_shares(result):
    assert result.table("herd_months", farm_id="several").sort("month")["share_pct"][-1] == pytest.approx(58)


def test_a_blank_analysis_counts_as_none(result):
    """Beside another it changes nothing. Alone it leaves a gap, of which a year may have two and a reference none."""
    assert result.warnings(farm_id="beside") == {"blank_analysis"}
    earned = [result.farm(name)["certifiable_tco2e"] for name in ("beside", "alone")]
    assert earned == pytest.approx([tonnes(5, 365), tonnes(5, 365 - 31)])
    assert [result.farm(name)["status"] for name in ("three", "reference")] == ["rejected"] * 2
