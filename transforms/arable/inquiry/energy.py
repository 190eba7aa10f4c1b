"""Fuel, drying and storage: what changed, the signs of doubt, and how to put them back."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from _glane.contracts.findings import PLACE
from _glane.contracts.inquiry import WHOLE_FARM, Cause, Doubt, Undoing
from _glane.transforms.arable import drying, fuel
from _glane.transforms.arable.frames import FARM_YEAR, IN_PROJECT, IN_REFERENCE, IS_MAIN
from _glane.transforms.arable.inquiry import causes as c
from _glane.transforms.arable.inquiry import doubts as d
from _glane.transforms.arable.inquiry.cells import ratio
from _glane.transforms.arable.links import calculation
from _glane.transforms.calculation import Calculation
from _glane.transforms.cases import as_cases
from _glane.transforms.joins import anti_join, first_match, left_join, semi_join, with_flag, with_totals
from _glane.transforms.units import KG_PER_T, PER_CENT

_CROP, _FARM = ["farm_id", "crop"], ["farm_id"]
_BEFORE, _AFTER = pl.col("before"), pl.col("after")


@dataclass(frozen=True)
class _Use:
    """Something whose `amount` per `base` should fall. `years` has a row per year of each `key`."""

    cause: Cause
    years: pl.DataFrame
    key: list[str]

    @cached_property
    def compared(self) -> pl.DataFrame:
        """With each year's `own` figure, and the `reference`'s and the `project`'s."""
        amount, base = pl.col("amount"), pl.col("base")

        def mean(period: pl.Expr) -> pl.Expr:
            return ratio((amount * period).sum().over(self.key), (base * period).sum().over(self.key))

        return self.years.with_columns(own=ratio(amount, base), reference=mean(IN_REFERENCE), project=mean(IN_PROJECT))

    def falls(self, doubt: Doubt, lasting: pl.Expr, yearly: pl.Expr) -> pl.DataFrame:
        """Signs on the periods that meet `lasting`, else on the years that meet `yearly` against the other period."""
        periods = self.compared.with_columns(before="reference", after="project").filter(IN_PROJECT, lasting)
        years = self.compared.with_columns(
            before=pl.when(IN_PROJECT).then("reference").otherwise("own"),
            after=pl.when(IN_PROJECT).then("own").otherwise("project"),
        ).filter(yearly)
        periods = periods.sort("year").unique(self.key, keep="first").drop("year")
        return self.sign(doubt, pl.concat([periods, anti_join(years, periods, self.key)], how="diagonal"))

    def sign(self, doubt: Doubt, rows: pl.DataFrame, *told: str) -> pl.DataFrame:
        scope = [*self.key[1:], "year"]
        subject = d.subject(*told, *scope).replace("", "Total")
        return doubt.at(rows.with_columns(subject), c.equal(self.cause), scope=scope)


