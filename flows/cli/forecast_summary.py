"""A forecast on the terminal."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from _glane.flows.api import forecast as api
from _glane.flows.cli.findings import finding_lines
from _glane.flows.cli.text import figure, plain, table_lines

if TYPE_CHECKING:
    import polars as pl

_FIRST = 5


def show_forecasts(made: Sequence[api.Forecast], *, every: bool = False) -> int:
    """Print the summary, and return the exit status."""
    for each in made:
        tables = each.tables
        print(plain(f"Forecast {each.forecast_id} of project {each.project_id}"))
        for lines in (
            _scenario_lines(tables),
            _ranking_lines(tables["ranking"]),
            stand_in_lines(tables["stand_in_effects"]),
        ):
            if shown := list(lines):
                print(*shown, "", sep="\n")
        findings = [row | {"project_id": each.project_id} for row in tables["findings"].to_dicts()]
        print(*finding_lines(findings, every=every, all_errors=True, command="simulate"), sep="\n")
        print(*([plain(f"Report in French: {each.reports}")] if each.reports else []), "", sep="\n")
    print("These are forecasts, not results. Their tables are in the schema forecast.")
    return max(each.exit_status for each in made)


def _scenario_lines(tables: "dict[str, pl.DataFrame]") -> Iterator[str]:
    """The scenarios side by side, lever by lever."""
    scenarios = tables["scenarios"].to_dicts()
    sums = tables["levers"].select("lever", "scenario", "net_tco2e").group_by("lever", "scenario").sum()
    net = {(lever, scenario): value for lever, scenario, value in sums.rows()}
    last = ("unchanged", "interaction", "ineligible")
    levers = sorted({lever for lever, _ in net}, key=lambda each: (last.index(each) if each in last else -1, each))
    if set(levers) <= set(last):
        yield "No farm is forecast with a lever, so there is no reduction."
        return
    rows = [[f"  {lever}", *(figure(net.get((lever, each["scenario"]))) for each in scenarios)] for lever in levers]
    for label, column, digits in (
        ("certifiable", "certifiable_tco2e", 2),
        ("gross", "gross_tco2e", 2),
        ("farms credited", "credited_farms", 0),
        ("farms not forecast", "rejected_farms", 0),
        ("credits sold, €", "revenue_eur", 0),
        ("partial budget, €", "margin_change_eur", 0),
    ):
        if any(each[column] is not None for each in scenarios):
            rows.append([label, *(figure(each[column], digits) for each in scenarios)])
    header = ["tCO2e after rebates", *(each["scenario"] for each in scenarios)]
    yield from table_lines(header, rows, right=range(1, len(header)))


def _ranking_lines(ranking: "pl.DataFrame") -> Iterator[str]:
    from _glane.transforms.attribution import potentials

    rows = potentials(ranking).to_dicts()
    if rows:
        header = ["lever, at its trial size", "farms", "eligible", "best on", "tCO2e after rebates"]
        cells = [
            [*(row[name] for name in ("lever", "farms", "eligible", "first")), figure(row["net_tco2e"])] for row in rows
        ]
        yield from table_lines(header, cells, right=range(1, 5))
        yield from (
            plain(f"{row['lever']}, on {row['failed']:,} farms: {row['needs']}") for row in rows if row["failed"]
        )


def stand_in_lines(effects: "pl.DataFrame") -> Iterator[str]:
    if effects.is_empty():
        return
    whole, *others = effects.to_dicts()
    moving = [each for each in others if (each["swing_tco2e"] or 0) >= 0.005]
    if moving:
        yield (
            f"Within the ranges of its stand-ins, the total runs from {whole['at_low_tco2e']:,.2f} to "
            f"{whole['at_high_tco2e']:,.2f} tCO2e. Official values to get first:"
        )
        rows = [
            [
                *(each["factor_table"], each["key"] + ("" if each["factor"] == "value" else f": {each['factor']}")),
                *(f"{each['value'] if each[name] is None else each[name]:g}" for name in ("value", "low", "high")),
                figure(each["swing_tco2e"]),
            ]
            for each in moving[:_FIRST]
        ]
        yield from table_lines(["table", "factor", "value", "low", "high", "swing, tCO2e"], rows, right=range(2, 6))
    else:
        yield "No stand-in that has a range moves the total."
    if unranged := sum(each["rank"] is None for each in others):
        yield f"Stand-ins in use that have one source, and so no range: {unranged:,}. They are not varied."
