"""Where a pig farm's gain comes from, and when it is in doubt: by part of the farm with the engine, else by post."""

import polars as pl
from polars import col

from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE
from _glane.contracts.inquiry import Inquiry
from _glane.contracts.pig import ENGINE_TABLES
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.calculation import Calculation
from _glane.transforms.joins import with_flag
from _glane.transforms.pig import additionality, diagnostics
from _glane.transforms.pig.blends import ELECTRICITY, FUELS, UNLISTED, Blends
from _glane.transforms.pig.diagnostics import ENGINE, GEEP
from _glane.transforms.pig.inquiry import causes, on_diagnostics, on_gte
from _glane.transforms.pig.inquiry.cases import LAST, START, Cases
from _glane.transforms.pig.pairs import UNLISTED_HOUSING, at_start
from _glane.transforms.units import KG_PER_T, PER_CENT

_POST = ["farm_id", "post"]
_YEAR = ["farm_id", "year"]


def inquire(
    tables: Calculation, farms: pl.DataFrame, levers: pl.DataFrame, blends: Blends | None, rebates: list[pl.DataFrame]
) -> Inquiry:
    """`rebates` are the rates that no change moves."""
    levers = additionality.earning(levers, farms)
    posts = _posts(tables, farms, blends)
    cases = Cases(posts, blends, rebates, tables.factors)
    falls = _with_noise(_falls(tables, farms, cases), levers, tables.factors)
    changes = [
        cause.at(rows, col("before"), col("after"), changed=col("changed"), ordinary=col("ordinary"))
        for cause in causes.CAUSES
        if (rows := falls.filter(cause=cause.name)).height
    ]
    signs = on_diagnostics.signs(tables, farms, posts, falls, levers)
    if blends and (by_part := posts.filter("by_part")).height:
        signs += on_gte.signs(tables, blends, by_part, falls, levers)
    return Inquiry(changes, levers.select("farm_id", "lever"), signs, cases.put_back)


def _posts(tables: Calculation, farms: pl.DataFrame, blends: Blends | None) -> pl.DataFrame:
    """The rows of `reductions`, at the last diagnostic's place, with what the engine finds of a GEEP farm."""
    rows = tables["reductions"].drop(PLACE, strict=False)
    for end in ("start", "last"):
        at = {"stage": f"{end}_stage", "year": f"{end}_year"}
        figures = (
            tables["indicators"].select(*_POST, "route", *at, *PLACE, "live_weight_kg", "kgco2e_per_kg").rename(at)
        )
        own = figures.select(
            *_POST, "route", *at.values(), *(PLACE if end == "last" else ()), **{f"{end}_weight_kg": "live_weight_kg"}
        )
        ours = figures.filter(route=ENGINE).select(
            *_POST, f"{end}_year", **{f"{end}_engine_kg": "live_weight_kg", f"{end}_engine": "kgco2e_per_kg"}
        )
        rows = rows.join(own, on=[*_POST, "route", *at.values()])
        rows = rows.join(ours.unique([*_POST, f"{end}_year"]), on=[*_POST, f"{end}_year"], how="left")
    blended = col("farm_id").is_in(blends.years["farm_id"].implode()) if blends else pl.lit(False)
    checked = (col("route") == GEEP) & col("farm_id").is_in(farms.filter(reference="specific")["farm_id"].implode())
    return rows.with_columns(
        by_part=blended & (col("route") == ENGINE),
        least_weight_kg=pl.min_horizontal("start_weight_kg", "last_weight_kg"),
        engine_fall=pl.when(checked).then(col("start_engine") - col("last_engine")),
        start_weight_ratio=pl.when(checked).then(col("start_weight_kg") / col("start_engine_kg")),
        last_weight_ratio=pl.when(route=GEEP).then(col("last_weight_kg") / col("last_engine_kg")),
    )


