import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fishref as fr
from tests.strategies import MODELS, contradictions_allowed, in_each_stock, real


@st.composite
def curves(draw, unfished):
    slope = draw(real(1.5, 12)) / unfished
    return draw(
        st.sampled_from(
            [
                fr.BevertonHolt(a=1000, b=1000 / slope),
                fr.Ricker(a=slope, b=1e-3 / unfished),
                fr.HockeyStick(a=slope, b=1000 / slope),
                fr.ConstantRecruitment(r=1000),
            ]
        )
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
@contradictions_allowed
@given(data=st.data())
def test_each_point_meets_its_definition(kind, data):
    model = data.draw(MODELS[kind])
    curve = data.draw(curves(model.per_recruit(0).ssbpr))
    model = in_each_stock(
        model, lambda x: {f"fleets.{i}.variable_cost": 300 for i in range(len(x.fleets))}
    )
    model = fr.vary(model, {"recruitment" if kind == "mixed" else "stock.recruitment": curve})
    points, scan = (
        fr.reference_points(model, ssb=0.6),
        fr.equilibrium(model, np.geomspace(1e-4, 20, 600)),
    )
    assert curve(scan.ssb) == approx(scan.recruits)
    assert not any("converge" in point.note for point in points.values())
    for name, values, total in [("msy", scan.landings, "landings"), ("mey", scan.profit, "profit")]:
        best = np.nan_to_num(getattr(points[name], total), nan=max(values[-1], 0))
        assert best >= values.max() - 1e-9 * abs(best)
    msy, crash = points["msy"], points["crash"]
    for name in ("msy_lower", "msy_upper"):
        if points[name].f < np.nan_to_num(crash.f, nan=99) * (1 - 1e-8):
            assert points[name].landings == approx(0.95 * msy.landings)
    assert not points["msy_lower"].f >= msy.f
    assert not points["msy_upper"].f < msy.f
    assert np.array_equal(scan.recruits == 0, scan.f > crash.f)
    if not points["ssb60"].note:
        assert points["ssb60"].ssb == approx(0.6 * points["unfished"].ssb)


@pytest.mark.slow
@contradictions_allowed
@given(data=st.data(), f=real(0, 1.5))
def test_a_long_projection_settles_on_the_equilibrium(data, f):
    base = fr.example("five-ages")
    curve = data.draw(curves(5.076766))
    settled = fr.equilibrium(fr.vary(base, {"stock.recruitment": curve}), f)
    weight, z = np.array(base.stock.weight), 0.2 + f * np.array(base.fleets[0].selectivity)
    numbers = np.full(5, 100.0)
    for _ in range(6000):
        ssb, survivors = numbers @ (weight * base.stock.maturity), numbers * np.exp(-z)
        landings = (numbers - survivors) * (z - 0.2) / z @ weight
        numbers = np.array([curve(ssb), *survivors[:3], survivors[3:].sum()])
    # A stock on the brink of collapse settles very slowly.
    assert (ssb, landings) == approx((settled.ssb, settled.landings), rel=1e-6, abs=2)


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_steepness_and_its_batch(base, curve):
    model = fr.vary(base, {"stock.recruitment": fr.Steepness(curve=curve, h=0.5, r0=1000)})
    batch = fr.reference_points(fr.vary(model, {"stock.recruitment.h": [0.5, 0.9]}), ssb=0.2)
    assert batch["unfished"].recruits == approx([1000, 1000])
    assert batch["ssb20"].recruits == approx([500, 900])
    for name, point in fr.reference_points(model).items():
        assert batch[name].f[0] == approx(point.f)


def test_a_hockey_sticks_msy_can_be_its_corner(base):
    model = fr.vary(base, {"stock.recruitment": fr.HockeyStick(a=1 / (0.4 * 5.076766), b=100)})
    points = fr.reference_points(model)
    assert [points[x].f for x in ("msy", "msy_upper", "crash")] == approx([0.250572] * 3, abs=1e-6)
    assert (points["msy"].ssb, points["crash"].ssb) == approx((100, 0))
    assert "corner" in points["msy"].note


def test_constant_recruitment_and_costs_in_closed_form(base):
    """With all fish alike, revenue is r F / (F + M), so FMEY is sqrt(r M / cost) - M."""
    alike = {"stock.weight": 1, "fleets.0.selectivity": 1, "fleets.0.price": 1}
    costs = {"fleets.0.variable_cost": [80, 600], "fleets.0.fixed_cost": 7}
    points = fr.reference_points(
        fr.vary(base, alike | costs | {"stock.recruitment": fr.ConstantRecruitment(r=100)})
    )
    assert points["mey"].f == approx([0.3, np.nan], rel=1e-9, nan_ok=True)
    assert points["mey"].profit[0] == approx(60 - 24 - 7)
    assert "above variable cost" in points["mey"].note
    assert "no peak" in points["msy"].note
    assert "do not depend" in points["crash"].note


def test_status_counts_lost_recruits(base):
    model = fr.vary(
        base, {"stock.recruitment": fr.Steepness(curve="beverton_holt", h=0.7, r0=1000)}
    )
    at_msy = fr.equilibrium(model, 0.256276).ssb
    assert fr.status(model, "msy").biomass_ratio == approx([1406.303 / at_msy], rel=1e-5)


def test_a_curve_in_the_wrong_units(base):
    with pytest.raises(fr.SpecError, match=r"stock\.recruitment: cannot sustain"):
        fr.vary(base, {"stock.recruitment": fr.Ricker(a=0.001, b=1)})
