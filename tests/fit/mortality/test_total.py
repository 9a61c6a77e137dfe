"""Total mortality from a catch. The data are simulated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr

GROWTH = fr.VonBertalanffy(linf=50, k=0.4, t0=0)


@pytest.mark.slow
def test_the_error_of_z_from_mean_length_is_its_spread():
    random = np.random.default_rng(0)
    samples = GROWTH.length_at(1 + random.exponential(1 / 1.2, (200, 400)))
    fits = [
        fr.fit.mean_size_mortality({"length": x}, GROWTH, start=float(GROWTH.length_at(1)))
        for x in samples
    ]
    assert np.mean([fit.z for fit in fits]) == approx(1.2, rel=0.02)
    assert np.mean([fit.standard_errors["z"] for fit in fits]) == approx(
        np.std([x.z for x in fits]), rel=0.15
    )


def test_an_age_left_out_ends_the_limb_as_a_zero_does():
    table = pd.DataFrame({"age": range(1, 11), "count": [50, 1000, 500, 250, 125, 0, 0, 0, 40, 40]})
    for data in (table, table[table["count"] > 0]):
        assert fr.fit.catch_curve(data).z == approx(np.log(2))
