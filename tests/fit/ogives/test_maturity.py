"""All the data here are simulated."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fishref as fr
from fishref.errors import (
    ConvergenceWarning,
    DroppedRowsWarning,
    ExtrapolationWarning,
    SeparationWarning,
)
from tests.strategies import real

OGIVES = {"logit": fr.Logistic, "probit": fr.Probit, "cloglog": fr.Cloglog}


def sample(ogive, count, seed=0):
    random = np.random.default_rng(seed)
    length = random.uniform(10, 70, count).round()
    return pd.DataFrame({"length": length, "mature": random.random(count) < ogive(length)})


@pytest.fixture
def fish():
    return sample(fr.Logistic(by="length", x50=40, x95=55), 300)


@pytest.mark.slow
@given(
    link=st.sampled_from(list(OGIVES)), x50=real(30, 45), width=real(6, 20), seed=st.integers(0, 99)
)
def test_a_simulated_ogive_is_recovered(link, x50, width, seed):
    truth = OGIVES[link](by="length", x50=x50, x95=x50 + width)
    fit = fr.fit.maturity(sample(truth, 3000, seed), "mature ~ length", link)
    for p, expected in [(0.5, truth.x50), (0.95, truth.x95)]:
        row = fit.x_at(p, level=0.9999).iloc[0]
        assert row.lower < expected < row.upper < row.lower + 8
    predicted = fit.predict()
    assert fit.schedule(predicted.length) == approx(predicted.proportion, abs=1e-12)


@pytest.mark.slow
def test_the_bootstrap_is_seeded_and_near_the_delta_method(fish):
    fit = fr.fit.maturity(fish, "mature ~ length")
    first, again = (fit.x_at(method="bootstrap", draws=150, seed=3) for _ in range(2))
    assert first.equals(again)
    assert first.standard_error[0] == approx(fit.x_at().standard_error[0], rel=0.2)


def test_bootstrap_samples_with_no_estimate_are_counted():
    fit = fr.fit.maturity({"age": range(8), "mature": [0, 0, 0, 1, 0, 1, 1, 1]}, "mature ~ age")
    with pytest.warns(ConvergenceWarning, match="of 30 bootstrap samples"):
        fit.x_at(method="bootstrap", draws=30)


@pytest.mark.parametrize(
    ("yes", "no", "stages"),
    [
        (1, 0, {}),
        ("TRUE", "false", {}),
        (" Mature", "IMMATURE", {}),
        ("III", "I", {"mature": "iii"}),
        (3.0, 1.0, {"mature": [2, 3], "immature": 1}),
    ],
)
def test_spellings_of_maturity(fish, yes, no, stages):
    spelt = {"Length (cm)": fish.length, "Stage": np.where(fish.mature, yes, no)}
    fit = fr.fit.maturity(spelt, "stage ~ length", **stages)
    assert fit.x50 == approx(fr.fit.maturity(fish, "mature ~ length").x50)


def test_dropped_rows_are_reported(fish):
    data = fish.assign(stage=np.where(fish.mature, "ripe", "young"))
    data.loc[3, "length"], data.loc[5, "stage"], data.loc[7, "stage"] = np.nan, None, "unknown"
    with pytest.warns(DroppedRowsWarning, match="Dropped 3 of 300 rows, from row 3"):
        fit = fr.fit.maturity(data, "stage ~ length", mature="ripe", immature="young")
    assert fit.dropped.to_dict() == {3: "no length", 5: "no stage", 7: "a stage in neither list"}


def test_an_interaction_equals_separate_fits(fish):
    males = sample(fr.Logistic(by="length", x50=30, x95=38), 300, seed=1)
    both = pd.concat([fish.assign(sex="F"), males.assign(sex="M")])
    fit = fr.fit.maturity(both, "mature ~ sex * length")
    assert list(fit.coefficients.index) == ["(Intercept)", "sexM", "length", "sexM:length"]
    assert list(fit.tests().index) == ["sex:length"]
    alone = fr.fit.maturity(males, "mature ~ length")
    assert list(fit.x_at(0.95, {"sex": "M"}).iloc[0, 1:]) == approx(list(alone.x_at(0.95).iloc[0]))
    assert fit.schedule_at({"sex": "M"}).x50 == approx(alone.x50)
    with pytest.warns(fr.FishrefWarning, match="for {'sex': 'F'} only"):
        _ = fit.schedule
    with pytest.raises(fr.FishrefError, match='no sex "X"'):
        fit.x_at(at={"sex": "X"})


def test_a_logarithm(fish):
    fit = fr.fit.maturity(fish, "mature ~ log(length)")
    by_hand = fr.fit.maturity(fish.assign(x=np.log(fish.length)), "mature ~ x").x_at().iloc[0]
    assert fit.x50 == approx(np.exp(by_hand.estimate))
    assert fit.x_at().standard_error[0] == approx(fit.x50 * by_hand.standard_error)
    assert fit.schedule([fit.x50, fit.x95]) == approx([0.5, 0.95], abs=1e-3)


def test_a_group_that_is_all_mature_is_named(fish):
    data = pd.concat([fish.assign(year=2000), fish[fish.mature].assign(year=2001)])
    with pytest.warns(SeparationWarning, match="every fish with year 2001 is mature"):
        assert not fr.fit.maturity(data, "mature ~ length + factor(year)").converged


def test_a_falling_curve_is_no_ogive(fish):
    with pytest.warns(ExtrapolationWarning, match="falls"):
        fit = fr.fit.maturity(fish.assign(mature=~fish.mature), "mature ~ length")
    with pytest.raises(fr.FishrefError, match="no ogive"):
        _ = fit.schedule


@pytest.mark.parametrize(
    ("formula", "changes", "options", "message"),
    [
        ("mature ~ lenght", {}, {}, 'Did you mean "length"'),
        ("mature ~ __import__('os').getcwd()", {}, {}, "not understood"),
        ("mature", {}, {}, "not a formula"),
        ("mature ~ length:sex", {"sex": "F"}, {}, "needs length too"),
        ("mature ~ length + twice", {"twice": lambda x: 2 * x.length}, {}, "cannot tell the terms"),
        ("mature ~ length", {"mature": True}, {}, "All the fish are mature"),
        ("mature ~ length", {"mature": 2}, {}, 'row 0, column "mature": 2 is not 0/1'),
        ("mature ~ length", {"mature": "ripe"}, {"mature": "rpie"}, 'No fish has stage "rpie"'),
        ("mature ~ length", {"mature": 85.0, "n": 9}, {"weights": "n"}, "divide by 100"),
        ("mature ~ length", {"length": ["3O"] + [30] * 299}, {}, "3O is not a number"),
        ("mature ~ length + sex", {"sex": ["F", "f"] * 150}, {}, 'both "F" and "f"'),
    ],
)
def test_bad_input(fish, formula, changes, options, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.fit.maturity(fish.assign(**changes), formula, **options)


def stock_of(seed, count):
    random = np.random.default_rng(seed)
    age = random.choice([3, 4, 5], count, p=[0.6, 0.3, 0.1])
    length = random.normal(8 * age, 5).clip(10, 54)
    mature = random.random(count) < fr.Logistic(by="length", x50=32, x95=38)(length)
    fish = pd.DataFrame({"age": age, "length": length, "mature": mature, "edge": length // 5 * 5})
    return fish, fish.groupby("edge").size().rename_axis("length").reset_index(name="numbers")


@given(seed=st.integers(0, 99), scale=real(1, 1000))
def test_the_correction_changes_nothing_under_proportional_sampling(seed, scale):
    fish, population = stock_of(seed, 500)
    table = fr.fit.corrected_maturity(fish, population.assign(numbers=scale * population.numbers))
    assert list(table.proportion) == approx(list(fish.groupby("age").mature.mean()))


@given(seed=st.integers(0, 99))
def test_the_correction_removes_the_bias_of_stratified_sampling(seed):
    fish, population = stock_of(seed, 100_000)
    table = fr.fit.corrected_maturity(fish.groupby("edge").head(1500), population).set_index("age")
    truth = fish.groupby("age").mature.mean()
    assert list(table.proportion) == approx(list(truth), abs=0.03)
    assert table.uncorrected[5] - truth[5] > 0.04


def test_the_correction_needs_matching_classes():
    fish, population = stock_of(0, 500)
    with pytest.raises(fr.FishrefError, match="the population has none"):
        fr.fit.corrected_maturity(fish, population[2:])
    with pytest.warns(fr.FishrefWarning, match="classes with no sampled fish"):
        fr.fit.corrected_maturity(fish[fish.edge != 25], population)