@dataclass(frozen=True)
class Energy:
    tables: Calculation

    @cached_property
    def _uses(self) -> dict[Cause, _Use]:
        """Those that some farm has. Equation 14 takes the plain mean of the years, so each weighs one hectare."""
        tables, tonnes = self.tables, pl.col("tonnes")
        burnt = first_match(tables["fuel_years"], tables["fuel_uses"].select(*FARM_YEAR, *PLACE), FARM_YEAR)
        uses = [_Use(c.FUEL, burnt.with_columns(amount=pl.col("burnt_l") / pl.col("area_ha"), base=1.0), _FARM)]
        for cause in (c.DRYING, c.STORAGE):
            years = tables["installation_years"].filter(term=cause.name)
            uses.append(
                _Use(cause, years.with_columns(amount=pl.col("emissions_tco2e") * KG_PER_T, base=tonnes), _CROP)
            )
        uses.append(_Use(c.MOISTURE, tables["delivered_crops"].with_columns(amount="water_pct_t", base=tonnes), _CROP))
        return {each.cause: each for each in uses if each.years.height}

    def changes(self, levers: pl.DataFrame) -> Iterator[pl.DataFrame]:
        factors, base = self.tables.factors, pl.col("base")
        for cause, use in self._uses.items():
            usual = (pl.col("reference") * base).fill_null(0).sum() / base.sum()
            grouped = use.compared.filter(base > 0).group_by(*FARM_YEAR, "period")
            years = grouped.agg(pl.col(PLACE).first(), base.sum(), own=pl.col("amount").sum() / base.sum(), usual=usual)
            level = factors["doubt_ordinary_frac" if cause == c.FUEL else "doubt_ordinary_patchy_frac"]
            gap, most = pl.col("own") - pl.col("usual"), pl.col("usual").mean() * level
            farms = (
                years.sort("year")
                .group_by("farm_id")
                .agg(
                    pl.col(PLACE).filter(IN_PROJECT).first(),
                    (pl.col("own", "usual") * base).filter(IN_PROJECT).sum() / base.filter(IN_PROJECT).sum(),
                    ordinary=c.within_noise(gap, most, factors["doubt_ordinary_spreads"]),
                )
            )
            farms = with_flag(farms, levers, "farm_id", "acts")
            farms = with_totals(farms, self._gains(cause), "farm_id", moved=pl.col("reduction_tco2e").abs())
            ordinary, changed = pl.col("acts") & pl.col("ordinary"), pl.col("moved") > c.ROUNDING
            yield cause.at(farms, pl.col("usual"), pl.col("own"), changed=changed, ordinary=ordinary)

    def _gains(self, cause: Cause) -> pl.DataFrame:
        if cause in (c.DRYING, c.STORAGE):
            return self.tables[drying.REDUCTIONS.name].filter(term=cause.name)
        return self.tables[(fuel.REDUCTIONS if cause == c.FUEL else drying.COLLECTOR).name]

    def signs(self) -> Iterator[pl.DataFrame]:
        factors = self.tables.factors
        halved = factors["doubt_halved_ratio"]
        for cause, use in self._uses.items():
            if cause == c.FUEL:
                yield use.falls(d.FUEL, _BEFORE * factors["doubt_fuel_ratio"] > _AFTER, _BEFORE * halved > _AFTER)
                yield from self._fuel_records(use)
                yield from self._fuel_levels(use)
                continue
            if cause == c.MOISTURE:
                points = factors["doubt_delivered_points"]
                yield use.falls(d.DRIER, points < _BEFORE - _AFTER, 2 * points < _BEFORE - _AFTER)
            else:
                yield use.falls(d.ENERGY, _BEFORE * halved > _AFTER, _BEFORE * halved**2 > _AFTER)
                used = self.tables[drying.USES.name].filter(term=cause.name)
                yield _left_out(use, used.with_columns(what="fuel", what_fr="fuel", amount="quantity"))
            plots = semi_join(self.tables["plots"].select(*_CROP, "year", "role", "marketed_t"), use.years, _FARM)
            years = use.years.filter(IN_PROJECT)
            years = with_totals(years, plots.filter(IS_MAIN), [*_CROP, "year"], harvest_t=pl.col("marketed_t"))
            beyond = pl.col("tonnes") > pl.col("harvest_t") * factors["doubt_wet_harvest_ratio"]
            yield use.sign(d.BEYOND_HARVEST, years.filter(beyond))

    def _fuel_levels(self, use: _Use) -> Iterator[pl.DataFrame]:
        """A slip in every year makes no change, but enlarges one. Only invoices can tell against the area."""
        least, most = fuel.USUAL_LITRES_PER_HA
        first = use.compared.filter(IN_PROJECT).sort("year").unique("farm_id", keep="first").drop("year")
        heavy = first.with_columns(before="reference", after="project").filter(most < _AFTER, _AFTER < _BEFORE)
        yield use.sign(d.HEAVY_FUEL, heavy.with_columns(year=pl.lit(None, use.years.schema["year"])))
        invoiced = semi_join(use.years, self.tables[fuel.USES.name].drop_nulls("litres"), FARM_YEAR).sort("year")
        farms = invoiced.group_by("farm_id").agg(pl.col(PLACE).first(), usual_l_ha=pl.col("amount").median())
        yield d.IDLE_LAND.at(farms.filter(pl.col("usual_l_ha").is_between(0, least, closed="none")), WHOLE_FARM)

    def _fuel_records(self, use: _Use) -> Iterator[pl.DataFrame]:
        rows = self.tables[fuel.USES.name].filter(pl.col("route") != "regional")
        bought = rows.drop_nulls("litres")
        what = pl.coalesce("operation", "equipment", "fuel").cast(pl.String)
        amount = pl.coalesce("litres", "water_m3", "area_ha")
        contracted = bought.drop_nulls("by_contractors_l").with_columns(
            what=pl.lit("by_contractors_l"), what_fr=pl.lit("Travaux par des tiers"), amount="by_contractors_l"
        )
        yield _left_out(use, pl.concat([rows.with_columns(what=what, what_fr=what, amount=amount), contracted]))

        shares = use.years.select(*FARM_YEAR, "period", *PLACE)
        shares = with_totals(shares, bought, FARM_YEAR, amount=PER_CENT * pl.col("burnt_l"), base=pl.col("litres"))
        smaller = _BEFORE * self.tables.factors["doubt_fuel_share_ratio"] > _AFTER
        wide = _BEFORE * self.tables.factors["doubt_fuel_share_ratio"] ** 2 > _AFTER
        yield _Use(c.FUEL, shares, _FARM).falls(d.FUEL_SHARE, smaller, wide)

        if (worked := rows.drop_nulls("operation")).height:
            before, key = worked.filter(IN_REFERENCE), ["farm_id", "operation"]
            other = anti_join(semi_join(worked.filter(IN_PROJECT), before, key), before, [*key, "route"])
            yield use.sign(d.FUEL_ROUTE, other.unique([*key, "year"], keep="first"), "operation")

    def put_back(self, undoing: Undoing) -> Iterator[pl.DataFrame]:
        """`farm_id`, which is the case, `term` and `added_tco2e`."""
        for cause, use in self._uses.items():
            asked = undoing.steps.filter(pl.col("change").is_in([cause.name, c.equal(cause)]))
            if asked.is_empty():
                continue
            cases = undoing.cases.join(asked, left_on="case", right_on="farm_id", how="semi")
            years = use.years.with_columns(amount="emissions_tco2e_ha") if cause == c.FUEL else use.years
            years = years.select(*use.key, "year", "period", "amount", "base")
            rows = as_cases({"years": years, "gains": self._gains(cause)}, cases)
            scope, base = [*use.key[1:], "year"], pl.col("base")
            equal = undoing.covers(c.equal(cause), *scope)
            years = _Use(cause, rows["years"], use.key).compared
            mended = pl.when(IN_REFERENCE, equal).then(pl.col("project") * base)
            years = _Use(cause, years.with_columns(amount=pl.coalesce(mended, "amount")), use.key).compared
            back = pl.when(equal | undoing.covers(cause, *scope)).then(pl.col("reference").fill_null(0))
            years = years.select(
                *use.key, "year", before=pl.col("reference").fill_null(0), after=pl.coalesce(back, "own", 0)
            )
            gains = left_join(rows["gains"].rename({"reduction_tco2e": "was"}), years, [*use.key, "year"])
            term = "collector_drying" if cause == c.MOISTURE else cause.name
            added = pl.col("reduction_tco2e") - pl.col("was")
            yield self._evaluated(cause, gains).select("farm_id", term=pl.lit(term), added_tco2e=added)

    def _evaluated(self, cause: Cause, gains: pl.DataFrame) -> pl.DataFrame:
        """The reductions, from the figures `before` and `after`."""
        tables, last = calculation(self.tables.factors), "reduction_tco2e"
        if cause == c.FUEL:
            gains = gains.with_columns(reference_tco2e_ha=_BEFORE, emissions_tco2e_ha=_AFTER)
            return tables.fill(fuel.REDUCTIONS, gains, until=last)
        if cause == c.MOISTURE:
            gains = gains.with_columns(reference_moisture_pct=_BEFORE, moisture_pct=_AFTER)
            return tables.fill(drying.COLLECTOR, gains, after="reference_moisture_pct", until=last)
        emitted = _AFTER * pl.col("tonnes") / KG_PER_T
        gains = gains.with_columns(reference_tco2e_t=_BEFORE / KG_PER_T, emissions_tco2e=emitted)
        return tables.fill(drying.REDUCTIONS, gains, after="reference_tco2e_t", until=last)


def _left_out(use: _Use, records: pl.DataFrame) -> pl.DataFrame:
    """One line of several can go missing while its year still has a record. `records` name it in `what`."""
    line = [*use.key, "what", "what_fr"]
    due = use.years.filter(IN_REFERENCE, pl.col("base") > 0).group_by(use.key).agg(due=pl.len())
    usual = records.filter(IN_REFERENCE, pl.col("amount") > 0).group_by(line).agg(due=pl.col("year").n_unique())
    years = use.years.filter(IN_PROJECT).select(*use.key, "year", *PLACE)
    expected = years.join(semi_join(usual, due, [*use.key, "due"]), on=use.key)
    return use.sign(d.LEFT_OUT, anti_join(expected, records, [*line, "year"]))
