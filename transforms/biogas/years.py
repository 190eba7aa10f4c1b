"""Which years and deliveries of a plant count."""

import polars as pl

from _glane.contracts.findings import error
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.transforms.periods import OUTSIDE_PERIOD, counted_years, with_start

YEAR_KEY = ["farm_id", "year"]

INCOMPLETE_YEAR = error(
    "incomplete_year",
    "{table} has no row for {year}, which other tables cover. Add it, or set `closed` to the last complete year.",
    "La table {table} n’a aucune ligne pour {year}, que d’autres tables couvrent. Complétez-la, ou indiquez la "
    "dernière année complète sous « closed ».",
)


def counted(frames: Frames, settings: Settings) -> tuple[pl.DataFrame, Frames, list[pl.DataFrame]]:
    """The plants with their period, the rows of their counted years, and findings.

    A delivery of a counted year is kept even if it is not `inside` the period, since it tells what share of the
    year's figures counts.
    """
    end = pl.min_horizontal("end", pl.lit(settings.options["end"], pl.Date))
    farms, early = with_start(frames["farms"].with_columns(end=end), settings)
    farms = farms.with_columns(first_year=pl.col("start").dt.year(), final_year=pl.col("end").dt.year())
    day = pl.col("delivered_on")
    rows = {
        "plant_years": frames["plant_years"],
        "supplier_manure": frames["supplier_manure"],
        "deliveries": frames["deliveries"]
        .join(farms.select("farm_id", "start", "end"), on="farm_id")
        .with_columns(year=day.dt.year(), inside=(day >= pl.col("start")) & (day <= pl.col("end")).fill_null(True)),
    }
    data = pl.concat(frame.select(YEAR_KEY).unique() for frame in rows.values()).unique()
    farms, findings = counted_years(farms, data, settings.closed, "plant_years")
    years = data.join(farms, on="farm_id").filter(pl.col("year").is_between("first_year", "last_year")).select(YEAR_KEY)

    kept = {name: frame.join(years, on=YEAR_KEY, how="semi") for name, frame in rows.items()}
    for name, frame in rows.items():
        field = "delivered_on" if name == "deliveries" else "year"
        findings += [
            OUTSIDE_PERIOD.at(frame.join(years, on=YEAR_KEY, how="anti"), field),
            INCOMPLETE_YEAR.at(years.join(frame, on=YEAR_KEY, how="anti"), "year", table=name),
        ]
    findings.append(OUTSIDE_PERIOD.at(kept["deliveries"].filter(~pl.col("inside")), "delivered_on"))
    return farms, kept, [early, *findings]
