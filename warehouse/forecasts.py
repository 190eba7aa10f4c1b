"""Stored forecasts, apart from the runs: `forecasts/<project>/<forecast_id>/`. See docs/store.md."""

from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from _glane.contracts.errors import warn
from _glane.contracts.forecast import TABLES
from _glane.warehouse.receipts import Receipt
from _glane.warehouse.runs import FOREIGN_FILES
from _glane.warehouse.store import Damaged, Folder, Store, scan


class ForecastFolder(Folder):
    """One project's forecast, stored or still being written."""

    @property
    def forecast_id(self) -> str:
        return self.path.name

    @property
    def whole(self) -> bool:
        """One of a later format is refused."""
        try:
            if self.manifest()["store_format"] > 1:
                return self.receipt.is_whole(self.forecast_id)
            for path in filter(Path.exists, (self.table_path(each.name) for each in TABLES)):
                scan([path]).collect_schema()
        except (Damaged, OSError, pl.exceptions.PolarsError):
            return False
        return True

    @property
    def receipt(self) -> Receipt:
        return Receipt(self, "forecast")

    def table_path(self, name: str) -> Path:
        return self.path / f"{name}.parquet"

    def table(self, name: str) -> pl.DataFrame:
        return scan([self.table_path(name)]).drop("project_id").collect()

    def inputs(self, position: int) -> Path:
        """Where a scenario's input tables are. Scenarios count from 1, in the manifest's order."""
        return self.path / "inputs" / str(position)


def _last(store: Store, project_id: str) -> ForecastFolder | None:
    paths = sorted((store.root / "forecasts" / project_id).glob(f"{'[0-9]' * 6}-*Z/"))
    return ForecastFolder(paths[-1]) if paths else None


def _every_last(store: Store) -> list[ForecastFolder]:
    lasts = [last for path in sorted(store.root.glob("forecasts/*/")) if (last := _last(store, path.name))]
    copies = [each for each in lasts if each.whole and each.manifest()["settings"]["id"] != each.path.parent.name]
    warn(FOREIGN_FILES, [each.path.parent for each in copies])
    return [each for each in lasts if each not in copies]


def latest(store: Store, project_id: str) -> ForecastFolder | None:
    """None too if it is damaged: an earlier one does not stand for it, and it stops no run."""
    return last if (last := _last(store, project_id)) and last.whole else None


def every_latest(store: Store) -> list[ForecastFolder]:
    return [each for each in _every_last(store) if each.whole]


def damaged_forecasts(store: Store) -> list[Path]:
    return [each.path for each in _every_last(store) if not each.whole]


def staged(store: Store, project_id: str) -> ForecastFolder:
    """For the holder of the lock: a new forecast's folder, which `keep` then moves into the store."""
    last = _last(store, project_id)
    number = int(last.forecast_id.split("-")[0]) + 1 if last else 1
    path = store.scratch / "forecasts" / project_id / f"{number:06}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    path.mkdir(parents=True)
    return ForecastFolder(path)


def keep(store: Store, folder: ForecastFolder) -> ForecastFolder:
    tables = (folder.table_path(each.name) for each in TABLES)
    folder.receipt.write(folder.forecast_id, [folder.manifest_path, *tables])
    target = store.root / folder.path.relative_to(store.scratch)
    target.parent.mkdir(parents=True, exist_ok=True)
    return ForecastFolder(folder.path.rename(target))
