"""What a method may put at stake, on a made-up method whose terms are the numbers that it is given."""

from dataclasses import replace
from datetime import date
from functools import partial

import polars as pl
import pytest

from _glane.contracts import outputs
from _glane.contracts.conform import conform
from _glane.contracts.doubts import JUSTIFICATIONS
from _glane.contracts.findings import PLACE_SCHEMA, gather, rejected_farms
from _glane.contracts.inquiry import WHOLE_FARM, Doubt, Inquiry, Variants, whole_term
from _glane.contracts.method import Criterion, Method, Result
from _glane.contracts.pac import PAC_PARCELS
from _glane.contracts.settings import Settings
from _glane.contracts.trail import Intermediate, Rebate, Term
from _glane.transforms.cases import as_cases
from _glane.transforms.doubts.assess import assess
from _glane.transforms.doubts.variants import Subject
from _glane.transforms.results import compute, term_rows
from _glane.warehouse.aggregate import settle

TERMS = tuple(Term(name, name, name, "amounts", name) for name in ("soil", "fuel"))
REBATE = Rebate("half", "Moitié", "Half of the soil's gain.", "none")
SOME_SOIL = Criterion("some_soil", "Sol", "a soil term above 1 t.", "none")
ODD = Doubt("odd", "Étrange", "Odd: {change}.", "Étrange : {change}.")
# Each farm has 100 t of soil, halved by the rebate, and these tonnes of fuel. Then what is doubted, and its stakes.
FARMS = {
    "whole": (10, [WHOLE_FARM], [60], 60),
    "term": (10, ["term:soil"], [50], 50),
    "losing_term": (-10, ["term:fuel"], [], 0),
    "counted_once": (10, ["less_soil", "term:soil"], [10, 50], 50),
    "two_terms": (10, ["less_soil", "term:fuel"], [10, 10], 20),
    "not_hidden": (10, ["less_soil", "more_fuel"], [10], 10),
    "ineligible": (10, ["no_soil"], [60], 60),
    "incomputable": (10, ["null_fuel"], [60], 60),
    "unknown_rate": (10, ["null_rate"], [60], 60),
}
SETTINGS = Settings(date(2021, 1, 1))


def computed(frames, _factors=None, _settings=None):
    farms = frames["farms"]
    return Result(
        farms.select("farm_id", provisional=False),
        {"amounts": farms},
        [REBATE.on(farms, 0.5, step=1, terms=["soil"])],
        [SOME_SOIL.judge(farms, pl.col("soil") > 1, "Made up.", "Fictif.")],
    )


def variants_of(terms, result):
    """This method puts changes back in its inputs, and computes the cases as it does farms."""
    rows = conform(outputs.REDUCTION_TERMS, [term_rows(term, result.intermediates[term.table]) for term in terms])
    # A term that a case has lost must not be taken from its farm.
    naught = result.farms.select("farm_id").join(pl.DataFrame({"term": [each.name for each in terms]}), how="cross")
    rows = conform(outputs.REDUCTION_TERMS, [rows, naught.with_columns(gross_tco2e=0.0)])
    sound = ~pl.col("farm_id").is_in(rejected_farms(gather(result.findings)).implode())
    failed = conform(outputs.ELIGIBILITY, result.eligibility).filter(outcome="failed")
    return Variants(rows.filter(sound), failed, result.rebates)


def put_back(farms, undoing):
    def moved(column, change, amount):
        return pl.when(undoing.puts_back(change)).then(pl.col(column) + amount).otherwise(column).alias(column)

    rows = as_cases({"farms": farms}, undoing.cases)["farms"]
    rows = rows.with_columns(moved("soil", "less_soil", -20), moved("fuel", "more_fuel", 30))
    rows = rows.with_columns(moved("soil", "no_soil", -99.5), moved("fuel", "null_fuel", None))
    variants = variants_of(TERMS, computed({"farms": rows}))
    rate = pl.when(~undoing.puts_back("null_rate")).then(0.5)
    return replace(variants, rebates=[REBATE.on(rows, rate, step=1, terms=["soil"])])


@pytest.fixture(scope="module")
def raised():
    rows = [(farm, 100.0, float(fuel), changes, "farms.csv", None, 2) for farm, (fuel, changes, *_) in FARMS.items()]
    columns = {"farm_id": pl.String, "soil": pl.Float64, "fuel": pl.Float64, "change": pl.List(pl.String)}
    farms = pl.DataFrame(rows, columns | PLACE_SCHEMA, orient="row")
    signs = ODD.at(farms.explode("change"), pl.col("change"))
    levers = pl.DataFrame(schema=["farm_id", "lever"])
    inquiry = Inquiry([], levers, [signs], partial(put_back, farms))
    amounts = Intermediate("amounts", "Made up.", (), (), carries=("soil", "fuel"))
    method = Method(
        "made_up",
        "Made up",
        (),
        (),
        lambda *given: replace(computed(*given), inquire=lambda: inquiry),
        (amounts,),
        TERMS,
    )
    frames = {"farms": farms, PAC_PARCELS.name: PAC_PARCELS.empty(), JUSTIFICATIONS.name: JUSTIFICATIONS.empty()}
    subject = Subject(method, compute(method, frames, None, SETTINGS, gather([])), None, SETTINGS)
    return assess(subject, [], settle)["raised_doubts"].sort("change")


@pytest.mark.parametrize("farm_id", FARMS)
def test_stakes_and_their_whole(raised, farm_id):
    fuel, _, stakes, together = FARMS[farm_id]
    doubts, certifiable = raised.filter(farm_id=farm_id), 50 + fuel
    assert (doubts["at_stake_frac"] * certifiable).to_list() == pytest.approx(stakes)
    assert (doubts["in_doubt_frac"].max() or 0) * certifiable == pytest.approx(together)


def test_a_term_is_named_as_a_change():
    assert pl.select(whole_term("soil")).item() == "term:soil"
