"""The parts of the likelihood for lengths. All the data here are simulated."""

import attrs
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import fishref as fr
from fishref.fit.lengths.expected_catch import Cohorts, swing_of
from fishref.fit.lengths.fisher_scoring import Point
from fishref.fit.lengths.priors import CV_K, CV_LINF, LINF, SWING, LifeHistoryPriors, Prior, Z
from fishref.fit.lengths.quadrature_cells import cells_of
from validation.length_fishery import FISHERIES, sample_catch, true_spr

MEDIUM = FISHERIES["medium"]
FISH = fr.io.example_data("simulated-lengths")[["date", "length"]]


def cohorts_of(fish, known, k, width=None):
    cohorts = Cohorts(cells_of(fr.fit.length_frequencies(fish, width)), known, k)
    return cohorts, cohorts.priors[True].mean.copy()


def shares(cohorts, x):
    catch = cohorts.catch(x)[0]
    return catch / catch.sum(axis=1, keepdims=True)


def true_cohorts(fishery, fish, cv):
    gear = fr.Logistic(by="length", x50=fishery.gear[0], x95=fishery.gear[1])
    known = LifeHistoryPriors(m=Prior(fishery.m), k=Prior(fishery.k), selectivity=gear)
    cohorts, x = cohorts_of(fish, known, fishery.k, 2)
    x[[LINF, Z]] = np.log([fishery.linf, (fishery.m + fishery.f) / fishery.k])
    x[[CV_LINF, CV_K]] = np.log(cv)
    return cohorts, x


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, {"f": 2, "gear": (28, 34)}, {"m": 0.15, "f": 0.1}])
def test_the_expected_catch_is_that_of_fish_followed_one_by_one(changes):
    steady = MEDIUM._replace(year_classes=(0, 0), clustering=0, pulses=((1, 1),), **changes)
    fish = sample_catch(steady, 0, years=8, fish_per_month=(300, 301), cvs=(0.08, 0.08))
    cohorts, x = true_cohorts(steady, fish[["length"]], 0.08)
    # Of 29,000 fish, chance moves the cumulative share by up to 0.008.
    assert shares(cohorts, x)[0].cumsum() == approx(cohorts.cells.shares[0].cumsum(), abs=0.012)


def test_with_no_spread_the_upper_classes_follow_beverton_and_holt():
    """Of the fish that reach 26, a share ((linf - L) / (linf - 26)) ^ (Z / k) reach L."""
    fish = {"length": np.arange(7.0, 45, 2), "count": np.full(19, 10)}
    cohorts, x = true_cohorts(MEDIUM._replace(gear=(10, 12)), fish, 0.005)
    edges, beyond = cohorts.cells.edges[:-1], shares(cohorts, x)[0][::-1].cumsum()[::-1]
    kept = (edges >= 26) & (edges <= 34)
    expected = ((45 - edges[kept]) / 19) ** (1.78 / 0.45)
    assert beyond[kept] / beyond[kept][0] == approx(expected, rel=0.02)


@pytest.fixture
def point():
    random = np.random.default_rng(0)
    cohorts, x = cohorts_of(FISH, LifeHistoryPriors(m=Prior(1), m_scale=lambda linf, k: 2 * k), 0.5)
    x += 0.3 * cohorts.priors[True].sd * random.normal(size=len(x))
    effects = random.normal(size=(12, 4))
    return Point(
        cohorts=cohorts, pulsed=True, parameters=x, sample_effects=effects, tau=0.2, theta=500
    )


def test_slopes_match_central_differences(point):
    catch, slopes = point.cohorts.catch(point.parameters)
    found, total = slopes(), catch.sum(axis=1)[:, None, None]
    found = found / total - catch[..., None] * found.sum(axis=1, keepdims=True) / total**2
    steps = 1e-5 * np.eye(len(point.parameters))
    ends = [[shares(point.cohorts, point.parameters + side * x) for x in steps] for side in (1, -1)]
    assert found == approx(np.subtract(*ends).transpose(1, 2, 0) / 2e-5, abs=1e-5)


def test_eliminating_the_samples_effects_gives_the_whole_matrix_s_answer(point):
    def moved(step):
        x, effects = np.split(step, [len(point.parameters)])
        return attrs.evolve(
            point,
            parameters=point.parameters + x,
            sample_effects=point.sample_effects + effects.reshape(12, 4),
        ).shares

    sd = np.append(point.prior.sd, np.ones(48))
    slopes = np.array([(moved(x) - moved(-x)).ravel() / 2e-5 for x in 1e-5 * np.diag(sd)])
    precision = slopes * (point.weights[:, None] / point.shares).ravel() @ slopes.T + np.eye(
        len(sd)
    )
    whole = (np.linalg.inv(precision) * np.outer(sd, sd))[:-48, :-48]
    assert point.covariance == approx(whole, abs=1e-4)
    laplace = point.log_posterior - np.linalg.slogdet(precision)[1] / 2
    assert point.log_evidence == approx(laplace, abs=1e-3)


def test_no_fish_shrinks():
    x = np.zeros(SWING.stop)
    x[SWING] = 3, -4
    assert 0.99 < np.linalg.norm(swing_of(x)) < 1


@pytest.mark.parametrize("width", [0.1, 1, 2])
def test_cells_keep_every_fish_and_cover_every_length(width):
    cells = cells_of(fr.fit.length_frequencies(FISH, width))
    expected = np.histogram(FISH.length + 1e-6, [*cells.edges[:-1], np.inf])[0]
    assert list(cells.counts.sum(axis=0)) == list(expected)
    assert (cells.widths @ cells.member)[:-1] == approx(np.diff(cells.edges)[:-1])
    assert cells.counts.shape[1] < 70


def test_the_simulator_s_spr_is_the_integral_for_its_mean_fish():
    def eggs(f):
        def length(age):
            return 45 * (1 - np.exp(-0.45 * age))

        def ogive(age, l50, l95):
            return 1 / (1 + 19 ** ((l50 - length(age)) / (l95 - l50)))

        def spawning(age):
            alive = np.exp(-0.81 * age - f * quad(ogive, 0, age, (16, 21))[0])
            return alive * ogive(age, 24, 29) * length(age) ** 3

        return quad(spawning, 0, 30)[0]

    assert true_spr(MEDIUM, 400_000) == approx(eggs(0.97) / eggs(0), abs=0.005)
