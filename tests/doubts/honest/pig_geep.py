"""The same levers, known by GEEP's diagnostics alone. Feed conversion moves three posts together."""

import math

from tests.doubts.honest import noise
from tests.doubts.honest.pig import PLANS
from tests.pig import farms

SETTINGS = farms.SETTINGS
_FED = ("housing", "storage_treatment", "feed")
# Each post in kg CO2e per kg, and its own spread from year to year.
_POSTS = {
    "housing": (0.88, 0.01),
    "storage_treatment": (0.52, 0.01),
    "feed": (1.38, 0.015),
    "energy": (0.03, 0.08),
    "other_inputs": (0.04, 0.1),
}
_LEFT = {
    "low_impact_feed": {"feed": 0.88},
    "feed_conversion": dict.fromkeys(_FED, 0.97),
    "low_protein_feed": {"housing": 0.99, "storage_treatment": 0.99},
    "efficient_heating": {"energy": 0.85},
    "digestion_psychrophilic": {"storage_treatment": 0.4},
    "frequent_removal": {"housing": 0.45},
}


def farm(random):
    levers, weight = random.choice(PLANS), random.uniform(350_000, 1_500_000)
    start = _diagnostic((), weight, random) | {"stage": "start", "year": 2020}
    end = _diagnostic(levers, weight * random.uniform(0.92, 1.2), random) | {"stage": "end", "year": 2025}
    return farms.farm(start, end, levers=levers)


def _diagnostic(levers, weight, random):
    intake, row = noise(random, 0.015), {"live_weight_kg": round(weight)}
    for post, (usual, spread) in _POSTS.items():
        left = math.prod(_LEFT[lever].get(post, 1) for lever in levers)
        row[f"{post}_kgco2e"] = round(weight * usual * left * noise(random, spread) * (intake if post in _FED else 1))
    return row
