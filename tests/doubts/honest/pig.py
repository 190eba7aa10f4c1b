"""Farrow-to-finish farms by the engine. From year to year the herd, its conversion, its feeds and its energy vary."""

from _glane.flows.examples.pig_herd import BATCH, TWICE_A_WEEK, Herd
from tests.doubts.honest import noise
from tests.pig.farms import SETTINGS, by_gte, change, nitrogen, year

__all__ = ["SETTINGS", "farm"]
PLANS = (
    ("low_impact_feed",),
    ("low_impact_feed", "feed_conversion"),
    ("low_impact_feed", "low_protein_feed", "efficient_heating"),
    ("feed_conversion", "efficient_heating"),
    ("digestion_psychrophilic",),
    ("digestion_psychrophilic", "frequent_removal", "low_impact_feed"),
)


def farm(random):
    levers, sows, conversion = random.choice(PLANS), random.uniform(120, 500), random.gauss(2.76, 0.1)
    start = _year("start", (), sows, conversion, random)
    end = _year("end", levers, sows * random.uniform(0.92, 1.2), conversion, random)
    spread = [nitrogen(gte["year"], 95 * gte["sows"], round(sows)) for gte in (start["gte"][0], end["gte"][0])]
    return by_gte(end, start, levers=levers) | {"nitrogen": spread}


def _year(stage, levers, sows, conversion, random):
    herd = Herd(
        round(sows),
        conversion * noise(random, 0.02) * (0.96 if "feed_conversion" in levers else 1),
        "Tourteau de soja non déforestant" if "low_impact_feed" in levers else "Tourteau de soja",
        TWICE_A_WEEK if "frequent_removal" in levers else BATCH,
        "digestion_psychrophilic" in levers,
    )
    tables = year(stage, herd)
    gte, saved = tables["gte"][0], 0.85 if "efficient_heating" in levers else 1
    for feed in tables["feeds"][:2]:
        feed["crude_protein_pct"] *= noise(random, 0.015) * (0.93 if "low_protein_feed" in levers else 1)
        feed["footprint_kgco2e_per_t"] *= noise(random, 0.03) * (0.9 if "low_impact_feed" in levers else 1)
    return change(
        tables,
        "gte",
        # The GTE's own figure counts the change in stocks of animals, which sales do not show.
        feed_conversion=round(gte["feed_conversion"] * noise(random, 0.008), 2),
        electricity_kwh=round(gte["electricity_kwh"] * saved * noise(random, 0.06)),
        fuel_l=round(gte["fuel_l"] * noise(random, 0.15)),
        fattening_gain_g_per_day=round(830 * noise(random, 0.02)),
        fattening_losses_pct=round(3.8 * noise(random, 0.15), 1),
    )
