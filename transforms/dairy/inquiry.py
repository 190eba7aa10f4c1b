"""Where a herd's gain comes from, and when it is in doubt. Changes are put back month by month."""

from functools import partial

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE
from _glane.contracts.inquiry import WHOLE_FARM, Cause, Doubt, Inquiry, Undoing, Variants
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.cases import as_cases
from _glane.transforms.dairy import herd, periods, reductions, yields
from _glane.transforms.periods import with_start
from _glane.transforms.units import DAYS_PER_YEAR, PER_CENT

LEVER = "plant_lever"
FATTY_ACIDS = Cause(
    "fatty_acids",
    "Acides gras du lait",
    "The share of acids of 16 carbons or fewer.",
    (LEVER,),
    driver="Acides gras jusqu’à C16",
    unit="%",
)
YIELD = Cause(
    "yield", "Production par vache", "Milk per cow and year.", (LEVER,), driver="Lait par vache", unit="kg/an"
)
CAUSES = (FATTY_ACIDS, YIELD)
# The herd's milk earns nothing by itself, so it is no cause. It multiplies every gain.
MILK = "milk"
# Either period's yield may be the wrong one. Both then take the project's, which is the higher and credits less.
EQUAL_YIELDS = "equal_yields"

STEEP_FALL = Doubt(
    "implausible_fatty_acids",
    "Baisse des acides gras peu plausible",
    "In {month:%Y-%m} acids up to C16 make {share_pct:.1f} %, against {reference_share_pct:.1f} % in the reference: "
    "more than a ration can change. Check both analyses and their units.",
    "En {month:%m/%Y}, les acides gras jusqu’à C16 font {share_pct:.1f} %, contre {reference_share_pct:.1f} % dans la "
    "référence : c’est plus qu’une ration ne peut donner. Vérifiez les deux analyses et leurs unités.",
)
LASTING_FALL = Doubt(
    "implausible_fatty_acids",
    "Baisse des acides gras peu plausible",
    "Over the project, acids up to C16 make {share_pct:.1f} %, against {reference_share_pct:.1f} % in the reference: "
    "more than a ration can change. Check the analyses of both periods and their units.",
    "Sur le projet, les acides gras jusqu’à C16 font {share_pct:.1f} %, contre {reference_share_pct:.1f} % dans la "
    "référence : c’est plus qu’une ration ne peut donner. Vérifiez les analyses des deux périodes et leurs unités.",
)
STEEP_RISE = Doubt(
    "implausible_yield",
    "Hausse de production peu plausible",
    "In {month:%Y-%m} the yield is {yield_kg_per_cow_year:.0f} kg a year, against {reference_yield:.0f} kg in the "
    "reference: more than the lever can give. Check both.",
    "En {month:%m/%Y}, la production est de {yield_kg_per_cow_year:.0f} kg par an, contre {reference_yield:.0f} kg "
    "dans la référence : c’est plus que le levier ne peut donner. Vérifiez les deux.",
)
LASTING_RISE = Doubt(
    STEEP_RISE.code,
    STEEP_RISE.label,
    "Over the project the yield is {yield_kg_per_cow_year:.0f} kg a year, against {reference_yield:.0f} kg in the "
    "reference: more than the lever can give. Check both.",
    "Sur le projet, la production est de {yield_kg_per_cow_year:.0f} kg par an, contre {reference_yield:.0f} kg dans "
    "la référence : c’est plus que le levier ne peut donner. Vérifiez les deux.",
)
YIELD_BASIS = Doubt(
    "yield_basis",
    "Production annuelle mesurée autrement",
    "The yearly yield is {ratio_pct:.0f} % of the daily yield × 365 in the project, where at most {most_pct:.0f} % is "
    "expected. Check that it counts the dry period as the reference does.",
    "La production annuelle vaut {ratio_pct:.0f} % de la production journalière × 365 dans le projet, pour "
    "{most_pct:.0f} % au plus attendus. Vérifiez qu’elle compte le tarissement comme la référence.",
)
YIELDS_APART = Doubt(
    YIELD_BASIS.code,
    YIELD_BASIS.label,
    "The yearly yield is only {ratio_pct:.0f} % of the daily yield × 365 in the project. A daily yield that is too "
    "high, or a yearly one that is too low, enlarges every gain. Check both.",
    "La production annuelle ne vaut que {ratio_pct:.0f} % de la production journalière × 365 dans le projet. Une "
    "production journalière trop forte, ou annuelle trop faible, grossit tous les gains. Vérifiez les deux.",
)
ANALYSIS_BASIS = Doubt(
    "analysis_basis",
    "Analyses d’une autre technique",
    "The analysis of {sampled_on:%Y-%m-%d} is by {basis}, and none of the reference is. Show that the two agree.",
    "L’analyse du {sampled_on:%d/%m/%Y} est faite par {basis_fr}, ce qui n’est le cas d’aucune analyse de la "
    "référence. Montrez que les deux techniques concordent.",
)
MORE_MILK = Doubt(
    "implausible_milk",
    "Hausse du lait du troupeau peu plausible",
    "In {month:%Y-%m} the herd gives {milk_kg:.0f} kg of milk, against a usual {usual_milk_kg:.0f} kg. Check the cows "
    "and their daily yield.",
    "En {month:%m/%Y}, le troupeau donne {milk_kg:.0f} kg de lait, contre {usual_milk_kg:.0f} kg d’ordinaire. "
    "Vérifiez le nombre de vaches et leur production journalière.",
)
LARGE_HERD = Doubt(
    "implausible_herd",
    "Effectif inhabituel",
    "The herd has {cows:.0f} cows, far more than nearly any in France, and every gain is in proportion to that. Check "
    "the number.",
    "Le troupeau compte {cows:.0f} vaches, bien plus que la quasi-totalité des troupeaux français, et tous les gains "
    "lui sont proportionnels. Vérifiez l’effectif.",
)

