import pytest

from tests.doubts.honest import MOST_FRAC, computed, kinds, shares


@pytest.mark.parametrize("kind", kinds())
def test_little_of_an_honest_collective_is_in_doubt(kind):
    farms = shares(computed(kind, count=60, seed=0))
    assert farms.height > 45
    assert farms["in_doubt_tco2e"].sum() <= MOST_FRAC * farms["certifiable_tco2e"].sum()
    # Some farms have a year that cannot be told from a slip.
    assert (farms["doubted_frac"] > MOST_FRAC).mean() <= 0.15
