"""The pig forecast, on the GTE engine: the final diagnostic is the first one, with the levers of table 4."""

from dataclasses import replace

import polars as pl

from _glane.contracts.columns import choice
from _glane.contracts.factors import Factors
from _glane.contracts.findings import error, warning
from _glane.contracts.pig import ENGINE_TABLES
from _glane.contracts.pig.gte import ANIMALS, CHECKED, GTE, STANDARD
from _glane.contracts.pig_manure import BUILDING, number
from _glane.contracts.planning import Apply, Baseline, Change, Forecaster, Lever, Size
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.calculation import Calculation
from _glane.transforms.pig import defaults, diagnostics, engine
from _glane.transforms.pig.forecast import herd, manure
from _glane.transforms.pig.herd import (
    breeding_kg,
    computed_conversion,
    finished_kg,
    gilts_kg,
    growers_kg,
    produced_kg,
    with_stages,
)
from _glane.transforms.units import PER_CENT

_YEAR = ["farm_id", "year"]
_COUNTS = ("post_weaning_entries", "post_weaning_exits", "fattening_entries", "finished")
# They would contradict the levers. The head counts are stated outright instead.
_CLEARED = (*CHECKED, "pigs_per_sow_year", "piglets_sold", "piglets_bought", "completed_on")

NO_GTE = warning(
    "not_forecast",
    "A forecast runs on the farm's GTE. Give its start row in gte, with its feeds and buildings.",
    "La prévision se calcule sur la GTE. Indiquez celle du diagnostic initial, avec ses aliments et ses bâtiments.",
)
NO_BUILDING = error(
    "unmatched_row",
    "The farm has no such building. Correct it, or clear it to reach all.",
    "L’élevage n’a pas ce bâtiment. Corrigez-le, ou effacez-le pour les viser tous.",
)


def baseline(frames: Frames, factors: Factors, settings: Settings) -> Baseline:
    farms, _ = diagnostics.with_periods(frames["farms"], factors, settings)
    start = diagnostics.counted(frames["gte"], farms)[0].filter(stage="start")
    kept = {"gte": start}
    for name in (*(each.name for each in ENGINE_TABLES), "nitrogen"):
        kept[name] = frames[name].join(start, on=_YEAR, how="semi")
    tables = Calculation({**frames, **kept}, factors)
    sound = engine.footprints(tables, farms.with_columns(route=pl.lit(diagnostics.ENGINE)))
    periods = farms.join(sound, on="farm_id", how="semi").select(
        "farm_id", "first_year", last_year="final_year", years=pl.col("final_year") - pl.col("first_year") + 1.0
    )

    kept["feeds"] = _with_standard_values(kept["feeds"], tables["rations"])
    gte = (
        tables["herds"]
        .select(*with_stages(start).columns, *_COUNTS)
        .with_columns(
            *(pl.lit(None, GTE[name].dtype).alias(name) for name in _CLEARED),
            stage=pl.lit("end"),
            pigs_sold=pl.when("has_fattening").then("finished"),
        )
    )
    final = {
        **kept,
        "gte": gte,
        "feeds": kept["feeds"].join(_usual_feeds(tables["rations"]), on=[*_YEAR, "animals", "feed"]),
    }
    ends = periods.select("farm_id", year="last_year")
    draft = {name: rows.drop("year").join(ends, on="farm_id") for name, rows in final.items()}
    draft |= {
        "farms": frames["farms"].join(periods, on="farm_id"),
        "levers": frames["levers"].clear().select("farm_id", "lever", stated_start=pl.lit(None, pl.Int32)),
    }
    causes = [each.join(periods, on="farm_id", how="anti") for each in tables.findings]
    lacking = NO_GTE.at(farms.join(start, on="farm_id", how="anti"))
    on_labels = [each.filter(code=defaults.STANDARD_FEED.code) for each in tables.findings]
    return Baseline(kept, draft, periods.with_columns(last_frac=1.0), [*causes, lacking, *on_labels])


