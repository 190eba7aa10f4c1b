"""Gains that equation 5 counts and the text does not recognise: sections VIII.1 and IX.6."""

import polars as pl
from polars import Expr, col

from _glane.contracts.findings import error, gather, warning
from _glane.contracts.pig.project import POST_FR, POSTS
from _glane.contracts.trail import Quantity, Rebate, rows
from _glane.transforms.calculation import Calculation
from _glane.transforms.cobenefits import TOLERANCE
from _glane.transforms.formulas import FormulaTable, same
from _glane.transforms.pig.blends import UNLISTED, Blends
from _glane.transforms.pig.diagnostics import GEEP
from _glane.transforms.pig.pairs import OPTIONS, STORAGE, UNLISTED_HOUSING, at_start
from _glane.transforms.sums import sum_or_null
from _glane.transforms.units import KG_PER_T

UNLISTED_GAINS = FormulaTable(
    "unlisted_gains",
    "A row per post, where the farm's buildings or stores change in a way that table 4 does not list.",
    ("post",),
    rows("periods", "mean_live_weight_kg", "full_years", on={}),
    rows("reductions", "reduction_tco2e", on=same("post")),
    carries=("route",),
)
UNLISTED_GAINS.given(
    Quantity(
        "unlisted_kgco2e_per_kg",
        "kgCO2e/kg",
        "What the engine adds to the post in the last year, with those changes put back as in the reference.",
        (
            rows("footprints", *(f"{post}_kgco2e" for post in POSTS), "live_weight_kg", on={}),
            rows("buildings", "floor", "manure_removal", "emptying_days", "air_treatment", "yard", on={}),
            rows("manure_units", "technique", on={}),
        ),
    )
)


@UNLISTED_GAINS.formula("tCO2e", "VIII.1")
def traced_tco2e(unlisted_kgco2e_per_kg: Expr, mean_live_weight_kg: Expr, full_years: Expr) -> Expr:
    """The same over the period."""
    return unlisted_kgco2e_per_kg * mean_live_weight_kg * full_years / KG_PER_T


@UNLISTED_GAINS.formula("tCO2e")
def traced_gain_tco2e(traced_tco2e: Expr) -> Expr:
    """That amount, where it is a gain."""
    return traced_tco2e.clip(0)


@UNLISTED_GAINS.formula("tCO2e")
def shown_gain_tco2e(traced_gain_tco2e: Expr, reduction_tco2e: Expr) -> Expr:
    """As much of it as the post gains. All that the post gains, if the engine cannot tell."""
    return pl.min_horizontal(traced_gain_tco2e, reduction_tco2e.clip(0))


for _name in ("traced_gain_tco2e", "shown_gain_tco2e"):
    UNLISTED_GAINS.total(f"all_{_name}", "tCO2e", "The same over all posts.", rows("unlisted_gains", _name, on={}))


@UNLISTED_GAINS.formula("tCO2e", "VIII.1")
def unlisted_tco2e(
    route: Expr, traced_tco2e: Expr, shown_gain_tco2e: Expr, all_traced_gain_tco2e: Expr, all_shown_gain_tco2e: Expr
) -> Expr:
    """What counts of it. GEEP may show only a share of the gains, and the losses then count for the same share."""
    share = pl.when(all_traced_gain_tco2e > 0).then(all_shown_gain_tco2e / all_traced_gain_tco2e).otherwise(0.0)
    by_geep = pl.when(traced_tco2e < 0).then(traced_tco2e * share).otherwise(shown_gain_tco2e)
    return pl.when(route == GEEP).then(by_geep).otherwise(traced_tco2e)


UNLISTED_REBATE = Rebate(
    "unlisted_change",
    "Gain hors des leviers du tableau 4",
    "Takes back what the farm's own data trace to a change that table 4 does not list.",
    "VIII.1",
    (rows("unlisted_gains", "unlisted_tco2e"),),
)
DROPPED_REBATE = Rebate(
    "levers_not_renewed",
    "Leviers non reconduits",
    "Takes the posts that a lever lowers, where a renewal drops it and no GEEP simulation adjusts the reference.",
    "IX.6",
    (rows("farms", "renewal", "renewal_adjusted"), rows("levers", "lever", "renewed")),
)
_TAKEN = (
    "Such changes save {taken_tco2e:.1f} tCO2e in all, which a rebate takes back (VIII.1). If nothing changed, correct "
    "either year."
)
_TAKEN_FR = (
    "Les changements de ce type évitent en tout {taken_tco2e:.1f} t éq. CO2, qu’un rabais retire (VIII.1). Si rien n’a "
    "changé, corrigez l’une des deux années."
)
NOT_A_LEVER = warning(
    "change_without_lever",
    "Going from {before} to {after} is no lever of table 4{unless}. " + _TAKEN,
    "Le passage de « {before} » à « {after} » n’est pas un levier du tableau 4{unless_fr}. " + _TAKEN_FR,
)
OTHER_CHANGE = warning(
    "change_without_lever",
    "A litter or composting practice, or the way on from a treatment, changes. That is no lever of table 4. " + _TAKEN,
    "Une pratique de litière ou de compostage, ou la suite d’un traitement, change. Ce n’est pas un levier du "
    "tableau 4. " + _TAKEN_FR,
)
NOT_TRACED = error(
    "missing_factor",
    "A change that is no lever of table 4 earns nothing (VIII.1), and glane cannot compute {post} without it: the "
    "options of the two years together need a factor that is blank. Complete the rows that factors/ adds.",
    "Un changement hors des leviers du tableau 4 ne donne aucun crédit (VIII.1), et glane ne peut pas calculer le "
    "poste « {post_fr} » sans lui : les options des deux années, combinées, exigent un facteur vide. Complétez les "
    "lignes ajoutées dans factors/.",
)
NOT_RENEWED = warning(
    "lever_not_renewed",
    "{lever} is not renewed, so the posts that it lowers earn nothing. Adjust the reference by a GEEP simulation, and "
    "set renewal_adjusted (IX.6).",
    "Un levier n’est pas reconduit : les postes qu’il réduit ne donnent aucun crédit. Ajustez la référence par une "
    "simulation dans GEEP, et indiquez-le (IX.6).",
)


