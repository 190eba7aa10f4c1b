"""One project of a stored run. Reports read nothing else: no input file, and not glane.toml."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Any, TypeVar, cast

import polars as pl

from _glane.contracts import audit_tables, doubts, french, outputs
from _glane.contracts.conform import padded
from _glane.contracts.factors import first_aliases
from _glane.contracts.method import Method
from _glane.contracts.tables import Table
from _glane.flows.reports import forecast_years
from _glane.flows.reports.vocabulary import Vocabulary
from _glane.transforms import get_method
from _glane.warehouse import forecasts
from _glane.warehouse.store import RunFolder, Store, read_json

T = TypeVar("T")
Record = Mapping[str, Any]
# The results that a run may have been stored without.
_OPTIONAL = {table.name: table for table in (*audit_tables.RESULTS, *doubts.FROM_SQL, outputs.REFERENCE_SUMMARIES)}
# Where a bundle holds the forecast that its reports quote.
FORECAST, FORECAST_EFFECTS = "quoted/forecast.parquet", "quoted/forecast_stand_in_effects.parquet"
FORECAST_COLUMNS = pl.Schema(
    {"farm_id": pl.String(), "year": pl.Int32(), "forecast_tco2e": pl.Float64()}
    | {"scenario": pl.String(), "started_at": pl.String()}
)


@dataclass(frozen=True, eq=False)
class Stored:
    store: Store
    run: RunFolder
    project_id: str
    # If given, every table holds these farms only.
    only: Sequence[str] | None = None
    # What it was narrowed from.
    _wider: "Stored | None" = field(default=None, kw_only=True)
    _frames: dict[tuple[str, str], pl.DataFrame] = field(default_factory=dict, init=False)
    _records: dict[str, dict[str, list[Record]]] = field(default_factory=dict, init=False)
    _derived: dict[object, Any] = field(default_factory=dict, init=False)

    def narrowed(self, farm_ids: Sequence[str]) -> "Stored":
        return Stored(self.store, self.run, self.project_id, farm_ids, _wider=self)

    @property
    def whole(self) -> "Stored":
        """Before it was narrowed, for what is worked out once for all farms."""
        return self._wider or self

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return self.run.manifest()

    @cached_property
    def record(self) -> dict[str, Any]:
        """The project's part of the manifest."""
        return self.run.entry(self.project_id)

    @property
    def settings(self) -> Mapping[str, Any]:
        return dict(self.record["settings"])

    @property
    def name(self) -> str:
        return str(self.settings.get("name") or f"Projet {self.project_id}")

    @property
    def start(self) -> date:
        return date.fromisoformat(self.settings["start"])

    @property
    def dated(self) -> datetime:
        return french.paris(self.manifest["started_at"])

    @property
    def today(self) -> date:
        """The day of the run, so that a report does not depend on when it is written."""
        return self.dated.date()

    @cached_property
    def trail(self) -> dict[str, Any]:
        return dict(read_json(self.run.project(self.project_id).trail_path))

    @property
    def credits(self) -> bool:
        return bool(self.trail["terms"])

    @property
    def method(self) -> Method:
        """For its French names and its rules of audit. No number comes from it."""
        return get_method(self.record["method"])

    @cached_property
    def words(self) -> Vocabulary:
        return Vocabulary(self.method)

    @cached_property
    def contracts(self) -> dict[str, Table]:
        """The input tables that the run stored."""
        return {name: table for name, table in self.method.inputs.items() if name in self.trail["inputs"]}

    @cached_property
    def totals(self) -> dict[str, Any]:
        return self.result("collective_totals").row(0, named=True)

    @cached_property
    def farms(self) -> pl.DataFrame:
        """`farm_reductions`, with `rebates_tco2e` and `ineligible_tco2e`, which lead from gross to certifiable."""
        taken = self.result("rebates").group_by("farm_id").agg(rebates_tco2e=pl.col("tco2e").sum())
        computed, ineligible = pl.col("status") != "rejected", pl.col("status") == "ineligible"
        return (
            self.result("farm_reductions")
            .join(taken, on="farm_id", how="left")
            .with_columns(
                rebates_tco2e=pl.when(computed).then(pl.col("rebates_tco2e").fill_null(0)),
                ineligible_tco2e=pl.when(ineligible).then("gross_tco2e").when(computed).then(0.0),
            )
            .sort("farm_id")
        )

    @cached_property
    def computed(self) -> pl.DataFrame:
        """The farms that are not rejected."""
        return self.farms.filter(pl.col("status") != "rejected")

    def _read(self, layer: str, name: str) -> pl.DataFrame:
        if (layer, name) not in self._frames:
            read = self.whole._frames.get((layer, name))
            rows = self._scan(layer, name) if read is None else read.lazy()
            if self.only is not None and "farm_id" in rows.collect_schema():
                rows = rows.filter(pl.col("farm_id").is_in(list(self.only)))
            self._frames[layer, name] = rows.collect()
        return self._frames[layer, name]

    def _scan(self, layer: str, name: str) -> pl.LazyFrame:
        if layer != "results":
            return self.run.project(self.project_id).scan(layer, name)
        if name in _OPTIONAL and not self.run.result_path(name).exists():
            return _OPTIONAL[name].dtypes.to_frame().lazy()
        rows = self.run.result(name).filter(project_id=self.project_id).drop("project_id")
        if name not in (outputs.FARM_REDUCTIONS.name, outputs.COLLECTIVE_TOTALS.name):
            return rows
        # The run may be older than these. All its tonnes are emission reductions if the method stores no carbon.
        stores, unknown = any(term.sequesters for term in self.method.terms), pl.lit(None, pl.Float64)
        later = {
            "in_doubt_tco2e": unknown,
            "sequestration_tco2e": unknown if stores else pl.lit(0.0),
            "emission_reductions_tco2e": unknown if stores else pl.col("certifiable_tco2e"),
        }
        return rows.with_columns(
            value.alias(name) for name, value in later.items() if name not in rows.collect_schema()
        )

    def result(self, name: str) -> pl.DataFrame:
        return self._read("results", name)

    def of(self, farm_id: str, name: str) -> list[Record]:
        """One farm's rows of a result."""
        if name not in self._records:
            rows = self.farms if name == outputs.FARM_REDUCTIONS.name else self.result(name)
            self._records[name] = dict(rows.rows_by_key("farm_id", named=True, include_key=True))
        return self._records[name].get(farm_id, [])

    def farm(self, farm_id: str) -> Record:
        return self.of(farm_id, outputs.FARM_REDUCTIONS.name)[0]

    def input(self, name: str) -> pl.DataFrame:
        """As it was read, the rows of rejected farms included."""
        return padded(self._read("inputs", name), self.contracts[name].dtypes)  # The run may be older than a column.

    def factors(self, name: str) -> pl.DataFrame:
        return self._read("factors", name)

    @property
    def factor_values(self) -> pl.DataFrame:
        return self._read("outputs", outputs.FACTORS_USED.name)

    @cached_property
    def stand_in_effects(self) -> pl.DataFrame:
        """Empty until `glane sensitivity` has varied them."""
        table = outputs.STAND_IN_EFFECTS
        files = self.run.project(self.project_id).files("outputs", table.name)
        return self._read("outputs", table.name) if files else table.dtypes.to_frame()

    @cached_property
    def forecast(self) -> pl.DataFrame:
        """What the retained scenario of the last forecast expects by farm and year. Empty if it plans no lever."""
        if (folder := forecasts.latest(self.store, self.project_id)) is None:
            return self._quoted(FORECAST, FORECAST_COLUMNS)
        scenario = folder.table("scenarios").filter("retained")["scenario"].item()
        if folder.table("levers").filter(scenario=scenario).drop_nulls("start_year").is_empty():
            return FORECAST_COLUMNS.to_frame()
        expected = forecast_years.expected(folder, scenario)
        rows = self.farms.select("farm_id").join(expected, on="farm_id", how="left").sort("farm_id", "year")
        return rows.with_columns(scenario=pl.lit(scenario), started_at=pl.lit(folder.manifest()["started_at"]))

    @cached_property
    def forecast_effects(self) -> pl.DataFrame:
        """The effects of stand-ins on the last forecast, if it varied them."""
        folder, table = forecasts.latest(self.store, self.project_id), outputs.STAND_IN_EFFECTS
        return folder.table(table.name) if folder else self._quoted(FORECAST_EFFECTS, table.dtypes)

    def _quoted(self, name: str, schema: pl.Schema) -> pl.DataFrame:
        """An earlier release's bundle has no `year` in its forecast."""
        path = self.store.root.parent / name
        return padded(pl.read_parquet(path.read_bytes()), schema) if path.is_file() else schema.to_frame()

    def french_names(self, name: str) -> dict[str, str]:
        """For a factor table with English keys: the first other name of each row."""
        return first_aliases(self.factors(name), *self.trail["factors"][name]["key"])

    def constant(self, name: str) -> float:
        return float(self.factors(f"{self.record['method']}_constants").filter(name=name)["value"].item())

    def intermediate(self, name: str) -> pl.DataFrame:
        """Without rejected farms, whose values mean nothing."""
        return self._read("intermediates", name).join(self.computed, on="farm_id", how="semi")

    def once(self, derive: "Callable[[Stored], T]") -> T:
        """`derive(self)`, computed on first use."""
        if derive not in self._derived:
            self._derived[derive] = derive(self)
        return cast(T, self._derived[derive])

    def labels(self, kind: str) -> dict[str, str]:
        """The French names of the `terms`, `rebates` or `criteria`, in the method's order."""
        return {name: each["label"] for name, each in self.trail[kind].items()}
