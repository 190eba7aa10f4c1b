"""The manure chain of both pig methods: buildings, then units joined by routes that split and merge.

The chain is walked one rank of units at a time, for all farms at once. What a unit does is the method's business.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from _glane.contracts.findings import PLACE, error, warning
from _glane.contracts.pig_manure import PHASE, french
from _glane.contracts.tables import Frames
from _glane.contracts.trail import Condition, Source, rows
from _glane.transforms.calculation import Calculation
from _glane.transforms.formulas import FormulaTable, same
from _glane.transforms.sums import sum_or_null
from _glane.transforms.units import PER_CENT

PHASES = ("liquid", "solid")
FLOWS = "manure_flows"
_YEAR = ["farm_id", "year"]
# Thirds written as 33.33 pass.
_ROUNDING_PCT = 0.05

BAD_SHARES = error(
    "shares_not_100",
    "In {year}, the shares of {subject} sum to {sum_pct} %. Make them sum to 100.",
    "En {year}, les parts de {subject} totalisent {sum_pct} %. Leur somme doit valoir 100.",
)
NOWHERE = error(
    "route_to_nowhere",
    "{source} sends manure to {destination}, which is not in manure_units for {year}. Add it, or correct the name.",
    "{source} envoie des effluents vers {destination}, absent des ouvrages de {year}. Ajoutez-le ou corrigez le nom.",
)
UNKNOWN_SOURCE = error(
    "unknown_source",
    "{source} is neither a building nor a unit of {year}. Add it, or correct the name.",
    "{source} n’est ni un bâtiment ni un ouvrage de {year}. Ajoutez-le ou corrigez le nom.",
)
FROM_STORE = error(
    "route_from_store",
    "{source} is a store, where a chain ends. If manure only passes through it, make it a pit.",
    "{source} est un stockage, où la filière s’arrête. Si les effluents y transitent, déclarez une fosse de réception.",
)
NO_ROUTE = error(
    "no_route",
    "In {year}, {source} gives {phase} manure that goes nowhere. Add its rows to manure_routes.",
    "En {year}, {source} produit un effluent {phase_fr} sans destination. Ajoutez ses lignes à manure_routes.",
)
LOOP = error(
    "route_loop",
    "In {year}, the route from {source} to {destination} is part of a loop. Manure cannot come back: remove a route.",
    "En {year}, le transfert de {source} vers {destination} forme une boucle. Supprimez l’un des transferts.",
)
SAME_NAME = error(
    "ambiguous_name",
    "{unit} names both a building and a unit in {year}. Rename one of them.",
    "{unit} désigne à la fois un bâtiment et un ouvrage en {year}. Renommez l’un des deux.",
)
WRONG_KIND = error(
    "wrong_kind",
    "{unit} is declared as a {kind}, but its technique is that of a {technique_kind}. Correct one of them.",
    "La technique de {unit} ne correspond pas à son type d’ouvrage. Corrigez l’une ou l’autre.",
)
NO_PLACES = error(
    "no_places",
    "{building} has no row in places for {year}. Add its animals, with 0 places if it stood empty.",
    "{building} n’a aucune ligne dans places pour {year}. Ajoutez ses animaux, avec 0 place s’il est resté vide.",
)
LITTER = error(
    "litter",
    "{building}: litter_t is required on a litter floor, and is blank or 0 on any other. Correct it or the floor.",
    "{building} : la quantité de litière est exigée sur litière, et nulle ailleurs. Corrigez-la, ou le type de sol.",
)
IDLE_UNIT = warning(
    "idle_unit",
    "No route leads to {unit} in {year}, so it counts for nothing. Check the routes.",
    "Aucun transfert ne mène à {unit} en {year} : il ne compte pas. Vérifiez les transferts.",
)


def bad_shares(shares: pl.DataFrame, by: Sequence[str], subject: str) -> pl.DataFrame:
    """Findings where `share_pct` does not sum to 100 over `by`."""
    summed = shares.with_columns(sum_pct=sum_or_null(pl.col("share_pct")).over(by))
    off = summed.filter((pl.col("sum_pct") - PER_CENT).abs() > _ROUNDING_PCT).unique(by, keep="first")
    return BAD_SHARES.at(off.with_columns(subject=subject), "share_pct")


def share_frac(share_pct: pl.Expr, shares_pct: pl.Expr) -> pl.Expr:
    """The row's share, over the sum of the shares so that their rounding loses nothing."""
    return share_pct / shares_pct


