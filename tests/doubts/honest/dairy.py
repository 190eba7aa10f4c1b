"""Herds of 5,000 to 10,500 kg that shrink or grow by up to 8 % a year. One in five calves in a season."""

import math
from datetime import date

from tests.doubts.honest import noise

SETTINGS = "start = 2021-01-01\nclosed = 2025"


def farm(random):
    generic = random.random() < 0.35
    declared = {
        "reference": "generic" if generic else "specific",
        "department": random.choice(("35", "53", "59", "15", "25", "88")),
        "winter_maize_silage": random.choice(("yes", "yes", "no")),
        "summer_grazing_pct": random.randrange(10, 100, 5),
        "plant_lever": "yes",
    }
    cows, growth = random.uniform(35, 160), random.uniform(0.97, 1.08)
    yearly_kg, progress = random.triangular(5000, 10_500, 8000), random.uniform(0.995, 1.025)
    season, in_milk_days = random.choice((0.05, 0.05, 0.1, 0.1, 0.4)), random.uniform(305, 335)
    usual_pct, fall_pct = random.gauss(62, 1.5), random.uniform(1.5, 6)
    production, analyses = [], []
    for year in range(2021 if generic else 2020, 2026):
        age = year - 2020
        herd, level = cows * growth**age * noise(random, 0.03), yearly_kg * progress**age * noise(random, 0.03)
        forage_pct = random.gauss(0, 0.8)
        for month in range(1, 13):
            winter = math.cos((month - 1) * math.pi / 6)
            production.append(
                {
                    "month": f"{year}-{month:02}",
                    "cows": round(herd * (1 - season * winter) * noise(random, 0.04)),
                    "milk_kg_per_cow_day": round(level / in_milk_days * noise(random, 0.06), 1),
                    "milk_kg_per_cow_year": round(level * noise(random, 0.01)),
                }
            )
            share = usual_pct + forage_pct + 4 * winter - fall_pct * (age > 0) + random.gauss(0, 1.5)
            sample = {"sampled_on": date(year, month, 15), "technique": "gc", "unit": "pct_total_fa"}
            analyses.append(sample | {"fa_up_to_c16": round(share, 2)})
    return {"farms": [declared], "milk_production": production, "milk_analyses": analyses}