_MONTH, _YEAR = ["farm_id", "calendar_month"], ["farm_id", "year"]
_SEASONS = 3
_MEASURES = (*_MONTH, "month", "reference", "share_pct", "yield_kg_per_cow_year", "milk_kg", *PLACE)
_COMPARISONS = ("year", "reference_share_pct", "reference_g_per_l", "avoided_tco2e")
_SHARE, _YIELD, _MILK = pl.col("share_pct"), pl.col("yield_kg_per_cow_year"), pl.col("milk_kg")
_USUAL, _GENERIC = pl.col("usual_milk_kg"), pl.col("reference") == "generic"
# What each change moves in a month, and where that was in the reference.
_PUT_BACK = {
    FATTY_ACIDS.name: ("share_pct", "reference_share_pct"),
    YIELD.name: ("yield_kg_per_cow_year", "reference_yield"),
    MILK: ("milk_kg", "usual_milk_kg"),
}


def inquire(farms: pl.DataFrame, tables: Frames, factors: Factors) -> Inquiry:
    measured = tables["herd_months"].filter("measured").select(*_MEASURES, "period", "cows", "milk_kg_per_cow_day")
    counted = tables["monthly_reductions"].select(*_MEASURES, *_COMPARISONS, "counted").filter("counted")
    months = _beside_reference(counted, measured, tables["systems"], factors)
    analyses = tables["analysis_shares"]["farm_id", "period", "month", "sampled_on", "technique", "total_from", *PLACE]
    compared = pl.col([name for each in CAUSES for name in _PUT_BACK[each.name]])
    weighed = months.with_columns(compared * _MILK).group_by("farm_id")
    means = weighed.agg(pl.col(*PLACE, "reference", "month").first(), compared.sum(), _MILK.sum())
    means = means.with_columns(compared / _MILK)
    shares = _at_analysis(means, analyses)
    # Two months of one herd differ more than two periods do.
    rise = factors["doubt_yield_ratio"]
    # The method grants the gap to a generic system, so such a herd is held to what cows give and to its other months.
    possible = (_YIELD.median().over("farm_id") * rise**2).clip(upper_bound=factors["doubt_highest_yield_kg"])
    most = pl.when(_GENERIC).then(possible).otherwise(pl.col("reference_yield") * rise**2)
    ratios = _yield_ratios(measured, factors)
    fall = pl.col("reference_share_pct") - _SHARE
    return Inquiry(
        changes=[
            FATTY_ACIDS.at(shares, pl.col("reference_share_pct"), _SHARE),
            YIELD.at(means, pl.col("reference_yield"), _YIELD),
        ],
        levers=farms.filter(LEVER).select("farm_id", lever=pl.lit(LEVER)),
        signs=[
            STEEP_FALL.at(
                _at_analysis(months.filter(fall > factors["doubt_share_fall_pct"]), analyses),
                FATTY_ACIDS,
                scope=["month"],
            ),
            LASTING_FALL.at(shares.filter(~_GENERIC, fall > factors["doubt_mean_share_fall_pct"]), FATTY_ACIDS),
            STEEP_RISE.at(months.filter(_YIELD.gt(most)), EQUAL_YIELDS, scope=["month"]),
            LASTING_RISE.at(means.filter(~_GENERIC, _YIELD.gt(pl.col("reference_yield") * rise)), EQUAL_YIELDS),
            YIELD_BASIS.at(ratios.filter(pl.col("ratio_pct") > pl.col("most_pct")), EQUAL_YIELDS),
            YIELDS_APART.at(ratios.filter(pl.col("ratio_pct") < PER_CENT * yields.USUAL_RATIO[0]), WHOLE_FARM),
            ANALYSIS_BASIS.at(_other_technique(analyses), FATTY_ACIDS, scope=["month"]),
            MORE_MILK.at(
                months.filter(_MILK.gt(_USUAL * factors["doubt_milk_ratio"]), pl.col("avoided_tco2e") > 0),
                MILK,
                scope=["month"],
            ),
            LARGE_HERD.at(_sizes(measured).filter(pl.col("cows") > factors["doubt_most_cows"]), WHOLE_FARM),
        ],
        put_back=partial(_put_back, months, factors),
    )


