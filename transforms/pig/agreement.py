"""Whether a year's GTE indicators agree with each other and with its feed."""

import polars as pl
from polars import col

from _glane.contracts.findings import error, warning
from _glane.contracts.pig.gte import ANIMALS, GTE
from _glane.contracts.pig_manure import french
from _glane.transforms.calculation import Calculation
from _glane.transforms.units import KG_PER_T

_EN = "{indicator} is {declared}, but the other indicators and the feed of {year} give {computed}. "
_FR = "« {label} » vaut {declared}, mais les autres données de {year} donnent {computed}. "
DISAGREES = error(
    "indicators_disagree",
    _EN + "Look for a missing feed, sale or purchase.",
    _FR + "Cherchez un aliment, une vente ou un achat manquant.",
)
DIFFERS = warning("indicators_differ", _EN + "Check them.", _FR + "Vérifiez-les.")
NO_ANIMALS = error(
    "head_counts",
    "In {year}, sales and purchases leave no animals in the stage {animals}. Check them and the orientation.",
    "En {year}, les ventes et les achats ne laissent aucun animal au stade {animals_fr}. "
    "Vérifiez-les, ainsi que l’orientation.",
)
UNDERFED = error(
    "underfed",
    "In {year}, the stage {animals} retains more N than it digests. Check its feed, its protein and its weights.",
    "En {year}, le stade {animals_fr} retient plus d’azote qu’il n’en digère. "
    "Vérifiez ses aliments, leur MAT et ses poids.",
)
CROWDED = warning(
    "too_few_places",
    "In {year}, the stage {animals} keeps {present:.0f} animals on average, in {stage_places:.0f} places. The "
    "buildings listed take all its manure: look for a missing one.",
    "En {year}, le stade {animals_fr} compte {present:.0f} animaux en moyenne, pour {stage_places:.0f} places. Les "
    "bâtiments indiqués reçoivent tous ses effluents : cherchez un bâtiment manquant.",
)
_PER_SOW = pl.when("has_sows").then(1 / col("sows"))
# Each indicator as the rest of the data gives it.
# These must hold whatever the farm: a wide gap means that a row or a number is missing.
_IDENTITIES = {
    "feed_conversion": col("computed_conversion"),
    "feed_kg_per_sow_year": col("sows_feed_kg") * _PER_SOW,
    "pigs_per_sow_year": (col("finished") + col("growers_sold") + col("weaners_sold")) * _PER_SOW,
    "live_weight_kg_per_sow_year": col("produced_kg") * _PER_SOW,
    "weaners_bought": pl.when(~col("has_sows"), "has_post_weaning").then("post_weaning_entries"),
    "growers_bought": pl.when(~col("has_post_weaning"), "has_fattening").then("fattening_entries"),
}
# These are standardised, or counted on other animals, so they only come near.
_STANDARDISED = {
    "post_weaning_conversion": col("post_weaning_feed_kg")
    / (col("post_weaning_exits") * (col("post_weaning_exit_weight_kg") - col("weaning_weight_kg"))),
    "fattening_conversion": col("fattening_feed_kg")
    / (col("finished") * (col("slaughter_weight_kg") - col("grower_weight_kg"))),
    "weaned_per_sow_year": col("weaned") * _PER_SOW,
}


def findings(tables: Calculation) -> list[pl.DataFrame]:
    herds = tables["herds"]
    for animals in ("sows", "post_weaning", "fattening"):
        eaten = tables["excretion"].filter(animals=animals)
        herds = herds.join(
            eaten.select("farm_id", "year", (col("stage_feed_t") * KG_PER_T).alias(f"{animals}_feed_kg")),
            on=["farm_id", "year"],
            how="left",
        )
    findings = []
    for name, computed in (_IDENTITIES | _STANDARDISED).items():
        compared = herds.with_columns(
            declared=name, computed=computed.round_sig_figs(4), gap=(computed / col(name) - 1).abs().round(9)
        )
        wrong = col("gap") > tables.factors["agreement_error_frac"] if name in _IDENTITIES else pl.lit(False)
        tolerance = "agreement_warning_frac" if name in _IDENTITIES else "standardised_warning_frac"
        odd = col("gap") > tables.factors[tolerance]
        findings += [
            DISAGREES.at(compared.filter(wrong), name, indicator=name, label=GTE[name].label),
            DIFFERS.at(compared.filter(odd, ~wrong), name, indicator=name, label=GTE[name].label),
        ]
    for animals, count in (("sows", "weaned"), ("post_weaning", "post_weaning_exits"), ("fattening", "finished")):
        findings.append(
            NO_ANIMALS.at(
                herds.filter(f"has_{animals}", col(count) <= 0), animals=animals, animals_fr=ANIMALS.choices[animals][0]
            )
        )
    stage = ["farm_id", "year", "animals"]
    stages = tables["excretion"].with_columns(french(ANIMALS))
    housed = stages.join(tables["excreta"].select(*stage, "stage_places").unique(), on=stage)
    crowded = col("present") > col("stage_places") * (1 + tables.factors["standardised_warning_frac"])
    return [*findings, UNDERFED.at(stages.filter(col("stage_tan_kg") < 0)), CROWDED.at(housed.filter(crowded))]
