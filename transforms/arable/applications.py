"""Each application of fertiliser: its parcel, the factors that it takes, and its checks. `doses` has its formulas."""

import polars as pl

from _glane.contracts.factors import Factors
from _glane.contracts.findings import error, warning
from _glane.contracts.tables import Frames
from _glane.transforms.arable import bounds, doses, periods
from _glane.transforms.arable.caching import table_by
from _glane.transforms.arable.checks import AREA_MARGIN, Checked, needs_factor, needs_value, once_per
from _glane.transforms.arable.doses import MINERAL_DOSES, ORGANIC_DOSES
from _glane.transforms.arable.frames import CAMPAIGN_KEY, IN_PROJECT, IS_MAIN, PARCEL_KEY, PARCEL_YEAR, YEAR_KEY
from _glane.transforms.arable.links import calculation, with_blanks
from _glane.transforms.arable.plots import BEYOND_PARCEL
from _glane.transforms.formulas import FormulaTable
from _glane.transforms.joins import first_match, left_join, semi_join, with_flag
from _glane.transforms.periods import OUTSIDE_PERIOD
from _glane.transforms.units import PER_CENT

_DOSED_BY = pl.Enum(["mass", "nitrogen", "volume"])
_BY_MASS = pl.lit("mass", _DOSED_BY)
_NAME = pl.coalesce("typed_product", "product").alias("name")
_SUPPLIED = ["farm_id", "supplier_product"]
_SILENT = pl.col("critical_review").is_null()
# A stated content this many times above or below the product's gets a warning.
_FAR = 2.0
# Two analyses this close are alike.
_NEAR = 0.05

NO_CROP = error(
    "unmatched_row",
    "crops has no main crop on this parcel in {year}. Add it there, or correct this row.",
    "Les cultures n’ont pas de culture principale sur cette parcelle en {year}. Ajoutez-la, ou corrigez cette ligne.",
)
FOREIGN_NUTRIENT = error(
    "conflicting_values",
    "{product} holds none of this nutrient, and so has no factor for it. Choose a compound, such as Engrais NPK.",
    "Le produit « {product} » ne contient pas cet élément et n’a donc pas de facteur pour lui. "
    "Choisissez un engrais composé, tel que « Engrais NPK ».",
)
MORE_THAN_TOTAL = error(
    "conflicting_values",
    "Ammoniacal nitrogen, {tan_kg_t} kg/t, is above total nitrogen, {n_kg_t} kg/t. Give both from the analysis.",
    "L’azote ammoniacal ({tan_kg_t} kg/t) dépasse l’azote total ({n_kg_t} kg/t). Indiquez les deux d’après l’analyse.",
)
UNUSUAL_CONTENT = warning(
    "unusual_content",
    "This is far from the usual content of {product}, here and on {count} rows in all. Check the value and its unit.",
    "Cette teneur est éloignée de celle du produit « {product} » ({count} ligne(s) en tout). "
    "Vérifiez la valeur et son unité.",
)
OTHER_COMPOSITION = warning(
    "reference_composition",
    "{product} has another carbon content or K1 here than in the reference ({count} row(s)). Table 16 wants the same "
    "in both periods, so the reference's counts.",
    "Le produit « {product} » a ici une autre teneur en carbone ou un autre K1 qu’en référence ({count} ligne(s)). "
    "Le tableau 16 exige les mêmes données : celles de la référence sont retenues.",
)
NO_DENSITY = error(
    "unknown_density",
    "This dose is a volume, and nothing gives the density of {name}. Give it in density_kg_l, or the dose by mass.",
    "Cette dose est un volume, et rien ne donne la densité du produit « {name} ». Indiquez-la dans la colonne "
    "« Densité », ou donnez la dose en masse.",
)
NO_NITROGEN = error(
    "conflicting_values",
    "This dose is in units of nitrogen, and {name} holds none. Give it in kg of product.",
    "Cette dose est en unités d’azote, et le produit « {name} » n’en contient pas. Donnez-la en kg de produit.",
)
BY_VOLUME = warning(
    "content_by_volume",
    "The contents of {name} are read as kg in 100 litres, not as per cent by mass ({count} row(s)).",
    "Les teneurs du produit « {name} » sont lues en kg pour 100 litres, et non en pourcentage de la masse "
    "({count} ligne(s)).",
)
UNFIT_FOOTPRINT = error(
    "unfit_footprint",
    "Annex 8 accepts a supplier's factor only with a critical review, sent to the committee, and a quality rating of "
    "{worst:.0f} or better. Remove it from the applications.",
    "L’annexe 8 n’admet le facteur d’un fournisseur qu’avec une revue critique transmise au comité et une note DQR "
    "d’au plus {worst:.0f}. Retirez-le des apports.",
)
UNREVIEWED = warning(
    "unreviewed_footprint",
    "Annex 8 accepts a supplier's factor only after a critical review, and none is declared for {supplier_product}. "
    "The product's usual factor counts. If there was one, set critical_review.",
    "L’annexe 8 n’admet le facteur d’un fournisseur qu’après une revue critique, et aucune n’est déclarée pour "
    "« {supplier_product} ». Le facteur usuel du produit est retenu. Si elle a eu lieu, indiquez-le.",
)


