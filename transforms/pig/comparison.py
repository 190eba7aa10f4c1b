"""Fills the tables of equations 1 to 5 from the diagnostics of both routes."""

import polars as pl

from _glane.contracts.findings import PLACE, error, warning
from _glane.contracts.pig.project import POST_FR, POSTS
from _glane.transforms.calculation import Calculation
from _glane.transforms.periods import OUTSIDE_PERIOD
from _glane.transforms.pig.diagnostics import ENGINE, GEEP
from _glane.transforms.pig.reductions import CROSS_CHECKS, INDICATORS, PERIODS, REDUCTIONS, WEIGHTS
from _glane.transforms.sums import sum_or_null
from _glane.transforms.units import KG_PER_T

_DIAGNOSTIC = ["farm_id", "stage", "year"]

OTHER_WEIGHT = error(
    "production_differs",
    "The diagnostic of {year} has a live weight of {diagnosed_kg} kg. Correct one of them, or remove this row.",
    "Le diagnostic de {year} indique {diagnosed_kg} kg de poids vif. Corrigez l’un des deux ou retirez cette ligne.",
)
SOME_YEARS = warning(
    "production_incomplete",
    "Some project years have no live weight, so production is the mean of the two ends. Give every year, or none.",
    "Le poids vif manque pour certaines années : la production retenue est la moyenne du début et de la fin.",
)
WIDE_GAP = warning(
    "cross_check_gap",
    "In {year}, GEEP gives {geep_kgco2e_per_kg:.3f} kg CO2e/kg for {post} and the GTE data gives "
    "{engine_kgco2e_per_kg:.3f}. GEEP's figure counts. Check the inputs of both.",
    "En {year}, GEEP donne {geep_kgco2e_per_kg:.3f} kg éq. CO2/kg pour le poste « {post_fr} », et la GTE "
    "{engine_kgco2e_per_kg:.3f}. La valeur de GEEP est retenue. Vérifiez les données des deux calculs.",
)


def compare(tables: Calculation, farms: pl.DataFrame, footprints: pl.DataFrame) -> None:
    """`farms` have their two ends. `footprints` are the engine's results that are fit for use."""
    posts = pl.DataFrame({"post": list(POSTS)})
    figures = pl.concat(
        each.select(*_DIAGNOSTIC, "live_weight_kg", *PLACE, route=pl.lit(route))
        for route, each in ((GEEP, tables["diagnostics"]), (ENGINE, footprints))
    )
    indicators = tables.fill(INDICATORS, figures.join(posts, how="cross"))

    tables.fill(WEIGHTS, _weights(tables, farms, figures))
    tables.fill(PERIODS, farms.with_columns(corrected=pl.col("collective_past_kgco2e_per_kg").is_not_null()))
    ends = farms.select("farm_id", "route", "start_stage", "start_year", "last_stage", "last_year")
    tables.fill(REDUCTIONS, ends.join(posts, how="cross"))

    # A generic reference describes no real year of the farm.
    generic = farms.filter(reference="generic").select("farm_id", stage="start_stage")
    both = (
        indicators.filter(route=GEEP)
        .join(farms, on=["farm_id", "route"], how="semi")
        .join(footprints, on=_DIAGNOSTIC, how="semi")
        .join(generic, on=["farm_id", "stage"], how="anti")
    )
    checked = tables.fill(CROSS_CHECKS, both.select(*_DIAGNOSTIC, "post", *PLACE))
    tables.findings.append(WIDE_GAP.at(checked.filter("wide").with_columns(POST_FR)))


def _weights(tables: Calculation, farms: pl.DataFrame, figures: pl.DataFrame) -> pl.DataFrame:
    """Every project year's live weight if all are known, else that of the two ends."""
    year, columns = pl.col("year"), ["farm_id", "year", "stage", "route"]
    in_project = year.is_between(pl.col("first_year"), pl.col("first_year") + pl.col("years") - 1)
    span = farms.select("farm_id", "route", "first_year", "years", "last_year")
    diagnosed = figures.join(span, on=["farm_id", "route"])
    declared = tables["production"].join(span.drop("route"), on="farm_id").with_columns(route=pl.lit("production"))
    declared = declared.join(
        diagnosed.filter(pl.col("stage") != "start").select("farm_id", "year", diagnosed_kg="live_weight_kg"),
        on=["farm_id", "year"],
        how="left",
    )
    yearly = pl.concat(
        [diagnosed.filter(pl.col("stage") != "start"), declared.filter(pl.col("diagnosed_kg").is_null())],
        how="diagonal",
    ).filter(in_project)
    complete = yearly.filter(year.n_unique().over("farm_id") == pl.col("years"), pl.col("years") > 1)
    ends = diagnosed.filter((pl.col("stage") == "start") | (year == pl.col("last_year")))
    differs = (pl.col("live_weight_kg") / pl.col("diagnosed_kg") - 1).abs() > tables.factors["agreement_warning_frac"]
    unused = yearly.filter(route="production").join(complete, on="farm_id", how="anti")
    tables.findings += [
        OTHER_WEIGHT.at(declared.filter(differs), "live_weight_kg"),
        OUTSIDE_PERIOD.at(declared.filter(~in_project), "year"),
        SOME_YEARS.at(unused.sort("year").unique("farm_id", keep="first")),
    ]
    return pl.concat([complete.select(columns), ends.join(complete, on="farm_id", how="anti").select(columns)])


def summaries(tables: Calculation, waiting: pl.DataFrame) -> pl.DataFrame:
    """The first diagnostic of a farm that has no other yet, in a few figures."""
    posts = tables[INDICATORS.name].join(waiting, on=["farm_id", "route"], how="semi")
    totals = posts.group_by("farm_id").agg(
        pl.col("live_weight_kg").first(), emissions_tco2e=sum_or_null(pl.col("emitted_kgco2e")) / KG_PER_T
    )
    farms = waiting.select("farm_id", "reference", first_year="start_year", last_year="start_year")
    return farms.join(totals, on="farm_id", how="left")