def declare_share(table: FormulaTable, shares: Source) -> None:
    """Give a table that links `share_pct` its `share_frac`, which is 1 where `shares` does not apply."""
    table.total("shares_pct", "%", "Sum of the shares.", shares, empty=None)
    table.formula(None, when=shares.when, otherwise=1)(share_frac)


def carried(leaving: pl.Expr, share_frac: pl.Expr) -> pl.Expr:
    """The route's share of what leaves its source."""
    return leaving * share_frac


def checked_chain(frames: Frames, techniques: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, list[pl.DataFrame]]:
    """The units with the `process` of each, the routes, and the chain's faults."""
    buildings = frames["buildings"]
    units = frames["manure_units"].join(techniques.rename({"kind": "technique_kind"}), on="technique", how="left")
    routes = frames["manure_routes"]

    def joined(
        how: Literal["semi", "anti"], rows: pl.DataFrame, on: str, others: pl.DataFrame, to: str
    ) -> pl.DataFrame:
        return rows.join(others, left_on=[*_YEAR, on], right_on=[*_YEAR, to], how=how)

    from_units = joined("anti", routes, "source", buildings, "building")
    findings = [
        bad_shares(routes, [*_YEAR, "source", "phase"], "source"),
        NOWHERE.at(joined("anti", routes, "destination", units, "unit"), "destination"),
        UNKNOWN_SOURCE.at(joined("anti", from_units, "source", units, "unit"), "source"),
        FROM_STORE.at(joined("semi", from_units, "source", units.filter(kind="store"), "unit"), "source"),
        SAME_NAME.at(joined("semi", units, "unit", buildings, "building"), "unit"),
        WRONG_KIND.at(units.filter(pl.col("kind") != pl.col("technique_kind")), "technique"),
        NO_PLACES.at(joined("anti", buildings, "building", frames["places"], "building"), "building"),
        IDLE_UNIT.at(joined("anti", units, "unit", routes, "destination"), "unit"),
    ]
    return units.with_columns(process=pl.col("process").fill_null("pits")), routes, findings


