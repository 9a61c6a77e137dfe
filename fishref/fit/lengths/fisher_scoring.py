"""Climbing to a mode of the posterior for lengths, and Laplace's approximation there.

Counts are weighted as a Dirichlet-multinomial's variance asks: n fish are worth 1 / (1/n + 1/θ).
Unlike its density, that holds for counts that were raised to the catch.

Each sample may also favour some sizes, by four random effects with an sd of τ. They touch no other
sample, so they are eliminated block by block.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from scipy.optimize import brentq

from fishref._numerics import Array
from fishref.fit.lengths.expected_catch import Cohorts
from fishref.fit.lengths.priors import HARMONICS, LIFE, YEAR_CLASSES, K, NormalPriors
from fishref.fit.lengths.quadrature_cells import EFFECTS

# The share of fish that may be of any length, so that a slip of the pen does not rule the fit.
STRAYS = 1e-4
# τ before the data, and how many effects that guess is worth. One sample cannot show τ.
USUAL_TAU = 0.2
_USUAL_TAU_WEIGHT = 3
_THETA_RANGE = (5.0, 5000.0)
# No step moves a logarithm by more than this, nor k out of this range.
_LONGEST_STEP = 0.5
K_RANGE = (0.02, 12.0)
# A step that raises the log posterior by less than this is not worth taking.
_SETTLED = 0.005
_MOST_STEPS = 80


class Curvature(NamedTuple):
    """The likelihood's score and information, once the samples' effects are eliminated.

    With a step in the parameters, those effects move by `effects_step - effects_slopes @ step`.
    """

    score: Array
    information: Array
    effects_step: Array
    effects_slopes: Array
    effects_covariance: Array


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Point:
    """A point of the posterior: the `parameters`, and the `sample_effects` in units of τ.

    It is `pulsed` if births have a season.
    """

    cohorts: Cohorts
    pulsed: bool
    parameters: Array
    sample_effects: Array
    tau: float
    theta: float

    @cached_property
    def weights(self) -> Array:
        """The number of independent fish that each sample is worth."""
        return np.asarray(1 / (1 / self.cohorts.cells.fish + 1 / self.theta))

    @property
    def prior(self) -> NormalPriors:
        return self.cohorts.priors[self.pulsed]

    @cached_property
    def _prior_scores(self) -> Array:
        """How many sds each parameter is from its prior mean."""
        mean, sd = self.prior
        return np.asarray((self.parameters - mean) / np.where(sd > 0, sd, np.inf))

    @cached_property
    def _catch(self) -> tuple[Array, Callable[[], Array]]:
        return self.cohorts.catch(self.parameters)

    @cached_property
    def _explained(self) -> Array:
        """The expected shares, but for the strays."""
        catch, _ = self._catch
        catch = catch * np.exp(self.tau * self.sample_effects @ self.cohorts.cells.effect_shapes.T)
        return np.asarray((1 - STRAYS) * catch / catch.sum(axis=1, keepdims=True))

    @cached_property
    def shares(self) -> Array:
        """The expected share of each sample (row) in each class."""
        return np.asarray(self._explained + STRAYS / self._explained.shape[1])

    @property
    def shares_without_effects(self) -> Array:
        """Those shares without the samples' own effects."""
        return attrs.evolve(self, sample_effects=np.zeros_like(self.sample_effects)).shares

    @cached_property
    def log_posterior(self) -> float:
        log_likelihood = self.weights @ (self.cohorts.cells.shares * np.log(self.shares)).sum(
            axis=1
        )
        log_prior = -((self._prior_scores**2).sum() + (self.sample_effects**2).sum()) / 2
        return float(log_likelihood + log_prior)

    @cached_property
    def curvature(self) -> Curvature:
        cells = self.cohorts.cells
        catch, catch_slopes = self._catch
        # The slopes of each log share, by the sample's own effects and then by the parameters.
        by_effects = np.broadcast_to(self.tau * cells.effect_shapes, (*catch.shape, EFFECTS))
        by_parameters = catch_slopes() / (catch[..., None] + 1e-300)
        slopes = np.concatenate([by_effects, by_parameters], axis=-1)
        slopes -= self._explained[:, None] @ slopes / (1 - STRAYS)
        # In units of each share's sd, the score is J'r and the information is J'J.
        scale = np.sqrt(self.weights[:, None] / self.shares)
        slopes *= (self._explained * scale)[..., None]
        residuals = ((cells.shares - self.shares) * scale)[..., None]
        own = slopes[..., :EFFECTS].mT
        shared = slopes[..., EFFECTS:].reshape(catch.size, -1)

        # Each sample's effects are solved for, which leaves a Schur complement.
        effects_covariance = np.linalg.inv(own @ own.mT + np.eye(EFFECTS))
        effects_step = effects_covariance @ (own @ residuals - self.sample_effects[..., None])
        cross = own @ slopes[..., EFFECTS:]
        effects_slopes = effects_covariance @ cross
        cross = cross.reshape(self.sample_effects.size, -1)
        return Curvature(
            score=residuals.ravel() @ shared - effects_step.ravel() @ cross,
            information=shared.T @ shared - cross.T @ effects_slopes.reshape(cross.shape),
            effects_step=effects_step[..., 0],
            effects_slopes=effects_slopes,
            effects_covariance=effects_covariance,
        )

    def _precision(self, sd: Array) -> Array:
        """In units of the priors' sds, in which a held parameter drops out."""
        return np.asarray(self.curvature.information * np.outer(sd, sd) + np.eye(len(sd)))

    @cached_property
    def covariance(self) -> Array:
        sd = self.prior.sd
        return np.asarray(np.linalg.inv(self._precision(sd)) * np.outer(sd, sd))

    @cached_property
    def log_evidence(self) -> float:
        """The log of the posterior's mass around this mode. It is comparable at equal θ."""
        own = np.linalg.slogdet(self.curvature.effects_covariance)[1].sum()
        shared = np.linalg.slogdet(self._precision(self.prior.sd))[1]
        return float(self.log_posterior + (own - shared) / 2)

    @cached_property
    def _effects_fitted(self) -> float:
        """The effective number of the samples' effects."""
        slopes = self.curvature.effects_slopes
        left = np.einsum("tii", self.curvature.effects_covariance).sum()
        return float(self.sample_effects.size - left - (slopes @ self.covariance * slopes).sum())

    def stepped(self, hold_k: bool = False) -> Point:
        """One step of Fisher scoring, damped until it climbs. At a mode, the point itself."""
        curvature = self.curvature
        sd = self.prior.sd.copy()
        if hold_k:
            sd[K] = 0
        precision = self._precision(sd)
        score = sd * curvature.score - np.where(sd > 0, self._prior_scores, 0)
        for damping in (0, 1, 4, 20, 150, 1500, 1e5):
            step_in_sds = np.linalg.solve(precision + damping * np.eye(len(sd)), score)
            step = sd * step_in_sds
            length = max(abs(step[LIFE]).max(), abs(step[HARMONICS]).max() / 4)
            k = np.exp(self.parameters[K] + step[K])
            if not (length < _LONGEST_STEP and K_RANGE[0] < k < K_RANGE[1]):
                continue
            effects_step = curvature.effects_step - curvature.effects_slopes @ step
            moved = attrs.evolve(
                self,
                parameters=self.parameters + step,
                sample_effects=self.sample_effects + effects_step / (1 + damping / 300),
            )
            gain = moved.log_posterior - self.log_posterior
            if gain > _SETTLED:
                return moved.with_suitable_ages()
            if gain > 0 or (gain > -_SETTLED and step_in_sds @ score < _SETTLED):
                break
        return self

    def with_suitable_ages(self) -> Point:
        """The same point, with ages that suit its k."""
        k = math.exp(self.parameters[K])
        if self.cohorts.suits(k):
            return self
        return self.for_cohorts(Cohorts(self.cohorts.cells, self.cohorts.life_history, k))

    def for_cohorts(self, cohorts: Cohorts) -> Point:
        """The nearest point for other cohorts, at their k."""
        years = np.interp(
            cohorts.half_years, self.cohorts.half_years, self.parameters[YEAR_CLASSES], 0, 0
        )
        parameters = np.append(self.parameters[: YEAR_CLASSES.start], years)
        parameters[K] = math.log(cohorts.k)
        return attrs.evolve(self, cohorts=cohorts, parameters=parameters)

    @property
    def shortfall(self) -> float:
        """How much higher the log posterior should be at the mode."""
        sd = self.prior.sd
        score = sd * self.curvature.score - self._prior_scores
        return float(score @ np.linalg.solve(self._precision(sd), score) / 2)

    def climbed(self) -> Point:
        """At the nearest mode, with τ² at Σu² over the effects' effective number."""
        point = self
        for _ in range(_MOST_STEPS):
            last = point
            point = point.stepped()
            if point.log_posterior - last.log_posterior < 1:
                point = point.with_best_tau()
            if point is last:
                break
        return point

    def with_best_tau(self) -> Point:
        squares = self.tau**2 * (self.sample_effects**2).sum() + _USUAL_TAU_WEIGHT * USUAL_TAU**2
        tau = math.sqrt(squares / (self._effects_fitted + _USUAL_TAU_WEIGHT))
        if abs(math.log(tau / self.tau)) < 0.05:
            return self
        return attrs.evolve(self, tau=tau, sample_effects=self.sample_effects * self.tau / tau)

    def best_theta(self) -> float:
        """The θ at which Pearson's statistic, over cells that expect a fish, equals its mean."""
        cells = self.cohorts.cells
        counted = self.shares * self.weights[:, None] >= 1
        pearson = np.where(counted, (cells.shares - self.shares) ** 2 / self.shares, 0).sum(axis=1)
        # A parameter spends a degree of freedom so far as the data have narrowed its prior.
        free = self.prior.sd > 0
        narrowing = 1 - np.diag(self.covariance)[free] / self.prior.sd[free] ** 2
        spent = narrowing.sum() + self._effects_fitted
        df = max(np.where(counted, 1 - self.shares, 0).sum() - spent, 1)

        def excess(theta: float) -> float:
            return float(pearson @ (1 / (1 / cells.fish + 1 / theta)) - df)

        lowest, highest = _THETA_RANGE
        if excess(lowest) > 0:
            return lowest
        if excess(highest) < 0:
            return highest
        return brentq(excess, lowest, highest)
