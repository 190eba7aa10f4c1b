"""The liming lever: its own emissions (equations 10 and 12), what abates (7), and the proof of its pH (annex 6)."""

import polars as pl
from polars import Expr

from _glane.contracts.factors import Factors
from _glane.contracts.findings import error, warning
from _glane.contracts.tables import Frames
from _glane.contracts.trail import factor, line, rows
from _glane.transforms.arable import periods
from _glane.transforms.arable.checks import Checked
from _glane.transforms.arable.emissions import CO2_PER_C
from _glane.transforms.arable.frames import IN_PROJECT, SYSTEM, SYSTEM_YEAR
from _glane.transforms.arable.links import SAME_CAMPAIGN, SAME_SYSTEM, calculation
from _glane.transforms.formulas import FormulaTable, same
from _glane.transforms.joins import left_join, semi_join, with_flag
from _glane.transforms.units import G_PER_KG, PER_CENT

# Annex 6 rounds its doses down, so a dose this close to the need meets it.
_ENOUGH = 0.95

NO_LEVER = warning(
    "liming_not_a_lever",
    "No project liming of this system raises a pH of under {target}, so its lime counts in neither scenario.",
    "Aucun chaulage de ce système ne relève, en projet, le pH d’un sol acide : ses amendements ne comptent dans aucun "
    "des deux scénarios.",
)
NOT_ACID = warning(
    "liming_not_a_lever",
    "systems gives this system a pH of {ph}, and liming is a lever only under {target}. Its lime counts in neither "
    "scenario. If that pH was measured after liming, give the earlier one.",
    "Le pH de ce système est de {ph} : son sol n’est pas acide, et ses amendements ne comptent dans aucun des deux "
    "scénarios. Si ce pH a été mesuré après le chaulage, indiquez celui d’avant.",
)
TOKEN_DOSE = error(
    "liming_dose_short",
    "The year's lime brings {neutralising_kg_ha:.0f} kg of neutralising value per hectare, and the lightest soil needs "
    "{least_kg_ha:.0f} to go from pH {ph_before} to {ph_after}. Check the dose and both pH.",
    "Le chaulage de l’année apporte {neutralising_kg_ha:.0f} unités de VN par hectare, alors que le sol le plus léger "
    "en demande {least_kg_ha:.0f} pour passer de pH {ph_before} à {ph_after}. Vérifiez la dose et ces deux pH.",
)
FALLS_BACK = error(
    "liming_ph_falls_back",
    "The liming of {limed_year} reached pH {reached_ph}, and this one starts from {ph_before} in {year}. A soil does "
    "not fall back so fast, nor every year. Correct one, or leave both pH blank on lime that only maintains it.",
    "Le chaulage de {limed_year} a atteint un pH de {reached_ph}, et celui-ci part de {ph_before} en {year}. Un sol ne "
    "se réacidifie pas si vite, ni chaque année. Corrigez l’un des deux, ou laissez les pH vides s’il s’agit d’un "
    "chaulage d’entretien.",
)
SHORT_DOSE = error(
    "liming_dose_short",
    "The year's lime brings {neutralising_kg_ha:.0f} kg of neutralising value per hectare, and annex 6 asks for "
    "{need_kg_ha:.0f} to reach this pH. Lower ph_after, or measure it and set ph_measured.",
    "Le chaulage de l’année apporte {neutralising_kg_ha:.0f} unités de VN par hectare, alors que l’annexe 6 en demande "
    "{need_kg_ha:.0f} pour atteindre ce pH. Abaissez le pH final, ou mesurez-le et indiquez qu’il est mesuré.",
)