@dataclass(frozen=True)
class Chain:
    """What a method follows along the routes.

    `loads` are the amounts, with their unit and description. They are kept apart by the columns in `streams`, and by
    the flag `mark`, which a unit sets in its column `leaves_<mark>`. A table that passes manure on has a column
    `<phase>_<load>` for each phase and load. `scope` is the key of one chain within a farm.
    """

    scope: tuple[str, ...]
    streams: tuple[str, ...]
    mark: str
    loads: Mapping[str, tuple[str, str]]
    # The chains that come from the user's own rows.
    declared: Condition = field(default_factory=dict)

    def table(self, name: str, doc: str, *links: Source) -> FormulaTable:
        """A table for one kind of unit, which starts with what the unit receives."""
        kept = (*self.streams, self.mark, "phase")
        table = FormulaTable(name, doc, (*self.scope, "unit", *kept), *links, subject="unit")
        for load, (unit, about) in self.loads.items():
            arriving = rows(FLOWS, load, on=same(*self.scope, *kept, destination="unit"))
            table.total(load, unit, f"{about}, on entry.", arriving)
        return table

    def flows(self, *passing: FormulaTable) -> FormulaTable:
        """The table of the flows that leave `housing`, `pits` and the tables in `passing`."""
        building = same(*self.scope, *self.streams, building="source")
        unit = same(*self.scope, *self.streams, unit="source", **{self.mark: f"was_{self.mark}"})
        origins = {"housing": building} | {table.name: unit for table in passing}
        source = same("year", "source", "phase")
        flows = FormulaTable(
            FLOWS,
            "What each route carries: its share of what leaves its source.",
            (*self.scope, "source", "phase", "destination", *self.streams, f"was_{self.mark}"),
            rows("manure_routes", "share_pct", on=source | same("destination"), when=self.declared),
            carries=("origin", self.mark),
        )
        declare_share(flows, rows("manure_routes", "share_pct", on=source, when=self.declared))
        for load, (measure, doc) in self.loads.items():
            split = (
                rows(name, f"{phase}_{load}", on=on, when={"origin": name, "phase": phase})
                for name, on in origins.items()
                for phase in PHASES
            )
            whole = rows("pits", load, on=unit | same("phase"), when={"origin": "pits"})
            flows.total(f"leaving_{load}", measure, f"{doc}, on leaving the source.", *split, whole)
        for load, (measure, _) in self.loads.items():
            flows.formula(measure, name=load, of={"leaving": f"leaving_{load}"})(carried)
        return flows

    def walk(
        self,
        tables: Calculation,
        flows: FormulaTable,
        processes: Sequence[FormulaTable],
        units: pl.DataFrame,
        routes: pl.DataFrame,
    ) -> None:
        """Fill `flows` and `processes`, from `housing`. A unit goes to the table that its `process` names."""
        scope = ["farm_id", *self.scope]
        housing = tables["housing"].with_columns(pl.lit(False).alias(self.mark), unit="building")
        tables.fill(flows, self._routed(tables, "housing", housing, routes))
        done: dict[str, list[pl.DataFrame]] = {table.name: [] for table in processes}
        waiting = units
        while True:
            pending = routes.join(waiting, left_on=[*scope, "source"], right_on=[*scope, "unit"], how="semi")
            ready = waiting.join(pending, left_on=[*scope, "unit"], right_on=[*scope, "destination"], how="anti")
            arrivals = tables[FLOWS].select(*scope, *self.streams, self.mark, "phase", unit="destination").unique()
            visits = ready.join(arrivals, on=[*scope, "unit"])
            for table in processes:
                # An empty pass gives the table its columns.
                if (own := visits.filter(process=table.name)).height or (ready.is_empty() and not done[table.name]):
                    done[table.name].append(filled := tables.fill(table, own))
                    if own.height and (table.name == "pits" or f"liquid_{next(iter(self.loads))}" in filled):
                        onward = tables.evaluate(flows, self._routed(tables, table.name, filled, routes))
                        tables.frames[FLOWS] = pl.concat([tables[FLOWS], onward])
            if ready.is_empty():
                break
            waiting = waiting.join(ready, on=[*scope, "unit"], how="anti")
        tables.frames |= {name: pl.concat(parts) for name, parts in done.items()}
        tables.findings.append(LOOP.at(_looping(pending, scope), "destination"))

    def _routed(self, tables: Calculation, origin: str, filled: pl.DataFrame, routes: pl.DataFrame) -> pl.DataFrame:
        """A row for each route by which something leaves the rows of a table."""
        was, leaves, loads = f"was_{self.mark}", f"leaves_{self.mark}", pl.col(list(self.loads))
        route = ["farm_id", *self.scope, "source", "phase"]
        filled = filled.with_columns(
            pl.col(self.mark).alias(was),
            pl.col(leaves if leaves in filled else self.mark).alias(self.mark),
            source="unit",
        )
        if origin != "pits":
            filled = pl.concat(
                filled.with_columns(*(pl.col(f"{each}_{load}").alias(load) for load in self.loads), phase=pl.lit(each))
                for each in PHASES
            )
        key = [*route, *self.streams, was, self.mark]
        leaving = (
            filled.filter(pl.any_horizontal(loads.ne_missing(0)))
            .group_by(key)
            .agg(pl.col(PLACE).first(), known=pl.all_horizontal(loads.is_not_null()).all())
        )
        # An amount that an earlier fault left unknown may well be zero.
        stranded = leaving.filter("known").join(routes, on=route, how="anti")
        tables.findings.append(NO_ROUTE.at(stranded.unique(route).with_columns(french(PHASE))))
        shares = routes.select(*route, "destination", "share_pct")
        return leaving.select(*key, origin=pl.lit(origin)).join(shares, on=route)


def _looping(routes: pl.DataFrame, scope: list[str]) -> pl.DataFrame:
    """Of the routes that the walk could not reach, those that are not merely downstream of a loop."""
    while True:
        onward = routes.join(routes, left_on=[*scope, "destination"], right_on=[*scope, "source"], how="semi")
        if onward.height == routes.height:
            return onward
        routes = onward
