"""Signs of doubt in the fields: each practice against the reference's, by year, by crop and by system."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.inquiry import Cause, Doubt
from _glane.transforms.arable.frames import IN_PROJECT, IN_REFERENCE, SYSTEM
from _glane.transforms.arable.inquiry import causes as c
from _glane.transforms.arable.inquiry import doubts as d
from _glane.transforms.arable.inquiry.cells import AREA, CELL_KEY, CROP_KEY, SYSTEM_KEY, Fields, by_crop, ratio
from _glane.transforms.arable.inquiry.practices import national_doses
from _glane.transforms.joins import anti_join, first_match, left_join, semi_join, with_totals
from _glane.transforms.units import PER_CENT

_COMPARED = (
    *("dry_t", "fresh_t", "water_mm_ha", "cover_t", "cover_t_c", "covered_t", "covered_ha", "listed_n_kg", "n_kg"),
    *("making_kgco2e", "pk_kgco2e", "passes_ha", "treated_ha", "organic_t", "manured_ha", "unstated_t"),
    *("organic_listed_n_kg", "organic_n_kg", "organic_listed_t_c", "organic_t_c"),
    *("organic_listed_lost_kg", "organic_unabated_kg"),
)
_SCOPE = ("system_id", "crop", "year")
# One of the sums, per hectare, on one side of a comparison.
Side = Callable[[str], pl.Expr]


def _before(name: str) -> pl.Expr:
    return pl.col(f"{name}_before")


def _after(name: str) -> pl.Expr:
    return pl.col(f"{name}_after")


@dataclass(frozen=True)
class _Check:
    """A figure, and the test that it must not meet at each level. A `year` is that of one crop."""

    doubt: Doubt
    cause: Cause
    records: str
    figure: Callable[[Side], pl.Expr]
    year: pl.Expr | None = None
    crop: pl.Expr | None = None
    system: pl.Expr | None = None


def _per(name: str, whole: str, scale: float = 1, otherwise: float | None = None) -> Callable[[Side], pl.Expr]:
    return lambda side: scale * ratio(side(name), side(whole)).fill_null(pl.lit(otherwise, pl.Float64))


def _nitrogen(f: Factors) -> Iterator[_Check]:
    def dose(side: Side) -> pl.Expr:
        return side("n_kg")

    # A crop that yields much less needs less, and part of any more organic nitrogen stands in for mineral.
    harvest = ratio(_after("dry_t"), _before("dry_t")).fill_null(1)
    harvest = pl.when(harvest < 1 - f["doubt_ordinary_frac"]).then(harvest).otherwise(1)
    organic = (_after("organic_n_kg") - _before("organic_n_kg")).clip(0) * f["doubt_organic_equivalence_frac"]
    needed = _before("n_kg") * harvest - organic

    def falls(bound: str, least: float = 0) -> pl.Expr:
        return (_after("n_kg") + c.ROUNDING < needed * f[bound]) & (needed - _after("n_kg") > least)

    least, table = f["doubt_least_nitrogen_kg_ha"], "mineral_doses"
    year, crop = falls("doubt_year_nitrogen_ratio", least), falls("doubt_crop_nitrogen_ratio", least)
    yield _Check(d.NITROGEN, c.DOSE, table, dose, year, crop, falls("doubt_nitrogen_ratio"))
    heavy, lower = _before("n_kg") > f["doubt_most_nitrogen_kg_ha"], _after("n_kg") < _before("n_kg")
    yield _Check(d.HEAVY_NITROGEN, c.DOSE, table, dose, crop=heavy & lower & ~crop)
    less = _after("n_kg") < _before("n_kg") * (1 - f["doubt_ordinary_frac"])
    thinner = less & (_before("passes_ha") - _after("passes_ha") > f["doubt_passes"])
    yield _Check(d.FEWER_PASSES, c.DOSE, table, lambda side: side("passes_ha"), thinner, thinner)
    bare = lower & (_before("treated_ha") - _after("treated_ha") > f["doubt_ordinary_frac"])
    yield _Check(d.UNTREATED, c.DOSE, table, lambda side: PER_CENT * side("treated_ha"), bare, bare)
    making = _per("making_kgco2e", "n_kg")
    lighter = making(_after) < making(_before) * f["doubt_halved_ratio"]
    yield _Check(d.FORM, c.FORM, table, making, lighter, lighter)
    fewer = _after("pk_kgco2e") < _before("pk_kgco2e") * f["doubt_halved_ratio"]
    yield _Check(d.PHOSPHATE_POTASH, c.PHOSPHATE_POTASH, table, lambda side: side("pk_kgco2e"), system=fewer)
    label = _per("n_kg", "listed_n_kg", PER_CENT)
    weaker = label(_after) < label(_before) * f["doubt_label_ratio"]
    yield _Check(d.LABELS, c.CONTENTS, table, label, weaker, weaker)


def _biomass(f: Factors) -> Iterator[_Check]:
    def rises(bound: str) -> pl.Expr:
        return _after("dry_t") > _before("dry_t") * f[bound]

    levels = ("doubt_year_yield_ratio", "doubt_crop_yield_ratio", "doubt_yield_ratio")
    yield _Check(d.YIELD, c.YIELDS, "plots", lambda side: side("dry_t"), *map(rises, levels))
    dry = _per("dry_t", "fresh_t", PER_CENT)
    # A yield that was converted along with its moisture holds the same dry matter.
    unconverted = _after("dry_t") > _before("dry_t") * (dry(_after) / dry(_before)).sqrt()
    drier = (dry(_after) - dry(_before) > f["doubt_moisture_points"]) & unconverted
    yield _Check(d.MOISTURE_BASIS, c.YIELDS, "plots", lambda side: PER_CENT - dry(side), drier, drier)
    water = _after("water_mm_ha") < _before("water_mm_ha") * f["doubt_halved_ratio"]
    yield _Check(d.IRRIGATION, c.IRRIGATION, "plots", lambda side: side("water_mm_ha"), system=water)

    cover = _per("covered_t", "covered_ha")
    more, slight = _after("covered_t") > _before("covered_t"), cover(_before) < f["doubt_least_cover_t_ha"]

    def heavy(bound: str) -> pl.Expr:
        return more & ((cover(_after) > f[bound]) | slight)

    yearly, lasting = heavy("doubt_year_cover_t_ha"), heavy("doubt_cover_t_ha")
    yield _Check(d.COVER_BIOMASS, c.COVERS, "covers", lambda side: cover(side).fill_null(0), yearly, lasting)
    stored = _after("cover_t_c") - _before("cover_t_c") > f["doubt_humified_t_c_ha"]
    yield _Check(d.CARBON, c.COVERS, "covers", lambda side: side("cover_t_c"), system=stored)


def _organic(f: Factors) -> Iterator[_Check]:
    table, doubled = "organic_doses", 1 / f["doubt_halved_ratio"]
    stored = _after("organic_t_c") - _before("organic_t_c") > f["doubt_humified_t_c_ha"]
    yield _Check(d.CARBON, c.ORGANIC, table, lambda side: side("organic_t_c"), system=stored)
    # Another product may weigh more or hold more, but seldom both.
    rate, nitrogen = _per("organic_t", "manured_ha"), _per("organic_listed_n_kg", "manured_ha")

    def apart(first: Side, second: Side, times: float) -> pl.Expr:
        return (rate(first) > rate(second) * times) & (nitrogen(first) > nitrogen(second) * times)

    for sides in ((_after, _before), (_before, _after)):
        yield _Check(d.ORGANIC_DOSE, c.ORGANIC, table, rate, apart(*sides, doubled**2), apart(*sides, doubled))
    less = _after("organic_listed_n_kg") < _before("organic_listed_n_kg") * f["doubt_halved_ratio"]
    yield _Check(d.LESS_ORGANIC, c.ORGANIC, table, lambda side: side("organic_listed_n_kg"), system=less)
    for own, listed, gains_by_rising in (
        ("organic_n_kg", "organic_listed_n_kg", False),
        ("organic_unabated_kg", "organic_listed_lost_kg", False),
        ("organic_t_c", "organic_listed_t_c", True),
    ):
        analysis = _per(own, listed, PER_CENT, otherwise=1)
        low, high = (_before, _after) if gains_by_rising else (_after, _before)
        other = analysis(low) < analysis(high) * f["doubt_analysis_ratio"]
        yield _Check(d.ANALYSES, c.CONTENTS, table, analysis, other, other)
    unstated = _per("unstated_t", "organic_t", PER_CENT)
    blank = unstated(_before) - unstated(_after) > PER_CENT * f["doubt_ordinary_frac"]
    yield _Check(d.TECHNIQUE, c.SPREADING, table, unstated, system=blank)


def signs(fields: Fields, factors: Factors) -> list[pl.DataFrame]:
    checks = [*_nitrogen(factors), *_biomass(factors), *_organic(factors)]
    years, periods = _flagged(_years(fields.cells, fields.crops), checks, "year"), _periods(fields.crops, checks)
    raised = []
    for number, check in enumerate(checks):
        flag = str(number)
        if any(flag in each and each[flag].any() for each in (years, periods)):
            rows = _narrowest(
                fields, check, *(each.filter(flag) if flag in each else each.clear() for each in (years, periods))
            )
            rows = rows.with_columns(before=check.figure(_before), after=check.figure(_after))
            raised.append(_sign(check.doubt, fields.placed(rows, check.records), c.equal(check.cause)))
    return [*raised, *_thin_references(fields, factors), *_against_france(fields, factors)]


def _sign(doubt: Doubt, rows: pl.DataFrame, change: str, **fixed: object) -> pl.DataFrame:
    scope = [name for name in _SCOPE if name in rows]
    return doubt.at(rows.with_columns(d.subject(*scope)), change, scope=scope, **fixed)


def _flagged(rows: pl.DataFrame, checks: list[_Check], level: str) -> pl.DataFrame:
    """The rows that meet a test, with a column for each check, named after its number."""
    tests = {str(at): test for at, each in enumerate(checks) if (test := getattr(each, level)) is not None}
    return rows.with_columns(**tests).filter(pl.any_horizontal(False, *tests))


def _per_hectare(crops: pl.DataFrame) -> pl.DataFrame:
    """`dry_t_before` and `dry_t_after`, null in a period that lacks the crop."""
    return crops.select(
        *(CROP_KEY, SYSTEM_KEY, CELL_KEY, *SYSTEM, "crop", f"{AREA}_project"),
        *(
            ratio(pl.col(f"{name}_{period}"), pl.col(f"{AREA}_{period}")).alias(f"{name}_{side}")
            for period, side in (("reference", "before"), ("project", "after"))
            for name in _COMPARED
        ),
    )


def _years(cells: pl.DataFrame, crops: pl.DataFrame) -> pl.DataFrame:
    """Each cell against its crop's mean in the other period."""
    means, parts = _per_hectare(crops), []
    for period, own, other in ((IN_REFERENCE, "_before", "_after"), (IN_PROJECT, "_after", "_before")):
        rows = cells.select(
            *(CROP_KEY, SYSTEM_KEY, CELL_KEY, *SYSTEM, "crop", "year", "period"),
            (pl.col(_COMPARED) / pl.col(AREA)).name.suffix(own),
        ).filter(period)
        parts.append(first_match(rows, means.select(CROP_KEY, *(name + other for name in _COMPARED)), CROP_KEY))
    return pl.concat(parts, how="diagonal")


