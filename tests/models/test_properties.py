"""What must hold for any valid model."""

import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

import fishref as fr
from fishref.models._compiled.base import compiled
from tests.loops import LOOPS
from tests.strategies import (
    MODELS,
    STEPPED,
    closed_form_models,
    contradictions_allowed,
    f_values,
    in_each_stock,
    real,
)

every_type = pytest.mark.parametrize("kind", MODELS)
F = np.array([0, 0.07, 0.5, 4])


def assert_same(one, other, rtol=1e-9):
    assert_allclose(one.to_frame(), other.to_frame(), rtol=rtol, atol=1e-14)


@pytest.mark.parametrize("kind", STEPPED)
@contradictions_allowed
@given(data=st.data(), f=f_values)
def test_kernel_equals_a_plain_loop_and_loses_no_fish(kind, data, f):
    model = data.draw(STEPPED[kind])
    expected, survivors = LOOPS[kind](model, f)
    result = model.per_recruit(f)
    assert {name: getattr(result, name) for name in expected} == approx(expected, rel=1e-9)
    fates = result.by_class()[["catch_numbers", "discard_deaths", "natural_deaths"]]
    assert fates.to_numpy().sum() + survivors == approx(1, abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["quadrature", "closed_form", "mixed"])
@contradictions_allowed
@given(data=st.data(), f=f_values)
def test_every_recruit_followed_for_ever_is_caught_or_dies(kind, data, f):
    def for_ever(model):
        return {
            fr.AgeModel: {"ages.plus_group": True, "ages.oldest": None},
            fr.SizeModel: {"years": None},
            fr.MonthlyModel: {"months": 4000},
            fr.BevertonHoltModel: {"max_age": None},
        }[type(model)]

    table = in_each_stock(data.draw(MODELS[kind]), for_ever).per_recruit(f).by_class()
    fates = table[["catch_numbers", "discard_deaths", "natural_deaths"]]
    assert fates.to_numpy().sum() == approx(1, abs=1e-10)


@every_type
@contradictions_allowed
@given(data=st.data())
def test_spr_starts_at_one_and_never_rises(kind, data):
    model = data.draw(MODELS[kind])
    result = model.per_recruit([0, *np.geomspace(1e-9, 1e4, 40)])
    assert result.spr[0] == 1
    assert result.spr[1] == approx(1, abs=1e-6)
    assert np.all(np.diff(result.ssbpr) <= 1e-12 * result.ssbpr[:-1])
    assert_allclose(result.spr, result.ssbpr / model.per_recruit(0).ssbpr, rtol=1e-9)


@pytest.mark.slow
@every_type
@contradictions_allowed
@given(data=st.data())
def test_breakdowns_sum_to_the_totals(kind, data):
    result = data.draw(MODELS[kind]).per_recruit(F)
    totals = result.to_frame()
    for table in (result.by_fleet(), result.by_class()):
        names = [name for name in table if name in totals and name != "f"]
        assert_allclose(table.groupby("member").sum()[names], totals[names], rtol=1e-9, atol=1e-14)


def _scale_weights(data, factor):
    """A spec's plain data with every weight in another unit."""
    if isinstance(data, list):
        return [_scale_weights(item, factor) for item in data]
    if not isinstance(data, dict):
        return data
    data = {key: _scale_weights(value, factor) for key, value in data.items()}
    if "weight" in data:
        data["weight"]["a"] *= factor
    if data.get("by") == "weight":
        data |= {
            key: np.multiply(data[key], factor).tolist() for key in {"at", "edges"} & set(data)
        }
    return data


@pytest.mark.slow
@every_type
@contradictions_allowed
@given(data=st.data(), factor=st.sampled_from([1e-6, 1e6]))
def test_the_weight_unit_changes_no_f(kind, data, factor):
    model = data.draw(MODELS[kind])
    scaled = fr.from_dict(_scale_weights(fr.to_dict(model), factor))
    before, after = (fr.reference_points(x).to_frame() for x in (model, scaled))
    assert_allclose(after.f, before.f, rtol=1e-8)
    assert_allclose(after.ypr, before.ypr * factor, rtol=1e-8)


@every_type
@contradictions_allowed
@given(data=st.data(), price=real(0.1, 50))
def test_a_constant_price_makes_revenue_proportional_to_yield(kind, data, price):
    def one_price(model):
        return {f"fleets.{i}.price": price for i in range(len(model.fleets))}

    result = in_each_stock(data.draw(MODELS[kind]), one_price).per_recruit(F)
    assert_allclose(result.rpr, price * result.ypr, rtol=1e-12)


@pytest.mark.slow
@every_type
@contradictions_allowed
@given(data=st.data(), share=real(0.01, 0.99))
def test_splitting_a_fleet_changes_nothing(kind, data, share):
    def split(model):
        first, *others = model.fleets
        return {
            "fleets": [*(attrs.evolve(first, f=first.f * x) for x in (share, 1 - share)), *others]
        }

    model = data.draw(MODELS[kind])
    assert_same(in_each_stock(model, split).per_recruit(F), model.per_recruit(F))
    assert_same(in_each_stock(model, split).per_recruit(), model.per_recruit())


