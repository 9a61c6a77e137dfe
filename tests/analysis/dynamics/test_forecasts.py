"""Catch options, against a plain loop and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import brentq

import fishref as fr
from tests.histories import RATES, history, table

M, GEAR = RATES["natural_mortality"], RATES["f"] / 0.4
LAST = table().query("year == 2019").numbers.to_numpy()
USUAL = stats.gmean(table().query("age == 1 and year >= 2010").numbers)


def next_year(numbers, f, recruits=USUAL, plus=True):
    left = numbers * np.exp(-M - f * GEAR)
    return np.r_[recruits, left[:-2], left[-2] + plus * left[-1]]


def spawning(numbers, f):
    return numbers * np.exp(-0.25 * M - 0.1 * f * GEAR) @ (RATES["weight"] * RATES["maturity"])


def taken(numbers, f):
    caught = numbers * f * GEAR / (M + f * GEAR) * (1 - np.exp(-M - f * GEAR))
    share = RATES["landed_share"]
    return caught @ (share * RATES["landed_weight"]), caught @ (
        (1 - share) * RATES["discard_weight"]
    )


@pytest.mark.parametrize("plus", [True, False])
def test_every_kind_of_option_equals_a_plain_loop(plus):
    def solved(function):
        return brentq(function, 0, 5, xtol=1e-14)

    def step(numbers, f):
        return next_year(numbers, f, plus=plus)

    between = step(LAST, 0.4)
    now = step(between, solved(lambda f: sum(taken(between, f)) - 200))
    wanted = {
        "f": ({"f": 0.25}, 0.25),
        "same": ({"f": "status_quo"}, 0.4),
        "none": ({"catch": 0}, 0),
        "catch": ({"catch": 250}, solved(lambda f: sum(taken(now, f)) - 250)),
        "landed": ({"landings": 250}, solved(lambda f: taken(now, f)[0] - 250)),
        "ssb": ({"ssb": 500}, solved(lambda f: spawning(step(now, f), f) - 500)),
        "above": ({"fmsy": 0.3, "trigger": 100}, 0.3),
        "below": (
            {"fmsy": 0.3, "trigger": 2e3},
            solved(lambda f: 0.3 * spawning(now, f) / 2e3 - f),
        ),
    }
    options = {name: option for name, (option, _) in wanted.items()}
    result = fr.forecast(history(plus_group=plus), intermediate={"catch": 200}, options=options)
    assert (result.advice_year, result.intermediate["catch"]) == (2021, pytest.approx(200))
    for name, (_, f) in wanted.items():
        ssb, later = spawning(now, f), spawning(step(now, f), f)
        expected = [f, sum(taken(now, f)), *taken(now, f), ssb, later, later / ssb - 1]
        assert_allclose(result.to_frame().loc[name].iloc[:-1].astype(float), expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"ssb": 1e5}, "even with no fishing"),
        ({"ssb": 1e-3}, "F of 10"),
        ({"catch": 1e5}, "F of 10"),
    ],
)
def test_a_target_out_of_reach_is_nan_with_a_note(option, words):
    result = fr.forecast(history(), options={"far": option, "near": {"f": 0.1}}, years=3)
    row = result.to_frame().loc["far"]
    assert row.iloc[:-1].isna().all()
    assert words in row.note
    assert list(result.by_year().index.unique("option")) == ["near"]


def test_given_recruits_and_a_last_year_with_only_numbers():
    frame = table(years=range(1990, 2021))
    frame.loc[frame.year == 2020, "f"] = np.nan
    result = fr.forecast(history(frame), recruits={2020: 5000}, options={"a": {"f": 0.2}})
    now = next_year(next_year(LAST, 0.4, 5000), 0.4)
    assert result.to_frame().ssb.item() == pytest.approx(spawning(now, 0.2))
    assert "numbers after 2019" in " ".join(result.notes)


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_with_no_noise_a_curve_runs_as_a_plain_loop_does(lag):
    past = history(table(first_age=lag))
    options = {"rule": {"fmsy": 0.3, "trigger": 900}}
    curve = fr.BevertonHolt(a=1500, b=300)
    result = fr.forecast(past, options=options, years=8, recruitment=curve, sigma=0, replicates=2)
    spawned, numbers, f = list(past.spawning_biomass()), LAST, 0.4
    for year in range(9):
        numbers = next_year(numbers, f, 0)
        if year:
            f = brentq(lambda x, n=numbers: 0.3 * min(spawning(n, x) / 900, 1) - x, 0, 1)
        spawned.append(spawning(numbers, f))
        numbers[0] = 1500 * spawned[-1 - lag] / (300 + spawned[-1 - lag])
    assert_allclose(result.by_year().ssb, spawned[-9:], rtol=1e-9)


def test_the_chance_above_blim_is_that_of_one_lognormal_year_class():
    # In the advice year, only the recruits of the intermediate year are both random and mature.
    sure = spawning(next_year(next_year(LAST, 0.4, 0), 0.4), 0.2)
    each = spawning(next_year(np.eye(5)[0], 0.4), 0.2)
    blim, chance = sure + 1.2 * USUAL * each, stats.norm.sf(np.log(1.2) / 0.5)
    result = fr.forecast(
        history(), options={"a": {"f": 0.2}}, years=6, blim=blim, sigma=0.5, replicates=20_000
    )
    above = result.by_year().loc["a"].above_blim
    assert above[2021] == pytest.approx(chance, abs=0.012)
    first = next(year for year in above.index[1:] if (above.loc[year:] >= 0.9).all())
    waits = result.rebuilding([0.9, 1]).loc["a"]
    assert waits.loc[0.9].tolist() == [first, first - 2021]


def test_a_catch_that_runs_the_stock_down_is_warned_of():
    with pytest.warns(fr.FishrefWarning, match='"big" cannot be caught'):
        fr.forecast(history(), options={"big": {"catch": 700}}, years=6, replicates=20)


def test_a_weight_of_zero_is_not_averaged_in():
    frame = table()
    frame.loc[(frame.year == 2018) & (frame.age == 5), "landed_weight"] = 0
    with pytest.warns(fr.FishrefWarning, match="landed_weight is 0 for age 5 in 2018"):
        found = fr.forecast(history(frame)).to_frame()
    assert_allclose(found.landings, fr.forecast(history()).to_frame().landings)


def test_discards_weigh_what_the_catch_weights_leave():
    frame = table()
    kept = frame.landed_share
    frame["catch_weight"] = kept * frame.landed_weight + (1 - kept) * frame.pop("discard_weight")
    expected = fr.forecast(history()).to_frame().discards
    assert_allclose(fr.forecast(history(frame)).to_frame().discards, expected)
    with pytest.warns(fr.FishrefWarning, match="no weights of discards"):
        fr.forecast(history(frame.drop(columns="catch_weight")))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mean_years": range(2018, 2022)}, "mean_years.*2020 is not between 1990 and 2019"),
        ({"recruitment_years": (2000, 2010)}, "recruitment_years: write range"),
        ({"options": {"a": {"quota": 1}}}, '"quota" is not known'),
        ({"options": {"a": {"fmsy": 0.2}}}, 'both "fmsy" and "trigger"'),
        ({"options": {"a": {"f": 0.2, "catch": 3}}}, "Give one of"),
        ({"options": {"a": {"f": "sq"}}}, "status_quo"),
        ({"options": {"f": 0.2}}, "must be a dict"),
        ({"intermediate": {"catch": 1e6}}, "intermediate: Out of reach"),
        ({"recruits": {2019: 5}}, "2019 is not between 2020 and 2022"),
        ({"sigma": 0.3}, "Give its years"),
        ({"years": 5, "sigma": -1}, "sigma: -1"),
        ({"years": 500, "replicates": 10**6}, "the limit is"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.forecast(history(), **options)


@pytest.mark.parametrize("mean_years", [None, [2016, 2017, 2018]])
def test_a_zero_for_the_last_years_m_does_not_swell_its_survivors(mean_years):
    """Every other year has the same M, so the right answer is that of the whole table."""
    gapped = table()
    gapped.loc[gapped.year == 2019, "natural_mortality"] = 0
    with pytest.warns(fr.FishrefWarning):
        found = fr.forecast(history(gapped), mean_years=mean_years)
    assert any(x.code == "zero_natural_mortality" and "survivors" in x for x in found.notes)
    expected = fr.forecast(history(), mean_years=mean_years)
    assert list(found.to_frame().catch) == pytest.approx(list(expected.to_frame().catch))
