"""A change of gear means the same however today's gear was written."""

import numpy as np
import pytest
from pytest import approx

import fishref as fr


def spr(f):
    """Of five-ages, with F at each of its ages."""

    def spawners(z):
        z = np.r_[z, [z[-1]] * 200]
        return np.exp(z - z.cumsum()) @ np.r_[0, 0.2, 0.8, 1.2, [1.5] * 201]

    return spawners(0.2 + np.array(f)) / spawners(np.full(5, 0.2))


@pytest.mark.parametrize("scale", [1, 100])
def test_new_gear_keeps_the_highest_f(base, scale):
    selectivity = scale * np.array([0.1, 0.5, 1, 1, 1])
    model = fr.vary(base, {"fbar_ages": [2, 4], "fleets.0.selectivity": selectivity})
    model = fr.vary(model, {"fleets.0.f": 0.25})
    found = fr.compare(model, {"new": {"fleets.0.selectivity": fr.KnifeEdge(by="age", at=3)}})
    assert found.spr[1] == approx(spr([0, 0, 0.3, 0.3, 0.3]))


def test_a_lone_fleet_with_no_f_beside_several(base):
    edge = fr.KnifeEdge(by="age", at=2)
    fleets = [fr.Fleet(name=name, f=0.2, selectivity=edge) for name in ("trawl", "line")]
    groups = [fr.vary(base, {"fleets": x}) for x in ([fr.Fleet(selectivity=edge)], fleets)]
    mixed = fr.MixedModel(
        components=[fr.Component(model=x, share=0.5, spawns=True) for x in groups]
    )
    with pytest.warns(fr.FishrefWarning, match="has the effort of all the fleets"):
        mixed.per_recruit()


def test_a_shared_size_limit_is_lowered_in_every_group(base):
    limit = {"fleets.0.selectivity": fr.KnifeEdge(by="length", at=50)}
    curves = [fr.VonBertalanffy(linf=x, k=0.3, t0=0) for x in (100, 80)]
    groups = [fr.vary(base, limit | {"stock.growth": x}) for x in curves]
    mixed = fr.MixedModel(
        components=[fr.Component(model=x, share=0.5, spawns=True) for x in groups]
    )
    by_age = [fr.vary(x, {"fleets.0.selectivity": fr.KnifeEdge(by="age", at=2)}) for x in groups]
    found = fr.compare(mixed, {"lower": {"age_at_first_capture": 2}})
    assert found.ypr[1] == approx(np.mean([x.per_recruit().ypr for x in by_age]))
