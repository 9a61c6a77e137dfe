"""Binomial regression, and the test of whether an estimate exists.

The family and the links are statsmodels'. Its `GLM.fit` is not used, since that warns whenever
data are separated or fitted exactly, and could be silenced only for the whole process.
"""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np
from scipy.optimize import linprog
from scipy.special import xlogy
from statsmodels.genmod.families import Binomial, links

from fishref._numerics import Array, Mask, Values

LINKS = {"logit": links.Logit, "probit": links.Probit, "cloglog": links.CLogLog}
# Beyond this on the scale of its link, an ogive is level to within rounding.
FAR = 30

ALL_COLUMNS = slice(None)


_MOST_ITERATIONS = 100


class Estimate(NamedTuple):
    coefficients: Array
    covariance: Array
    deviance: float

    @classmethod
    def missing(cls, count: int, deviance: float = np.nan) -> Estimate:
        """Where so many coefficients have no finite estimate."""
        return cls(np.full(count, np.nan), np.full((count, count), np.nan), deviance)

    @property
    def exists(self) -> bool:
        return not np.isnan(self.coefficients).any()


@attrs.frozen(eq=False)
class Counts:
    """Mature and immature fish at each row of a model matrix.

    The chance of being mature is `probability(eta)`, for the linear predictor eta = matrix @ beta.
    """

    matrix: Array
    mature: Array
    immature: Array
    link: str

    @property
    def fish(self) -> Array:
        return self.mature + self.immature

    def pooled(self) -> Counts:
        """Rows with the same predictors, added up. That changes no estimate, and is faster."""
        matrix, rows = np.unique(self.matrix, axis=0, return_inverse=True)
        mature = np.bincount(rows.ravel(), self.mature).astype(float)
        immature = np.bincount(rows.ravel(), self.immature).astype(float)
        return attrs.evolve(self, matrix=matrix, mature=mature, immature=immature)

    def beta_of(self, coefficients: Array) -> Array:
        """Those of the coefficients that belong to the matrix's columns."""
        return coefficients

    def top_of(self, coefficients: Array) -> float:
        """The proportion at which the curve levels off."""
        return 1.0

    def fitted(self, coefficients: Array) -> Array:
        """Each row's chance of being mature."""
        return self.top_of(coefficients) * self.probability(
            self.matrix @ self.beta_of(coefficients)
        )

    def profile_deviance(self, index: int, value: float) -> float:
        """The least deviance with one coefficient held at a value."""
        others = np.arange(self.matrix.shape[1]) != index
        return self.fit(others, self.matrix[:, index] * value).deviance

    def probability(self, eta: Array) -> Array:
        p: Array = LINKS[self.link]().inverse(np.clip(eta, -700, 700))
        return p.clip(1e-300, 1 - 1e-16)

    def probability_slope(self, eta: Array) -> Array:
        return np.asarray(LINKS[self.link]().inverse_deriv(np.clip(eta, -FAR, FAR)))

    def log_likelihood(self, p: Values) -> float:
        """Without the binomial coefficients."""
        return float(np.sum(xlogy(self.mature, p) + xlogy(self.immature, 1 - p)))

    def deviance(self, p: Values) -> float:
        return 2 * (self.log_likelihood(self.mature / self.fish) - self.log_likelihood(p))

    def fit(
        self,
        columns: Mask | slice = ALL_COLUMNS,
        offset: Array | None = None,
        start: Array | None = None,
    ) -> Estimate:
        """The maximum-likelihood estimate with these columns; NaN if there is none."""
        # Columns of one size let one tolerance serve for every coefficient.
        scale = abs(self.matrix[:, columns]).max(axis=0)
        matrix = self.matrix[:, columns] / scale
        shift = 0.0 if offset is None else offset
        # Separated data send the search towards infinity, which is tested for below.
        with np.errstate(all="ignore"):
            found = self._by_reweighting(matrix, shift, None if start is None else start * scale)
        if not found.exists:
            return found
        p = self.probability(matrix @ found.coefficients + shift)
        extreme = min(p.min(), 1 - p.max()) < 1e-6
        if extreme and offset is None and self.separated(columns):
            return Estimate.missing(len(scale))
        covariance = found.covariance / np.outer(scale, scale)
        return Estimate(found.coefficients / scale, covariance, self.deviance(p))

    def _by_reweighting(self, matrix: Array, offset: Values, start: Array | None) -> Estimate:
        """Iteratively reweighted least squares, as in any GLM. It leaves the deviance NaN.

        Each step regresses eta + (observed - p) d eta / d p on the matrix, with the weights
        fish / (p (1 - p) (d eta / d p)²). The covariance is the last step's (X'WX)⁻¹.
        """
        family = Binomial(LINKS[self.link]())
        observed = self.mature / self.fish
        beta: Array
        if start is None:
            beta = np.zeros(matrix.shape[1])
            p = family.starting_mu(observed)
            eta = family.predict(p)
        else:
            beta = start
            eta = matrix @ beta + offset
            p = family.fitted(eta)
        for _ in range(_MOST_ITERATIONS):
            root_weights = np.sqrt(self.fish * family.weights(p))
            response = root_weights * (eta + family.link.deriv(p) * (observed - p) - offset)
            if not np.isfinite(response).all():
                break
            weighted = root_weights[:, None] * matrix
            previous = beta
            beta = np.linalg.lstsq(weighted, response, rcond=-1)[0]
            if np.allclose(previous, beta, atol=1e-9, rtol=1e-9):
                inverse = np.linalg.pinv(weighted)
                return Estimate(inverse @ response, inverse @ inverse.T, np.nan)
            eta = matrix @ beta + offset
            p = family.fitted(eta)
        return Estimate.missing(len(beta))

    def separated(self, columns: Mask | slice = ALL_COLUMNS) -> bool:
        """Does some direction improve the fit to some fish and harm it for none? (Konis 2007)"""
        matrix = self.matrix[:, columns] / abs(self.matrix[:, columns]).max(axis=0)
        signed = np.vstack([matrix[self.mature > 0], -matrix[self.immature > 0]])
        best = linprog(-signed.sum(axis=0), -signed, np.zeros(len(signed)), bounds=(-1, 1))
        return bool(best.fun is not None and best.fun < -1e-6)

    def resampled(self, random: np.random.Generator, whole_rows: bool) -> Counts:
        """A bootstrap sample: of fish, or of whole rows where fish in a row are not independent."""
        cells = np.stack([self.mature, self.immature])
        if whole_rows:
            rows = len(self.mature)
            drawn = cells * random.multinomial(rows, np.ones(rows) / rows)
        else:
            fish = random.multinomial(round(cells.sum()), cells.ravel() / cells.sum())
            drawn = fish.reshape(cells.shape).astype(float)
        used = drawn.any(axis=0)
        mature, immature = drawn[:, used]
        return attrs.evolve(self, matrix=self.matrix[used], mature=mature, immature=immature)

    def has_full_rank(self) -> bool:
        norms = np.linalg.norm(self.matrix, axis=0)
        return bool(norms.all() and np.linalg.matrix_rank(self.matrix / norms) == len(norms))
