"""Extremes and conventions, each against a value worked out by hand or by another method."""

import math

import numpy as np
import pytest
from pytest import approx

import fishref as fr
from tests.loops import ode


@pytest.mark.parametrize("name", ["five-ages", "pacific-cod", "chub-mackerel", "beardless-barb"])
def test_no_fishing_lands_nothing_yet_has_a_mean_size(name):
    model = fr.example(name)
    unfished = model.per_recruit(0)
    assert (unfished.ypr, unfished.catch_numbers, unfished.spr) == (0, 0, 1)
    assert unfished.mean_weight == approx(model.per_recruit(1e-9).mean_weight)


@pytest.mark.parametrize("f", [1e12, 1e300])
def test_a_huge_f_takes_every_fish_on_first_contact(base, mackerel, barb, f):
    assert base.per_recruit(f).ypr == approx(0.1)
    first_weight = 0.01 * (46 * (1 - math.exp(-0.3 * (2.6 + 1 / 24)))) ** 3
    assert mackerel.per_recruit(f).ypr == approx(math.exp(-0.4 / 24) * first_weight)
    reaching_capture = (1 - 10.04 / 23.42) ** (0.96 / 0.33)
    assert barb.per_recruit(f).ypr == approx(reaching_capture * 0.0351 * 10.04**2.908)


def test_a_huge_f_in_quadrature_and_size_classes(barb, cod):
    everyone = fr.vary(barb, {"fleets.0.selectivity": 1, "recruit_age": 1, "stock.fecundity": 1})
    weight = 0.0351 * (23.42 * (1 - math.exp(-0.33))) ** 2.908
    assert everyone.per_recruit(1e12).ypr == approx(weight, rel=1e-10)
    assert fr.vary(cod, {"fleets.0.selectivity": 1, "years": None}).per_recruit(
        1e300
    ).ypr == approx(0.25)


def test_no_natural_mortality(base, barb, cod):
    ageless = fr.vary(base, {"stock.natural_mortality": 0, "ages.plus_group": False})
    assert ageless.per_recruit(0).ssbpr == approx(0.2 + 0.8 + 1.2 + 1.5)
    assert fr.vary(ageless, {"ages.plus_group": True, "ages.oldest": 7}).per_recruit(
        0
    ).ssbpr == approx(6.7)
    young = fr.vary(
        base, {"stock": fr.Stock(weight=1, maturity=1, natural_mortality=[0, 0, 0, 0, 1])}
    )
    assert young.per_recruit(0).bpr == approx(4 + 1 / (1 - math.exp(-1)))
    immortal = fr.vary(barb, {"stock.natural_mortality": 0, "max_age": 5, "stock.weight.b": 1})
    assert immortal.per_recruit(0).bpr == approx(0.0351 * 23.42 * (5 + math.expm1(-1.65) / 0.33))
    assert fr.vary(cod, {"stock.natural_mortality": 0}).per_recruit(
        0
    ).by_class().numbers.sum() == approx(26)


def test_fbar_is_the_mean_rate_of_fishing_deaths(base):
    releasing = fr.vary(base, {"fleets.0.retention": 0.5, "fleets.0.discard_mortality": 0.2})
    spec = fr.to_dict(releasing) | {"fbar_ages": [2, 4]}
    mean_per_unit = (0.5 + 1 + 1) / 3 * (0.5 + 0.5 * 0.2)
    result = fr.from_dict(spec).per_recruit()
    assert result.ypr == approx(releasing.per_recruit(0.3 / mean_per_unit).ypr)
    assert result.peak_f == approx(0.3 * 3 / 2.5)
    assert "ages 2 to 4" in repr(result)


def test_fleets_share_the_catch_by_their_f(base):
    fleets = [fr.Fleet(name="nets", f=0.1, selectivity=1), fr.Fleet(f=0.3, selectivity=1, price=2)]
    result = fr.vary(base, {"fleets": fleets}).per_recruit()
    table = result.by_fleet()
    assert table.catch_numbers.to_dict() == approx({"nets": 0.1 / 0.6, "fleet 2": 0.3 / 0.6})
    assert table.rpr["fleet 2"] == approx(2 * table.ypr["fleet 2"])
    assert math.isnan(result.rpr)


def test_exploitable_biomass_and_mean_length(barb):
    result, z, left = barb.per_recruit(), 0.96 + 0.92, 1 - 10.04 / 23.42
    assert result.exploitable_biomass == approx(result.ypr / 0.92)
    assert result.mean_length == approx(23.42 * (1 - left * z / (z + 0.33)))


def test_a_closed_season_follows_the_calendar(mackerel):
    closed = fr.vary(
        mackerel, {"first_month": 11, "fleets": [fr.Fleet(selectivity=1, season=[0] + [1] * 11)]}
    )
    catch = closed.per_recruit(1).by_class().ypr
    assert list(catch.index[catch == 0]) == list(range(3, 97, 12))


def test_a_threshold_is_the_same_by_length_and_by_weight(cod, barb):
    for model in (cod, barb):
        by_length = fr.KnifeEdge(by="length", at=0.6 * model.stock.growth.linf)
        by_weight = fr.KnifeEdge(by="weight", at=float(model.stock.weight(by_length.at)))
        one, other = (fr.vary(model, {"fleets.0.selectivity": x}) for x in (by_length, by_weight))
        assert one.per_recruit().ypr == approx(other.per_recruit().ypr, rel=1e-12)


