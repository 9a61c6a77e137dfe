"""The bootstrap over stock-recruit curves."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishref as fr
from fishref.errors import DensityDependenceWarning
from fishref.fit.stock_recruit import resamples

SHAPES = {
    "ricker": lambda x, b: x * np.exp(-b * x),
    "beverton_holt": lambda x, b: x / (b + x),
    "hockey_stick": np.minimum,
}


def simulated(seed, count=25):
    random = np.random.default_rng(seed)
    ssb = np.sort(random.lognormal(5, 0.7, count).round(-1) + 10)
    return ssb, 900 * ssb / (100 + ssb) * random.lognormal(0, 0.5, count)


@pytest.mark.parametrize("curve", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_no_value_of_b_fits_a_resample_better(curve, seed):
    x, y = simulated(seed)
    counts = np.random.default_rng(seed).multinomial(len(x), [1 / len(x)] * len(x), 30)
    fits = getattr(resamples, curve)(counts * 1.0, x, np.log(y))
    grid = np.geomspace(1e-7, 0.05, 4000) if curve == "ricker" else np.geomspace(0.1, 1e5, 4000)
    for row, a, b, variance in zip(counts, *fits[:3], strict=True):
        ssb, logs = np.repeat(x, row), np.log(np.repeat(y, row))
        assert np.mean((logs - np.log(a * SHAPES[curve](ssb, b))) ** 2) == pytest.approx(variance)
        searched = (logs - np.log(SHAPES[curve](ssb, grid[:, None]))).var(axis=1)
        assert variance <= searched.min() + 1e-12
        assert curve != "hockey_stick" or ssb.min() * 0.999999 < b < ssb.max() * 1.000001


def test_its_fits_are_those_of_least_squares_in_any_unit():
    x, y = simulated(1)
    table = fr.fit.recruitment_mix({"ssb": x, "recruits": y}, draws=200).to_frame()
    for curve, row in table.iterrows():
        fit = fr.fit.recruitment({"ssb": x, "recruits": y}, curve)
        assert_allclose([row.a, row.b], fit.coefficients, rtol=1e-6)
    scaled = fr.fit.recruitment_mix({"ssb": x / 1e3, "recruits": y * 1e6}, draws=200).to_frame()
    assert_allclose(scaled[["sigma", "share"]], table[["sigma", "share"]], rtol=1e-8)
    assert table.share.sum() == pytest.approx(1)


def test_a_break_can_be_held():
    x, y = simulated(2)
    mix = fr.fit.recruitment_mix({"ssb": x, "recruits": y}, ["hockey_stick"], fixed={"b": 150})
    assert (mix.draws().b == 150).all()
    assert mix.to_frame().a.item() == pytest.approx(np.exp(np.log(y / np.minimum(x, 150)).mean()))


def test_with_no_density_dependence_the_hockey_stick_wins_or_there_is_a_warning():
    pairs = pd.DataFrame({"ssb": np.arange(1.0, 13)}).assign(recruits=lambda x: x.ssb**1.5)
    assert fr.fit.recruitment_mix(pairs, draws=50).to_frame().share["hockey_stick"] == 1
    with pytest.warns(DensityDependenceWarning, match="In 50 of 50 resamples"):
        fr.fit.recruitment_mix(pairs, ["ricker", "beverton_holt"], draws=50)


@pytest.mark.parametrize(
    ("recruits", "options", "message"),
    [
        ([1, 2, 0, 4, 5], {}, "no logarithm"),
        ([1, 2, 3, 4, 5], {"curves": ["Segreg"]}, "not allowed"),
        ([1, 2, 3, 4, 5], {"curves": "ricker", "fixed": {"b": 2}}, "can hold only b"),
        ([1, 2, 3, 4, 5], {"draws": 10**7}, "the limit is"),
    ],
)
def test_bad_input_is_named(recruits, options, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.fit.recruitment_mix({"ssb": [1, 2, 3, 4, 5], "recruits": recruits}, **options)


@pytest.mark.filterwarnings("ignore::fishref.errors.DensityDependenceWarning")
def test_a_break_can_be_held_beside_a_free_curve():
    x, y = simulated(2)
    pairs = {"ssb": x, "recruits": y}
    mix = fr.fit.recruitment_mix(pairs, ["ricker", "hockey_stick"], fixed={"b": 150})
    ricker = fr.fit.recruitment_mix(pairs, ["ricker"]).draws()
    held = fr.fit.recruitment_mix(pairs, ["hockey_stick"], fixed={"b": 150}).draws()
    assert mix.draws().equals(ricker.where(ricker.sigma < held.sigma, held))
    assert 0 < mix.to_frame().share["ricker"] < 1
    assert "held at 150" in repr(mix)
