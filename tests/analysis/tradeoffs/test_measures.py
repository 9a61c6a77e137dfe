"""Paths, scenarios and isopleths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fishref as fr
from tests.strategies import MODELS, contradictions_allowed


def ypr(model, changes, f=None):
    return fr.vary(model, changes).per_recruit(f).ypr


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("rule", ["effort", "first_capture"])
@contradictions_allowed
@given(data=st.data())
def test_a_path_starts_at_the_current_fishery(kind, rule, data):
    model = data.draw(MODELS[kind])
    path, now = fr.path(model, rule), model.per_recruit()
    assert (path.spr[0], path.ypr[0]) == approx((now.spr, now.ypr), rel=1e-9)


def test_less_effort(cod):
    assert 100 * fr.path(cod, "effort", [0.492 / 0.65, 0]).spr == approx([10.9, 100], abs=0.05)


def test_first_capture_slides_an_ogive_and_cuts_a_table(barb, base, mackerel):
    def ogive(x50):
        return {"fleets.0.selectivity": fr.Logistic(by="length", x50=x50, x75=x50 + 2)}

    assert fr.path(fr.vary(barb, ogive(9)), "first_capture", 12).ypr == approx(ypr(barb, ogive(12)))
    cut = {"fleets.0.selectivity": [0, 0, 1, 1, 1]}
    assert fr.path(base, "first_capture", 3).ypr == approx(ypr(base, cut))
    cut = {"fleets.0.selectivity.values": [0, 0, 0.7, 0.8, 0.85, 1]}
    assert fr.path(mackerel, "first_capture", 2).ypr == approx(ypr(mackerel, cut))
    at_two = float(mackerel.stock.growth.length_at(2))
    assert fr.path(mackerel, "length_at_first_capture", at_two).ypr == approx(ypr(mackerel, cut))


def test_a_later_first_capture_does_not_raise_the_effort_behind_a_mean_f(base):
    mean_f = fr.vary(base, {"fbar_ages": [2, 3]})
    expected = ypr(base, {"fleets.0.selectivity": [0, 0, 0, 1, 1]}, 0.3 / 0.75)
    assert fr.path(mean_f, "first_capture", 4).ypr == approx(expected)


def test_a_fleet_that_starts_later_stays(base):
    def fleets(*ages):
        return {"fleets": [fr.Fleet(f=0.2, selectivity=fr.KnifeEdge(by="age", at=x)) for x in ages]}

    path = fr.path(fr.vary(base, fleets(1, 4)), "first_capture", 2)
    assert path.ypr == approx(ypr(base, fleets(2, 4)))


def test_a_season_closes_from_the_spawning_months(mackerel):
    path = fr.path(mackerel, "closed_season")
    assert path.ypr[2] == approx(ypr(mackerel, {"fleets.0.season": [1] * 4 + [0] * 2 + [1] * 6}))
    assert (path.ypr[0], path.spr[12]) == approx((169.4346, 1))
    table = fr.compare(mackerel, {"spring": {"closed_season": [5, 6]}}).to_frame()
    assert table.ypr["spring"] == approx(path.ypr[2])


def test_scenarios(cod):
    scenarios = {"half": {"effort": 0.3 / 0.65}, "1999": fr.vary(cod, {"fleets.0.f": 0.769})}
    table = fr.compare(cod, scenarios).to_frame()
    assert list(100 * table.spr) == approx([6.9, 21.2, 5.1], abs=0.05)
    # Ueda & Matsuishi: that cut in effort raises the yield by 11%.
    assert table.ypr_change["half"] == approx(0.11, abs=0.005)
    with pytest.raises(fr.FishrefError, match=r'(?s)Scenario "x".*natural_mortality'):
        fr.compare(cod, {"x": {"stock.mortality": 1}})


def test_an_isopleth_of_any_two_parameters(base):
    result = fr.isopleth(
        base, "rpr", x="stock.natural_mortality", y="fleets.0.f", x_values=[0.1, 0.2]
    )
    assert result.current == (0.2, 0.3)
    assert result.values[50, 1] == approx(1.099147, abs=1e-6)
    assert result.best[1] == approx(0.346348, abs=0.0015)
    assert len(result.to_frame()) == 202


def test_the_best_first_capture_meets_the_closed_form(barb):
    """At a very high F it is the length at which a cohort weighs most: linf b / (b + M / k)."""
    best = fr.isopleth(barb, x_values=[0, 1e6], y_values=np.arange(5, 20, 0.01)).best
    assert best == approx([np.nan, 23.42 * 2.908 / (2.908 + 0.96 / 0.33)], abs=0.01, nan_ok=True)
    assert np.isnan(fr.isopleth(barb, x_values=[5], y_values=[5, 6, 7]).best).all()


@pytest.mark.parametrize(
    ("name", "at"), [("beardless-barb", 24), ("pacific-cod", 8), ("five-ages", 6)]
)
def test_a_first_capture_beyond_the_largest_fish(name, at):
    model = fr.example(name)
    result = fr.isopleth(model, y_values=[2, at])
    assert np.isnan(result.values).all(axis=1).tolist() == [False, True]
    assert "beyond the largest fish" in result.note
    with pytest.raises(fr.FishrefError, match="beyond the largest fish"):
        fr.isopleth(model, y_values=[at])
    with pytest.raises(fr.FishrefError, match="beyond the largest fish"):
        fr.path(model, "first_capture", at)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"value": "rpr"}, "needs a price"),
        ({"y": "f"}, "the same parameter"),
        ({"x": "fleets.0.selectivity.at"}, "the same parameter"),
        ({"y": "fleets.0.f"}, "the same parameter"),
        ({"y": "stock.growth.kk"}, 'Did you mean "k"'),
        ({"y": "age_at_first_capture"}, "does not know a fish's age"),
        ({"x_values": [2, 1]}, "increasing"),
    ],
)
def test_bad_isopleths(cod, arguments, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.isopleth(cod, **arguments)


def test_a_knife_edge_moves_down_in_another_measure_too(barb):
    ages = np.array([0, 0.5, 1, 1.5, 2, 2.5, 3])
    by_age = fr.isopleth(barb, y="age_at_first_capture", x_values=[0.3, 3], y_values=ages)
    lengths = {"fleets.0.selectivity.at": barb.stock.growth.length_at(ages)[:, None]}
    assert by_age.values == approx(ypr(barb, lengths, [0.3, 3]))
    with pytest.raises(fr.FishrefError, match="one measure only"):
        fr.compare(barb, {"a": {"age_at_first_capture": 3, "weight_at_first_capture": 10}})


def test_a_cut_off_cannot_lower_first_capture(base):
    late = fr.vary(base, {"fleets.0.selectivity": [0, 0, 1, 1, 1]})
    result = fr.isopleth(late, x_values=[0.05], y_values=[1, 2, 3, 4])
    assert np.isnan([*result.values[:2, 0], *result.best]).all()
    assert "cannot fall below age 3" in result.note
    with pytest.raises(fr.FishrefError, match="cannot fall below"):
        fr.compare(late, {"a": {"first_capture": 1}})
