"""The formulas of an application: the mass of its dose, its nutrients, its own emissions and its carbon."""

import polars as pl
from polars import Expr

from _glane.contracts.findings import PLACE
from _glane.contracts.trail import Source, factor, rows
from _glane.transforms.arable.emissions import CO2_PER_C
from _glane.transforms.arable.links import MAIN, REFERENCE, SAME_PARCEL, of_region, same_line
from _glane.transforms.formulas import FormulaTable, same
from _glane.transforms.units import KG_PER_T, PER_CENT

NUTRIENTS = ("n", "p2o5", "k2o")
# The products that carry a regional dose of each nutrient, with the columns of that dose and of their content.
AVERAGE_PRODUCTS = {
    "Engrais azoté moyen": ("n_kg_ha", "n_frac"),
    "Engrais phosphaté moyen": ("p2o5_kg_ha", "p2o5_frac"),
    "Engrais potassique moyen": ("k2o_kg_ha", "k2o_frac"),
}
# A liquid's stated nitrogen is by volume if it is this many times its product's, which is by mass.
_SOLUTION_KG_L = (1.1, 1.5)

_KEY = ("system_id", "year", "parcel_id", "product")
_CARRIES = ("period", "regional", "supplier_product", *PLACE, "typed_product", "dosed_by", "bounded")
_LINE, _SUPPLIER, _BY_VOLUME = same_line("parcel_id", "product"), same("supplier_product"), {"dosed_by": "volume"}
# A product of unknown form or kind takes the factors of the row that bounds it.
_BOUND, _CARBON = same(product="factors_of"), same(product="amg_product")


def _applied(table: str, *columns: str) -> tuple[Source, ...]:
    """An application's own cells. With no area, it covers its parcel."""
    return (
        rows(table, "area_ha", "density_kg_l", "inhibitor", *columns, on=_LINE),
        rows("plots", "area_ha", on=SAME_PARCEL, when={"whole_parcel": True}, where=MAIN),
        of_region(area_ha="area_ha"),
    )


MINERAL_DOSES = FormulaTable(
    "mineral_doses",
    "A row per counted mineral application. A label's content or a supplier's factor replaces the product's.",
    _KEY,
    *_applied("mineral_applications", "dose_kg_ha", "dose_n_kg_ha", "dose_l_ha"),
    rows("mineral_applications", "n_pct", "p2o5_pct", "k2o_pct", "buried", on=_LINE),
    *(of_region({"product": name}, regional_kg_ha=dose) for name, (dose, _) in AVERAGE_PRODUCTS.items()),
    *(
        factor("mineral_fertilisers", regional_frac=content, when={"regional": True, "product": name})
        for name, (_, content) in AVERAGE_PRODUCTS.items()
    ),
    factor("mineral_fertilisers", "n_frac", "p2o5_frac", "k2o_frac", usual_kg_l="density_kg_l"),
    rows("supplier_footprints", "kgco2e_per_kg_n", "kgco2e_per_kg_p2o5", "kgco2e_per_kg_k2o", on=_SUPPLIER),
    factor("mineral_fertilisers", "kgco2e_per_kg_p2o5", "kgco2e_per_kg_k2o"),
    factor("mineral_fertilisers", "kgco2e_per_kg_n", "volatilised_frac", "urea_frac", on=_BOUND),
    factor("mineral_fertilisers", "buried_volatilised_frac", on=_BOUND, when={"buried": True}),
    factor("mineral_fertilisers", bound_n_frac="n_frac", on=_BOUND, when={"bounded": True}),
    factor("burial_abatement", "abatement_factor", on=same("burial_trend")),
    carries=_CARRIES,
)


def is_by_volume(n_pct: Expr, n_frac: Expr) -> Expr:
    """Whether the label of a liquid gives kilograms in 100 litres."""
    return (n_pct / (n_frac * PER_CENT)).is_between(*_SOLUTION_KG_L)


