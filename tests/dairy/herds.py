"""Made-up herds whose results can be worked out by hand."""

from tests.harness import compute

# g/L for each per cent of share at 8,000 kg a year: 11.368 × 8000^-0.4274.
PER_POINT = 11.368 * 8000**-0.4274


def tonnes(points, days, cows=50):
    """The gain of a share that falls by `points`, at 25 kg a day: g/L × kg ÷ 1031 g/L, in tonnes, × 25."""
    return points * PER_POINT * 25 * cows * days / 1031 / 1000 * 25


def herd(farm_id, years=(2020, 2021), *, shares=None, skip=(), **farm):
    """50 cows with a share of 65 % before 2021 and 60 % from then on. `skip` names months with no analysis."""
    months = [f"{year}-{month:02}" for year in years for month in range(1, 13)]
    production = {"cows": 50, "milk_kg_per_cow_day": 25, "milk_kg_per_cow_year": 8000}
    return {
        "farms": [{"farm_id": farm_id, "reference": "specific", **farm}],
        "milk_production": [{"farm_id": farm_id, "month": month, **production} for month in months],
        "milk_analyses": [
            {
                "farm_id": farm_id,
                "sampled_on": f"{month}-15",
                "technique": "gc",
                "unit": "pct_total_fa",
                "fa_up_to_c16": (shares or {}).get(month[:4], 65 if month < "2021" else 60),
            }
            for month in months
            if month not in skip
        ],
    }


def together(*herds):
    names = dict.fromkeys(name for each in herds for name in each)
    return {name: [row for each in herds for row in each.get(name, ())] for name in names}


def run(*herds, settings="start = 2021-01-01", **options):
    return compute("dairy", together(*herds), settings, **options)