def _with_standard_values(feeds: pl.DataFrame, rations: pl.DataFrame) -> pl.DataFrame:
    """A feed known only by its label states its standard values at both ends, so that a lever can move them."""
    key = [*_YEAR, "animals", "feed"]
    standard = (pl.when(pl.col(f"known_{name}").is_null()).then(f"common_{name}").alias(name) for name in STANDARD)
    return feeds.update(rations.select(*key, *standard), on=key)


def _usual_feeds(rations: pl.DataFrame) -> pl.DataFrame:
    """What the engine finds from a feed's formula."""
    return rations.select(
        *(*_YEAR, "animals", "feed"),
        usual_footprint_kgco2e_per_t="made_kgco2e_per_t",
        usual_crude_protein_pct="formula_protein",
        usual_energy_digestibility_pct=pl.col("digested_energy_frac") * PER_CENT,
        usual_n_digestibility_pct=(1 - pl.col("faecal_n_kg") / pl.col("eaten_n_kg")).fill_nan(0) * PER_CENT,
    )


def _declared(apply: Apply) -> Apply:
    """The lever is also declared, where it changes something, with the year from which it is in place."""

    def declaring(draft: Frames, plan: pl.DataFrame, factors: Factors) -> Change:
        tables, reached = apply(draft, plan, factors)
        used = plan.join(reached, on="farm_id", how="semi").select("farm_id", "lever", "stated_start")
        return {**tables, "levers": pl.concat([draft["levers"], used], how="diagonal")}, reached

    return declaring


def _finish(draft: Frames, _factors: Factors) -> Frames:
    col = pl.col
    # Equation 5's A runs to the year when the last lever is in place.
    ramps = draft["levers"].group_by("farm_id").agg(col("stated_start").max())
    farms = draft["farms"].join(ramps, on="farm_id", how="left")
    stated = col("stated_start") - col("first_year") + 1
    # As in the engine, a stage that the farm lacks weighs nothing.
    gte = {name: col(name).fill_null(0) for name in GTE.dtypes if GTE[name].kind == "number"}
    produced = produced_kg(
        finished_kg(gte["pigs_sold"], gte["slaughter_weight_kg"]),
        growers_kg(gte["growers_sold"], gte["post_weaning_exit_weight_kg"]),
        breeding_kg(gte["sows_culled"], gte["cull_weight_kg"], gte["weaners_sold"], gte["weaning_weight_kg"]),
    )
    conversion = computed_conversion(
        col("feed_t"),
        produced,
        gilts_kg(gte["gilts_bought"], gte["gilt_weight_kg"]),
        *(col(name) for name in ("weaners_bought", "weaning_weight_kg", "growers_bought", "grower_weight_kg")),
    )
    eaten = draft["feeds"].group_by("farm_id").agg(feed_t=col("eaten_t").sum())
    return {
        **draft,
        "farms": farms.with_columns(ramp_years=pl.coalesce(stated, "ramp_years")),
        "gte": draft["gte"].join(eaten, on="farm_id", how="left").with_columns(feed_conversion=conversion),
        "levers": draft["levers"].unique(["farm_id", "lever"]),
    }


def _check(plan: pl.DataFrame, frames: Frames) -> list[pl.DataFrame]:
    named = plan.filter(~pl.col("shared")).drop_nulls("building")
    return [NO_BUILDING.at(named.join(frames["buildings"], on=["farm_id", "building"], how="anti"), "building")]


def _lever(name: str, label: str, apply: Apply, size: Size | None, trial: float | None, *takes: str) -> Lever:
    return Lever(name, label, _declared(apply), size, takes=takes, trial={"size": trial})


def _energy(name: str, label: str, *usual: str) -> Lever:
    words = {"electricity": "d’électricité", "fuel": "de fioul", "gas": "de gaz"}
    size = Size(f"% less {' and '.join(usual)} bought", f"% {' et '.join(words[each] for each in usual)} en moins")
    return _lever(name, label, herd.saving(*usual), size, 10, "energy", "added_kwh")


def _building(name: str, label: str, apply: Apply) -> Lever:
    return _lever(name, label, apply, None, None, "building")


