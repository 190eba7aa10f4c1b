"""The made-up plant has 8,000 t of pig slurry at 5 %, and makes 100,000 m³ of methane."""

import math
from random import Random

import polars as pl
import pytest

from _glane.flows.examples import biogas
from tests.biogas.plants import BASELINE, piped, plant, run
from tests.harness import compute

# 100,000 m³ × 6.7e-4 t/m³ × 25, and the same for what the manure can give: 400,000 kg × 0.45 m³/kg.
PRODUCED, POTENTIAL = 1675, 3015
# Four trips of 10 km, 1 t of methane from the engine, and 0.5 TJ flared.
OTHER_LOSSES = 4 * 10 * 0.43e-3 + 25 + 0.5 * 6 * 25 / 1000
HERD = {"manure_t": "", "volatile_solids_pct": "", "head": 1000, "volatile_solids_kg_per_head_year": 500}
MEASURED = {"leak_option": 1, "leak_measured_t_ch4": 0.67}


def emitted(days):
    """Equation 5."""
    return 14.49 * math.expm1(-0.069 * days) / days + 1


def second_year(table, cells, **changes):
    def made(farm_id):
        rows = piped(farm_id, (2021, 2022), **changes)
        rows[table][1] |= cells
        return rows

    return made


def one_year(**changes):
    return lambda farm_id: piped(farm_id, **changes)


def stopped(farm_id):
    rows = piped(farm_id, manure=HERD, trip={"tonnes": 2700}, year={"engine_measured_t_ch4": 0})
    del rows["deliveries"][3:]
    return rows


def diluted(farm_id):
    """A supplier who declares nothing takes the food waste from 27 % to 16 %."""
    rows = piped(farm_id, waste={2021: 3000})
    rows["deliveries"].append(rows["deliveries"][0] | {"supplier_id": "X", "tonnes": 8000})
    return rows


# The plant, its only doubt, and the gross that putting it back takes.
SLIPS = {
    "register": (one_year(trip={"tonnes": 1500}), "manure_above_register", BASELINE / 4),
    "register_in_part": (
        one_year(manure=HERD, trip={"tonnes": 1500}, start="2021-01-02"),
        "manure_above_register",
        BASELINE * (364 / 365 - 6000 / 8000),
    ),
    # 15 February to 15 August is 182 days.
    "stopped": (stopped, "thin_register", BASELINE * (1 - 182 / 365)),
    "herd": (
        one_year(manure={"head": 1000, "volatile_solids_kg_per_head_year": 250}),
        "manure_above_herd",
        BASELINE / 2,
    ),
    "slurry": (
        one_year(manure={"volatile_solids_pct": 16, "animal": "other_cattle"}, trip={"material": "Rindergülle"}),
        "implausible_solids",
        BASELINE * 0.18 / 0.45 * (16 - 8) / 5,
    ),
    "animal": (
        second_year("supplier_manure", {"animal": "other_cattle"}),
        "manure_basis",
        BASELINE * (1 - 0.18 / 0.45),
    ),
    "added": (one_year(manure={"animal": "made_up"}), "implausible_potential", BASELINE * (0.6 / 0.45 - 1)),
    "mcf": (one_year(manure={"mcf_pct": 20}), "implausible_mcf", BASELINE),
    "mcf_rises": (second_year("supplier_manure", {"mcf_pct": 17}), "mcf_basis", BASELINE * 0.7),
    # 200 m³ of 10,000 is 7.3 days.
    "storage": (
        second_year("supplier_manure", {"stored_volume_m3": 200}),
        "implausible_storage",
        BASELINE * emitted(7.3),
    ),
    "volume": (
        one_year(manure={"stored_volume_m3": 200, "removed_volume_m3": 20000}),
        "implausible_storage",
        BASELINE * (emitted(7.3) - emitted(3.65)),
    ),
    "methane": (
        one_year(year={"methane_produced_m3": 10000}),
        "little_methane",
        0.05 * (POTENTIAL - PRODUCED / 10),
    ),
    "leaks": (
        one_year(year=MEASURED | {"leak_measured_t_ch4": 0.067}),
        "implausible_loss",
        (0.02 - 0.001) * PRODUCED,
    ),
    "no_engine": (second_year("plant_years", {"engine_measured_t_ch4": 0}), "implausible_loss", 25),
    "option": (second_year("plant_years", MEASURED), "option_changed", (0.02 - 0.01) * PRODUCED),
}
SOUND = {
    "plain": one_year(),
    "measured": one_year(year=MEASURED),
    "solid_manure": one_year(manure={"volatile_solids_pct": 16, "animal": "other_cattle"}, trip={"material": "fumier"}),
    "grounds": one_year(manure={"mcf_pct": 20, "mcf_grounds": "Lisier sans croûte, 12 °C"}),
    "under_register": one_year(trip={"tonnes": 3000}),
    "half_a_year": one_year(manure=HERD, start="2021-07-01"),
}


