"""The frontiers of many draws at once, against one frontier for each."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishref as fr
from fishref.models._effort import at_same_effort
from tests.models.test_reuse import numbers_in
from tests.strategies import EVERY_FISHERY, contradictions_allowed, in_each_stock

SPR = [0, 0.15, 0.4, 0.9, 1]


def assert_each_draw_has_its_own_frontier(model, table, value="ypr", **limits):
    found = fr.ensemble(model, table=table).frontier(SPR, value, **limits).draws()
    for n, row in enumerate(found.to_numpy()):
        alone = at_same_effort(model, {path: x[n] for path, x in table.items()})
        edge = fr.frontier(alone, value, **limits)
        expected = np.interp(SPR, edge.spr, edge.value, right=np.nan)
        assert_allclose(row, expected, rtol=1e-7, atol=1e-9 * edge.value[0])


@pytest.mark.slow
@pytest.mark.parametrize("kind", [x for x in EVERY_FISHERY if x != "bycatch"])
@contradictions_allowed
@settings(max_examples=max(settings().max_examples // 5, 1))
@given(data=st.data())
def test_any_parameter_of_any_model(kind, data):
    # With no fishing before spawning the edge is a polygon, which is quick to trace.
    model = in_each_stock(
        data.draw(EVERY_FISHERY[kind]),
        lambda x: {"spawning.f_before": 0} if hasattr(x, "spawning") else {},
    )
    assume(model.per_recruit(0.1).ypr > 0)
    ends = ("natural_mortality", "growth.k", "weight.b", "retention.x50", "price", "m_before")
    paths = [(path, x) for path, x in numbers_in(model) if path.endswith(ends)]
    path, old = data.draw(st.sampled_from(paths))
    # A continuous model's thousand steps are slow to choose among unless each is all or nothing.
    cap = None if kind in ("quadrature", "closed_form") else data.draw(st.sampled_from([None, 0.7]))
    value = data.draw(st.sampled_from(["ypr", "rpr"]))
    assert_each_draw_has_its_own_frontier(model, {path: [old, 0.9 * old]}, value, max_f=cap)


@pytest.mark.slow
@pytest.mark.parametrize("years", [None, 4])
def test_a_curved_edge(cod, years):
    model = fr.vary(cod, {"years": years, "spawning.f_before": 0.5})
    assert_each_draw_has_its_own_frontier(model, {"stock.growth.k": [0.2, 0.3]})


@pytest.mark.filterwarnings("ignore:.*does not exist in")
def test_a_fixed_fleet_that_differs_by_draw(base):
    shrimp = fr.Fleet(name="shrimp", f=0.1, fixed=True, selectivity=[1, 1, 0.5, 0, 0], price=1)
    model = fr.vary(base, {"fleets": [base.fleets[0], shrimp]})
    assert_each_draw_has_its_own_frontier(model, {"fleets.1.f": [0, 0.02, 0.5]})


def test_a_season_that_is_closed_in_some_draws(mackerel):
    model = fr.vary(mackerel, {"fleets.0.season": [1] * 12})
    table = {f"fleets.0.season.{n}": [1, 0, n % 2] for n in range(1, 12)}
    assert_each_draw_has_its_own_frontier(model, table, "rpr", closed_season=[4, 5])


def test_recruits_that_enter_later_in_some_draws(base):
    model = fr.vary(base, {"seasons": fr.Seasons(lengths=[0.5, 0.5], recruits=[1, 0])})
    table = {"seasons.recruits.0": [1, 0.4, 0], "seasons.recruits.1": [0, 0.6, 1]}
    assert_each_draw_has_its_own_frontier(model, table)


@contradictions_allowed
def test_groups_of_which_one_or_none_varies(base, cod):
    parts = [fr.Component(model=x, share=0.5, spawns=True) for x in (base, cod)]
    model = fr.MixedModel(components=[fr.vary(x, {"model.fleets.0.f": 0.3}) for x in parts])
    shares = {"components.0.share": [0.2, 0.7], "components.1.share": [0.8, 0.3]}
    for table in (shares, {"components.1.model.transition.cv": [0.1, 0.2]}):
        assert_each_draw_has_its_own_frontier(model, table)


def test_breaks_that_some_draws_lack(barb):
    """In the first draw fish mature before they recruit."""
    model = fr.vary(barb, {"recruit_age": 0.5, "stock.maturity": fr.KnifeEdge(by="age", at=1)})
    assert_each_draw_has_its_own_frontier(model, {"stock.maturity.at": [0.2, 1, 2.5]})


def test_as_many_draws_as_ages_are_not_taken_for_them(base):
    ms = [0.2, 0.25, 0.3, 0.35, 0.4]
    drawn = fr.ensemble(base, table={"stock.natural_mortality": ms}).frontier(0.4, max_f=1)
    alone = [
        fr.frontier(fr.vary(base, {"stock.natural_mortality": m}), max_f=1).at(0.4) for m in ms
    ]
    assert drawn.draws().iloc[:, 0].tolist() == pytest.approx(alone)