def _holds_none(*contents: Expr) -> Expr:
    return pl.max_horizontal(each.fill_null(1) for each in contents) == 0


@MINERAL_DOSES.formula("kg/L", when=_BY_VOLUME, otherwise=None, label="Densité")
def liquid_kg_l(density_kg_l: Expr, usual_kg_l: Expr, n_pct: Expr, n_frac: Expr) -> Expr:
    """Density as given, else the product's, else what a label by volume implies."""
    return pl.coalesce(density_kg_l, usual_kg_l, pl.when(is_by_volume(n_pct, n_frac)).then(n_pct / (n_frac * PER_CENT)))


@MINERAL_DOSES.formula(None, when=_BY_VOLUME, otherwise=1, label="Diviseur des teneurs")
def label_scale(n_pct: Expr, n_frac: Expr, liquid_kg_l: Expr) -> Expr:
    """What the label's contents are divided by, to be per cent by mass."""
    return pl.when(is_by_volume(n_pct, n_frac)).then(liquid_kg_l).otherwise(1)


@MINERAL_DOSES.formula("%", label="Teneur massique en azote")
def n_mass_pct(
    n_pct: Expr,
    label_scale: Expr,
    dose_n_kg_ha: Expr,
    n_frac: Expr,
    p2o5_pct: Expr,
    p2o5_frac: Expr,
    k2o_pct: Expr,
    k2o_frac: Expr,
) -> Expr:
    """The label's nitrogen, by mass. Units of a straight fertiliser of no known grade are a product at 100 %."""
    straight = _holds_none(p2o5_pct.fill_null(p2o5_frac), k2o_pct.fill_null(k2o_frac))
    ungraded = dose_n_kg_ha.is_not_null() & n_frac.is_null() & straight
    return pl.coalesce(n_pct / label_scale, pl.when(ungraded).then(PER_CENT))


_dose = MINERAL_DOSES.cases("product_kg_ha", "kg/ha", "The dose, by mass of product.", label="Dose de produit")


@_dose(dosed_by="mass")
def by_mass(dose_kg_ha: Expr, regional_kg_ha: Expr, regional_frac: Expr) -> Expr:
    return pl.coalesce(dose_kg_ha, regional_kg_ha / regional_frac)


@_dose(dosed_by="nitrogen")
def by_nitrogen(dose_n_kg_ha: Expr, n_mass_pct: Expr, n_frac: Expr) -> Expr:
    content = _content(n_mass_pct, n_frac)
    return pl.when(content > 0).then(dose_n_kg_ha / content)


@_dose(dosed_by="volume")
def by_volume(
    dose_l_ha: Expr,
    liquid_kg_l: Expr,
    n_pct: Expr,
    n_frac: Expr,
    p2o5_pct: Expr,
    p2o5_frac: Expr,
    k2o_pct: Expr,
    k2o_frac: Expr,
) -> Expr:
    """What holds no nutrient emits nothing, whatever it weighs."""
    inert = _holds_none(n_pct.fill_null(n_frac), p2o5_pct.fill_null(p2o5_frac), k2o_pct.fill_null(k2o_frac))
    return dose_l_ha * pl.coalesce(liquid_kg_l, pl.when(inert).then(0.0))


def _content(stated_pct: Expr, usual_frac: Expr) -> Expr:
    return pl.coalesce(stated_pct / PER_CENT, usual_frac)


@MINERAL_DOSES.formula("kg", label="Produit épandu")
def product_kg(product_kg_ha: Expr, area_ha: Expr) -> Expr:
    """Product spread."""
    return product_kg_ha * area_ha


@MINERAL_DOSES.formula("kg N", label="Azote épandu", name="n_kg")
def mineral_n(product_kg: Expr, n_mass_pct: Expr, n_frac: Expr) -> Expr:
    """Nitrogen spread."""
    return product_kg * _content(n_mass_pct, n_frac)