LIME_DOSES = FormulaTable(
    "lime_doses",
    "A row per liming of a system that uses the lever.",
    ("system_id", "year", "product"),
    line("liming", "dose_kg_ha", "cec_cmol_kg", "saturation_gain_pct", "worked_depth_cm"),
    rows("system_areas", "area_ha", on=SAME_CAMPAIGN),
    rows("systems", "clay_g_kg", "organic_matter_pct", "bulk_density_g_cm3", "stones_pct", on=SAME_SYSTEM),
    rows("supplier_footprints", "kgco2e_per_kg_neutralising", on=same("supplier_product")),
    factor("amendments", "caco3_frac", "neutralising_frac", "kgco2e_per_kg_neutralising"),
    carries=("period", "abates", "typed_product"),
)
LIME_DOSES.lookup("ph_before", None, "pH before liming.", line("liming", "ph_before"), label="pH initial")
LIME_DOSES.lookup("ph_after", None, "pH after it.", line("liming", "ph_after"), label="pH final")


@LIME_DOSES.formula("kg CO2", "10", label="CO2 du carbonate")
def co2_kg(
    dose_kg_ha: Expr, area_ha: Expr, caco3_frac: Expr, lime_emitted_frac: Expr, carbonate_carbon_frac: Expr
) -> Expr:
    """CO2 from its carbonate."""
    return dose_kg_ha * area_ha * caco3_frac * lime_emitted_frac * carbonate_carbon_frac * CO2_PER_C


@LIME_DOSES.formula("kg CO2e", "12", label="Fabrication et livraison")
def upstream_kgco2e(dose_kg_ha: Expr, area_ha: Expr, neutralising_frac: Expr, kgco2e_per_kg_neutralising: Expr) -> Expr:
    """Making and delivery."""
    return dose_kg_ha * area_ha * neutralising_frac * kgco2e_per_kg_neutralising


@LIME_DOSES.formula("kg CaO/ha", "annex 6", label="Besoin d’après le pH")
def ph_need_kg_ha(
    clay_g_kg: Expr,
    organic_matter_pct: Expr,
    ph_before: Expr,
    ph_after: Expr,
    lime_need_coefficient: Expr,
    lime_need_organic_weight: Expr,
    lime_need_ph_scale: Expr,
) -> Expr:
    """Neutralising value that raises the pH (equation 1 of the annex)."""
    buffer = clay_g_kg + lime_need_organic_weight * organic_matter_pct * G_PER_KG / PER_CENT
    return _need(buffer, ph_before, ph_after, lime_need_coefficient, lime_need_ph_scale)


def _need(buffer: Expr, ph_before: Expr, ph_after: Expr, coefficient: Expr, scale: Expr) -> Expr:
    return coefficient * buffer * ((ph_after / scale).exp() - (ph_before / scale).exp())


@LIME_DOSES.formula("kg CaO/ha", "annex 6", label="Besoin du sol le plus léger")
def least_kg_ha(
    lime_least_buffer_g_kg: Expr, ph_before: Expr, ph_after: Expr, lime_need_coefficient: Expr, lime_need_ph_scale: Expr
) -> Expr:
    """The same on the lightest soil, worked shallow: no smaller dose can give this rise."""
    return _need(lime_least_buffer_g_kg, ph_before, ph_after, lime_need_coefficient, lime_need_ph_scale)


@LIME_DOSES.formula("kg CaO/ha", "annex 6", label="Besoin en bases")
def need_kg_ha(
    cec_cmol_kg: Expr,
    saturation_gain_pct: Expr,
    bulk_density_g_cm3: Expr,
    worked_depth_cm: Expr,
    stones_pct: Expr,
    lime_need_charge_coefficient: Expr,
    ph_need_kg_ha: Expr,
) -> Expr:
    """Neutralising value that raises the saturation (equation 2 of the annex), or else the pH."""
    fine_earth = bulk_density_g_cm3 * worked_depth_cm * (PER_CENT - stones_pct)
    return pl.coalesce(cec_cmol_kg * saturation_gain_pct * lime_need_charge_coefficient * fine_earth, ph_need_kg_ha)


