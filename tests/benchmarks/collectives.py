"""Made-up collectives of any size."""

import random
from io import BytesIO

import polars as pl

from _glane.flows.examples import demo_files

PARCELS, YEARS, PATTERNS = 30, range(2018, 2026), 50
# Yield in t/ha, moisture in %, and ammonium nitrate in kg/ha.
CROPS = {
    "Blé tendre d'hiver": (7.8, 15, 520),
    "Colza d'hiver": (3.5, 9, 480),
    "Orge d'hiver": (7.0, 15, 420),
    "Maïs grain": (9.5, 15, 430),
    "Pois protéagineux": (4.0, 14, 0),
}


def _arable_farm(farm_id, chance):
    """30 parcels over 8 years, about 550 rows. From 2021 on, it spreads less nitrogen and sows covers."""
    farm = {"farm_id": farm_id}
    rows = {"crops": [], "mineral_applications": [], "organic_applications": []}
    areas, names = [round(chance.uniform(2, 15), 2) for _ in range(PARCELS)], list(CROPS)
    for year in YEARS:
        for number, area in enumerate(areas):
            crop = names[(number + year) % len(names)]
            tonnes, moisture, dose = CROPS[crop]
            parcel = farm | {"year": year, "parcel_id": f"P{number + 1}"}
            grown = {"system_id": "S1", "role": "main", "crop": crop, "area_ha": area}
            harvest = {"yield_t_ha": round(tonnes * chance.uniform(0.9, 1.1), 2), "moisture_pct": moisture}
            main = parcel | grown | harvest | {"residues_exported": "no", "irrigation_mm": 0}
            rows["crops"].append(main)
            if year > 2020 and crop in names[3:]:
                cover = {"role": "cover", "crop": "Moutarde", "yield_t_ha": round(chance.uniform(1.5, 3), 2)}
                rows["crops"].append(main | cover | {"moisture_pct": 0})
            if dose:
                spread = round(dose * chance.uniform(0.95, 1.05) * (0.85 if year > 2020 else 1))
                rows["mineral_applications"].append(parcel | {"product": "Ammonitrate 33,5", "dose_kg_ha": spread})
            if crop == names[3]:
                rows["organic_applications"].append(parcel | {"product": "Fumier de bovin", "dose_t_ha": 14})
    soil = {"initial_t_c_ha": round(chance.uniform(40, 55), 1), "depth_cm": 25, "clay_g_kg": chance.randint(150, 300)}
    soil |= {"caco3_g_kg": 0, "ph": 7.1, "cn_ratio": 10, "temperature_c": 11.5, "rain_mm": 690, "pet_mm": 670}
    declared = {"name": "Ferme fictive", "department": "28", "reference": "specific", "fuel_method": "A"}
    return rows | {
        "farms": [farm | declared | {"levers": "nitrogen_dose, covers"}],
        "systems": [farm | {"system_id": "S1"} | soil],
        "fuel": [farm | {"year": year, "fuel": "GNR", "litres": round(85 * sum(areas))} for year in YEARS],
    }


def pattern(method):
    """The settings of a project, and the tables, as text, of a few farms that a larger collective repeats."""
    if method == "arable":
        farms = [_arable_farm(f"F{number}", random.Random(number)) for number in range(PATTERNS)]
        tables = {name: pl.DataFrame([row for farm in farms for row in farm[name]]) for name in farms[0]}
        return 'method = "arable"\nstart = 2020-09-01\n', {name: rows.cast(pl.String) for name, rows in tables.items()}
    files = demo_files(0)
    config = next(each for each in files["glane.toml"].decode().split("[[projects]]") if f'id = "{method}"' in each)
    tables = {
        name.split("/")[-1].removesuffix(".csv"): pl.read_csv(BytesIO(data), infer_schema=False)
        for name, data in files.items()
        if name.startswith(f"inputs/{method}/") and name.endswith(".csv")
    }
    tables["farms"] = tables["farms"].drop("siret", "pacage", "ede", strict=False)
    return config.replace(f'id = "{method}"\n', ""), tables


def write_collective(root, method, farms, *, project="big"):
    """Adds a project with a file per table."""
    settings, tables = pattern(method)
    (folder := root / "inputs" / project).mkdir(parents=True)
    with (root / "glane.toml").open("a", encoding="utf-8") as config:
        config.write(f'[[projects]]\nid = "{project}"\n{settings}\n')
    models = tables["farms"]["farm_id"]
    ids = pl.DataFrame({"number": range(farms)}).select(
        new=pl.format("{}{}", pl.lit(project[0].upper()), pl.col("number").cast(pl.String).str.zfill(8)),
        farm_id=pl.lit(models).gather(pl.col("number") % len(models)),
    )
    for name, rows in tables.items():
        for number, some in enumerate(ids.iter_slices(1000)):
            part = some.join(rows, on="farm_id", maintain_order="left_right").drop("farm_id").rename({"new": "farm_id"})
            if "sites" in part.columns:  # Farms that share a site are ineligible.
                part = part.with_columns(sites="farm_id")
            with (folder / f"{name}.csv").open("ab") as file:
                part.write_csv(file, include_header=not number)
    return root


def correct_a_dose(root, project="big"):
    """One farm has spread a little less nitrogen than its file said. Each call takes off some more."""
    path = root / "inputs" / project / "mineral_applications.csv"
    rows = pl.read_csv(path, infer_schema=False)
    rows[-1, "dose_kg_ha"] = str(int(rows["dose_kg_ha"][-1]) - 5)
    rows.write_csv(path)
