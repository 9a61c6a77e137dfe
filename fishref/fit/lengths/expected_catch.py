"""The catch by length that cohorts give on each date, and its slopes in the parameters.

On date t, the catch at length L is proportional to

    s(L) Σ_a r(t - a) N(a) density(L | a),

where s is selectivity, r the births, and N the survivors at age a, counted from zero length.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fishref._numerics import Array
from fishref.fit.lengths.priors import (
    HARMONICS,
    LIFE,
    SWING,
    YEAR_CLASSES,
    LifeHistoryPriors,
)
from fishref.fit.lengths.quadrature_cells import Cells, bumps
from fishref.schedules import Curve

# Slow and fast growers, in sds of log length at age, and their shares at birth.
_GROWERS = np.linspace(-3.2, 3.2, 9)
_BORN = np.exp(-(_GROWERS**2) / 2) / np.exp(-(_GROWERS**2) / 2).sum()
_MOMENTS = _BORN * _GROWERS ** np.arange(3)[:, None]
_WITHIN_CELL = np.array([-3, -1, 1, 3]) / 8
_NUDGE = 1e-6


def swing_of(x: Array) -> Array:
    """The sine and cosine terms of seasonal growth. Their amplitude is under 1: no fish shrinks."""
    size = np.linalg.norm(x[..., SWING], axis=-1, keepdims=True) + 1e-12
    return np.asarray(x[..., SWING] * np.tanh(size) / size)


def births_by_month(x: Array) -> Array:
    """The share of an average year's recruits that reach the catch's lower quartile each month."""
    season = 2 * np.pi * (np.arange(120) + 0.5) / 120
    sine, cosine = swing_of(x)
    clock = season + sine * np.sin(season) + cosine * np.cos(season)
    pace = 1 + sine * np.cos(season) - cosine * np.sin(season)
    births = pace * np.exp(_harmonics(np.exp(1j * clock)) @ x[HARMONICS])
    return np.asarray(births.reshape(12, -1).sum(axis=1) / births.sum())


def _harmonics(turn: Array) -> Array:
    """cos φ, sin φ, cos 2φ and sin 2φ on a new last axis, from exp(iφ)."""
    return np.stack([turn, turn * turn], axis=-1).view(float)


class Cohorts:
    """The ages and year classes that are followed for a growth coefficient near `k`."""

    def __init__(self, cells: Cells, known: LifeHistoryPriors, k: float) -> None:
        self.cells, self.known, self.k = cells, known, k
        # Steps too long for a short season of births would put false modes in the likelihood.
        # Slow growth blurs any season.
        self.per_year = math.ceil(max(13 if k > 0.2 else 9, 20 * k))
        self.ages = np.arange(0.5, math.ceil(self.per_year * (4 / k + 1))) / self.per_year
        born = cells.dates[:, None] - self.ages
        # Year classes are bumps every half-year. These are their dates, doubled.
        self.half_years = np.unique(np.unique(np.round(2 * born))[:, None] + np.arange(-1, 2))
        self._year_classes = bumps(born, self.half_years / 2, 0.35)
        self.priors = {x: known.normal(cells, len(self.half_years), x) for x in (False, True)}
        self._log_lengths = np.log(cells.lengths / cells.quartile) ** np.arange(3)[:, None]
        self._within = cells.lengths + cells.widths * _WITHIN_CELL[:, None]
        self._turns = np.exp(-2j * np.pi * self.ages)
        self._season = 2 * np.pi * (cells.dates % 1)
        self._waves = np.array([np.sin(self._season), np.cos(self._season)])

    def suits(self, k: float) -> bool:
        return abs(math.log(k / self.k)) < 0.3

    def catch(self, x: Array) -> tuple[Array, Callable[[], Array]]:
        """The relative catch by sample and class, and a function that gives its slopes."""
        cells = self.cells
        terms, selected, delay = (y[0] for y in self._schedules(x[None, LIFE]))
        exponent = terms @ self._log_lengths
        density = np.exp(np.maximum(exponent - exponent.max(), -200)) * cells.widths / cells.lengths
        by_age = (density * selected) @ cells.member
        # Seasonal growth is a clock that runs unevenly, and moves every mode with it.
        clock = self._season + swing_of(x) @ self._waves + 2 * np.pi * delay
        harmonics = _harmonics(np.exp(1j * clock)[:, None] * self._turns)
        log_births = harmonics @ x[HARMONICS] + self._year_classes @ x[YEAR_CLASSES]
        births = np.exp(log_births - log_births.max(axis=1, keepdims=True))

        def slopes() -> Array:
            nudged = self._schedules(x[LIFE] + _NUDGE * np.eye(LIFE.stop))
            d_terms, d_selected, d_delay = (
                (moved - y) / _NUDGE
                for moved, y in zip(nudged, (terms, selected, delay), strict=True)
            )
            # The log density is quadratic in ln L, so three moments carry all of its slopes.
            moments = density @ (cells.member * (selected * self._log_lengths)[..., None])
            d_by_age = moments.transpose(1, 2, 0).copy() @ d_terms.transpose(1, 2, 0).copy()
            life = (births @ d_by_age.reshape(len(by_age), -1)).reshape(len(births), -1, LIFE.stop)
            life += cells.member.T @ ((births @ density)[..., None] * d_selected.T)
            each_age = births[:, None] * by_age.T.copy()
            seasons = each_age @ harmonics
            later = (seasons @ (x[HARMONICS][[1, 0, 3, 2]] * [1, -1, 2, -2]))[..., None]
            d_swing = (swing_of(x + _NUDGE * np.eye(len(x))[SWING]) - swing_of(x)) / _NUDGE
            parts = (
                life + later * 2 * np.pi * d_delay,
                seasons,
                later * (d_swing @ self._waves).T[:, None],
                each_age @ self._year_classes,
            )
            return np.concatenate(parts, axis=-1)

        return births @ by_age, slopes

    def _schedules(self, x: Array) -> tuple[Array, Array, Array]:
        """For each row of parameters: ln(N density) as a quadratic in ln L, s, and a delay.

        The harmonics date a cohort by when it reaches the lower quartile of the catch, a `delay`
        after birth. The samples show that date directly, so it hardly moves with growth.
        """
        life = {name: y[:, None] for name, y in self.known.life(x).items()}
        linf, k, m, f = life["linf"], life["k"], life["m"], life["z"] - life["m"]
        grown = -np.expm1(-k * self.ages)
        length, rate = linf * grown, linf * k * (1 - grown)
        by_k = life["cv_k"] * self.ages * rate / length
        sd = np.sqrt(np.log1p(life["cv_linf"] ** 2 + by_k**2))
        # Fast growers reach the gear first, so the survivors are smaller than their cohort was.
        growers = _GROWERS[:, None, None]
        exposed = self._selectivity(life, length * np.exp(sd * (growers - sd / 2)))
        fished = f * (exposed.cumsum(axis=-1) - exposed / 2) / self.per_year
        least = fished.min(axis=0)
        survival = np.exp(least - fished).reshape(len(_GROWERS), -1)
        alive, shift, square = (_MOMENTS @ survival).reshape(3, *least.shape)
        shift, log_alive = shift / alive, np.log(alive) - least - m * self.ages
        # The last year of ages stands for all older fish too.
        old_z = m + f * (_BORN @ exposed[..., -1])[:, None]
        log_alive[:, -self.per_year :] -= np.log(-np.expm1(-old_z))
        blur = np.log1p((self.cells.step**2 + (rate / self.per_year) ** 2) / (12 * length**2))
        variance = sd**2 * np.maximum(square / alive - shift**2, 0.1) + blur
        mean = np.log(length / self.cells.quartile) + sd * shift - (sd**2 + blur) / 2
        constant = log_alive - (mean**2 / variance + np.log(variance)) / 2
        terms = np.stack([constant, mean / variance, -0.5 / variance], axis=-1)
        selected = self._selectivity(life, self._within[:, None] + 0 * k).mean(axis=0)
        delay = -np.log1p(-np.minimum(self.cells.quartile / linf, 0.9)) / k
        return terms, selected, delay[:, 0]

    def _selectivity(self, life: dict[str, Array], length: Array) -> Array:
        if isinstance(curve := self.known.selectivity, Curve):
            # A jump in the curve would be a jump in the likelihood.
            smooth = curve(self._within).mean(axis=0)
            return np.asarray(np.interp(length, self.cells.lengths, smooth))
        slope = math.log(19) / (life["l95"] - life["l50"])
        return np.asarray(1 / (1 + np.exp(np.minimum((life["l50"] - length) * slope, 100))))