@pytest.fixture(scope="module")
def result():
    return run(
        *(made(name) for name, (made, _, _) in SLIPS.items()),
        *(made(name) for name, made in SOUND.items()),
        plant("hauled"),
        plant("deep_litter", manure={"mcf_pct": 17}),
        piped("digestate", year={"digestate_option": 2, "digestate_t": 400}),
        piped("no_waste", (2021, 2022), waste={2021: 3000}),
        piped("swollen", waste={2021: 3000}, trip={"tonnes": 4000}),
        diluted("diluted"),
        piped("twice", manure={"manure_t": 20000, "head": 1000, "volatile_solids_kg_per_head_year": 500}),
        factors={"biogas_animals": [{"animal": "made_up", "b0_m3_per_kg": 0.6, "source": "Made up"}]},
        calendar=False,
    )


def test_the_causes_are_the_tonnage_and_the_options(result):
    causes = result.table("causes", farm_id="deep_litter")
    assert dict(causes["cause", "gross_tco2e"].rows()) == pytest.approx(
        {
            "tonnage": BASELINE,
            "mcf_option": 0.7 * BASELINE,
            "leak_option": (0.1 - 0.02) * PRODUCED,
            "plant_losses": -(0.1 + 0.03) * PRODUCED - OTHER_LOSSES,
            "interaction": 0,
        }
    )
    assert causes["explained"].all()


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_puts_its_gain_at_stake(result, name):
    _, code, gross = SLIPS[name]
    assert result.table("doubts", farm_id=name)["code", "at_stake_tco2e"].rows() == [(code, pytest.approx(0.9 * gross))]


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_plant_has_no_doubt(result, name):
    assert (result.farm(name)["status"], result.farm(name)["in_doubt_tco2e"]) == ("credited", 0)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("hauled", "implausible_storage"),
        ("digestate", "little_digestate"),
        ("no_waste", "thin_co_substrate"),
        ("swollen", "thin_co_substrate"),
        ("diluted", "thin_co_substrate"),
    ],
)
def test_a_doubt_that_takes_the_whole_gain(result, name, code):
    farm = result.farm(name)
    assert farm["certifiable_tco2e"] > 0
    assert result.table("doubts", farm_id=name, code=code)["at_stake_tco2e"].item() == pytest.approx(
        farm["certifiable_tco2e"]
    )


def test_two_doubts_on_the_same_manure_count_once(result):
    assert set(result.table("doubts", farm_id="twice")["code"]) >= {"manure_above_register", "manure_above_herd"}
    both = result.table("doubts", farm_id="twice").filter(pl.col("code").str.starts_with("manure"))
    assert both["at_stake_tco2e"].to_list() == pytest.approx([0.9 * BASELINE] * 2)
    # The methane is put back too: from 100,000 m³ to what twice the manure can give.
    assert result.farm("twice")["in_doubt_tco2e"] <= 0.9 * (BASELINE + 0.05 * (2 * POTENTIAL - PRODUCED)) + 1e-6


def test_honest_plants_have_little_in_doubt():
    lots = [biogas.tables(Random(seed)) for seed in range(3)]
    tables = {
        name: pl.concat(
            [lot[name].with_columns(pl.col("farm_id") + f"-{seed}") for seed, lot in enumerate(lots)],
            how="diagonal_relaxed",
        )
        for name in lots[0]
    }
    farms = compute("biogas", tables, biogas.SETTINGS, calendar=False).table("farm_reductions", status="credited")
    assert farms.height > 10
    assert farms.filter(pl.col("in_doubt_tco2e") > 0.05 * pl.col("certifiable_tco2e"))["farm_id"].to_list() == []
