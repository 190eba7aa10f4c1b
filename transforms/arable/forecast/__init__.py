"""The arable forecast: the levers of tables 1 to 4, and the columns of their plan."""

from dataclasses import replace
from functools import partial

import polars as pl

from _glane.contracts.arable import fields as f
from _glane.contracts.columns import amount
from _glane.contracts.factors import Factors
from _glane.contracts.findings import error
from _glane.contracts.planning import Forecaster, Lever, Size
from _glane.contracts.tables import Field, Frames
from _glane.transforms.arable.forecast import baseline, cropping, energy, nitrogen
from _glane.transforms.arable.forecast.parcels import CRUMB, having
from _glane.transforms.arable.frames import IS_MAIN, SYSTEM, SYSTEM_YEAR

_FIELDS = (
    replace(f.SYSTEM_ID, required=False, doc="The system that the lever reaches. Default: all."),
    replace(f.MAIN_CROP, required=False, label="Culture visée", doc="The main crop that it reaches. Default: all."),
    Field("new_crop", "text", "Espèce introduite", "The crop or the cover that is brought in."),
    amount("yield_t_ha", "Rendement (t/ha)", "Its yield at its usual moisture; dry for a cover or a ley.", "t/ha", 300),
    Field("product", "text", "Produit", "The fertiliser, organic product or lime that is used."),
    amount("dose_t_ha", "Dose (t/ha)", "Fresh organic product on each treated hectare.", "t/ha", 500),
    amount("saved_n_kg_ha", "Azote économisé (kg/ha)", "Mineral N that each treated hectare saves.", "kg N/ha", 400),
    f.EQUIPMENT,
    f.INCORPORATION,
    f.ph("ph_after", "pH final", "pH that the lime reaches. Default: the method's target."),
)
_WHERE = ("system_id", "crop")
_OF_NITROGEN = Size("% of the mineral N", "% de l’azote minéral")
_LESS_ENERGY = Size("% less energy per tonne", "% d’énergie en moins par tonne")
_PEAS = {"size": 10, "new_crop": "Pois protéagineux", "yield_t_ha": 3.5}


def _new_crop(name: str, label: str, trial: dict[str, object] | None) -> Lever:
    size = Size("% of the system's area", "% de la surface du système")
    needs, takes = ("new_crop", "yield_t_ha"), (*_WHERE, "saved_n_kg_ha")
    return Lever(name, label, cropping.new_crop, size, needs, takes, {"new_crop": "crops"}, trial)