def main_crops(sown: pl.DataFrame) -> pl.DataFrame:
    """What an application takes from its parcel's main crop. The other crops have no key."""
    key = pl.when(IS_MAIN).then(PARCEL_KEY)
    return sown.select(key, CAMPAIGN_KEY, "system_id", "period", "regional", main_ha="area_ha")


def on_parcels(rows: pl.DataFrame, main: pl.DataFrame, typed: pl.DataFrame, farms: pl.DataFrame) -> Checked:
    """The applications that count, each with its main crop's system. `typed` holds every row of crops."""
    rows = first_match(rows, main, PARCEL_KEY)

    # An application with no counted crop is an error, unless its year or its crop is itself set aside.
    years = farms.select("farm_id", "reference", "reference_start", "reference_end", "first_year", "open_year")
    stray = rows.filter(pl.col("period").is_null())
    stray = with_flag(stray, semi_join(typed, stray, PARCEL_YEAR).filter(IS_MAIN), PARCEL_YEAR, "set_aside")
    stray, year = left_join(stray, years, "farm_id"), pl.col("year")
    in_reference, own = year.is_between("reference_start", "reference_end"), pl.col("reference") == "specific"
    lost = ~pl.col("set_aside") & ((in_reference & own) | year.is_between("first_year", "open_year"))
    replaced = (in_reference & ~own).fill_null(False)

    kept = rows.filter(~pl.col("regional"))
    return kept.with_columns(whole_parcel=pl.col("area_ha").is_null(), area_ha=pl.coalesce("area_ha", "main_ha")), [
        NO_CROP.at(stray.filter(lost), "parcel_id"),
        OUTSIDE_PERIOD.at(stray.filter(~lost, ~replaced), "year"),
        periods.REGIONAL_INSTEAD.at(stray.filter(~lost, replaced), "year"),
        periods.REGIONAL_INSTEAD.at(rows.filter("regional"), "year"),
        BEYOND_PARCEL.at(kept.filter(pl.col("area_ha") > pl.col("main_ha") * AREA_MARGIN), "area_ha"),
    ]


def reviewed(rows: pl.DataFrame, footprints: pl.DataFrame) -> pl.DataFrame:
    """Applications name their supplier's product only if something is said of its review."""
    silent = footprints.filter(_SILENT)
    if silent.is_empty():
        return rows
    named = pl.when(~pl.col("silent")).then("supplier_product")
    return with_flag(rows, silent, _SUPPLIED, "silent").with_columns(named).drop("silent")


