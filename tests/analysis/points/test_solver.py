"""The solver against a plain, slow one, which knows only values: a fine scan, then `brentq`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

import fishref as fr
from tests.strategies import (
    EVERY_FISHERY,
    contradictions_allowed,
    in_each_stock,
    real,
    with_recruitment,
)

SCAN = np.unique([0, *np.geomspace(1e-5, 1, 400), 0.99, 0.999, 0.9999])


def slope(curve, f):
    """From one side: below, so as to stop short of any collapse, but above at F = 0."""
    step = np.where(f > 0, -1e-3 * f, 1e-5)
    near = curve(np.add.outer(np.zeros(7), f) + np.multiply.outer(range(7), step))
    return np.tensordot([-147, 360, -450, 400, -225, 72, -10], near - near[0], 1) / (60 * step)


def first_zero(function, end=20):
    """Where a function first falls to zero. NaN if it starts below, or never does."""
    scan = end * SCAN
    values = function(scan)
    if values[0] <= 0 or values.min() > 0:
        return np.nan
    index = np.argmax(values <= 0)
    return brentq(function, scan[index - 1], scan[index], xtol=1e-300, rtol=1e-13)


def peaks(curve, end=20):
    """Each peak on the scan, highest first."""
    scan = end * SCAN
    values = curve(scan)
    margin = 1e-12 * abs(values[1:-1])
    at = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] - margin > values[2:]))
    found = [brentq(lambda f: slope(curve, f), scan[n - 1], scan[n + 1], xtol=1e-13) for n in at]
    return sorted(found, key=curve, reverse=True)


def assert_highest_peak(point, curve, end=20):
    best = next(iter(peaks(curve, end)), None)
    if best is None or curve(best) <= max(curve(0.0), curve(end), 0):
        assert np.isnan(point.f)
        assert point.note
        return
    # Differences place a peak no better than rounding allows, over the curve's bend there.
    bend = 2 - (curve(0.98 * best) + curve(best)) / curve(0.99 * best)
    if bend > 1e-9 or not np.isnan(point.f):
        assert point.f == approx(best, rel=1e-8 + 2e-15 / bend)


def assert_at(point, expected, rel=1e-9):
    assert point.f == approx(expected, rel=rel, nan_ok=True)
    assert bool(point.note) == np.isnan(expected)


def curve_of(model, name):
    return lambda f: getattr(model.per_recruit(f), name)


def unfished(model):
    def spared(stock):
        return {f"fleets.{n}.f": 0 for n, fleet in enumerate(stock.fleets) if fleet.fixed}

    if isinstance(model, fr.MixedModel):
        model = fr.vary(model, {"fbar_ages": None})
    return in_each_stock(model, spared).per_recruit(0)


@pytest.mark.slow
@pytest.mark.parametrize("kind", EVERY_FISHERY)
@contradictions_allowed
@given(data=st.data())
def test_per_recruit_points_equal_the_plain_solvers(kind, data):
    model, share = data.draw(EVERY_FISHERY[kind]), data.draw(real(0.02, 0.98))
    points, whole = fr.reference_points(model, share, biomass=share), unfished(model)
    ypr, label = curve_of(model, "ypr"), f"{100 * share:.10g}"
    for point, name in (("spr", "ssbpr"), ("biomass", "bpr")):
        curve, target = curve_of(model, name), share * getattr(whole, name)
        assert_at(points[point + label], first_zero(lambda f, x=curve, y=target: x(f) - y))
    assert_at(points["f01"], first_zero(lambda f: slope(ypr, f) - slope(ypr, 0.0) / 10), 1e-7)
    assert_highest_peak(points["fmax"], ypr)
    assert_highest_peak(points["max_revenue"], curve_of(model, "rpr"))
    assert not any("converge" in point.note for point in points.values())


@pytest.mark.slow
@pytest.mark.parametrize("kind", EVERY_FISHERY)
@contradictions_allowed
@given(data=st.data())
def test_whole_stock_points_equal_the_plain_solvers(kind, data):
    model = data.draw(with_recruitment(EVERY_FISHERY[kind]))
    curve = (model if isinstance(model, fr.MixedModel) else model.stock).recruitment
    points = fr.reference_points(model)

    def total(name):
        return lambda f: getattr(fr.equilibrium(model, f), name)

    crash = first_zero(lambda f: np.sign(total("recruits")(f)) - 0.5)
    if not isinstance(curve, fr.ConstantRecruitment):
        assert_at(points["crash"], crash)
    if total("recruits")(0.0) == 0:
        assert np.isnan(points["msy"].f)
        return
    end = 20 if np.isnan(crash) else crash * (1 - 1e-9)
    for name, value in {
        "msy": total("landings"),
        "mey": lambda f: total("profit")(f) + total("cost")(0.0),
    }.items():
        if "corner" in points[name].note:
            assert points[name].f == approx(crash, rel=1e-8)
            assert value(points[name].f) >= value(end * SCAN).max()
        else:
            assert_highest_peak(points[name], value, end)
    assert not any("converge" in point.note for point in points.values())


def two_peaks(young):
    stock = fr.Stock(weight=[0.01, 1, 0.01, 0.01, 6], natural_mortality=0.2, maturity=1)
    model = fr.AgeModel(
        ages=fr.Ages(first=1, last=5, plus_group=True),
        stock=stock,
        fleets=[fr.Fleet(selectivity=[0.07, 0.2, 1, 1, 1])],
    )
    return fr.vary(model, {"stock.weight.1": young})


def test_each_member_of_a_batch_has_its_own_highest_of_two_peaks():
    young = [1.5, 2.0, 2.5, 3.0, 3.5]
    found = [peaks(curve_of(two_peaks(x), "ypr")) for x in young]
    assert all(len(x) == 2 for x in found)
    assert {x[0] < x[1] for x in found} == {True, False}
    assert fr.reference_points(two_peaks(young))["fmax"].f == approx([x[0] for x in found], 1e-8)


@pytest.mark.parametrize("share", [1 - 1e-6, 0.4, 1e-4, 1e-40])
@pytest.mark.parametrize("m", [1e-7, 0.2, 30])
def test_newton_reaches_far_targets(m, share):
    """A plus group alone, a year after it is first fished, has ssbpr = 1 / (exp(Z) - 1)."""
    model = fr.AgeModel(
        ages=fr.Ages(first=1, last=2, plus_group=True),
        stock=fr.Stock(weight=1, natural_mortality=m, maturity=[0, 1]),
        fleets=[fr.Fleet(selectivity=1)],
    )
    expected = np.log1p(-np.expm1(-m) * (1 - share) / share)
    points = fr.reference_points(model, share, f_limit=1000)
    assert points[f"spr{100 * share:.10g}"].f == approx(expected, rel=1e-8, abs=0)


def test_a_target_just_either_side_of_the_floor_that_unfished_spawners_set():
    """The first age spawns before any fishing, so SPR is (1 + exp(-F)) / 2."""
    model = fr.AgeModel(
        ages=fr.Ages(first=1, last=2, plus_group=False),
        stock=fr.Stock(weight=1, natural_mortality=0, maturity=1),
        fleets=[fr.Fleet(selectivity=1)],
    )
    points = fr.reference_points(model, [0.499999, 0.500001])
    assert points["spr50.0001"].f == approx(-np.log(2e-6), rel=1e-9)
    assert "still above the target" in points["spr49.9999"].note


def test_a_peak_at_the_corner_where_a_harvest_takes_a_whole_age():
    """Yield rises until the heavy age, at a selectivity of 2, is all taken at F = log 2."""
    model = fr.AgeModel(
        ages=fr.Ages(first=1, last=2, plus_group=False),
        stock=fr.Stock(weight=[0.1, 5], natural_mortality=0.2, maturity=1),
        fleets=[fr.Fleet(selectivity=[0.3, 2])],
        catch_equation="harvest_rate",
    )
    assert fr.reference_points(model)["fmax"].f == approx(np.log(2), rel=1e-8)


def test_fmsy_of_a_stock_that_barely_replaces_itself():
    """Its yield has few sound digits. Recruits are a - b / ssbpr, or 1 - exp(F) / ratio."""
    model = fr.AgeModel(
        ages=fr.Ages(first=1, last=2, plus_group=False),
        stock=fr.Stock(weight=1, natural_mortality=0, maturity=[0, 1]),
        fleets=[fr.Fleet(selectivity=[1, 0])],
    )
    ratios = 1 + 1e-4 * np.arange(1, 30)
    model = fr.vary(model, {"stock.recruitment": fr.BevertonHolt(a=1, b=0.5)})
    found = fr.reference_points(fr.vary(model, {"stock.recruitment.b": 1 / ratios}))["msy"].f
    # Landings are (1 - exp(F) / ratio) (1 - exp(-F)), which peak where exp(2 F) is the ratio.
    assert found == approx(np.log(ratios) / 2, rel=1e-8, abs=0)


def test_a_hockey_stick_that_fixed_fleets_collapse_has_no_points_of_the_whole_stock(base):
    shrimp = fr.Fleet(name="shrimp", f=0.3, fixed=True, selectivity=[1, 1, 0, 0, 0], price=0)
    changes = {
        "fleets": [fr.vary(base.fleets[0], {"variable_cost": 1}), shrimp],
        "stock.recruitment": fr.HockeyStick(a=1.2 / base.per_recruit(0).ssbpr, b=1000),
    }
    model = fr.vary(base, changes)
    assert fr.equilibrium(model, 0).recruits == 0
    points = fr.reference_points(model, ssb=0.2)
    for name in ("msy", "msy_lower", "msy_upper", "mey", "ssb20", "crash"):
        assert np.isnan(points[name].f), name
        assert "converge" not in points[name].note


def test_a_peak_beside_a_harvest_rates_corner_is_found():
    gear = np.array([2.7, 1.48, 0.05, 0.1, 0.06, 0.01, 1.12, 0.33])
    weight = np.array([3.16, 4.32, 5.36, 0.1, 16.34, 0.47, 8.83, 0.1])
    model = fr.AgeModel(
        ages=fr.Ages(first=1, last=8, plus_group=True),
        catch_equation="harvest_rate",
        stock=fr.Stock(weight=weight, natural_mortality=0.045, maturity=1),
        fleets=[fr.Fleet(selectivity=gear)],
    )
    f = np.linspace(0, 5, 50_001)
    taken = np.minimum(-np.expm1(-f)[:, None] * gear, 1)
    survival = np.exp(-0.045) * (1 - taken)
    alive = np.cumprod(np.c_[np.ones(len(f)), survival[:, :-1]], axis=1)
    alive[:, -1] /= 1 - survival[:, -1]
    best = f[((alive * taken) @ weight).argmax()]
    assert fr.reference_points(model)["fmax"].f == pytest.approx(best, abs=1e-4)


def test_the_whole_unfished_stock_is_at_no_fishing(base):
    curve = fr.vary(fr.Steepness(curve="ricker", h=0.8, r0=1), {"h": np.linspace(0.3, 3, 200)})
    points = fr.reference_points(fr.vary(base, {"stock.recruitment": curve}), ssb=1)
    assert not points["ssb100"].f.any()