def nutrient_kg(product_kg: Expr, stated_pct: Expr, label_scale: Expr, usual_frac: Expr) -> Expr:
    """The nutrient spread."""
    return product_kg * _content(stated_pct / label_scale, usual_frac)


for _name, _label in (("p2o5", "Phosphore épandu"), ("k2o", "Potasse épandue")):
    _of = {"stated_pct": f"{_name}_pct", "usual_frac": f"{_name}_frac"}
    MINERAL_DOSES.formula(f"kg {_name.upper()}", label=_label, name=f"{_name}_kg", of=_of)(nutrient_kg)


@MINERAL_DOSES.formula("kg N", "5", label="Azote net d’inhibiteur")
def uninhibited_n_kg(n_kg: Expr, inhibitor: Expr, inhibitor_frac: Expr) -> Expr:
    """Nitrogen net of any inhibitor."""
    return pl.when(inhibitor).then(n_kg * inhibitor_frac).otherwise(n_kg)


@MINERAL_DOSES.formula("kg N", "8", label="Azote volatilisé", name="volatilised_n_kg")
def mineral_volatilised(
    n_kg: Expr, buried: Expr, volatilised_frac: Expr, buried_volatilised_frac: Expr, abatement_factor: Expr
) -> Expr:
    """Nitrogen lost as NH3 and NOx. A product with no factor for burial takes a bound."""
    if_buried = pl.coalesce(buried_volatilised_frac, volatilised_frac * abatement_factor)
    return n_kg * pl.when(buried & (volatilised_frac > 0)).then(if_buried).otherwise(volatilised_frac)


@MINERAL_DOSES.formula("kg CO2", "11", label="CO2 de l’urée")
def urea_co2_kg(
    product_kg: Expr, n_kg: Expr, bounded: Expr, bound_n_frac: Expr, urea_frac: Expr, urea_carbon_frac: Expr
) -> Expr:
    """CO2 from its urea. Nitrogen of unknown form counts as so much of the product that bounds it."""
    mass_kg = pl.when(bounded).then(n_kg / bound_n_frac.fill_null(1)).otherwise(product_kg)
    return mass_kg * urea_frac * urea_carbon_frac * CO2_PER_C


@MINERAL_DOSES.formula("kg CO2e", "12", label="Fabrication et livraison", name="upstream_kgco2e")
def mineral_upstream(
    n_kg: Expr, p2o5_kg: Expr, k2o_kg: Expr, kgco2e_per_kg_n: Expr, kgco2e_per_kg_p2o5: Expr, kgco2e_per_kg_k2o: Expr
) -> Expr:
    """Making and delivery."""
    return n_kg * kgco2e_per_kg_n + p2o5_kg * kgco2e_per_kg_p2o5 + k2o_kg * kgco2e_per_kg_k2o


ORGANIC_DOSES = FormulaTable(
    "organic_doses",
    "A row per counted organic application. An analysis or a supplier's factor replaces the product's value.",
    _KEY,
    *_applied("organic_applications", "dose_t_ha", "dose_m3_ha", "equipment", "incorporation"),
    rows("organic_applications", "n_kg_t", "tan_kg_t", "carbon_kg_t", "humified_frac", on=_LINE),
    of_region(dose_t_ha="organic_t_ha"),
    factor("organic_fertilisers", usual_kg_l="density_kg_l", when=_BY_VOLUME),
    factor("organic_fertilisers", usual_n_kg_t="n_kg_t"),
    rows("supplier_footprints", "kgco2e_per_t", on=_SUPPLIER),
    factor("organic_fertilisers", "nh3_frac", "nox_frac", "kgco2e_per_t", usual_tan_kg_t="tan_kg_t", on=_BOUND),
    factor("amg_organic_products", usual_carbon_kg_t="carbon_kg_t", usual_humified_frac="humified_frac", on=_CARBON),
    factor("spreading_abatement", "abatement_factor", on=same("equipment", "incorporation")),
    carries=_CARRIES,
)