def per_kg(blends: Blends, cases: pl.DataFrame) -> pl.DataFrame:
    """A row per post of each of `cases` whose farm has unlisted changes, with `unlisted_kgco2e_per_kg`.

    A case has `farm_id`, `case`, and the `parts` that it already takes from the reference. The figure is null
    where a blend lacks a factor.
    """
    unlisted = blends.parts.filter(col("change").is_in(UNLISTED)).group_by("farm_id").agg(unlisted="part")
    cases = cases.join(unlisted, on="farm_id")
    both = pl.concat(
        [cases.with_columns(sign=-1), cases.with_columns(col("parts").list.concat("unlisted"), sign=1)]
    ).drop("unlisted")
    signed = (sum_or_null(col(post).fill_nan(None) * col("sign")).alias(post) for post in POSTS)
    added = blends.posts(both).group_by("case").agg(signed)
    return added.unpivot(index="case", variable_name="post", value_name="unlisted_kgco2e_per_kg")


def fill(tables: Calculation, farms: pl.DataFrame, blends: Blends | None) -> None:
    posts = farms.clear().select("farm_id", post=pl.lit(""), unlisted_kgco2e_per_kg=0.0)
    if blends:
        own = blends.years.select("farm_id", case="farm_id", parts=pl.lit([], pl.List(pl.String)))
        posts = per_kg(blends, own).rename({"case": "farm_id"})
    tables.fill(UNLISTED_GAINS, posts.join(farms.select("farm_id", "route"), on="farm_id"))


def unlisted_rebates(posts: pl.DataFrame) -> pl.DataFrame:
    """From rows of `unlisted_gains`. It comes before the other rebates, off the posts that those changes lower or, if
    their gains are too small, off all."""
    gain, taken = col("reduction_tco2e"), col("taken_tco2e")
    lowered = (col("unlisted_tco2e") > TOLERANCE) & (gain > 0)
    farms = (
        posts.sort("post")
        .group_by("farm_id")
        .agg(
            taken_tco2e=sum_or_null(col("unlisted_tco2e")),
            lowered=col("post").filter(lowered),
            own=gain.filter(lowered).sum(),
            net=gain.sum(),
        )
    )
    enough = taken <= col("own") + TOLERANCE
    farms = farms.filter(taken > TOLERANCE, col("net") > 0)
    rate = (taken / pl.when(enough).then("own").otherwise("net")).clip(upper_bound=1)
    return UNLISTED_REBATE.on(farms, rate, step=0).with_columns(farms.select(terms=pl.when(enough).then("lowered")))


def on_unlisted(tables: Calculation, blends: Blends | None) -> list[pl.DataFrame]:
    if not blends:
        return []
    posts = tables[UNLISTED_GAINS.name]
    untraced = posts.filter(col("unlisted_tco2e").is_null()).group_by("farm_id").agg(col("post").min())
    untraced = untraced.join(blends.years, on="farm_id").with_columns(POST_FR)
    taken = posts.group_by("farm_id").agg(taken_tco2e=sum_or_null(col("unlisted_tco2e")))
    taken = taken.filter(col("taken_tco2e") > TOLERANCE)

    def told(changed: pl.DataFrame, name: str, *, sooner: bool = False) -> pl.DataFrame:
        label = f"{name} = " if changed.schema[name] != pl.String else ""
        sides = {"before": at_start(name), "after": col(name)}
        shown = changed.filter(col(name).ne_missing(at_start(name))).join(taken, on="farm_id")
        shown = shown.with_columns(**{end: label + each.cast(pl.String).fill_null("-") for end, each in sides.items()})
        return NOT_A_LEVER.at(
            shown.sort("line").unique(["farm_id", "before", "after"], keep="first"),
            name,
            unless=" without a digester" if sooner else "",
            unless_fr=" sans méthanisation" if sooner else "",
        )

    rooms = {part: blends.rooms.filter(col(part) == UNLISTED_HOUSING) for part in OPTIONS}
    frequent = col("removal_days").is_not_null()
    named = [
        *(told(rooms["floor_part"], name) for name in ("floor", "yard", "air_treatment")),
        told(rooms["removal_part"].filter(frequent), "manure_removal", sooner=True),
        told(rooms["removal_part"].filter(~frequent, col("floor") == at_start("floor")), "manure_removal"),
        told(rooms["emptying_part"], "emptying_days", sooner=True),
        told(rooms["ambience_part"], "ambience"),
        told(blends.outlets.filter(part=STORAGE), "technique"),
    ]
    others = blends.years.join(taken, on="farm_id").join(gather(named), on="farm_id", how="anti")
    return [NOT_TRACED.at(untraced), *named, OTHER_CHANGE.at(others)]


def dropped_levers(levers: pl.DataFrame, farms: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rebate, which takes what the others leave of those posts, and its findings."""
    dropped = levers.filter("dropped").join(farms.filter(renewal_adjusted=True), on="farm_id", how="anti")
    posts = dropped.explode("posts").group_by("farm_id").agg(terms=col("posts").unique().sort())
    return DROPPED_REBATE.on(posts, 1.0, step=2).with_columns(posts["terms"]), NOT_RENEWED.at(dropped, "renewed")