def used_footprints(frames: Frames, counted: list[pl.DataFrame], factors: Factors) -> Checked:
    """The suppliers' factors that the `counted` doses name, and those that `reviewed` sets aside."""
    offered, worst = frames["supplier_footprints"], factors["worst_quality_rating"]
    named = pl.concat(each.select(_SUPPLIED).drop_nulls() for each in counted)
    silent, tables = offered.filter(_SILENT), ("mineral_applications", "organic_applications", "liming")
    silent = pl.concat(semi_join(silent, frames[name], _SUPPLIED) for name in tables).unique(maintain_order=True)
    used = pl.concat([offered.join(named, on=_SUPPLIED, how="semi"), silent])
    unfit = used.filter((pl.col("quality_rating") > worst) | ~pl.col("critical_review") | ~pl.col("sent_to_committee"))
    return used, [UNFIT_FOOTPRINT.at(unfit, "supplier_product", worst=worst), UNREVIEWED.at(silent, "critical_review")]


def _far_from(stated: pl.Expr, usual: pl.Expr) -> pl.Expr:
    return ~stated.is_between(usual / _FAR, usual * _FAR)


def _unusual_analyses(rows: pl.DataFrame, *names: str) -> list[pl.DataFrame]:
    analysed = rows.filter(pl.any_horizontal(pl.col(names).is_not_null()), ~pl.col("bounded"))
    return [
        UNUSUAL_CONTENT.at(once_per(analysed.filter(_far_from(pl.col(name), pl.col(f"usual_{name}"))), "product"), name)
        for name in names
    ]


def _dosed_by(dose: str, unit: str, otherwise: pl.Expr = _BY_MASS) -> pl.Expr:
    return pl.when(pl.col(dose).is_not_null()).then(pl.lit(unit, _DOSED_BY)).otherwise(otherwise)


def _mineral_doses(rows: pl.DataFrame, factors: Factors, until: str) -> pl.DataFrame:
    rows = rows.with_columns(dosed_by=_dosed_by("dose_n_kg_ha", "nitrogen", _dosed_by("dose_l_ha", "volume")))
    return calculation(factors).fill(MINERAL_DOSES, with_blanks(rows, "regional_kg_ha", "regional_frac"), until=until)


def _organic_doses(rows: pl.DataFrame, factors: Factors, until: str) -> pl.DataFrame:
    rows = rows.with_columns(dosed_by=_dosed_by("dose_m3_ha", "volume"))
    return calculation(factors).fill(ORGANIC_DOSES, rows, until=until)


def _contents_by_mass(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col("p2o5_pct", "k2o_pct") / pl.col("label_scale"), n_pct="n_mass_pct")


