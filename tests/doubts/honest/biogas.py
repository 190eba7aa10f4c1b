"""Plants with three to six suppliers, whose manure, analyses, weighings and measured leaks vary from year to year."""

from collections import defaultdict
from datetime import date, timedelta

from _glane.contracts.biogas import CONDITIONS
from tests.doubts.honest import noise

SETTINGS = "start = 2022-01-01\nend = 2028-12-31\nclosed = 2024"
# The register holds a line for every two weeks.
_LINES = 26


def farm(random):
    rows = defaultdict(list)
    rows["farms"].append(dict.fromkeys([*CONDITIONS, "quality_manual"], "yes") | {"reference_storage_days": 120})
    suppliers = [
        {
            "supplier_id": f"S{number}",
            "animal": random.choice(("dairy_cows", "other_cattle", "pigs")),
            "manure_t": random.uniform(800, 2600),
            "volatile_solids_pct": random.uniform(4.5, 8),
            "delivered_pct": random.choice((80, 90, 100)),
            "stored_volume_m3": random.uniform(20, 50),
        }
        for number in range(random.randint(3, 6))
    ]
    measured, waste_frac = random.random() < 0.5, random.uniform(0.08, 0.18)
    for year in (2022, 2023, 2024):
        loads = {}
        for usual in suppliers:
            tonnes = round(usual["manure_t"] * noise(random, 0.08))
            own = {
                name: round(usual[name] * noise(random, 0.12), 1)
                for name in ("volatile_solids_pct", "stored_volume_m3")
            }
            rows["supplier_manure"].append(
                usual | own | {"year": year, "manure_t": tonnes, "removed_volume_m3": tonnes}
            )
            loads[usual["supplier_id"]] = tonnes * usual["delivered_pct"] / 100 * noise(random, 0.04)
        loads["W"] = sum(loads.values()) * waste_frac * noise(random, 0.15)
        rows["deliveries"] += [line for load in loads.items() for line in _register(year, *load, random)]
        rows["plant_years"].append({"year": year} | _plant(sum(loads.values()), measured, random))
    return rows


def _register(year, supplier_id, tonnes, random):
    origin = {"material": "lisier", "origin": "manure"}
    if supplier_id == "W":
        origin = {"material": "déchets alimentaires", "origin": "non_agricultural"}
    for line in range(_LINES):
        when = date(year, 1, 4) + timedelta(weeks=2 * line)
        load = {"tonnes": round(tonnes / _LINES * noise(random, 0.1), 1), "round_trip_km": 10}
        yield {"delivered_on": when, "supplier_id": supplier_id} | origin | load


def _plant(intake_t, measured, random):
    methane_m3 = round(intake_t * 15 * noise(random, 0.1))

    def loss(frac):
        return round(methane_m3 * 6.7e-4 * frac * noise(random, 0.4), 2)

    options = {"transport_option": 2, "leak_option": 1 if measured else 3, "digestate_option": 1 if measured else 3}
    losses = {"leak_measured_t_ch4": loss(0.012), "digestate_measured_t_ch4": loss(0.015)} if measured else {}
    burnt = {"methane_produced_m3": methane_m3, "engine_measured_t_ch4": loss(0.01), "flared_tj": 0.05}
    return options | losses | burnt
