"""Growth from aged fish. The data are simulated."""

import numpy as np
import pytest
from pytest import approx

import fishref as fr
from fishref._spec import tag_of
from fishref.errors import ConvergenceWarning

WEIGHT = fr.Power(by="length", a=0.0351, b=2.908)


@pytest.mark.parametrize("error", ["additive", "lognormal"])
@pytest.mark.parametrize("weighed", [None, WEIGHT])
@pytest.mark.parametrize(
    "truth",
    [
        fr.VonBertalanffy(linf=900, k=0.1, t0=-1),
        fr.Gompertz(linf=0.3, k=0.7, ti=3),
        fr.Richards(linf=50, k=0.3, t0=0.2, p=2),
    ],
)
def test_growth_is_recovered_with_no_starting_values(truth, weighed, error):
    length = truth.length_at(ages := np.arange(1, 13))
    data = {"age": ages, "length": length, "weight": WEIGHT(length)}
    fit = fr.fit.growth(data, tag_of(truth), error, length_weight=weighed)
    assert fit.schedule.length_at([1.5, 30]) == approx(truth.length_at([1.5, 30]), rel=1e-6)


def test_growth_that_never_slows():
    with pytest.warns(ConvergenceWarning, match="no slowing"):
        assert not fr.fit.growth({"age": range(1, 7), "length": [10, 20, 31, 42, 54, 67]}).converged
