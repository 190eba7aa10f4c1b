"""The biogas forecast. A plant has no years before its project, so the plan holds its tonnages and its options."""

from dataclasses import replace

import polars as pl

from _glane.contracts.biogas import DELIVERIES, SUPPLIER_MANURE
from _glane.contracts.columns import amount
from _glane.contracts.factors import Factors
from _glane.contracts.findings import error
from _glane.contracts.planning import Apply, Baseline, Change, Forecaster, Lever, Size
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.biogas.years import YEAR_KEY
from _glane.transforms.periods import with_start
from _glane.transforms.plans import REACHED, SIZE, changed, each_year, planned
from _glane.transforms.units import DAYS_PER_YEAR

_STREAM = ["supplier_id", "animal", "origin"]
_TRIPS = ("load_t", "round_trip_km", "methane_m3_per_t")
_STORE = ("volatile_solids_pct", "storage_days")
_AMOUNTS = (*_TRIPS, *_STORE, "mcf_pct")
_INTAKE = pl.Schema(
    {"farm_id": pl.String(), "year": pl.Int32()}
    | dict.fromkeys(_STREAM, pl.String())
    | dict.fromkeys(("tonnes", *_AMOUNTS), pl.Float64())
)
_PART = pl.col("days_frac")

NO_END = error(
    "missing_value",
    "A forecast needs the end of the crediting period. Give end in glane.toml or in farms.",
    "La prévision exige la fin de la période de crédit. Indiquez-la dans glane.toml ou pour l’installation.",
)
NO_LOSS = error(
    "missing_value",
    "A plant with manure also needs a row for {needed} from the same year, of size 0 if it has none. Add it.",
    "Une installation qui reçoit de l’engrais de ferme exige aussi une ligne « {needed_fr} » dès la même année, "
    "nulle au besoin. Ajoutez-la.",
)


def baseline(frames: Frames, _factors: Factors, settings: Settings) -> Baseline:
    farms = with_start(frames["farms"], settings)[0]
    farms = farms.with_columns(end=pl.min_horizontal("end", pl.lit(settings.options["end"], pl.Date)))
    ended = farms.drop_nulls("end").select("farm_id", "start", "end")
    spans = ended.with_columns(first_year=pl.col("start").dt.year(), last_year=pl.col("end").dt.year())
    december = pl.date("year", 12, 31)
    years = (
        each_year(ended, spans)
        .select(
            *YEAR_KEY,
            opens=pl.max_horizontal("start", pl.date("year", 1, 1)),
            closes=pl.min_horizontal("end", december),
        )
        .with_columns(days=(pl.col("closes") - pl.col("opens")).dt.total_days() + 1)
        .with_columns(days_frac=pl.col("days") / december.dt.ordinal_day())
    )
    lengths = years.group_by("farm_id").agg(years=_PART.sum(), last_frac=_PART.sort_by("year").last())
    options = years.with_columns(
        **dict.fromkeys(("transport_option", "leak_option", "digestate_option"), pl.lit(2, pl.Int32)),
        **dict.fromkeys(("engine_measured_t_ch4", "flared_tj"), 0.0),
        **dict.fromkeys(("leak_measured_t_ch4", "digestate_measured_t_ch4"), pl.lit(None, pl.Float64)),
        **dict.fromkeys(("mean_speed_km_h", "flat_t_co2_per_delivery"), pl.lit(None, pl.Float64)),
    )
    return Baseline(
        {},
        {"farms": frames["farms"], "years": options, "intake": _INTAKE.to_frame()},
        spans.join(lengths, on="farm_id").drop("start", "end"),
        [NO_END.at(farms.filter(pl.col("end").is_null()), "end")],
    )