@ORGANIC_DOSES.formula("t/ha", label="Dose de produit")
def product_t_ha(dose_t_ha: Expr, dose_m3_ha: Expr, density_kg_l: Expr, usual_kg_l: Expr) -> Expr:
    """The dose, by mass of product."""
    return pl.coalesce(dose_t_ha, dose_m3_ha * density_kg_l.fill_null(usual_kg_l))


@ORGANIC_DOSES.formula("t", label="Produit épandu")
def product_t(product_t_ha: Expr, area_ha: Expr) -> Expr:
    """Product spread."""
    return product_t_ha * area_ha


@ORGANIC_DOSES.formula("kg N", label="Azote épandu", name="n_kg")
def organic_n(product_t: Expr, n_kg_t: Expr, usual_n_kg_t: Expr) -> Expr:
    """Nitrogen spread."""
    return product_t * n_kg_t.fill_null(usual_n_kg_t)


ORGANIC_DOSES.formula("kg N", "5", label="Azote net d’inhibiteur")(uninhibited_n_kg)


@ORGANIC_DOSES.formula("kg N/t", label="Azote ammoniacal")
def ammoniacal_kg_t(tan_kg_t: Expr, usual_tan_kg_t: Expr, bounded: Expr, n_kg_t: Expr, usual_n_kg_t: Expr) -> Expr:
    """Ammoniacal nitrogen. What a product of unknown kind borrows never exceeds its own total."""
    capped = pl.min_horizontal(usual_tan_kg_t, n_kg_t.fill_null(usual_n_kg_t))
    return tan_kg_t.fill_null(pl.when(bounded).then(capped).otherwise(usual_tan_kg_t))


@ORGANIC_DOSES.formula("kg N", "8", label="Azote volatilisé", name="volatilised_n_kg")
def organic_volatilised(
    product_t: Expr, ammoniacal_kg_t: Expr, nh3_frac: Expr, nox_frac: Expr, abatement_factor: Expr
) -> Expr:
    """Nitrogen lost as NH3 and NOx."""
    return product_t * ammoniacal_kg_t * (nh3_frac + nox_frac) * abatement_factor


@ORGANIC_DOSES.formula("kg CO2e", "13", label="Fabrication et stockage", name="upstream_kgco2e")
def organic_upstream(product_t: Expr, kgco2e_per_t: Expr) -> Expr:
    """Making and storage."""
    return product_t * kgco2e_per_t


@ORGANIC_DOSES.formula("t C", "AMG", label="Carbone humifié d’après l’analyse")
def analysed_t_c(
    product_t: Expr, carbon_kg_t: Expr, usual_carbon_kg_t: Expr, humified_frac: Expr, usual_humified_frac: Expr
) -> Expr:
    """Humified carbon, at the row's own composition."""
    carbon_t = product_t * carbon_kg_t.fill_null(usual_carbon_kg_t) / KG_PER_T
    return carbon_t * humified_frac.fill_null(usual_humified_frac)


for _name, _unit, _label, _column in (
    ("reference_t", "t", "Produit épandu en référence", "product_t"),
    ("reference_t_c", "t C", "Son carbone humifié en référence", "analysed_t_c"),
):
    _before = rows("organic_doses", _column, on=same("system_id", "product"), where=REFERENCE)
    _doc = f"The product's {_column} in the system's reference."
    ORGANIC_DOSES.total(_name, _unit, _doc, _before, skip_nulls=True, label=_label)


@ORGANIC_DOSES.formula("t C", "table 16", label="Carbone humifié")
def humified_t_c(analysed_t_c: Expr, product_t: Expr, reference_t_c: Expr, reference_t: Expr) -> Expr:
    """Humified carbon at the product's mean composition in the system's reference, if it was used there."""
    used_before = analysed_t_c.is_not_null() & (reference_t > 0)
    return pl.when(used_before).then(product_t * reference_t_c / reference_t).otherwise(analysed_t_c)