def _at_analysis(rows: pl.DataFrame, analyses: pl.DataFrame) -> pl.DataFrame:
    """With the place of their month's first analysis."""
    month = ["farm_id", "month"]
    placed = rows.drop(PLACE).join(analyses.select(*month, *PLACE), on=month)
    return placed.sort(PLACE).unique(month, keep="first")


def _beside_reference(
    months: pl.DataFrame, measured: pl.DataFrame, systems: pl.DataFrame, factors: Factors
) -> pl.DataFrame:
    """With the reference's yield and the usual milk: of that month in the reference, else the project's median.

    The usual milk grows with the herd.
    """
    own = (
        measured.filter(period="reference")
        .group_by(_MONTH)
        .agg(reference_yield=_YIELD.mean(), usual_milk_kg=_MILK.mean())
    )
    printed = systems.select("farm_id", generic_system="system").join(
        factors.table("dairy_generic_systems").select("generic_system", printed_yield="milk_kg_per_cow_year"),
        on="generic_system",
    )
    # With three years, a herd that calves in one season has a median for each month.
    seasonal = pl.when(pl.len() >= _SEASONS).then(_MILK.median()).over(_MONTH)
    rows = (
        months.join(own, on=_MONTH, how="left")
        .join(printed.drop("generic_system"), on="farm_id", how="left")
        .with_columns(
            reference_yield=pl.coalesce("reference_yield", "printed_yield"),
            usual_milk_kg=pl.coalesce("usual_milk_kg", seasonal, _MILK.median().over("farm_id")),
        )
    )
    return rows.join(_growth(rows, factors), on=_YEAR).with_columns(_USUAL * pl.col("growth")).sort("month")


