"""How much of a total rests on stand-ins: the farms that use one are redone at each end of its range."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl

from _glane.contracts import outputs
from _glane.contracts.codes import as_text
from _glane.contracts.conform import conform
from _glane.contracts.description import describe
from _glane.contracts.errors import GlaneError
from _glane.contracts.factors import Factors
from _glane.contracts.findings import gather
from _glane.contracts.method import Method
from _glane.contracts.settings import Settings
from _glane.contracts.tables import Frames
from _glane.factors.listing import listing, row_key
from _glane.flows.ingest.partitions import AT_ONCE
from _glane.transforms.results import compute
from _glane.warehouse.aggregate import settle
from _glane.warehouse.factor_use import FactorWalk

_KEY = ["factor_table", "key", "factor"]
_Cell = tuple[str, str, str]
_SIDES = ("low", "high")
# A factor, and which of those ends it goes to.
_Move = tuple[_Cell, int]
# The inputs of the farms, a partition at a time.
Parts = Callable[[], Iterable[Frames]]
# Makes of them what the method is given. A forecast's years themselves depend on the factors.
Build = Callable[[Frames, Factors], Frames]


@dataclass(frozen=True, eq=False)
class _Computed:
    """Farms as they compute with some factors, in the shape that `FactorWalk` reads."""

    method: Method
    used: Factors
    tables: Frames
    intermediates: Frames
    credits: bool = True

    @cached_property
    def trail(self) -> dict[str, Any]:
        return describe(self.method)

    @property
    def factor_values(self) -> pl.DataFrame:
        return listing(self.used)

    def result(self, name: str) -> pl.DataFrame:
        return self.tables[name]

    def intermediate(self, name: str) -> pl.DataFrame:
        return as_text(self.intermediates[name])

    def factors(self, name: str) -> pl.DataFrame:
        return self.used.frames[name]


@dataclass(frozen=True)
class _Project:
    method: Method
    factors: Factors
    settings: Settings
    build: Build

    def compute(self, frames: Frames, farms: pl.DataFrame, moved: Mapping[_Cell, float]) -> _Computed:
        factors = _with_values(self.factors, moved)
        advisory = {name: frames[name].clear() for name, table in self.method.inputs.items() if table.advisory}
        own = {name: rows.join(farms, on="farm_id", how="semi") for name, rows in frames.items()}
        frames = self.build(own | advisory, factors)
        done = compute(self.method, frames, factors, replace(self.settings, cobenefits=False), gather([]))
        return _Computed(self.method, factors, {**done.handed_over, **settle(done.handed_over)}, done.intermediates)

    def gains(self, frames: Frames, moved: Mapping[_Cell, float], base: pl.DataFrame) -> pl.DataFrame:
        """The `gain` of each farm of `base`. One that these values reject loses all."""
        if base.is_empty():
            return base.with_columns(gain=0.0)
        farms = self.compute(frames, base, moved).result("farm_reductions").select("farm_id", moved="certifiable_tco2e")
        gain = (pl.col("moved").fill_null(0) - pl.col("alone")) * pl.col("kept_frac")
        return base.join(farms, on="farm_id", how="left").with_columns(gain=gain)


def effects(
    method: Method,
    factors: Factors,
    settings: Settings,
    parts: Parts,
    farms: pl.DataFrame,
    build: Build = lambda frames, _: frames,
) -> pl.DataFrame:
    """The rows of `stand_in_effects`. `farms` are as in `farm_reductions`, and give the total that is varied."""
    project, total = _Project(method, factors, settings, build), float(farms["certifiable_tco2e"].sum())
    values = listing(factors).filter(standing="stand_in").drop_nulls("value")
    ranged = values.filter(pl.coalesce("low", "value") < pl.coalesce("high", "value"))
    ends = {row[:3]: row[3:] for row in ranged.select(*_KEY, *(pl.coalesce(each, "value") for each in _SIDES)).rows()}
    now = {row[:3]: row[3] for row in ranged.select(*_KEY, "value").rows()}
    moves = {(cell, side): end for cell, both in ends.items() for side, end in enumerate(both) if end != now[cell]}
    gains = {cell: [0.0, 0.0] for cell in ends}
    uses, bases = [pl.DataFrame(schema=dict.fromkeys(("farm_id", *_KEY), pl.String))], []
    for frames in parts():
        listed = farms.drop_nulls("gross_tco2e").join(frames["farms"], on="farm_id", how="semi")
        done = project.compute(frames, listed, {})
        bases.append(base := _base(done.result("farm_reductions"), listed))
        uses.append(used := FactorWalk(done).uses().select("farm_id", *_KEY).unique().join(values, on=_KEY, how="semi"))
        users = {cell: set(rows["farm_id"]) for cell, rows in used.join(ranged, on=_KEY).group_by(_KEY)}
        for (cell, side), gain in _single_gains(project, frames, base, users, moves).items():
            gains[cell][side] += gain

    extremes = []
    for pick in (min, max):
        moved = {cell: ends[cell][both.index(pick(both))] for cell, both in gains.items() if pick(0, *both)}
        found_in = (project.gains(frames, moved, base) for frames, base in zip(parts(), bases, strict=True) if moved)
        joint = sum(float(each["gain"].sum()) for each in found_in)
        extremes.append(total + pick(0, joint, *(each for both in gains.values() for each in both)))
    return _table(
        values, pl.concat(uses), {cell: [total + each for each in both] for cell, both in gains.items()}, extremes
    )


def _single_gains(
    project: _Project, frames: Frames, base: pl.DataFrame, users: Mapping[Any, set[str]], moves: Mapping[_Move, float]
) -> dict[_Move, float]:
    """What each move, alone, adds to the farms that use its factor."""

    def work(together: Sequence[_Move]) -> dict[_Move, float]:
        concerned = base.filter(pl.col("farm_id").is_in([farm for cell, _ in together for farm in users[cell]]))
        varied = project.gains(frames, {move[0]: moves[move] for move in together}, concerned)
        return {
            move: float(varied.filter(pl.col("farm_id").is_in(list(users[move[0]])))["gain"].sum()) for move in together
        }

    with ThreadPoolExecutor(AT_ONCE) as pool:
        done = pool.map(work, _together({move: users[move[0]] for move in moves if move[0] in users}))
        return {move: gain for some in done for move, gain in some.items()}


def _base(computed: pl.DataFrame, published: pl.DataFrame) -> pl.DataFrame:
    """What each farm certifies `alone`, and the share of that which the rules that span farms and the audit leave."""
    rows = published.join(computed, on="farm_id", how="left", suffix="_alone")
    same = pl.col("gross_tco2e_alone").fill_null(0).is_close(pl.col("gross_tco2e"), abs_tol=1e-6)
    if not rows.select(same.all()).item():
        raise GlaneError("This release does not give the stored results again. Run `glane run` first.")
    alone = pl.col("certifiable_tco2e_alone").fill_null(0)
    return rows.select(
        "farm_id", alone=alone, kept_frac=pl.when(alone > 0).then(pl.col("certifiable_tco2e") / alone).otherwise(1)
    )


def _together(users: Mapping[_Move, set[str]]) -> list[list[_Move]]:
    """Moves that share no farm are made in one computation."""
    groups: list[tuple[list[_Move], set[str]]] = []
    for move, farms in sorted(users.items()):
        if not (group := next((each for each in groups if not each[1] & farms), None)):
            groups.append(group := ([], set()))
        group[0].append(move)
        group[1].update(farms)
    return [moves for moves, _ in groups]


def _with_values(factors: Factors, moved: Mapping[_Cell, float]) -> Factors:
    frames = dict(factors.frames)
    for (table, key, column), value in moved.items():
        hit = row_key(factors.declared[table]) == key
        frames[table] = frames[table].with_columns(pl.when(hit).then(value).otherwise(column).alias(column))
    return Factors(factors.method, factors.declared, frames)


def _table(
    values: pl.DataFrame, uses: pl.DataFrame, totals: Mapping[_Cell, Sequence[float]], extremes: Sequence[float]
) -> pl.DataFrame:
    ends = dict.fromkeys(("at_low_tco2e", "at_high_tco2e"), pl.Float64)
    moved = pl.DataFrame(
        [(*cell, *both) for cell, both in totals.items()], dict.fromkeys(_KEY, pl.String) | ends, orient="row"
    )
    swing = (pl.col("at_high_tco2e") - pl.col("at_low_tco2e")).abs()
    rows = (
        values.join(uses.group_by(_KEY).agg(farms=pl.len()), on=_KEY)
        .join(moved, on=_KEY, how="left")
        .sort(_KEY)
        .with_columns(rank=swing.round(6).rank("ordinal", descending=True))
    )
    whole = {**dict.fromkeys(_KEY, outputs.ALL_STAND_INS), "rank": 0, "farms": uses["farm_id"].n_unique()}
    whole_row = pl.DataFrame([whole | dict(zip(ends, extremes, strict=True))])
    rows = pl.concat([whole_row, rows], how="diagonal_relaxed").with_columns(swing_tco2e=swing)
    return conform(outputs.STAND_IN_EFFECTS, [rows.sort("rank", *_KEY, nulls_last=True)])
