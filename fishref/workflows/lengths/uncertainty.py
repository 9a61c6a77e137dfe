"""Draws of a model's parameters as distributions and correlations, which a spec can hold."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import betaincinv, ndtri

from fishref._numerics import Array
from fishref.models import Beta, Correlation, Lognormal, Model, Normal, Uncertainty
from fishref.models._sampling import draw
from fishref.models.uncertainty import Distribution

# The probabilities at which a distribution should match the draws.
_MATCHED = np.linspace(0.03, 0.97, 48)


def uncertainty_of(draws: pd.DataFrame, model: Model) -> Uncertainty | None:
    """A Gaussian copula that is close to the draws, which have a column for each path."""
    draws = draws.iloc[np.flatnonzero(np.isfinite(draws.to_numpy()).all(axis=1))]
    varying = draws.loc[:, draws.std() > 1e-9 * draws.mean().abs()]
    paths = list(varying.columns)
    if not paths:
        return None
    scores = ndtri((varying.rank().to_numpy() - 0.5) / len(varying))
    # Shrunk a little, the matrix is still a correlation's after it is rounded.
    matrix = (0.9999 * np.atleast_2d(np.corrcoef(scores.T))).round(5)
    correlations = [
        Correlation(paths=[paths[row], paths[column]], value=matrix[row, column])
        for row, column in itertools.combinations(range(len(paths)), 2)
    ]
    return Uncertainty(
        parameters=[_closest(path, varying[path].to_numpy(), model) for path in paths],
        correlations=correlations or None,
    )


def _closest(path: str, values: Array, model: Model) -> Distribution:
    quantiles = np.quantile(values, _MATCHED)

    def misfit(distribution: Distribution) -> float:
        drawn = draw(Uncertainty(parameters=[distribution]), model, ndtri(_MATCHED)[:, None])
        return float((_gaps(drawn[path], quantiles) ** 2).sum())

    return min(_candidates(path, values, quantiles), key=misfit)


def _candidates(path: str, values: Array, quantiles: Array) -> Iterator[Distribution]:
    """None of these goes below 0, and nor does any parameter that is fitted to lengths."""
    mean, sd = _short(values.mean()), _short(values.std())
    yield Normal(path=path, mean=mean, sd=sd, lower=0)
    if quantiles[0] > 0:
        log_sd, log_median = np.polyfit(ndtri(_MATCHED), np.log(quantiles), 1)
        if log_sd > 1e-9:
            yield Lognormal(path=path, median=_short(np.exp(log_median)), sd=_short(log_sd))
    yield _beta(path, values, quantiles)


def _beta(path: str, values: Array, quantiles: Array) -> Beta:
    """F piles up at 0 if M is uncertain, which only this can follow."""
    lower, upper = values.min(), values.max()
    width = upper - lower

    def gaps(log_shapes: Array) -> Array:
        a, b = np.exp(log_shapes)
        return _gaps(lower + width * betaincinv(a, b, _MATCHED), quantiles)

    a, b = np.exp(least_squares(gaps, [1.0, 1.0], bounds=(-2, 5)).x)
    mean = lower + width * a / (a + b)
    sd = width * np.sqrt(a * b / (a + b + 1)) / (a + b)
    return Beta(
        path=path, mean=_short(mean), sd=_short(sd), lower=_short(lower), upper=_short(upper)
    )


def _gaps(found: Array, wanted: Array) -> Array:
    """On the scale of square roots, since a small F says as much of SPR as a large one."""
    return np.asarray((np.sqrt(found) - np.sqrt(wanted)) / np.sqrt(wanted[-1] or 1))


def _short(value: float) -> float:
    return float(f"{value:.7g}")