def mineral_by_mass(rows: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """Input rows with every dose in `dose_kg_ha`, and every content by mass."""
    dosed = _contents_by_mass(_mineral_doses(rows, factors, "product_kg_ha"))
    return dosed.with_columns(dose_kg_ha="product_kg_ha").select(rows.columns)


def organic_by_mass(rows: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    """Input rows with every dose in `dose_t_ha`."""
    return rows.with_columns(dose_t_ha=_organic_doses(rows, factors, "product_t_ha")["product_t_ha"])


def _label_findings(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """The checks of a mineral product's contents, and of the doses that need them."""
    converted = rows.filter(pl.col("dosed_by") != "mass").with_columns(_NAME)
    liquids = converted.filter(dosed_by="volume")
    by_volume = _contents_by_mass(liquids.filter(doses.is_by_volume(pl.col("n_pct"), pl.col("n_frac"))))
    findings = [
        NO_DENSITY.at(liquids.filter(pl.col("product_kg_ha").is_null()), "dose_l_ha"),
        NO_NITROGEN.at(converted.filter(pl.coalesce("n_pct", "n_frac") == 0, dosed_by="nitrogen"), "dose_n_kg_ha"),
        BY_VOLUME.at(once_per(by_volume, "name"), "n_pct"),
    ]
    rows = _contents_by_mass(rows)
    for each in doses.NUTRIENTS:
        stated, usual = pl.col(f"{each}_pct"), pl.col(f"{each}_frac")
        # With no usual content to go by, a value under 1 is probably a fraction.
        odd = pl.coalesce(_far_from(stated, usual * PER_CENT), stated.is_between(0, 1, closed="none"))
        findings += [
            needs_value(rows.filter(usual.is_null()), f"{each}_pct", "for this product", "pour ce produit"),
            FOREIGN_NUTRIENT.at(rows.filter(stated > 0, usual == 0), f"{each}_pct"),
            UNUSUAL_CONTENT.at(once_per(rows.filter(odd), "product"), f"{each}_pct"),
        ]
    return findings


def _kept(rows: pl.DataFrame, table: FormulaTable, *factors: str) -> pl.DataFrame:
    """With the `factors` that tell a dose from its form, its label and its technique."""
    return rows.select(*table.intermediate.columns, *factors, "area_ha", CAMPAIGN_KEY, YEAR_KEY, PARCEL_KEY)


def mineral(rows: pl.DataFrame, footprints: pl.DataFrame, factors: Factors, campaigns: pl.DataFrame) -> Checked:
    rows = _mineral_doses(rows, factors, "k2o_kg")
    findings = _label_findings(rows)
    products, grade = factors.table("mineral_fertilisers"), pl.col("n_mass_pct").round().fill_null(0)
    rows, form_findings = bounds.with_stand_in(rows, products, pl.col("n_kg"), grade, campaigns, bounds.UNKNOWN_FORM)
    rows, burial_findings = bounds.with_burial(rows, campaigns, factors)
    rows = calculation(factors, supplier_footprints=footprints).fill(MINERAL_DOSES, rows, after="k2o_kg")
    kept = _kept(rows, MINERAL_DOSES, "n_frac", "kgco2e_per_kg_n", "volatilised_frac")
    return kept, [*findings, *form_findings, *burial_findings]


def organic(rows: pl.DataFrame, footprints: pl.DataFrame, factors: Factors, campaigns: pl.DataFrame) -> Checked:
    nitrogen = factors.table("organic_fertilisers")
    carbon = table_by(factors, "amg_organic_products", "product", "organic_fertilisers", written="amg_product")
    rows, tonnes = _organic_doses(rows, factors, "n_kg"), pl.col("product_t")
    rows, kind_findings = bounds.with_stand_in(rows, nitrogen, tonnes, pl.lit(0), campaigns, bounds.UNKNOWN_KIND)
    usual = carbon.select(
        "amg_product", factors_of="product", usual_carbon_kg_t="carbon_kg_t", usual_humified_frac="humified_frac"
    )
    tables = calculation(factors, supplier_footprints=footprints)
    rows = tables.fill(ORGANIC_DOSES, left_join(rows, usual, "factors_of"), after="n_kg")

    unweighed = rows.filter(pl.col("product_t_ha").is_null(), dosed_by="volume").with_columns(_NAME)
    recounted = rows.filter(IN_PROJECT, ~pl.col("humified_t_c").is_close(pl.col("analysed_t_c"), rel_tol=_NEAR))
    contents = rows.with_columns(pl.coalesce("n_kg_t", "usual_n_kg_t"), tan_kg_t="ammoniacal_kg_t")
    listed = ("usual_n_kg_t", "usual_tan_kg_t", "usual_carbon_kg_t", "usual_humified_frac", "nh3_frac", "nox_frac")
    rows = rows.with_columns(analysed=pl.col("carbon_kg_t").is_not_null())
    return _kept(rows, ORGANIC_DOSES, *listed, "analysed"), [
        OTHER_COMPOSITION.at(once_per(recounted, "product"), "product"),
        needs_factor(contents.filter("regional"), "organic_fertilisers", "n_kg_t", "product"),
        MORE_THAN_TOTAL.at(contents.filter(pl.col("tan_kg_t") > pl.col("n_kg_t")), "tan_kg_t"),
        needs_value(contents.filter(~pl.col("regional")), "n_kg_t", "for this product", "pour ce produit"),
        NO_DENSITY.at(unweighed, "dose_m3_ha"),
        *kind_findings,
        *_unusual_analyses(rows, "n_kg_t", "carbon_kg_t", "humified_frac"),
    ]
