"""What ingestion left in a project's folder, read back as a method takes it."""

import polars as pl

from contracts.factors import Factors
from contracts.method import Method
from contracts.pac import PAC_PARCELS
from contracts.tables import Table
from flows.ingest.overrides import factor_tables
from warehouse.store import ProjectFolder


def stored_inputs(folder: ProjectFolder, method: Method, partition: int) -> dict[str, pl.DataFrame]:
    def read(table: Table) -> pl.DataFrame:
        if folder.holds_none("inputs", table.name, partition, (none := table.empty()).schema):
            return none
        return folder.read("inputs", table.name, partition).rechunk()

    return {table.name: read(table) for table in (*method.inputs.values(), PAC_PARCELS)}


def stored_factors(folder: ProjectFolder, method: Method) -> Factors:
    declared = {each.name: each for each in factor_tables(method)}
    return Factors(method.name, declared, {name: folder.read("factors", name) for name in declared})
