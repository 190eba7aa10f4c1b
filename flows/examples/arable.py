"""A made-up collective of arable farms that sow covers, bring in legumes and spread less nitrogen."""

from collections import defaultdict
from dataclasses import dataclass
from random import Random
from typing import Any

import polars as pl

SETTINGS = """name = "Collectif fictif de grandes cultures"
start = 2020-09-01
notified = 2020-06-15
closed = 2025
price_eur_per_t = 45"""
_FARMS = 60
_YEARS = range(2018, 2026)
_FIRST = 2021
# The farm that plants miscanthus, and the one whose records lack a split of nitrogen.
_PLANTS, _DOUBTED = 6, "GC52"
_CHANGES_FORM, _LIMED_PH = 0.8, 6.8
Row = dict[str, Any]
Rows = dict[str, list[Row]]

_WHEAT, _BARLEY, _RAPE, _MAIZE, _PEA = "Blé d'hiver", "Orge d'hiver", "Colza d'hiver", "Maïs grain", "Pois protéagineux"
_SPRING_BARLEY, _BEET, _POTATO, _FLAX = "Orge de printemps", "Betterave sucrière", "Pomme de terre", "Lin fibre"
_SUNFLOWER, _SOYA, _DURUM = "Tournesol", "Soja", "Blé dur"
# Yield in t/ha, its moisture, and kg N/ha.
_CROPS = {
    _WHEAT: (7.8, 15, 180),
    _DURUM: (5.6, 15, 190),
    _BARLEY: (7.0, 15, 145),
    _SPRING_BARLEY: (6.2, 15, 120),
    _RAPE: (3.5, 9, 165),
    _MAIZE: (10.2, 15, 175),
    _SUNFLOWER: (2.5, 9, 50),
    _BEET: (85, 77, 100),
    _POTATO: (46, 79, 160),
    _FLAX: (6.8, 15, 25),
    _PEA: (3.9, 14, 0),
    _SOYA: (2.9, 14, 0),
}
_SPRING = {_SPRING_BARLEY, _MAIZE, _SUNFLOWER, _BEET, _POTATO, _FLAX, _PEA, _SOYA}
_COVERS = ("Moutarde blanche", "Phacélie", "Mélange Seigle-Vesce", "Radis fourrager", "Avoine rude")
# Passes per hectare.
_OPERATIONS = {"Labour": 0.7, "Déchaumage": 2, "Semis combiné": 1, "Pulvérisation": 5, "Moisson": 1}


@dataclass(frozen=True)
class _Region:
    department: str
    rotation: tuple[str, ...]
    # Stock, clay, carbonate and pH; temperature, rain and evapotranspiration.
    soil: tuple[float, float, float, float]
    weather: tuple[float, float, float]
    # The project's rotation, where it changes.
    with_legumes: tuple[str, ...] = ()


_REGIONS = (
    _Region(
        "28",
        (_RAPE, _WHEAT, _SPRING_BARLEY, _WHEAT, _BARLEY),
        (48, 230, 10, 7.3),
        (11.2, 620, 720),
        with_legumes=(_RAPE, _WHEAT, _PEA, _WHEAT, _SPRING_BARLEY),
    ),
    _Region("80", (_BEET, _WHEAT, _POTATO, _WHEAT, _FLAX, _WHEAT), (50, 180, 15, 7.8), (10.7, 700, 645)),
    _Region("51", (_BEET, _SPRING_BARLEY, _RAPE, _WHEAT), (62, 110, 650, 8.3), (10.6, 650, 680)),
    _Region(
        "89",
        (_RAPE, _WHEAT, _BARLEY, _SUNFLOWER, _WHEAT),
        (58, 340, 120, 8.0),
        (11.2, 680, 720),
        with_legumes=(_RAPE, _WHEAT, _PEA, _WHEAT, _SUNFLOWER),
    ),
    _Region(
        "32",
        (_SUNFLOWER, _DURUM, _MAIZE, _WHEAT),
        (42, 300, 90, 8.1),
        (13.5, 680, 880),
        with_legumes=(_SOYA, _DURUM, _MAIZE, _WHEAT),
    ),
    _Region("35", (_MAIZE, _WHEAT, _BARLEY, _RAPE, _WHEAT), (66, 160, 0, 6.3), (12.0, 730, 700)),
)


