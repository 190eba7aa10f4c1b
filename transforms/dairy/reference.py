"""The reference of each calendar month: generic (4.2), specific (4.1) or that of a renewal (7.2)."""

import polars as pl

from _glane.contracts.findings import error, warning
from _glane.contracts.trail import Quantity, factor, rows
from _glane.transforms.calculation import Calculation
from _glane.transforms.formulas import FormulaTable, same

UNDECIDED = error(
    "no_generic_system",
    "The decision tree leaves systems {systems} open. Give department, winter_maize_silage and summer_grazing_pct, "
    "or generic_system.",
    "L’arbre de décision laisse le choix entre les scénarios {systems}. Indiquez le département, l’ensilage de maïs en "
    "hiver et la part de pâturage en été, ou le scénario générique.",
)
CONTRADICTED = error(
    "contradicts_tree",
    "The decision tree gives {systems} for this farm. Correct generic_system or the tree's inputs.",
    "L’arbre de décision donne {systems} pour cette exploitation. Corrigez le scénario générique ou ses données.",
)
FRACTION = warning(
    "unusual_value",
    "summer_grazing_pct runs to 100, and is read as {summer_grazing_pct} %. Check that it is not a fraction.",
    "La part de pâturage va jusqu’à 100, et est lue comme {summer_grazing_pct} %. "
    "Vérifiez qu’il ne s’agit pas d’une fraction.",
)

SYSTEMS = FormulaTable(
    "systems", "A row per farm with a generic reference.", (), carries=("department", "zone", "winter_maize_silage")
)
_TREE = (
    rows("farms", "generic_system", "department", "winter_maize_silage", "summer_grazing_pct"),
    factor("dairy_zones", "zone"),
    factor("dairy_tree", "grazing_threshold_pct", "system_above", "system_otherwise"),
)
SYSTEMS.given(
    Quantity("system", None, "Number of the generic reference.", _TREE, "annex 1, f", label="Scénario générique")
)

REFERENCE_MONTHS = FormulaTable("reference_months", "A row per calendar month of the reference.", ("calendar_month",))
REFERENCE_MONTHS.lookup(
    "generic_system", None, "The generic reference.", rows("systems", "system"), label="Scénario générique"
)
for _name, _column, _unit, _doc, _label in (
    ("reference_g_per_l", "ch4_g_per_l", "g/L", "Methane per litre", "Méthane par litre en référence"),
    ("reference_share_pct", "share_pct", "%", "Acids up to C16", "Part des AG ≤ C16 en référence"),
):
    REFERENCE_MONTHS.total(
        _name,
        _unit,
        f"{_doc}: the printed table, or the mean of that calendar month in the farm's reference period.",
        factor(
            "dairy_generic_months", _column, on=same("generic_system", "calendar_month"), when={"reference": "generic"}
        ),
        rows(
            "herd_months",
            _column,
            when={"reference": ("specific", "renewal")},
            where={"period": "reference", "measured": True},
        ),
        how="mean",
        empty=None,
        equation="4.1, 4.2, 7.2",
        label=_label,
    )


def generic_systems(tables: Calculation, farms: pl.DataFrame) -> list[pl.DataFrame]:
    """The `system` of each farm with a generic reference (annex 1, f). A blank input leaves both branches open."""
    farms = (
        farms.filter(reference="generic")
        .join(tables.factors.table("dairy_zones"), on="department", how="left")
        .with_columns(zone=pl.when(pl.col("department").is_not_null()).then(pl.col("zone").fill_null("other")))
    )
    above = pl.col("summer_grazing_pct") > pl.col("grazing_threshold_pct")
    leaves = (
        farms.select("farm_id", "zone", "winter_maize_silage", "summer_grazing_pct")
        .join(tables.factors.table("dairy_tree"), how="cross", suffix="_leaf")
        .filter((pl.col(name) == pl.col(f"{name}_leaf")).fill_null(True) for name in ("zone", "winter_maize_silage"))
        .select(
            "farm_id",
            high=pl.when(above.fill_null(True)).then("system_above"),
            low=pl.when(~above.fill_null(False)).then("system_otherwise"),
        )
        .unpivot(index="farm_id")
        .group_by("farm_id")
        .agg(systems=pl.col("value").drop_nulls().unique().sort())
    )
    declared, systems = pl.col("generic_system"), pl.col("systems")
    farms = farms.join(leaves, on="farm_id", how="left").with_columns(
        system=pl.coalesce(declared, pl.when(systems.list.len() == 1).then(systems.list.first()))
    )
    tables.fill(SYSTEMS, farms)
    return [
        FRACTION.at(farms.filter(pl.col("summer_grazing_pct").is_between(0, 1, closed="right")), "summer_grazing_pct"),
        UNDECIDED.at(farms.filter(pl.col("system").is_null()), "generic_system"),
        CONTRADICTED.at(farms.filter(declared.is_not_null(), ~systems.list.contains(declared)), "generic_system"),
    ]


def references(tables: Calculation) -> pl.DataFrame:
    """The calendar months that a farm's printed table has, or that it measured."""
    key = ("farm_id", "reference", "calendar_month")
    printed = tables["systems"].join(
        tables.factors.table("dairy_generic_months"), left_on="system", right_on="generic_system"
    )
    own = tables["herd_months"].filter("measured", period="reference")
    return tables.fill(REFERENCE_MONTHS, pl.concat([printed.select(key), own.select(key).unique(maintain_order=True)]))
