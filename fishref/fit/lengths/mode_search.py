"""Finding the modes of the posterior for lengths. Several growth curves may follow the samples."""

from __future__ import annotations

import math
from collections.abc import Iterable

import attrs
import numpy as np
from scipy.special import softmax

from fishref._numerics import Array
from fishref.fit.lengths.expected_catch import Cohorts
from fishref.fit.lengths.fisher_scoring import USUAL_LEAN, Point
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
from fishref.fit.lengths.quadrature_cells import Cells

_STARTS = (0.1, 0.17, 0.3, 0.5, 0.85, 1.4, 2.4, 4.0)
# Until the scatter is known, no sample is worth more fish than this.
_FIRST_THETA = 400.0
_FOLLOWED = 4
# A mode whose log evidence is this far below the best has no weight to speak of.
_NEGLIGIBLE = 12
# A search that is this far behind will not catch up.
_HOPELESS = 40


def find_modes(cells: Cells, known: LifeHistoryPriors) -> list[Point]:
    """The modes with a season of births, and then those without, each by falling evidence."""
    scouts = _scouted(_starts(cells, known))
    modes = _climbed(scouts, _FOLLOWED)
    for _ in range(4):
        best = modes[0]
        reweighted = attrs.evolve(best, theta=best.best_theta())
        if abs(np.log(reweighted.weights / best.weights)).max() < 0.1:
            break
        modes = _distinct(attrs.evolve(x, theta=reweighted.theta).climbed() for x in _near(modes))
    plain = _without_season(modes[0], modes[0]).climbed()
    if plain.log_evidence < modes[0].log_evidence - _HOPELESS:
        return [*modes, plain]
    others = _scouted(_without_season(x, modes[0]) for x in scouts[1::3])
    return modes + _climbed([plain, *others], 2)


def weights_of(modes: list[Point]) -> Array:
    """Each mode's share of the posterior."""
    return softmax([x.log_evidence for x in modes])


def with_k_held(modes: list[Point], k: float) -> list[Point]:
    """The nearest modes at this k."""
    cells, known = modes[0].cohorts.cells, modes[0].cohorts.known
    cohorts = Cohorts(cells, attrs.evolve(known, k=Prior(k)), k)
    return _distinct(x.among(cohorts).climbed() for x in _near(modes))


def unaided(best: Point) -> Point:
    """The best mode if only M were known. Its evidence is comparable with this one's."""
    cells = best.cohorts.cells
    known = attrs.evolve(best.cohorts.known, linf=None, k=None, z=None, selectivity=None)
    starts = (attrs.evolve(x, theta=best.theta) for x in _starts(cells, known)[1:])
    return _climbed(_scouted(starts, 6), 1)[0]


def _near(modes: list[Point]) -> list[Point]:
    most = max(x.log_evidence for x in modes)
    return [x for x in modes if x.log_evidence >= most - _NEGLIGIBLE]


def _climbed(scouts: list[Point], most: int) -> list[Point]:
    best, *rest = _distinct(scouts)[:most]
    hopeful = (x for x in rest if x.log_evidence > best.log_evidence - _HOPELESS)
    return _distinct(x.climbed() for x in (best, *hopeful))


def _starts(cells: Cells, known: LifeHistoryPriors) -> list[Point]:
    mean = known.normal(cells, 0, pulsed=True)[0]
    if not known.z:
        mean[Z] = math.log(_z_over_k(cells, math.exp(mean[LINF])))

    def start(k: float, phase: complex = 0) -> Point:
        cohorts = Cohorts(cells, known, k)
        x = np.append(mean, 0 * cohorts.half_years)
        x[K], x[HARMONICS] = math.log(k), [phase.real, phase.imag, 0, 0]
        leans = np.zeros((len(cells.dates), 4))
        return Point(
            cohorts=cohorts, pulsed=True, x=x, leans=leans, tau=USUAL_LEAN, theta=_FIRST_THETA
        )

    if not known.k:
        return [start(k) for k in _STARTS]
    k, spread = known.k
    others = [start(x) for x in _STARTS if abs(math.log(x / k)) < 2.5 * spread]
    sides = [start(k * math.exp(side * min(spread, 0.2))) for side in (-1.5, 1.5) if spread]
    return [start(k, phase) for phase in (2, 2j, -2, -2j)] + sides + others


def _z_over_k(cells: Cells, linf: float) -> float:
    """Beverton and Holt's estimate from the mean length past the peak, kept within 1 to 8."""
    pooled = cells.shares.sum(axis=0)
    peak = pooled[:-1].argmax()
    mean = np.average((cells.edges[peak:-1] + cells.edges[peak + 1 :]) / 2, weights=pooled[peak:])
    return float(np.clip((linf - mean) / (mean - cells.edges[peak]), 1, 8))


def _scouted(starts: Iterable[Point], steps: int = 8) -> list[Point]:
    """A few steps on. k waits until the season has settled, or it would slide from its start."""
    scouts = list(starts)
    for step in range(steps):
        lead = max(x.log_posterior for x in scouts)
        scouts = [
            x.stepped(hold_k=step < 3) if step < 4 or x.log_posterior > lead - _HOPELESS else x
            for x in scouts
        ]
    return scouts


def _without_season(point: Point, best: Point) -> Point:
    x = point.x.copy()
    x[HARMONICS] = x[SWING] = 0
    return attrs.evolve(point, x=x, pulsed=False, theta=best.theta)


def _distinct(points: Iterable[Point]) -> list[Point]:
    """By falling evidence, without those that are within an sd of a better one in every way."""
    kept: list[Point] = []
    shared = slice(YEAR_CLASSES.start)
    for point in sorted(points, key=lambda x: -x.log_evidence):
        if not any(
            x.pulsed == point.pulsed
            and (
                (point.x[shared] - x.x[shared]) ** 2 <= np.diag(x.covariance)[shared] + 1e-12
            ).all()
            for x in kept
        ):
            kept.append(point)
    return kept