_PROTEIN = Size("points less crude protein", "points de MAT en moins", maximum=8)
_TWICE_A_WEEK = "Stockage en préfosse - évacuation du lisier minimum 2 fois par semaine"
_LEVERS = (
    _lever(
        "fewer_losses",
        "Limiter les pertes",
        herd.losses,
        Size("% fewer losses: after weaning, or before it on a farm with sows alone", "% de pertes en moins"),
        20,
    ),
    _lever(
        "feed_conversion",
        "Indice de consommation",
        herd.conversion,
        Size("% less feed", "% d’aliment en moins", maximum=30),
        3,
        "animals",
    ),
    _lever(
        "low_impact_feed",
        "Éco-aliments",
        herd.footprint,
        Size("% less footprint of the feed", "% d’impact en moins", maximum=90),
        10,
        "animals",
    ),
    _lever("multiphase_feeding", "Alimentation multiphase", herd.protein, _PROTEIN, 0.5, "animals"),
    _lever("low_protein_feed", "Basse teneur en protéines", herd.protein, _PROTEIN, 1, "animals"),
    _lever("precision_feeding", "Alimentation de précision", herd.protein, _PROTEIN, 0.5, "animals"),
    _lever(
        "digestible_feed",
        "Digestibilité des aliments",
        herd.digestibility,
        Size("points more digestibility of energy and N", "points de digestibilité en plus", maximum=20),
        1,
        "animals",
    ),
    _building("frequent_removal", "Évacuation fréquente", manure.removal(_TWICE_A_WEEK)),
    _building("floating_slurry", "Lisier flottant", manure.removal("Lisier flottant")),
    _building("slurry_acidification", "Acidification des lisiers", manure.removal("Acidification du lisier")),
    _building("misting", "Brumisation", manure.ambience("Brumisation")),
    _building("slurry_cooling", "Lisiothermie", manure.ambience("Cooling du lisier")),
    _lever(
        "digestion_cogeneration", "Méthanisation avec cogénération", manure.heated("cogeneration"), None, None, "site"
    ),
    _lever("digestion_injection", "Méthanisation avec injection", manure.heated("injection"), None, None, "site"),
    _lever(
        "digestion_psychrophilic",
        "Méthanisation psychrophile",
        manure.psychrophilic,
        Size("% of the biogas burnt in a boiler", "% du biogaz en chaudière"),
        60,
    ),
    _lever("automatic_flare", "Torchère automatisée", manure.flare, None, None),
    _energy("efficient_ventilation", "Ventilation économe en énergie", "electricity"),
    _energy("efficient_heating", "Chauffage économe en énergie", "electricity"),
    _energy("efficient_lighting", "Éclairage économe en énergie", "electricity"),
    _energy("solar_power", "Panneaux solaires photovoltaïques", "electricity"),
    _energy("insulation", "Isolation des bâtiments", "fuel", "gas"),
    _energy("heat_recovery", "Pompe à chaleur ou échangeur de chaleur", "fuel", "gas"),
    _energy("solar_heat", "Panneaux solaires thermiques", "fuel", "gas"),
    _energy("wood_boiler", "Chaudière bois", "fuel", "gas"),
)

_STAGE_REACHED = (
    "The stage whose feeds the lever reaches. Default: all, but feed_conversion leaves out the sows of a farm that "
    "has another stage."
)

FORECASTER = Forecaster(
    _LEVERS,
    (
        replace(ANIMALS, required=False, doc=_STAGE_REACHED),
        replace(BUILDING, required=False, doc="The building that the lever reaches. Default: all."),
        choice(
            "site",
            "Implantation du méthaniseur",
            "Whose heated digester it is. Default: the farm's own.",
            required=False,
            on_farm="à la ferme",
            autonomous="collectif autonome",
            territorial="collectif territorial",
        ),
        choice(
            "energy",
            "Énergie",
            "The energy saved, if not the lever's usual.",
            required=False,
            electricity="électricité",
            fuel="fioul",
            gas="gaz",
        ),
        number("added_kwh", "Électricité ajoutée (kWh)", "Electricity that the lever itself uses in a year.", "kWh"),
    ),
    baseline,
    _finish,
    check=_check,
    echoes=("idle_unit",),
    assumptions="Le diagnostic final reprend la GTE du diagnostic initial, avec les leviers du plan. Il est calculé "
    "par glane, et non par GEEP, que la méthode exige pour la demande de labellisation.",
)