def tables(random: Random) -> dict[str, pl.DataFrame]:
    rows: Rows = defaultdict(list)
    for number in range(1, _FARMS + 1):
        _farm(rows, number, random)
    return {name: pl.DataFrame(table, infer_schema_length=None) for name, table in rows.items()}


def _farm(rows: Rows, number: int, random: Random) -> None:
    """Three are ineligible: 13 fails cross-compliance, 29 is a SEP, and 44 spreads more and sells its straw."""
    region, farm = _REGIONS[number % len(_REGIONS)], {"farm_id": f"GC{number:02}"}
    method = "B" if region.department == "35" else "C" if number % 15 == 0 else "A"
    effort = -1.0 if number == 44 else random.uniform(0.5, 1.2)
    rows["farms"].append(
        farm
        | {
            "name": f"Ferme fictive {number}",
            "department": region.department,
            "legal_form": "SEP" if number == 29 else random.choice(("EARL", "GAEC", "SCEA", "EI")),
            "reference": "specific",
            "fuel_method": method,
            "levers": " ; ".join(_levers(region, effort, number)),
            "protein_lever": _yes(_PEA in region.with_legumes and number % 4 == 0),
            "renewed": _yes(number % 3 == 0),
            "other_aid": _yes(number % 7 == 0),
            "additionality_shown": _yes(number % 14 == 0),
            "cross_compliance": _yes(number != 13),
            "carbon_agri_levers": "no",
        }
    )
    area = sum(_system(rows, farm | {"system_id": name}, region, effort, random) for name in "AB"[: 1 + number % 2])
    if number == _PLANTS:
        area += _plantation(rows, farm | {"system_id": "M"}, random)
    for year in _YEARS:
        _fuel(rows, farm | {"year": year}, method, area, effort * (year >= _FIRST), random)


def _levers(region: _Region, effort: float, number: int) -> list[str]:
    used = {
        "Biomasse des couverts": True,
        "Baisse de la dose d’azote": True,
        "Restitution des pailles": True,
        "Apport de fumier": True,
        "Enfouissement du fumier": True,
        "Économie de carburant": True,
        "Introduction de légumineuses": bool(region.with_legumes),
        "Passage à l’ammonitrate": effort > _CHANGES_FORM,
        "Chaulage": region.soil[-1] < _LIMED_PH,
        "Récolte à plus faible humidité": _MAIZE in region.rotation,
        "Plantation de miscanthus": number == _PLANTS,
    }
    return [lever for lever, is_used in used.items() if is_used]


def _yes(holds: bool) -> str:
    return "yes" if holds else "no"


def _system(rows: Rows, system: Row, region: _Region, effort: float, random: Random) -> float:
    """A parcel per crop of the rotation. Returns their area."""
    stock, clay, carbonate, ph = region.soil
    rows["systems"].append(
        system
        | {
            "initial_t_c_ha": round(stock * random.uniform(0.85, 1.15), 1),
            "clay_g_kg": round(clay * random.uniform(0.85, 1.15)),
            "caco3_g_kg": carbonate,
            "ph": ph,
            "cn_ratio": round(random.uniform(8.8, 10.8), 1),
            **dict(zip(("temperature_c", "rain_mm", "pet_mm"), region.weather, strict=True)),
            "weather_source": random.choice(("modelled", "average")),
            "carbon_source": random.choice(("measured", "modelled")),
            "soil_source": "measured",
            "biomass_source": random.choice(("measured", "chart")),
            "organic_source": "average",
        }
    )
    if ph < _LIMED_PH and effort > 0:
        liming = {"product": "Carbonate de calcium", "dose_kg_ha": 2200, "ph_before": ph, "ph_after": _LIMED_PH}
        rows["liming"].append(system | {"year": _FIRST, "ph_measured": "yes"} | liming)
    size = random.uniform(9, 26)
    areas = [round(size * random.uniform(0.9, 1.1), 2) for _ in region.rotation]
    for year in _YEARS:
        rotation = region.with_legumes if region.with_legumes and year >= _FIRST else region.rotation
        for position, area in enumerate(areas):
            parcel = system | {"year": year, "parcel_id": f"{system['system_id']}{position + 1}", "area_ha": area}
            _parcel(rows, parcel, rotation[(position + year) % len(rotation)], effort * (year >= _FIRST), random)
    return sum(areas)


