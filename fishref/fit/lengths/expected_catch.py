"""The catch by length that cohorts give on each date, and its slopes in the parameters.

On date t, the catch at length L is proportional to

    s(L) Σ_a r(t - a) N(a) density(L | a),

where s is selectivity, r the births, and N the survivors at age a, counted from zero length.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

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


def swing_of(parameters: Array) -> Array:
    """The sine and cosine terms of seasonal growth. Their amplitude is under 1: no fish shrinks."""
    size = np.linalg.norm(parameters[..., SWING], axis=-1, keepdims=True) + 1e-12
    return np.asarray(parameters[..., SWING] * np.tanh(size) / size)


def births_by_month(parameters: Array) -> Array:
    """The share of an average year's recruits that reach the catch's lower quartile each month."""
    season = 2 * np.pi * (np.arange(120) + 0.5) / 120
    sine, cosine = swing_of(parameters)
    clock = season + sine * np.sin(season) + cosine * np.cos(season)
    pace = 1 + sine * np.cos(season) - cosine * np.sin(season)
    births = pace * np.exp(_harmonics(np.exp(1j * clock)) @ parameters[HARMONICS])
    return np.asarray(births.reshape(12, -1).sum(axis=1) / births.sum())


def _harmonics(turn: Array) -> Array:
    """cos φ, sin φ, cos 2φ and sin 2φ on a new last axis, from exp(iφ)."""
    return np.stack([turn, turn * turn], axis=-1).view(float)


class _ByAge(NamedTuple):
    """What the life history gives, for one vector of parameters or for each row of them.

    Attributes
    ----------
    terms
        At each age, ln(N density) as a quadratic in ln L.
    selected
        Selectivity in each cell of length.
    delay
        The years from birth to the lower quartile of the catch. The harmonics date a cohort by
        that moment, which the samples show directly, so that it hardly moves with growth.
    """

    terms: Array
    selected: Array
    delay: Array


class Cohorts:
    """The ages and year classes that are followed for a growth coefficient near `k`."""

    def __init__(self, cells: Cells, life_history: LifeHistoryPriors, k: float) -> None:
        self.cells = cells
        self.life_history = life_history
        self.k = k
        # Steps too long for a short season of births would put false modes in the likelihood.
        # Slow growth blurs any season.
        self.per_year = math.ceil(max(13 if k > 0.2 else 9, 20 * k))
        self.ages = np.arange(0.5, math.ceil(self.per_year * (4 / k + 1))) / self.per_year
        born = cells.dates[:, None] - self.ages
        # Year classes are bumps every half-year. These are their dates, doubled.
        self.half_years = np.unique(np.unique(np.round(2 * born))[:, None] + np.arange(-1, 2))
        self._year_classes = bumps(born, self.half_years / 2, 0.35)
        self.priors = {
            pulsed: life_history.normal(cells, len(self.half_years), pulsed)
            for pulsed in (False, True)
        }
        # 1, ln L and its square, in rows.
        self._log_lengths = np.log(cells.lengths / cells.quartile) ** np.arange(3)[:, None]
        self._within = cells.lengths + cells.widths * _WITHIN_CELL[:, None]
        # Times of year are angles. Multiplying by a turn goes back from a date to a birth.
        self._turns = np.exp(-2j * np.pi * self.ages)
        self._season = 2 * np.pi * (cells.dates % 1)
        self._waves = np.array([np.sin(self._season), np.cos(self._season)])

    def suits(self, k: float) -> bool:
        return abs(math.log(k / self.k)) < 0.3

    def catch(self, parameters: Array) -> tuple[Array, Callable[[], Array]]:
        """The relative catch by sample and class, and a function that gives its slopes."""
        cells = self.cells
        life = self._by_age(parameters[None, LIFE])
        selected = life.selected[0]
        # Survivors by age and cell of length, and their catch by age and class.
        log_density = life.terms[0] @ self._log_lengths
        relative = np.exp(np.maximum(log_density - log_density.max(), -200))
        survivors = relative * cells.widths / cells.lengths
        by_age = (survivors * selected) @ cells.member
        # Seasonal growth is a clock that runs unevenly, and moves every mode with it.
        clock = self._season + swing_of(parameters) @ self._waves + 2 * np.pi * life.delay[0]
        harmonics = _harmonics(np.exp(1j * clock)[:, None] * self._turns)
        # The strength at birth of the fish of each age (column) in each sample.
        log_births = (
            harmonics @ parameters[HARMONICS] + self._year_classes @ parameters[YEAR_CLASSES]
        )
        births = np.exp(log_births - log_births.max(axis=1, keepdims=True))

        def slopes() -> Array:
            """With axes (sample, class, parameter)."""
            nudged = self._by_age(parameters[LIFE] + _NUDGE * np.eye(LIFE.stop))
            d_terms = (nudged.terms - life.terms) / _NUDGE
            d_selected = (nudged.selected - life.selected) / _NUDGE
            d_delay = (nudged.delay - life.delay) / _NUDGE
            nudged_swing = swing_of(parameters + _NUDGE * np.eye(len(parameters))[SWING])
            d_swing = (nudged_swing - swing_of(parameters)) / _NUDGE

            # The log density is quadratic in ln L, so three moments carry all of its slopes.
            moments = survivors @ (cells.member * (selected * self._log_lengths)[..., None])
            d_by_age = moments.transpose(1, 2, 0).copy() @ d_terms.transpose(1, 2, 0).copy()
            by_life = births @ d_by_age.reshape(len(by_age), -1)
            by_life = by_life.reshape(len(births), -1, LIFE.stop)
            by_life += cells.member.T @ ((births @ survivors)[..., None] * d_selected.T)

            catch_of_each_age = births[:, None] * by_age.T.copy()
            by_harmonics = catch_of_each_age @ harmonics
            # As the clock advances, each cosine turns into a sine, and each sine into a cosine.
            turned = parameters[HARMONICS][[1, 0, 3, 2]] * [1, -1, 2, -2]
            by_clock = (by_harmonics @ turned)[..., None]
            parts = (
                by_life + by_clock * 2 * np.pi * d_delay,
                by_harmonics,
                by_clock * (d_swing @ self._waves).T[:, None],
                catch_of_each_age @ self._year_classes,
            )
            return np.concatenate(parts, axis=-1)

        return births @ by_age, slopes

    def _by_age(self, parameters: Array) -> _ByAge:
        """Length at each age is lognormal, with the moments of the fish that survive."""
        life = {name: x[:, None] for name, x in self.life_history.life(parameters).items()}
        linf = life["linf"]
        k = life["k"]
        grown = -np.expm1(-k * self.ages)
        length = linf * grown
        growth_rate = linf * k * (1 - grown)
        cv_from_k = life["cv_k"] * self.ages * growth_rate / length
        sd = np.sqrt(np.log1p(life["cv_linf"] ** 2 + cv_from_k**2))
        log_alive, shift, narrowing = self._survivors(life, length, sd)
        # A cell of length and a step of age each add the variance of an even spread.
        step_of_growth = growth_rate / self.per_year
        blur = np.log1p((self.cells.step**2 + step_of_growth**2) / (12 * length**2))
        variance = sd**2 * narrowing + blur
        mean = np.log(length / self.cells.quartile) + sd * shift - (sd**2 + blur) / 2
        constant = log_alive - (mean**2 / variance + np.log(variance)) / 2
        terms = np.stack([constant, mean / variance, -0.5 / variance], axis=-1)
        for_each_row = np.repeat(self._within[:, None], len(k), axis=1)
        selected = self._selectivity(life, for_each_row).mean(axis=0)
        delay = -np.log1p(-np.minimum(self.cells.quartile / linf, 0.9)) / k
        return _ByAge(terms, selected, delay[:, 0])

    def _survivors(
        self, life: dict[str, Array], length: Array, sd: Array
    ) -> tuple[Array, Array, Array]:
        """ln N at each age, and the survivors' mean and variance of ln L, in the cohort's sds.

        Fast growers reach the gear first, so the survivors are smaller than their cohort was.
        """
        m = life["m"]
        f = life["z"] - m
        growers = _GROWERS[:, None, None]
        exposed = self._selectivity(life, length * np.exp(sd * (growers - sd / 2)))
        cumulative_f = f * (exposed.cumsum(axis=-1) - exposed / 2) / self.per_year
        # Survival is taken relative to the least fished growers, so that it cannot underflow.
        least_f = cumulative_f.min(axis=0)
        survival = np.exp(least_f - cumulative_f).reshape(len(_GROWERS), -1)
        alive, first_moment, second_moment = (_MOMENTS @ survival).reshape(3, *least_f.shape)
        log_alive = np.log(alive) - least_f - m * self.ages
        # The last year of ages stands for all older fish too.
        old_z = m + f * (_BORN @ exposed[..., -1])[:, None]
        log_alive[:, -self.per_year :] -= np.log(-np.expm1(-old_z))
        mean = first_moment / alive
        return log_alive, mean, np.maximum(second_moment / alive - mean**2, 0.1)

    def _selectivity(self, life: dict[str, Array], length: Array) -> Array:
        given = self.life_history.selectivity
        if isinstance(given, Curve):
            # A jump in the curve would be a jump in the likelihood.
            smooth = given(self._within).mean(axis=0)
            return np.asarray(np.interp(length, self.cells.lengths, smooth))
        slope = math.log(19) / (life["l95"] - life["l50"])
        return np.asarray(1 / (1 + np.exp(np.minimum((life["l50"] - length) * slope, 100))))
