"""Made-up plants whose results can be worked out by hand."""

from tests.dairy.herds import together
from tests.harness import compute

# 25 × 6.7e-4 × 0.94 × 10 % × 0.45 × 10,000,000 kg × 5 % × 80 %
BASELINE = 283.41
MANURE = {
    "supplier_id": "S1",
    "animal": "pigs",
    "manure_t": 10000,
    "volatile_solids_pct": 5,
    "delivered_pct": 80,
    "mcf_pct": 10,
    "stored_volume_m3": 0,
    "removed_volume_m3": 10000,
}
YEAR = {
    "methane_produced_m3": 100000,
    "transport_option": 2,
    "leak_option": 3,
    "digestate_option": 3,
    "engine_measured_t_ch4": 1,
    "flared_tj": 0.5,
}


def delivery(farm_id, day, **cells):
    line = {"supplier_id": "S1", "origin": "manure", "tonnes": 2000, "round_trip_km": 10, "round_trip_min": 30}
    return {"farm_id": farm_id, "delivered_on": day, **line, **cells}


def plant(farm_id, years=(2021,), *, manure=None, year=None, trip=None, waste=None, **farm):
    """One supplier, who delivers 8,000 t a year in four trips. `waste` gives the tonnes of food waste by year."""
    return {
        "farms": [{"farm_id": farm_id, **farm}],
        "supplier_manure": [{"farm_id": farm_id, "year": each, **MANURE, **(manure or {})} for each in years],
        "plant_years": [{"farm_id": farm_id, "year": each, **YEAR, **(year or {})} for each in years],
        "deliveries": [
            *(delivery(farm_id, f"{each}-{month:02}-15", **(trip or {})) for each in years for month in (2, 5, 8, 11)),
            *(
                delivery(farm_id, f"{each}-06-01", supplier_id="W", origin="non_agricultural", tonnes=tonnes)
                for each, tonnes in (waste or {}).items()
            ),
        ],
    }


def piped(farm_id, years=(2021,), trip=None, **changes):
    """Its manure comes by pipe, and so needs no store."""
    return plant(farm_id, years, trip={"round_trip_km": 0, "round_trip_min": 0, **(trip or {})}, **changes)


def run(*plants, settings="start = 2021-01-01", factors=None, **options):
    return compute("biogas", together(*plants), settings, factors, **options)
