"""Recruitment that varies at random about a curve, which may differ between replicates."""

from typing import NamedTuple

import attrs
import numpy as np

from fishref._engine.stock_recruit import StockRecruit
from fishref._numerics import Array, Indices, Values

CURVE_PARAMETERS = ("a", "b", "c", "s0")


class Curves(NamedTuple):
    """Stock-recruit curves, one for each item of the last axis.

    `forms` pairs the curves of one form, such as Ricker's, with their places on that axis. Log
    recruits vary about each curve with the standard deviation `sigma`, and the correlation `rho`
    between one year and the next.
    """

    forms: tuple[tuple[StockRecruit, Indices], ...]
    sigma: Array
    rho: Array
    # Are they a random sample, which another seed would change?
    resampled: bool = False

    @property
    def size(self) -> int:
        return len(self.sigma)

    def recruits(self, ssb: Array) -> Array:
        """The last axis of `ssb` has a value for each curve, or one for all."""
        if len(self.forms) == 1:
            curve, _ = self.forms[0]
            return curve.recruits(ssb).astype(ssb.dtype)
        recruits = np.empty((*ssb.shape[:-1], self.size), ssb.dtype)
        for curve, places in self.forms:
            parents = ssb[..., places] if ssb.shape[-1] > 1 else ssb
            recruits[..., places] = curve.recruits(parents)
        return recruits

    def differ(self) -> bool:
        """Are any two curves unlike?"""
        used = [curve for curve, places in self.forms if len(places)]
        return len(used) > 1 or any(np.ptp(getattr(used[0], name)) for name in CURVE_PARAMETERS)

    def for_replicates(self, replicates: Indices) -> "Curves":
        """A curve for each replicate. They are taken in turn, starting again when they run out."""
        chosen = replicates % self.size
        forms = []
        for curve, places in self.forms:
            with_this_form = np.flatnonzero(np.isin(chosen, places))
            if not len(with_this_form):
                continue
            within_form = np.searchsorted(places, chosen[with_this_form])
            parameters = {
                name: getattr(curve, name)[within_form]
                for name in CURVE_PARAMETERS
                if np.ndim(getattr(curve, name))
            }
            forms.append((attrs.evolve(curve, **parameters), with_this_form))
        return Curves(tuple(forms), self.sigma[chosen], self.rho[chosen])

    def log_residuals(self, ssb: Array, recruits: Values) -> Array:
        """The log of these recruits over each curve's."""
        return np.asarray(np.log(recruits / np.maximum(self.recruits(ssb), 1e-300)))

    def correlations(self, years: Array, ssb: Array, recruits: Array) -> Array:
        """For each curve, Pearson's correlation of its log residuals in consecutive years."""
        residuals = self.log_residuals(ssb[:, None], recruits[:, None])
        has_next_year = np.flatnonzero(np.diff(years) == 1)
        earlier = _centred(residuals[has_next_year])
        later = _centred(residuals[has_next_year + 1])
        spread = np.sqrt((earlier**2).sum(axis=0) * (later**2).sum(axis=0))
        correlation = (earlier * later).sum(axis=0) / np.maximum(spread, 1e-20)
        return np.full(self.size, correlation)

    def multipliers(self, normals: Array, trim: tuple[float, float]) -> Array:
        """What multiplies each curve in each year, from standard normals by year and replicate.

        It is exp(sigma x), where x is autocorrelated and kept within `trim`. So the curve gives
        the median recruits, not the mean.
        """
        return np.exp(self.sigma * np.clip(autocorrelated(normals, self.rho), *trim))


class FittedCurves(NamedTuple):
    """Curves, and the pairs that they were fitted to."""

    curves: Curves
    years: Array
    ssb: Array
    recruits: Array


def autocorrelated(normals: Array, rho: Values) -> Array:
    """x(t) = rho x(t - 1) + sqrt(1 - rho²) z(t), along the first axis. Its variance is 1."""
    series = normals * np.sqrt(1 - np.square(rho))
    series[0] = normals[0]
    for year in range(1, len(series)):
        series[year] += rho * series[year - 1]
    return np.asarray(series)


def _centred(values: Array) -> Array:
    return np.asarray(values - values.mean(axis=0))
