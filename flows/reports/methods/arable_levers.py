"""The indicators of annex 24 of the arable method: what each lever changed, in the reference and in the project."""

import polars as pl

from _glane.flows.reports.document import Column, Table, amount
from _glane.flows.reports.listing import YEAR, Listing, in_french, labelled, table_of
from _glane.flows.reports.stored import Stored

SYSTEM = Column("system_id", "Système")
_TYPED = Column("typed", "Nom saisi")
_SYSTEM_YEAR = ["farm_id", "system_id", "year"]
_PERIODS = {"reference": "Référence", "project": "Projet"}
# Each is a yearly quantity, or one over another.
_INDICATORS = (
    ("Surface en cultures principales", "ha", "area_ha", None),
    ("Surface en couverts", "ha", "cover_ha", None),
    ("Biomasse des couverts", "t MS/ha", "cover_t", "cover_ha"),
    ("Surface en cultures dérobées", "ha", "catch_ha", None),
    ("Biomasse récoltée des dérobées", "t MS/ha", "catch_t", "catch_ha"),
    ("Surface en prairies temporaires et luzerne", "ha", "ley_ha", None),
    ("Rendement des cultures principales", "t MS/ha", "main_t", "area_ha"),
    ("Surface aux résidus exportés", "ha", "exported_ha", None),
    ("Irrigation", "mm", "water", "area_ha"),
    ("Produits organiques épandus", "t/ha", "organic_t", "area_ha"),
    ("Azote organique", "kg N/ha", "organic_n", "area_ha"),
    ("Azote minéral", "kg N/ha", "mineral_n", "area_ha"),
    ("Dont avec inhibiteur de nitrification", "kg N/ha", "inhibited_n", "area_ha"),
    ("Dont enfoui", "kg N/ha", "buried_n", "area_ha"),
    ("Combustibles", "L/ha", "fuel_l", "fuel_ha"),
)
_COMPARED = (
    *(Column("indicator", "Indicateur"), Column("unit", "Unité")),
    *(amount(name, label, 1) for name, label in (*_PERIODS.items(), ("change", "Évolution"))),
)
_TITLE = "Indicateurs de suivi des leviers (annexe 24)"
_NOTE = "Moyennes annuelles de chaque période. Une référence générique ou semi-générique prend des valeurs régionales."


def _system_years(stored: Stored) -> pl.DataFrame:
    area, role, n = pl.col("area_ha"), pl.col("role"), pl.col("n_kg")
    leys = stored.factors("crop_profiles").filter("ley")["crop"].implode()
    grown = (
        stored.intermediate("plots")
        .group_by(_SYSTEM_YEAR)
        .agg(
            *(area.filter(role == each).sum().alias(f"{each}_ha") for each in ("cover", "catch")),
            *(
                (area * pl.col("dry_t_ha")).filter(role == each).sum().alias(f"{each}_t")
                for each in ("main", "cover", "catch")
            ),
            ley_ha=area.filter(role == "main", pl.col("crop").is_in(leys)).sum(),
            exported_ha=(area * pl.col("exported_frac")).filter(role == "main").sum(),
            water=(area * pl.col("irrigation_mm")).sum(),
        )
    )
    mineral = (
        stored.intermediate("mineral_doses")
        .group_by(_SYSTEM_YEAR)
        .agg(
            mineral_n=n.sum(),
            inhibited_n=n.filter(pl.col("uninhibited_n_kg") < n).sum(),
            buried_n=n.filter("buried").sum(),
        )
    )
    organic = (
        stored.intermediate("organic_doses")
        .group_by(_SYSTEM_YEAR)
        .agg(organic_t=pl.col("product_t").sum(), organic_n=n.sum())
    )
    rows = stored.intermediate("system_areas").select(*_SYSTEM_YEAR, "period", "area_ha")
    for part in (grown, mineral, organic):
        rows = rows.join(part, on=_SYSTEM_YEAR, how="left")
    # A counted year of a computed farm is complete, so one without rows had no application.
    return rows.with_columns(pl.col(pl.Float64).fill_null(0)).sort(_SYSTEM_YEAR)


def _yearly_means(stored: Stored) -> pl.DataFrame:
    """By farm and period. Systems are averaged first, since they may not have the same years."""
    numbers = pl.col(pl.Float64)
    systems = stored.once(_system_years).group_by("farm_id", "system_id", "period").agg(numbers.mean())
    burnt = stored.intermediate("fuel_uses").group_by("farm_id", "year").agg(fuel_l=pl.col("burnt_l").sum())
    fuel = stored.intermediate("fuel_years").join(burnt, on=["farm_id", "year"], how="left")
    fuel = fuel.group_by("farm_id", "period").agg(pl.col("fuel_l").fill_null(0).mean(), fuel_ha=pl.mean("area_ha"))
    return systems.group_by("farm_id", "period").agg(numbers.sum()).join(fuel, on=["farm_id", "period"], how="left")


def _ratio(over: pl.Expr, under: pl.Expr | None) -> pl.Expr:
    return over if under is None else pl.when(under > 0).then(over / under)


