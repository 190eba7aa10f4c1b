"""Farms of one system on ten unequal parcels, with two to four levers. All that they do varies from year to year."""

from collections import defaultdict

from tests.doubts.honest import noise

SETTINGS = "start = 2020-09-01\nclosed = 2025"
_WHEAT, _BARLEY, _RAPE, _PEA = "Blé d'hiver", "Orge d'hiver", "Colza d'hiver", "Pois protéagineux"
_SPRING_BARLEY, _MAIZE, _BEET, _SUNFLOWER = "Orge de printemps", "Maïs grain", "Betterave sucrière", "Tournesol"
# Yield in t/ha, its moisture, kg N/ha, and the splits of that dose.
_CROPS = {
    _WHEAT: (7.6, 15, 180, 3),
    _BARLEY: (6.9, 15, 140, 2),
    _RAPE: (3.4, 9, 165, 2),
    _PEA: (3.6, 14, 0, 0),
    _SPRING_BARLEY: (6.0, 15, 120, 2),
    _MAIZE: (9.8, 15, 165, 2),
    _BEET: (82, 77, 95, 1),
    _SUNFLOWER: (2.4, 9, 50, 1),
}
_SPRING = (_PEA, _SPRING_BARLEY, _MAIZE, _BEET, _SUNFLOWER)
# By département. The lever `legumes` puts peas in the place of the last crop.
_ROTATIONS = {
    "28": (_RAPE, _WHEAT, _SPRING_BARLEY, _WHEAT, _BARLEY),
    "51": (_BEET, _WHEAT, _RAPE, _WHEAT, _SPRING_BARLEY),
    "36": (_RAPE, _WHEAT, _SUNFLOWER, _WHEAT, _BARLEY),
    "53": (_MAIZE, _WHEAT, _RAPE, _WHEAT, _BARLEY),
}
_LEVERS = ("nitrogen_dose", "nitrogen_form", "cover_biomass", "legumes", "residues", "organic_product", "fuel")
_NITRATE, _SOLUTION = ("Ammonitrate 33,5", 0.335), ("Solution azotée", 0.30)


def farm(random):
    department, levers = random.choice(list(_ROTATIONS)), random.sample(_LEVERS, random.randint(2, 4))
    manured = "organic_product" in levers or random.random() < 0.4
    sells_straw = "residues" in levers or random.random() < 0.4
    rows = defaultdict(list)
    declared = {"department": department, "reference": "specific", "fuel_method": "A", "other_aid": "no"}
    rows["farms"].append(declared | {"levers": " ; ".join(levers)})
    rows["systems"].append({"system_id": "S"})
    areas = [round(random.uniform(8, 18), 2) for _ in range(10)]
    for year in range(2018, 2026):
        used = levers if year > 2020 else ()
        rotation = (*_ROTATIONS[department][:-1], _PEA) if "legumes" in used else _ROTATIONS[department]
        weather, autumn, leftover = noise(random, 0.07), noise(random, 0.3), noise(random, 0.04)
        harvests = {crop: weather * noise(random, 0.08) for crop in _CROPS}
        for position, area in enumerate(areas):
            crop, place = rotation[(position + year) % len(rotation)], {"year": year, "parcel_id": f"P{position}"}
            usual, moisture, *_ = _CROPS[crop]
            sold = sells_straw and crop in (_WHEAT, _BARLEY) and random.random() < (0.1 if "residues" in used else 0.5)
            sown = place | {"system_id": "S", "area_ha": area}
            harvest = {"yield_t_ha": round(usual * harvests[crop] * noise(random, 0.05), 2), "moisture_pct": moisture}
            rows["crops"].append(sown | {"role": "main", "crop": crop, "residues_exported": sold} | harvest)
            if crop in _SPRING:
                biomass = round((2.4 if "cover_biomass" in used else 1.4) * autumn * noise(random, 0.2), 1)
                rows["crops"].append(sown | {"role": "cover", "crop": "Moutarde blanche", "yield_t_ha": biomass})
            rows["mineral_applications"] += [place | each for each in _minerals(crop, used, leftover, random)]
            if manured and crop in (_RAPE, _MAIZE, _BEET) and random.random() < 0.85:
                tonnes = round((22 if "organic_product" in used else 15) * noise(random, 0.15))
                rows["organic_applications"].append(place | {"product": "Fumier de bovin", "dose_t_ha": tonnes})
        litres = sum(areas) * (80 if "fuel" in used else 92) * noise(random, 0.07)
        rows["fuel"].append({"year": year, "fuel": "GNR", "litres": round(litres)})
    return rows


def _minerals(crop, levers, leftover, random):
    *_, nitrogen, splits = _CROPS[crop]
    dose = nitrogen * (0.9 if "nitrogen_dose" in levers else 1) * leftover * noise(random, 0.06)
    for _ in range(splits):
        product, content = _NITRATE if random.random() < (0.9 if "nitrogen_form" in levers else 0.4) else _SOLUTION
        yield {"product": product, "dose_kg_ha": round(dose / splits / content)}
    if crop in (_RAPE, _BEET) and random.random() < 0.8:
        yield {"product": "PK 0-25-25", "dose_kg_ha": round(250 * noise(random, 0.15))}
