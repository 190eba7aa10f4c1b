"""The factors that each farm uses, by the trail."""

from _glane.flows.reports.stored import Stored
from _glane.warehouse.factor_use import FactorWalk
from _glane.warehouse.store import Store


def test_one_walk_gives_a_group_of_farms_what_its_own_would(demo):
    store = Store(demo / "warehouse")
    stored = Stored(store, store.runs()[-1], "arable")
    farm_ids = stored.farms["farm_id"].to_list()
    walk = FactorWalk(stored, {farm_id: min(at, 1) for at, farm_id in enumerate(farm_ids)})
    apart, together = (set(walk.uses(apart=each).filter(farm_id=farm_ids[0]).rows()) for each in (True, False))
    assert set(FactorWalk(stored.narrowed(farm_ids[:1])).uses().rows()) == apart < together