def _compared(means: pl.DataFrame) -> pl.DataFrame:
    """A row per `farm_id` and indicator, but for those that are nil in both periods."""

    def value(over: str, under: str | None, period: str) -> pl.Expr:
        in_period = pl.col("period") == period
        return _ratio(pl.col(over).filter(in_period).sum(), pl.col(under).filter(in_period).sum() if under else None)

    rows = pl.concat(
        means.group_by("farm_id")
        .agg(value(over, under, period).alias(period) for period in _PERIODS)
        .with_columns(indicator=pl.lit(label), unit=pl.lit(unit))
        for label, unit, over, under in _INDICATORS
    )
    used = rows.filter(pl.any_horizontal(pl.col(*_PERIODS) > 0))
    return used.with_columns(change=pl.col("project") - pl.col("reference"))


def of_project(stored: Stored) -> Table:
    rows = _compared(stored.once(_yearly_means).with_columns(farm_id=pl.lit("")))
    note = f"{_NOTE} Toutes les exploitations calculées par glane, pondérées par leur surface."
    return table_of(_TITLE, rows, _COMPARED, note, "Leviers du projet")


def _per_period(stored: Stored, rows: pl.DataFrame, by: list[str], **sums: pl.Expr) -> pl.DataFrame:
    """Yearly means of `sums`, as `<name>_reference` and `<name>_project`."""
    system = ["farm_id", "system_id", "period"]
    years = stored.once(_system_years).group_by(system).len("years")
    means = (
        (value / pl.col("years")).filter(period=period).sum().alias(f"{name}_{period}")
        for name, value in sums.items()
        for period in _PERIODS
    )
    return rows.join(years, on=system).group_by("farm_id", *by).agg(means).sort("farm_id", *by)


def _both(name: str, label: str, unit: str) -> list[Column]:
    return [amount(f"{name}_{each}", f"{label}, {word.lower()}", 1, unit) for each, word in _PERIODS.items()]


def _with_typed(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """Add `typed`, which is blank where nothing else was typed. The run may be older than that column."""
    return rows.with_columns(typed=pl.col(name).cast(pl.String).fill_null("") if name in rows else pl.lit(""))


def _crops(stored: Stored) -> Listing:
    area = pl.col("area_ha")
    plots = _with_typed(stored.intermediate("plots"), "typed_crop")
    rows = _per_period(stored, plots, ["role", "crop"], ha=area, t=area * pl.col("dry_t_ha"))
    renamed = plots.filter(pl.col("typed") != "")
    names = renamed.group_by("farm_id", "role", "crop").agg(pl.col("typed").unique().sort().str.join(" ; "))
    rows = rows.join(names, on=["farm_id", "role", "crop"], how="left", maintain_order="left")
    rows = rows.with_columns(_ratio(pl.col(f"t_{each}"), pl.col(f"ha_{each}")).alias(f"t_{each}") for each in _PERIODS)
    rows = in_french(rows.sort(pl.col("role") != "main", maintain_order=True), stored.contracts["crops"].fields)
    columns = (Column("crop", "Culture"), _TYPED, Column("role", "Type"), *_both("ha", "Surface", "ha"))
    note = "Moyennes annuelles, légumineuses comprises. Pour un couvert, le rendement est sa biomasse aérienne."
    return Listing("Assolement", "Assolement", rows, (*columns, *_both("t", "Rendement", "t MS/ha")), note, "sheet")


def _products(stored: Stored) -> Listing:
    organic = in_french(stored.intermediate("organic_doses"), stored.contracts["organic_applications"].fields)
    organic = organic.with_columns(way=pl.concat_str("equipment", "incorporation", separator=", ", ignore_nulls=True))
    mineral = stored.intermediate("mineral_doses").with_columns(
        product_t=pl.col("product_kg") / 1000, way=pl.when("buried").then(pl.lit("enfoui")).otherwise(pl.lit(""))
    )
    sums = {"t": pl.col("product_t"), "n": pl.col("n_kg")}
    rows = pl.concat(
        _per_period(stored, _with_typed(each, "typed_product"), ["product", "typed", "way"], **sums)
        for each in (mineral, organic)
    ).with_columns(pl.col("typed").replace("", None))
    columns = (Column("product", "Produit"), _TYPED, Column("way", "Mode d’apport"), *_both("t", "Produit", "t/an"))
    return Listing("Fertilisants", "Fertilisants", rows, (*columns, *_both("n", "Azote", "kg/an")), project="sheet")


def listings(stored: Stored) -> list[Listing]:
    own = [each for each in _INDICATORS if each[2] != "fuel_l"]
    yearly = stored.once(_system_years).select(
        *_SYSTEM_YEAR,
        labelled("period", _PERIODS),
        *(_ratio(pl.col(over), pl.col(under) if under else None).alias(over) for *_, over, under in own),
    )
    columns = (
        SYSTEM,
        YEAR,
        Column("period", "Période"),
        *(amount(over, label, 1, unit) for label, unit, over, _ in own),
    )
    return [
        Listing(_TITLE, "Leviers", _compared(stored.once(_yearly_means)), _COMPARED, _NOTE, "sheet"),
        _crops(stored),
        _products(stored),
        Listing("Indicateurs par système et par année", "Leviers par année", yearly, columns, "", "sheet", "sheet"),
    ]