_LEVERS = (
    Lever(
        "miscanthus",
        "Plantation de miscanthus",
        cropping.plantation,
        Size("t of dry matter per hectare", "t MS/ha", maximum=30),
        takes=("system_id",),
    ),
    Lever(
        "yield",
        "Évolution du rendement",
        partial(cropping.scaled_yields, role="main"),
        Size("% more yield, or less if negative", "% de rendement", -100, 100),
        takes=_WHERE,
    ),
    _new_crop("legumes", "Introduction de légumineuses", _PEAS),
    _new_crop("ley", "Insertion de prairies temporaires", None),
    Lever(
        "residues",
        "Restitution des résidus",
        cropping.residues,
        Size("% of the area whose residues leave", "% des surfaces à résidus exportés"),
        takes=_WHERE,
        trial={"size": 100},
    ),
    Lever(
        "cover_biomass",
        "Biomasse des couverts",
        partial(cropping.scaled_yields, role="cover"),
        Size("% more biomass in the covers already sown", "% de biomasse en plus", maximum=500),
        takes=_WHERE,
        trial={"size": 25},
    ),
    Lever(
        "covers",
        "Nouveaux couverts",
        cropping.covers,
        Size("% of the land that is bare before a spring crop", "% des sols nus"),
        ("new_crop", "yield_t_ha"),
        _WHERE,
        {"new_crop": "cover_crops"},
        {"size": 100, "new_crop": "Moutarde", "yield_t_ha": 2},
    ),
    Lever(
        "organic_burial",
        "Enfouissement des produits organiques",
        nitrogen.organic_burial,
        Size("% of the organic products", "% des produits organiques"),
        ("incorporation",),
        (*_WHERE, "equipment"),
        trial={"size": 100, "incorporation": "within_4h"},
    ),
    Lever(
        "organic_product",
        "Apport de produits organiques",
        cropping.organic_product,
        Size("% of the area, each year", "% de la surface chaque année"),
        ("product", "dose_t_ha"),
        (*_WHERE, "saved_n_kg_ha", "equipment", "incorporation"),
        {"product": "organic_fertilisers"},
        {"size": 10, "product": "Fumier de bovin", "dose_t_ha": 20},
    ),
    Lever(
        "nitrogen_dose",
        "Baisse de la dose d’azote",
        nitrogen.dose,
        Size("% less mineral N", "% d’azote minéral en moins"),
        takes=_WHERE,
        trial={"size": 10},
    ),
    Lever(
        "nitrogen_form",
        "Forme d’azote moins volatile",
        nitrogen.form,
        Size("% of the N in more volatile forms", "% de l’azote des formes plus volatiles"),
        ("product",),
        _WHERE,
        {"product": "mineral_fertilisers"},
        {"size": 100, "product": "Ammonitrate 33,5"},
    ),
    Lever(
        "inhibitor", "Inhibiteur de nitrification", nitrogen.inhibitor, _OF_NITROGEN, takes=_WHERE, trial={"size": 50}
    ),
    Lever(
        "nitrogen_burial", "Enfouissement des engrais", nitrogen.burial, _OF_NITROGEN, takes=_WHERE, trial={"size": 50}
    ),
    Lever(
        "liming",
        "Chaulage des sols acides",
        nitrogen.liming,
        Size("kg of product per hectare, once", "kg/ha", 1, 50000),
        ("product",),
        ("system_id", "ph_after"),
        {"product": "amendments"},
        {"size": 3000, "product": "Carbonate de calcium"},
    ),
    Lever(
        "fuel",
        "Économie de carburant",
        energy.less_fuel,
        Size("% less fuel for machines and pumps", "% de carburant en moins", maximum=99),
        trial={"size": 10},
    ),
    Lever("farm_drying", "Séchage à la ferme", energy.less_energy, _LESS_ENERGY, takes=("crop",), trial={"size": 10}),
    Lever("farm_storage", "Stockage à la ferme", energy.less_energy, _LESS_ENERGY, takes=("crop",), trial={"size": 10}),
    Lever(
        "harvest_moisture",
        "Récolte à plus faible humidité",
        energy.drier_harvest,
        Size("points less moisture at the collector", "points d’humidité en moins", maximum=30),
        takes=("crop",),
        trial={"size": 2},
    ),
)

NO_SYSTEM = error(
    "unmatched_row",
    "The farm has no such system. Correct it, or clear it to reach all.",
    "L’exploitation n’a pas ce système de culture. Corrigez-le, ou effacez-le pour les viser tous.",
)


def _check(plan: pl.DataFrame, frames: Frames) -> list[pl.DataFrame]:
    named = plan.filter(~pl.col("shared")).drop_nulls("system_id")
    return [NO_SYSTEM.at(named.join(frames["systems"], on=SYSTEM, how="anti"), "system_id")]


def _finish(draft: Frames, _factors: Factors) -> Frames:
    area = pl.col("area_ha")
    crops = (
        draft["crops"]
        .filter(area > CRUMB)
        .with_columns(pl.col("yield_t_ha", "irrigation_mm") * area)
        .group_by(*SYSTEM_YEAR, "parcel_id", "role", "crop", maintain_order=True)
        .agg(area.sum(), pl.col("yield_t_ha", "irrigation_mm").sum() / area.sum(), pl.col("residues_exported").first())
        .with_columns(moisture_pct=0.0, unfertilised=True)
    )
    main = crops.filter(IS_MAIN)
    return {
        "crops": crops,
        "mineral_applications": having(draft["mineral"].filter(pl.col("dose_kg_ha") > CRUMB), main),
        "organic_applications": having(draft["organic"].filter(pl.col("dose_t_ha") > CRUMB), main),
        **{name: draft[name] for name in ("liming", "miscanthus", "feed_outlets")},
        **energy.finish(draft, crops),
    }


FORECASTER = Forecaster(
    _LEVERS,
    _FIELDS,
    baseline.baseline,
    _finish,
    adding=("new_crop", "product"),
    check=_check,
    has_areas=True,
    on_levers=("bounded_burial",),
    # They count parcels, crops or passes, which the average campaign merges.
    distorts=(
        "biodiversity",
        "crop_diversity",
        "parcel_size",
        "soil_disturbance",
        "work_time",
        "complexity",
        "crop_count",
    ),
    assumptions="Chaque campagne du projet reprend la campagne moyenne de la référence, sur la surface de sa dernière "
    "année, puis reçoit les leviers commencés. Les rendements et le carburant ne changent que si le plan le prévoit.",
)
