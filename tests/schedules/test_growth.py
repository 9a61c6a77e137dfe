import math

import numpy as np
import pytest
from hypothesis import given
from pytest import approx

import fishref as fr
from tests.strategies import growths, real

HALVING = {"linf": 80, "k": math.log(2)}


@pytest.mark.parametrize(
    ("growth", "ages", "lengths"),
    [
        (fr.VonBertalanffy(t0=-1, **HALVING), [-1, 0, 1], [0, 40, 60]),
        (fr.VonBertalanffy(l0=16, **HALVING), [0, 1], [16, 48]),
        (fr.Gompertz(ti=2, **HALVING), [2, 3], [80 / math.e, 80 / math.sqrt(math.e)]),
        (fr.Richards(t0=0, p=2, **HALVING), [1, 2], [20, 45]),
        (fr.SeasonalVonBertalanffy(t0=0, c=1, ts=0.3, **HALVING), [0, 1, 2], [0, 40, 60]),
    ],
)
def test_lengths(growth, ages, lengths):
    assert growth.length_at(ages) == approx(lengths)


def test_seasonal_growth_doubles_at_ts_and_stops_half_a_year_later():
    growth = fr.SeasonalVonBertalanffy(t0=0, c=1, ts=0.3, **HALVING)

    def rate(age):
        return -np.diff(np.log(80 - growth.length_at([age - 1e-5, age + 1e-5])))[0] / 2e-5

    assert (rate(1.3), rate(1.8)) == approx((2 * math.log(2), 0), abs=1e-8)


@given(growth=growths(), age=real(0, 10))
def test_age_at_inverts_length_at(growth, age):
    assert growth.age_at(growth.length_at(age)) == approx(age, abs=1e-9)
    assert list(growth.age_at([100, 120])) == [np.inf, np.inf]
