"""The SQL of rebates, totals and the sample, on terms given directly."""

import hashlib
from datetime import date

import polars as pl
import pytest

from _glane.contracts import outputs
from _glane.warehouse.aggregate import ProjectRow, aggregate
from _glane.warehouse.store import RunFolder


def handed_over(run, project, terms, rates=(), seed="s"):
    """`terms` are (farm, term, year, tonnes); `rates` are (farm, rebate, rate, step, terms, year)."""
    farms = list(dict.fromkeys(row[0] for row in terms))
    rows = {
        "reduction_terms": [dict(zip(("farm_id", "term", "year", "gross_tco2e"), row, strict=True)) for row in terms],
        "rebate_rates": [dict(zip(outputs.REBATE_RATES.dtypes, row, strict=True)) for row in rates],
        "computed_farms": [{"farm_id": each, "computed_by": "glane", "provisional": False} for each in farms],
    }
    for table in outputs.HANDED_OVER:
        run.project(project).write("outputs", table.name, pl.DataFrame(rows.get(table.name, []), schema=table.dtypes))
    run.project(project).write("inputs", "farms", pl.DataFrame({"farm_id": farms, "name": farms}))
    return ProjectRow(project, "made_up", True, "root", 0.5, 5, seed, False, date(2021, 1, 1))


def aggregated(path, *given, **options):
    run = RunFolder(path)
    aggregate(run, [handed_over(run, "p", *given, **options)])
    return lambda name: run.result(name).collect()


def test_rates_add_within_a_step_and_steps_compound(tmp_path):
    terms = [("A", "soil", None, 60.0), ("A", "fuel", 2021, 40.0)]
    rates = [
        ("A", "soil_only", 0.5, 1, ["soil"], None),
        ("A", "first", 0.1, 2, None, None),
        ("A", "second", 0.2, 2, None, None),
    ]
    table = aggregated(tmp_path, terms, rates)
    # 60 × 0.5 = 30; then 10 % and 20 % of the 70 that are left.
    assert dict(table("rebates").select("rebate", "tco2e").rows()) == pytest.approx(
        {"soil_only": 30, "first": 7, "second": 14}
    )
    assert table("farm_reductions")["certifiable_tco2e"].item() == pytest.approx(49)


def test_a_rebate_never_shrinks_a_loss_and_may_leave_a_farm_with_nothing(tmp_path):
    terms = [
        ("A", "soil", None, -10.0),
        ("A", "fuel", None, 50.0),
        ("B", "soil", None, 50.0),
        ("B", "fuel", None, -45.0),
    ]
    table = aggregated(tmp_path, terms, [(farm, "soil_only", 0.2, 1, ["soil"], None) for farm in "AB"])
    assert table("farm_reductions").select("status", "gross_tco2e", "certifiable_tco2e").rows() == [
        ("credited", 40, 40),
        ("ineligible", 5, 0),
    ]
    assert table("rebates").select("farm_id", "tco2e").rows() == [("A", 0)]


# The method's table 6 gives 100, 250, 500 and 1,000. At 121, 5.5 goes up.
SIZES = {3: 3, 100: 5, 120: 5, 121: 6, 250: 8, 500: 11, 1000: 16}


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    """A run whose projects are named after their number of farms."""
    run = RunFolder(tmp_path_factory.mktemp("sampled"))
    terms = [(f"F{each}", "fuel", None, 1.0) for each in range(max(SIZES))]
    aggregate(run, [handed_over(run, str(farms), terms[:farms]) for farms in SIZES])
    return run


@pytest.mark.parametrize(("farms", "size"), SIZES.items())
def test_sample_size(sampled, farms, size):
    totals, sample = (
        sampled.result(name).filter(project_id=str(farms)).collect() for name in ("collective_totals", "audit_sample")
    )
    assert totals["audit_sample_size"].item() == sample.height == size


def test_anyone_can_redo_the_draw(tmp_path):
    farms = [f"é{each:03}" for each in range(40)]
    table = aggregated(tmp_path, [(each, "fuel", None, 1.0) for each in farms], seed="2026")
    ranked = sorted(farms, key=lambda each: hashlib.sha256(f"2026:{each}".encode()).hexdigest())
    assert table("audit_sample")["farm_id"].to_list() == ranked[:5]
