"""`glane screen`, and what it prints."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from _glane.contracts.screening import Screening
from _glane.flows.api import screening as api
from _glane.flows.cli.commands import app
from _glane.flows.cli.options import Shape
from _glane.flows.cli.text import plain, ranges, table_lines

_ESTIMATE = (
    "This is an estimate, not a result: it certifies nothing. Levers are tried one at a time, and do not add up."
)


@app.command()
def screen(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Telepac or DAPLOS files, folders or zips.")],
    department: Annotated[str | None, typer.Option(help="For farms whose files give no département.")] = None,
    shape: Shape = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "--output", "-o", help="A .pdf in French, a folder for a PDF per farm, or a file of rows."
        ),
    ] = None,
) -> None:
    """Estimate each farm's emissions and rank its levers. Its PAC declarations or field records are enough."""
    from _glane.flows.cli.export import export

    pdf = out is not None and (out.is_dir() or out.suffix.lower() == ".pdf" or not (out.suffix or shape))
    screening = api.screen(*files, department=department, out=out if pdf else None)
    rows_out = None if pdf else out
    as_rows = rows_out is not None or shape not in (None, "table")
    if as_rows:
        export(screening.levers.drop("^.*_fr$"), shape, rows_out)
    told = sys.stderr if as_rows and rows_out is None else sys.stdout
    print(*_farm_lines(screening), _ESTIMATE, *([plain(f"Wrote {out}")] if out else []), sep="\n", file=told)
    for row in screening.findings.iter_rows(named=True):
        print(plain(f"{row['severity']}: {row['file'] or row['farm_id']}: {row['message']}"), file=sys.stderr)
    raise typer.Exit(screening.exit_status)


def _farm_lines(screening: Screening) -> Iterator[str]:
    for farm in screening.farms.iter_rows(named=True):
        own = {"farm_id": farm["farm_id"]}
        where = f"département {farm['department']}" if farm["department"] else "no département"
        source = "field records" if farm["recorded"] else "PAC declaration"
        yield plain(f"Farm {farm['farm_id']}, {where}, from its {source} of {ranges(farm['campaigns'])}")
        areas = [f"{farm['area_ha']:,.2f} ha of arable land"]
        areas += [f"{farm['screened_ha']:,.2f} computed"] * (round(farm["area_ha"] - farm["screened_ha"], 2) > 0)
        areas += [f"{farm['organic_ha']:,.2f} organic"] * (farm["organic_ha"] > 0)
        yield ", ".join(areas)
        emitted = farm["emissions_tco2e_per_year"]
        yield (
            f"Emissions: {emitted:,.1f} tCO2e a year, or {emitted / farm['screened_ha']:.2f} a hectare "
            f"(fertilisation {farm['fertilisation_tco2e_per_year']:,.1f}, fuel {farm['fuel_tco2e_per_year']:,.1f})"
        )
        rows = [
            (
                lever,
                "-" if tonnes is None else f"{tonnes:,.1f}",
                " ".join(filter(None, [tonnes != 0 and f"{setting}.", note])),
            )
            for lever, tonnes, setting, note in screening.levers.filter(**own)[
                "lever", "tco2e", "setting", "note"
            ].rows()
        ]
        yield from ("", *table_lines(["lever", "tCO2e in five years, after rebates", ""], rows, right=[1]), "")
        yield "Defaults:"
        yield from (
            plain(f"  {text} [{code}]") for code, text in screening.defaults.filter(**own)["code", "message"].rows()
        )
        yield ""
