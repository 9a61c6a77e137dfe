"""Binomial regression on statsmodels, and the test of whether an estimate exists."""

from __future__ import annotations

import warnings
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy.optimize import linprog
from scipy.special import xlogy
from statsmodels.genmod.families import Binomial, links
from statsmodels.genmod.generalized_linear_model import GLM

from fishref._numerics import Array

LINKS = {"logit": links.Logit, "probit": links.Probit, "cloglog": links.CLogLog}
# Beyond this on the scale of its link, an ogive is level to within rounding.
FAR = 30


class Estimate(NamedTuple):
    coefficients: Array
    covariance: Array
    deviance: float


@attrs.frozen(eq=False)
class Counts:
    """Mature and immature fish at each row of a model matrix."""

    matrix: Array
    mature: Array
    immature: Array
    link: str

    def pooled(self) -> Counts:
        """Rows with the same predictors, added up. That changes no estimate, and is faster."""
        matrix, rows = np.unique(self.matrix, axis=0, return_inverse=True)
        mature, immature = (np.bincount(rows.ravel(), x) for x in (self.mature, self.immature))
        return attrs.evolve(
            self, matrix=matrix, mature=mature.astype(float), immature=immature.astype(float)
        )

    def split(self, coefficients: Array) -> tuple[Array, float]:
        """The coefficients of the matrix's columns, and the value at which the curve levels off."""
        return coefficients, 1.0

    def fitted(self, coefficients: Array) -> Array:
        """Each row's chance of being mature."""
        beta, top = self.split(coefficients)
        return top * self.probability(self.matrix @ beta)

    def held(self, index: int, value: float) -> float:
        """The least deviance with one coefficient held at a value."""
        others = np.arange(self.matrix.shape[1]) != index
        return self.fit(others, self.matrix[:, index] * value).deviance

    def steepness(self, eta: Array) -> Array:
        """The derivative of `probability`."""
        return np.asarray(LINKS[self.link]().inverse_deriv(np.clip(eta, -FAR, FAR)))

    def probability(self, eta: Array) -> Array:
        p: Array = LINKS[self.link]().inverse(np.clip(eta, -700, 700))
        return p.clip(1e-300, 1 - 1e-16)

    def log_likelihood(self, p: Any) -> float:
        """Without the binomial coefficients."""
        return float(np.sum(xlogy(self.mature, p) + xlogy(self.immature, 1 - p)))

    def deviance(self, p: Any) -> float:
        observed = self.mature / (self.mature + self.immature)
        return 2 * (self.log_likelihood(observed) - self.log_likelihood(p))

    def fit(self, columns: Any = slice(None), offset: Any = None, start: Any = None) -> Estimate:
        """The maximum-likelihood estimate with these columns; NaN if there is none."""
        matrix, fish = self.matrix[:, columns], self.mature + self.immature
        scale = abs(matrix).max(axis=0)
        family = Binomial(LINKS[self.link]())
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # Separation and convergence are tested for below, and reported by the caller.
            warnings.simplefilter("ignore")
            model = GLM(self.mature / fish, matrix / scale, family, offset, var_weights=fish)
            first = None if start is None else start * scale
            fit = model.fit(first, maxiter=100, tol_criterion="params", atol=1e-9, rtol=1e-9)
            p = self.probability(matrix / scale @ fit.params + (0 if offset is None else offset))
        extreme = min(p.min(), 1 - p.max()) < 1e-6
        if not fit.converged or (extreme and offset is None and self.separated(columns)):
            return Estimate(scale * np.nan, np.outer(scale, scale) * np.nan, np.nan)
        covariance = fit.normalized_cov_params / np.outer(scale, scale)
        return Estimate(fit.params / scale, covariance, self.deviance(p))

    def separated(self, columns: Any = slice(None)) -> bool:
        """Does some direction improve the fit to some fish and harm it for none? (Konis 2007)"""
        matrix = self.matrix[:, columns] / abs(self.matrix[:, columns]).max(axis=0)
        signed = np.vstack([matrix[self.mature > 0], -matrix[self.immature > 0]])
        best = linprog(-signed.sum(axis=0), -signed, np.zeros(len(signed)), bounds=(-1, 1))
        return bool(best.fun is not None and best.fun < -1e-6)

    def resampled(self, random: np.random.Generator, whole_rows: bool) -> Counts:
        """A bootstrap sample: of fish, or of whole rows where fish in a row are not independent."""
        cells = np.stack([self.mature, self.immature])
        if whole_rows:
            drawn = cells * random.multinomial(
                cells.shape[1], np.ones(cells.shape[1]) / cells.shape[1]
            )
        else:
            drawn = (
                random.multinomial(round(cells.sum()), cells.ravel() / cells.sum()).reshape(2, -1)
                * 1.0
            )
        used = drawn.any(axis=0)
        return attrs.evolve(
            self, matrix=self.matrix[used], mature=drawn[0, used], immature=drawn[1, used]
        )

    def has_full_rank(self) -> bool:
        norms = np.linalg.norm(self.matrix, axis=0)
        return bool(norms.all() and np.linalg.matrix_rank(self.matrix / norms) == len(norms))
