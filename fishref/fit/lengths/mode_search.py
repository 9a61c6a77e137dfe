"""Finding the modes of the posterior for lengths. Several growth curves may follow the samples."""

from __future__ import annotations

import math
from collections.abc import Iterable

import attrs
import numpy as np
from scipy.special import softmax

from fishref._numerics import Array
from fishref.fit.lengths.expected_catch import Cohorts
from fishref.fit.lengths.fisher_scoring import USUAL_TAU, Point
from fishref.fit.lengths.priors import (
    HARMONICS,
    LINF,
    SWING,
    YEAR_CLASSES,
    K,
    LifeHistoryPriors,
    Prior,
    Z,
)
from fishref.fit.lengths.quadrature_cells import EFFECTS, Cells

_STARTING_K = (0.1, 0.17, 0.3, 0.5, 0.85, 1.4, 2.4, 4.0)
# Until the scatter is life_history, no sample is worth more fish than this.
_FIRST_THETA = 400.0
# How many of the starts are followed all the way to a mode.
_FOLLOWED = 4
# A mode whose log evidence is this far below the best has no weight to speak of.
_NEGLIGIBLE = 12
# A search that is this far behind will not catch up.
_HOPELESS = 40


def find_modes(cells: Cells, life_history: LifeHistoryPriors) -> list[Point]:
    """The modes with a season of births, and then those without, each by falling evidence."""
    trials = _after_first_steps(_starts(cells, life_history))
    modes = _climbed(trials, _FOLLOWED)
    # What a sample is worth and the fit depend on each other, so they are found in turn.
    for _ in range(4):
        reweighted = attrs.evolve(modes[0], theta=modes[0].best_theta())
        if abs(np.log(reweighted.weights / modes[0].weights)).max() < 0.1:
            break
        theta = reweighted.theta
        modes = _distinct(attrs.evolve(mode, theta=theta).climbed() for mode in _plausible(modes))
    best = modes[0]
    seasonless = _without_season(best, best.theta).climbed()
    if seasonless.log_evidence < best.log_evidence - _HOPELESS:
        return [*modes, seasonless]
    others = _after_first_steps(_without_season(trial, best.theta) for trial in trials[1::3])
    return modes + _climbed([seasonless, *others], 2)


def weights_of(modes: list[Point]) -> Array:
    """Each mode's share of the posterior."""
    return softmax([mode.log_evidence for mode in modes])


def best_of(modes: list[Point]) -> Point:
    return max(modes, key=lambda mode: mode.log_evidence)


def with_k_held(modes: list[Point], k: float) -> list[Point]:
    """The nearest modes at this k."""
    before = modes[0].cohorts
    cohorts = Cohorts(before.cells, attrs.evolve(before.life_history, k=Prior(k)), k)
    return _distinct(mode.for_cohorts(cohorts).climbed() for mode in _plausible(modes))


def mode_without_priors(best: Point) -> Point:
    """The best mode if only M were life_history. Its evidence is comparable with this one's."""
    only_m = attrs.evolve(best.cohorts.life_history, linf=None, k=None, z=None, selectivity=None)
    starts = [attrs.evolve(x, theta=best.theta) for x in _starts(best.cohorts.cells, only_m)[1:]]
    return _climbed(_after_first_steps(starts, 6), 1)[0]


def _plausible(modes: list[Point]) -> list[Point]:
    least = best_of(modes).log_evidence - _NEGLIGIBLE
    return [mode for mode in modes if mode.log_evidence >= least]


def _climbed(trials: list[Point], most: int) -> list[Point]:
    """The modes that the best few trials lead to."""
    best, *rest = _distinct(trials)[:most]
    hopeful = [trial for trial in rest if trial.log_evidence > best.log_evidence - _HOPELESS]
    return _distinct(trial.climbed() for trial in (best, *hopeful))


def _starts(cells: Cells, life_history: LifeHistoryPriors) -> list[Point]:
    """Points at many values of k or, near a k that is given, with births in each season."""
    mean = life_history.normal(cells, 0, pulsed=True).mean
    if not life_history.z:
        mean[Z] = math.log(_z_over_k(cells, math.exp(mean[LINF])))

    def start(k: float, season: complex = 0) -> Point:
        cohorts = Cohorts(cells, life_history, k)
        parameters = np.append(mean, np.zeros(len(cohorts.half_years)))
        parameters[K] = math.log(k)
        parameters[HARMONICS] = [season.real, season.imag, 0, 0]
        return Point(
            cohorts=cohorts,
            pulsed=True,
            parameters=parameters,
            sample_effects=np.zeros((len(cells.dates), EFFECTS)),
            tau=USUAL_TAU,
            theta=_FIRST_THETA,
        )

    if not life_history.k:
        return [start(k) for k in _STARTING_K]
    median, log_sd = life_history.k
    starts = [start(median, season) for season in (2, 2j, -2, -2j)]
    if log_sd:
        starts += [start(median * math.exp(side * min(log_sd, 0.2))) for side in (-1.5, 1.5)]
    return starts + [start(k) for k in _STARTING_K if abs(math.log(k / median)) < 2.5 * log_sd]


def _z_over_k(cells: Cells, linf: float) -> float:
    """Beverton and Holt's estimate from the mean length past the peak, kept within 1 to 8."""
    pooled = cells.shares.sum(axis=0)
    peak = pooled[:-1].argmax()
    mean = np.average((cells.edges[peak:-1] + cells.edges[peak + 1 :]) / 2, weights=pooled[peak:])
    return float(np.clip((linf - mean) / (mean - cells.edges[peak]), 1, 8))


def _after_first_steps(starts: Iterable[Point], steps: int = 8) -> list[Point]:
    """A few steps on. k waits until the season has settled, or it would slide from its start."""
    trials = list(starts)
    for step in range(steps):
        leader = max(trial.log_posterior for trial in trials)
        for index, trial in enumerate(trials):
            if step < 4 or trial.log_posterior > leader - _HOPELESS:
                trials[index] = trial.stepped(hold_k=step < 3)
    return trials


def _without_season(point: Point, theta: float) -> Point:
    parameters = point.parameters.copy()
    parameters[HARMONICS] = 0
    parameters[SWING] = 0
    return attrs.evolve(point, parameters=parameters, pulsed=False, theta=theta)


def _distinct(points: Iterable[Point]) -> list[Point]:
    """By falling evidence, without those that are within an sd of a better one in every way."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: -point.log_evidence):
        if not any(_is_near(point, better) for better in kept):
            kept.append(point)
    return kept


def _is_near(point: Point, other: Point) -> bool:
    if point.pulsed != other.pulsed:
        return False
    # Points may follow different year classes, so those are not compared.
    shared = slice(YEAR_CLASSES.start)
    gaps = point.parameters[shared] - other.parameters[shared]
    return bool((gaps**2 <= np.diag(other.covariance)[shared] + 1e-12).all())
