"""A made-up collective of pig farms: most have GEEP diagnostics, some have GTE data, and two have both."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from random import Random

import polars as pl

from _glane.flows.examples.pig_herd import TWICE_A_WEEK, Herd, Row

SETTINGS = 'name = "Collectif porcin fictif"\nstart = 2021-01-01\nnotified = 2020-10-12\nclosed = 2025'
_FARMS = 18
_YEARS = {"start": 2020, "intermediate": 2022, "end": 2025}
# A usual indicator, in kg CO2e per kg.
_POSTS = {"housing": 0.88, "storage_treatment": 0.52, "feed": 1.38, "energy": 0.03, "other_inputs": 0.04}
# Each plan's levers, what it does to a herd, and the share of each post that it saves.
_PLANS: tuple[tuple[tuple[str, ...], Row, dict[str, float]], ...] = (
    (
        ("low_impact_feed", "feed_conversion"),
        {"soya": "Tourteau de soja non déforestant", "conversion": 2.66},
        {"feed": 0.11, "housing": 0.03},
    ),
    (("digestion_psychrophilic", "automatic_flare"), {"covered_pit": True}, {"storage_treatment": 0.75}),
    (
        ("digestion_psychrophilic", "frequent_removal"),
        {"covered_pit": True, "removal": TWICE_A_WEEK},
        {"housing": 0.6, "storage_treatment": 0.66},
    ),
)
_ANIMALS_ONLY = (("feed_conversion",), {"conversion": 2.66}, {"feed": 0.03, "housing": 0.03})


def tables(random: Random) -> dict[str, pl.DataFrame]:
    rows: dict[str, list[Row]] = defaultdict(list)
    for number in range(1, _FARMS + 1):
        for name, more in _farm(number, random).items():
            rows[name] += [{"farm_id": f"P{number:02}", **row} for row in more]
    return {name: pl.DataFrame(each, infer_schema_length=None) for name, each in rows.items()}


def _farm(number: int, random: Random) -> dict[str, list[Row]]:
    """Three farms are ineligible: the 4th spreads too much N, the 8th has an animal lever only, and the 10th stops."""
    levers, changes, saved = _ANIMALS_ONLY if number == 8 else _PLANS[number % len(_PLANS)]
    herd = Herd(sows=random.randrange(140, 420, 10))
    area_ha = round(herd.sows * 0.45)
    rows: dict[str, list[Row]] = defaultdict(list)
    rows["farms"] = [_declarations(number, digests="covered_pit" in changes, random=random)]
    rows["levers"] = [{"lever": lever} for lever in levers]
    for stage, year in _YEARS.items():
        progress = {"start": 0.0, "intermediate": 0.5, "end": 1.0}[stage]
        if number <= 14:
            rows["diagnostics"].append(
                _diagnostic(stage, herd, {post: progress * share for post, share in saved.items()}, random)
            )
        if stage == "intermediate":
            continue
        per_ha = 190 if number == 4 and progress else random.randint(120, 165)
        produced = herd.sows * 95
        nitrogen = {
            "produced_kg_n": produced,
            "imported_kg_n": 0,
            "treated_kg_n": 0,
            "exported_kg_n": produced - per_ha * area_ha,
        }
        rows["nitrogen"].append({"year": year, **nitrogen, "utilised_area_ha": area_ha})
        if number >= 13:
            current = replace(herd, **changes) if progress else herd
            for name, more in current.year(f"P{number:02}", stage, year).items():
                rows[name] += more
    # No département has the number 00, so these marks name no real site.
    for row in (*rows.get("diagnostics", ()), *rows.get("gte", ())):
        row["sites"] = f"FR00P{number:02}"
    return rows


def _declarations(number: int, *, digests: bool, random: Random) -> Row:
    generic = number in (3, 11)
    return {
        "name": f"Élevage porcin fictif {number}",
        "department": random.choice(("22", "29", "35", "53", "56")),
        "reference": "generic" if generic else "specific",
        "generic_grounds": "Atelier repris en 2020, sans GTE" if generic else None,
        "ramp_years": random.randint(1, 4),
        "other_aid": "yes" if number % 5 < 2 else "no",
        "additionality_shown": "yes" if number % 5 == 0 else "no",
        "has_gte": "yes",
        "ied": "yes",
        "beyond_ied": "yes",
        "structure_change": "herd_stopped" if number == 10 else "none",
        "digester_completed_on": date(2021, random.randint(4, 11), 15) if digests else None,
        "digester_return_pct": random.randint(4, 11) if digests else None,
    }


def _diagnostic(stage: str, herd: Herd, saved: dict[str, float], random: Random) -> Row:
    weight = round(herd.sows * 3150 * random.uniform(0.98, 1.02))
    posts = {
        f"{post}_kgco2e": round(weight * usual * (1 - saved.get(post, 0)) * random.uniform(0.99, 1.01))
        for post, usual in _POSTS.items()
    }
    described = {
        "tool_version": "fictive",
        "completed_on": date(_YEARS[stage], 12, 31),
        "orientation": "farrow_to_finish",
    }
    return {"stage": stage, "year": _YEARS[stage], "live_weight_kg": weight, **posts, **described}