def _periods(crops: pl.DataFrame, checks: list[_Check]) -> pl.DataFrame:
    """The flagged crops and systems. A system is compared on the project's crops; a new one counts as unchanged."""
    crops, area = _per_hectare(crops), pl.col(f"{AREA}_project")
    grown = crops.filter(area > 0).with_columns(
        share=area / area.sum().over(SYSTEM_KEY), new=_before("dry_t").is_null()
    )
    sums = {f"{name}_after": _after(name) * pl.col("share") for name in _COMPARED} | {
        f"{name}_before": pl.when("new").then(_after(name)).otherwise(_before(name)) * pl.col("share")
        for name in _COMPARED
    }
    systems = grown.select(SYSTEM_KEY, CELL_KEY, *SYSTEM).unique(SYSTEM_KEY, keep="first")
    systems = with_totals(systems, grown, SYSTEM_KEY, **sums)
    return pl.concat([_flagged(crops, checks, "crop"), _flagged(systems, checks, "system")], how="diagonal")


def _narrowest(fields: Fields, check: _Check, years: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """A year that stands alone in its period moves that period's mean, so the others are judged again without it.

    Then a system stands for its crops, and a crop for its years.
    """
    alone = years.filter(pl.col("year").n_unique().over(SYSTEM_KEY, "period") == 1)
    alone = alone.filter(IN_PROJECT.any().over(SYSTEM_KEY) == IN_PROJECT)
    if alone.height:
        others = anti_join(semi_join(fields.cells, alone, SYSTEM_KEY), alone, CELL_KEY)
        means = by_crop(others, (AREA, *_COMPARED))
        again = _flagged(_years(others, means), [check], "year")
        years = pl.concat([anti_join(years, alone, SYSTEM_KEY), alone, again], how="diagonal")
        periods = pl.concat([anti_join(periods, alone, SYSTEM_KEY), _periods(means, [check])], how="diagonal")
    systems, crops = periods.filter(pl.col("crop").is_null()), periods.drop_nulls("crop")
    narrower = pl.concat([crops, anti_join(years, crops, CROP_KEY)], how="diagonal")
    return pl.concat([systems, anti_join(narrower, systems, SYSTEM_KEY)], how="diagonal")


def _thin_references(fields: Fields, factors: Factors) -> Iterator[pl.DataFrame]:
    """A crop of the reference lacks what it has in another year of it, and in every year of the project.

    A farm that skips much of the crop's land in some project years may well have skipped it all in one before.
    """
    for name, treated, cause, what, what_fr in (
        ("cover_t", "covered_ha", c.COVERS, "cover", "couvert"),
        ("organic_t", "manured_ha", c.ORGANIC, "organic product", "apport organique"),
    ):
        share = (pl.col(treated) / pl.col(AREA)).clip(upper_bound=1)
        cells = fields.cells.select(
            CROP_KEY, CELL_KEY, *SYSTEM, "crop", "year", "period", "regional", name, share=share
        )
        some = pl.col(name) > 0
        bare = cells.filter(IN_REFERENCE, ~pl.col("regional"), ~some)
        bare = with_totals(
            bare, cells, CROP_KEY, before=some & IN_REFERENCE, after=some & IN_PROJECT, lacks=~some & IN_PROJECT
        )
        thin = bare.filter(pl.col("before") > 0, pl.col("after") > 0, lacks=0)
        if thin.height:
            shares = semi_join(cells, thin, CROP_KEY).filter(IN_PROJECT).group_by(CROP_KEY)
            evenness = shares.agg(even=pl.col("share").min() / pl.col("share").max())
            thin = anti_join(thin, evenness.filter(pl.col("even") < factors["doubt_halved_ratio"]), CROP_KEY)
            yield _sign(d.THIN_REFERENCE, fields.placed(thin, "plots"), c.equal(cause), what=what, what_fr=what_fr)


def _against_france(fields: Fields, factors: Factors) -> Iterator[pl.DataFrame]:
    """A crop of one period alone has no other dose to be set against. A system with little mineral N is left be."""
    crops, least = fields.crops, factors["doubt_least_nitrogen_kg_ha"]
    before, after = (pl.col(f"{AREA}_{period}") > 0 for period in ("reference", "project"))
    lone = with_totals(crops.filter(before != after), crops, SYSTEM_KEY, usual=pl.col("n_kg_reference"))
    if lone.is_empty():
        return
    lone = left_join(_per_hectare(lone.filter(pl.col("usual") > least)), national_doses(factors), "crop")
    national, apart = pl.col("national_n_kg_ha"), factors["doubt_halved_ratio"]
    given = _after("n_kg") + _after("organic_n_kg") * factors["doubt_organic_equivalence_frac"]
    low = (given < national * apart) & (national - given > 2 * least)
    high = (_before("n_kg") * apart > national) & (_before("n_kg") > factors["doubt_dropped_nitrogen_kg_ha"])
    rows = lone.filter(low | high).with_columns(dose=pl.coalesce(_before("n_kg"), _after("n_kg")))
    if rows.height:
        yield _sign(d.LONE_CROP, fields.placed(rows, "mineral_doses"), c.NATIONAL_DOSE)
