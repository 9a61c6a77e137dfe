"""Whether a least-squares curve fits its data."""

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import OLS

from fishref._notes import warn
from fishref._numerics import Array
from fishref.fit._regression.held import remedy_with
from fishref.fit._regression.least_squares import CurveFit

# A test of fit warns below this P, so that a true curve seldom does.
RARE = 0.001
# A large sample shows any small flaw. So a misfit must also be this share of the curve, or the
# smaller share if it stands out from the scatter, by being half its size.
_LARGE_SHARE = 0.05
_SMALL_SHARE = 0.02


def warn_of_curve_misfit(
    fit: CurveFit, slopes: Array, remedy: str, years: Array | None = None
) -> None:
    """Warn if the residuals follow a pattern in x, by more than chance and by enough to matter.

    `slopes` has the curve's derivative by each free coefficient, on the scale of the error.
    With `years`, runs of good and bad years are allowed for.
    """
    estimated = slopes.shape[1]
    extra = min(2, len(set(fit.x)) - estimated, fit.n - estimated - 3)
    # The test is for rows of equal weight.
    if extra < 1 or np.ndim(fit._root_weight):  # noqa: SLF001
        return
    explained = np.linalg.qr(slopes).Q
    patterns = _patterns_beyond(explained, fit.x, extra)
    scale = 1 if fit.error == "lognormal" else fit.y.mean()
    size = float(np.linalg.norm(patterns.T @ fit.residuals) / np.sqrt(fit.n))
    if size <= np.clip(fit.sigma / 2, _SMALL_SHARE * scale, _LARGE_SHARE * scale):
        return
    if years is not None:
        year_before = pd.Series(fit.residuals).groupby(years).mean().reindex(years - 1)
        if year_before.notna().any():
            explained = np.column_stack([explained, year_before.fillna(0)])
    if _are_significant(patterns, explained, fit.residuals):
        warn(
            "curve_misfit",
            "The curve does not fit: the data run above it in some ranges and below it in others, "
            f"typically by {size / scale:.0%}. See its figure. {remedy_with(fit.fixed, remedy)}",
        )


def _patterns_beyond(explained: Array, x: Array, count: int) -> Array:
    """The smooth patterns in x that the curve is least able to follow. Ranks tame lone points."""
    ranks = 2 * stats.rankdata(x) / (len(x) + 1) - 1
    polynomials = np.linalg.qr(np.vander(ranks, explained.shape[1] + count)).Q
    unexplained = polynomials - explained @ (explained.T @ polynomials)
    return np.asarray(np.linalg.svd(unexplained, full_matrices=False).U[:, :count])


def _are_significant(patterns: Array, explained: Array, residuals: Array) -> bool:
    """An F test of the patterns in the residuals, once the other columns are allowed for."""
    count = patterns.shape[1]
    model = OLS(residuals, np.hstack([patterns, explained]))
    # Scatter often grows with size, so they must show with and without allowing for that.
    for line in (model.fit(), model.fit(cov_type="HC1")):
        effects = line.params[:count]
        covariance = line.cov_params()[:count, :count]
        statistic = effects @ np.linalg.pinv(covariance) @ effects / count
        if not stats.f.sf(statistic, count, line.df_resid) < RARE:
            return False
    return True
