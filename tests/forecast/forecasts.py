"""Forecasts a one-project workspace, and runs a forecast's own years as inputs."""

import shutil
import tempfile
from pathlib import Path

import polars as pl

from _glane.factors import shipped
from _glane.flows.ingest.overrides import factor_tables
from _glane.transforms import get_method
from glane import simulate
from tests import harness
from tests.arable.farms import GAIN, NITRATE, NITRATE_N, REFERENCE, WHEAT, steady

# What the plain farm gains with ammonium nitrate made at 3.785 for 3.97, or with N2O at 273 for 265.
CLEANER = GAIN * (3.785 - 3.97) / NITRATE_N
WARMER = GAIN * (NITRATE_N - 3.97) * (273 / 265 - 1) / NITRATE_N
UPSTREAM = {"key": NITRATE, "factor": "kgco2e_per_kg_n"}


def ends(effects, **which):
    return effects.filter(**which).select("at_low_tco2e", "at_high_tco2e").row(0)


def write_plan(root, **tables):
    """Each table is its rows, or the bytes of a workbook."""
    (folder := root / "plans" / harness.PROJECT).mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        if isinstance(rows, bytes):
            (folder / f"{name}.xlsx").write_bytes(rows)
        elif rows:
            (folder / f"{name}.csv").write_bytes(harness.as_bytes(rows))
    return root


def official_wheat():
    """The shipped wheat as a user's own row, which spares a sensitivity the computation of its three stand-ins."""
    table = next(each for each in factor_tables(get_method("arable")) if each.name == "crops")
    row = shipped(table).filter(crop=WHEAT).select(*table.key_names, *(each.name for each in table.values))
    return {"crops": row.with_columns(source=pl.lit("Made up"))}


class Forecast:
    def __init__(self, method, tables, plan, settings="start = 2021-01-01", factors=None, beside=None, **options):
        """`beside` holds the other tables of the plan's folder, such as the budget."""
        self.scratch = tempfile.TemporaryDirectory()
        self.root = harness.write(Path(self.scratch.name) / "forecast", method, tables, settings, factors)
        write_plan(self.root, plan=plan, **beside or {})
        (self.made,) = simulate(self.root, **{"stand_ins": False, "reports": False} | options)

    def table(self, name, /, **equal):
        return self.made.tables[name].filter(**equal) if equal else self.made.tables[name]

    def farm(self, farm_id, **equal):
        return self.table("farms", farm_id=farm_id, **equal).row(0, named=True)

    def terms(self, farm_id):
        """The terms that are not nil."""
        assert self.farm(farm_id)["status"] != "rejected", self.table("findings", farm_id=farm_id)["message"].to_list()
        sums = self.table("reduction_terms", farm_id=farm_id).group_by("term").agg(pl.col("gross_tco2e").sum())
        return {term: tonnes for term, tonnes in sums.rows() if abs(tonnes) > 1e-6}

    def parts(self, farm_id, column="gross_tco2e", **equal):
        return dict(self.table("levers", farm_id=farm_id, **equal).select("lever", column).rows())

    def codes(self, farm_id):
        return set(self.table("findings", farm_id=farm_id)["code"])

    def fed_back(self, *scenarios):
        """What `glane run` makes of the scenarios' input files. In the one run, farm F of scenario a is `Fa`."""
        root = Path(tempfile.mkdtemp(dir=self.scratch.name))
        shutil.copy(self.root / "glane.toml", root)
        if (self.root / "factors").exists():
            shutil.copytree(self.root / "factors", root / "factors")
        for scenario in scenarios:
            folder = shutil.copytree(self.made.inputs[scenario], root / "inputs" / harness.PROJECT / scenario)
            # Two pig farms may not share a site.
            own = pl.col("farm_id") + scenario, pl.col("^sites$").list.eval(pl.element() + scenario)
            for path in folder.iterdir():
                pl.read_parquet(path.read_bytes()).with_columns(*own).write_parquet(path)
        return harness.Computed(root, doubts=False, calendar=False)


TRIPS = {"load_t": 2000 / 4, "round_trip_km": 10}
SLURRY = {"supplier_id": "S1", "animal": "pigs", "volatile_solids_pct": 5, "storage_days": 0, "methane_m3_per_t": 12.5}
BIOGAS_SETTINGS = "start = 2021-01-01\nend = 2022-12-31"


def plant(farm_id, *more, **slurry):
    rows = [{"lever": "manure", "size": 8000, **SLURRY, **TRIPS, **slurry}, {"lever": "engine", "size": 1}]
    return [{"farm_id": farm_id, **row} for row in (*rows, {"lever": "flare", "size": 0.5}, *more)]


def before(**declared):
    return steady(years=REFERENCE, **declared).simulated()
