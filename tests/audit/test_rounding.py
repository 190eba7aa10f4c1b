"""Reports print tonnes to two decimals, and auditors type them so."""

from pytest import approx

from tests.dairy import herds
from tests.harness import TONNES_ONLY
from tests.pig import farms


def test_confirming_the_printed_figure_corrects_nothing():
    whole = herds.tonnes(5, 365)
    verified = {"confirmed": whole - 0.0049, "lowered": whole - 0.01}
    result = herds.run(
        *(
            herds.herd(name) | {"audit_results": [{"farm_id": name, "verified_tco2e": amount}]}
            for name, amount in verified.items()
        ),
        **TONNES_ONLY,
    )
    assert result.table("rebates").select("farm_id", "tco2e").rows() == [("lowered", approx(0.01))]


def test_nor_does_it_make_a_gap_for_the_other_farms():
    """The default pig farm gains 50 t."""
    confirmed = farms.farm(tables={"audit_results": [{"verified_tco2e": 49.996}]})
    result = farms.compute({"A": confirmed, "B": farms.farm()}, **TONNES_ONLY)
    assert result.table("farm_reductions")["certifiable_tco2e"].to_list() == approx([50, 50], abs=1e-9)