LORENZEN = fr.Power(by="length", a=9, b=-1)
SEASONAL = fr.SeasonalVonBertalanffy(linf=23.42, k=0.33, t0=-0.2, c=1, ts=0.3)


@pytest.mark.parametrize("f", [0.3, 15])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"stock.natural_mortality": LORENZEN},
        {"stock.growth": SEASONAL},
        {"fleets.0.selectivity": fr.Logistic(by="length", x50=10, x95=10.3)},
        {"fleets.0.selectivity": fr.NormalDome(by="length", peak=14, sd=1)},
        {"stock.weight": fr.Power(by="age", a=9, b=1.2)},
    ],
)
def test_the_continuous_model_equals_an_ode_solver(barb, changes, f):
    released = {
        "fleets.0.retention": fr.KnifeEdge(by="weight", at=45),
        "fleets.0.discard_mortality": 0.3,
    }
    model = fr.vary(
        barb, {"recruit_age": 0.4, "max_age": 9, "fleets.0.price": 2} | released | changes
    )
    growth, weight = model.stock.growth, model.stock.weight
    kept = (45 / weight.a) ** (1 / weight.b)
    jumps = [*growth.age_at([10.02, 10.04]), kept if weight.by == "age" else growth.age_at(kept)]
    expected, _ = ode(model, f, [0.4, *sorted(map(float, jumps)), 9])
    assert {name: getattr(model.per_recruit(f), name) for name in expected} == approx(
        expected, rel=1e-9
    )


def test_a_mixed_model_is_the_weighted_sum(base):
    males = fr.vary(base, {"stock.natural_mortality": 0.4})
    both = fr.MixedModel(
        components=[
            fr.Component(model=base, share=0.6, spawns=True),
            fr.Component(model=males, share=0.4, spawns=False),
        ]
    )
    result = both.per_recruit()
    assert result.ypr == approx(0.6 * 0.430233 + 0.4 * males.per_recruit().ypr, abs=1e-6)
    assert result.ssbpr == approx(0.6 * 5.076766 * 0.354471, abs=2e-6)


def test_a_result_does_not_change_with_the_array_it_was_given(base):
    f = np.array([0.3])
    result = base.per_recruit(f)
    f[0] = 5
    assert result.ypr == approx([0.430233], abs=1e-6)


def test_many_blocks_equal_one(base):
    m = np.linspace(0.1, 0.5, 7001)
    ypr = fr.vary(base, {"stock.natural_mortality": m}).per_recruit([[0.1], [0.3]]).ypr
    for i in (0, 2999, 3000, 7000):
        alone = fr.vary(base, {"stock.natural_mortality": m[i]})
        assert ypr[:, i] == approx(alone.per_recruit([0.1, 0.3]).ypr, rel=1e-13)
    assert base.per_recruit([]).ypr.shape == (0,)


def test_peak_f_between_two_domes(barb):
    nets = [fr.Fleet(f=1, selectivity=fr.NormalDome(by="age", peak=x, sd=1)) for x in (2, 3)]
    assert fr.vary(barb, {"fleets": nets}).per_recruit(1).peak_f == approx(
        math.exp(-1 / 8), rel=1e-10
    )


@pytest.mark.parametrize(("legal", "kept"), [(0.5, 1), (0.75, 1), (0.9, 0.4)])
def test_two_thresholds_in_one_class_overlap(cod, legal, kept):
    fleet = fr.Fleet(
        f=0.65,
        selectivity=fr.KnifeEdge(by="weight", at=0.75),
        first_capture=fr.KnifeEdge(by="weight", at=0.6),
        retention=fr.KnifeEdge(by="weight", at=legal),
        discard_mortality=1,
    )
    row = fr.vary(cod, {"fleets": [fleet]}).schedules().loc[0.75]
    assert (row.selectivity, row.retention) == approx((0.5, kept))


def test_a_weight_that_rises_and_falls_passes_a_threshold_twice():
    weight = fr.Table(by="age", at=[0, 5, 10, 15], values=[0.1, 4, 6, 4], interpolate=True)
    stock = fr.Stock(weight=weight, natural_mortality=0.2, maturity=1)
    fleet = fr.Fleet(selectivity=fr.HarvestSlot(by="weight", lower=5.5, upper=5.6))
    result = fr.BevertonHoltModel(recruit_age=0, stock=stock, fleets=[fleet]).per_recruit(0.3)
    # Fish are in the slot from 8.75 to 9 years, and from 11 to 11.25.
    reaching = math.exp(-0.2 * 8.75) + math.exp(-0.2 * 11 - 0.3 * 0.25)
    assert result.catch_numbers == approx(reaching * 0.6 * -math.expm1(-0.5 * 0.25), rel=1e-10)


@pytest.mark.parametrize(
    "changes",
    [
        {"stock.growth.linf": 966},
        {"stock.weight.a": 0.0567},
        {"stock.growth.k": 0.02, "transition": fr.GammaTransition(cv=0.1), "stock.maturity": 1},
    ],
)
def test_classes_that_do_not_fit_the_growth_curve_are_warned_of(cod, changes):
    with pytest.warns(fr.FishrefWarning, match="times as much as their growth curve"):
        fr.vary(cod, changes)


def test_a_model_that_ends_early_says_so(mackerel, base):
    assert f"ends with {math.exp(-0.4 * 8):.1%} of unfished" in repr(fr.reference_points(mackerel))
    assert "ends with" not in repr(fr.reference_points(base))
