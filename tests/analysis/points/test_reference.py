import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

import fishref as fr
from tests.strategies import MODELS, contradictions_allowed


class Written:
    """A user's own model, written for one F at a time."""

    def __init__(self, ypr):
        self.ypr = ypr

    def per_recruit(self, f):
        return SimpleNamespace(ypr=self.ypr(f), ssbpr=3 * math.exp(-f))


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
@contradictions_allowed
@given(data=st.data())
def test_each_point_meets_its_definition(kind, data):
    model = data.draw(MODELS[kind])
    unfished = model.per_recruit(0)
    points = fr.reference_points(model, 0.35, slope=0.2, ssbpr=unfished.ssbpr / 2, biomass=0.6)
    level = next(name for name in points if name.startswith("ssbpr"))
    scan = model.per_recruit(np.geomspace(1e-4, 20, 400))
    for name, quantity, share in [
        ("spr35", "ssbpr", 0.35),
        (level, "ssbpr", 0.5),
        ("biomass60", "bpr", 0.6),
    ]:
        target = share * getattr(unfished, quantity)
        if points[name].note:
            assert getattr(scan, quantity)[-1] > target
        else:
            assert getattr(model.per_recruit(points[name].f), quantity) == approx(target, rel=1e-10)
    for name, quantity in [("fmax", "ypr"), ("max_revenue", "rpr")]:
        curve = getattr(scan, quantity)
        top = curve[-1] if points[name].note else getattr(points[name], quantity)
        assert top >= curve.max() * (1 - 1e-11)

    def slope(f):
        return np.diff(model.per_recruit([f * (1 - 1e-4), f * (1 + 1e-4)]).ypr)[0] / (2e-4 * f)

    if points["f02"].note:
        assert slope(20) >= 0.2 * slope(1e-9)
    else:
        assert slope(points["f02"].f) == approx(0.2 * slope(1e-9), rel=1e-6)
    assert not any("converge" in point.note for point in points.values())


@pytest.mark.parametrize("m", [1e-4, 0.02, 0.2, 0.45])
def test_f_is_solved_to_eight_digits_against_a_complex_step(base, m):
    weight, selectivity = np.array(base.stock.weight), np.array(base.fleets[0].selectivity)

    def slope(f):
        z = m + (f + 1e-30j) * selectivity
        alive = np.exp(z - z.cumsum())
        dying = np.append(-np.expm1(-z[:-1]), 1)
        return np.sum(alive * dying * (z - m) / z * weight).imag / 1e-30

    points = fr.reference_points(fr.vary(base, {"stock.natural_mortality": m}))
    assert points["fmax"].f == approx(brentq(slope, 1e-9, 5, xtol=1e-16), rel=1e-9)
    f01 = brentq(lambda f: slope(f) - 0.1 * slope(0), 1e-9, 5, xtol=1e-16)
    assert points["f01"].f == approx(f01, rel=1e-9)


def test_a_users_model():
    points = fr.reference_points(Written(lambda f: f * math.exp(-f / 0.7)), spr=0.375)
    assert list(points) == ["unfished", "current", "f01", "fmax", "spr37.5"]
    assert points["fmax"].f == approx(0.7, rel=1e-9)
    assert points["spr37.5"].f == approx(-math.log(0.375), rel=1e-10)
    assert points["current"].note == "No current F is given."
    assert math.isnan(points["fmax"].bpr)
    assert math.isnan(points.generation_time)


def test_a_users_batch_with_a_current_f():
    class Batch:
        def per_recruit(self, f=0.4):
            return {"f": f, "ypr": f * np.exp(-f / np.array([1, 2])), "ssbpr": np.exp(-f)}

    points = fr.reference_points(Batch())
    assert points["fmax"].f == approx([1, 2], rel=1e-9)
    assert points["current"].spr == approx([math.exp(-0.4)] * 2)


@pytest.mark.parametrize(("second", "expected"), [(0.999, 0.05), (1.001, 5)])
def test_fmax_is_the_highest_of_two_peaks(second, expected):
    def bump(f, at):
        return math.exp(-2 * math.log((f + 1e-99) / at) ** 2)

    model = Written(lambda f: bump(f, 0.05) + second * bump(f, 5))
    assert fr.reference_points(model)["fmax"].f == approx(expected, rel=1e-8)


def test_a_peak_lower_than_the_end_is_not_fmax():
    point = fr.reference_points(Written(lambda f: f * math.exp(-f) + f / 40))["fmax"]
    assert math.isnan(point.f)
    assert "highest at F = 20" in point.note


def test_rounding_on_a_plateau_is_not_a_peak(base):
    changes = {"stock.weight": 1, "fleets.0.selectivity": 9, "catch_equation": "pope"}
    assert "no peak" in fr.reference_points(fr.vary(base, changes))["fmax"].note


