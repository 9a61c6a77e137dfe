"""Years that are left out stay out, and autocorrelated recruits carry on. The data are invented."""

import json

import numpy as np
import pytest
from pytest import approx

import fishref as fr
from tests.histories import two_levels

TABLE = two_levels()
AT_F = {"options": {"a": {"f": 0.3}}}
CURVE = fr.HockeyStick(a=1, b=1000)


def stock(table=TABLE):
    return fr.History.from_frame(table, plus_group=True, fbar_ages=(3, 5))


def agrees(chain, name, rounded):
    """With another run's figure to two decimals, given two Monte Carlo errors."""
    step = chain.to_frame().loc[name]
    return abs(step.value - rounded) < 0.005 + 2 * step.error


def said(result, code):
    return " ".join(x for x in result.notes if x.code == code)


@pytest.mark.parametrize("chosen", [{"recruitment_years": range(2013, 2025)}, {}])
def test_autocorrelation_is_that_of_the_years_that_give_the_level(chosen):
    run = AT_F | chosen | {"autocorrelation": "estimate", "years": 10, "blim": 1300}
    found = fr.forecast(stock(), **run)
    cut = fr.forecast(stock(TABLE[TABLE.year >= 2013]), **run)
    assert found.by_year().equals(cut.by_year())
    if chosen:
        assert "autocorrelation of 0.1." in said(found, "random_recruitment")
        assert found.by_year().above_blim.iloc[-1] == approx(0.98, abs=0.01)


@pytest.mark.parametrize(
    ("chosen", "kept"),
    [
        ({"recruitment_years": range(2013, 2025)}, "year >= 2012"),
        ({"last_year": 2012}, "year <= 2012"),
        ({"start_year": 2012}, "year <= 2012"),
    ],
)
def test_a_curves_autocorrelation_is_that_of_the_years_kept(chosen, kept):
    run = AT_F | chosen | {"recruitment": CURVE, "sigma": 0.4, "years": 3, "replicates": 20}
    found = fr.forecast(stock(), autocorrelation="estimate", **run)
    cut = fr.forecast(stock(TABLE.query(kept)), autocorrelation="estimate", **run)
    assert found.by_year().equals(cut.by_year())


def test_a_mix_that_has_seen_years_left_out_is_warned_of():
    mix = fr.fit.recruitment_mix(stock().pairs(), ["hockey_stick"], draws=20)
    with pytest.warns(fr.FishrefWarning, match="year classes of 2012 to 2023 too"):
        fr.forecast(stock(), last_year=2012, recruitment=mix, years=3, replicates=20)
    with pytest.warns(fr.FishrefWarning, match="year classes of 2001 to 2011 too"):
        fr.simulate(stock(), mix, year_classes=range(2012, 2024), replicates=20, years=40)


def test_the_command_fits_no_year_after_the_last(command):
    swapped = two_levels(early=1000, late=4000)
    swapped.to_csv("whole.csv", index=False)
    swapped[swapped.year <= 2012].to_csv("cut.csv", index=False)
    flags = ["--plus-group", "--fbar-ages", "3-5", "--curve", "hockey_stick", "--horizon", 10]
    flags += ["--option", "f=0.3", "--json"]
    found = json.loads(command("forecast", "whole.csv", "--last-year", 2012, *flags))["by_year"]
    assert found == json.loads(command("forecast", "cut.csv", *flags))["by_year"]
    assert found[-1]["ssb"] == approx(1327, rel=0.005)


@pytest.mark.slow
def test_advice_estimates_a_curves_autocorrelation_from_its_year_classes():
    found = fr.advice(stock(), 1000, recruitment=CURVE, sigma=0.4, year_classes=range(2012, 2024))
    cut = fr.advice(stock(TABLE[TABLE.year >= 2012]), 1000, recruitment=CURVE, sigma=0.4)
    assert found.to_frame().equals(cut.to_frame())
    assert agrees(found, "fmsy", 0.41)
    assert agrees(found, "fpa", 0.49)


@pytest.mark.slow
def test_flim_is_from_a_mixs_own_pairs():
    pairs = stock().pairs(range(2012, 2024))
    mix = fr.fit.recruitment_mix(pairs, ["hockey_stick"], fixed={"b": 1000})
    found = fr.advice(stock(), 1000, recruitment=mix)
    assert found.flim == fr.advice(stock(TABLE[TABLE.year >= 2012]), 1000, recruitment=mix).flim
    assert agrees(found, "flim", 0.58)
    assert "2012 to 2023" in said(found, "year_classes")


def ending_with(log_residual):
    table = TABLE.copy()
    table.loc[(table.year == 2024) & (table.age == 1), "numbers"] = 1000 * np.exp(log_residual)
    return stock(table)


@pytest.mark.parametrize("curve", [fr.ConstantRecruitment(r=1000), fr.HockeyStick(a=10, b=100)])
def test_recruits_carry_on_from_the_last_residual(curve):
    run = AT_F | {"recruitment": curve, "autocorrelation": 0.8, "years": 3}
    found = fr.forecast(ending_with(-1.2), sigma=0.5, replicates=20_000, **run).by_year()
    assert found.recruits.iloc[0] == approx(383, rel=0.01)
    # Given last year's deviation, this year's has a standard deviation of 0.5 sqrt(1 - 0.8²).
    assert found.recruits_upper.iloc[0] == approx(383 * np.exp(1.645 * 0.3), rel=0.015)
    calm = fr.forecast(ending_with(-1.2), sigma=0, replicates=2, **run).by_year()
    assert list(calm.recruits) == approx(1000 * np.exp(-1.2 * 0.8 ** np.arange(1, 5)))


def test_recruits_carry_on_from_those_that_are_given():
    curve = fr.BevertonHolt(a=1500, b=700)
    run = AT_F | {"recruitment": curve, "autocorrelation": 0.5, "years": 3, "recruits": {2026: 300}}
    calm = fr.forecast(stock(), sigma=0, replicates=2, **run).by_year().loc["a"]
    expected = 1500 * calm.ssb / (700 + calm.ssb)
    residual = np.log(300 / expected[2025])
    assert calm.recruits[2028] == approx(expected[2027] * np.exp(0.25 * residual))
    noisy = fr.forecast(stock(), sigma=0.2, replicates=20_000, **run).by_year().loc["a"]
    assert noisy.recruits[2027] == approx(calm.recruits[2027], rel=0.01)
