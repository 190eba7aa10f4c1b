"""Co-benefits (section V): tables 6 and 7, between the two diagnostics that equation 5 compares."""

from typing import Literal

import polars as pl

from _glane.contracts.cobenefits import YES_OR_NO, Indicator, from_columns
from _glane.contracts.outputs import COBENEFITS
from _glane.contracts.pig.cobenefits import DECLARATIONS, PRACTICES, YEARS
from _glane.contracts.tables import Frames
from _glane.transforms import cobenefits
from _glane.transforms.calculation import Calculation
from _glane.transforms.nitrogen import NH3_PER_N
from _glane.transforms.sums import sum_or_null
from _glane.transforms.units import G_PER_KG, KG_PER_T, PER_CENT

_YEAR = ["farm_id", "year"]
# Each indicator's column in GEEP's results, its label, its unit, the better way, and its table in the method.
_MEASURED: dict[str, tuple[str, str, str, Literal["lower", "higher"], int]] = {
    "ammonia": ("ammonia_g_per_kg", "Ammoniac émis, par kg de croît", "g NH3/kg", "lower", 6),
    "excreted_nitrogen": ("excreted_n_g_per_kg", "Azote excrété, par kg de croît", "g N/kg", "lower", 6),
    "excreted_phosphorus": ("excreted_p_g_per_kg", "Phosphore excrété, par kg de croît", "g P/kg", "lower", 6),
    "odours": ("odour_abatement_pct", "Abattement des odeurs et des particules", "%", "higher", 6),
    "renewable_energy": ("renewable_sold_kwh", "Énergie renouvelable cédée", "kWh/year", "higher", 6),
    "renewable_share": ("renewable_share_pct", "Part d’énergie renouvelable consommée", "%", "higher", 6),
    "kept_nitrogen": ("kept_n_pct", "Conservation de l’azote des effluents", "%", "higher", 6),
    "fertiliser_saved": ("fertiliser_saved_kgco2e", "Économie d’engrais minéraux", "kg CO2e/year", "higher", 6),
    "edible_feed": ("edible_feed_kg_per_kg", "Aliments consommables par l’homme, par kg de croît", "kg/kg", "lower", 6),
    "water": ("water_l_per_kg", "Eau consommée, par kg de croît", "L/kg", "lower", 6),
    "emissions_per_person": ("people_fed", "Émissions par personne nourrie", "kg CO2e/year", "lower", 6),
    "biodiversity": ("biodiversity_ha_per_ha", "Biodiversité entretenue", "ha/ha", "higher", 7),
    "people_fed": ("carcass_kg", "Potentiel nourricier", "people/year", "higher", 7),
}
INDICATORS = (
    *(
        Indicator(name, label, unit, f"table {table}", better, from_columns(YEARS, column))
        for name, (column, label, unit, better, table) in _MEASURED.items()
    ),
    *(
        Indicator(each.name, each.label, YES_OR_NO, "table 7", None, from_columns(DECLARATIONS, each.name))
        for each in PRACTICES
    ),
)
# Measured at the end alone.
_GAINS = ("odours", "fertiliser_saved")
_Columns = dict[str, tuple[str, ...]]
# The engine's columns, by table, of the N emitted as ammonia left to spread, and excreted.
_AMMONIA: _Columns = {
    **dict.fromkeys(("housing", "outdoors", "stores", "covered_pits"), ("nh3_n_kg",)),
    "treatments": ("treatment_nh3_n_kg",),
    "digesters": ("prestore_nh3_n_kg", "biogas_nh3_n_kg", "separation_nh3_n_kg"),
}
_KEPT: _Columns = {"stores": ("left_n_kg",), "covered_pits": ("left_n_kg",), "treatments": ("treated_n_kg",)}
_EXCRETED: _Columns = {"excretion": ("stage_n_kg",)}


def compute(tables: Calculation, farms: pl.DataFrame) -> Frames:
    """Both ends of an indicator come from GEEP or, failing that, from the engine."""
    ends = pl.concat(
        farms.select("farm_id", "route", year=f"{end}_year", stage=f"{end}_stage", period=pl.lit(period))
        for end, period in (("start", "reference"), ("last", "project"))
    )
    measured = [*_from_geep(tables, ends), _from_engine(tables, ends)]
    if (declared := tables[DECLARATIONS.name]).height:
        measured.append(
            cobenefits.outcomes(declared, **{each.name: PER_CENT * pl.col(each.name) for each in PRACTICES})
        )
    rows = cobenefits.published(INDICATORS, farms.with_columns(weight=1.0), measured)
    return {COBENEFITS.name: rows.with_columns(points=points())}


def points() -> pl.Expr:
    """The last column of tables 6 and 7. The share of N kept earns its point as fertiliser saved."""
    name, trend = pl.col("indicator"), pl.col("trend")
    signed = (trend == "better").cast(pl.Int32) - (trend == "worse").cast(pl.Int32)
    return (
        pl.when(name == "kept_nitrogen")
        .then(None)
        .when(pl.col("reference").is_null())
        .then((pl.col("project") > 0).cast(pl.Int32))
        .when(name.is_in(["renewable_energy", "people_fed"]))
        .then(signed.clip(0))
        .when(name == "biodiversity")
        .then(2 * signed.clip(None, 0) + 1)
        .otherwise(signed)
    )


def _from_geep(tables: Calculation, ends: pl.DataFrame) -> list[pl.DataFrame]:
    if tables[YEARS.name].is_empty():
        return []
    diagnostic = [*_YEAR, "route", "stage"]
    emitted = tables["indicators"].group_by(diagnostic).agg(sum_or_null(pl.col("emitted_kgco2e")).alias("kgco2e"))
    rows = ends.join(tables[YEARS.name], on=_YEAR).join(emitted, on=diagnostic, how="left")
    values = {name: pl.col(column) for name, (column, *_) in _MEASURED.items()} | {
        "emissions_per_person": pl.col("kgco2e") / pl.col("people_fed"),
        "people_fed": pl.col("carcass_kg") / tables.factors["pork_kg_per_person"],
    }
    gains = {name: values.pop(name) for name in _GAINS}
    return [
        cobenefits.measures(rows.select("farm_id", "period", **values)),
        cobenefits.outcomes(rows.filter(period="project"), **gains),
    ]


def _from_engine(tables: Calculation, ends: pl.DataFrame) -> pl.DataFrame:
    def total(name: str, columns: _Columns) -> pl.DataFrame:
        parts = [tables[table].select(*_YEAR, kg=each) for table, names in columns.items() for each in names]
        return pl.concat(parts).group_by(_YEAR).agg(sum_or_null(pl.col("kg")).alias(name))

    gain = pl.col("feed_t") * KG_PER_T / pl.col("computed_conversion")
    rows = ends.join(tables["footprints"], on=_YEAR, how="semi").join(
        tables["herds"].select(*_YEAR, gain=gain), on=_YEAR
    )
    for name, columns in (("emitted", _AMMONIA), ("kept", _KEPT), ("excreted", _EXCRETED)):
        rows = rows.join(total(name, columns), on=_YEAR, how="left")
    return cobenefits.measures(
        rows.select(
            "farm_id",
            "period",
            ammonia=G_PER_KG * pl.col("emitted") * NH3_PER_N / pl.col("gain"),
            excreted_nitrogen=G_PER_KG * pl.col("excreted") / pl.col("gain"),
            kept_nitrogen=PER_CENT * pl.col("kept") / pl.col("excreted"),
        )
    )