def _parcel(rows: Rows, parcel: Row, crop: str, effort: float, random: Random) -> None:
    usual, moisture, nitrogen = _CROPS[crop]
    harvest = round(usual * random.uniform(0.88, 1.12), 2)
    exported = crop in (_WHEAT, _BARLEY) and random.random() < 0.35 - 0.3 * effort
    rows["crops"].append(
        parcel
        | {"role": "main", "crop": crop, "yield_t_ha": harvest, "moisture_pct": moisture}
        | {"residues_exported": _yes(exported), "irrigation_mm": 0}
    )
    if crop in _SPRING:
        biomass = round(random.uniform(0.9, 1.5) + max(effort, 0) * random.uniform(1, 2), 1)
        rows["crops"].append(parcel | {"role": "cover", "crop": random.choice(_COVERS), "yield_t_ha": biomass})

    place = {name: parcel[name] for name in ("farm_id", "year", "parcel_id")}
    dose = nitrogen * (1 - 0.12 * effort) * random.uniform(0.95, 1.05)
    first = ("Ammonitrate 33,5", 0.335) if effort > _CHANGES_FORM else ("Solution azotée", 0.30)
    splits = [(first, 0.6), (("Ammonitrate 33,5", 0.335), 0.4)] if nitrogen else []
    forgotten = parcel["farm_id"] == _DOUBTED and parcel["year"] >= _FIRST and crop == _WHEAT
    for (product, content), share in splits[:1] if forgotten else splits:
        rows["mineral_applications"].append(place | {"product": product, "dose_kg_ha": round(dose * share / content)})
    if crop in (_RAPE, _BEET, _POTATO):
        rows["mineral_applications"].append(place | {"product": "PK 0-25-25", "dose_kg_ha": 250})
    if crop in (_RAPE, _MAIZE, _BEET):
        manure = {"product": "Fumier de bovin", "dose_t_ha": round(12 + 5 * effort), "equipment": "manure_spreader"}
        rows["organic_applications"].append(
            place | manure | {"incorporation": "within_4h" if effort > 0 else "after_24h"}
        )
    if crop == _MAIZE:
        wet = round(random.uniform(28, 32) - 3 * effort, 1)
        tonnes = round(harvest * parcel["area_ha"] * (100 - moisture) / (100 - wet), 1)
        delivery = {"farm_id": parcel["farm_id"], "year": parcel["year"], "crop": crop, "ticket": parcel["parcel_id"]}
        rows["collector_deliveries"].append(delivery | {"tonnes": tonnes, "moisture_pct": wet})


def _plantation(rows: Rows, system: Row, random: Random) -> float:
    """A parcel of cereals that goes under miscanthus in the first year. Returns its area."""
    area = 8.0
    rows["systems"].append(system)
    stocks = {"horizon_years": 20, "reference_final_t_c_ha": 46.5, "project_final_t_c_ha": 54.0}
    rows["miscanthus"].append(system | {"planting_year": _FIRST, "tenure": "owner"} | stocks)
    for year in _YEARS:
        parcel = system | {"year": year, "parcel_id": "M1", "area_ha": area}
        if year < _FIRST:
            _parcel(rows, parcel, (_WHEAT, _BARLEY)[year % 2], 0, random)
        else:
            harvest = {"yield_t_ha": min(4.0 * (year - _FIRST), 13), "moisture_pct": 15}
            rows["crops"].append(parcel | {"role": "main", "crop": "Miscanthus"} | harvest)
    return area


def _fuel(rows: Rows, year: Row, method: str, area_ha: float, effort: float, random: Random) -> None:
    worked_ha = area_ha * (1 - 0.08 * effort)
    if method == "C":
        for operation, passes in _OPERATIONS.items():
            rows["operations"].append(year | {"operation": operation, "area_ha": round(worked_ha * passes, 1)})
        return
    litres = worked_ha * random.uniform(88, 98)
    if method == "B":
        litres += 5000
        herd = {"dairy_livestock_units": 70, "beef_livestock_units": 0, "herd_forage_ha": 40, "herd_crops_ha": 0}
        sold = {"sold_forage_ha": 0, "sold_crops_ha": round(area_ha), "forage_type": "maize_5_to_25"}
        rows["enterprises"].append(year | herd | sold)
    rows["fuel"].append(
        year | {"fuel": "GNR", "litres": round(litres), "by_contractors_l": random.randrange(0, 400, 50)}
    )
