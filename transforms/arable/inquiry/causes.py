"""What may differ between an arable farm's reference and its project, with the levers that explain each."""

import polars as pl

from _glane.contracts.inquiry import Cause
from _glane.transforms.arable.frames import IN_PROJECT, IN_REFERENCE
from _glane.transforms.arable.levers import LEVERS, PROTEIN

_ROTATION = ("legumes", "ley", PROTEIN)
_STORAGE = ("covers", "cover_biomass", "residues", "organic_product", "yield", "legumes", "ley")
# These spare mineral nitrogen, as a plan's `saved_n_kg_ha` does.
_LESS_NITROGEN = ("nitrogen_dose", "legumes", "ley", "organic_product")

MIX = Cause("crop_mix", "Assolement", "Each crop's share of its system, and the protein that it gives.", _ROTATION)
YIELDS = Cause("yields", "Rendements", "Dry yield of each main crop.", ("yield",), "Rendement sec", "t MS/ha")
RESIDUES = Cause(
    "residues", "Restitution des résidus", "Residues that leave.", ("residues",), "Récolte à résidus exportés", "%"
)
IRRIGATION = Cause("irrigation", "Irrigation", "Water, which speeds the decay of carbon.", (), "Irrigation", "mm")
COVERS = Cause(
    "covers", "Couverts et dérobées", "Covers and catch crops.", ("covers", "cover_biomass"), "Couverts", "t MS/ha"
)
DOSE = Cause("nitrogen_dose", "Dose d’azote", "Mineral N on each crop.", _LESS_NITROGEN, "Azote minéral", "kg N/ha")
FORM = Cause("nitrogen_form", "Forme d’azote", "Emissions of the products, per kg of N.", ("nitrogen_form",))
INHIBITOR = Cause("inhibitor", "Inhibiteur de nitrification", "N that comes with an inhibitor.", ("inhibitor",))
BURIAL = Cause("nitrogen_burial", "Enfouissement des engrais", "Mineral N that is worked in.", ("nitrogen_burial",))
PHOSPHATE_POTASH = Cause(
    "phosphate_potash", "Phosphore et potasse", "Making of P and K.", ("nitrogen_dose", "organic_product")
)
ORGANIC = Cause(
    "organic_products", "Produits organiques", "Kinds and doses.", ("organic_product",), "Produits organiques", "t/ha"
)
SPREADING = Cause(
    "organic_burial", "Enfouissement des produits organiques", "Their spreading technique.", ("organic_burial",)
)
CONTENTS = Cause("own_contents", "Teneurs déclarées", "Labels and analyses, against the products' usual contents.")
SUPPLIERS = Cause(
    "supplier_factors",
    "Facteurs des fournisseurs",
    "Suppliers' factors, against the products' own.",
    ("nitrogen_form", "organic_product"),
)
LIMING = Cause("liming", "Chaulage", "Lime, in both periods.", ("liming",))
FUEL = Cause("fuel", "Carburant", "Fuel of machines and pumps.", ("fuel",), "Carburant", "L/ha")
# Section 6.1.3 names a drier harvest among the levers of the farm's own dryer.
DRYING = Cause(
    "farm_drying",
    "Séchage à la ferme",
    "Energy per tonne.",
    ("farm_drying", "harvest_moisture"),
    "Séchage",
    "kg CO2e/t",
)
STORAGE = Cause("farm_storage", "Stockage à la ferme", "Energy per tonne.", ("farm_storage",), "Stockage", "kg CO2e/t")
MOISTURE = Cause(
    "harvest_moisture", "Humidité à la récolte", "Moisture at the collector.", ("harvest_moisture",), "Humidité", "%"
)
MISCANTHUS = Cause("miscanthus", "Miscanthus", "Both terms of a plantation.", ("miscanthus",))
STOCKS = Cause("supplied_stocks", "Stocks de carbone fournis", "Another model's gain in carbon.", _STORAGE)
KEPT = Cause(
    "kept_reference", "Référence du premier projet", "A first reference, against the last campaigns.", _STORAGE
)
TOOL = Cause("tool_results", "Résultats de l’outil certifié", "A tool's results, against glane's own if any.", LEVERS)

CAUSES = (
    *(MIX, YIELDS, RESIDUES, IRRIGATION, COVERS, DOSE, FORM, INHIBITOR, BURIAL, PHOSPHATE_POTASH, ORGANIC, SPREADING),
    *(LIMING, FUEL, DRYING, STORAGE, MOISTURE, MISCANTHUS, CONTENTS, SUPPLIERS, STOCKS, KEPT, TOOL),
)
# The levers that may give each term, where only a tool has computed it.
TERM_LEVERS = {
    "fertilisation": tuple(
        lever for each in (MIX, DOSE, FORM, INHIBITOR, BURIAL, SPREADING, LIMING, STOCKS) for lever in each.levers
    ),
    "soil_carbon": STOCKS.levers,
    "fuel": FUEL.levers,
    "farm_drying": DRYING.levers,
    "farm_storage": STORAGE.levers,
    "collector_drying": MOISTURE.levers,
    "protein": (PROTEIN, "legumes"),
    "miscanthus_emissions": MISCANTHUS.levers,
    "miscanthus_soil": MISCANTHUS.levers,
}

# Changes that are no cause.
AREA, NATIONAL_DOSE, OWN_STOCKS, MULTIPLIED = "area", "national_dose", "own_stocks", "protein_equation"
RECORDED_CROPS, USUAL_SITE = "recorded_crops", "usual_site"
# A smaller difference comes from the order of a sum.
ROUNDING = 1e-9


def equal(cause: Cause) -> str:
    """The change that makes the periods alike when either may hold the slip.

    The reference takes the project's practice, which credits less, so that a wrong figure inflates no other gain.
    A project year that stands alone takes the reference's.
    """
    return f"equal_{cause.name}"


def within_noise(gap: pl.Expr, most: pl.Expr, spreads: float) -> pl.Expr:
    """Over a farm's years, each with its `gap` to the reference: whether the project's is that of any other year.

    One year may hold a slip, which must not excuse itself. So the usual spread is that of the steadier period or, since
    three years may be alike by chance, the second largest departure of a year from its period's median.
    """
    before, after = gap.filter(IN_REFERENCE), gap.filter(IN_PROJECT)
    departure = (gap - pl.when(IN_PROJECT).then(after.median()).otherwise(before.median())).abs()
    second_largest = departure.quantile(0.99, "lower")
    spread = pl.max_horizontal(pl.min_horizontal(before.std(), after.std()), second_largest)
    return after.mean().abs() <= pl.min_horizontal(spreads * spread, most) + ROUNDING
