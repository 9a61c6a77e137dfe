"""All the data here are simulated."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import fishref as fr
from fishref._spec import tag_of
from fishref.errors import DensityDependenceWarning

pytestmark = pytest.mark.filterwarnings("ignore::fishref.errors.SearchEdgeWarning")


def simulate(curve, seed=0, count=30, sigma=0.3):
    random = np.random.default_rng(seed)
    ssb = random.uniform(10, 300, count)
    recruits = curve(ssb) * random.lognormal(0, sigma, count)
    return pd.DataFrame({"year": range(count), "ssb": ssb, "recruits": recruits})


@pytest.fixture
def pairs():
    return simulate(fr.Ricker(a=5, b=0.01))


@pytest.mark.parametrize("error", ["additive", "lognormal"])
@pytest.mark.parametrize(
    "truth", [fr.Ricker(a=5, b=0.01), fr.BevertonHolt(a=90, b=40), fr.HockeyStick(a=2, b=110)]
)
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_exact_data_give_the_curve_in_any_unit(truth, error, unit):
    data = simulate(truth, sigma=0)
    fit = fr.fit.recruitment(data.assign(ssb=data.ssb * unit), tag_of(truth), error)
    assert fit.schedule(data.ssb * unit) == approx(data.recruits.to_numpy(), rel=1e-6)


@pytest.mark.filterwarnings("ignore::fishref.errors.DensityDependenceWarning")
@given(seed=st.integers(0, 999), lognormal=st.booleans())
def test_the_hockey_sticks_break_beats_a_fine_scan(seed, lognormal):
    data = simulate(fr.HockeyStick(a=2, b=110), seed, count=12, sigma=0.7)
    shape, y = (
        np.minimum(data.ssb.to_numpy(), np.linspace(5, 305, 6000)[:, None]),
        data.recruits.to_numpy(),
    )
    if lognormal:
        scan = 12 * np.log(y / shape).var(axis=1)
    else:
        scan = y @ y - (shape @ y) ** 2 / (shape**2).sum(axis=1)
    fit = fr.fit.recruitment(data, "hockey_stick", "lognormal" if lognormal else "additive")
    assert scan.min() * 0.999 <= fit.deviance <= scan.min() * (1 + 1e-9)


def test_aic_is_the_likelihood_of_the_recruits_under_either_error(pairs):
    fit = fr.fit.recruitment(pairs, "ricker", bias_correction=True)
    a, b = fit.coefficients
    median, sigma = a * pairs.ssb * np.exp(-b * pairs.ssb), np.sqrt(fit.deviance / 30)
    assert fit.aic == approx(
        6 - 2 * stats.lognorm.logpdf(pairs.recruits, sigma, scale=median).sum()
    )
    assert fit.schedule(pairs.ssb) == approx(stats.lognorm.mean(fit.sigma, scale=median))


def test_the_bootstrap_is_near_walds_interval(pairs):
    fit = fr.fit.recruitment(pairs, "ricker")
    # On logarithms the curve is linear in b, so Wald's interval for it is exact.
    exact, drawn = fit.intervals().loc["b"], fit.intervals(method="bootstrap", draws=400).loc["b"]
    assert list(drawn) == approx(list(exact), abs=0.5 * fit.standard_errors["b"])


def test_recruits_that_never_fall():
    data = {"ssb": [10, 20, 30, 40], "recruits": [12, 11, 10, 9]}
    with pytest.warns(DensityDependenceWarning, match="smallest stock seen"):
        assert fr.fit.recruitment(data, "hockey_stick").schedule.b == 10
    with pytest.warns(DensityDependenceWarning, match="constant recruitment"):
        assert not fr.fit.recruitment(data, "beverton_holt").converged


def test_bad_pairs(pairs):
    with pytest.raises(fr.FishrefError, match="Too few pairs: 3"):
        fr.fit.recruitment(pairs[:3], "ricker")
    pairs.loc[4, "recruits"] = 0
    with pytest.raises(fr.FishrefError, match=r"row 4.*has no logarithm"):
        fr.fit.recruitment(pairs, "ricker")
    assert fr.fit.recruitment(pairs, "ricker", "additive").converged
    with pytest.warns(fr.FishrefWarning, match="gap after 6"):
        fr.fit.recruitment_kernel(pairs.drop(7), "year")


@pytest.mark.parametrize("past_only", [False, True])
def test_the_kernel_equals_a_plain_loop(pairs, past_only):
    def weights(others, ssb, year):
        return stats.norm.pdf(others.ssb, ssb, 40) * stats.norm.pdf(others.year, year, 6)

    squares = 0
    for row in pairs[int(past_only) :].itertuples():
        others = pairs[pairs.year < row.year] if past_only else pairs.drop(row.Index)
        squares += (
            row.recruits - np.average(others.recruits, weights=weights(others, row.ssb, row.year))
        ) ** 2
    fit = fr.fit.recruitment_kernel(pairs, "both", past_only=past_only, bandwidth=[40, 6])
    assert fit.squares == approx(squares)
    chance = weights(pairs, 100, 30) / weights(pairs, 100, 30).sum()
    assert fit.predict(100, 30) == approx(chance @ pairs.recruits)
    median = fit.quantile(0.5, 100, 30)
    assert chance[pairs.recruits < median].sum() < 0.5 <= chance[pairs.recruits <= median].sum()
    best = fr.fit.recruitment_kernel(pairs, "both", past_only=past_only)
    assert best.squares <= min(best.to_frame().squares.min(), squares)


def test_a_narrow_kernel_does_not_underflow(pairs):
    fit = fr.fit.recruitment_kernel(pairs, bandwidth=1e-6)
    assert fit.predict(1e4) == pairs.recruits[pairs.ssb.idxmax()]


@pytest.mark.slow
@pytest.mark.parametrize("by", ["ssb", "year"])
def test_the_randomization_test_chooses_the_bandwidth_in_each_shuffle(pairs, by):
    few = pairs[:5]
    fit = fr.fit.recruitment_kernel(few, by)
    orders = itertools.permutations(few.recruits)
    best = [
        fr.fit.recruitment_kernel(few.assign(recruits=x), by).to_frame().squares.min()
        for x in orders
    ]
    exact = np.mean(np.array(best) <= best[0] * (1 + 1e-9))
    assert fit.randomization_test(20_000) == approx(exact, abs=0.015)
    assert fit.randomization_test(99, seed=1) == fit.randomization_test(99, seed=1)


def test_a_split_of_two_clear_levels():
    result = fr.fit.split({"year": range(6), "f": [0.1, 0.11, 0.12, 0.5, 0.51, 0.52]})
    # As good a split needs the three low years all first, or all last: 2 of 20 choices.
    assert (result.year, result.permutation_p) == (3, approx(0.1))
    assert "optimistic" in repr(result)
    with pytest.raises(fr.FishrefError, match="four years"):
        fr.fit.split({1: 0.1, 2: 0.2, 3: 0.3})
