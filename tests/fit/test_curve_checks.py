"""Least-squares fits say what their data do not support. The data are invented or simulated."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import fishref as fr
from fishref.errors import DroppedRowsWarning, ExtrapolationWarning

SSB = np.arange(10, 90, 10)
LEVEL = pd.DataFrame({"ssb": SSB, "recruits": [7, 12, 8, 11, 9, 13, 8, 10]})
RISING = pd.DataFrame({"ssb": SSB, "recruits": [9, 24, 26, 47, 44, 66, 58, 61]})
DOME = pd.DataFrame(
    {"year": range(2001, 2009), "ssb": SSB, "recruits": [7, 13, 12, 16, 11, 13, 8, 9]}
)


@pytest.mark.parametrize("method", ["wald", "bootstrap"])
@pytest.mark.parametrize(
    ("data", "curve", "ends"),
    [
        (LEVEL, "hockey_stick", {("a", "upper"): np.inf, ("b", "lower"): 0}),
        (LEVEL, "beverton_holt", {("b", "lower"): 0}),
        (RISING, "hockey_stick", {("b", "upper"): np.inf}),
        (RISING, "beverton_holt", {("a", "upper"): np.inf, ("b", "upper"): np.inf}),
        (RISING, "ricker", {("b", "lower"): 0}),
    ],
)
def test_an_end_that_the_stocks_do_not_bound_is_open(data, curve, ends, method):
    bounds = fr.fit.recruitment(data, curve).intervals(method=method, draws=40)
    assert {place: bounds.loc[place] for place in ends} == ends


def test_the_end_opens_at_the_level_of_the_f_test():
    # Constant recruitment has P = 0.13.
    fit = fr.fit.recruitment(LEVEL, "hockey_stick")
    assert fit.intervals(0.88).upper["a"] == fit.to_frame().upper["a"] == np.inf
    assert fit.intervals(0.86).upper["a"] < np.inf


@pytest.mark.parametrize("bootstrap", [False, True])
def test_draws_that_stop_short_are_warned_of(base, bootstrap):
    fit = fr.fit.recruitment(LEVEL, "hockey_stick")
    with pytest.warns(ExtrapolationWarning, match="smallest stock seen, 10.*Fcrash") as caught:
        fr.ensemble(base, 10, fits={"stock.recruitment": fit}, bootstrap=bootstrap)
    assert len(caught) == 1


def test_a_lopsided_wald_interval_is_warned_of():
    recruits = SSB / (SSB + 120) * np.exp(0.1 * np.array([1, -1, -1, 1, 1, -1, -1, 1]))
    fit = fr.fit.recruitment({"ssb": SSB, "recruits": recruits}, "beverton_holt")
    with pytest.warns(ExtrapolationWarning, match="Use the bootstrap"):
        upper = fit.intervals().upper["b"]
    # A b well beyond it passes the F test.
    squares = 8 * np.log(recruits * (SSB + 1.5 * upper) / SSB).var()
    assert squares < fit.deviance * (1 + stats.f.ppf(0.95, 1, 6) / 6)


def test_growth_that_may_never_slow():
    data = {"age": [1, 1, 2, 2, 3, 3, 4, 4], "length": [9, 13, 19, 23, 26, 30, 31, 35]}
    fit = fr.fit.growth(data)
    # The line's sum of squares is 32 + 12.6, and the curve's at least 32: F(1, 5) is below 2.
    assert (fit.intervals().upper["linf"], fit.intervals().lower["k"]) == (np.inf, 0)
    with pytest.warns(ExtrapolationWarning, match="linf has no upper bound"):
        fit.bootstrap(2)


def test_bias_correction_moves_the_curve_and_nothing_else():
    mean, median = (fr.fit.recruitment(DOME, "ricker", bias_correction=x) for x in (True, False))
    slope, intercept = np.polyfit(SSB, np.log(DOME.recruits / SSB), 1)
    residuals = np.log(DOME.recruits / SSB) - intercept - slope * SSB
    expected = 80 * np.exp(intercept + slope * 80 + residuals @ residuals / 6 / 2)
    drawn = fr.plot.fit(mean, Figure())[0].lines[1].get_ydata()[-1]
    assert [mean.predict(80), mean.schedule(80), drawn] == approx([expected] * 3)
    assert mean.residuals == approx(residuals.to_numpy(), abs=1e-7)
    assert mean.aic == median.aic
    assert mean.bootstrap(5).equals(median.bootstrap(5))
    with pytest.warns(fr.FishrefWarning, match="bias_correction changes nothing"):
        fr.fit.recruitment(DOME, "ricker", "additive", bias_correction=True)


@pytest.mark.parametrize(("fit", "x"), [(fr.fit.length_weight, "length"), (fr.fit.price, "weight")])
def test_a_power_curve_predicts_the_mean(fit, x):
    sizes = np.array([2, 2, 4, 4])
    y = sizes**3 * np.exp([0.3, -0.3, 0.3, -0.3])
    found = fit({"weight": y, "price": y} | {x: sizes})
    # sigma² is 4 * 0.09 / 2.
    assert [found.predict(3), found.schedule(3)] == approx([27 * np.exp(0.09)] * 2)


@pytest.mark.parametrize(
    ("fit", "data", "options", "message"),
    [
        (
            fr.fit.recruitment,
            DOME.replace(2005, 2004),
            {"curve": "ricker"},
            "repeats the year 2004",
        ),
        (fr.fit.recruitment_kernel, DOME.replace(2005, 2004), {"bandwidth": 9}, "repeats the year"),
        (
            fr.fit.recruitment,
            DOME.replace({"recruits": {9: 0}}).sample(frac=1, random_state=1),
            {"curve": "ricker", "error": "additive"},
            "row 7, at an end of the series, has 0 recruits",
        ),
        (
            fr.fit.price,
            {"weight": [1, 2, 3], "price": [2, 0, 4]},
            {"curve": "linear"},
            "price of 0",
        ),
        (fr.fit.length_weight, {"weight": [1, 2, 3], "length": [1, 8, 28]}, {}, "the cube"),
        (
            fr.fit.growth,
            {"age": range(1, 7), "weight": [16, 24, 31, 35, 40, 42]},
            {"size": "weight"},
            "fitted as a length.*Give length_weight",
        ),
    ],
)
def test_doubtful_input(fit, data, options, message):
    with pytest.warns(fr.FishrefWarning, match=message):
        fit(data, **options)


def test_a_z_or_a_size_of_0_is_no_data():
    with pytest.warns(DroppedRowsWarning, match="a z of 0"):
        fit = fr.fit.catchability({"effort": [0, 20, 30, 40], "z": [0.3, 0.7, 0, 1.1]})
    assert list(fit.coefficients) == approx([0.3, 0.02])
    with pytest.warns(DroppedRowsWarning, match="a weight of 0"):
        fit = fr.fit.price({"weight": [0, 1, 2, 3], "price": [9, 3, 5, 7]}, "linear")
    assert list(fit.coefficients) == approx([1, 2])


def test_a_bend_in_the_residuals_is_warned_of():
    random = np.random.default_rng(0)
    x, noise = random.uniform(1, 12, 100), random.lognormal(0, 0.05, 100)
    for fit, data, options in [
        (fr.fit.growth, {"age": x, "length": noise * (5 + 55 / (1 + np.exp(6 - 1.5 * x)))}, {}),
        (fr.fit.price, {"weight": x, "price": noise * np.minimum(x, 5)}, {}),
        (fr.fit.catchability, {"effort": x, "z": noise * (0.5 + np.minimum(x, 5))}, {}),
        (
            fr.fit.recruitment,
            {"ssb": x, "recruits": noise * x * np.exp(-x / 4)},
            {"curve": "hockey_stick"},
        ),
    ]:
        with pytest.warns(fr.FishrefWarning, match="does not fit"):
            fit(data, **options)
