import math

import pytest
from pytest import approx

import fishref as fr

AGE = {"by": "age"}


@pytest.mark.parametrize("ogive", [fr.Logistic, fr.Probit, fr.Cloglog])
def test_an_ogive_passes_through_its_points(ogive):
    assert ogive(x50=3, x95=5, **AGE)([3, 5, -1e6, 1e6]) == approx([0.5, 0.95, 0, 1])
    assert ogive(x50=3, x75=5, **AGE)([3, 5]) == approx([0.5, 0.75])


@pytest.mark.parametrize(
    ("curve", "x", "expected"),
    [
        (fr.Logistic(x50=0, x75=1, **AGE), [-1, 2], [0.25, 0.9]),
        (fr.Probit(x50=0, x95=1.6448536269514722, **AGE), [1], [0.8413447460685429]),
        # Each step from x50 to x75 squares the share not yet reached.
        (fr.Cloglog(x50=0, x75=1, **AGE), [2], [1 - 0.25**2]),
        (fr.KnifeEdge(at=0.8, **AGE), [0.7999, 0.1 + 0.7], [0, 1]),
        (fr.HarvestSlot(lower=2, upper=4, **AGE), [1, 2, 3, 4], [0, 1, 1, 0]),
        (fr.ProtectedSlot(lower=2, upper=4, **AGE), [1, 2, 3, 4], [1, 0, 0, 1]),
        (fr.NormalDome(peak=5, sd=2, **AGE), [3, 5, 9], [math.exp(-0.5), 1, math.exp(-2)]),
        (
            fr.DoubleNormalDome(peak=5, sd_left=1, sd_right=4, **AGE),
            [3, 9],
            [math.exp(-2), math.exp(-0.5)],
        ),
        (fr.Power(a=15, b=-1, **AGE), [3], [5]),
        (fr.Linear(intercept=1, slope=2, **AGE), [3], [7]),
        (fr.Table(at=[1, 3], values=[2, 6], **AGE), [1, 2.9, 3, 50], [2, 2, 6, 6]),
        (fr.Table(at=[1, 3], values=[2, 6], interpolate=True, **AGE), [1, 2.5, 50], [2, 5, 6]),
    ],
)
def test_values(curve, x, expected):
    assert curve(x) == approx(expected)


@pytest.mark.parametrize(
    ("curve", "fields", "message"),
    [
        (fr.Logistic, {"x50": 30, "x95": 5}, "5 is not above x50, 30"),
        (fr.Logistic, {"x50": 30}, "either x95 or x75"),
        (fr.Logistic, {"x50": 1, "x75": 2, "x95": 3}, "either x95 or x75"),
        (fr.HarvestSlot, {"lower": 4, "upper": 2}, "2 is not above lower, 4"),
        (fr.Table, {"at": [1, 1], "values": [1, 2]}, "must increase"),
        (fr.Table, {"at": [1, 2], "values": [1]}, "1 values for 2 points"),
        (fr.KnifeEdge, {"at": 1, "by": "lenght"}, 'Did you mean "length"'),
    ],
)
def test_bad_curves(curve, fields, message):
    with pytest.raises(fr.SpecError, match=message):
        curve(**AGE | fields)
