"""How draws that lack a point, or a stock, are counted."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.optimize import brentq

import fishref as fr
from tests.strategies import as_copies

R = "stock.recruitment"


def flat(curve, **stock):
    """Fish of one weight, all mature and selected: ssbpr is 1 / (1 - exp(-0.2 - F))."""
    stock = {"weight": 1, "maturity": 1, "natural_mortality": 0.2} | stock
    return fr.AgeModel(
        ages=fr.Ages(first=1, last=2, plus_group=True),
        stock=fr.Stock(recruitment=curve, **stock),
        fleets=[fr.Fleet(f=0.3, selectivity=1)],
    )


def crash(slope):
    return -np.log(1 - slope) - 0.2


def risk(model, table, reference, match, **options):
    with pytest.warns(fr.FishrefWarning) as caught:
        found = fr.ensemble(model, table=table, **options).risk(reference)
    assert any(match in str(x.message) for x in caught)
    assert [str(x.message) for x in caught] == list(found.notes)
    return found


def test_a_stock_that_cannot_crash_is_not_at_risk(base):
    model = fr.vary(base, {R: fr.BevertonHolt(a=1000, b=100)})
    found = risk(model, {f"{R}.b": [0, 0, 100, 200]}, "crash", "not exceeded")
    assert (found.chance(0), found.chance(1e3), found.undefined) == (0, 0.5, 0)


def test_a_stock_that_collapses_from_above_the_level_passes_it_at_fcrash(base):
    model = fr.vary(base, {R: fr.HockeyStick(a=1, b=1000)})
    assert risk(model, {f"{R}.a": [0.6, 0.8, 1.2, 1.5]}, "ssb20", "Fcrash").chance(0) == 0
    found = risk(flat(fr.HockeyStick(a=0.5, b=1)), {f"{R}.a": [0.4, 0.5]}, "ssb20", "in 2 of 2")
    assert [found.largest_f(x) for x in (0.1, 0.6)] == approx([crash(0.4), crash(0.5)])


def test_the_range_of_an_fmsy_that_is_past_the_search():
    """With constant recruits, yield is F / (F + M), which never peaks."""
    model, table = flat(fr.ConstantRecruitment(r=1)), {f"{R}.r": [1, 2]}
    assert risk(model, table, "msy_upper", "not exceeded").chance(10) == 0
    lower = brentq(lambda f: f / (f + 0.2) - 0.95 * 20 / 20.2, 0, 20)
    assert risk(model, table, "msy_lower", "lowest F").largest_f(0.1) == approx(lower)


@pytest.mark.parametrize("block", [1, 10])
@pytest.mark.parametrize("copies", [False, True])
def test_a_stock_that_cannot_replace_itself_is_counted_as_exceeded(block, copies):
    # Unfished, a recruit spawns 5.5, so a slope of 0.1 does not replace it. No b is below 0.
    model, path = flat(fr.Ricker(a=0.5, b=1)), "recruitment" if copies else R
    table = {f"{path}.a": [0.1, 0.5, 0.6, 0.7, 0.5], f"{path}.b": [1, 1, 1, 1, -1]}
    model = as_copies(model) if copies else model
    found = risk(model, table, "crash", "cannot replace itself in 1 of 4", block=block)
    assert (found.chance(0), found.chance(), found.undefined, found.invalid) == (0.25, 0.25, 1, 1)
    assert found.largest_f(0.3) == approx(crash(0.5))
    with pytest.warns(fr.FishrefWarning, match="No F keeps"):
        assert np.isnan(found.largest_f(0.2))
    with pytest.warns(fr.FishrefWarning):
        invalid, collapsed = fr.ensemble(model, table=table).curves(0.1).notes
    assert (invalid.code, collapsed.code) == ("invalid_draws", "collapsed_draws")
    assert "In 1 of 5 draws the stock cannot replace itself" in collapsed


def test_other_ways_not_to_replace_itself():
    steep = flat(fr.Steepness(curve="beverton_holt", h=0.7, r0=1))
    assert risk(steep, {f"{R}.h": [0.15, 0.7, 1.2]}, "spr40", "replace itself").chance(0) == 0.5
    assert risk(steep, {f"{R}.h": [0.1, 0.2]}, "msy", "in 2 of 2").chance() == 1
    late = flat(None, maturity=fr.KnifeEdge(by="age", at=1))
    assert risk(late, {"stock.maturity.at": [1, 3]}, "spr40", "replace itself").chance(0) == 0.5


def test_every_missing_point_is_warned_of():
    # SPR cannot fall below 1 - exp(-M), which is 0.63 at M = 1.
    draws = fr.ensemble(flat(None), table={"stock.natural_mortality": [0.2, 1]})
    with pytest.warns(fr.FishrefWarning):
        note = draws.reference_points(spr=np.arange(30, 52) / 100).note
    assert all(f"F{x}% does not exist in 1 of 2" in note for x in range(30, 52))


@pytest.mark.parametrize("kinds", [("spawning", "exploitable"), ("exploitable", "spawning")])
def test_a_cloud_must_be_of_the_same_biomass(base, kinds):
    draws = fr.ensemble(base, table={"stock.natural_mortality": [0.2, 0.3]})
    cloud = draws.status("spr40", biomass=kinds[0])
    with pytest.raises(fr.FishrefError, match=f"cloud is of {kinds[0]} biomass"):
        fr.plot.kobe(fr.status(base, "spr40", biomass=kinds[1]), Figure(), cloud=cloud)