def _parameters(data, path=()):
    """The path and value of each number in a spec that `vary` can make a batch of."""
    fixed = {"classes", "probabilities", "recruits", "share", "f"}
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        if isinstance(value, dict | list) and key not in {*fixed, "at"}:
            yield from _parameters(value, (*path, str(key)))
        elif isinstance(value, float) and key not in fixed:
            yield ".".join((*path, str(key))), value


@pytest.mark.slow
@every_type
@contradictions_allowed
@given(data=st.data())
def test_a_batch_equals_its_members(kind, data):
    model = data.draw(MODELS[kind])
    choices = st.sampled_from(list(_parameters(fr.to_dict(model))))
    (one, x), (other, y) = data.draw(st.lists(choices, min_size=2, max_size=2, unique=True))
    xs, ys = x * np.array([[1], [0.97]]), y * np.array([0.96, 0.98, 1])
    batch = fr.vary(model, {one: xs, other: ys})
    curves, points = batch.per_recruit(F[:, None, None]), fr.reference_points(batch)
    assert batch.shape == (2, 3)
    for i, j in [(0, 1), (1, 0), (1, 2)]:
        member = fr.vary(model, {one: xs[i, 0], other: ys[j]})
        for name, expected in member.per_recruit(F).to_frame().items():
            assert_allclose(getattr(curves, name)[:, i, j], expected, rtol=1e-9, atol=1e-14)
        alone = fr.reference_points(member)
        assert_allclose([x.f[i, j] for x in points.values()], alone.to_frame().f, rtol=1e-8)
    assert_allclose(points.generation_time[i, j], alone.generation_time, rtol=1e-8)
    assert pickle.loads(pickle.dumps(batch)) == batch


@contradictions_allowed
@given(model=closed_form_models())
def test_the_closed_form_equals_quadrature(model):
    # A fleet's own weight curve rules out the closed form, even when it is the stock's.
    numerical = fr.vary(model, {"fleets.0.weight": model.stock.weight})
    kernels = (type(compiled(x).kernel.cohort).__name__ for x in (model, numerical))
    assert list(kernels) == ["Segments", "Nodes"]
    f = [0, 0.01, 0.3, 3, 20, 500, 1e5]
    assert_same(model.per_recruit(f), numerical.per_recruit(f))


@contradictions_allowed
@given(k=real(0.15, 0.5), m=real(0.2, 0.6), x50=real(25, 50), f=real(0.05, 1))
def test_a_size_model_with_no_variation_approaches_the_age_model(k, m, x50, f):
    ogive = fr.Logistic(by="length", x50=x50, x95=x50 + 15)
    growth = fr.VonBertalanffy(linf=100, k=k, t0=0)
    weight = fr.Power(by="length", a=1e-5, b=3)
    stock = fr.Stock(growth=growth, weight=weight, natural_mortality=m, maturity=ogive)
    parts = {"stock": stock, "fleets": [fr.Fleet(selectivity=ogive)]}
    by_age = fr.AgeModel(ages=fr.Ages(first=1, last=11, plus_group=False), **parts).per_recruit(f)
    width = 0.2
    start = float(growth.length_at(1)) - width / 2
    by_size = fr.SizeModel(
        classes=fr.SizeClasses(by="length", start=start, width=width, count=450),
        transition=fr.NormalTransition(cv=0),
        years=10,
        **parts,
    ).per_recruit(f)
    # Rounding to a midpoint moves a fish by up to 0.1 cm a year: about 1% in weight at 30 cm.
    assert (by_size.ypr, by_size.ssbpr) == approx((by_age.ypr, by_age.ssbpr), rel=0.02)


@contradictions_allowed
@given(k=real(0.15, 0.5), m=real(0.2, 0.6), x50=real(25, 50), f=real(0.05, 1))
def test_the_monthly_model_approaches_the_continuous_one(k, m, x50, f):
    def gap(slowing):
        """Slowing every rate is the same as shortening the month."""
        ogive = fr.Logistic(by="length", x50=x50, x95=x50 + 15)
        stock = fr.Stock(
            growth=fr.VonBertalanffy(linf=100, k=k / slowing, t0=0),
            weight=fr.Power(by="length", a=1e-5, b=3),
            natural_mortality=m / slowing,
            maturity=ogive,
        )
        parts = {"stock": stock, "fleets": [fr.Fleet(selectivity=ogive)], "recruit_age": 0}
        monthly = fr.MonthlyModel(months=1800 * slowing, spawning_months=range(1, 13), **parts)
        steps, smooth = (
            x.per_recruit(f / slowing) for x in (monthly, fr.BevertonHoltModel(**parts))
        )
        return max(abs(steps.ypr / smooth.ypr - 1), abs(steps.ssbpr / smooth.ssbpr - 1))

    assert gap(1) < 0.005
    assert gap(4) < gap(1) / 10