def intake(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
    """A later row for the same supplier and material replaces the earlier one."""
    plan = plan.with_columns(pl.col("origin").fill_null("manure"))
    streams = plan.select("farm_id", *_STREAM).unique().join(draft["years"].select(*YEAR_KEY, _PART), on="farm_id")
    rows = planned(streams, plan, *_STREAM).filter(REACHED, SIZE > 0)
    added = rows.select(*YEAR_KEY, *_STREAM, tonnes=SIZE * _PART, **{name: f"plan_{name}" for name in _AMOUNTS})
    return {"intake": pl.concat([draft["intake"], added])}, added


def _setting(**values: pl.Expr) -> Apply:
    def apply(draft: Frames, plan: pl.DataFrame, _factors: Factors) -> Change:
        rows, _ = changed(draft["years"], plan, **values)
        return {"years": rows}, planned(draft["years"], plan).filter(REACHED)

    return apply


def _finish(draft: Frames, factors: Factors) -> Frames:
    """A plant starts with its first manure. Loads are spread evenly over the year, and all the intake is digestate."""
    tonnes = pl.col("tonnes")
    manure = draft["intake"].filter(origin="manure")
    taken = draft["intake"].join(manure, on=YEAR_KEY, how="semi").join(draft["years"], on=YEAR_KEY)
    trips = (
        taken.with_columns(trips=(tonnes / pl.col("load_t")).round(9).ceil().cast(pl.Int64))
        .with_columns(trip=pl.int_ranges("trips"))
        .explode("trip")
    )
    day = pl.col("opens") + pl.duration(days=pl.col("trip") * (pl.col("days") - 1) // (pl.col("trips") - 1).clip(1))
    volume = tonnes / factors["manure_density_t_per_m3"]
    sums = taken.group_by(YEAR_KEY).agg(
        methane_produced_m3=(tonnes * pl.col("methane_m3_per_t")).sum(), digestate_t=tonnes.sum()
    )
    years = draft["years"].join(sums, on=YEAR_KEY)
    span = years.group_by("farm_id").agg(start=pl.col("opens").min(), end=pl.col("closes").max())
    return {
        "farms": draft["farms"].drop("start", "end").join(span, on="farm_id", how="left"),
        "supplier_manure": manure.with_columns(
            manure_t=tonnes,
            delivered_pct=100.0,
            removed_volume_m3=volume,
            stored_volume_m3=volume * pl.col("storage_days") / DAYS_PER_YEAR,
        ),
        "deliveries": trips.with_columns(
            tonnes / pl.col("trips"), delivered_on=day, ticket=pl.concat_str("animal", "trip", ignore_nulls=True)
        ),
        "plant_years": years.with_columns(pl.col("^.*_t_ch4$", "flared_tj") * _PART),
    }


def _check(plan: pl.DataFrame, _frames: Frames) -> list[pl.DataFrame]:
    """The method has no default for the engine or the flare, and missing is never zero."""
    farm = ["scenario", "farm_id"]
    plants = plan.filter(lever="manure").sort("start_year").unique(farm, keep="first")
    findings = []
    for name in ("engine", "flare"):
        starts = plan.filter(lever=name).group_by(farm).agg(since=pl.col("start_year").min())
        lacking = plants.join(starts, on=farm, how="left").filter(
            (pl.col("since") > pl.col("start_year")).fill_null(True)
        )
        findings.append(NO_LOSS.at(lacking, "lever", needed=name, needed_fr=FORECASTER.lever(name).label))
    return findings


_TONNES = Size("t a year", "t par an", maximum=500_000)
_METHANE = Size("t of methane a year", "t CH₄ par an", maximum=10_000)

FORECASTER = Forecaster(
    (
        Lever("manure", "Engrais de ferme", intake, _TONNES, ("supplier_id", "animal", *_TRIPS, *_STORE), ("mcf_pct",)),
        Lever("co_substrate", "Cosubstrat", intake, _TONNES, ("supplier_id", "origin", *_TRIPS)),
        Lever("engine", "Émissions du moteur", _setting(engine_measured_t_ch4=SIZE), _METHANE),
        Lever("flare", "Torche", _setting(flared_tj=SIZE), Size("TJ flared a year", "TJ par an", maximum=1000)),
        Lever("quality_manual", "Manuel Qualité Biogaz", _setting(leak_option=pl.lit(3), digestate_option=pl.lit(3))),
        Lever(
            "measured_leaks",
            "Pertes de gaz mesurées",
            _setting(leak_option=pl.lit(1), leak_measured_t_ch4=SIZE),
            _METHANE,
        ),
        Lever(
            "measured_digestate",
            "Émissions mesurées du digestat",
            _setting(digestate_option=pl.lit(1), digestate_measured_t_ch4=SIZE),
            _METHANE,
        ),
        Lever(
            "transport_by_time",
            "Transport selon la durée",
            _setting(transport_option=pl.lit(1), mean_speed_km_h=SIZE),
            Size("mean speed in km/h", "km/h en moyenne", 1, 90),
        ),
        Lever(
            "transport_flat_rate",
            "Transport au forfait",
            _setting(transport_option=pl.lit(3), flat_t_co2_per_delivery=SIZE),
            Size("t of CO2 per delivery", "t CO₂ par livraison", maximum=2),
        ),
    ),
    (
        replace(SUPPLIER_MANURE["supplier_id"], required=False),
        replace(SUPPLIER_MANURE["animal"], required=False),
        replace(
            DELIVERIES["origin"],
            required=False,
            doc="Where a co-substrate comes from.",
            choices={name: each for name, each in DELIVERIES["origin"].choices.items() if name != "manure"},
        ),
        replace(SUPPLIER_MANURE["volatile_solids_pct"], label="Solides volatils (%)"),
        amount("storage_days", "Stockage (jours)", "Mean storage at the supplier, during the project.", "d", 365),
        replace(SUPPLIER_MANURE["mcf_pct"], label="FCM (%)"),
        amount("load_t", "Chargement (t)", "What a trip carries. For a pipe, a day's flow.", "t", 1000, minimum=1),
        amount("round_trip_km", "Aller-retour (km)", "Length of a round trip; 0 for a pipe.", "km", 2000),
        amount("methane_m3_per_t", "Méthane (m³/t)", "Methane produced from a fresh tonne.", "m³/t", 1000, minimum=0.1),
    ),
    baseline,
    _finish,
    check=_check,
    foundation="manure",
    assumptions="Les tonnages du plan sont livrés régulièrement chaque année. Sauf autre choix, le transport suit la "
    "distance, les pertes de gaz le forfait, et tout le tonnage entrant compte comme digestat.",
)
