"""The yearly declaration of a pig farm's air emissions (CITEPA, August 2018). It gives no credits."""

import polars as pl

from _glane.contracts import pig_air
from _glane.contracts.calendar import Event
from _glane.contracts.factors import Factors
from _glane.contracts.findings import PLACE
from _glane.contracts.method import Method, Result
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.calculation import Calculation
from _glane.transforms.deadlines import yearly
from _glane.transforms.manure import bad_shares, checked_chain
from _glane.transforms.pig_air import checks
from _glane.transforms.pig_air.housing import CLIMATES, HOUSING
from _glane.transforms.pig_air.limits import BUILDING_LIMITS, PLACE_LIMITS
from _glane.transforms.pig_air.spreading import FIELDS, FROM_STORE
from _glane.transforms.pig_air.standard import with_standard
from _glane.transforms.pig_air.storage import STORES
from _glane.transforms.pig_air.totals import EMISSIONS, PUBLISHED, SUMS
from _glane.transforms.pig_air.treatment import CHAIN, PITS, TREATMENTS

_YEAR = ["farm_id", "year"]
_FLOWS = CHAIN.flows(TREATMENTS)


def compute(frames: Frames, factors: Factors, settings: Settings) -> Result:
    frames, on_years = checks.in_period(frames, settings)
    units, routes, on_chain = checked_chain(frames, factors.table("pig_air_techniques"))
    on_shares = bad_shares(frames["spreading"], [*_YEAR, "store"], "store")
    herd, units, routes, spreading = with_standard(_herd(frames, factors), units, routes, frames["spreading"], factors)

    tables = Calculation(frames, factors)
    tables.fill(CLIMATES, _with_regions(frames["farms"], factors))
    housing = tables.fill(HOUSING, herd)
    CHAIN.walk(tables, _FLOWS, (PITS, TREATMENTS, STORES), units, routes)
    lines = spreading.rename({"store": "unit"})
    tables.fill(FIELDS, tables["stores"].select("farm_id", *FROM_STORE).join(lines, on=[*_YEAR, "basis", "unit"]))
    _limits(tables, housing)
    years = housing.select(*_YEAR, "basis").unique()
    tables.fill(SUMS, years)
    emissions = tables.fill(EMISSIONS, years)

    published = pl.concat(
        emissions.select(*_YEAR, "basis", gas=pl.lit(gas), source=pl.lit(source), kg=f"{gas.lower()}_{source}_kg")
        for gas, sources in PUBLISHED.items()
        for source in sources
    )
    return Result(
        farms=years.select("farm_id", provisional=False).unique(),
        intermediates=tables.frames,
        findings=[
            *(*on_years, *on_chain, on_shares, *checks.on_inputs(frames, factors)),
            *(*tables.findings, *checks.on_results(tables)),
        ],
        published={"air_emissions": published},
    )


def _with_regions(farms: pl.DataFrame, factors: Factors) -> pl.DataFrame:
    regions = dict(factors.table("pig_air_departments").rows())
    usual = pl.col("department").replace_strict(regions, default=None, return_dtype=pl.String)
    return farms.with_columns(pl.col("region").fill_null(usual), own_region=pl.col("region").is_not_null())


def _herd(frames: Frames, factors: Factors) -> pl.DataFrame:
    """A row per building and category. A farm with sows takes the defaults of a farrow-to-finish farm."""
    has_sows = ((pl.col("role") == "sow") & (pl.col("places") > 0)).any().over(_YEAR)
    return (
        frames["buildings"]
        .join(frames["places"].drop(PLACE), on=[*_YEAR, "building"])
        .join(factors.table("pig_air_floors"), on="floor", how="left")
        .join(factors.table("pig_air_categories").select("category", "role"), on="category", how="left")
        .with_columns(farm_type=pl.when(has_sows).then(pl.lit("breeder")).otherwise(pl.lit("finisher")))
    )


def _limits(tables: Calculation, housing: pl.DataFrame) -> None:
    building = [*_YEAR, "building"]
    housed = housing.filter(pl.col("places") > 0, basis="actual").select(
        *(*building, "basis", "category", "role", "places", "piglet_exit_weight_kg"),
        pl.col("limit_type").fill_null("generic"),
        piglets_apart=(pl.col("role") == "piglet") & ~(pl.col("role") == "production").any().over(building),
    )
    per_category = tables.fill(PLACE_LIMITS, housed)
    tables.fill(BUILDING_LIMITS, per_category.select(*building, "basis", "animals", "limit_type").unique())


_TABLES = (CLIMATES, HOUSING, PITS, TREATMENTS, STORES, FIELDS, PLACE_LIMITS, BUILDING_LIMITS, SUMS, EMISSIONS)

METHOD = Method(
    name="pig_air",
    title="Yearly air emissions of a pig farm (CITEPA, August 2018)",
    tables=pig_air.TABLES,
    factor_tables=pig_air.FACTOR_TABLES,
    compute=compute,
    intermediates=tuple(table.intermediate for table in (_FLOWS, *_TABLES)),
    sampling="none",
    # The guide sets no deadline.
    calendar=yearly(
        Event("project", "Années à déclarer", "years to declare", ""),
        tuple(each for each in pig_air.TABLES if each.name in ("buildings", "places", "spreading")),
    ),
)