def _growth(months: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """How far each year's milk has risen above the usual by ordinary steps. A leap, up or down, is left out."""
    level, most = pl.col("level"), factors["doubt_growth_ratio"]
    years = months.group_by(_YEAR).agg(level=(_MILK / _USUAL).median()).sort("year")
    step = level / level.shift(fill_value=1)
    steady = pl.when(step.is_between(1 / most, most)).then(step).otherwise(1.0)
    return years.select(*_YEAR, growth=steady.cum_prod().over("farm_id").clip(1))


def _sizes(measured: pl.DataFrame) -> pl.DataFrame:
    """The usual `cows` of the period that has fewer. A slip in one period alone shows in the milk."""
    sizes = measured.sort("month").group_by("farm_id", "period").agg(pl.col(PLACE).first(), pl.col("cows").median())
    return sizes.sort("cows", "period").unique("farm_id", keep="first")


def _yield_ratios(measured: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """The project's yearly yield over its daily one, and the most that its reference, or else a dry period, allows."""
    ratio = PER_CENT * _YIELD.mean() / (pl.col("milk_kg_per_cow_day").mean() * DAYS_PER_YEAR)
    ratios = measured.sort("month").group_by("farm_id", "period").agg(pl.col(PLACE).first(), ratio_pct=ratio)
    before = ratios.filter(period="reference").select(
        "farm_id", most_pct=pl.col("ratio_pct") * factors["doubt_yield_basis_ratio"]
    )
    rows = ratios.filter(period="project").join(before, on="farm_id", how="left")
    return rows.with_columns(pl.col("most_pct").fill_null(factors["doubt_yearly_over_daily_pct"]))


def _other_technique(analyses: pl.DataFrame) -> pl.DataFrame:
    """The project's analyses whose technique, or whose total of acids, the farm's own reference never has."""
    rows = analyses.with_columns(from_fat=pl.col("total_from") == "fat")
    reference = rows.filter(period="reference")
    rows = rows.filter(period="project").join(reference, on="farm_id", how="semi")
    rows = rows.join(reference, on=["farm_id", "technique", "from_fat"], how="anti")

    def named(infrared: str, chromatography: str, on_fat: str) -> pl.Expr:
        technique = pl.when(technique="mir").then(pl.lit(infrared)).otherwise(pl.lit(chromatography))
        return technique + pl.when("from_fat").then(pl.lit(on_fat)).otherwise(pl.lit(""))

    return rows.with_columns(
        basis=named("infrared", "chromatography", " on the milk's fat"),
        basis_fr=named("infrarouge", "chromatographie", " sur la matière grasse"),
    )


def _put_back(months: pl.DataFrame, factors: Factors, undoing: Undoing) -> Variants:
    columns = ["farm_id", "month", "year", "reference_g_per_l", *(name for each in _PUT_BACK.values() for name in each)]
    rows = as_cases({"months": months[columns]}, undoing.cases)["months"]
    equal = undoing.covers(EQUAL_YIELDS, "month")
    curve = [pl.lit(factors[name]) for name in ("yield_coefficient", "yield_exponent")]
    at_equal_yield = herd.ch4_g_per_l(pl.col("reference_share_pct"), _YIELD, *curve)
    rows = rows.with_columns(
        reference_yield=pl.when(equal).then(_YIELD).otherwise("reference_yield"),
        reference_g_per_l=pl.when(equal).then(at_equal_yield).otherwise("reference_g_per_l"),
    ).with_columns(
        pl.when(undoing.covers(change, "month")).then(before).otherwise(now).alias(now)
        for change, (now, before) in _PUT_BACK.items()
    )
    methane, density = herd.ch4_g_per_l(_SHARE, _YIELD, *curve), pl.lit(factors["milk_density_g_per_l"])
    avoided = reductions.avoided_ch4_kg(pl.col("reference_g_per_l"), methane, _MILK, density)
    tonnes = reductions.avoided_tco2e(avoided, pl.lit(factors["gwp_ch4"]))
    return Variants(rows.select("farm_id", "year", term=pl.lit(reductions.ENTERIC_METHANE.name), gross_tco2e=tonnes))


def reference_rows(frames: Frames, factors: Factors, settings: Settings) -> Frames:
    farms = periods.with_periods(with_start(frames["farms"], settings)[0], factors, settings.closed)

    def before(table: str, month: pl.Expr) -> pl.DataFrame:
        rows = periods.in_periods(frames[table].with_columns(month=month), farms, "month")[0]
        return rows.filter(period="reference").select(frames[table].columns)

    analyses = before("milk_analyses", pl.col("sampled_on").dt.month_start())
    choices = ("reference", "generic_system", "department", "winter_maize_silage", "summer_grazing_pct")
    return {
        "farms": frames["farms"].select("farm_id", *choices, *PLACE),
        "milk_production": before("milk_production", pl.col("month")),
        "milk_analyses": analyses,
        "milk_profiles": frames["milk_profiles"].join(analyses, on=["farm_id", *PLACE], how="semi", nulls_equal=True),
    }
