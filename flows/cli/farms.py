"""The farms that earn nothing though their data is sound: who is ineligible and why, and who has only a reference."""

from collections.abc import Iterator

import polars as pl

from _glane.flows.cli.text import counted, figure, plain, table_lines

_FIRST_FARMS = 20
_FIGURES = {
    "area_ha": ("ha", 1),
    "live_weight_kg": ("live weight, kg", 0),
    "milk_kg": ("milk, kg", 0),
    "emissions_tco2e": ("emitted, tCO2e a year", 2),
}


def ineligible_lines(failed: pl.DataFrame, *, every: bool) -> Iterator[str]:
    """`failed` holds rows of `eligibility`. Past the first farms, each criterion has a line that counts the others."""
    if failed.is_empty():
        return
    farms = failed.group_by("project_id", "farm_id", maintain_order=True).agg("criterion", "evidence")
    shown = farms.height if every else _FIRST_FARMS
    yield from ("", "Ineligible:")
    for project_id, farm_id, criteria, evidence in farms.head(shown).rows():
        reasons = " ".join(f"{name}: {why.rstrip('.')}." for name, why in zip(criteria, evidence, strict=True))
        yield plain(f"  {project_id}, farm {farm_id}: {reasons}")
    others = farms[shown:].explode("criterion").group_by("project_id", "criterion", maintain_order=True).len()
    for project_id, criterion, count in others.rows():
        yield plain(f"  {project_id}, {counted(count, 'more farm')}: {criterion}. `glane check --all` names them.")


def reference_lines(references: pl.DataFrame, *, every: bool) -> Iterator[str]:
    """`references` holds the rows of `reference_summaries`."""
    if references.is_empty():
        return
    for (project_id,), farms in references.group_by("project_id", maintain_order=True):
        shown = farms if every else farms.head(_FIRST_FARMS)
        figures = {name: each for name, each in _FIGURES.items() if farms[name].count()}
        rows = [
            [
                *(row["farm_id"], row["reference"], _years(row["first_year"], row["last_year"])),
                *(figure(row[name], digits) for name, (_, digits) in figures.items()),
            ]
            for row in shown.to_dicts()
        ]
        header = ["farm", "reference", "years", *(title for title, _ in figures.values())]
        yield from (
            "",
            plain(f"References of {project_id}, for {counted(farms.height, 'farm')} with no project year yet:"),
        )
        yield from (f"  {line}" for line in table_lines(header, rows, right=range(3, len(header))))
        if hidden := farms.height - shown.height:
            yield f"  and {hidden:,} more: `glane check --all` prints them."
    yield "They earn nothing before their first project year. `glane simulate` forecasts them."


def _years(first: int | None, last: int | None) -> str:
    return "-" if first is None else str(first) if first == last else f"{first}-{last}"