def test_a_point_is_found_just_inside_the_limit_and_not_just_outside(base):
    for name, f in [("fmax", 0.470965), ("f01", 0.239395), ("spr40", 0.250572)]:
        assert fr.reference_points(base, f_limit=f * 1.001)[name].f == approx(f, abs=1e-6)
        beyond = fr.reference_points(base, f_limit=f * 0.999)[name]
        assert math.isnan(beyond.f)
        assert math.isnan(beyond.ypr)
        assert "the end of the search" in beyond.note


def test_targets_at_and_above_the_unfished_level(base):
    points = fr.reference_points(base, spr=1, ssbpr=6)
    assert points["spr100"].f == 0
    assert "even with no fishing" in points["ssbpr6"].note


def test_a_fleet_that_catches_nothing(barb):
    with pytest.warns(fr.FishrefWarning, match="never reach fleets.0.selectivity"):
        points = fr.reference_points(fr.vary(barb, {"fleets.0.selectivity.at": 30}))
    assert points["fmax"].note == points["f01"].note == "Yield per recruit is 0 at every F."
    assert math.isnan(points["spr40"].f)


def test_a_batch_counts_the_members_without_a_point(barb):
    points = fr.reference_points(fr.vary(barb, {"fleets.0.selectivity.at": [10.04, 16]}))
    assert points["fmax"].f == approx([4.40687, np.nan], abs=1e-5, nan_ok=True)
    assert points["fmax"].note.startswith("In 1 of 2: Yield per recruit has no peak")
    assert list(points.to_frame().loc["fmax"].note.astype(bool)) == [False, True]
    assert pickle.loads(pickle.dumps(points))["fmax"].note == points["fmax"].note


def test_generation_time(base, barb, mackerel):
    ages = np.arange(1, 400)
    output = np.exp(-0.2 * ages) * np.array([0, 0.2, 0.8, 1.2] + [1.5] * 395)
    assert fr.reference_points(base).generation_time == approx(
        ages @ output / output.sum(), rel=1e-9
    )
    eggs = {"stock.fecundity": 1, "stock.maturity": fr.KnifeEdge(by="age", at=2)}
    assert fr.reference_points(fr.vary(barb, eggs)).generation_time == approx(
        2 + 1 / 0.96, rel=1e-9
    )
    once = fr.vary(mackerel, {"months": 29})
    assert fr.reference_points(once).generation_time == approx(0.6 + 29 / 12, rel=1e-9)


def test_generation_time_in_size_classes_starts_at_the_recruits_age(cod):
    changes = {"stock.maturity": 1, "stock.fecundity": 1, "years": None}
    recruit_age = -0.087 - math.log(1 - (0.25 / 5.67e-5) ** (1 / 2.624) / 96.6) / 0.259
    expected = recruit_age + 1 / math.expm1(0.2)
    assert fr.reference_points(fr.vary(cod, changes)).generation_time == approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"spr": 40}, "divide by 100"),
        ({"spr": 0}, "spr: 0 is not above 0"),
        ({"slope": 1}, "slope: 1 is not"),
        ({"ssbpr": -1}, "ssbpr"),
        ({"f_limit": math.inf}, "f_limit"),
    ],
)
def test_bad_targets(base, arguments, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.reference_points(base, **arguments)


def test_bad_models():
    with pytest.raises(fr.FishrefError, match="is not a model"):
        fr.reference_points("cod.toml")
    with pytest.raises(fr.FishrefError, match="not finite at F"):
        fr.reference_points(Written(lambda f: f if f < 3 else math.nan))


def test_a_subclass_gives_its_own_answers(base):
    class Doubled(fr.AgeModel):
        def per_recruit(self, f=None):
            return super().per_recruit(2 * f).to_frame()

    model = Doubled(ages=base.ages, stock=base.stock, fleets=base.fleets)
    assert fr.reference_points(model)["spr40"].f == approx(0.250572 / 2, abs=1e-6)


@pytest.mark.parametrize("f", [-0.1, "0.3", [0.1, 0.2], len])
def test_a_users_current_f_is_checked(f):
    model = Written(lambda f: f * math.exp(-f))
    model.f = f
    with pytest.raises(fr.FishrefError, match="The model's f"):
        fr.reference_points(model)


def test_rounded_answers_are_warned_of():
    with pytest.warns(fr.FishrefWarning, match="not smooth"):
        fr.reference_points(Written(lambda f: round(f * math.exp(-f), 4)))


def test_a_peak_takes_few_steps():
    """Bisection would hide a broken Newton step, at many times the cost."""
    from fishref._numerics import roots

    calls, grid = [], roots.search_grid(20, 0)

    def curve(f):
        calls.append(f)
        return f * np.exp(-f / 0.7), (1 - f / 0.7) * np.exp(-f / 0.7)

    assert roots.highest_peak(curve, grid, curve(grid)[0]) == pytest.approx(0.7, rel=1e-10)
    assert len(calls) <= 5
