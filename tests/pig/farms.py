"""Builders of pig farms, by either route."""

from collections import defaultdict
from copy import deepcopy

from _glane.contracts.pig.project import ORIENTATIONS, POSTS
from _glane.flows.examples.pig_herd import Herd
from tests import harness
from tests.audit.workspaces import write_projects
from tests.pig_air.farms import LITTER, unit

SETTINGS = "start = 2021-01-01\nnotified = 2020-10-01"
# Live weight of the typical farm: its fattened pigs and its culled sows.
TYPICAL_KG = 230 * 25.3 * 121 + 92 * 240
BUILDINGS = {"sows": "Truies", "post_weaning": "Post-sevrage", "fattening": "Engraissement"}
# Made-up values for the constants that the method leaves blank.
MADE_UP = {
    "grinding_kwh_per_t": 10,
    "digester_kwh_per_t": 5,
    "biogas_nh3_frac": 0.001,
    "biogas_n2_frac": 0.002,
    "biogas_heating_frac": 0.1,
    "exhaust_m3_per_m3": 10,
    "exhaust_ch4_frac": 0.001,
    "treated_air_m3_per_m3": 2,
    "air_water_m3_per_m3": 0.001,
    "air_kwh_per_m3": 0.01,
    "upgrading_kwh_per_m3": 0.25,
    "drying_kwh_per_m3": 0.05,
    "charcoal_g_per_m3": 2,
    "charcoal_kgco2e_per_kg": 5,
    "upgrading_leak_frac": 0.01,
    "separation_kwh_per_t": 3,
    "separation_nh3_frac": 0.02,
    "yard_n2_frac": 0.01,
    "weaner_kgco2e_per_head": 50,
    "grower_kgco2e_per_head": 100,
}


def straw(stage="end"):
    tables = change(year(stage), "buildings", "Engraissement", **LITTER, litter_t=300)
    tables["manure_units"].append(unit("Tas", "store", "Fumier stocké au champ") | {"year": tables["gte"][0]["year"]})
    return change(tables, "manure_routes", "Engraissement", destination="Tas", phase="solid")


def made_up(**more):
    """A value for each blank that the tests meet."""
    digesters = [
        {"digester": f"autonomous_{use}", "biogas_use": use, "haul_km": 5, "flared_frac": 0.05}
        for use in ("cogeneration", "injection")
    ]
    aerobic = {
        "phase": "liquid",
        "composts": "no",
        "treatment_mcf_frac": 0,
        "treatment_n2o_frac": 0.005,
        "treatment_nh3_frac": 0.01,
    }
    tables = {
        "pig_constants": [{"name": name, "value": value} for name, value in (MADE_UP | more).items()],
        "pig_digesters": digesters,
        "pig_ambiences": [
            {"ambience": "Cooling du lisier", "ambience_nh3_factor": 0.87, "ambience_ch4_factor": 0.8},
            {"ambience": "Brumisation", "ambience_nh3_factor": 0.8, "ambience_ch4_factor": 1},
        ],
        "pig_scrubbers": [{"air_treatment": "Biolaveur", "air_nh3_factor": 0.7, "air_n2o_frac": 0.03}],
        "pig_treatments": [{"technique": "Nitrification-dénitrification", **aerobic, "treatment_n2_frac": 0.6}],
        "pig_practices": [
            {
                "practice": name,
                "applies_to": kind,
                "aspect": name,
                "practice_n2o_factor": 2,
                "practice_nh3_factor": 0.5,
                "practice_ch4_factor": 0.9,
            }
            for name, kind in (
                ("Litière raclée", "litter"),
                ("Maintenance soignée", "litter"),
                ("1 retournement", "compost"),
            )
        ],
    }
    return {name: [{**row, "source": "made up"} for row in rows] for name, rows in tables.items()}


def diagnostic(stage, year, feed=1.0, weight=100_000, **more):
    """Every post at 0.5 kg CO2e per kg, but feed."""
    posts = {f"{post}_kgco2e": weight * (feed if post == "feed" else 0.5) for post in POSTS}
    return {"stage": stage, "year": year, "live_weight_kg": weight, **posts, **more}


def nitrogen(year, produced=15000, area=100, **more):
    return {
        "year": year,
        "produced_kg_n": produced,
        "imported_kg_n": 0,
        "treated_kg_n": 0,
        "exported_kg_n": 0,
        "utilised_area_ha": area,
        **more,
    }


def farm(*diagnostics, levers=("low_impact_feed",), tables=None, **declared):
    """By default feed falls by 0.1 kg per kg on 100 t a year, from the first of five years: 50 t."""
    return {
        "farms": [{"department": "35", "reference": "specific", "ramp_years": 1, "other_aid": "no", **declared}],
        "diagnostics": list(diagnostics) or [diagnostic("start", 2020), diagnostic("end", 2025, 0.9)],
        "levers": [{"lever": each} for each in levers],
    } | (tables or {})


def year(stage="end", herd=None):
    """A year of the typical farm, to be changed in place."""
    return deepcopy((herd or Herd()).year("", stage, 2020 if stage == "start" else 2025))


def by_gte(end, start=None, geep=False, **declared):
    """A farm whose last year is `end`, and whose first is typical."""
    start = start or year("start")
    tables = {
        name: [*start.get(name, []), *({"year": 2025, **row} for row in end.get(name, []))] for name in {*start, *end}
    }
    return farm(tables=tables if geep else {**tables, "diagnostics": []}, **declared)


def change(tables, name, where=None, **cells):
    """Set cells in the rows of a table that hold the value `where`, or in all."""
    for row in tables[name]:
        if where is None or where in row.values():
            row |= cells
    return tables


def keeping(tables, orientation, **gte):
    """The year with the stages of this orientation alone, and these cells of `gte`."""
    stages = ORIENTATIONS[orientation]
    buildings = [name for animals, name in BUILDINGS.items() if animals in stages]
    for name, column in (("buildings", "building"), ("places", "building"), ("manure_routes", "source")):
        tables[name] = [row for row in tables[name] if row[column] in buildings]
    tables["feeds"] = [row for row in tables["feeds"] if row["animals"] in stages]
    feeds = {row["feed"] for row in tables["feeds"]}
    tables["feed_formulas"] = [row for row in tables["feed_formulas"] if row["feed"] in feeds]
    sows = {} if "sows" in stages else dict.fromkeys(("sows", "sows_culled", "gilts_bought"))
    return change(tables, "gte", orientation=orientation, pigs_per_sow_year=None, **sows | gte)


def stacked(farms):
    tables = defaultdict(list)
    for farm_id, own in farms.items():
        for name, rows in own.items():
            tables[name] += [{**row, "farm_id": farm_id} for row in rows]
    return {name: rows for name, rows in tables.items() if rows}


def compute(farms, settings=SETTINGS, **options):
    return harness.compute("pig", stacked(farms), settings, **options)


def transform(farms, settings=SETTINGS, factors=None):
    return harness.Transformed("pig", stacked(farms), settings, factors)


def compute_projects(root, projects, **settings):
    """One run of several projects, each given as its farms. `settings` has those of any that differs."""
    written = {name: ("pig", settings.get(name, SETTINGS), stacked(farms)) for name, farms in projects.items()}
    return harness.Computed(write_projects(root, **written), **harness.TONNES_ONLY)


def last(computed, table, farm_id, **equal):
    rows = computed.table(table, farm_id=farm_id, year=2025, **equal)
    assert rows.height == 1, (rows, computed.table("findings", farm_id=farm_id)["message"].to_list())
    return rows.row(0, named=True)
