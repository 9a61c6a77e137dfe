"""The exact slopes in F, against differences of the values."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

import fishref as fr
from fishref._numerics.differences import tangent_at
from fishref._numerics.quadrature import decaying_power_slope
from fishref.models._evaluator import evaluator_of
from fishref.models._quantities import SUMS, WHOLE_STOCK
from tests.strategies import EVERY_FISHERY, contradictions_allowed, real, with_recruitment

# Many models know no lengths, so that sum has a test of its own.
EXACT = [*sorted(SUMS - {"catch_length"}), "spr"]


def assert_slopes_agree(model, f, names, step=1e-4, central=False):
    """Differences are forward, of fourth order, so that they serve at F = 0.

    `central` ones, of sixth order, are wider, and so magnify the rounding in the values less.
    """
    evaluator, step = evaluator_of(model), step * (1 + f)
    near = [evaluator.values(f + n * step, names) for n in range(5)]
    tangents = evaluator.tangents(f, names)
    for name in names:
        values = np.array([x[name] for x in near])
        expected = np.tensordot([-25, 48, -36, 16, -3], values, 1) / (12 * step)
        if central:
            _, slope = tangent_at(evaluator.curve(name), np.asarray(f))
            expected = np.where(f > 0, slope, expected)
        noise = 1e-13 * abs(values).max()
        assert_allclose(tangents[name][0], values[0], rtol=1e-12, atol=noise, err_msg=name)
        assert np.all(abs(tangents[name][1] - expected) <= 1e-7 * abs(expected) + noise / step), (
            name
        )


@pytest.mark.slow
@pytest.mark.parametrize("kind", EVERY_FISHERY)
@contradictions_allowed
@given(data=st.data())
def test_slopes_agree_with_differences(kind, data):
    model = data.draw(EVERY_FISHERY[kind])
    # The closed form subtracts two tails, so a total over a narrow slot has lost some digits.
    central = kind == "closed_form"
    assert_slopes_agree(model, data.draw(real(0.01, 3)), EXACT, central=central)
    assert_slopes_agree(model, np.array([0, 0.2, 7]), EXACT, central=central)


@contradictions_allowed
@given(with_recruitment(EVERY_FISHERY["age"] | EVERY_FISHERY["mean_f"]), real(0.2, 0.8))
def test_slopes_of_the_whole_stock_agree_with_differences(model, share):
    crash = fr.reference_points(model)["crash"].f
    f = np.array([share, 1.5]) * (1 if np.isnan(crash) else crash)
    assert_slopes_agree(model, f, [*WHOLE_STOCK, "mean_weight"], step=1e-4 * f[0])


@pytest.mark.parametrize("m", [0, 1e-6, 0.005, 0.3])
@pytest.mark.parametrize("equation", ["baranov", "pope", "harvest_rate"])
def test_slopes_where_hardly_any_fish_die(base, m, equation):
    changes = {"stock.natural_mortality": m, "ages.oldest": 12, "catch_equation": equation}
    assert_slopes_agree(fr.vary(base, changes), np.array([0, 1e-9, 0.004, 0.5]), EXACT)


def test_slopes_where_a_harvest_takes_every_fish(base):
    changes = {"catch_equation": "harvest_rate", "fleets.0.selectivity": [0.1, 0.5, 2, 1, 1]}
    # The third age is wiped out from F = log 2.
    assert_slopes_agree(fr.vary(base, changes), np.array([0.6, 0.8, 3]), EXACT)


@pytest.mark.parametrize("name", ["five-ages", "pacific-cod", "beardless-barb", "chub-mackerel"])
def test_slopes_of_a_batch(name):
    batch = fr.vary(fr.example(name), {"stock.natural_mortality": [0.3, 0.5, 0.9]})
    assert_slopes_agree(batch, np.array([[0], [0.4]]), ["ypr", "ssbpr"])
    slopes = evaluator_of(batch).slopes(np.array([0.1, np.nan, 0.3]), ["ypr"])["ypr"]
    assert list(np.isnan(slopes)) == [False, True, False]


@pytest.mark.parametrize("name", ["pacific-cod", "beardless-barb"])
def test_slopes_of_the_lengths_landed(name):
    assert_slopes_agree(fr.example(name), np.array([0, 0.4]), ["catch_length"])


@pytest.mark.parametrize("rate", [0.002, 0.3, 7, 1e4])
@pytest.mark.parametrize(("power", "start"), [(1, 0), (2.7, 0), (3.4, 1e-3), (3, 2)])
def test_the_closed_forms_slope_equals_its_integral(rate, power, start):
    def integrand(log_time):
        time = math.exp(log_time) / rate
        return time**2 * math.exp(-rate * time) * (-math.expm1(-start - time)) ** power

    pieces = (quad(integrand, x, x + 3, epsabs=0, epsrel=1e-12)[0] for x in range(-21, 6, 3))
    assert decaying_power_slope(rate, power, start) == pytest.approx(-sum(pieces), 1e-11, abs=0)
