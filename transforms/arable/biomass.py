"""Dry matter that nobody measured, a biomass or a moisture, on the side that credits less."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import warning
from _glane.contracts.tables import Frames
from _glane.transforms.arable import species
from _glane.transforms.arable.checks import Checked, once_per
from _glane.transforms.arable.crops import AMG_FACTORS, BOUNDS, PLOTS, humified
from _glane.transforms.arable.frames import CAMPAIGN_KEY, IN_PROJECT, IN_REFERENCE, IS_MAIN, PARCEL_KEY, SYSTEM
from _glane.transforms.arable.links import calculation
from _glane.transforms.joins import left_join, semi_join, with_flag
from _glane.transforms.sums import mean_or_null

_KIND = [*SYSTEM, "kind"]

BOUNDED = warning(
    "default_biomass",
    "In system {system_id}, {crop} and its like have no biomass, from this row on. Of {low:.1f} to {high:.1f} t of dry "
    "matter per hectare, they take what credits less: {reference_t_ha:.1f} in the reference and {project_t_ha:.1f} in "
    "the project. Weighings could raise the soil term.",
    "Dans le système {system_id}, la biomasse de « {crop} » et de ses semblables manque à partir de cette ligne. Entre "
    "{low:.1f} et {high:.1f} t de matière sèche par hectare, la valeur la plus prudente est retenue : "
    "{reference_t_ha:.1f} en référence et {project_t_ha:.1f} en projet. Des pesées pourraient augmenter le stockage.",
)


def with_simulated(rows: pl.DataFrame, frames: Frames) -> pl.DataFrame:
    """Add `simulated`: whether the system's soil term is glane's own.

    Where it is, more biomass or manure is a gain, since its carbon outweighs its nitrogen. Elsewhere it is a loss.
    """
    rows = with_flag(rows, frames["soil_stocks"], SYSTEM, "supplied")
    rows = with_flag(rows, frames["tool_results"].filter(term="soil_carbon"), ["farm_id"], "by_tool")
    return rows.with_columns(simulated=~pl.col("supplied") & ~pl.col("by_tool")).drop("supplied", "by_tool")


def with_assumed_moisture(plots: pl.DataFrame, frames: Frames) -> pl.DataFrame:
    """Add `assumed_moisture_pct`: the usual one, or the system's mean for that crop in the other period, if it is
    always stated there and credits less. Hay at 15 % is not made dry matter by leaving that out of the project."""
    stated, usual = pl.col("moisture_pct"), pl.col("usual_moisture_pct")
    if plots["moisture_pct"].null_count() in (0, plots.height):
        return plots.with_columns(assumed_moisture_pct=usual)
    key = [*SYSTEM, "species"]
    blank = plots.filter(stated.is_null(), pl.col("yield_from") == "typed", pl.col("role") != "cover")
    # A yield that is stated dry, as a forecast's is, tells nothing of the harvest's moisture.
    harvests = semi_join(plots.filter(pl.col("yield_from") == "typed", stated.ne_missing(0)), blank, key)
    means = harvests.group_by(key).agg(
        before=mean_or_null(stated.filter(IN_REFERENCE)), after=mean_or_null(stated.filter(IN_PROJECT))
    )
    rows = left_join(plots, with_simulated(means, frames), key)
    other = pl.when(IN_PROJECT).then("before").otherwise("after")
    wetter = pl.col("simulated") == IN_PROJECT
    leaning = pl.when(wetter).then(pl.max_horizontal(usual, other)).otherwise(pl.min_horizontal(usual, other))
    return rows.with_columns(assumed_moisture_pct=leaning).drop("before", "after", "simulated")


def bounded(plots: pl.DataFrame, frames: Frames, factors: Factors) -> Checked:
    """Fill in `bound_t_ha`, and so `dry_t_ha`, where `yield_from` is a bound: a system's covers together, its catch
    crops together, and each fallow or ley apart."""
    unknown = pl.col("yield_from").is_in(list(BOUNDS))
    if not plots.select(unknown.any()).item():
        return plots, []
    rows = plots.with_row_index().filter(unknown.any().over(SYSTEM))
    rows = species.with_parameters(rows.drop(AMG_FACTORS, strict=False), factors, "amg_index", *AMG_FACTORS)
    area, cover = pl.col("area_ha"), pl.col("role") == "cover"
    main_ha = (area * IS_MAIN).sum()
    rows = rows.with_columns(
        kind=pl.when(IS_MAIN).then(pl.col("crop").cast(pl.String)).otherwise(pl.col("role").cast(pl.String)),
        # The species of a mixture may each have a row, and then share one biomass.
        part=pl.when(cover).then((main_ha / (area * cover).sum()).over(PARCEL_KEY).clip(upper_bound=1)).otherwise(1),
        weight=area / main_ha.over(CAMPAIGN_KEY) / pl.col("year").n_unique().over(*SYSTEM, "period"),
    )
    rows = left_join(
        rows.filter(unknown), _bounds(with_simulated(_kinds(rows, unknown, factors), frames), factors), _KIND
    )
    bound = pl.when(IN_PROJECT).then("project_t_ha").otherwise("reference_t_ha") * pl.col("part")
    plots = plots.with_columns(plots["bound_t_ha"].clone().scatter(rows["index"], rows.select(bound).to_series()))
    plots = calculation(factors).fill(PLOTS, plots, after="area_ha", until="marketed_t")
    return plots, [BOUNDED.at(once_per(rows, "system_id", "kind"), "yield_t_ha")]


def _kinds(rows: pl.DataFrame, unknown: pl.Expr, factors: Factors) -> pl.DataFrame:
    """A row per system and kind, with how much each period grew, as the carbon that 1 t/ha of it would bring."""
    hectare = rows.with_columns(area_ha=1.0, dry_t_ha="part", exported_frac=0.0, depth_cm=factors["soil_depth_cm"])
    rows = rows.with_columns(carbon=humified(hectare, factors))
    grown, area = pl.col("weight") * pl.col("carbon").fill_null(1), pl.col("area_ha")
    weighed_t = (pl.col("dry_t_ha") * area).filter(~unknown).sum()
    return rows.group_by(_KIND).agg(
        bound=pl.col("yield_from").filter(unknown).first(),
        before=grown.filter(unknown, IN_REFERENCE).sum(),
        after=grown.filter(unknown, IN_PROJECT).sum(),
        weighed_rise=grown.filter(~unknown, IN_PROJECT).sum() - grown.filter(~unknown, IN_REFERENCE).sum(),
        weighed_t_ha=(weighed_t / (area * pl.col("part")).filter(~unknown).sum()).fill_nan(None),
    )


def _bounds(kinds: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """The usual range stretches to the mean of what the system did weigh.

    What the other period weighed in its stead takes the end that is worst for its own period. The rest takes one value
    in both, so that an unchanged practice earns and loses nothing: the project's end if it rises, else the reference's.
    """
    usual_low, usual_high = (
        pl.col("bound").replace_strict({bound: factors[ends[at]] for bound, ends in BOUNDS.items()}, default=None)
        for at in (0, 1)
    )
    low, high = pl.min_horizontal(usual_low, "weighed_t_ha"), pl.max_horizontal(usual_high, "weighed_t_ha")
    for_reference = pl.when("simulated").then(high).otherwise(low)
    for_project = pl.when("simulated").then(low).otherwise(high)

    before, after, rise = pl.col("before"), pl.col("after"), pl.col("weighed_rise")
    weighed_later, weighed_earlier = rise.clip(0, before), (-rise).clip(0, after)
    # Rounded, so that equal periods do not depend on the order of a sum.
    rises = ((after - weighed_earlier) - (before - weighed_later)).round(9) > 0
    common = pl.when(rises).then(for_project).otherwise(for_reference)
    return kinds.select(
        *_KIND,
        low=low,
        high=high,
        reference_t_ha=common + (for_reference - common) * (weighed_later / before).fill_nan(1),
        project_t_ha=common + (for_project - common) * (weighed_earlier / after).fill_nan(1),
    )