def _falls(tables: Calculation, farms: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    """A row per farm and cause, with its driver and the `fall` of the indicator that it may be credited with."""
    posts = cases.posts
    names = {post: cause.name for post, cause in causes.BY_POST.items()}
    by_post = posts.filter(~col("by_part")).select(
        *(*_POST, *PLACE),
        cause=col("post").replace_strict(names, return_dtype=pl.String),
        before=START,
        after=LAST,
        fall=START - LAST,
        changed=START != LAST,
    )
    added = posts.group_by("farm_id").agg(fall=(col("reference_kgco2e_per_kg") - START).sum())
    corrected = farms.drop_nulls("collective_past_kgco2e_per_kg").select("farm_id", *PLACE).join(added, on="farm_id")
    parts = [by_post, corrected.with_columns(cause=pl.lit(causes.CORRECTION.name), changed=True)]
    if cases.blends and posts["by_part"].any():
        parts.append(_by_part(cases, cases.blends))

    rows = pl.concat(parts, how="diagonal").join(posts.group_by("farm_id").agg(indicator=START.sum()), on="farm_id")
    return rows.with_columns(fall_pct=PER_CENT * col("fall") / col("indicator"))


def _with_noise(falls: pl.DataFrame, levers: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """Falls are `ordinary` if each is within a year's noise, and together they are small beside the `declared`."""
    fall, indicator = col("fall"), col("indicator")
    varying = pl.when(cause=causes.HERD.name).then(indicator).when(col("post").is_not_null()).then("before")
    small = fall <= pl.max_horizontal(
        indicator * factors["doubt_noise_frac"], varying * factors["doubt_year_noise_frac"]
    )
    rows = with_flag(falls, levers.join(causes.BEARING, on="lever"), ["farm_id", "cause"], "declared")
    explained = fall.filter(col("declared")).sum().clip(0).over("farm_id")
    noise = fall.clip(0).filter(small, ~col("declared")).sum().over("farm_id")
    within = noise <= explained * factors["doubt_noise_of_gain_frac"]
    return rows.with_columns(ordinary=(fall <= 0) | (small & within))


def _by_part(cases: Cases, blends: Blends) -> pl.DataFrame:
    """What a rebate takes back is left out of `fall`."""
    farms = cases.posts.filter("by_part").select("farm_id").unique()
    parts = blends.parts.join(farms, on="farm_id")
    parts = parts.with_columns(cause=col("change").replace_strict(causes.CAUSE_OF, return_dtype=pl.String))
    changed = parts.group_by("farm_id", "cause").agg(changed=True, listed=(~col("change").is_in(UNLISTED)).any())
    refitted = parts.filter(change=UNLISTED_HOUSING).select("farm_id", "cause", "change", sign=-1)
    listed = changed.filter("listed").select("farm_id", "cause", change="cause", sign=1)
    asked = pl.concat([listed, refitted.join(listed, on=["farm_id", "cause"], how="semi")])
    falls = cases.falls(asked).group_by("farm_id", "cause").agg((col("fall") * col("sign")).sum())
    rows = _drivers(blends).join(farms, on="farm_id")
    for each in (changed.drop("listed"), falls):
        rows = rows.join(each, on=["farm_id", "cause"], how="left")
    return rows.with_columns(col("changed").fill_null(False), col("fall").fill_null(0))


def _drivers(blends: Blends) -> pl.DataFrame:
    """Each cause of each farm, `before` and `after`, at the last year's row that shows it best."""

    def mean(value: pl.Expr, weight: pl.Expr) -> pl.Expr:
        return (value * weight).sum() / weight.sum()

    def of(cause: str, rows: pl.DataFrame, first: pl.Expr, **ends: pl.Expr) -> pl.DataFrame:
        ordered = rows.sort(first, *PLACE, descending=[True, False, False, False], nulls_last=True)
        return ordered.group_by("farm_id").agg(col(PLACE).first(), **ends).with_columns(cause=pl.lit(cause))

    stages, eaten, footprint = blends.stages, col("feed_t"), col("kgco2e_per_t")
    excreted = stages.select("farm_id", "animals", n=eaten * col("n_kg_per_t") - col("retained_kg"))
    rooms = blends.rooms.join(excreted, on=["farm_id", "animals"]).with_columns(n=col("n") * col("share"))
    outlets = blends.outlets.join(rooms.select("room", "n"), on="room").with_columns(n=col("n") * col("share"))
    refitted = pl.any_horizontal(col("^.*_part$").is_not_null())
    herds = stages.drop(PLACE).join(blends.years.select("farm_id", *PLACE), on="farm_id")
    n, energy = col("n"), (ELECTRICITY, FUELS)
    rows = [
        of(
            causes.FEED.name,
            stages,
            eaten,
            before=mean(at_start("kgco2e_per_t"), at_start("feed_t")),
            after=mean(footprint, eaten),
        ),
        of(causes.HERD.name, herds, eaten, before=at_start("feed_t").sum() * KG_PER_T, after=eaten.sum() * KG_PER_T),
        of(causes.HOUSING.name, rooms, refitted, before=mean(at_start("days"), n), after=mean(col("days"), n)),
        of(causes.STORAGE.name, outlets, col("part") == causes.STORAGE.name),
        of(
            causes.DIGESTION.name,
            outlets,
            col("digests"),
            before=PER_CENT * mean(at_start("digests"), n),
            after=PER_CENT * mean(col("digests"), n),
        ),
        of(
            causes.ENERGY.name,
            blends.years,
            col("year"),
            before=pl.sum_horizontal(map(at_start, energy)).sum() * KG_PER_T,
            after=pl.sum_horizontal(energy).sum() * KG_PER_T,
        ),
    ]
    return pl.concat(rows, how="diagonal")


def reference_rows(frames: Frames, factors: Factors, settings: Settings) -> Frames:
    farms, _ = diagnostics.with_periods(frames["farms"], factors, settings)
    rows = {}
    for name in ("diagnostics", "gte"):
        start = diagnostics.counted(frames[name], farms)[0].filter(stage="start")
        rows[name] = frames[name].join(start, on=[*_YEAR, *PLACE], how="semi", nulls_equal=True)
    rows |= {each.name: frames[each.name].join(rows["gte"], on=_YEAR, how="semi") for each in ENGINE_TABLES}
    choices = ("reference", "collective_past_kgco2e_per_kg", "collective_year_kgco2e_per_kg")
    return {"farms": frames["farms"].select("farm_id", *choices, *PLACE), **rows}
