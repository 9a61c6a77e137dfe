"""Binomial regression whose curve levels off below 1, as where some adults skip spawning."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from fishref._numerics import Array
from fishref.fit.ogives.binomial import FAR, LINKS, Counts, Estimate

LOWEST_TOP = 1e-6


@attrs.frozen(eq=False)
class PlateauCounts(Counts):
    """The chance is `top` times an ogive. If `top` is None, it is the last coefficient."""

    top: float | None

    @classmethod
    def of(cls, counts: Counts, top: float | None) -> PlateauCounts:
        return cls(counts.matrix, counts.mature, counts.immature, counts.link, top)

    def split(self, coefficients: Array) -> tuple[Array, float]:
        if self.top is None:
            return coefficients[:-1], float(coefficients[-1])
        return coefficients, self.top

    def held(self, index: int, value: float) -> float:
        if index == self.matrix.shape[1]:
            return self.of(self, value).fit().deviance
        return super().held(index, value)

    def fit(self, columns: Any = slice(None), offset: Any = None, start: Any = None) -> Estimate:
        """The deviance is the least found, even where the coefficients have no finite estimate.

        A GLM's iterations fail here, since an observed proportion may lie above the top.
        """
        fish, shift = self.mature + self.immature, 0 if offset is None else offset
        # Orthogonal columns of one size keep the search well scaled, whatever the units.
        root = np.sqrt(fish / fish.sum())
        back = np.linalg.pinv(np.linalg.qr(self.matrix[:, columns] * root[:, None], mode="r"))
        basis, free = self.matrix[:, columns] @ back, self.top is None

        def chances(values: Array) -> tuple[Array, Array]:
            """Each row's chance, and its derivative by each value."""
            beta, top = self.split(values)
            eta = basis @ beta + shift
            share = self.probability(eta.clip(-FAR, FAR))
            slopes = basis * (top * self.steepness(eta) * (abs(eta) < FAR))[:, None]
            return top * share, np.column_stack([slopes, share]) if free else slopes

        def cost(values: Array) -> tuple[float, Array]:
            p, slopes = chances(values)
            score = self.mature / p - self.immature / (1 - p)
            return -self.log_likelihood(p) / fish.sum(), -score @ slopes / fish.sum()

        # The likelihood can have several peaks, so the search starts both shallow and steep.
        observed = (self.mature + 0.5) / (fish + 1)
        line = (LINKS[self.link]()(observed) - shift) * root**2 @ basis
        starts = [np.append(line * steep, [min(observed.max(), 0.9)] * free) for steep in (1, 4)]
        bounds = [(None, None)] * len(line) + [(LOWEST_TOP, 1)] * free
        options: Any = {"ftol": 1e-15, "gtol": 1e-11, "maxiter": 500}
        with np.errstate(all="ignore"):
            found = [
                minimize(cost, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
                for x in starts
            ]
        values = min(found, key=lambda one: np.nan_to_num(one.fun, nan=np.inf)).x
        p, slopes = chances(values)
        scaled = slopes * np.sqrt(fish / (p * (1 - p)))[:, None]
        _, sizes, turns = np.linalg.svd(scaled, full_matrices=False)
        to_own = block_diag(back, np.eye(int(free)))
        # Where a step fits best, the likelihood ends up flat in some direction.
        if len(sizes) < len(values) or sizes.min() < 3e-3:
            return Estimate(values * np.nan, to_own * np.nan, self.deviance(p))
        spread = to_own @ turns.T / sizes
        return Estimate(to_own @ values, spread @ spread.T, self.deviance(p))
