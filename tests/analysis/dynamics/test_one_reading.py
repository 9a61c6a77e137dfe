"""A model, a forecast and a simulation read a history alike. The data are invented."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr

M, F = 0.2, 0.4
WEIGHT = np.array([1.0, 2.0, 3.0])
SHARE = np.array([0.2, 0.8, 1.0])
LANDED = np.array([1.5, 2.2, 3.1])


def per_recruit(f=F):
    """The numbers at ages 1 to 3+, and those caught by Baranov's equation."""
    survival = np.exp(-M - f)
    numbers = np.array([1, survival, survival**2 / (1 - survival)])
    return numbers, numbers * f / (M + f) * (1 - survival)


NUMBERS, CAUGHT = per_recruit()


def table(**columns):
    """A stock at equilibrium, with one recruit a year."""
    rates = {"f": F, "natural_mortality": M, "weight": WEIGHT, "maturity": [0, 1, 1]}
    at_age = {"age": [1, 2, 3], "numbers": NUMBERS, "landed_share": SHARE} | rates | columns
    years = [pd.DataFrame({"year": year} | at_age) for year in range(2017, 2020)]
    return pd.concat(years, ignore_index=True)


def history(frame):
    return fr.History.from_frame(frame, plus_group=True, fbar_ages=(1, 3))


def by_model(past):
    totals = past.model(past.years).per_recruit()
    return totals.ypr, totals.discards, totals.dead_weight


def by_last_year(past):
    row = past.reference_points().loc["current", 2019]
    return row.ypr, row.discards, row.dead_weight


def by_forecast(past):
    row = fr.forecast(past).to_frame().loc["status_quo"]
    return row.landings, row.discards, row.catch


def by_simulation(past):
    level = fr.ConstantRecruitment(r=1)
    run = fr.simulate(past, level, sigma=0, mean_biology=True, f=np.arange(16) / 10, years=60)
    row = run.curves().loc[F]
    return row.landings, row.catch - row.landings, row.catch


POOLING = [by_model, by_forecast, by_simulation]


def baranov(landed_weight, discard_weight):
    landings = CAUGHT @ (SHARE * landed_weight)
    discards = CAUGHT @ ((1 - SHARE) * discard_weight)
    return landings, discards, landings + discards


def with_codes(route, frame):
    """The route's answer, and the codes of its warnings about weights."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        answer = route(history(frame))
    return answer, [x.message.code for x in caught if x.message.code.endswith("weight")]


@pytest.mark.parametrize("route", [*POOLING, by_last_year])
@pytest.mark.parametrize(
    "columns",
    [
        {"discard_weight": WEIGHT / 2},
        {"landed_weight": WEIGHT, "catch_weight": SHARE * WEIGHT + (1 - SHARE) * WEIGHT / 2},
        {"discard_weight": WEIGHT / 2, "catch_weight": SHARE * WEIGHT + (1 - SHARE) * WEIGHT / 2},
    ],
    ids=" and ".join,
)
def test_discards_have_their_own_weights(route, columns):
    expected = baranov(WEIGHT, WEIGHT / 2)
    assert expected[1:] == approx((0.1533, 1.080), abs=5e-4)
    assert with_codes(route, table(**columns)) == (approx(expected), [])


@pytest.mark.parametrize("route", POOLING)
@pytest.mark.parametrize(("gap", "code"), [(np.nan, "missing"), (0, "zero")])
@pytest.mark.parametrize("years", [[2018], [2017, 2018, 2019]], ids=["one year", "every year"])
def test_a_gap_in_landed_weights_is_filled_with_one_warning(route, gap, code, years):
    frame = table(landed_weight=LANDED, discard_weight=WEIGHT / 2)
    frame.loc[frame.year.isin(years) & (frame.age == 2), "landed_weight"] = gap
    filled = LANDED if len(years) == 1 else [LANDED[0], WEIGHT[1], LANDED[2]]
    expected = approx(baranov(filled, WEIGHT / 2))
    assert with_codes(route, frame) == (expected, [f"{code}_landed_weight"])


@pytest.mark.parametrize("route", POOLING)
def test_a_gap_in_discard_weights_is_filled(route):
    frame = table(discard_weight=WEIGHT / 2)
    frame.loc[(frame.year == 2018) & (frame.age == 1), "discard_weight"] = 0
    answer, codes = with_codes(route, frame)
    assert answer == approx(baranov(WEIGHT, WEIGHT / 2))
    assert codes == ([] if route is by_model else ["zero_discard_weight"])


@pytest.mark.parametrize("route", POOLING)
@pytest.mark.parametrize(("gap", "mean"), [(0, 1.0), (np.nan, 1.5)])
def test_a_negligible_zero_is_averaged_in_but_an_empty_cell_never_is(route, gap, mean):
    share = np.array([1e-3, 0.8, 1])
    frame = table(landed_share=share, landed_weight=LANDED, discard_weight=WEIGHT / 2)
    frame.loc[(frame.year == 2018) & (frame.age == 1), "landed_weight"] = gap
    (landings, _, _), codes = with_codes(route, frame)
    assert landings == approx(CAUGHT @ (share * [mean, *LANDED[1:]]), rel=1e-9)
    assert not codes


def test_a_zero_that_matters_only_at_a_lower_f_is_not_averaged_in():
    # At this F next to no fish reach the plus group, but at 0.1 they are most of the catch.
    frame = table(f=5.0, landed_weight=LANDED, discard_weight=WEIGHT / 2)
    frame.loc[(frame.year == 2018) & (frame.age == 3), "landed_weight"] = 0
    past = history(frame)
    with pytest.warns(fr.FishrefWarning, match="landed_weight is 0 for age 3 in 2018"):
        model = past.model(past.years)
    assert model.per_recruit(0.1).ypr == approx(per_recruit(0.1)[1] @ (SHARE * LANDED))


def test_a_historys_table_has_the_weights_that_are_used():
    again = history(history(table(discard_weight=WEIGHT / 2)).to_frame())
    assert by_model(again) == approx(baranov(WEIGHT, WEIGHT / 2))