def limings(frames: Frames, campaigns: pl.DataFrame, systems: pl.DataFrame, factors: Factors) -> Checked:
    """The rows of systems that use the lever. `abates` marks those that lower N2O, and `proven` their evidence."""
    doses, aside = periods.counted(frames["liming"], campaigns, SYSTEM_YEAR)
    target = factors["liming_target_ph"]
    doses = left_join(doses, systems.select(*SYSTEM, "reference", "ph"), SYSTEM)
    before, neutral = pl.col("ph_before"), (pl.col("ph") >= target).fill_null(False)
    raises = (IN_PROJECT & (before < target) & (pl.col("ph_after") > before)).fill_null(False)
    doses, lever = doses.with_columns(raised=raises.any().over(SYSTEM)), pl.col("raised") & ~neutral
    begun = semi_join(doses, campaigns.filter(IN_PROJECT), SYSTEM)
    idle = [
        NO_LEVER.at(begun.filter(~pl.col("raised")), "ph_before", target=target),
        NOT_ACID.at(doses.filter("raised", neutral), "ph_before", target=target),
    ]

    doses = doses.filter(lever).with_columns(
        abates=IN_PROJECT & (pl.col("reference") == "specific") & pl.col("ph_before").is_not_null()
    )
    doses = calculation(factors, **frames, system_areas=campaigns).fill(LIME_DOSES, doses)
    doses = doses.with_columns(
        neutralising_kg_ha=(pl.col("dose_kg_ha") * pl.col("neutralising_frac")).sum().over(SYSTEM_YEAR)
    )
    enough = pl.col("neutralising_kg_ha") >= pl.col("need_kg_ha") * _ENOUGH
    # A gain in saturation says nothing of the pH that is claimed, so it may disprove a dose but cannot prove one.
    reaches = pl.col("neutralising_kg_ha") >= pl.col("ph_need_kg_ha") * _ENOUGH
    doses = doses.with_columns(
        proven=pl.when("ph_measured").then(True).when(~enough).then(False).when(reaches).then(True)
    )
    abating = doses.filter("abates")
    token = pl.col("neutralising_kg_ha") < pl.min_horizontal("least_kg_ha", "ph_need_kg_ha") * _ENOUGH
    return doses, [
        *(*aside, *idle),
        SHORT_DOSE.at(abating.filter(~pl.col("proven"), ~token), "ph_after"),
        TOKEN_DOSE.at(abating.filter(token), "dose_kg_ha"),
        _falls_back(abating, factors),
    ]


def _falls_back(abating: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """The limings that start lower than a soil can fall since the last, or lower again for a second year running."""
    if abating.is_empty():
        return FALLS_BACK.at(abating)
    reached = abating.group_by(SYSTEM_YEAR).agg(reached_ph=pl.col("ph_after").min()).rename({"year": "limed_year"})
    gap = pl.col("year") - pl.col("limed_year")
    pairs = abating.join(reached, on=SYSTEM).filter(gap > 0).filter(gap == gap.min().over(SYSTEM_YEAR))
    fall = (pl.col("reached_ph") - pl.col("ph_before")).round(9)
    fallen = pairs.filter(fall > 0, pl.col("ph_after") > pl.col("ph_before"))
    fallen = with_flag(fallen, fallen.filter(gap == 1).select(*SYSTEM, year=pl.col("year") + 1), SYSTEM_YEAR, "again")
    too_fast = fall > (gap * factors["liming_fall_ph_per_year"]).round(9)
    return FALLS_BACK.at(fallen.filter(too_fast | pl.col("again")), "ph_before")


def with_latest(campaigns: pl.DataFrame, limed: pl.DataFrame) -> pl.DataFrame:
    """Add whether each system has been `limed` so far in a way that abates, and the latest `limed_year`."""
    events = campaigns.select(SYSTEM_YEAR).join(limed.filter("abates").select(*SYSTEM, limed_year="year"), on=SYSTEM)
    latest = events.filter(pl.col("limed_year") <= pl.col("year")).group_by(SYSTEM_YEAR).max()
    return left_join(campaigns, latest, SYSTEM_YEAR).with_columns(limed=pl.col("limed_year").is_not_null())
