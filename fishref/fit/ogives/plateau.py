"""Binomial regression whose curve levels off below 1, as where some adults skip spawning."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from fishref._numerics import Array, Mask, Values
from fishref.fit.ogives.binomial import ALL_COLUMNS, FAR, LINKS, Counts, Estimate

LOWEST_TOP = 1e-6


@attrs.frozen(eq=False)
class PlateauCounts(Counts):
    """The chance is `top` times an ogive. If `top` is None, it is the last coefficient."""

    top: float | None

    @classmethod
    def of(cls, counts: Counts, top: float | None) -> PlateauCounts:
        return cls(counts.matrix, counts.mature, counts.immature, counts.link, top)

    def beta_of(self, coefficients: Array) -> Array:
        return coefficients[:-1] if self.top is None else coefficients

    def top_of(self, coefficients: Array) -> float:
        return float(coefficients[-1]) if self.top is None else self.top

    def profile_deviance(self, index: int, value: float) -> float:
        if index == self.matrix.shape[1]:
            return self.of(self, value).fit().deviance
        return super().profile_deviance(index, value)

    def fit(
        self,
        columns: Mask | slice = ALL_COLUMNS,
        offset: Array | None = None,
        start: Array | None = None,
    ) -> Estimate:
        """The deviance is the least found, even where the coefficients have no finite estimate.

        A GLM's iterations fail here, since an observed proportion may lie above the top.
        """
        shift = 0.0 if offset is None else offset
        # Orthogonal columns of one size keep the search well scaled, whatever the units.
        root_shares = np.sqrt(self.fish / self.fish.sum())
        weighted = self.matrix[:, columns] * root_shares[:, None]
        to_columns = np.linalg.pinv(np.linalg.qr(weighted, mode="r"))
        basis = self.matrix[:, columns] @ to_columns
        values = self._likeliest(basis, shift, root_shares**2)

        # The information is S'S, so the covariance follows from the singular values of S.
        p, slopes = self._chances(values, basis, shift)
        root_information = slopes * np.sqrt(self.fish / (p * (1 - p)))[:, None]
        _, sizes, directions = np.linalg.svd(root_information, full_matrices=False)
        # Where a step fits best, the likelihood ends up flat in some direction.
        if len(sizes) < len(values) or sizes.min() < 3e-3:
            return Estimate.missing(len(values), self.deviance(p))
        to_coefficients = block_diag(to_columns, np.eye(1)) if self.top is None else to_columns
        root_covariance = to_coefficients @ directions.T / sizes
        covariance = root_covariance @ root_covariance.T
        return Estimate(to_coefficients @ values, covariance, self.deviance(p))

    def _chances(self, values: Array, basis: Array, shift: Values) -> tuple[Array, Array]:
        """Each row's chance, and its derivative by each value."""
        top = self.top_of(values)
        eta = basis @ self.beta_of(values) + shift
        way_up = self.probability(eta.clip(-FAR, FAR))
        by_eta = np.where(abs(eta) < FAR, top * self.probability_slope(eta), 0)
        slopes = basis * by_eta[:, None]
        if self.top is None:
            slopes = np.column_stack([slopes, way_up])
        return top * way_up, slopes

    def _likeliest(self, basis: Array, shift: Values, row_shares: Array) -> Array:
        """The coefficients of the basis, and then the top if it is free."""
        fish = self.fish.sum()

        def cost(values: Array) -> tuple[float, Array]:
            p, slopes = self._chances(values, basis, shift)
            score = self.mature / p - self.immature / (1 - p)
            return -self.log_likelihood(p) / fish, -score @ slopes / fish

        # The likelihood can have several peaks, so the search starts both shallow and steep.
        observed = (self.mature + 0.5) / (self.fish + 1)
        line = (LINKS[self.link]()(observed) - shift) * row_shares @ basis
        starts = [line, 4 * line]
        bounds: list[tuple[float | None, float | None]] = [(None, None)] * len(line)
        if self.top is None:
            starts = [np.append(start, min(observed.max(), 0.9)) for start in starts]
            bounds.append((LOWEST_TOP, 1))
        options: Any = {"ftol": 1e-15, "gtol": 1e-11, "maxiter": 500}
        with np.errstate(all="ignore"):
            searches = [
                minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
                for start in starts
            ]
        return np.asarray(min(searches, key=lambda found: np.nan_to_num(found.fun, nan=np.inf)).x)
